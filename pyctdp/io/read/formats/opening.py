"""Which format a file has, by its content, and what its reader finds in it."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from ...._errors import InputError
from ...._input_files import note_read
from ....codings.genotype_files import genotype_format
from ..grid import Grid
from ..options import Options
from ..source import read_bytes
from . import rfiles, stores, surveys
from .matrices import biom_table, matrix_market, tenx_folder
from .sheets import OLD_EXCEL, sheet_grid
from .text_grid import text_grid

OPTIONS_OF = " Give such options to {}, and pass on what it returns."
_MARKUP = re.compile(
    rb"[\s\xbb-\xff]*(<(!doctype|\?xml|!--|html|head|meta|style|body|div|table)|MIME-Version:)",
    re.I,
)


@contextmanager
def naming(path: str | PathLike[str], reader: str = "") -> Iterator[Path]:
    """Put the file's name before each error about it.

    If a method was given the path, ``reader`` names the function that takes the options.
    """
    if not isinstance(path, str | PathLike):
        raise InputError("Give the path of a file. Data in memory goes to Table.")
    note_read(path)
    try:
        yield Path(path).expanduser()
    except InputError as error:
        fault, new_line, rows = str(error).partition("\n")
        if reader and "=" in fault:
            fault += OPTIONS_OF.format(reader)
        error.args = (f"{path}: {fault}{new_line}{rows}",)
        raise


def open_file(file: Path, options: Options, has_records: bool = False) -> tuple[Any, list[Any]]:
    """A grid, a data frame, raw counts or a table; and the band sizes that the file gives."""
    contents, bands = _opened(file, options, has_records)
    if isinstance(contents, Grid):
        return with_codes(contents, options), bands
    if options.cells is not None:
        raise InputError(
            "cells= is for a text or a sheet. Leave it out, and choose with use_cols=."
        )
    return contents, bands


def with_codes(grid: Grid, options: Options) -> Grid:
    """The grid, with what the user has said of its numbers and its codes."""
    return replace(
        grid,
        notation=options.notation,
        meanings=options.meanings,
        has_only_codes=isinstance(options.values, str),
    )


def _opened(file: Path, options: Options, has_records: bool) -> tuple[Any, list[Any]]:
    no_bands = [None, None]
    if file.is_dir():
        return _from_folder(file, options), no_bands
    with file.open("rb") if file.is_file() or not file.exists() else io.BytesIO() as stream:
        start = stream.read(64)
    if start.startswith(b"PAR1"):
        return stores.parquet_table(file, options), no_bands
    if start.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF")):
        return stores.from_hdf5(file, options.name), no_bands
    if start.startswith(b"CDF\x05"):
        raise InputError(
            "The file is in netCDF's CDF-5 variant. Convert it with nccopy -k netCDF-4."
        )
    kind = surveys.reader_for(start, file)
    if kind:
        return surveys.survey_frame(file, kind, options.encoding), no_bands

    data = read_bytes(file)
    start = data[:64]
    if kind := genotype_format(data, file):
        raise InputError(
            f"The file holds genotypes, in the format {kind}. Its codes are no counts. Read it "
            f"with codings.alleles."
        )
    if data.startswith(rfiles.MAGIC):
        return rfiles.r_object(data, options.name)
    if data.startswith((b"PK\x03\x04", OLD_EXCEL)):
        return sheet_grid(data, options), no_bands
    if start.lower().startswith(b"%%matrixmarket"):
        return matrix_market(data), no_bands
    if re.match(rb'\s*\{\s*"', start):
        return biom_table(file, data), no_bands
    if _MARKUP.match(start.replace(b"\0", b"")):
        raise InputError(
            "The file is a web page (HTML or XML), whatever its name says. Open it in a "
            "spreadsheet and save it as xlsx; or give Table a frame from pandas.read_html."
        )
    return text_grid(data, options, has_records), no_bands


def _from_folder(folder: Path, options: Options) -> Any:
    if any((folder / mark).exists() for mark in ("zarr.json", ".zarray", ".zgroup")):
        return stores.from_zarr(folder, options.name)
    if any(folder.glob("*matrix.mtx*")):
        return tenx_folder(folder)
    if not any(folder.rglob("*.parq*")):
        raise InputError(
            "The path is a folder, but not a Zarr, Parquet or 10x folder. Name a file in it."
        )
    return stores.parquet_table(folder, options)
