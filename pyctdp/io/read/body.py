"""The body of a file, once its layout is settled: its texts, and its numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import plural, warn
from ..._typing import Array
from . import roles
from .grid import Grid
from .numbers import EMPTY, FLAGGED, NIL, Notation, read_numbers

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

    def rows(self, kept: Array) -> Body:
        """Some of the lines, by position."""
        return replace(
            self,
            lines=self.lines[kept],
            texts=[Text(column.codes[kept], column.values) for column in self.texts],
            numbers=self.numbers[kept],
            odd=None if self.odd is None else self.odd[kept],
            cell=lambda row, column: self.cell(kept[row], column),
        )

    def columns(self, kept: Array) -> Body:
        """Some of the columns of numbers, by position."""
        odd = None if self.odd is None else self.odd[:, kept]
        return replace(
            self,
            numbers=self.numbers.take(kept, axis=1),
            odd=odd if odd is not None and odd.any() else None,
            cell=lambda row, column: self.cell(row, kept[column]),
        )


def without_repeated_header(
    body: Body, grid: Grid, first: int, texts: Sequence[int], numbers: Sequence[int]
) -> Body:
    """Without the lines that repeat one above the row ``first``, as joined files and pages do."""
    is_header = np.zeros(len(body.lines), bool)
    for header_row in range(first if len(texts) and len(texts) + len(numbers) > 1 else 0):
        rows = None
        for column, cells in zip(texts, body.texts, strict=True):
            is_name = cells.values == grid.text(header_row, column)
            if not is_name.any():
                break
            if rows is None:
                rows = np.flatnonzero(is_name[cells.codes])
            else:
                rows = rows[is_name[cells.codes[rows]]]
        else:
            names = grid.text(header_row, list(numbers))
            for row in () if rows is None else rows.tolist():
                is_header[row] |= all(body.cell(row, k)[0] == name for k, name in enumerate(names))
    if not is_header.any():
        return body
    roles.leave_out("line", body.lines[is_header], "a header", "it repeats the one at the top")
    return body.rows(np.flatnonzero(~is_header))


def grid_body(
    grid: Grid,
    first: int,
    texts: Sequence[int],
    numbers: Sequence[int],
    notation: Notation,
    by_habit: bool = True,
) -> Body:
    """The grid's own rows from ``first`` on."""
    rows = np.arange(first, len(grid.lines))
    cols = np.array(numbers, int)
    values, odd, read_notation = read_numbers(grid, rows, cols, notation, by_habit)
    columns = []
    for k in texts:
        codes, used = pd.factorize(grid.codes[first:, k])
        columns.append(Text(codes, grid.labels[used]))

    def cell(i: int, k: int) -> tuple[str, str]:
        return grid.text(rows[i], cols[k]), grid.place(rows[i], cols[k])

    return Body(
        pd.Index(grid.lines[first:]),
        columns,
        values,
        odd if odd.any() else None,
        read_notation,
        cell,
    )


def body_of(
    grid: Grid, first: int, texts: Sequence[int], numbers: Sequence[int], notation: Notation
) -> Body:
    """Every line of the source from the grid's row ``first`` on, though the grid be a sample."""
    if grid.whole is None:
        return grid_body(grid, first, texts, numbers, notation)
    return grid.whole(grid, first, list(texts), list(numbers), notation)


def notice_oddities(odd: Array | None) -> None:
    """Say how many counts were not written as plain numbers."""
    if odd is None:
        return
    for kind, noun, taken in (
        (EMPTY, "blank count", "read as zero"),
        (NIL, "dash", "read as zero"),
        (FLAGGED, "count", "read without a flag or a footnote's mark"),
    ):
        count = int((odd == kind).sum())
        if count:
            warn(f"{plural(count, noun)} {'was' if count == 1 else 'were'} {taken}.")
