"""Permutation tests of the link between a table and variables of its rows."""

from __future__ import annotations

from typing import Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import InputError, check_choice, check_count
from ..._sides import ROWS
from ..._typing import Array, Seed, VariableLike
from ...core.calls import call_text, seed_number
from ...core.factor_result import described, fit_of
from ...core.selection import warn_if_imputed
from ...engine.partition import Partition, ratio
from ...engine.permutations import LEAST_RESIDUAL, Permutations
from ...methods.canonical.fit import Canonical
from ...methods.canonical.geometry import CanonicalGeometry
from ...methods.canonical.result import CanonicalAnalysis
from ...methods.coinertia import Coinertia
from ...table.design import owners_of
from ...table.learned_bands import BIASED, has_learned_bands
from .orders import Restriction
from .result import MonteCarloTest


def constraints_test(
    result: CanonicalAnalysis,
    n: int = 999,
    *,
    by: Literal["margin", "terms"] = "margin",
    blocks: VariableLike | None = None,
    plots: VariableLike | None = None,
    permutations: ArrayLike | None = None,
    seed: Seed = 0,
) -> MonteCarloTest:
    """Do the constraints of a `cca` explain more than chance? The permutation test of pseudo-F.

    The first line tests them together, as vegan's ``anova``. Each other line tests one term;
    one that adds nothing has no line. Whole rows are
    permuted within their bands. The statistic is studentised, so a variable that only goes with
    the rows' totals is not taken for an effect, and the p-values may differ from vegan's.

    Parameters
    ----------
    result : CanonicalAnalysis
        The result of `cca`.
    n : int
        The number of permutations.
    by : "margin" or "terms"
        Test each term given all the others, or given those before it.
    blocks : a label for each row, optional
        Permute within these too. Unlike bands or a condition, they are not taken out of the table.
    plots : a label for each row, optional
        Permute whole plots, each with its rows in their order. They need as many rows each.
    permutations : array, optional
        Your own orders of the active rows, one on each line, counted from 0 or, as in R, from 1.
    seed : int, Generator or None
        Starts the random numbers. The result's ``call`` shows the number that repeats the run.

    Returns
    -------
    MonteCarloTest
        F, the degrees of freedom and the p-value: for the constraints together, and for each.

    References
    ----------
    Legendre, Oksanen and ter Braak (2011). Testing the significance of canonical axes in redundancy
    analysis. Methods in Ecology and Evolution 2(3).

    Examples
    --------
    >>> res = ctdp.cca(ctdp.datasets.brands(), {"named": [True] * 3 + [False] * 9})
    >>> ctdp.constraints_test(res, n=99).p_values.index.tolist()
    ['(all)']
    """
    seed = seed_number(seed)
    check_choice("by", by, ("margin", "terms"))
    if not isinstance(result, CanonicalAnalysis):
        raise InputError("constraints_test takes the result of cca. Call that first.")
    fit = fit_of(result)
    warn_if_imputed(fit.source)
    geometry = cast(CanonicalGeometry, fit.geometry)
    restriction = Restriction(blocks, plots, permutations)
    shuffle, n_orders = restriction.orders(described(result, ROWS), geometry.partition(ROWS), n)
    tests = _tests_of_terms(geometry, cast(Canonical, fit.method), by)

    # Every term is judged against what all the terms together leave.
    whole = tests["(all)"]
    f_per_inertia = _pseudo_f(whole, whole.observed()) * whole.rank / whole.observed()
    rng = np.random.default_rng(seed)
    lines = {}
    replicates = []
    for name, test in tests.items():
        inertia = test.observed()
        lines[name] = test.rank, inertia, f_per_inertia * inertia / test.rank
        simulated = _pseudo_f(test, test.simulated(n_orders, rng, shuffle=shuffle))
        replicates.append(simulated * ratio(lines[name][-1], _pseudo_f(test, inertia)))
    frame = pd.DataFrame(lines.values(), pd.Index(lines, name="variable"), ["df", "inertia", "F"])

    options = {"n": n, "by": None if by == "margin" else by, "seed": seed}
    call = call_text("constraints_test", result.call, *restriction.in_call, **options)
    given = "the others" if by == "margin" else "the terms before it"
    return MonteCarloTest(
        "Permutation test of the constraints",
        call,
        frame["F"],
        np.column_stack(replicates),
        False,
        f"given {given}, the constraint explains nothing",
        restriction.unit_text(),
        _details=frame[["df", "inertia"]].assign(residual_df=whole.df),
    )


