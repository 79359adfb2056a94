"""A table or a result as a JSON tree and a set of arrays, and back. Nothing is pickled.

The tree names the classes of `pyctdp.results` and their fields. Renaming either changes the file
format: raise `netcdf.FORMAT_VERSION`, and rewrite older trees in `netcdf.MIGRATIONS`.
"""

import dataclasses
import datetime
import importlib
import pkgutil
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from .. import results
from .._errors import InputError
from ..engine import storage
from ..table import Table
from ..table.side import Side


@cache
def _classes() -> dict[str, type]:
    """The dataclasses that a file may ask for."""
    found: dict[str, type] = {}
    for module in pkgutil.iter_modules(results.__path__):
        members = vars(importlib.import_module(f"{results.__name__}.{module.name}"))
        found |= {n: c for n, c in members.items() if isinstance(c, type) and _is_result_part(c)}
    return found


def _is_result_part(kind: type) -> bool:
    return dataclasses.is_dataclass(kind) and kind.__module__.startswith(results.__name__)


class Encoder:
    """Each node is a JSON scalar or ``[tag, *parts]``. A large object met twice is stored once."""

    def __init__(self) -> None:
        self.arrays: list[np.ndarray] = []
        self._seen: dict[int, tuple[int, Any]] = {}

    def __call__(self, value: Any) -> Any:
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = value.item()
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if not (isinstance(value, Table) or _is_result_part(type(value))):
            return self._node(value)
        if id(value) in self._seen:
            return ["same", self._seen[id(value)][0]]
        if isinstance(value, Table):
            node = ["table", *map(self, (value.counts, value.rows, value.cols, value._signed))]
        else:
            fields = {f.name: self(getattr(value, f.name)) for f in dataclasses.fields(value)}
            node = ["object", type(value).__name__, fields]
        self._seen[id(value)] = (len(self._seen), value)
        return node

    def _node(self, value: Any) -> list[Any]:
        if storage.is_dask(value):
            value = storage.gathered(value, "Saving the Dask table")
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            self.arrays.append(
                value.ravel().view(np.uint8) if value.dtype == bool else value.ravel()
            )
            return ["array", len(self.arrays) - 1, value.dtype.name, list(value.shape)]
        if sparse.issparse(value):
            return ["sparse", *map(self, (value.data, value.indices, value.indptr, value.shape))]
        if isinstance(value, pd.MultiIndex):
            return [
                "levels",
                *map(self, (list(value.levels), list(value.codes), list(value.names))),
            ]
        if isinstance(value, pd.RangeIndex):
            return ["range", value.start, value.stop, value.step, self(value.name)]
        if isinstance(value, pd.Index):
            numeric = isinstance(value.dtype, np.dtype) and value.dtype.kind in "biuf"
            return [
                "index",
                self(value.to_numpy() if numeric else value.tolist()),
                self(value.name),
            ]
        if isinstance(value, pd.Series):
            return ["series", *map(self, (pd.Index(value.to_numpy()), value.index, value.name))]
        if isinstance(value, pd.DataFrame):
            columns = [pd.Index(value.iloc[:, k].to_numpy()) for k in range(value.shape[1])]
            return ["frame", *map(self, (columns, value.index, value.columns))]
        if isinstance(value, xr.DataArray):
            labels = [value.get_index(dim).rename(dim) for dim in value.dims]
            return ["cube", self(value.to_numpy()), self(labels), self(value.name)]
        if isinstance(value, dict):
            return ["dict", self(list(value)), self(list(value.values()))]
        if isinstance(value, list | tuple):
            return ["list" if isinstance(value, list) else "tuple", *map(self, value)]
        if isinstance(value, pd.Interval):
            return ["interval", self(value.left), self(value.right), value.closed]
        if isinstance(value, pd.Period):
            return ["period", str(value), value.freqstr]
        if isinstance(value, datetime.datetime):
            return ["time", value.isoformat(), value.tzinfo and str(value.tzinfo)]
        if isinstance(value, datetime.date):
            return ["date", value.isoformat()]
        raise InputError(f"The label {value!r} cannot be saved. Convert such labels to text.")


class Decoder:
    """The inverse of `Encoder`."""

    def __init__(self, arrays: list[np.ndarray]) -> None:
        self._arrays = arrays
        self._seen: list[Any] = []

    def __call__(self, node: Any) -> Any:
        if not isinstance(node, list):
            return node
        tag, *parts = node
        if tag == "same":
            return self._seen[parts[0]]
        if tag == "array":
            return self._arrays[parts[0]].astype(parts[1], copy=False).reshape(parts[2])
        if tag == "object":
            value = _classes()[parts[0]](**{name: self(part) for name, part in parts[1].items()})
        else:
            value = _BUILDERS[tag](*map(self, parts))
        if tag in ("object", "table"):
            self._seen.append(value)
        return value


def _frame(columns: list[pd.Index], index: pd.Index, labels: pd.Index) -> pd.DataFrame:
    frame = pd.DataFrame({n: column.to_numpy() for n, column in enumerate(columns)}, index)
    return frame.set_axis(labels, axis=1)


def _time(text: str, zone: str | None) -> pd.Timestamp:
    return pd.Timestamp(text) if zone is None else pd.Timestamp(text).tz_convert(zone)


_BUILDERS: dict[str, Any] = {
    "table": lambda counts, rows, cols, signed: Table._of(counts, Side(rows), Side(cols), signed),
    "sparse": lambda data, indices, starts, shape: sparse.csr_array((data, indices, starts), shape),
    "levels": lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "index": lambda values, name: pd.Index(values, name=name, tupleize_cols=False),
    "series": lambda values, index, name: pd.Series(values.to_numpy(), index, name=name),
    "frame": _frame,
    "cube": lambda values, labels, name: xr.DataArray(values, labels, name=name),
    "dict": lambda keys, values: dict(zip(keys, values, strict=True)),
    "list": lambda *items: list(items),
    "tuple": lambda *items: items,
    "interval": pd.Interval,
    "period": pd.Period,
    "time": _time,
    "date": datetime.date.fromisoformat,
}
