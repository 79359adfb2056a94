"""The orders in which the rows may be put, for a design of blocks or plots."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle, islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError, LabelError, check_count, listing, show, warn
from ..._typing import Array
from ...core.factor_result import Described
from ...core.fit import Fit
from ...core.null import TRIAL_ORDERS
from ...engine.partition import Partition
from ...engine.permutations import Permutations, Shuffle
from ...table.variables import kinds
from ...table.variables.given import column_of, single
from .monte_carlo import FEWEST_REPLICATES, DefaultCount


class Restriction(NamedTuple):
    """The user's ``blocks``, ``plots`` and ``permutations``."""

    blocks: Any = None
    plots: Any = None
    permutations: Any = None

    @property
    def is_given(self) -> bool:
        return any(value is not None for value in self)

    def unit_text(self, rows: str = "whole rows") -> str:
        if self.permutations is not None:
            return f"{rows}, in the given orders"
        moved = rows if self.plots is None else "whole plots"
        return moved if self.blocks is None else f"{moved}, within blocks"

    def shuffle(
        self,
        rows: Described,
        bands: Partition,
        groupings: pd.DataFrame | None = None,
        moves_counts: bool = True,
    ) -> Shuffle:
        """What gives the orders in which the variables are put. No row leaves its band.

        ``groupings`` are the variables that blocks and plots may name. With ``moves_counts``, the
        user's permutations are orders of the table's rows, as in vegan's ``anova``.
        """
        if self.permutations is not None:
            if self.blocks is not None or self.plots is not None:
                raise InputError("Give either permutations=, or blocks= and plots=, but not both.")
            given = _checked_orders(self.permutations, len(rows.labels))
            orders = np.argsort(given, axis=1) if moves_counts else given
            # Each test has a generator of its own, and starts from the first order.
            streams: dict[np.random.Generator, Iterator[Array]] = defaultdict(lambda: cycle(orders))
            return lambda rng, count: np.array(list(islice(streams[rng], count)))
        strata = bands
        if self.blocks is not None:
            blocks = _groups(self.blocks, "blocks", rows, groupings)
            codes, crossings = pd.factorize(bands.codes * blocks.size + blocks.codes)
            strata = Partition(codes, len(crossings))
        if self.plots is not None:
            plots = _groups(self.plots, "plots", rows, groupings)
            return _by_plots(plots, strata, rows.labels.index)
        _check_movable(strata, "row")
        return strata.shuffled

    def count(self, n: int) -> int:
        """The number of orders to draw."""
        if self.permutations is None:
            return n if isinstance(n, DefaultCount) else check_count("n", n, FEWEST_REPLICATES)
        n_given = len(self.permutations)
        if not isinstance(n, DefaultCount) and n != n_given:
            raise InputError(
                f"n={n} is not used, because permutations= has {n_given:,} orders. Leave n out."
            )
        return n_given

    def movable(self, tests: dict[Any, Permutations], shuffle: Shuffle) -> list[Any]:
        """The names of the tests whose variables the design can move. It warns of the others."""
        if not self.is_given:
            return list(tests)
        orders = shuffle(np.random.default_rng(0), TRIAL_ORDERS)
        fixed = [name for name, test in tests.items() if not test.is_moved_by(orders)]
        if fixed:
            warn(
                f"No permutation of this design changes {listing(fixed)}, which therefore has no "
                "p-value. Test a variable that varies within the plots with blocks= set to those "
                "plots, and one that varies between the blocks with plots= set to those blocks."
            )
        return [name for name in tests if name not in fixed]


def _groups(values: Any, what: str, rows: Described, groupings: pd.DataFrame | None) -> Partition:
    """Blocks or plots: from a label for each row, or from the name of a variable."""
    named = {} if groupings is None else dict(groupings.items())
    if rows.labels.banded:
        named.setdefault(rows.labels.names[0], rows.labels.partition.codes)
    if isinstance(values, str) and values in named:
        codes = np.asarray(named[values], np.intp)
    elif isinstance(values, str) and not os.path.isfile(os.path.expanduser(values)):
        known = f"one of {listing(named)}, or " if named else ""
        raise LabelError(
            f"{what}={values!r} names no variable that puts the rows in groups. Give {known}a "
            "label for each row."
        )
    else:
        column = column_of(single(values, what, rows.labels).on(*rows))
        codes = np.where(kinds.is_missing(column), -1, pd.factorize(column)[0])
    if (codes < 0).any():
        raise InputError(
            f"In {what}, {listing(rows.labels.index[codes < 0])} has no value. Give it one."
        )
    codes, groups = pd.factorize(codes)
    return Partition(codes, len(groups))


def _check_movable(strata: Partition, noun: str) -> None:
    if strata.sizes.max() < 2:
        raise InputError(f"Each {noun} is alone in its block or band. Give larger blocks.")


def _by_plots(plots: Partition, strata: Partition, rows: pd.Index) -> Shuffle:
    """Plots change places within their strata, and each keeps the order of its rows."""
    by_plot = np.argsort(plots.codes, kind="stable")
    starts = np.cumsum(plots.sizes) - plots.sizes
    first_rows = by_plot[starts]
    plot_strata = Partition(strata.codes[first_rows], strata.size)
    is_astray = strata.codes != plot_strata.codes[plots.codes]
    if is_astray.any():
        raise InputError(
            f"The plot of the row {show(rows[is_astray][0])} lies in several blocks or row bands. "
            "Give each plot a label of its own."
        )
    usual_sizes = pd.Series(plots.sizes).groupby(plot_strata.codes).transform("median")
    is_odd = plots.sizes != usual_sizes.to_numpy()
    if is_odd.any():
        raise InputError(
            "Whole plots can be permuted only if all the plots of a block have the same number of "
            f"rows. The plot of the row {listing(rows[first_rows[is_odd]])} differs. Add up each "
            "plot's rows, or give permutations=."
        )
    _check_movable(plot_strata, "plot")
    place_in_plot = np.argsort(by_plot) - starts[plots.codes]

    def shuffle(rng: np.random.Generator, count: int) -> Array:
        new_plots = plot_strata.shuffled(rng, count)[:, plots.codes]
        return by_plot[starts[new_plots] + place_in_plot]

    return shuffle


def _checked_orders(permutations: Any, n_rows: int) -> Array:
    orders = np.asarray(permutations)
    is_table = orders.ndim == 2 and orders.dtype.kind in "iuf"
    if not is_table or orders.shape[1] != n_rows or len(orders) < FEWEST_REPLICATES:
        raise InputError(
            f"permutations= needs at least {FEWEST_REPLICATES} rows, each an order of the "
            f"{n_rows:,} active rows of the table."
        )
    orders = orders - int(orders.min() == 1)  # R counts from 1.
    is_wrong = (np.sort(orders, axis=1) != np.arange(n_rows)).any(axis=1)
    if is_wrong.any():
        raise InputError(
            f"Row {is_wrong.argmax()} of permutations=, counted from 0, is not an order of the "
            "table's rows. Give each position once."
        )
    return orders.astype(np.intp)


def groupings_in(fit: Fit) -> pd.DataFrame | None:
    """The variables that came with a `cca`, which its tests may name as blocks or plots."""
    return getattr(fit.method, "groupings", None)
