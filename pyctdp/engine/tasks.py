"""What is computed on one piece of the residual table.

Every task takes the piece, its rows' bands and scales, the model and the columns' scales. The
model is subtracted before anything is squared, so a table close to its model loses no digits.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array
from .model import BandModel, Model
from .partition import Partition
from .passes import strips
from .products import plain_dot, transposed_dot
from .sparse_squares import model_at_stored, sparse_squares
from .storage import entry_rows, row_view, with_entries

#: Cells in a dense strip: it stays in the cache, and threads seldom wait to start one.
STRIP_CELLS = 131_072
#: A strip of a wide table grows to this many rows, below which BLAS is slow.
FEWEST_ROWS = 32
#: For a cross-product it grows to this many, so that adding to the matrix is not most of the work.
GRAM_ROWS = 512
#: But no working array grows past this many cells, which is 8 MB.
WORKING_CELLS = 2**20
#: Up to this many column bands and columns, the partial points are one dense product.
FEW_BANDS = 32
FEW_COLUMNS = 512


def _by_strip(
    piece: Any, codes: Array, model: Model, height: int
) -> Iterator[tuple[int, BandModel, slice | Array, Any]]:
    """Each strip of a piece: its band, that band's model, its place, and its rows."""
    for band, runs in strips(piece, codes, height):
        band_model = model.band(band)
        for run in runs:
            yield band, band_model, run, row_view(piece, run)


