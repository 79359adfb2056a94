"""The nulls of independent counts: tables with the observed margins, or drawn from the fit."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from math import prod
from typing import Any, TypeAlias, cast

import numpy as np
from scipy import sparse

from ..._errors import InputError
from ..._progress import steps
from ..._sides import ROWS, Side
from ..._typing import Array, Counts
from ...core.analysis import Analysis
from ...core.fit import Fit
from ...core.null import FIT_SECONDS, STACKED_SECONDS, Draw, Null, same_for_every_axis, seconds_for
from ...engine import storage
from ...engine.margins import band_totals
from ...engine.model import ModelKind
from ...engine.partition import Partition
from ..sampling.draws import draw_many, drawable, shifted, without_lost_masses
from ..sampling.replicates import batch_of, batchable, is_large, padded, refit, stacks
from ..sampling.samplers import CountSampler

#: Gives so many random tables: a stack, or a list.
Tables: TypeAlias = Callable[[int], Any]

#: From this many cells the counts are drawn piece by piece, on every core. The first eigenvalues of
#: such a table's noise lie so close together that one set of replicates serves all the axes.
MANY_CELLS = 100_000
#: The most observations that are shuffled, as each takes some memory.
MOST_SHUFFLED = 100_000_000
#: Points are rare if a drawn table has this chance to lose one. A smaller table has less inertia by
#: chance, so the parametric bootstrap would then reject too often.
CHANCE_OF_LOSS = 0.05
DRAWN_FROM_MODEL = "the counts are independent draws from the model"


def count_null(result: Analysis, size: int | None, by_axis: bool) -> Null:
    """The null of each axis given the earlier ones, or else that of the whole inertia."""
    fit = result._fit
    if fit.method.transforms:
        raise InputError(
            "This method analyses transformed counts, so random counts cannot be drawn from its "
            "model. Judge the axes with bootstrap or, if whole rows were sampled, unit='rows'."
        )
    sampler = CountSampler(fit, size, np.random.default_rng(0))
    seconds = seconds_for(fit.table, STACKED_SECONDS if batchable(fit) else FIT_SECONDS)
    first_only = "; each axis is compared with the first axis of those tables" * by_axis

    if _can_fix_margins(sampler):
        if not by_axis or _stays_sparse(fit) or _loses_points_in_blocks(fit):

            def with_fixed_margins(rng: np.random.Generator) -> Draw:
                tables = _shuffled_tables(fit, rng)
                return _statistics(sampler, tables, 0 if by_axis else None)

            text = "the rows and the columns are independent"
            if fit.geometry.kind is not ModelKind.INDEPENDENCE:
                text += " within the bands"
            procedure = f"random tables with the observed margins (Patefield 1981){first_only}"
            return Null(text, procedure, same_for_every_axis(with_fixed_margins), seconds)
    else:
        _refuse_rare_points(sampler)

    def from_the_fit(axis: int, rng: np.random.Generator) -> Draw:
        tables = _drawn_tables(result, sampler, axis, rng)
        return _statistics(sampler, tables, axis if by_axis else None)

    text = DRAWN_FROM_MODEL
    procedure = "parametric bootstrap (Davison and Hinkley 1997, chapter 4)"
    if not by_axis or prod(fit.table.shape) > MANY_CELLS:
        from_the_model = same_for_every_axis(lambda rng: from_the_fit(0, rng))
        return Null(text, procedure + first_only, from_the_model, seconds)
    procedure += ", axis by axis as in Forkman and Piepho (2014)"
    return Null(f"{text} and the earlier axes", procedure, from_the_fit, seconds)


def _statistics(sampler: CountSampler, tables: Tables, axis: int | None) -> Draw:
    """The eigenvalue of this axis in each random table; or, with None, its inertia."""
    fit = sampler.fit

    def by_batches(count: int) -> Array:
        values = []
        for stack_size in stacks(fit, count, "Monte Carlo"):
            batch = batch_of(fit, tables(stack_size))
            values.append(batch.inertia() if axis is None else batch.eigenvalues()[:, axis])
        return np.concatenate(values)

    def one_by_one(count: int) -> Array:
        # The weights of balanced bands are a part of the statistic, and stay as they were fitted.
        same_weights = fit.method.weighs_bands(fit)
        n_axes = 1 if axis is None else axis + 1
        values = []
        for _ in steps("Monte Carlo", count):
            (counts,) = tables(1)
            is_signed = storage.is_dask(counts) or bool(counts.min() < 0)
            replicate = sampler.selection(counts, is_signed)
            again = refit(fit, replicate, n_axes, same_weights=same_weights)[0]
            values.append(
                again.inertia if axis is None else padded(again.singular, n_axes)[-1] ** 2
            )
        return np.array(values)

    return by_batches if batchable(fit) else one_by_one


def _chance_of_loss(totals: Array) -> float:
    """About the chance that one of these totals is zero in a drawn table."""
    return float(np.exp(-totals[totals > 0]).sum())


def _loses_points_in_blocks(fit: Fit) -> bool:
    """Whether a drawn table may lose a point, in any band that the model fits on its own."""
    chance = 0.0
    for side in Side:
        bands = _blocks(fit)[side]
        totals = band_totals(fit.table.along(side).raw, bands)
        chance += _chance_of_loss(totals.data if sparse.issparse(totals) else totals)
    return chance > CHANCE_OF_LOSS


def _refuse_rare_points(sampler: CountSampler) -> None:
    sample = sampler.sample
    totals = np.append(sample.margins.rows, sample.margins.cols) * sampler.size / sample.total
    if _chance_of_loss(totals) > CHANCE_OF_LOSS:
        raise InputError(
            f"Some rows or columns are rare: the least total is {totals[totals > 0].min():.2g}"
            ". The random tables lose them, so this test would reject too often. Make the "
            "points with fewer than 10 observations supplementary, or merge them."
        )


def _drawn_tables(
    result: Analysis, sampler: CountSampler, n_axes: int, rng: np.random.Generator
) -> Tables:
    """Tables whose mean is the model and the first axes."""
    fit = sampler.fit
    size = sampler.size
    is_many = storage.is_dask(fit.table.raw) or prod(fit.table.shape) > MANY_CELLS
    has_engine_model = sampler.fit.geometry.kind.is_fitted and sampler.derived is None
    if is_many and has_engine_model:
        z = fit.geometry.operator()
        left, right = result._explained(n_axes)

        def piece_by_piece() -> Counts:
            counts = z.drawn(left, right, size / fit.table.total, int(rng.integers(2**62)))
            return counts if storage.is_dask(counts) else without_lost_masses(counts)

        return lambda count: [piece_by_piece() for _ in range(count)]

    expected = result.reconstruct(n_axes).to_numpy()
    if sampler.derived is not None:
        expected = sampler.derived.pooled(expected)
    mean, shift = drawable(expected, size)
    needs_positive = fit.method.sampling.needs_positive_cells
    return lambda count: shifted(draw_many(mean, size, count, rng), shift, needs_positive)


def _stays_sparse(fit: Fit) -> bool:
    """Whether the table is too large to be filled by a model."""
    return sparse.issparse(fit.table.raw) and is_large(fit)


def _can_fix_margins(sampler: CountSampler) -> bool:
    table = sampler.fit.table
    if storage.is_dask(table.raw) or table.signed or sampler.derived is not None:
        return False
    if sampler.fit.geometry.independent_within(ROWS) is None:
        return False
    cells = table.raw.data if sparse.issparse(table.raw) else table.raw
    return sampler.size == table.total <= MOST_SHUFFLED and not (cells % 1).any()


def _blocks(fit: Fit) -> list[Partition]:
    """The row bands and the column bands of the blocks that keep their margins."""
    return [cast(Partition, fit.geometry.independent_within(side)) for side in Side]


def _shuffled_tables(fit: Fit, rng: np.random.Generator) -> Tables:
    """Random tables with the observed margins, in each block that the model fits on its own."""
    if _stays_sparse(fit):
        return _shuffled_observations(fit, rng)
    from scipy.stats import random_table

    counts = storage.dense(fit.table.raw, "The random tables")
    blocks = []
    for rows, cols in product(*(bands.members() for bands in _blocks(fit))):
        block = counts[np.ix_(rows, cols)]
        row_totals = block.sum(axis=1).astype(np.int64)
        col_totals = block.sum(axis=0).astype(np.int64)
        places = np.ix_(rows[row_totals > 0], cols[col_totals > 0])
        if min(place.size for place in places) > 1:  # Otherwise the margins settle every cell.
            law = random_table(row_totals[row_totals > 0], col_totals[col_totals > 0], seed=rng)
            blocks.append((places, law))

    def tables(count: int) -> Array:
        stack = np.repeat(counts[None].astype(float), count, axis=0)
        for (rows, cols), law in blocks:
            stack[:, rows, cols] = law.rvs(count)
        return stack

    return tables


def _shuffled_observations(fit: Fit, rng: np.random.Generator) -> Tables:
    """The same for a sparse table: the observations change columns within their blocks."""
    counts = fit.table.raw
    times = counts.data.astype(np.intp)
    rows = storage.entry_rows(counts).repeat(times)
    cols = counts.indices.repeat(times)
    row_bands, col_bands = _blocks(fit)
    blocks = row_bands.codes[rows].astype(np.int64) * col_bands.size + col_bands.codes[cols]
    order = np.argsort(blocks, kind="stable")
    rows = rows[order]
    cols = cols[order]
    # Views of ``cols``, which shuffling them changes.
    by_block = np.split(cols, np.flatnonzero(np.diff(blocks[order])) + 1)

    def shuffled() -> Counts:
        for block in by_block:
            rng.shuffle(block)
        return storage.canonical(sparse.coo_array((np.ones(len(rows)), (rows, cols)), counts.shape))

    return lambda count: [shuffled() for _ in range(count)]
