"""What axes mean, in terms of other variables: Cazes (2011), section VIII.

The variables are permuted, and the masses stay with the coordinates. This is the test of vegan's
``envfit``, on one axis at a time.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal

import numpy as np
import pandas as pd
import scipy

from ..._errors import InputError, check_choice, check_count
from ..._progress import steps
from ..._sides import ROWS, Side
from ..._typing import Array, RecordsLike, Seed, SideName, Unit
from ...core.analysis import need_axes
from ...core.calls import seed_number
from ...core.description import Description, ranked
from ...core.exchangeable import ON_PROFILES, setting_totals
from ...core.factor_result import FactorResult, described
from ...core.null import CELL_SECONDS
from ...core.result import axis_names
from ...engine import storage
from ...engine.partition import Partition, ratio
from ...engine.significance import correlations, explained_p, mean_test_values, rank_correlations
from ...table.answers import weighted
from ...table.stacked import Stacked
from ...table.table import TableLike
from ..testing.monte_carlo import DefaultCount, n_reaching, n_to_draw
from .units import Columns, follow_survey, follow_unit, items_of, withhold_circular
from .variables import LinedUp, lined_up, normal_p, own_variables

#: Masses that differ by less than this share of the largest are equal.
EVEN = 1e-9
#: So few rows have too few orders for a permutation test to have any power.
FEWEST_ROWS = 6
#: A variance below this share of the mean square is rounding.
ROUNDING = 1e-12


def describe_axes(
    result: FactorResult,
    data: RecordsLike | None = None,
    *,
    frequencies: TableLike | None = None,
    side: SideName = "rows",
    test: Literal["parametric", "spearman", "permutation"] = "parametric",
    unit: Unit | None = None,
    n: int = DefaultCount(999),
    seed: Seed = 0,
) -> Description:
    """What each axis is related to: FactoMineR's ``dimdesc``, with test values.

    Quantitative variables get their correlation, and categorical ones their squared correlation
    ratio, under the points' masses. A category or a column of counts gets the mean coordinate of
    its members, and its test value.

    The p-values count each point as one observation, or as the individuals that its frequency
    weight counts. Student's and Fisher's tests need equal masses. With any others, as in CA or
    under survey weights, the p-values come from permutations of the variables. A category's test
    value is then the normal quantile of its p-value, so it is at most 3.3 with 999 permutations.
    Under clusters or strata, the tests follow the design. What shaped the axes has no p-value.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        The axes to describe.
    data
        As in `describe_classes`, with a row for each active point. By default, the analysis's own
        variables, supplementary ones included.
    frequencies
        As in `describe_classes`, with a row for each active point. By default, the analysis's own
        counts, supplementary ones included.
    side : "rows" or "cols"
        The points that the variables describe.
    test : "parametric", "spearman" or "permutation"
        Student's and Fisher's tests; the same on the ranks of the coordinates and the numbers,
        which gives Spearman's correlation and counts every point alike; or p-values for the numbers
        and the whole variables from ``n`` permutations, under ``seed``.
    unit : "counts" or "rows", optional
        What was sampled, for ``frequencies``. If the table does not know, both are tested, and
        the larger p-value is reported.
    n : int
        The number of permutations. Left at its default, it falls for many points, to 99 at least.
    seed : int, Generator or None
        Starts the permutations.

    Returns
    -------
    Description
        For each axis, its variables in the order of their link with it.

    References
    ----------
    Lebart, Morineau and Piron (1995); Lê, Josse and Husson (2008).

    Examples
    --------
    >>> res = ctdp.ca(table := ctdp.datasets.schools())
    >>> counts = table.to_frame()
    >>> share = counts.xs("high", level="score", axis=1).sum(axis=1) / counts.sum(axis=1)
    >>> bool(ctdp.describe_axes(res, {"high": share}).quantitative["p_value"].min() < 0.05)
    True
    """
    need_axes(result, FactorResult, "describe_axes")
    check_choice("test", test, ("parametric", "spearman", "permutation"))
    check_count("n", n, 10)
    axes = _Axes(result, Side.named(side), by_ranks=test == "spearman")
    is_counted = axes.worth is not None and not result._fit.source.survey
    if test != "parametric" and axes.worth is not None and (is_counted or test == "spearman"):
        raise InputError(
            f"test={test!r} gives every individual the same weight, but this analysis has unequal "
            "weights. Leave test= out."
        )
    is_uneven = np.ptp(axes.weights) > EVEN * axes.weights.max()
    seed = seed_number(seed)
    design = result._fit.source.design if axes.side is ROWS else None
    if design is not None and test != "parametric":
        raise InputError(f"test={test!r} cannot follow clusters or strata. Leave test= out.")
    if design is None and (test == "permutation" or (is_uneven and not is_counted)):
        n_orders = n_to_draw(n, CELL_SECONDS * axes.coord.size)
        rng = np.random.default_rng(seed)
        axes.permutations = AxisPermutations(axes.coord, axes.weights, n_orders, rng)

    given = _lined_up(axes, data, frequencies)
    tables = _tables(axes, given)
    notes = []
    if given.counts is not None:
        has_power = np.full(result.ncp, len(axes.coord) > FEWEST_ROWS)
        notes.append(
            follow_unit(tables["frequencies"], given.counts, axes.coord, has_power, unit, n, seed)
        )
    elif unit is not None:
        raise InputError("unit= is for a table of frequencies, and there is none. Leave it out.")
    if design is not None:
        notes.append(follow_survey(tables, design, axes.coord, given))
    elif axes.permutations is not None and result._fit.source.table.coding is None:
        notes += _add_test_on_profiles(axes, given, tables, seed)
    notes += withhold_circular(tables, given, result, axes.side)
    return _description(axes, given, tables, notes)


def as_in_factominer(result: FactorResult) -> Description:
    """The description by Student's and Fisher's tests, whatever the masses."""
    axes = _Axes(result, Side.ROWS, by_ranks=False)
    given = _lined_up(axes, None, None)
    return _description(axes, given, _tables(axes, given), [])


class _Axes:
    """The centred coordinates of one side's points, with weights that add up to their number."""

    def __init__(self, result: FactorResult, side: Side, by_ranks: bool) -> None:
        self.result = result
        self.side = side
        self.by_ranks = by_ranks
        self.names = axis_names(result.ncp)
        self.permutations: AxisPermutations | None = None
        points, _, _, self.worth = result._subjects(side)
        masses = points.mass.to_numpy()
        coord = points.coord.to_numpy()
        if by_ranks:
            masses = np.ones(len(masses))
            # Rounding lets equal points share a rank.
            coord = pd.DataFrame(coord).round(12).rank().to_numpy()
        self.size = len(masses) if self.worth is None else self.worth.sum()
        self.weights = masses * self.size / masses.sum()
        self.coord = coord - self.weights @ coord / self.size
        self.spread = np.sqrt(self.weights @ self.coord**2 / self.size)[:, None]


