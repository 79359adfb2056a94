"""The product Z'Z v, for Lanczos: the model is applied as two sparse factors.

One product then costs a pass over the stored counts, however many bands there are.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .margins import totals_across
from .passes import Passes
from .products import by_rows, plain_dot, strip_height, transposed_dot
from .storage import entry_rows, row_view
from .threads import threads

if TYPE_CHECKING:
    from .residual import Residual


class Normal:
    """Callable that multiplies vectors by the cross-product of a residual table."""

    def __init__(self, residual: Residual) -> None:
        model, self._passes = residual.model, Passes(residual.counts, coarse=True)
        self._counts = residual.counts
        self._a2, self._b = residual.a**2, residual.b[:, None]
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
        if model.within is not None and model.within.shape[0] == 1:
            self._shares = model.within.toarray().T

    def __call__(self, vectors: Array) -> Array:
        cols, shares = self._cols, self._shares
        vectors = vectors * self._b
        if shares is not None:
            vectors = vectors - cols.sums(shares * vectors)[cols.codes]
        vectors = np.ascontiguousarray(vectors)
        counts, model = np.zeros(vectors.shape), np.zeros((self._right.shape[0], vectors.shape[1]))
        per_row = [self._a2, self._left]
        for one, other in self._passes.map("Pass", _task, per_row, vectors, self._right @ vectors):
            counts += one
            model += other
        out = counts - transposed_dot(self._right, model)
        if shares is not None:
            out -= shares * cols.sums(out)[cols.codes]
        return out * self._b

    @contextmanager
    def by_vector(self) -> Iterator[Callable[[Array], Array]]:
        """The same product for one vector of sparse counts, with all else prepared once."""
        counts, cols, b = self._counts, self._cols, self._b[:, 0]
        shares = None if self._shares is None else self._shares[:, 0]
        # The model's factor is appended to the counts, so that each half is one sparse product.
        halves = np.searchsorted(counts.indptr, [0, counts.nnz // 2, counts.nnz + 1]).clip(
            0, len(self._a2)
        )
        pieces = [
            _appended(row_view(counts, span), row_view(self._left, span), np.sqrt(self._a2[span]))
            for span in map(slice, halves[:-1], halves[1:])
            if span.stop > span.start
        ]
        pairs = [(piece, piece.T) for piece in pieces]
        right, back = self._right, self._right.T

        def product(vector: Array) -> Array:
            vector = vector * b
            if shares is not None:
                vector -= cols.sums(shares * vector).take(cols.codes)
            both = np.concatenate([vector, -(right @ vector)])
            first, *others = each(lambda pair: pair[1] @ (pair[0] @ both), pairs)
            total = sum(others, first)
            out = total[: len(b)] - back @ total[len(b) :]
            if shares is not None:
                out -= shares * cols.sums(out).take(cols.codes)
            return out * b

        with threads(len(pairs) if counts.nnz > 100_000 else 1) as each:
            yield product


def _task(piece: Any, a2: Array, left: Any, vectors: Array, folded: Array) -> tuple[Array, Array]:
    scores, out = left @ folded, np.zeros(vectors.shape[::-1]).T
    # A strip is still in the cache for its second product.
    whole = sparse.issparse(piece) or not by_rows(piece)
    height = len(a2) if whole else strip_height(piece, vectors.shape[1])
    for start in range(0, len(a2), height):
        run = slice(start, start + height)
        strip = piece if whole else piece[run]
        scores[run] = (plain_dot(strip, vectors) - scores[run]) * a2[run, None]
        out += transposed_dot(strip, scores[run])
    return out, transposed_dot(left, scores)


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


def _appended(counts: sparse.csr_array, left: sparse.csr_array, a: Array) -> sparse.csr_array:
    """``diag(a) [counts, left]``, with indices as narrow as they can be."""
    both = sparse.hstack([counts, left], format="csr")
    both.data *= a.repeat(np.diff(both.indptr))
    if max(both.nnz, *both.shape) < 2**31:
        both.indices, both.indptr = both.indices.astype(np.int32), both.indptr.astype(np.int32)
    return both
