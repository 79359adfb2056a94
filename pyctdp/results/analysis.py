"""The result of every Euclidean method."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice
from .._frozen import frozen
from .._options import ensure_fits
from .._typing import Array
from ..engine.axes import NOISE
from ..engine.residual import Operator
from ..engine.solvers import Solution
from ..table import Table
from .base import axis_names
from .chi_square import ChiSquareTest
from .geometry import Geometry
from .groups import Groups
from .mapped import Mapped
from .partial import PartialPoints, dilated, partial_frame, partial_index
from .points import Bands, Points, Supplementary
from .seriation import block_note

#: For each scaling, the powers of the singular values and of the masses on rows, then columns.
SCALINGS = {
    "symmetric": ((1, 0), (1, 0)),
    "row_principal": ((1, 0), (0, 0)),
    "col_principal": ((0, 0), (1, 0)),
    "contribution": ((1, 0), (0, 0.5)),
    "col_contribution": ((0, 0.5), (1, 0)),
    "symmetric_contribution": ((1, 0.5), (1, 0.5)),
}
SIDES = {"rows": 0, "cols": 1}


@dataclass(frozen=True, eq=False)
class Axes:
    """The numbers of a decomposition. The pairs hold rows, then columns."""

    singular: Array
    coord: tuple[Array, Array]
    dist2: tuple[Array, Array]
    solver: str

    @classmethod
    def of(cls, found: Solution, geometry: Geometry) -> Axes:
        """Turn the solver's arrays into coordinates, in place."""
        z, (rows, cols) = geometry.fitted, geometry.weights
        for scores, squares, weights, other in (
            (found.left, found.row_squares, rows, z.b),
            (found.right, found.col_squares, cols, z.a),
        ):
            scores /= np.sqrt(weights)[:, None]
            squares /= weights
            snap(scores, squares, z.scale, other.max() * np.sqrt(geometry.table.total))
        if not len(found.singular):
            found.row_squares[:], found.col_squares[:] = 0, 0
        coord, dist2 = (found.left, found.right), (found.row_squares, found.col_squares)
        return cls(found.singular, coord, dist2, found.solver)


