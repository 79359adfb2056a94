"""Rates over all trials, and in the worst stratum."""

from functools import partial
from zlib import crc32

import pandas as pd
from scipy import stats

from .levels import attempt

#: No stratum's level may pass this, beyond its sampling error.
MOST = 0.08
#: That error, as the chance that any stratum of a line that is at the limit is called over it.
CHANCE = 0.01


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


def by_stratum(frame):
    """Each stratum's size and rate of false findings, and whether that is over the limit."""
    features = frame.columns.drop(["false", "true"])
    strata = pd.concat(
        {name: frame.groupby(name)["false"].agg(["count", "mean"]) for name in features}
    )
    most = stats.binom.isf(CHANCE / len(strata), strata["count"], MOST)
    return strata.assign(is_over=strata["mean"] * strata["count"] > most)
