"""The result of canonical correspondence analysis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd

from ..._errors import InputError, is_whole, listing
from ..._frozen import frozen
from ..._records import record
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, VeganScaling
from ...core.analysis import ANALYSIS_FIGURES, Analysis
from ...core.fit import Fit
from ...core.points import Supplementary
from ...core.result import by_axis
from ...engine.factored import ALIASED
from ...engine.partition import ratio
from ...engine.significance import correlations
from ...table.design import numeric_terms
from .geometry import CanonicalGeometry

#: A part below this share of the inertia is zero.
ROUNDING = 1e-13
#: For each of vegan's scalings, the power of the singular values on the rows.
_ROW_POWERS = {"sites": 1.0, 1: 1.0, "species": 0.0, 2: 0.0, "symmetric": 0.5, 3: 0.5}


@record("canonical_analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class CanonicalAnalysis(Analysis):
    """An `Analysis` of the constrained part of a table.

    ``row`` holds the rows as the constraints predict them (the LC scores). ``residuals`` is the
    constrained part, and ``model`` all the rest. Percentages are of the constrained inertia.
    """

    _plots: ClassVar[dict[str, str]] = {
        "triplot": "triplot",
        **ANALYSIS_FIGURES,
        "effects": "effect_map",
    }

    @property
    def _canonical(self) -> CanonicalGeometry:
        return cast(CanonicalGeometry, self._geometry)

    @property
    def _terms(self) -> pd.Index:
        return cast(Any, self._fit.method).terms

    @frozen
    def weighted_averages(self) -> pd.DataFrame:
        """The rows as their own counts place them (the WA scores), on the scale of ``row``."""
        geometry = self._canonical
        scores = geometry.whole.dot(self._fit.singular_vectors(COLS))
        scores -= geometry.condition_basis @ (geometry.condition_basis.T @ scores)
        return by_axis(scores / np.sqrt(geometry.weights[ROWS])[:, None], self._fit.table.rows)

    @frozen
    def correlations(self) -> pd.DataFrame:
        """The correlation of each numeric constraint with each axis: the triplot's arrows."""
        numeric = numeric_terms(self._terms)
        design = self._canonical.design[:, numeric]
        weights = self._geometry.weights[ROWS]
        with_axes = correlations(design, self._fit.axes.coord[ROWS], weights)[0]
        return by_axis(with_axes, self._terms.get_level_values(0)[numeric])

    @frozen
    def centroids(self) -> pd.DataFrame:
        """The mean of the rows in each category of the constraints."""
        named = ~numeric_terms(self._terms)
        weights = self._canonical.design[:, named].T * self._geometry.weights[ROWS]
        means = weights @ self._fit.axes.coord[ROWS] / weights.sum(axis=1, keepdims=True)
        return by_axis(means, self._terms[named])

    @frozen
    def effects(self) -> pd.DataFrame:
        """Each constraint's effect on the rows, net of the others: the variables of ``CaGalt``.

        These are the coefficients of a regression of `weighted_averages`. A number's is for one
        standard deviation. Those of a variable's categories add up to zero.
        """
        standard = self._fit.axes.coord[COLS] / self._fit.singular
        return by_axis(net_effects(self._fit, standard, self._fit)[0], self._terms)

    def scores(self, scaling: VeganScaling = "species") -> dict[str, pd.DataFrame]:
        """What vegan's ``scores`` gives: "species", "sites", "constraints", "biplot", "centroids".

        "sites" are the rows' weighted averages, and "constraints" their fitted scores. With
        ``scaling`` "species" (2), the columns are in principal coordinates and the rows in standard
        ones. "sites" (1) is the reverse. "symmetric" (3) is halfway between, on both sides.

        Examples
        --------
        >>> res = ctdp.cca(ctdp.datasets.brands(), {"a": range(12), "b": [0, 1] * 6})
        >>> res.scores("species")["species"].equals(res.col.coord)
        True
        """
        of_rows, of_cols = vegan_factors(self, scaling)
        return {
            "species": self.col.coord * of_cols,
            "sites": self.weighted_averages * of_rows,
            "constraints": self.row.coord * of_rows,
            "biplot": self.correlations * of_rows * self._fit.singular,
            "centroids": self.centroids * of_rows,
        }

    @frozen
    def unconstrained(self) -> Analysis:
        """The analysis of what the constraints and the condition leave: vegan's axes CA1, CA2, ...

        It has the supplementary columns, and not the supplementary rows.
        """
        return cast(Any, self._fit.method).unconstrained(self._fit, f"{self.call}.unconstrained")

    @frozen
    def partition(self) -> pd.DataFrame:
        """The inertia of `ca` in three: bands and condition, constraints, and the rest."""
        geometry = self._canonical
        total = geometry.table_inertia
        free = (
            geometry.whole_inertia - np.square(geometry.explained(geometry.condition_basis)).sum()
        )
        values = np.array([total - free, self.total_inertia, free - self.total_inertia])
        values[values < ROUNDING * total] = 0
        parts = pd.Index(["conditioned", "constrained", "residual"], name="part")
        return pd.DataFrame({"inertia": values, "percent": 100 * ratio(values, total)}, parts)

    def _extras(self) -> dict[str, pd.DataFrame]:
        frames = {
            "correlations": self.correlations,
            "centroids": self.centroids,
            "effects": self.effects,
        }
        return {name: frame for name, frame in frames.items() if len(frame)}

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        extras = {
            f"Constraints: {n}": f.iloc[:, :ncp] for n, f in self._extras().items() if self.ncp
        }
        sections = {"Parts of the inertia": self.partition, **super()._sections(ncp), **extras}
        if self.ncp:
            of_table = 100 * self.eig["eigenvalue"] / self._canonical.table_inertia
            sections["Eigenvalues"] = self.eig.assign(percent_of_table=of_table)
        return sections

    def _percent_notes(self) -> list[str]:
        return ["The parts are in percent of the table's inertia.", *super()._percent_notes()]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        canonical_tables = {
            "partition": self.partition,
            "weighted_averages": self.weighted_averages,
        }
        return super().tables() | canonical_tables | self._extras()


