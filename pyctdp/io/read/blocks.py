"""One block of a large text, parsed by pandas.

A block in which pandas meets anything unexpected is read again cell by cell, like a small file. So
the two parsers cannot disagree, and a fault is named by its place.
"""

from __future__ import annotations

import io
import re
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._typing import Array
from .body import CellFinder, grid_body
from .extent import refuse_ragged
from .grid import TEXT, Grid
from .numbers import EMPTY, Notation
from .text import cells_of


def decoded(block: bytes) -> str:
    return block.decode("utf-8").replace("\r\n", "\n").lstrip("\ufeff")


@dataclass(frozen=True, eq=False)
class Block:
    """Some lines of the body. The fields are as in `Body`, but the texts are not yet coded."""

    lines: pd.Index
    texts: list[pd.Series]
    numbers: Array
    odd: Array | None
    notation: Notation
    cell: CellFinder


class BlockParser:
    """Reads the ``texts`` and the ``numbers`` of blocks, under the layout of a ``sample``."""

    def __init__(self, sample: Grid, first_row: int, texts: list[int], numbers: list[int]) -> None:
        assert sample.lengths is not None and sample.sep is not None
        self.sample = sample
        self.sep = sample.sep
        self.texts = texts
        self.numbers = numbers
        self.n_fields = int(np.bincount(sample.lengths[first_row:]).argmax())
        has_words = (sample.kinds[first_row:] == TEXT).any(axis=0)
        # pandas is fastest on text that it finds by itself, but would make 1 of the label 01.
        self.declared_types = {column: str for column in texts if not has_words[column]}

    def parse(self, first_line: int, n_lines: int, data: bytes, notation: Notation) -> Block | None:
        """The block of these lines; None if all are empty."""
        ending = data[-200:]
        n_lines -= max(ending[len(ending.rstrip()) :].count(b"\n") - 1, 0)  # Empty last lines.
        block = self._by_pandas(first_line, n_lines, data, notation)
        if block is None:
            return self._cell_by_cell(first_line, data, notation)
        last_line = data[data.rfind(b"\n", 0, -1) + 1 :]
        if b'"' in last_line:
            self._rows(first_line + n_lines - 1, last_line)  # Refuses a quote that is left open.
        return block

    def _by_pandas(
        self, first_line: int, n_lines: int, data: bytes, notation: Notation
    ) -> Block | None:
        """None unless each line is whole, and each number plain."""
        decimal = None if notation.decimal == self.sep else notation.decimal
        try:
            frame = pd.read_csv(
                io.BytesIO(data),
                sep=r"\s+" if self.sep == " " else self.sep,
                header=None,
                dtype=self.declared_types or None,
                decimal=decimal or ".",
                skipinitialspace=True,
                keep_default_na=False,
                na_values=[""],
                low_memory=False,
                **_exact_parsing(data),
            )
        except ValueError:
            return None
        if frame.shape != (n_lines, self.n_fields):
            return None
        if max([*self.texts, *self.numbers]) >= self.n_fields:
            return None

        texts = [frame[column] for column in self.texts]
        if not all(map(_is_text, texts)):
            return None
        number_kinds = {dtype.kind for dtype in frame.dtypes.iloc[self.numbers]}
        # With no decimal mark settled, 1.200 may be a thousand and more.
        may_have_thousands = "f" in number_kinds and decimal is None and b"." in data
        if not number_kinds <= {"i", "f"} or may_have_thousands:
            return None
        numbers = frame.iloc[:, self.numbers].to_numpy()

        odd = None
        if "f" in number_kinds and (is_blank := np.isnan(numbers)).any():
            odd = (is_blank * EMPTY).astype(np.int8)
            numbers = np.where(is_blank, 0, numbers)
        if frame.iloc[:, -1].hasnans and not self._has_only_whole_lines(frame, data):
            return None

        def cell(row: int, column: int) -> tuple[str, str]:
            return "", self.sample.place_at(first_line + row, self.numbers[column])

        lines = pd.RangeIndex(first_line, first_line + n_lines)
        return Block(lines, texts, numbers, odd, notation, cell)

    def _has_only_whole_lines(self, frame: pd.DataFrame, data: bytes) -> bool:
        """pandas fills a short line with blanks, and keeps a line that has nothing else."""
        if self.sep == " " or frame[frame.iloc[:, -1].isna()].isna().all(axis=1).any():
            return False
        unquoted = re.sub(b'"[^"]*"', b"", data) if b'"' in data else data
        return unquoted.count(self.sep.encode()) == len(frame) * (self.n_fields - 1)

    def _rows(self, first_line: int, data: bytes) -> list[tuple[int, list[str]]]:
        """Each line's number and cells. A stray quote can make a block end inside another's."""
        rows = list(cells_of(decoded(data) + "\nend", self.sep, first_line, aligned=False))
        last_line, last_cells = rows.pop()
        if last_cells != ["end"]:
            raise InputError(
                f"A quote on line {last_line} is not closed, or a stray one comes before it. "
                "Check the quotes."
            )
        return rows

    def _cell_by_cell(self, first_line: int, data: bytes, notation: Notation) -> Block | None:
        rows = [row for row in self._rows(first_line, data) if any(map(str.strip, row[1]))]
        if not rows:
            return None
        grid = Grid.of(rows, self.sep)
        width = self.sample.codes.shape[1]
        refuse_ragged(grid, self.n_fields, width)
        n_lacking = max(width - grid.codes.shape[1], 0)
        grid = replace(grid, codes=np.pad(grid.codes, ((0, 0), (0, n_lacking))))
        body = grid_body(grid, 0, self.texts, self.numbers, notation, by_habit=False)
        texts = [pd.Series(column.cells(), dtype=str) for column in body.texts]
        return Block(body.lines, texts, body.numbers, body.odd, body.notation, body.cell)


def _is_text(column: pd.Series) -> bool:
    """Whether pandas has left a column as it was written. It makes booleans of True and False."""
    return pd.api.types.infer_dtype(column) == "string" or bool(column.isna().all())


@cache
def _pandas_counts_leading_zeros() -> bool:
    """Some versions keep 17 digits, of which the zeros after the decimal mark use up some."""
    tiny = "0.000000000000012345678"
    return bool(pd.read_csv(io.StringIO(tiny), header=None).iloc[0, 0] != float(tiny))


def _exact_parsing(data: bytes) -> dict[str, str]:
    """The option for pandas' slower parser, where the usual one would lose digits."""
    if _pandas_counts_leading_zeros() and re.search(rb"0[.,]0\d{16}", data):
        return {"float_precision": "round_trip"}
    return {}
