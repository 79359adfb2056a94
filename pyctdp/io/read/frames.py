"""A data frame, read as the sheet that it would print as."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._typing import Array
from ...table.variables.non_answers import count_columns
from .body import Body, Text, grid_body
from .columns import KEY_NAMES
from .grid import Grid, cleaned
from .numbers import Notation
from .raw import Raw
from .stream import HEAD, TAIL


def _texts(column: pd.Series) -> Text:
    codes, distinct_cells = pd.factorize(column, use_na_sentinel=False)
    if (
        isinstance(distinct_cells, pd.DatetimeIndex)
        and (distinct_cells.dropna() == distinct_cells.dropna().normalize()).all()
    ):
        distinct_cells = pd.Index(distinct_cells.date)
    cells = [
        cell if isinstance(cell, str) else f"{cell:.15g}" if isinstance(cell, float) else str(cell)
        for cell in distinct_cells.tolist()
    ]
    return Text(codes, np.where(distinct_cells.isna(), "NA", np.array(cleaned(cells), object)))


def _cells(column: pd.Series) -> list[Any]:
    if column.dtype.kind in "iuf":
        return [
            "NA" if np.isnan(v) else v for v in column.to_numpy(float, na_value=np.nan).tolist()
        ]
    return _texts(column).cells().tolist()


def _whole(
    frame: pd.DataFrame,
    grid: Grid,
    first: int,
    texts: list[int],
    numbers: list[int],
    notation: Notation,
) -> Body:
    part = frame.iloc[grid.lines[first] - 2 : grid.lines[-1] - 1]
    lines = grid.lines[first] + np.arange(len(part))
    if any(kind.kind not in "iuf" for kind in part.dtypes.iloc[numbers]):
        return grid_body(_grid(part, lines), 1, texts, numbers, notation)
    values = part.iloc[:, numbers].to_numpy(float, na_value=np.nan, copy=True)

    def cell(i: int, k: int) -> tuple[str, str]:
        return f"{values[i, k]:g}".replace("nan", "NA"), grid.place_at(lines[i], numbers[k])

    return Body(
        pd.Index(lines), [_texts(part.iloc[:, k]) for k in texts], values, None, notation, cell
    )


def _grid(frame: pd.DataFrame, lines: Array) -> Grid:
    cells = zip(*(_cells(column) for _, column in frame.items()), strict=True)
    grid = Grid.of([(1, list(map(str, frame.columns))), *zip(lines.tolist(), cells, strict=True)])
    orders = {
        str(name): _texts(pd.Series(column.cat.categories)).cells().tolist()
        for name, column in frame.items()
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    return replace(grid, orders=orders)


def has_row_names(frame: pd.DataFrame) -> bool:
    named = frame.index.nlevels > 1 or frame.index.name is not None
    return named or not (
        frame.index.dtype.kind in "iu" or all(str(n).isdigit() for n in frame.index)
    )


def frame_grid(frame: pd.DataFrame, may_sample: bool = True) -> Grid:
    """Row names, if there are any, make the first columns."""
    if has_row_names(frame):
        frame = frame.reset_index(
            names=[name or "" for name in frame.index.names], allow_duplicates=True
        )
    rows = np.arange(len(frame))
    if len(rows) <= HEAD + TAIL or not may_sample:
        return _grid(frame, rows + 2)
    rows = np.r_[rows[:HEAD], rows[-TAIL:]]
    return replace(_grid(frame.iloc[rows], rows + 2), whole=functools.partial(_whole, frame))


def frame_counts(frame: pd.DataFrame) -> Raw | None:
    """The counts of a frame of numbers only; None unless all its columns are plainly counts."""
    if not all(kind.kind in "iuf" for kind in frame.dtypes) or not frame.shape[1]:
        return None
    names = list(map(str, frame.columns))
    if not has_row_names(frame) and (KEY_NAMES.fullmatch(names[0]) or count_columns(names[-1:])):
        return None
    return Raw(
        frame.to_numpy(float, na_value=np.nan, copy=True),
        as_text(frame.index),
        as_text(frame.columns),
        invented=(isinstance(frame.index, pd.RangeIndex) and frame.index.name is None, False),
        skipping=lambda columns: f"skip_cols={[names[column] for column in columns]!r}",
    )


def as_text(labels: pd.Index) -> pd.Index:
    """Labels as text, on every level."""
    if isinstance(labels, pd.MultiIndex):
        return pd.MultiIndex.from_arrays(
            [as_text(labels.get_level_values(n)) for n in range(labels.nlevels)]
        )
    return pd.Index(_texts(pd.Series(labels)).cells().tolist(), name=labels.name)
