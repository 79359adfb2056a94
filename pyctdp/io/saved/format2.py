"""Format 2: a manifest in JSON, and the arrays that it names. See docs/file-format.md."""

from __future__ import annotations

import datetime
import decimal
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ..._errors import InputError
from ..._records import BY_KIND, BY_TYPE
from ..._sides import Side
from ..._typing import Array, Counts
from ...core.calls import Call
from ...engine import storage
from ...engine.model import ModelKind
from ...engine.passes import Passes
from ...table.stacked import WORD, Stacked
from ...table.table import Table, wrap_table
from .arrays import TYPES, Damaged, Writer, ranged, table_of


class Encoder:
    """Writes the arrays, and returns the manifest. A table or record met twice is stored once."""

    def __init__(self, write: Writer) -> None:
        self._write = write
        self._seen: dict[int, tuple[str, Any]] = {}

    def __call__(self, value: Any, path: str) -> Any:
        if isinstance(value, np.generic) and value.dtype.kind in "biufU":
            value = value.item()
        if isinstance(value, Call | ModelKind):
            return str(value)
        if is_json(value):
            return value
        if storage.is_sparse(value) or storage.is_dask(value):
            return self._counts(value, path)
        if isinstance(value, Table):
            return {"type": "public", "table": self(value._stacked, path)}
        if isinstance(value, Stacked | np.ndarray) or type(value) in BY_TYPE:
            if id(value) in self._seen:
                return {"type": "same", "as": self._seen[id(value)][0]}
            self._seen[id(value)] = path, value
            return {"path": path, **self._shared(value, path)}
        for kind, (builds, parts, _) in VALUES.items():
            if isinstance(value, builds):
                return {"type": kind, "parts": self._each(parts(value), path)}
        return self._labelled(value, path)

    def _each(self, values: Iterable[Any], path: str) -> list[Any]:
        return [v if type(v) is str else self(v, f"{path}.{n}") for n, v in enumerate(values)]

    def _fields(self, kind: str, path: str, **fields: Any) -> dict[str, Any]:
        return {"type": kind, **{name: self(v, f"{path}.{name}") for name, v in fields.items()}}

    def _shared(self, value: Any, path: str) -> dict[str, Any]:
        if isinstance(value, np.ndarray):
            return self._array([value], path, value.shape, value.dtype) | _order(value)
        if isinstance(value, Stacked):
            fields = {
                "rows": value.rows,
                "cols": value.cols,
                "signed": value.signed,
                "coding": value.coding,
                "flipped": value.transposed,
                "notes": value.notes,
                "invented": value.invented,
                "sampled": value.sampled,
            }
            return self._fields("table", path, **fields) | {
                "counts": self._counts(value.counts, f"{path}.counts")
            }
        saved_as = BY_TYPE[type(value)]
        named = {
            name: self(getattr(value, attribute), f"{path}.{name}")
            for name, attribute in saved_as.fields.items()
        }
        return {"type": "record", "kind": saved_as.kind, "fields": named}

    def _array(
        self, pieces: Iterable[Array], path: str, shape: Sequence[int], dtype: Any
    ) -> dict[str, Any]:
        return {"type": "array", **self._write(path, pieces, shape, dtype)}

    def _counts(self, counts: Counts, path: str) -> dict[str, Any]:
        """A piece at a time, so that a Dask table is never whole in memory."""
        passes = Passes(counts, coarse=True)
        if not storage.is_sparse(counts):
            return self._array(passes.pieces(), path, counts.shape, counts.dtype) | _order(counts)
        lengths = np.concatenate(list(passes.map("Saving", _row_lengths)))
        starts = np.append(0, np.cumsum(lengths))
        shape = [int(lengths.sum())]
        wide = np.int32 if max(*counts.shape, *shape) < 2**31 else np.int64
        return {
            "type": "sparse",
            "shape": list(counts.shape),
            "values": self._array(
                (one.data for one in passes.pieces()), f"{path}.values", shape, float
            ),
            "columns": self._array(
                (one.indices for one in passes.pieces()), f"{path}.columns", shape, wide
            ),
            "starts": self._array([starts], f"{path}.starts", starts.shape, wide),
        }

    def _labelled(self, value: Any, path: str) -> dict[str, Any]:
        if isinstance(value, pd.MultiIndex):
            return self._fields(
                "levels",
                path,
                levels=list(value.levels),
                codes=list(map(np.asarray, value.codes)),
                names=list(value.names),
            )
        if isinstance(value, pd.CategoricalIndex) and value.ordered:
            return self._fields(
                "ordered", path, codes=value.codes, categories=value.categories, name=value.name
            )
        if isinstance(value, pd.RangeIndex):
            return self._fields(
                "range", path, start=value.start, stop=value.stop, step=value.step, name=value.name
            )
        if isinstance(value, pd.Index):
            return self._index(value, path)
        if isinstance(value, pd.Series):
            return self._fields(
                "series", path, values=_column(value), index=value.index, name=value.name
            )
        if isinstance(value, pd.DataFrame):
            columns = [_column(column) for _, column in value.items()]
            return self._fields(
                "frame", path, values=columns, index=value.index, columns=value.columns
            )
        if isinstance(value, xr.DataArray):
            labels = [value.get_index(dim).rename(dim) for dim in value.dims]
            return self._fields(
                "cube", path, values=value.to_numpy(), labels=labels, name=value.name
            )
        if isinstance(value, dict):
            return self._fields("mapping", path, keys=list(value), values=list(value.values()))
        raise InputError(f"The label {value!r} cannot be saved. Convert such labels to text.")

    def _index(self, index: pd.Index, path: str) -> dict[str, Any]:
        if isinstance(index.dtype, np.dtype) and index.dtype.name in TYPES:
            return self._fields("index", path, values=index.to_numpy(), dtype=None, name=index.name)
        if not NAMED_TYPES.fullmatch(str(index.dtype)):
            dtype = None
        else:
            dtype = str(index.dtype)
        node = self._fields("index", path, values=index.tolist(), dtype=dtype, name=index.name)
        if index.inferred_type != "string":
            try:
                same = Decoder(lambda _: np.empty(0))(json.loads(json.dumps(node))).equals(index)
            except (ValueError, TypeError, KeyError):
                same = False
            if not same:
                raise InputError(
                    f"Labels of the type {index.dtype}, such as {index[0]!r}, would not load back "
                    "equal. Convert them to text."
                )
        return node