def _tests_of_terms(
    geometry: CanonicalGeometry, method: Canonical, by: str
) -> dict[str, Permutations]:
    design = geometry.design
    places, names = pd.factorize(owners_of(method.terms, method.owners))
    tests = {"(all)": geometry.permutations(design, design[:, :0])}
    for place, name in enumerate(names if len(names) > 1 or by == "terms" else ()):
        is_given = places != place if by == "margin" else places < place
        tests[name] = geometry.permutations(design[:, places == place], design[:, is_given])
    return {name: test for name, test in tests.items() if test.rank}


def _pseudo_f(test: Permutations, explained: Array | float) -> Array:
    residual = np.maximum(test.total - explained, LEAST_RESIDUAL * test.total)
    return explained / test.rank / (residual / test.df)


def rv_test(result: Coinertia, n: int = 999, *, seed: Seed = 0) -> MonteCarloTest:
    """Do the two analyses of a `coinertia` agree more than by chance? The test of their RV.

    The rows of one are permuted, within their bands if either analysis centres those. This is
    ade4's ``randtest`` of a ``coinertia``, studentised as in `constraints_test`.

    Parameters
    ----------
    result : Coinertia
        The result of `coinertia`.
    n, seed
        As in `constraints_test`.

    Returns
    -------
    MonteCarloTest
        The RV coefficient and its p-value.

    References
    ----------
    Heo and Gabriel (1998). A permutation test of association between configurations by means of
    the RV coefficient. Communications in Statistics, Simulation and Computation 27(3).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.schools())
    >>> ctdp.rv_test(ctdp.coinertia(res, res), n=99).significant()
    1
    """
    seed = seed_number(seed)
    check_count("n", n, 10)
    if not isinstance(result, Coinertia):
        raise InputError("rv_test takes the result of coinertia. Call that first.")
    fixed = fit_of(result.first)
    moved = fit_of(result.second)
    warn_if_imputed(fixed.source)
    warn_if_imputed(moved.source)
    if has_learned_bands(fixed.source.table) or has_learned_bands(moved.source.table):
        raise InputError(BIASED)
    if moved.geometry.centres_on_bands(ROWS) and moved.table.row_labels.banded:
        fixed, moved = moved, fixed
    masses = fixed.geometry.weights[ROWS]
    bands = Partition.single(len(masses))
    if fixed.geometry.centres_on_bands(ROWS):
        bands = fixed.geometry.partition(ROWS)

    # The rows' coordinates on all axes keep the analysis whole, in no more columns than rows.
    u, singular, _ = np.linalg.svd(moved.geometry.operator().dense(), full_matrices=False)
    coord = u * singular / np.sqrt(masses)[:, None]
    z = fixed.geometry.operator()
    test = Permutations(z, masses, bands, coord, coord[:, :0], orthonormal=False)
    coinertias = test.simulated(n, np.random.default_rng(seed))
    simulated = result.rv * coinertias / test.observed() if result.rv else coinertias

    observed = pd.Series([result.rv], pd.Index(["RV"], name="statistic"), name="RV")
    call = call_text("rv_test", result.call, n=n, seed=seed)
    null = "the two analyses are independent"
    title = "Permutation test of the RV coefficient"
    return MonteCarloTest(title, call, observed, simulated[:, None], False, null, "whole rows")
