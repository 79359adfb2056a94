"""The result of multiple correspondence analysis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from scipy import sparse

from ..._errors import InputError
from ..._frozen import frozen
from ..._options import fits
from ..._records import record
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.factor_result import Subjects
from ...core.points import Cloud, Points, Supplementary
from ...core.result import axis_names, by_axis, side_by_side
from ...engine import storage
from ...engine.partition import Partition, ratio
from ...engine.significance import mean_test_values
from ...table.answers import weighted
from ...table.stacked import Stacked
from ...table.variables.kinds import kinds_sentence

#: Beyond this many, all the eigenvalues would take seconds, so the summary corrects the fitted
#: ones.
MOST_CATEGORIES = 1500


@dataclass(frozen=True, eq=False, repr=False)
class CategoryMeans(Cloud):
    """Categories, each at the mean of its individuals."""

    _v_test: Array
    _eta2: Array

    @frozen
    def v_test(self) -> pd.DataFrame:
        """Each category's test value: how many standard errors its mean is from the origin."""
        return by_axis(self._v_test, self._side.index)

    @property
    def eta2(self) -> pd.DataFrame:
        """Each variable's squared correlation ratio with each axis."""
        return by_axis(self._eta2.copy(), self._side.bands)


@dataclass(frozen=True, eq=False, repr=False)
class Categories(CategoryMeans, Supplementary):
    """The categories of supplementary variables."""

    def _section(self, ncp: int) -> pd.DataFrame:
        return side_by_side(ncp, {}, coord=self.coord, cos2=self.cos2, v_test=self.v_test)


