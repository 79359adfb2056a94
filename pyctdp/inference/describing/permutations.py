"""Permutation tests of variables against axes, for points of unequal mass.

The variables are permuted, and the masses stay with the coordinates. This is the test of vegan's
``envfit``, on one axis at a time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..._progress import steps
from ..._typing import Array
from ...engine.partition import Partition, ratio
from ..testing.monte_carlo import n_reaching

#: A variance below this share of the mean square is rounding.
ROUNDING = 1e-12


class AxisPermutations:
    """``coord`` is centred under the ``weights``."""

    def __init__(self, coord: Array, weights: Array, n: int, rng: np.random.Generator) -> None:
        self.n = n
        self._rng = rng
        self._masses = (weights / weights.sum())[:, None]
        self._standard = ratio(coord, np.sqrt(self._masses.T @ coord**2))

    def _p_values(self, statistics_of: Callable[[Array, Array], Array]) -> Array:
        """Moving the masses and the coordinates together is the same as moving the variables."""
        observed = statistics_of(self._masses, self._standard)
        n_reached = np.zeros(observed.shape)
        for _ in steps("Permutations", self.n):
            order = self._rng.permutation(len(self._masses))
            replicate = statistics_of(self._masses[order], self._standard[order])
            n_reached += n_reaching(replicate[None], observed)
        return (1 + n_reached) / (1 + self.n)

    def of_numbers(self, values: Array) -> Array:
        """The p-values of r2, as axes x variables. Missing values are skipped."""
        is_known = 1.0 * np.isfinite(values)
        x = np.where(is_known, values, 0)
        means = ratio(x.sum(axis=0), is_known.sum(axis=0))
        x = (x - means) * is_known
        x *= np.abs(x).max(axis=0) > ROUNDING * np.abs(means)
        x_squared = x**2

        def squared_correlations(masses: Array, y: Array) -> Array:
            known_mass = masses.T @ is_known
            x_sums = masses.T @ x
            y_sums = (masses * y).T @ is_known
            covariances = (masses * y).T @ x - ratio(x_sums * y_sums, known_mass)
            x_variances = masses.T @ x_squared - ratio(x_sums**2, known_mass)
            y_variances = (masses * y**2).T @ is_known - ratio(y_sums**2, known_mass)
            return ratio(covariances**2, x_variances * y_variances)

        return self._p_values(squared_correlations)

    def of_categories(self, indicator: Any, variables: Partition) -> tuple[Array, Array]:
        """Those of each category's squared correlation, and of each variable's eta2."""

        def shares_of_variance(masses: Array, y: Array) -> Array:
            sums = (indicator.T @ np.hstack([masses, masses * y])).T
            category_masses = sums[:1]
            between = ratio(sums[1:] ** 2, category_masses)
            others = np.where(1 - category_masses > ROUNDING, 1 - category_masses, 0)
            eta2 = variables.across(between)
            return np.hstack([ratio(between, others), eta2 * (variables.sizes > 1)])

        p_values = self._p_values(shares_of_variance)
        n_categories = len(variables.codes)
        return p_values[:, :n_categories], p_values[:, n_categories:]
