"""Random tables: like the observed one, or under a null."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from ..._sides import Side
from ..._typing import Array, Counts
from ...engine import storage
from ...engine.partition import Partition
from ...engine.passes import Passes
from ...methods.association import ipf
from ...table.stacked import Stacked

#: From this many stored cells, each is drawn on its own, so that the work can be shared out.
#: The total then varies by a negligible share, and no analysis depends on it.
_APART = 1_000_000
#: An expected count below this share of the largest is zero.
ROUNDING = 1e-12
#: A point whose total is no more than this is empty.
NO_MASS = 1e-9


def _poisson_values(cells: Any, scale: float, rng: np.random.Generator) -> Array:
    means = cells.data if sparse.issparse(cells) else cells
    return rng.poisson(means * scale).astype(float)


def _poisson_piece(piece: Any, row_numbers: Array, scale: float, seed: int) -> Array:
    return _poisson_values(piece, scale, np.random.default_rng([seed, int(row_numbers[0])]))


def _poisson_block(block: Any, scale: float, seed: int, block_id: tuple[int, int] = (0, 0)) -> Any:
    drawn = _poisson_values(block, scale, np.random.default_rng([seed, *block_id]))
    if sparse.issparse(block):
        return storage.with_entries(block, drawn)
    return drawn


def draw(expected: Counts, total: float, size: int, rng: np.random.Generator) -> Counts:
    """A sample of ``size`` observations from cells that add up to ``total``. Dask stays lazy."""
    scale = size / total
    if storage.is_dask(expected):
        seed = int(rng.integers(2**62))
        return expected.map_blocks(_poisson_block, scale, seed, meta=expected._meta.astype(float))
    is_sparse = sparse.issparse(expected)
    values = expected.data if is_sparse else expected
    # A multinomial sample has the exact size. Poisson counts can be drawn piece by piece.
    if values.size < _APART:
        drawn = rng.multinomial(size, values.ravel() / values.sum(dtype=float)).astype(float)
    else:
        seed = int(rng.integers(2**62))
        work = "Drawing", _poisson_piece, [np.arange(expected.shape[0])], scale, seed
        if not is_sparse:
            return Passes(expected).rewritten(*work)
        drawn = np.concatenate(list(Passes(expected).map(*work)))
    if is_sparse:
        return storage.with_entries(expected, drawn)
    return drawn.reshape(values.shape)


def draw_many(expected: Array, size: int, count: int, rng: np.random.Generator) -> Array:
    """A stack of such samples."""
    drawn = rng.multinomial(size, expected.ravel() / expected.sum(), count)
    return drawn.reshape(count, *expected.shape).astype(float)


def drawable(expected: Array, size: int) -> tuple[Array, Array | None]:
    """A table that can be sampled, and the shift that gives the samples the mean ``expected``.

    An additive model may have negative cells. The noise then comes from the nearest table that
    has none, and has the same margins.
    """
    expected = np.where(np.abs(expected) < ROUNDING * expected.max(), 0, expected)
    expected *= size / expected.sum()
    rows = expected.sum(axis=1)
    cols = expected.sum(axis=0)
    if (expected >= 0).all() or min(rows.min(), cols.min()) < 0:
        return expected.clip(0), None
    start = np.maximum(expected, 1e-3 * np.outer(rows, cols) / size)
    possible = ipf.fit(expected, start, [(0,), (1,)], tolerance=1e-9)
    return possible, expected - possible


def shifted(drawn: Array, shift: Array | None, positive: bool = False) -> Array:
    """One table or a stack, shifted. A method that needs ``positive`` cells gets no others."""
    if shift is None:
        return drawn
    return (drawn + shift).clip(0) if positive else without_lost_masses(drawn + shift)


def without_lost_masses(tables: Array) -> Array:
    """One table or a stack. Where negative cells cancel a point's mass, they all become zero."""
    least = np.minimum(tables.sum(axis=-1).min(axis=-1), tables.sum(axis=-2).min(axis=-1))
    is_spoilt = least <= NO_MASS
    if not is_spoilt.any():
        return tables
    return np.where(is_spoilt[..., None, None], tables.clip(0), tables)


def within_bands(bands: Partition, rng: np.random.Generator) -> Array:
    """For each point, one of its band, drawn with replacement."""
    order = np.argsort(bands.codes, kind="stable")
    at = np.empty(len(bands.codes), np.intp)
    sizes = bands.sizes
    codes = bands.codes[order]
    starts = np.cumsum(sizes) - sizes
    times = np.bincount(starts[codes] + rng.integers(sizes[codes]), minlength=len(order))
    at[order] = order.repeat(times)
    return at


def rearranged(table: Stacked, side: Side, at: Array) -> Stacked:
    """The counts of the points ``at``, under the table's own labels."""
    return table.with_counts(storage.take(table.raw, *side.pair(at, None)))


def unlinked(table: Stacked, rng: np.random.Generator) -> Stacked:
    """Each column band's rows shuffled on their own, within the row bands."""
    rows = table.row_labels.partition
    cols = table.col_labels.partition
    orders = rows.shuffled(rng, cols.size).T
    counts = storage.gathered(table.raw, "Permuting the variables")
    if not sparse.issparse(counts):
        return table.with_counts(np.take_along_axis(counts, orders[:, cols.codes], axis=0))
    lines = orders[storage.entry_rows(counts), cols.codes[counts.indices]]
    return table.with_counts(sparse.csr_array((counts.data, (lines, counts.indices)), counts.shape))
