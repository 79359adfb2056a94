"""Pearson's test of independence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import scipy

from .._options import ensure_fits
from .._records import record
from ..engine.partition import ratio
from ..table.stacked import Stacked
from ..table.table import Table, unwrap_table, wrap_table
from .geometry import Geometry
from .result import Result
from .selection import Selection

#: The summary leaves out the residuals of more cells than this, which must be made dense.
MOST_SHOWN = 1_000_000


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


@record("chi_square_test", "table statistic")
@dataclass(frozen=True, eq=False, repr=False)
class ChiSquareTest(Result):
    """The test's ``statistic``, ``df`` and ``p_value``, without continuity correction.

    The null is independence in one sample of counts. A coded table is no such sample, so its
    p-value is NaN.
    """

    table: Table
    statistic: float

    call: ClassVar[str] = "ctdp.chi2_test(table)"
    _plots: ClassVar[dict[str, str]] = {"residuals": "residual_heatmap", "mosaic": "mosaic"}

    @classmethod
    def of(cls, selection: Selection, inertia: float | None = None) -> ChiSquareTest:
        if inertia is None:
            inertia = Geometry(selection, "independence").operator().block_squares().sum()
        return cls(wrap_table(selection.table), float(inertia * selection.table.total))

    @property
    def df(self) -> int:
        """The degrees of freedom."""
        return (self.table.shape[0] - 1) * (self.table.shape[1] - 1)

    @property
    def p_value(self) -> float:
        """The chance of so large a statistic under independence."""
        if counted(unwrap_table(self.table)):
            return chi2_tail(self.statistic, self.df)
        return np.nan

    @property
    def expected(self) -> pd.DataFrame:
        """The counts expected under independence."""
        ensure_fits("The expected table", *self.table.shape)
        rows, cols, _ = unwrap_table(self.table).margins
        return unwrap_table(self.table).frame(np.outer(rows, cols / self.table.total))

    @property
    def pearson_residuals(self) -> pd.DataFrame:
        """(observed - expected) / sqrt(expected)."""
        z = Geometry(Selection(unwrap_table(self.table)), "independence").operator()
        return unwrap_table(self.table).frame(z.dense() * np.sqrt(self.table.total))

    @property
    def adjusted_residuals(self) -> pd.DataFrame:
        """Haberman's residuals, which have variance 1 under independence: R's ``stdres``."""
        rows, cols = (
            1 - totals / self.table.total for totals in unwrap_table(self.table).margins[:2]
        )
        return self.pearson_residuals * ratio(1.0, np.sqrt(np.outer(rows, cols)))

    def _header(self) -> list[str]:
        lines = [
            "Pearson's chi-square test",
            "Procedure: Pearson (1900), with no continuity correction, as in R's chisq.test.",
            f"Table: {self.table.describe()}.",
            chi_square_sentence(self),
        ]
        rows, cols, _ = unwrap_table(self.table).margins
        if self.p_value >= 0 and (least := rows.min() * cols.min() / self.table.total) < 5:
            lines.append(f"The least expected count is {least:.2g}, so the p-value is rough.")
        return lines

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        small = self.table.shape[0] * self.table.shape[1] <= MOST_SHOWN
        if small:
            return {"Pearson residuals": self.pearson_residuals}
        return {}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        test = {"statistic": self.statistic, "df": self.df, "p_value": self.p_value}
        return {
            "test": pd.DataFrame(test, pd.Index(["independence"], name="model")),
            "expected": self.expected,
            "pearson_residuals": self.pearson_residuals,
        }


def has_large_counts(table: Stacked) -> bool:
    """Cochran's rule: at most a fifth of the expected counts are under 5."""
    rows, cols, _ = table.margins
    n_small = np.searchsorted(np.sort(cols), 5 * table.total / rows).sum()
    return bool(n_small <= len(rows) * len(cols) / 5)


def counted(table: Stacked) -> bool:
    """Whether each observation is in one cell, as the chi-square tests assume."""
    return table.coding is None and not table.signed


#: What stands in place of a p-value for any other table.
NOT_COUNTS = "The cells of a coded table are not independent counts, so it has no chi-square test."


def chi_square_sentence(test: ChiSquareTest) -> str:
    if np.isnan(test.p_value):
        return f"{NOT_COUNTS} Use axes_test."
    return (
        f"Chi-square of independence: {test.statistic:.6g} on {test.df:,} degrees of freedom "
        f"({p_text(test.p_value)}; unit: counts)."
    )
