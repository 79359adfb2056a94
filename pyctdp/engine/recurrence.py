"""The leading eigenvectors of a Gram matrix, by the block Lanczos recurrence.

It does little beside its products, so it suits a table in memory. But a block finds only as many
copies of an eigenvalue as it has vectors. Ties, steep spectra and low ranks are left to `lanczos`.
Vectors are stored as rows.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._progress import Progress
from .._typing import Array
from . import lanczos
from .axes import probes
from .lanczos import STAGE, TOLERANCE, allowed_residuals
from .products import plain_dot, transposed_dot

#: Eigenvalues closer than this, relatively, may be copies of one.
MAYBE_TIED = 1e-6
#: A new direction whose squared length is below this share of the image's is mere rounding.
ROUNDING = 1e-12
#: The basis holds twice the axes and this many more vectors, or at least this many blocks. A
#: smaller one restarts often, and a larger one is slow to keep orthogonal.
SPARE_VECTORS = 64
FEWEST_BLOCKS = 12
#: Convergence is checked once the products have read this many cells for each entry of the
#: projected matrix. The checks then take about a tenth of the time.
CELLS_PER_CHECK = 600


class _Step(NamedTuple):
    """The image of a block, as its parts along the basis and along a new orthonormal block."""

    along_basis: Array
    along_block: Array
    block: Array


def leading(
    product: Callable[[Array], Array],
    length: int,
    n_axes: int,
    noise_floor: float,
    block_size: int,
    n_cells: int,
) -> Array | None:
    """Orthonormal vectors for the largest eigenvalues; None if they are in doubt.

    ``product`` multiplies ``block_size`` vectors of this ``length``, and reads ``n_cells`` cells.
    """
    n_blocks = max((2 * n_axes + SPARE_VECTORS) // block_size, FEWEST_BLOCKS)
    capacity = n_blocks * block_size
    if capacity + block_size > length or not n_axes:
        return None
    basis = np.empty((capacity + block_size, length))
    basis[:block_size] = np.linalg.qr(probes(length, block_size))[0].T
    # The Gram matrix, in the coordinates of the basis. Only its lower half is filled in.
    projected = np.zeros((len(basis), len(basis)))
    size = 0
    first_coupled = 0  # An image has no part along the vectors before this one.
    cells_read = 0

    with Progress("Lanczos") as progress:
        for _ in range(lanczos.MAX_PASSES * (1 + n_axes // 8)):
            last = slice(size, size + block_size)
            new = slice(last.stop, last.stop + block_size)
            size = last.stop
            step = _step(product(basis[last].T).T, basis[:size], first_coupled)
            if step is None:
                return None
            projected[last, first_coupled:size] = step.along_basis
            projected[new, last] = step.along_block
            basis[new] = step.block
            first_coupled = last.start

            cells_read += n_cells
            is_full = size == capacity
            is_due = is_full or cells_read >= CELLS_PER_CHECK * size**2
            if size <= n_axes + block_size or not is_due:
                continue
            cells_read = 0
            eigenvalues, rotation = np.linalg.eigh(projected[:size, :size])
            eigenvalues = eigenvalues[::-1]
            rotation = rotation[:, ::-1]
            errors = np.linalg.norm(step.along_block @ rotation[last, :n_axes], axis=0)
            progress.settle(errors.max() / eigenvalues[0], TOLERANCE)
            if (errors <= allowed_residuals(eigenvalues, n_axes)).all():
                if _is_in_doubt(eigenvalues, n_axes, noise_floor):
                    return None
                return (rotation[:, :n_axes].T @ basis[:size]).T

            if is_full:  # A thick restart, which keeps the better half of the basis.
                size = block_size * ((capacity + n_axes) // 2 // block_size)
                basis[:size] = rotation[:, :size].T @ basis[:capacity]
                basis[size : size + block_size] = step.block
                projected[:] = 0
                projected[:size, :size] = np.diag(eigenvalues[:size])
                first_coupled = 0
    return None


def _is_in_doubt(eigenvalues: Array, n_axes: int, noise_floor: float) -> bool:
    """Whether the wanted eigenvalues may have copies, or the last is too small to trust."""
    may_be_tied = eigenvalues[1 : n_axes + 1] >= eigenvalues[:n_axes] * (1 - MAYBE_TIED)
    is_too_small = eigenvalues[n_axes - 1] <= max(noise_floor, STAGE * eigenvalues[0])
    return bool(may_be_tied.any() or is_too_small)


def _step(image: Array, basis: Array, first_coupled: int) -> _Step | None:
    """Split the image of a block. None if it adds too little to tell from rounding."""
    coupled = basis[first_coupled:]
    along_basis = plain_dot(coupled, image.T).T
    remainder = image - along_basis @ coupled
    squares, directions = np.linalg.eigh(remainder @ remainder.T)
    if squares[0] <= ROUNDING * max(np.square(along_basis).sum(), squares[-1]):
        return None
    block = (directions / np.sqrt(squares)).T @ remainder
    # In exact arithmetic the block is orthogonal to the whole basis. Rounding undoes that.
    block -= transposed_dot(basis, plain_dot(basis, block.T)).T
    root = np.linalg.cholesky(block @ block.T)
    along_block = ((directions * np.sqrt(squares)) @ root).T
    return _Step(along_basis, along_block, np.linalg.inv(root) @ block)
