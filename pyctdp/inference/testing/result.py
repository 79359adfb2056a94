"""The result of a Monte Carlo test."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np
import pandas as pd
import scipy

from ..._errors import in_words
from ..._records import record
from ..._sides import ROWS
from ..._typing import Array
from ...core.exchangeable import SecondTest
from ...core.null import Null
from ...core.result import Result
from ...engine.partition import ratio
from ...engine.permutations import Permutations, Shuffle, batches
from ...methods.decomposition import PART_NAMES
from ...table.labels import free_name
from .monte_carlo import is_far_beyond, n_reaching, replicate


@record(
    "monte_carlo_test",
    "title call observed simulated sequential null unit normal least_p details procedure notes "
    "label further has_power",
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
    #: If several tests were run: this one's name in the columns of the table, and the others.
    _label: str = ""
    _further: tuple[MonteCarloTest, ...] = ()
    #: For a further test: the statistics for which it could reject, and so counts. None means all.
    _has_power: Array | None = None

    _plots: ClassVar[dict[str, str]] = {"test": "null_bands"}

    @property
    def p_values(self) -> pd.Series:
        """(1 + replicates at least as large) / (1 + replicates); NaN where there is no test.

        If several tests were run, it is the largest of their p-values.
        """
        largest = self._own_p_values
        for test in self._further:
            theirs = test.p_values
            if test._has_power is not None:
                theirs = theirs.where(test._has_power)
            largest = largest.mask(theirs > largest, theirs)
        return largest.cummax() if self._sequential else largest

    @property
    def _own_p_values(self) -> pd.Series:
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

    def _all_further(self) -> list[MonteCarloTest]:
        return [one for test in self._further for one in (test, *test._all_further())]

    @property
    def _replicates(self) -> pd.DataFrame:
        """Replicates x statistics."""
        return pd.DataFrame(self._simulated, columns=self._observed.index)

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
        for test in self._all_further():
            notes.append(f"p_{test._label}: {test.procedure}.")
            if test._has_power is not None and not test._has_power.all():
                powerless = in_words(self._observed.index[~test._has_power])
                notes.append(f"That test has no power for {powerless}, so it does not count there.")
        if self._further:
            notes.append("p_value is the largest of the tests' p-values.")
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
        if self._details is not None:
            frame = frame.join(self._details)
        if self._further:
            frame[f"p_{self._label}"] = self._own_p_values
        for test in self._all_further():
            name = str(test._observed.name)
            if not (name in frame and np.allclose(frame[name], test._observed)):
                frame[free_name(name, frame.columns)] = test._observed
            frame[f"p_{test._label}"] = test._own_p_values
        return {"tests": frame}


def without_constant_replicates(frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A number of replicates that holds for every test is said once, under the table."""
    if "replicates" not in frame or frame["replicates"].nunique() > 1:
        return frame, ""
    return frame.drop(columns="replicates"), f"{frame['replicates'].iloc[0]:,.0f} replicates."


def run_null(
    null: Null,
    observed: pd.Series,
    n: int,
    seed: int,
    approximate: bool | None,
    sequential: bool,
) -> MonteCarloTest:
    """Draw the replicates of a null, and of its second tests. The caller adds title, call and unit.

    ``observed`` holds the statistics, unless the null has its own.
    """
    details = None
    if null.observed is not None:
        own = null.observed.set_axis(observed.index)
        observed = own.iloc[:, 0]
        details = own.iloc[:, 1:]
    further = [
        replace(run_null(second, observed, n, seed, approximate, sequential), _label=label)
        for label, second in null.further
    ]
    return MonteCarloTest(
        "",
        "",
        observed,
        replicate(null, observed.to_numpy(), n, seed, approximate, sequential),
        sequential,
        null.text,
        "",
        _least_p=1 / (n + 1) if approximate else None,
        _details=details,
        procedure=null.procedure,
        _label="permutation",
        _further=tuple(further),
    )


def by_counts_and_rows(
    by_counts: MonteCarloTest, by_rows: MonteCarloTest, has_power: Array
) -> MonteCarloTest:
    """The two tests of a table that does not know what was sampled, as one."""
    note = (
        "The table does not say what was sampled. Pass unit='counts' if each count is an "
        "independent observation, or unit='rows' if whole rows were sampled."
    )
    return replace(
        by_counts,
        unit="counts, or whole rows",
        _label="counts",
        _further=(replace(by_rows, _label="rows", _has_power=has_power),),
        _notes=(*by_counts._notes, note),
    )


def run_second_test(
    second: SecondTest,
    tests: Sequence[Permutations | None],
    names: pd.Index,
    shuffle: Shuffle,
    n: int,
    seed: int,
) -> MonteCarloTest:
    """A second test of these variables, on the same orders of the rows as the first had."""
    statistics = {
        at: second.statistics_of(test) for at, test in enumerate(tests) if test is not None
    }
    observed = pd.Series(np.nan, names, name=second.statistic)
    simulated = np.full((n, len(names)), np.nan)
    if statistics:
        shape = cast(Permutations, tests[min(statistics)]).z.shape
        rank = max(test.rank for test in tests if test is not None)
        start = 0
        for orders in batches(shuffle, np.random.default_rng(seed), n, max(shape), rank):
            for at, statistics_of in statistics.items():
                simulated[start : start + len(orders), at] = statistics_of(orders)
            start += len(orders)
        for at, statistics_of in statistics.items():
            observed.iloc[at] = statistics_of(np.arange(shape[ROWS])[None])[0]
    return MonteCarloTest(
        "", "", observed, simulated, False, "", "", procedure=second.procedure, _label=second.label
    )


def with_second_p(table: pd.DataFrame, second: MonteCarloTest) -> pd.DataFrame:
    """A table of tests, with a second test's columns, and with the larger p-value."""
    columns = {
        "p_permutation": table.get("p_permutation", table["p_value"]),
        str(second._observed.name): second._observed,
        f"p_{second._label}": second.p_values,
        "p_value": table["p_value"].mask(second.p_values > table["p_value"], second.p_values),
    }
    return table.assign(**columns)
