"""The null of the axes when whole rows were sampled: residual cells with random signs.

Each cell keeps its size, so rows and columns may be overdispersed each in its own way, and only the
links between the columns are lost. The signs are drawn in the chi-square metric, where the model's
centring is an orthogonal projection, and the result is then carried to the method's own metric.
Here "rows" are the side that was sampled.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._errors import InputError, collecting
from ..._options import ensure_fits
from ..._progress import steps
from ..._sides import ROWS, Side
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.fit import Fit, model_bands
from ...core.null import STACKED_SECONDS, Draw, Null, seconds_for
from ...engine import storage
from ...engine.axes import probes
from ...engine.centring import Centring
from ...engine.partition import Partition, ratio
from ..sampling.replicates import in_stacks, is_large

#: Up to this many points on the shorter side, LAPACK finds an eigenvalue faster than ARPACK.
SHORT_SIDE = 600
#: ARPACK's tolerance, which is well below the spread of the null.
TOLERANCE = 1e-4
#: The rounds that give the stored cells of a sparse table its rows' and columns' sums of squares.
SCALING_ROUNDS = 20
#: With at most this many covariances beyond the columns' variances, or this many rows beyond
#: the model and the earlier axes, the test has almost no power.
FEW = 4


def _bands(fit: Fit, side: Side) -> Partition:
    if fit.geometry.covariates is not None:  # They are fitted within the bands of both sides.
        return fit.geometry.partition(side)
    return model_bands(fit, side)


def _covariates(fit: Fit, side: Side) -> Array:
    """An orthonormal basis of the variables of this side that the model has taken out."""
    if side is ROWS and fit.geometry.covariates is not None:
        return fit.geometry.covariates
    return np.empty((fit.table.shape[side], 0))


def _freedom(fit: Fit, side: Side, axis: int) -> tuple[int, int]:
    """The rows that the earlier axes leave, and the covariances beyond each column's variance."""
    n_rows, n_cols = side.pair(*fit.table.shape)
    n_dimensions = n_cols - _bands(fit, side.other).size - axis
    n_fitted = _bands(fit, side).size + _covariates(fit, side).shape[1] + axis
    # A covariance matrix in d dimensions has d (d + 1) / 2 entries. The variances use up one each.
    return n_rows - n_fitted, n_dimensions * (n_dimensions + 1) // 2 - n_cols


def too_short_side(fit: Fit, side: Side, axis: int) -> Side | None:
    """The side that has too few points for the test of this axis to have any power, if one has."""
    n_rows, n_covariances = _freedom(fit, side, axis)
    if n_covariances <= FEW:
        return side.other
    return side if n_rows <= FEW else None


def has_sign_flip_null(fit: Fit, side: Side) -> bool:
    """Whether this is the null for whole rows. Sums, codings and constraints have their own."""
    coding = fit.source.table.coding
    is_summed = fit.selection.groups[side] is not None
    is_separable = coding is not None and coding.separable
    return not (is_summed or is_separable or fit.method.sampling.permutes_rows)


def sign_flip_null(result: Analysis, side: Side) -> Null:
    fit = result._fit
    if not fit.geometry.kind.is_fitted and fit.geometry.covariates is None:
        remedy = "Test" if fit.method.sampling.unit else "Use unit='counts', or test"
        raise InputError(
            f"There is no test of this method's axes when whole {side.noun}s are the sampling "
            f"unit. {remedy} the axes of ca, intra_ca, ica, ibca or mfact."
        )
    stays_sparse = storage.is_sparse(fit.table.raw) and is_large(fit)
    if not stays_sparse:
        ensure_fits("The flipped residuals", 4, *fit.table.shape)

    def draw_for(axis: int, rng: np.random.Generator) -> Draw | None:
        n_rows, n_covariances = _freedom(fit, side, axis)
        if n_rows < 2 or n_covariances < 1:
            return None
        rest = _Rest(fit, side, axis)
        if stays_sparse:
            return _ByProducts(rest, rest.stored_cells(), rng)
        if min(fit.table.shape) > SHORT_SIDE:
            return _ByProducts(rest, rest.cells(), rng)
        return _InStacks(rest, rng)

    text = f"beyond the model and the earlier axes, the {side.other.noun}s are uncorrelated"
    procedure = (
        "random signs on the residual cells. This is pyctdp's own adaptation of the sign-flip "
        "parallel analysis of Hong, Sheng and Dobriban (2020), which its manual derives"
    )
    if stays_sparse:
        procedure += ". It is approximate here: only the non-zero cells get random signs"
    seconds = seconds_for(fit.table, STACKED_SECONDS)
    if stays_sparse or min(fit.table.shape) > SHORT_SIDE:
        return Null(text, procedure, draw_for, seconds)
    return Null(text, procedure, draw_for, seconds, percents_of_rest(result))


