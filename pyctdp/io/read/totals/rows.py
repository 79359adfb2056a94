"""The rows of a table, and whether one is the sum of others."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from ...._typing import Array, Counts
from ....engine.axes import positive_probe

#: The digits that a line must have, over all its cells, so as not to equal a sum by chance. The
#: fewer the sums that could be meant, the fewer digits it takes.
DIGITS_IF_NAMED = 2.7
DIGITS_IF_WHOLE = 3.9
DIGITS_IF_ANY = 6.0


def is_telling(line: Array, digits: float) -> bool:
    """Whether a line is too rich to equal a sum of others by chance."""
    return bool(np.log10(1 + np.abs(line)).sum() >= digits)


class Rows:
    """Rows of counts. Each one's size and checksum tell most sums apart without reading it.

    ``precision`` is the last decimal place of rounded counts, by half of which each may be off.
    """

    def __init__(self, counts: Counts, precision: float, sizes: Array | None = None) -> None:
        self.counts = counts
        self.precision = precision
        self.width = counts.shape[1]
        if sizes is None:
            self.sizes = counts @ np.ones(self.width)
        else:
            self.sizes = sizes
        self.checksums = counts @ positive_probe(self.width)

    @cached_property
    def _by_row(self) -> Counts:
        if sparse.issparse(self.counts):
            return self.counts.tocsr()
        return self.counts

    def sum(self, rows: Array | Sequence[int]) -> Array:
        return np.asarray(self._by_row[rows].sum(axis=0))

    def largest(self, rows: Array) -> Array:
        """In each column, the largest cell of these rows."""
        cells = self._by_row[rows].max(axis=0)
        return np.ravel(cells.toarray() if sparse.issparse(cells) else cells)

    def are_equal(self, line: Array, total: Array, n_terms: int) -> bool:
        return bool(np.allclose(line, total, rtol=1e-9, atol=(n_terms + 1) * self.precision / 2))

    def add_up(self, row: int, terms: Array) -> bool:
        """Whether the row is the sum of these others."""
        size = self.sizes[terms].sum()
        slack = 2e-9 * size + (len(terms) + 1) * self.precision * self.width
        if abs(self.sizes[row] - size) > slack:
            return False
        return self.are_equal(self.sum([row]), self.sum(terms), len(terms))
