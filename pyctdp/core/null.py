"""A null hypothesis, as something that replicates can be drawn from."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from math import prod
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from .._errors import warn
from .._typing import Array
from ..engine import storage
from ..engine.permutations import Permutations, Shuffle, batches
from ..table.stacked import Stacked
from .exchangeable import SecondTest

#: Gives the statistic of so many further replicates.
Draw: TypeAlias = Callable[[int], Array]

#: A replicate within this share of the observed statistic reaches it.
TIE = 1e-8
#: Rough costs on one core, which only choose how many replicates are drawn by default: the seconds
#: for each cell, for a replicate in a stack, and for a whole fit.
CELL_SECONDS = 1e-7
STACKED_SECONDS = 2e-5
FIT_SECONDS = 3e-3
#: A permutation only multiplies the table by a few vectors, which costs this share of a fit.
PERMUTATION_SHARE = 0.05
#: A design that moves a variable at all does so in half of its orders or more. So it is all but
#: certain to do so in one of this many.
TRIAL_ORDERS = 30


class Null(NamedTuple):
    #: What it says, for a sentence.
    text: str
    #: The procedure and its source, for the summary.
    procedure: str
    #: From a statistic's place, such as an axis, to its replicates; None if it cannot be tested.
    draw_for: Callable[[int, np.random.Generator], Draw | None]
    #: About what one replicate costs.
    seconds: float
    #: If the axes are not tested by their eigenvalues, their statistic and then any other columns.
    observed: pd.DataFrame | None = None
    #: Second tests, each under its label, which this design needs. The largest p-value counts.
    further: tuple[tuple[str, Null], ...] = ()


def least_reaching(observed: Array | float) -> Array | float:
    """The least value that counts as reaching the statistic, since a tie may be rounded down."""
    return observed - TIE * np.abs(observed)


def seconds_for(table: Stacked, overhead: float) -> float:
    n_cells = prod(table.shape) if storage.is_dask(table.raw) else table.raw.size
    return overhead + CELL_SECONDS * n_cells


def same_for_every_axis(
    draw_from: Callable[[np.random.Generator], Draw],
) -> Callable[[int, np.random.Generator], Draw]:
    """Let all the axes be compared with one set of replicates, which is drawn once."""
    source: Draw | None = None
    replicates = np.empty(0)

    def draw_for(axis: int, rng: np.random.Generator) -> Draw:
        n_used = 0

        def draw(count: int) -> Array:
            nonlocal source, replicates, n_used
            source = source or draw_from(rng)
            n_used += count
            if n_used > len(replicates):
                replicates = np.append(replicates, source(n_used - len(replicates)))
            return replicates[n_used - count : n_used]

        return draw

    return draw_for


def constrained_axes_null(
    text: str,
    table: Stacked,
    eigenvalues: Array,
    test_of: Callable[[int], Permutations],
    shuffle: Shuffle | None,
    second_tests: Collection[SecondTest] = (),
) -> Null:
    """The null that variables of the rows explain nothing beyond the earlier axes.

    ``test_of(s)`` is the test of the variables, given the first s axes.
    """
    whole = test_of(0)
    is_moved = shuffle is None or whole.is_moved_by(shuffle(np.random.default_rng(0), TRIAL_ORDERS))
    if not is_moved:
        warn(
            "No permutation of this design changes the variables, so the axes have no p-values. "
            "The variables are constant within each block, or the same in every plot. Give other "
            "blocks= or plots=."
        )
    orders_of = shuffle or whole.bands.shuffled

    def draw_for(axis: int, rng: np.random.Generator) -> Draw | None:
        test = test_of(axis)
        if test.df < 1 or not test.rank or not is_moved:
            return None

        def draw(count: int) -> Array:
            replicates = []
            for orders in batches(orders_of, rng, count, max(test.z.shape), test.rank):
                replicates.append(test.f_ratios(orders, first_axis=True))
            return np.concatenate(replicates)

        return draw

    f_ratios = eigenvalues * whole.df / whole.observed().residual
    observed = pd.DataFrame({"F": f_ratios, "eigenvalue": eigenvalues, "residual_df": whole.df})
    procedure = (
        "the pseudo-F of each axis, given the earlier ones (Legendre, Oksanen and ter Braak 2011), "
        "by residualised predictor permutation (ter Braak and te Beest 2022)"
    )
    seconds = PERMUTATION_SHARE * seconds_for(table, FIT_SECONDS)
    null = Null(text, procedure, draw_for, seconds, observed)
    if not is_moved:
        return null
    tests = [test_of(axis) for axis in range(len(eigenvalues))] if second_tests else []
    return with_second_tests(null, second_tests, tests, orders_of)


def with_second_tests(
    null: Null,
    second_tests: Iterable[SecondTest],
    tests: Sequence[Permutations | None],
    shuffle: Shuffle,
) -> Null:
    """The null, with these second tests of each of its statistics that has a first test."""
    further = [(one.label, _second_null(null, one, tests, shuffle)) for one in second_tests]
    return null._replace(further=(*null.further, *further))


def _second_null(
    first: Null, second: SecondTest, tests: Sequence[Permutations | None], shuffle: Shuffle
) -> Null:
    usable = {at: test for at, test in enumerate(tests) if test and test.rank and test.df > 0}
    statistics = {at: second.statistics_of(test) for at, test in usable.items()}
    observed = np.full(len(tests), np.nan)
    for at, test in usable.items():
        observed[at] = statistics[at](np.arange(test.z.shape[0])[None])[0]

    def draw_for(at: int, rng: np.random.Generator) -> Draw | None:
        if at not in usable:
            return None

        def draw(count: int) -> Array:
            orders = batches(shuffle, rng, count, max(usable[at].z.shape), usable[at].rank)
            return np.concatenate([statistics[at](batch) for batch in orders])

        return draw

    frame = pd.DataFrame({second.statistic: observed})
    return Null(first.text, second.procedure, draw_for, first.seconds, frame)
