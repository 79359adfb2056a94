"""The taxicab SVD: Choulakian (2021), equations 1 to 6."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._errors import TooLargeError
from ..._options import ensure_fits
from ..._progress import Progress
from ..._records import record
from ..._typing import Array
from ...engine.axes import signs
from ...engine.residual import Operator, Transposed
from ...engine.solvers import SMALL
from ...engine.storage import is_dask, is_sparse
from . import exact

#: The estimated seconds for one axis up to which the exact search is chosen, and allowed.
AFFORDABLE = 5.0
ALLOWED = 3600.0
#: A score below this share of all the scores is zero.
ROUNDING = 1e-13
#: A smaller dispersion than this is rounding, and makes no axis.
NO_DISPERSION = 1e-12
#: Up to this many cells the ascent tries single flips too, which takes it twice as long.
POLISHED_CELLS = 4000
#: A sparse or Dask table of more cells than this is made dense only if the user asks for a proof.
MOST_MADE_DENSE = 4e6


def sign(scores: Array) -> Array:
    """+1 if positive, else -1 (equation 3). A score that only rounding keeps from 0 is 0."""
    return np.where(scores > ROUNDING * np.abs(scores).sum(axis=0), 1.0, -1.0)


class Deflated:
    """The residual covariance table less the axes found so far (equation 5)."""

    def __init__(self, z: Operator) -> None:
        self.z = z
        self.shape = z.shape
        self.a = np.empty((z.shape[0], 0))
        self.b = np.empty((z.shape[1], 0))
        self.dispersion = np.empty(0)
        self._matrix: Array | None = z.dense() if z.shape[0] * z.shape[1] <= SMALL else None

    @property
    def is_small(self) -> bool:
        return self.shape[0] * self.shape[1] <= POLISHED_CELLS

    def dot(self, u: Array) -> Array:
        first = self.z.dot(u) if self._matrix is None else self._matrix @ u
        return first - (self.a / self.dispersion) @ (self.b.T @ u)

    def tdot(self, v: Array) -> Array:
        if self._matrix is None:
            first = self.z.tdot(v)
        else:
            first = self._matrix.T @ v
        return first - (self.b / self.dispersion) @ (self.a.T @ v)

    def dense(self) -> Array:
        first = self.z.dense() if self._matrix is None else self._matrix
        return first - (self.a / self.dispersion) @ self.b.T

    def remove(self, a: Array, b: Array) -> None:
        self.a = np.hstack([self.a, a])
        self.b = np.hstack([self.b, b])
        self.dispersion = np.append(self.dispersion, np.abs(a).sum())


def _polished(matrix: Array, u: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Shake the best signs and let them climb again, a few times; then try every single flip.

    On noise, the ascent stops at optima that differ from the best in a few signs only.
    """
    quick = matrix.astype(np.float32) / np.float32(np.abs(matrix).max() or 1)
    pool = u.astype(np.float32)
    count = 2 * u.shape[1]
    for _ in range(3):
        values = np.abs(quick @ pool).sum(axis=0)
        elite = pool[:, np.unique(-values, return_index=True)[1][:16]]
        tried = elite[:, np.arange(count) % elite.shape[1]]
        tried *= np.copysign(np.float32(1), rng.random(tried.shape, np.float32) - np.float32(0.2))
        for _ in range(3):
            # The rows get soft signs, by tanh, so that the climb does not stop at shallow optima.
            scores = quick @ tried
            tried = np.copysign(
                np.float32(1), quick.T @ np.tanh(scores * (2 / np.abs(scores).mean().clip(1e-30)))
            )
        pool = np.hstack([elite, tried])
    u = np.hstack([u, pool])
    u = u[:, np.argsort(-np.abs(matrix @ u).sum(axis=0), kind="stable")[:12]]
    while True:
        scores = matrix @ u
        values = np.abs(scores).sum(axis=0)
        after_flip = np.abs(scores.T[:, :, None] - 2 * matrix * u.T[:, None]).sum(axis=1)
        rising = np.flatnonzero(after_flip.max(axis=1) > values * (1 + exact.TIE))
        if not len(rising):
            return u, values
        u[after_flip[rising].argmax(axis=1), rising] *= -1


