"""How many replicates a test draws: all that were asked for, or only until its verdict is clear."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import scipy

from ..._errors import check_count
from ..._progress import steps
from ..._typing import Array
from ...core.null import Draw, Null

#: The default number of replicates, which is also the only one that is cut to save time.
DEFAULT_N = 499
#: A replicate within this share of the observed statistic reaches it.
TIE = 1e-10
#: The seconds that all the replicates of one statistic may take, for the test to draw them all.
CHEAP = 0.3
#: The same for any other number than the default, which the user has chosen.
CHEAP_IF_CHOSEN = 50
#: Otherwise it draws for about the first of these times, and goes on for the second if in doubt.
FIRST_SECONDS = 0.1
MOST_SECONDS = 0.6
#: The first round has at least this many replicates. The last has at least the fewest that can
#: give p = 0.025; or p = 0.05, if one replicate takes over this many seconds.
FEWEST = 5
ENOUGH = 39
BARELY_ENOUGH = 19
SLOW = 0.5
#: A statistic is clearly beyond its replicates if Student's prediction gives it this p-value. The
#: null is not normal, so it is far smaller than any level in use.
FAR_BEYOND = 1e-4
#: It is clearly not, once this share of the replicates has reached it, and at least two.
OFTEN_REACHED = 0.2


class Replicated(NamedTuple):
    #: Replicates x statistics, with NaN where a statistic has had fewer.
    simulated: Array
    #: The p-value of a statistic that is far beyond its replicates; None if all were drawn.
    least_p: float | None


def n_reaching(simulated: Array, observed: Array | float) -> Array:
    return (simulated >= observed - TIE * np.abs(observed)).sum(axis=0)


def is_far_beyond(replicates: Array, observed: float) -> bool:
    count = len(replicates)
    spread = replicates.std(ddof=1) * np.sqrt(1 + 1 / count)
    limit = replicates.mean() + scipy.special.stdtrit(count - 1, 1 - FAR_BEYOND) * spread
    return bool(observed > limit and not n_reaching(replicates, observed))


def replicate(
    null: Null, observed: Array, n: int, seed: int, approximate: bool | None, sequential: bool
) -> Replicated:
    """Draw the replicates of each statistic, from a stream of its own."""
    check_count("n", n, 10)
    if approximate is None:
        approximate = n * null.seconds > (CHEAP if n == DEFAULT_N else CHEAP_IF_CHOSEN)
    first = min(n, max(FEWEST, int(FIRST_SECONDS / null.seconds)))
    most = n
    if n == DEFAULT_N:
        enough = BARELY_ENOUGH if null.seconds > SLOW else ENOUGH
        most = min(n, max(enough, int(MOST_SECONDS / null.seconds)))

    columns = []
    for place in steps("Monte Carlo", len(observed)):
        draw = null.draw_for(place, np.random.default_rng([seed, place]))
        if draw is None:
            columns.append(np.empty(0))
        elif not approximate:
            columns.append(draw(n))
        else:
            columns.append(_until_clear(draw, observed[place], first, most))
            # After an axis that is clearly noise, no later one can count.
            if sequential and _is_often_reached(columns[-1], observed[place]):
                most = first
    simulated = np.full((max(1, *map(len, columns)), len(columns)), np.nan)
    for place, column in enumerate(columns):
        simulated[: len(column), place] = column
    return Replicated(simulated, 1 / (n + 1) if approximate else None)


def _is_often_reached(replicates: Array, observed: float) -> bool:
    return bool(n_reaching(replicates, observed) >= max(2, OFTEN_REACHED * len(replicates)))


def _until_clear(draw: Draw, observed: float, first: int, most: int) -> Array:
    """Double the replicates until the verdict is clear. Stopping on failure keeps the level."""
    replicates = draw(first)
    while len(replicates) < most:
        if _is_often_reached(replicates, observed) or is_far_beyond(replicates, observed):
            break
        n_more = min(len(replicates), most - len(replicates))
        replicates = np.append(replicates, draw(n_more))
    return replicates