def net_effects(fit: Fit, standard: Array, original: Fit) -> tuple[Array, Array]:
    """The effects on the axes that the columns' ``standard`` coordinates define.

    ``fit`` may be a replicate of ``original``, whose standard deviations stay the units. The second
    array says which effects it can estimate: it may lack a category.
    """
    geometry = cast(CanonicalGeometry, fit.geometry)
    masses = geometry.weights[ROWS]
    bands = geometry.partition(ROWS)
    terms = cast(Any, original.method).terms
    own = cast(CanonicalGeometry, original.geometry)
    means = own.weights[ROWS] @ own.design
    deviations = np.sqrt(own.weights[ROWS] @ (own.design - means) ** 2)
    design = ratio(geometry.design, np.where(numeric_terms(terms), deviations, 1))
    design = (design - bands.means(design, masses)[bands.codes]) * np.sqrt(masses)[:, None]
    design -= geometry.condition_basis @ (geometry.condition_basis.T @ design)
    scores = geometry.whole.dot(standard * np.sqrt(geometry.weights[COLS])[:, None])
    # Categories are collinear. Of all the solutions, this is the shortest.
    effects = np.linalg.lstsq(design, scores, rcond=ALIASED)[0]
    variables = terms.get_level_values(0)
    return effects, ~variables.isin(variables[~geometry.design.any(axis=0)])


def vegan_factors(result: Analysis, scaling: VeganScaling) -> tuple[Array, Array]:
    """What takes the rows' and the columns' principal coordinates to one of vegan's scalings."""
    if not (isinstance(scaling, str) or is_whole(scaling)) or scaling not in _ROW_POWERS:
        raise InputError(f"scaling={scaling!r} is not known. Use one of {listing(_ROW_POWERS)}.")
    singular = result._fit.singular
    return singular ** (_ROW_POWERS[scaling] - 1), singular ** -_ROW_POWERS[scaling]


@dataclass(frozen=True, eq=False, repr=False)
class _WithUnconstrainedAxes(Analysis):
    _constrained: CanonicalAnalysis

    def _supplementary(self, side: Side) -> Supplementary | None:
        """Supplementary rows have no constraints, so what those leave of them is not known."""
        first = self._constrained.col_sup
        rest = self._constrained.unconstrained.col_sup
        if side is ROWS or first is None or rest is None:
            return None
        coord = np.hstack([first.coord, rest.coord])[:, : self.ncp]
        return replace(first, _coord=coord, _dist2=(first.dist2 + rest.dist2).to_numpy())


def with_unconstrained_axes(result: CanonicalAnalysis, n_axes: int, scores: str = "wa") -> Analysis:
    """The constrained axes and then, as in vegan, unconstrained ones: ``n_axes`` in all.

    It is the result itself if that has enough axes, or if the constraints leave nothing.
    """
    n_constrained = len(result.eig)
    if n_axes <= n_constrained or result.ncp < n_constrained or not result.unconstrained.ncp:
        return result
    fit = result._fit
    rest = result.unconstrained._fit
    n_more = min(n_axes - n_constrained, rest.axes.count)
    rows = result.weighted_averages if scores == "wa" else result.row.coord
    coord = (
        np.hstack([rows, rest.axes.coord[ROWS][:, :n_more]]),
        np.hstack([result.col.coord, rest.axes.coord[COLS][:, :n_more]]),
    )
    singular = np.append(fit.singular, rest.singular[:n_more])
    dist2 = tuple(fit.axes.dist2[side] + rest.axes.dist2[side] for side in (ROWS, COLS))
    axes = replace(fit.axes, singular=singular, coord=coord, dist2=dist2)
    return _WithUnconstrainedAxes(result.title, result.call, replace(fit, axes=axes), result)


def axis_name(result: Analysis, axis: int) -> str:
    """The name of an axis of `with_unconstrained_axes`, from its position."""
    if axis < len(result.eig):
        return f"Dim {axis + 1}"
    return f"Unconstrained Dim {axis + 1 - len(result.eig)}"
