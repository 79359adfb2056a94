"""The bands of a set of tables as objects of study: their coordinates, Lg and RV."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._frozen import frozen
from .._sides import Side
from .._typing import Array
from ..engine.axes import NOISE
from ..engine.bands import band_axes, band_products
from ..engine.partition import ratio
from ..engine.residual import Operator
from ..engine.solvers import Solution
from .fit import Fit
from .points import Bands, Points
from .result import axis_names, by_axis

#: The label of all bands together in Lg and RV.
JOINT = "(joint)"


def cosines(products: Array) -> Array:
    """Inner products as cosines; 0 for a null vector."""
    norms = np.sqrt(products.diagonal())
    return ratio(products, np.outer(norms, norms))


@dataclass(frozen=True, eq=False, repr=False)
class Groups:
    """The bands, each as one point: FactoMineR's ``group``."""

    _points: Points
    _fit: Fit
    _banded: Side
    _eig: pd.DataFrame
    _scale: float

    @property
    def _z(self) -> Operator:
        """The residual, with the banded side as its columns."""
        return self._fit.geometry.operator(self._banded.other)

    @cached_property
    def _shared(self) -> Array:
        """The joint axes, as unit vectors on the shared side."""
        return self._fit.singular_vectors(self._banded.other)

    @cached_property
    def _bands(self) -> Bands:
        return Bands.of(self._points)

    @frozen
    def eig(self) -> pd.DataFrame:
        """The joint eigenvalues."""
        return self._eig.assign(eigenvalue=self._eig["eigenvalue"] * self._scale)

    @frozen
    def coord(self) -> pd.DataFrame:
        """Each band's inertia along each axis: at most 1, if weighted by its first eigenvalue."""
        return self._bands.projected_inertia * self._scale

    @frozen
    def contrib(self) -> pd.DataFrame:
        """Each band's share of each axis, in percent."""
        return self._bands.contrib

    @frozen
    def cos2(self) -> pd.DataFrame:
        """The squared cosine of each band's point with each axis: coord^2 / Lg."""
        values = ratio(self.coord.to_numpy() ** 2, self._products.diagonal()[:-1, None])
        return by_axis(values, self._points._side.bands)

    @cached_property
    def _products(self) -> Array:
        products = band_products(self._z, self._points._side.partition) * self._scale**2
        alive = self._bands._inertia > (NOISE * self._z.scale) ** 2
        products *= np.outer(alive, alive)
        if len(self._eig):
            first = self._eig["eigenvalue"].iloc[0] * self._scale
        else:
            first = 1.0
        # The last line is the whole analysis: all the bands, over its first eigenvalue.
        together = np.vstack([np.eye(len(alive)), np.full(len(alive), 1 / first)])
        return together @ products @ together.T

    def _square(self, values: Array) -> pd.DataFrame:
        bands = self._points._side.bands
        labels = pd.Index([*bands, JOINT], name=bands.name)
        return pd.DataFrame(values, labels, labels)

    @frozen
    def Lg(self) -> pd.DataFrame:
        """How much structure two bands share. The last row is all of them together."""
        return self._square(self._products)

    @frozen
    def RV(self) -> pd.DataFrame:
        """Lg as cosines, from 0 to 1. A band with no inertia has 0."""
        return self._square(cosines(self._products))

    @cached_property
    def _separate(self) -> list[Solution]:
        return band_axes(self._z, self._points._side.partition, max(1, self._shared.shape[1]))

    @cached_property
    def _own(self) -> tuple[Array, pd.MultiIndex]:
        bands = self._points._side.bands
        vectors = np.hstack([one.left / one.singular[: one.count] for one in self._separate])
        pairs = zip(bands, self._separate, strict=True)
        labels = [(band, axis) for band, one in pairs for axis in axis_names(one.count)]
        return vectors, pd.MultiIndex.from_tuples(labels, names=[bands.name, "own_axis"])

    @frozen
    def own_eigenvalues(self) -> pd.Series:
        """The eigenvalues of each band's own axes, under its weight in the joint analysis."""
        values = np.concatenate([one.singular[: one.count] ** 2 for one in self._separate])
        return pd.Series(values * self._scale, self._own[1], name="eigenvalue")

    @frozen
    def own_axes(self) -> pd.DataFrame:
        """The correlation of each band's own axes with the joint ones."""
        return by_axis(self._own[0].T @ self._shared, self._own[1])

    @frozen
    def between_own_axes(self) -> pd.DataFrame:
        """The correlations between the own axes of all bands."""
        vectors, labels = self._own
        return pd.DataFrame(vectors.T @ vectors, labels, labels)

    def __repr__(self) -> str:
        return (
            f"<{len(self._points._side.bands)} bands, with coord, contrib, cos2, Lg, RV, own_axes>"
        )
