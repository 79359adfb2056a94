"""The orders in which the rows may be put, for a design of blocks or plots."""

from __future__ import annotations

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count, listing
from ..._typing import Array
from ...core.factor_result import Described
from ...engine.partition import Partition
from ...engine.permutations import Shuffle
from ...table.variables import kinds
from ...table.variables.door import column_of, single

FEWEST_ORDERS = 10


class Restriction(NamedTuple):
    """The user's ``blocks``, ``plots`` and ``permutations``."""

    blocks: Any = None
    plots: Any = None
    permutations: Any = None

    @property
    def is_given(self) -> bool:
        return any(value is not None for value in self)

    @property
    def in_call(self) -> list[str]:
        return [f"{name}={name}" for name, value in self._asdict().items() if value is not None]

    def unit_text(self, rows: str = "whole rows") -> str:
        if self.permutations is not None:
            return f"{rows}, in the given orders"
        moved = rows if self.plots is None else "whole plots"
        return moved if self.blocks is None else f"{moved}, within blocks"

    def orders(self, rows: Described, bands: Partition, n: int) -> tuple[Shuffle | None, int]:
        """What gives one order of the rows, None for the usual; and how many to draw."""
        if self.permutations is not None:
            if self.blocks is not None or self.plots is not None:
                raise InputError("permutations= says it all. Leave blocks= and plots= out.")
            given = _checked_orders(self.permutations, len(rows.labels))
            endless = cycle(given)
            return lambda rng: next(endless), len(given)
        check_count("n", n, FEWEST_ORDERS)
        if not self.is_given:
            return None, n
        strata = bands
        if self.blocks is not None:
            blocks = _groups(self.blocks, "blocks", rows)[0]
            codes, crossings = pd.factorize(bands.codes * blocks.size + blocks.codes)
            strata = Partition(codes, len(crossings))
        if self.plots is not None:
            return _by_plots(*_groups(self.plots, "plots", rows), strata), n
        _check_movable(strata, "row")
        return strata.shuffled, n


def _groups(values: Any, what: str, rows: Described) -> tuple[Partition, pd.Index]:
    column = column_of(single(values, what, rows.labels).on(*rows))
    is_gap = kinds.is_missing(column)
    if is_gap.any():
        raise InputError(f"In {what}, {listing(column.index[is_gap])} has no value. Give it one.")
    codes, names = pd.factorize(column)
    return Partition(codes, len(names)), names


def _check_movable(strata: Partition, noun: str) -> None:
    if strata.sizes.max() < 2:
        raise InputError(f"Each {noun} is alone in its block or band. Give larger blocks.")


def _by_plots(plots: Partition, names: pd.Index, strata: Partition) -> Shuffle:
    """Plots change places within their strata, and each keeps the order of its rows."""
    is_odd = plots.sizes != np.median(plots.sizes)
    if is_odd.any():
        raise InputError(
            "Whole plots can change places only if they have as many rows, and "
            f"{listing(names[is_odd])} differs. Add up each plot's rows, or give permutations=."
        )
    members = np.array(list(plots.members()))
    stratum_of = strata.codes[members]
    is_split = (stratum_of != stratum_of[:, :1]).any(axis=1)
    if is_split.any():
        raise InputError(
            f"The plot {listing(names[is_split])} lies in several blocks or row bands. Give each "
            "plot a label of its own."
        )
    plot_strata = Partition(stratum_of[:, 0], strata.size)
    _check_movable(plot_strata, "plot")

    def shuffle(rng: np.random.Generator) -> Array:
        order = np.empty(members.size, np.intp)
        order[members] = members[plot_strata.shuffled(rng)]
        return order

    return shuffle


def _checked_orders(permutations: Any, n_rows: int) -> Array:
    orders = np.asarray(permutations)
    is_table = orders.ndim == 2 and orders.dtype.kind in "iuf"
    if not is_table or orders.shape[1] != n_rows or len(orders) < FEWEST_ORDERS:
        raise InputError(
            f"permutations= needs at least {FEWEST_ORDERS} lines, each an order of the {n_rows:,} "
            "active rows."
        )
    orders = orders - int(orders.min() == 1)  # R counts from 1.
    is_wrong = (np.sort(orders, axis=1) != np.arange(n_rows)).any(axis=1)
    if is_wrong.any():
        raise InputError(
            f"Line {is_wrong.argmax()} of permutations= is no order of the rows. Give each "
            "position once."
        )
    return orders.astype(np.intp)
