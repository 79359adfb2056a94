"""The permutation test of the constraints of a canonical analysis."""

from __future__ import annotations

from typing import Any, Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import InputError, check_choice, in_words
from ..._sides import ROWS
from ..._typing import Array, Seed, VariableLike
from ...core.calls import Call, seed_number
from ...core.exchangeable import second_tests
from ...core.factor_result import described
from ...core.selection import refuse_if_imputed
from ...engine.permutations import Permutations, batches
from ...methods.canonical.fit import Canonical
from ...methods.canonical.geometry import CanonicalGeometry
from ...methods.canonical.result import CanonicalAnalysis
from ...table.formulas.terms import factors_of
from ..groups.circular import clustered_constraints
from .monte_carlo import DefaultCount
from .orders import Restriction
from .result import MonteCarloTest, run_second_test

ALL = "(all)"
PROCEDURE = (
    "pseudo-F, by residualised predictor permutation (ter Braak and te Beest 2022), as in vegan's "
    "anova.cca since its version 2.6-6"
)


def constraints_test(
    result: CanonicalAnalysis,
    n: int = DefaultCount(999),
    *,
    by: Literal["margin", "terms"] = "margin",
    blocks: VariableLike | None = None,
    plots: VariableLike | None = None,
    permutations: ArrayLike | None = None,
    seed: Seed = 0,
) -> MonteCarloTest:
    """Do the constraints of a `cca` explain more than chance? The permutation test of pseudo-F.

    The first row tests them together, as vegan's ``anova`` does. Each other row tests one term; a
    term that adds nothing has no row. The tested variables are regressed on the others, and their
    residuals are permuted between the rows of each band.

    Parameters
    ----------
    result : CanonicalAnalysis
        The result of `cca`.
    n : int
        The number of permutations.
    by : "margin" or "terms"
        Test each term given all the others, or given those before it. As in vegan, "margin" does
        not test a term that is a part of an interaction.
    blocks : a label for each row, or the name of a variable of `cca`'s data, optional
        Permute within these too. Unlike bands or a condition, they are not taken out of the table.
    plots : a label for each row, or the name of a variable, optional
        Permute whole plots, each with its rows in their order. Those of a block need as many rows.
    permutations : array, optional
        Your own orders of the active rows, one in each row of the array, counted from 0 or, as in
        R, from 1. Without a condition, the same array gives vegan's p-values for all the terms
        together, and for the first of ``by="terms"``.
    seed : int, Generator or None
        Starts the random numbers. The result's ``call`` shows the number that repeats the run.

    Returns
    -------
    MonteCarloTest
        F, the degrees of freedom and the p-value: for the constraints together, and for each.

    References
    ----------
    Legendre, Oksanen and ter Braak (2011); ter Braak and te Beest (2022).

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
    fit = result._fit
    refuse_if_imputed(fit.source)
    geometry = cast(CanonicalGeometry, fit.geometry)
    method = cast(Canonical, fit.method)
    restriction = Restriction(blocks, plots, permutations)
    rows = described(result, ROWS)
    shuffle = restriction.shuffle(rows, geometry.partition(ROWS), method.groupings)
    n_orders = int(restriction.count(n))
    call = Call.of(constraints_test, locals(), n=n_orders)
    columns = method.columns_by_term()

    notes = []
    untested = _parts_of_interactions(method) if by == "margin" else []
    if untested:
        notes.append(
            f"Not tested, because an interaction holds them: {in_words(untested)}. Test them with "
            "by='terms', or in a model without the interaction."
        )
    tests = _tests_of_terms(geometry, columns, by, untested)
    clustered = clustered_constraints(fit)
    notes += clustered.values()
    is_circular = [name for name in tests if name in clustered or (clustered and name == ALL)]
    tested = [name for name in restriction.movable(tests, shuffle) if name not in is_circular]
    f_ratios: dict[Any, list[Array]] = {name: [] for name in tested}
    rng = np.random.default_rng(seed)
    for orders in batches(shuffle, rng, n_orders, max(fit.table.shape), tests[ALL].rank):
        for name, replicates in f_ratios.items():
            replicates.append(tests[name].f_ratios(orders))

    lines = {}
    simulated = np.full((n_orders, len(tests)), np.nan)
    for place, (name, test) in enumerate(tests.items()):
        observed = test.observed()
        lines[name] = test.pseudo_f(observed)[0], test.rank, observed.explained[0], test.df
        if name in f_ratios:
            simulated[:, place] = np.concatenate(f_ratios[name])
    names = pd.Index(lines, name="variable")
    frame = pd.DataFrame(lines.values(), names, ["F", "df", "inertia", "residual_df"])

    further = []
    for second, needing in second_tests(
        columns, geometry.totals(ROWS), lambda _: tests[ALL]
    ).items():
        chosen = [
            tests[name] if name in tested and name in (ALL, *needing) else None for name in tests
        ]
        # The shuffle is made again, since it may go through the user's own permutations.
        again = restriction.shuffle(rows, geometry.partition(ROWS), method.groupings)
        further.append(run_second_test(second, chosen, names, again, n_orders, seed))
    given = "the others" if by == "margin" else "the terms before it"
    return MonteCarloTest(
        "Permutation test of the constraints",
        call,
        frame["F"],
        simulated,
        False,
        f"given {given}, the constraint explains nothing",
        restriction.unit_text(),
        _details=frame.drop(columns="F"),
        procedure=PROCEDURE,
        _notes=tuple(notes),
        _label="permutation",
        _further=tuple(further),
    )


def _parts_of_interactions(method: Canonical) -> list[Any]:
    """The terms whose variables are all in a larger term. Their test would depend on the coding."""
    if method.owners is None:
        return []
    factors = {name: set(factors_of(name)) for name in method.owners.unique()}
    return [name for name in factors if any(factors[name] < other for other in factors.values())]


def _tests_of_terms(
    geometry: CanonicalGeometry, columns: dict[Any, Array], by: str, untested: list[Any]
) -> dict[Any, Permutations]:
    """The test of all the terms together, and of each that adds something."""
    no_variables = geometry.design[:, :0]
    tests = {ALL: geometry.permutations(geometry.design, no_variables)}
    if len(columns) == 1 and by == "margin":
        return tests
    blocks = list(columns.values())
    for place, name in enumerate(columns):
        if name in untested:
            continue
        earlier = np.hstack([no_variables, *blocks[:place]])
        later = np.hstack([no_variables, *blocks[place + 1 :]])
        if by == "margin":
            test = geometry.permutations(blocks[place], np.hstack([earlier, later]))
        else:
            test = geometry.permutations(blocks[place], earlier, later)
        if test.rank:
            tests[name] = test
    return tests
