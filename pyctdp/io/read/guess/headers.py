"""The lines of a wide table's header."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import listing, question
from ...._typing import Array
from ....table.total_names import Naming, namings
from ..grid import BLANK, NUMBER, TEXT, Grid, is_hidden
from .columns import are_years

#: The most lines that a header is taken to have, unless the user says more.
MOST_HEADER_LINES = 4


def like_labels(texts: Array) -> bool:
    """Whether numbers read as names: years, codes with leading zeros, or even steps."""
    distinct = pd.unique(texts[texts != ""])
    if not len(distinct) or not all(re.fullmatch(r"\d+", text) for text in distinct):
        return False
    values = np.array([float(text) for text in distinct])
    steps = np.diff(values)
    is_padded = any(len(text) > 1 and text[0] == "0" for text in distinct)
    goes_in_steps = len(values) > 2 and steps[0] > 0 and (steps == steps[0]).all()
    return bool(is_padded or are_years(values) or goes_in_steps)


def filled_down(levels: Array) -> Array:
    """Labels x levels, with each band label that is written once carried on to the next."""
    levels = levels.copy()
    starts_band = np.zeros(len(levels), bool)
    for level in range(levels.shape[1] - 1):
        column = levels[:, level]
        is_written = (column != "") | starts_band
        if not is_written.all():
            last_written = np.maximum.accumulate(np.where(is_written, np.arange(len(column)), 0))
            levels[:, level] = column[last_written]
        if level < levels.shape[1] - 2:
            starts_band[1:] |= levels[1:, level] != levels[:-1, level]
    return levels


def needs_more_levels(levels: Array) -> bool:
    """Whether these levels leave points unnamed, or named alike. Totals may share a label."""
    index = pd.MultiIndex.from_arrays(filled_down(levels).T)
    is_unnamed = index.duplicated() | (levels[:, -1] == "")
    if not is_unnamed.any():
        return False
    if is_unnamed.sum() == 1 and levels[-1, -1] == "":
        return False  # One blank at the end is an unlabelled total.
    # A level that is the same throughout, such as "Total population", names no total.
    varying = [level for level, labels in enumerate(index.levels) if len(labels) > 1]
    unnamed = index[is_unnamed]
    if varying:
        unnamed = pd.MultiIndex.from_arrays([unnamed.get_level_values(level) for level in varying])
    return bool((namings(unnamed) < Naming.LIKELY).any())


def column_names(grid: Grid, n_lines: int, cols: Any) -> list[str]:
    """Each column's header cells as one text; its number, if it has none."""
    cells = grid.text(slice(n_lines), list(cols)).T.tolist()
    return [
        " ".join(filter(None, parts)) or str(k + 1) for parts, k in zip(cells, cols, strict=True)
    ]


def count_header_lines(grid: Grid, labels: Array, counts: Array, skipped: list[int]) -> int:
    """How many lines label the columns. One that is skipped may hold the label of its band."""
    counts = np.union1d(
        counts, [k for k in skipped if grid.kinds[1:2, k].any() and k == counts[0] - 1]
    ).astype(int)
    kinds = grid.kinds[:, counts]
    first_line = grid.text(0, counts)
    has_corner = not len(labels) or (grid.kinds[0, labels] != BLANK).all()
    if has_corner and not (kinds[0] == TEXT).any() and not like_labels(first_line):
        raise question(
            f"Line {grid.lines[0]} holds numbers ({listing(first_line, 3)}), which may be labels "
            "or counts.",
            [{"header_rows": 1}, {"header_rows": 0}],
        )
    counts = counts[(kinds[1:] != BLANK).any(axis=0)]
    n_lines = 1
    while n_lines < min(len(kinds) - 1, MOST_HEADER_LINES):
        if not _continues_header(grid, n_lines, labels, counts):
            break
        n_lines += 1
    return n_lines


def _continues_header(grid: Grid, row: int, labels: Array, counts: Array) -> bool:
    kinds = grid.kinds[row, counts]
    levels = grid.text(slice(row + 1), counts).T
    is_unlabelled = bool(len(labels)) and grid.kinds[row, labels[0]] == BLANK
    if (kinds == TEXT).any() and not (kinds == NUMBER).any():
        if needs_more_levels(levels[:, :-1]):
            return True
        # The columns have their names, so this may be a row of suppressed counts, or their unit.
        words = set(levels[kinds == TEXT, -1])
        recurs = words <= set(grid.text(slice(row + 1, None), counts).ravel())
        is_suppressed = not is_unlabelled and (recurs or all(map(is_hidden, words)))
        is_unit = is_unlabelled and len(counts) > 1 and kinds[0] == TEXT and not kinds[1:].any()
        return not (is_suppressed or is_unit)
    if not kinds.any() or not needs_more_levels(levels[:, :-1]) or needs_more_levels(levels):
        return False
    is_crossed = 2 * len(set(levels[:, -1])) <= len(levels)
    return is_unlabelled or is_crossed or like_labels(levels[:, -1]) or bool((kinds == TEXT).any())
