"""A large text cut into spans of whole lines, by one quick look at all its bytes."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from typing import IO, NamedTuple

import numpy as np

from ...engine.threads import threads

Opener = Callable[[], IO[bytes]]
#: The bytes in a span. pandas reads larger ones no faster, and an odd one is read cell by cell.
SPAN = 2**22


class Mark(NamedTuple):
    """The start of a line: its place in the file, its number, and the quotes before it."""

    place: int
    line: int
    quotes: int

    def after(self, text: bytes) -> Mark:
        return self.moved(len(text), text.count(b"\n"), text.count(b'"'))

    def moved(self, size: int, feeds: int, quotes: int) -> Mark:
        return Mark(self.place + size, self.line + feeds, self.quotes + quotes)


START = Mark(0, 1, 0)


def scan(opener: Opener, size: int, least: int) -> list[Mark] | None:
    """Marks at least ``least`` bytes apart, and one at the end.

    None unless the text is UTF-8, with no NUL and no lone return.
    """
    step = min(SPAN, max(least, size // 4))

    def look(start: int) -> tuple[int, int, int] | None:
        with opener() as stream:
            stream.seek(start + step)
            stop = start + step + len(stream.readline())
            stream.seek(start)
            start += len(stream.readline()) if start else 0
            return _contents(stream.read(max(stop - start, 0)))

    marks = [START]
    starts = range(0, size, step)
    with threads(len(starts)) as each:
        for span_scan in each(look, starts):
            if span_scan is None:
                return None
            marks.append(marks[-1].moved(*span_scan))
    return marks


def _contents(text: bytes) -> tuple[int, int, int] | None:
    """The numbers of bytes, line feeds and quotes; None if the text is not plain."""
    data = np.frombuffer(text, np.uint8)
    feeds = data == 10
    if b"\r" in text and (text.endswith(b"\r") or ((data[:-1] == 13) > feeds[1:]).any()):
        return None
    if len(data) and data.view(np.int8).min() <= 0:
        try:
            if "\0" in text.decode():
                return None
        except UnicodeError:
            return None
    quotes = np.count_nonzero(data == 34) if b'"' in text else 0
    return len(text), int(np.count_nonzero(feeds)), int(quotes)


def closing(stream: IO[bytes]) -> bytes:
    """The lines that close an open quote; none for a stray one, as in 5" nails."""
    lines = []
    for line in islice(stream, 200):
        lines.append(line)
        if line.count(b'"') % 2:
            return b"".join(lines)
    return b""


def spans(
    opener: Opener, marks: list[Mark], start: Mark, stop: Mark, least_lines: int
) -> Iterator[tuple[Mark, Mark]]:
    """The text between two marks, cut at line ends that are not inside quotes."""
    for mark in marks:
        if mark.line - start.line < least_lines:
            continue
        if start.place < mark.place < stop.place and (mark.quotes - start.quotes) % 2:
            with opener() as stream:
                stream.seek(mark.place)
                mark = mark.after(closing(stream))
        if start.place < mark.place < stop.place:
            yield start, mark
            start = mark
    yield start, stop
