"""`GramOperator` for sparse counts in memory."""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from .._compiled import kernels
from .._typing import Array, Counts
from .gram import GramOperator
from .partition import ratio
from .passes import Passes
from .products import sparse_transpose
from .residual import Residual
from .storage import row_view, scaled_rows, with_entries
from .threads import threads

#: Up to this many stored counts, a second thread would cost more than it saves.
WHOLE = 100_000
_NONE = np.empty(0)


class SparseGramOperator(GramOperator):
    """The rows are cut into pieces, each with its own part of the model."""

    def __init__(self, residual: Residual) -> None:
        super().__init__(residual)

        def piece(span: slice) -> _Piece:
            own = row_view(residual.counts, span), row_view(self._left, span)
            return (_Sweeping if kernels else _Scattering)(span, *own, self._right, self._a2[span])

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
        return self._after(self._added(lambda piece: piece.both(vectors)))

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
        self.span, self.factors = span, factors
        self.tables = [_narrow(own) for own in (counts, left[:, used], right[used])]
        self._back = [sparse_transpose(own) for own in self.tables]

    def forth(self, vectors: Array) -> Array:
        counts, left, right = self.tables
        return operator.imul(_less_model(counts, left, right, vectors), self.factors[:, None])

    def back(self, scores: Array) -> Array:
        counts, left, right = self._back
        return _less_model(counts, right, left, scores)

    def both(self, vectors: Array) -> Array:
        return self.back(self.forth(vectors))


class _Scattering(_Piece):
    """SciPy scatters a few vectors faster than it gathers them, so this keeps a copy by columns."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        counts, left, right = self.tables
        scaled = (scaled_rows(own, self.factors) for own in (counts, left))
        self._forth = [own.tocsc() for own in (*scaled, right)]

    def forth(self, vectors: Array) -> Array:
        counts, left, right = self._forth
        return _less_model(counts, left, right, vectors)


class _Sweeping(_Piece):
    """The kernel takes four vectors there and back in one read of the counts."""

    def both(self, vectors: Array) -> Array:
        if vectors.shape[1] != 4:
            return super().both(vectors)
        counts, left, right = ((own.indptr, own.indices, own.data) for own in self.tables)
        height, inner = self.tables[1].shape
        terms, model, scores, out = (np.zeros((n, 4)) for n in (inner, inner, height, len(vectors)))
        kernels.sweep(*right, terms, vectors, np.ones(inner), _NONE)
        kernels.sweep(*left, scores, terms, np.ones(height), _NONE)
        kernels.sweep(*counts, scores, vectors, self.factors, out)
        kernels.sweep(*left, scores, _NONE, _NONE, model)
        kernels.sweep(*right, -model, _NONE, _NONE, out)
        return out


def _less_model(counts: Counts, left: Counts, right: Counts, vectors: Array) -> Array:
    return operator.isub(counts @ vectors, left @ (right @ vectors))


def _narrow(rows: sparse.csr_array) -> sparse.csr_array:
    """With floats for counts, and indices of 32 bits, which any piece allows."""
    out = with_entries(rows, np.ascontiguousarray(rows.data, float))
    out.indices, out.indptr = (
        np.ascontiguousarray(own, np.int32) for own in (rows.indices, rows.indptr)
    )
    return out
