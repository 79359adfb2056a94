"""The leading eigenvectors of a Gram matrix, by block Lanczos in stages.

It reads the table once for all the axes together, which suits Dask. It also finds every copy of a
tied eigenvalue, and the small ones of a steep spectrum. Vectors are stored as rows.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._errors import ConvergenceError
from .._progress import Progress
from .._typing import Array
from .axes import NEGLIGIBLE, TIE, probes

#: The solver gives up, with a warning, after this many passes in one stage.
MAX_PASSES = 2000
#: The error allowed in an eigenvector. It leaves the coordinates within 1e-9 of R's.
TOLERANCE = 2e-11
#: Eigenvalues below this share of the largest are found in a later stage, without the largest.
STAGE = 1e-4
#: A residual below this share of the largest eigenvalue is rounding, and cannot be improved on.
ROUNDING = 1e-15
#: A copy of an eigenvalue converges as fast as it does, so by then it is this near, relatively.
NEAR = 1e-3
#: The basis holds this many blocks, and at least this many vectors, before it restarts.
BLOCKS_KEPT = 6
FEWEST_VECTORS = 100
#: The least squared length that a unit vector must keep to count as new, in the first round of
#: orthogonalisation and in the second. One that shrinks much in the second was rounding.
NEW_DIRECTION = (1e-13, 0.25)


class _Verdict(NamedTuple):
    """How many approximate eigenvectors are wanted, their residuals, and which need more work."""

    n_wanted: int
    residuals: Array
    unsettled: Array

    @property
    def error(self) -> float:
        return float(np.linalg.norm(self.residuals[: self.n_wanted], axis=1).max())


def leading(
    product: Callable[[Array], Array], length: int, n_axes: int, noise_floor: float, n_extra: int
) -> Array:
    """Orthonormal vectors for the largest eigenvalues, and for any that are tied with the last.

    Each pass carries ``n_extra`` further vectors. More of them make fewer passes.
    """
    locked = np.empty((length, 0))
    with Progress("Lanczos") as progress:
        while locked.shape[1] < n_axes:
            n_missing = n_axes - locked.shape[1]
            values, vectors = _stage(product, locked, n_missing, n_extra, noise_floor, progress)
            if not len(values):
                break
            noise_floor = max(noise_floor, NEGLIGIBLE**2 * values[0])
            locked = np.hstack([locked, vectors])
    return locked


def _stage(
    product: Callable[[Array], Array],
    locked: Array,
    n_axes: int,
    n_extra: int,
    noise_floor: float,
    progress: Progress,
) -> tuple[Array, Array]:
    """Thick-restart block Lanczos, orthogonal to the vectors of the earlier stages."""
    length = len(locked)
    block_size = n_axes + n_extra
    capacity = min(length, max(BLOCKS_KEPT * block_size, FEWEST_VECTORS))
    basis = np.empty((capacity, length))
    images = np.empty((capacity, length))
    # The Gram matrix, in the coordinates of the basis. Only its lower half is filled in.
    projected = np.zeros((capacity, capacity))
    size = 0
    block = _orthonormal(probes(length, block_size).T, basis[:0], locked)

    for n_done in range(MAX_PASSES):
        new = slice(size, size + len(block))
        size = new.stop
        image = product(block.T)
        basis[new] = block
        images[new] = (image - locked @ (locked.T @ image)).T
        projected[new, :size] = images[new] @ basis[:size].T
        values, rotation = np.linalg.eigh(projected[:size, :size])
        values = values[::-1]
        rotation = np.ascontiguousarray(rotation[:, ::-1].T)

        # Random probes see about 1 / length of the largest eigenvalue, and the next pass the rest.
        is_clear = n_done > 0 or values[0] * length < STAGE * noise_floor
        if values[0] <= noise_floor and is_clear:
            return values[:0], basis[:0].T
        verdict = _judge(values, rotation, basis[:size], images[:size], n_axes, n_extra)
        progress.settle(verdict.error / values[0], TOLERANCE)
        if not len(verdict.unsettled):
            break
        block = _orthonormal(
            verdict.residuals[verdict.unsettled[:block_size]], basis[:size], locked
        )
        if not len(block):
            break

        if size + len(block) > capacity:  # A thick restart, which keeps the better half.
            n_kept = min(size, max(capacity // 2, verdict.n_wanted + 1), capacity - len(block))
            basis[:n_kept] = rotation[:n_kept] @ basis[:size]
            images[:n_kept] = rotation[:n_kept] @ images[:size]
            projected[:n_kept, :n_kept] = np.diag(values[:n_kept])
            rotation = np.eye(n_kept)
            size = n_kept
    else:
        raise ConvergenceError(
            f"The Lanczos solver did not converge in {MAX_PASSES} passes (relative residual "
            f"{verdict.error / values[0]:.1e}). Ask for fewer "
            "axes, or use set_options(solver='gram')."
        )
    n_found = min(verdict.n_wanted, int((values > noise_floor).sum()))
    return values[:n_found], (rotation[:n_found] @ basis[:size]).T


def allowed_residuals(values: Array, n_wanted: int) -> Array:
    """What keeps the first vectors within `TOLERANCE` of their span, or is mere rounding."""
    next_value = values[n_wanted] if n_wanted < len(values) else 0.0
    gaps = values[:n_wanted] - next_value
    return np.maximum(TOLERANCE * gaps, ROUNDING * values[0])


def _judge(
    values: Array, rotation: Array, basis: Array, images: Array, n_axes: int, n_extra: int
) -> _Verdict:
    """Judge the approximate eigenvectors (Ritz vectors) that the rotation makes of the basis."""
    n_in_stage = int((values >= STAGE * values[0]).sum())
    n_wanted = max(1, min(n_axes, n_in_stage))
    block_size = n_axes + n_extra
    n_near = int((values >= values[n_wanted - 1] * (1 - NEAR)).sum())
    n_near = min(n_near, n_wanted + block_size)

    n_judged = min(len(values), max(block_size, n_near + 1) + n_axes)
    judged = rotation[:n_judged]
    residuals = judged @ images - values[:n_judged, None] * (judged @ basis)
    residuals -= (residuals @ basis.T) @ basis
    errors = np.linalg.norm(residuals, axis=1)

    # An eigenvalue that may yet rise to the last wanted one may be its copy, and is wanted too.
    while n_wanted < n_near:
        if values[n_wanted] + errors[n_wanted] < values[n_wanted - 1] * (1 - 4 * TIE):
            break
        n_wanted += 1
    unsettled = np.flatnonzero(errors[:n_wanted] > allowed_residuals(values, n_wanted))
    if len(unsettled):  # Work on the next vectors too, as that speeds the wanted ones.
        beyond = np.flatnonzero(errors[n_wanted:] > ROUNDING * values[0])
        unsettled = np.append(unsettled, n_wanted + beyond)
    return _Verdict(n_wanted, residuals, unsettled)


def _orthonormal(vectors: Array, basis: Array, locked: Array) -> Array:
    """An orthonormal basis of what some vectors add to ``basis`` and to the locked vectors."""
    vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    for threshold in NEW_DIRECTION:
        vectors = vectors - (vectors @ basis.T) @ basis - (vectors @ locked) @ locked.T
        squares, directions = np.linalg.eigh(vectors @ vectors.T)
        is_new = squares > threshold
        vectors = (directions[:, is_new] / np.sqrt(squares[is_new])).T @ vectors
        if not len(vectors):
            break
    return vectors
