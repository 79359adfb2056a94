"""A table, a model and weights: all that defines a Euclidean analysis.

Whatever concerns one side takes ``side``: 0 for rows, 1 for columns.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._errors import InputError, listing
from .._typing import Array
from ..engine import storage
from ..engine.margins import band_totals, totals_across
from ..engine.model import TRANSPOSED, Model
from ..engine.partition import Partition
from ..engine.residual import Operator, Residual, tall_residual
from ..table import Table
from .selection import NOUNS, Selection, band_codes

#: The kinds of model that centre a row on its own band.
_BY_BAND = ("row_bands", "internal", "blocks")


@dataclass(frozen=True, eq=False)
class Geometry:
    """PCA(X, M, D) with X = (F - model) / (r c'): Pardo et al. (2013), equation 7.

    ``kind`` names a model of the engine. With "none", ``given`` holds the model itself, and
    ``given_sup`` its supplementary rows and columns. ``factors`` multiply the masses, by band.
    """

    selection: Selection
    kind: str
    factors: tuple[Array | None, Array | None] = (None, None)
    given: Array | None = None
    given_sup: tuple[Array | None, Array | None] = (None, None)

    @property
    def table(self) -> Table:
        return self.selection.table

    def totals(self, side: int) -> Array:
        return self.table._margins.cols if side else self.table._margins.rows

    def partition(self, side: int) -> Partition:
        return self.table._sides[side].partition

    @cached_property
    def weights(self) -> tuple[Array, Array]:
        """The weights of the rows and of the columns."""
        return self._weights(0), self._weights(1)

    def _masses(self, side: int) -> Array:
        return self.totals(side) / self.table.total

    def _weights(self, side: int) -> Array:
        masses, factors = self._masses(side), self.factors[side]
        return masses if factors is None else masses * factors[self.partition(side).codes]

    def _units(self, totals: Array) -> Array:
        """Each side's factor in going from residual counts to X."""
        return np.sqrt(self.table.total) / totals

    @cached_property
    def fitted(self) -> Operator:
        """The residual operator, for use just after the counts were checked."""
        counts = self.table._counts
        if self.given is not None:
            counts = storage.dense(counts, "The table minus its model") - self.given
        a, b = (np.sqrt(self.weights[n]) * self._units(self.totals(n)) for n in (0, 1))
        partitions, totals = (
            (self.partition(0), self.partition(1)),
            (self.totals(0), self.totals(1)),
        )
        return tall_residual(counts, self.kind, partitions, totals, (a, b))

    def operator(self, side: int = 0) -> Operator:
        """The residual operator with this side as its rows."""
        _ = self.table.counts  # Fails if counts shared with the caller have changed.
        return self.fitted.T if side else self.fitted

    def to_counts(self, scaled: Array) -> Array:
        """Undo the operator's scaling of a rows x columns array, in place."""
        scaled /= self.fitted.a[:, None]
        scaled /= self.fitted.b
        return scaled

    def shares(self, side: int, dilation: str, points: Table | None = None) -> Array:
        """The weight of each partial point in its global point: points x bands, or 1 x bands."""
        bands = self.partition(1 - side)
        if dilation == "bands":
            return np.full((1, bands.size), 1 / bands.size)
        weights = bands.sums(self.weights[1 - side])
        return weights[None] / weights.sum()

    def centres_on_bands(self, side: int) -> bool:
        """Whether a point's model depends on its band."""
        return (TRANSPOSED[self.kind] if side else self.kind) in _BY_BAND

    def project(self, side: int, points: Table, model: Array | None = None) -> Residual:
        """The residual of new points, scaled so that its rows are their full coordinates."""
        counts, totals = points._counts, points._margins.rows
        if self.given is not None:
            model = self._given_for(side, points) if model is None else model
            counts = storage.dense(counts, "The new points") - model
        active = self.partition(side)
        rows = Partition.single(len(totals))
        if self.centres_on_bands(side):
            codes, new = band_codes(points._rows, self.table._sides[side], NOUNS[side])
            rows = Partition(codes, active.size + len(new))

        def by_band() -> sparse.csr_array:
            whole = self.table.counts
            sums = totals_across(whole, active).T if side else band_totals(whole, active)
            own = band_totals(counts, rows)[active.size :]
            return sparse.vstack([sparse.csr_array(sums), own], format="csr")

        kind = TRANSPOSED[self.kind] if side else self.kind
        fit = Model.fit(kind, self.partition(1 - side), self.totals(1 - side), by_band)
        a, b = self._units(totals), self.fitted.a if side else self.fitted.b
        scale = float(np.sqrt(np.sum(a * a * totals**2)) * b.max())
        return Residual(counts, rows, fit, a, b, totals, min(points.shape), scale)

    def _given_for(self, side: int, points: Table) -> Array:
        """An explicit model knows the supplementary points it was given, and the active ones."""
        assert self.given is not None
        known = self.given_sup[side]
        if points is self.selection.sup[side] and known is not None:
            return known
        active = self.table._sides[side].index
        at = np.full(points.shape[0], -1)
        if active.nlevels == points.rows.nlevels:
            at = active.get_indexer(points.rows)
        if (at < 0).any():
            raise InputError(
                f"The model has no value for the {NOUNS[side]} {listing(points.rows[at < 0])}. "
                "Give model_ca a table of expected counts that covers it, or pass model= to "
                "project."
            )
        lines = (self.given.T if side else self.given)[at]
        return lines * (points._margins.rows / self.totals(side)[at])[:, None]


@dataclass(frozen=True, eq=False)
class WeightedGeometry(Geometry):
    """The same X under other ``masses``, as some R functions allow."""

    masses: tuple[Array | None, Array | None] = (None, None)

    def _masses(self, side: int) -> Array:
        own = self.masses[side]
        return super()._masses(side) if own is None else own


@dataclass(frozen=True, eq=False)
class CovarianceGeometry(Geometry):
    """X = F - model under unit weights: Choulakian (2021), equation 11."""

    def _weights(self, side: int) -> Array:
        return np.ones(self.table.shape[side])

    def _units(self, totals: Array) -> Array:
        return np.full(len(totals), self.table.total**-0.5)
