"""Many small dense tables at once, along a leading axis, as resampling needs them."""

from __future__ import annotations

import numpy as np

from .._typing import Array
from .partition import Partition, ratio


def _shares(totals: Array, together: Array) -> Array:
    return ratio(totals, totals @ together)


def residuals(
    kind: str,
    counts: Array,
    rows: Partition,
    cols: Partition,
    points: tuple[Array, Array] | None = None,
) -> Array:
    """The tables minus their models; or further ``points``, given with their rows' bands."""
    lines, codes = (counts, rows.codes) if points is None else points
    by_band = np.eye(rows.size)[rows.codes].T @ counts
    whole = by_band.sum(axis=1, keepdims=True)
    if kind in ("independence", "row_bands", "internal"):
        totals = whole if kind == "independence" else by_band
        profile = ratio(totals, totals.sum(axis=2, keepdims=True))
        lines = lines - lines.sum(axis=2, keepdims=True) * (
            profile if totals is whole else profile[:, codes]
        )
    if kind in ("col_bands", "internal", "blocks"):
        together = 1.0 * (cols.codes[:, None] == cols.codes)
        within = (
            _shares(by_band, together)[:, codes] if kind == "blocks" else _shares(whole, together)
        )
        model = (lines.reshape(-1, len(together)) @ together).reshape(lines.shape) * within
        lines = np.where(within @ together > 0, lines - model, 0) if points else lines - model
    return lines


class Batch:
    """The analyses of a stack of tables under one kind of model, and under their own margins."""

    def __init__(self, kind: str, counts: Array, partitions: tuple[Partition, Partition]) -> None:
        self.kind, self.counts, self.partitions = kind, counts, partitions
        totals = counts @ np.ones(counts.shape[2]), np.ones(counts.shape[1]) @ counts
        total = totals[0].sum(axis=1, keepdims=True)
        self.weights = [own / total for own in totals]
        self.z = residuals(kind, counts, *partitions)
        self.z *= ratio(1.0, np.sqrt(totals[0]))[:, :, None]
        self.z *= ratio(1.0, np.sqrt(totals[1]))[:, None]

    def along(self, side: int) -> Array:
        return self.z.mT if side else self.z

    @property
    def short(self) -> int:
        return int(self.z.shape[2] <= self.z.shape[1])

    @property
    def _gram(self) -> Array:
        return self.along(self.short) @ self.along(self.short).mT

    def eigenvalues(self) -> Array:
        return np.linalg.eigvalsh(self._gram)[:, ::-1].clip(0)

    def inertia(self) -> Array:
        return np.einsum("bik,bik->b", self.z, self.z)

    def axes(self, count: int) -> tuple[Array, list[Array]]:
        """The first singular values, and the coordinates of the rows and of the columns."""
        values, vectors = np.linalg.eigh(self._gram)
        values, vectors = values[:, : -count - 1 : -1], vectors[:, :, : -count - 1 : -1]
        singular = np.sqrt(np.where(values > 1e-14 * values[:, :1], values, 0))
        scores = [self.along(1 - self.short) @ vectors, vectors * singular[:, None]]
        pairs = zip(scores if self.short else scores[::-1], self.weights, strict=True)
        return singular, [own * ratio(1.0, np.sqrt(mass))[:, :, None] for own, mass in pairs]