def ascent(
    x: Deflated, masses: tuple[Array, Array], restarts: int, rng: np.random.Generator
) -> Array:
    """The best column signs reached from the heaviest rows, the heaviest columns, and at random."""
    picks = []
    for mass in masses:
        chosen = np.argsort(-mass, kind="stable")[:restarts]
        picks.append(np.zeros((len(mass), len(chosen))))
        picks[-1][chosen, np.arange(len(chosen))] = 1
    random = rng.choice([-1.0, 1.0], (x.shape[1], restarts))
    u = np.hstack([sign(x.tdot(np.hstack([picks[0], sign(x.dot(picks[1]))]))), random])
    values = np.full(u.shape[1], -1.0)
    live = np.arange(u.shape[1])
    with Progress("Taxicab ascent", len(live)) as progress:
        while len(live):
            scores = x.dot(u[:, live])
            reached = np.abs(scores).sum(axis=0)
            rising = reached > values[live] * (1 + exact.TIE)
            values[live] = reached
            live = live[rising]
            if len(live):
                u[:, live] = sign(x.tdot(sign(scores[:, rising])))
            progress.reach(len(values) - len(live))
    if x.is_small:
        better, reached = _polished(x.dense(), u, rng)
        u = np.hstack([u, better])
        values = np.append(values, reached)
    best = u[:, values >= values.max() * (1 - exact.TIE)]
    best = best * best[0]
    return best[:, [max(range(best.shape[1]), key=lambda n: (best[:, n] > 0).tobytes())]]


@record("taxicab_axes", "dispersion scores signs proven")
@dataclass(frozen=True, eq=False)
class TaxicabAxes:
    """The scores (a, b), the signs (v, u) that give them, and which axes are proven optimal."""

    dispersion: Array
    scores: tuple[Array, Array]
    signs: tuple[Array, Array]
    proven: Array

    @property
    def count(self) -> int:
        return len(self.dispersion)


def taxicab_svd(
    z: Operator,
    masses: tuple[Array, Array],
    count: int | None,
    search: str,
    restarts: int,
    seed: int,
) -> TaxicabAxes:
    """The first axes of Z, by the "exact" search, the "ascent", or whichever is affordable."""
    tall = z.T if isinstance(z, Transposed) else z
    count = tall.rank if count is None else min(count, tall.rank)
    ensure_fits("The taxicab ascent", max(z.shape), 3 * restarts, remedy="Ask for fewer restarts")
    x = Deflated(z)
    rng = np.random.default_rng(seed)
    row_signs = [np.empty((z.shape[0], 0))]
    col_signs = [np.empty((z.shape[1], 0))]
    proven = []
    is_indirect = is_dask(tall.counts) or is_sparse(tall.counts)
    may_search = search == "exact" or (
        search == "auto" and (not is_indirect or np.prod(z.shape) <= MOST_MADE_DENSE)
    )
    for _ in range(count):
        u = ascent(x, masses, restarts, rng)
        if np.abs(x.dot(u)).sum() <= NO_DISPERSION:
            break
        proven_signs = _exact(x, u, must=search == "exact") if may_search else None
        u, v = _settled(x, u if proven_signs is None else proven_signs)
        x.remove(x.dot(u), x.tdot(v))
        row_signs.append(v)
        col_signs.append(u)
        proven.append(proven_signs is not None)
    kept = np.hstack(row_signs), np.hstack(col_signs)
    return TaxicabAxes(x.dispersion, (x.a, x.b), kept, np.array(proven, bool))


def _exact(x: Deflated, guess: Array, must: bool) -> Array | None:
    """Search over the shorter side, if the estimated cost allows."""
    limit = ALLOWED if must else AFFORDABLE
    wide = x.shape[0] < x.shape[1]
    seconds = exact.least_seconds(min(x.shape))
    if seconds <= limit:
        matrix = x.dense().T if wide else x.dense()
        start = (sign(x.dot(guess)) if wide else guess)[:, 0]
        seconds = exact.estimated_seconds(matrix, start)
    if seconds <= limit:
        best = exact.search(matrix, start)[:, None]
        return sign(x.tdot(best)) if wide else best
    if must:
        hours = seconds / 3600
        if hours < 10_000:
            cost = f"{hours:.3g} hours"
        else:
            cost = f"{hours / 8766:.3g} years"
        raise TooLargeError(
            f"The exact search covers 2^{min(x.shape) - 1} sign vectors, which would take about "
            f"{cost} an axis on one core. Use search='ascent', or merge categories."
        )
    return None


def _settled(x: Deflated, u: Array) -> tuple[Array, Array]:
    """Turn the axis so that its leading column is positive, and give zero scores the sign -1."""
    u = u * signs(x.tdot(sign(x.dot(u))))
    for _ in range(10):
        u, before = sign(x.tdot(sign(x.dot(u)))), u
        if (u == before).all():
            break
    return u, sign(x.dot(u))
