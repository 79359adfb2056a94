"""Random tables: like the observed one, or under a null."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._sides import Side
from .._typing import Array, Counts
from ..engine import storage
from ..engine.partition import Partition
from ..engine.passes import Passes
from ..engine.poisson import poisson
from ..methods.association import ipf
from ..table.stacked import Stacked

#: From this many stored cells, each is drawn on its own, so that the work can be shared out.
#: The total then varies by a negligible share, and no analysis depends on it.
_APART = 1_000_000


def _poisson(piece: Any, rows: Array, scale: float, seed: int) -> Array:
    means = piece.data if sparse.issparse(piece) else piece
    return poisson(
        means * scale if scale != 1 else means, np.random.default_rng([seed, int(rows[0])])
    )


def _poisson_block(block: Any, scale: float, seed: int, block_id: tuple[int, int] = (0, 0)) -> Any:
    rng = np.random.default_rng([seed, *block_id])
    drawn = poisson(scale * (block.data if sparse.issparse(block) else block), rng)
    return storage.with_entries(block, drawn) if sparse.issparse(block) else drawn


def draw(expected: Counts, total: float, size: int, rng: np.random.Generator) -> Counts:
    """A sample of ``size`` observations from cells that add up to ``total``. Dask stays lazy."""
    if storage.is_dask(expected):
        meta = expected._meta.astype(float)
        return expected.map_blocks(
            _poisson_block, size / total, int(rng.integers(2**62)), meta=meta
        )
    thin = sparse.issparse(expected)
    values = expected.data if thin else expected
    if values.size < _APART:
        drawn = rng.multinomial(size, values.ravel() / values.sum(dtype=float)).astype(float)
    else:
        per_row, seed = [np.arange(expected.shape[0])], int(rng.integers(2**62))
        passes, work = Passes(expected), ("Drawing", _poisson, per_row, size / total, seed)
        drawn = np.concatenate(list(passes.map(*work))) if thin else passes.rewritten(*work)
    return storage.with_entries(expected, drawn) if thin else drawn.reshape(values.shape)


def draw_many(expected: Array, size: int, count: int, rng: np.random.Generator) -> Array:
    """A stack of such samples."""
    drawn = rng.multinomial(size, expected.ravel() / expected.sum(), count)
    return drawn.reshape(count, *expected.shape).astype(float)


def drawable(expected: Array, size: int) -> tuple[Array, Array | None]:
    """A table that can be sampled, and the shift that gives the samples the mean ``expected``.

    An additive model may have negative cells. The noise then comes from the nearest table that
    has none, and has the same margins.
    """
    expected = np.where(np.abs(expected) < 1e-12 * expected.max(), 0, expected)
    expected *= size / expected.sum()
    rows, cols = expected.sum(axis=1), expected.sum(axis=0)
    if (expected >= 0).all() or min(rows.min(), cols.min()) < 0:
        return expected.clip(0), None
    start = np.maximum(expected, 1e-3 * np.outer(rows, cols) / size)
    possible = ipf.fit(expected, start, [(0,), (1,)], tolerance=1e-9)[0]
    return possible, expected - possible


def shifted(drawn: Array, shift: Array | None, positive: bool = False) -> Array:
    """One table or a stack, shifted. Negative cells must not cancel a point's mass."""
    if shift is None:
        return drawn
    drawn = drawn + shift
    least = np.minimum(drawn.sum(axis=-1).min(axis=-1), drawn.sum(axis=-2).min(axis=-1))
    return np.where((positive | (least <= 1e-9))[..., None, None], drawn.clip(0), drawn)


def within_bands(bands: Partition, rng: np.random.Generator) -> Array:
    """For each point, one of its band, drawn with replacement."""
    order, at = np.argsort(bands.codes, kind="stable"), np.empty(len(bands.codes), np.intp)
    sizes, codes = bands.sizes, bands.codes[order]
    starts = np.cumsum(sizes) - sizes
    times = np.bincount(starts[codes] + rng.integers(sizes[codes]), minlength=len(order))
    at[order] = order.repeat(times)
    return at


def rearranged(table: Stacked, side: Side, at: Array) -> Stacked:
    """The counts of the points ``at``, under the table's own labels."""
    return table.with_counts(storage.take(table.raw, *side.pair(at, None)))


def unlinked(table: Stacked, rng: np.random.Generator) -> Stacked:
    """Each column band's rows shuffled on their own, within the row bands."""
    rows, cols = table.row_labels.partition, table.col_labels.partition
    orders = np.column_stack([rows.shuffled(rng) for _ in range(cols.size)])
    counts = storage.gathered(table.raw, "Permuting the variables")
    if not sparse.issparse(counts):
        return table.with_counts(np.take_along_axis(counts, orders[:, cols.codes], axis=0))
    lines = orders[storage.entry_rows(counts), cols.codes[counts.indices]]
    return table.with_counts(sparse.csr_array((counts.data, (lines, counts.indices)), counts.shape))
