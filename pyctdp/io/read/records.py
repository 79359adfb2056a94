"""Reading one line per respondent."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import InputError, check_flag
from ..._typing import FilePath, LabelsLike
from ...engine.threads import threads
from ...table.foreign import without_arrow_types
from ...table.labels import as_list
from ...table.variables import kinds
from ...table.variables.containers import DECLARED_WEIGHT, Contents
from ...table.variables.given import Variables
from ...table.variables.pairing import are_row_numbers
from .body import THREADS_FROM, Text, body_of, without_repeated_header
from .extent import framed
from .formats import naming, open_file
from .frames import has_row_names
from .grid import BLANK, Grid
from .numbers import Notation
from .options import Form, Options
from .places import columns_at, refuse_mixed_places
from .respondents import respondents
from .surveys import Survey


def read_records(
    path: FilePath,
    *,
    index: str | int | None = None,
    numeric: LabelsLike = None,
    categorical: LabelsLike = None,
    day_first: bool | None = None,
    use_cols: LabelsLike = None,
    skip_cols: LabelsLike = None,
    skip_rows: int = 0,
    skip_footer: int = 0,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
    cells: str | None = None,
) -> pd.DataFrame:
    """Read one line per respondent and one column per question, as text, for `mca`.

    A blank is a missing answer, and so is a bare NA among quoted texts, as R writes them.

    Further header lines and footers, as survey tools write them, are
    left out with a `DataWarning`. A column may be given by its place, as in `read_table`.

    Parameters
    ----------
    path : str or path
        The file.
    index : name, optional
        The column that names the respondents. A first column without a name does so by itself.
    numeric : names, optional
        The columns to read as numbers, in which NA is missing too.
    categorical : names, optional
        The columns to read as categories, just as they are written.
    day_first : bool, optional
        Read the columns of dates as dates. True takes 01/02/2024 for the first of February.
    use_cols
        The only questions to read.
    skip_cols
        Questions to leave out.
    skip_rows
        As in `read_table`.
    skip_footer
        As in `read_table`.
    sep
        As in `read_table`.
    decimal
        As in `read_table`.
    encoding
        As in `read_table`.
    sheet
        As in `read_table`.
    name
        As in `read_table`.
    cells
        As in `read_table`.

    Returns
    -------
    DataFrame
        A line for each respondent.

    Examples
    --------
    >>> path = folder / "answers.csv"
    >>> _ = path.write_text("country,answer\\nNA,01\\nFR,\\nFR,02\\n")
    >>> ctdp.read_records(path).isna().sum().tolist()
    [0, 1]
    """
    form = Form(encoding, sep, skip_rows, skip_footer, sheet, name, cells)
    with naming(path) as file:
        opened, header = _opened(file, form)
        left = getattr(opened, "left", None) or 0
        key, numbers, categories, chosen, skipped = (
            _names(as_list(columns), header, left)
            for columns in (index, numeric, categorical, use_cols, skip_cols)
        )
        wanted = {*chosen, *key, *numbers, *categories, ""} if chosen else set(header)
        kept = [k for k, name in enumerate(header) if name in wanted and name not in skipped]
        contents = _contents(opened, kept)
        contents = replace(contents, decimal=decimal or contents.decimal)
        if day_first is not None:
            contents = replace(contents, frame=_with_dates(contents.frame, day_first))
        frame = Variables(contents, "the file").with_numbers(numbers).contents.frame
        frame = frame.astype(dict.fromkeys(categories, "category"))
        if key:
            frame = _numbered(replace(contents, frame=frame)).set_index(key)
        else:
            frame = _with_row_names(replace(contents, frame=frame)).frame
    if contents.weight is not None:
        frame.attrs[DECLARED_WEIGHT] = contents.weight
    return frame


def _with_dates(frame: pd.DataFrame, day_first: bool) -> pd.DataFrame:
    check_flag("day_first", day_first)
    converted = {name: kinds.as_dates(column, day_first) for name, column in frame.items()}
    dates = {name: column for name, column in converted.items() if column is not None}
    if not dates:
        raise InputError("No column holds dates as text. Leave day_first= out.")
    return frame.assign(**dates)


def file_contents(path: FilePath) -> Contents:
    """A file's variables, for a method that was given its path."""
    with naming(path) as file:
        opened, header = _opened(file, Form())
        return _with_row_names(_contents(opened, list(range(len(header)))))


def _opened(file: Path, form: Form) -> tuple[Any, list[Any]]:
    """A grid, a frame or a survey; and the names of its columns."""
    opened, _ = open_file(file, Options(), replace(form, has_records=True))
    if isinstance(opened, Grid):
        if form.cells is None:
            opened = framed(opened, titles=not form.skip_rows, footnotes_apart=True)
        return opened, opened.text(0, slice(None)).tolist()
    frame = opened[0] if isinstance(opened, Survey) else opened
    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            "The file holds a table of counts, and not one row for each respondent. Use read_table."
        )
    return opened, list(frame.columns)


def _names(columns: list[Any], header: list[Any], left: int) -> list[Any]:
    """The names of columns that were given by name or by place."""
    refuse_mixed_places(columns, header)
    names = []
    for column in columns:
        if column in header or str(column) in header:
            names.append(column if column in header else str(column))
        else:
            names += [header[place] for place in columns_at(column, header, len(header), left)]
    return names


def _contents(opened: Any, kept: list[int]) -> Contents:
    """The columns that are kept. Those of a text or a sheet are indexed by line number."""
    codes: dict[Any, pd.Series] = {}
    weight = None
    if isinstance(opened, Survey):
        opened, codes, weight = opened
    if isinstance(opened, pd.DataFrame):
        frame = without_arrow_types(opened.iloc[:, kept])
        is_numbered = isinstance(frame.index, pd.RangeIndex) or (
            not has_row_names(frame) and are_row_numbers(frame.index)
        )
        return Contents(frame, labelled=not is_numbered, codes=codes, weight=weight)
    # A sheet's numbers, and those between commas, have decimal points.
    decimal = "." if opened.sep in (None, ",") else None
    return Contents(_answers(opened, kept), labelled=False, is_text=True, decimal=decimal)


def _numbered(contents: Contents) -> pd.DataFrame:
    """The respondents of a text or a sheet, numbered from 1."""
    frame = contents.frame
    if contents.is_text:
        return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    return frame


def _with_row_names(contents: Contents) -> Contents:
    """A first column without a name labels the lines."""
    frame = _numbered(contents)
    if not frame.shape[1] or frame.columns[0] != "":
        return replace(contents, frame=frame)
    labels = pd.Index(frame.iloc[:, 0]).rename(None)
    return replace(contents, frame=frame.iloc[:, 1:].set_axis(labels), labelled=True)


def _answers(grid: Grid, cols: list[int]) -> pd.DataFrame:
    """These columns as text, by line number."""
    cols = [k for k in cols if (grid.kinds[:, k] != BLANK).any()]
    if not cols:
        raise InputError("No column is left. Keep at least one.")
    grid, names = respondents(grid, cols)
    body = without_repeated_header(body_of(grid, 1, cols, [], Notation()), grid, 1, cols, [])
    with threads(len(cols) if len(body.lines) > THREADS_FROM else 1) as each:
        columns = dict(enumerate(each(_written_out, body.texts)))
    frame = pd.DataFrame(columns, body.lines, copy=False)
    return frame.set_axis(names, axis=1)


def _written_out(column: Text) -> Any:
    """The answers in pandas' own type for text, with a blank as missing."""
    return pd.Series([text or None for text in column.values.tolist()]).array.take(
        column.codes % len(column.values)
    )
