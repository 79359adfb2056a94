"""Sums of squared residuals of sparse rows, without visiting their zeros.

The sum over all cells of (x - m)^2 is the sum over stored cells of x (x - 2m), plus the sum over
all cells of m^2, which has a closed form. Where the two nearly cancel, the cells are visited.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._typing import Array
from .model import BandModel
from .partition import Partition
from .products import transposed_dot
from .storage import entry_rows, with_entries

#: A sum below this share of its model's sum of squares has lost too many digits.
CANCELLED = 1e-5
#: The most cells that are visited at a time, which is 8 MB.
WORKING_CELLS = 2**20


class StoredModel(NamedTuple):
    """The model at the stored cells, with the rows' totals by column band and in all."""

    expected: Array
    sums: Array
    totals: Array


def model_at_stored(rows: sparse.csr_array, model: BandModel) -> StoredModel:
    cols = model.cols
    totals = rows @ np.ones(rows.shape[1])
    row_of_cell = entry_rows(rows)
    expected = np.zeros(rows.nnz)
    sums = np.zeros((rows.shape[0], cols.size))
    if model.within is not None:
        block = row_of_cell * cols.size + cols.codes.take(rows.indices)
        sums = np.bincount(block, rows.data, sums.size).reshape(sums.shape)
        expected += sums.take(block) * model.within.take(rows.indices)
    if model.profile is not None:
        expected += totals.take(row_of_cell) * model.profile.take(rows.indices)
    return StoredModel(expected, sums, totals)


def sparse_squares(
    rows: sparse.csr_array,
    model: BandModel,
    row_weights: Array,
    col_weights: Array,
    split: Partition,
) -> tuple[Array, Array]:
    """Each row's weighted sum of squares by ``split``, and each column's."""
    cols = model.cols
    width = rows.shape[1]
    within = np.zeros(width) if model.within is None else model.within
    if model.profile is None:
        profile = np.zeros(width)
    else:
        profile = model.profile
    expected, sums, totals = model_at_stored(rows, model)
    stored = with_entries(rows, rows.data * (rows.data - 2 * expected))

    model_across = (
        sums**2 * cols.sums(col_weights * within**2)
        + 2 * sums * totals[:, None] * cols.sums(col_weights * within * profile)
        + totals[:, None] ** 2 * cols.sums(col_weights * profile**2)
    )
    if split.size == 1:
        model_across = model_across.sum(axis=1, keepdims=True)
        across = stored @ col_weights[:, None] + model_across
    else:
        across = (stored @ split.spread(col_weights[:, None])).toarray() + model_across
    model_down = (
        within**2 * (row_weights @ sums**2)[cols.codes]
        + 2 * within * profile * ((row_weights * totals) @ sums)[cols.codes]
        + profile**2 * (row_weights @ totals**2)
    )
    down = transposed_dot(stored, row_weights) + model_down

    def visit(i: Array, k: Array) -> Array:
        fitted = sums[i][:, cols.codes[k]] * within[k] + totals[i, None] * profile[k]
        return np.square(rows[i][:, k].toarray() - fitted)

    lost = across < CANCELLED * model_across
    if lost.any():
        bands = np.flatnonzero(lost.any(axis=0))
        k = np.flatnonzero(np.isin(split.codes, bands))
        part = Partition(np.searchsorted(bands, split.codes[k]), len(bands))
        for i in _batches(np.flatnonzero(lost.any(axis=1)), len(k)):
            across[np.ix_(i, bands)] = part.across(visit(i, k) * col_weights[k])
    k = np.flatnonzero(down < CANCELLED * model_down)
    if len(k):
        batches = _batches(np.arange(rows.shape[0]), len(k))
        down[k] = sum(row_weights[i] @ visit(i, k) for i in batches)
    return across, down


def _batches(positions: Array, width: int) -> list[Array]:
    return np.array_split(
        positions, min(len(positions), 1 + len(positions) * width // WORKING_CELLS)
    )
