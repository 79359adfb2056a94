"""The lines of a grid under its header: any column as text, and any columns as numbers."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Array
from .grid import Grid, cleaned
from .numbers import EMPTY, read_numbers


class Extent(NamedTuple):
    """The first and the last line of a body, and the columns that must stay text."""

    first_line: int
    last_line: int
    text_columns: tuple[int, ...]

    @classmethod
    def of(cls, grid: Grid, first_row: int, text_columns: Sequence[int]) -> Extent:
        return cls(int(grid.lines[first_row]), int(grid.lines[-1]), tuple(map(int, text_columns)))

    def rows_of(self, grid: Grid) -> Grid:
        return grid.rows((grid.lines >= self.first_line) & (grid.lines <= self.last_line))


class Text(NamedTuple):
    """A column of text, as codes into ``values``, which may repeat or go unused. A blank is ""."""

    codes: Array
    values: Array

    @classmethod
    def of(cls, column: pd.Series, missing: str) -> Text:
        """Each distinct cell is cleaned once. ``missing`` is the text of a missing value."""
        codes, distinct = pd.factorize(column)
        if isinstance(distinct, pd.DatetimeIndex) and distinct.is_normalized:
            distinct = pd.Index(distinct.date)
        cells = distinct.tolist()
        if pd.api.types.infer_dtype(distinct) != "string":
            cells = [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in cells]
        codes[codes < 0] = len(cells)
        return cls(codes, np.array([*cleaned(cells), missing], object))

    def cells(self) -> Array:
        return self.values[self.codes]

    def distinct(self) -> Array:
        """The texts that occur, in order of first appearance."""
        return pd.unique(self.values[pd.unique(self.codes)])

    def coded(self) -> tuple[Array, pd.Index]:
        """Codes and distinct texts, in order of first appearance. A blank has the code -1."""
        used = pd.unique(self.codes)
        used = used[self.values[used] != ""]
        new_codes = np.full(len(self.values), -1, np.int32)
        new_codes[used], labels = pd.Index(self.values[used], dtype=str).factorize()
        return new_codes[self.codes], labels


@dataclass(frozen=True, eq=False)
class Numbers:
    """Lines by columns."""

    values: Array
    #: What `read_numbers` says of each cell; None if all are plain.
    odd: Array | None
    #: From a row and a column, to the cell's text and its place in the file.
    cell: Callable[[int, int], tuple[str, str]]

    def part(self, rows: Array, cols: Array) -> Numbers:
        """Some rows and columns, by position."""
        if (len(rows), len(cols)) == self.values.shape:
            return self
        cells = np.ix_(rows, cols)
        odd = None if self.odd is None else self.odd[cells]
        return Numbers(self.values[cells], odd, lambda row, col: self.cell(rows[row], cols[col]))


class Body:
    """The lines of a grid that holds them all."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.lines = grid.lines
        self._read: dict[tuple[int, ...], Numbers] = {}

    def text(self, column: int) -> Text:
        codes, used = pd.factorize(self.grid.codes[:, column])
        return Text(codes, self.grid.labels[used])

    def cell(self, row: int, column: int) -> tuple[str, str]:
        """A cell's text, and its place in the file."""
        return self.grid.text(row, column), self.grid.place_at(self.lines[row], column)

    def numbers(self, columns: tuple[int, ...]) -> Numbers:
        if columns not in self._read:
            values, odd = self._values(columns)
            odd = odd if odd is not None and odd.any() else None
            self._read[columns] = Numbers(values, odd, lambda row, k: self.cell(row, columns[k]))
        return self._read[columns]

    def _values(self, columns: tuple[int, ...]) -> tuple[Array, Array | None]:
        codes = self.grid.codes[:, list(columns)]
        return read_numbers(self.grid, codes, lambda row, k: self.cell(row, columns[k]))


class FrameBody(Body):
    """The lines of a large source, of which the grid is a sample. pandas has read its numbers."""

    def __init__(
        self,
        sample: Grid,
        lines: Array,
        texts: pd.DataFrame,
        numeric: Array,
        values: Array,
        missing: str,
    ) -> None:
        """``values`` holds the ``numeric`` columns, but for those that are among the ``texts``.

        ``missing`` is what a NaN stood for in the source.
        """
        super().__init__(sample)
        self.lines = lines
        self.texts = texts
        self.numeric = numeric
        self.values = values
        self.missing = missing
        self._coded: dict[int, Text] = {}

    def text(self, column: int) -> Text:
        if column not in self._coded:
            if column in self.texts:
                cells = self.texts[column]
            else:
                cells = pd.Series(self.values[:, np.searchsorted(self.numeric, column)])
            self._coded[column] = Text.of(cells, self.missing)
        return self._coded[column]

    def cell(self, row: int, column: int) -> tuple[str, str]:
        text = self.text(column)
        return text.values[text.codes[row]], self.grid.place_at(self.lines[row], column)

    def _values(self, columns: tuple[int, ...]) -> tuple[Array, Array | None]:
        is_plain = ~np.isin(columns, self.texts.columns)
        places = np.searchsorted(self.numeric, np.array(columns)[is_plain])
        values = self.values if len(places) == len(self.numeric) else self.values[:, places]
        odd = None
        if not self.missing and np.isnan(values.sum()):
            odd = np.isnan(values).astype(np.int8) * EMPTY
            values = np.where(odd, 0, values)
        if is_plain.all():
            return values, odd

        written = [column for column, flag in zip(columns, is_plain, strict=True) if not flag]
        grid, codes = self._grid_of(written)
        all_values = np.empty((len(self.lines), len(columns)))
        all_odd = np.zeros(all_values.shape, np.int8)
        all_values[:, is_plain] = values
        all_odd[:, is_plain] = 0 if odd is None else odd
        all_values[:, ~is_plain], all_odd[:, ~is_plain] = read_numbers(
            grid, codes, lambda row, k: self.cell(row, written[k]), n_other_cells=values.size
        )
        return all_values, all_odd

    def _grid_of(self, columns: list[int]) -> tuple[Grid, Array]:
        """A grid with the distinct cells of some columns, and the codes of those columns in it."""
        values: list[str | float] = [""]
        codes = []
        for text in map(self.text, columns):
            new_codes = np.where(text.values == "", 0, np.arange(len(text.values)) + len(values))
            codes.append(new_codes[text.codes])
            values += text.values.tolist()
        return replace(self.grid, values=values), np.column_stack(codes)


def body_of(grid: Grid, extent: Extent) -> Body:
    """Every line of the source in that extent, though the grid be a sample. It is read once."""
    if extent not in grid.bodies:
        rows = extent.rows_of(grid)
        grid.bodies[extent] = Body(rows) if grid.whole is None else grid.whole(rows, extent)
    return grid.bodies[extent]
