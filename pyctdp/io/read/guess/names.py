"""The rows and the columns that the user's names and places stand for."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import Answer, LabelError, is_whole
from ...._typing import Array
from ....table.labels import unknown
from ..grid import BLANK, TEXT, Grid
from ..options import Options
from ..places import columns_at, is_place, refuse_mixed_places
from ..plan import Plan
from .headers import MOST_HEADER_LINES, needs_more_levels


def has_any(labels: pd.Index, names: Sequence[Any]) -> Array:
    """Which points have one of these labels, on any level; or all the labels of a tuple."""
    is_named = np.zeros(len(labels), bool)
    if not len(names):
        return is_named
    levels = [labels.get_level_values(n).astype(str) for n in range(labels.nlevels)]
    plain = [str(name) for name in names if not isinstance(name, tuple)]
    for level in levels:
        is_named |= level.isin(plain)
    for parts in (name for name in names if isinstance(name, tuple)):
        has_parts = [np.any([level == str(part) for level in levels], axis=0) for part in parts]
        is_named |= np.all(has_parts, axis=0)
    return is_named


def names_of(labels: pd.Index, is_meant: Array) -> list[Any]:
    """The fewest labels that name just these points."""
    for level in range(labels.nlevels):
        names = labels.get_level_values(level)[is_meant].unique().tolist()
        if np.array_equal(has_any(labels, names), is_meant):
            return names
    return labels[is_meant].tolist()


def is_dropped(rows: pd.Index, options: Options) -> Array:
    """Which rows ``drop_rows`` names. An unknown name is refused."""
    for name in options.drop_rows:
        if not has_any(rows, [name]).any():
            raise unknown(name, "row called", rows.get_level_values(-1))
    return has_any(rows, options.drop_rows)


def dropping(rows: pd.Index, is_meant: Array, options: Options) -> Answer:
    """The answer that leaves out these rows too."""
    return {"drop_rows": [*options.drop_rows, *names_of(rows, is_meant)]}


def keeping(labels: pd.Index, is_meant: Array, options: Options) -> Answer:
    """The answer that confirms these rows or columns too."""
    return {"keep": [*options.keep, *names_of(labels, is_meant)]}


def columns_named(grid: Grid, names: Sequence[Any], options: Options) -> list[int]:
    """The columns under these names, or at these places. A band's name counts."""
    if not names:
        return []
    refuse_mixed_places(names, _header(grid, "A", options).ravel().tolist())
    places = []
    for name in map(str, names):
        header = _header(grid, name, options)
        lines = np.flatnonzero((header == name).any(axis=1))
        if not len(lines):
            places += columns_at(name, header[0].tolist(), header.shape[1], grid.left or 0)
            continue
        line = header[lines[0]]
        is_meant = line == name
        if lines[0] + 1 < (options.header_rows or MOST_HEADER_LINES):
            # A band's label may be written once, over its first column.
            written = np.maximum.accumulate(np.where(line != "", np.arange(len(line)), 0))
            has_label_below = (grid.kinds[lines[0] + 1 :][:1] == TEXT).any(axis=0)
            is_meant |= (line[written] == name) & has_label_below
        places += np.flatnonzero(is_meant).tolist()
    return places


def chosen_columns(grid: Grid, options: Options) -> list[int]:
    return columns_named(grid, options.use_cols, options)


def skipped_columns(grid: Grid, options: Options) -> list[int]:
    return columns_named(grid, options.skip_cols, options)


def _header(grid: Grid, name: str, options: Options) -> Array:
    """The first lines, in which a name is looked for."""
    cells = grid.text(slice(options.header_rows or MOST_HEADER_LINES), slice(None))
    if options.header_rows is None and is_place(name):
        # A count or an answer may look like a place too, so stop once the columns have names.
        for n_lines in range(1, len(cells)):
            has_cells = grid.kinds[n_lines] != BLANK
            has_cells[0] = False  # The corner may well be blank.
            if not has_cells.any() or not needs_more_levels(cells[:n_lines, has_cells].T):
                return cells[:n_lines]
    return cells


def name_at(grid: Grid, place: Any, options: Options) -> Any:
    """The name of the one column at this place. Anything else is given back as it is."""
    if not is_place(place) or (_header(grid, str(place), options) == str(place)).any():
        return place
    with suppress(LabelError):
        columns = columns_named(grid, [place], options)
        if len(columns) == 1 and grid.text(0, columns[0]):
            return grid.text(0, columns[0])
    return place


def by_names(grid: Grid, options: Options, plan: Plan) -> Options:
    """The options, with the columns of records by their names, though they were given by place."""
    for number in filter(is_whole, (*options.use_cols, *options.skip_cols)):
        position = number - 1 - (grid.left or 0)
        is_a_place = 0 <= position < grid.codes.shape[1]
        if is_a_place and columns_named(grid, [number], options) != [position]:
            plan.notices.append(
                f"{number} was taken for the name of a column. Write '{number}' to confirm "
                f"that, or '{number}:{number}' for the column at that position."
            )
    return options.changed(
        rows=[name_at(grid, one, options) for one in options.rows],
        cols=[name_at(grid, one, options) for one in options.cols],
        count=name_at(grid, options.count, options),
        # In keep=, a bare letter or number may be the label of a row.
        keep=[name_at(grid, one, options) if ":" in str(one) else one for one in options.keep],
    )
