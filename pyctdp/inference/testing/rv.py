"""The permutation test of the RV coefficient."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count
from ..._sides import ROWS
from ..._typing import Array, Seed
from ...core.calls import Call, seed_number
from ...core.exchangeable import ON_PROFILES, setting_totals
from ...core.fit import Fit, model_bands
from ...core.selection import refuse_design, refuse_if_imputed
from ...engine.partition import Partition, ratio
from ...engine.permutations import batches, centred
from ...engine.residual import Operator
from ...methods.coinertia import Coinertia
from ...table.learned_bands import BIASED, has_learned_bands
from .result import MonteCarloTest


def rv_test(result: Coinertia, n: int = 999, *, seed: Seed = 0) -> MonteCarloTest:
    """Do the two analyses of a `coinertia` agree more than by chance? The test of their RV.

    The rows of one are permuted, within their bands if either analysis centres those. The masses
    stay with the counts. This is ade4's ``randtest`` of a ``coinertia``.

    Parameters
    ----------
    result : Coinertia
        The result of `coinertia`.
    n
        As in `constraints_test`.
    seed
        As in `constraints_test`.

    Returns
    -------
    MonteCarloTest
        The RV coefficient and its p-value.

    References
    ----------
    Heo and Gabriel (1997).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.schools())
    >>> ctdp.rv_test(ctdp.coinertia(res, res), n=99).significant()
    1
    """
    seed = seed_number(seed)
    n = check_count("n", n, 10)
    if not isinstance(result, Coinertia):
        raise InputError("rv_test takes the result of coinertia. Call that first.")
    fixed = result.first._fit
    moved = result.second._fit
    for fit in (fixed, moved):
        refuse_if_imputed(fit.source)
        refuse_design(fit.source, "rv_test")
    if has_learned_bands(fixed.source.table) or has_learned_bands(moved.source.table):
        raise InputError(BIASED)
    if _claim_to_stay(moved) > _claim_to_stay(fixed):
        fixed, moved = moved, fixed
    masses = fixed.geometry.weights[ROWS]
    bands = model_bands(fixed, ROWS)

    # The rows' coordinates on all axes keep the analysis whole, in no more columns than rows.
    u, singular, _ = np.linalg.svd(moved.geometry.operator().dense(), full_matrices=False)
    coord = u * singular / np.sqrt(masses)[:, None]
    z = fixed.geometry.operator()
    statistics = _rv_replicates(z, masses, bands, coord, n, seed)
    if result.rv:
        statistics *= result.rv / statistics[0]
    statistics[0] = result.rv
    test = _test_of(statistics, "RV")
    further = []
    if fixed.source.table.coding is None and setting_totals({"first axis": coord[:, :1]}, masses):
        equal = np.full(len(masses), masses.mean())
        on_profiles = z.rescaled(np.sqrt(equal / masses), 1.0)
        statistics = _rv_replicates(on_profiles, equal, bands, coord, n, seed)
        second = _test_of(statistics, "coinertia_profiles")
        further.append(replace(second, procedure=ON_PROFILES.procedure, _label=ON_PROFILES.label))
    call = Call.of(rv_test, locals())
    return replace(test, call=call, _label="permutation", _further=tuple(further))


def _rv_replicates(
    z: Operator, masses: Array, bands: Partition, coord: Array, n: int, seed: int
) -> Array:
    """The co-inertia over the norm of the moved analysis: as observed, and then for each order."""

    def unscaled_rv(orders: Array) -> Array:
        shape = -1, len(orders), coord.shape[1]
        variables = centred(coord[orders.T].reshape(len(masses), -1), masses, bands)
        coinertias = np.square(z.tdot(variables)).reshape(shape).sum(axis=(0, 2))
        by_order = variables.reshape(shape).transpose(1, 0, 2)
        return ratio(coinertias, np.linalg.norm(by_order.mT @ by_order, axis=(1, 2)))

    orders = batches(bands.shuffled, np.random.default_rng(seed), n, max(z.shape), coord.shape[1])
    return np.concatenate([unscaled_rv(np.arange(len(masses))[None]), *map(unscaled_rv, orders)])


def _test_of(statistics: Array, name: str) -> MonteCarloTest:
    return MonteCarloTest(
        "Permutation test of the RV coefficient",
        "",
        pd.Series(statistics[:1], pd.Index(["RV"], name="statistic"), name=name),
        statistics[1:, None],
        False,
        "the two analyses are independent",
        "whole rows",
        procedure="permutation of the rows (Heo and Gabriel 1997), as in ade4's randtest",
    )


def _claim_to_stay(fit: Fit) -> tuple[bool, bool]:
    """The rows that stay are those that are centred by band; or else those that have the counts."""
    return model_bands(fit, ROWS).size > 1, fit.source.table.coding is None
