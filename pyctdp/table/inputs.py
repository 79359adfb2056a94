"""From whatever holds the counts to a matrix and its two sets of labels."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from .._errors import InputError, show
from .._typing import Counts
from ..engine.storage import is_dask, take
from .side import DEFAULT_NAMES, WHOLE

#: Counts up to this many stored cells are copied. Larger ones are shared with the caller.
COPIED_CELLS = 2_000_000


def unpack(data: Any) -> tuple[Counts, pd.Index, pd.Index]:
    """The counts, row labels and column labels of anything that `Table` takes."""
    if isinstance(data, pd.Series) and data.index.nlevels > 1 and data.index.is_unique:
        raise InputError(
            "A Series is a table in long form. Use Table.from_long(series.reset_index(), "
            "rows=..., cols=..., count=...)."
        )
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{show(str(data))} is not a table. Read a file with read_table(path).")
    if isinstance(data, list | tuple) and any(
        hasattr(one, "columns") or hasattr(one, "cols") for one in data[:1]
    ):
        raise InputError("Several tables need names. Give them as {name: table, ...}.")
    if isinstance(data, pd.DataFrame):
        return _from_frame(data), data.index, data.columns
    if isinstance(data, xr.Dataset) and len(data.data_vars) == 1:
        data = next(iter(data.data_vars.values()))
    if not (sparse.issparse(data) or is_dask(data) or isinstance(data, xr.DataArray)):
        given, data = data, _as_array(data)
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
        names = [*DEFAULT_NAMES["row"], *DEFAULT_NAMES["column"]]
        data = xr.DataArray(data, dims=names[-data.ndim :])
    if isinstance(data, xr.DataArray):
        dims = [str(dim) for dim in data.dims]
        return stack(data, dims[: data.ndim // 2], dims[data.ndim // 2 :])
    if np.isnan(data.shape).any():
        raise InputError("The Dask array's shape is unknown. Call its compute_chunk_sizes() first.")
    rows, cols = pd.RangeIndex(data.shape[0]), pd.RangeIndex(data.shape[1])
    return _numeric(data, rows, cols), rows, cols


def _as_array(data: Any) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError("The rows differ in length. Give every row the same columns.") from None
    return np.array(data, dtype=object) if array.dtype.kind in "US" else array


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
        values = sparse.csr_array(values, dtype=float)
        if not values.has_canonical_format:
            values = values.copy()
            values.sum_duplicates()
    elif is_dask(values) and sparse.issparse(values._meta):
        values = values.map_blocks(sparse.csr_array, dtype=float, meta=sparse.csr_array((0, 0)))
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
            "set_index; or, if the lines are records, use Table.from_long."
        )
    return np.where(missing, np.nan, values).astype(float)


def stack(cube: xr.DataArray, rows: list[str], cols: list[str]) -> tuple[Counts, Any, Any]:
    """Flatten a cube. Rows and columns of a stacked side that are all NaN do not exist."""
    cube = cube.transpose(*rows, *cols)
    row_index, col_index = _labels(cube, rows), _labels(cube, cols)
    values = cube.data if is_dask(cube.data) else cube.to_numpy()
    values = _numeric(values.reshape(len(row_index), len(col_index)), row_index, col_index)
    if cube.ndim > 2 and values.dtype.kind == "f":
        absent = np.isnan(values)
        gone = absent.all(axis=1), absent.all(axis=0)
        if is_dask(values):
            import dask

            gone = dask.compute(*gone)
        keep = [
            np.flatnonzero(~mask) if index.nlevels > 1 and 0 < mask.sum() < len(mask) else None
            for mask, index in zip(gone, (row_index, col_index), strict=True)
        ]
        values = take(values, *keep)
        row_index = row_index if keep[0] is None else row_index[keep[0]]
        col_index = col_index if keep[1] is None else col_index[keep[1]]
    return values, row_index, col_index


def _labels(cube: xr.DataArray, dims: list[str]) -> pd.Index:
    levels = [cube.get_index(dim) for dim in dims]
    if len(levels) > 1 and list(levels[0]) == [WHOLE] and dims[0] in ("row_band", "col_band"):
        levels = levels[1:]
    return levels[0] if len(levels) == 1 else pd.MultiIndex.from_product(levels)


def owned(counts: Counts) -> tuple[Counts, bool]:
    """The counts as the table will keep them, and whether the caller can still change them."""
    if is_dask(counts):
        return counts, False
    if sparse.issparse(counts):
        return (counts.copy(), False) if counts.nnz <= COPIED_CELLS else (counts, True)
    shared = counts.size > COPIED_CELLS
    return (counts.view() if shared else np.array(counts, dtype=float, order="C")), shared
