"""The cloud that the combinatorial tests refer to, and its other divisions into groups."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, combinations
from typing import Any, NamedTuple

import numpy as np
import scipy

from ..._errors import InputError, check_count
from ..._options import ensure_fits, fits
from ..._progress import steps_over
from ..._sides import ROWS
from ..._typing import Array, AxesLike
from ...core.analysis import need_axes
from ...core.factor_result import FactorResult
from ...core.null import CELL_SECONDS, least_reaching
from ...core.selection import refuse_design, refuse_if_imputed
from ...engine.partition import Partition
from ...table.labels import as_list
from ..describing.axes import EVEN
from ..testing.monte_carlo import n_reaching, n_to_draw
from .groupings import row_coordinates

#: Up to this many subsets are all tried. It covers every subset of 20 rows.
MOST_ENUMERATED = 200_000
#: Random divisions are drawn in batches of about this many numbers.
BATCH = 2_000_000
#: A squared scaled deviation below this is rounding, and so is a variance below this share.
ROUNDING = 1e-12


class Combinatorial(NamedTuple):
    """The p-values of some statistics, and the divisions of the cloud that they come from."""

    p_values: Array
    n_divisions: int
    is_exact: bool


class ReferenceCloud:
    """The rows on some axes, centred. Each counts once, or as its frequency weight says."""

    def __init__(self, result: FactorResult, axes: AxesLike | None, function: str) -> None:
        need_axes(result, FactorResult, function)
        source = result._fit.source
        refuse_if_imputed(source)
        refuse_design(source, function)
        points, _, _, sizes = result._subjects(ROWS)
        self.counts = np.ones(len(points.mass)) if sizes is None else sizes
        if source.survey or (self.counts % 1).any():
            raise InputError(
                f"{function} counts subsets of individuals, which survey weights or fractional "
                "weights do not allow. Use describe_axes, whose tests allow for them; or fit "
                "without weights. group_variance takes any weights."
            )
        masses = points.mass.to_numpy() / self.counts
        self.has_unequal_masses = bool(np.ptp(masses) > EVEN * masses.max())

        wanted = [1, 2][: result.ncp] if axes is None else as_list(axes)
        self.axes = tuple(check_count("axes", axis, 1, result.ncp) for axis in wanted)
        if not self.axes or len(set(self.axes)) < len(self.axes):
            raise InputError(f"axes={axes!r} cannot be used. Give axis numbers, such as (1, 2).")
        coord = row_coordinates(result)[:, np.subtract(self.axes, 1)]
        self.size = float(self.counts.sum())
        self.centre = self.counts @ coord / self.size
        self.points = coord - self.centre
        covariance = (self.points.T * self.counts) @ self.points / self.size
        variances, directions = np.linalg.eigh(covariance)
        if variances[0] <= ROUNDING * (self.counts @ coord**2).max() / self.size:
            raise InputError(
                f"The rows do not vary along all of the axes {self.axes}. Choose others with axes=."
            )
        self.spread = np.sqrt(covariance.diagonal())
        # After this change of axes, the Mahalanobis distance is the ordinary one.
        self._whitening = directions / np.sqrt(variances)

    def sizes(self, groups: Partition) -> Array:
        return groups.sums(self.counts)

    def means(self, groups: Partition) -> Array:
        """Each group's deviation from the centre."""
        return groups.means(self.points, self.counts)

    def covariances(self, groups: Partition) -> Array:
        """Each group's own covariance matrix, with its size as the divisor."""
        deviations = self.points - self.means(groups)[groups.codes]
        products = deviations[:, :, None] * deviations[:, None, :]
        return groups.sums(products * groups.shares(self.counts)[:, None, None])

    def squares(self, deviations: Array) -> Array:
        """Squared scaled deviations: on each axis, and last on all of the axes together."""
        together = ((deviations @ self._whitening) ** 2).sum(axis=-1, keepdims=True)
        return np.concatenate([(deviations / self.spread) ** 2, together], axis=-1)

    @property
    def degrees_of_freedom(self) -> Array:
        """Those of each of the `squares`."""
        return np.append(np.ones(len(self.axes), int), len(self.axes))

    def can_enumerate(self, size: float) -> bool:
        return bool(scipy.special.comb(self.size, size) <= MOST_ENUMERATED)

    def test(
        self,
        statistic: Callable[[Array], Array],
        means: Array,
        sizes: Array,
        n: int,
        rng: np.random.Generator,
    ) -> Combinatorial:
        """How often a division into groups of these sizes reaches the statistic of these means.

        ``statistic`` takes divisions x groups x axes means.
        """
        observed = statistic(means[None])[0] - ROUNDING
        is_exact = len(sizes) == 2 and self.can_enumerate(sizes[0])
        if is_exact:
            divisions = self._every_division(sizes)
        else:
            divisions = self._random_divisions(sizes, observed.size, n, rng)
        n_reached: Any = 0
        n_divisions = 0
        for sums in divisions:
            n_reached += n_reaching(statistic(sums / sizes[:, None]), observed)
            n_divisions += len(sums)
        # The observed division is among all of them. It is added to the random ones.
        own = 0 if is_exact else 1
        return Combinatorial((own + n_reached) / (own + n_divisions), n_divisions, is_exact)

    def exact_test(self, size: float, means: Array) -> Combinatorial:
        """The typicality of several groups of one size, among all the subsets of that size."""
        (sums,) = self._every_division(np.array([size, self.size - size]))
        of_subsets = np.sort(self.squares(sums[:, 0] / size), axis=0)
        observed = np.asarray(least_reaching(self.squares(means) - ROUNDING))
        n_below = np.column_stack(list(map(np.searchsorted, of_subsets.T, observed.T)))
        return Combinatorial((len(sums) - n_below) / len(sums), len(sums), True)

    def _every_division(self, sizes: Array) -> Iterator[Array]:
        """The sums of two groups. They are opposite, since the cloud is centred."""
        individuals = np.repeat(self.points, self.counts.astype(int), axis=0)
        smaller = int(sizes.min())
        n_subsets = int(scipy.special.comb(self.size, smaller))
        ensure_fits("The subsets", n_subsets, smaller, len(self.axes) + 1, remedy="Test fewer axes")
        subsets = chain.from_iterable(combinations(range(len(individuals)), smaller))
        sums = individuals[np.fromiter(subsets, np.intp).reshape(-1, smaller)].sum(axis=1)
        yield np.stack([sums, -sums] if sizes[0] == smaller else [-sums, sums], axis=1)

    def _random_divisions(
        self, sizes: Array, n_statistics: int, n: int, rng: np.random.Generator
    ) -> Iterator[Array]:
        """The groups' sums. A division is a table of rows by groups, with both margins fixed."""
        from scipy.stats import random_table

        n_cells = len(self.counts) * len(sizes) + n_statistics
        ensure_fits(
            "A random division", 2, len(self.counts), len(sizes), remedy="Merge some groups"
        )
        n_divisions = n_to_draw(n, CELL_SECONDS * n_cells)
        law = random_table(self.counts.astype(np.int64), sizes.astype(np.int64), seed=rng)
        batch = max(1, BATCH // n_cells) if fits(2, BATCH) else 1
        for start in steps_over("Subsets", range(0, n_divisions, batch)):
            tables = law.rvs(min(batch, n_divisions - start))
            yield tables.transpose(0, 2, 1).astype(float) @ self.points
