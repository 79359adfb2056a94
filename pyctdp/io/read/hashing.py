"""A hash table that looks up whole arrays of keys, each a row of 64-bit words."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np

from ..._typing import Array

#: The most words in a key.
WIDEST = 12
_MIXERS = np.random.PCG64(0).random_raw(WIDEST) | np.uint64(1)
#: From one slot to the next that is tried. Numbered labels fill runs of slots, which this leaps.
_STEP = 40_503


class HashTable:
    """Keys are compared in full, so a clash costs only time.

    A slot holds the number of an entry, or 0, whose key no UTF-8 text equals.
    """

    def __init__(self, width: int, kind: type, size: int = 2**12) -> None:
        self.slots, self.count = np.zeros(size, np.int32), 0
        self.keys = np.empty((size // 4, width), np.uint64)
        self.keys[0] = 2**64 - 1
        self.meanings: Array = np.zeros(size // 4, kind)

    def find(self, cells: Array) -> tuple[Array, Array, Array]:
        """Each cell's entry and slot, and the positions of the cells that have no entry."""
        mixed = cells[:, 0] * _MIXERS[0]
        for n in range(1, cells.shape[1]):
            mixed += cells[:, n] * _MIXERS[n]
        mixed >>= np.uint64(65 - len(self.slots).bit_length())
        at = mixed.view(np.int64)
        entries = self.slots.take(at, mode="wrap").astype(np.intp)
        left = missed = self._unlike(entries, cells)
        while len(left := left[entries[left] > 0]):
            at[left] = further = (at[left] + _STEP) & (len(self.slots) - 1)
            entries[left] = met = self.slots.take(further)
            left = left[self._unlike(met, cells.take(left, axis=0))]
        return entries, at, missed[entries[missed] == 0]

    def _unlike(self, entries: Array, cells: Array) -> Array:
        differ = self.keys.take(entries, axis=0, mode="wrap") != cells
        if not differ.any():
            return np.empty(0, np.intp)
        return np.flatnonzero(functools.reduce(np.logical_or, differ.T))

    def add(self, cells: Array, learn: Callable[[Array], Array]) -> Array | None:
        """The entries, once ``learn`` has had the new cells' positions. None if room runs out."""
        entries, left = np.empty(len(cells), np.intp), np.arange(len(cells))
        claims = np.empty(len(self.slots), np.int32)
        while len(left):
            entries[left], at, absent = self.find(cells.take(left, axis=0))
            left, at = left[absent], at[absent]
            claims[at] = left
            first = claims[at] == left  # One of the cells that want a slot has it.
            new = np.arange(np.count_nonzero(first)) + self.count + 1
            if self.count + len(new) >= len(self.keys):
                return None
            if len(new):
                self.meanings[new], self.keys[new] = learn(left[first]), cells[left[first]]
                # The slot comes last, so that a thread that finds it finds a whole entry.
                self.slots[at[first]], self.count = new, new[-1]
            entries[left[first]], left = new, left[~first]
        return entries

    def larger(self) -> HashTable:
        """The same contents, with more room."""
        size, held = len(self.slots), slice(1, self.count + 1)
        size *= 2**6 if size == 2**12 else 4
        table = HashTable(self.keys.shape[1], self.meanings.dtype.type, size)
        table.add(self.keys[held], self.meanings[held].take)
        return table
