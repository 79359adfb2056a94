"""The data of other libraries, and files, as what a table is built from."""

from __future__ import annotations

import itertools
from os import PathLike
from typing import Any, cast

import pandas as pd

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
    if (counts := data.X if layer is None else data.layers[layer]) is None:
        raise InputError(f"It has no X. Choose among its layers {listing(data.layers)} with name=.")
    counts = counts.to_memory() if hasattr(counts, "to_memory") else counts
    notes = tuple(
        own.reset_index(drop=True) if own.shape[1] else None for own in (data.obs, data.var)
    )
    return counts, data.obs_names, data.var_names, cast(Any, notes)


def as_pandas(data: Any) -> Any:
    """A dataframe of polars, Arrow or any library that narwhals knows, in pandas; else the data."""
    library = type(data).__module__.partition(".")[0]
    if library in ("pandas", "numpy", "scipy", "xarray", "dask", "builtins", "pyctdp", "pathlib"):
        return data
    import narwhals.stable.v1 as nw

    frame = nw.from_native(data, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, nw.DataFrame):
        if not hasattr(data, "__arrow_c_stream__") or not hasattr(data, "schema"):
            return data
        return (
            require("pyarrow", "pyarrow", "dask", "Taking an Arrow stream").table(data).to_pandas()
        )
    columns = {}
    for name, kind in frame.schema.items():
        columns[name] = frame[name].to_numpy() if kind.is_numeric() else frame[name].to_list()
        if kind == nw.Enum:
            columns[name] = pd.Categorical(
                columns[name], frame[name].cat.get_categories().to_list()
            )
    return pd.DataFrame(columns)


def as_counts(data: Any) -> Any:
    """The same for counts. Such a frame has no index: its leading text columns label the rows."""
    frame = as_pandas(data)
    if frame is data:
        return data
    texts = list(itertools.takewhile(lambda name: frame[name].dtype.kind not in "biuf", frame))
    return frame.set_index(texts) if 0 < len(texts) < frame.shape[1] else frame
