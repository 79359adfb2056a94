"""Cells that repeat, looked up as bytes, so that each distinct one is interpreted once."""

from __future__ import annotations

import functools
import re
import threading
from abc import ABC, abstractmethod

import numpy as np

from ..._typing import Array
from .grid import cleaned
from .hashing import ABSENT, PADDING, WIDEST, HashTable, Places

#: Past this many distinct numbers, parsing them all is faster than looking them up.
MOST_NUMBERS = 20_000


class Vocabulary(ABC):
    """The meanings of cells. Threads may share one. Unless ``kept``, each cell counts as new."""

    kind: type

    def __init__(self, kept: bool = True) -> None:
        self._kept, self._lock = kept, threading.RLock()
        self._tables: dict[int, HashTable] = {}

    @abstractmethod
    def learn(self, cells: list[str]) -> Array:
        """The meanings of new cells."""

    def __call__(self, data: bytes, starts: Array, sizes: Array) -> Array:
        """The meanings of the cells at these places in UTF-8 text with `PADDING`."""
        width = max((int(sizes.max(initial=0)) + 7) // 8, 1)
        if width > WIDEST:
            long = sizes > 8 * WIDEST
            found: Array = np.empty(len(sizes), self.kind)
            spans = zip(starts[long].tolist(), (starts + sizes)[long].tolist(), strict=True)
            found[long] = self.learn([data[start:stop].decode() for start, stop in spans])
            found[~long] = self(data, starts[~long], sizes[~long])
            return found

        cells = Places(data, starts, sizes)
        if not self._kept or not len(starts):
            return self._learnt(cells.keys(width))
        if (table := self._tables.get(width)) is None:
            return self._settled(cells, width)
        found = table.look_up(cells)
        if len(absent := np.flatnonzero(found == ABSENT)):
            found[absent] = self._settled(cells.take(absent), width)
        return found

    def of(self, cells: list[str]) -> Array:
        """The same, for cells that are text already."""
        if not self._kept:
            return self.learn(cells)
        data = "\0".join(["", *cells, ""]).encode()
        marks = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        return self(data + PADDING, marks[:-1] + 1, np.diff(marks) - 1)

    def _learnt(self, keys: Array) -> Array:
        ended = np.full(
            (len(keys), 8 * keys.shape[1] + 1), 255, np.uint8
        )  # No UTF-8 has that byte.
        ended[:, :-1] = keys.view(np.uint8)
        text = ended.tobytes().translate(bytes.maketrans(b"\xff", b"\0"), b"\0")
        return self.learn(text.decode().split("\0")[:-1])

    def _settled(self, cells: Places, width: int) -> Array:
        with self._lock:
            table = self._tables.get(width) or HashTable(width, self.kind)
            # A few teach much of what the rest need.
            for some in (cells.take(slice(None, None, 1 + len(cells.starts) // 2**12)), cells):
                while not (entries := table.add(some, self._learnt)).all():
                    table = table.larger()
            self._tables[width] = table
            return table.meanings.take(entries)


class Words(Vocabulary):
    """Texts as codes into `texts`, which may repeat. A blank has the code 0."""

    kind = np.int32

    def __init__(self, kept: bool = True) -> None:
        super().__init__(kept)
        self._texts = [""]

    def learn(self, cells: list[str]) -> Array:
        texts = cleaned(cells)
        with self._lock:
            codes = np.arange(len(texts), dtype=np.int32) + len(self._texts)
            self._texts += texts
        return codes if all(texts) else codes * np.array(list(map(bool, texts)))

    @functools.cached_property
    def texts(self) -> Array:
        """For use once all is read."""
        return np.fromiter(self._texts, object, len(self._texts))


class Numbers(Vocabulary):
    """Plain numbers, with NaN for a blank. Any other cell, or too many, raises ValueError."""

    kind = float

    def __init__(self, decimal: str | None) -> None:
        super().__init__()
        point = rf"(?:{re.escape(decimal)}[0-9]*)?" if decimal else ""
        self._plain, self._count = re.compile(rf"(?:[0-9]+{point})?"), 0

    def learn(self, cells: list[str]) -> Array:
        self._count += len(cells)
        texts = cleaned(cells)
        if self._count > MOST_NUMBERS or not all(map(self._plain.fullmatch, texts)):
            raise ValueError("The numbers are many, or not plain.")
        return np.array([float(text.replace(",", ".") or "nan") for text in texts])
