"""Records added up by cell."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._compiled import kernels
from .._options import ensure_fits
from .._typing import Array, Counts
from ..engine.threads import threads


def tally(rows: Array, cols: Array, values: Array, shape: tuple[int, int], thin: Any) -> Counts:
    """Add the records up by cell. ``thin`` asks for a sparse table; None decides by size."""
    cells = shape[0] * shape[1]
    if thin or (thin is None and cells > max(1_000_000, 4 * len(values))):
        return _sparse_tally(rows, cols, values, shape)
    ensure_fits("The dense table", *shape, remedy="Pass sparse=True")
    return np.bincount(rows.astype(np.intp, copy=False) * shape[1] + cols, values, cells).reshape(
        shape
    )


def _sparse_tally(rows: Array, cols: Array, values: Array, shape: tuple[int, int]) -> Counts:
    half = len(values) // 2 if len(values) > 200_000 else 0
    halves = [(values[at], (rows[at], cols[at])) for at in (slice(half), slice(half, None))]
    # The kernel counts in 32 bits, and spends a little on every 4096 cells, full or empty.
    suits = half and max(len(values), *shape) < 2**31 and shape[0] * shape[1] < 2**14 * len(values)
    with threads(2 if half else 1) as each:
        if suits and kernels:
            first, second = each(lambda own: _unsummed(own, shape).tocsr(), halves)
            return _merged(first, second, each)
        first, second = each(lambda own: _by_scipy(_unsummed(own, shape)), halves)
    return first + second  # This also drops the zeros.


def _unsummed(records: tuple, shape: tuple[int, int]) -> sparse.coo_array:
    counts = sparse.coo_array(records, shape=shape)
    counts.has_canonical_format = True  # The claim only puts off the adding up.
    return counts


def _by_scipy(records: sparse.coo_array) -> sparse.csr_array:
    # Two counting sorts beat sorting each row.
    shuffled = (records.row[1:] < records.row[:-1]).any()
    counts = (records.tocsc() if shuffled else records).tocsr()
    counts.sum_duplicates()
    return counts


def _merged(first: sparse.csr_array, second: sparse.csr_array, each: Callable) -> Counts:
    """Each thread adds up half of the rows, in the room that their records would take."""
    parts = [
        (
            own.indptr.astype(np.int32),
            own.indices.astype(np.int32, copy=False),
            own.data.astype(float, copy=False),
        )
        for own in (first, second)
    ]
    room, (height, width) = parts[0][0] + parts[1][0], first.shape
    edges, cols, values = np.zeros_like(room), np.empty(room[-1], np.int32), np.empty(room[-1])

    def merge(start: int, stop: int) -> int:
        given = [array for own, *rest in parts for array in (own[start:], *rest)]
        span, scratch = slice(room[start], room[stop]), np.zeros(4161 * (width // 4096 + 1))
        out = edges[start + 1 : stop + 1], cols[span], values[span]
        return int(kernels.merge(*given, *out, scratch))

    middle = int(np.searchsorted(room, room[-1] // 2))
    upper, lower = each(lambda rows: merge(*rows), ((0, middle), (middle, height)))
    edges[middle + 1 :] += upper
    for own in (cols, values):
        own[upper:][:lower] = own[room[middle] :][:lower]
    return sparse.csr_array((values[: edges[-1]], cols[: edges[-1]], edges), first.shape)