def _lined_up(axes: _Axes, data: Any, frequencies: Any) -> LinedUp:
    if data is None and frequencies is None:
        data, frequencies = own_variables(axes.result, axes.side)
    return lined_up(described(axes.result, axes.side), data, frequencies)


def _tables(axes: _Axes, given: LinedUp) -> dict[str, Columns]:
    tables = {}
    if given.counts is not None:
        tables["frequencies"] = _by_counts(axes, weighted(given.counts, axes.worth))
    if given.numbers.shape[1]:
        tables["quantitative"] = _by_numbers(axes, given.numbers)
    if given.indicator is not None:
        tables["categories"], tables["variables"] = _by_categories(axes, given.indicator)
    return tables


def _description(
    axes: _Axes, given: LinedUp, tables: dict[str, Columns], notes: list[str]
) -> Description:
    frames = {
        name: ranked(axes.names, items_of(given, name), columns.pop("ties", 0), **columns)
        for name, columns in tables.items()
    }
    title = "Description of the axes"
    if axes.by_ranks:
        title += ", by ranks"
    elif axes.permutations is not None and set(frames) != {"frequencies"}:
        title += ", with permutation tests"
    return Description(title, frames, _procedures(axes, frames), tuple(notes))


def _add_test_on_profiles(
    axes: _Axes, given: LinedUp, tables: dict[str, Columns], seed: int
) -> list[str]:
    """Where a variable sets the totals, test it again under equal masses, and keep the larger p."""
    assert axes.permutations is not None
    values = {
        name: given.numbers[[name]].to_numpy(float, na_value=np.nan) for name in given.numbers
    }
    if given.indicator is not None:
        variables = given.indicator.col_labels
        for name, members in zip(variables.bands, variables.partition.members(), strict=True):
            values[name] = storage.dense(given.indicator.raw[:, members], "The categories")
    needing = setting_totals(values, axes.weights)
    if not needing:
        return []
    centred = axes.coord - axes.coord.mean(axis=0)
    rng = np.random.default_rng(seed)
    again = AxisPermutations(centred, np.ones(len(centred)), axes.permutations.n, rng)
    p_values = {}
    if given.numbers.shape[1]:
        p_values["quantitative"] = again.of_numbers(given.numbers.to_numpy(float, na_value=np.nan))
    if given.indicator is not None:
        pair = again.of_categories(given.indicator.raw, given.indicator.col_labels.partition)
        p_values["categories"], p_values["variables"] = pair
    for name, second in p_values.items():
        is_needed = items_of(given, name).index.get_level_values(0).isin(needing)
        columns = tables[name]
        columns["p_permutation"] = columns["p_value"]
        columns["p_profiles"] = np.where(is_needed, second, np.nan)
        columns["p_value"] = np.fmax(columns["p_value"], columns["p_profiles"])
    return [f"p_profiles: {ON_PROFILES.procedure}. p_value is the larger."]


