"""What the user has said about a file."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, LabelError, check_count, is_whole, warn
from ..._typing import Array
from ...table.labels import unknown
from .grid import BLANK, TEXT, Grid
from .headers import MOST_HEADER_LINES, needs_more_levels
from .numbers import Notation
from .places import CellRange, columns_at, is_place, refuse_mixed_places


@dataclass(frozen=True)
class Form:
    """The arguments of the readers that say how a file is written, and where its table lies."""

    encoding: str | None = None
    sep: str | None = None
    skip_rows: int = 0
    skip_footer: int = 0
    sheet: str | int | None = None
    name: str | None = None
    cells: str | None = None
    #: As in `read_table`.
    values: Mapping[Any, float] | str | None = None
    #: Whether the lines are read as variables, in which a bare NA among quoted texts is missing.
    has_records: bool = False

    def __post_init__(self) -> None:
        for name in ("skip_rows", "skip_footer"):
            object.__setattr__(self, name, check_count(name, getattr(self, name), 0))
        if self.sheet is not None and not isinstance(self.sheet, str):
            object.__setattr__(self, "sheet", check_count("sheet", self.sheet, 0))
        if self.range is not None and (self.skip_rows or self.skip_footer):
            raise InputError("Give either cells=, or skip_rows= and skip_footer=, but not both.")

    @property
    def range(self) -> CellRange | None:
        return None if self.cells is None else CellRange.of(self.cells)


@dataclass(frozen=True)
class Options:
    """The arguments of `read_table` that bear on the layout."""

    rows: tuple[Any, ...] = ()
    cols: tuple[Any, ...] = ()
    count: Any = None
    header_rows: int | None = None
    label_cols: int | None = None
    use_cols: tuple[Any, ...] = ()
    skip_cols: tuple[Any, ...] = ()
    notation: Notation = field(default_factory=Notation)
    totals: str = "auto"
    drop_rows: tuple[Any, ...] = ()
    keep: tuple[Any, ...] = ()
    keeps_gaps: bool = False
    #: Gives the first rows of the file, for a message.
    preview: Callable[[], str] = str

    def chosen(self, grid: Grid) -> list[int]:
        return self.columns(grid, self.use_cols)

    def skipped(self, grid: Grid) -> list[int]:
        return self.columns(grid, self.skip_cols)

    def is_dropped(self, rows: pd.Index) -> Array:
        """Which rows ``drop_rows`` names. An unknown name is refused."""
        for name in self.drop_rows:
            if not has_name(rows, name).any():
                raise unknown(name, "row called", rows.get_level_values(-1))
        return has_any(rows, self.drop_rows)

    def dropping(self, rows: pd.Index, is_bad: Array) -> dict[str, Any]:
        """The ``drop_rows`` that leaves out just these rows too."""
        names = rows[is_bad].tolist()
        for level in reversed(range(rows.nlevels)):
            labels = rows.get_level_values(level)[is_bad].unique().tolist()
            if np.array_equal(has_any(rows, tuple(labels)), is_bad):
                names = labels
                break
        return {"drop_rows": [*self.drop_rows, *names]}

    def is_kept(self, labels: pd.Index) -> Array:
        """Which rows or columns ``keep`` names."""
        return has_any(labels, self.keep)

    def columns(self, grid: Grid, names: Sequence[Any]) -> list[int]:
        """The columns under these names, or at these places. A band's name counts."""
        if not names:
            return []
        refuse_mixed_places(names, self._header(grid, "A").ravel().tolist())
        places = []
        for name in map(str, names):
            header = self._header(grid, name)
            lines = np.flatnonzero((header == name).any(axis=1))
            if not len(lines):
                places += columns_at(name, header[0].tolist(), header.shape[1], grid.left or 0)
                continue
            line = header[lines[0]]
            # A band's label may be written once, over its first column.
            written = np.maximum.accumulate(np.where(line != "", np.arange(len(line)), 0))
            is_band = line[written] == name
            if lines[0] + 1 < (self.header_rows or MOST_HEADER_LINES):
                is_band &= (grid.kinds[lines[0] + 1 :][:1] == TEXT).any(axis=0)
            else:
                is_band[:] = False
            places += np.flatnonzero((line == name) | is_band).tolist()
        return places

    def _header(self, grid: Grid, name: str) -> Array:
        """The first lines, in which a name is looked for."""
        cells = grid.text(slice(self.header_rows or MOST_HEADER_LINES), slice(None))
        if self.header_rows is None and is_place(name):
            # A count or an answer may look like a place too, so stop once the columns have names.
            for n_lines in range(1, len(cells)):
                has_cells = grid.kinds[n_lines] != BLANK
                has_cells[0] = False  # The corner may well be blank.
                if not has_cells.any() or not needs_more_levels(cells[:n_lines, has_cells].T):
                    return cells[:n_lines]
        return cells

    def by_names(self, grid: Grid) -> Options:
        """The same, with the columns of records by their names, though they were given by place."""
        for number in filter(is_whole, (*self.use_cols, *self.skip_cols)):
            position = number - 1 - (grid.left or 0)
            if 0 <= position < grid.codes.shape[1] and self.columns(grid, [number]) != [position]:
                warn(
                    f"{number} was taken for the name of a column. Write '{number}' to confirm "
                    f"that, or '{number}:{number}' for the column at that position."
                )
        rows = tuple(self.name_at(grid, one) for one in self.rows)
        cols = tuple(self.name_at(grid, one) for one in self.cols)
        # In keep=, a bare letter or number may be the label of a row.
        keep = tuple(self.name_at(grid, one) if ":" in str(one) else one for one in self.keep)
        return replace(self, rows=rows, cols=cols, count=self.name_at(grid, self.count), keep=keep)

    def name_at(self, grid: Grid, place: Any) -> Any:
        """The name of the one column at this place. Anything else is given back as it is."""
        if not is_place(place) or (self._header(grid, str(place)) == str(place)).any():
            return place
        with suppress(LabelError):
            columns = self.columns(grid, [place])
            if len(columns) == 1 and grid.text(0, columns[0]):
                return grid.text(0, columns[0])
        return place


def has_name(labels: pd.Index, name: Any) -> Array:
    """Which points have this label, on any level; or all these labels, for a tuple."""
    levels = [labels.get_level_values(n).astype(str) for n in range(labels.nlevels)]
    parts = name if isinstance(name, tuple) else (name,)
    return np.all(
        [np.any([level == str(part) for level in levels], axis=0) for part in parts], axis=0
    )


def has_any(labels: pd.Index, names: tuple[Any, ...]) -> Array:
    plain = [str(name) for name in names if not isinstance(name, tuple)]
    is_named = np.zeros(len(labels), bool)
    for level in range(labels.nlevels if plain else 0):
        is_named |= labels.get_level_values(level).astype(str).isin(plain)
    for name in names:
        if isinstance(name, tuple):
            is_named |= has_name(labels, name)
    return is_named
