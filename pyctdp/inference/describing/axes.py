"""What axes mean, in terms of other variables: Cazes (2011), section VIII."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
import pandas as pd
import scipy

from ..._errors import InputError, check_choice, check_count
from ..._sides import Side
from ..._typing import Array, RecordsLike, Seed, SideName
from ...core.analysis import need_axes
from ...core.calls import seed_number
from ...core.description import Description, ranked
from ...core.exchangeable import warn_if_totals_follow
from ...core.factor_result import FactorResult, described, fit_of, subjects_of
from ...core.null import CELL_SECONDS
from ...core.result import axis_names
from ...core.selection import warn_if_imputed
from ...engine import storage
from ...engine.partition import ratio
from ...engine.significance import correlations, explained_p, mean_test_values, rank_correlations
from ...table.answers import weighted
from ...table.labels import Labels
from ...table.stacked import Stacked
from ...table.table import TableLike
from ..testing.monte_carlo import DefaultCount, n_to_draw
from .permutations import AxisPermutations
from .variables import lined_up, normal_p, own_variables

#: Masses that differ by less than this share of the largest are equal.
EVEN = 1e-9


def describe_axes(
    result: FactorResult,
    data: RecordsLike | None = None,
    *,
    frequencies: TableLike | None = None,
    side: SideName = "rows",
    test: Literal["parametric", "spearman", "permutation"] = "parametric",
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
    warn_if_imputed(fit_of(result).source)
    check_choice("test", test, ("parametric", "spearman", "permutation"))
    check_count("n", n, 10)
    axes = _Axes(result, Side.named(side), by_ranks=test == "spearman")
    is_counted = axes.worth is not None and not fit_of(result).source.survey
    if test != "parametric" and axes.worth is not None and (is_counted or test == "spearman"):
        raise InputError(
            f"test={test!r} gives every individual the same weight, but this analysis has unequal "
            "weights. Leave test= out."
        )
    is_uneven = np.ptp(axes.weights) > EVEN * axes.weights.max()
    if test == "permutation" or (is_uneven and not is_counted):
        n_orders = n_to_draw(n, CELL_SECONDS * axes.coord.size)
        rng = np.random.default_rng(seed_number(seed))
        axes.permutations = AxisPermutations(axes.coord, axes.weights, n_orders, rng)
    return _description(axes, data, frequencies)


def as_in_factominer(result: FactorResult) -> Description:
    """The description by Student's and Fisher's tests, whatever the masses."""
    return _description(_Axes(result, Side.ROWS, by_ranks=False), None, None)


class _Axes:
    """The centred coordinates of one side's points, with weights that add up to their number."""

    def __init__(self, result: FactorResult, side: Side, by_ranks: bool) -> None:
        self.result = result
        self.side = side
        self.by_ranks = by_ranks
        self.names = axis_names(result.ncp)
        self.permutations: AxisPermutations | None = None
        points, _, _, self.worth = subjects_of(result, side)
        masses = points.mass.to_numpy()
        coord = points.coord.to_numpy()
        if by_ranks:
            masses = np.ones(len(masses))
            coord = pd.DataFrame(coord).round(12).rank().to_numpy()
        self.size = len(masses) if self.worth is None else self.worth.sum()
        self.weights = masses * self.size / masses.sum()
        self.coord = coord - self.weights @ coord / self.size
        self.spread = np.sqrt(self.weights @ self.coord**2 / self.size)[:, None]


def _description(axes: _Axes, data: Any, frequencies: Any) -> Description:
    if data is None and frequencies is None:
        data, frequencies = own_variables(axes.result, axes.side)
    table, numbers, indicator = lined_up(described(axes.result, axes.side), data, frequencies)
    frames = {}
    if table is not None:
        frames["frequencies"] = _by_counts(axes, weighted(table, axes.worth))
    if numbers.shape[1]:
        frames["quantitative"] = _by_numbers(axes, numbers)
    if indicator is not None:
        frames["categories"], frames["variables"] = _by_categories(axes, indicator)
    title = "Description of the axes"
    if axes.by_ranks:
        title += ", by ranks"
    elif axes.permutations is not None and set(frames) != {"frequencies"}:
        title += ", with permutation tests"
        _warn_of_totals(axes, numbers, indicator)
    return Description(title, frames, _procedures(axes, frames))


def _warn_of_totals(axes: _Axes, numbers: pd.DataFrame, indicator: Stacked | None) -> None:
    if fit_of(axes.result).source.table.coding is not None:
        return
    columns = {name: numbers[[name]].to_numpy(float, na_value=np.nan) for name in numbers}
    if indicator is not None:
        variables = indicator.col_labels
        for name, members in zip(variables.bands, variables.partition.members(), strict=True):
            columns[name] = storage.dense(indicator.raw[:, members], "The categories")
    warn_if_totals_follow(columns, axes.weights, axes.side.noun)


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


def _by_counts(axes: _Axes, table: Stacked) -> pd.DataFrame:
    totals = table.margins.cols
    sums = np.asarray(table.counts.T @ axes.coord).T
    shares = table.margins.rows / table.total
    centre = shares @ axes.coord
    spread = np.sqrt(shares @ (axes.coord - centre) ** 2)[:, None]
    centred_means = ratio(sums - centre[:, None] * totals, totals)
    tests = mean_test_values(centred_means, totals, table.total, spread)
    means = ratio(sums, totals)
    return ranked(
        axes.names, table.col_labels, test_value=tests, p_value=normal_p(tests), mean=means
    )


def _by_numbers(axes: _Axes, numbers: pd.DataFrame) -> pd.DataFrame:
    values = numbers.to_numpy(float, na_value=np.nan)
    correlate = rank_correlations if axes.by_ranks else correlations
    coefficients, n_known = correlate(values, axes.coord, axes.weights)
    if axes.worth is not None:
        n_known = axes.worth @ np.isfinite(values)
    if axes.permutations is None:
        p_values = explained_p(coefficients.T**2, 2, n_known)
    else:
        p_values = axes.permutations.of_numbers(values)
    items = Labels(numbers.columns.rename("variable"))
    return ranked(
        axes.names, items, correlation=coefficients.T, p_value=p_values, **_replicates(axes)
    )


def _by_categories(axes: _Axes, indicator: Stacked) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of the categories, and of their variables."""
    variables = indicator.col_labels.partition
    sizes = indicator.counts.T @ axes.weights
    means = (indicator.counts.T @ (axes.coord * axes.weights[:, None])).T / sizes
    eta2 = variables.across(means**2 * sizes) / (axes.size * axes.spread**2)
    tests = mean_test_values(means, sizes, axes.size, axes.spread)
    correlation = tests / np.sqrt(axes.size - 1)
    further = {}
    if axes.permutations is None:
        category_p = explained_p(correlation**2, 2, axes.size)
        variable_p = explained_p(eta2, variables.sizes, axes.size)
    else:
        category_p, variable_p = axes.permutations.of_categories(indicator.raw, variables)
        tests = -np.sign(means) * scipy.special.ndtri(category_p / 2)
        further = {"correlation": correlation, **_replicates(axes)}
    estimates = means - (variables.across(means) / variables.sizes)[:, variables.codes]
    columns = {"test_value": tests, "p_value": category_p, "mean": means, "estimate": estimates}
    items = Labels(indicator.col_labels.bands)
    return (
        ranked(axes.names, indicator.col_labels, correlation, **columns, **further),
        ranked(axes.names, items, eta2=eta2, p_value=variable_p, **_replicates(axes)),
    )
