"""Fitted models of a table: log-linear, and Goodman's RC."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import xlogy

from ..._frozen import frozen
from ..._records import record
from ..._typing import Array
from ...core.chi_square import NOT_COUNTS, chi2_tail, counted, p_text
from ...core.points import Cloud
from ...core.result import Result, axis_names
from ...engine import storage
from ...engine.partition import ratio
from ...table.reshape import margin
from ...table.table import Table, held


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(Result):
    """Expected counts, with the tests of their fit on ``df`` degrees of freedom."""

    title: str
    call: str
    table: Table
    _fitted: Array
    df: int
    converged: bool

    _plots: ClassVar[dict[str, str]] = {"residuals": "residual_heatmap"}

    @property
    def _counts(self) -> Array:
        return storage.dense(self.table.counts, "The counts")

    @property
    def model(self) -> pd.DataFrame:
        """The expected counts, laid out like the table."""
        return held(self.table).frame(self._fitted.copy())

    @property
    def fitted(self) -> xr.DataArray:
        """The expected counts, with a dimension for each factor."""
        return margin(held(self.table).with_counts(self._fitted.copy()), self.table.factors)

    @property
    def pearson_residuals(self) -> pd.DataFrame:
        """(observed - expected) / sqrt(expected); 0 where nothing is expected."""
        return held(self.table).frame(ratio(self._counts - self._fitted, np.sqrt(self._fitted)))

    @frozen
    def g2(self) -> float:
        """The likelihood-ratio statistic."""
        counts = self._counts
        terms = xlogy(counts, ratio(counts, self._fitted)) - counts + self._fitted
        return max(0.0, 2 * float(terms.sum()))

    @frozen
    def chi2(self) -> float:
        """Pearson's statistic."""
        return float(np.square(self.pearson_residuals.to_numpy()).sum())

    @property
    def p_value(self) -> float:
        """The chance of so large a G2 if the model holds; NaN for a coded table."""
        return self._tail(self.g2)

    def _tail(self, statistic: float) -> float:
        return chi2_tail(statistic, self.df) if counted(held(self.table)) else np.nan

    def _header(self) -> list[str]:
        lines = [self.title, f"Call: {self.call}", f"Table: {self.table.describe()}."]
        lines.append(
            f"G2 = {round(self.g2, 9):.6g} and chi-square = {round(self.chi2, 9):.6g} on "
            f"{self.df:,} degrees of freedom ({p_text(self.p_value)} for G2; null: this model; "
            "unit: counts)."
            if counted(held(self.table))
            else NOT_COUNTS
        )
        if zeros := int((self._fitted == 0).sum()):
            lines.append(
                f"{zeros} cells are fitted as zero. The degrees of freedom leave them out."
            )
        return lines if self.converged else [*lines, "The fit did not converge."]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {"Pearson residuals": self.pearson_residuals}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        values = [self.g2, self.chi2]
        tests = {
            "statistic": values,
            "df": self.df,
            "p_value": [self._tail(v) for v in values],
        }
        return {
            "tests": pd.DataFrame(tests, pd.Index(["G2", "chi2"], name="test")),
            "model": self.model,
            "pearson_residuals": self.pearson_residuals,
        }


@record("loglinear_model", "title call table expected df converged terms absent")
@dataclass(frozen=True, eq=False, repr=False)
class LogLinearModel(FittedModel):
    """A hierarchical log-linear model. ``terms`` are the margins that it keeps."""

    terms: tuple[tuple[str, ...], ...]
    _absent: Array | None = None


@record("rc_model", "title call table expected df converged scores association")
@dataclass(frozen=True, eq=False, repr=False)
class RCModel(FittedModel):
    """Goodman's association model. Scores have mean 0 and variance 1 under the margins."""

    _scores: tuple[Array, Array]
    _association: Array

    _plots: ClassVar[dict[str, str]] = {"map": "score_map", "residuals": "residual_heatmap"}

    @frozen
    def association(self) -> pd.Series:
        """Each dimension's intrinsic association, near CA's singular value if that is small."""
        names = axis_names(len(self._association))
        return pd.Series(self._association, names, name="association", copy=True)

    @frozen
    def row(self) -> Cloud:
        """The rows' scores, as ``coord``."""
        return Cloud(held(self.table).row_labels, self._scores[0])

    @frozen
    def col(self) -> Cloud:
        """The columns' scores, as ``coord``."""
        return Cloud(held(self.table).col_labels, self._scores[1])

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {
            "Association": self.association.to_frame(),
            "Row scores": self.row.coord.iloc[:, :ncp],
            "Column scores": self.col.coord.iloc[:, :ncp],
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        scores = {"row_coord": self.row.coord, "col_coord": self.col.coord}
        return {"axes": self.association.to_frame(), **scores, **super().tables()}


def absent_cells(model: LogLinearModel) -> Array | None:
    """The cells that were set aside, as a mask."""
    return model._absent
