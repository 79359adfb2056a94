"""Reading a table from a file, as people save them."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import InputError, check_choice, check_count, listing, plural, require, warn
from ..._sides import Side
from ..._typing import BandsLike, Names
from ...engine import storage
from ...table import long
from ...table.build import check
from ...table.labels import as_list, make_labels, unknown
from ...table.stacked import Stacked
from ...table.table import Table, held, public
from ...table.totals import find_totals, label_ranks
from ..saved import netcdf
from . import rfiles, tabulate
from .frame import framed
from .grid import Grid
from .layout import Layout, Records, detect
from .numbers import notice_blanks
from .sheets import sheet_grid
from .source import check_cells, read_bytes
from .tabulate import Raw
from .text import text_grid


def read_table(
    path: str | PathLike[str],
    *,
    rows: Names | None = None,
    cols: Names | None = None,
    count: str | None = None,
    row_bands: BandsLike | None = None,
    col_bands: BandsLike | None = None,
    totals: Literal["auto", "drop", "keep"] = "auto",
    header_rows: int | None = None,
    label_cols: int | None = None,
    skip_rows: int = 0,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
) -> Table:
    """Read CSV or other text, xlsx, ods, .rds, .rda, netCDF, Parquet or Zarr.

    The format and the layout are read off the content. Labels stay text. Total rows and columns
    are left out, and blank counts are zeros, each with a `DataWarning`. Where the file is
    ambiguous, the error names the option that settles it.

    Parameters
    ----------
    rows, cols, count : optional
        For records, or an array of several factors: the factors of each side, band first, and the
        column of counts. Without them, two or four factors are split in halves.
    row_bands, col_bands : optional
        Bands that the file does not give, as in `Table`.
    totals : "auto", "drop" or "keep"
        A line labelled as a total that does not add up is an error; "drop" leaves it out anyway.
        "keep" takes every line for data.
    header_rows, label_cols, skip_rows : int, optional
        The numbers of header rows, of label columns, and of lines above the table.
    sep, decimal, thousands, encoding : str, optional
        How a text file is written.
    sheet : name or position, optional
        The sheet of a workbook.
    name : str, optional
        The object of an R file, or the variable of a netCDF or Zarr file.

    Examples
    --------
    >>> path = folder / "pets.csv"
    >>> _ = path.write_text("Pets by town\\n\\n;cat;dog\\nLyon;1 200;7,5\\nNice;30;4\\n")
    >>> ctdp.read_table(path).counts.tolist()
    [[1200.0, 7.5], [30.0, 4.0]]
    """
    check_choice("totals", totals, ("auto", "drop", "keep"))
    for option, value in (("header_rows", header_rows), ("label_cols", label_cols)):
        check_count(option, 0 if value is None else value, 0)
    if (rows is None) != (cols is None):
        raise InputError("Give rows= and cols= together.")
    with naming(path) as file:
        found, bands = open_file(
            file, encoding, sep, check_count("skip_rows", skip_rows, 0), sheet, name
        )
        if storage.is_dask(found):
            found = _from_parquet(found, rows, cols, count)
        elif isinstance(found, pd.DataFrame | Grid):
            grid = found if isinstance(found, Grid) else rfiles.frame_grid(found)
            grid = framed(grid, titles=not skip_rows)
            layout: Layout | Records
            if rows is not None and _has_columns(grid, rows, cols, count, header_rows, label_cols):
                layout = tabulate.named_records(grid, rows, cols, count)
            elif count is not None:
                layout = tabulate.counted_by(grid, count)
            else:
                layout = detect(grid, header_rows, label_cols)
            if isinstance(layout, Layout):
                found = tabulate.wide(grid, layout, decimal, thousands)
            else:
                split = None if rows is None else len(as_list(rows))
                if rows is not None:
                    layout = tabulate.named_records(grid, rows, cols, count)
                found = tabulate.from_records(grid, layout, split, decimal, thousands)
        table = found if isinstance(found, Table) else _finished(found, totals)
        if rows is not None and [*as_list(rows), None, *as_list(cols)] != _arrangement(table):
            table = table.flatten(rows, as_list(cols))
        bands = [
            b if given is None else given
            for given, b in zip((row_bands, col_bands), bands, strict=True)
        ]
        return table if bands[0] is None and bands[1] is None else Table(table, *bands)


def _arrangement(table: Table) -> list[str | None]:
    return [*held(table).row_labels.names, None, *held(table).col_labels.names]


def _has_columns(grid: Grid, rows: Any, cols: Any, count: Any, *layout: int | None) -> bool:
    """Whether rows= and cols= name columns of records, and not the factors of a wide table."""
    header = grid.text(0, slice(None)).tolist()
    wanted = [*as_list(rows), *as_list(cols)]
    plain = len(set(header)) == len(header) and all(option is None for option in layout)
    return count is not None or all(n in header for n in wanted) or (plain and all(header[1:]))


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
    file: Path, encoding: str | None, sep: str | None, skip: int, sheet: Any, name: str | None
) -> tuple[Any, list[Any]]:
    """A grid, a data frame, raw counts or a table; and the band sizes that the file gives."""
    none = [None, None]
    if file.is_dir():
        if any((file / mark).exists() for mark in ("zarr.json", ".zarray", ".zgroup")):
            return _from_zarr(file, name), none
        if not any(file.rglob("*.parq*")):
            raise InputError("It is a folder, and neither Zarr nor Parquet. Name a file in it.")
        return _parquet(file), none
    with file.open("rb") as stream:
        start = stream.read(8) if file.is_file() else b""
    if start.startswith(b"PAR1"):
        return _parquet(file), none
    if start.startswith(netcdf.MAGIC):
        if netcdf.is_ours(file):
            saved = netcdf.load(file)
            table = saved if isinstance(saved, Table) else getattr(saved, "table", None)
            if table is None:
                raise InputError("It holds a result with no table. Open it with load.")
            return table, none
        with netcdf.opened(file) as dataset:
            array = _variable(dataset, name)
            check_cells(array.size)
            return rfiles.from_array(_as_text(array.load())), none
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("It is an old .xls workbook, or is encrypted. Save it as xlsx or CSV.")
    data = read_bytes(file)
    if data.startswith(rfiles.MAGIC):
        return rfiles.r_object(data, name)
    if data.startswith(b"PK\x03\x04"):
        return sheet_grid(data, sheet, skip), none
    return text_grid(data, encoding, sep, skip), none


def _variable(dataset: xr.Dataset, name: str | None) -> xr.DataArray:
    names = [str(key) for key, array in dataset.data_vars.items() if array.ndim >= 2]
    if name is not None and name not in names:
        raise unknown(name, "array in it called", names)
    if name is None and len(names) != 1:
        raise InputError(
            f"It holds the arrays {listing(names)}. Choose with name=."
            if names
            else "It holds no array of two or more dimensions. Save the counts as one."
        )
    return dataset[name or names[0]]


def _as_text(array: xr.DataArray) -> xr.DataArray:
    """Classic netCDF stores labels as bytes."""
    coded = [dim for dim in array.dims if dim in array.coords and array[dim].dtype.kind == "S"]
    return array.assign_coords({dim: np.char.decode(array[dim].values, "utf-8") for dim in coded})


def _from_zarr(folder: Path, name: str | None) -> Table:
    arrays = require("dask.array", "dask[array]", "dask", "Reading Zarr")
    zarr = require("zarr", "zarr", "dask", "Reading Zarr")
    if isinstance(zarr.open(str(folder), mode="r"), zarr.Array):
        return Table(arrays.from_zarr(str(folder)))
    return Table(_variable(xr.open_zarr(folder, consolidated=False), name))


def _parquet(path: Path) -> Any:
    frames = require("dask.dataframe", "dask[dataframe]", "dask", "Reading Parquet")
    return frames.read_parquet(path)


def _from_parquet(records: Any, rows: Any, cols: Any, count: str | None) -> Table:
    if rows is None:
        raise InputError(
            f"Parquet is read as records, here of {listing(records.columns)}. Name the factors "
            "with rows= and cols=, and the counts with count=."
        )
    if count is None:
        factors = [*as_list(rows), *as_list(cols)]
        count = next(iter(long.count_columns(records.columns, factors)), None)
    return Table.from_long(records, rows, cols, count)


def _finished(raw: Raw, totals: str) -> Table:
    """Leave the totals out, then hold the rest to the rules of a table."""
    labels = [raw.rows, raw.cols]
    keep = [np.arange(len(side)) for side in labels]
    values = raw.counts.data if storage.is_sparse(raw.counts) else raw.counts
    if totals != "keep" and np.isfinite(values).all():
        for side, noun in enumerate(("row", "column")):
            counts = storage.transposed(raw.counts) if side else raw.counts
            trusted = label_ranks(labels[1 - side]) == 0
            if side:
                trusted = np.isin(np.arange(len(raw.rows)), keep[0])
            gone = _totals(counts, labels[side], trusted, raw.unit, noun, totals)
            keep[side] = np.delete(keep[side], gone)
    if raw.blank is not None:
        notice_blanks(int(raw.blank[np.ix_(*keep)].sum()))
    sides = [
        _side(index[at], noun)
        for index, at, noun in zip(labels, keep, ("row", "column"), strict=True)
    ]
    counts = storage.take(raw.counts, *keep)
    table = Stacked.of(
        counts if storage.is_sparse(counts) else counts.astype(float, copy=False), *sides
    )
    check(table)
    return public(table)


def _totals(counts: Any, labels: pd.Index, trusted: Any, unit: float, noun: str, mode: str) -> list:
    found = find_totals(counts, labels, trusted, unit)
    if found.wrong and mode != "drop":
        raise InputError(
            f"The {noun} {listing(labels[found.wrong])} is labelled as a total, but is not the sum "
            f"of other {noun}s. Check the counts; or pass totals='drop' to leave it out, or "
            "totals='keep' if it is data."
        )
    if found.doubtful:
        warn(
            f"The {noun} {listing(labels[found.doubtful])} looks like a total, but was kept as "
            "data. If it is one, delete it or call table.drop."
        )
    gone = sorted(found.proven + found.wrong)
    if gone:
        warn(
            f"Left out {plural(len(gone), 'total ' + noun)}: {listing(labels[gone])}. "
            "Pass totals='keep' if that is data."
        )
    return gone


def _side(labels: pd.Index, noun: str) -> Any:
    if isinstance(labels, pd.MultiIndex):
        levels = [labels.get_level_values(n) for n in range(labels.nlevels)]
        # A band of one line is often labelled once, in the band's cell.
        levels[-1] = levels[-1].where(levels[-1] != "", levels[-2])
        labels = pd.MultiIndex.from_arrays(levels)
    blank = np.any([labels.get_level_values(n) == "" for n in range(labels.nlevels)], axis=0)
    hint = "label_cols" if noun == "row" else "header_rows"
    if blank.any():
        at = int(np.argmax(blank))
        where = f"after {listing(labels[at - 1 : at])}" if at else "that comes first"
        raise InputError(f"The {noun} {where} has no label. Give it one, or set {hint}=.")
    if labels.has_duplicates:
        raise InputError(
            f"The {noun} label {listing(labels[labels.duplicated()].unique())} is repeated. Make "
            f"the labels differ; or set {hint}= if the next cells are labels too, or rows= and "
            "cols= if the lines are records."
        )
    for level in range(labels.nlevels):
        tabulate.notice_alike(labels.unique(level))
    return make_labels(labels, None, Side(noun != "row"))
