"""The leading eigenvectors of a cross-product that is known only by its action.

This block method reads the table once for all the axes together, which suits Dask.
It also finds every copy of a tied eigenvalue, and the small ones of a steep spectrum.
"""

from collections.abc import Callable

import numpy as np

from .._errors import ConvergenceWarning, warn
from .._progress import Progress
from .._typing import Array
from .axes import NEGLIGIBLE, NOISE, TIE, probes

MAX_PASSES = 2000
#: The error allowed in an eigenvector.
TOLERANCE = 2e-11
#: Eigenvalues below this share of the largest are found in a later stage, without the largest.
STAGE = 1e-4


def leading(
    product: Callable[[Array], Array], length: int, count: int, scale: float, spare: int
) -> Array:
    """Orthonormal vectors for the ``count`` largest eigenvalues, and any tied with the last.

    Each pass carries ``spare`` further vectors. More of them make fewer passes.
    """
    found, floor = np.empty((length, 0)), (NOISE * scale) ** 2
    with Progress("Lanczos") as progress:
        while found.shape[1] < count:
            values, vectors = _stage(product, found, count - found.shape[1], spare, floor, progress)
            if not len(values):
                break
            floor = max(floor, NEGLIGIBLE**2 * values[0])
            found = np.hstack([found, vectors])
    return found


def _stage(
    product: Callable[[Array], Array],
    locked: Array,
    count: int,
    spare: int,
    floor: float,
    progress: Progress,
) -> tuple[Array, Array]:
    """Thick-restart block Lanczos, orthogonal to ``locked``. Vectors are stored as rows."""
    length, width = len(locked), count + spare
    room = min(length, max(6 * width, 100))
    basis, images = np.empty((room, length)), np.empty((room, length))
    projected, size = np.zeros((room, room)), 0
    fresh = _orthonormal(probes(length, width).T, basis[:0], locked)
    for _ in range(MAX_PASSES):
        new = slice(size, size + len(fresh))
        image = product(fresh.T)
        basis[new], images[new] = fresh, (image - locked @ (locked.T @ image)).T
        size = new.stop
        projected[new, :size] = images[new] @ basis[:size].T
        values, mix = np.linalg.eigh(projected[:size, :size])
        values, mix = values[::-1], np.ascontiguousarray(mix[:, ::-1].T)
        # Random probes see about 1 / length of the largest eigenvalue, and the next pass the rest.
        if values[0] <= floor and (new.start or values[0] * length < 1e-4 * floor):
            return values[:0], basis[:0].T
        wanted, misfit, active = _judge(values, mix, basis[:size], images[:size], count, spare)
        progress.settle(np.linalg.norm(misfit[:wanted], axis=1).max() / values[0], TOLERANCE)
        if wanted and not len(active):
            break
        fresh = _orthonormal(misfit[active[:width]], basis[:size], locked)
        if not len(fresh):
            break
        if size + len(fresh) > room:
            kept = min(size, max(room // 2, wanted + 1), room - len(fresh))
            basis[:kept], images[:kept] = mix[:kept] @ basis[:size], mix[:kept] @ images[:size]
            projected[:kept, :kept], mix, size = np.diag(values[:kept]), np.eye(kept), kept
    else:
        error = np.linalg.norm(misfit[:wanted], axis=1).max() / values[0]
        warn(
            f"The Lanczos solver did not converge in {MAX_PASSES} passes (relative residual "
            f"{error:.1e}), so the last axes are approximate. Ask for fewer axes, or use "
            "set_options(solver='gram').",
            ConvergenceWarning,
        )
    wanted = min(wanted, int((values > floor).sum()))
    return values[:wanted], (mix[:wanted] @ basis[:size]).T


def allowed_residuals(values: Array, wanted: int) -> Array:
    """What keeps the first vectors within `TOLERANCE` of their span, or is mere rounding."""
    beyond = values[wanted] if wanted < len(values) else 0.0
    return np.maximum(TOLERANCE * (values[:wanted] - beyond), 1e-15 * values[0])


def _judge(
    values: Array, mix: Array, basis: Array, images: Array, count: int, spare: int
) -> tuple[int, Array, Array]:
    """How many Ritz pairs are wanted, their residuals, and which of them need more work."""
    wanted = max(1, min(count, int((values >= STAGE * values[0]).sum())))
    last = values[wanted - 1]
    # A copy of the last wanted eigenvalue converges as fast as it does, so it is already near.
    near = min(int((values >= last * (1 - 1e-3)).sum()), wanted + count + spare)
    top = min(len(values), max(count + spare, near + 1) + count)
    misfit = mix[:top] @ images - values[:top, None] * (mix[:top] @ basis)
    misfit -= (misfit @ basis.T) @ basis
    errors = np.linalg.norm(misfit, axis=1)
    while wanted < near and values[wanted] + errors[wanted] >= values[wanted - 1] * (1 - 4 * TIE):
        wanted += 1
    active = np.flatnonzero(errors[:wanted] > allowed_residuals(values, wanted))
    if len(active):
        helpers = np.flatnonzero(errors[wanted:] > 1e-15 * values[0])
        active = np.append(active, wanted + helpers)
    return wanted, misfit, active


def _orthonormal(rows: Array, basis: Array, locked: Array) -> Array:
    """Orthonormal rows that span what ``rows`` add to the basis and the locked vectors."""
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    for threshold in (1e-13, 0.25):
        rows = rows - (rows @ basis.T) @ basis - (rows @ locked) @ locked.T
        values, mix = np.linalg.eigh(rows @ rows.T)
        kept = values > threshold
        rows = (mix[:, kept] / np.sqrt(values[kept])).T @ rows
        if not len(rows):
            break
    return rows
