"""What is computed on one piece of the residual table.

Every task takes the piece, its rows' bands and scales, the model and the columns' scales. The
model is subtracted before anything is squared, so a table close to its model loses no digits.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .dense import dense_squares, scaled_dot, scorer
from .model import BandModel, Model
from .partition import Partition
from .passes import strips
from .poisson import poisson
from .products import transposed_dot
from .sparse_squares import sparse_squares
from .storage import row_view

#: Cells in a dense strip: it stays in the cache, and threads seldom wait to start one.
STRIP_CELLS = 131_072


def _bands(
    piece: Any, codes: Array, model: Model, height: int
) -> Iterator[tuple[int, BandModel, slice | Array, Any]]:
    for band, runs in strips(piece, codes, height):
        local = model.band(band)
        for run in runs:
            yield band, local, run, row_view(piece, run)


def _height(width: int) -> int:
    return max(STRIP_CELLS // width, min(32, max(1, 2**20 // width)))


def _residuals(piece: Any, codes: Array, a: Array, model: Model) -> Iterator[tuple[Any, Array]]:
    """Strips of the residual, scaled on the rows only."""
    width = piece.shape[1]
    height = max(_height(width), min(width, 512, 2**20 // width))
    for _, local, run, rows in _bands(piece, codes, model, height):
        strip = local.residual(rows)
        strip *= a[run, None]
        yield run, strip


def entries(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> Array:
    """The scaled residual itself."""
    out = np.empty(piece.shape)
    for run, strip in _residuals(piece, codes, a, model):
        out[run] = strip * b
    return out


def gram(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> tuple[Array, Array]:
    """The columns' cross-product, and each row's sum of squares."""
    product, squares, weights = np.zeros((len(b), len(b))), np.empty(len(a)), b * b
    for run, strip in _residuals(piece, codes, a, model):
        product += strip.T @ strip
        squares[run] = np.dot(np.square(strip, out=strip), weights)
    return product * b * b[:, None], squares


def gram_of_scores(
    piece: Any, codes: Array, a: Array, model: Model, vectors: Array
) -> tuple[Array, Array]:
    """`gram`, of the residual times vectors that carry the columns' scales."""
    product, squares = np.zeros((vectors.shape[1],) * 2), np.empty(len(a))
    for band, runs in strips(piece, codes, _height(piece.shape[1])):
        scored = scorer(model.band(band), vectors)
        for run in runs:
            scores, squares[run] = scored(piece[run], a[run])
            product += np.dot(scores.T, scores)
    return product, squares


def triangle(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> Array:
    """R of the piece's QR factorisation: the cross-product's root, found without squaring."""
    height = max(4 * len(b), 2**20 // len(b))
    root: Any = np.empty((0, len(b)))
    for start in range(0, len(a), height):
        run = slice(start, min(start + height, len(a)))
        strip = entries(row_view(piece, run), codes[run], a[run], model, b)
        root = np.linalg.qr(np.vstack([root, strip]), mode="r")
    return root


def squares(
    piece: Any,
    codes: Array,
    a: Array,
    model: Model,
    b: Array,
    row_split: Partition,
    col_split: Partition | None,
    apart: bool,
) -> tuple[Array, dict[int, Array]]:
    """Sums of squares: of each row by ``row_split``, and of each column, by row band if apart.

    The second answer is added up further by ``col_split``, if there is one.
    """
    by_row = np.empty((len(a), row_split.size))
    by_band: dict[int, Array] = {}
    weights, is_sparse = b * b, sparse.issparse(piece)
    height = max(1, 2**20 // model.cols.size) if is_sparse else _height(len(b))
    for band, local, run, rows in _bands(piece, codes, model, height):
        if is_sparse:
            across, down = sparse_squares(rows, local, a[run] ** 2, weights, row_split)
            down = down * weights
        else:
            across, down = dense_squares(rows, local, a[run] ** 2, weights, row_split)
        by_row[run] = across * a[run, None] ** 2
        down = down if col_split is None else col_split.sums(down)
        key = band if apart else 0
        by_band[key] = by_band.get(key, 0) + down
    return by_row, by_band


def dot(piece: Any, codes: Array, a: Array, model: Model, vectors: Array) -> Array:
    """The residual times vectors that already carry the columns' scales."""
    out = np.empty((len(a), vectors.shape[1]), order="F")
    for _, local, run, rows in _bands(piece, codes, model, len(a)):
        out[run] = scaled_dot(rows, local.fold(vectors), a[run])
    return out


def band_dot(piece: Any, codes: Array, a: Array, model: Model, vectors: Array) -> Array:
    """`dot`, kept apart by column band: rows x bands x vectors."""
    cols = model.cols
    spread = cols.spread(vectors)
    out = np.empty((len(a), cols.size, vectors.shape[1]), order="F")
    direct = not sparse.issparse(piece) and cols.size <= 32 and len(vectors) <= 512
    for _, local, run, rows in _bands(piece, codes, model, max(1, 2**20 // spread.shape[1])):
        if direct:  # One dense product then does it all.
            lines = local.fold(spread.toarray()).T @ (rows * a[run, None]).T
            out[run] = lines.reshape(*out.shape[1:], -1).transpose(2, 0, 1)
            continue
        part = rows @ spread
        part = part.toarray() if sparse.issparse(part) else part
        part = part.reshape(rows.shape[0], *out.shape[1:])
        sums = cols.across(rows)
        if local.within is not None:
            part -= sums[:, :, None] * cols.sums(local.within[:, None] * vectors)
        if local.profile is not None:
            part -= sums.sum(axis=1)[:, None, None] * cols.sums(local.profile[:, None] * vectors)
        out[run] = part * a[run, None, None]
    return out


def band_tdot(piece: Any, codes: Array, vectors: Array, model: Model, apart: bool) -> dict:
    """The transposed residual times vectors that carry the rows' scales, by row band if apart."""
    out: dict[int, Array] = {}
    for band, local, run, rows in _bands(piece, codes, model, len(codes)):
        key = band if apart else 0
        out[key] = out.get(key, 0) + local.residual(transposed_dot(rows, vectors[run]).T).T
    return out


def null_piece(
    piece: Any,
    codes: Array,
    left: Array,
    rows: Array,
    model: Model,
    right: Array,
    scale: float,
    seed: int,
) -> Array:
    """Poisson counts whose mean is the model plus ``left @ right.T``, in units of counts.

    Where an additive model is negative, the cell is that mean, with no noise.
    """
    out, rng = np.empty(piece.shape), np.random.default_rng([seed, int(rows[0])])
    for _, local, run, lines in _bands(piece, codes, model, _height(piece.shape[1])):
        lines = lines.toarray() if sparse.issparse(lines) else lines
        mean = local.residual(lines)
        np.subtract(lines, mean, out=mean)
        if right.size:
            mean += np.dot(left[run], right.T)
        mean *= scale
        negative = np.flatnonzero(mean < 0)
        kept = mean.take(negative)
        mean.put(negative, 0)
        counts = poisson(mean, rng)
        counts.put(negative, kept)
        out[run] = counts
    return out


def band_grams(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> dict[int, Array]:
    """The columns' cross-product within each row band."""
    out: dict[int, Array] = {}
    for band, local, run, rows in _bands(piece, codes, model, max(_height(len(b)), len(b))):
        strip = local.residual(rows)
        strip *= a[run, None]
        out[band] = out.get(band, 0) + strip.T @ strip
    return {band: product * b * b[:, None] for band, product in out.items()}
