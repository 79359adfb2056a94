"""The product Z'Z v, which is all that the Lanczos solvers ask of a table.

The model is applied as two sparse factors, so a product costs one pass over the stored counts,
however many bands there are.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .margins import totals_across
from .passes import Passes
from .products import by_rows, plain_dot, strip_height, transposed_dot
from .residual import Residual
from .storage import entry_rows

#: Beside a dense table, the model's factors are dense too if it has this many times their columns.
#: They then take little room, and BLAS multiplies them.
DENSE_FACTORS = 32


class GramOperator:
    """Multiplies vectors by the Gram matrix of a residual table, without forming it."""

    def __init__(self, z: Residual) -> None:
        self._z = z
        self._row_weights = z.a**2
        self._passes = Passes(z.counts, coarse=True)
        self._left, self._right = _model_factors(z)
        if isinstance(z.counts, np.ndarray) and DENSE_FACTORS * self._right.shape[0] <= z.shape[1]:
            self._left = self._left.toarray()
            self._right = self._right.toarray()
        # The columns' shares of their bands, if they are the same for every row. That part of the
        # model is applied to the vectors, and not to the counts.
        self._shares = None
        if z.model.within is not None and z.model.within.shape[0] == 1:
            self._shares = z.model.within.toarray()[0]

    def __call__(self, vectors: Array) -> Array:
        scaled = vectors.T * self._z.b
        if self._shares is not None:
            scaled -= self._band_sums(scaled * self._shares)
        image = self._through_counts(np.ascontiguousarray(scaled.T))
        if self._shares is not None:
            image -= self._shares * self._band_sums(image)
        image *= self._z.b
        return image.T

    def _band_sums(self, vectors: Array) -> Array:
        """Each entry replaced by the sum over its band, for vectors that are stored as rows."""
        bands = self._z.model.cols
        return bands.across(vectors).take(bands.codes, axis=1)

    def _through_counts(self, vectors: Array) -> Array:
        """R' diag(a^2) R times the vectors, as rows, where R is ``counts - left @ right``."""
        n_cols, n_vectors = vectors.shape
        of_counts = np.zeros((n_vectors, n_cols))
        of_left = np.zeros((self._right.shape[0], n_vectors))
        per_row = [self._row_weights, self._left]
        parts = self._passes.map("Pass", _on_piece, per_row, vectors, self._right @ vectors)
        for counts_part, left_part in parts:
            of_counts += counts_part.T
            of_left += left_part
        return of_counts - transposed_dot(self._right, of_left).T


def _on_piece(
    piece: Any, weights: Array, left: Any, vectors: Array, right_times_vectors: Array
) -> tuple[Array, Array]:
    """The rows' weighted scores, carried back through the counts and through the left factor."""
    n_rows = len(weights)
    scores = left @ right_times_vectors
    of_counts = np.zeros(vectors.shape, order="F")
    # Dense rows go strip by strip, so that a strip is still in the cache for its second product.
    in_strips = not sparse.issparse(piece) and by_rows(piece)
    if in_strips:
        height = strip_height(piece, vectors.shape[1])
    else:
        height = n_rows
    for start in range(0, n_rows, height):
        run = slice(start, start + height)
        strip = piece[run] if in_strips else piece
        scores[run] = (plain_dot(strip, vectors) - scores[run]) * weights[run, None]
        of_counts += transposed_dot(strip, scores[run])
    return of_counts, transposed_dot(left, scores)


def _model_factors(z: Residual) -> tuple[Any, Any]:
    """Two sparse tables whose product is the model, but for any shares common to all rows."""
    model = z.model
    n_rows, n_cols = z.shape
    if model.profile is not None:
        n_profiles = model.profile.shape[0]
        if n_profiles > 1:
            profile_of_row = z.codes
        else:
            profile_of_row = np.zeros_like(z.codes)
        entries = z.totals, profile_of_row, np.arange(n_rows + 1)
        return sparse.csr_array(entries, (n_rows, n_profiles)), model.profile
    if model.within is not None and model.by_band:
        sums = sparse.csr_array(totals_across(z.counts, model.cols))
        return _block_factors(sums, z.codes, model.within, model.cols.codes)
    return sparse.csr_array((n_rows, 1)), sparse.csr_array((1, n_cols))


def _block_factors(
    sums: sparse.csr_array, row_codes: Array, shares: sparse.csr_array, col_codes: Array
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Rows x blocks totals and blocks x columns shares, over the blocks that hold counts."""
    n_rows, n_col_bands = sums.shape
    n_row_bands, n_cols = shares.shape
    block_of_sum = row_codes[entry_rows(sums)] * n_col_bands + sums.indices
    block_of_share = entry_rows(shares) * n_col_bands + col_codes[shares.indices]
    n_blocks = n_row_bands * n_col_bands
    if n_blocks > shares.nnz:  # Some blocks are empty, so the others are numbered anew.
        both = np.concatenate([block_of_sum, block_of_share])
        blocks, codes = np.unique(both, return_inverse=True)
        block_of_sum, block_of_share = np.split(codes, [sums.nnz])
        n_blocks = len(blocks)
    left = sparse.csr_array((sums.data, block_of_sum, sums.indptr), (n_rows, n_blocks))
    right = sparse.csr_array((shares.data, (block_of_share, shares.indices)), (n_blocks, n_cols))
    return left, right
