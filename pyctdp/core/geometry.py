"""A table, a model and weights: all that defines a Euclidean analysis."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from .._errors import InputError, listing, warn
from .._sides import COLS, ROWS, Side
from .._typing import Array, Counts, Dilation
from ..engine import storage
from ..engine.margins import band_totals, totals_across
from ..engine.model import Model, ModelKind
from ..engine.partition import Partition
from ..engine.residual import Operator, Residual, tall_residual
from ..table.stacked import Stacked
from .selection import Selection
from .subsets import Excluded
from .supplementary import band_codes


@dataclass(frozen=True, eq=False)
class Geometry:
    """PCA(X, M, D) with X = (F - model) / (r c'): Pardo et al. (2013), equation 7.

    ``kind`` names a model of the engine. ``factors`` multiply the masses, by band.
    """

    selection: Selection
    kind: ModelKind
    factors: tuple[Array | None, Array | None] = (None, None)

    @property
    def table(self) -> Stacked:
        return self.selection.table

    @property
    def plain(self) -> bool:
        """Whether the kind of model says it all: the weights are the table's own margins."""
        return type(self) is Geometry and all(factor is None for factor in self.factors)

    @property
    def simple(self) -> bool:
        """Whether this is simple CA: independence, under the table's own margins."""
        return self.plain and self.kind is ModelKind.INDEPENDENCE

    @property
    def centred(self) -> bool:
        """Whether the axes are centred under the table's own margins."""
        return self.plain

    @property
    def covariates(self) -> Array | None:
        """If the model is a regression on variables of the rows, an orthonormal basis of them."""
        return None

    def totals(self, side: Side) -> Array:
        return self.table.totals(side)

    def partition(self, side: Side) -> Partition:
        return self.table.sides[side].partition

    @cached_property
    def weights(self) -> tuple[Array, Array]:
        """The weights of the rows and of the columns."""
        return self._weights(ROWS), self._weights(COLS)

    def _masses(self, side: Side) -> Array:
        return self.totals(side) / self.table.total

    def _weights(self, side: Side) -> Array:
        masses = self._masses(side)
        factors = self.factors[side]
        if factors is None:
            return masses
        return masses * factors[self.partition(side).codes]

    def _units(self, side: Side, totals: Array) -> Array:
        """A side's factor in going from residual counts to X."""
        return np.sqrt(self.table.total) / totals

    def _active_units(self, side: Side) -> Array:
        return self._units(side, self.totals(side))

    def _departures(self) -> Counts:
        """The counts, less any model that the engine does not fit."""
        return self.table.raw

    @cached_property
    def residual(self) -> Operator:
        """The residual operator, for use just after the counts were checked."""
        a, b = (np.sqrt(self.weights[side]) * self._active_units(side) for side in Side)
        partitions = self.partition(ROWS), self.partition(COLS)
        totals = self.totals(ROWS), self.totals(COLS)
        counts = self._departures()
        if counts is not self.table.raw:
            by_band = None
        else:
            by_band = self.table.band_totals
        return tall_residual(counts, self.kind, partitions, totals, (a, b), by_band)

    def residual_along(self, side: Side) -> Operator:
        """The residual operator with this side as its rows."""
        return self.residual.T if side else self.residual

    def operator(self, side: Side = ROWS) -> Operator:
        """The same, after checking that counts shared with the caller have not changed."""
        self.table.check_unchanged()
        return self.residual_along(side)

    def to_counts(self, scaled: Array) -> Array:
        """Undo the operator's scaling of a rows x columns array, in place."""
        scaled /= self.residual.a[:, None]
        scaled /= self.residual.b
        return scaled

    def residuals(self) -> Array:
        """The counts minus the model."""
        return self.to_counts(self.operator().dense())

    def rebuilt(self, explained: Array | None = None) -> Array:
        """The model's counts, plus a part of the scaled residuals."""
        model = storage.dense(self.table.counts, "The model") - self.residuals()
        if explained is None:
            return model
        return model + self.to_counts(explained)

    def unexplained(self) -> Array:
        """The counts minus `rebuilt`. That is `residuals`, unless the model is on another scale."""
        return self.residuals()

    def shares(self, side: Side, dilation: Dilation, points: Stacked | None = None) -> Array:
        """The weight of each partial point in its global point: points x bands, or 1 x bands."""
        bands = self.partition(side.other)
        if dilation == "bands":
            return np.full((1, bands.size), 1 / bands.size)
        weights = bands.sums(self.weights[side.other])
        return weights[None] / weights.sum()

    def kind_along(self, side: Side) -> ModelKind:
        return self.kind.transposed if side else self.kind

    def centres_on_bands(self, side: Side) -> bool:
        """Whether a point's model depends on its band."""
        return self.kind_along(side).centres_on_row_bands

    def independent_within(self, side: Side) -> Partition | None:
        """The bands within which independence leaves no residual; None if there are none such."""
        if not self.kind.is_fitted:
            return None
        if self.centres_on_bands(side):
            return self.partition(side)
        return Partition.single(self.table.shape[side])

    def project(self, side: Side, points: Stacked, model: Array | None = None) -> Residual:
        """The residual of new points, scaled so that its rows are their full coordinates."""
        if model is not None:
            raise InputError("model= is for the results of model_ca. Leave it out here.")
        return self._projected(side, points, points.raw, points.margins.rows)

    def _projected(self, side: Side, points: Stacked, counts: Counts, totals: Array) -> Residual:
        active = self.partition(side)
        cols = self.partition(side.other)
        rows = Partition.single(len(totals))
        by_band = None
        if self.centres_on_bands(side):
            codes, new = band_codes(points.row_labels, self.table.sides[side], side)
            rows = Partition(codes, active.size + len(new))
            whole = self.table.counts
            if side:
                sums = totals_across(whole, active).T
            else:
                sums = band_totals(whole, active)
            # An active band keeps its fitted model. A new band is centred on its own totals.
            of_new_bands = band_totals(counts, rows)[active.size :]
            by_band = sparse.vstack([sparse.csr_array(sums), of_new_bands], format="csr")
            if self.kind is ModelKind.BLOCKS:
                counts = _without_strays(side, points, cols.across(by_band) > 0, codes, cols)
        fit = Model.fit(self.kind_along(side), cols, self.totals(side.other), lambda: by_band)
        a = self._units(side, totals)
        b = self.residual.a if side else self.residual.b
        scale = float(np.sqrt(np.sum(a * a * totals**2)) * b.max())
        return Residual(counts, rows, fit, a, b, totals, min(points.shape), scale)


def _without_strays(
    side: Side, points: Stacked, filled: Array, codes: Array, cols: Partition
) -> Counts:
    """An empty block has no profile to depart from, so counts there are no departure."""
    if filled.all():
        return points.raw
    sums = storage.dense(totals_across(points.raw, cols), "The points' totals by band")
    stray = (sums != 0) & ~filled[codes]
    if stray.any():
        warn(
            f"The {side.noun} {listing(points.rows[stray.any(axis=1)])} has counts in "
            f"{listing(points.col_labels.bands[stray.any(axis=0)])}, where its band has none. "
            "That block has no model, so its partial point there is put at the origin."
        )
    return storage.scaled_by_band(points.raw, 1.0 * filled[codes], cols.codes)


@dataclass(frozen=True, eq=False, kw_only=True)
class GivenGeometry(Geometry):
    """The model is the table ``given``, and ``extend`` gives that of other points."""

    given: Array
    extend: Callable[[Side, Stacked], Array]
    keeps_margins: bool = True
    kind: ModelKind = ModelKind.NONE

    @property
    def centred(self) -> bool:
        return self.keeps_margins

    def _departures(self) -> Counts:
        return storage.dense(self.table.raw, "The table minus its model") - self.given

    def project(self, side: Side, points: Stacked, model: Array | None = None) -> Residual:
        counts = storage.dense(points.raw, "The new points")
        counts = counts - (self.extend(side, points) if model is None else model)
        return self._projected(side, points, counts, points.margins.rows)


@dataclass(frozen=True, eq=False)
class WeightedGeometry(Geometry):
    """The same X under other ``masses``, as some R functions allow."""

    masses: tuple[Array | None, Array | None] = (None, None)

    def _masses(self, side: Side) -> Array:
        given = self.masses[side]
        return super()._masses(side) if given is None else given


@dataclass(frozen=True, eq=False)
class CovarianceGeometry(Geometry):
    """X = F - model under unit weights: Choulakian (2021), equation 11."""

    def _weights(self, side: Side) -> Array:
        return np.ones(self.table.shape[side])

    def _units(self, side: Side, totals: Array) -> Array:
        return np.full(len(totals), self.table.total**-0.5)


#: The factor on the mass of a point that a subset leaves out. It moves no digit of any axis, and
#: still lets the transition formula place the point.
PASSIVE = 1e-40


def subset_geometry(
    selection: Selection,
    kind: ModelKind,
    excluded: Excluded,
    factors: tuple[Array | None, Array | None] = (None, None),
) -> Geometry:
    """The whole table's model and masses, with no weight on some points."""
    table = selection.table
    rows, cols = (
        None
        if labels is None
        else np.where(table.sides[side].index.isin(labels), PASSIVE, 1)
        * table.totals(side)
        / table.total
        for side, labels in zip(Side, excluded, strict=True)
    )
    if rows is None and cols is None:
        return Geometry(selection, kind, factors)
    return WeightedGeometry(selection, kind, factors, masses=(rows, cols))


def passive(masses: Array) -> Array:
    """Which points a subset has left out."""
    return masses < PASSIVE**0.75 * masses.max()
