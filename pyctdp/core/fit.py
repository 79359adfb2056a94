"""A method fitted to a table, in numbers. Results put the labels back on."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from .._records import record
from .._sides import COLS, ROWS, Side
from .._typing import Array
from ..engine.axes import NOISE
from ..engine.partition import Partition
from ..engine.solvers import Solution
from ..table.stacked import Stacked
from .geometry import Geometry
from .selection import Selection

if TYPE_CHECKING:
    from .method import Method

#: What a method estimates on the way to its geometry, by name.
Estimates: TypeAlias = dict[str, Any]
#: A point is at the origin if it is nearer than this share of the farthest that one could be.
ROUNDING = 1e-14


@record("axes", "singular_values coordinates squared_distances solver")
@dataclass(frozen=True, eq=False)
class Axes:
    """The numbers of a decomposition. The pairs hold rows, then columns."""

    singular: Array
    coord: tuple[Array, Array]
    dist2: tuple[Array, Array]
    solver: str

    @classmethod
    def of(cls, solution: Solution, geometry: Geometry) -> Axes:
        """Turn the solver's arrays into coordinates, in place."""
        z = geometry.residual
        rows, cols = geometry.weights
        for scores, squares, weights, other in (
            (solution.left, solution.row_squares, rows, z.b),
            (solution.right, solution.col_squares, cols, z.a),
        ):
            # A principal coordinate is sqrt(eigenvalue) u / sqrt(mass).
            scores *= (1 / np.sqrt(weights))[:, None]
            squares /= weights
            snap(scores, squares, z.scale, other.max() * np.sqrt(geometry.table.total))
        if not len(solution.singular):
            solution.row_squares[:] = 0
            solution.col_squares[:] = 0
        coord = (solution.left, solution.right)
        dist2 = (solution.row_squares, solution.col_squares)
        for values in (solution.singular, *coord, *dist2):
            np.asarray(values).flags.writeable = False
        return cls(solution.singular, coord, dist2, solution.solver)

    @property
    def count(self) -> int:
        return int(self.coord[ROWS].shape[1])

    def with_signs(self, signs: Array) -> Axes:
        return replace(self, coord=(self.coord[ROWS] * signs, self.coord[COLS] * signs))


def snap(coord: Array, dist2: Array, scale: float, farthest: float) -> None:
    """Put at the origin the points that only rounding keeps from it."""
    noise = dist2 <= max(NOISE * scale, ROUNDING * farthest) ** 2
    if noise.any():
        coord[noise] = 0
        dist2[noise] = 0


@record("fit", "method source selection estimates axes")
@dataclass(frozen=True, eq=False)
class Fit:
    """``source`` is what the method was given, and ``selection`` the table that it made of that."""

    method: Method
    source: Selection
    selection: Selection
    estimates: Estimates
    #: `Axes`, if the method is Euclidean.
    axes: Any

    def __getstate__(self) -> dict[str, Any]:
        """The geometry may hold functions, and is made again."""
        return {name: value for name, value in vars(self).items() if name != "geometry"}

    @cached_property
    def geometry(self) -> Geometry:
        return self.method.geometry(self.selection, self.estimates)

    @cached_property
    def assembled(self) -> Selection:
        """`selection` as counts, before the method's ``transform``."""
        if self.method.transforms:
            return self.method.assemble(self.source)
        return self.selection

    @property
    def table(self) -> Stacked:
        return self.selection.table

    @property
    def singular(self) -> Array:
        """The singular values of the axes that have coordinates."""
        return self.axes.singular[: self.axes.count]

    @property
    def inertia(self) -> float:
        return float(self.geometry.weights[COLS] @ self.axes.dist2[COLS])

    def singular_vectors(self, side: Side) -> Array:
        """The singular vectors of one side."""
        root = np.sqrt(self.geometry.weights[side])[:, None]
        return self.axes.coord[side] * root / self.singular

    def transition(self, side: Side, standard: Array) -> Array:
        """The transition formula: a side's points, from standard coordinates of the other side.

        Replicates ask this often, so the caller checks that shared counts have not changed.
        """
        weights = self.geometry.weights
        # F = diag(r)^(-1/2) Z diag(c)^(1/2) G, for the standard coordinates G.
        vectors = standard * np.sqrt(weights[side.other])[:, None]
        coord = self.geometry.residual_along(side).dot(vectors)
        coord *= 1 / np.sqrt(weights[side])[:, None]
        return coord


def model_bands(fit: Fit, side: Side) -> Partition:
    """A side's bands if the model fits each on its own; or else one band of all its points."""
    if fit.geometry.centres_on_bands(side):
        return fit.geometry.partition(side)
    return Partition.single(fit.table.shape[side])
