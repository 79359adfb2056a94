"""A block of plain lines, cut at its separators by array operations."""

from __future__ import annotations

import numpy as np

from ..._typing import Array

_FEED, _RETURN, _QUOTE = b'\n\r"'


def cut(block: bytes, sep: str, count: int, fields: int) -> tuple[Array, Array]:
    """The starts and the sizes of the cells of the first ``count`` lines: a row for each field.

    A line with other fields, or a quote that does not enclose a cell, raises ValueError.
    """
    data = np.frombuffer(block, np.uint8)
    ends = data == _FEED
    feeds = np.count_nonzero(ends)
    ends |= data == ord(sep)
    marks = np.flatnonzero(ends)
    stops = marks[: count * fields]
    if (
        len(marks) != count * (fields - 1) + feeds
        or (data.take(stops[fields - 1 :: fields]) != _FEED).any()
    ):
        raise ValueError("Some line has other fields.")
    stops, starts = stops.reshape(count, fields).T.copy(), np.empty((fields, count), np.intp)
    np.add(stops[:-1], 1, out=starts[1:])
    starts[0, 0], starts[0, 1:] = 0, stops[-1, :-1] + 1
    if b"\r" in block:
        stops[-1] -= data.take(stops[-1] - 1) == _RETURN
    if b'"' in block:
        quoted = data.take(starts) == _QUOTE
        starts += quoted
        stops -= quoted
        closed = (data.take(stops) == _QUOTE) & (stops >= starts)
        if (quoted > closed).any() or np.count_nonzero(data == _QUOTE) > 2 * np.count_nonzero(
            quoted
        ):
            raise ValueError("Some quote does not enclose its cell.")
    return starts, np.subtract(stops, starts, out=stops)
