"""Which rows of a grid are its header, and which columns its labels."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, show, warn
from ..._typing import Array
from ...table.totals import label_ranks
from . import roles
from .columns import KEY_NAMES, other_numbers
from .grid import BLANK, NUMBER, TEXT, Grid
from .levels import counted_level
from .longform import Records, as_records, counted_by
from .numbers import Notation
from .options import Options

#: Letters that statistics offices put in place of a count.
_HIDDEN = re.compile(r"[xXcCsSDF]|\([a-zA-Z]\)")


@dataclass(frozen=True)
class Layout:
    """A wide table: ``head`` header rows, then a row of names if ``named``, then the body."""

    head: int
    named: bool
    labels: Array
    counts: Array
    #: The column that holds the names of the column factors.
    corner: int | None
    #: Columns that describe the rows, such as a taxonomy or a code.
    notes: tuple[int, ...] = ()


def like_labels(texts: Array) -> bool:
    """Whether numbers read as names: years, codes with leading zeros, or even steps."""
    distinct = pd.unique(texts[texts != ""])
    if not len(distinct) or not all(re.fullmatch(r"\d+", text) for text in distinct):
        return False
    values = np.array([float(text) for text in distinct])
    steps = np.diff(values)
    return bool(
        any(len(text) > 1 and text[0] == "0" for text in distinct)
        or ((values >= 1850) & (values <= 2100)).all()
        or (len(values) > 2 and steps[0] > 0 and (steps == steps[0]).all())
    )


def filled_down(levels: Array) -> Array:
    """Labels x levels, with each band label that is written once carried on to the next."""
    levels = levels.copy()
    restart = np.zeros(len(levels), bool)
    for level in range(levels.shape[1] - 1):
        column = levels[:, level]
        written = (column != "") | restart
        levels[:, level] = column[
            np.maximum.accumulate(np.where(written, np.arange(len(column)), 0))
        ]
        restart[1:] |= levels[1:, level] != levels[:-1, level]
    return levels


def _repeats(levels: Array) -> bool:
    """Whether these levels leave points unnamed, or named alike. Totals may share a label."""
    index = pd.MultiIndex.from_arrays(filled_down(levels).T)
    if not index.has_duplicates and (levels[:, -1] != "").all():
        return False
    unnamed = index.duplicated() | (levels[:, -1] == "")
    plain = label_ranks(index[unnamed]) < 2
    # One blank at the end is an unlabelled total.
    return bool(plain.any()) and not (unnamed.sum() == 1 and levels[-1, -1] == "")


def detect(grid: Grid, options: Options) -> Layout | Records:
    """Read the layout off the kinds of cell, or say what is ambiguous."""
    kinds, header_rows, label_cols = grid.kinds, options.header_rows, options.label_cols
    used = np.flatnonzero((kinds != BLANK).any(axis=0))
    used = used[~np.isin(used, options.skipped(grid))]
    top = 1 if header_rows is None else header_rows
    data = top + np.flatnonzero((kinds[top:, used[1:]] == NUMBER).any(axis=1))
    if label_cols is None and top == 1 and (records := as_records(grid, used, options)):
        return records
    if not len(data):
        raise InputError(
            "It holds no counts. If its lines are records, name their factors with rows= and cols=."
        )
    chosen = options.chosen(grid)
    labels, notes = (
        _label_columns(grid, used, data, chosen) if label_cols is None else (label_cols, [])
    )
    if labels >= len(used):
        raise InputError(f"label_cols={labels} leaves no counts: there are {len(used)} columns.")
    if label_cols is not None:
        notes = [k for k in used[labels:] if _is_text(grid, data, k) and k not in chosen]
    label_at, count_at = used[:labels], np.setdiff1d(used[labels:], notes)
    if not len(count_at):
        raise InputError("It holds no counts. If its lines are records, give rows= and cols=.")
    head = _header_rows(grid, label_at, count_at) if header_rows is None else header_rows
    if head >= len(kinds):
        raise InputError(f"header_rows={head} leaves no counts: there are {len(kinds)} lines.")
    blank = (kinds[head:, count_at] == BLANK).all(axis=1)
    named = bool(head and labels and blank[0] and (kinds[head, label_at] != BLANK).all())
    corner = int(label_at[-1]) if labels else None
    if named and (kinds[head:, count_at[0]] == BLANK).all() and kinds[0, label_at[0]] == BLANK:
        corner, count_at = int(count_at[0]), count_at[1:]  # As R's write.ftable lays it out.
    elif labels == 1 and (blank[1:].any() or (head == 1 and kinds[0, label_at[0]] != BLANK)):
        named = False
    layout = _narrowed(grid, Layout(head, named, label_at, count_at, corner, tuple(notes)), options)
    if len(layout.counts) == 1 and head == 1 and label_cols is None:
        factors = [int(k) for k in label_at if kinds[0, k] != BLANK]
        if len(factors) > 1:
            return counted_by(grid, factors, int(layout.counts[0]))
    beside = [counted_level(grid.text(n, layout.counts)) for n in range(1, head)]
    lone = len(layout.counts) == 1 or any(own is not None and own.sum() == 1 for own in beside)
    if lone and labels > 1 and head > 1 and header_rows is None:
        raise InputError(
            f"It has one column of counts under {head} header lines. If its lines are records, "
            f"pass over the lines above their names with skip_rows={grid.lines[head - 1] - 1}."
        )
    return layout


def column_names(grid: Grid, head: int, cols: Any) -> list[str]:
    """Each column's header cells as one text; its number, if it has none."""
    cells = grid.text(slice(head), list(cols)).T
    return [" ".join(filter(None, own)) or str(k + 1) for own, k in zip(cells, cols, strict=True)]


