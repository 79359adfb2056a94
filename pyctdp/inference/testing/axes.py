"""The Monte Carlo test of the axes."""

from __future__ import annotations

from numpy.typing import ArrayLike

from ..._errors import InputError, check_flag
from ..._sides import ROWS
from ..._typing import Seed, Unit, VariableLike
from ...core.analysis import Analysis, need_axes
from ...core.calls import call_text, seed_number
from ...core.factor_result import Described, fit_of
from ...core.fit import Fit
from ...engine.partition import Partition
from ...engine.permutations import Shuffle
from ...table.learned_bands import BIASED, has_learned_bands
from ..nulls.choice import axes_null, is_between_bands
from ..sampling.units import unit_text, with_default_unit
from .monte_carlo import DefaultCount, n_in_call, replicate
from .orders import Restriction, groupings_in
from .result import MonteCarloTest


def axes_test(
    result: Analysis,
    n: int = DefaultCount(499),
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

    An axis counts only if those before it do. The procedure follows what was sampled, and the
    summary names it with its source. The manual's page on the tests derives each.

    - Counts: each eigenvalue is compared with that of tables drawn from the method's model plus the
      earlier axes. If some points are rare, it is compared with the first eigenvalue of random
      tables that have the observed margins.
    - Individuals of a questionnaire or a coding: each variable, or each group of an `mfa`, is
      permuted on its own, once the earlier axes are taken out.
    - Canonical CA, and whole rows in an analysis between their bands: the pseudo-F of each axis,
      under permutations of the constraints or of the bands.
    - Whole rows otherwise: the residuals of the earlier axes get random signs. This allows for
      overdispersion. It needs several columns more than the number of the axis, and an axis that it
      cannot test has the p-value NaN.

    Parameters
    ----------
    result : Analysis
        The result of any Euclidean method.
    n : int
        The number of replicates for each axis. Left at its default, it falls on a large table, to
        99 at least, and the test stops early at an axis that is clearly noise. The column
        ``replicates`` of the result says how many were drawn.
    approximate : bool, optional
        True also stops at an axis that is far beyond its first replicates. That axis gets the
        p-value 1 / (n + 1), and is marked as approximate. False never stops early.
    blocks
        As in `constraints_test`, where constraints or row bands are what is permuted.
    plots
        As in `constraints_test`, where constraints or row bands are what is permuted.
    permutations
        As in `constraints_test`, where constraints or row bands are what is permuted.
    unit
        As in `bootstrap`.
    size
        As in `bootstrap`.
    seed
        As in `bootstrap`.

    Returns
    -------
    MonteCarloTest
        A p-value for each axis. ``significant()`` gives the number to keep.

    References
    ----------
    Davison and Hinkley (1997); Legendre, Oksanen and ter Braak (2011).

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
    check_flag("approximate", approximate)
    restriction = Restriction(blocks, plots, permutations)
    shuffle = _restricted_shuffle(fit, restriction, unit)
    wanted = "rows" if restriction.is_given else unit
    chosen, null = with_default_unit(
        fit, wanted, lambda unit: axes_null(result, unit, size, shuffle)
    )
    observed = result.eig[["eigenvalue"]].iloc[: result.ncp]
    if null.observed is not None:
        observed = null.observed.set_axis(observed.index)
    statistics = observed.iloc[:, 0]
    n_orders = restriction.count(n)
    may_stop = approximate if permutations is None else False
    simulated = replicate(null, statistics.to_numpy(), n_orders, seed, may_stop, sequential=True)

    options = {"n": n_in_call(n), "unit": unit, "size": size, "seed": seed}
    return MonteCarloTest(
        "Monte Carlo test of the axes",
        call_text(
            "axes_test", result.call, *restriction.in_call, **options, approximate=approximate
        ),
        statistics,
        simulated,
        True,
        null.text,
        restriction.unit_text(unit_text(fit, chosen)),
        _least_p=1 / (n_orders + 1) if may_stop else None,
        _details=None if null.observed is None else observed.iloc[:, 1:],
        procedure=null.procedure,
    )


def _restricted_shuffle(fit: Fit, restriction: Restriction, unit: Unit | None) -> Shuffle | None:
    if not restriction.is_given:
        return None
    is_between = is_between_bands(fit, ROWS)
    if unit not in (None, "rows") or not (is_between or fit.method.permutes_rows):
        raise InputError(
            "blocks=, plots= and permutations= restrict the permutations of whole rows. Only the "
            "tests of cca, and of between_ca of row bands, permute rows. Leave those arguments "
            "out. To test axes within blocks, make the blocks the row bands of intra_ca."
        )
    labels = fit.source.table.row_labels
    bands = Partition.single(len(labels)) if is_between else labels.partition
    return restriction.shuffle(Described(labels, fit.source.given[ROWS]), bands, groupings_in(fit))
