"""The null of independent variables: each one's individuals are permuted on their own."""

from __future__ import annotations

import numpy as np

from ..._errors import InputError
from ..._options import ensure_fits
from ..._progress import steps
from ..._sides import Side
from ..._typing import Array
from ...core.analysis import Analysis
from ...core.fit import Fit, model_bands
from ...core.null import FIT_SECONDS, STACKED_SECONDS, Draw, Null, same_for_every_axis, seconds_for
from ...engine import storage
from ...engine.centring import Centring
from ...engine.partition import Partition, ratio
from ..sampling.replicates import LARGE_CELLS, in_stacks, padded
from ..sampling.samplers import PointSampler
from .signs import percents_of_rest

#: An axis with this percent of what the earlier ones leave is the last, and has no test.
ALL_THE_REST = 100 - 1e-8


def independence_null(result: Analysis, side: Side, size: int | None, noun: str) -> Null:
    """``noun`` names what is permuted: the variables, or their groups."""
    fit = result._fit
    text = f"beyond the earlier axes, the {noun} are independent"
    procedure = f"each of the {noun} is permuted on its own (Buja and Eyuboglu 1992)"
    repeats = _individuals_by_row(fit, side) if size is None else None
    design = fit.source.design
    is_clustered = design is not None and design.cluster_codes is not None
    if is_clustered and repeats is None:
        raise InputError("The clusters of this analysis have no test. Leave size= out.")
    if repeats is None:

        def first_eigenvalues(rng: np.random.Generator) -> Draw:
            sampler = PointSampler(fit, side, size, rng)
            return lambda count: np.array(
                [
                    padded(sampler.unlinked().singular, 1)[0] ** 2
                    for _ in steps("Permutations", count)
                ]
            )

        # A true axis may rest on a few variables, and leave the others' noise whole. The next axis
        # is then the first of that noise, and larger than its second.
        procedure += "; each axis is compared with the first axis of those tables"
        seconds = seconds_for(fit.source.table, FIT_SECONDS)
        return Null(text, procedure, same_for_every_axis(first_eigenvalues), seconds)

    observed = percents_of_rest(result)

    def draw_for(axis: int, rng: np.random.Generator) -> Draw | None:
        if observed["percent_of_rest"].iloc[axis] > ALL_THE_REST:
            return None
        return _PermutedResiduals(fit, side, axis, repeats, rng)

    procedure += (
        ", after the earlier axes are taken out. For the later axes, this is pyctdp's own version "
        "of the test of Vitale et al. (2017), which its manual derives"
    )
    if is_clustered:
        procedure = (
            f"each of the {noun} gets a random sign in each cluster, after the earlier axes are "
            "taken out. This is pyctdp's own adaptation of Hong, Sheng and Dobriban (2020), which "
            "its manual derives"
        )
    seconds = seconds_for(fit.table, STACKED_SECONDS) * repeats.mean()
    return Null(text, procedure, draw_for, seconds, observed)


def _individuals_by_row(fit: Fit, side: Side) -> Array | None:
    """How many individuals each analysed row stands for; None if residuals cannot be permuted."""
    source = fit.source
    table = fit.table
    if storage.is_dask(table.raw) or not fit.geometry.kind.is_fitted:
        return None
    if not table.sides[side].index.equals(source.table.sides[side].index):
        return None  # The rows are sums, as in the Burt table.
    if source.table.coding is not None and source.table.coding.sample is not None:
        return None
    masses = fit.geometry.weights[side]
    if not fit.method.sampling.takes_weights and not np.allclose(masses, masses[0], atol=0):
        return None  # A part of a coding: its row totals tie the variables together.
    if not fit.method.sampling.takes_weights and not _are_standardised(fit, side):
        # Noise of unequal variances pulls the axes towards the noisiest variables. What the axes
        # leave is then correlated, even if the variables share nothing more.
        return None

    repeats = np.ones(len(masses))
    if source.weights is not None and not source.survey:
        repeats = source.weights
    n_cells = repeats.sum() * table.shape[side.other]
    is_too_large = n_cells > max(LARGE_CELLS, table.raw.size) and source.design is None
    if (repeats % 1).any() or is_too_large:
        return None
    return repeats.astype(np.intp)


