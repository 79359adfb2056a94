"""How much of a residual table some variables explain, when their lines change places.

Sampled rows are not exchangeable: some weigh more, and some vary more. A plain permutation test
then finds any variable that goes with the rows' totals. So each statistic is studentised, by the
mean and the spread that it would have if the rows were independent with their own variances.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from .._progress import steps
from .._typing import Array
from .centring import Centring
from .factored import Factored, span
from .partition import Partition, ratio
from .residual import Operator

#: Gives one order of the rows.
Shuffle: TypeAlias = Callable[[np.random.Generator], Array]
#: The permuted variables go through the table together: up to this many vectors, or cells.
MOST_VECTORS = 256
MOST_CELLS = 4_000_000
#: What the variables leave is taken to be at least this share of the inertia, so F is finite.
LEAST_RESIDUAL = 1e-14


class _Moments(NamedTuple):
    mean: float
    #: In units that are the same for every order.
    spread: float


class Permutations:
    """The inertia that the ``tested`` variables explain, beyond the bands and the ``given`` ones.

    What is permuted is their residual from the others, as ter Braak and te Beest (2022) advise.
    Unless ``orthonormal``, the variables keep their own scales, and the inertia is a co-inertia.
    """

    def __init__(
        self,
        z: Operator | Factored,
        masses: Array,
        bands: Partition,
        tested: Array,
        given: Array,
        orthonormal: bool = True,
    ) -> None:
        self._z = z
        self._masses = masses
        self._bands = bands
        self._orthonormal = orthonormal
        self._given = span(given, masses, bands)
        self._basis = self._basis_of(tested)
        self.rank = self._basis.shape[1]
        #: The degrees of freedom that are left.
        self.df = len(masses) - bands.size - self._given.shape[1] - self.rank

        squares = self._row_squares()
        #: The inertia that the given variables leave.
        self.total = float(squares.sum())
        centring = Centring.on_bands(masses, bands).without(self._given, self._given)
        self._variances = centring.variances_before(squares)

    def _row_squares(self) -> Array:
        """The rows' sums of squares, once the given variables are taken out."""
        squares = self._z.squares()[0]
        if not self._given.size:
            return squares
        effects = self._z.tdot(self._given)
        squares = squares - 2 * np.vecdot(self._z.dot(effects), self._given)
        squares += np.vecdot(self._given @ (effects.T @ effects), self._given)
        return squares.clip(0)

    def _basis_of(self, variables: Array) -> Array:
        if self._orthonormal:
            return span(variables, self._masses, self._bands, self._given)
        means = self._bands.means(variables, self._masses)
        return (variables - means[self._bands.codes]) * np.sqrt(self._masses)[:, None]

    def _moments(self, basis: Array) -> _Moments:
        own_parts = np.vecdot(basis, basis) * self._variances
        all_pairs = np.square((basis.T * self._variances) @ basis).sum()
        return _Moments(own_parts.sum(), np.sqrt(max(all_pairs - own_parts @ own_parts, 0)))

    def observed(self) -> float:
        """The inertia that is explained."""
        return float(np.square(self._z.tdot(self._basis)).sum())

    def simulated(
        self,
        count: int,
        rng: np.random.Generator,
        first_axis: bool = False,
        shuffle: Shuffle | None = None,
        studentised: bool = True,
    ) -> Array:
        """That inertia, or its first eigenvalue, for random orders; on the observed one's scale."""
        shuffle = shuffle or self._bands.shuffled
        observed = self._moments(self._basis)
        if not observed.spread:  # The variables single out one row, which says nothing.
            return np.full(count, self.observed())
        residual = self._basis / np.sqrt(self._masses)[:, None]
        n_vectors = min(MOST_VECTORS, MOST_CELLS // max(self._z.shape))
        batch_size = max(1, n_vectors // self.rank)

        inertias = []
        firsts = []
        moments: list[_Moments] = []
        starts = range(0, count, batch_size)
        for step in steps("Permutations", len(starts)):
            n_orders = min(batch_size, count - starts[step])
            bases = [self._basis_of(residual[shuffle(rng)]) for _ in range(n_orders)]
            moments += map(self._moments, bases)
            ends = np.cumsum([basis.shape[1] for basis in bases])
            for effects in np.hsplit(self._z.tdot(np.hstack(bases)), ends[:-1]):
                inertias.append(np.square(effects).sum())
                if first_axis:
                    firsts.append(np.linalg.eigvalsh(effects.T @ effects).max(initial=0))
        if not studentised:
            return np.array(firsts if first_axis else inertias)
        means, spreads = np.transpose(moments)

        def rescaled(values: list[float], share: float) -> Array:
            scores = ratio(values - share * means, spreads)
            return (share * observed.mean + scores * observed.spread).clip(0, self.total)

        explained = rescaled(inertias, 1)
        if not first_axis:
            return explained
        # As in a pseudo-F, each first eigenvalue is judged against what its own order leaves.
        first = rescaled(firsts, 1 / min(self.rank, self._z.shape[1]))
        left = np.maximum(self.total - explained, LEAST_RESIDUAL * self.total)
        return first * max(self.total - self.observed(), 0) / left
