"""Multiple co-inertia analysis: Chessel and Hanafi (1996)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
import scipy

from ..._errors import InputError
from ..._frozen import frozen
from ..._records import record
from ..._sides import Side
from ..._typing import Array, SideName, Unit
from ...core.calls import Call, Code
from ...core.fit import Axes, Estimates, Fit
from ...core.geometry import Geometry
from ...core.points import Points, scaled_squares
from ...core.result import by_axis
from ...core.selection import Selection
from ...engine.axes import NOISE, signs
from ...engine.bands import inverses
from ...engine.partition import ratio
from ...table.table import PointsLike, TableLike
from .fit import Sets, band_measures, selected_tables
from .result import SetAnalysis


def _first_left_vector(z: Array) -> Array:
    """From the cross-product of the shorter side."""
    is_wide = z.shape[0] <= z.shape[1]
    products = z @ z.T if is_wide else z.T @ z
    vector = scipy.linalg.eigh(products, subset_by_index=[len(products) - 1] * 2)[1][:, 0]
    vector = vector if is_wide else z @ vector
    return ratio(vector, float(np.linalg.norm(vector)))


@record("mcoa")
@dataclass(frozen=True, eq=False)
class MultipleCoinertia(Sets):
    """Each table is divided by its inertia, and has orthogonal axes of its own."""

    measure = "inertia"

    def estimate(self, selection: Selection) -> Estimates:
        return {
            "weights": inverses(band_measures(self.geometry(selection, {}), self.side, "inertia"))
        }

    def decompose(self, geometry: Geometry, ncp: int | None) -> Axes:
        shared = self.side.other
        z = geometry.operator(shared).dense()
        bands = geometry.partition(self.side)
        squares = np.square(z).sum(axis=1), np.square(z).sum(axis=0)
        scores = np.zeros((z.shape[0], 0))
        loadings = np.zeros((z.shape[1], 0))
        while scores.shape[1] < (ncp or min(z.shape)):
            axis = _first_left_vector(z)
            loading = axis @ z
            if np.linalg.norm(loading) < np.sqrt(NOISE):
                break
            scores = np.column_stack([scores, axis * np.linalg.norm(loading)])
            loadings = np.column_stack([loadings, loading])
            # Each band gives up the direction in which it covaries with this axis.
            lengths = np.sqrt(bands.sums(loading**2))
            directions = ratio(loading, np.where(lengths > NOISE, lengths, 0)[bands.codes])
            z -= bands.across(z * directions)[:, bands.codes] * directions

        sign = signs(loadings)
        weights = geometry.weights[shared], geometry.weights[self.side]
        coord = [
            one * sign / np.sqrt(masses)[:, None]
            for one, masses in zip((scores, loadings), weights, strict=True)
        ]
        dist2 = [one / masses for one, masses in zip(squares, weights, strict=True)]
        return Axes(np.linalg.norm(scores, axis=0), shared.pair(*coord), shared.pair(*dist2), "svd")

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        raise InputError(
            "The later axes of mcoa are no singular vectors, so they have no test here. Test the "
            f"axes of mfact; or draw whole tables, with bootstrap(unit={self.side.bands!r})."
        )

    def check_drawn_bands(self, fit: Fit, side: Side) -> None:
        if side is not self.side:
            self.check_unit(fit, side.key)

    def result(self, title: str, call: str, fit: Fit) -> MultipleCoinertiaAnalysis:
        return MultipleCoinertiaAnalysis(title, call, fit)


@dataclass(frozen=True, eq=False, repr=False)
class _Loadings(Points):
    """Points that are placed after their band has given up its earlier axes."""

    #: Their plain projections on the axes.
    _projections: Array

    @frozen
    def cos2(self) -> pd.DataFrame:
        """Squared correlations with the axes, from 0 to 1."""
        return by_axis(scaled_squares(self._projections, ratio(1.0, self._dist2)), self._side.index)


@record("multiple_coinertia_analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class MultipleCoinertiaAnalysis(SetAnalysis):
    """A `SetAnalysis` whose ``group.coord`` are the tables' typological values."""

    def _cloud(self, side: Side) -> Points:
        points = super()._cloud(side)
        if side is not self._banded:
            return points
        standard = self._fit.axes.coord[side.other] / self._fit.singular
        parts = points._side, points._coord, points._dist2, points._mass, points._eigenvalues
        return _Loadings(*parts, self._fit.transition(side, standard))


def mcoa(
    tables: TableLike,
    *,
    shared: SideName = "rows",
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> MultipleCoinertiaAnalysis:
    """Multiple co-inertia analysis: the axes that all the bands support, and how far each does.

    Each band of the intra-band CA is scaled to inertia 1. A band's typological value on an axis is
    its squared covariance with that axis, and is in ``group.coord``. This is ade4's ``mcoa``, with
    its ``cov2``. The table is held dense.

    Parameters
    ----------
    tables
        As in `sa`.
    shared
        As in `sa`.
    ncp
        As in `ca`.
    row_sup
        As in `ca`.
    col_sup
        As in `ca`.

    Returns
    -------
    MultipleCoinertiaAnalysis
        The common axes, with the bands as points in ``group``.

    References
    ----------
    Chessel and Hanafi (1996).

    Examples
    --------
    >>> res = ctdp.mcoa(ctdp.datasets.schools(), ncp=2)
    >>> bool(np.allclose(res.group.coord.sum(), res.eig["eigenvalue"]))
    True
    """
    call = Call.of(mcoa, locals(), tables=Code("table"))
    selection = selected_tables("mcoa", tables, shared, row_sup, col_sup)
    return MultipleCoinertia(shared).analyse(selection, ncp, "Multiple co-inertia analysis", call)
