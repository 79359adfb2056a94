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

from ..._errors import InputError
from ..._input_files import note_read
from . import rfiles, stores, surveys
from .grid import Grid
from .matrices import biom_table, matrix_market, tenx_folder
from .options import Form, Options
from .sheets import OLD_EXCEL, sheet_grid
from .source import check_bytes, is_packed, read_bytes
from .stream import large_grid
from .text import decode, text_grid, without_bare_na

_MARKUP = re.compile(
    rb"[\s\xbb-\xff]*(<(!doctype|\?xml|!--|html|head|meta|style|body|div|table)|MIME-Version:)",
    re.I,
)


@contextmanager
def naming(path: str | PathLike[str]) -> Iterator[Path]:
    """Put the file's name before each error about it."""
    if not isinstance(path, str | PathLike):
        raise InputError("Give the path of a file. Data in memory goes to Table.")
    note_read(path)
    try:
        yield Path(path).expanduser()
    except InputError as error:
        raise type(error)(f"{path}: {error}") from error.__cause__


def open_file(file: Path, options: Options, form: Form) -> tuple[Any, list[Any]]:
    """A grid, a data frame, raw counts or a table; and the band sizes that the file gives."""
    contents, bands = _opened(file, options, form)
    if form.cells is not None and not isinstance(contents, Grid):
        raise InputError(
            "cells= is for a text or a sheet. Leave it out, and choose with use_cols=."
        )
    return contents, bands


def _opened(file: Path, options: Options, form: Form) -> tuple[Any, list[Any]]:
    no_bands = [None, None]
    if file.is_dir():
        return _from_folder(file, options, form), no_bands
    with file.open("rb") if file.is_file() or not file.exists() else io.BytesIO() as stream:
        start = stream.read(64)
    if start.startswith(b"PAR1"):
        return stores.parquet_table(file, options), no_bands
    if start.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF")):
        return stores.from_hdf5(file, form.name), no_bands
    if start.startswith(b"CDF\x05"):
        raise InputError(
            "The file is in netCDF's CDF-5 variant. Convert it with nccopy -k netCDF-4."
        )
    kind = surveys.reader_for(start, file)
    if kind:
        return surveys.survey_frame(file, kind, form.encoding), no_bands

    opener: Callable[[], IO[bytes]] = functools.partial(cast(Any, file.open), "rb")
    if not start or is_packed(start) or start.startswith((*rfiles.MAGIC, OLD_EXCEL)):
        data = read_bytes(file)
        if data.startswith(rfiles.MAGIC):
            return rfiles.r_object(data, form.name)
        if data.startswith((b"PK\x03\x04", OLD_EXCEL)):
            sheet = sheet_grid(data, form.sheet, form.skip_rows, form.range)
            return _without_footer(sheet, form), no_bands
        opener = functools.partial(io.BytesIO, data)
        start = data[:64]
    else:
        check_bytes(file.stat().st_size, file.stat().st_size)
    if start.lower().startswith(b"%%matrixmarket"):
        with opener() as stream:
            return matrix_market(stream), no_bands
    if re.match(rb'\s*\{\s*"', start):
        with opener() as stream:
            return biom_table(file, stream), no_bands
    if _MARKUP.match(start.replace(b"\0", b"")):
        raise InputError(
            "The file is a web page (HTML or XML), whatever its name says. Open it in a "
            "spreadsheet and save it as xlsx; or give Table a frame from pandas.read_html."
        )
    if form.has_records and start.lstrip(b"\xef\xbb\xbf").startswith(b'"'):
        with opener() as stream:
            opener = functools.partial(io.BytesIO, without_bare_na(stream.read()))
    if form.cells is not None or form.values is not None:
        with opener() as stream:  # The parser of large files knows no ranges and no codes.
            text = decode(stream.read(), form.encoding)
        text = text.rstrip("\n").rsplit("\n", form.skip_footer)[0]
        return text_grid(text, form.sep, form.skip_rows, form.range), no_bands
    return large_grid(opener, form.encoding, form.sep, form.skip_rows, form.skip_footer), no_bands


def _from_folder(folder: Path, options: Options, form: Form) -> Any:
    if any((folder / mark).exists() for mark in ("zarr.json", ".zarray", ".zgroup")):
        return stores.from_zarr(folder, form.name)
    if any(folder.glob("*matrix.mtx*")):
        return tenx_folder(folder)
    if not any(folder.rglob("*.parq*")):
        raise InputError(
            "The path is a folder, but not a Zarr, Parquet or 10x folder. Name a file in it."
        )
    return stores.parquet_table(folder, options)


def _without_footer(sheet: Grid, form: Form) -> Grid:
    is_kept = sheet.lines <= sheet.lines[-1] - form.skip_footer
    if not is_kept.any():
        raise InputError(
            f"skip_footer={form.skip_footer} skips every line of the table. Give a smaller number."
        )
    return sheet.rows(is_kept)
