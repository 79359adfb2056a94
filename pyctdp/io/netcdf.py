"""Saving and loading tables and results as netCDF-4.

The root group holds what any reader can use: a result's tables, or a dense table's counts. The
group "state" holds what `load` rebuilds the object from.
"""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, require
from .._version import __version__
from ..results.base import Result
from ..table import Table
from .atomic import replacing
from .dataset import frames_to_dataset, to_dataset
from .source import check_bytes
from .state import Decoder, Encoder

MAGIC = (b"CDF\x01", b"CDF\x02", b"\x89HDF")
FORMAT_VERSION = 1
#: For each older version, the function that rewrites its tree as the next version's.
MIGRATIONS: dict[int, Callable[[Any], Any]] = {}
_VERSION = "pyctdp_format_version"


def _engine() -> str:
    for module in ("h5netcdf", "h5py"):
        require(module, "h5netcdf h5py", "io", "netCDF-4")
    return "h5netcdf"


def save(value: Table | Result, path: str | PathLike[str]) -> None:
    """Write a table or a result."""
    engine, encode = _engine(), Encoder()
    tree = json.dumps(encode(value)).encode()
    arrays = {f"a{n}": (f"n{n}", array) for n, array in enumerate(encode.arrays)}
    state = xr.Dataset({"tree": ("n_tree", np.frombuffer(tree, np.uint8)), **arrays})
    if isinstance(value, Table):
        dense = isinstance(value.counts, np.ndarray)
        root = frames_to_dataset({"count": value.to_frame()} if dense else {})
    else:
        root = to_dataset(value)
    root.attrs |= {_VERSION: FORMAT_VERSION, "pyctdp_version": __version__}
    with replacing(path) as draft:
        root.to_netcdf(draft, engine=engine)  # type: ignore[call-overload]
        state.to_netcdf(draft, mode="a", group="state", engine=engine)  # type: ignore[call-overload]


@contextmanager
def opened(path: Path, **options: Any) -> Iterator[xr.Dataset]:
    """Open any netCDF file, without reading its arrays."""
    with path.open("rb") as stream:
        engine = "scipy" if stream.read(3) == b"CDF" else _engine()
    try:
        dataset = xr.open_dataset(path, engine=engine, **options)
    except (OSError, ValueError, KeyError, TypeError, IndexError) as error:
        raise InputError(
            f"It is not a sound netCDF file ({error}). Save or copy it again."
        ) from None
    with dataset:
        yield dataset


def is_ours(path: Path) -> bool:
    """Whether `save` wrote the file."""
    with opened(path) as dataset:
        return _VERSION in dataset.attrs


def load(path: str | PathLike[str]) -> Any:
    """Load a table or a result that ``to_netcdf`` saved, with this or any earlier release.

    Nothing is fitted again, and nothing in the file is run.

    Examples
    --------
    >>> res = ctdp.ibca(ctdp.datasets.schools())
    >>> res.to_netcdf(folder / "ibca.nc")
    >>> ctdp.load(folder / "ibca.nc").equals(res)
    True
    """
    file = Path(path).expanduser()
    with file.open("rb") as stream:
        ours = stream.read(4).startswith(MAGIC) and is_ours(file)
    if not ours:
        raise InputError(f"{path} was not saved by to_netcdf. Read other files with read_table.")
    with opened(file) as root:
        version = int(root.attrs[_VERSION])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this pyctdp reads up to {FORMAT_VERSION}. "
            "Upgrade pyctdp."
        )
    with opened(file, group="state", decode_cf=False) as state:
        # Our files are not packed, so any size that was written can be read back.
        if state.nbytes > (size := file.stat().st_size):
            check_bytes(state.nbytes, size)
        try:
            tree = json.loads(state["tree"].to_numpy().tobytes())
            arrays = [state[f"a{n}"].to_numpy() for n in range(len(state) - 1)]
            for older in range(version, FORMAT_VERSION):
                tree = MIGRATIONS[older](tree)
            return Decoder(arrays)(tree)
        except (KeyError, IndexError, TypeError, ValueError, OSError) as error:
            raise InputError(f"{path} is damaged ({error!r}). Save or copy it again.") from None
