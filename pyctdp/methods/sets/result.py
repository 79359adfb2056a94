"""The results of the methods for sets of tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd

from ..._frozen import frozen
from ..._records import record
from ..._sides import Side
from ..._typing import Array
from ...core.analysis import ANALYSIS_FIGURES, Analysis, eigenvalue_frame, groups_of
from ...core.geometry import Geometry
from ...core.groups import Groups
from ...core.partial import PartialCloud, partial_frame
from ...core.result import axis_names, by_axis, side_by_side
from ...engine.axes import signs
from ...engine.bands import band_sizes, inverses
from ...engine.partition import Partition, ratio
from ...engine.residual import Operator
from ...table.stacked import Stacked
from .simultaneous import SimultaneousGeometry

#: An eigenvalue of the RV matrix below this is zero.
ROUNDING = 1e-12


def new_bands(geometry: Geometry, side: Side) -> tuple[Stacked, Operator, Partition] | None:
    """The wholly supplementary bands: their points, and their residual with these as columns."""
    points = geometry.selection.sup[side]
    active = geometry.table.sides[side]
    if points is None or not points.row_labels.banded:
        return None
    new = np.flatnonzero(~points.rows.get_level_values(0).isin(active.bands))
    if not len(new):
        return None
    points = points.take(new, None)
    bands = points.row_labels.partition
    totals = points.margins.rows
    keeps_own_margins = isinstance(geometry, SimultaneousGeometry)
    if keeps_own_margins:
        masses = bands.shares(totals)
    else:
        masses = totals / geometry.table.total
    z = geometry.project(side, points).rescaled(np.sqrt(masses), 1.0)
    return points, z.regrouped(bands).T, bands


@dataclass(frozen=True, eq=False, repr=False)
class SupplementaryGroups:
    """Bands that took no part: their ``coord``, and their ``Lg`` and ``RV`` with the others."""

    coord: pd.DataFrame
    Lg: pd.DataFrame
    RV: pd.DataFrame


@record("set_analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class SetAnalysis(Analysis):
    """An `Analysis` of several tables, with the tables themselves as points in ``group``."""

    _plots: ClassVar[dict[str, str]] = {
        name: function for name, function in ANALYSIS_FIGURES.items() if name != "seriated"
    } | {"axes": "partial_axes"}

    @property
    def _banded(self) -> Side:
        """The side whose bands are the tables."""
        return cast(Any, self._fit.method).side

    def _side_of_interest(self) -> Side:
        return self._banded

    @frozen
    def band_weights(self) -> pd.Series:
        """The factor on each table's weights."""
        bands = self._fit.table.sides[self._banded].bands
        factors = self._geometry.factors[self._banded]
        assert factors is not None
        return pd.Series(factors[: len(bands)], bands, name="weight", copy=True)

    @frozen
    def group(self) -> Groups:
        """The tables: ``coord``, ``contrib``, ``Lg``, ``RV`` and ``own_axes``."""
        return groups_of(self, self._banded)

    @frozen
    def group_sup(self) -> SupplementaryGroups | None:
        """The bands that are wholly supplementary, each weighted as an active one; or None."""
        side = self._banded
        supplementary = new_bands(self._geometry, side)
        if supplementary is None:
            return None
        points, z, bands = supplementary
        measure = cast(Any, self._fit.method).measure
        if measure is not None:
            z = z.rescaled(1.0, np.sqrt(inverses(band_sizes(z, bands, measure)))[bands.codes])
        labels = points.row_labels.bands
        active = self._fit.table.sides[side]
        lines = z.dense("The supplementary bands")
        products = self._geometry.operator(side.other).tdot(lines)
        # Lg of two bands is the sum of the squared inner products of their columns. RV is Lg over
        # their norms.
        lg = bands.sums(active.partition.sums(products**2).T)
        norms = np.outer(band_sizes(z, bands, "norm"), np.sqrt(np.diagonal(self.group.Lg)[:-1]))
        return SupplementaryGroups(
            by_axis(bands.sums((lines.T @ self._fit.singular_vectors(side.other)) ** 2), labels),
            pd.DataFrame(lg, labels, active.bands),
            pd.DataFrame(ratio(lg, norms), labels, active.bands),
        )

    @cached_property
    def _partial(self) -> PartialCloud:
        return PartialCloud(self._fit, self._banded.other, "bands")

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        sections = super()._sections(ncp)
        if self.ncp:
            del sections["Column bands" if self._banded else "Row bands"]
            first = {"weight": self.band_weights}
            aids = {"coord": self.group.coord, "ctr": self.group.contrib}
            sections["Tables"] = side_by_side(ncp, first, **aids)
        return sections

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        tables = super().tables() | {"group": self.band_weights.to_frame()}
        tables |= {f"group_{n}": getattr(self.group, n) for n in ("coord", "contrib", "Lg", "RV")}
        if self.group_sup is not None:
            tables["group_sup_coord"] = self.group_sup.coord
        return tables


