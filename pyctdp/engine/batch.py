"""Many small dense tables at once, along a leading axis, as resampling needs them.

The models are those of `model`, written for a stack of tables. A test holds the two together.
"""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .partition import Partition, ratio

#: An eigenvalue of a Gram matrix below this share of the first is rounding.
ROUNDING = 1e-14


def residuals(
    kind: str,
    counts: Array,
    rows: Partition,
    cols: Partition,
    points: tuple[Array, Array] | None = None,
) -> Array:
    """The tables minus their models; or further ``points``, given with their rows' bands."""
    residual, codes = (counts, rows.codes) if points is None else points
    band_totals = np.eye(rows.size)[rows.codes].T @ counts
    col_totals = band_totals.sum(axis=1, keepdims=True)

    if kind in ("independence", "row_bands", "internal"):
        if kind == "independence":
            profiles = _profiles(col_totals)
        else:
            profiles = _profiles(band_totals)[:, codes]
        residual = residual - residual.sum(axis=2, keepdims=True) * profiles

    if kind in ("col_bands", "internal", "blocks"):
        same_band = 1.0 * (cols.codes[:, None] == cols.codes)
        if kind == "blocks":
            shares = ratio(band_totals, band_totals @ same_band)[:, codes]
        else:
            shares = ratio(col_totals, col_totals @ same_band)
        sums = (residual.reshape(-1, len(same_band)) @ same_band).reshape(residual.shape)
        residual = residual - sums * shares
        if points is not None:  # An empty block has no model to depart from.
            residual = np.where(shares @ same_band > 0, residual, 0)
    return residual


def _profiles(totals: Array) -> Array:
    return ratio(totals, totals.sum(axis=2, keepdims=True))


class Batch:
    """The analyses of a stack of tables under one kind of model, and under their own margins."""

    def __init__(self, kind: str, counts: Array, partitions: tuple[Partition, Partition]) -> None:
        self.counts = counts
        self.partitions = partitions
        _, n_rows, n_cols = counts.shape
        row_totals = counts @ np.ones(n_cols)
        col_totals = np.ones(n_rows) @ counts
        total = row_totals.sum(axis=1, keepdims=True)
        self.weights = [row_totals / total, col_totals / total]
        self.z = residuals(kind, counts, *partitions)
        self.z *= ratio(1.0, np.sqrt(row_totals))[:, :, None]
        self.z *= ratio(1.0, np.sqrt(col_totals))[:, None]
        self._short_side = int(n_cols <= n_rows)

    def along(self, side: int) -> Array:
        """The scaled residuals, with this side as their rows."""
        return self.z.mT if side else self.z

    def _gram(self) -> Array:
        short = self.along(self._short_side)
        return short @ short.mT

    def eigenvalues(self) -> Array:
        return np.linalg.eigvalsh(self._gram())[:, ::-1].clip(0)

    def inertia(self) -> Array:
        return np.einsum("bik,bik->b", self.z, self.z)

    def axes(self, n_axes: int) -> tuple[Array, list[Array]]:
        """The first singular values, and the coordinates of the rows and of the columns."""
        eigenvalues, vectors = np.linalg.eigh(self._gram())
        eigenvalues = eigenvalues[:, ::-1][:, :n_axes]
        vectors = vectors[:, :, ::-1][:, :, :n_axes]
        singular = np.sqrt(np.where(eigenvalues > ROUNDING * eigenvalues[:, :1], eigenvalues, 0))
        coord = []
        for side, masses in enumerate(self.weights):
            if side == self._short_side:
                scores = vectors * singular[:, None]
            else:
                scores = self.along(side) @ vectors
            coord.append(scores * ratio(1.0, np.sqrt(masses))[:, :, None])
        return singular, coord
