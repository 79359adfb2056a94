"""Residualised predictor permutation: ter Braak and te Beest (2022).

The tested variables are regressed on the given ones, under the rows' masses. Their residuals are
permuted against the rows, and regressed on the given variables again. The masses stay with the
counts.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from .._progress import steps
from .._typing import Array
from .factored import Factored, span
from .partition import Partition, ratio
from .residual import Operator

#: Gives so many orders of the rows, as an array of orders x rows.
Shuffle: TypeAlias = Callable[[np.random.Generator, int], Array]
#: The permuted variables go through the table together, in batches of up to this many cells.
BATCH_CELLS = 500_000
#: A batch may always have this many variables, or a large table would be read too often.
FEWEST_IN_BATCH = 32
#: The residual inertia is taken to be at least this share of the whole, so that F is finite.
LEAST_RESIDUAL = 1e-14
#: Permuted variables that keep less than this share of their variance only repeat the given ones.
NO_VARIANCE = 1e-11


class Inertias(NamedTuple):
    """For each order of the rows: what the tested variables explain, and what no variable does."""

    explained: Array
    residual: Array


def batches(
    shuffle: Shuffle, rng: np.random.Generator, n_orders: int, length: int, n_variables: int
) -> Iterator[Array]:
    """Orders of the rows, as many at a time as suits vectors of this length."""
    batch_size = max(1, max(BATCH_CELLS // length, FEWEST_IN_BATCH) // n_variables)
    starts = range(0, n_orders, batch_size)
    for step in steps("Permutations", len(starts)):
        yield shuffle(rng, min(batch_size, n_orders - starts[step]))


class Permutations:
    """The inertia of Z that the ``tested`` variables explain, beyond the bands and ``given``.

    The ``later`` variables are in the model too, but enter it after the tested ones. As in vegan,
    they are permuted with them.
    """

    def __init__(
        self,
        z: Operator | Factored,
        masses: Array,
        bands: Partition,
        tested: Array,
        given: Array | None = None,
        later: Array | None = None,
    ) -> None:
        no_variables = tested[:, :0]
        self.z = z
        self.bands = bands
        self._masses = masses
        self._root = np.sqrt(masses)[:, None]
        self._tested = tested
        self._given_and_later = given, later
        self._given = span(no_variables if given is None else given, masses, bands)
        self._basis = span(tested, masses, bands, self._given)
        up_to_tested = np.hstack([self._given, self._basis])
        later_basis = span(no_variables if later is None else later, masses, bands, up_to_tested)
        self._residuals = np.hstack([self._basis, later_basis]) / self._root
        #: The degrees of freedom of the tested variables, and of the residual.
        self.rank = self._basis.shape[1]
        self.df = len(masses) - bands.size - self._given.shape[1] - self._residuals.shape[1]

        #: The inertia that the given variables leave.
        self._rest = float(z.block_squares().sum())
        self._least_residual = LEAST_RESIDUAL * self._rest
        if self._given.size:
            self._rest -= np.square(z.tdot(self._given)).sum()

    def observed(self, first_axis: bool = False) -> Inertias:
        """The inertias of the rows as they stand."""
        return self.inertias(np.arange(len(self._masses))[None], first_axis)

    def inertias(self, orders: Array, first_axis: bool = False) -> Inertias:
        """With ``first_axis``, what is explained is the first eigenvalue, not the sum of all."""
        n_orders = len(orders)
        n_variables = self._residuals.shape[1]
        variables = self._permuted(orders)

        def by_order(values: Array) -> Array:
            return values.reshape(len(values), n_orders, n_variables).transpose(1, 0, 2)

        effects = by_order(self.z.tdot(variables))
        cross_products = by_order(variables).mT @ by_order(variables)
        tested = slice(self.rank)
        fitted = _on_orthonormal_variables(effects[..., tested], cross_products[:, tested, tested])
        explained = np.square(fitted).sum(axis=(1, 2))

        by_all = explained
        if n_variables > self.rank:
            by_all = np.square(_on_orthonormal_variables(effects, cross_products)).sum(axis=(1, 2))
        residual = np.maximum(self._rest - by_all, self._least_residual)
        if first_axis:
            explained = np.linalg.eigvalsh(fitted.mT @ fitted)[:, -1]
        return Inertias(explained, residual)

    def _permuted(self, orders: Array) -> Array:
        """The permuted variables, less the given ones: rows x (orders and variables)."""
        permuted = self._residuals[orders.T].reshape(orders.shape[1], -1)
        variables = centred(permuted, self._masses, self.bands)
        if self._given.size:
            variables -= self._given @ (self._given.T @ variables)
        return variables

    @cached_property
    def _row_squares(self) -> Array:
        return self.z.squares()[0]

    def _row_variances(self, basis: Array) -> Array:
        """Each row's squared residual from the variables, over one minus its leverage."""
        in_model = np.hstack([self._given, basis])
        effects = self.z.tdot(in_model)
        # |z - fitted|^2 = |z|^2 - (2 z - fitted) . fitted
        fitted = np.vecdot(2 * self.z.dot(effects) - in_model @ (effects.T @ effects), in_model)
        leverages = np.vecdot(in_model, in_model) + self.bands.shares(self._masses)
        room = np.where(1 - leverages > NO_VARIANCE, 1 - leverages, 0)
        return ratio((self._row_squares - fitted).clip(0), room)

    def row_variances(self) -> Array:
        """Those of the rows as they stand."""
        return self._row_variances(self._residuals * self._root)

    def welch_ratios(self, orders: Array) -> Array:
        """The explained inertia over what the rows' own variances would give, as in Welch's test.

        The divisor is the sum of x_i^2 |e_i|^2 / (1 - h_i), where x is the weighted and normed
        variable, e_i is a row's residual, and h_i is its leverage.
        """
        ratios = np.empty(len(orders))
        for place, order in enumerate(orders):
            basis, triangle = np.linalg.qr(self._permuted(order[None]))
            basis = basis * (triangle.diagonal() ** 2 > NO_VARIANCE)
            tested = basis[:, : self.rank]
            expected = np.vecdot(tested, tested) @ self._row_variances(basis)
            ratios[place] = ratio(np.square(self.z.tdot(tested)).sum(), expected)
        return ratios

    def on_profiles(self) -> Permutations:
        """The same test with every row of equal mass, so that no total has any part in it."""
        masses = np.full(len(self._masses), self._masses.mean())
        z = self.z.rescaled(np.sqrt(masses / self._masses), 1.0)
        test = Permutations(z, masses, self.bands, self._tested, *self._given_and_later)
        # The rows were centred under their own masses, and so are not under equal ones.
        means = self.bands.indicator.toarray() / np.sqrt(self.bands.sizes)
        test._rest -= np.square(z.tdot(means)).sum()
        return test

    def pseudo_f(self, inertias: Inertias, first_axis: bool = False) -> Array:
        """The explained inertia over the residual one, each by degree of freedom."""
        explained_df = 1 if first_axis else self.rank
        return (inertias.explained / explained_df) / (inertias.residual / self.df)

    def f_ratios(self, orders: Array, first_axis: bool = False) -> Array:
        """The pseudo-F for each order of the rows."""
        return self.pseudo_f(self.inertias(orders, first_axis), first_axis)

    def is_moved_by(self, orders: Array) -> bool:
        """Whether any of these orders gives variables that the model does not already have."""
        in_model = np.hstack([self._given, self._basis])
        return any(
            span(self._tested[order], self._masses, self.bands, in_model).size for order in orders
        )


def centred(values: Array, masses: Array, bands: Partition) -> Array:
    """Variables less the means of their bands, times the roots of the masses."""
    if bands.size == 1:
        values = values - masses @ values / masses.sum()
    else:
        values = values - bands.means(values, masses)[bands.codes]
    values *= np.sqrt(masses)[:, None]
    return values


def _on_orthonormal_variables(effects: Array, cross_products: Array) -> Array:
    """From Z'X and X'X, for each order, the product of Z' with an orthonormal basis of X."""
    variances, directions = np.linalg.eigh(cross_products)
    variances[variances < NO_VARIANCE] = 0
    return effects @ (directions * ratio(1.0, np.sqrt(variances))[:, None])
