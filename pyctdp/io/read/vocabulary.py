"""Cells that repeat, looked up as bytes, so that each distinct one is interpreted once."""

from __future__ import annotations

import functools
import re
import threading
from abc import ABC, abstractmethod

import numpy as np

from ..._typing import Array
from .grid import cleaned
from .hashing import WIDEST, HashTable

#: Cells are read in whole words, so their bytes must end in this.
PADDING = bytes(8 * WIDEST + 1)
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
        windows = np.ndarray(len(data) - 8 * width, f"V{8 * width}", data, strides=(1,))
        cells = windows[starts].view(np.uint64).reshape(-1, width)
        cells &= _masks(width).take(sizes, axis=0, mode="wrap")
        if not self._kept or not len(cells):
            return self._learnt(cells)
        if width not in self._tables:  # A few teach much of what the rest need.
            self._settled(cells[:: 1 + len(cells) // 2**12])
        entries, _, absent = (table := self._tables[width]).find(cells)
        found = table.meanings.take(entries, mode="wrap")
        if len(absent):
            found[absent] = self._settled(cells.take(absent, axis=0))
        return found

    def of(self, cells: list[str]) -> Array:
        """The same, for cells that are text already."""
        if not self._kept:
            return self.learn(cells)
        data = "\0".join(["", *cells, ""]).encode()
        marks = np.flatnonzero(np.frombuffer(data, np.uint8) == 0)
        return self(data + PADDING, marks[:-1] + 1, np.diff(marks) - 1)

    def _learnt(self, cells: Array) -> Array:
        padded = cells.view(f"S{8 * cells.shape[1]}").ravel().tolist()
        return self.learn(b"\0".join([*padded, b""]).decode().split("\0")[:-1])

    def _settled(self, cells: Array) -> Array:
        width = cells.shape[1]
        with self._lock:
            table = self._tables.get(width) or HashTable(width, self.kind)
            while (entries := table.add(cells, lambda new: self._learnt(cells[new]))) is None:
                table = table.larger()
            self._tables[width] = table
            return table.meanings[entries]


@functools.cache
def _masks(width: int) -> Array:
    """For each size of cell, ones over its bytes."""
    return np.tril(np.full((8 * width + 1, 8 * width), 255, np.uint8), -1).view(np.uint64)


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
