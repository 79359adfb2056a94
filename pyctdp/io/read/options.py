"""What the user has said about a file."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import check_count
from ..._typing import Array
from ...table.labels import unknown
from .grid import TEXT, Grid
from .numbers import Notation


@dataclass(frozen=True)
class Form:
    """The arguments of the readers that say how a file is written, and where its table lies."""

    encoding: str | None = None
    sep: str | None = None
    skip_rows: int = 0
    skip_footer: int = 0
    sheet: str | int | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        for name in ("skip_rows", "skip_footer"):
            object.__setattr__(self, name, check_count(name, getattr(self, name), 0))
        if self.sheet is not None and not isinstance(self.sheet, str):
            object.__setattr__(self, "sheet", check_count("sheet", self.sheet, 0))


@dataclass(frozen=True)
class Options:
    """The arguments of `read_table` that bear on the layout."""

    rows: tuple[Any, ...] = ()
    cols: tuple[Any, ...] = ()
    count: str | None = None
    header_rows: int | None = None
    label_cols: int | None = None
    use_cols: tuple[Any, ...] = ()
    skip_cols: tuple[Any, ...] = ()
    notation: Notation = field(default_factory=Notation)
    totals: str = "auto"
    drop_rows: tuple[Any, ...] = ()
    keep: tuple[Any, ...] = ()
    keeps_gaps: bool = False

    def chosen(self, grid: Grid) -> list[int]:
        return self._columns(grid, self.use_cols)

    def skipped(self, grid: Grid) -> list[int]:
        return self._columns(grid, self.skip_cols)

    def is_dropped(self, rows: pd.Index) -> Array:
        """Which rows ``drop_rows`` names. An unknown name is refused."""
        for name in self.drop_rows:
            if not has_name(rows, name).any():
                raise unknown(name, "row called", rows.get_level_values(-1))
        return _has_any(rows, self.drop_rows)

    def is_kept(self, labels: pd.Index) -> Array:
        """Which rows or columns ``keep`` names."""
        return _has_any(labels, self.keep)

    def _columns(self, grid: Grid, names: tuple[Any, ...]) -> list[int]:
        """The columns under these names, in the first header line that has each. A band counts."""
        if not names:
            return []
        header = grid.text(slice(self.header_rows or 4), slice(None))
        places = []
        for name in map(str, names):
            lines = np.flatnonzero((header == name).any(axis=1))
            if not len(lines):
                raise unknown(name, "column called", filter(None, header[0]))
            line = header[lines[0]]
            # A band's label may be written once, over its first column.
            written = np.maximum.accumulate(np.where(line != "", np.arange(len(line)), 0))
            below = (header[lines[0] + 1 :][:1] != "").any(axis=0) & (
                grid.kinds[lines[0] + 1 :][:1] == TEXT
            ).any(axis=0)
            places += np.flatnonzero((line == name) | ((line[written] == name) & below)).tolist()
        return places


def has_name(labels: pd.Index, name: Any) -> Array:
    """Which points have this label, on any level; or all these labels, for a tuple."""
    levels = [labels.get_level_values(n).astype(str) for n in range(labels.nlevels)]
    parts = name if isinstance(name, tuple) else (name,)
    return np.all(
        [np.any([level == str(part) for level in levels], axis=0) for part in parts], axis=0
    )


def _has_any(labels: pd.Index, names: tuple[Any, ...]) -> Array:
    is_named = np.zeros(len(labels), bool)
    for name in names:
        is_named |= has_name(labels, name)
    return is_named
