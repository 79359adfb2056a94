"""The product Z'Z v, for Lanczos: the model is applied as two sparse factors.

One product then costs a pass over the stored counts, however many bands there are.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .margins import totals_across
from .partition import ratio
from .passes import Passes
from .products import by_rows, plain_dot, strip_height, transposed_dot
from .storage import entry_rows

if TYPE_CHECKING:
    from .residual import Residual


class GramOperator:
    """Callable that multiplies vectors by the cross-product of a residual table."""

    def __init__(self, residual: Residual) -> None:
        model, self._passes = residual.model, Passes(residual.counts, coarse=True)
        self._z, self._a2 = residual, residual.a**2
        self._cols, self._shares = model.cols, None
        codes, (height, width) = residual.codes, residual.shape
        if model.profile is not None:
            self._right = model.profile
            lines = codes if model.profile.shape[0] > 1 else np.zeros_like(codes)
            self._left = sparse.csr_array(
                (residual.totals, lines, np.arange(height + 1)), (height, model.profile.shape[0])
            )
        elif model.within is not None and model.by_band:
            sums = sparse.csr_array(totals_across(residual.counts, model.cols))
            self._left, self._right = _block_factors(sums, codes, model.within, model.cols.codes)
        else:
            self._left, self._right = sparse.csr_array((height, 1)), sparse.csr_array((1, width))
        if isinstance(residual.counts, np.ndarray) and 32 * self._right.shape[0] <= width:
            self._left, self._right = self._left.toarray(), self._right.toarray()
        if model.within is not None and model.within.shape[0] == 1:
            self._shares = model.within.toarray()[0]

    def __call__(self, vectors: Array) -> Array:
        """Vectors are fastest when stored one by one, as the answer is."""
        return self._after(self._applied(self._before(vectors)))

    def with_scores(self, vectors: Array) -> Array:
        """The same product, stacked on Z @ vectors."""
        scores = np.empty((vectors.shape[1], len(self._a2)))
        image = self._after(self._applied(self._before(vectors), scores))
        return np.hstack([image.T, ratio(scores, self._z.a)]).T

    def dot(self, vectors: Array) -> Array:
        """Z @ vectors."""
        return self._z.dot(vectors)

    def tdot(self, vectors: Array) -> Array:
        """Z.T @ vectors."""
        return self._z.tdot(vectors)

    def _before(self, vectors: Array) -> Array:
        scaled = vectors.T * self._z.b
        if self._shares is not None:
            scaled -= self._band_sums(scaled * self._shares)
        return np.ascontiguousarray(scaled.T)

    def _after(self, rows: Array) -> Array:
        if self._shares is not None:
            rows -= self._shares * self._band_sums(rows)
        rows *= self._z.b
        return rows.T

    def _band_sums(self, rows: Array) -> Array:
        return self._cols.across(rows).take(self._cols.codes, axis=1)

    def _applied(self, vectors: Array, scores: Array | None = None) -> Array:
        """The product with the counts less the two factors, with a row for each vector."""
        counts, model = (
            np.zeros(vectors.shape[::-1]),
            np.zeros((self._right.shape[0], vectors.shape[1])),
        )
        per_row, shared = (
            [self._a2, self._left],
            (vectors, self._right @ vectors, scores is not None),
        )
        parts = self._passes.map("Pass", _task, per_row, *shared)
        for (one, other, own), span in zip(parts, self._passes.spans, strict=True):
            counts += one.T
            model += other
            if scores is not None:
                scores[:, span] = own.T
        counts -= transposed_dot(self._right, model).T
        return counts


def _task(
    piece: Any, a2: Array, left: Any, vectors: Array, folded: Array, keep: bool
) -> tuple[Array, Array, Array]:
    scores, out = left @ folded, np.zeros(vectors.shape[::-1]).T
    # A strip is still in the cache for its second product.
    whole = sparse.issparse(piece) or not by_rows(piece)
    height = len(a2) if whole else strip_height(piece, vectors.shape[1])
    for start in range(0, len(a2), height):
        run = slice(start, start + height)
        strip = piece if whole else piece[run]
        scores[run] = (plain_dot(strip, vectors) - scores[run]) * a2[run, None]
        out += transposed_dot(strip, scores[run])
    return out, transposed_dot(left, scores), scores if keep else scores[:0].copy()


def _block_factors(
    sums: sparse.csr_array, row_codes: Array, within: sparse.csr_array, col_codes: Array
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """Rows x blocks totals and blocks x columns shares, over the blocks that hold counts."""
    bands = sums.shape[1]
    of_sums = row_codes[entry_rows(sums)] * bands + sums.indices
    of_shares = entry_rows(within) * bands + col_codes[within.indices]
    size = within.shape[0] * bands
    if size > within.nnz:
        blocks, codes = np.unique(np.concatenate([of_sums, of_shares]), return_inverse=True)
        of_sums, of_shares, size = codes[: sums.nnz], codes[sums.nnz :], len(blocks)
    left = sparse.csr_array((sums.data, of_sums, sums.indptr), (sums.shape[0], size))
    right = sparse.csr_array((within.data, (of_shares, within.indices)), (size, within.shape[1]))
    return left, right
