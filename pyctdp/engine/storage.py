"""The few operations that differ between NumPy, SciPy sparse and Dask counts."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._errors import InputError
from .._options import ensure_fits
from .._typing import Array, Counts


def is_dask(counts: Any) -> bool:
    """Tell a Dask collection without importing Dask."""
    return type(counts).__module__.split(".")[0] == "dask"


def is_sparse(counts: Counts) -> bool:
    """Whether the counts, or their Dask blocks, are sparse."""
    return bool(sparse.issparse(counts._meta if is_dask(counts) else counts))


def transposed(counts: Counts) -> Counts:
    """Swap rows and columns. Sparse counts stay in CSR form."""
    if not is_sparse(counts):
        return counts.T
    if is_dask(counts):
        import dask.array as da

        return da.blockwise(transposed, "ji", counts, "ij", meta=counts._meta, dtype=float)
    return counts.T.tocsr()


def take(counts: Counts, rows: Array | None = None, cols: Array | None = None) -> Counts:
    """Select rows and columns by position; None keeps them all."""
    if is_dask(counts) and is_sparse(counts):
        return _take_sparse_blocks(counts, rows, cols)
    if rows is not None:
        counts = counts[rows]
    if cols is None:
        return counts
    if isinstance(counts, np.ndarray):
        return counts.take(cols, axis=1)  # Unlike indexing, this keeps each row's cells together.
    return counts[:, cols]


def delayed_blocks(counts: Counts) -> Array:
    """A Dask array's blocks, which keep alive on a cluster whatever was persisted for them.

    Optimising the graph would swap its futures for their bare keys, and let the data go.
    """
    distributed = sys.modules.get("distributed")
    persisted = distributed is not None and bool(distributed.futures_of(counts))
    return counts.to_delayed(optimize_graph=not persisted)


def _take_sparse_blocks(counts: Counts, rows: Array | None, cols: Array | None) -> Counts:
    import dask
    import dask.array as da

    for axis, wanted in enumerate((rows, cols)):
        if wanted is None:
            continue
        ends = np.cumsum(counts.chunks[axis])
        owner = np.searchsorted(ends, wanted, side="right")
        grid = np.moveaxis(delayed_blocks(counts), axis, 0)
        lines = []
        for run in np.split(np.arange(len(wanted)), np.flatnonzero(np.diff(owner)) + 1):
            block = owner[run[0]]
            local = wanted[run] - (ends[block] - counts.chunks[axis][block])
            where = (local, None) if axis == 0 else (None, local)
            line = []
            for piece, other in zip(grid[block], counts.chunks[1 - axis], strict=True):
                shape = (len(run), other) if axis == 0 else (other, len(run))
                part = dask.delayed(take)(piece, *where)
                line.append(da.from_delayed(part, shape, meta=counts._meta))
            lines.append(da.concatenate(line, axis=1 - axis))
        counts = da.concatenate(lines, axis=axis)
    return counts


def dense(counts: Counts, what: str) -> Array:
    """The counts as a float array in memory, if they fit."""
    if isinstance(counts, np.ndarray):
        return np.asarray(counts, dtype=float)
    ensure_fits(what, *counts.shape)
    if is_dask(counts):
        return np.asarray(lazy_dense(counts).compute(), dtype=float)
    return counts.toarray()


def lazy_dense(counts: Counts) -> Counts:
    """A Dask array with NumPy blocks."""
    if not is_sparse(counts):
        return counts
    return counts.map_blocks(sparse.csr_array.toarray, meta=np.empty((0, 0)), dtype=float)


def row_view(matrix: Any, rows: slice | Array) -> Any:
    """Rows of an array. A run of CSR rows shares its values, which SciPy's slicing copies."""
    if not sparse.issparse(matrix) or not isinstance(rows, slice):
        return matrix[rows]
    starts = matrix.indptr[rows.start : rows.stop + 1]
    view = sparse.csr_array((len(starts) - 1, matrix.shape[1]))
    view.data = matrix.data[starts[0] : starts[-1]]
    view.indices = matrix.indices[starts[0] : starts[-1]]
    view.indptr = starts - starts[0]
    return view


def entry_rows(matrix: sparse.csr_array) -> Array:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def with_entries(matrix: sparse.csr_array, values: Array) -> sparse.csr_array:
    """The same pattern with other values."""
    out = sparse.csr_array(matrix.shape)
    out.data = values
    out.indices = matrix.indices
    out.indptr = matrix.indptr
    return out


