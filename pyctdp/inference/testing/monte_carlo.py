"""How many replicates a test draws, and the p-value that they give."""

from __future__ import annotations

from typing import Self

import numpy as np
import scipy

from ..._errors import check_count
from ..._progress import steps
from ..._typing import Array
from ...core.null import Null, least_reaching

FEWEST_REPLICATES = 10
#: A test that would take longer than this many seconds stops at an axis that is clearly noise.
QUICK = 0.3
#: It first draws this many replicates, and then doubles them, round by round.
FIRST_ROUND = 20
#: An axis is clearly noise once this share of its replicates has reached it. Stopping there can
#: only take findings away, so the test keeps its level.
OFTEN_REACHED = 0.3
#: With ``approximate=True``, a statistic is far beyond its replicates if Student's prediction gives
#: it this p-value. The null is not normal, so it is far smaller than any level in use.
FAR_BEYOND = 1e-4


class DefaultCount(int):
    """A number of replicates that the user did not choose, and that a slow test may lower."""

    fewest: int
    seconds: float

    def __new__(cls, count: int, fewest: int = 99, seconds: float = 10) -> Self:
        """The test draws what it can in about so many ``seconds``, and ``fewest`` at least."""
        self = super().__new__(cls, count)
        self.fewest = fewest
        self.seconds = seconds
        return self


def n_to_draw(n: int, seconds_each: float) -> int:
    """The user's number; or as many of the default as there is time for: 99, 199, 299, ..."""
    count = check_count("n", n, FEWEST_REPLICATES)
    if not isinstance(n, DefaultCount):
        return count
    hundreds = int(n.seconds / seconds_each) // 100
    return min(count, max(n.fewest, 100 * hundreds - 1))


def n_reaching(simulated: Array, observed: Array | float) -> Array:
    """How many replicates are at least as large as the observed statistic."""
    return (simulated >= least_reaching(observed)).sum(axis=0)


def is_far_beyond(replicates: Array, observed: float) -> bool:
    count = len(replicates)
    spread = replicates.std(ddof=1) * np.sqrt(1 + 1 / count)
    # The upper end of Student's prediction interval for one more replicate.
    limit = replicates.mean() + scipy.special.stdtrit(count - 1, 1 - FAR_BEYOND) * spread
    return bool(observed > limit and not n_reaching(replicates, observed))


def replicate(
    null: Null, observed: Array, n: int, seed: int, approximate: bool | None, sequential: bool
) -> Array:
    """Replicates x statistics, with NaN where one has had fewer. Each has a stream of its own.

    With ``sequential``, the statistics are axes, each of which counts only if those before it do.
    """
    most = n_to_draw(n, null.seconds)
    stops_at_noise = approximate
    if approximate is None:
        stops_at_noise = sequential and isinstance(n, DefaultCount) and most * null.seconds > QUICK

    columns = []
    for place in steps("Monte Carlo", len(observed)):
        draw = null.draw_for(place, np.random.default_rng([seed, place]))
        if draw is None:
            columns.append(np.empty(0))
            continue
        replicates = draw(min(FIRST_ROUND, most) if stops_at_noise else most)
        while len(replicates) < most:
            if n_reaching(replicates, observed[place]) >= OFTEN_REACHED * len(replicates):
                if sequential:  # No later axis can count.
                    most = FIRST_ROUND
                break
            if approximate and is_far_beyond(replicates, observed[place]):
                break
            n_more = min(len(replicates), most - len(replicates))
            replicates = np.append(replicates, draw(n_more))
        columns.append(replicates)

    simulated = np.full((max([1, *map(len, columns)]), len(columns)), np.nan)
    for place, column in enumerate(columns):
        simulated[: len(column), place] = column
    return simulated
