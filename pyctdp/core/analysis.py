"""The result of every Euclidean method."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice
from .._frozen import frozen
from .._options import ensure_fits
from .._records import record
from .._sides import COLS, ROWS, Side
from .._typing import Array, BandsName, Dilation, Scaling, Seed, SideName, Unit
from ..engine.axes import NOISE
from ..engine.residual import Operator
from ..table.learned_bands import has_learned_bands
from ..table.stacked import Stacked
from .calls import seed_number
from .chi_square import ChiSquareTest, chi2_tail, counted
from .chi_square_laws import has_large_counts, why_counts_are_not_independent
from .factor_result import FactorResult, points_of
from .fit import snap
from .groups import Groups
from .labelled import Cube
from .partial import PartialCloud, PartialPoints, dilated, partial_frame, partial_index
from .points import Bands, Located, Points, Supplementary
from .result import Derived, axis_names, percent
from .selection import select

if TYPE_CHECKING:
    from ..inference.reading.result import Reading

#: For each scaling, the powers of the singular values and of the masses on rows, then columns.
SCALINGS = {
    "symmetric": ((1, 0), (1, 0)),
    "row_principal": ((1, 0), (0, 0)),
    "col_principal": ((0, 0), (1, 0)),
    "contribution": ((1, 0), (0, 0.5)),
    "col_contribution": ((0, 0.5), (1, 0)),
    "symmetric_contribution": ((1, 0.5), (1, 0.5)),
    "signed_contribution": ((1, 0.5), (1, 0.5)),
}


#: What the exports hold of the partial points.
PARTIAL_AIDS = ("coord", "cos2", "within_inertia", "similarity", "cloud_cos2")

ANALYSIS_FIGURES = {
    "map": "factor_map",
    "scree": "scree",
    "contrib": "contributions",
    "partial": "partial_points",
    "residuals": "residual_heatmap",
    "bands": "band_map",
    "seriated": "seriated_heatmap",
    "circle": "correlation_circle",
    "mosaic": "mosaic",
    "dots": "dot_plot",
    "profiles": "profile_bars",
}


@record("analysis", "title call fit")
@dataclass(frozen=True, eq=False, repr=False)
class Analysis(FactorResult[Points, Supplementary]):
    """The axes of a table minus a model, with every aid to their interpretation.

    Contributions are in percent, and squared cosines run from 0 to 1. On each axis the column
    that contributes most is positive.

    Examples
    --------
    >>> res = ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> res.row_bands.contrib["Dim 1"].round(1).tolist()
    [67.1, 23.9, 8.3, 0.7]
    """

    _plots: ClassVar[dict[str, str]] = ANALYSIS_FIGURES

    @property
    def solver(self) -> str:
        """The solver that was used: "svd", "gram" or "lanczos"."""
        return self._fit.axes.solver

    @frozen
    def total_inertia(self) -> float:
        """The inertia over all axes. It is exact, however few were computed."""
        return self._fit.inertia

    @frozen
    def eig(self) -> pd.DataFrame:
        """Eigenvalue, percent and cumulative percent: all of them, or ``ncp`` after Lanczos."""
        return eigenvalue_frame(self._fit.axes.singular**2, self.total_inertia)

    @frozen
    def spectrum(self) -> pd.DataFrame:
        """Each eigenvalue times the total count, and in percent of what the earlier axes leave.

        For `ca` of counts, it also gives the chi-square that is ``left`` for this axis and the
        later ones, with its test on (I - s)(K - s) degrees of freedom: Cazes (2011), section VIII.
        The null is that the earlier axes are the only true ones, and the unit is the counts. The
        test rejects too often on small counts, so its p-value is NaN if over a fifth of the
        expected counts are under 5, or if the counts are not independent. Use `axes_test` there.
        """
        values = self.eig["eigenvalue"]
        table = self._fit.table
        later = np.cumsum(values.to_numpy()[::-1])[::-1]
        # Lanczos finds only the first eigenvalues. The others are the rest of the total inertia.
        left = later + (self.total_inertia - values.sum() if self.solver == "lanczos" else 0)
        frame = pd.DataFrame({"chi2": table.total * values, "percent_of_rest": 100 * values / left})
        simple = self._geometry.simple and counted(table)
        if not simple or (
            table is not self._fit.source.table and has_learned_bands(self._fit.source.table)
        ):
            return frame
        # What s - 1 axes leave has (I - s) (K - s) degrees of freedom.
        df = np.prod(np.array(table.shape) - np.arange(1, len(values) + 1)[:, None], axis=1)
        # An axis counts only if those before it do.
        p = np.maximum.accumulate(
            [chi2_tail(*one) for one in zip(table.total * left, df, strict=True)] or [1.0]
        )
        if not has_large_counts(table) or why_counts_are_not_independent(table):
            p = np.full(len(p), np.nan)
        return frame.assign(left=table.total * left, df=df, p_value=p[: len(df)])

    def _cloud(self, side: Side) -> Points:
        axes = self._fit.axes
        weights = self._geometry.weights[side]
        labels = self._fit.table.sides[side]
        eigenvalues = axes.singular[: self.ncp] ** 2
        return Points(labels, axes.coord[side], axes.dist2[side], weights, eigenvalues)

    def _axis_label(self, axis: int) -> str:
        value, share = self.eig.iloc[axis, :2]
        share, whole = _share_and_whole(self, share)
        return f"Dim {axis + 1}: {value:.3g} ({share:.1f}% of the {whole})"

    def _percent_notes(self) -> list[str]:
        whole = self._fit.method.inertia_name(self._fit)
        note = f"The axes are in percent of the {whole}, and ctr in percent of its axis."
        return [note] if self.ncp else []

    def _explained(self, count: int) -> tuple[Array, Array]:
        return self._fit.singular_vectors(ROWS)[:, :count] * self._fit.axes.singular[
            :count
        ], self._fit.singular_vectors(COLS)[:, :count]

    def _project(self, side: Side, points: Stacked, model: Array | None = None) -> Supplementary:
        geometry = self._geometry
        vectors = self._fit.singular_vectors(side.other)
        z = geometry.project(side, points, model)
        coord = z.dot(vectors)
        dist2 = z.squares()[0]
        snap(coord, dist2, geometry.residual.scale, z.scale / np.sqrt(len(dist2)))
        return Supplementary(
            points.row_labels, coord, dist2, functools.partial(self._seen, side, points, z)
        )

    def _seen(self, side: Side, points: Stacked, z: Operator) -> pd.DataFrame:
        """The partial coordinates of projected points."""
        shares = self._geometry.shares(side, "bands", points)
        index = partial_index(points.row_labels, self._fit.table.sides[side.other].bands)
        return partial_frame(dilated(z, self._fit.singular_vectors(side.other), shares, 1.0), index)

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
        rows, cols = (side.bands for side in self._fit.table.sides)
        ensure_fits("The blocks' inertias", len(rows), len(cols))
        z = self._geometry.operator()
        values = z.block_squares()
        return pd.DataFrame(np.where(values > (NOISE * z.scale) ** 2, values, 0.0), rows, cols)

    def partial(self, side: SideName = "rows", dilation: Dilation = "bands") -> PartialPoints:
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
        check_choice("dilation", dilation, ("bands", "weight"))
        viewed = Side.named(side)
        return PartialPoints(PartialCloud(self._fit, viewed, dilation))

    @frozen
    def partial_rows(self) -> PartialPoints:
        """``partial("rows")``."""
        return self.partial("rows")

    @frozen
    def partial_cols(self) -> PartialPoints:
        """``partial("cols")``."""
        return self.partial("cols")

    def mfa(self, bands: BandsName = "col_bands") -> Groups:
        """Read a balanced analysis as the multiple factor analysis of its row or column bands.

        This is pamctdp's ``wibca2mfa``: eigenvalues on the scale where each band's first is 1,
        the bands' own coordinates, and Lg and RV between them.

        Examples
        --------
        >>> res = ctdp.ibca(ctdp.datasets.schools(), balance="both", row_sup=["Chocó"])
        >>> res.mfa("col_bands").eig["eigenvalue"].round(3).tolist()[:2]
        [2.187, 0.662]
        """
        side = Side.of_bands(bands, "bands")
        if side.bands not in self._fit.estimates.get("balanced", ()):
            raise InputError(f"The {bands} are not balanced. Fit with balance={bands!r} or 'both'.")
        return groups_of(self, side, self.homothety[bands])

    @property
    def homothety(self) -> pd.Series:
        """What the balanced weights summed to before rescaling (pamctdp's ``hom``); else 1."""
        sums = self._fit.estimates.get("homothety", [1.0, 1.0])
        return pd.Series(sums, ["row_bands", "col_bands"], name="homothety")

    @property
    def agreement(self) -> pd.Series | None:
        """After `from_rds`, the largest relative differences from R's result; else None."""
        errors = self._fit.estimates.get("agreement")
        if errors is None:
            return None
        return pd.Series(errors, name="difference")

    def biplot(self, scaling: Scaling = "symmetric") -> tuple[pd.DataFrame, pd.DataFrame]:
        """The row and column coordinates under a scaling.

        "symmetric" has both in principal coordinates. "row_principal" and "col_principal" have the
        other side in standard coordinates, so that scalar products approximate the profiles'
        departures from the model. "contribution" is Greenacre's biplot: principal rows, and columns
        whose squares are their contributions; "col_contribution" is its transpose.
        "symmetric_contribution" is the CA contribution map of Choulakian (2021), section 5.4, and
        "signed_contribution" its squares with their signs, which add up to the eigenvalues.

        Examples
        --------
        >>> rows, cols = ctdp.ca(ctdp.datasets.brands()).biplot("contribution")
        >>> round(float((cols["Dim 1"] ** 2).sum()), 9)
        1.0
        """
        check_choice("scaling", scaling, SCALINGS)
        rows, cols = (scaled(self, side, scaling, points_of(self, side)) for side in Side)
        return rows, cols

    def interpret(self, unit: Unit | None = None, seed: Seed = 0) -> Reading:
        """What the analysis shows, in a few paragraphs. ``facts`` gives the rule of each sentence.

        It says which axes stand out from noise, what each opposes, which points are badly shown and
        where the bands disagree. It warns of a captured axis, an arch, a table in blocks, and
        inertia that lies between bands. ``unit`` and ``seed`` go to `axes_test`. A plain table does
        not show what was sampled, so without ``unit`` both its counts and its rows are tried.

        Examples
        --------
        >>> ctdp.ca(ctdp.datasets.brands()).interpret("counts").support.tolist()
        ['firm', 'firm', 'noise', 'noise', 'noise']
        """
        seed = seed_number(seed)
        from ..inference.reading.axes import interpret

        return interpret(self, unit, seed)

    @frozen
    def chi2(self) -> ChiSquareTest:
        """Pearson's test of independence of the active table, whatever the model."""
        plain = self._geometry.simple
        table = self._fit.table
        if not (table.margins.rows.all() and table.margins.cols.all()):
            return ChiSquareTest.of(select(table, quiet=True))
        return ChiSquareTest.of(self._fit.selection, self.total_inertia if plain else None)

    def _side_of_interest(self) -> Side:
        rows, cols = self._fit.table.sides
        return Side(cols.banded or not rows.banded)

    def _with_signs(self, signs: Array) -> Self:
        return replace(self, _fit=replace(self._fit, axes=self._fit.axes.with_signs(signs)))

    def _cube(self) -> Cube:
        cube = super()._cube()
        cube.add("eigenvalue", [cube.axis], lambda: self._fit.singular**2)
        for side, (labels, other) in zip(Side, (cube.sides, cube.sides[::-1]), strict=True):
            if other.banded:
                seen = PartialCloud(self._fit, side, "bands")
                dims = [*labels.names, other.names[0]]
                for aid in ("coord", "cos2"):
                    compute = functools.partial(getattr, seen, aid)
                    cube.add(f"partial_{side.prefix}_{aid}", [*dims, cube.axis], compute, labels)
        return cube

    def _header(self) -> list[str]:
        lines = super()._header()
        if self.ncp:
            lines += [f"Total inertia: {self.total_inertia:.4g}.", *self._fit.method.notes(self)]
        if self.agreement is not None:
            differences = ", ".join(f"{name} {error:.0e}" for name, error in self.agreement.items())
            lines.append(f"Largest relative differences from R's result: {differences}.")
        return lines

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        if self.ncp:
            return {"Eigenvalues": self.eig, **super()._sections(ncp)}
        return {}

    def _with_quality(self, sections: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        for heading, cloud in self._clouds().values():
            if heading not in sections or not isinstance(cloud, Located):
                continue
            first = {("", "quality"): cloud.cos2.iloc[:, :2].sum(axis=1).to_numpy()}
            if isinstance(cloud, Points):
                first = {("", "mass"): cloud.mass.to_numpy(), **first}
            frame = sections[heading]
            sections[heading] = pd.concat([pd.DataFrame(first, frame.index), frame], axis=1)
        return sections

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return {"eig": self.eig, **super().tables()}

    def _derived_tables(self) -> dict[str, Derived]:
        derived = super()._derived_tables()
        table = self._fit.table
        if table.coding is not None and table.coding.bands_noun == "variables":
            return derived
        for side in Side:
            n_bands = len(table.sides[side.other].bands)
            for aid in PARTIAL_AIDS if n_bands > 1 and self.ncp else ():
                make = functools.partial(self._partial_table, side, aid)
                derived[f"partial_{side.key}_{aid}"] = Derived(table.shape[side] * n_bands, make)
        return derived

    def _partial_table(self, side: Side, aid: str) -> pd.DataFrame:
        return pd.DataFrame(getattr(self.partial_cols if side else self.partial_rows, aid))


def eigenvalue_frame(values: Array, total: float) -> pd.DataFrame:
    """The layout of ``eig``."""
    shares = 100 * values / total if len(values) else values
    columns = {"eigenvalue": values, "percent": shares, "cumulative": shares.cumsum()}
    return pd.DataFrame(columns, axis_names(len(values)))


def need_axes(result: Any, kind: type[FactorResult], function: str) -> None:
    """Refuse anything but a result of this kind that has axes."""
    if not isinstance(result, kind):
        example = "ca or ibca" if kind is Analysis else "ca, ibca or tca"
        raise InputError(
            f"{function} cannot take a {type(result).__name__}. Give it the result of a method "
            f"such as {example}."
        )
    if not result.ncp:
        raise InputError(
            f"{function} needs axes, and this table has none, because it equals its model. Try "
            "another model."
        )


def groups_of(result: Analysis, side: Side, scale: float = 1.0) -> Groups:
    """The bands of a side, each as one point."""
    return Groups(points_of(result, side), result._fit, side, result.eig, scale)


def scaled(
    result: Analysis, side: Side, scaling: str, cloud: Any, principal: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A cloud's coordinates under one of `SCALINGS`."""
    of_singular, of_mass = SCALINGS[scaling][side]
    principal = cloud.coord if principal is None else principal
    coord = principal * result._fit.singular ** (of_singular - 1.0)
    if of_mass:
        coord = coord.mul(cloud.mass**of_mass, axis=0)
    if scaling == "signed_contribution":
        return coord * coord.abs()
    return coord


def share_text(result: Analysis, axes: list[int]) -> str:
    """Some axes' share of the inertia, in words that say what it is a share of."""
    share, whole = _share_and_whole(result, float(result.eig["percent"].iloc[axes].sum()))
    return f"{percent(share)} of the {whole}"


def reported_percent(result: Analysis, axis: int) -> float:
    """The percentage that the title of an axis gives."""
    return _share_and_whole(result, float(result.eig["percent"].iloc[axis]))[0]


def _share_and_whole(result: Analysis, share: float) -> tuple[float, str]:
    """A percentage of the analysed inertia, as it is reported, and what it is then a share of."""
    fit = result._fit
    of_table = fit.method.share_of_table(fit)
    if of_table is None:
        return share, fit.method.inertia_name(fit)
    return share * of_table, "table's inertia"
