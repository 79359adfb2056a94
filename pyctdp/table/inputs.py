"""From whatever holds the counts to a matrix and its two sets of labels."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from .._errors import InputError, listing, show, warn
from .._sides import Side
from .._typing import Array, Counts
from ..engine import storage
from ..engine.storage import is_dask, take
from . import roles
from .duck import SparseCounts
from .foreign import as_counts
from .labels import DEFAULT_NAMES, WHOLE
from .roles import nested_pairs

#: Counts up to this many stored cells are copied. Larger ones are shared with the caller.
COPIED_CELLS = 2_000_000
_DIMS = [*DEFAULT_NAMES["row"], *DEFAULT_NAMES["column"]]


def unpack(data: Any) -> tuple[Counts, pd.Index, pd.Index]:
    """The counts, row labels and column labels of anything that `Table` takes."""
    data = as_counts(data)
    if isinstance(data, pd.Series) and data.index.nlevels > 1 and data.index.is_unique:
        raise InputError(
            "A Series has one dimension, and a table needs two. If it is in long form, use "
            "Table.from_long(series.reset_index(), rows=..., cols=..., count=...)."
        )
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{show(str(data))} is not a table. Read a file with read_table(path).")
    if isinstance(data, list | tuple) and any(
        hasattr(one, "columns") or hasattr(one, "cols") for one in data[:1]
    ):
        raise InputError("Several tables need names. Give them as {name: table, ...}.")
    if isinstance(data, pd.DataFrame):
        return _from_frame(data), data.index, data.columns
    data = as_array(data)
    if isinstance(data, SparseCounts) or (hasattr(data, "fill_value") and hasattr(data, "tocsr")):
        data = _from_duck(data)
    if not (sparse.issparse(data) or is_dask(data) or isinstance(data, xr.DataArray)):
        given = data
        data = _as_numpy(data)
        if not data.ndim:
            raise InputError(
                f"The given {type(given).__name__} is not a table. Give a DataFrame or an array."
            )
    if not hasattr(data, "ndim") or (hasattr(data, "npartitions") and not hasattr(data, "chunks")):
        raise InputError("A Dask DataFrame is read in long form: use Table.from_long.")
    if not 2 <= data.ndim <= 4 and not (isinstance(data, xr.DataArray) and data.ndim > 4):
        raise InputError(
            f"The counts have {data.ndim} dimensions. Give a table of 2 to 4, or records to "
            "Table.from_long."
        )
    if data.ndim > 2 and not isinstance(data, xr.DataArray):
        data = xr.DataArray(data, dims=_DIMS[-data.ndim :])
    if isinstance(data, xr.DataArray):
        return stack(data, *roles.sides_of(data))
    if np.isnan(data.shape).any():
        raise InputError("The Dask array's shape is unknown. Call its compute_chunk_sizes() first.")
    rows = pd.RangeIndex(data.shape[0])
    cols = pd.RangeIndex(data.shape[1])
    return _numeric(data, rows, cols), rows, cols


def as_array(data: Any) -> Any:
    """A Dataset of one variable as that variable. Anything else as it is."""
    alone = isinstance(data, xr.Dataset) and len(data.data_vars) == 1
    if alone:
        return next(iter(data.data_vars.values()))
    return data


def _from_duck(data: Any) -> Counts:
    """Our own sparse array, or one of the package sparse, as CSR."""
    if isinstance(data, SparseCounts):
        return data.counts
    if data.fill_value != 0:
        raise InputError(f"The sparse array is filled with {data.fill_value}. Use fillna(0).")
    if data.ndim == 2:
        return data.tocsr()
    return xr.DataArray(data, dims=_DIMS[-data.ndim :])


def _as_numpy(data: Any) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray):
        return storage.unmasked(data)
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError("The rows differ in length. Give every row the same columns.") from None
    if array.dtype.kind in "US":
        return np.array(data, dtype=object)
    return array


def _from_frame(frame: pd.DataFrame) -> Counts:
    kinds = set(frame.dtypes)
    if kinds and all(isinstance(t, pd.SparseDtype) and t.fill_value == 0 for t in kinds):
        return _numeric(frame.sparse.to_coo(), frame.index, frame.columns)
    plain = all(isinstance(t, np.dtype) and t.kind in "iuf" for t in kinds)
    return _numeric(frame.to_numpy(None if plain else object), frame.index, frame.columns)


def _numeric(values: Any, rows: pd.Index, cols: pd.Index) -> Counts:
    if 0 in values.shape:
        raise InputError(
            f"The table is empty ({len(rows)} rows, {len(cols)} columns). Give it some of each."
        )
    if values.dtype.kind not in "biuf":
        if not isinstance(values, np.ndarray):
            raise InputError(f"The counts have the type {values.dtype}. Convert them to numbers.")
        values = _from_objects(values.astype(object), rows, cols)
    if sparse.issparse(values):
        return storage.canonical(values)
    if is_dask(values):
        return storage.checked_blocks(values)
    return values


def _from_objects(values: np.ndarray, rows: pd.Index, cols: pd.Index) -> np.ndarray:
    missing = pd.isna(values)
    real = np.frompyfunc(
        lambda cell: hasattr(cell, "__float__") and not isinstance(cell, str | complex), 1, 1
    )
    bad = ~(real(values).astype(bool) | missing)
    if bad.any():
        i, k = np.argwhere(bad)[0]
        raise InputError(
            f"The cell at row {show(rows[i])}, column {show(cols[k])} holds {values[i, k]!r}, "
            "which is not a number. Correct it; or move a column of labels to the index with "
            "set_index; or, if the rows are records, use Table.from_long."
        )
    return np.where(missing, np.nan, values).astype(float)


def stack(cube: xr.DataArray, rows: list[str], cols: list[str]) -> tuple[Counts, Any, Any]:
    """Flatten a cube, without the combinations of a stacked side that do not exist."""
    indexes = [_labels(cube, dims) for dims in (rows, cols)]
    variable = cube.variable.transpose(*rows, *cols)
    if cube.ndim > 2 and cube.size:
        variable = variable.stack({0: rows, 1: cols})
    values = variable.data
    if hasattr(values, "tocsr"):
        values = _from_duck(values)
    elif not is_dask(values):
        values = variable.to_numpy()
    values = _numeric(values, *indexes)
    if cube.ndim == 2:
        return values, indexes[0], indexes[1]
    nested = [any(set(pair) <= set(dims) for pair in nested_pairs(cube)) for dims in (rows, cols)]
    keep = _existing(values, indexes, nested)
    down, across = (
        index if at is None else index[at] for index, at in zip(indexes, keep, strict=True)
    )
    return take(values, *keep), down, across


def _existing(values: Counts, indexes: list[pd.Index], nested: list[bool]) -> list[Array | None]:
    """A combination does not exist if it is all NaN, or if a sum has turned that into zeros."""
    if sparse.issparse(values) or not (values.dtype.kind == "f" or any(nested)):
        return [None, None]
    absent = np.isnan(values)
    gone = [absent.all(axis=side.other) for side in Side]
    blank = [(absent | (values == 0)).all(axis=s.other) if nested[s] else None for s in Side]
    if is_dask(values):
        import dask

        gone, blank = dask.compute(gone, blank)
    keep: list[Array | None] = []
    for side, index, mask, zeros in zip(Side, indexes, gone, blank, strict=True):
        if zeros is not None:
            points = index.get_level_values(-1)
            mask = mask | (zeros & points.isin(points[~mask][points[~mask].duplicated()]))
            lost = points[~points.isin(points[~mask]) & ~gone[side]].unique()
            if len(lost):
                warn(f"Left out the {side.noun} {listing(lost)}, with no counts in any band.")
        has_gaps = index.nlevels > 1 and 0 < mask.sum() < len(mask)
        keep.append(np.flatnonzero(~mask) if has_gaps else None)
    return keep


def _labels(cube: xr.DataArray, dims: list[str]) -> pd.Index:
    levels = [cube.get_index(dim) for dim in dims]
    if len(levels) > 1 and list(levels[0]) == [WHOLE] and dims[0] in ("row_band", "col_band"):
        levels = levels[1:]
    if len(levels) > 1 and any(level.nlevels > 1 for level in levels):
        raise InputError(f"One of {listing(dims)} is stacked already. Unstack it first.")
    if len(levels) == 1:
        return levels[0]
    return pd.MultiIndex.from_product(levels)


def owned(counts: Counts) -> tuple[Counts, bool]:
    """The counts as the table will keep them, and whether the caller can still change them."""
    if is_dask(counts):
        return counts, False
    if sparse.issparse(counts):
        if counts.nnz <= COPIED_CELLS:
            return (counts.copy(), False)
        return (counts, True)
    shared = counts.size > COPIED_CELLS
    return (counts.view() if shared else np.array(counts, dtype=float, order="C")), shared
