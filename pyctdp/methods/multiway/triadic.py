"""Partial triadic analysis of a series of contingency tables: Thioulouse and Chessel (1987)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import InputError
from ..._frozen import frozen
from ..._records import record
from ..._sides import Side
from ..._typing import Array, Names
from ...core.analysis import Analysis
from ...core.calls import Call
from ...core.fit import Estimates, Fit
from ...core.geometry import Geometry, GivenGeometry
from ...core.groups import cosines
from ...core.method import Method
from ...core.result import by_axis, side_by_side
from ...core.selection import Selection, select
from ...engine.axes import NOISE, TIE, signs
from ...engine.partition import ratio
from ...table.coding import Summed
from ...table.stacked import Stacked
from ...table.table import TableLike, stacked, wrap_table
from .fit import series_cube
from .series import series_points


@record("pta")
@dataclass(frozen=True, eq=False)
class Triadic(Method):
    """``frequencies`` is tables x rows x columns, and each table adds up to 1."""

    frequencies: xr.DataArray

    @cached_property
    def departures(self) -> Array:
        """Each table less its own independence."""
        shares = self.frequencies.to_numpy()
        return shares - shares.sum(axis=2, keepdims=True) * shares.sum(axis=1, keepdims=True)

    @cached_property
    def products(self) -> Array:
        """The tables' inner products, under the mean table's masses."""
        mean = self.frequencies.to_numpy().mean(axis=0)
        scaled = self.departures / np.sqrt(np.outer(mean.sum(axis=1), mean.sum(axis=0)))
        flat = scaled.reshape(len(scaled), -1)
        # A table that is independent but for rounding has no direction.
        flat = flat * (np.linalg.norm(flat, axis=1, keepdims=True) > NOISE)
        return flat @ flat.T

    @cached_property
    def weights(self) -> Array:
        """The first eigenvector of the tables' correlations."""
        values, vectors = np.linalg.eigh(cosines(self.products))
        # If the first eigenvalue is tied, the vector nearest to equal weights is taken.
        top = vectors[:, values >= values[-1] * (1 - TIE)]
        weights = top @ top.sum(axis=0) if top.shape[1] > 1 else top[:, 0]
        return weights / np.linalg.norm(weights) * (-1 if weights.sum() < 0 else 1)

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        mean = np.asarray(selection.table.raw)
        compromise = np.tensordot(self.weights, self.departures, 1)

        def extend(side: Side, points: Stacked) -> Array:
            """The model that puts each table's points at its departures, over the mean masses."""
            if points is not selection.sup[side]:
                raise InputError("pta places only its own tables. Use ternary_ca for new points.")
            masses = selection.table.totals(side)
            departures = (self.departures.mT if side else self.departures) / masses[:, None]
            # Dilated so, the compromise is the weighted mean of a point's places in the tables.
            lines = _with_table_means(self.weights.sum() * departures, masses)
            counts = _with_table_sums(self.frequencies.to_numpy(), side)
            totals = counts.sum(axis=1)
            return (counts - totals[:, None] * lines)[totals > 0]

        return GivenGeometry(selection, given=mean - compromise, extend=extend)

    def inertia_name(self, fit: Fit) -> str:
        return "compromise's inertia"

    def result(self, title: str, call: str, fit: Fit) -> TriadicAnalysis:
        return TriadicAnalysis(title, call, fit)


def _with_table_means(lines: Array, masses: Array) -> Array:
    return np.vstack([*lines, masses @ lines])


def _with_table_sums(frequencies: Array, side: Side) -> Array:
    """Each table's rows, or columns; and then each table's sum of those."""
    lines = frequencies.mT if side else frequencies
    return np.vstack([*lines, lines.sum(axis=1)])


@record("triadic_analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class TriadicAnalysis(Analysis):
    """An `Analysis` of the compromise. Each table's rows and columns are supplementary points."""

    @property
    def _triadic(self) -> Triadic:
        return cast(Triadic, self._fit.method)

    @property
    def _tables(self) -> pd.Index:
        frequencies = self._triadic.frequencies
        return frequencies.get_index(frequencies.dims[0])

    @frozen
    def RV(self) -> pd.DataFrame:
        """The correlations between the tables, cell by cell, from -1 to 1."""
        return pd.DataFrame(cosines(self._triadic.products), self._tables, self._tables)

    @frozen
    def table_weights(self) -> pd.Series:
        """Each table's weight in the compromise. Their squares add up to 1."""
        return pd.Series(self._triadic.weights, self._tables, name="weight")

    @frozen
    def table_cosines(self) -> pd.Series:
        """Each table's correlation with the compromise, which ade4 calls ``cos2``."""
        products = self._triadic.products
        norms = np.sqrt(products.diagonal() * self.total_inertia)
        return pd.Series(
            ratio(products @ self._triadic.weights, norms), self._tables, name="cosine"
        )

    @frozen
    def interstructure(self) -> pd.DataFrame:
        """The tables on the eigenvectors of `RV`."""
        values, vectors = np.linalg.eigh(self.RV)
        kept = np.flatnonzero(values > NOISE)[::-1]
        return by_axis(
            vectors[:, kept] * signs(vectors[:, kept]) * np.sqrt(values[kept]), self._tables
        )

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        first = {"weight": self.table_weights, "cosine": self.table_cosines}
        return super()._sections(ncp) | {
            "Tables": side_by_side(ncp, first, coord=self.interstructure)
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        weights = pd.concat([self.table_weights, self.table_cosines], axis=1)
        return super().tables() | {
            "tables": weights,
            "RV": self.RV,
            "interstructure": self.interstructure,
        }


def pta(table: TableLike, *, factors: Names | None = None, ncp: int | None = 5) -> TriadicAnalysis:
    """Partial triadic analysis: what a series of tables with the same rows and columns share.

    Each table is taken as frequencies, less its own independence. The compromise is their sum,
    weighted by the first eigenvector of their correlations. So a table unlike the others counts for
    less. It is ade4's ``pta`` of those departures, under the masses of the mean table.

    Parameters
    ----------
    table
        As in `ternary_ca`.
    factors
        As in `ternary_ca`.
    ncp
        As in `ca`.

    Returns
    -------
    TriadicAnalysis
        The axes of the compromise, with ``RV`` and ``table_weights``.

    References
    ----------
    Thioulouse and Chessel (1987).

    Examples
    --------
    >>> table = ctdp.datasets.schools().flatten("group", ["shift", "score"])
    >>> ctdp.pta(table).RV.shape
    (3, 3)
    """
    cube = series_cube(stacked(table), factors, "pta")
    row_factor, table_factor, col_factor = cube.dims
    cube = cube.drop_attrs().transpose(table_factor, row_factor, col_factor)
    frequencies = cube / cube.sum([row_factor, col_factor])
    mean = stacked(frequencies.mean([table_factor]))
    mean.coding = Summed()
    tables = cube.get_index(table_factor)
    rows, cols = (
        series_points(
            _with_table_sums(frequencies.to_numpy(), side),
            mean.sides[side.other].index,
            [tables, mean.sides[side].index],
            [tables],
        )
        for side in Side
    )
    selection = select(mean, wrap_table(rows), wrap_table(cols.T))
    call = Call.of(pta, locals())
    return Triadic(frequencies).analyse(selection, ncp, "Partial triadic analysis", call)
