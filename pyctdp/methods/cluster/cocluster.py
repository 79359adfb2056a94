"""Bands for both sides of a table that has none."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import ClassVar, cast

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count
from ..._progress import steps
from ..._records import record
from ..._registry import register_method
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, Counts, Seed
from ...core.calls import Call, seed_number
from ...core.result import Result
from ...core.selection import select
from ...engine import storage
from ...engine.margins import times
from ...engine.partition import Partition, ratio
from ...table.learned_bands import with_learned_bands
from ...table.stacked import Stacked
from ...table.table import Table, TableLike, wrap_table
from ..ca import CA
from .fit import cluster

#: Over this many stored cells there are fewer starts and rounds, as each takes seconds.
LARGE = 100_000
#: An axis counts if its eigenvalue is this many times the largest that noise would give.
CLEAR_OF_NOISE = 1.2
#: From this many points, a few of them keep moving long after the inertia has settled.
MANY_POINTS = 1000
#: The climb stops at this relative gain in inertia.
SETTLED = 1e-12
#: Or at this one, with many points.
NEARLY_SETTLED = 1e-5


@record("coclustering", "call table blocks total_inertia suggested")
@dataclass(frozen=True, eq=False, repr=False)
class Coclustering(Result):
    """``table`` has the classes as bands, numbered along the first axis of their blocks."""

    call: str
    table: Table
    _blocks: Array
    total_inertia: float
    #: The numbers of row classes and of column classes that the axes suggest.
    suggested: tuple[int, int]

    _plots: ClassVar[dict[str, str]] = {"blocks": "block_heatmap"}

    def _classes(self, side: Side) -> pd.Series:
        labels = self.table._stacked.sides[side]
        return pd.Series(labels.index.get_level_values(0), labels.points, name="class")

    @property
    def row_classes(self) -> pd.Series:
        """Each row's class."""
        return self._classes(ROWS)

    @property
    def col_classes(self) -> pd.Series:
        """Each column's class."""
        return self._classes(COLS)

    @property
    def blocks(self) -> pd.DataFrame:
        """The counts of each row class in each column class."""
        pairs = zip(Side, self._blocks.shape, strict=True)
        return pd.DataFrame(self._blocks.copy(), *(_names(side, size) for side, size in pairs))

    @property
    def inertia(self) -> float:
        """The inertia of the table of blocks: its chi-square over the total count."""
        return inertia(self._blocks)

    def _header(self) -> list[str]:
        rows, cols = self._blocks.shape
        return [
            "Joint classes of the rows and the columns (CROKI2)",
            f"Call: {self.call}",
            f"Table: {self.table.describe()}.",
            f"{rows} x {cols} blocks ({self.suggested[0]} x {self.suggested[1]} suggested) keep "
            f"{self.inertia / self.total_inertia:.1%} of the inertia.",
        ]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        classes = {
            "row_classes": self.row_classes.to_frame(),
            "col_classes": self.col_classes.to_frame(),
        }
        return {"blocks": self.blocks, **classes}


def _names(side: Side, count: int) -> pd.Index:
    return pd.Index([f"{'RC'[side]}{n + 1}" for n in range(count)], name=f"{side.prefix}_class")


def _wanted(k: int | None, side: Side, table: Stacked) -> int | None:
    if k is None:
        return None
    return check_count(f"k_{side.key}", k, 2, table.shape[side])


@register_method()
def cocluster(
    table: TableLike,
    k_rows: int | None = None,
    k_cols: int | None = None,
    *,
    restarts: int | None = None,
    seed: Seed = 0,
) -> Coclustering:
    """Find row bands and column bands: Govaert's CROKI2, in Cazes (2011), section VII.

    It maximises the chi-square of the table of blocks, by k-means on each side in turn. The first
    start is Ward's classes on the axes of `ca`. The result's ``table`` is ready for `decompose`,
    `ica` and `ibca`. Tests of its bands would be biased, and are refused.

    Parameters
    ----------
    table : Table, or anything that Table takes
        Its own bands, if it has any, are replaced.
    k_rows
        The number of row classes. By default, what `cluster` suggests on the axes that stand above
        the noise of the counts.
    k_cols
        The number of column classes, with the same default.
    restarts : int, optional
        Further starts, at random: 20, or 1 for over 100,000 stored cells.
    seed : int, Generator or None
        Starts the random numbers. The result's ``call`` shows the number that repeats the run.

    Returns
    -------
    Coclustering
        The classes of both sides, and the table under them.

    References
    ----------
    Govaert (1983); Cazes (2011).

    Examples
    --------
    >>> found = ctdp.cocluster([[9, 8, 1, 0], [7, 9, 0, 1], [1, 0, 8, 9], [0, 2, 9, 7]])
    >>> found.blocks.shape, found.row_classes.nunique()
    ((2, 2), 2)
    """
    seed = seed_number(seed)
    selection = select(table)
    active = selection.table
    rng = np.random.default_rng(seed)
    if active.signed:
        raise InputError(
            "Co-clustering needs counts, and this coded table has negative cells. Give a table of "
            "counts."
        )
    wanted = [_wanted(k, side, active) for side, k in zip(Side, (k_rows, k_cols), strict=True)]
    axes = CA().analyse(selection, 9, "", "")
    if not axes.ncp:
        raise InputError(
            "The rows are all proportional, so there are no classes to find. Check the table."
        )
    # The largest eigenvalue of a table of independent counts is near this edge.
    edge = np.sqrt(np.array(active.shape) - 1).sum() ** 2 / active.total
    clear = max(1, int((axes.eig["eigenvalue"] > CLEAR_OF_NOISE * edge).sum()))
    suggested = []
    first = []
    for side, k in zip(Side, wanted, strict=True):
        ward = partial(cluster, axes, side=side.key, consolidate=False, first_stage=300, seed=seed)
        clustering = ward(ncp=clear)
        suggested.append(clustering.k)
        if k not in (None, clustering.k):
            clustering = ward(k, ncp=max(clear, cast(int, k) - 1))
        first.append(Partition(clustering.labels.to_numpy() - 1, clustering.k))
    large = active.raw.size > LARGE
    if restarts is None:
        more = 1 if large else 20
    else:
        more = check_count("restarts", restarts, 0)
    starts = [
        first,
        *(
            [
                Partition(rng.permutation(len(classes.codes)) % classes.size, classes.size)
                for classes in first
            ]
            for _ in range(more)
        ),
    ]
    pair = active.raw, storage.transposed(active.raw)
    climbs = (
        climbed(pair, starts[n], 30 if large else 200) for n in steps("Co-clustering", len(starts))
    )
    _, parts, blocks = max(climbs, key=lambda climb: round(climb[0], 12))
    orders = _along_first_axis(blocks)
    labels = [
        pd.Series(_names(s, parts[s].size)[np.argsort(orders[s])[parts[s].codes]]) for s in Side
    ]
    call = Call.of(cocluster, locals())
    banded = wrap_table(with_learned_bands(active, *labels))
    return Coclustering(
        call, banded, blocks[np.ix_(*orders)], axes.total_inertia, (suggested[0], suggested[1])
    )


def _along_first_axis(blocks: Array) -> list[Array]:
    coord = CA().fit_prepared(selection := select(blocks), selection, 1).axes.coord
    return [np.argsort(-points.sum(axis=1), kind="stable") for points in coord]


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
        # The squared distance, less the point's own squared length, which is the same for every
        # class.
        costs = np.square(centres).sum(axis=1) - 2 * points @ centres.T
        new = costs.argmin(axis=1)
        # An empty class takes the point that fits its own class worst.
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
