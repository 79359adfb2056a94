"""Partial points: each row as seen from each column band, or the reverse."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from .._frozen import frozen
from .._options import ensure_fits
from .._sides import Side
from .._typing import Array, Dilation
from ..engine.axes import NOISE
from ..engine.partition import ratio
from ..engine.residual import Operator
from ..table.labels import Labels
from .fit import Fit
from .result import axis_names, by_axis

#: A partial cloud with less than this share of the widest spread has none, and no correlation.
NO_SPREAD = 1e-10


def partial_index(points: Labels, bands: pd.Index) -> pd.MultiIndex:
    """(band of the other side, *the point's labels), one band after another."""
    factors = [points.factor(name) for name in points.names]
    if bands.name not in points.names:
        name = bands.name
    else:
        name = f"{bands.name}_"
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
    if vectors.size:
        values = z.band_dot(vectors)
    else:
        values = np.empty((*shape[:2], 0))
    values *= ratio(1.0, shares * np.reshape(root_mass, (-1, 1)))[:, :, None]
    return values


@dataclass(frozen=True, eq=False)
class PartialCloud:
    """The numbers behind `PartialPoints`, as arrays of points x bands (x axes)."""

    fit: Fit
    side: Side
    dilation: Dilation

    @property
    def labels(self) -> Labels:
        return self.fit.table.sides[self.side]

    @property
    def bands(self) -> pd.Index:
        return self.fit.table.sides[self.side.other].bands

    @cached_property
    def index(self) -> pd.MultiIndex:
        return partial_index(self.labels, self.bands)

    @cached_property
    def shares(self) -> Array:
        return self.fit.geometry.shares(self.side, self.dilation)

    @property
    def weights(self) -> Array:
        return self.fit.geometry.weights[self.side][:, None]

    @cached_property
    def mass(self) -> Array:
        return self.weights * self.shares

    @cached_property
    def coord(self) -> Array:
        z = self.fit.geometry.operator(self.side)
        vectors = self.fit.singular_vectors(self.side.other)
        return dilated(z, vectors, self.shares, np.sqrt(self.weights))

    @cached_property
    def dist2(self) -> Array:
        ensure_fits("The partial points' distances", len(self.labels), len(self.bands))
        z = self.fit.geometry.operator(self.side)
        squares = z.band_squares()
        squares[squares <= (NOISE * z.scale) ** 2 * self.weights] = 0
        return ratio(squares, self.shares**2 * self.weights)

    @property
    def cos2(self) -> Array:
        return ratio(self.coord**2, self.dist2[:, :, None])

    @cached_property
    def within(self) -> Array:
        gaps = self.coord - self.fit.axes.coord[self.side][:, None]
        return np.square(gaps, out=gaps) * self.mass[:, :, None]

    @property
    def within_scale(self) -> float:
        """The factor on the within inertias that are reported."""
        if self.dilation == "bands" and len(self.shares) == 1:
            return 1 / len(self.bands)
        return 1.0

    @cached_property
    def projected(self) -> Array:
        """Each partial cloud's inertia along each axis, before dilation."""
        return np.einsum("ij,ijs,ijs->js", self.mass * self.shares, self.coord, self.coord)

    @cached_property
    def correlations(self) -> Array:
        """Bands x partial axes x global axes."""
        weighted = self.coord * self.mass[:, :, None]
        products = np.tensordot(weighted, self.fit.axes.coord[self.side], (0, 0))
        norms = np.sqrt(self.projected)
        # A band that sees no spread on an axis has no correlation with it.
        norms *= norms > NO_SPREAD * norms.max(axis=0)
        return ratio(products, norms[:, :, None] * self.fit.singular)

    def frame(self, values: Array) -> pd.DataFrame:
        return partial_frame(values, self.index)

    def series(self, values: Array, name: str) -> pd.Series:
        return pd.Series(values.T.ravel(), self.index, name=name)


@dataclass(frozen=True, eq=False, repr=False)
class PartialPoints:
    """Partial points and their aids: Pardo et al. (2013), sections 4.1 to 4.3.

    Frames of points are indexed by the band that they are seen from, then by the point, so
    ``coord.loc[band]`` is one partial cloud.
    """

    _cloud: PartialCloud

    @frozen
    def coord(self) -> pd.DataFrame:
        """Coordinates, dilated so that each global point is the mean of its partial points."""
        return partial_frame(self._cloud.coord, self._cloud.index)

    @frozen
    def cos2(self) -> pd.DataFrame:
        """Squared cosines, from 0 to 1. A partial point at the origin has 0."""
        return partial_frame(self._cloud.cos2, self._cloud.index)

    @frozen
    def dist2(self) -> pd.Series:
        """Squared distances to the origin."""
        return self._cloud.series(self._cloud.dist2, "dist2")

    @frozen
    def mass(self) -> pd.Series:
        """Weights. Those of one point add up to its mass."""
        return self._cloud.series(self._cloud.mass, "mass")

    @frozen
    def within_inertia(self) -> pd.DataFrame:
        """For each point, the inertia of its partial points about it (section 4.3.3).

        With J equal dilations, the paper and pamctdp measure it before dilating, and so do we:
        it is then 1 / J of the within inertia that `similarity` uses.
        """
        return by_axis(
            self._cloud.within.sum(axis=1) * self._cloud.within_scale, self._cloud.labels.index
        )

    @frozen
    def within_parts(self) -> pd.DataFrame:
        """Each partial point's part of `within_inertia`."""
        return partial_frame(self._cloud.within * self._cloud.within_scale, self._cloud.index)

    @frozen
    def within_contrib(self) -> pd.DataFrame:
        """Each point's share of the within inertia of each axis, in percent."""
        within = self._cloud.within.sum(axis=1)
        return by_axis(100 * ratio(within, within.sum(axis=0)), self._cloud.labels.index)

    @frozen
    def similarity(self) -> pd.Series:
        """Between over total inertia on each axis: 1 if the partial clouds agree (4.3.2)."""
        between = self._cloud.fit.singular**2
        values = between / (between + self._cloud.within.sum(axis=(0, 1)))
        return pd.Series(values, axis_names(len(between)), name="similarity")

    @property
    def overall_similarity(self) -> float:
        """The same ratio over all the axes together; 1 if there are none."""
        between = (self._cloud.fit.singular**2).sum()
        if between:
            return float(between / (between + self._cloud.within.sum()))
        return 1.0

    @frozen
    def cloud_cos2(self) -> pd.DataFrame:
        """The share of each partial cloud's inertia that each axis shows (section 4.3.1)."""
        inertia = (self._cloud.mass * self._cloud.shares * self._cloud.dist2).sum(axis=0)
        return by_axis(ratio(self._cloud.projected, inertia[:, None]), self._cloud.bands)

    @frozen
    def correlation(self) -> pd.DataFrame:
        """On each axis, the correlation of each partial cloud with the global one."""
        return by_axis(np.einsum("jss->js", self._cloud.correlations).copy(), self._cloud.bands)

    def __repr__(self) -> str:
        return (
            f"<{len(self._cloud.labels):,} points seen from {len(self._cloud.bands)} bands, with "
            "coord, cos2, within_inertia, similarity, cloud_cos2, correlation>"
        )
