"""The decomposition of a residual table, by whichever solver suits its shape."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from .._compiled import kernels
from .._options import option
from .._typing import Array
from . import lanczos, recurrence, tasks
from .axes import NOISE, Probe, probes, rank_of, signs, untied
from .crossproduct import gram_matrix
from .factored import Factored
from .gram import GramOperator
from .residual import Operator, Residual, Transposed
from .sparse_gram import SWEPT_VECTORS, SparseGramOperator
from .storage import is_dask, is_sparse
from .threads import single_blas

#: Tables up to this many cells go to LAPACK's SVD, which then takes some tens of milliseconds.
SMALL = 250_000
#: Up to this many columns, forming the Gram matrix is faster than Lanczos. A sparse table must be
#: made dense for it, and a Dask table would be read again for each Lanczos step.
NARROW_DENSE = 512
NARROW_SPARSE = 256
NARROW_DASK = 2048
#: Lanczos is also the slower when the axes are more than this share of the columns.
MANY_AXES = 1 / 8
#: Squaring costs an eigenvalue as many digits as it lies below the first. These shares of the
#: first leave 12 digits to an axis that has coordinates, and 10 to any other.
STEEP_FOR_AXES = 1e-4
STEEP_FOR_EIGENVALUES = 1e-6
#: The same for the last step of Lanczos, whose vectors have already lost some.
STEEP_FOR_SCORES = 1e-3
#: BLAS is fastest on multiples of this many vectors.
BLAS_VECTORS = 8

_ALL_EIGENVALUES = ContextVar("all_eigenvalues", default=True)


@contextmanager
def leading_axes_only() -> Iterator[None]:
    """Spend no time on the digits of the eigenvalues that have no axis.

    A replicate repeats some rows, so its last eigenvalues are zero, and nobody reads them.
    """
    token = _ALL_EIGENVALUES.set(False)
    try:
        yield
    finally:
        _ALL_EIGENVALUES.reset(token)


@dataclass(frozen=True, eq=False)
class Solution:
    """Z's leading axes: ``left`` is U S and ``right`` is V S.

    ``singular`` holds every singular value that the solver found, which may be more than the axes.
    ``row_squares`` and ``col_squares`` are exact sums of squares over all axes.
    """

    singular: Array
    left: Array
    right: Array
    row_squares: Array
    col_squares: Array
    solver: str

    @property
    def count(self) -> int:
        return self.left.shape[1]

    @property
    def T(self) -> Solution:
        squares = self.col_squares, self.row_squares
        return Solution(self.singular, self.right, self.left, *squares, self.solver)


def choose(z: Residual, n_axes: int) -> str:
    """The solver for this table and this many axes."""
    if option("solver") != "auto":
        return str(option("solver"))
    n_rows, n_cols = z.shape
    if is_dask(z.counts):
        narrow = NARROW_DASK
    elif n_rows * n_cols <= SMALL:
        return "svd"
    elif is_sparse(z.counts):
        narrow = NARROW_SPARSE
    else:
        narrow = NARROW_DENSE
    if n_cols <= narrow or n_axes > MANY_AXES * n_cols:
        return "gram"
    return "lanczos"


def solve(z: Operator | Factored, n_axes: int | None) -> Solution:
    """The first axes of Z: this many, or as many as its rank.

    On each axis the column with the largest contribution is positive.
    """
    if isinstance(z, Factored):
        solution = _by_factors(z, n_axes)
    else:
        tall = z.T if isinstance(z, Transposed) else z
        n_axes = tall.rank if n_axes is None else min(n_axes, tall.rank)
        solvers = {"svd": _by_svd, "gram": _by_gram, "lanczos": _by_lanczos}
        solver = solvers[choose(tall, n_axes)]
        solution = solver(tall, n_axes, functools.partial(_column_probes, z))
        if isinstance(z, Transposed):
            solution = solution.T
    axis_signs = signs(solution.right)
    for vectors in (solution.left, solution.right):
        vectors *= axis_signs
    return solution


def _column_probes(z: Operator, n_probes: int) -> Array:
    """Fixed vectors over the columns, carried to the shorter side, where the solvers work.

    Tied axes are turned by the columns, so that they do not depend on the order of the rows.
    """
    over_columns = probes(z.shape[1], n_probes)
    if isinstance(z, Transposed):
        return z.dot(over_columns)
    return over_columns


def _settle_axes(
    z: Residual, singular: Array, vectors: Array, n_axes: int, probe: Probe
) -> tuple[Array, Array]:
    """The singular values that are not noise, and the rotation from ``vectors`` to the axes."""
    rank = min(z.rank, rank_of(singular, z.scale))
    singular = singular[:rank]
    return singular, untied(singular, vectors, min(n_axes, rank), z.scale, probe)


def _by_svd(z: Residual, n_axes: int, probe: Probe) -> Solution:
    matrix = z.dense()
    try:
        u, singular, vt = np.linalg.svd(matrix, full_matrices=False)
    except np.linalg.LinAlgError:  # LAPACK's fast routine fails on a rare matrix.
        u, singular, vt = scipy.linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    singular, rotation = _settle_axes(z, singular, vt.T, n_axes, probe)
    left = matrix @ (vt.T @ rotation)
    right = matrix.T @ (u @ rotation)
    squares = np.square(matrix, out=matrix)
    return Solution(singular, left, right, squares.sum(axis=1), squares.sum(axis=0), "svd")


def _by_factors(z: Factored, n_axes: int | None) -> Solution:
    basis, root = np.linalg.qr(z.left)
    v, singular, ut = np.linalg.svd(z.right @ root.T, full_matrices=False)
    rank = rank_of(singular, z.scale)
    singular = singular[:rank]
    n_axes = min(n_axes or rank, rank)
    rotation = untied(singular, v, n_axes, z.scale, functools.partial(probes, len(v)))
    left = z.dot(v @ rotation)
    right = z.tdot(basis @ (ut.T @ rotation))
    return Solution(singular, left, right, *z.squares(), "svd")


def _by_gram(z: Residual, n_axes: int, probe: Probe) -> Solution:
    with single_blas(z.shape[1] <= NARROW_DENSE):
        gram = gram_matrix(z)
        eigenvalues, vectors = np.linalg.eigh(gram.matrix)
        eigenvalues = eigenvalues[::-1][: z.rank]
        vectors = vectors[:, ::-1][:, : z.rank]
        if _is_steep(eigenvalues, n_axes):
            root = _root_by_qr(z)
            u, singular, vt = np.linalg.svd(root, full_matrices=False)
            singular, rotation = _settle_axes(z, singular, vt.T, n_axes, probe)
            axes = vt.T @ rotation
            right = root.T @ (u @ rotation)
        else:
            singular = np.sqrt(eigenvalues.clip(0))
            singular, rotation = _settle_axes(z, singular, vectors, n_axes, probe)
            axes = vectors @ rotation
            # One more product gives the columns of tiny mass their full relative precision.
            right = gram.matrix @ axes / singular[: axes.shape[1]]
        left = z.dot(axes)
    col_squares = gram.matrix.diagonal().copy()
    return Solution(singular, left, right, gram.row_squares, col_squares, "gram")


def _is_steep(eigenvalues: Array, n_axes: int) -> bool:
    """Whether squaring has cost the small eigenvalues too many digits."""
    if not n_axes:
        return False
    first = eigenvalues[0]
    if eigenvalues[n_axes - 1] <= STEEP_FOR_AXES * first:
        return True
    return _ALL_EIGENVALUES.get() and bool(eigenvalues[-1] < STEEP_FOR_EIGENVALUES * first)


def _root_by_qr(z: Residual) -> Array:
    """A square root of the Gram matrix that is found without squaring: R of Z = Q R."""
    root: Any = np.empty((0, z.shape[1]))
    for part in z.run("QR factorisation", tasks.triangle, z.b):
        root = np.linalg.qr(np.vstack([root, part]), mode="r")
    return root


def _by_lanczos(z: Residual, n_axes: int, probe: Probe) -> Solution:
    with single_blas():
        row_squares, col_squares = z.squares()
        noise_floor = (NOISE * z.scale) ** 2
        if row_squares.sum() > noise_floor:
            basis = _leading_vectors(z, n_axes, noise_floor)
        else:
            basis = np.empty((z.shape[1], 0))
        # The SVD of Z within that basis gives the singular values to full precision.
        u, all_singular, vt = _thin_svd(z.dot(basis))
        singular, rotation = _settle_axes(z, all_singular, basis @ vt.T, n_axes, probe)
        left = u @ (all_singular[:, None] * rotation)
        right = z.tdot(u @ rotation)
    return Solution(singular[:n_axes], left, right, row_squares, col_squares, "lanczos")


def _leading_vectors(z: Residual, n_axes: int, noise_floor: float) -> Array:
    """An orthonormal basis of the leading right singular vectors."""
    n_cols = z.shape[1]
    if kernels and sparse.issparse(z.counts):
        product: GramOperator = SparseGramOperator(z)
    else:
        product = GramOperator(z)
    if not is_dask(z.counts):
        block_size = SWEPT_VECTORS if is_sparse(z.counts) else BLAS_VECTORS
        basis = recurrence.leading(product, n_cols, n_axes, noise_floor, block_size, z.counts.size)
        if basis is not None:
            return basis
    return lanczos.leading(product, n_cols, n_axes, noise_floor, _extra_vectors(z, n_axes))


def _extra_vectors(z: Residual, n_axes: int) -> int:
    """How many vectors each Lanczos pass carries, beyond the axes."""
    if is_dask(z.counts):  # Reading the table is the cost, so fewer passes are worth more vectors.
        return BLAS_VECTORS
    if is_sparse(z.counts):  # Each vector costs as much as the first.
        return 1
    return BLAS_VECTORS - n_axes % BLAS_VECTORS


def _thin_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """The SVD of a tall matrix: by its Gram matrix, which is much faster, unless that is steep."""
    eigenvalues, vectors = np.linalg.eigh(matrix.T @ matrix)
    if not len(eigenvalues) or eigenvalues[0] <= STEEP_FOR_SCORES * eigenvalues[-1]:
        return np.linalg.svd(matrix, full_matrices=False)
    singular = np.sqrt(eigenvalues[::-1])
    vectors = vectors[:, ::-1]
    return matrix @ (vectors / singular), singular, vectors.T
