"""The table in other shapes: as a cube, summed over factors, or flattened in another way."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from .._errors import InputError, listing, show
from .._options import ensure_fits, fits
from .._sides import COLS, ROWS, Side
from .._typing import Array, Counts, Names
from ..engine import storage
from ..engine.axes import probes
from ..engine.margins import band_totals, totals_across
from ..engine.partition import Partition
from ..engine.storage import dense, gathered, is_sparse
from . import roles
from .coding import Coding, Merged, Summed
from .inputs import stack
from .labels import DEFAULT_NAMES, WHOLE, Labels, as_list, free_name, unknown
from .long import from_records
from .sampled import Sampled, SampledUnits, of_sums
from .stacked import Stacked

#: A split of one side's points into groups, and the groups' labels.
Grouping: TypeAlias = tuple[Partition, Labels]


#: Sums of a sparse table are held dense up to this many cells, which is 8 MB.
SMALL_SUMS = 1_000_000
#: Profiles whose checksums are this near are the same.
SAME_PROFILE = 1e-13


def unstacked(table: Stacked, what: str = "The cube") -> xr.DataArray:
    """NaN where a cell does not exist; a view, if none is absent. Factors keep their roles."""
    counts = table.counts
    coords = factor_coords(table.sides)
    places = [cube_places(labels) for labels in table.sides]
    whole = [np.array_equal(at, np.arange(size)) for at, size in places]
    if storage.is_dask(counts):
        counts = storage.lazy_dense(counts)
    elif storage.is_sparse(counts) or not all(whole):
        sizes = coords.sizes.values()
        ensure_fits(what, *sizes, remedy="Use table.margin(...) or table.sel(...) first")
        counts = storage.dense(counts, what)
    # Unstacking by place keeps the table's own order, which unstacking by label would sort.
    variable = xr.Variable([0, 1], counts)
    for side, labels in zip(Side, table.sides, strict=True):
        if not whole[side]:
            at, size = places[side]
            source = np.full(size, len(at))
            source[at] = np.arange(len(at))
            variable = variable.astype(float).pad({int(side): (0, 1)}).isel({int(side): source})
        variable = variable.unstack({int(side): {n: coords.sizes[n] for n in labels.names}})
    return xr.DataArray(variable, coords, name="count")


def cube_places(labels: Labels) -> tuple[Array, int]:
    """Each point's place among all the combinations of its factors, and their number."""
    factors = [labels.factor(name) for name in labels.names]
    sizes = [len(categories) for _, categories in factors]
    return np.asarray(np.ravel_multi_index([codes for codes, _ in factors], sizes)), prod(sizes)


def factor_coords(sides: tuple[Labels, Labels]) -> xr.Coordinates:
    """A coordinate for each factor, with its role."""
    return xr.Coordinates(
        {
            name: xr.Variable([name], labels.factor(name)[1], attributes)
            for side, labels in zip(Side, sides, strict=True)
            for name, attributes in roles.attributes(labels, side, nesting=True).items()
        }
    )


def four_way(array: xr.DataArray, sides: tuple[Labels, Labels]) -> xr.DataArray:
    """Give a side without bands its single band, to make four dimensions."""
    for side, labels in zip(Side, sides, strict=True):
        if not labels.banded and array.ndim < 4:
            role = DEFAULT_NAMES[side.noun][0]
            spare = role in array.dims and "row_band" not in array.dims
            name = free_name("row_band" if spare else role, array.dims)
            array = array.expand_dims(name, array.dims.index(labels.names[0]))
            array = array.assign_coords({name: (name, [WHOLE], {roles.ROLE: role})})
    return array


def _add_up(counts: Counts, rows: Grouping | None, cols: Grouping | None) -> Counts:
    was_sparse = is_sparse(counts)
    if rows is not None:
        counts = band_totals(counts, rows[0])
    if cols is not None:
        counts = totals_across(counts, cols[0])
    stays_sparse = was_sparse and prod(counts.shape) > SMALL_SUMS
    if is_sparse(counts) and not stays_sparse:
        return dense(counts, "The summed table")
    return counts


def _coding_of_sums(table: Stacked, groups: tuple[Grouping | None, ...]) -> Coding | None:
    """What is left of a table's coding once groups of its points are added up."""
    coding = table.coding
    if coding is None:
        return None
    has_individuals = coding.sampling_unit == "rows" and coding.sample is None
    if has_individuals and groups[table.transposed] is None:
        return Merged()
    return Summed()


def grouped(table: Stacked, rows: Grouping | None, cols: Grouping | None) -> Stacked:
    """Add up the rows and the columns of each group; None leaves a side alone.

    The engine does the sums, as xarray's ``groupby`` loops over the groups.
    """
    if rows is None and cols is None:
        return table
    table.check_unchanged()
    table.check_cells()
    sums = Stacked.of(
        _add_up(table.raw, rows, cols),
        rows[1] if rows else table.row_labels,
        cols[1] if cols else table.col_labels,
        table.signed,
        _coding_of_sums(table, (rows, cols)),
        (None if rows else table.notes[ROWS], None if cols else table.notes[COLS]),
    )
    sums.transposed = table.transposed
    sums.origin = table.origin
    sums.sampled = of_sums(table.sampled, table.raw, rows and rows[0], cols and cols[0])
    return sums


