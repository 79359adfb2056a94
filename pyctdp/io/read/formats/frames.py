"""A data frame, read as the sheet that it would print as."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ...._typing import Array
from ....table.variables.non_answers import count_columns
from ..body import Body, Extent, FrameBody, Text
from ..grid import Grid
from ..guess.columns import KEY_NAMES
from ..raw import Raw
from .text_grid import HEAD, TAIL


def _texts(column: pd.Series) -> Array:
    return Text.of(column, "NA").cells()


def _cells(column: pd.Series) -> list[Any]:
    if column.dtype.kind in "iuf":
        return [
            "NA" if np.isnan(v) else v for v in column.to_numpy(float, na_value=np.nan).tolist()
        ]
    return _texts(column).tolist()


def _whole(frame: pd.DataFrame, sample: Grid, extent: Extent) -> Body:
    """The header is line 1, so the first row of the frame is line 2."""
    lines = np.arange(extent.first_line, extent.last_line + 1)
    part = frame.iloc[lines[0] - 2 : lines[-1] - 1].set_axis(range(frame.shape[1]), axis=1)
    is_plain = np.array([dtype.kind in "iuf" and not sample.meanings for dtype in part.dtypes])
    is_plain[list(extent.text_columns)] = False
    values = part.loc[:, is_plain].to_numpy(float, na_value=np.nan, copy=True)
    return FrameBody(sample, lines, part.loc[:, ~is_plain], np.flatnonzero(is_plain), values, "NA")


def _grid(frame: pd.DataFrame, lines: Array) -> Grid:
    cells = zip(*(_cells(column) for _, column in frame.items()), strict=True)
    grid = Grid.of([(1, list(map(str, frame.columns))), *zip(lines.tolist(), cells, strict=True)])
    orders = {
        str(name): _texts(pd.Series(column.cat.categories)).tolist()
        for name, column in frame.items()
        if isinstance(column.dtype, pd.CategoricalDtype)
    }
    return replace(grid, orders=orders)


def has_row_names(frame: pd.DataFrame) -> bool:
    named = frame.index.nlevels > 1 or frame.index.name is not None
    return named or not (
        frame.index.dtype.kind in "iu" or all(str(n).isdigit() for n in frame.index)
    )


def frame_grid(frame: pd.DataFrame) -> Grid:
    """Row names, if there are any, make the first columns."""
    if has_row_names(frame):
        frame = frame.reset_index(
            names=[name or "" for name in frame.index.names], allow_duplicates=True
        )
    rows = np.arange(len(frame))
    if len(rows) <= HEAD + TAIL:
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
        is_frame=True,
    )


def as_text(labels: pd.Index) -> pd.Index:
    """Labels as text, on every level."""
    if isinstance(labels, pd.MultiIndex):
        return pd.MultiIndex.from_arrays(
            [as_text(labels.get_level_values(n)) for n in range(labels.nlevels)]
        )
    return pd.Index(_texts(pd.Series(labels)).tolist(), name=labels.name)
