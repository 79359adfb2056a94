"""Pearson's test of independence."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import special

from .._options import ensure_fits
from ..table import Table
from .base import Result
from .geometry import Geometry
from .selection import Selection


def chi2_tail(statistic: float, df: int) -> float:
    """The chi-square p-value; 1 if there is no degree of freedom."""
    return float(special.chdtrc(df, max(statistic, 0))) if df > 0 else 1.0


def p_text(value: float) -> str:
    """A p-value for a sentence."""
    return "p < 1e-300" if value < 1e-300 else f"p = {value:.3g}"


@dataclass(frozen=True, eq=False, repr=False)
class ChiSquareTest(Result):
    """The test's ``statistic``, ``df`` and ``p_value``, without continuity correction."""

    table: Table
    statistic: float

    call: ClassVar[str] = "ctdp.chi2_test(table)"
    _plots: ClassVar[dict[str, str]] = {"residuals": "residual_heatmap"}

    @classmethod
    def of(cls, selection: Selection, inertia: float | None = None) -> ChiSquareTest:
        if inertia is None:
            inertia = Geometry(selection, "independence").operator().block_squares().sum()
        return cls(selection.table, float(inertia * selection.table.total))

    @property
    def df(self) -> int:
        """The degrees of freedom."""
        return (self.table.shape[0] - 1) * (self.table.shape[1] - 1)

    @property
    def p_value(self) -> float:
        """The chance of so large a statistic under independence."""
        return chi2_tail(self.statistic, self.df)

    @property
    def expected(self) -> pd.DataFrame:
        """The counts expected under independence."""
        ensure_fits("The expected table", *self.table.shape)
        rows, cols, _ = self.table._margins
        return self.table._frame(np.outer(rows, cols / self.table.total))

    @property
    def pearson_residuals(self) -> pd.DataFrame:
        """(observed - expected) / sqrt(expected)."""
        z = Geometry(Selection(self.table), "independence").operator()
        return self.table._frame(z.dense() * np.sqrt(self.table.total))

    def _sentence(self) -> str:
        return (
            f"Chi-square of independence: {self.statistic:.6g} on {self.df:,} degrees of freedom "
            f"({p_text(self.p_value)})."
        )

    def _header(self) -> list[str]:
        lines = ["Pearson's chi-square test", f"Table: {self.table.describe()}.", self._sentence()]
        rows, cols, _ = self.table._margins
        if (least := rows.min() * cols.min() / self.table.total) < 5:
            lines.append(f"The least expected count is {least:.2g}, so the p-value is rough.")
        return lines

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        small = self.table.shape[0] * self.table.shape[1] <= 1_000_000
        return {"Pearson residuals": self.pearson_residuals} if small else {}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        test = {"statistic": self.statistic, "df": self.df, "p_value": self.p_value}
        return {
            "test": pd.DataFrame(test, pd.Index(["independence"], name="model")),
            "expected": self.expected,
            "pearson_residuals": self.pearson_residuals,
        }