@record("simultaneous_analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class SimultaneousAnalysis(SetAnalysis):
    """A `SetAnalysis` with the inertias of Zárraga and Goitisolo (2007), sections 6.3 and 7.2.

    The shared points are the compromises, and their partial points are each table's own profiles.
    A point that a table lacks has there a partial point of mass 0, at the origin.
    """

    def _parts(self) -> tuple[Array, Array]:
        partial = self._partial
        scores = partial.coord * np.sqrt(partial.mass * partial.shares)[:, :, None]
        # The square of a sum over the tables: each table's own square, and its products with the
        # others.
        return scores**2, scores * (scores.sum(axis=1, keepdims=True) - scores)

    @frozen
    def own_mass(self) -> pd.Series:
        """The mass of each partial point in its own table."""
        return self._partial.series(self._partial.mass * self._partial.shares, "mass")

    @frozen
    def specific_inertia(self) -> pd.DataFrame:
        """Each partial point's own inertia along each axis."""
        return partial_frame(self._parts()[0], self._partial.index)

    @frozen
    def common_inertia(self) -> pd.DataFrame:
        """The inertia that each partial point shares with the same point in the other tables."""
        return partial_frame(self._parts()[1], self._partial.index)

    @frozen
    def partial_contrib(self) -> pd.DataFrame:
        """Specific plus common inertia, in percent of each axis. It can be negative."""
        values = 100 * sum(self._parts()) / self._fit.singular**2
        return partial_frame(values, self._partial.index)

    @frozen
    def compromise_contrib(self) -> pd.DataFrame:
        """The same, in percent of the inertia of the point's compromise along the axis."""
        values = np.add(*self._parts())
        values = 100 * ratio(values, values.sum(axis=1, keepdims=True))
        return partial_frame(values, self._partial.index)

    @frozen
    def coinertia(self) -> pd.DataFrame:
        """Each eigenvalue as specific inertia plus generalised coinertia (equation 19)."""
        specific, common = (part.sum(axis=(0, 1)) for part in self._parts())
        return pd.DataFrame({"specific": specific, "coinertia": common}, axis_names(self.ncp))

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        sections = super()._sections(ncp)
        return sections | ({"Specific inertia and coinertia": self.coinertia} if self.ncp else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return super().tables() | {"axes": self.coinertia}


@record("statis_analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class StatisAnalysis(SetAnalysis):
    """A `SetAnalysis` with the interstructure: the eigenvectors of the tables' RV matrix."""

    def _inter(self) -> tuple[Array, Array]:
        values, vectors = np.linalg.eigh(self._fit.estimates["rv"])
        kept = np.flatnonzero(values > ROUNDING)[::-1]
        return values[kept], vectors[:, kept] * signs(vectors[:, kept])

    @frozen
    def interstructure_eig(self) -> pd.DataFrame:
        """The eigenvalues of the RV matrix."""
        values = self._inter()[0]
        return eigenvalue_frame(values, values.sum())

    @frozen
    def interstructure(self) -> pd.DataFrame:
        """The tables on those axes. The first is each table's RV with the compromise."""
        values, vectors = self._inter()
        return by_axis(vectors * np.sqrt(values), self.band_weights.index)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return super().tables() | {"interstructure": self.interstructure}
