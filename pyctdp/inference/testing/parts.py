"""The Monte Carlo test of the four parts of the inertia."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..._errors import InputError, check_flag
from ..._sides import Side
from ..._typing import Array, Seed, Unit, VariableLike
from ...core.calls import Call, need_bands, seed_number
from ...core.fit import Fit
from ...core.null import FIT_SECONDS, PERMUTATION_SHARE, Draw, Null, seconds_for, with_second_tests
from ...engine.permutations import batches
from ...methods.between import decompose
from ...methods.decomposition import PARTS, Decomposition
from ...table.learned_bands import BIASED, has_learned_bands
from ...table.table import PointsLike, TableLike
from ..nulls.choice import band_permutations, second_tests_of_bands
from ..nulls.counts import DRAWN_FROM_MODEL, count_null
from ..nulls.respondents import respondents_null
from ..nulls.signs import FEW
from ..sampling.respondents import with_clusters
from ..sampling.units import Derived, checked_unit, known_unit, possible_units, unit_text
from .monte_carlo import DefaultCount
from .result import MonteCarloTest, by_counts_and_rows, run_null


def parts_test(
    parts: Decomposition | TableLike,
    n: int = DefaultCount(499),
    *,
    unit: Unit | None = None,
    size: int | None = None,
    clusters: str | VariableLike | None = None,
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
    the other two parts have no test, and their p-value is NaN. If the unit is not known, both tests
    are run, and the larger p-value is reported. A table of `crosstab` is tested by its design.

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
    clusters : a label for each row, or the name of a factor, optional
        The rows that were drawn together, such as a consumer's. They stay together.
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
    call = Call.of(parts_test, locals(), row_sup=None, col_sup=None)  # Those are decompose's.
    whole = parts["within_within"]._fit
    if has_learned_bands(whole.source.table):
        raise InputError(BIASED)
    fits = [parts[name]._fit for name in PARTS]
    if clusters is not None:
        if unit not in (None, "rows") or size is not None:
            raise InputError(
                "clusters= says that whole rows were sampled. Leave unit= and size= out."
            )
        fits = [with_clusters(fit, clusters) for fit in fits]
        whole = fits[-1]
        unit = None
    units = possible_units(whole, unit, size)

    def test_by(unit: Unit) -> MonteCarloTest:
        if unit == "respondents":
            null = _by_respondents(fits, size, are_rows=clusters is not None)
        else:
            null = _parts_null(parts, unit, size)
        return run_null(null, parts.inertia, n, seed, approximate, sequential=False)

    rows = whole.table.row_labels
    if units == ["rows"] and not rows.banded and unit is None and known_unit(whole) is None:
        units = ["counts"]  # Rows without bands have no test.
    test = replace(test_by(units[0]), unit=unit_text(whole, units[0]))
    if len(units) > 1 and rows.banded:
        has_power = np.full(len(PARTS), len(rows) - len(rows.bands) > FEW)
        test = by_counts_and_rows(test, test_by("rows"), has_power)
    return replace(test, title="Monte Carlo test of the parts of the inertia", call=call)


def _by_respondents(fits: list[Fit], size: int | None, are_rows: bool) -> Null:
    """The nulls of the four parts, as one. If the rows are the records, they differ by nature."""
    if size is not None:
        raise InputError("This table knows its respondents. Leave size= out.")
    tested = [at for at, name in enumerate(PARTS) if not are_rows or name.startswith("between")]
    nulls = {at: respondents_null(fits[at]) for at in tested}

    def draw_for(place: int, rng: np.random.Generator) -> Draw | None:
        return nulls[place].draw_for(0, rng) if place in nulls else None

    procedures = dict.fromkeys(null.procedure.partition(", which")[0] for null in nulls.values())
    text = "the part's inertia is only sampling noise"
    return Null(text, "; ".join(procedures), draw_for, max(null.seconds for null in nulls.values()))


def _parts_null(parts: Decomposition, unit: Unit, size: int | None) -> Null:
    """The nulls of the four parts, as one."""
    if unit != "counts":
        return _permuted_bands(parts, Side.named(unit))
    nulls = []
    for name in PARTS:
        checked_unit(parts[name]._fit, unit)
        nulls.append(count_null(parts[name], size, by_axis=False))

    def draw_for(place: int, rng: np.random.Generator) -> Draw | None:
        return nulls[place].draw_for(0, rng)

    text = "in each block of the part's table, the rows and the columns are independent"
    if nulls[-1].text == DRAWN_FROM_MODEL:
        text = "the part is absent, and the others are as observed"
    procedure = "; ".join(dict.fromkeys(null.procedure for null in nulls))
    return Null(text, procedure, draw_for, nulls[-1].seconds)


def _permuted_bands(parts: Decomposition, side: Side) -> Null:
    whole = parts.within_within._fit
    need_bands(whole.table, side, f"parts_test(unit={side.key!r})")
    if Derived.of(whole.table) is not None:
        raise InputError(
            "The bands of this coded table are its variables, so its four parts have no test. Test "
            "its axes with axes_test."
        )
    tests = [
        band_permutations(parts[name]._fit, side)(0) if name.split("_")[side] == "between" else None
        for name in PARTS
    ]

    def draw_for(place: int, rng: np.random.Generator) -> Draw | None:
        test = tests[place]
        if test is None or test.df < 1:
            return None

        def draw(count: int) -> Array:
            orders = batches(test.bands.shuffled, rng, count, max(test.z.shape), test.rank)
            return np.concatenate([test.inertias(batch).explained for batch in orders])

        return draw

    text = f"the {side.noun}s fall in their bands at random"
    procedure = "permutation of the band labels (Romesburg 1985), as in ade4's randtest of a bca"
    null = Null(
        text, procedure, draw_for, PERMUTATION_SHARE * seconds_for(whole.table, FIT_SECONDS)
    )
    between = [test for test in tests if test is not None]
    needed = [second for test in between for second in second_tests_of_bands(whole, side, test)]
    return with_second_tests(null, dict.fromkeys(needed), tests, between[0].bands.shuffled)