def _procedures(axes: _Axes, frames: dict[str, pd.DataFrame]) -> str:
    procedures = []
    if "frequencies" in frames:
        procedures.append("for frequencies, the test values of Lebart, Morineau and Piron (1995)")
    if set(frames) != {"frequencies"} and axes.permutations is not None:
        procedures.append("for variables, permutations as in vegan's envfit (Oksanen et al.)")
    elif set(frames) != {"frequencies"}:
        procedures.append(
            "for variables, Student's and Fisher's tests as in FactoMineR's dimdesc (Lê, Josse and "
            "Husson 2008)"
        )
    return "; ".join(procedures)


def _replicates(axes: _Axes) -> dict[str, Array]:
    """The column that gives the number of permutations, if there were any."""
    if axes.permutations is None:
        return {}
    return {"replicates": np.array(axes.permutations.n)}


def _by_counts(axes: _Axes, table: Stacked) -> Columns:
    totals = table.margins.cols
    # Each observation has the coordinate of its row. A column is then a group of observations.
    sums = np.asarray(table.counts.T @ axes.coord).T
    shares = table.margins.rows / table.total
    centre = shares @ axes.coord
    spread = np.sqrt(shares @ (axes.coord - centre) ** 2)[:, None]
    centred_means = ratio(sums - centre[:, None] * totals, totals)
    tests = mean_test_values(centred_means, totals, table.total, spread)
    means = ratio(sums, totals)
    return {"test_value": tests, "p_value": normal_p(tests), "mean": means}


def _by_numbers(axes: _Axes, numbers: pd.DataFrame) -> Columns:
    values = numbers.to_numpy(float, na_value=np.nan)
    correlate = rank_correlations if axes.by_ranks else correlations
    coefficients, n_known = correlate(values, axes.coord, axes.weights)
    if axes.worth is not None:
        n_known = axes.worth @ np.isfinite(values)
    if axes.permutations is None:
        p_values = explained_p(coefficients.T**2, 2, n_known)
    else:
        p_values = axes.permutations.of_numbers(values)
    return {"correlation": coefficients.T, "p_value": p_values, **_replicates(axes)}


