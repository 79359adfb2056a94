"""The Gram matrix Z'Z of a residual table: the cross-products of its columns."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._compiled import kernels
from .._options import ensure_fits
from .._typing import Array
from . import tasks
from .model import BandModel, Model
from .partition import Partition
from .passes import strips
from .residual import Residual
from .storage import is_sparse

#: A column's sum of squares below this share of its terms has lost too many digits.
CANCELLED = 1e-4
#: Contrasts pay where the column bands have at most this many columns on average: they then
#: take a quarter of the dimensions away.
SMALL_BANDS = 4
#: Each row band has contrasts of its own to prepare. That pays from this many rows per column.
ROWS_PER_COLUMN = 8


class Gram(NamedTuple):
    """Z'Z, with the rows' sums of squares, which the same pass gives."""

    matrix: Array
    row_squares: Array


def gram_matrix(z: Residual) -> Gram:
    """The Gram matrix, in one pass over the counts."""
    n_cols = z.shape[1]
    ensure_fits("The cross-product", n_cols, n_cols, remedy="Ask for fewer axes")
    if _suits_contrasts(z):
        gram = _by_contrasts(z)
        if gram is not None:
            return gram
    return _sum_over_pieces(z, tasks.gram, z.model, z.b)


def _sum_over_pieces(z: Residual, task: Any, model: Model, operand: Array) -> Gram:
    size = operand.shape[-1]
    matrix = np.zeros((size, size))
    row_squares = []
    for part, squares in z.passes.map("Cross-product", task, [z.codes, z.a], model, operand):
        matrix += part
        row_squares.append(squares)
    return Gram(matrix, np.concatenate(row_squares))


def _suits_contrasts(z: Residual) -> bool:
    """Whether the table is dense and tall, and its model centres many small column bands."""
    n_rows, n_cols = z.shape
    bands = z.model.cols
    if not kernels or z.model.within is None or is_sparse(z.counts):
        return False
    is_tall = n_cols <= kernels.NARROW and n_rows >= ROWS_PER_COLUMN * n_cols * z.rows.size
    if not (is_tall and bands.size < n_cols <= SMALL_BANDS * bands.size):
        return False
    # Shares add up to 1 in a block, or to 0 if it is empty. An empty one is not centred.
    return bool((bands.across(z.model.within) > 0.5).all())


def _by_contrasts(z: Residual) -> Gram | None:
    """Z'Z from the contrasts within the column bands; None if that has cost too many digits.

    A row's residuals add up to zero in each band, as with codons in amino acids. So each band has
    one dimension fewer than it has columns, and the product is taken in those that are left.
    """
    basis = _contrasts(z.model.cols, z.b)
    model, vectors = z.model.folded(basis * z.b[:, None])
    inner = _sum_over_pieces(z, _gram_of_scores, model, vectors)
    matrix = basis @ inner.matrix @ basis.T
    size_of_terms = (abs(basis) @ np.sqrt(inner.matrix.diagonal())) ** 2
    if (matrix.diagonal() < CANCELLED * size_of_terms).any():
        return None
    return Gram(matrix, inner.row_squares)


def _contrasts(bands: Partition, b: Array) -> Array:
    """An orthonormal basis of the vectors that, divided by ``b``, add up to zero in every band.

    It is a Householder reflection of each band onto its heaviest column, which keeps the digits of
    the light ones.
    """
    order = np.lexsort((b, bands.codes))
    heaviest = order[np.searchsorted(bands.codes[order], bands.codes)]
    is_heaviest = heaviest == np.arange(len(b))
    normal = b[heaviest] / b
    normal /= np.sqrt(bands.sums(normal**2))[bands.codes]
    normal += is_heaviest
    same_band = heaviest == heaviest[:, None]
    reflection = np.eye(len(b)) - same_band * np.outer(normal, normal / normal[heaviest])
    return reflection[:, ~is_heaviest]


def _gram_of_scores(
    piece: Array, codes: Array, a: Array, model: Model, vectors: Array
) -> tuple[Array, Array]:
    """As `tasks.gram`, for the residual times vectors that carry the columns' scales."""
    n_vectors = vectors.shape[1]
    matrix = np.zeros((n_vectors, n_vectors))
    row_squares = np.empty(len(a))
    for band, runs in strips(piece, codes, tasks.strip_height(piece.shape[1])):
        scorer = Scorer(model.band(band), vectors)
        for run in runs:
            scores, row_squares[run] = scorer(piece[run], a[run])
            matrix += np.dot(scores.T, scores)
    return matrix, row_squares


class Scorer:
    """Multiplies the residual of one band's rows by vectors that are mostly zeros."""

    def __init__(self, model: BandModel, vectors: Array) -> None:
        # The profile would fill in the zeros, so it is applied apart, as a shift of the scores.
        self._vectors = BandModel(model.cols, model.within, None).fold(vectors).T.copy()
        self._shifts = np.zeros(vectors.shape[1])
        if model.profile is not None:
            self._shifts += model.profile @ vectors

    def __call__(self, rows: Array, scales: Array) -> tuple[Array, Array]:
        """The scaled scores, and each row's sum of their squares."""
        if not kernels or len(rows) < kernels.TILE:
            scores = rows @ (self._vectors.T - self._shifts) * scales[:, None]
            return scores, np.vecdot(scores, scores)
        by_vector = np.empty((len(self._shifts), len(rows)))
        squares = np.empty(len(rows))
        scales = np.ascontiguousarray(scales)
        kernels.scores(rows, self._vectors, self._shifts, scales, by_vector, squares)
        return by_vector.T, squares
