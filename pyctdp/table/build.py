"""From a user's counts, bands and choice of factors to the stacked array."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, check_choice, show, warn
from .._sides import COLS, ROWS, Side
from .._typing import Array, BandsLike, Counts, Names, Unit
from ..engine.storage import is_dask
from . import roles
from .bands import with_bands
from .foreign import annotated, as_counts, is_annotated, unlabelled_sides
from .inputs import as_array, owned, stack, unpack
from .labels import Labels, as_list, unknown
from .reshape import flattened
from .stacked import Notes, Stacked
from .total_names import namings

#: A sum of floats may be off by this share.
SUM_ROUNDING = 1e-9


def built(
    data: Any,
    bands: tuple[BandsLike | None, BandsLike | None] = (None, None),
    factors: tuple[Names | None, Names | None] = (None, None),
) -> Stacked:
    """The table that ``Table(data, ...)`` stands for. Its cells are not yet checked."""
    counts = as_array(as_counts(data))
    wanted = [as_list(names) for names in factors]
    invented = unlabelled_sides(data, counts)
    if isinstance(counts, xr.DataArray) and counts.ndim > 1:
        table, bands, wanted = _from_array(counts, bands, wanted, invented)
    elif isinstance(counts, Stacked):
        table = counts
    elif is_annotated(counts):
        values, rows, cols, notes = annotated(counts)
        table = _owning(unpack(values)[0], (Labels(rows), Labels(cols)), bands, notes)
        bands = (None, None)
    else:
        if isinstance(counts, pd.DataFrame):
            counts = _without_margins(counts)
        values, rows, cols = unpack(counts)
        table = _owning(values, (Labels(rows, invented[ROWS]), Labels(cols, invented[COLS])), bands)
        bands = (None, None)
    if any(wanted):
        rest = [name for name in table.factors if name not in wanted[ROWS] + wanted[COLS]]
        table = flattened(table, wanted[ROWS] or rest, wanted[COLS] or rest)
    if bands[ROWS] is None and bands[COLS] is None:
        return table
    return table.relabelled(*_banded(table.sides, bands, table.notes))


def _banded(sides: tuple[Labels, Labels], bands: Any, notes: Notes) -> tuple[Labels, Labels]:
    rows, cols = (
        with_bands(sides[side], _named(bands[side], notes[side], side), side) for side in Side
    )
    return rows, cols


def _named(bands: Any, notes: pd.DataFrame | None, side: Side) -> Any:
    """Bands that are given by the name of a coordinate."""
    if not isinstance(bands, str) or notes is None:
        return bands
    if bands not in notes:
        raise unknown(bands, f"coordinate of the {side.noun}s called", notes.columns)
    return pd.Index(notes[bands], dtype=object)  # In the points' order, and never band sizes.


def _owning(
    values: Counts, sides: tuple[Labels, Labels], bands: Any, notes: Notes = (None, None)
) -> Stacked:
    values, shared = owned(values)
    table = Stacked.of(values, *_banded(sides, bands, notes), notes=notes)
    if shared:
        table.record_checksum()
    return table


def _from_array(
    array: xr.DataArray, bands: Any, wanted: list[list[str]], invented: tuple[bool, bool]
) -> tuple[Stacked, Any, list[list[str]]]:
    """The array stacked, and the bands and the flattening that are left to apply."""
    bands = list(bands)
    dims = [str(dim) for dim in array.dims]
    for side, names in zip(Side, wanted, strict=True):
        if names:
            inner = names[0] in array.coords and names[0] not in array.xindexes
        else:
            inner = False
        if inner and bands[side] is None and len(names) > 1:
            bands[side] = names.pop(0)
    named = wanted[ROWS] + wanted[COLS]
    split = roles.by_roles(array)
    if not named:
        split = roles.sides_of(array)
    elif set(named) <= set(dims) and len(set(named)) == len(named):
        rest = [dim for dim in dims if dim not in named]
        rows = wanted[ROWS] or rest
        cols = wanted[COLS] or rest
        if not rows or not cols:
            raise InputError("Name at least one factor in rows= and one in cols=.")
        parted = any((a in rows) != (b in rows) for a, b in roles.nested_pairs(array))
        if len(rows + cols) == len(dims) and not (parted and split):
            split = (rows, cols)
            wanted = [[], []]
        elif split is None:
            split = rows, cols + rest
    split = split or (dims[:1], dims[1:])
    values, down, across = stack(array, *split)
    notes = _notes(array, split[ROWS], down), _notes(array, split[COLS], across)
    if split[ROWS][0] != dims[0]:
        invented = invented[::-1]
    sides = Labels(down, invented[ROWS]), Labels(across, invented[COLS])
    if any(wanted):
        return _owning(values, sides, (None, None), notes), bands, wanted
    return _owning(values, sides, bands, notes), (None, None), wanted


def _notes(array: xr.DataArray, dims: list[str], index: pd.Index) -> pd.DataFrame | None:
    """The coordinates along these dimensions that label nothing, with a row for each point."""
    notes = {}
    for name, coord in array.coords.items():
        if name not in array.xindexes and coord.ndim == 1 and coord.dims[0] in dims:
            at: Any = slice(None)
            if len(dims) > 1 and index.nlevels > 1:
                at = array.get_index(coord.dims[0]).get_indexer(
                    index.get_level_values(coord.dims[0])
                )
            notes[str(name)] = np.broadcast_to(coord.to_numpy()[at], len(index))
    return pd.DataFrame(notes) if notes else None


def _without_margins(frame: pd.DataFrame) -> pd.DataFrame:
    """A frame without the totals that pandas.crosstab and spreadsheets add at its edges."""
    if min(frame.shape) < 2 or not all(dtype.kind in "iuf" for dtype in frame.dtypes):
        return frame
    # With margins_name=, pandas gives both margins the same name, which may be any.
    corner = [index[-1:].get_level_values(0)[0] for index in frame.axes]
    have_one_name = isinstance(corner[0], str) and corner[0] == corner[1]
    have_one_name = have_one_name and not frame.index.equals(frame.columns)
    for side in Side:
        for edge in (-1, 0):
            labels = frame.axes[side]
            is_named = namings(labels[[edge]])[0] or (have_one_name and edge == -1)
            if len(labels) > 2 and is_named and _is_margin(frame.T if side else frame, edge):
                warn(f"Left out the {side.noun} {show(labels[edge])}, which is a margin.")
                kept = slice(1, None) if edge == 0 else slice(-1)
                frame = frame.iloc[:, kept] if side else frame.iloc[kept]
    return frame


def _is_margin(frame: pd.DataFrame, edge: int) -> bool:
    """Whether a row is the sum of the others; or, after normalize=, their mean profile."""
    values = frame.to_numpy(float, na_value=np.nan)
    is_known = ~np.isnan(values).any(axis=0)
    sums = values[:, is_known].sum(axis=0)
    if sums.any() and np.allclose(2 * values[edge, is_known], sums, rtol=SUM_ROUNDING, atol=0):
        return True
    are_profiles = np.allclose(values.sum(axis=1), 1, rtol=SUM_ROUNDING, atol=0)
    return are_profiles and frame.index.get_level_values(0)[edge] == "All"


def is_corner(gaps: Array) -> bool:
    """Whether cells are missing only where a few rows meet a few columns: the last, or several.

    That is how supplementary rows and columns are laid out, and no analysis uses those cells.
    """
    rows, cols = (np.asarray(gaps.any(axis=side.other)) for side in Side)
    block = 0 < gaps.sum() == rows.sum() * cols.sum() and min((~rows).sum(), (~cols).sum()) > 1
    last = all(mask[-mask.sum() :].all() for mask in (rows, cols))
    return bool(block and (last or min(rows.sum(), cols.sum()) > 1))


def check(table: Stacked) -> None:
    """Refuse bad cells now, unless the table is lazy or supplementary points may cover them."""
    if not is_dask(table.raw):
        try:
            table.check_cells()
        except InputError:
            if not isinstance(table.raw, np.ndarray) or not is_corner(np.isnan(table.raw)):
                raise


def with_unit(table: Stacked, unit: Unit) -> Stacked:
    """The same table, knowing what was sampled."""
    check_choice("unit", unit, ("counts", "rows", "cols"))
    if table.coding is not None:
        raise InputError("A coded table knows what was sampled. Leave unit= out.")
    marked = table.relabelled(*table.sides)
    marked.sampled = unit
    return marked