def _are_standardised(fit: Fit, side: Side) -> bool:
    """Whether the variables of a coding all have the same inertia for each degree of freedom."""
    variables = fit.geometry.partition(side.other)
    inertias = variables.sums(fit.geometry.weights[side.other] * fit.axes.dist2[side.other])
    degrees_of_freedom = np.bincount(variables.codes, minlength=variables.size) - 1
    each = (inertias / np.maximum(degrees_of_freedom, 1))[inertias > 0]
    return bool(np.allclose(each, each.mean(), atol=0))


class _PermutedResiduals:
    """Replicates of the first eigenvalue of what the earlier axes leave, in percent of all."""

    def __init__(
        self, fit: Fit, side: Side, n_axes: int, repeats: Array, rng: np.random.Generator
    ) -> None:
        self._rng = rng
        design = fit.source.design
        self._clusters = None if design is None or design.cluster_codes is None else design.clusters
        # A row with the frequency m becomes m individuals, each with 1 / m of its mass.
        rows = np.repeat(np.arange(len(repeats)), repeats)
        ensure_fits("The permuted residuals", 4, len(rows), fit.table.shape[side.other])
        root_repeats = np.sqrt(repeats[rows])[:, None]
        masses = (fit.geometry.weights[side] / repeats)[rows]
        self._root = np.sqrt(masses)[:, None]
        u = fit.singular_vectors(side)[rows, :n_axes] / root_repeats
        v = fit.singular_vectors(side.other)[:, :n_axes]
        z = fit.geometry.operator(side).dense()[rows] / root_repeats
        # Take out the earlier axes.
        z -= (u * fit.singular[:n_axes]) @ v.T
        # The values are permuted, and the masses stay in their places.
        self._residuals = z / self._root

        self._variables = fit.geometry.partition(side.other)
        self._inertias = self._variables.sums(np.square(z).sum(axis=0))
        strata = fit.geometry.partition(side)
        self._strata = Partition(strata.codes[rows], strata.size)
        bands = model_bands(fit, side)
        self._means = Centring.on_bands(masses, Partition(bands.codes[rows], bands.size))
        self._row_axes = Centring(u, u)
        self._col_axes = Centring(v, v)

    def __call__(self, count: int) -> Array:
        n_cells = self._residuals.size
        return in_stacks("Permutations", count, n_cells, self._drawn, self._first_percents)

    def _drawn(self, count: int) -> Array:
        """For each replicate, row and variable: the row to take, or the sign of its cluster."""
        n_variables = self._variables.size
        if self._clusters is not None:
            # A permutation would also break up the clusters. A sign for each keeps them whole.
            signs = self._rng.choice([-1.0, 1.0], (count, self._clusters.size, n_variables))
            return signs[:, self._clusters.codes]
        orders = self._strata.shuffled(self._rng, count * n_variables)
        return orders.reshape(count, n_variables, -1).mT

    def _first_percents(self, drawn: Array) -> Array:
        variables = self._variables
        n_rows, n_cols = self._residuals.shape
        by_column = drawn[:, :, variables.codes]
        if self._clusters is None:
            unlinked = self._residuals[by_column, np.arange(n_cols)]
        else:
            unlinked = self._residuals * by_column
        z = self._means.of_columns(unlinked * self._root)
        # Under unequal masses a permutation changes a variable's inertia, which a fit would not.
        inertias = variables.across(np.square(z).sum(axis=1))
        z *= np.sqrt(ratio(self._inertias, inertias))[:, None, variables.codes]
        # The observed residuals are orthogonal to the earlier axes, so the replicates must be.
        z = self._col_axes.of_rows(self._row_axes.of_columns(z))
        eigenvalues = np.linalg.eigvalsh(z.mT @ z if n_cols <= n_rows else z @ z.mT)
        return 100 * ratio(eigenvalues[:, -1], eigenvalues.sum(axis=1))
