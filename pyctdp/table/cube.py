"""The counts as xarray arrays: stacked, and with one dimension per factor."""

from math import prod
from typing import Any

import numpy as np
import xarray as xr

from .._options import ensure_fits
from .._typing import Counts
from ..engine.storage import dense, is_dask, is_sparse, lazy_dense, take
from .side import DEFAULT_NAMES, WHOLE, Side


def _values(counts: Counts, what: str) -> Any:
    if is_dask(counts):
        return lazy_dense(counts)
    return dense(counts, what) if is_sparse(counts) else counts


def flat(counts: Counts, rows: Side, cols: Side) -> xr.DataArray:
    """Two dimensions. A side with bands is stacked, as "rows" or "columns"."""
    dims, coords = [], xr.Coordinates()
    for side, stacked in ((rows, "rows"), (cols, "columns")):
        while stacked in rows.names + cols.names:
            stacked += "_"
        dims.append(stacked if side.banded else side.names[0])
        if side.banded:
            coords.update(xr.Coordinates.from_pandas_multiindex(side.index, stacked))
        else:
            coords.update({dims[-1]: side.index})
    return xr.DataArray(_values(counts, "The flat array"), coords, dims, name="count")


def cube(counts: Counts, rows: Side, cols: Side) -> xr.DataArray:
    """One dimension per factor, with NaN where a cell does not exist. A view, if none is absent."""
    factors = [[side.factor(name) for name in side.names] for side in (rows, cols)]
    shape = [len(labels) for side in factors for _, labels in side]
    places: list[Any] = []
    for side in factors:
        sizes = [len(labels) for _, labels in side]
        at = np.ravel_multi_index([codes for codes, _ in side], sizes)
        places.append(None if len(at) == prod(sizes) and (np.diff(at) > 0).all() else (at, sizes))
    if not is_dask(counts) and (is_sparse(counts) or any(places)):
        ensure_fits("The cube", *shape, remedy="Use table.margin(...) or table.sel(...) first")
    values = _values(counts, "The cube")
    if any(places):
        values = np.pad(values.astype(float), ((0, 1), (0, 1)), constant_values=np.nan)
        sources = []
        for place, length in zip(places, counts.shape, strict=True):
            source = np.arange(length) if place is None else np.full(prod(place[1]), length)
            if place is not None:
                source[place[0]] = np.arange(length)
            sources.append(source)
        values = take(values, *sources)
    coords = [(labels.name, labels) for side in factors for _, labels in side]
    return xr.DataArray(values.reshape(shape), coords, name="count")


def four_way(array: xr.DataArray, rows: Side, cols: Side) -> xr.DataArray:
    """Give a side without bands its single band, to make four dimensions."""
    for side, noun in ((rows, "row"), (cols, "column")):
        name = DEFAULT_NAMES[noun][0]
        if not side.banded and array.ndim < 4:
            while name in array.dims:
                name = (
                    "row_band"
                    if name == "col_band" and "row_band" not in array.dims
                    else name + "_"
                )
            at = array.dims.index(side.names[0])
            coords = {**array.coords, name: [WHOLE]}
            dims = (*array.dims[:at], name, *array.dims[at:])
            values = array.data[(slice(None),) * at + (None,)]
            array = xr.DataArray(values, coords, dims, name="count")
    return array