def _narrowed(grid: Grid, layout: Layout, options: Options) -> Layout:
    """Without the columns that hold no counts, or that were not chosen."""
    head, counts = layout.head, layout.counts
    if layout.notes:
        names = column_names(grid, head, layout.notes)
        roles.give("column", names, "metadata", "it holds text, after the labels")
        warn(f"The text column {listing(names)} was kept as metadata, which row_bands= can name.")
    if options.use_cols:
        chosen = np.isin(counts, options.chosen(grid))
        if not chosen.any():
            raise InputError("use_cols= names no column of counts. Name some, or leave it out.")
        roles.give(
            "column", column_names(grid, head, counts[~chosen]), "skipped", "not in use_cols="
        )
        return replace(layout, counts=counts[chosen])
    rows = np.arange(head + layout.named, len(grid.lines))
    # Columns under a header level of statistics are told apart by that level.
    if (
        not len(rows)
        or not len(counts)
        or any(counted_level(grid.text(n, counts)) is not None for n in range(1, head))
    ):
        return layout
    others = other_numbers(grid, rows, counts, column_names(grid, head, counts), options.notation)
    for k, (role, why) in others.items():
        roles.leave_out(
            "column",
            column_names(grid, head, [k]),
            role,
            why,
            "If it holds counts, name the columns with use_cols=.",
        )
    notes = [k for k, (role, _) in others.items() if role != "percentages"]
    return replace(layout, counts=np.setdiff1d(counts, list(others)), notes=(*layout.notes, *notes))


def _is_text(grid: Grid, data: Array, col: int) -> bool:
    """Whether a column holds words, and not counts of which some or all are suppressed."""
    kinds = grid.kinds[data, col]
    texts = {*grid.text(data[kinds == TEXT], col)}
    return bool(texts) and not (kinds == NUMBER).any() and not all(map(_HIDDEN.fullmatch, texts))