def snap(coord: Array, dist2: Array, scale: float, farthest: float) -> None:
    """Put at the origin the points that only rounding keeps from it."""
    noise = dist2 <= max(NOISE * scale, 1e-14 * farthest) ** 2
    if noise.any():
        coord[noise], dist2[noise] = 0, 0


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Mapped):
    """The axes of a table minus a model, with every aid to their interpretation.

    Contributions are in percent, and squared cosines run from 0 to 1. On each axis the column
    that contributes most is positive.

    Examples
    --------
    >>> res = ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> res.row_bands.contrib["Dim 1"].round(1).tolist()
    [67.1, 23.9, 8.3, 0.7]
    """

    _axes: Axes
    #: The method and its arguments, to fit it again on other counts.
    _recipe: dict[str, Any]

    _plots: ClassVar[dict[str, str]] = {
        "map": "factor_map",
        "scree": "scree",
        "contrib": "contributions",
        "partial": "partial_points",
        "residuals": "residual_heatmap",
        "bands": "band_map",
        "seriated": "seriated_heatmap",
    }

    @property
    def ncp(self) -> int:
        """The number of axes that have coordinates."""
        return int(self._axes.coord[0].shape[1])

    @property
    def solver(self) -> str:
        """The solver that was used: "svd", "gram" or "lanczos"."""
        return self._axes.solver

    @frozen
    def total_inertia(self) -> float:
        """The inertia over all axes. It is exact, however few were computed."""
        return float(self._geometry.weights[1] @ self._axes.dist2[1])

    @frozen
    def eig(self) -> pd.DataFrame:
        """Eigenvalue, percent and cumulative percent: all of them, or ``ncp`` after Lanczos."""
        return eigenvalue_frame(self._axes.singular**2, self.total_inertia)

    def _cloud(self, side: int) -> Points:
        axes, weights = self._axes, self._geometry.weights[side]
        labels, eigenvalues = self.table._sides[side], axes.singular[: self.ncp] ** 2
        return Points(labels, axes.coord[side], axes.dist2[side], weights, eigenvalues)

    def _unit(self, side: int) -> Array:
        """The singular vectors of one side."""
        root = np.sqrt(self._geometry.weights[side])[:, None]
        return self._axes.coord[side] * root / self._axes.singular[: self.ncp]

    def _axis_label(self, axis: int) -> str:
        value, percent = self.eig.iloc[axis, :2]
        return f"Dim {axis + 1}: {value:.3g} ({percent:.1f}%)"

    def _explained(self, count: int) -> tuple[Array, Array]:
        return self._unit(0)[:, :count] * self._axes.singular[:count], self._unit(1)[:, :count]

    def _flipped(self, signs: Array) -> Self:
        rows, cols = self._axes.coord
        return replace(self, _axes=replace(self._axes, coord=(rows * signs, cols * signs)))

    def _project(self, side: int, points: Table, model: Array | None = None) -> Supplementary:
        geometry, vectors = self._geometry, self._unit(1 - side)
        z = geometry.project(side, points, model)
        coord, dist2 = z.dot(vectors), z.squares()[0]
        snap(coord, dist2, geometry.fitted.scale, z.scale / np.sqrt(len(dist2)))
        return Supplementary(
            points._rows, coord, dist2, functools.partial(self._seen, side, points, z)
        )

    def _seen(self, side: int, points: Table, z: Operator) -> pd.DataFrame:
        """The partial coordinates of projected points."""
        shares = self._geometry.shares(side, "bands", points)
        index = partial_index(points._rows, self.table._sides[1 - side].bands)
        return partial_frame(dilated(z, self._unit(1 - side), shares, 1.0), index)

    @frozen
    def row_bands(self) -> Bands:
        """The row bands: ``contrib``, ``cos2``, ``inertia``, ``mass`` and centroids ``coord``."""
        return Bands.of(self.row)

    @frozen
    def col_bands(self) -> Bands:
        """The column bands."""
        return Bands.of(self.col)

    @frozen
    def block_inertia(self) -> pd.DataFrame:
        """The inertia of each block: row bands x column bands."""
        rows, cols = (side.bands for side in self.table._sides)
        ensure_fits("The blocks' inertias", len(rows), len(cols))
        z = self._geometry.operator()
        values = z.block_squares()
        return pd.DataFrame(np.where(values > (NOISE * z.scale) ** 2, values, 0.0), rows, cols)

    def partial(self, side: str = "rows", dilation: str = "bands") -> PartialPoints:
        """The rows as seen from each column band, or the columns from each row band.

        Parameters
        ----------
        side : "rows" or "cols"
        dilation : "bands" or "weight"
            Multiply by the number of bands, as Pardo et al. (2013) do in section 4.1, or by the
            inverse of each band's weight, as pamctdp does by default.

        Examples
        --------
        >>> res = ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"])
        >>> res.partial("rows").similarity.iloc[:2].round(3).tolist()
        [0.811, 0.299]
        """
        check_choice("side", side, SIDES)
        check_choice("dilation", dilation, ("bands", "weight"))
        n = SIDES[side]
        bands, shares = self.table._sides[1 - n].bands, self._geometry.shares(n, dilation)
        z = self._geometry.operator(n)
        scale = 1 / len(bands) if dilation == "bands" and len(shares) == 1 else 1.0
        return PartialPoints(self._points(n), bands, z, self._unit(1 - n), shares, scale)

    @frozen
    def partial_rows(self) -> PartialPoints:
        """``partial("rows")``."""
        return self.partial("rows")

    @frozen
    def partial_cols(self) -> PartialPoints:
        """``partial("cols")``."""
        return self.partial("cols")

    def _groups(self, side: int, scale: float = 1.0) -> Groups:
        z: Operator = self._geometry.operator(1 - side)
        return Groups(self._points(side), z, self._unit(1 - side), self.eig, scale)

    def mfa(self, bands: str = "col_bands") -> Groups:
        """Read a balanced analysis as the multiple factor analysis of its row or column bands.

        This is pamctdp's ``wibca2mfa``: eigenvalues on the scale where each band's first is 1,
        the bands' own coordinates, and Lg and RV between them.

        Examples
        --------
        >>> res = ctdp.ibca(ctdp.datasets.schools(), balance="both", row_sup=["Chocó"])
        >>> res.mfa("col_bands").eig["eigenvalue"].round(3).tolist()[:2]
        [2.187, 0.662]
        """
        check_choice("bands", bands, ("row_bands", "col_bands"))
        if self._recipe.get("balance") not in (bands, "both"):
            raise InputError(f"The {bands} are not balanced. Fit with balance={bands!r} or 'both'.")
        return self._groups(int(bands == "col_bands"), self.homothety[bands])

    @property
    def homothety(self) -> pd.Series:
        """What the balanced weights summed to before rescaling (pamctdp's ``hom``); else 1."""
        sums = self._recipe.get("_homothety", [1.0, 1.0])
        return pd.Series(sums, ["row_bands", "col_bands"], name="homothety")

    def biplot(self, scaling: str = "symmetric") -> tuple[pd.DataFrame, pd.DataFrame]:
        """The row and column coordinates under a scaling.

        "symmetric" has both in principal coordinates. "row_principal" and "col_principal" have the
        other side in standard coordinates, so that scalar products approximate the profiles'
        departures from the model. "contribution" is Greenacre's biplot: principal rows, and columns
        whose squares are their contributions; "col_contribution" is its transpose.
        "symmetric_contribution" is the CA contribution map of Choulakian (2021), section 5.4.

        Examples
        --------
        >>> rows, cols = ctdp.ca(ctdp.datasets.brands()).biplot("contribution")
        >>> round(float((cols["Dim 1"] ** 2).sum()), 9)
        1.0
        """
        check_choice("scaling", scaling, SCALINGS)
        rows, cols = (self._scaled(n, scaling, self._points(n)) for n in (0, 1))
        return rows, cols

    def _scaled(self, side: int, scaling: str, cloud: Any) -> pd.DataFrame:
        of_singular, of_mass = SCALINGS[scaling][side]
        coord = cloud.coord * self._axes.singular[: self.ncp] ** (of_singular - 1.0)
        return coord.mul(cloud.mass**of_mass, axis=0) if of_mass else coord

    @frozen
    def chi2(self) -> ChiSquareTest:
        """Pearson's test of independence of the active table, whatever the model."""
        plain = self._recipe["method"] == "ca"
        return ChiSquareTest.of(self._geometry.selection, self.total_inertia if plain else None)

    def _clouds(self) -> dict[str, tuple[str, Any]]:
        clouds = super()._clouds()
        if self.table._rows.banded:
            clouds["row_bands"] = ("Row bands", self.row_bands)
        if self.table._cols.banded:
            clouds["col_bands"] = ("Column bands", self.col_bands)
        return clouds

    def _header(self) -> list[str]:
        lines = super()._header()
        if self.ncp:
            lines.append(f"Total inertia: {self.total_inertia:.4g}.")
        if self._recipe["method"] == "ca" and self.ncp and not self.table._signed:
            lines += [self.chi2._sentence(), *block_note(self)]
        return lines

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {"Eigenvalues": self.eig, **super()._sections(ncp)} if self.ncp else {}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return {"eig": self.eig, **super().tables()}


def eigenvalue_frame(values: Array, total: float) -> pd.DataFrame:
    """The layout of ``eig``."""
    percent = 100 * values / total if len(values) else values
    columns = {"eigenvalue": values, "percent": percent, "cumulative": percent.cumsum()}
    return pd.DataFrame(columns, axis_names(len(values)))