@record("multiple_analysis", "title call fit correlations numbers")
@dataclass(frozen=True, eq=False, repr=False)
class MultipleAnalysis(Analysis):
    """An `Analysis` of individuals ``ind`` and categories ``var``, with a band per variable.

    ``project`` takes the answers of new individuals or, as ``cols``, new variables.
    """

    #: The correlations of the supplementary quantitative variables with the axes.
    _correlations: pd.DataFrame | None = None
    #: Their values.
    _numbers: pd.DataFrame | None = None

    @property
    def _burt(self) -> bool:
        return bool(cast(Any, self._fit.method).burt)

    @frozen
    def ind(self) -> Points:
        """The active individuals. They are the same for the indicator and the Burt table."""
        if not self._burt:
            return self.row
        source = self._fit.source
        projected = self._project(ROWS, source.table)
        masses = source.sizes / source.sizes.sum()
        return Points(
            projected._side,
            projected._coord,
            projected.dist2.to_numpy(),
            masses,
            self._indicator_values[: self.ncp],
        )

    def _subjects(self, side: Side) -> Subjects:
        if side is COLS:
            return super()._subjects(side)
        source = self._fit.source
        sizes = None if source.weights is None else source.sizes
        return Subjects(self.ind, source.table, self.row_sup, sizes)

    def _category_aids(self, coord: Array, totals: Array, bands: Partition) -> tuple[Array, Array]:
        """Test values and correlation ratios, from categories' coordinates and their counts."""
        roots = np.sqrt(self._indicator_values[: self.ncp])
        # On an axis of variance 1, a category's principal coordinate is the mean of its
        # individuals.
        means = coord * roots / self._fit.singular
        shares = bands.shares(totals)[:, None]
        size = self._fit.source.sizes.sum()
        return mean_test_values(means, size * shares, size, np.ones(1)), bands.sums(
            shares * means**2
        )

    def _project(self, side: Side, points: Stacked, model: Array | None = None) -> Supplementary:
        projected = super()._project(side, points, model)
        if side is ROWS:
            return projected
        aids = self._category_aids(projected._coord, points.margins.rows, projected._side.partition)
        design = self._fit.source.design
        if design is not None:  # The points hold each member's weight.
            indicator = storage.scaled_rows(sparse.csr_array(points.raw.T), 1 / design.weights)
            aids = design.link_tests(self.ind._coord, indicator)[0].T, aids[1]
        return Categories(
            projected._side, projected._coord, projected.dist2.to_numpy(), projected._partial, *aids
        )

    @property
    def var(self) -> Points:
        """The active categories: the same as ``col``."""
        return self.col

    @property
    def ind_sup(self) -> Supplementary | None:
        """The supplementary individuals, or None."""
        return self.row_sup

    @property
    def quali_sup(self) -> Categories | None:
        """The supplementary categories, with their ``v_test`` and ``eta2``; or None."""
        return cast("Categories | None", self.col_sup)

    @frozen
    def quanti_sup(self) -> pd.DataFrame | None:
        """The correlations of the supplementary quantitative variables with the axes, or None."""
        return self._correlations

    @property
    def _indicator_values(self) -> Array:
        return self._fit.axes.singular ** (1 if self._burt else 2)

    @property
    def _class_shares(self) -> Array | None:
        """After `class_specific`, the categories' masses in the whole sample."""
        return getattr(self._geometry, "shares_in_sample", None)

    @property
    def _is_specific(self) -> bool:
        return cast(Any, self._fit.method).excluded is not None or self._class_shares is not None

    def _category_means(self) -> Array:
        """The mean standard coordinate of each category's individuals."""
        if self._class_shares is None:
            return self.col._coord
        table = self._fit.table
        return self.col._coord * (self._class_shares * table.total / table.margins.cols)[:, None]

    @frozen
    def eta2(self) -> pd.DataFrame:
        """Each variable's squared correlation ratio with each axis."""
        table = self._fit.table
        aids = self._category_aids(
            self._category_means(), table.margins.cols, table.col_labels.partition
        )
        return by_axis(aids[1], table.col_labels.bands)

    @frozen
    def v_test(self) -> pd.DataFrame:
        """Each category's test value: how many standard errors its mean is from the origin."""
        table = self._fit.table
        aids = self._category_aids(
            self._category_means(), table.margins.cols, table.col_labels.partition
        )
        design = self._fit.source.design
        if design is not None:
            return by_axis(
                design.link_tests(self.ind._coord, self._fit.source.table.raw)[0].T, table.cols
            )
        return by_axis(aids[0], table.cols)

    @frozen
    def corrected(self) -> pd.DataFrame:
        """Benzécri's eigenvalues ``(Q / (Q - 1))^2 (lambda - 1 / Q)^2``, for lambda over 1 / Q.

        ``benzecri`` gives them in percent of their sum. ``greenacre`` gives them in percent of the
        mean inertia of the Burt table's off-diagonal blocks, which is less flattering. Specific MCA
        has no such mean.
        """
        return self._corrected(every=True)

    @frozen
    def adjusted(self) -> pd.DataFrame:
        """The categories on the scale of the `corrected` eigenvalues: ``mjca``'s default map."""
        if self._is_specific:
            raise InputError(
                "Adjusted coordinates need every category, and the whole sample. Leave exclude= "
                "out."
            )
        roots = np.sqrt(self._corrected(every=False)["eigenvalue"].iloc[: self.ncp])
        return self.col.standard[roots.index] * roots

    def _with_signs(self, signs: Array) -> Self:
        if self._correlations is None:
            turned = None
        else:
            turned = self._correlations * signs
        return replace(super()._with_signs(signs), _correlations=turned)

    def _corrected(self, every: bool) -> pd.DataFrame:
        """Without every eigenvalue, only the fitted axes, and only Greenacre's percentages."""
        values = self._indicator_values
        source = self._fit.source
        q = len(self.table.col_bands)
        k = self.table.shape[COLS]
        squares = (values**2).sum()
        specific = self._is_specific
        # The sum of all the squared eigenvalues is the inertia of the Burt table.
        if self.solver == "lanczos" and not specific:
            ones = source.table.raw
            burt = sparse.csr_array(ones.T @ weighted(source.table, source.weights).raw)
            root = burt.sum(axis=0) ** -0.5
            burt.data *= root[burt.indices] * root[storage.entry_rows(burt)]
            squares = burt.data @ burt.data - 1
            if every:
                values = np.linalg.eigvalsh(storage.dense(burt, "The Burt table"))[::-1][1:]
        factor = q / max(q - 1, 1)
        # Benzécri's correction: (Q / (Q - 1) (eigenvalue - 1 / Q))^2, for the eigenvalues above 1 /
        # Q.
        adjusted = (factor * (values[values > (1 + 1e-10) / q] - 1 / q)) ** 2
        columns = {"eigenvalue": adjusted}
        if (every and not specific) or self.solver != "lanczos":
            columns["benzecri"] = 100 * ratio(adjusted, adjusted.sum())
        if not specific:
            # Greenacre divides by the mean inertia of the blocks that cross two different
            # questions.
            columns["greenacre"] = 100 * ratio(adjusted, factor * (squares - (k - q) / q**2))
        return pd.DataFrame(columns, axis_names(len(adjusted)))

    def _variable_notes(self) -> list[str]:
        source = self._fit.source
        further = source.sup[COLS]
        numbers = () if self._numbers is None else self._numbers.columns
        categorical = () if further is None else further.row_labels.bands
        active = kinds_sentence("Variables", (), source.table.col_labels.bands)
        return active + kinds_sentence("Supplementary variables", numbers, categorical)

    def _clouds(self) -> dict[str, tuple[str, Any]]:
        clouds = super()._clouds() | {
            "row": ("Individuals", self.ind),
            "col": ("Categories", self.col),
        }
        return {name: pair for name, pair in clouds.items() if not name.endswith("bands")}

    def _percent_notes(self) -> list[str]:
        corrected = (
            "benzecri is in percent of the sum of the corrected eigenvalues, and greenacre of the "
            "mean inertia between two variables."
        )
        return [*super()._percent_notes(), corrected] if self.ncp else []

    def _synonyms(self) -> dict[str, str]:
        clouds = {"ind": "row", "var": "col", "ind_sup": "row_sup", "quali_sup": "col_sup"}
        return clouds | {
            "eta2": "variables_eta2",
            "v_test": "col_v_test",
            "quali_sup_eta2": "variables_sup_eta2",
            "quanti_sup": "quanti_sup_coord",
        }

    def _extras(self) -> dict[str, pd.DataFrame]:
        width = self.table.shape[COLS]
        small = width <= MOST_CATEGORIES and fits(3, width, width)
        extras = {
            "corrected": self.corrected if small else self._corrected(every=False),
            "variables_eta2": self.eta2,
        }
        return extras | ({} if self.quanti_sup is None else {"quanti_sup_coord": self.quanti_sup})

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        if not self.ncp:
            return {}
        headings = (
            "Corrected inertias",
            "Variables (eta2)",
            "Supplementary variables (correlation)",
        )
        frames = [f.iloc[:, :ncp] if f.columns.name else f for f in self._extras().values()]
        return super()._sections(ncp) | dict(zip(headings, frames, strict=False))

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return self._with_synonyms(
            super().tables()
            | self._extras()
            | {"col_v_test": self.v_test}
            | ({} if self.quali_sup is None else {"variables_sup_eta2": self.quali_sup.eta2})
        )


def numbers_of(result: object) -> pd.DataFrame | None:
    """The values of an MCA's supplementary quantitative variables."""
    if isinstance(result, MultipleAnalysis):
        return result._numbers
    return None


def corrected_rates(result: MultipleAnalysis, rates: str) -> pd.DataFrame:
    """The eigenvalues and one column of percentages of ``corrected``, for every fitted axis."""
    corrected = result.corrected
    if rates not in corrected:
        raise InputError(f"This specific MCA has no rates of {rates.title()}. Leave rates= out.")
    return corrected[["eigenvalue", rates]].reindex(axis_names(result.ncp), fill_value=0.0)
