"""Permutation tests of variables against axes, for points of unequal mass.

A few heavy points may make most of an axis, and a variable may go with the masses. So each
covariance is divided by its own standard error, from the points' squared terms, and that ratio is
compared with those of the variable in random orders.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy

from ..._progress import steps
from ..._typing import Array
from ...engine.partition import Partition, ratio
from ..testing.monte_carlo import n_reaching

#: Over this many points, at most this many orders are drawn: each takes a while, and the normal
#: tail that takes over beyond them is then close.
MANY_POINTS = 20_000
FEWER_ORDERS = 199
#: A variance below this share of its terms is rounding.
ROUNDING = 1e-12
#: The smallest p-value that still has a finite test value.
LEAST_P = 1e-300


class AxisPermutations:
    def __init__(self, coord: Array, weights: Array, n: int, rng: np.random.Generator) -> None:
        self._masses = weights / weights.sum()
        terms = coord * self._masses[:, None]
        self._by_point = np.column_stack([self._masses, terms, terms**2])
        self._n = min(n, FEWER_ORDERS) if len(weights) > MANY_POINTS else n
        self._rng = rng

    def _squared_ratios(self, values: Any, squares: Any, order: Array) -> tuple[Array, Array]:
        """Each variable's studentised covariance with each axis, squared; and its mean."""
        by_point = self._by_point[order]
        n_axes = by_point.shape[1] // 2
        squared_terms = by_point[:, 1 + n_axes :]
        means, covariances, weighted = np.split((values.T @ by_point).T, [1, 1 + n_axes])
        of_squares = (squares.T @ squared_terms).T
        variances = (
            of_squares - 2 * means * weighted + means**2 * squared_terms.sum(axis=0)[:, None]
        )
        variances[variances <= ROUNDING * of_squares] = 0
        return ratio(covariances**2, variances), means

    def _p_values(self, statistics_of: Callable[[Array], Array], df: Array | int) -> Array:
        n_points = len(self._masses)
        observed = statistics_of(np.arange(n_points))
        reached = np.zeros(observed.shape)
        for _ in steps("Permutations", self._n):
            reached += n_reaching(statistics_of(self._rng.permutation(n_points))[None], observed)
        p_values = (1 + reached) / (1 + self._n)
        # Beyond every permutation, the chi-square tail tells the strong links apart.
        tails = scipy.special.chdtrc(df, observed).clip(LEAST_P)
        return np.where(reached == 0, np.fmin(p_values, tails), p_values)

    def of_numbers(self, values: Array) -> Array:
        """Axes x variables. A missing value is at the mean."""
        is_known = np.isfinite(values)
        known = np.where(is_known, values, 0)
        means = ratio(self._masses @ known, self._masses @ is_known)
        centred = np.where(is_known, known - means, 0)
        centred *= np.abs(centred).max(axis=0) > ROUNDING * np.abs(means)
        squares = centred**2
        return self._p_values(lambda order: self._squared_ratios(centred, squares, order)[0], 1)

    def of_categories(self, indicator: Any, variables: Partition) -> tuple[Array, Array]:
        """Axes x categories, and axes x variables."""

        def statistics_of(order: Array) -> Array:
            by_category, shares = self._squared_ratios(indicator, indicator, order)
            return np.hstack([by_category, variables.across(by_category * (1 - shares))])

        n_categories = len(variables.codes)
        p_values = self._p_values(
            statistics_of, np.append(np.ones(n_categories), variables.sizes - 1)
        )
        return p_values[:, :n_categories], p_values[:, n_categories:]
