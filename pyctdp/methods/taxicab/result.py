"""The result of taxicab correspondence analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import scipy

from ..._frozen import frozen
from ..._records import record
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.factor_result import FactorResult
from ...core.points import Cloud
from ...core.result import axis_names, by_axis, side_by_side
from ...table.labels import Labels
from ...table.stacked import Stacked
from .quality import quality_frame

#: The quality of the signs needs the dense table, so the summary gives it up to this many cells.
MOST_FOR_QSR = 4_000_000


@dataclass(frozen=True, eq=False, repr=False)
class TaxicabPoints(Cloud):
    """The active rows, or the active columns, of a taxicab analysis."""

    _mass: Array

    @frozen
    def tcov(self) -> pd.DataFrame:
        """The TCov coordinates, mass times ``coord``: Choulakian (2021), equation 17."""
        return by_axis(self._coord * self._mass[:, None], self._side.index)

    @frozen
    def contrib(self) -> pd.DataFrame:
        """Signed contributions, in percent. Each sign adds up to 50 on each axis."""
        return 100 * self.tcov / self.tcov.abs().sum()

    @frozen
    def mass(self) -> pd.Series:
        """The margins of the table."""
        return self._series(self._mass, "mass")

    def _section(self, ncp: int) -> pd.DataFrame:
        return side_by_side(ncp, {"mass": self.mass}, coord=self.coord, ctr=self.contrib)


@dataclass(frozen=True, eq=False, repr=False)
class TaxicabBands(Cloud):
    """The bands of one side of a taxicab analysis. ``coord`` are their centroids."""

    _mass: Array
    _dispersion: Array

    @classmethod
    def _of(cls, points: TaxicabPoints) -> TaxicabBands:
        part = points._side.partition
        mass = points._mass
        coord = points._coord
        spread = part.sums(np.abs(coord) * mass[:, None])
        return cls(Labels(points._side.bands), part.means(coord, mass), part.sums(mass), spread)

    @frozen
    def dispersion(self) -> pd.DataFrame:
        """The taxicab dispersion of the band's points. The bands add up to that of the axis."""
        return by_axis(self._dispersion, self._side.index)

    @frozen
    def contrib(self) -> pd.DataFrame:
        """The band's share of each axis's dispersion, in percent."""
        return 100 * self.dispersion / self.dispersion.sum()

    @frozen
    def mass(self) -> pd.Series:
        """The weight of the band's points."""
        return self._series(self._mass, "mass")

    def _section(self, ncp: int) -> pd.DataFrame:
        return side_by_side(ncp, {"mass": self.mass}, coord=self.coord, ctr=self.contrib)


@record("taxicab_analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class TaxicabAnalysis(FactorResult[TaxicabPoints, Cloud]):
    """Taxicab axes. On each, the column with the largest contribution is positive."""

    _plots: ClassVar[dict[str, str]] = {
        "map": "factor_map",
        "tcov": "tcov_map",
        "scree": "scree",
        "contrib": "contributions",
        "seriated": "seriated_heatmap",
        "residuals": "residual_heatmap",
        "dots": "dot_plot",
        "profiles": "profile_bars",
    }

    @frozen
    def dispersion(self) -> pd.Series:
        """The taxicab dispersion of each axis. They need not decrease."""
        return pd.Series(
            self._fit.axes.dispersion, axis_names(self.ncp), name="dispersion", copy=True
        )

    @frozen
    def proven(self) -> pd.Series:
        """Whether the exact search proved each axis optimal, given the axes before it."""
        return pd.Series(self._fit.axes.proven, axis_names(self.ncp), name="proven", copy=True)

    @frozen
    def row_bands(self) -> TaxicabBands:
        """The row bands: ``contrib``, ``dispersion``, ``mass`` and centroids ``coord``."""
        return TaxicabBands._of(self.row)

    @frozen
    def col_bands(self) -> TaxicabBands:
        """The column bands."""
        return TaxicabBands._of(self.col)

    def _cloud(self, side: Side) -> TaxicabPoints:
        mass = self._geometry.weights[side]
        return TaxicabPoints(
            self._fit.table.sides[side], self._fit.axes.scores[side] / mass[:, None], mass
        )

    def _axis_label(self, axis: int) -> str:
        return f"Dim {axis + 1}: dispersion {self._fit.axes.dispersion[axis]:.3g}"

    def _explained(self, count: int) -> tuple[Array, Array]:
        z = self._geometry.residual
        left = (
            self._fit.axes.scores[ROWS][:, :count]
            * z.a[:, None]
            / self._fit.axes.dispersion[:count]
        )
        return left * self.table.total, self._fit.axes.scores[COLS][:, :count] * z.b[:, None]

    def _project(self, side: Side, points: Stacked, model: Array | None = None) -> Cloud:
        """Lemma 6, with each earlier axis taken out of the point in turn."""
        z = self._geometry.project(side, points, model)
        signs = self._fit.axes.signs[side.other]
        plain = z.dot(signs / z.b[:, None]) / np.sqrt(self.table.total)
        # Taking the axes out one after another is a triangular system.
        overlap = signs.T @ self._fit.axes.scores[side.other] / self._fit.axes.dispersion
        coord = scipy.linalg.solve_triangular(overlap, plain.T, lower=True, unit_diagonal=True).T
        return Cloud(points.row_labels, coord)

    def _header(self) -> list[str]:
        lines = super()._header()
        if not self._fit.axes.proven.all():
            axes = ", ".join(axis_names(self.ncp)[~self._fit.axes.proven])
            lines.append(f"Found by ascent, and not proven optimal: {axes}.")
        return lines

    def _overview(self) -> pd.DataFrame:
        frame = pd.concat([self.dispersion, self.proven], axis=1)
        if np.prod(self.table.shape) <= MOST_FOR_QSR:
            frame["QSR"] = quality_frame(self)["overall"]
        return frame

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        if self.ncp:
            return {"Axes": self._overview(), **super()._sections(ncp)}
        return {}

    def _percent_notes(self) -> list[str]:
        return ["ctr is in percent of its axis's dispersion."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return {"axes": self._overview(), **super().tables()}
