"""The law of Pearson's statistic: for a survey's design, and for small counts."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy
from scipy import sparse

from .._errors import show
from .._progress import steps
from .._sides import COLS, ROWS
from .._typing import Array
from ..engine import storage
from ..engine.partition import ratio
from ..engine.passes import Passes
from ..table.imputed import note_on_counts
from ..table.sampled import SampledUnits
from ..table.stacked import Stacked

#: A count this near a whole number is one.
ROUNDING = 1e-9
#: Rao and Scott's test solves a system with a row for each cell. This many take a few seconds.
MOST_DESIGN_CELLS = 2500
#: The Monte Carlo test draws the larger number of tables, unless they would hold more cells.
REPLICATES = 199, 1999
MOST_DRAWN_CELLS = 20_000_000


def _fraction(piece: Any) -> Array:
    values = piece.data if sparse.issparse(piece) else piece
    return values[np.abs(values - np.round(values)) > ROUNDING][:1]


def why_size_is_unknown(table: Stacked) -> str | None:
    """Why the cells do not show the number of observations; None if they do."""
    fractions = np.concatenate(list(Passes(table.counts).map("Checking the counts", _fraction)))
    if len(fractions):
        return f"The counts are not whole numbers (one is {show(fractions[0])})"
    if table.known_unit == "counts":
        return None
    for side in (ROWS, COLS):
        # Each rounded percentage is off by a uniform error, whose variance is 1 / 12.
        rounding = max(1, 3 * np.sqrt(table.shape[side.other] / 12))
        if table.shape[side] > 2 and (np.abs(table.totals(side) - 100) <= rounding).all():
            return f"Each {side.noun} adds up to 100, as percentages do"
    return None


def why_counts_are_not_independent(table: Stacked, size: int | None = None) -> str | None:
    """The sentence that stands for a p-value which needs independent counts; None if it holds."""
    if table.respondents is not None:
        return (
            "There is no p-value, because this test cannot follow the sampling design. Use "
            "chi2_test, axes_test or parts_test."
        )
    if table.coding is not None or table.signed:
        return (
            "The cells of a coded table are not independent counts, so it has no chi-square test. "
            "Use axes_test."
        )
    if note_on_counts(table) is not None:
        return "There is no p-value, because some counts were imputed. Test the complete rows."
    if table.known_unit in ("rows", "cols"):
        return "There is no p-value, because the counts are not what was sampled. Use axes_test."
    if size is None and (reason := why_size_is_unknown(table)) is not None:
        return (
            f"{reason}, so there is no p-value. Give the number of observations as size= of "
            "chi2_test, or make the table with crosstab."
        )
    return None


def has_large_counts(table: Stacked, size: float | None = None) -> bool:
    """Cochran's rule: at most a fifth of the expected counts are under 5."""
    rows, cols, _ = table.margins
    least = 5 * table.total / (size or table.total)
    # For each row, count the columns with which it expects too few. No table is built.
    n_small = np.searchsorted(np.sort(cols), least * table.total / rows).sum()
    return bool(n_small <= len(rows) * len(cols) / 5)


def monte_carlo_p(table: Stacked) -> tuple[float, int]:
    """The p-value among random tables with the observed margins, and their number.

    The seed is fixed, so that a summary always prints the same p-value.
    """
    from scipy.stats import random_table

    rng = np.random.default_rng(0)
    rows, cols = (totals.round().astype(np.int64) for totals in table.margins[:2])
    n_cells = min(len(rows) * len(cols), int(rows.sum()))
    n_tables = int(np.clip(MOST_DRAWN_CELLS // n_cells, *REPLICATES))

    def sum_of_squares(counts: Any) -> Any:
        """Pearson's statistic rises with this sum, since the margins are fixed."""
        return (1 / rows) @ (counts * counts) @ (1 / cols)

    if len(rows) * len(cols) <= 10 * rows.sum():
        law = random_table(rows, cols, seed=rng)
        batch = max(1, MOST_DRAWN_CELLS // 20 // (len(rows) * len(cols)))
        sizes = np.diff(np.r_[0:n_tables:batch, n_tables])
        replicates = np.concatenate([sum_of_squares(law.rvs(size)) for size in sizes])
    else:  # Most cells are empty, so it is quicker to shuffle the observations.
        row_of = np.repeat(np.arange(len(rows)), rows)
        col_of = np.repeat(np.arange(len(cols)), cols)
        ones = np.ones(len(row_of))
        replicates = np.empty(n_tables)
        for step in steps("Monte Carlo", n_tables):
            shuffled = sparse.csr_array((ones, (row_of, rng.permutation(col_of))), table.shape)
            replicates[step] = sum_of_squares(shuffled)
    observed = sum_of_squares(storage.gathered(table.counts, "The Monte Carlo test"))
    n_reached = (replicates >= observed * (1 - 1e-12)).sum()
    return float((1 + n_reached) / (1 + n_tables)), n_tables


class RaoScott(NamedTuple):
    f_ratio: float
    df: float
    residual_df: float

    @property
    def p_value(self) -> float:
        return float(scipy.special.fdtrc(self.df, self.residual_df, self.f_ratio))


def rao_scott(table: Stacked, units: SampledUnits, inertia: float) -> RaoScott | None:
    """The second-order test of Rao and Scott (1984); None if too many cells are empty for it.

    With D = diag(1 / p), C the interaction contrasts and V the covariance of the shares p,
    Delta = (C' D C)^-1 C' D V D C. Then F = inertia / tr(Delta), on d = tr(Delta)^2 / tr(Delta^2)
    and d (clusters - strata) degrees of freedom.
    """
    n_rows, n_cols = table.shape
    shares = storage.dense(table.counts, "Rao and Scott's test").ravel() / table.total
    design = units.design
    totals = units.cluster_tables() / table.total
    # The shares are ratios to the grand total, which varies too.
    to_shares = np.eye(len(shares)) - shares[:, None]
    covariance = to_shares @ design.covariance(totals) @ to_shares.T

    # Any basis of the interaction gives the same Delta. Helmert's is orthonormal.
    contrasts = np.kron(*(scipy.linalg.helmert(size).T for size in table.shape))
    scaled = contrasts * ratio(1.0, shares)[:, None]
    information = contrasts.T @ scaled
    if min(n_rows, n_cols) < 2 or np.linalg.matrix_rank(information, hermitian=True) < len(
        information
    ):
        return None
    delta = np.linalg.solve(information, scaled.T @ covariance @ scaled)
    trace = np.trace(delta)
    has_answers: Array = totals.sum(axis=1) > 0
    design_df = has_answers.sum() - len(np.unique(design.strata.codes[has_answers]))
    if trace <= 0 or design_df < 1:
        return None
    # Satterthwaite's approximation: the scaled chi-square that has the same mean and variance.
    df = trace**2 / np.sum(delta * delta.T)
    return RaoScott(float(inertia / trace), float(df), float(df * design_df))