def gathered(counts: Counts, what: str) -> Counts:
    """Dask counts brought into this process: sparse if they are, else dense if they fit."""
    if not is_dask(counts):
        return counts
    if not is_sparse(counts):
        return dense(counts, what)
    import dask

    (blocks,) = dask.compute(counts.to_delayed().tolist())
    return sparse.block_array(blocks, format="csr")


def scaled_by_band(counts: Counts, factors: Array, codes: Array) -> Counts:
    """Multiply each row by its own factor in each column band."""
    if is_dask(counts):
        import dask.array as da

        lines = da.from_array(factors, (counts.chunks[0], -1))
        bands = da.from_array(codes, (counts.chunks[1],))
        operands = counts, "ik", lines, "ij", bands, "k"
        meta = counts._meta.astype(float)
        return da.blockwise(scaled_by_band, "ik", *operands, concatenate=True, meta=meta)
    if sparse.issparse(counts):
        at = entry_rows(counts), codes[counts.indices]
        return with_entries(counts, counts.data * factors[at])
    scaled = factors.take(codes, axis=1)
    scaled *= counts
    return scaled


def scaled_rows(counts: Counts, factors: Array) -> Counts:
    """Multiply each row by its own factor."""
    return scaled_by_band(counts, factors[:, None], np.zeros(counts.shape[1], np.intp))


def _is_sound_csr(data: Array, indices: Array, starts: Array, shape: Sequence[int]) -> bool:
    if any(array.dtype.kind not in "iu" or array.ndim != 1 for array in (indices, starts)):
        return False
    if len(starts) != shape[0] + 1 or len(data) != len(indices):
        return False
    if starts[0] != 0 or starts[-1] != len(data) or (starts[1:] < starts[:-1]).any():
        return False
    return not len(indices) or bool(0 <= indices.min() <= indices.max() < shape[1])


def checked_csr(
    data: Array, indices: Array, starts: Array, shape: Sequence[int]
) -> sparse.csr_array:
    """A sparse array from a file. SciPy would follow a wrong index out of its memory."""
    if not _is_sound_csr(data, indices, starts, shape):
        raise InputError("The sparse matrix has damaged indices. Save or copy it again.")
    return sparse.csr_array((data, indices, starts), tuple(shape))


def canonical(matrix: Any) -> sparse.csr_array:
    """Any SciPy sparse matrix as floats in CSR form, with one entry for each cell."""
    if matrix.format == "coo":  # Its duplicates must not be added up in a narrow type.
        matrix = sparse.coo_array(
            (matrix.data.astype(float), (matrix.row, matrix.col)), matrix.shape
        )
    elif matrix.dtype != float and matrix.format in ("csr", "csc"):
        matrix = type(matrix)(
            (matrix.data.astype(float), matrix.indices.copy(), matrix.indptr.copy()), matrix.shape
        )
    counts = sparse.csr_array(matrix, dtype=float)
    if not counts.has_canonical_format:
        counts = counts.copy()
        counts.sum_duplicates()
    return counts


def unmasked(values: Any) -> Array:
    """A masked cell is a missing one."""
    if isinstance(values, np.ma.MaskedArray):
        return np.ma.filled(values.astype(float), np.nan)
    return values


def _checked_block(block: Any, keep_sparse: bool) -> Any:
    if hasattr(block, "tocsr") and not sparse.issparse(block):
        block = block.tocsr()
    if sparse.issparse(block):
        if keep_sparse:
            return canonical(block)
        return canonical(block).toarray()
    values = np.asarray(unmasked(block), float)
    return sparse.csr_array(values) if keep_sparse else values


def checked_blocks(counts: Counts) -> Counts:
    """A Dask array whose blocks are what counts in memory would be, and none of them empty."""
    if any(0 in sizes for sizes in counts.chunks):
        rows, cols = (np.flatnonzero(sizes).tolist() for sizes in counts.chunks)
        counts = counts.blocks[rows].blocks[:, cols]
    keep_sparse = hasattr(counts._meta, "tocsr")
    meta = sparse.csr_array((0, 0)) if keep_sparse else np.empty((0, 0))
    return counts.map_blocks(_checked_block, keep_sparse, meta=meta, dtype=float)
