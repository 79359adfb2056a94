"""The null of the axes when whole rows were sampled: residual cells with random signs.

Each cell keeps its size, so rows and columns may be overdispersed each in its own way, and only
the links between the columns are lost.
"""

from __future__ import annotations

import numpy as np

from .._errors import InputError
from .._options import ensure_fits
from .._progress import steps
from .._sides import Side
from .._typing import Array
from ..core.fit import Fit
from ..engine.partition import Partition, ratio
from .replicates import STACK


def _constraints(fit: Fit, side: Side) -> Array:
    """The orthonormal vectors on this side that the model leaves no residual along."""
    geometry = fit.geometry
    scales = geometry.operator(side).a
    if geometry.centres_on_bands(side):
        bands = geometry.partition(side)
    else:
        bands = Partition.single(len(scales))
    ensure_fits("The bands' constraints", len(scales), bands.size)
    vectors = bands.spread(1 / scales[:, None]).toarray()
    return vectors / np.linalg.norm(vectors, axis=0)


def _undoing(squares: Array, basis: Array) -> Array:
    """The factors that leave each line its sum of squares once ``basis`` is projected out again."""
    kept = 1 - 2 * np.square(basis).sum(axis=1)
    variances = squares.copy()
    for _ in range(30):
        mixed = np.einsum("ia,ia->i", basis @ ((basis.T * variances) @ basis), basis)
        variances *= ratio(squares, (kept * variances + mixed).clip(0)).clip(0, 4)
    return np.sqrt(ratio(variances, squares))


class _Pinned:
    """Gives cross-products the observed diagonal, by changing the columns' variances alone.

    Those variances were fitted to the sample. Left free, they would add its noise a second time.
    """

    def __init__(self, basis: Array, diagonal: Array) -> None:
        self.projector = np.eye(len(basis)) - basis @ basis.T
        self.diagonal = diagonal
        self.inverse = np.linalg.pinv(self.projector**2, 1e-9, hermitian=True)

    def __call__(self, products: Array) -> Array:
        change = (self.diagonal - np.einsum("bkk->bk", products)) @ self.inverse
        return products + (self.projector * change[:, None]) @ self.projector


def sign_flip_eigenvalues(fit: Fit, side: Side, n: int, rng: np.random.Generator) -> Array:
    """Replicates x axes: each axis's share of what the earlier ones leave, as an eigenvalue."""
    if fit.geometry.kind == "none":
        raise InputError(
            f"This method's axes have no null for whole {side.noun}s. Use unit='counts', or test "
            "the axes of ca, intra_ca, ica, ibca or mfact."
        )
    ensure_fits("The flipped residuals", 4, *fit.table.shape)
    rest = fit.geometry.operator(side).dense()
    simulated = np.zeros((n, fit.axes.count))
    down = _constraints(fit, side)
    across = _constraints(fit, side.other)
    most = max(1, STACK // rest.size)
    for axis in steps("Monte Carlo", fit.axes.count):
        squares = np.square(rest)
        cells = rest * _undoing(squares.sum(axis=1), down)[:, None]
        lengths = np.linalg.norm(cells, axis=1)
        cells *= _undoing(squares.sum(axis=0), across)
        if len(across) <= max(len(down), 500):
            pinned = _Pinned(across, squares.sum(axis=0))
        else:
            pinned = None
        for step in steps("Monte Carlo", -(-n // most)):
            count = min(most, n - step * most)
            z = np.where(rng.integers(2, size=(count, *rest.shape), dtype=bool), cells, -cells)
            z -= (z @ across) @ across.T
            # Each row keeps its length, as overdispersion sets that, and not the signs.
            z *= ratio(lengths, np.sqrt(np.einsum("bik,bik->bi", z, z)))[:, :, None]
            z -= down @ (down.T @ z)
            values = np.linalg.eigvalsh(z @ z.mT if pinned is None else pinned(z.mT @ z))
            shares = ratio(values[:, -1], values.sum(axis=1))
            simulated[step * most :][:count, axis] = shares * squares.sum()
        u = fit.singular_vectors(side)[:, [axis]]
        v = fit.singular_vectors(side.other)[:, [axis]]
        rest = rest - fit.singular[axis] * u @ v.T
        down = np.hstack([down, u])
        across = np.hstack([across, v])
    return simulated
