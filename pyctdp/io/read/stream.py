"""A large text file: a sample settles its layout, and its body is read in blocks."""

from __future__ import annotations

import codecs
import functools
import io
import os
import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import IO

import numpy as np

from ..._errors import InputError
from ..._options import ensure_fits
from ..._progress import Progress
from ...engine.threads import cores, threads
from .blocks import Parser, decoded
from .body import Body, Text, grid_body
from .grid import Grid
from .numbers import Notation
from .text import cells_of, decode, is_aligned, is_ruled, prepared, text_grid

#: Larger files are sampled, by this many lines from the start and from the end.
LARGE, HEAD, TAIL = 100_000, 300, 60
BLOCK = 2**21


def _line_feeds(stream: IO[bytes]) -> int | None:
    """The number of line feeds; None unless the text is UTF-8, with no NUL and no lone return."""
    decoder, lines = codecs.getincrementaldecoder("utf-8")(), 0
    stream.seek(0)
    while block := stream.read(2**20):
        block += stream.read(1) if block.endswith(b"\r") else b""
        if b"\0" in block or (b"\r" in block and re.search(b"\r(?!\n)", block)):
            return None
        try:
            if not block.isascii() or decoder.getstate()[0]:
                decoder.decode(block)
        except UnicodeError:
            return None
        lines += int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))
    return None if decoder.getstate()[0] else lines


def _closed(stream: IO[bytes], block: bytes, stop: int) -> bytes:
    """The block, continued to the end of a line that is not inside quotes."""
    if not block.endswith(b"\n"):
        block += stream.readline(max(stop - stream.tell(), 0))
    if b'"' in block and block.count(b'"') % 2:
        more: list[bytes] = []
        start = stream.tell()
        while len(more) < 200 and (line := stream.readline(max(stop - stream.tell(), 0))):
            more.append(line)
            if line.count(b'"') % 2:
                return b"".join([block, *more])
        stream.seek(start)  # A stray quote, as in 5" nails.
    return block


