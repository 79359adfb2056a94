"""`GramOperator` for sparse counts in memory, through the compiled loop ``sweep``."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .._compiled import kernels
from .._typing import Array
from .gram import GramOperator
from .passes import Passes
from .residual import Residual
from .storage import row_view
from .threads import threads

#: The number of vectors that the loop multiplies at a time.
SWEPT_VECTORS = 4
#: Up to this many stored counts, a second thread would cost more than it saves.
SINGLE_PIECE = 100_000
#: In place of an argument of the loop that is not wanted.
_UNUSED = np.empty(0)


class SparseGramOperator(GramOperator):
    """The rows are cut into pieces, each with its own part of the model."""

    def __init__(self, z: Residual) -> None:
        super().__init__(z)

        def piece_of(span: slice) -> _Piece:
            counts = row_view(z.counts, span)
            left = row_view(self._left, span)
            return _Piece(counts, left, self._right, self._row_weights[span])

        spans = Passes(z.counts, coarse=True, whole=SINGLE_PIECE).spans
        with threads(len(spans)) as in_parallel:
            self._pieces = list(in_parallel(piece_of, spans))

    def _through_counts(self, vectors: Array) -> Array:
        if vectors.shape[1] != SWEPT_VECTORS:
            return super()._through_counts(vectors)
        with threads(len(self._pieces)) as in_parallel:
            images = in_parallel(lambda piece: piece.image_of(vectors), self._pieces)
            total = next(images)
            for image in images:
                total += image
        return np.ascontiguousarray(total.T)


class _Rows(NamedTuple):
    """A CSR table in the types that the loop takes. Any piece fits indices of 32 bits."""

    starts: Array
    cols: Array
    values: Array

    @classmethod
    def of(cls, table: sparse.csr_array) -> _Rows:
        starts = np.ascontiguousarray(table.indptr, np.int32)
        cols = np.ascontiguousarray(table.indices, np.int32)
        return cls(starts, cols, np.ascontiguousarray(table.data, float))


class _Piece:
    """Some rows of ``counts - left @ right``, with their weights."""

    def __init__(
        self,
        counts: sparse.csr_array,
        left: sparse.csr_array,
        right: sparse.csr_array,
        weights: Array,
    ) -> None:
        used_terms = np.flatnonzero(np.bincount(left.indices, minlength=left.shape[1]))
        self._n_terms = len(used_terms)
        self._weights = weights
        self._counts = _Rows.of(counts)
        self._left = _Rows.of(left[:, used_terms])
        self._right = _Rows.of(right[used_terms])

    def image_of(self, vectors: Array) -> Array:
        """R' diag(weights) R times the vectors, in one read of the counts."""
        n_rows = len(self._weights)
        # The model's part of the rows' scores.
        terms = np.zeros((self._n_terms, SWEPT_VECTORS))
        kernels.sweep(*self._right, terms, vectors, np.ones(self._n_terms), _UNUSED)
        scores = np.zeros((n_rows, SWEPT_VECTORS))
        kernels.sweep(*self._left, scores, terms, np.ones(n_rows), _UNUSED)
        # The scores of the residual, which go straight back through the counts.
        image = np.zeros(vectors.shape)
        kernels.sweep(*self._counts, scores, vectors, self._weights, image)
        # The same scores, back through the model.
        terms[:] = 0
        kernels.sweep(*self._left, scores, _UNUSED, _UNUSED, terms)
        kernels.sweep(*self._right, -terms, _UNUSED, _UNUSED, image)
        return image
