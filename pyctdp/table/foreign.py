"""The data of other libraries, and files, as what a table is built from."""

from __future__ import annotations

import itertools
from importlib.util import find_spec
from os import PathLike
from typing import Any, cast

import pandas as pd
import xarray as xr
from pandas.api.types import infer_dtype

from .._errors import InputError, listing, require
from .._typing import Counts
from .labels import unknown


def is_path(data: Any) -> bool:
    return isinstance(data, str | PathLike)


def is_annotated(data: Any) -> bool:
    """Tell AnnData without importing it."""
    return all(hasattr(type(data), name) for name in ("obs", "var", "layers"))


def annotated(
    data: Any, layer: str | None = None
) -> tuple[Counts, pd.Index, pd.Index, tuple[Any, Any]]:
    """AnnData's counts, its labels, and its ``obs`` and ``var``."""
    if layer is not None and layer not in data.layers:
        raise unknown(layer, "layer called", list(data.layers) or ["(none)"])
    counts = data.X if layer is None else data.layers[layer]
    if counts is None:
        raise InputError(
            f"The AnnData object has no matrix X. Choose among its layers {listing(data.layers)} "
            "with name=."
        )
    if hasattr(counts, "to_memory"):
        counts = counts.to_memory()
    notes = tuple(
        frame.reset_index(drop=True) if frame.shape[1] else None for frame in (data.obs, data.var)
    )
    return counts, data.obs_names, data.var_names, cast(Any, notes)


def as_pandas(data: Any, labelled: bool = True) -> Any:
    """A frame or a column of polars, Arrow or any library that narwhals knows, in pandas.

    Anything else comes back as it is. Unless ``labelled``, a column comes without an index.
    """
    library = type(data).__module__.partition(".")[0]
    if library in ("pandas", "numpy", "scipy", "xarray", "dask", "builtins", "pyctdp", "pathlib"):
        return data
    converted = _converted(data)
    if converted is data:
        return data
    frame = _without_decimals(pd.DataFrame(converted))
    if isinstance(converted, pd.DataFrame):
        return frame
    column = frame.iloc[:, 0].rename(converted.name or None)
    return column if labelled else column.array


def _converted(data: Any) -> Any:
    """Each library converts its own data, and so keeps its types, its orders and any index."""
    import narwhals.stable.v1 as nw

    wrapped = nw.from_native(data, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.LazyFrame):
        wrapped = wrapped.collect()
    if isinstance(wrapped, nw.Series):
        return _from_narwhals(wrapped.to_frame()).iloc[:, 0]
    if isinstance(wrapped, nw.DataFrame):
        return _from_narwhals(wrapped)
    if hasattr(data, "__arrow_c_stream__") and hasattr(data, "schema"):
        arrow = require("pyarrow", "pyarrow", "dask", "Taking an Arrow stream")
        return arrow.table(data).to_pandas()
    if hasattr(data, "__arrow_c_array__"):
        return data.to_pandas()
    return data


def _from_narwhals(frame: Any) -> pd.DataFrame:
    import narwhals.stable.v1 as nw

    if not frame.implementation.is_polars():
        return frame.to_pandas()
    # The order of a Categorical is an accident in polars. That of an Enum is meant.
    accidental = [name for name, kind in frame.schema.items() if kind == nw.Categorical]
    frame = frame.with_columns(frame[name].cast(nw.String) for name in accidental)
    if find_spec("pyarrow"):
        return frame.to_pandas()
    # polars converts through pyarrow, which it does not install.
    converted = pd.DataFrame(frame.to_dict(as_series=False))
    for name, kind in frame.schema.items():
        if kind == nw.Enum:
            order = frame[name].cat.get_categories().to_list()
            converted[name] = pd.Categorical(converted[name], order, ordered=True)
    return converted


def _without_decimals(frame: pd.DataFrame) -> pd.DataFrame:
    """pandas holds decimal numbers as objects."""
    decimals = [name for name, column in frame.items() if infer_dtype(column) == "decimal"]
    return frame.astype(dict.fromkeys(decimals, float))


def without_arrow_types(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame, with any column that pandas keeps in an Arrow type converted by Arrow."""
    frame = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.ArrowDtype):
            values = frame.iloc[:, position].array.__arrow_array__()
            frame.isetitem(position, values.to_pandas().array)
    return frame


def has_no_index(converted: pd.DataFrame | pd.Series) -> bool:
    """Whether a converted frame's index is only the one that pandas adds."""
    index = converted.index
    return index.names == [None] and index.equals(pd.RangeIndex(len(index)))


def as_counts(data: Any) -> Any:
    """The same for counts. Where such a frame has no index, its leading text labels the rows."""
    frame = as_pandas(data)
    if frame is data or not isinstance(frame, pd.DataFrame) or not has_no_index(frame):
        return frame
    if frame.shape[1] > 1 and frame.columns[0] == "":  # The row names of a CSV file.
        return frame.set_index("").rename_axis(None)
    texts = list(itertools.takewhile(lambda name: frame[name].dtype.kind not in "biuf", frame))
    if 0 < len(texts) < frame.shape[1]:
        return frame.set_index(texts)
    return frame


def unlabelled_sides(data: Any, counts: Any) -> tuple[bool, bool]:
    """Whether the rows, and the columns, came without labels. ``counts`` is `as_counts` of it."""
    if isinstance(counts, pd.DataFrame):
        return counts is not data and has_no_index(counts), False
    if isinstance(counts, xr.DataArray):
        is_bare = not counts.indexes
        if counts.ndim != 2:
            return is_bare, is_bare
        return counts.dims[0] not in counts.indexes, counts.dims[1] not in counts.indexes
    is_bare = not (hasattr(counts, "factors") or is_annotated(counts))
    return is_bare, is_bare
