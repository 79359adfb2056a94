"""Reading a table from a file, as people save them."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd

from ..._errors import InputError, check_choice, check_count
from ..._sides import COLS, ROWS
from ..._typing import BandsLike, FilePath, LabelsLike, Names
from ...engine.threads import single_blas
from ...table.build import built
from ...table.labels import as_list
from ...table.table import Table, unwrap_table, wrap_table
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
from .options import Form, Options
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
    totals: Literal["auto", "drop", "keep", "only"] = "auto",
    keep: LabelsLike = None,
    drop_rows: LabelsLike = None,
    use_cols: LabelsLike = None,
    skip_cols: LabelsLike = None,
    header_rows: int | None = None,
    label_cols: int | None = None,
    skip_rows: int = 0,
    skip_footer: int = 0,
    sep: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
    gaps: Literal["error", "keep"] = "error",
) -> Table:
    """Read a table from text, a workbook, or a file of R, SPSS, Stata, SAS or an array library.

    The format and the layout are read off the content. Labels stay text. Totals, percentages and
    codes are left out where that is proven, and blank counts are zeros, each with a `DataWarning`.
    Where the file is ambiguous, the error names the option that settles it.

    Parameters
    ----------
    path : str or path
        The file or, for a store of several files, its folder.
    rows
        For records, or an array of several factors: the factors of the rows, band first. Without
        ``rows`` and ``cols``, two or four factors are split in halves.
    cols
        The factors of the columns, band first.
    count
        For records: the column that holds the counts.
    row_bands
        The bands of the rows, as in `Table`; or the name of a column of metadata, such as a
        taxonomy.
    col_bands
        The bands of the columns, given in the same way.
    totals : "auto", "drop", "keep" or "only"
        A line labelled as a total that does not add up is an error; "drop" leaves it out anyway.
        "keep" takes every line for data. "only" takes the subtotals in place of their lines.
    keep : labels, optional
        Rows or columns that are data, though they are called totals or equal one.
    drop_rows : labels, optional
        Rows to leave out, whatever their cells hold. A band's label stands for its rows.
    use_cols
        The only columns to count, whatever they look like.
    skip_cols
        Columns to leave out.
    header_rows
        The number of header rows.
    label_cols
        The number of columns of labels.
    skip_rows
        The number of lines above the table.
    skip_footer
        The number of lines below the table.
    sep
        The character between the fields of a text file.
    decimal
        The decimal mark of a text file.
    thousands
        The mark between the thousands of a number.
    encoding
        The encoding of a text file, such as "cp1252".
    sheet : name or position, optional
        The sheet of a workbook.
    name : str, optional
        The object of an R file, the variable of a netCDF or Zarr file, or a layer of AnnData.
    gaps : "error" or "keep"
        "keep" reads the blank, missing and suppressed cells of a wide table as NaN, for `impute`.

    Returns
    -------
    Table
        The counts, under the file's labels.

    Examples
    --------
    >>> path = folder / "pets.csv"
    >>> _ = path.write_text("Pets by town\\n\\n;cat;dog\\nLyon;1 200;7,5\\nNice;30;4\\n")
    >>> ctdp.read_table(path).counts.tolist()
    [[1200.0, 7.5], [30.0, 4.0]]
    """
    check_choice("totals", totals, ("auto", "drop", "keep", "only"))
    check_choice("gaps", gaps, ("error", "keep"))
    if header_rows is not None:
        header_rows = check_count("header_rows", header_rows, 0)
    if label_cols is not None:
        label_cols = check_count("label_cols", label_cols, 0)
    if (rows is None) != (cols is None):
        raise InputError("Only one of rows= and cols= was given. Give both, or neither.")
    form = Form(encoding, sep, skip_rows, skip_footer, sheet, name)
    options = Options(
        rows=tuple(as_list(rows)),
        cols=tuple(as_list(cols)),
        count=count,
        header_rows=header_rows,
        label_cols=label_cols,
        use_cols=tuple(as_list(use_cols)),
        skip_cols=tuple(as_list(skip_cols)),
        notation=Notation(decimal, thousands).checked(),
        totals=totals,
        drop_rows=tuple(as_list(drop_rows)),
        keep=tuple(as_list(keep)),
        keeps_gaps=gaps == "keep",
    )
    with naming(path) as file:
        contents, saved_bands = open_file(file, options, form)
        table = _table_of(contents, options, form)
        if options.rows and [*options.rows, None, *options.cols] != _arrangement(table):
            table = table.flatten(options.rows, options.cols)
        if row_bands is None:
            row_bands = saved_bands[ROWS]
        if col_bands is None:
            col_bands = saved_bands[COLS]
        if row_bands is None and col_bands is None:
            return table
        if options.keeps_gaps:
            return wrap_table(built(unwrap_table(table), (row_bands, col_bands)))
        return Table(table, row_bands, col_bands)


def _table_of(contents: Any, options: Options, form: Form) -> Table:
    """The table, from whatever the file's format gave."""
    if isinstance(contents, Survey):
        contents = contents.with_numbers(options.count)
    if isinstance(contents, pd.DataFrame):
        contents = contents.iloc[: len(contents) - form.skip_footer]
        may_be_plain = options.label_cols is None and not (options.rows or options.count)
        contents = (frame_counts(contents) if may_be_plain else None) or frame_grid(contents)
    elif isinstance(contents, Grid):
        contents = framed(contents, titles=not form.skip_rows)

    if isinstance(contents, Grid):
        with single_blas(contents.whole is not None):  # The steps of a large file share threads.
            return wrap_table(finished(_from_grid(contents, options), options))
    if isinstance(contents, Raw):
        table = wrap_table(finished(contents, options))
    else:
        table = contents
        if options.drop_rows:
            table = table.drop(rows=options.is_dropped(table.rows))
    if options.rows:
        return table
    return _narrowed(table, options)


def _from_grid(grid: Grid, options: Options) -> Raw:
    roles.give("column", options.skip_cols, "skipped", "it is in skip_cols=")
    layout: Layout | Records
    if options.count is not None or (options.rows and _has_columns(grid, options)):
        layout = named_records(grid, options)
    else:
        layout = detect(grid, options)
        if isinstance(layout, Layout):
            return wide(grid, layout, options)
        if options.rows:
            layout = named_records(grid, options)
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
        at = unwrap_table(table).col_labels.locate(list(options.use_cols), "column")
        table = wrap_table(unwrap_table(table).take(None, np.sort(at)))
    if options.skip_cols:
        return table.drop(cols=list(options.skip_cols))
    return table


def _arrangement(table: Table) -> list[str | None]:
    return [*unwrap_table(table).row_labels.names, None, *unwrap_table(table).col_labels.names]
