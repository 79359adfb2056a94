"""What fitting a model does to independent noise along one side of a table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._options import ensure_fits
from .._typing import Array
from .partition import Partition, ratio

#: The rounds that find the variances before centring, and the most that one may multiply them by.
#: More rounds gain nothing, except for a point that the model fits almost exactly.
ROUNDS = 30
LARGEST_STEP = 4


@dataclass(frozen=True, eq=False)
class Centring:
    """The map ``I - left @ right.T``, which takes out the bands' means and some further vectors."""

    left: Array
    right: Array

    @classmethod
    def on_bands(cls, masses: Array, bands: Partition) -> Centring:
        """For values that are scaled by the roots of their masses."""
        ensure_fits("The bands' constraints", len(masses), bands.size)
        basis = bands.spread(np.sqrt(bands.shares(masses))[:, None]).toarray()
        return cls(basis, basis)

    def without(self, vectors: Array, duals: Array) -> Centring:
        """The same map, followed by ``I - vectors @ duals.T``."""
        left = self.left - vectors @ (duals.T @ self.left)
        return Centring(np.hstack([left, vectors]), np.hstack([self.right, duals]))

    @property
    def T(self) -> Centring:
        return Centring(self.right, self.left)

    def of_columns(self, values: Array) -> Array:
        """Centre each column of a table, or of a stack of tables."""
        fitted = self.left @ (self.right.T @ values)
        return np.subtract(values, fitted, out=fitted)

    def of_rows(self, values: Array) -> Array:
        """Centre each row."""
        rows = values.reshape(-1, values.shape[-1])  # A whole stack then takes one product.
        fitted = np.dot(np.dot(rows, self.right), self.left.T).reshape(values.shape)
        return np.subtract(values, fitted, out=fitted)

    def matrix(self) -> Array:
        return np.eye(len(self.left)) - self.left @ self.right.T

    def variances_before(self, variances_after: Array) -> Array:
        """The variances that independent points must have, to have these once they are centred."""
        kept = 1 - 2 * np.vecdot(self.left, self.right)
        variances = variances_after.copy()
        for _ in range(ROUNDS):
            of_means = (self.right.T * variances) @ self.right
            reached = kept * variances + np.vecdot(self.left @ of_means, self.left)
            variances *= ratio(variances_after, reached.clip(0)).clip(0, LARGEST_STEP)
        return variances
