"""Monte Carlo tests of the axes, and of the parts of the inertia."""

from __future__ import annotations

from typing import cast

import numpy as np
import pandas as pd

from .._errors import InputError, check_count
from .._progress import steps
from .._sides import Side
from .._typing import Array, Seed, Unit
from ..core.analysis import Analysis, need_axes
from ..core.calls import call_text, need_bands, seed_number
from ..core.factor_result import fit_of
from ..core.fit import Fit
from ..methods.between import decompose
from ..methods.canonical.fit import Canonical
from ..methods.canonical.geometry import CanonicalGeometry, Permutations
from ..methods.canonical.result import CanonicalAnalysis
from ..methods.decomposition import PARTS, Decomposition
from ..table.learned_bands import BIASED, has_learned_bands
from ..table.table import PointsLike, TableLike
from .flips import sign_flip_eigenvalues
from .replicates import is_large, padded
from .results import MonteCarloTest
from .samplers import CountSampler, PointSampler, sampler
from .units import Derived, checked_unit, unit_text

#: The replicates of an approximate test.
FEW = 5


def _replicates(fit: Fit, n: int, approximate: bool | None) -> tuple[int, bool]:
    """How many to draw, and whether they are only to locate a normal null."""
    check_count("n", n, 10)
    normal = is_large(fit) if approximate is None else bool(approximate)
    return FEW if normal else n, normal


def axes_test(
    result: Analysis,
    n: int = 499,
    *,
    unit: Unit | None = None,
    size: int | None = None,
    seed: Seed = 0,
    approximate: bool | None = None,
) -> MonteCarloTest:
    """How many axes are more than sampling noise?

    A test counts only if those before it reject. The null follows the unit, and is printed.

    - Counts: eigenvalue s is compared with that of tables drawn from the method's own model plus
      the first s - 1 axes.
    - Individuals of a questionnaire or a coding: each variable is permuted on its own.
    - Canonical CA: the constraints are permuted, less what the earlier axes hold of them.
    - Whole rows, in an analysis between their bands: the band labels are permuted.
    - Whole rows otherwise: the residuals of the first s - 1 axes get random signs, and axis s is
      judged by its share of them. This allows for overdispersion. It is cautious, and cannot test
      the last axis.

    A permutation is exact for the first axis, and cautious for the others.

    Parameters
    ----------
    result : Analysis
        The result of any Euclidean method.
    approximate : bool, optional
        In place of ``n`` replicates, draw five, take the null for normal, and use Student's
        prediction interval. This is the default over a million cells, where the null is narrow.
    n, unit, size, seed
        As in `bootstrap`.

    Returns
    -------
    MonteCarloTest
        A p-value for each axis. ``significant()`` gives the number to keep.

    References
    ----------
    Davison and Hinkley (1997). Bootstrap Methods and their Application, chapter 4. Cambridge
    University Press.

    Examples
    --------
    >>> ctdp.axes_test(ctdp.ca(ctdp.datasets.brands(), ncp=4), n=99).significant()
    2
    """
    seed = seed_number(seed)
    need_axes(result, Analysis, "axes_test")
    fit = fit_of(result)
    if has_learned_bands(fit.source.table) and (
        fit.geometry.kind != "independence"
        or any(codes is not None for codes in fit.selection.groups)
    ):
        raise InputError(BIASED)
    asked = n
    n, normal = _replicates(fit, n, approximate)
    chosen = checked_unit(fit, unit)
    draws = sampler(fit, chosen, size, seed)
    method_null = fit.method.null(fit, n, draws.rng)
    if method_null is not None:
        null, simulated = method_null
    elif isinstance(draws, PointSampler):
        null, simulated = _by_points(draws, n)
    else:
        null = "the model and the earlier axes"
        axes = steps("Monte Carlo", result.ncp)
        simulated = np.column_stack([draws.under(result, n, s) for s in axes])
    call = call_text(
        "axes_test", result.call, n=asked, unit=unit, size=size, seed=seed, approximate=approximate
    )
    values = result.eig["eigenvalue"].iloc[: result.ncp]
    about = (null, unit_text(fit, chosen))
    return MonteCarloTest(
        "Monte Carlo test of the axes", call, values, simulated, True, *about, normal
    )


def _by_points(draws: PointSampler, n: int) -> tuple[str, Array]:
    """The null for whole rows or columns, and its eigenvalues."""
    fit = draws.fit
    side = draws.side
    coding = draws.fit.source.table.coding
    if fit.selection.groups[side] is not None and draws.derived is None:
        length = fit.source.table.shape[side]
        fits = (draws.relabelled(draws.rng.permutation(length)) for _ in steps("Permutations", n))
        null = f"the {side.noun}s fall in their bands at random"
    elif coding is not None and coding.separable:
        fits = (draws.unlinked() for _ in steps("Permutations", n))
        null = f"the {coding.bands_noun} are independent"
    elif coding is not None and coding.variables is not None:
        raise InputError(
            "This coding ties each individual's variables together, so they cannot be permuted "
            "apart. Judge the axes with bootstrap."
        )
    else:
        null = f"beyond the model and the earlier axes, the {side.other.noun}s are uncorrelated"
        return null, sign_flip_eigenvalues(fit, side, n, draws.rng)
    return null, np.array([padded(one.singular, fit.axes.count) ** 2 for one in fits])


