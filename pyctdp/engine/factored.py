"""A residual table of low rank, held as two factors: what a projection leaves of another."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._options import ensure_fits
from .._typing import Array
from .partition import Partition

#: A variable that centring leaves with less than this share of its norm is constant.
CONSTANT = 1e-13
#: Variables of norm 1 that add less than this to the others only repeat them.
ALIASED = 1e-9


@dataclass(frozen=True, eq=False)
class Factored:
    """Z = left @ right.T. The other fields are those of the `Residual` that it came from."""

    left: Array
    right: Array
    rows: Partition
    cols: Partition
    a: Array
    b: Array
    scale: float

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.left), len(self.right)

    @property
    def T(self) -> Factored:
        return Factored(self.right, self.left, self.cols, self.rows, self.b, self.a, self.scale)

    def rescaled(self, a: Array | float, b: Array | float) -> Factored:
        left = self.left * np.reshape(a, (-1, 1))
        right = self.right * np.reshape(b, (-1, 1))
        scale = self.scale * float(np.max(a) * np.max(b))
        return replace(self, left=left, right=right, a=self.a * a, b=self.b * b, scale=scale)

    def dense(self, what: str = "The residual table") -> Array:
        ensure_fits(what, *self.shape)
        return self.left @ self.right.T

    def dot(self, vectors: Array) -> Array:
        return self.left @ (self.right.T @ vectors)

    def tdot(self, vectors: Array) -> Array:
        return self.T.dot(vectors)

    def band_dot(self, vectors: Array) -> Array:
        parts = [self.left @ (self.right[at].T @ vectors[at]) for at in self.cols.members()]
        return np.stack(parts, axis=1)

    def band_squares(self) -> Array:
        roots: Any = (np.linalg.qr(self.right[at], mode="r") for at in self.cols.members())
        return np.column_stack([np.square(self.left @ root.T).sum(axis=1) for root in roots])

    def squares(self) -> tuple[Array, Array]:
        return self.band_squares().sum(axis=1), self.T.band_squares().sum(axis=1)

    def block_squares(self) -> Array:
        return self.rows.sums(self.band_squares())


def span(
    design: Array, weights: Array, bands: Partition, given_basis: Array | None = None
) -> Array:
    """An orthonormal basis of what weighted variables add to the bands and to ``given_basis``."""
    root = np.sqrt(weights)[:, None]
    rest = design - weights @ design / weights.sum()
    sizes = np.linalg.norm(rest * root, axis=0)
    rest = rest[:, sizes > CONSTANT * np.linalg.norm(design * root, axis=0)]
    if not rest.size:
        return rest
    rest = rest / np.linalg.norm(rest * root, axis=0)
    rest = (rest - bands.means(rest, weights)[bands.codes]) * root
    if given_basis is not None:
        for _ in range(2):  # The second time takes out the rounding of the first.
            rest -= given_basis @ (given_basis.T @ rest)
    u, values, _ = np.linalg.svd(rest, full_matrices=False)
    return u[:, values > ALIASED]
