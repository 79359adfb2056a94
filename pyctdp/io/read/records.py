"""Reading one line per respondent."""

from __future__ import annotations

from typing import Any

import pandas as pd

from ..._errors import InputError
from ..._typing import FilePath, LabelsLike, Names
from ...engine.threads import threads
from ...table.labels import as_list, unknown
from ...table.texts import speller
from .body import body_of
from .extent import framed
from .formats import naming, open_file
from .grid import BLANK, Grid
from .numbers import Notation, read_measures
from .options import Options
from .respondents import respondents
from .spelling import TYPED, alike, notice_alike


def read_records(
    path: FilePath,
    *,
    index: str | None = None,
    numeric: Names | None = None,
    use_cols: LabelsLike = None,
    skip_cols: LabelsLike = None,
    skip_rows: int = 0,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """Read one line per respondent and one column per question, as text, for `mca`.

    A blank is a missing answer. Further header lines and footers, as survey tools write them, are
    left out with a `DataWarning`.

    Parameters
    ----------
    index : name, optional
        The column that names the respondents. A first column without a name does so by itself.
    numeric : names, optional
        The columns to read as numbers, in which NA is missing too.
    use_cols, skip_cols : names, optional
        The only questions to read, or some to pass over.
    skip_rows, sep, decimal, encoding, sheet, name
        As in `read_table`.

    Examples
    --------
    >>> path = folder / "answers.csv"
    >>> _ = path.write_text("country,answer\\nNA,01\\nFR,\\nFR,02\\n")
    >>> ctdp.read_records(path).isna().sum().tolist()
    [0, 1]
    """
    options, named = Options(), [*as_list(index), *as_list(numeric)]
    with naming(path) as file:
        frame: Any
        frame, _ = open_file(file, options, encoding, sep, skip_rows, sheet, name)
        if type(frame) not in (pd.DataFrame, Grid):
            raise InputError("It holds counts, and not one line per respondent. Use read_table.")
        grid = (
            framed(frame, titles=not skip_rows, footnotes_apart=True)
            if isinstance(frame, Grid)
            else None
        )
        header = list(frame.columns) if grid is None else grid.text(0, slice(None)).tolist()
        chosen, skipped = as_list(use_cols), as_list(skip_cols)
        for column in (one for one in (*named, *chosen, *skipped) if one not in header):
            raise unknown(column, "column called", header)
        kept = [
            k
            for k, one in enumerate(header)
            if one not in skipped and (not chosen or one in (*chosen, *named, ""))
        ]
        frame = frame.iloc[:, kept] if grid is None else _answers(grid, kept)
        for column in (c for c in as_list(numeric) if frame[c].dtype.kind not in "biuf"):
            frame[column] = read_measures(frame[column], decimal)
        if grid is not None:
            frame.index = pd.RangeIndex(1, len(frame) + 1)
        if index is None and frame.shape[1] and frame.columns[0] == "":
            return frame.iloc[:, 1:].set_axis(pd.Index(frame.iloc[:, 0]).rename(None))
        return frame if index is None else frame.set_index(index)


def _answers(grid: Grid, cols: list[int]) -> pd.DataFrame:
    """These columns as text, by line number."""
    cols = [k for k in cols if (grid.kinds[:, k] != BLANK).any()]
    if not cols:
        raise InputError("No column is left. Keep at least one.")
    grid = respondents(grid, cols)
    body, words, doubts = body_of(grid, 1, cols, [], Notation()), {}, {}
    for one in body.texts:
        if (key := id(one.values)) not in words:  # The columns of a large file share theirs.
            words[key] = speller(pd.Series([text or None for text in one.values.tolist()]).array)
            doubts[key] = len(one.values) > TYPED or alike(pd.Index(one.values, object))
        if doubts[key] and len(used := one.used()) <= 2 * TYPED:
            notice_alike(pd.Index(pd.unique(one.values[used])))
    with threads(len(cols) if len(body.lines) > 10_000 else 1) as each:
        columns = dict(enumerate(each(lambda one: words[id(one.values)](one.codes), body.texts)))
    frame = pd.DataFrame(columns, body.lines, copy=False)
    return frame.set_axis(grid.text(0, cols).tolist(), axis=1)
