"""Which format a file has, by its content, and what its reader finds in it."""

from __future__ import annotations

import functools
import io
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import IO, Any, cast

from ..._errors import InputError, check_count
from . import rfiles, stores, surveys
from .matrices import biom_table, matrix_market
from .options import Options
from .sheets import OLD_EXCEL, sheet_grid
from .source import check_bytes, is_packed, read_bytes
from .stream import large_grid


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[Path]:
    """Put the file's name before each error about it."""
    if not isinstance(path, str | PathLike):
        raise InputError("Give the path of a file. Data in memory goes to Table.")
    try:
        yield Path(path).expanduser()
    except InputError as error:
        raise type(error)(f"{path}: {error}") from error.__cause__


def open_file(
    file: Path,
    options: Options,
    encoding: str | None,
    sep: str | None,
    skip: int,
    sheet: Any,
    name: str | None,
) -> tuple[Any, list[Any]]:
    """A grid, a data frame, raw counts or a table; and the band sizes that the file gives."""
    none, skip = [None, None], check_count("skip_rows", skip, 0)
    if file.is_dir():
        if any((file / mark).exists() for mark in ("zarr.json", ".zarray", ".zgroup")):
            return stores.from_zarr(file, name), none
        if not any(file.rglob("*.parq*")):
            raise InputError("It is a folder, and neither Zarr nor Parquet. Name a file in it.")
        return stores.parquet_table(file, options), none
    with file.open("rb") if file.is_file() or not file.exists() else io.BytesIO() as stream:
        start = stream.read(64)
    if start.startswith(b"PAR1"):
        return stores.parquet_table(file, options), none
    if start.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF")):
        return stores.from_hdf5(file, name), none
    if start.startswith(b"CDF\x05"):
        raise InputError("It is netCDF's CDF-5 variant. Convert it with nccopy -k netCDF-4.")
    if kind := surveys.reader_for(start, file):
        return surveys.survey_frame(file, kind, encoding), none
    opener: Callable[[], IO[bytes]] = functools.partial(cast(Any, file.open), "rb")
    if not start or is_packed(start) or start.startswith((*rfiles.MAGIC, OLD_EXCEL)):
        data = read_bytes(file)
        if data.startswith(rfiles.MAGIC):
            return rfiles.r_object(data, name)
        if data.startswith((b"PK\x03\x04", OLD_EXCEL)):
            return sheet_grid(data, sheet, skip), none
        opener, start = functools.partial(io.BytesIO, data), data[:64]
    else:
        check_bytes(file.stat().st_size, file.stat().st_size)
    if start.lower().startswith(b"%%matrixmarket"):
        with opener() as stream:
            return matrix_market(stream), none
    if re.match(rb'\s*\{\s*"', start):
        with opener() as stream:
            return biom_table(file, stream), none
    return large_grid(opener, encoding, sep, skip), none