def _by_categories(axes: _Axes, indicator: Stacked) -> tuple[Columns, Columns]:
    """The tables of the categories, and of their variables."""
    variables = indicator.col_labels.partition
    sizes = indicator.counts.T @ axes.weights
    means = (indicator.counts.T @ (axes.coord * axes.weights[:, None])).T / sizes
    # The correlation ratio: the variance between the categories, over the whole variance.
    eta2 = variables.across(means**2 * sizes) / (axes.size * axes.spread**2)
    tests = mean_test_values(means, sizes, axes.size, axes.spread)
    # A test value is sqrt(n - 1) times the correlation of the axis with the category's indicator.
    correlation = tests / np.sqrt(axes.size - 1)
    further = {}
    if axes.permutations is None:
        category_p = explained_p(correlation**2, 2, axes.size)
        variable_p = explained_p(eta2, variables.sizes, axes.size)
    else:
        category_p, variable_p = axes.permutations.of_categories(indicator.raw, variables)
        tests = -np.sign(means) * scipy.special.ndtri(category_p / 2)
        further = {"correlation": correlation, **_replicates(axes)}
    # The effects of a variable's categories add up to zero, as in FactoMineR's dimdesc.
    estimates = means - (variables.across(means) / variables.sizes)[:, variables.codes]
    columns = {"test_value": tests, "p_value": category_p, "mean": means, "estimate": estimates}
    of_variables = {"eta2": eta2, "p_value": variable_p, **_replicates(axes)}
    return columns | further | {"ties": correlation}, of_variables


class AxisPermutations:
    """``coord`` is centred under the ``weights``."""

    def __init__(self, coord: Array, weights: Array, n: int, rng: np.random.Generator) -> None:
        self.n = n
        self._rng = rng
        self._masses = (weights / weights.sum())[:, None]
        self._standard = ratio(coord, np.sqrt(self._masses.T @ coord**2))

    def _p_values(self, statistics_of: Callable[[Array, Array], Array]) -> Array:
        """Moving the masses and the coordinates together is the same as moving the variables."""
        observed = statistics_of(self._masses, self._standard)
        n_reached = np.zeros(observed.shape)
        for _ in steps("Permutations", self.n):
            order = self._rng.permutation(len(self._masses))
            replicate = statistics_of(self._masses[order], self._standard[order])
            n_reached += n_reaching(replicate[None], observed)
        return (1 + n_reached) / (1 + self.n)

    def of_numbers(self, values: Array) -> Array:
        """The p-values of r2, as axes x variables. Missing values are skipped."""
        is_known = 1.0 * np.isfinite(values)
        x = np.where(is_known, values, 0)
        means = ratio(x.sum(axis=0), is_known.sum(axis=0))
        x = (x - means) * is_known
        # A variable that differs only by rounding is constant.
        x *= np.abs(x).max(axis=0) > ROUNDING * np.abs(means)
        x_squared = x**2

        def squared_correlations(masses: Array, y: Array) -> Array:
            # Weighted sums over the points that have each variable: r2 = cov^2 / (var x var y).
            known_mass = masses.T @ is_known
            x_sums = masses.T @ x
            y_sums = (masses * y).T @ is_known
            covariances = (masses * y).T @ x - ratio(x_sums * y_sums, known_mass)
            x_variances = masses.T @ x_squared - ratio(x_sums**2, known_mass)
            y_variances = (masses * y**2).T @ is_known - ratio(y_sums**2, known_mass)
            return ratio(covariances**2, x_variances * y_variances)

        return self._p_values(squared_correlations)

    def of_categories(self, indicator: Any, variables: Partition) -> tuple[Array, Array]:
        """Those of each category's squared correlation, and of each variable's eta2."""

        def shares_of_variance(masses: Array, y: Array) -> Array:
            sums = (indicator.T @ np.hstack([masses, masses * y])).T
            category_masses = sums[:1]
            between = ratio(sums[1:] ** 2, category_masses)
            # A category against all the others has r2 = (its part of the variance) / (1 - its
            # mass).
            others = np.where(1 - category_masses > ROUNDING, 1 - category_masses, 0)
            eta2 = variables.across(between)
            return np.hstack([ratio(between, others), eta2 * (variables.sizes > 1)])

        p_values = self._p_values(shares_of_variance)
        n_categories = len(variables.codes)
        return p_values[:, :n_categories], p_values[:, n_categories:]
