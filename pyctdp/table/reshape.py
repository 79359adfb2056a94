"""Sums over factors, and flattenings that move factors from one side to the other."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from .._errors import InputError, listing, show
from .._options import option
from .._typing import Counts
from ..engine.axes import probes
from ..engine.margins import band_totals, totals_across
from ..engine.partition import Partition
from ..engine.storage import dense, gathered, is_sparse
from .cube import cube
from .inputs import stack
from .long import from_records
from .side import Side, as_list, unknown

if TYPE_CHECKING:
    from .table import Table


def collapse(counts: Counts, rows: Partition | None, cols: Partition | None) -> Counts:
    """Add up the rows and the columns of each group; None leaves a side alone."""
    thin = is_sparse(counts)
    if rows is not None:
        counts = band_totals(counts, rows)
    if cols is not None:
        counts = totals_across(counts, cols)
    small = counts.shape[0] * counts.shape[1] <= 1_000_000
    return (
        dense(counts, "The summed table") if is_sparse(counts) and (small or not thin) else counts
    )


def summed(table: Table, rows: Sequence[str], cols: Sequence[str]) -> tuple[Counts, Side, Side]:
    """Sum over all factors but these, each of which stays on its side."""
    groups, sides = [], []
    for side, names in ((table._rows, rows), (table._cols, cols)):
        group, kept = (None, side) if tuple(names) == side.names else side.group(names)
        groups.append(group)
        sides.append(kept)
    return collapse(table.counts, *groups), sides[0], sides[1]


def placeholders(sides: Sequence[Side], kept: Sequence[Any]) -> tuple[list[Side], list[str]]:
    """Name the one point of a side that was summed away, so that its cube can be squeezed."""
    named = [s if kept[n] else Side(s.index.rename(f" {n}")) for n, s in enumerate(sides)]
    return named, [f" {n}" for n in (0, 1) if not kept[n]]


def crossed(
    table: Table, rows: Sequence[str], cols: Sequence[str], fill: bool
) -> tuple[Counts, pd.Index, pd.Index]:
    """A flattening in which a side takes factors from both of the table's sides."""
    for side in (table._rows, table._cols):
        up, down = ([name for name in names if name in side.names] for names in (rows, cols))
        sizes = [side.group(names)[0].size for names in (up + down, up, down)]
        if sizes[0] < sizes[1] * sizes[2] and not fill:
            raise InputError(
                f"Not every {listing(up)} occurs with every {listing(down)}, so this flattening "
                "has cells that do not exist. Keep nested factors on one side, or pass "
                "absent='zero' to count those cells as zeros."
            )
    kept = [[name for name in side.names if name in (*rows, *cols)] for side in table._sides]
    counts, *sides = summed(table, *kept)
    (down_side, across_side), spare = placeholders(sides, kept)
    cells = np.prod([float(len(s.factor(n)[1])) for s in (down_side, across_side) for n in s.names])
    if is_sparse(counts) or 32 * cells > option("max_bytes"):
        listed = records(counts, down_side, across_side, " count", zeros=False)
        return from_records(listed, rows, cols, " count", None)
    values, row_index, col_index = stack(
        cube(counts, down_side, across_side).squeeze(spare, drop=True), [*rows], [*cols]
    )
    return (np.nan_to_num(values) if fill else values), row_index, col_index


def records(counts: Counts, rows: Side, cols: Side, name: str, zeros: bool) -> pd.DataFrame:
    """One record per cell, with a categorical column per factor."""
    if is_sparse(counts) and hasattr(counts, "tocoo"):
        cells = counts.tocoo()
        i, k, values = cells.row, cells.col, cells.data
    else:
        matrix = dense(counts, "The long form")
        i, k = np.nonzero(np.ones(matrix.shape, bool) if zeros else matrix)
        values = matrix[i, k]
    columns: dict[str, Any] = {}
    for side, at in ((rows, i), (cols, k)):
        for factor in side.names:
            codes, labels = side.factor(factor)
            columns[factor] = pd.Categorical.from_codes(codes[at], labels.rename(None))
    return pd.DataFrame({**columns, name: values})


def merged(side: Side, factor: str, groups: Mapping[Any, Any]) -> tuple[Partition, Side]:
    """Relabel categories of a factor, and group the points that then share their labels."""
    codes, labels = side.factor(factor)
    renamed: dict[Any, Any] = {}
    for new, members in groups.items():
        for old in as_list(members):
            if old not in labels:
                raise unknown(old, f"category of {show(factor)} called", labels)
            if renamed.setdefault(old, new) != new:
                raise InputError(f"{show(old)} is in two of the merged categories. Keep it in one.")
    fresh = pd.Index([renamed.get(label, label) for label in labels], tupleize_cols=False)
    levels = [
        fresh[codes].rename(name) if name == factor else side.index.get_level_values(name)
        for name in side.names
    ]
    index = pd.MultiIndex.from_arrays(levels) if side.banded else levels[0]
    first = index[~index.duplicated()]
    return Partition(first.get_indexer(index), len(first)), Side(first)


def proportional(table: Table) -> tuple[Partition, Side]:
    """Group the rows of a band that have one profile, under their labels joined by " + "."""
    side, counts = table._rows, gathered(table.counts, "Merging proportional rows")
    marks = counts @ probes(counts.shape[1], 2) / table._margins.rows[:, None]
    order = np.lexsort((marks[:, 0], side.partition.codes))
    apart = (np.abs(np.diff(marks[order], axis=0)) > 1e-13).any(axis=1)
    apart |= np.diff(side.partition.codes[order]) != 0
    runs = np.empty(len(order), int)
    runs[order] = np.append(0, np.cumsum(apart))
    groups = Partition(pd.factorize(runs)[0], int(runs.max()) + 1)
    if groups.size == len(side):
        return groups, side
    names = side.index.get_level_values(-1)
    labels = [" + ".join(map(str, names[at])) for at in groups.members()]
    frame = side.index[[at[0] for at in groups.members()]].to_frame(index=False)
    frame[side.names[-1]] = labels
    return groups, Side(frame.set_index(list(side.names)).index)
