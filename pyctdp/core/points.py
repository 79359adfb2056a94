"""Aids to interpretation for points and for bands."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import plural
from .._frozen import frozen
from .._typing import Array
from ..engine.partition import ratio
from ..table.labels import Labels
from .result import by_axis, side_by_side


def scaled_squares(coord: Array, factor: Array) -> Array:
    """coord^2 times a factor for each row, with one allocation."""
    out = np.square(coord)
    out *= factor[:, None]
    return out


@dataclass(frozen=True, eq=False, repr=False)
class Cloud:
    """Labelled points on the axes."""

    _side: Labels
    _coord: Array

    @frozen
    def coord(self) -> pd.DataFrame:
        """Principal coordinates."""
        return by_axis(self._coord, self._side.index)

    def _series(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values, self._side.index, name=name, copy=False)

    def _aids(self) -> list[str]:
        owners = reversed(type(self).__mro__)
        return [n for kind in owners for n, v in vars(kind).items() if isinstance(v, frozen)]

    def _tables(self, prefix: str) -> dict[str, pd.DataFrame]:
        """Frames go as they are, and the Series together under the prefix."""
        aids = {name: getattr(self, name) for name in self._aids()}
        series = {name: aid for name, aid in aids.items() if isinstance(aid, pd.Series)}
        tables = {f"{prefix}_{n}": aid for n, aid in aids.items() if isinstance(aid, pd.DataFrame)}
        return tables | ({prefix: pd.DataFrame(series)} if series else {})

    def _section(self, ncp: int) -> pd.DataFrame:
        return side_by_side(ncp, {}, coord=self.coord)

    def __repr__(self) -> str:
        return f"<{plural(len(self._side), 'point')}, with {', '.join(self._aids())}>"


@dataclass(frozen=True, eq=False, repr=False)
class Located(Cloud):
    """Points whose distance to the origin is known."""

    _dist2: Array

    @frozen
    def cos2(self) -> pd.DataFrame:
        """Squared cosines, from 0 to 1. A point at the origin has 0 on every axis."""
        return by_axis(scaled_squares(self._coord, ratio(1.0, self._dist2)), self._side.index)

    @frozen
    def dist2(self) -> pd.Series:
        """Squared distances to the origin, over all axes."""
        return self._series(self._dist2, "dist2")

    def _section(self, ncp: int) -> pd.DataFrame:
        return side_by_side(ncp, {"dist2": self.dist2}, coord=self.coord, cos2=self.cos2)


@dataclass(frozen=True, eq=False, repr=False)
class Supplementary(Located):
    """Points that were projected on the axes, and did not shape them."""

    _partial: Callable[[], pd.DataFrame]

    @property
    def partial(self) -> pd.DataFrame:
        """Coordinates as seen from each band of the other side."""
        return self._partial()


@dataclass(frozen=True, eq=False, repr=False)
class Points(Located):
    """The active rows, or the active columns."""

    _mass: Array
    _eigenvalues: Array

    @frozen
    def contrib(self) -> pd.DataFrame:
        """Contributions to each axis, in percent."""
        values = scaled_squares(self._coord, self._mass)
        values *= 100 / self._eigenvalues
        return by_axis(values, self._side.index)

    @frozen
    def mass(self) -> pd.Series:
        """Weights in the analysis."""
        return self._series(self._mass, "mass")

    @frozen
    def inertia(self) -> pd.Series:
        """Mass times squared distance. They add up to the total inertia."""
        return self._series(self._mass * self._dist2, "inertia")

    @property
    def standard(self) -> pd.DataFrame:
        """Standard coordinates: variance 1 on each axis."""
        return self.coord / np.sqrt(self._eigenvalues)

    def _section(self, ncp: int) -> pd.DataFrame:
        first = {"Iner*1000": 1000 * self.inertia}
        return side_by_side(ncp, first, coord=self.coord, ctr=self.contrib, cos2=self.cos2)


@dataclass(frozen=True, eq=False, repr=False)
class Bands(Cloud):
    """The bands of one side: Pardo et al. (2013), section 3.4.3 and Table 2.

    ``coord`` are their centroids, which are at the origin when the model centres the bands.
    """

    _mass: Array
    _inertia: Array
    _projected: Array

    @classmethod
    def of(cls, points: Points) -> Bands:
        part = points._side.partition
        mass = points._mass
        return cls(
            Labels(points._side.bands),
            part.means(points._coord, mass),
            part.sums(mass),
            part.sums(mass * points._dist2),
            part.sums(scaled_squares(points._coord, mass)),
        )

    @frozen
    def contrib(self) -> pd.DataFrame:
        """The share of each axis's inertia that comes from the band's points, in percent."""
        return by_axis(100 * self._projected / self._projected.sum(axis=0), self._side.index)

    @frozen
    def cos2(self) -> pd.DataFrame:
        """The share of the band's inertia that each axis shows, from 0 to 1."""
        return by_axis(ratio(self._projected, self._inertia[:, None]), self._side.index)

    @frozen
    def projected_inertia(self) -> pd.DataFrame:
        """The inertia of the band's points along each axis."""
        return by_axis(self._projected, self._side.index)

    @frozen
    def mass(self) -> pd.Series:
        """The weight of the band's points."""
        return self._series(self._mass, "mass")

    @frozen
    def inertia(self) -> pd.Series:
        """The inertia of the band's points about the origin."""
        return self._series(self._inertia, "inertia")

    def _section(self, ncp: int) -> pd.DataFrame:
        first = {"mass": self.mass, "Iner*1000": 1000 * self.inertia}
        return side_by_side(ncp, first, ctr=self.contrib, cos2=self.cos2)


def eigenvalues_of(cloud: Cloud) -> Array:
    """The inertia of each axis; ones, for points that have none."""
    if isinstance(cloud, Points):
        return cloud._eigenvalues
    return np.ones(cloud._coord.shape[1])
