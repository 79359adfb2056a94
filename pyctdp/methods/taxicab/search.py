"""The taxicab SVD: Choulakian (2021), equations 1 to 6.

The exact search looks at every sign vector u, and rules out nearly all by a bound.
For any positive weights w, Cauchy-Schwarz gives

    |X u|_1^2 <= sum(w) * u' X' diag(1 / w) X u,

and with u split into a head and a tail, that quadratic form is one small matrix product for all
pairs. Only the pairs whose bound reaches the best value so far get their city-block distance.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from ..._errors import TooLargeError
from ..._options import ensure_fits
from ..._progress import Progress
from ..._records import record
from ..._typing import Array
from ...engine.axes import signs
from ...engine.residual import Operator, Transposed
from ...engine.solvers import SMALL
from ...engine.storage import is_dask, is_sparse
from ...engine.threads import threads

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
#: Values this close, relatively, are tied.
TIE = 1e-12
#: Rough seconds, on one core, for a bound and for one term of a distance.
_BOUND_COST = 5e-10
_TERM_COST = 1.5e-9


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
        rising = np.flatnonzero(after_flip.max(axis=1) > values * (1 + TIE))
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
            rising = reached > values[live] * (1 + TIE)
            values[live] = reached
            live = live[rising]
            if len(live):
                # The best row signs for these column signs, and then the reverse. No step lowers
                # the dispersion.
                u[:, live] = sign(x.tdot(sign(scores[:, rising])))
            progress.reach(len(values) - len(live))
    if x.is_small:
        better, reached = _polished(x.dense(), u, rng)
        u = np.hstack([u, better])
        values = np.append(values, reached)
    best = u[:, values >= values.max() * (1 - TIE)]
    # u and -u are the same axis. Among ties, take the first in dictionary order, with + before -.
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
    seconds = least_seconds(min(x.shape))
    if seconds <= limit:
        matrix = x.dense().T if wide else x.dense()
        start = (sign(x.dot(guess)) if wide else guess)[:, 0]
        seconds = estimated_seconds(matrix, start)
    if seconds <= limit:
        best = search(matrix, start)[:, None]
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


def _signs(codes: Array, width: int) -> Array:
    """Bit 0 is +1, and the first column is the highest bit: codes follow dictionary order."""
    return 1.0 - 2.0 * ((codes[:, None] >> np.arange(width - 1, -1, -1)) & 1)


def _form(matrix: Array, guess: Array) -> Array:
    """The bound's matrix. The weights follow both the rows' lengths and their best known scores."""
    lengths = np.linalg.norm(matrix, axis=1)
    scores = np.abs(matrix @ guess)
    weights = lengths / lengths.sum() + scores / scores.sum()
    scaled = matrix[weights > 0] / np.sqrt(weights[weights > 0])[:, None]
    return weights.sum() * scaled.T @ scaled


def estimated_seconds(matrix: Array, guess: Array) -> float:
    """The cost of `search` on one core, from the share of a fixed sample that passes the bound."""
    height, width = matrix.shape
    sample = np.random.default_rng(0).choice([-1.0, 1.0], (4096, width))
    bounds = ((sample @ _form(matrix, guess)) * sample).sum(axis=1)
    passing = np.mean(bounds >= np.abs(matrix @ guess).sum() ** 2)
    return least_seconds(width) * (1 + min(passing, 0.4) * height * _TERM_COST / _BOUND_COST)


def least_seconds(width: int) -> float:
    """The cost of the bounds alone."""
    return 2.0 ** min(width - 1, 900) * _BOUND_COST


def search(matrix: Array, guess: Array) -> Array:
    """The best signs for the columns: among equals, the first in dictionary order, + before -."""
    height, width = matrix.shape
    best = float(np.abs(matrix @ guess).sum())
    matrix = matrix / best
    form = _form(matrix, guess)
    best = 1.0
    room = max(1, int(np.log2(2**22 / height)))
    tail = min(width // 2, 11, room)
    head = width - tail
    tails = _signs(np.arange(2**tail), tail)
    tail_sums = tails @ matrix[:, head:].T
    tail_form = ((tails @ form[head:, head:]) * tails).sum(axis=1)
    right = np.column_stack([tails, tail_form, np.ones(len(tails))]).T.astype(np.float32)
    heads_total = 2 ** (head - 1)
    step = min(heads_total, 2**room, max(1, 2**18 >> tail))
    # Single precision is enough to rule pairs out, given this much room for its rounding.
    margin = 1e-5 * (1 + np.abs(form).sum())

    def tile(start: int) -> tuple[float, int]:
        nonlocal best
        heads = _signs(np.arange(start, start + step), head)
        mixed = heads @ form[:head]
        of_heads = (mixed[:, :head] * heads).sum(axis=1)
        # With u = (h, t), u' A u = 2 h' A t + t' A t + h' A h. One product gives it for every pair.
        left = np.column_stack([2 * mixed[:, head:], np.ones(step), of_heads]).astype(np.float32)
        bounds = left @ right
        floor = best**2 - margin
        if bounds.max() < floor:
            return 0.0, 0
        pairs = np.flatnonzero(bounds >= floor)
        head_sums = heads @ matrix[:, :head].T
        # When many pairs pass the bound, it is quicker to measure them all.
        if len(pairs) > bounds.size // 3:
            values = scipy.spatial.distance.cdist(head_sums, -tail_sums, "cityblock").ravel()[pairs]
        else:
            batches = np.array_split(pairs, 1 + len(pairs) * height // 2**16)
            sums = (head_sums[at >> tail] + tail_sums[at & (len(tails) - 1)] for at in batches)
            values = np.concatenate([np.abs(part, out=part).sum(axis=1) for part in sums])
        top = float(values.max())
        best = max(best, top)
        return top, (start << tail) + int(pairs[np.argmax(values >= top * (1 - TIE))])

    def run(first: int) -> list[tuple[float, int]]:
        candidates = (tile(start) for start in range(first, min(first + span, heads_total), step))
        return [pair for pair in candidates if pair[0] >= best * (1 - TIE)]

    span = step * max(1, heads_total // step // 1024)
    starts = range(0, heads_total, span)
    finalists = []
    with (
        Progress("Exact taxicab search", len(starts)) as progress,
        threads(len(starts)) as each,
    ):
        for run_best in each(run, starts):
            finalists += run_best
            progress.update()
    top = max(value for value, _ in finalists)
    code = min(code for value, code in finalists if value >= top * (1 - TIE))
    return _signs(np.array([code]), width)[0]
