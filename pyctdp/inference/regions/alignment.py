"""An analysis and its replicates, seen in one frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..._sides import Side
from ..._typing import Array
from ...core.fit import Fit
from ...engine import storage
from ...engine.partition import ratio
from ..sampling.replicates import Replicates


@dataclass(frozen=True, eq=False)
class Aligned:
    """``sides`` are those whose points are the same in every replicate."""

    fit: Fit
    replicates: Replicates
    sides: Sequence[Side]

    @cached_property
    def _turn(self) -> Array:
        """The rotations that bring the replicates' axes nearest to the original ones."""
        new = self.replicates
        old = self.fit.axes.coord
        products: Any = sum(
            (new.coord[s] * new.weights[s][:, :, None]).mT @ old[s] for s in self.sides
        )
        u, _, vt = np.linalg.svd(products)
        return u @ vt

    def _original(self, side: Side) -> Array:
        return (self.fit.axes.coord[side] / self.fit.singular)[None]

    def positions(self, side: Side, method: str) -> Array:
        """The replicates' points in the frame of the original axes."""
        if method == "refit":
            return self.replicates.coord[side] @ self._turn
        return self.replicates.transition(side, self._original(side.other))

    def supplementary(self, side: Side, method: str) -> tuple[Array, Array] | None:
        """The same for the supplementary points, and which of them have counts."""
        if method != "refit":
            return self.replicates.supplementary(side, self._original(side.other))
        return self.replicates.supplementary(side, self._standard(side.other, False) @ self._turn)

    def _sources(self, side: Side, standard: Array) -> Array:
        """The original points, on the axes of each replicate."""
        count, length, ncp = standard.shape
        coord = self.fit.transition(side, standard.swapaxes(0, 1).reshape(length, -1))
        return coord.reshape(-1, count, ncp).swapaxes(0, 1)

    def _standard(self, side: Side, filled: bool) -> Array:
        """The replicates' standard coordinates; by transition, for a point that one lacks."""
        coord = self.replicates.coord[side]
        absent = self.replicates.weights[side] == 0
        scales = ratio(1.0, self.replicates.singular)[:, None]
        if not filled or not absent.any():
            return coord * scales
        out = self._sources(side, self._standard(side.other, False))
        if side not in self.sides:
            out += self._drift(side, (coord - out)[0], ~absent[0])
        out *= absent[:, :, None]
        out += coord  # An absent point is at the origin there.
        out *= scales
        return out

    def _drift(self, side: Side, moved: Array, present: Array) -> Array:
        """How the replicate's own centring and coding move every point, from those that it drew.

        That is a shift for each band, and is linear in the profile if the coding has estimates.
        """
        table = self.fit.table
        bands = self.fit.geometry.partition(side)
        drift = bands.means(moved, 1.0 * present).T.take(bands.codes, axis=1).T
        if table.coding is not None and table.coding.estimated and not storage.is_sparse(table.raw):
            profiles = (
                storage.dense(table.along(side).raw, "The coded table")
                / table.totals(side)[:, None]
            )
            drift += (
                profiles @ np.linalg.lstsq(profiles[present], (moved - drift)[present], 1e-9)[0]
            )
        return drift

    def overfit(self, side: Side) -> Array:
        """How far a replicate's points lie, on its own axes, from those that it was drawn from."""
        sources = self._sources(side, self._standard(side.other, True))
        return (self.replicates.coord[side] - sources) @ self._turn
