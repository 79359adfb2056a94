"""Reading a table from a file: open it, guess a plan, ask what is in doubt, and apply the plan."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from ..._errors import Answer, InputError, TooLargeError, warn
from ..._keywords import takes_options
from ..._typing import FilePath
from ...table.build import built, with_unit
from ...table.crosstab import crosstab
from ...table.table import Table, wrap_table
from .formats.frames import frame_counts, frame_grid
from .formats.opening import naming, open_file, with_codes
from .formats.surveys import Survey
from .grid import Grid
from .guess.names import is_dropped, name_at
from .guess.table import guess, table_lines
from .options import Options, TableOptions
from .places import columns_at, refuse_mixed_places
from .plan import Plan, apply
from .questions import ask_if_in_doubt, preview, tried
from .raw import Raw

_NO_ANSWER = (
    " If the layout was misread, point at the table with cells= and use_cols=. If the file holds "
    'no single table, see "Blocks that repeat" in the manual\'s page on files.'
)


@takes_options(TableOptions)
def read_table(path: FilePath, **options: Unpack[TableOptions]) -> Table:
    """Read a table from text, a workbook, or a file of R, SPSS, Stata, SAS or an array library.

    The format and the layout are read off the content. Labels stay text. Totals, percentages and
    codes are left out where that is proven, each with a `DataWarning`. Where the file is in doubt,
    the error shows its first rows, and the calls that read it.

    A column is given by its name. Failing that, it is given by its letter, by its position counted
    from 1, or in a range such as "C:F".

    Parameters
    ----------
    path : str or path
        The file or, for a store of several files, its folder.
    **options
        See `TableOptions`.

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
    return table_and_plan(path, Options(**options))[0]


def table_at(path: FilePath) -> Table:
    """A file's table, for a method that was given its path."""
    return table_and_plan(path, Options(), "read_table")[0]


def table_and_plan(path: FilePath, options: Options, reader: str = "") -> tuple[Table, Plan]:
    """The table, and how it was read. ``reader`` is as in `naming`."""
    with naming(path, reader) as file:
        contents, saved_bands = open_file(file, options)
        try:
            table, plan = _read(contents, options)
        except TooLargeError:
            raise
        except InputError as error:
            raise _with_advice(error, file, contents, options) from error.__cause__
        for notice in plan.notices:
            warn(notice)

        row_bands, col_bands = (
            saved if given is None else given
            for given, saved in zip(
                (options.row_bands, options.col_bands), saved_bands, strict=True
            )
        )
        if isinstance(row_bands, str) and isinstance(contents, Grid):
            row_bands = name_at(table_lines(contents, options, Plan()), row_bands, options)
        if options.unit is not None:
            table = wrap_table(with_unit(table._stacked, options.unit))
        if row_bands is not None or col_bands is not None:
            if options.gaps == "keep":
                return wrap_table(built(table._stacked, (row_bands, col_bands))), plan
            table = Table(table, row_bands, col_bands)
        return table, plan


def _with_advice(error: InputError, file: Path, contents: Any, options: Options) -> InputError:
    def trial(answer: Answer) -> tuple[int, int]:
        changed = options.changed(**answer)
        return _read(open_file(file, changed)[0], changed)[0].shape

    answers = list(error.answers)
    if isinstance(contents, Grid) and "+" in contents.labels and options.values is None:
        answers.insert(0, {"values": "braun_blanquet"})
    calls, answers = tried(answers, trial)
    if isinstance(contents, Grid):
        calls = (calls or _NO_ANSWER) + preview(file, options)
    advised = type(error)(f"{error}{calls}")
    advised.answers = answers
    return advised


def _read(contents: Any, options: Options) -> tuple[Table, Plan]:
    """The table, from whatever the file's format gave."""
    if isinstance(contents, Survey):
        if contents.weight and options.rows and not (options.count or options.where):
            table = crosstab(contents.labelled, options.rows, options.cols, weights=contents.weight)
            return table, Plan()
        contents = contents.with_numbers(options.count)
    if isinstance(contents, pd.DataFrame):
        frame = contents.iloc[: len(contents) - options.skip_footer]
        layout = (options.rows, options.count, options.where, options.meanings)
        is_plain = options.label_cols is None and not any(layout)
        contents = (is_plain and frame_counts(frame)) or with_codes(frame_grid(frame), options)
    if not isinstance(contents, Grid) and (options.meanings or options.where):
        name = "values" if options.meanings else "where"
        raise InputError(f"{name}= cannot be used on a file that holds an array. Leave it out.")

    if isinstance(contents, Grid | Raw):
        plan = guess(contents, options)
        ask_if_in_doubt(plan)
        table = wrap_table(apply(contents, plan))
    else:  # A table of ours, or one that stays on the disk.
        plan = Plan()
        table = contents
        if options.drop_rows:
            table = table.drop(rows=is_dropped(table.rows, options))
    if not options.rows:
        return table if isinstance(contents, Grid) else _narrowed(table, options), plan
    sides = table._stacked.sides
    if plan.cells is None and [tuple(side.names) for side in sides] != [options.rows, options.cols]:
        table = table.flatten(options.rows, options.cols)
    return table, plan


def _narrowed(table: Table, options: Options) -> Table:
    """The columns that were chosen, of a file that needed no layout."""
    if not (options.use_cols or options.skip_cols):
        return table
    labels = table._stacked.col_labels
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
    return table if len(kept) == len(labels) else wrap_table(table._stacked.take(None, kept))
