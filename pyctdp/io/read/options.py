"""What the user has said about a file."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...table.labels import unknown
from .grid import TEXT, Grid
from .numbers import Notation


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

    def chosen(self, grid: Grid) -> list[int]:
        return self._columns(grid, self.use_cols)

    def skipped(self, grid: Grid) -> list[int]:
        return self._columns(grid, self.skip_cols)

    def _columns(self, grid: Grid, names: tuple[Any, ...]) -> list[int]:
        """The columns under these names, in the first header line that has each. A band counts."""
        header, found = grid.text(slice(self.header_rows or 4), slice(None)), []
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
            found += np.flatnonzero((line == name) | ((line[written] == name) & below)).tolist()
        return found
