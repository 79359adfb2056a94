"""A result's tables as a workbook, as CSV and as LaTeX. Labels stay text in all three."""

import csv
import re
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, TooLargeError, check_count, require
from ...core.result import Result, header_of, number
from ...table.labels import unknown
from ..atomic import replacing

_SHEET_LIMITS = (1_048_576, 16_384)
_LATEX: dict[str, Any] = {
    **{c: f"\\{c}" for c in "&%$#_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "\n": " ",
}


def _chosen(result: Result, table: str | None) -> dict[str, pd.DataFrame]:
    tables = result.tables()
    if table is not None and table not in tables:
        raise unknown(table, "table", tables)
    return tables if table is None else {table: tables[table]}


def _lines(frame: pd.DataFrame) -> tuple[list[list[str]], Any]:
    """The header lines, and an iterator over the others. Labels are text, numbers are not."""
    depth, levels = frame.columns.nlevels, frame.index.nlevels
    head = [
        [*[""] * levels, *map(str, frame.columns.get_level_values(level))] for level in range(depth)
    ]
    head[-1][:levels] = ["" if name is None else str(name) for name in frame.index.names]
    labels = [list(map(str, frame.index.get_level_values(level))) for level in range(levels)]
    columns = [
        column.tolist() if column.dtype.kind in "biuf" else list(map(str, column))
        for _, column in frame.items()
    ]
    return head, zip(*labels, *columns, strict=True)


def to_excel(result: Result, path: str | PathLike[str]) -> None:
    """One sheet that says what the result is, then one for each table."""
    openpyxl = require("openpyxl", "openpyxl", "io", "Writing xlsx")
    tables = result.tables()
    for name, frame in tables.items():
        if any(size + 4 > limit for size, limit in zip(frame.shape, _SHEET_LIMITS, strict=True)):
            raise TooLargeError(f"The table {name!r} is too large for a sheet. Use to_csv.")

    def cell(sheet: Any, value: Any) -> Any:
        if isinstance(value, float) and not np.isfinite(value):
            value = str(value)
        if not isinstance(value, str):
            return value
        # A workbook cannot hold control characters, and would run text that starts with "=".
        text = openpyxl.cell.WriteOnlyCell(sheet, re.sub("[\0-\x08\x0b\x0c\x0e-\x1f]", "?", value))
        text.data_type = "s"
        return text

    with replacing(path) as draft:
        book = openpyxl.Workbook(write_only=True)
        about = book.create_sheet("about")
        for line in header_of(result):
            about.append([cell(about, line)])
        for name, frame in tables.items():
            sheet = book.create_sheet(re.sub(r"[\[\]:*?/\\]", "_", name)[:31])
            head, body = _lines(frame)
            for letter in "ABCDEFGH"[: frame.index.nlevels]:
                sheet.column_dimensions[letter].width = 22
            sheet.freeze_panes = f"{chr(65 + frame.index.nlevels)}{len(head) + 1}"
            for lines in (head, body):
                for values in lines:
                    sheet.append([cell(sheet, value) for value in values])
        book.save(draft)


def _inert(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    risky = isinstance(value, str) and re.match(r"\s*[=+\-@]", value)
    return f"'{value}" if risky and not re.fullmatch(r"[-+]?[\d.]*", value) else value


def to_csv(result: Result, path: str | PathLike[str], table: str | None) -> None:
    """One file, or a folder of them. A path that ends in .csv names a file."""
    tables, target = _chosen(result, table), Path(path).expanduser()
    single = table is not None or target.suffix.lower() == ".csv"
    if single and len(tables) > 1:
        raise InputError(
            f"A CSV file holds one table. Choose with table=, from {', '.join(tables)}; or give a "
            "folder, to write them all."
        )
    if not single:
        target.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        for name, frame in tables.items():
            file = target if single else target / f"{re.sub(r'[^A-Za-z0-9_]', '_', name)}.csv"
            with stack.enter_context(replacing(file)).open(
                "w", encoding="utf-8", newline=""
            ) as out:
                writer = csv.writer(out, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
                for lines in _lines(frame):
                    writer.writerows(map(_inert, line) for line in lines)


def to_latex(
    result: Result, path: str | PathLike[str] | None, table: str | None, digits: int
) -> str:
    """A booktabs ``tabular`` for each table."""
    check_count("digits", digits, 0)

    def line(values: Any) -> str:
        texts = (number(v, digits) if isinstance(v, float) else str(v) for v in values)
        return " & ".join(text.translate(str.maketrans(_LATEX)) for text in texts) + r" \\"

    parts = []
    for name, frame in _chosen(result, table).items():
        head, body = _lines(frame)
        layout = "l" * frame.index.nlevels + "r" * frame.shape[1]
        lines = [f"% {' '.join(name.split())}", rf"\begin{{tabular}}{{{layout}}}", r"\toprule"]
        lines += [*map(line, head), r"\midrule", *map(line, body), r"\bottomrule", r"\end{tabular}"]
        parts.append("\n".join(lines) + "\n")
    text = "\n".join(parts)
    if path is not None:
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
    return text
