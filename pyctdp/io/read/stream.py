"""A large text file: a sample settles its layout, and its body is read in blocks."""

from __future__ import annotations

import functools
import io
import os
from bisect import bisect_right
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._options import ensure_fits
from ..._progress import Progress
from ..._typing import Array
from ...engine.threads import threads
from .blocks import Parser, decoded
from .body import Body, Text, grid_body
from .grid import Grid
from .numbers import Notation
from .spans import SPAN, START, Mark, Opener, closing, scan, spans
from .text import cells_of, decode, is_aligned, is_ruled, prepared, text_grid

#: Larger files are sampled, by this many lines from the start and from the end.
LARGE, HEAD, TAIL = 100_000, 300, 60


class Stream:
    """``samples`` holds the first lines and the last, each with its mark."""

    def __init__(self, opener: Opener, marks: list[Mark]) -> None:
        self.opener, self.marks, self.end = opener, marks, marks[-1]
        self.samples: list[tuple[Mark, bytes]] = []

    def _lines(self, block: bytes, mark: Mark) -> str:
        self.samples.append((mark, block))
        return decoded(block)

    def _start(self, line: int) -> Mark:
        """The mark of a sampled line."""
        mark, block = next(one for one in self.samples[::-1] if one[0].line <= line)
        return mark.after(b"".join(islice(io.BytesIO(block), line - mark.line)))

    def sample(self, sep: str | None, skip: int) -> Grid | None:
        """The first and last lines; None if the file must be read whole."""
        size = self.end.place
        with self.opener() as stream:
            width = 1 + size // self.end.line
            # A table of thousands of columns shows its layout in fewer lines.
            lines = max(20, min(HEAD, 300_000 // width))
            head = b"".join(islice(stream, skip + lines))
            head += closing(stream) if head.count(b'"') % 2 else b""
            stream.seek(max(size - width * min(lines, TAIL) - 2000, len(head)))
            stream.readline()
            tail = stream.read()
        while tail.count(b'"') % 2:
            tail = tail.partition(b"\n")[2]
        if len(head) + len(tail) > size // 2 or tail.strip().count(b"\n") < 5:
            return None
        text, sep = prepared(self._lines(head, START), sep, skip)
        if (sep == " " and is_aligned(text)) or not sep.isascii() or is_ruled(text):
            return None
        first = self.end.moved(-len(tail), -tail.count(b"\n"), -tail.count(b'"'))
        last = cells_of(self._lines(tail, first), sep, first.line)
        grid = Grid.of(chain(cells_of(text, sep), last), sep)
        self.sampled = grid.lines
        return replace(grid, whole=self)

    def __call__(
        self, grid: Grid, first: int, texts: list[int], numbers: list[int], notation: Notation
    ) -> Body:
        notation = grid_body(grid, first, [], numbers, notation).notation
        ensure_fits("The counts", self.end.line, len(numbers), remedy="Save the table as Zarr")
        parse, start = Parser(grid, first, texts, numbers, notation), self._start(grid.lines[first])
        later = self.sampled[self.sampled > grid.lines[-1]]
        stop = self._start(later[0]) if len(later) else self.end
        cuts = list(spans(self.opener, self.marks, start, stop))
        values = np.empty((self.end.line, len(numbers)))
        codes = np.empty((len(texts), self.end.line), np.int32).T

        def read(span: tuple[Mark, Mark]) -> Body | None:
            """Each block's cells go straight to the place that its first line would have."""
            with self.opener() as stream:
                stream.seek(span[0].place)
                block = stream.read(span[1].place - span[0].place)
            count = span[1].line - span[0].line + (not block.endswith(b"\n"))
            if (found := parse(span[0].line, count, block)) is None:
                return None
            part, coded = found
            rows = slice(at := span[0].line - start.line, at + len(part.lines))
            values[rows], codes[rows] = part.numbers, coded.T
            return replace(part, numbers=np.empty(0))

        # Once it has freed so much at a time, glibc keeps the memory that blocks use in turn.
        np.empty(24 * SPAN, np.uint8)
        parts: list[Body] = []
        offsets = [0]
        with threads(len(cuts)) as each, Progress("Reading", len(cuts)) as progress:
            for (mark, _), part in zip(cuts, each(read, cuts), strict=True):
                progress.step()
                if part is not None:
                    at, count = mark.line - start.line, len(part.lines)
                    for own in (values, codes) if at > offsets[-1] else ():  # After empty lines.
                        own[offsets[-1] :][:count] = own[at:][:count]
                    parts.append(part)
                    offsets.append(offsets[-1] + count)
        pairs = zip(codes[: offsets[-1]].T, parse.vocabularies, strict=True)
        columns = [Text(own, vocabulary.texts) for own, vocabulary in pairs]
        return _joined(parts, offsets, columns, values[: offsets[-1]], notation)


def _joined(
    parts: list[Body], offsets: list[int], texts: list[Text], values: Array, notation: Notation
) -> Body:
    if len({part.notation.decimal for part in parts} - {None}) > 1:
        raise InputError("It has decimal points and decimal commas. Say which with decimal=.")
    odd = None
    for at, part in zip(offsets, parts, strict=False):
        if part.odd is not None:
            odd = np.zeros(values.shape, np.int8) if odd is None else odd
            odd[at:][: len(part.odd)] = part.odd
    cells = [part.cell for part in parts]

    def cell(i: int, k: int) -> tuple[str, str]:
        at = bisect_right(offsets, i) - 1
        text, place = cells[at](i - offsets[at], k)
        return text or f"{values[i, k]:g}", place

    lines = pd.RangeIndex(parts[0].lines[0], parts[-1].lines[-1] + 1)
    if len(lines) > len(values):
        lines = pd.Index(np.concatenate([part.lines for part in parts]))
    return Body(lines, texts, values, odd, notation, cell)


def large_grid(opener: Opener, encoding: str | None, sep: str | None, skip: int) -> Grid:
    """The cells of a text of any size; of a sample of it, if it is large."""
    with opener() as stream:
        size = stream.seek(0, os.SEEK_END)
        plain = size > LARGE and encoding in (None, "utf-8", "utf8")
        if (marks := scan(opener, size, LARGE // 4) if plain else None) is None:
            stream.seek(0)
            text = decode(stream.read(), encoding).replace("\r\n", "\n").replace("\r", "\n")
            if size <= LARGE:
                return text_grid(text, sep, skip)
            data = text.encode("utf-8", "replace")
            opener = functools.partial(io.BytesIO, data)
            marks = scan(opener, len(data), LARGE // 4)
    if marks and (grid := Stream(opener, marks).sample(sep, skip)) is not None:
        return grid
    with opener() as stream:
        return text_grid(decoded(stream.read()), sep, skip)
