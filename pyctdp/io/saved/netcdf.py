"""Saving and loading tables and results as netCDF-4.

The root group holds what any reader can use: a result's tables, or a dense table's counts. The
group "pyctdp" holds what `load` rebuilds the object from. See docs/file-format.md.
"""

from __future__ import annotations

import hashlib
import importlib
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, overload

import numpy as np
import xarray as xr

from ..._errors import InputError, require
from ..._input_files import SAVED_RESULT, SAVED_TABLE, note_content, note_read, origin_of
from ..._typing import FilePath
from ..._version import __version__
from ...core.result import Result
from ...table.labels import free_name
from ...table.table import Table
from ..atomic import replacing
from ..write.dataset import frames_to_dataset, to_dataset
from . import format1, format2
from .arrays import GROUP, Damaged, Writer, bounded, checked

FORMAT_VERSION = 2
_VERSION = "pyctdp_format_version"
#: The file ends with this mark and the SHA-256, in hexadecimal, of all that comes before it.
_SEAL = b"\npyctdp-sha256:"
#: What the libraries raise on a damaged file.
_FAULTS = (
    OSError,
    RuntimeError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
)


def _engine() -> str:
    for module in ("h5netcdf", "h5py"):
        require(module, "h5netcdf h5py", "io", "netCDF-4")
    return "h5netcdf"


def _storable(root: xr.Dataset) -> xr.Dataset:
    """Names and texts as netCDF allows them. The group keeps the true ones."""

    def clean(text: str) -> str:
        return re.sub("[\0\ud800-\udfff]", "?", text)

    names: dict[str, str] = {}
    taken = {GROUP, *map(str, root.variables), *map(str, root.dims)}
    for name in map(str, dict.fromkeys([*root.variables, *root.dims])):
        safe = re.sub(r"[^\w ]|^ | $", "_", name).encode()[:200].decode(errors="ignore") or "_"
        if safe != name or name == GROUP:
            names[name] = free_name(safe, {*taken, *names.values()})
    root = root.rename(names)
    for key, variable in list(root.variables.items()):
        if variable.dtype.kind not in "biuf":
            root[key] = (
                variable.dims,
                np.array([clean(str(one)) for one in variable.values], object),
            )
        elif variable.size > 256:
            variable.encoding = {"zlib": True, "complevel": 1}
    return root.assign_attrs({k: clean(v) for k, v in root.attrs.items() if isinstance(v, str)})


def _digest(file: Path, length: int) -> bytes:
    digest = hashlib.sha256()
    with file.open("rb") as stream:
        for at in range(0, length, 2**22):
            digest.update(stream.read(min(2**22, length - at)))
    return digest.hexdigest().encode()


def _content(value: Table | Result) -> str:
    """A saved table may be replaced by a table, and a saved result by a result."""
    return SAVED_TABLE if isinstance(value, Table) else SAVED_RESULT


def save(value: Table | Result, path: FilePath) -> None:
    """Write a table or a result."""
    engine: Any = _engine()
    if isinstance(value, Table):
        dense = isinstance(value.counts, np.ndarray)
        root = frames_to_dataset({"count": value._stacked.frame(value.counts)} if dense else {})
    else:
        root = to_dataset(value)
    root = _storable(root).assign_attrs({_VERSION: FORMAT_VERSION, "pyctdp_version": __version__})
    with replacing(path, _content(value)) as draft:
        root.to_netcdf(draft, engine=engine)
        with importlib.import_module(engine).File(draft, "a") as file:
            write = Writer(group := file.create_group(GROUP))
            text = json.dumps(format2.Encoder(write)(value, "saved"), allow_nan=False).encode()
            manifest = write("manifest", [np.frombuffer(text, np.uint8)], [len(text)], np.uint8)
            group.attrs["manifest_sha256"] = manifest["sha256"]
        seal = _SEAL + _digest(draft, draft.stat().st_size)
        with draft.open("ab") as stream:
            stream.write(seal)


def _check_seal(file: Path) -> None:
    """A file that another program has rewritten has no seal, only its arrays' checksums."""
    length = file.stat().st_size - len(_SEAL) - 64
    with file.open("rb") as stream:
        stream.seek(max(length, 0))
        end = stream.read()
    if end.startswith(_SEAL) and end[len(_SEAL) :] != _digest(file, length):
        raise InputError(
            f"{file} is damaged: it has changed since it was saved. Save or copy it again."
        )


