"""Reading one line per respondent."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count
from ..._typing import FilePath, Names
from ...engine import storage
from ...table.labels import as_list, unknown
from . import tabulate
from .frame import framed
from .grid import BLANK, Grid
from .numbers import read_measures
from .tables import naming, open_file


def read_records(
    path: FilePath,
    *,
    index: str | None = None,
    numeric: Names | None = None,
    skip_rows: int = 0,
    sep: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    name: str | None = None,
) -> pd.DataFrame:
    """Read one line per respondent and one column per question, as text, for `mca`.

    A blank is a missing answer.

    Parameters
    ----------
    index : name, optional
        The column that names the respondents. A first column without a name does so by itself.
    numeric : names, optional
        The columns to read as numbers, in which NA is missing too.
    skip_rows, sep, decimal, encoding, sheet, name
        As in `read_table`.

    Examples
    --------
    >>> path = folder / "answers.csv"
    >>> _ = path.write_text("country,answer\\nNA,01\\nFR,\\nFR,02\\n")
    >>> ctdp.read_records(path).isna().sum().tolist()
    [0, 1]
    """
    with naming(path) as file:
        frame, _ = open_file(
            file, encoding, sep, check_count("skip_rows", skip_rows, 0), sheet, name
        )
        if storage.is_dask(frame):
            frame = frame.compute()
        elif isinstance(frame, Grid):
            grid = framed(frame, titles=not skip_rows, footnotes_apart=True)
            used = np.flatnonzero((grid.kinds != BLANK).any(axis=0)).tolist()
            frame = tabulate.record_frame(grid, used)
            for _, answers in frame.items():
                tabulate.notice_alike(pd.Index(answers.unique()))
        elif not isinstance(frame, pd.DataFrame):
            raise InputError("It holds counts, and not one line per respondent. Use read_table.")
        for column in (*as_list(index), *as_list(numeric)):
            if column not in frame.columns:
                raise unknown(column, "column called", frame.columns)
        for column in (c for c in as_list(numeric) if frame[c].dtype.kind not in "biuf"):
            frame[column] = read_measures(frame[column], decimal)
        if frame.index.name == "line":
            frame.index = pd.RangeIndex(1, len(frame) + 1)
        if index is None and frame.columns[0] == "":
            return frame.set_index("").rename_axis(None)
        return frame if index is None else frame.set_index(index)
