"""Reading a table from a file, as people save them."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd

from ..._errors import InputError, check_choice, check_count
from ..._sides import COLS, ROWS
from ..._typing import BandsLike, FilePath, LabelsLike, Names
from ...engine.threads import single_blas
from ...table.labels import as_list
from ...table.table import Table, held, public
from . import roles
from .crossing import from_records
from .extent import framed
from .finish import finished
from .formats import naming, open_file
from .frames import frame_counts, frame_grid
from .grid import Grid
from .layout import Layout, detect
from .longform import Records, named_records
from .numbers import Notation
from .options import Options
from .raw import Raw
from .surveys import Survey
from .wide import wide


def read_table(
    path: FilePath,
    *,
    rows: Names | None = None,
    cols: Names | None = None,
    count: str | None = None,
    row_bands: BandsLike | None = None,
    col_bands: BandsLike | None = None,
    totals: Literal["auto", "drop", "keep"] = "auto",
    use_cols: LabelsLike = None,
    skip_cols: LabelsLike = None,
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
    """Read a table from text, a workbook, or a file of R, SPSS, Stata, SAS or an array library.

    The format and the layout are read off the content. Labels stay text. Totals,
    percentages and codes are left out, and blank counts are zeros, each with a `DataWarning`.
    Where the file is ambiguous, the error names the option that settles it.

    Parameters
    ----------
    rows, cols, count : optional
        For records, or an array of several factors: the factors of each side, band first, and the
        column of counts. Without them, two or four factors are split in halves.
    row_bands, col_bands : optional
        Bands as in `Table`, or the name of a column of metadata, such as a taxonomy.
    totals : "auto", "drop" or "keep"
        A line labelled as a total that does not add up is an error; "drop" leaves it out anyway.
        "keep" takes every line for data.
    use_cols, skip_cols : names, optional
        The only columns to count, whatever they look like; or columns to pass over.
    header_rows, label_cols, skip_rows : int, optional
        The numbers of header rows, of label columns, and of lines above the table.
    sep, decimal, thousands, encoding : str, optional
        How a text file is written.
    sheet : name or position, optional
        The sheet of a workbook.
    name : str, optional
        The object of an R file, the variable of a netCDF or Zarr file, or a layer of AnnData.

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
    down, across, used, skipped = (tuple(as_list(one)) for one in (rows, cols, use_cols, skip_cols))
    notation = Notation(decimal, thousands).checked()
    options = Options(down, across, count, header_rows, label_cols, used, skipped, notation)
    with naming(path) as file:
        found, bands = open_file(file, options, encoding, sep, skip_rows, sheet, name)
        if isinstance(found, Survey):
            found = found.with_numbers(count)
        if isinstance(found, pd.DataFrame):
            plain = label_cols is None and not (down or count)
            found = (frame_counts(found) if plain else None) or frame_grid(found)
        elif isinstance(found, Grid):
            found = framed(found, titles=not skip_rows)
        whole = not isinstance(found, Grid)
        # The steps of a large file share their threads.
        with single_blas(not whole and found.whole is not None):
            found = found if whole else _from_grid(found, options)
            table = found if isinstance(found, Table) else public(finished(found, totals))
        if whole and not down:
            table = _narrowed(table, options)
        if down and [*down, None, *across] != _arrangement(table):
            table = table.flatten(down, across)
        pairs = zip((row_bands, col_bands), bands, strict=True)
        bands = [own if given is None else given for given, own in pairs]
        return table if bands[ROWS] is None and bands[COLS] is None else Table(table, *bands)


def _from_grid(grid: Grid, options: Options) -> Raw:
    roles.give("column", options.skip_cols, "skipped", "it is in skip_cols=")
    layout: Layout | Records
    if (
        options.count is not None
        or (options.rows and _has_columns(grid, options))
        or (isinstance(layout := detect(grid, options), Records) and options.rows)
    ):
        layout = named_records(grid, options)
    if isinstance(layout, Layout):
        return wide(grid, layout, options.notation)
    roles.give("line", grid.lines[:1], "header", "it names the columns")
    return from_records(grid, layout, options)


def _has_columns(grid: Grid, options: Options) -> bool:
    """Whether rows= and cols= name columns of records, and not the factors of a wide table."""
    header = grid.text(0, slice(None)).tolist()
    plain = len(set(header)) == len(header) and options.header_rows is options.label_cols is None
    return {*options.rows, *options.cols} <= {*header} or (plain and all(header[1:]))


def _narrowed(table: Table, options: Options) -> Table:
    """The columns that were chosen, of a file that needed no layout."""
    if options.use_cols:
        at = held(table).col_labels.locate(list(options.use_cols), "column")
        table = public(held(table).take(None, np.sort(at)))
    return table.drop(cols=list(options.skip_cols)) if options.skip_cols else table


def _arrangement(table: Table) -> list[str | None]:
    return [*held(table).row_labels.names, None, *held(table).col_labels.names]
