"""A result's tables as a workbook. Labels stay text."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from ..._errors import TooLargeError
from ..._progress import Progress
from ..._typing import FilePath
from ...core.result import Result, tables_left_out
from ..atomic import replacing
from . import cells

_SHEET_LIMITS = (1_048_576, 16_384)
_CELL_LIMIT = 32_767


def _write(sheet: Any, lines: Iterable[Sequence[Any]]) -> None:
    for row, values in enumerate(lines):
        for col, value in enumerate(values):
            if type(value) is bool:
                sheet.write_boolean(row, col, value)
            elif type(value) is not str and math.isfinite(value):
                sheet.write_number(row, col, value)
            elif type(value) is float and math.isnan(value):
                continue
            elif len(text := str(value)) > _CELL_LIMIT:
                raise TooLargeError(
                    f"The label {text[:20]!r}... is too long for a cell. Use to_csv."
                )
            elif text:
                if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter's own markup.
                    sheet.write_rich_string(row, col, text[0], text[1:3], text[3:])
                else:
                    sheet.write_string(row, col, text)


def to_excel(result: Result, path: FilePath) -> None:
    """One sheet that says what the result is, then one for each table."""
    import xlsxwriter

    tables = result.tables()
    for name, frame in tables.items():
        if any(size + 4 > limit for size, limit in zip(frame.shape, _SHEET_LIMITS, strict=True)):
            raise TooLargeError(f"The table {name!r} is too large for a sheet. Use to_csv.")
    allowed = (re.sub(r"[\[\]:*?/\\'\0-\x1f\ufffe\uffff]", "_", name) for name in tables)
    names = cells.distinct(["about", *allowed], 62, "utf-16-le")[1:]
    renamed = [
        f"The sheet {sheet} holds {name}."
        for sheet, name in zip(names, tables, strict=True)
        if sheet != name
    ]
    left_out = [
        f"{name} is too long for this workbook. Write it with to_csv(path, table={name!r})."
        for name in tables_left_out(result)
    ]
    notes = [*result._header(), *result._percent_notes(), *renamed, *left_out]
    with (
        replacing(path, result._header()[0]) as draft,
        xlsxwriter.Workbook(draft) as book,
        Progress("Writing", len(tables)) as progress,
    ):
        _write(
            book.add_worksheet("about"),
            ([line[:_CELL_LIMIT]] for line in cells.texts_of(notes)),
        )
        for name, frame in zip(names, tables.values(), strict=True):
            sheet = book.add_worksheet(name)
            head = cells.header(frame)
            sheet.set_column(0, frame.index.nlevels - 1, 22)
            sheet.freeze_panes(len(head), frame.index.nlevels)
            _write(sheet, chain(head, cells.lines(frame)))
            progress.update()