def summed(table: Stacked, names: Sequence[str]) -> Stacked:
    """Sum over all factors but these, which stay on their sides and take this order."""
    groups: list[Grouping | None] = []
    for side, labels in zip(Side, table.sides, strict=True):
        kept = tuple(name for name in names if name in labels.names)
        groups.append(None if kept == labels.names else labels.group(kept))
        if not kept:
            point = pd.Index([WHOLE], name=free_name(f" {side.key}", table.factors))
            groups[-1] = Partition.single(len(labels)), Labels(point)
    return grouped(table, *groups)


def margin(table: Stacked, names: Sequence[str]) -> xr.DataArray:
    """The sums over all other factors, with a dimension for each of these."""
    table.check_cells()
    cube = unstacked(summed(table, [name for name in table.factors if name in names]))
    return cube.squeeze([dim for dim in cube.dims if dim not in names], drop=True).transpose(*names)


def checked_factors(table: Stacked, names: Names) -> list[str]:
    """Names of the table's factors, each once."""
    chosen = as_list(names)
    for name in chosen:
        if name not in table.factors:
            raise unknown(name, "factor", table.factors)
        if chosen.count(name) > 1:
            raise InputError(f"The factor {show(name)} is named twice. Name it once.")
    return chosen


def flattened(table: Stacked, rows: list[str], cols: list[str], fill: bool = False) -> Stacked:
    """The factors stacked anew, summed over those left out."""
    checked_factors(table, rows + cols)
    if not rows or not cols:
        raise InputError("Name at least one factor in rows= and one in cols=.")
    table.check_cells()
    for side in Side:
        if {*rows} <= {*table.sides[side].names} and {*cols} <= {*table.sides[side.other].names}:
            sums = summed(table, rows + cols)
            if side:
                return sums.T.relabelled(*sums.sides[::-1])
            return sums
    crossed = Stacked.labelled(*_crossed(table, rows, cols, fill), table.signed)
    crossed.sampled = _sampled_after_crossing(table, crossed, rows, cols)
    crossed.coding = table.coding and Summed()
    return crossed


def _sampled_after_crossing(
    table: Stacked, crossed: Stacked, rows: list[str], cols: list[str]
) -> Sampled:
    """What was sampled, once factors have changed sides."""
    units = table.sampled
    if units in ("rows", "cols"):
        units = SampledUnits.of_points(table.raw, Side.named(str(units)))
    if not isinstance(units, SampledUnits):
        return units
    ensure_fits("The cells' new places", 4, *table.shape)
    cells = records(table.with_counts(np.ones(table.shape)), " count")
    places = [
        labels.index.get_indexer(cells.set_index(names).index).reshape(table.shape)
        for labels, names in zip(crossed.sides, (rows, cols), strict=True)
    ]
    return units.rearranged(*places)


def _crossed(
    table: Stacked, rows: list[str], cols: list[str], fill: bool
) -> tuple[Counts, pd.Index, pd.Index]:
    """A flattening in which a side takes factors from both of the table's sides."""
    for side in table.sides:
        up, down = ([name for name in names if name in side.names] for names in (rows, cols))
        sizes = [side.group(names)[0].size for names in (up + down, up, down)]
        if sizes[0] < sizes[1] * sizes[2] and not fill:
            raise InputError(
                f"Not every {listing(up)} occurs with every {listing(down)}, so this flattening "
                "has cells that do not exist. Keep nested factors on one side, or pass "
                "absent='zero' to count those cells as zeros."
            )
    sums = summed(table, [name for name in table.factors if name in rows + cols])
    cells = prod(cube_places(labels)[1] for labels in sums.sides)
    if is_sparse(sums.raw) or not fits(4, cells):
        return from_records(records(sums, " count", zeros=False), rows, cols, " count", None)
    values, row_index, col_index = stack(margin(sums, rows + cols), rows, cols)
    return (np.nan_to_num(values) if fill else values), row_index, col_index


def records(table: Stacked, name: str, zeros: bool = True) -> pd.DataFrame:
    """One record per cell, with a categorical column per factor."""
    counts = table.counts
    if sparse.issparse(counts):
        cells = counts.tocoo()
        i = cells.row
        k = cells.col
        values = cells.data
    else:
        matrix = dense(counts, "The long form")
        i, k = np.nonzero(np.ones(matrix.shape, bool) if zeros else matrix)
        values = matrix[i, k]
    columns: dict[str, Any] = {}
    for side, at in zip(table.sides, (i, k), strict=True):
        for factor in side.names:
            codes, labels = side.factor(factor)
            columns[factor] = pd.Categorical.from_codes(codes[at], labels.rename(None))
    return pd.DataFrame({**columns, name: values})


def merged(side: Labels, factor: str, groups: Mapping[Any, Any]) -> Grouping:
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
    if side.banded:
        index = pd.MultiIndex.from_arrays(levels)
    else:
        index = levels[0]
    first = index[~index.duplicated()]
    return Partition(first.get_indexer(index), len(first)), Labels(first)


def proportional(table: Stacked) -> Grouping:
    """Group the rows of a band that have one profile, under their labels joined by " + "."""
    side = table.row_labels
    counts = gathered(table.counts, "Merging proportional rows")
    marks = counts @ probes(counts.shape[1], 2) / table.margins.rows[:, None]
    order = np.lexsort((marks[:, 0], side.partition.codes))
    apart = (np.abs(np.diff(marks[order], axis=0)) > SAME_PROFILE).any(axis=1)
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
    return groups, Labels(frame.set_index(list(side.names)).index)