def percents_of_rest(result: Analysis) -> pd.DataFrame:
    """Each eigenvalue in percent of what the earlier axes leave, and the eigenvalue itself."""
    with collecting():  # The test gives its own warnings.
        columns = [result.spectrum["percent_of_rest"], result.eig["eigenvalue"]]
    return pd.concat(columns, axis=1).iloc[: result.ncp]


class _Rest:
    """What the model and the earlier axes leave, in the chi-square metric."""

    def __init__(self, fit: Fit, side: Side, n_axes: int) -> None:
        z = fit.geometry.operator(side)
        row_totals = fit.geometry.totals(side)
        col_totals = fit.geometry.totals(side.other)
        # The factors that lead from the chi-square metric to the method's.
        self.row_scales = z.a * np.sqrt(row_totals)
        self.col_scales = z.b * np.sqrt(col_totals)
        self._z = z.rescaled(1 / self.row_scales, 1 / self.col_scales)

        u = fit.singular_vectors(side)[:, :n_axes]
        v = fit.singular_vectors(side.other)[:, :n_axes]
        self.rows = self._centring(fit, side, u, self.row_scales)
        self.cols = self._centring(fit, side.other, v, self.col_scales)
        # The earlier axes, as two factors.
        self._left = u * fit.singular[:n_axes] / self.row_scales[:, None]
        self._right = v / self.col_scales[:, None]

    @staticmethod
    def _centring(fit: Fit, side: Side, axes: Array, scales: Array) -> Centring:
        covariates = _covariates(fit, side)
        on_bands = Centring.on_bands(fit.geometry.totals(side), _bands(fit, side))
        return on_bands.without(covariates, covariates).without(
            axes / scales[:, None], axes * scales[:, None]
        )

    def dense(self) -> Array:
        return self._z.dense() - self._left @ self._right.T

    def cells(self) -> Array:
        """The cells, grown by as much as centring them again will take away."""
        cells = self.dense()
        col_factors = _growth(self.cols, np.vecdot(cells.T, cells.T))
        cells *= _growth(self.rows, np.vecdot(cells, cells))[:, None]
        cells *= col_factors
        return cells

    def stored_cells(self) -> sparse.csr_array:
        """The same at the stored cells of a sparse table, which take on the zeros' share."""
        stored = self._z.stored_entries()
        rows = storage.entry_rows(stored)
        values = stored.data.copy()
        for left, right in zip(self._left.T, self._right.T, strict=True):
            values -= left[rows] * right[stored.indices]
        row_squares, col_squares = self._z.squares()
        row_squares = _less_axes(row_squares, self._z, self._left, self._right)
        col_squares = _less_axes(col_squares, self._z.T, self._right, self._left)

        row_targets = self.rows.variances_before(row_squares)
        col_targets = self.cols.variances_before(col_squares)
        # Each side's growth adds to the other's.
        growth = row_targets.sum() / row_squares.sum()
        row_targets *= col_targets.sum() / col_squares.sum()
        col_targets *= growth
        squares = storage.with_entries(stored, values**2)
        row_factors = np.ones(len(row_targets))
        for _ in range(SCALING_ROUNDS):
            col_factors = ratio(col_targets, squares.T @ row_factors)
            row_factors = ratio(row_targets, squares @ col_factors)
        values *= np.sqrt(row_factors[rows] * col_factors[stored.indices])
        return storage.with_entries(stored, values)


def _growth(centring: Centring, squares: Array) -> Array:
    return np.sqrt(ratio(centring.variances_before(squares), squares))


def _less_axes(squares: Array, z: Any, left: Array, right: Array) -> Array:
    """The rows' sums of squares of ``Z - left @ right.T``, from those of Z."""
    if not left.size:
        return squares
    # |z - f|^2 = |z|^2 + |f|^2 - 2 z . f, where f is a row of the earlier axes.
    change = np.vecdot(left @ (right.T @ right) - 2 * z.dot(right), left)
    return (squares + change).clip(0)


