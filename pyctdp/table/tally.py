"""Records added up by cell."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from .._options import ensure_fits
from .._typing import Array, Counts

#: A table of more cells than this, with under one record for every four, is held sparse.
SPARSE_FROM = 1_000_000


def tally(
    rows: Array, cols: Array, values: Array, shape: tuple[int, int], as_sparse: bool | None
) -> Counts:
    """Add the records up by cell. With ``as_sparse=None``, the table's size decides."""
    n_cells = shape[0] * shape[1]
    if as_sparse is None:
        as_sparse = n_cells > max(SPARSE_FROM, 4 * len(values))
    if as_sparse:
        counts = sparse.csr_array((values, (rows, cols)), shape=shape)
        counts.eliminate_zeros()
        return counts
    ensure_fits("The dense table", *shape, remedy="Use Table.from_long(sparse=True)")
    cells = rows.astype(np.intp, copy=False) * shape[1] + cols
    return np.bincount(cells, values, n_cells).reshape(shape)
