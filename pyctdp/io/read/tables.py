"""Reading a table from a file, as people save them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from ..._errors import InputError, TooLargeError, check_choice, check_count, collecting
from ..._sides import COLS, ROWS
from ..._typing import BandsLike, FilePath, LabelsLike
from ...engine.threads import single_blas
from ...table.build import built, with_unit
from ...table.crosstab import crosstab
from ...table.labels import as_list
from ...table.table import Table, unwrap_table, wrap_table
from . import roles
from .advice import Remedy, advice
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
from .places import columns_at, refuse_mixed_places
from .preview import preview
from .raw import Raw
from .scales import with_meanings
from .surveys import Survey
from .wide import wide


def read_table(
    path: FilePath,
    *,
    rows: LabelsLike = None,
    cols: LabelsLike = None,
    count: str | int | None = None,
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
    cells: str | None = None,
    values: Mapping[Any, float] | Literal["braun_blanquet", "van_der_maarel"] | None = None,
    unit: Literal["counts", "rows", "cols"] | None = None,
) -> Table:
    """Read a table from text, a workbook, or a file of R, SPSS, Stata, SAS or an array library.

    The format and the layout are read off the content. Labels stay text. Totals, percentages and
    codes are left out where that is proven, and blank counts are zeros, each with a `DataWarning`.
    Where the file is ambiguous, the error shows its first rows, and the options that read it.

    A column is given by its name. Failing that, it is given by its letter, by its position counted
    from 1, or in a range such as "C:F".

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
        Rows or columns that are data, though they are called totals, equal one or are suspected.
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
        "keep" reads the blank, missing and suppressed counts as NaN, for `impute`.
    cells : str, optional
        The range of the table with its labels, as a spreadsheet shows it: "B5:Z340". It holds for
        text files too. "B5:Z" goes on to the last row.
    values : mapping, "braun_blanquet" or "van_der_maarel", optional
        The numbers that codes stand for, as in ``{"+": 0.5, "r": 0.1}``. The two names take
        Braun-Blanquet's classes to their percent of cover, and to ranks from 1 to 9.
    unit : "counts", "rows" or "cols", optional
        What was sampled, as in `Table`.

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
    form = Form(encoding, sep, skip_rows, skip_footer, sheet, name, cells, values)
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
        if isinstance(contents, Grid):
            options = replace(options, preview=partial(preview, file, form))
        try:
            table = _table_of(contents, options, form)
        except TooLargeError:
            raise
        except InputError as error:
            if isinstance(contents, Grid) and "+" in contents.labels and values is None:
                vars(error).setdefault("remedies", []).insert(0, {"values": "braun_blanquet"})
            calls = advice(error, partial(_read_again, file, options, form))
            if not calls and isinstance(contents, Grid):
                calls = " If the layout was misread, point at the table with cells= and use_cols=."
            raise type(error)(f"{error}{calls}{options.preview()}") from error.__cause__

        if isinstance(row_bands, str) and isinstance(contents, Grid):
            with collecting():  # Its notices have been given.
                row_bands = options.name_at(_framed(contents, form), row_bands)
        if row_bands is None:
            row_bands = saved_bands[ROWS]
        if col_bands is None:
            col_bands = saved_bands[COLS]
        if unit is not None:
            table = wrap_table(with_unit(unwrap_table(table), unit))
        if row_bands is None and col_bands is None:
            return table
        if options.keeps_gaps:
            return wrap_table(built(unwrap_table(table), (row_bands, col_bands)))
        return Table(table, row_bands, col_bands)


def _read_again(file: Path, options: Options, form: Form, remedy: Remedy) -> Table:
    """The table, with some arguments changed."""
    options = replace(options, preview=str)
    for name, value in remedy.items():
        if hasattr(form, name):
            form = replace(form, **{name: value})
        elif name == "gaps":
            options = replace(options, keeps_gaps=True)
        else:
            change: dict[str, Any] = {name: tuple(value) if isinstance(value, list) else value}
            options = replace(options, **change)
    return _table_of(open_file(file, options, form)[0], options, form)


def _framed(grid: Grid, form: Form) -> Grid:
    """With the meanings of its codes; and without titles and notes, unless it is a given range."""
    grid = with_meanings(grid, form.values)
    return framed(grid, titles=not form.skip_rows) if form.cells is None else grid


def _table_of(contents: Any, options: Options, form: Form) -> Table:
    """The table, from whatever the file's format gave."""
    has_codes = form.values is not None
    if isinstance(contents, Survey) and contents.weight and options.rows and not options.count:
        return crosstab(contents.labelled, options.rows, options.cols, weights=contents.weight)
    if isinstance(contents, Survey):
        contents = contents.with_numbers(options.count)
    if isinstance(contents, pd.DataFrame):
        frame = contents.iloc[: len(contents) - form.skip_footer]
        is_plain = options.label_cols is None and not (options.rows or options.count or has_codes)
        contents = frame_counts(frame) if is_plain else None
        contents = contents or with_meanings(frame_grid(frame, not has_codes), form.values)
    elif isinstance(contents, Grid):
        contents = _framed(contents, form)
    elif has_codes:
        raise InputError("values= is for codes, and this file holds only numbers. Leave it out.")

    if isinstance(contents, Grid):
        options = options.by_names(contents)
        with single_blas(contents.whole is not None):  # The steps of a large file share threads.
            table = wrap_table(finished(_from_grid(contents, options), options))
    elif isinstance(contents, Raw):
        table = wrap_table(finished(contents, options))
    elif options.drop_rows:
        table = contents.drop(rows=options.is_dropped(contents.rows))
    else:
        table = contents
    if not options.rows:
        return table if isinstance(contents, Grid) else _narrowed(table, options)
    if [*options.rows, None, *options.cols] != _arrangement(table):
        return table.flatten(options.rows, options.cols)
    return table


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
    if not (options.use_cols or options.skip_cols):
        return table
    labels = unwrap_table(table).col_labels
    known = [name for level in range(labels.index.nlevels) for name in labels.index.unique(level)]

    def columns_of(names: tuple[Any, ...]) -> list[int]:
        refuse_mixed_places(names, known)
        columns = []
        for name in names:
            if isinstance(name, tuple | list) or name in known:
                columns += labels.locate([name], "column").tolist()
            else:
                columns += columns_at(name, known, len(labels))
        return columns

    chosen = columns_of(options.use_cols) or range(len(labels))
    kept = np.setdiff1d(chosen, columns_of(options.skip_cols)).astype(int)
    return table if len(kept) == len(labels) else wrap_table(unwrap_table(table).take(None, kept))


def _arrangement(table: Table) -> list[str | None]:
    return [*unwrap_table(table).row_labels.names, None, *unwrap_table(table).col_labels.names]