def _row_lengths(piece: sparse.csr_array) -> Array:
    return np.diff(piece.indptr)


def _column(column: pd.Series) -> pd.Index:
    return pd.Index(column.to_numpy(), tupleize_cols=False)


class Decoder:
    """The inverse of `Encoder`."""

    def __init__(self, read: Callable[[dict[str, Any]], Array]) -> None:
        self._read = read
        self._seen: dict[str, Any] = {}

    def __call__(self, node: Any) -> Any:
        if not isinstance(node, dict):
            return node
        if node["type"] == "same":
            return self._seen[node["as"]]
        value = self._built(node["type"], node)
        if "path" in node:
            self._seen[node["path"]] = value
        return value

    def _built(self, kind: str, node: dict[str, Any]) -> Any:
        if kind == "array":
            # Sums round by the order in memory, and what is derived must come out the same.
            return np.asarray(self._read(node), order="F" if node.get("by_columns") else "C")
        if kind in VALUES:
            return VALUES[kind][2](*map(self, node["parts"]))
        if kind == "record":
            if node["kind"] not in BY_KIND:
                raise InputError(
                    f"The file holds a {node['kind']!r}, which this release does not know. Upgrade "
                    "pyctdp or, for a method of your own, import its module first."
                )
            saved_as = BY_KIND[node["kind"]]
            return saved_as.builds(
                **{saved_as.fields[name]: self(part) for name, part in node["fields"].items()}
            )
        parts = {name: self(part) for name, part in node.items() if name not in ("type", "path")}
        return _BUILDERS[kind](**parts)


def _table(
    counts: Counts,
    rows: pd.Index,
    cols: pd.Index,
    signed: bool,
    coding: Any,
    flipped: bool,
    notes: Any,
    invented: tuple[bool, bool] = (False, False),
    **further: Any,
) -> Stacked:
    table = table_of(counts, rows, cols, signed, coding, notes, invented=invented)
    table.transposed = flipped
    if "sampled" in further:
        table.sampled = further["sampled"]
    elif coding is None:  # Before 0.3.0, the name of the words' factor said what was sampled.
        documents = [side for side in Side if table.sides[side.other].names[-1] == WORD]
        table.sampled = documents[0].key if documents else None
    return table


def _index(values: Any, dtype: str | None, name: Any) -> pd.Index:
    if dtype is not None and not NAMED_TYPES.fullmatch(dtype):
        raise Damaged(f"labels have the type {dtype!r}")
    return pd.Index(values, dtype=None if dtype == "str" else dtype, name=name, tupleize_cols=False)


