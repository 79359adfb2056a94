"""Govaert's CROKI2: the row and column classes whose blocks have the largest chi-square."""

from __future__ import annotations

import numpy as np

from ..._sides import COLS, Side
from ..._typing import Array, Counts
from ...engine.margins import times
from ...engine.partition import Partition, ratio

#: From this many points, a few of them keep moving long after the inertia has settled.
MANY_POINTS = 1000
#: The climb stops at this relative gain in inertia.
SETTLED = 1e-12
#: Or at this one, with many points.
NEARLY_SETTLED = 1e-5


def inertia(blocks: Array) -> float:
    """The phi-square of a table of blocks."""
    return float(
        (blocks * ratio(blocks, np.outer(blocks.sum(axis=1), blocks.sum(axis=0)))).sum() - 1
    )


def _moved(sums: Array, start: Partition) -> Partition:
    """Weighted k-means of the rows' profiles, in the chi-square metric. No class stays empty."""
    masses = sums.sum(axis=1)
    codes = start.codes
    points = sums / masses[:, None] * ratio(1.0, np.sqrt(sums.sum(axis=0)))
    for _ in range(3):
        centres = Partition(codes, start.size).means(points, masses)
        costs = np.square(centres).sum(axis=1) - 2 * points @ centres.T
        new = costs.argmin(axis=1)
        for lost in np.flatnonzero(np.bincount(new, minlength=start.size) == 0):
            gaps = masses * np.square(points - centres[new]).sum(axis=1)
            new[np.argmax(np.where(np.bincount(new, minlength=start.size)[new] > 1, gaps, -1))] = (
                lost
            )
        if np.array_equal(new, codes):
            break
        codes = new
    return Partition(codes, start.size)


def climbed(
    pair: tuple[Counts, Counts], start: list[Partition], rounds: int
) -> tuple[float, list[Partition], Array]:
    """The inertia, the classes and the blocks that a start leads to. ``pair`` is (F, F')."""
    parts = list(start)
    best = -1.0
    for _ in range(rounds):
        for side in Side:
            sums = times(pair[side], parts[side.other].indicator.toarray())
            parts[side] = _moved(sums, parts[side])
        blocks = parts[COLS].sums(sums).T
        before = best
        best = inertia(blocks)
        if best <= before * (1 + (SETTLED if len(sums) < MANY_POINTS else NEARLY_SETTLED)):
            break
    return best, parts, blocks
