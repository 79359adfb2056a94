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
    "monte_carlo_test", "title call observed simulated sequential null unit normal least_p details"
)
@dataclass(frozen=True, eq=False, repr=False)
class MonteCarloTest(Result):
    """Observed statistics against their simulated distributions, under ``null`` and ``unit``."""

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
    #: If replicates were drawn only until the verdict was clear, the least p-value.
    _least_p: float | None = None
    #: Further columns for the table of tests, such as the degrees of freedom.
    _details: pd.DataFrame | None = None

    _plots: ClassVar[dict[str, str]] = {"test": "null_bands"}

    @property
    def p_values(self) -> pd.Series:
        """(1 + replicates at least as large) / (1 + replicates); NaN where there is no test."""
        observed = self._observed.to_numpy()
        reached = n_reaching(self._simulated, observed)
        p = pd.Series((1 + reached) / (1 + self._n_drawn), self._observed.index, name="p_value")
        if self._least_p is not None:
            for place in np.flatnonzero(self._n_drawn):
                if is_far_beyond(self._simulated[: self._n_drawn[place], place], observed[place]):
                    p.iloc[place] = self._least_p
        if self._normal:
            mean, spread, df = self._prediction()
            tail = scipy.special.stdtr(df, ratio(mean - self._observed.to_numpy(), spread))
            p[:] = np.where(spread > 0, tail, reached > 0)
        p = p.mask(np.isnan(self._simulated).all(axis=0))
        return p.cummax() if self._sequential else p

    @property
    def _n_drawn(self) -> Array:
        return np.isfinite(self._simulated).sum(axis=0)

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
        if self._normal:
            drawn += ", taken for normal"
        elif self._least_p is not None:
            drawn = f"Up to {drawn}, until each verdict was clear"
        untested = []
        if self._sequential and self.p_values.isna().any():
            untested = ["An axis with no p-value has too few dimensions after it to be tested."]
        return [
            self.title,
            f"Call: {self.call}",
            f"{drawn}; {count}.",
            f"Null: {self.null}; unit: {self.unit}.",
            *untested,
        ]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {"Tests": self.tables()["tests"].rename(index=PART_NAMES)}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        median, high = pd.DataFrame(self._simulated).quantile([0.5, 0.95]).to_numpy()
        if self._normal:
            median, spread, df = self._prediction()
            high = median + scipy.special.stdtrit(df, 0.95) * spread
        frame = self._observed.to_frame().assign(null_median=median, null_95=high)
        frame = frame.assign(p_value=self.p_values)
        return {"tests": frame if self._details is None else frame.join(self._details)}
