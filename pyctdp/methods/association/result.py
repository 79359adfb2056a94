"""Fitted models of a table: log-linear, and Goodman's RC."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import combinations
from typing import Any, ClassVar, cast

import numpy as np
import pandas as pd
import scipy
import xarray as xr

from ..._errors import InputError
from ..._frozen import frozen
from ..._records import record
from ..._typing import Array
from ...core.chi_square import chi2_tail, p_text
from ...core.chi_square_laws import why_counts_are_not_independent
from ...core.points import Cloud
from ...core.result import Result, axis_names
from ...engine import storage
from ...engine.partition import ratio
from ...table.reshape import margin
from ...table.table import Table


@dataclass(frozen=True, eq=False, repr=False)
class FittedModel(Result):
    """Expected counts, with the tests of their fit on ``df`` degrees of freedom."""

    title: str
    call: str
    table: Table
    _fitted: Array
    df: int
    converged: bool

    _plots: ClassVar[dict[str, str]] = {"residuals": "residual_heatmap", "mosaic": "mosaic"}

    @property
    def _counts(self) -> Array:
        return storage.dense(self.table.counts, "The counts")

    @property
    def model(self) -> pd.DataFrame:
        """The expected counts, laid out like the table."""
        return self.table._stacked.frame(self._fitted.copy())

    @property
    def fitted(self) -> xr.DataArray:
        """The expected counts, with a dimension for each factor."""
        return margin(self.table._stacked.with_counts(self._fitted.copy()), self.table.factors)

    @property
    def pearson_residuals(self) -> pd.DataFrame:
        """(observed - expected) / sqrt(expected); 0 where nothing is expected."""
        return self.table._stacked.frame(ratio(self._counts - self._fitted, np.sqrt(self._fitted)))

    @frozen
    def g2(self) -> float:
        """The likelihood-ratio statistic."""
        counts = self._counts
        terms = scipy.special.xlogy(counts, ratio(counts, self._fitted)) - counts + self._fitted
        return max(0.0, 2 * float(terms.sum()))

    @frozen
    def chi2(self) -> float:
        """Pearson's statistic."""
        return float(np.square(self.pearson_residuals.to_numpy()).sum())

    @property
    def p_value(self) -> float:
        """The chance of so large a G2 if the model holds; NaN unless the counts are independent."""
        return self._tail(self.g2)

    @frozen
    def _why_untested(self) -> str | None:
        return why_counts_are_not_independent(self.table._stacked)

    def _tail(self, statistic: float) -> float:
        if self._why_untested is None:
            return chi2_tail(statistic, self.df)
        return np.nan

    def _inside(self, other: FittedModel) -> bool:
        """Whether this model is a special case of the other."""
        raise NotImplementedError

    def _lack_of_fit(self) -> float:
        return self.g2

    def compare(self, other: FittedModel) -> pd.Series:
        """The test between two nested models of the same counts, given in either order.

        The ``statistic`` is the difference in G2; by least squares, in the total count times the
        inertia. The null is the narrower model, and the unit is the counts.

        Examples
        --------
        >>> table = ctdp.datasets.brands()
        >>> int(ctdp.rc(table, col_scores="linear").compare(ctdp.rc(table))["df"])
        6
        """
        if not isinstance(other, FittedModel) or not self.table._stacked.equals(
            other.table._stacked
        ):
            raise InputError(
                "The two models were fitted to different tables. Fit both to the same counts."
            )
        wide, narrow = sorted((self, other), key=lambda model: model.df)
        if wide.df == narrow.df or not narrow._inside(wide):
            raise InputError(
                "The models are not nested, or were fitted in different ways. Compare each with a "
                "model that contains both."
            )
        statistic = max(0.0, narrow._lack_of_fit() - wide._lack_of_fit())
        df = narrow.df - wide.df
        if self._why_untested is None:
            p = chi2_tail(statistic, df)
        else:
            p = np.nan
        return pd.Series({"statistic": statistic, "df": df, "p_value": p})

    def _header(self) -> list[str]:
        lines = [self.title, f"Call: {self.call}", f"Table: {self.table.describe()}."]
        lines.append(
            f"G2 = {round(self.g2, 9):.6g} and chi-square = {round(self.chi2, 9):.6g} on "
            f"{self.df:,} degrees of freedom ({p_text(self.p_value)} for G2; null: this model; "
            "unit: counts)."
            if self._why_untested is None
            else self._why_untested
        )
        zeros = int((self._fitted == 0).sum())
        if zeros:
            lines.append(
                f"{zeros} cells are fitted as zero. The degrees of freedom leave them out."
            )
        if self.converged:
            return lines
        return [*lines, "The fit did not converge."]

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

    def _inside(self, other: FittedModel) -> bool:
        if isinstance(other, RCModel):
            sides = [set(labels.names) for labels in self.table._stacked.sides]
            return self._absent is None and not other._least_squares and _holds(sides, self.terms)
        assert isinstance(other, LogLinearModel)
        same = np.array_equal(cast(Array, self._absent), cast(Array, other._absent))
        return same and _holds(other.terms, self.terms)

    @property
    def parameters(self) -> dict[tuple[str, ...], xr.DataArray]:
        """The u-terms of the log of the expected counts: Pardo et al. (2013), equation 12.

        Each is keyed by its factors, and adds up to zero over each; ``()`` is the constant. These
        are ``loglin``'s ``param``.
        """
        cube = self.fitted
        if self._absent is not None or not (cube > 0).all():
            raise InputError(
                "The u-terms need crossed factors, and no cell that is absent or fitted as zero. "
                "Flatten the table on crossed factors, or simplify the model."
            )
        effects = {
            e for term in self.terms for n in range(len(term) + 1) for e in combinations(term, n)
        }
        by_term = {}
        for effect in sorted(
            effects, key=lambda term: (len(term), list(map(cube.dims.index, term)))
        ):
            term = cast(xr.DataArray, np.log(cube)).mean(
                [name for name in cube.dims if name not in effect]
            )
            for name in effect:
                term = term - term.mean(name)
            by_term[effect] = term.rename("u")
        return by_term


