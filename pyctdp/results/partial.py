"""Partial points: each row as seen from each column band, or the reverse."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._frozen import frozen
from .._options import ensure_fits
from .._typing import Array
from ..engine.axes import NOISE
from ..engine.partition import ratio
from ..engine.residual import Operator
from ..table.side import Side
from .base import axis_names, by_axis
from .points import Points


def partial_index(points: Side, bands: pd.Index) -> pd.MultiIndex:
    """(band of the other side, *the point's labels), one band after another."""
    factors = [points.factor(name) for name in points.names]
    name = bands.name if bands.name not in points.names else f"{bands.name}_"
    return pd.MultiIndex(
        levels=[bands, *(labels for _, labels in factors)],
        codes=[
            np.repeat(np.arange(len(bands)), len(points)),
            *(np.tile(codes, len(bands)) for codes, _ in factors),
        ],
        names=[name, *points.names],
        verify_integrity=False,
    )


def partial_frame(values: Array, index: pd.MultiIndex) -> pd.DataFrame:
    """Points x bands x axes, as a frame on `partial_index`."""
    return by_axis(values.swapaxes(0, 1).reshape(len(index), values.shape[2]), index)


def dilated(z: Operator, vectors: Array, shares: Array, root_mass: Array | float) -> Array:
    """Partial coordinates, points x bands x axes, whose mean under ``shares`` is the global one."""
    shape = z.shape[0], shares.shape[1], max(1, vectors.shape[1])
    ensure_fits("The partial points", *shape, remedy="Ask for fewer axes, or merge bands")
    values = z.band_dot(vectors) if vectors.size else np.empty((*shape[:2], 0))
    values *= ratio(1.0, shares * np.reshape(root_mass, (-1, 1)))[:, :, None]
    return values


@dataclass(frozen=True, eq=False, repr=False)
class PartialPoints:
    """Partial points and their aids: Pardo et al. (2013), sections 4.1 to 4.3.

    Frames of points are indexed by the band that they are seen from, then by the point, so
    ``coord.loc[band]`` is one partial cloud.
    """

    _points: Points
    _bands: pd.Index
    _z: Operator
    _vectors: Array
    _shares: Array
    #: The factor on the within inertias that are reported.
    _within_scale: float = 1.0

    @cached_property
    def _coord(self) -> Array:
        return dilated(self._z, self._vectors, self._shares, np.sqrt(self._points._mass))

    @cached_property
    def _index(self) -> pd.MultiIndex:
        return partial_index(self._points._side, self._bands)

    @cached_property
    def _dist2(self) -> Array:
        ensure_fits("The partial points' distances", len(self._points._side), len(self._bands))
        squares = self._z.band_squares()
        squares[squares <= (NOISE * self._z.scale) ** 2 * self._points._mass[:, None]] = 0
        return ratio(squares, self._shares**2 * self._points._mass[:, None])

    @cached_property
    def _mass(self) -> Array:
        return self._points._mass[:, None] * self._shares

    @cached_property
    def _within(self) -> Array:
        return np.square(self._coord - self._points._coord[:, None]) * self._mass[:, :, None]

    def _series(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values.T.ravel(), self._index, name=name)

    @frozen
    def coord(self) -> pd.DataFrame:
        """Coordinates, dilated so that each global point is the mean of its partial points."""
        return partial_frame(self._coord, self._index)

    @frozen
    def cos2(self) -> pd.DataFrame:
        """Squared cosines, from 0 to 1. A partial point at the origin has 0."""
        return partial_frame(ratio(self._coord**2, self._dist2[:, :, None]), self._index)

    @frozen
    def dist2(self) -> pd.Series:
        """Squared distances to the origin."""
        return self._series(self._dist2, "dist2")

    @frozen
    def mass(self) -> pd.Series:
        """Weights. Those of one point add up to its mass."""
        return self._series(self._mass, "mass")

    @frozen
    def within_inertia(self) -> pd.DataFrame:
        """For each point, the inertia of its partial points about it (section 4.3.3).

        With J equal dilations, the paper and pamctdp measure it before dilating, and so do we:
        it is then 1 / J of the within inertia that `similarity` uses.
        """
        return by_axis(self._within.sum(axis=1) * self._within_scale, self._points._side.index)

    @frozen
    def within_parts(self) -> pd.DataFrame:
        """Each partial point's part of `within_inertia`."""
        return partial_frame(self._within * self._within_scale, self._index)

    @frozen
    def within_contrib(self) -> pd.DataFrame:
        """Each point's share of the within inertia of each axis, in percent."""
        within = self._within.sum(axis=1)
        return by_axis(100 * ratio(within, within.sum(axis=0)), self._points._side.index)

    @frozen
    def similarity(self) -> pd.Series:
        """Between over total inertia on each axis: 1 if the partial clouds agree (4.3.2)."""
        between = self._points._eigenvalues
        values = between / (between + self._within.sum(axis=(0, 1)))
        return pd.Series(values, axis_names(len(between)), name="similarity")

    @property
    def overall_similarity(self) -> float:
        """The same ratio over all the axes together; 1 if there are none."""
        between = self._points._eigenvalues.sum()
        return float(between / (between + self._within.sum())) if between else 1.0

    @cached_property
    def _projected(self) -> Array:
        """Each partial cloud's inertia along each axis, before dilation."""
        return np.einsum("ij,ijs,ijs->js", self._mass * self._shares, self._coord, self._coord)

    @frozen
    def cloud_cos2(self) -> pd.DataFrame:
        """The share of each partial cloud's inertia that each axis shows (section 4.3.1)."""
        inertia = (self._mass * self._shares * self._dist2).sum(axis=0)
        return by_axis(ratio(self._projected, inertia[:, None]), self._bands)

    @cached_property
    def _correlations(self) -> Array:
        """Bands x partial axes x global axes."""
        weighted = self._coord * self._mass[:, :, None]
        products = np.tensordot(weighted, self._points._coord, (0, 0))
        norms = np.sqrt(self._projected)
        norms *= norms > 1e-10 * norms.max(axis=0)
        return ratio(products, norms[:, :, None] * np.sqrt(self._points._eigenvalues))

    @frozen
    def correlation(self) -> pd.DataFrame:
        """On each axis, the correlation of each partial cloud with the global one."""
        return by_axis(np.einsum("jss->js", self._correlations).copy(), self._bands)

    def __repr__(self) -> str:
        return (
            f"<{len(self._points._side):,} points seen from {len(self._bands)} bands, with coord, "
            "cos2, within_inertia, similarity, cloud_cos2, correlation>"
        )
