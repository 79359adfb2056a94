"""The sign vector u that maximises |X u|_1, proven by looking at every one.

Nearly all are ruled out by a bound. For any positive weights w, Cauchy-Schwarz gives

    |X u|_1^2 <= sum(w) * u' X' diag(1 / w) X u,

and with u split into a head and a tail, that quadratic form is one small matrix product for all
pairs. Only the pairs whose bound reaches the best value so far get their city-block distance.
"""

import numpy as np
import scipy

from ..._progress import Progress
from ..._typing import Array
from ...engine.threads import threads

#: Values this close, relatively, are tied.
TIE = 1e-12
#: Rough seconds, on one core, for a bound and for one term of a distance.
_BOUND_COST = 5e-10
_TERM_COST = 1.5e-9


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
        left = np.column_stack([2 * mixed[:, head:], np.ones(step), of_heads]).astype(np.float32)
        bounds = left @ right
        floor = best**2 - margin
        if bounds.max() < floor:
            return 0.0, 0
        pairs = np.flatnonzero(bounds >= floor)
        head_sums = heads @ matrix[:, :head].T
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
