"""R's serialisation format, version 2, as "R Internals" describes it.

rdata can write it too, but takes minutes over the labels of a large result.
"""

from __future__ import annotations

import functools
import gzip
import struct
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._progress import Progress
from ...engine.threads import threads

_NULL = 254
_SYMBOL = 1
_PAIR = 2
_CALL = 6
_CHARS = 9
_LOGICAL = 10
_INTEGER = 13
_REAL = 14
_STRINGS = 16
_LIST = 19
_OBJECT = 1 << 8
_ATTRIBUTES = 1 << 9
_TAG = 1 << 10
_UTF8 = 1 << 15
_ASCII = 1 << 18
_INT = struct.Struct(">i").pack


class Tagged(NamedTuple):
    """A value with R attributes."""

    value: Any
    attributes: dict[str, Any]


class RCall(NamedTuple):
    """A call of a function: on names, and then on values with their keywords."""

    function: str
    names: tuple[str, ...] = ()
    values: dict[str, Any] | None = None


class Strings:
    """A character vector, encoded once however often it is written."""

    def __init__(self, texts: Iterable[str]) -> None:
        parts = [_chars(text) for text in texts]
        self.data = _INT(len(parts)) + b"".join(parts)


def _chars(text: str) -> bytes:
    data = text.replace("\0", "?").encode()
    return _INT(_CHARS | (_ASCII if text.isascii() else _UTF8)) + _INT(len(data)) + data


def _symbol(name: str) -> bytes:
    return _INT(_SYMBOL) + _chars(name)


def _pieces(value: Any) -> Iterator[bytes]:
    if isinstance(value, Tagged):
        value, attributes = value
    else:
        value = value
        attributes = {}
    if isinstance(value, dict):
        value, attributes = list(value.values()), {"names": Strings(value), **attributes}
    flags = _ATTRIBUTES * bool(attributes) | _OBJECT * ("class" in attributes)
    if value is None:
        yield _INT(_NULL)
    elif isinstance(value, RCall):
        yield _INT(_CALL) + _symbol(value.function)
        yield b"".join(_INT(_PAIR) + _symbol(name) for name in value.names)
        for keyword, argument in (value.values or {}).items():
            yield _INT(_PAIR | _TAG) + _symbol(keyword)
            yield from _pieces(argument)
        yield _INT(_NULL)
    elif isinstance(value, str | Strings):
        yield _INT(_STRINGS | flags)
        yield (Strings([value]) if isinstance(value, str) else value).data
    elif isinstance(value, list):
        yield _INT(_LIST | flags) + _INT(len(value))
        for item in value:
            yield from _pieces(item)
    else:
        array = np.asarray(value)
        kind = {"b": _LOGICAL, "i": _INTEGER, "u": _INTEGER, "f": _REAL}[array.dtype.kind]
        yield _INT(kind | flags) + _INT(array.size)
        yield array.astype(">f8" if kind == _REAL else ">i4").tobytes("F")
    for name, item in attributes.items():
        yield _INT(_PAIR | _TAG) + _symbol(name)
        yield from _pieces(item)
    if attributes:
        yield _INT(_NULL)


def write_rds(file: Path, value: Any) -> None:
    """A dict is a named list, and an array a vector. R reads gzip members one after another."""
    data = memoryview(b"".join([b"X\n", _INT(2), _INT(0x40200), _INT(0x20300), *_pieces(value)]))
    blocks = [data[at : at + 2**22] for at in range(0, len(data), 2**22)]
    with (
        file.open("wb") as out,
        threads(len(blocks)) as each,
        Progress("Writing", len(blocks)) as progress,
    ):
        for packed in each(functools.partial(gzip.compress, compresslevel=1, mtime=0), blocks):
            out.write(packed)
            progress.update()
