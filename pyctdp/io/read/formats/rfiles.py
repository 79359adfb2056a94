"""Tables from R's .rds and .rda files, without R."""

import functools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...._errors import InputError, TooLargeError, ignoring, listing, require
from ...._sides import Side
from ...._typing import Array
from ....engine import storage
from ....table.inputs import unpack
from ....table.labels import unknown
from ..raw import Raw
from ..source import check_bytes

#: Follows a name that is empty or repeated, before its position.
_APART = "\x1f"
#: The flags by which R marks the encoding of a text.
_LATIN1 = 4
_UTF8 = 8
MAGIC = (b"X\n\0\0\0", b"A\n2\n", b"A\n3\n", b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n")
ANALYSES = ("CA", "MCA", "MFA", "FAMD", "PCA", "dudi", "ca", "mjca")
CLASS = "(class)"
#: The names that ade4's and pamctdp's lists give to the sizes of the bands.
_BANDS = (("row.blocks", "rbl", "rbl5"), ("col.blocks", "cbl", "cbl5"))


def r_value(data: bytes) -> Any:
    """What an R file holds. A list that has a class holds it under `CLASS`."""
    rdata = require("rdata", "rdata", "io", "Reading R files")
    constructors = {
        **rdata.conversion.DEFAULT_CLASS_MAP,
        **_CLASSES,
        **dict.fromkeys(ANALYSES, _classed),
    }
    with ignoring():
        try:
            parsed = rdata.parser.parse_data(
                data,
                altrep_constructor_dict=_bounded(rdata.parser.DEFAULT_ALTREP_MAP, len(data)),
                extension=".rda" if data[:2] == b"RD" else ".rds",
            )
            _mend(parsed.object, set())
            return rdata.conversion.convert(parsed, constructors, default_encoding="utf-8")
        except TooLargeError:
            raise
        except Exception as error:
            raise InputError(
                f"The R objects in the file cannot be read ({error}). Save the table alone, with "
                "saveRDS."
            ) from error


def _bounded(expanders: Mapping[bytes, Any], n_bytes: int) -> dict[bytes, Any]:
    """rdata's expanders, held to the limit on files. R writes 1:1e9 in a few bytes."""
    expanded = n_bytes

    def sequence(expand: Any, state: Any) -> Any:
        nonlocal expanded
        expanded += 8 * int(state.value[0])
        check_bytes(expanded, n_bytes)
        return expand(state)

    sequences = (b"compact_intseq", b"compact_realseq")
    return {
        **expanders,
        **{name: functools.partial(sequence, expanders[name]) for name in sequences},
    }


def _classed(value: Any, attributes: Any) -> Any:
    if isinstance(value, dict):
        return {**value, CLASS: list(map(str, attributes["class"]))}
    return value


def r_object(data: bytes, name: str | None) -> tuple[Any, list[Any]]:
    """The table in an R file, as a DataFrame or `Raw`, with the band sizes that come with it."""
    content = r_value(data)
    if name is None and isinstance(content, dict) and CLASS in content:
        raise InputError(
            f"The file holds an analysis of class {content[CLASS][0]}, and not a table. Open it "
            "with from_rds."
        )
    tables = dict(_tables(content, "", {}))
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
    if isinstance(table, pd.DataFrame):
        content = table.rename(columns=_own_name)
    else:
        content = _raw(table)
    return content, [_sizes(siblings, side) for side in Side]


def _sizes(siblings: dict, side: Side) -> Any:
    for key in (key for key in _BANDS[side] if key in siblings):
        sizes = siblings[key]
        if isinstance(sizes, xr.DataArray):
            return dict(zip(map(str, sizes[sizes.dims[0]].values), sizes.values, strict=True))
        return np.asarray(sizes).tolist()
    return None


def _tables(content: Any, path: str, siblings: dict) -> Iterator[tuple[str, tuple[Any, dict]]]:
    if isinstance(content, dict):
        for key, value in content.items():
            yield from _tables(value, f"{path}${_shown(key)}" if path else _shown(key), content)
    elif isinstance(content, list):
        yield from _tables(dict(enumerate(content, 1)), path, siblings)
    elif (
        getattr(content, "ndim", 0) >= 2 or isinstance(content, Raw) or hasattr(content, "Dimnames")
    ):
        yield path, (content, siblings)


def _ftable(values: Any, attributes: Any) -> Raw:
    sides = []
    for key in ("row.vars", "col.vars"):
        factors = attributes[key]
        if not isinstance(factors, dict):
            names = None
        else:
            names = [_own_name(name) or None for name in factors]
        levels = factors.values() if isinstance(factors, dict) else factors
        index = pd.MultiIndex.from_product(
            [list(map(str, labels)) for labels in levels], names=names
        )
        sides.append(index if index.nlevels > 1 else index.get_level_values(0))
    return Raw(np.ma.filled(np.ma.asarray(values, float), np.nan), *sides)


def _text(labels: Any, length: int, name: Any = None) -> pd.Index:
    if labels is None:
        labels = range(1, length + 1)
    return pd.Index(["NA" if pd.isna(label) else str(label) for label in labels], name=name)


def _raw(table: Any) -> Raw:
    if isinstance(table, Raw):
        return table
    if hasattr(table, "Dimnames"):
        return _matrix(table)
    if isinstance(table, xr.DataArray):
        array = table
    else:
        array = xr.DataArray(table)
    labels = [
        _text(array[dim].values if dim in array.coords else None, size, _dimension(dim, n))
        for n, (dim, size) in enumerate(array.sizes.items())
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


def _mend(node: Any, seen: set[int]) -> None:
    """Mend what rdata would misread: latin1 text, and names of lists that are empty or repeated."""
    pending = [node]
    while pending:
        node = pending.pop()
        if isinstance(node, list | tuple):
            pending += node
        if not hasattr(node, "info") or id(node) in seen:
            continue
        seen.add(id(node))
        if node.info.type.name == "CHAR" and node.info.gp & _LATIN1:
            # R reads text that is marked latin1 as Windows-1252: see its page ?Encoding.
            node.value = node.value.decode("cp1252", "replace").encode()
            node.info.gp = _UTF8
        pending += [node.value, node.attributes]
        entry = node.attributes if node.info.type.name == "VEC" else None
        while entry is not None and entry.info.type.name == "LIST":
            tag = entry.tag.referenced_object or entry.tag
            names, entry = entry.value
            if tag.value.value == b"names" and names.info.type.name == "STR":
                taken = {b"", None}
                for at, one in enumerate(names.value):
                    if one.value in taken:
                        one.value = (one.value or b"") + f"{_APART}{at + 1}".encode()
                    taken.add(one.value)


def _own_name(name: Any) -> str:
    return str(name).partition(_APART)[0]


def _shown(name: Any) -> str:
    return str(name).replace(_APART, "." * bool(_own_name(name)))


def _dimension(name: Any, at: int) -> str:
    return _shown(name) if _own_name(name) else f"dim_{at}"


def _matrix(table: Any) -> Raw:
    """A matrix of the package Matrix."""
    kind = getattr(table, "class")[0]
    if kind == "dgeMatrix":
        counts = np.asarray(table.x, float).reshape(table.Dim, order="F")
    elif kind == "dgCMatrix":
        values, rows, starts = map(np.asarray, (table.x, table.i, table.p))
        counts = storage.checked_csr(values, rows, starts, table.Dim[::-1]).T.tocsr()
    else:
        raise InputError(
            f"The file holds a {kind}. Convert it in R to a dgCMatrix, or with as.matrix."
        )
    named = isinstance(table.Dimnames, dict)
    if named:
        names = [_own_name(name) or None for name in table.Dimnames]
    else:
        names = [None, None]
    down, across = map(
        _text, table.Dimnames.values() if named else table.Dimnames, counts.shape, names
    )
    return Raw(counts, down, across)


def _numbers(values: Any) -> Array:
    return np.ma.filled(np.ma.asarray(getattr(values, "values", values), float), np.nan)


def _integer64(values: Any, attributes: Any) -> Any:
    """bit64 keeps 64-bit integers in the bits of doubles, and the least of them for NA."""
    whole = np.ascontiguousarray(getattr(values, "values", values), float).view(np.int64)
    numbers = np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    if isinstance(values, xr.DataArray):
        return values.copy(data=numbers)
    return numbers


def _moments(values: Any, attributes: Any) -> Array:
    zone = str(np.ravel(attributes.get("tzone", [""]))[0]) or "UTC"
    return (
        pd.to_datetime(_numbers(values), unit="s", utc=True)
        .tz_convert(zone)
        .tz_localize(None)
        .to_numpy()
    )


def _factor(values: Any, attributes: Any) -> pd.Categorical:
    """A level may itself be NA."""
    levels = pd.Index(["NA" if one is None else str(one) for one in attributes["levels"]])
    codes = np.nan_to_num(_numbers(values)).astype(int) - 1
    return pd.Categorical.from_codes(codes, levels, ordered="ordered" in attributes["class"])


_CLASSES = {
    "ftable": _ftable,
    "integer64": _integer64,
    "Date": lambda values, _: pd.to_datetime(_numbers(values), unit="D").to_numpy(),
    "POSIXct": _moments,
    "factor": _factor,
    "ordered": _factor,
}
