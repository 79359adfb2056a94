"""The result of a Monte Carlo test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd
import scipy

from ..._records import record
from ..._typing import Array
from ...core.result import Result
from ...engine.partition import ratio
from ...methods.decomposition import PART_NAMES
from .monte_carlo import is_far_beyond, n_reaching


@record(
    "monte_carlo_test",
    "title call observed simulated sequential null unit normal least_p details procedure notes",
)
@dataclass(frozen=True, eq=False, repr=False)
class MonteCarloTest(Result):
    """Observed statistics against their simulated distributions, under ``null`` and ``unit``.

    ``procedure`` names the test and its source. The first column of its table is the statistic that
    was tested, and ``replicates`` is the number that was drawn for each p-value.
    """

    title: str
    call: str
    _observed: pd.Series
    #: Replicates x statistics.
    _simulated: Array
    #: Whether a test counts only if those before it reject.
    _sequential: bool
    null: str
    unit: str
    #: In saved files only: whether five replicates gave the mean and the spread of a normal null.
    _normal: bool = False
    #: With ``approximate=True``, the p-value of a statistic that is far beyond its replicates.
    _least_p: float | None = None
    #: Further columns for the table of tests, such as the degrees of freedom.
    _details: pd.DataFrame | None = None
    procedure: str = ""
    #: Further sentences for the summary.
    _notes: tuple[str, ...] = ()

    _plots: ClassVar[dict[str, str]] = {"test": "null_bands"}

    @property
    def p_values(self) -> pd.Series:
        """(1 + replicates at least as large) / (1 + replicates); NaN where there is no test."""
        observed = self._observed.to_numpy()
        reached = n_reaching(self._simulated, observed)
        p = pd.Series((1 + reached) / (1 + self._n_drawn), self._observed.index, name="p_value")
        if self._least_p is not None:
            p[self._is_extrapolated] = self._least_p
        if self._normal:
            mean, spread, df = self._prediction()
            tail = scipy.special.stdtr(df, ratio(mean - self._observed.to_numpy(), spread))
            p[:] = np.where(spread > 0, tail, reached > 0)
        p = p.mask(np.isnan(self._simulated).all(axis=0))
        return p.cummax() if self._sequential else p

    @property
    def _n_drawn(self) -> Array:
        return np.isfinite(self._simulated).sum(axis=0)

    @property
    def _is_extrapolated(self) -> Array:
        """Which p-values are smaller than their replicates alone could give."""
        is_extrapolated = np.full(len(self._observed), self._normal)
        if self._least_p is None:
            return is_extrapolated
        for place, n_drawn in enumerate(self._n_drawn):
            if n_drawn and self._least_p < 1 / (1 + n_drawn):
                replicates = self._simulated[:n_drawn, place]
                is_extrapolated[place] = is_far_beyond(replicates, self._observed.iloc[place])
        return is_extrapolated

    def _prediction(self) -> tuple[Array, Array, int]:
        """The centre, the scale and the degrees of freedom of one more replicate."""
        count = len(self._simulated)
        spread = self._simulated.std(axis=0, ddof=1) * np.sqrt(1 + 1 / count)
        return self._simulated.mean(axis=0), spread, count - 1

    def significant(self, alpha: float = 0.05) -> int:
        """How many of the tests reject at this level: for axes, the number to keep."""
        return int((self.p_values <= alpha).sum())

    def _header(self) -> list[str]:
        count = f"{self.significant()} of {self.p_values.count()} significant at 5%"
        drawn = f"{len(self._simulated):,} replicates"
        notes = list(self._notes)
        if len(np.unique(self._n_drawn[self._n_drawn > 0])) > 1:
            drawn = f"Up to {drawn}"
        if self._is_extrapolated.any():
            notes.append(
                "The p-values marked as approximate were extrapolated from a normal curve. For "
                "publication, leave out approximate=True."
            )
        if self._sequential:
            notes.append("The p-value of an axis is raised to the largest of those before it.")
            if self.p_values.isna().any() and self.p_values.notna().any():
                notes.append(
                    "An axis with no p-value has too few dimensions after it to be tested."
                )
        return [
            self.title,
            f"Call: {self.call}",
            f"Procedure: {self.procedure or 'not recorded in the saved file'}.",
            f"{drawn}; {count}.",
            f"Null: {self.null}; unit: {self.unit}.",
            *notes,
        ]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {"Tests": self.tables()["tests"].rename(index=PART_NAMES)}

    def _for_print(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        if "null_95" not in frame:
            return frame, ""
        frame = frame.drop(columns=["null_median", "null_95"])
        frame = frame.rename(index=PART_NAMES | {"(all)": "All constraints"})
        frame, note = without_constant_replicates(frame)
        if "residual_df" in frame and frame["residual_df"].nunique() == 1:
            note += f" Residual degrees of freedom: {frame.pop('residual_df').iloc[0]:.0f}."
        first = [column for column in ("df", "inertia") if column in frame]
        return frame[[*first, *frame.columns.drop(first)]], note.strip()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        median, high = pd.DataFrame(self._simulated).quantile([0.5, 0.95]).to_numpy()
        if self._normal:
            median, spread, df = self._prediction()
            high = median + scipy.special.stdtrit(df, 0.95) * spread
        frame = self._observed.to_frame().assign(null_median=median, null_95=high)
        frame = frame.assign(p_value=self.p_values, replicates=self._n_drawn)
        if self._normal or self._least_p is not None:
            frame["approximate"] = self._is_extrapolated
        return {"tests": frame if self._details is None else frame.join(self._details)}


def without_constant_replicates(frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A number of replicates that holds for every test is said once, under the table."""
    if "replicates" not in frame or frame["replicates"].nunique() > 1:
        return frame, ""
    return frame.drop(columns="replicates"), f"{frame['replicates'].iloc[0]:,.0f} replicates."


def replicates_of(test: MonteCarloTest) -> pd.DataFrame:
    """Replicates x statistics."""
    return pd.DataFrame(test._simulated, columns=test._observed.index)