def _label_columns(
    grid: Grid, used: Array, data: Array, chosen: list[int]
) -> tuple[int, list[int]]:
    """How many of the columns are labels, and the columns of text that come later."""
    kinds = grid.kinds[np.ix_(data, used)]
    texts, numbers = (kinds == TEXT).sum(axis=0), (kinds == NUMBER).sum(axis=0)
    words = (texts > numbers) & ~np.isin(used, chosen)

    def cells(count: int) -> Array:
        return grid.text(data[:, None], used[:count])

    def reads_as_labels(at: int) -> bool:
        name = grid.text(data[0] - 1, used[at])
        above = grid.kinds[0, used[at]] == BLANK and grid.kinds[0, used[at + 1 :]].any()
        return bool(above or like_labels(cells(at + 1)[:, at]) or KEY_NAMES.fullmatch(name))

    count = 1
    for at in np.flatnonzero(words[1:]) + 1:
        between = [k for k in range(count, at) if numbers[k]]
        keyed: Any = all(reads_as_labels(k) for k in between) or (at < 4 and _repeats(cells(count)))
        if not keyed or not numbers[at + 1 :].any():
            break
        if _repeats(cells(count)) or _is_text(grid, data, used[at]):
            count = int(at) + 1
    notes = [
        int(used[at])
        for at in range(count, len(used))
        if words[at] and _is_text(grid, data, used[at])
    ]
    if (
        count == 1
        and not words[0]
        and numbers[0] == (kinds[:, 0] != BLANK).sum()
        and not reads_as_labels(0)
    ):
        raise InputError(
            f"Its first column holds numbers ({listing(cells(1)[:, 0], 3)}), which may be labels "
            "or counts. Say which with label_cols=1 or label_cols=0."
        )
    while count < len(used) - 1 and used[count] not in (*chosen, *notes) and _repeats(cells(count)):
        column = cells(count + 1)[:, count]
        few = max(len(set(column)), len({*map(tuple, filled_down(cells(count + 1))[:, :-1])}))
        crossed = few * 2 <= len(column) and not _repeats(cells(count + 1))
        if not (reads_as_labels(count) or crossed or texts[count]):
            break
        count += 1
    name = grid.text(data[0] - 1, used[min(count, len(used) - 1)])
    keyed = bool(count < len(used) - 1 and KEY_NAMES.fullmatch(name) and name.lower() != "no")
    if keyed and not chosen and not _repeats(cells(count)):
        rest = np.setdiff1d(used[count:], notes)
        if used[count] in rest and used[count] not in other_numbers(
            grid, data, rest, list(grid.text(data[0] - 1, rest)), Notation()
        ):
            raise InputError(
                f"The column {show(name)} may hold labels or counts. Say which with "
                f"label_cols={count + 1} or label_cols={count}."
            )
    return count, notes


def _header_rows(grid: Grid, labels: Array, counts: Array) -> int:
    kinds = grid.kinds[:, counts]
    first = grid.text(0, counts)
    corner = not len(labels) or (grid.kinds[0, labels] != BLANK).all()
    if corner and not (kinds[0] == TEXT).any() and not like_labels(first):
        raise InputError(
            f"Line {grid.lines[0]} holds numbers ({listing(first, 3)}), which may be labels or "
            "counts. Say which with header_rows=1 or header_rows=0."
        )
    counts = counts[(kinds[1:] != BLANK).any(axis=0)]
    head = 1
    while head < min(len(kinds) - 1, 4):
        row, texts = grid.kinds[head, counts], grid.text(slice(head + 1), counts).T
        words = (row == TEXT).any() and not (row == NUMBER).any()
        if not words:
            if not row.any() or not _repeats(texts[:, :-1]) or _repeats(texts):
                break
            unlabelled = len(labels) and grid.kinds[head, labels[0]] == BLANK
            crossed = len(set(texts[:, -1])) * 2 <= len(texts)
            if not (unlabelled or crossed or like_labels(texts[:, -1]) or (row == TEXT).any()):
                break
        head += 1
    return head
