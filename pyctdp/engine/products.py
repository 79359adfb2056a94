"""A table times a few vectors, in the shapes that BLAS and SciPy multiply fastest."""

from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array

#: Up to this many multiplications, OpenBLAS reads its operands where they lie. That is twice as
#: fast as the copies that it makes for larger products, which pay only with many vectors.
IN_PLACE = 1_000_000


def strip_height(matrix: Array, vectors: int) -> int:
    """The rows to multiply at a time."""
    height = IN_PLACE // max(matrix.shape[1] * vectors, 1) // 8 * 8
    return height or max(len(matrix), 1)


def by_rows(matrix: Array) -> bool:
    """Whether the cells of a row lie together in memory."""
    return matrix.flags.c_contiguous or abs(matrix.strides[1]) <= abs(matrix.strides[0])


def plain_dot(matrix: Any, values: Array) -> Array:
    """``matrix @ values``, for a vector or a few."""
    if sparse.issparse(matrix):
        return matrix @ values
    if values.ndim == 1:
        return plain_dot(matrix, values[:, None])[:, 0]
    if by_rows(matrix):
        return _stacked(matrix, values)
    return _summed(matrix.T, values)


def transposed_dot(matrix: Any, values: Array) -> Array:
    """``matrix.T @ values``, for a vector or a few."""
    if sparse.issparse(matrix):
        return sparse_transpose(matrix) @ values
    return plain_dot(matrix.T, values)


def sparse_transpose(matrix: sparse.csr_array) -> sparse.csc_array:
    """The transpose, without the copy that SciPy makes of a view."""
    out = sparse.csc_array(matrix.shape[::-1])
    out.data = matrix.data
    out.indices = matrix.indices
    out.indptr = matrix.indptr
    return out


def _stacked(matrix: Array, values: Array) -> Array:
    """``matrix @ values``, strip under strip."""
    length, width = matrix.shape
    count = values.shape[1]
    height = strip_height(matrix, count)
    values = np.ascontiguousarray(values)
    if height >= length:
        return _product(matrix, values)
    out = np.empty((length, count))
    whole = length - length % height
    strips = matrix[:whole].reshape(whole // height, height, width)
    np.matmul(strips, values, out=out[:whole].reshape(len(strips), height, count))
    out[whole:] = matrix[whole:] @ values
    return out


def _summed(matrix: Array, values: Array) -> Array:
    """``matrix.T @ values``, as a sum over strips."""
    height = strip_height(matrix, values.shape[1])
    values = np.ascontiguousarray(values)
    out = _product(values[:height].T, matrix[:height])
    for at in range(height, len(matrix), height):
        out += _product(values[at : at + height].T, matrix[at : at + height])
    return out.T


def _product(left: Array, right: Array) -> Array:
    """``left @ right``. ``dot`` lets other threads run, but would copy an array that has gaps."""
    if left.flags.forc and right.flags.forc:
        return np.dot(left, right)
    return left @ right
