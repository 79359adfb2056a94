"""The split of rows or columns into bands."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._options import ensure_fits
from .._typing import Array

#: Up to this many rows, NumPy adds up bands before SciPy has set up its sparse product.
FEW_ROWS = 256


def ratio(top: Array | float, bottom: Array | float) -> Array:
    """Divide, with zero wherever the divisor is zero."""
    if np.all(bottom):
        return np.asarray(np.divide(top, bottom, dtype=float))
    out = np.zeros(np.broadcast_shapes(np.shape(top), np.shape(bottom)))
    return np.divide(top, bottom, out=out, where=np.not_equal(bottom, 0))


@dataclass(frozen=True, eq=False)
class Partition:
    """Each item's band, as a code from 0 to ``size - 1``."""

    codes: Array
    size: int

    @classmethod
    def single(cls, length: int) -> Partition:
        """All items in one band."""
        return cls(np.zeros(length, dtype=np.intp), 1)

    @cached_property
    def indicator(self) -> sparse.csr_array:
        """The items x bands matrix of memberships."""
        return self.spread(np.ones((len(self.codes), 1)))

    @cached_property
    def _members(self) -> sparse.csc_array:
        return self.indicator.T

    @cached_property
    def sizes(self) -> Array:
        """The number of items in each band."""
        return np.bincount(self.codes, minlength=self.size)

    @cached_property
    def adjacent(self) -> bool:
        """Whether the bands come one after another, in order."""
        return not (self.codes[1:] < self.codes[:-1]).any()

    @cached_property
    def _runs(self) -> Array | None:
        """Where each band starts, if the bands are adjacent, in order and not empty."""
        if (self.sizes == 0).any() or not self.adjacent:
            return None
        return np.cumsum(self.sizes) - self.sizes

    def sums(self, values: Array) -> Array:
        """Add up the items of each band, along the first axis."""
        if values.ndim == 1:
            return np.bincount(self.codes, values, self.size)
        if (len(values) <= FEW_ROWS or values.flags.f_contiguous) and self._runs is not None:
            return np.add.reduceat(values, self._runs, dtype=np.result_type(values, float))
        flat = self._members @ values.reshape(len(values), -1)
        return flat.reshape(self.size, *values.shape[1:])

    def across(self, matrix: Array | sparse.csr_array) -> Array:
        """Add up the columns of each band, in every row."""
        if sparse.issparse(matrix):
            ensure_fits("The sums by band", matrix.shape[0], self.size)
            return (matrix @ self.indicator).toarray()
        if self._runs is not None:
            return np.add.reduceat(matrix, self._runs, axis=1)
        return matrix @ self.indicator

    def shares(self, values: Array) -> Array:
        """Each item's share of its band's total."""
        return ratio(values, self.sums(values)[self.codes])

    def means(self, values: Array, weights: Array) -> Array:
        """The weighted mean of each band's rows."""
        return self.sums(values * self.shares(weights)[:, None])

    def spread(self, values: Array) -> sparse.csr_array:
        """Give each band its own copy of the columns, zero outside the band."""
        length, width = values.shape
        columns = (self.codes[:, None] * width + np.arange(width)).ravel()
        starts = np.arange(length + 1) * width
        return sparse.csr_array((values.ravel(), columns, starts), (length, self.size * width))

    def members(self) -> Iterator[Array]:
        """The positions of each band's items."""
        order = np.argsort(self.codes, kind="stable")
        yield from np.split(order, np.cumsum(self.sizes)[:-1])

    def shuffled(self, rng: np.random.Generator, count: int) -> Array:
        """So many random orders, each of which keeps every item in its band: orders x items."""
        orders = np.tile(np.arange(len(self.codes)), (count, 1))
        if self.size == 1:
            return rng.permuted(orders, axis=1, out=orders)
        by_band = np.argsort(self.codes, kind="stable")
        orders[:, by_band] = np.argsort(self.codes + rng.random(orders.shape) / 2, axis=1)
        return orders
