"""One block of a large text: looked up if its cells repeat, else parsed by Arrow or pandas.

A block in which these meet anything unexpected is read again cell by cell, like a small file. So
the ways cannot disagree, and a fault is named by its place.
"""

from __future__ import annotations

import io
import re
from dataclasses import replace
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._typing import Array
from .body import Body, Text, grid_body
from .cutting import cut
from .extent import refuse_ragged
from .grid import TEXT, Grid
from .hashing import PADDING
from .numbers import EMPTY, Notation
from .text import cells_of
from .vocabulary import Numbers, Vocabulary, Words


def decoded(block: bytes) -> str:
    return block.decode("utf-8").replace("\r\n", "\n").lstrip("\ufeff")


class Cells(NamedTuple):
    """What a parser found: a row of codes for each column of text, and the numbers."""

    codes: Array
    numbers: Array
    blank: Array | None


def _vocabularies(sample: Array, wide: bool) -> list[Words]:
    """One for each column of text. Columns that share theirs are looked up together."""
    varied = np.array([len(pd.unique(own)) / len(own) for own in sample.T])
    closed, rest = Words(), Words() if (varied >= 1 / 3).sum() > 4 else None
    # The rows of a wide table are each named once, so remembering their labels is no use.
    return [closed if own < 1 / 3 else rest or Words(kept=own < 1 or not wide) for own in varied]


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
        self._spaced = f'[\n{re.escape(self.sep)}] +"'.encode()
        sample = grid.codes[first:]
        self.vocabularies = _vocabularies(sample[:, texts], wide=len(numbers) > 1)
        self.counts, cells = Numbers(self.decimal), sample[:, numbers].ravel()
        few = 3 * len(pd.unique(cells)) <= len(cells) and self.fields > max([*texts, *numbers])
        #: Cells are looked up until that has failed so many times in a row.
        self.tries = 2 if few and self.sep != " " else 0

    def __call__(self, line: int, count: int, block: bytes) -> tuple[Body, Array] | None:
        """These ``count`` lines, and their texts' codes; None if all are empty."""
        end = block[-200:]
        count -= max(end[len(end.rstrip()) :].count(b"\n") - 1, 0)  # Empty lines at the end.
        found = self._looked_up(block, count) or self._compiled(block, count)
        if found is None or len(found.numbers) != count or self._has_empty_line(found):
            if (part := self._carefully(line, block)) is None:
                return None
            return replace(part, texts=[]), self._coded(part.texts, len(part.lines))
        if b'"' in (last := block[block.rfind(b"\n", 0, -1) + 1 :]):
            self._rows(line + count - 1, last)
        odd = None if found.blank is None else (found.blank * EMPTY).astype(np.int8)
        place, numbers = self.grid.place_at, self.numbers

        def cell(i: int, k: int) -> tuple[str, str]:
            return "", place(line + i, numbers[k])

        lines = pd.RangeIndex(line, line + count)
        return Body(lines, [], found.numbers, odd, self.notation, cell), found.codes

    def _coded(self, columns: list[Text], count: int) -> Array:
        pairs = zip(self.vocabularies, columns, strict=True)
        rows = [own.of(one.values.tolist()).take(one.codes) for own, one in pairs]
        return np.array(rows, np.int32).reshape(len(rows), count)

    def _looked_up(self, block: bytes, count: int) -> Cells | None:
        """The compiled parsers interpret every cell, and this each distinct one: it is faster."""
        if self.tries <= 0 or not count:
            return None
        data = b"".join([block, b"\n", PADDING])
        codes = np.empty((len(self.texts), count), np.int32)

        def meanings(vocabulary: Vocabulary, fields: list[int]) -> Array:
            run = fields and fields == list(range(fields[0], fields[-1] + 1))
            at = slice(fields[0], fields[-1] + 1) if run else fields
            return vocabulary(data, starts[at].ravel(), sizes[at].ravel()).reshape(-1, count)

        try:
            starts, sizes = cut(data, self.sep, count, self.fields)
            values = meanings(self.counts, self.numbers).T
        except ValueError:
            self.tries -= 1
            return None
        for vocabulary in dict.fromkeys(self.vocabularies):
            rows = [n for n, own in enumerate(self.vocabularies) if own is vocabulary]
            codes[rows] = meanings(vocabulary, [self.texts[n] for n in rows])
        self.tries = 2
        if np.isnan(values.sum()):
            return Cells(codes, np.nan_to_num(values), np.isnan(values))
        return Cells(codes, values, None)

    def _compiled(self, block: bytes, count: int) -> Cells | None:
        # Arrow would keep the quotes of a cell that begins with a space.
        spaced = b'"' in block and b' "' in block
        loose = self.sep == " " or (spaced and re.search(self._spaced, b"\n" + block))
        try:
            return (
                self._by_arrow(block) if self.arrow and not loose else self._by_pandas(block, count)
            )
        except ValueError:
            return None

    def _has_empty_line(self, found: Cells) -> bool:
        if not self.numbers:
            return not found.codes[0].all() and not found.codes.any(axis=0).all()
        return found.blank is not None and bool(
            (found.blank.all(axis=1) > found.codes.any(axis=0)).any()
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
        codes = np.empty((len(words), len(table)), np.int32)
        for row, one, vocabulary in zip(codes, words, self.vocabularies, strict=True):
            _, offsets, data = one.dictionary.buffers()
            marks = np.frombuffer(offsets, np.int32, len(one.dictionary) + 1)
            found = vocabulary(b"".join([data, PADDING]), marks[:-1], np.diff(marks))
            row[:] = found.take(one.indices.to_numpy())
        return Cells(codes, values, blank)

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
        texts = self._coded([Text(codes, own.to_numpy(object)) for codes, own in coded], len(frame))
        if blank is not None or not texts.all():
            # pandas fills a short line with blanks.
            bare = re.sub(b'"[^"]*"', b"", block) if b'"' in block else block
            if self.sep == " " or bare.count(self.sep.encode()) != count * (self.fields - 1):
                return None
        return Cells(texts, values if blank is None else np.where(blank, 0, values), blank)

    def _rows(self, line: int, block: bytes) -> list[tuple[int, list[str]]]:
        """Each line's number and cells. A stray quote can make a block end inside another's."""
        rows = list(cells_of(decoded(block) + "\nend", self.sep, line, aligned=False))
        if rows[-1][1] != ["end"]:
            raise InputError(
                f"A quote on line {rows[-1][0]} is not closed, or a stray one comes before it. "
                "Check the quotes."
            )
        return rows[:-1]

    def _carefully(self, line: int, block: bytes) -> Body | None:
        rows = [row for row in self._rows(line, block) if any(map(str.strip, row[1]))]
        if not rows:
            return None
        grid = Grid.of(rows, self.sep)
        refuse_ragged(grid, self.fields, self.grid.codes.shape[1], headed=False)
        codes = np.pad(
            grid.codes, ((0, 0), (0, max(self.grid.codes.shape[1] - grid.codes.shape[1], 0)))
        )
        return grid_body(replace(grid, codes=codes), 0, self.texts, self.numbers, self.notation)
