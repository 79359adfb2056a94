"""`Normal` for sparse counts in memory.

SciPy multiplies a few vectors faster when it scatters them than when it gathers them. So each
factor is held both by rows and by columns, and every product scatters.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable

import numpy as np
from scipy import sparse

from .._typing import Array
from .normal import Normal
from .partition import ratio
from .passes import Passes
from .products import flipped
from .residual import Residual
from .storage import row_view, with_entries
from .threads import threads

#: Up to this many stored counts, a second thread would cost more than it saves.
WHOLE = 100_000


class SparseNormal(Normal):
    """It holds a second copy of the counts."""

    def __init__(self, residual: Residual) -> None:
        super().__init__(residual)

        def piece(span: slice) -> _Piece:
            own = row_view(residual.counts, span), row_view(self._left, span)
            return _Piece(span, *own, self._right, self._a2[span])

        spans = Passes(residual.counts, coarse=True, whole=WHOLE).spans
        with threads(len(spans)) as each:
            self._pieces = list(each(piece, spans))

    def dot(self, vectors: Array) -> Array:
        out, vectors = np.empty((len(self._a2), vectors.shape[1])), self._before(vectors)

        def keep(piece: _Piece) -> None:
            back = ratio(1.0, self._z.a[piece.span, None])
            np.multiply(piece.forth(vectors), back, out=out[piece.span])

        with threads(len(self._pieces)) as each:
            list(each(keep, self._pieces))
        return out

    def tdot(self, vectors: Array) -> Array:
        a = self._z.a[:, None]
        return self._after(self._added(lambda one: one.back(vectors[one.span] * a[one.span])))

    def __call__(self, vectors: Array) -> Array:
        vectors = self._before(vectors)
        return self._after(self._added(lambda piece: piece.back(piece.forth(vectors))))

    def _added(self, task: Callable[[_Piece], Array]) -> Array:
        with threads(len(self._pieces)) as each:
            return np.ascontiguousarray(functools.reduce(operator.iadd, each(task, self._pieces)).T)


class _Piece:
    """Some rows of ``counts - left @ right``. `forth` also multiplies them by ``factors``."""

    def __init__(
        self,
        span: slice,
        counts: sparse.csr_array,
        left: sparse.csr_array,
        right: sparse.csr_array,
        factors: Array,
    ) -> None:
        used = np.flatnonzero(np.bincount(left.indices, minlength=left.shape[1]))
        self.span, left, right = span, left[:, used], right[used]
        self._forth = _by_columns(counts, factors), _by_columns(left, factors), right.tocsc()
        self._back = flipped(counts), flipped(left), flipped(right)

    def forth(self, vectors: Array) -> Array:
        counts, left, right = self._forth
        return operator.isub(counts @ vectors, left @ (right @ vectors))

    def back(self, scores: Array) -> Array:
        counts, left, right = self._back
        return operator.isub(counts @ scores, right @ (left @ scores))


def _by_columns(rows: sparse.csr_array, factors: Array) -> sparse.csc_array:
    """``diag(factors) rows``, with indices as narrow as they can be."""
    scaled = with_entries(rows, factors.repeat(np.diff(rows.indptr)) * rows.data)
    if max(rows.nnz, *rows.shape) < 2**31:
        scaled.indices, scaled.indptr = rows.indices.astype(np.int32), rows.indptr.astype(np.int32)
    return scaled.tocsc()
