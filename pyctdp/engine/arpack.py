"""The leading eigenvectors of a sparse table in memory, by ARPACK.

One vector at a time makes the most of each sparse product, but can miss copies of a tied
eigenvalue.
So the answer is checked, and whatever is in doubt is left to `lanczos`.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable

import numpy as np

from .._progress import Progress
from .._typing import Array
from .axes import probes
from .lanczos import STAGE

#: The relative residual at which ARPACK stops.
TOLERANCE = 1e-13
#: The check would find a missed vector of which a probe holds this share of the usual part.
_FAINT = 1e-4


def leading(
    product: Callable[[Array], Array], length: int, count: int, floor: float
) -> Array | None:
    """Orthonormal vectors for the ``count`` largest eigenvalues; None if they are in doubt."""
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    wanted = count + 1 + count // 16
    room = max(2 * wanted + 1, wanted + 20)
    if room >= length or not count:
        return None
    start, check = probes(length, 2).T
    with Progress("ARPACK") as progress:
        calls = itertools.count(1)

        def counted(vector: Array) -> Array:
            # Its end is not known, so the bar nears it by the usual number of products.
            progress.reach(1 - 0.5 ** (next(calls) / (12 * wanted)))
            return product(vector.ravel())

        try:
            operator = LinearOperator((length, length), counted, dtype=float)
            values, vectors = eigsh(
                operator, wanted, which="LA", v0=start, ncv=room, maxiter=500, tol=TOLERANCE
            )
        except ArpackError:
            return None
    values, vectors = values[::-1], vectors[:, ::-1]
    plain = (
        values[-1] > max(floor, STAGE * values[0]) and (values[1:] < values[:-1] * (1 - 1e-6)).all()
    )
    if plain and not _misses(
        product, np.ascontiguousarray(vectors.T), values[count - 1], values[-1], check
    ):
        return np.ascontiguousarray(vectors[:, :count])
    return None


def _misses(
    product: Callable[[Array], Array], found: Array, least: float, rest: float, probe: Array
) -> bool:
    """Whether an eigenvalue of at least ``least`` lies outside ``found``.

    All others should be under ``rest``. A Chebyshev polynomial keeps those small, and makes any
    that is missing grow.
    """

    def step(vector: Array) -> Array:
        image = product(vector) * (2 / rest) - vector
        return image - (found @ image) @ found

    degree = np.arccosh(2 * np.sqrt(len(probe)) / _FAINT) / np.arccosh(2 * least / rest - 1)
    before = probe - (found @ probe) @ found
    size, now = np.linalg.norm(before), step(before)
    for _ in range(int(degree)):
        before, now = now, 2 * step(now) - before
        if np.linalg.norm(now) > 1.5 * size:
            return True
    return False
