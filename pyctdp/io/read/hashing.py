"""A hash table that looks up whole arrays of keys, each a row of 64-bit words."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._compiled import kernels
from ..._typing import Array

#: The most words in a key.
WIDEST = 12

#: Cells are read in whole words, so their bytes must end in this.
PADDING = bytes(8 * WIDEST + 1)
_MIXERS = np.random.PCG64(0).random_raw(WIDEST) | np.uint64(1)
#: From one slot to the next that is tried. Numbered labels fill runs of slots, which this leaps.
_STEP = 40_503
#: The meaning of a cell that has no entry. No other meaning is negative.
ABSENT = -1


@functools.cache
def _masks(width: int) -> Array:
    """For each size of cell, ones over its bytes."""
    return np.tril(np.full((8 * width + 1, 8 * width), 255, np.uint8), -1).view(np.uint64)


class Places(NamedTuple):
    """Where cells lie in a text that ends in `PADDING`."""

    data: bytes
    starts: Array
    sizes: Array

    def take(self, at: Array | slice) -> Places:
        return Places(self.data, self.starts[at], self.sizes[at])

    def keys(self, width: int) -> Array:
        """The cells, each filled out with zeros to ``width`` words."""
        windows = np.ndarray(len(self.data) - 8 * width, f"V{8 * width}", self.data, strides=(1,))
        keys = windows[self.starts].view(np.uint64).reshape(-1, width)
        keys &= _masks(width).take(self.sizes, axis=0, mode="wrap")
        return keys


class HashTable:
    """Keys are compared in full, so a clash costs only time.

    A slot holds the number of an entry, or 0, whose key no UTF-8 text equals. While one thread
    adds, others may look up: to them, a slot is empty if its entry is past ``count``.
    """

    def __init__(self, width: int, kind: type, size: int = 2**12) -> None:
        self.slots, self.count, self.width = np.zeros(size, np.int32), 0, width
        self.keys = np.empty((size // 4, width), np.uint64)
        self.meanings: Array = np.zeros(size // 4, kind)
        self.keys[0], self.meanings[0] = 2**64 - 1, ABSENT

    def look_up(self, cells: Places) -> Array:
        """Each cell's meaning, or `ABSENT`."""
        return self._searched(cells, self.meanings, count := self.count, count)[0]

    def add(self, cells: Places, learn: Callable[[Array], Array]) -> Array:
        """Each cell's entry, or 0 if room ran out. ``learn`` gives the meanings of new keys."""
        numbers = np.arange(len(self.keys), dtype=np.int32)
        entries, count = self._searched(cells, numbers, self.count, len(self.keys) - 1)
        try:
            self.meanings[self.count + 1 : count + 1] = learn(self.keys[self.count + 1 : count + 1])
        except BaseException:
            self.slots[self.slots > self.count] = 0
            raise
        self.count = count
        return entries

    def larger(self) -> HashTable:
        """The same contents, with more room."""
        size, held = len(self.slots), slice(1, self.count + 1)
        table = HashTable(self.width, self.meanings.dtype.type, size * (64 if size == 2**12 else 4))
        sizes = np.full(self.count, 8 * self.width)
        cells = Places(self.keys[held].tobytes() + PADDING, sizes.cumsum() - sizes, sizes)
        entries = table.add(cells, lambda keys: np.zeros(len(keys)))
        table.meanings[entries] = self.meanings[held]
        return table

    def _searched(self, cells: Places, values: Array, count: int, limit: int) -> tuple[Array, int]:
        """The ``values`` of entries up to ``count``, or new up to ``limit``; and the last entry."""
        if not kernels:
            entries, count = self._by_numpy(cells.keys(self.width), count, limit)
            return values.take(entries, mode="wrap"), count
        places = (np.ascontiguousarray(own, np.int32) for own in cells[1:])
        found = np.empty(len(cells.starts), values.dtype)
        table = _MIXERS[: self.width], _masks(self.width), self.keys, self.slots, _STEP
        return found, kernels.find(cells.data, *places, values, found, *table, count, limit)

    def _by_numpy(self, keys: Array, count: int, limit: int) -> tuple[Array, int]:
        entries, at, left = self._probed(keys, count)
        at = at[left]
        while len(left) and count < limit:
            claims = np.empty(len(self.slots), np.int32)
            claims[at] = left
            first = np.flatnonzero(claims[at] == left)[: limit - count]  # One for each slot.
            new = np.arange(len(first)) + count + 1
            self.keys[new], self.slots[at[first]], count = keys[left[first]], new, int(new[-1])
            entries[left[first]], left = new, np.delete(left, first)
            entries[left], at, absent = self._probed(keys.take(left, axis=0), count)
            left, at = left[absent], at[absent]
        return entries, count

    def _probed(self, keys: Array, count: int) -> tuple[Array, Array, Array]:
        """Each key's entry and slot, and the positions of the keys that have no entry."""
        mixed = keys[:, 0] * _MIXERS[0]
        for n in range(1, self.width):
            mixed += keys[:, n] * _MIXERS[n]
        mixed >>= np.uint64(65 - len(self.slots).bit_length())
        at = mixed.view(np.int64)
        entries = self._held(at, count)
        left = missed = self._unlike(entries, keys)
        while len(left := left[entries[left] > 0]):
            at[left] = further = (at[left] + _STEP) & (len(self.slots) - 1)
            entries[left] = met = self._held(further, count)
            left = left[self._unlike(met, keys.take(left, axis=0))]
        return entries, at, missed[entries[missed] == 0]

    def _held(self, at: Array, count: int) -> Array:
        entries = self.slots.take(at, mode="wrap")
        if entries.max(initial=0) > count:
            entries[entries > count] = 0
        return entries.astype(np.intp)

    def _unlike(self, entries: Array, keys: Array) -> Array:
        differ = self.keys.take(entries, axis=0, mode="wrap") != keys
        if not differ.any():
            return np.empty(0, np.intp)
        return np.flatnonzero(functools.reduce(np.logical_or, differ.T))
