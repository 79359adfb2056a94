"""The designs in which a permutation test rejects too often, and the second test that each needs.

A permutation test assumes that the rows are exchangeable. Where they are not, a second test is run
beside it, and the larger p-value is reported. That holds its level if either test does.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .._typing import Array
from ..engine.partition import Partition, ratio
from ..engine.permutations import Permutations
from ..engine.significance import explained_p

#: A departure is reported only if it is this unlikely by chance,
UNLIKELY = 0.01
#: and, for the totals, if they differ by this factor. Variances have no such margin: with many
#: columns, F varies so little under the null that even a small excess of variance moves it.
LARGE_FACTOR = 2


def _sets_totals(values: Array, totals: Array, level: float) -> bool:
    """Whether the columns of a variable predict the logarithms of the totals."""
    is_known = np.isfinite(values).all(axis=1)
    logs = np.log(totals[is_known])
    if len(logs) < 3 or np.ptp(logs) < np.log(LARGE_FACTOR):
        return False
    logs -= logs.mean()
    predictors = values[is_known] - values[is_known].mean(axis=0)
    predictors = ratio(predictors, np.linalg.norm(predictors, axis=0))
    slopes, _, rank, _ = np.linalg.lstsq(predictors, logs, rcond=1e-9)
    predicted = predictors @ slopes
    p_value = explained_p(predicted @ predicted / (logs @ logs), int(rank) + 1, len(logs))
    # One standard deviation above the mean is compared with one below.
    return bool(p_value < level and 2 * predicted.std() > np.log(LARGE_FACTOR))


def setting_totals(variables: Mapping[Any, Array], totals: Array) -> list[Any]:
    """The variables that predict the rows' totals. ``variables`` holds the columns of each."""
    level = UNLIKELY / max(len(variables), 1)  # Bonferroni's correction.
    return [name for name, values in variables.items() if _sets_totals(values, totals, level)]


def _groups_of(values: Array) -> Partition | None:
    """The groups that some columns stand for; None if they hold a measurement."""
    if any(len(np.unique(column)) > 2 for column in values.T):
        return None
    codes = np.unique(values, axis=0, return_inverse=True)[1].ravel()
    return Partition(codes, codes.max() + 1)


def _small_group_varies_more(groups: Partition, variances: Array) -> bool:
    """Compare the rows' distances to their fitted profiles, by an analysis of variance."""
    sizes = groups.sizes
    is_used = sizes[groups.codes] > 1
    distances = np.sqrt(variances)
    means = groups.sums(distances) / sizes
    widest = int(means.argmax())
    has_others = (is_used & (groups.codes != widest)).any()
    # If a large group varies most, the permutation test is only cautious.
    if sizes[widest] >= sizes.mean() or not has_others:
        return False
    # In a part of a table that has no inertia, both variances are zero, and so is the share.
    share_between = ratio(means[groups.codes][is_used].var(), distances[is_used].var())
    return bool(explained_p(share_between, (sizes > 1).sum(), is_used.sum()) < UNLIKELY)


class SecondTest(NamedTuple):
    #: Its name in the columns of a table, and that of its statistic.
    label: str
    statistic: str
    #: What it is, and why it was run.
    procedure: str
    #: From the first test, the function from orders of the rows to this one's statistic.
    statistics_of: Callable[[Permutations], Callable[[Array], Array]]


ON_PROFILES = SecondTest(
    "profiles",
    "F_profiles",
    "A variable sets the totals, so the same test was run with every row of equal mass",
    lambda test: test.on_profiles().f_ratios,
)
WELCH = SecondTest(
    "welch",
    "welch_ratio",
    "A small group varies more than the others, so a test was run that gives each row its own "
    "variance, as Welch's test does",
    lambda test: test.welch_ratios,
)


def second_tests(
    variables: Mapping[Any, Array], totals: Array | None, test_of: Callable[[Any], Permutations]
) -> dict[SecondTest, list[Any]]:
    """The second tests that are needed, each with the variables that need it.

    ``totals`` is None if the rows are no counts. ``test_of`` gives a variable's first test.
    """
    varying = []
    for name, values in variables.items():
        groups = _groups_of(values)
        if groups is not None and _small_group_varies_more(groups, test_of(name).row_variances()):
            varying.append(name)
    needed = {
        ON_PROFILES: [] if totals is None else setting_totals(variables, totals),
        WELCH: varying,
    }
    return {second: names for second, names in needed.items() if names}
