"""Tables of independent counts whose mean is a model, with or without the first axes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from ..._errors import InputError
from ..._progress import steps
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.factor_result import explained_by, fit_of
from ...core.fit import Fit
from ...core.null import FIT_SECONDS, STACKED_SECONDS, Draw, Null, seconds_for
from ...core.selection import Selection
from ...engine import storage
from ..sampling.draws import draw, draw_many, drawable, shifted, without_lost_masses
from ..sampling.replicates import batch_of, batchable, is_large, padded, refit, stacks
from ..sampling.samplers import CountSampler

#: From this many cells the counts are drawn piece by piece, on every core.
MANY_CELLS = 100_000
#: The most observations of a sparse table that are held one by one, to be shuffled.
MOST_SHUFFLED = 100_000_000


def count_null(result: Analysis, size: int | None, by_axis: bool) -> Null:
    """The null of each axis given the earlier ones, or else that of the whole inertia."""
    fit = fit_of(result)
    if fit.method.transforms:
        raise InputError(
            "This method's model is one of transformed counts, so no counts can be drawn from "
            "it. Judge the axes with bootstrap or, if whole rows were sampled, unit='rows'."
        )
    sampler = CountSampler(fit, size, np.random.default_rng(0))
    text = "the counts are independent draws from the model and the earlier axes"

    if batchable(fit):

        def in_stacks(axis: int, rng: np.random.Generator) -> Draw:
            mean, shift = _mean(result, sampler, axis)

            def statistics(count: int) -> Array:
                batch = batch_of(fit, shifted(draw_many(mean, sampler.size, count, rng), shift))
                n_filled = [np.count_nonzero(masses, axis=1) for masses in batch.weights]
                values = batch.eigenvalues()[:, axis] if by_axis else batch.inertia()
                return values * _for_lost_points(fit, n_filled, by_axis)

            return lambda n: np.concatenate(list(map(statistics, stacks(fit, n, "Monte Carlo"))))

        return Null(text, in_stacks, seconds_for(fit.table, STACKED_SECONDS))

    def one_by_one(axis: int, rng: np.random.Generator) -> Draw:
        if _can_shuffle(sampler):
            # The earlier axes would fill the table, so each axis is held to the first of noise.
            axis = 0
            next_table = _shuffled_tables(sampler, rng)
        else:
            next_table = _drawn_tables(result, sampler, axis, rng)

        # The earlier axes hold some noise too. Weights estimated anew would be the smaller for it.
        same_weights = fit.method.weighs_bands(fit)

        def statistic() -> float:
            again = refit(fit, next_table(), axis + 1, same_weights=same_weights)[0]
            value = padded(again.singular, axis + 1)[axis] ** 2 if by_axis else again.inertia
            return float(value * _for_lost_points(fit, again.table.shape, by_axis))

        return lambda n: np.array([statistic() for _ in steps("Monte Carlo", n)])

    return Null(text, one_by_one, seconds_for(fit.table, FIT_SECONDS))


def _for_lost_points(fit: Fit, n_filled: Sequence[Any], by_axis: bool) -> Array:
    """The factor that gives a replicate the noise of a table of the observed shape.

    A rare point may draw no count. The replicate is then smaller, and has less inertia by chance.
    """

    def noise(shape: Sequence[Any]) -> Array:
        row_df, col_df = np.maximum(np.subtract(shape, 1), 1)
        return (np.sqrt(row_df) + np.sqrt(col_df)) ** 2 if by_axis else row_df * col_df

    return noise(fit.table.shape) / noise(n_filled)


def _mean(result: Analysis, sampler: CountSampler, n_axes: int) -> tuple[Array, Array | None]:
    expected = result.reconstruct(n_axes).to_numpy()
    if sampler.derived is not None:
        expected = sampler.derived.pooled(expected)
    return drawable(expected, sampler.size)


def _has_engine_model(sampler: CountSampler) -> bool:
    return sampler.fit.geometry.kind != "none" and sampler.derived is None


def _drawn_tables(
    result: Analysis, sampler: CountSampler, n_axes: int, rng: np.random.Generator
) -> Callable[[], Selection]:
    """Draws tables whose mean is the model and the first axes."""
    fit = sampler.fit
    size = sampler.size
    is_many = storage.is_dask(fit.table.raw) or prod(fit.table.shape) > MANY_CELLS
    if is_many and _has_engine_model(sampler):
        z = fit.geometry.operator()
        left, right = explained_by(result, n_axes)

        def piece_by_piece() -> Selection:
            counts = z.drawn(left, right, size / fit.table.total, int(rng.integers(2**62)))
            if not storage.is_dask(counts):
                counts = without_lost_masses(counts)
            return sampler.selection(counts, signed=True)

        return piece_by_piece

    mean, shift = _mean(result, sampler, n_axes)

    def whole() -> Selection:
        counts = shifted(draw(mean, size, size, rng), shift, fit.method.needs_positive_cells)
        return sampler.selection(counts, shift is not None and bool(counts.min() < 0))

    return whole


def _can_shuffle(sampler: CountSampler) -> bool:
    table = sampler.fit.table
    if not (sparse.issparse(table.raw) and is_large(sampler.fit) and _has_engine_model(sampler)):
        return False
    return sampler.size == table.total <= MOST_SHUFFLED and not (table.raw.data % 1).any()


def _band_codes(fit: Fit, side: Side, points: Array) -> Array:
    if fit.geometry.centres_on_bands(side):
        return fit.table.sides[side].partition.codes[points]
    return np.zeros(len(points), np.intp)


def _shuffled_tables(sampler: CountSampler, rng: np.random.Generator) -> Callable[[], Selection]:
    """Sparse tables with the same margins: the observations change columns within their blocks."""
    fit = sampler.fit
    counts = fit.table.raw
    times = counts.data.astype(np.intp)
    rows = storage.entry_rows(counts).repeat(times)
    cols = counts.indices.repeat(times)
    blocks = _band_codes(fit, ROWS, rows) * counts.shape[COLS] + _band_codes(fit, COLS, cols)
    order = np.argsort(blocks, kind="stable")
    rows = rows[order]
    cols = cols[order]
    # Views of ``cols``, which shuffling them changes.
    by_block = np.split(cols, np.flatnonzero(np.diff(blocks[order])) + 1)

    def shuffled() -> Selection:
        for block in by_block:
            rng.shuffle(block)
        cells = sparse.coo_array((np.ones(len(rows)), (rows, cols)), counts.shape)
        return sampler.selection(storage.canonical(cells))

    return shuffled
