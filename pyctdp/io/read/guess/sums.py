"""The one test for totals: whether a line is closer to a sum of others than noise allows.

If a count y and a sum s are independent counts with the same mean, y - s is nearly normal, with the
variance y + s. So each cell has a chance of being as close as it is. An exact match has the product
of those chances. A near one has Fisher's combination of them, which a single wrong cell cannot
spoil.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from ...._errors import ignoring
from ...._typing import Array, Counts

#: A match is proof if its chance, times the number of sums that were tried, is below these.
EXACT_LEVEL = 1e-3
NEAR_LEVEL = 1e-6
#: A near match is judged on the cells where y + s reaches this, so that y - s is nearly normal.
RICH = 40
#: Its cells' chances must have a geometric mean below this. Noise gives 0.37.
CLOSE = 0.2
#: A total and the sum of its terms differ in size by less than this share.
NEARLY = 0.03
#: A long dense line is judged on so many of its cells.
MOST_CELLS = 2000
#: Scattered terms are looked for among up to so many lines, on so many cells.
MOST_SOLVED = 400
#: So many of the largest lines are tried at a time for such a sum.
MOST_SCATTERED = 20
#: Runs are first compared on so many random contrasts of their cells.
N_CONTRASTS = 6
#: Every subset of up to so many lines is tried, which takes 2^18 sums for each half.
MOST_ENUMERATED = 36
#: The square of a larger number would overflow.
HUGE = 1e150


class Match(NamedTuple):
    """How likely a line is to be this close to a sum by chance."""

    chance: float
    is_exact: bool

    def proves(self, n_tried: float = 1) -> bool:
        return self.chance * n_tried < (EXACT_LEVEL if self.is_exact else NEAR_LEVEL)


NO_MATCH = Match(1.0, False)


class Lines:
    """The rows of an array of counts. ``precision`` is the last decimal place of rounded ones."""

    def __init__(self, counts: Counts, precision: float, sizes: Array | None = None) -> None:
        self.sizes = counts @ np.ones(counts.shape[1]) if sizes is None else sizes
        self.width = counts.shape[1]
        self.precision = precision
        if sparse.issparse(counts):
            self.counts = counts.tocsr()
            some = self.counts.data[:100_000]
        else:
            self.counts = counts[:, :: 1 + self.width // (MOST_CELLS + 1)]
            some = self.counts[:: 1 + self.counts.size // 100_000].ravel()
        #: The size of one count. Densities may come in steps of 20, and shares in steps of 0.01.
        self.unit = precision or 1e-9 * float(some.max(initial=1))
        if not precision and not (some % 1).any():
            self.unit = float(
                max(np.gcd.reduce(some.astype(float).clip(0, 2**53).astype(np.int64)), 1)
            )

    def __len__(self) -> int:
        return len(self.sizes)

    def cells(self, lines: Array | list[int]) -> Array:
        part = self.counts[lines]
        return part.toarray() if sparse.issparse(part) else part

    def sum(self, lines: Array | list[int]) -> Array:
        if 8 * len(lines) > len(self):  # This copies nothing.
            return np.bincount(lines, minlength=len(self)).astype(float) @ self.counts
        return np.asarray(self.counts[lines].sum(axis=0))

    def slack(self, size: Array | float, n_terms: Array | int) -> Array:
        """How far apart rounding alone can put a total and its terms, over all their cells."""
        return np.asarray(1e-9 * size + (n_terms + 1) * self.precision * self.width / 2)

    def match(self, total: Array | list[int], terms: Array) -> Match:
        """Compare one line, or the sum of a few, with the sum of some others."""
        size = self.sizes[total].sum()
        gap = abs(size - self.sizes[terms].sum())
        slack = self.slack(size, len(terms))
        if not len(terms) or gap > NEARLY * size + slack:
            return NO_MATCH
        line = self.sum(total)
        sums = self.sum(terms)
        is_filled = line + sums > 0
        gaps = np.abs(line - sums)[is_filled]
        variances = (line + sums)[is_filled] / self.unit
        # Half a unit allows for the counts being whole.
        chances = scipy.special.erf((gaps / self.unit + 0.5) / np.sqrt(2 * variances))
        rounding = 1e-9 * line[is_filled] + (len(terms) + 1) * self.precision / 2
        if gap <= slack and (gaps <= rounding).all():
            return Match(float(chances.prod()), True)

        # Two lines may be nearly alike. That is no sum: the smaller terms must close the gap.
        smaller_terms = sums.sum() - self.sum([terms[self.sizes[terms].argmax()]]).sum()
        logs = np.log(chances[variances >= RICH])
        if not len(logs) or logs.mean() > np.log(CLOSE) or 2 * gaps.sum() > smaller_terms:
            return NO_MATCH
        return Match(float(scipy.special.chdtrc(2 * len(logs), -2 * logs.sum())), False)


def nearest_run(lines: Lines, line: int, beside: Array) -> Array:
    """Those of the first lines ``beside`` whose sizes add up most nearly to this line's."""
    gaps = np.abs(lines.sizes[beside].cumsum() - lines.sizes[line])
    return beside[: gaps.argmin() + 1] if len(beside) else beside


