"""The part of a table that variables on its rows account for, and its permutations."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._progress import steps
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.geometry import Geometry
from ...core.supplementary import band_codes
from ...engine import storage
from ...engine.factored import ALIASED, CONSTANT, Factored, span
from ...engine.partition import Partition, ratio
from ...engine.residual import Operator
from ...table.stacked import Stacked


@dataclass(frozen=True, eq=False, kw_only=True)
class CanonicalGeometry(Geometry):
    """The residuals within bands, projected on what ``design`` adds to ``condition``."""

    design: Array
    condition: Array
    #: The condition of the supplementary rows.
    sup_condition: Array | None = None
    kind: str = "internal"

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


class Permutations:
    """The pseudo-F of some variables, given others, when their rows change places within bands.

    What is permuted is the variables' residual from the others, as that has no link with the rows'
    masses under the null.
    """

    def __init__(self, geometry: CanonicalGeometry, tested: Array, given: Array) -> None:
        self.geometry = geometry
        self.condition_basis = geometry.basis(np.hstack([geometry.condition, given]))
        self.basis = geometry.basis(tested, self.condition_basis)
        taken = np.square(geometry.explained(self.condition_basis)).sum()
        self.total = geometry.whole_inertia - taken
        self.rank = self.basis.shape[1]
        self.df = (
            len(tested) - geometry.partition(ROWS).size - self.condition_basis.shape[1] - self.rank
        )
        if self.df < 1:
            raise InputError(
                "The constraints fit every row exactly, so there is no test. Use fewer."
            )
        self.left = self.total - np.square(geometry.explained(self.basis)).sum()

    def _ratio(self, explained: Array, first: bool) -> float:
        values = np.linalg.eigvalsh(explained.T @ explained)
        top = values.max(initial=0) if first else values.sum() / self.rank
        return float(top * self.df / max(self.total - values.sum(), 1e-14 * self.total))

    def observed(self, first: bool = False) -> float:
        """The ratio for the ``first`` axis alone, or for all."""
        return self._ratio(self.geometry.explained(self.basis), first)

    def simulated(self, n: int, rng: np.random.Generator, first: bool = False) -> Array:
        geometry = self.geometry
        values = []
        rest = self.basis / np.sqrt(geometry.weights[ROWS])[:, None]
        bands = geometry.partition(ROWS)
        most = max(1, min(256, 4_000_000 // max(geometry.table.shape)) // self.rank)
        for step in steps("Permutations", -(-n // most)):
            orders = (bands.shuffled(rng) for _ in range(min(most, n - step * most)))
            bases = [geometry.basis(rest[order], self.condition_basis) for order in orders]
            cuts = np.cumsum([basis.shape[1] for basis in bases])[:-1]
            parts = np.hsplit(geometry.explained(np.hstack(bases)), cuts)
            values += [self._ratio(part, first) for part in parts]
        return np.array(values)