def _most_rows(width: int) -> int:
    return max(1, WORKING_CELLS // width)


def strip_height(width: int) -> int:
    """The rows of a dense strip."""
    return max(STRIP_CELLS // width, min(FEWEST_ROWS, _most_rows(width)))


def _residuals(piece: Any, codes: Array, a: Array, model: Model) -> Iterator[tuple[Any, Array]]:
    """Strips of the residual, scaled on the rows only."""
    width = piece.shape[1]
    height = max(strip_height(width), min(width, GRAM_ROWS, _most_rows(width)))
    for _, band_model, run, rows in _by_strip(piece, codes, model, height):
        strip = band_model.residual(rows)
        strip *= a[run, None]
        yield run, strip


def entries(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> Array:
    """The scaled residual itself."""
    out = np.empty(piece.shape)
    for run, strip in _residuals(piece, codes, a, model):
        out[run] = strip * b
    return out


def stored_entries(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> Any:
    """The same for a sparse piece, at its stored cells alone."""
    parts = []
    places = []
    for _, band_model, run, rows in _by_strip(piece, codes, model, _most_rows(model.cols.size)):
        residuals = rows.data - model_at_stored(rows, band_model).expected
        parts.append(with_entries(rows, residuals * a[run][entry_rows(rows)] * b[rows.indices]))
        places.append(np.arange(len(a))[run])
    return sparse.vstack(parts, "csr")[np.argsort(np.concatenate(places))]


def gram(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> tuple[Array, Array]:
    """The columns' cross-product, and each row's sum of squares."""
    product = np.zeros((len(b), len(b)))
    squares = np.empty(len(a))
    weights = b * b
    for run, strip in _residuals(piece, codes, a, model):
        product += strip.T @ strip
        squares[run] = np.dot(np.square(strip, out=strip), weights)
    return product * b * b[:, None], squares


def triangle(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> Array:
    """R of the piece's QR factorisation: the cross-product's root, found without squaring."""
    # Each step factorises the root again, so a strip has several times its rows.
    height = max(4 * len(b), _most_rows(len(b)))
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
    weights = b * b
    if sparse.issparse(piece):
        height = _most_rows(model.cols.size)
        sums_of_squares = sparse_squares
    else:
        height = strip_height(len(b))
        sums_of_squares = _dense_squares
    for band, band_model, run, rows in _by_strip(piece, codes, model, height):
        row_weights = a[run] ** 2
        across, down = sums_of_squares(rows, band_model, row_weights, weights, row_split)
        by_row[run] = across * row_weights[:, None]
        down = down * weights
        if col_split is not None:
            down = col_split.sums(down)
        key = band if apart else 0
        by_band[key] = by_band.get(key, 0) + down
    return by_row, by_band


def _dense_squares(
    rows: Any, model: BandModel, row_weights: Array, col_weights: Array, split: Partition
) -> tuple[Array, Array]:
    """Each row's weighted sum of squares by ``split``, and each column's."""
    squared = model.residual(rows)
    np.square(squared, out=squared)
    if split.size == 1:
        across = np.dot(squared, col_weights)[:, None]
    else:
        across = split.across(squared * col_weights)
    return across, np.dot(row_weights, squared)


def dot(piece: Any, codes: Array, a: Array, model: Model, vectors: Array) -> Array:
    """The residual times vectors that already carry the columns' scales."""
    scores = np.empty((len(a), vectors.shape[1]), order="F")
    for _, band_model, run, rows in _by_strip(piece, codes, model, len(a)):
        scores[run] = plain_dot(rows, band_model.fold(vectors))
    scores *= a[:, None]
    return scores


def band_dot(piece: Any, codes: Array, a: Array, model: Model, vectors: Array) -> Array:
    """`dot`, kept apart by column band: rows x bands x vectors."""
    cols = model.cols
    by_band = cols.spread(vectors)
    line = cols.size, vectors.shape[1]
    scores = np.empty((len(a), *line), order="F")
    is_small = cols.size <= FEW_BANDS and len(vectors) <= FEW_COLUMNS
    for _, band_model, run, rows in _by_strip(piece, codes, model, _most_rows(by_band.shape[1])):
        if is_small and not sparse.issparse(piece):
            products = band_model.fold(by_band.toarray()).T @ (rows * a[run, None]).T
            scores[run] = products.reshape(*line, -1).transpose(2, 0, 1)
            continue
        products = rows @ by_band
        if sparse.issparse(products):
            products = products.toarray()
        products = products.reshape(rows.shape[0], *line)
        sums = cols.across(rows)
        if band_model.within is not None:
            products -= sums[:, :, None] * cols.sums(band_model.within[:, None] * vectors)
        if band_model.profile is not None:
            totals = sums.sum(axis=1)[:, None, None]
            products -= totals * cols.sums(band_model.profile[:, None] * vectors)
        scores[run] = products * a[run, None, None]
    return scores


def band_tdot(piece: Any, codes: Array, vectors: Array, model: Model, apart: bool) -> dict:
    """The transposed residual times vectors that carry the rows' scales, by row band if apart."""
    by_band: dict[int, Array] = {}
    for band, band_model, run, rows in _by_strip(piece, codes, model, len(codes)):
        # The model is linear, so the residual of a sum of rows is the sum of their residuals.
        sums = transposed_dot(rows, vectors[run]).T
        key = band if apart else 0
        by_band[key] = by_band.get(key, 0) + band_model.residual(sums).T
    return by_band


def null_piece(
    piece: Any,
    codes: Array,
    left: Array,
    row_numbers: Array,
    model: Model,
    right: Array,
    scale: float,
    seed: int,
) -> Array:
    """Poisson counts whose mean is the model plus ``left @ right.T``, in units of counts.

    Where an additive model is negative, the cell is that mean, with no noise.
    """
    rng = np.random.default_rng([seed, int(row_numbers[0])])
    drawn = np.empty(piece.shape)
    for _, band_model, run, rows in _by_strip(piece, codes, model, strip_height(piece.shape[1])):
        if sparse.issparse(rows):
            rows = rows.toarray()
        mean = rows - band_model.residual(rows)
        if right.size:
            mean += np.dot(left[run], right.T)
        mean *= scale
        drawn[run] = rng.poisson(mean.clip(0)) + mean.clip(max=0)
    return drawn


def band_grams(piece: Any, codes: Array, a: Array, model: Model, b: Array) -> dict[int, Array]:
    """The columns' cross-product within each row band."""
    by_band: dict[int, Array] = {}
    height = max(strip_height(len(b)), len(b))
    for band, band_model, run, rows in _by_strip(piece, codes, model, height):
        strip = band_model.residual(rows)
        strip *= a[run, None]
        by_band[band] = by_band.get(band, 0) + strip.T @ strip
    return {band: product * b * b[:, None] for band, product in by_band.items()}
