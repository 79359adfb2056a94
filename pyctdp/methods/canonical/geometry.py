"""The part of a table that variables on its rows account for."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.geometry import Geometry, GivenGeometry
from ...core.supplementary import band_codes
from ...engine import storage
from ...engine.factored import ALIASED, CONSTANT, Factored, span
from ...engine.model import ModelKind
from ...engine.partition import Partition, ratio
from ...engine.permutations import Permutations
from ...engine.residual import Operator
from ...table.stacked import Stacked


@dataclass(frozen=True, eq=False, kw_only=True)
class CanonicalGeometry(Geometry):
    """The residuals within bands, projected on what ``design`` adds to ``condition``."""

    design: Array
    condition: Array
    #: The condition of the supplementary rows.
    sup_condition: Array | None = None
    kind: ModelKind = ModelKind.INTERNAL

    @property
    def centred(self) -> bool:
        return True

    @cached_property
    def whole(self) -> Operator:
        """The residuals before any projection."""
        return Geometry(self.selection, self.kind).residual

    @cached_property
    def whole_inertia(self) -> float:
        return float(self.whole.block_squares().sum())

    @cached_property
    def table_inertia(self) -> float:
        """The inertia of the table's simple CA."""
        return float(
            Geometry(self.selection, ModelKind.INDEPENDENCE).operator().block_squares().sum()
        )

    def basis(self, design: Array, given_basis: Array | None = None) -> Array:
        return span(design, self.weights[ROWS], self.partition(ROWS), given_basis)

    @cached_property
    def condition_basis(self) -> Array:
        return self.basis(self.condition)

    def explained(self, basis: Array) -> Array:
        """Columns x basis: the residuals' coordinates along orthonormal vectors."""
        if basis.size:
            return self.whole.tdot(basis)
        return np.empty((self.table.shape[COLS], 0))

    @cached_property
    def residual(self) -> Any:
        basis = self.basis(self.design, self.condition_basis)
        z = self.whole
        parts = self.partition(ROWS), self.partition(COLS)
        return Factored(basis, self.explained(basis), *parts, z.a, z.b, z.scale)

    def due_to_condition(self, points: Stacked) -> Array:
        """What the supplementary rows owe to their condition, in counts, by the active fit."""
        if points is not self.selection.sup[ROWS] or self.sup_condition is None:
            raise InputError(
                "New rows have no values of the condition. Fit again with them in the table, in "
                "the condition and in cca(row_sup=...); or give the condition as row bands."
            )
        masses = self.weights[ROWS]
        bands = self.partition(ROWS)
        means = bands.means(self.condition, masses)
        centred = (self.condition - means[bands.codes]) * np.sqrt(masses)[:, None]

        # A band that is wholly supplementary is centred on its own mean.
        codes, new_bands = band_codes(points.row_labels, self.table.row_labels, ROWS)
        totals = points.margins.rows
        sup_means = Partition(codes, bands.size + len(new_bands)).means(self.sup_condition, totals)
        sup_means[: bands.size] = means
        sup_centred = self.sup_condition - sup_means[codes]

        # The basis is made of the condition. The same combinations place the new rows.
        sizes = np.linalg.norm(centred, axis=0)
        scale = ratio(1.0, np.where(sizes > CONSTANT * np.abs(means).max(axis=0), sizes, 0))
        combinations = np.linalg.lstsq(centred * scale, self.condition_basis, rcond=ALIASED)[0]
        predicted = (sup_centred * scale) @ combinations @ self.explained(self.condition_basis).T
        return predicted / np.outer(self._units(ROWS, totals), self.whole.b)

    def project(self, side: Side, points: Stacked, model: Array | None = None) -> Any:
        if side is ROWS and self.condition_basis.size and model is None:
            counts = storage.dense(points.raw, "The supplementary rows")
            rest = counts - self.due_to_condition(points)
            return self._projected(side, points, rest, points.margins.rows)
        z = super().project(side, points, model)
        basis = self.residual.left
        if side is ROWS:
            return z
        return Factored(z.dot(basis), basis, z.rows, self.partition(ROWS), z.a, z.b, z.scale)

    def permutations(self, tested: Array, given: Array, later: Array | None = None) -> Permutations:
        """The test of some variables, given others and the condition."""
        given = np.hstack([self.condition, given])
        masses = self.weights[ROWS]
        test = Permutations(self.whole, masses, self.partition(ROWS), tested, given, later)
        if test.df < 1:
            raise InputError(
                "The constraints fit every row exactly, so there is no residual to test against. "
                "Use fewer constraints."
            )
        return test


@dataclass(frozen=True, eq=False, kw_only=True)
class PartialGeometry(GivenGeometry):
    """The residuals within bands, less their projection on ``condition_basis``."""

    condition_basis: Array

    @property
    def covariates(self) -> Array:
        return self.condition_basis