def _rebuilt(file: Any, size: int) -> Any:
    version = int(np.ravel(file.attrs[_VERSION])[0])
    if version > FORMAT_VERSION:
        raise InputError(
            f"The file has format version {version}, and this pyctdp reads up to {FORMAT_VERSION}. "
            "Upgrade pyctdp."
        )
    if version == 1:
        group = file["state"]
        tree = json.loads(bounded(group["tree"], size).tobytes())
        return format1.Reader(lambda n: bounded(group[f"a{n}"], size))(tree)
    group = file[GROUP]
    text = bounded(group["manifest"], size).tobytes()
    expected = np.ravel(group.attrs["manifest_sha256"])[0]
    if hashlib.sha256(text).hexdigest() != (
        expected.decode() if isinstance(expected, bytes) else expected
    ):
        raise Damaged("the checksum of its manifest is wrong")
    return format2.Decoder(lambda node: checked(group, node, size))(json.loads(text))


@contextmanager
def opened(path: Path, **options: Any) -> Iterator[xr.Dataset]:
    """Open any netCDF file, without reading its arrays."""
    with path.open("rb") as stream:
        engine = "scipy" if stream.read(3) == b"CDF" else _engine()
    try:
        options |= {} if engine == "scipy" else {"phony_dims": "sort"}
        dataset = xr.open_dataset(path, engine=engine, **options)
    except _FAULTS as error:
        raise InputError(
            f"The file is not a valid netCDF file ({error}). Save or copy it again."
        ) from None
    with dataset:
        yield dataset


def root_names(path: Path) -> set[str]:
    """The groups, variables and attributes at the root of an HDF5 file; none, for other files."""
    with path.open("rb") as stream:
        if stream.read(4) != b"\x89HDF":
            return set()
    _engine()
    try:
        with importlib.import_module("h5py").File(path) as file:
            return {*file, *file.attrs}
    except _FAULTS as error:
        raise InputError(f"{path} is damaged ({error}). Save or copy it again.") from None


def is_ours(path: Path) -> bool:
    """Whether `save` wrote the file, and it still has the group that `load` needs."""
    _check_seal(path)
    names = root_names(path)
    return _VERSION in names and bool(names & {GROUP, "state"})


Saved = TypeVar("Saved", bound=Table | Result)


@overload
def load(path: FilePath, expect: None = None) -> Table | Result: ...


@overload
def load(path: FilePath, expect: type[Saved]) -> Saved: ...


def load(path: FilePath, expect: type | None = None) -> Table | Result:
    """Load a table or a result that ``to_netcdf`` saved, with this or any earlier release.

    Nothing is fitted again, and nothing in the file is run. A damaged file is an `InputError`.

    Parameters
    ----------
    path : str or path
        The file.
    expect : class, optional
        The class that the file must hold, such as ``Analysis``. Type checkers then know it too.

    Returns
    -------
    Table or Result
        What was saved.

    Examples
    --------
    >>> res = ctdp.ibca(ctdp.datasets.schools())
    >>> res.to_netcdf(folder / "ibca.nc")
    >>> ctdp.load(folder / "ibca.nc").equals(res)
    True
    """
    file = Path(path).expanduser()
    if not is_ours(file):
        raise InputError(f"{path} was not saved by to_netcdf. Read other files with read_table.")
    try:
        with importlib.import_module("h5py").File(file) as opening, np.errstate(all="ignore"):
            value = _rebuilt(opening, file.stat().st_size)
        if not isinstance(value, Table | Result):
            raise Damaged("it holds no table and no result")
    except InputError as error:
        raise type(error)(f"{path}: {error}") from None
    except (Damaged, *_FAULTS) as error:
        reason = error if isinstance(error, Damaged) else repr(error)
        raise InputError(f"{path} is damaged ({reason}). Save or copy it again.") from None
    note_read(file)
    note_content(file, _content(value))
    if isinstance(value, Table):
        value._stacked.origin = origin_of(file)
    if expect is not None and not isinstance(value, expect):
        saved_class = type(value).__name__
        raise InputError(
            f"{path} holds a {saved_class}, not a {expect.__name__}. Leave expect= out."
        )
    return value
