"""An analysis and its refit on other counts, seen in one frame."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import orthogonal_procrustes

from .._typing import Array
from ..engine.partition import ratio
from ..results.analysis import Analysis
from ..results.mca import MultipleAnalysis
from .resampling import padded


def _projected(source: Analysis, side: int, standard: Array) -> Array:
    """One side's points on the axes that these standard coordinates of the other side define."""
    own, other = (np.sqrt(source._geometry.weights[n])[:, None] for n in (side, 1 - side))
    return source._geometry.operator(side).dot(standard * other) / own


@dataclass(frozen=True, eq=False)
class Pair:
    """``kept`` are the positions in ``result`` of the rows and columns that ``again`` has."""

    result: Analysis
    again: Analysis
    kept: list[Array]

    def _coord(self, side: int) -> Array:
        return padded(self.again._axes.coord[side], self.result.ncp)

    @cached_property
    def _turn(self) -> Array:
        """The rotation that brings the refit's axes nearest to the original ones."""
        new, old = [], []
        for side in (1,) if isinstance(self.result, MultipleAnalysis) else (0, 1):
            root = np.sqrt(self.again._geometry.weights[side])[:, None]
            new.append(self._coord(side) * root)
            old.append(self.result._axes.coord[side][self.kept[side]] * root)
        return orthogonal_procrustes(np.vstack(new), np.vstack(old))[0]

    def positions(self, side: int, method: str) -> Array:
        """The refit's points in the frame of the original axes."""
        if method == "refit":
            return self._coord(side) @ self._turn
        axes = self.result._axes
        standard = axes.coord[1 - side][self.kept[1 - side]] / axes.singular[: self.result.ncp]
        return _projected(self.again, side, standard)

    def _standard(self, side: int, filled: bool) -> Array:
        """The refit's standard coordinates of all the original points; by transition if absent."""
        singular = padded(self.again._axes.singular, self.result.ncp)
        coord = np.zeros_like(self.result._axes.coord[side])
        if filled and len(self.kept[side]) < len(coord):
            coord = _projected(self.result, side, self._standard(1 - side, False))
        coord[self.kept[side]] = self._coord(side)
        return ratio(coord, singular)

    def overfit(self, side: int) -> Array:
        """How far the refit's points lie, on its own axes, from those that it was drawn from."""
        source = _projected(self.result, side, self._standard(1 - side, True))
        return (self._coord(side) - source[self.kept[side]]) @ self._turn
