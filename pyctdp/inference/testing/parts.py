"""The Monte Carlo test of the four parts of the inertia."""

from __future__ import annotations

import numpy as np

from ..._errors import InputError, check_flag, collecting, warn
from ..._sides import Side
from ..._typing import Array, Seed, Unit
from ...core.calls import call_text, need_bands, seed_number
from ...core.factor_result import fit_of
from ...core.null import FIT_SECONDS, PERMUTATION_SHARE, Draw, Null, seconds_for
from ...engine.permutations import batches
from ...methods.between import decompose
from ...methods.decomposition import PARTS, Decomposition
from ...table.learned_bands import BIASED, has_learned_bands
from ...table.table import PointsLike, TableLike
from ..nulls.choice import band_permutations, check_bands_exchangeable
from ..nulls.counts import DRAWN_FROM_MODEL, count_null
from ..sampling.units import Derived, checked_unit, unit_text, with_default_unit
from .monte_carlo import DefaultCount, n_in_call, replicate
from .result import MonteCarloTest


def parts_test(
    parts: Decomposition | TableLike,
    n: int = DefaultCount(499),
    *,
    unit: Unit | None = None,
    size: int | None = None,
    seed: Seed = 0,
    approximate: bool | None = None,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> MonteCarloTest:
    """Is each part of `decompose` more than sampling noise?

    With counts, a part's inertia is compared with that of random tables that have the same margins
    in every block. The table is first summed over the bands that the part is between. These are the
    exact tests of independence: of the bands; within the row bands, or within the column bands, of
    the summed table; and within the blocks. If the margins cannot be kept, as with ``size``, the
    tables are drawn from the part's model.

    With ``unit="rows"`` the rows' band labels are permuted, as in ade4's ``randtest(bca(...))``.
    That tests the parts between row bands. Sampled rows differ within their bands by nature, so
    the other two parts have no test, and their p-value is NaN.

    Parameters
    ----------
    parts : Decomposition or Table
        The result of `decompose`, or a table to decompose.
    n
        As in `axes_test`.
    approximate
        As in `axes_test`.
    row_sup
        As in `ca`, for a table. They take no part.
    col_sup
        As in `ca`, for a table. They take no part.
    unit
        As in `bootstrap`.
    size
        As in `bootstrap`.
    seed
        As in `bootstrap`.

    Returns
    -------
    MonteCarloTest
        A p-value for each part.

    References
    ----------
    Patefield (1981); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> ctdp.parts_test(ctdp.datasets.schools(), n=19).p_values.tolist()
    [0.05, 0.05, 0.05, 0.05]
    """
    seed = seed_number(seed)
    check_flag("approximate", approximate)
    if not isinstance(parts, Decomposition):
        parts = decompose(parts, ncp=1, row_sup=row_sup, col_sup=col_sup)
    elif row_sup is not None or col_sup is not None:
        raise InputError(
            "The four parts have already been fitted. Give row_sup= and col_sup= to decompose."
        )
    whole = fit_of(parts["within_within"])
    if has_learned_bands(whole.source.table):
        raise InputError(BIASED)
    chosen, null = with_default_unit(whole, unit, lambda unit: _parts_null(parts, unit, size))
    observed = parts.inertia
    simulated = replicate(null, observed.to_numpy(), n, seed, approximate, sequential=False)
    options = {"n": n_in_call(n), "unit": unit, "size": size, "seed": seed}
    return MonteCarloTest(
        "Monte Carlo test of the parts of the inertia",
        call_text("parts_test", parts.call, **options, approximate=approximate),
        observed,
        simulated,
        False,
        null.text,
        unit_text(whole, chosen),
        _least_p=1 / (n + 1) if approximate else None,
        procedure=null.procedure,
    )


def _parts_null(parts: Decomposition, unit: Unit, size: int | None) -> Null:
    """The nulls of the four parts, as one."""
    if unit != "counts":
        return _permuted_bands(parts, Side.named(unit))
    nulls = []
    with collecting() as notices:
        for name in PARTS:
            checked_unit(fit_of(parts[name]), unit)
            nulls.append(count_null(parts[name], size, by_axis=False))
    if notices:  # The last is of the whole table, which the others add up.
        warn(notices[-1])

    def draw_for(place: int, rng: np.random.Generator) -> Draw | None:
        return nulls[place].draw_for(0, rng)

    text = "in each block of the part's table, the rows and the columns are independent"
    if nulls[-1].text == DRAWN_FROM_MODEL:
        text = "the part is absent, and the others are as observed"
    procedure = "; ".join(dict.fromkeys(null.procedure for null in nulls))
    return Null(text, procedure, draw_for, nulls[-1].seconds)


def _permuted_bands(parts: Decomposition, side: Side) -> Null:
    whole = fit_of(parts.within_within)
    need_bands(whole.table, side, f"parts_test(unit={side.key!r})")
    if Derived.of(whole.table) is not None:
        raise InputError(
            "The bands of this coded table are its variables, so its four parts have no test. Test "
            "its axes with axes_test."
        )
    check_bands_exchangeable(whole, side)

    def draw_for(place: int, rng: np.random.Generator) -> Draw | None:
        if PARTS[place].split("_")[side] == "within":
            return None
        test = band_permutations(fit_of(parts[PARTS[place]]), side)(0)
        if test.df < 1:
            return None

        def draw(count: int) -> Array:
            orders = batches(test.bands.shuffled, rng, count, max(test.z.shape), test.rank)
            return np.concatenate([test.inertias(batch).explained for batch in orders])

        return draw

    text = f"the {side.noun}s fall in their bands at random"
    procedure = "permutation of the band labels (Romesburg 1985), as in ade4's randtest of a bca"
    return Null(
        text, procedure, draw_for, PERMUTATION_SHARE * seconds_for(whole.table, FIT_SECONDS)
    )