class Stream:
    """``starts`` maps the numbers of the sampled lines to their places in the file."""

    def __init__(self, opener: Callable[[], IO[bytes]], feeds: int) -> None:
        self.opener, self.feeds = opener, feeds
        self.starts: dict[int, int] = {}

    def _lines(self, block: bytes, line: int, place: int) -> str:
        for n, one in enumerate(block.split(b"\n")):
            self.starts[line + n], place = place, place + len(one) + 1
        return decoded(block)

    def sample(self, sep: str | None, skip: int) -> Grid | None:
        """The first and last lines; None if the file must be read whole."""
        with self.opener() as stream:
            self.size = stream.seek(0, os.SEEK_END)
            width = 1 + self.size // (self.feeds + 1)
            # A table of thousands of columns shows its layout in fewer lines.
            lines = max(20, min(HEAD, 300_000 // width))
            stream.seek(0)
            head = _closed(stream, b"".join(islice(stream, skip + lines)), self.size)
            stream.seek(max(self.size - width * min(lines, TAIL) - 2000, len(head)))
            stream.readline()
            tail = stream.read()
        while tail.count(b'"') % 2:
            tail = tail.partition(b"\n")[2]
        if len(head) + len(tail) > self.size // 2 or tail.strip().count(b"\n") < 5:
            return None
        text, sep = prepared(self._lines(head, 1, 0), sep, skip)
        if (sep == " " and is_aligned(text)) or not sep.isascii() or is_ruled(text):
            return None
        first = self.feeds - tail.count(b"\n") + 1
        last = cells_of(self._lines(tail, first, self.size - len(tail)), sep, first)
        grid = Grid.of(chain(cells_of(text, sep), last), sep)
        self.sampled = grid.lines
        return replace(grid, whole=self)

    def _blocks(self, grid: Grid, first: int) -> Iterator[tuple[int, int, bytes]]:
        """Each block of the body, after its first line's number and its number of lines."""
        line, later = int(grid.lines[first]), self.sampled[self.sampled > grid.lines[-1]]
        stop = self.starts[later[0]] if len(later) else self.size
        size = min(BLOCK, max(LARGE // 4, self.size // 4))
        with self.opener() as stream:
            stream.seek(self.starts[line])
            while block := stream.read(max(min(size, stop - stream.tell()), 0)):
                block = _closed(stream, block, stop)
                feeds = int(np.count_nonzero(np.frombuffer(block, np.uint8) == 10))
                yield line, feeds + (not block.endswith(b"\n")), block
                line += feeds

    def __call__(
        self, grid: Grid, first: int, texts: list[int], numbers: list[int], notation: Notation
    ) -> Body:
        notation = grid_body(grid, first, [], numbers, notation).notation
        ensure_fits("The counts", self.feeds + 1, len(numbers), remedy="Save the table as Zarr")
        parse, start = Parser(grid, first, texts, numbers, notation), int(grid.lines[first])
        values = np.empty((self.feeds + 1, len(numbers)))

        def read(item: tuple[int, int, bytes]) -> tuple[int, Body | None]:
            """Each block's numbers go straight to the place that its first line would have."""
            if (part := parse(*item)) is not None:
                values[item[0] - start :][: len(part.lines)] = part.numbers
            return item[0] - start, part and replace(part, numbers=np.empty(0))

        parts: list[Body] = []
        offsets, blocks = [0], self._blocks(grid, first)
        with threads(cores()) as each, Progress("Reading", self.feeds) as progress:
            while batch := list(islice(blocks, 4 * cores())):
                for at, part in list(each(read, batch)):
                    if part is not None:
                        if at > offsets[-1]:  # Some lines before it were empty.
                            values[offsets[-1] :][: len(part.lines)] = values[at:][
                                : len(part.lines)
                            ]
                        parts.append(part)
                        offsets.append(offsets[-1] + len(part.lines))
                progress.reach(offsets[-1])
        if len({part.notation.decimal for part in parts} - {None}) > 1:
            raise InputError("It has decimal points and decimal commas. Say which with decimal=.")
        values, odd = values[: offsets[-1]], None
        for at, part in zip(offsets, parts, strict=False):
            if part.odd is not None:
                odd = np.zeros(values.shape, np.int8) if odd is None else odd
                odd[at:][: len(part.odd)] = part.odd
        cells = [part.cell for part in parts]

        def cell(i: int, k: int) -> tuple[str, str]:
            at = bisect_right(offsets, i) - 1
            text, place = cells[at](i - offsets[at], k)
            return text or f"{values[i, k]:g}", place

        columns = [_joined([part.texts[n] for part in parts]) for n in range(len(texts))]
        return Body(
            np.concatenate([part.lines for part in parts]), columns, values, odd, notation, cell
        )


def _joined(parts: list[Text]) -> Text:
    starts = np.cumsum([0, *(len(part.values) for part in parts)])
    kind = np.min_scalar_type(starts[-1])
    codes = [
        part.codes.astype(kind) + kind.type(start)
        for part, start in zip(parts, starts, strict=False)
    ]
    return Text(np.concatenate(codes), np.concatenate([part.values for part in parts]))


def large_grid(
    opener: Callable[[], IO[bytes]], encoding: str | None, sep: str | None, skip: int
) -> Grid:
    """The cells of a text of any size; of a sample of it, if it is large."""
    with opener() as stream:
        size = stream.seek(0, os.SEEK_END)
        feeds = (
            _line_feeds(stream) if size > LARGE and encoding in (None, "utf-8", "utf8") else None
        )
        if feeds is None:
            stream.seek(0)
            text = decode(stream.read(), encoding).replace("\r\n", "\n").replace("\r", "\n")
            if size <= LARGE:
                return text_grid(text, sep, skip)
            data = text.encode("utf-8", "replace")
            opener, feeds = functools.partial(io.BytesIO, data), data.count(b"\n")
    if (grid := Stream(opener, feeds).sample(sep, skip)) is not None:
        return grid
    with opener() as stream:
        return text_grid(decoded(stream.read()), sep, skip)
