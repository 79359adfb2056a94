"""A file's bytes, unpacked within stated limits."""

import bz2
import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ..._errors import InputError, TooLargeError, listing, require
from ..._options import in_bytes

#: The most bytes that a file may hold or expand to.
MAX_BYTES = 1_000_000_000
#: The most cells that a text file or a sheet may span.
MAX_CELLS = 100_000_000
#: A text table packs some ten times. Past `RATIO_FROM` bytes, this much marks a bomb.
MAX_RATIO = 200
RATIO_FROM = 100_000_000

_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_REMEDY = "Save a table this large as Parquet or Zarr, which are read in blocks."


def check_bytes(size: int, packed: int) -> None:
    """Refuse a file that is, or unpacks to, more than the limit."""
    limit = min(MAX_BYTES, max(RATIO_FROM, MAX_RATIO * packed))
    if size > limit:
        verb = f"holds {in_bytes(size)}" if size == packed else "expands"
        raise TooLargeError(f"The file {verb} past the limit of {in_bytes(limit)}. {_REMEDY}")


def check_cells(cells: int) -> None:
    """Refuse a grid with more cells than the limit."""
    if cells > MAX_CELLS:
        raise TooLargeError(
            f"The file spans {cells:,} cells or more, past the limit of {MAX_CELLS:,}. Delete "
            f"stray cells far from the table. {_REMEDY}"
        )


def check_hdf5(path: Path, only_labels: bool = False) -> None:
    """Refuse an HDF5 file whose arrays claim too much. A library would allocate it all.

    With ``only_labels``, count only netCDF's coordinates, which xarray reads on opening.
    """
    h5py = require("h5py", "h5py", "io", "Reading HDF5")
    sizes = []

    def measure(name: str, node: Any) -> None:
        if isinstance(node, h5py.Dataset) and (not only_labels or node.ndim <= 1):
            is_bare_dimension = "not a netCDF variable" in str(node.attrs.get("NAME"))
            sizes.append(0 if is_bare_dimension else (node.size or 0) * node.dtype.itemsize)

    with h5py.File(path) as file:
        file.visititems(measure)
    check_bytes(sum(sizes), path.stat().st_size)


def _chunks(stream: IO[bytes], packed: int) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(2**22):
        size += len(chunk)
        check_bytes(size, packed)
        yield chunk


def read_bytes(path: Path) -> bytes:
    """The file's content, with gzip, bzip2, xz or a zip of one file undone."""
    size = path.stat().st_size
    check_bytes(size, size)
    data = path.read_bytes()
    try:
        for _ in range(4):
            opener = next((f for magic, f in _OPENERS.items() if data.startswith(magic)), None)
            if data[:3] == b"BZh" and data[4:10] == b"1AY&SY":
                opener = bz2.open
            if opener is None and data.startswith(b"PK\x03\x04"):
                opener = _zip_opener(data, size)
            if opener is None:
                return data
            with opener(io.BytesIO(data)) as stream:
                data = b"".join(_chunks(stream, size))
    except (
        OSError,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        RuntimeError,
    ) as error:
        raise InputError(f"The file cannot be unpacked ({error}). Save or copy it again.") from None
    raise InputError("The file is an archive inside another archive. Unpack it first.")


def _zip_opener(data: bytes, size: int) -> Any:
    """None for a workbook, once its parts are known to be as small as they claim."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(member.file_size for member in archive.infolist()), size)
    names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
    if "content.xml" in names or "[Content_Types].xml" in names:
        if archive.testzip() is not None:
            raise zipfile.BadZipFile("a part is damaged")
        return None
    if len(names) != 1:
        raise InputError(f"The archive holds {listing(names)}. Unpack the one that you want.")
    return lambda _: archive.open(names[0])