def parts_test(
    parts: Decomposition | TableLike,
    n: int = 499,
    *,
    unit: Unit | None = None,
    size: int | None = None,
    seed: Seed = 0,
    approximate: bool | None = None,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> MonteCarloTest:
    """Is each part of `decompose` more than sampling noise?

    With counts, a part's inertia is compared with that of tables drawn from its own model, which
    keeps the other parts. Those models are independence of the bands; independence within row
    bands, or within column bands, of the summed table; and the additive model of ICA.

    With ``unit="rows"`` the rows' band labels are permuted, as in ade4's ``randtest(bca(...))``.
    That tests the parts between row bands. Sampled rows differ within their bands by nature, so
    the other two parts have no test, and their p-value is NaN.

    Parameters
    ----------
    parts : Decomposition or Table
        The result of `decompose`, or a table to decompose.
    approximate
        As in `axes_test`.
    row_sup, col_sup
        As in `ca`, for a table. They take no part.
    n, unit, size, seed
        As in `bootstrap`.

    Returns
    -------
    MonteCarloTest
        A p-value for each part.

    References
    ----------
    Davison and Hinkley (1997). Bootstrap Methods and their Application, chapter 4. Cambridge
    University Press.

    Pardo, Bécue-Bertaut and Ortiz (2013). Correspondence analysis of contingency tables with
    subpartitions on rows and columns. Revista Colombiana de Estadística 36(1).

    Examples
    --------
    >>> ctdp.parts_test(ctdp.datasets.schools(), n=19).p_values.tolist()
    [0.05, 0.05, 0.05, 0.05]
    """
    seed = seed_number(seed)
    if not isinstance(parts, Decomposition):
        parts = decompose(parts, ncp=1, row_sup=row_sup, col_sup=col_sup)
    elif row_sup is not None or col_sup is not None:
        raise InputError("The parts are fitted already. Give row_sup= and col_sup= to decompose.")
    whole = fit_of(parts["within_within"])
    if has_learned_bands(whole.source.table):
        raise InputError(BIASED)
    asked = n
    n, normal = _replicates(whole, n, approximate)
    chosen = checked_unit(whole, unit)
    simulated = np.full((n, len(PARTS)), np.nan)
    if chosen == "counts":
        null = "the part is absent, and the others are as observed"
        first = cast(CountSampler, sampler(whole, chosen, size, seed))
        for at in steps("Monte Carlo", len(PARTS)):
            checked_unit(fit := fit_of(part := parts[PARTS[at]]), chosen)
            simulated[:, at] = CountSampler(fit, first.size, first.rng).under(part, n, None)
    else:
        side = Side.named(chosen)
        need_bands(whole.table, side, f"parts_test(unit={chosen!r})")
        if Derived.of(whole.table) is not None:
            raise InputError(
                "This coded table's bands are variables. Test its axes with axes_test."
            )
        null = f"the {side.noun}s fall in their bands at random"
        for at, name in enumerate(PARTS):
            if name.split("_")[side] == "between":
                draws = cast(PointSampler, sampler(fit_of(parts[name]), chosen, size, seed))
                orders = (
                    draws.rng.permutation(whole.table.shape[side]) for _ in steps("Permutations", n)
                )
                simulated[:, at] = [draws.relabelled(order).inertia for order in orders]
    call = call_text(
        "parts_test", parts.call, n=asked, unit=unit, size=size, seed=seed, approximate=approximate
    )
    title = "Monte Carlo test of the parts of the inertia"
    return MonteCarloTest(
        title, call, parts.inertia, simulated, False, null, unit_text(whole, chosen), normal
    )


def constraints_test(result: CanonicalAnalysis, n: int = 999, *, seed: Seed = 0) -> MonteCarloTest:
    """Do the constraints of a `cca` explain more than chance? The permutation test of pseudo-F.

    The first line tests them together, as vegan's ``anova``. Each other line tests one variable
    given all the rest, as its ``by = "margin"``; one that adds nothing has no line. Whole rows are
    permuted within their bands.

    Parameters
    ----------
    result : CanonicalAnalysis
        The result of `cca`.
    n : int
        The number of permutations.
    seed : int, Generator or None
        Starts the random numbers. The result's ``call`` shows the number that repeats the run.

    Returns
    -------
    MonteCarloTest
        A p-value for the constraints together, and one for each.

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
    if not isinstance(result, CanonicalAnalysis):
        raise InputError("constraints_test takes the result of cca. Call that first.")
    fit = fit_of(result)
    rng = np.random.default_rng(seed)
    geometry = cast(CanonicalGeometry, fit.geometry)
    owners = cast(Canonical, fit.method).terms.get_level_values(0)
    values = geometry.design
    tests = {"(all)": Permutations(geometry, values, values[:, :0])}
    for name in owners.unique() if owners.nunique() > 1 else ():
        tests[name] = Permutations(geometry, values[:, owners == name], values[:, owners != name])
    tests = {name: test for name, test in tests.items() if test.rank}
    observed = pd.Series(
        [test.observed() for test in tests.values()], pd.Index(tests, name="variable"), name="F"
    )
    simulated = np.column_stack(
        [test.simulated(check_count("n", n, 10), rng) for test in tests.values()]
    )
    call = call_text("constraints_test", result.call, n=n, seed=seed)
    null = "given the others, the constraint explains nothing"
    title = "Permutation test of the constraints"
    return MonteCarloTest(title, call, observed, simulated, False, null, "whole rows")
