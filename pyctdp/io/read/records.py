"""Reading one line per respondent."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from ..._errors import InputError, warn
from ..._keywords import takes_options
from ..._typing import FilePath
from ...table.foreign import without_arrow_types
from ...table.labels import as_list
from ...table.variables import kinds
from ...table.variables.containers import DECLARED_WEIGHT, Contents
from ...table.variables.given import Variables
from ...table.variables.pairing import are_row_numbers
from .body import Extent, Text, body_of
from .formats.frames import has_row_names
from .formats.opening import naming, open_file
from .formats.surveys import Survey
from .grid import BLANK, Grid
from .guess.extent import framed
from .guess.respondents import is_repeated_header, respondents, under_headings
from .options import Options, RecordOptions
from .places import columns_at, refuse_mixed_places
from .plan import Plan


@takes_options(RecordOptions)
def read_records(path: FilePath, **options: Unpack[RecordOptions]) -> pd.DataFrame:
    """Read one line per respondent and one column per question, as text, for `mca`.

    A blank is a missing answer, and so is a bare NA among quoted texts, as R writes them.

    Further header lines and footers, as survey tools write them, are
    left out with a `DataWarning`. A column may be given by its place, as in `read_table`.

    Parameters
    ----------
    path : str or path
        The file.
    **options
        See `RecordOptions`.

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
    settings = Options(**options)
    with naming(path) as file, _noticing() as plan:
        opened, header = _opened(file, settings, plan)
        left = getattr(opened, "left", None) or 0
        key, numbers, categories, chosen, skipped = (
            _names(as_list(getattr(settings, option)), header, left)
            for option in ("index", "numeric", "categorical", "use_cols", "skip_cols")
        )
        wanted = {*chosen, *key, *numbers, *categories, ""} if chosen else set(header)
        kept = [k for k, name in enumerate(header) if name in wanted and name not in skipped]
        contents = _contents(opened, kept, plan)
        contents = replace(contents, decimal=settings.decimal or contents.decimal)
        if settings.day_first is not None:
            contents = replace(contents, frame=_with_dates(contents.frame, settings.day_first))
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
    converted = {name: kinds.as_dates(column, day_first) for name, column in frame.items()}
    dates = {name: column for name, column in converted.items() if column is not None}
    if not dates:
        raise InputError("No column holds dates as text. Leave day_first= out.")
    return frame.assign(**dates)


def file_contents(path: FilePath) -> Contents:
    """A file's variables, for a method that was given its path."""
    with naming(path, "read_records") as file, _noticing() as plan:
        opened, header = _opened(file, Options(), plan)
        return _with_row_names(_contents(opened, list(range(len(header))), plan))


@contextmanager
def _noticing() -> Iterator[Plan]:
    """A plan, whose notices are given if the reading succeeds."""
    plan = Plan()
    yield plan
    for notice in plan.notices:
        warn(notice)


def _opened(file: Path, options: Options, plan: Plan) -> tuple[Any, list[Any]]:
    """A grid, a frame or a survey; and the names of its columns."""
    opened, _ = open_file(file, options, has_records=True)
    if isinstance(opened, Grid):
        plan.notices += filter(None, [opened.code_page])
        if options.cells is None:
            opened = framed(opened, plan, titles=not options.skip_rows, footnotes_apart=True)
            opened = under_headings(opened, plan)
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


def _contents(opened: Any, kept: list[int], plan: Plan) -> Contents:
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
    return Contents(_answers(opened, kept, plan), labelled=False, is_text=True, decimal=decimal)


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


def _answers(grid: Grid, cols: list[int], plan: Plan) -> pd.DataFrame:
    """These columns as text, by line number."""
    cols = [k for k in cols if (grid.kinds[:, k] != BLANK).any()]
    if not cols:
        raise InputError("No column is left. Keep at least one.")
    grid, names = respondents(grid, cols, plan)
    plan.extent = Extent.of(grid, 1, cols)
    body = body_of(grid, plan.extent)
    is_header = is_repeated_header(body, grid, 1, cols, plan)
    columns = {place: _written_out(body.text(column)) for place, column in enumerate(cols)}
    frame = pd.DataFrame(columns, body.lines, copy=False).set_axis(names, axis=1)
    return frame[~is_header] if is_header.any() else frame


def _written_out(column: Text) -> Any:
    """The answers in pandas' own type for text, with a blank as missing."""
    return pd.Series([text or None for text in column.values.tolist()]).array.take(column.codes)
