"""A result's tables as CSV. Text is quoted, and numbers are not."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import InputError
from ..._progress import steps_over
from ..._typing import FilePath
from ...core.result import Result
from ..atomic import replacing
from . import cells

_RISKY = re.compile(r"\s*[=+\-@]")
#: pandas writes fewer lines than this in less time than Arrow takes to load.
FEWEST_FOR_ARROW = 2000


def _inert(texts: list[str]) -> list[str]:
    """A leading apostrophe keeps a spreadsheet from running a label as a formula."""
    if not re.search(r"\0\s*[=+\-@]", "\0" + "\0".join(texts)):
        return texts
    return [
        f"'{one}" if _RISKY.match(one) and not re.fullmatch(r"[-+]?[\d.]*", one) else one
        for one in texts
    ]


def _text(lines: Iterable[Sequence[Any]]) -> bytes:
    csv.writer(out := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(
        lines
    )
    return out.getvalue().encode()


def _write(file: Path, frame: pd.DataFrame, labels: list[list[str]]) -> None:
    columns = [
        *labels,
        *(_inert(one) if isinstance(one, list) else one for one in cells.value_columns(frame)),
    ]
    with file.open("wb") as out:
        out.write(_text(map(_inert, cells.header(frame))))
        if len(frame) < FEWEST_FOR_ARROW or find_spec("pyarrow") is None:
            out.write(
                _text(
                    zip(
                        *(one if isinstance(one, list) else one.tolist() for one in columns),
                        strict=True,
                    )
                )
            )
            return
        import pyarrow as pa
        from pyarrow import csv as arrow

        table = pa.table(columns, list(map(str, range(len(columns)))))
        arrow.write_csv(table, out, arrow.WriteOptions(include_header=False))


def to_csv(result: Result, path: FilePath, table: str | None) -> None:
    """One file, or a folder of them. A path that ends in .csv names a file."""
    tables = cells.chosen(result, table)
    target = Path(path).expanduser()
    single = table is not None or target.suffix.lower() == ".csv"
    if single and len(tables) > 1:
        raise InputError(
            f"A CSV file holds one table. Choose with table=, from {', '.join(tables)}; or give a "
            "folder, to write them all."
        )
    if not single:
        try:
            target.mkdir(parents=True, exist_ok=True)
        except (PermissionError, FileExistsError, NotADirectoryError) as error:
            raise InputError(
                f"Cannot make the folder {path}: {error.strerror}. Give another path."
            ) from None
    names = cells.distinct(
        (re.sub(r"[^\w\xa0-\U0010ffff]", "_", name) for name in tables), 150, "utf-8"
    )
    known: list[tuple[pd.Index, list[list[str]]]] = []
    with ExitStack() as stack:
        for name, frame in zip(steps_over("Writing", names), tables.values(), strict=True):
            labels = next((texts for index, texts in known if frame.index.is_(index)), None)
            if labels is None:
                known.append(
                    (frame.index, labels := list(map(_inert, cells.label_columns(frame.index))))
                )
            file = target if single else target / f"{name}.csv"
            _write(stack.enter_context(replacing(file, result._header()[0])), frame, labels)
