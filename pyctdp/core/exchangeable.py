"""Warnings for the designs in which a permutation test is known to reject too often.

A permutation test assumes that the rows are exchangeable. docs/validation.md gives the measured
rates where they are not, and with each remedy.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import listing, show, warn
from .._sides import Side
from .._typing import Array
from ..engine.partition import ratio
from ..engine.significance import explained_p
from .geometry import Geometry

#: A departure is reported only if it is this unlikely by chance,
UNLIKELY = 0.01
#: and if the totals, or the variances, differ by this factor.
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


def warn_if_totals_follow(variables: Mapping[Any, Array], totals: Array, noun: str = "row") -> None:
    """``variables`` holds the columns of each variable that is permuted."""
    level = UNLIKELY / max(len(variables), 1)  # Bonferroni's correction.
    names = [name for name, values in variables.items() if _sets_totals(values, totals, level)]
    if names:
        warn(
            f"The {noun} totals depend on {listing(names)}. If the counts are overdispersed, the "
            "permutation test then rejects too often. Check the result on the "
            f"{noun} profiles: divide each {noun} by its total, and fit again."
        )


def warn_if_small_band_varies_more(within: Geometry, side: Side) -> None:
    """Compare the points' distances to their band's profile, by an analysis of variance."""
    bands = within.partition(side)
    sizes = bands.sizes
    is_used = sizes[bands.codes] > 1
    squares = within.operator(side).squares()[0] * ratio(sizes, sizes - 1)[bands.codes]
    distances = np.sqrt(squares.clip(0))
    means = bands.sums(distances) / sizes
    widest = int(means.argmax())
    others = distances[is_used & (bands.codes != widest)]
    if sizes[widest] >= sizes.mean() or not len(others):
        return
    if means[widest] ** 2 <= LARGE_FACTOR * others.mean() ** 2:
        return
    share_between = means[bands.codes][is_used].var() / distances[is_used].var()
    if explained_p(share_between, (sizes > 1).sum(), is_used.sum()) < UNLIKELY:
        name = within.table.sides[side].bands[widest]
        warn(
            f"The band {show(name)} is small, and its {side.noun}s vary more than those of the "
            "others. The permutation test may take that for a difference between the bands' "
            f"profiles. Check the result on equal numbers of {side.noun}s from each band."
        )
