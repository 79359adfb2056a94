"""The decomposition of a residual table, by whichever solver suits its shape."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from .._compiled import kernels
from .._options import option
from .._typing import Array
from . import lanczos, recurrence, tasks
from .axes import NOISE, Probe, probes, rank_of, signs, untied
from .crossproduct import cross_product
from .factored import Factored
from .gram import GramOperator
from .residual import Operator, Residual, Transposed
from .sparse_gram import SparseGramOperator
from .storage import is_dask, is_sparse
from .threads import single_blas

#: Tables up to this many cells go to LAPACK.
SMALL = 250_000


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

    def with_signs(self, by: Array) -> Solution:
        """The same axes, multiplied by these signs."""
        return replace(self, left=self.left * by, right=self.right * by)


def choose(z: Residual, count: int) -> str:
    """The solver for this table and this many axes."""
    height, width = z.shape
    if option("solver") != "auto":
        return str(option("solver"))
    if is_dask(z.counts):
        short = 2048
    elif height * width <= SMALL:
        return "svd"
    else:
        short = 256 if is_sparse(z.counts) else 512
    return "gram" if width <= short or count > width // 8 else "lanczos"


def solve(z: Operator | Factored, count: int | None) -> Solution:
    """The first ``count`` axes of Z, or as many as its rank.

    On each axis the column with the largest contribution is positive.
    """
    if isinstance(z, Factored):
        found = _by_factors(z, count)
    else:
        tall = z.T if isinstance(z, Transposed) else z
        count = tall.rank if count is None else min(count, tall.rank)
        name = choose(tall, count)
        solver = {"svd": _by_svd, "gram": _by_gram, "lanczos": _by_lanczos}[name]
        found = solver(tall, count, functools.partial(_column_probes, z))
        found = found.T if isinstance(z, Transposed) else found
    by = signs(found.right)
    for vectors in (found.left, found.right):
        vectors *= by
    return found


def _column_probes(z: Operator, count: int) -> Array:
    """Fixed vectors over the columns, carried to the shorter side, where the solvers work.

    Tied axes are turned by the columns, so that they do not depend on the order of the rows.
    """
    over_columns = probes(z.shape[1], count)
    return z.dot(over_columns) if isinstance(z, Transposed) else over_columns


def _kept(
    z: Residual, singular: Array, vectors: Array, count: int, probe: Probe
) -> tuple[Array, Array]:
    """The singular values that are not noise, and the mix of ``vectors`` that gives the axes."""
    singular = singular[: min(z.rank, rank_of(singular, z.scale))]
    return singular, untied(singular, vectors, min(count, len(singular)), z.scale, probe)


def _by_svd(z: Residual, count: int, probe: Probe) -> Solution:
    matrix = z.dense()
    u, singular, vt = np.linalg.svd(matrix, full_matrices=False)
    singular, mix = _kept(z, singular, vt.T, count, probe)
    left, right = matrix @ (vt.T @ mix), matrix.T @ (u @ mix)
    np.square(matrix, out=matrix)
    return Solution(singular, left, right, matrix.sum(axis=1), matrix.sum(axis=0), "svd")


def _by_factors(z: Factored, count: int | None) -> Solution:
    basis, root = np.linalg.qr(z.left)
    v, singular, ut = np.linalg.svd(z.right @ root.T, full_matrices=False)
    singular = singular[: rank_of(singular, z.scale)]
    count = min(count or len(singular), len(singular))
    mix = untied(singular, v, count, z.scale, functools.partial(probes, len(v)))
    return Solution(singular, z.dot(v @ mix), z.tdot(basis @ (ut.T @ mix)), *z.squares(), "svd")


def _by_gram(z: Residual, count: int, probe: Probe) -> Solution:
    with single_blas(z.shape[1] <= 512):
        product, row_squares = cross_product(z)
        values, vectors = np.linalg.eigh(product)
        values, vectors = values[::-1][: z.rank], vectors[:, ::-1][:, : z.rank]
        graded = count and (values[count - 1] <= 1e-4 * values[0] or values[-1] < 1e-6 * values[0])
        if graded:
            # Squaring has cost the small eigenvalues their digits: take the root by QR instead.
            root: Any = np.empty((0, z.shape[1]))
            for part in z.run("QR factorisation", tasks.triangle, z.b):
                root = np.linalg.qr(np.vstack([root, part]), mode="r")
            u, singular, vt = np.linalg.svd(root, full_matrices=False)
            singular, mix = _kept(z, singular, vt.T, count, probe)
            vectors, right = vt.T @ mix, root.T @ (u @ mix)
        else:
            singular, mix = _kept(z, np.sqrt(values.clip(0)), vectors, count, probe)
            vectors = vectors @ mix
            # One more product gives the columns of tiny mass their full relative precision.
            right = product @ vectors / singular[: mix.shape[1]]
        left = z.dot(vectors)
    return Solution(singular, left, right, row_squares, product.diagonal().copy(), "gram")


def _by_lanczos(z: Residual, count: int, probe: Probe) -> Solution:
    with single_blas():
        row_squares, col_squares = z.squares()
        product = SparseGramOperator(z) if sparse.issparse(z.counts) else GramOperator(z)
        some = row_squares.sum() > (NOISE * z.scale) ** 2
        found = _leading(z, product, count) if some else np.empty((z.shape[1], 0))
        vectors, images, scores = np.split(found, [z.shape[1], 2 * z.shape[1]])
        u, singular, vt = _thin_svd(scores if len(scores) else product.dot(vectors))
        values, mix = _kept(z, singular, vectors @ vt.T, count, probe)
        left = u @ (singular[:, None] * mix)
        right = images @ (vt.T / singular) @ mix if len(scores) else product.tdot(u @ mix)
    return Solution(values[:count], left, right, row_squares, col_squares, "lanczos")


def _leading(z: Residual, product: GramOperator, count: int) -> Array:
    """V, which spans the first right singular vectors; over Z'Z V and Z V, if those come free."""
    width, floor, found = z.shape[1], (NOISE * z.scale) ** 2, None
    # BLAS is fastest on multiples of 8 vectors, and Dask pays by the pass.
    spare = 8 if is_dask(z.counts) else 1 if is_sparse(z.counts) else 8 - count % 8
    if not is_dask(z.counts):
        # More vectors take fewer steps, which pays for a sparse table only with many axes.
        few = 3 if count < 12 and not kernels else 4
        each, block = (product, few) if is_sparse(z.counts) else (product.with_scores, 8)
        found = recurrence.leading(each, width, count, floor, block, z.counts.size)
    return lanczos.leading(product, width, count, z.scale, spare) if found is None else found


def _thin_svd(matrix: Array) -> tuple[Array, Array, Array]:
    """By the cross-product, which is much faster, unless that would cost digits."""
    values, vectors = np.linalg.eigh(matrix.T @ matrix)
    if not len(values) or values[0] <= 1e-3 * values[-1]:
        return np.linalg.svd(matrix, full_matrices=False)
    singular, vectors = np.sqrt(values[::-1]), vectors[:, ::-1]
    return matrix @ (vectors / singular), singular, vectors.T
