"""Tables from R's .rds and .rda files, without R."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import InputError, listing, require
from ...engine import storage
from ...table.inputs import unpack
from ...table.labels import unknown
from .grid import Grid
from .tabulate import Raw

MAGIC = (b"X\n\0\0\0", b"A\n2\n", b"A\n3\n", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
#: The names that ade4's and pamctdp's lists give to the sizes of the bands.
_BANDS = (("row.blocks", "rbl", "rbl5"), ("col.blocks", "cbl", "cbl5"))


def r_object(data: bytes, name: str | None) -> tuple[Any, list[Any]]:
    """The table in an R file, as a DataFrame or `Raw`, with the band sizes that come with it."""
    rdata = require("rdata", "rdata", "io", "Reading R files")
    constructors = {**rdata.conversion.DEFAULT_CLASS_MAP, "ftable": _ftable}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            parsed = rdata.parser.parse_data(
                data, extension=".rda" if data[:2] == b"RD" else ".rds"
            )
            found = rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
        except Exception as error:
            raise InputError(
                f"Its R objects cannot be read ({error}). Save the table alone, with saveRDS."
            ) from error
    tables = dict(_tables(found, "", {}))
    if name is not None:
        chosen = [key for key in tables if name in (key, *key.split("$"))]
        if not chosen:
            raise unknown(name, "table in it called", tables)
    else:
        chosen = list(tables)
    parents = {key.rpartition("$")[0] for key in chosen}
    # In one list of ade4's, "tab" is the table. Separate objects are the user's to choose from.
    if len(parents) == 1 and (any(parents) or data[:2] != b"RD"):
        chosen = [key for key in chosen if key.split("$")[-1] == "tab"] or chosen
    if len(chosen) != 1:
        raise InputError(
            f"It holds the tables {listing(chosen)}. Choose with name=."
            if chosen
            else "It holds no matrix, data frame or table. Save one with saveRDS."
        )
    table, siblings = tables[chosen[0]]
    if isinstance(table, pd.DataFrame) and not all(kind.kind in "iuf" for kind in table.dtypes):
        return table, [None, None]
    raw = _raw(table)
    return (table if _may_be_records(table) else raw), [_sizes(siblings, n) for n in (0, 1)]


def _may_be_records(table: Any) -> bool:
    """A numeric data frame without row names may hold its labels in a column."""
    return isinstance(table, pd.DataFrame) and isinstance(table.index, pd.RangeIndex)


def _sizes(siblings: dict, side: int) -> Any:
    for key in (key for key in _BANDS[side] if key in siblings):
        sizes = siblings[key]
        if isinstance(sizes, xr.DataArray):
            return dict(zip(map(str, sizes[sizes.dims[0]].values), sizes.values, strict=True))
        return np.asarray(sizes).tolist()
    return None


def _tables(found: Any, path: str, siblings: dict) -> Iterator[tuple[str, tuple[Any, dict]]]:
    if isinstance(found, dict):
        for key, value in found.items():
            yield from _tables(value, f"{path}${key}" if path else str(key), found)
    elif getattr(found, "ndim", 0) >= 2 or isinstance(found, Raw) or hasattr(found, "Dimnames"):
        yield path, (found, siblings)


def _ftable(values: Any, attributes: Any) -> Raw:
    sides = []
    for key in ("row.vars", "col.vars"):
        factors = {str(name): list(map(str, labels)) for name, labels in attributes[key].items()}
        index = pd.MultiIndex.from_product(factors.values(), names=list(factors))
        sides.append(index if index.nlevels > 1 else index.get_level_values(0))
    return Raw(np.ma.filled(np.ma.asarray(values, float), np.nan), *sides)


def _text(labels: Any, length: int, name: Any = None) -> pd.Index:
    labels = range(1, length + 1) if labels is None else labels
    return pd.Index(["NA" if pd.isna(label) else str(label) for label in labels], name=name)


def _raw(table: Any) -> Raw:
    if isinstance(table, Raw):
        return table
    if isinstance(table, pd.DataFrame):
        values = table.to_numpy(dtype=float, na_value=np.nan)
        return Raw(values, _text(table.index, 0), _text(table.columns, 0))
    if hasattr(table, "Dimnames"):
        if getattr(table, "class")[0] != "dgCMatrix":
            raise InputError("Its sparse matrix is not a dgCMatrix. Convert it to one in R.")
        values, rows, starts = map(np.asarray, (table.x, table.i, table.p))
        counts = storage.checked_csr(values, rows, starts, table.Dim[::-1]).T.tocsr()
        names = table.Dimnames.values() if isinstance(table.Dimnames, dict) else table.Dimnames
        rows, cols = map(_text, names, counts.shape)
        return Raw(counts, rows, cols)
    array = table if isinstance(table, xr.DataArray) else xr.DataArray(table)
    labels = [
        _text(array[dim].values if dim in array.coords else None, size, dim)
        for dim, size in array.sizes.items()
    ]
    return from_array(xr.DataArray(array.data, labels))


def from_array(array: xr.DataArray) -> Raw:
    """The counts of an array. Dimensions that xarray had to name are left unnamed."""
    counts, *sides = unpack(array)
    rows, cols = (
        side.set_names([None if str(n).startswith("dim_") else n for n in side.names])
        for side in sides
    )
    return Raw(counts, rows, cols)


def frame_grid(frame: pd.DataFrame) -> Grid:
    """A data frame as the sheet that it would print as, so that it is read like one."""
    numbered = isinstance(frame.index, pd.RangeIndex) or all(str(n).isdigit() for n in frame.index)
    frame = frame if numbered else frame.reset_index(names="")
    cells = frame.astype(object).where(frame.notna(), "NA")
    lines = [list(map(str, frame.columns)), *cells.to_numpy().tolist()]
    return Grid.of(
        (n, [str(c) if isinstance(c, bool | np.bool_) else c for c in line])
        for n, line in enumerate(lines, 1)
    )
