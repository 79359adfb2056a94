"""The geometry of Simultaneous Analysis: Zárraga and Goitisolo (2007)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..._errors import listing, warn
from ..._sides import ROWS, Side
from ..._typing import Array, Counts, Dilation
from ...core.geometry import Geometry
from ...core.supplementary import band_codes
from ...engine import storage
from ...engine.margins import totals_across
from ...engine.model import Model
from ...engine.partition import Partition, ratio
from ...engine.residual import Operator, Residual
from ...table.stacked import Stacked


@dataclass(frozen=True, eq=False)
class SimultaneousGeometry(Geometry):
    """Each table keeps its own margins as weights (equation 8).

    The tables have the side ``shared`` in common. ``factors`` hold their weights alpha, on the
    other side, followed by those of any supplementary tables.
    """

    shared: Side = ROWS

    @property
    def _tables(self) -> Partition:
        return self.partition(self.shared.other)

    @property
    def _alpha(self) -> Array:
        alpha = self.factors[self.shared.other]
        if alpha is None:
            return np.ones(self._tables.size)
        return alpha

    @cached_property
    def _counts(self) -> Counts:
        if self.shared:
            return storage.transposed(self.table.raw)
        return self.table.raw

    def independent_within(self, side: Side) -> Partition:
        if side == self.shared:
            return Partition.single(self.table.shape[side])
        return self._tables

    def _by_table(self, counts: Counts) -> Array:
        return storage.dense(totals_across(counts, self._tables), "The tables' margins")

    @cached_property
    def _sums(self) -> Array:
        return self._by_table(self._counts)

    def _roots(self, sums: Array) -> Array:
        """The roots of the shared points' masses in each table."""
        return np.sqrt(sums / self._tables.sums(self.totals(self.shared.other)))

    def _weights(self, side: Side) -> Array:
        if side == self.shared:
            return self._roots(self._sums).sum(axis=1) ** 2
        return self._tables.shares(self.totals(side))

    def _residual(self, counts: Counts, sums: Array, rows: Partition, a: Array) -> Residual:
        """Scaled by 1 / sqrt(its total in each table), a row has the intra-band model."""
        tables = self._tables
        totals = self.totals(self.shared.other)
        scaled = storage.scaled_by_band(counts, ratio(1.0, np.sqrt(sums)), tables.codes)
        model = Model.fit("col_bands", tables, totals, lambda: None)
        b = np.sqrt(self._alpha[tables.codes] / totals)
        rank = min(len(a), len(b) - tables.size)
        scale = float(np.sqrt(self._alpha.sum()))
        return Residual(scaled, rows, model, a, b, np.sqrt(sums).sum(axis=1), rank, scale)

    @cached_property
    def residual(self) -> Operator:
        rows = self.partition(self.shared)
        z = self._residual(self._counts, self._sums, rows, np.ones(len(self._sums)))
        return z.T if self.shared else z

    def to_counts(self, scaled: Array) -> Array:
        view = scaled.T if self.shared else scaled
        view *= np.sqrt(self._sums)[:, self._tables.codes]
        return super().to_counts(scaled)

    def shares(self, side: Side, dilation: Dilation, points: Stacked | None = None) -> Array:
        if side != self.shared:
            return super().shares(side, dilation)
        roots = self._roots(self._sums if points is None else self._by_table(points.raw))
        return roots / roots.sum(axis=1, keepdims=True)

    def centres_on_bands(self, side: Side) -> bool:
        return side != self.shared

    def project(self, side: Side, points: Stacked, model: Array | None = None) -> Residual:
        if model is not None:
            return super().project(side, points, model)
        if side == self.shared:
            sums = self._by_table(points.raw)
            whole = Partition.single(len(sums))
            return self._residual(points.raw, sums, whole, 1 / self._roots(sums).sum(axis=1))
        codes, new = band_codes(points.row_labels, self.table.sides[side], side)
        bands = Partition(codes, self._tables.size + len(new))
        counts = storage.dense(points.raw, f"The new {side.noun}s")
        # A new point is compared with the margin of its own table. A new table brings its own.
        masses = np.vstack([self._sums.T, bands.sums(counts)[self._tables.size :]])[codes]
        masses /= masses.sum(axis=1, keepdims=True)
        stray = ((masses == 0) & (counts > 0)).any(axis=1)
        if stray.any():
            warn(
                f"The {side.noun} {listing(points.rows[stray])} has counts in a "
                f"{side.other.noun} that its table lacks. They are left out of its profile."
            )
        counts = counts * (masses > 0)
        profiles = ratio(counts, counts.sum(axis=1, keepdims=True))
        residual = ratio(profiles - masses * profiles.any(axis=1, keepdims=True), np.sqrt(masses))
        alpha = np.append(self._alpha, np.ones(bands.size))[codes]
        none = Model(self.partition(self.shared))
        b = np.ones(counts.shape[1])
        scale = float(np.sqrt(alpha.sum()))
        totals = points.margins.rows
        return Residual(residual, bands, none, np.sqrt(alpha), b, totals, min(counts.shape), scale)
