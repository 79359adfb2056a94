"""One block of a large text, by a compiled parser: Arrow's if it is installed, else pandas'.

A block in which that parser meets anything unexpected is read again cell by cell, like a small
file. So the two ways cannot disagree, and a fault is named by its place.
"""

from __future__ import annotations

import io
import re
from dataclasses import replace
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Array
from .body import Body, Text, grid_body
from .extent import ragged
from .grid import TEXT, Grid, cleaned
from .numbers import EMPTY, Notation
from .text import cells_of


def decoded(block: bytes) -> str:
    return block.decode("utf-8").replace("\r\n", "\n").lstrip("\ufeff")


class Cells(NamedTuple):
    """What a compiled parser found: a blank number is marked in ``blank``."""

    texts: list[Text]
    numbers: Array
    blank: Array | None


def _coded(codes: Array, cells: list[str]) -> Text:
    return Text(codes.astype(np.min_scalar_type(len(cells))), np.array(cleaned(cells), object))


class Parser:
    """Reads blocks under the layout that the sample settled."""

    def __init__(
        self, grid: Grid, first: int, texts: list[int], numbers: list[int], notation: Notation
    ) -> None:
        assert grid.lengths is not None and grid.sep is not None
        self.grid, self.sep, self.texts, self.numbers = grid, grid.sep, texts, numbers
        self.notation, self.fields = notation, int(np.bincount(grid.lengths[first:]).argmax())
        self.decimal = None if notation.decimal == self.sep else notation.decimal
        self.words = (grid.kinds[first:] == TEXT).any(axis=0)
        self.arrow = find_spec("pyarrow") is not None

    def __call__(self, line: int, count: int, block: bytes) -> Body | None:
        """The ``count`` lines from the line ``line``; None if all are empty."""
        end = block[-200:]
        count -= max(end[len(end.rstrip()) :].count(b"\n") - 1, 0)  # Empty lines at the end.
        loose = self.sep == " " or (b'"' in block and (self.sep + ' "').encode() in block)
        try:
            found = (
                self._by_arrow(block) if self.arrow and not loose else self._by_pandas(block, count)
            )
        except ValueError:
            found = None
        if found is None or len(found.numbers) != count or self._has_empty_line(found):
            return self._carefully(line, block)
        odd = None if found.blank is None else (found.blank * EMPTY).astype(np.int8)
        place, numbers = self.grid.place_at, self.numbers
        return Body(
            line + np.arange(count),
            found.texts,
            found.numbers,
            odd,
            self.notation,
            lambda i, k: ("", place(line + i, numbers[k])),
        )

    def _has_empty_line(self, found: Cells) -> bool:
        if (self.numbers and found.blank is None) or not all(
            "" in one.values for one in found.texts
        ):
            return False
        blanks = [(one.values == "")[one.codes] for one in found.texts]
        return bool(
            np.all([*blanks, *([] if found.blank is None else found.blank.T)], axis=0).any()
        )

    def _by_arrow(self, block: bytes) -> Cells | None:
        import pyarrow as pa
        from pyarrow import csv

        # With no decimal mark settled, 1.200 may be a thousand and more. Arrow takes 0x1 for 1.
        if (
            self.decimal is None
            and self.numbers
            and any(x in block and b"0" + x in block for x in (b"x", b"X"))
        ):
            return None
        number, text = (
            pa.float64() if self.decimal else pa.int64(),
            pa.dictionary(pa.int32(), pa.string()),
        )
        types = {str(k): text for k in self.texts} | {str(k): number for k in self.numbers}
        table = csv.read_csv(
            pa.BufferReader(block),
            csv.ReadOptions(
                column_names=list(map(str, range(self.fields))),
                use_threads=False,
                block_size=len(block) + 1,
            ),
            csv.ParseOptions(delimiter=self.sep),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                null_values=[""],
                decimal_point=self.decimal or ".",
                check_utf8=False,
            ),
        )
        columns = [
            one.combine_chunks() if one.num_chunks != 1 else one.chunk(0) for one in table.columns
        ]
        words, numbers = columns[: len(self.texts)], columns[len(self.texts) :]
        blank = None
        if any(one.null_count for one in numbers):
            blank = np.array([np.asarray(one.is_null()) for one in numbers]).T
            numbers = [one.fill_null(0) for one in numbers]
        values = (
            np.array([one.to_numpy() for one in numbers]).T
            if numbers
            else np.empty((len(table), 0))
        )
        texts = [
            _coded(one.indices.to_numpy(), one.dictionary.to_numpy(zero_copy_only=False).tolist())
            for one in words
        ]
        return Cells(texts, values, blank)

    def _by_pandas(self, block: bytes, count: int) -> Cells | None:
        frame = pd.read_csv(
            io.BytesIO(block),
            sep=r"\s+" if self.sep == " " else self.sep,
            header=None,
            # pandas is fastest on text that it finds by itself, but would make 1 of the label 01.
            dtype={k: object for k in self.texts if not self.words[k]},
            decimal=self.decimal or ".",
            skipinitialspace=True,
            keep_default_na=False,
            na_values={k: [""] for k in self.numbers},
            low_memory=False,
        )
        if frame.shape[1] != self.fields or any(frame[k].dtype.kind != "O" for k in self.texts):
            return None
        kinds = {kind.kind for kind in frame.dtypes.iloc[self.numbers]}
        if not kinds <= {"i", "f"} or ("f" in kinds and self.decimal is None and b"." in block):
            return None
        values = frame[self.numbers].to_numpy() if self.numbers else np.empty((len(frame), 0))
        blank = np.isnan(values) if "f" in kinds and np.isnan(values).any() else None
        coded = (pd.factorize(frame[k].fillna("")) for k in self.texts)
        texts = [_coded(codes, cells.tolist()) for codes, cells in coded]
        if blank is not None or any("" in one.values for one in texts):
            # pandas fills a short line with blanks.
            bare = re.sub(b'"[^"]*"', b"", block) if b'"' in block else block
            if self.sep == " " or bare.count(self.sep.encode()) != count * (self.fields - 1):
                return None
        return Cells(texts, values if blank is None else np.where(blank, 0, values), blank)

    def _carefully(self, line: int, block: bytes) -> Body | None:
        rows = [
            row
            for row in cells_of(decoded(block), self.sep, line, aligned=False)
            if any(map(str.strip, row[1]))
        ]
        for number, cells in rows:
            filled = sum(map(bool, cells))
            if any(map(str.strip, cells[self.fields :])) or (
                len(cells) < self.fields and filled > 1
            ):
                raise ragged(number, len(cells), self.fields)
        if not rows:
            return None
        grid = Grid.of(rows, self.sep)
        codes = np.pad(
            grid.codes, ((0, 0), (0, max(self.grid.codes.shape[1] - grid.codes.shape[1], 0)))
        )
        return grid_body(replace(grid, codes=codes), 0, self.texts, self.numbers, self.notation)
