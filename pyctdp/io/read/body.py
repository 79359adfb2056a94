"""The body of a file, once its layout is settled: its texts, and its numbers."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import InputError, plural, warn
from ..._typing import Array
from ...table.build import is_corner
from .grid import MISSING, Grid, kind_of
from .numbers import EMPTY, FLAGGED, NIL, PERCENT, Notation, read_numbers

#: From this many lines, columns of text repay the start of threads.
THREADS_FROM = 20_000


def factorized(texts: Array) -> tuple[Array, pd.Index]:
    """Codes and labels, in pandas' own type for text."""
    return pd.Index(texts, dtype=str).factorize()


class Text(NamedTuple):
    """A column of text, as codes into ``values``, which may repeat or go unused. A blank is ""."""

    codes: Array
    values: Array

    def cells(self) -> Array:
        return self.values[self.codes]

    def distinct(self) -> Array:
        """The texts that occur, in order of first appearance. Cleaning may have made two alike."""
        return self.values[pd.unique(self.codes)]

    def coded(self) -> tuple[Array, pd.Index]:
        """Codes and distinct texts, in order of first appearance. A blank has the code -1."""
        used = pd.unique(self.codes)
        used = used[self.values[used] != ""]
        new_codes = np.full(len(self.values), -1, np.int32)
        new_codes[used], labels = factorized(self.values[used])
        return new_codes[self.codes], labels


#: From a number's row and column in the body, to its text and its place in the file.
CellFinder: TypeAlias = Callable[[int, int], tuple[str, str]]


@dataclass(frozen=True, eq=False)
class Body:
    """``odd`` holds what `read_numbers` says of each number; None if all are plain."""

    lines: pd.Index
    texts: list[Text]
    numbers: Array
    odd: Array | None
    notation: Notation
    cell: CellFinder

    def oddities(self, rows: Array | pd.Index, cols: Array) -> Array | None:
        return None if self.odd is None else self.odd[np.ix_(rows, cols)]


def grid_body(
    grid: Grid,
    first: int,
    texts: Sequence[int],
    numbers: Sequence[int],
    notation: Notation,
    by_habit: bool = True,
) -> Body:
    """The grid's own rows from ``first`` on."""
    rows, cols = np.arange(first, len(grid.lines)), np.array(numbers, int)
    values, odd, found = read_numbers(grid, rows, cols, notation, by_habit)
    columns = []
    for k in texts:
        codes, used = pd.factorize(grid.codes[first:, k])
        columns.append(Text(codes, grid.labels[used]))

    def cell(i: int, k: int) -> tuple[str, str]:
        return grid.text(rows[i], cols[k]), grid.place(rows[i], cols[k])

    return Body(
        pd.Index(grid.lines[first:]), columns, values, odd if odd.any() else None, found, cell
    )


def body_of(
    grid: Grid, first: int, texts: Sequence[int], numbers: Sequence[int], notation: Notation
) -> Body:
    """Every line of the source from the grid's row ``first`` on, though the grid be a sample."""
    if grid.whole is None:
        return grid_body(grid, first, texts, numbers, notation)
    return grid.whole(grid, first, list(texts), list(numbers), notation)


_NOT_AVAILABLE = re.compile("not avail|unavail|missing|suppress|confiden|disponible|unknown", re.I)
_NA = re.compile(r"n/?a|nan|<na>|\.", re.I)


def check_counts(
    body: Body,
    counts: Array,
    rows: Array | pd.Index,
    cols: Array,
    name: Callable[[int, int], str],
    grid: Grid,
) -> None:
    """Refuse what is no count among ``counts``, which are these rows and columns of the body.

    ``name(i, k)`` words the labels of a cell.
    """

    def first(mask: Array) -> tuple[str, str]:
        i, k = np.unravel_index(mask.argmax(), mask.shape)
        text, place = body.cell(rows[i], cols[k])
        return text, f"{text!r} at {place} ({name(int(i), int(k))})"

    odd = body.oddities(rows, cols)
    if odd is not None and (odd == PERCENT).any():
        raise InputError(
            f"{first(odd == PERCENT)[1]} is a percentage, not a count. Give the counts, or leave "
            "its column out with skip_cols=."
        )
    dashed = [note for note in grid.footnotes if re.match(r"\W*[-–—]", note)]
    if odd is not None and (odd == NIL).any() and any(map(_NOT_AVAILABLE.search, dashed)):
        raise InputError(
            f"The count {first(odd == NIL)[1]} is missing, as a footnote says. Write the count."
        )
    if not counts.size or (counts.min() >= 0 and counts.max() < np.inf):
        return
    gaps = np.isnan(counts)
    bad = ~np.isfinite(counts) | (counts < 0)
    if gaps.any() and is_corner(gaps):
        cells = np.argwhere(gaps)[:1000]
        if all(_NA.fullmatch(body.cell(rows[i], cols[k])[0]) for i, k in cells):
            bad &= ~gaps
    if not bad.any():
        return
    text, where = first(bad)
    if kind_of(text) == MISSING:
        raise InputError(
            f"The count {where} is missing or suppressed, which is not a zero. Write the count, "
            "or leave its column out with skip_cols=."
        )
    if counts[bad][0] < 0:
        raise InputError(f"The count {where} is negative. Counts are zero or more: correct it.")
    raise InputError(
        f"{where} is not a count. Correct it; or, if the layout was misread, set header_rows=, "
        "label_cols=, skip_rows=, skip_cols= or decimal=."
    )


def notice_oddities(odd: Array | None) -> None:
    """Say how many counts were not written as plain numbers."""
    if odd is None:
        return
    for kind, noun, taken in (
        (EMPTY, "blank count", "read as zero"),
        (NIL, "dash", "read as zero"),
        (FLAGGED, "count", "read without a flag or a footnote's mark"),
    ):
        if count := int((odd == kind).sum()):
            warn(f"{plural(count, noun)} {'was' if count == 1 else 'were'} {taken}.")
