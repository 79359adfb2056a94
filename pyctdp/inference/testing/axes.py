"""Monte Carlo tests of the axes, and of the parts of the inertia."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._sides import ROWS, Side
from ..._typing import Seed, Unit, VariableLike
from ...core.analysis import Analysis, need_axes
from ...core.calls import call_text, need_bands, seed_number
from ...core.factor_result import Described, fit_of
from ...core.fit import Fit
from ...core.null import Draw, Null
from ...engine.partition import Partition
from ...engine.permutations import Shuffle
from ...methods.between import decompose
from ...methods.decomposition import PARTS, Decomposition
from ...table.learned_bands import BIASED, has_learned_bands
from ...table.table import PointsLike, TableLike
from ..nulls.choice import axes_null, band_null, is_between_bands
from ..nulls.counts import count_null
from ..sampling.units import Derived, checked_unit, unit_text, with_default_unit
from .monte_carlo import replicate
from .orders import Restriction
from .result import MonteCarloTest


def axes_test(
    result: Analysis,
    n: int = 499,
    *,
    unit: Unit | None = None,
    size: int | None = None,
    seed: Seed = 0,
    approximate: bool | None = None,
    blocks: VariableLike | None = None,
    plots: VariableLike | None = None,
    permutations: ArrayLike | None = None,
) -> MonteCarloTest:
    """How many axes are more than sampling noise?

    A test counts only if those before it reject. The null follows the unit, and is printed.

    - Counts: eigenvalue s is compared with that of tables drawn from the method's own model plus
      the first s - 1 axes. In a large sparse table it is compared with the first eigenvalue of
      shuffled observations, which keeps the table sparse.
    - Individuals of a questionnaire or a coding: each variable is permuted on its own, and every
      eigenvalue is compared with the first one of those tables.
    - Canonical CA, and whole rows in an analysis between their bands: the constraints or the bands
      are permuted, less what the earlier axes hold of them.
    - Whole rows otherwise: the residuals of the first s - 1 axes get random signs, and axis s is
      judged by its share of them. This allows for overdispersion. It needs several columns more
      than s, and an axis that it cannot test has the p-value NaN.

    Parameters
    ----------
    result : Analysis
        The result of any Euclidean method.
    n : int
        The number of replicates for each axis.
    approximate : bool, optional
        Draw replicates only until each verdict is clear. An axis far beyond its first replicates
        then gets the p-value 1 / (n + 1). This is the default where all ``n`` would be slow.
    blocks, plots, permutations : optional
        As in `constraints_test`, where constraints or row bands are what is permuted.
    unit, size, seed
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
    observed = result.eig["eigenvalue"].iloc[: result.ncp]
    restriction = Restriction(blocks, plots, permutations)
    shuffle, n_drawn = _restricted_orders(fit, restriction, unit, n)
    wanted = "rows" if restriction.is_given else unit
    chosen, null = with_default_unit(
        fit, wanted, lambda unit: axes_null(result, unit, size, shuffle)
    )
    may_stop = approximate if permutations is None else False
    simulated, least_p = replicate(
        null, observed.to_numpy(), n_drawn, seed, may_stop, sequential=True
    )
    options = {"n": n, "unit": unit, "size": size, "seed": seed, "approximate": approximate}
    call = call_text("axes_test", result.call, *restriction.in_call, **options)
    title = "Monte Carlo test of the axes"
    about = null.text, restriction.unit_text(unit_text(fit, chosen))
    return MonteCarloTest(title, call, observed, simulated, True, *about, _least_p=least_p)


def _restricted_orders(
    fit: Fit, restriction: Restriction, unit: Unit | None, n: int
) -> tuple[Shuffle | None, int]:
    if not restriction.is_given:
        return None, n
    is_between = is_between_bands(fit, ROWS)
    if unit not in (None, "rows") or not (is_between or fit.method.permutes_rows):
        raise InputError(
            "blocks=, plots= and permutations= say how whole rows change places, and only the "
            "tests of cca and of between_ca of row bands move them. Leave those out; to test axes "
            "within blocks, make the blocks the row bands of intra_ca."
        )
    labels = fit.source.table.row_labels
    bands = Partition.single(len(labels)) if is_between else labels.partition
    return restriction.orders(Described(labels, fit.source.given[ROWS]), bands, n)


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

    With ``unit="rows"`` the rows' band labels are permuted, as in ade4's ``randtest(bca(...))``,
    with an allowance for rows of unequal size and variance.
    That tests the parts between row bands. Sampled rows differ within their bands by nature, so
    the other two parts have no test, and their p-value is NaN.

    Parameters
    ----------
    parts : Decomposition or Table
        The result of `decompose`, or a table to decompose.
    n, approximate
        As in `axes_test`.
    row_sup, col_sup
        As in `ca`, for a table. They take no part.
    unit, size, seed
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
    chosen, null = with_default_unit(whole, unit, lambda unit: _parts_null(parts, unit, size))
    observed = parts.inertia
    simulated, least_p = replicate(
        null, observed.to_numpy(), n, seed, approximate, sequential=False
    )
    call = call_text(
        "parts_test", parts.call, n=n, unit=unit, size=size, seed=seed, approximate=approximate
    )
    title = "Monte Carlo test of the parts of the inertia"
    about = null.text, unit_text(whole, chosen)
    return MonteCarloTest(title, call, observed, simulated, False, *about, _least_p=least_p)


def _parts_null(parts: Decomposition, unit: Unit, size: int | None) -> Null:
    """The nulls of the four parts, as one."""
    whole = fit_of(parts.within_within)
    nulls: dict[str, Null] = {}
    if unit == "counts":
        text = "the part is absent, and the others are as observed"
        for name in PARTS:
            checked_unit(fit_of(parts[name]), unit)
            nulls[name] = count_null(parts[name], size, by_axis=False)
    else:
        side = Side.named(unit)
        text = f"the {side.noun}s fall in their bands at random"
        need_bands(whole.table, side, f"parts_test(unit={unit!r})")
        if Derived.of(whole.table) is not None:
            raise InputError(
                "This coded table's bands are variables. Test its axes with axes_test."
            )
        for name in PARTS:
            if name.split("_")[side] == "between":
                nulls[name] = band_null(fit_of(parts[name]), side, by_axis=False)

    def draw_for(place: int, rng: np.random.Generator) -> Draw | None:
        null = nulls.get(PARTS[place])
        return None if null is None else null.draw_for(0, rng)

    return Null(text, draw_for, max(null.seconds for null in nulls.values()))
