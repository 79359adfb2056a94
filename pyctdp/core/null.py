"""A null hypothesis, as something that replicates can be drawn from."""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np

from .._typing import Array
from ..engine import storage
from ..engine.permutations import Permutations, Shuffle
from ..table.stacked import Stacked

#: Gives the statistic of so many further replicates.
Draw: TypeAlias = Callable[[int], Array]

#: Rough costs on one core, which only choose how many replicates are drawn by default: the seconds
#: for each cell, for a replicate in a stack, for one permutation, and for a whole fit.
CELL_SECONDS = 1e-7
STACKED_SECONDS = 2e-5
PERMUTATION_SECONDS = 3e-4
FIT_SECONDS = 3e-3


class Null(NamedTuple):
    #: What it says, for a sentence.
    text: str
    #: From a statistic's place, such as an axis, to its replicates; None if it cannot be tested.
    draw_for: Callable[[int, np.random.Generator], Draw | None]
    #: About what one replicate costs.
    seconds: float


def seconds_for(table: Stacked, overhead: float) -> float:
    n_cells = prod(table.shape) if storage.is_dask(table.raw) else table.raw.size
    return overhead + CELL_SECONDS * n_cells


def permutation_null(
    text: str,
    table: Stacked,
    test_of: Callable[[int], Permutations],
    first_axis: bool,
    shuffle: Shuffle | None = None,
) -> Null:
    """The null that some variables of the rows explain nothing."""

    def draw_for(place: int, rng: np.random.Generator) -> Draw | None:
        test = test_of(place)
        if test.df < 1 or not test.rank:
            return None
        return lambda count: test.simulated(count, rng, first_axis, shuffle)

    return Null(text, draw_for, seconds_for(table, PERMUTATION_SECONDS))
