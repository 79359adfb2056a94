"""A block of plain lines, cut at its separators."""

from __future__ import annotations

import numpy as np

from ..._compiled import kernels
from ..._typing import Array

_FEED, _RETURN, _QUOTE = b'\n\r"'


def cut(block: bytes, sep: str, count: int, fields: int) -> tuple[Array, Array]:
    """The starts and the sizes of the cells of the first ``count`` lines: a row for each field.

    A line with other fields, or a quote that does not enclose a cell, raises ValueError.
    """
    data = np.frombuffer(block, np.uint8)
    starts, sizes = np.empty((2, fields, count), np.int32 if kernels else np.intp)
    split = kernels.cut if kernels else _split
    where = sep.encode(), count, starts, sizes
    if not (split(data, *where) or (b'"' in block and split(_hidden(data, sep), *where))):
        raise ValueError("Some line has other fields.")
    if b"\r" in block:
        sizes[-1] -= data.take(starts[-1] + sizes[-1] - 1) == _RETURN
    if b'"' in block:
        quoted = data.take(starts) == _QUOTE
        starts += quoted
        sizes -= 2 * quoted.view(np.int8)
        closed = (data.take(starts + sizes) == _QUOTE) & (sizes >= 0)
        stray = np.count_nonzero(data == _QUOTE) > 2 * np.count_nonzero(quoted)
        if stray or (quoted > closed).any():
            raise ValueError("Some quote does not enclose its cell.")
    return starts, sizes


def _hidden(data: Array, sep: str) -> Array:
    """The text with NUL for each separator between quotes."""
    inside = np.bitwise_xor.accumulate(data == _QUOTE)
    inside &= data == ord(sep)
    return data * ~inside


def _split(data: Array, sep: bytes, count: int, starts: Array, sizes: Array) -> bool:
    """Fill ``starts`` and ``sizes``, and say whether the lines have just that many fields."""
    fields, ends = len(starts), data == _FEED
    feeds = np.count_nonzero(ends)
    ends |= data == ord(sep)
    marks = np.flatnonzero(ends)
    if feeds < count or len(marks) != count * (fields - 1) + feeds:
        return False
    stops = sizes
    stops[:] = marks[: count * fields].reshape(count, fields).T
    if (data.take(stops[-1]) != _FEED).any():
        return False
    np.add(stops[:-1], 1, out=starts[1:])
    starts[0, 0], starts[0, 1:] = 0, stops[-1, :-1] + 1
    sizes -= starts
    return True
