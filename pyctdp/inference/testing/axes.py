"""The Monte Carlo test of the axes."""

from __future__ import annotations

from dataclasses import replace

from numpy.typing import ArrayLike

from ..._errors import InputError, check_flag, collecting
from ..._sides import ROWS
from ..._typing import Seed, Unit, VariableLike
from ...core.analysis import Analysis, need_axes
from ...core.calls import Call, seed_number
from ...core.factor_result import Described
from ...core.fit import Fit
from ...engine import storage
from ...engine.model import ModelKind
from ...engine.partition import Partition
from ...engine.permutations import Shuffle
from ...methods.ca import ca
from ...table.learned_bands import BIASED, has_learned_bands
from ...table.table import wrap_table
from ..nulls.choice import axes_null, has_power_by_rows, has_test_by_rows, is_between_bands
from ..sampling.units import possible_units, unit_text
from .monte_carlo import DefaultCount
from .orders import Restriction, groupings_in
from .result import MonteCarloTest, by_counts_and_rows, run_null

#: The most axes that a quick verdict tests.
TESTED = 5
#: An axis is clear up to the first of these p-values, and noise above the second. Between them,
#: another sample or another seed may well give the other verdict at 5%.
CLEAR = 0.02
NOISE = 0.1
#: As many replicates as `axes_test` draws, if they are quick; or the fewest that can give `CLEAR`.
QUICK_REPLICATES = DefaultCount(499, fewest=49, seconds=2)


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
    - The respondents of `crosstab`: the inertia that the earlier axes leave is compared with that
      of permuted respondents or, under a survey's design, of its bootstrap.
    - Individuals of a questionnaire or a coding: each variable, or each group of an `mfa`, is
      permuted on its own, once the earlier axes are taken out.
    - Canonical CA, and whole rows in an analysis between their bands: the pseudo-F of each axis,
      under permutations of the constraints or of the bands.
    - Whole rows otherwise: the residuals of the earlier axes get random signs. This allows for
      overdispersion. It needs several columns more than the number of the axis, and an axis that it
      cannot test has the p-value NaN.

    If the table does not know its unit, both counts and whole rows are tested, and the larger
    p-value is reported. A test that has no power does not count.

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
    fit = result._fit
    if has_learned_bands(fit.source.table) and (
        fit.geometry.kind is not ModelKind.INDEPENDENCE
        or any(codes is not None for codes in fit.selection.groups)
    ):
        raise InputError(BIASED)
    check_flag("approximate", approximate)
    call = Call.of(axes_test, locals())
    restriction = Restriction(blocks, plots, permutations)
    shuffle = _restricted_shuffle(fit, restriction, unit)
    wanted = "rows" if restriction.is_given else unit
    units = possible_units(fit, wanted, size)
    n_orders = restriction.count(n)
    may_stop = approximate if permutations is None else False

    def test_by(unit: Unit) -> MonteCarloTest:
        null = axes_null(result, unit, size, shuffle)
        eigenvalues = result.eig["eigenvalue"].iloc[: result.ncp]
        return run_null(null, eigenvalues, n_orders, seed, may_stop, sequential=True)

    test = replace(test_by(units[0]), unit=restriction.unit_text(unit_text(fit, units[0])))
    if len(units) > 1 and has_test_by_rows(fit):
        test = by_counts_and_rows(test, test_by("rows"), has_power_by_rows(fit, result.ncp))
    elif len(units) > 1:
        refuse_if_units_disagree(result, seed)
    return replace(test, title="Monte Carlo test of the axes", call=call)


def first_axes(result: Analysis) -> Analysis:
    """The result, with no more axes than a quick verdict tests."""
    fit = result._fit
    coord = tuple(points[:, :TESTED] for points in fit.axes.coord)
    return replace(result, _fit=replace(fit, axes=replace(fit.axes, coord=coord)))


def refuse_if_units_disagree(result: Analysis, seed: int) -> None:
    """Ask for the unit, if independent counts show an axis that whole rows deny.

    A method that has no test by rows is judged by the simple CA of its table.
    """
    if storage.is_dask(result._fit.table.raw):  # Whole rows cannot be tested out of memory.
        raise InputError(
            "The answer depends on what was sampled. Pass unit='counts' if each count is an "
            "independent observation, or unit='rows' if whole rows were sampled."
        )
    if not has_test_by_rows(result._fit) or result._fit.method.transforms:
        result = ca(wrap_table(result._fit.source.table), ncp=result.ncp)
    result = first_axes(result)
    has_power = has_power_by_rows(result._fit, result.ncp)
    if not has_power.any():
        return
    with collecting():
        by_rows = axes_test(result, QUICK_REPLICATES, unit="rows", seed=seed).p_values
        is_denied = has_power & (by_rows > NOISE)
        if not is_denied.any():
            return
        by_counts = axes_test(result, QUICK_REPLICATES, unit="counts", seed=seed).p_values
    disputed = by_counts.index[is_denied & (by_counts <= CLEAR)]
    if len(disputed):
        axis = disputed[0]
        raise InputError(
            f"The answer depends on what was sampled. {axis} is more than noise if each count is "
            f"an independent observation (p = {by_counts[axis]:.2g}), and is not if whole rows "
            f"were sampled (p = {by_rows[axis]:.2g}). Pass unit='counts' or unit='rows'."
        )


def _restricted_shuffle(fit: Fit, restriction: Restriction, unit: Unit | None) -> Shuffle | None:
    if not restriction.is_given:
        return None
    is_between = is_between_bands(fit, ROWS)
    if unit not in (None, "rows") or not (is_between or fit.method.sampling.permutes_rows):
        raise InputError(
            "blocks=, plots= and permutations= restrict the permutations of whole rows. Only the "
            "tests of cca, and of between_ca of row bands, permute rows. Leave those arguments "
            "out. To test axes within blocks, make the blocks the row bands of intra_ca."
        )
    labels = fit.source.table.row_labels
    bands = Partition.single(len(labels)) if is_between else labels.partition
    return restriction.shuffle(Described(labels, fit.source.given[ROWS]), bands, groupings_in(fit))
