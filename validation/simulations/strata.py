"""Rates over all trials, and in the worst stratum."""

from functools import partial
from zlib import crc32

import pandas as pd
from scipy import stats

from .levels import attempt

LEVEL = 0.05
#: The chance that a test which holds its level is said not to.
CHANCE = 0.001
#: Smaller strata say too little to be named.
FEWEST_IN_STRATUM = 100


def outcomes(pool, trials, samples):
    """A line for each sample of each method: its strata, and what was rejected."""
    lines = []
    for name, trial in trials.items():
        seeds = [crc32(name.encode()) + n for n in range(samples)]
        for outcome in pool.map(partial(attempt, trial), seeds, chunksize=5):
            if outcome is not None:
                rates = {"false": float(outcome.false), "true": float(outcome.true)}
                lines.append({"method": name, **outcome.strata, **rates})
    return pd.DataFrame(lines)


def worst_stratum(frame):
    """The stratum with the most false findings, in words."""
    features = frame.columns.drop(["false", "true"])
    strata = pd.concat(
        {name: frame.groupby(name)["false"].agg(["count", "mean"]) for name in features}
    )
    strata = strata[strata["count"] >= FEWEST_IN_STRATUM]
    if len(strata) < 2:
        return ""
    feature, stratum = worst = strata["mean"].idxmax()
    size, rate = strata.loc[worst]
    return f"{rate:.1%} of the {size:,.0f} with {feature} = {stratum}"


def holds_level(frame):
    """Whether the false findings are at most 5%, within their sampling error."""
    return frame["false"].sum() <= stats.binom.isf(CHANCE, len(frame), LEVEL)
