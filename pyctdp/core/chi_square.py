"""Pearson's test of independence."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod
from typing import ClassVar, NamedTuple

import numpy as np
import pandas as pd
import scipy

from .._errors import check_count
from .._frozen import frozen
from .._options import ensure_fits
from .._records import record
from .._sides import COLS, ROWS
from ..engine.model import ModelKind
from ..engine.partition import ratio
from ..table.imputed import note_on_counts
from ..table.sampled import SampledUnits, cell_test_values
from ..table.stacked import Stacked
from ..table.table import Table, wrap_table
from .calls import Call
from .chi_square_laws import (
    MOST_DESIGN_CELLS,
    has_large_counts,
    monte_carlo_p,
    rao_scott,
    why_counts_are_not_independent,
    why_size_is_unknown,
)
from .geometry import Geometry
from .result import Result
from .selection import Selection

#: The summary leaves out the residuals of more cells than this, which must be made dense.
MOST_SHOWN = 1_000_000
#: A summary draws random tables of up to this many cells.
MOST_SIMULATED_IN_SUMMARY = 2000
_TOO_SPARSE = (
    "There is no p-value, because the table has too many cells, or too few counts in them. The "
    "first p-value of axes_test tests the same null."
)


def chi2_tail(statistic: float, df: int) -> float:
    """The chi-square p-value; 1 if there is no degree of freedom."""
    if df > 0:
        return float(scipy.special.chdtrc(df, max(statistic, 0)))
    return 1.0


def p_text(value: float) -> str:
    """A p-value for a sentence."""
    if value < 1e-300:
        return "p < 1e-300"
    return f"p = {value:.3g}"


class _Verdict(NamedTuple):
    """The statistic that was tested, and its p-value."""

    statistic: float
    df: float
    p_value: float
    #: Where the p-value comes from; or, if there is none, the reason.
    procedure: str
    residual_df: float = np.nan
    n_replicates: int = 0


@record("chi_square_test", "table statistic size")
@dataclass(frozen=True, eq=False, repr=False)
class ChiSquareTest(Result):
    """The test of independence: its ``statistic``, ``df`` and ``p_value``.

    The statistic is Pearson's chi-square or, for a table of `crosstab` that needs it, Rao and
    Scott's F. Where no test holds, the p-value is NaN and the summary says why.
    """

    table: Table
    #: The table's total times its inertia.
    _pearson: float
    _size: int | None = None

    _plots: ClassVar[dict[str, str]] = {"residuals": "residual_heatmap", "mosaic": "mosaic"}

    @classmethod
    def of(
        cls, selection: Selection, inertia: float | None = None, size: int | None = None
    ) -> ChiSquareTest:
        if inertia is None:
            inertia = Geometry(selection, ModelKind.INDEPENDENCE).operator().block_squares().sum()
        if size is not None:
            size = check_count("size", size, 2)
        return cls(wrap_table(selection.table), float(inertia * selection.table.total), size)

    @property
    def call(self) -> str:
        """The Python call that gives the result."""
        return Call("chi2_test", size=self._size)

    @property
    def _chi2(self) -> _Verdict:
        """Pearson's statistic on the number of observations, with the p-value of its law."""
        statistic = self._pearson * (self._size / self.table.total if self._size else 1)
        df = (self.table.shape[0] - 1) * (self.table.shape[1] - 1)
        procedure = "Pearson (1900), with no continuity correction, as in R's chisq.test"
        return _Verdict(statistic, df, chi2_tail(statistic, df), procedure)

    def _untested(self, reason: str) -> _Verdict:
        return self._chi2._replace(p_value=np.nan, procedure=reason)

    @frozen
    def _verdict(self) -> _Verdict:
        table = self.table._stacked
        if table.respondents is not None and note_on_counts(table) is None:
            return self._by_design(table, table.respondents)
        reason = why_counts_are_not_independent(table, self._size)
        if reason is not None:
            return self._untested(reason)
        if has_large_counts(table, self._size) or not self._chi2.df:
            return self._chi2
        if self._size not in (None, table.total) or why_size_is_unknown(table):
            return self._untested(_TOO_SPARSE)
        p_value, n_tables = monte_carlo_p(table)
        procedure = (
            f"Pearson's statistic among {n_tables:,} random tables with the observed margins "
            "(Patefield 1981), because many expected counts are under 5"
        )
        return self._chi2._replace(p_value=p_value, procedure=procedure, n_replicates=n_tables)

    def _by_design(self, table: Stacked, units: SampledUnits) -> _Verdict:
        n_answers = units.sides[ROWS].sum(axis=1) * units.sides[COLS].sum(axis=1)
        has_rare_answers = n_answers.max() > 1 and not has_large_counts(table, n_answers.sum())
        test = None
        if prod(table.shape) <= MOST_DESIGN_CELLS and not has_rare_answers:
            test = rao_scott(table, units, self._pearson / table.total)
        if test is None:
            return self._untested(_TOO_SPARSE)
        procedure = "Rao and Scott (1984), second order, as in svychisq of R's package survey"
        return _Verdict(test.f_ratio, test.df, test.p_value, procedure, test.residual_df)

    @property
    def _is_by_design(self) -> bool:
        return self.table._stacked.respondents is not None

    @property
    def statistic(self) -> float:
        """Pearson's chi-square, or Rao and Scott's F."""
        return (self._verdict if self._is_by_design else self._chi2).statistic

    @property
    def df(self) -> float:
        """The degrees of freedom. Those of F need not be whole."""
        return (self._verdict if self._is_by_design else self._chi2).df

    @property
    def residual_df(self) -> float:
        """The second degrees of freedom of F; NaN for chi-square."""
        return self._verdict.residual_df

    @property
    def p_value(self) -> float:
        """The chance of so large a statistic under independence."""
        return self._verdict.p_value

    @property
    def asymptotic_p_value(self) -> float:
        """The p-value by the chi-square law, as R's ``chisq.test`` gives it for any counts."""
        reason = why_counts_are_not_independent(self.table._stacked, self._size)
        return self._chi2.p_value if reason is None else np.nan

    @property
    def expected(self) -> pd.DataFrame:
        """The counts expected under independence."""
        ensure_fits("The expected table", *self.table.shape)
        rows, cols, _ = self.table._stacked.margins
        return self.table._stacked.frame(np.outer(rows, cols / self.table.total))

    @property
    def pearson_residuals(self) -> pd.DataFrame:
        """(observed - expected) / sqrt(expected)."""
        z = Geometry(Selection(self.table._stacked), ModelKind.INDEPENDENCE).operator()
        return self.table._stacked.frame(z.dense() * np.sqrt(self._size or self.table.total))

    @property
    def adjusted_residuals(self) -> pd.DataFrame:
        """Haberman's residuals, which have variance 1 under independence: R's ``stdres``.

        For a table of respondents, they are the cells' test values under its design.
        """
        table = self.table._stacked
        if table.respondents is not None:
            return table.frame(cell_test_values(table.respondents, np.eye(table.shape[ROWS]))[0])
        # The variance of a Pearson residual is (1 - r) (1 - c), since the margins were fitted.
        rows, cols = (1 - totals / self.table.total for totals in self.table._stacked.margins[:2])
        return self.pearson_residuals * ratio(1.0, np.sqrt(np.outer(rows, cols)))

    def _header(self) -> list[str]:
        title = "Rao and Scott's test" if self._is_by_design else "Pearson's chi-square test"
        procedure = [] if np.isnan(self.p_value) else [f"Procedure: {self._verdict.procedure}."]
        return [title, *procedure, f"Table: {self.table.describe()}.", self._sentence()]

    def _sentence(self) -> str:
        verdict = self._verdict
        units = self.table._stacked.respondents
        if np.isnan(verdict.p_value):
            inertia = self._pearson / self.table.total
            return f"Inertia about independence: {inertia:.4g}. {verdict.procedure}"
        if units is not None:
            return (
                f"Rao and Scott's test of independence: F = {verdict.statistic:.5g} on "
                f"{verdict.df:.4g} and {verdict.residual_df:.5g} degrees of freedom "
                f"({p_text(verdict.p_value)}; unit: {units.design.describe()})."
            )
        source = f", from {verdict.n_replicates:,} random tables" * bool(verdict.n_replicates)
        return (
            f"Chi-square of independence: {verdict.statistic:.6g} on {verdict.df:,} degrees of "
            f"freedom ({p_text(verdict.p_value)}{source}; unit: counts)."
        )

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        small = self.table.shape[0] * self.table.shape[1] <= MOST_SHOWN
        if small:
            return {"Pearson residuals": self.pearson_residuals}
        return {}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        test = {"statistic": self.statistic, "df": self.df, "p_value": self.p_value}
        if self._is_by_design:
            test["residual_df"] = self.residual_df
        return {
            "test": pd.DataFrame(test, pd.Index(["independence"], name="model")),
            "expected": self.expected,
            "pearson_residuals": self.pearson_residuals,
        }


def counted(table: Stacked) -> bool:
    """Whether the cells are plain counts, and not the codes of other data."""
    return table.coding is None and not table.signed


def chi_square_sentence(test: ChiSquareTest) -> str:
    """The test, for the summary of an analysis, which does not wait for random tables."""
    table = test.table._stacked
    is_slow = prod(table.shape) > MOST_SIMULATED_IN_SUMMARY and not has_large_counts(table)
    if is_slow and why_counts_are_not_independent(table) is None:
        return (
            f"Chi-square of independence: {test.statistic:.6g}. Many expected counts are under 5, "
            "so run chi2_test for its Monte Carlo p-value."
        )
    return test._sentence()