def runs(lines: Lines, among: Array) -> Iterator[tuple[int, Array]]:
    """Each line that may add up two or more of its neighbours, with those."""
    width = lines.counts.shape[1]
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (1 + N_CONTRASTS, width))
    signs[0] = 1  # The first is the size.
    contrasts = signs @ lines.counts.T
    if len(among) < len(lines):
        contrasts = contrasts[:, among]
    sizes = contrasts[0]
    running = np.zeros((len(signs), len(among) + 1))
    contrasts.cumsum(axis=1, out=running[:, 1:])
    # A line of small counts could prove nothing, however well it matched.
    n_units = np.maximum(sizes / lines.unit, 1)
    n_cells = np.minimum(n_units, width)
    least_log_chance = -n_cells / 2 * np.log(4 * np.pi * n_units / n_cells)
    may_prove = np.flatnonzero(least_log_chance < np.log(EXACT_LEVEL / len(among)))

    for direction in (-1, 1):  # The lines before, then the lines after.
        # The run ends where the running size has moved by the line's own.
        starts = may_prove + (direction > 0)
        wanted = running[0, starts] + direction * sizes[may_prove]
        ends = np.searchsorted(running[0], wanted).clip(1, len(among))
        ends -= running[0, ends] - wanted > wanted - running[0, ends - 1]
        # The mean square of a contrast's gap is its variance under noise. We want far less.
        limits = lines.unit * sizes[may_prove] / 4 + abs(ends - starts) * lines.precision**2 * width
        at = np.flatnonzero(
            (abs(ends - starts) >= 2)
            & (abs(running[0, ends] - wanted) <= np.sqrt(len(signs) * limits))
        )
        gaps = (
            direction * (running[:, ends[at]] - running[:, starts[at]])
            - contrasts[:, may_prove[at]]
        )
        for one in at[np.square(gaps.clip(-HUGE, HUGE)).mean(axis=0) <= limits[at]]:
            first, last = sorted((starts[one], ends[one]))
            yield int(among[may_prove[one]]), among[first:last]


def scattered(lines: Lines, among: Array) -> Iterator[tuple[int, Array, float]]:
    """Each line that may add up others anywhere; with those, and the number of such sums.

    Non-negative least squares finds a few terms, or the few lines that are no terms.
    """
    if sparse.issparse(lines.counts) or not 3 < len(among) <= MOST_SOLVED:
        return
    cells = lines.cells(among)[:, :: 1 + lines.counts.shape[1] // (MOST_SOLVED + 1)] / lines.unit
    for place in np.argsort(-lines.sizes[among])[:MOST_SCATTERED]:
        line = cells[place]
        noise = np.sqrt(line + 1)
        is_candidate = (cells <= line + 3 * noise).all(axis=1)
        is_candidate[place] = False
        candidates = among[is_candidate]
        rest = cells[is_candidate].sum(axis=0) - line
        if len(candidates) < 2 or (rest < -3 * noise).mean() > 0.25:
            continue
        design = (cells[is_candidate] / noise).T
        choices = [candidates[_solved(design, line / noise)]]
        if len(candidates) > len(line):  # There are too few cells for one solution.
            choices.append(candidates[~_solved(design, rest / noise)])
            if len(candidates) <= MOST_ENUMERATED // 2:
                choices.append(subset(lines, among[place], candidates))
        for terms in (terms for terms in choices if len(terms) > 1):
            n_sums = len(among) * scipy.special.comb(len(candidates), len(terms))
            yield int(among[place]), terms, n_sums


def _solved(design: Array, target: Array) -> Array:
    """Which columns of the design have a weight nearer to 1 than to 0."""
    try:
        with ignoring("Ill-conditioned"):
            return scipy.optimize.nnls(design, target)[0] > 0.5
    except (RuntimeError, np.linalg.LinAlgError):  # It did not settle.
        return np.zeros(design.shape[1], bool)


def subset(lines: Lines, line: int, among: Array) -> Array:
    """Lines that add up exactly to this one, if any do. It is for lines of very few cells.

    Meet in the middle: the sums of every subset of each half are matched on one checksum.
    """
    # Lines that add up in every cell also do so under random weights, and others almost never do.
    checksums = lines.counts @ np.random.default_rng(0).uniform(1, 2, lines.counts.shape[1])
    halves = np.array_split(among, 2)
    first, second = (_subset_sums(checksums[half]) for half in halves)
    order = np.argsort(second)
    wanted = checksums[line] - first
    slack = 1e-13 * checksums[line]
    partners = order[np.searchsorted(second[order], wanted - slack).clip(0, len(order) - 1)]
    for number in np.flatnonzero(np.abs(second[partners] - wanted) <= slack)[:100]:
        pairs = zip(halves, (number, partners[number]), strict=True)
        terms = np.concatenate(
            [half[bits >> np.arange(len(half)) & 1 == 1] for half, bits in pairs]
        )
        if lines.match([line], terms).is_exact:
            return terms
    return among[:0]


def _subset_sums(values: Array) -> Array:
    """The sum of each subset, at the number whose bits mark its members."""
    sums = np.zeros(1)
    for value in values:
        sums = np.append(sums, sums + value)
    return sums