def _ordered(codes: Array, categories: pd.Index, name: Any) -> pd.Index:
    return pd.CategoricalIndex(pd.Categorical.from_codes(codes, categories, True), name=name)


def _frame(values: list[pd.Index], index: pd.Index, columns: pd.Index) -> pd.DataFrame:
    frame = pd.DataFrame({n: column.to_numpy() for n, column in enumerate(values)}, index)
    return frame.set_axis(columns, axis=1)


#: What format 1 builds in the same way, from the same parts.
COMMON: dict[str, Callable[..., Any]] = {
    "sparse": lambda values, columns, starts, shape: storage.checked_csr(
        values, columns, starts, shape
    ),
    "levels": lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
    "range": ranged,
    "series": lambda values, index, name: pd.Series(values.to_numpy(), index, name=name),
    "frame": _frame,
    "cube": lambda values, labels, name: xr.DataArray(values, labels, name=name),
    "mapping": lambda keys, values: dict(zip(keys, values, strict=True)),
}
_BUILDERS: dict[str, Any] = COMMON | {
    "table": _table,
    "public": wrap_table,
    "index": _index,
    "ordered": _ordered,
}


def _order(values: Counts) -> dict[str, bool]:
    if isinstance(values, np.ndarray) and np.isfortran(values):
        return {"by_columns": True}
    return {}


def _zone_name(zone: datetime.tzinfo | None) -> str | float | None:
    """A time zone's name, or else its offset in seconds."""
    if zone is None:
        return None
    file = getattr(zone, "_filename", None)
    if file:
        return "dateutil/" + str(file).replace("\\", "/").rpartition("zoneinfo/")[2]
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    if name:
        return str(name)
    offset = zone.utcoffset(None)
    if offset is None:
        return str(zone)
    return offset.total_seconds()


def _zone(name: str | float | None) -> Any:
    if isinstance(name, str) and not re.fullmatch(r"[\w+-]+(/[\w+-]+)*", name):
        raise ValueError(f"the time zone {name!r} is not known")
    if isinstance(name, float):
        return datetime.timezone(datetime.timedelta(seconds=name))
    return name


def _time(ticks: int, resolution: Any, zone: str | float | None) -> pd.Timestamp:
    moment = pd.Timestamp(np.datetime64(ticks, resolution))
    if zone is None:
        return moment
    return moment.tz_localize("UTC").tz_convert(_zone(zone))


def _time_parts(value: datetime.datetime) -> list[Any]:
    moment = pd.Timestamp(value)
    return [int(moment.asm8.view("i8")), moment.unit, _zone_name(moment.tzinfo)]


def _span_parts(value: datetime.timedelta) -> list[Any]:
    return [int(pd.Timedelta(value).asm8.view("i8")), pd.Timedelta(value).unit]


#: Each type of value: its class, its parts, and the value from those parts. The first match wins.
VALUES: dict[str, tuple[Any, Callable[[Any], list[Any]], Callable[..., Any]]] = {
    "float": (float, lambda v: [repr(v)], float),
    "missing": (type(pd.NA), lambda v: [], lambda: pd.NA),
    "time": (datetime.datetime, _time_parts, _time),
    "date": (datetime.date, lambda v: [v.isoformat()], datetime.date.fromisoformat),
    "clock": (datetime.time, lambda v: [v.isoformat()], datetime.time.fromisoformat),
    "duration": (
        datetime.timedelta,
        _span_parts,
        lambda n, resolution: pd.Timedelta(np.timedelta64(n, resolution)),
    ),
    "period": (
        pd.Period,
        lambda v: [v.ordinal, v.freqstr],
        lambda n, f: pd.Period(ordinal=n, freq=f),
    ),
    "interval": (pd.Interval, lambda v: [v.left, v.right, v.closed], pd.Interval),
    "decimal": (decimal.Decimal, lambda v: [str(v)], decimal.Decimal),
    "bytes": (bytes, lambda v: [v.hex()], bytes.fromhex),
    "list": (list, list, lambda *items: list(items)),
    "tuple": (tuple, list, lambda *items: items),
}


def is_json(value: Any) -> bool:
    """Whether JSON holds the value as it is."""
    kind = type(value)
    return value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value))


#: The types of labels that pandas cannot tell from their values.
NAMED_TYPES = re.compile(r"object|str|string|boolean|U?Int\d+|Float\d+")