@record(
    "rc_model",
    "title call table expected df converged scores association spans least_squares notes",
)
@dataclass(frozen=True, eq=False, repr=False)
class RCModel(FittedModel):
    """Goodman's association model. Scores have mean 0 and variance 1 under the margins."""

    _scores: tuple[Array, Array]
    _association: Array
    #: For each side, the scores that it may take; None for any.
    _spans: tuple[Array | None, Array | None] = (None, None)
    _least_squares: bool = False
    #: Which of the scores' variables are numbers, and which categories.
    _notes: tuple[str, ...] = ()

    _plots: ClassVar[dict[str, str]] = {"map": "score_map", "residuals": "residual_heatmap"}

    def _inside(self, other: FittedModel) -> bool:
        if not isinstance(other, RCModel):
            return (
                not other.df and not self._least_squares
            )  # The saturated model holds every other.

        def within(narrow_span: Array | None, wide: Array | None) -> bool:
            if narrow_span is None or wide is None:
                return wide is None or wide.shape[1] == len(wide) - 1
            return bool(
                np.allclose(wide @ np.linalg.lstsq(wide, narrow_span)[0], narrow_span, atol=1e-8)
            )

        alike = self._least_squares == other._least_squares and len(self._association) <= len(
            other._association
        )
        return alike and all(map(within, self._spans, other._spans))

    def _lack_of_fit(self) -> float:
        if self._least_squares:
            return -self.table.total * float(self._association @ self._association)
        return self.g2

    @frozen
    def association(self) -> pd.Series:
        """Each dimension's intrinsic association, near CA's singular value if that is small."""
        names = axis_names(len(self._association))
        return pd.Series(self._association, names, name="association", copy=True)

    @frozen
    def row(self) -> Cloud:
        """The rows' scores, as ``coord``."""
        return Cloud(self.table._stacked.row_labels, self._scores[0])

    @frozen
    def col(self) -> Cloud:
        """The columns' scores, as ``coord``."""
        return Cloud(self.table._stacked.col_labels, self._scores[1])

    def _header(self) -> list[str]:
        return [*super()._header(), *self._notes]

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


def _holds(wide: Any, terms: Any) -> bool:
    return all(any(set(term) <= set(wide_term) for wide_term in wide) for term in terms)


def is_free(model: RCModel) -> bool:
    """Whether its number of dimensions says all about it."""
    return not model._least_squares and all(basis is None for basis in model._spans)