def _random_signs(shape: tuple[int, ...], rng: np.random.Generator) -> Array:
    return 1 - 2 * rng.integers(2, size=shape, dtype=np.int8)


class _InStacks:
    """Replicates of a table with a short side: each one's first eigenvalue, in percent of all."""

    def __init__(self, rest: _Rest, rng: np.random.Generator) -> None:
        self._rest = rest
        self._rng = rng
        cells = rest.dense()
        squares = np.square(cells)
        n_rows, n_cols = cells.shape
        # Centring shrinks the noise. The cells are first grown by as much, since each replicate is
        # centred again.
        row_growth = _growth(rest.rows, squares.sum(axis=1))
        self._lengths = np.sqrt(squares.sum(axis=1)) * row_growth
        self._cells = cells * row_growth[:, None] * _growth(rest.cols, squares.sum(axis=0))
        self._variances = rest.row_scales**2 @ squares

        self._is_pinned = n_cols <= max(n_rows, SHORT_SIDE // 4)
        if self._is_pinned:
            self._centring = rest.cols.matrix()
            # With Q the centring, the variances after it are Q^2 times those before, cell by cell.
            self._to_variances = np.linalg.pinv(self._centring**2, 1e-9)

    def __call__(self, count: int) -> Array:
        cells_each = max(self._cells.size, len(self._variances) ** 2)
        return 100 * in_stacks("Random signs", count, cells_each, self._signs, self._first_shares)

    def _signs(self, count: int) -> Array:
        return _random_signs((count, *self._cells.shape), self._rng)

    def _first_shares(self, signs: Array) -> Array:
        rest = self._rest
        z = rest.cols.of_rows(self._cells * signs)
        # Each row keeps its length, as overdispersion sets that, and not the signs.
        z *= ratio(self._lengths, np.sqrt(np.vecdot(z, z)))[:, :, None]
        z = rest.rows.of_columns(z)
        z *= rest.row_scales[:, None]
        if self._is_pinned:
            gram = self._pinned(z.mT @ z)
            gram *= np.outer(rest.col_scales, rest.col_scales)
        else:
            z *= rest.col_scales
            gram = z @ z.mT
        eigenvalues = np.linalg.eigvalsh(gram)
        return ratio(eigenvalues[:, -1], eigenvalues.sum(axis=1))

    def _pinned(self, gram: Array) -> Array:
        """Gram matrices with the observed diagonal, by a change in the columns' variances alone.

        Those variances were fitted to the sample. Left free, they would add its noise once more.
        """
        change = (self._variances - np.einsum("bkk->bk", gram)) @ self._to_variances.T
        return gram + (self._centring * change[:, None]) @ self._centring.T


class _ByProducts:
    """Replicates of a table that is long both ways: each one's first eigenvalue, by ARPACK."""

    def __init__(self, rest: _Rest, cells: Any, rng: np.random.Generator) -> None:
        self._rest = rest
        self._cells = cells
        self._rng = rng

    def __call__(self, count: int) -> Array:
        return np.array([self._first_eigenvalue() for _ in steps("Random signs", count)])

    def _first_eigenvalue(self) -> float:
        from scipy.sparse.linalg import LinearOperator, eigsh

        rest = self._rest
        if sparse.issparse(self._cells):
            values = self._cells.data * _random_signs(self._cells.data.shape, self._rng)
            cells = storage.with_entries(self._cells, values)
        else:
            cells = self._cells * _random_signs(self._cells.shape, self._rng)

        def gram_times(vector: Array) -> Array:
            scores = cells @ rest.cols.T.of_columns(vector * rest.col_scales)
            scores = rest.rows.of_columns(scores) * rest.row_scales**2
            image = cells.T @ rest.rows.T.of_columns(scores)
            return rest.cols.of_columns(image) * rest.col_scales

        n_cols = cells.shape[1]
        gram = LinearOperator((n_cols, n_cols), gram_times, dtype=float)
        start = probes(n_cols, 1)[:, 0]
        return float(eigsh(gram, 1, v0=start, tol=TOLERANCE, return_eigenvectors=False)[0])
