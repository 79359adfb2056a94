"""The stacked array with one dimension for each factor."""

from __future__ import annotations

from math import prod

import numpy as np
import xarray as xr

from .._options import ensure_fits
from .._sides import Side
from .._typing import Array
from ..engine import storage
from . import roles
from .labels import DEFAULT_NAMES, WHOLE, Labels, free_name
from .stacked import Stacked


def unstacked(table: Stacked, what: str = "The cube") -> xr.DataArray:
    """NaN where a cell does not exist; a view, if none is absent. Factors keep their roles."""
    counts = table.counts
    coords = factor_coords(table.sides)
    places = [cube_places(labels) for labels in table.sides]
    whole = [np.array_equal(at, np.arange(size)) for at, size in places]
    if storage.is_dask(counts):
        counts = storage.lazy_dense(counts)
    elif storage.is_sparse(counts) or not all(whole):
        sizes = coords.sizes.values()
        ensure_fits(what, *sizes, remedy="Use table.margin(...) or table.sel(...) first")
        counts = storage.dense(counts, what)
    # Unstacking by place keeps the table's own order, which unstacking by label would sort.
    variable = xr.Variable([0, 1], counts)
    for side, labels in zip(Side, table.sides, strict=True):
        if not whole[side]:
            at, size = places[side]
            source = np.full(size, len(at))
            source[at] = np.arange(len(at))
            variable = variable.astype(float).pad({int(side): (0, 1)}).isel({int(side): source})
        variable = variable.unstack({int(side): {n: coords.sizes[n] for n in labels.names}})
    return xr.DataArray(variable, coords, name="count")


def cube_places(labels: Labels) -> tuple[Array, int]:
    """Each point's place among all the combinations of its factors, and their number."""
    factors = [labels.factor(name) for name in labels.names]
    sizes = [len(categories) for _, categories in factors]
    return np.asarray(np.ravel_multi_index([codes for codes, _ in factors], sizes)), prod(sizes)


def factor_coords(sides: tuple[Labels, Labels]) -> xr.Coordinates:
    """A coordinate for each factor, with its role."""
    return xr.Coordinates(
        {
            name: xr.Variable([name], labels.factor(name)[1], attributes)
            for side, labels in zip(Side, sides, strict=True)
            for name, attributes in roles.attributes(labels, side, nesting=True).items()
        }
    )


def four_way(array: xr.DataArray, sides: tuple[Labels, Labels]) -> xr.DataArray:
    """Give a side without bands its single band, to make four dimensions."""
    for side, labels in zip(Side, sides, strict=True):
        if not labels.banded and array.ndim < 4:
            role = DEFAULT_NAMES[side.noun][0]
            spare = role in array.dims and "row_band" not in array.dims
            name = free_name("row_band" if spare else role, array.dims)
            array = array.expand_dims(name, array.dims.index(labels.names[0]))
            array = array.assign_coords({name: (name, [WHOLE], {roles.ROLE: role})})
    return array
