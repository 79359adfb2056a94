"""The tests of typicality and of homogeneity: Cazes (2011), section VIII."""

from __future__ import annotations

from numbers import Real
from typing import Any, TypeVar

import numpy as np
import pandas as pd
import scipy

from ..._errors import InputError, check_count
from ..._typing import Array, AxesLike, Seed, VariableLike
from ...core.calls import Call, seed_number
from ...core.factor_result import FactorResult
from ...methods.cluster.result import Clustering, is_clustering
from ..testing.monte_carlo import FEWEST_REPLICATES, DefaultCount
from .circular import circular_variables
from .cloud import ReferenceCloud
from .groupings import Grouping, group_index, groupings_of, groups_in_call
from .result import GroupTest, Homogeneity, Typicality

Test = TypeVar("Test", bound=GroupTest)

#: A variable with more groups than this has too many pairs to read.
MOST_COMPARED = 200
_PROBABILITIES = ["p_value", "approximate_p_value", "prob_large", "prob_negligible"]
UNEQUAL_MASSES = (
    "The rows have unequal masses. The test counts each row once, so its means are not the "
    "weighted centroids of the map."
)


def typicality_test(
    result: FactorResult,
    groups: str | Clustering | VariableLike,
    axes: AxesLike | None = None,
    *,
    n: int = DefaultCount(9999),
    seed: Seed = 0,
) -> Typicality:
    """Whether each group's mean point is typical of the cloud: GDAtools' ``dimtypicality``.

    A group of m rows is compared with the subsets of m rows. Its p-value is the share of them whose
    mean is at least as far from the centre. That is exact if there are up to 200,000 subsets, and
    otherwise comes from ``n`` random ones.

    Each row counts once, whatever its mass. A frequency weight counts so many individuals, and
    survey weights are refused. Groups that shaped the axes, or come from them, have no p-value.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        The cloud of its active rows is the reference.
    groups : a group for each row, a DataFrame of such variables, or names
        A name is that of a supplementary variable, or of the row bands. A missing value is the
        group "(missing)".
    axes : axis numbers, optional
        The first two by default. Each is tested alone, and then all of them together.
    n : int
        The number of random subsets. Left at its default, it falls for many rows, to 99 at least.
    seed : int, Generator or None
        Starts the random subsets.

    Returns
    -------
    Typicality
        The tests ``by_axis``, and on the ``plane``. ``plot`` draws the mean points.

    References
    ----------
    Le Roux and Rouanet (2010); Cazes (2011).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.schools())
    >>> test = ctdp.typicality_test(res, "group")
    >>> test.plane["size"].tolist()
    [7, 8, 7, 7]
    """
    seed = seed_number(seed)
    cloud, groupings = _prepared(result, groups, axes, n, "typicality_test")
    rng = np.random.default_rng(seed)
    tables = [_typicality(cloud, grouping, n, rng) for grouping in groupings]
    call = Call.of(typicality_test, locals(), groups=groups_in_call(result, groups))
    null = "Null: a group is any subset of the rows, of its size."
    frames = _by_axis_and_plane(cloud, groupings, tables)
    notes = [null, *_withhold_circular(result, groups, groupings, frames)]
    return _result(Typicality, "Typicality test", call, result, cloud, groupings, frames, notes)


def homogeneity_test(
    result: FactorResult,
    groups: str | Clustering | VariableLike,
    axes: AxesLike | None = None,
    *,
    limit: float = 0.5,
    n: int = DefaultCount(9999),
    seed: Seed = 0,
) -> Homogeneity:
    """Whether the groups' mean points differ, by pairs and all together: GDAtools' ``homog.test``.

    The groups are compared with the other ways to divide the whole cloud into groups of their
    sizes. On each axis, a pair also gets the Bayesian probabilities that its true difference is
    large, and that it is negligible. Those take the two groups as normal, with one variance.

    Parameters
    ----------
    result
        As in `typicality_test`.
    groups
        As in `typicality_test`.
    axes
        As in `typicality_test`.
    limit : float
        The difference that is large, in standard deviations of the axis.
    n
        As in `typicality_test`. Only for two groups can the p-values be exact.
    seed
        As in `typicality_test`.

    Returns
    -------
    Homogeneity
        The pairs ``by_axis`` and on the ``plane``, and the ``overall`` test.

    References
    ----------
    Le Roux and Rouanet (2004); Le Roux and Rouanet (2010); Cazes (2011).

    Examples
    --------
    >>> test = ctdp.homogeneity_test(ctdp.ca(ctdp.datasets.schools()), "group", n=999)
    >>> test.overall["df"].tolist()
    [3, 3, 6]
    """
    seed = seed_number(seed)
    if isinstance(limit, bool) or not isinstance(limit, Real) or not 0 < limit < np.inf:
        raise InputError(f"limit={limit!r} cannot be used. Give a number above 0, such as 0.5.")
    cloud, groupings = _prepared(result, groups, axes, n, "homogeneity_test")
    rng = np.random.default_rng(seed)
    tables = [_homogeneity(cloud, grouping, float(limit), n, rng) for grouping in groupings]
    frames = _by_axis_and_plane(cloud, groupings, [pairs for pairs, _ in tables])
    frames["overall"] = _by_variable(groupings, [overall for _, overall in tables])
    call = Call.of(homogeneity_test, locals(), groups=groups_in_call(result, groups))
    notes = [
        "Null: the groups are any division of the rows into groups of their sizes.",
        f"A difference is large beyond {limit:g} standard deviations of its axis, and negligible "
        "within them. Its probabilities are Bayesian, for normal groups and a flat prior.",
    ]
    notes += _withhold_circular(result, groups, groupings, frames)
    return _result(Homogeneity, "Homogeneity test", call, result, cloud, groupings, frames, notes)


def _prepared(
    result: FactorResult, groups: Any, axes: AxesLike | None, n: int, function: str
) -> tuple[ReferenceCloud, list[Grouping]]:
    check_count("n", n, FEWEST_REPLICATES)
    cloud = ReferenceCloud(result, axes, function)
    groupings = groupings_of(result, groups)
    return cloud, groupings


def _withhold_circular(
    result: FactorResult, groups: Any, groupings: list[Grouping], frames: dict[str, pd.DataFrame]
) -> list[str]:
    """Blank, in place, the probabilities of groups that the axes were not independent of."""
    variables = pd.DataFrame(
        {one.name: np.array(one.groups, object)[one.rows.codes] for one in groupings}
    )
    if is_clustering(groups):  # Its labels carry a mark, which the variables must keep.
        variables.attrs = (groups.labels if isinstance(groups, Clustering) else groups).attrs
    reasons = circular_variables(result, variables)
    for name, frame in frames.items():
        probabilities = frame.columns.intersection(_PROBABILITIES)
        frames[name] = frame = frame.copy()
        frame.loc[frame.index.get_level_values(0).isin(list(reasons)), probabilities] = np.nan
    return list(reasons.values())


def _typicality(
    cloud: ReferenceCloud, grouping: Grouping, n: int, rng: np.random.Generator
) -> pd.DataFrame:
    """A row for each group, on each axis and then on the axes together."""
    sizes = cloud.sizes(grouping.rows)
    means = cloud.means(grouping.rows)
    is_exact = np.array([cloud.can_enumerate(size) for size in sizes])
    p_values = np.empty((len(sizes), len(cloud.axes) + 1))
    n_subsets = np.empty(len(sizes), int)
    if not is_exact.all():  # One random division gives a random subset of each size.
        p_values[:], n_subsets[:], _ = cloud.test(cloud.squares, means, sizes, n, rng)
    for size in np.unique(sizes[is_exact]):
        has_size = sizes == size
        p_values[has_size], n_subsets[has_size], _ = cloud.exact_test(size, means[has_size])

    variances = (cloud.size - sizes) / (sizes * (cloud.size - 1))
    columns = {"size": sizes[:, None].astype(int), "mean": _on_axes_only(means + cloud.centre)}
    columns |= _deviation_columns(cloud, means, variances)
    columns |= _p_columns(columns, p_values, n_subsets[:, None], is_exact[:, None])
    return _long_table(cloud, {"group": grouping.groups}, columns)


def _homogeneity(
    cloud: ReferenceCloud, grouping: Grouping, limit: float, n: int, rng: np.random.Generator
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The tables of the pairs, and of all the groups together."""
    n_groups = grouping.rows.size
    if n_groups > MOST_COMPARED:
        raise InputError(
            f"The variable {grouping.name!r} has {n_groups:,} groups, which make too many pairs. "
            f"Merge them into {MOST_COMPARED} or fewer, or use typicality_test."
        )
    sizes = cloud.sizes(grouping.rows)
    means = cloud.means(grouping.rows)
    first, second = np.triu_indices(n_groups, 1)

    def statistics(means: Array) -> Array:
        """The squared distance of each pair, and last Pillai's trace."""
        of_pairs = cloud.squares(means[:, first] - means[:, second])
        pillai = (cloud.squares(means) * sizes[:, None]).sum(axis=1, keepdims=True) / cloud.size
        return np.concatenate([of_pairs, pillai], axis=1)

    test = cloud.test(statistics, means, sizes, n, rng)
    differences = means[first] - means[second]
    inverse_sizes = 1 / sizes[first] + 1 / sizes[second]
    pairs = {"difference": _on_axes_only(differences)}
    pairs |= _deviation_columns(cloud, differences, inverse_sizes * cloud.size / (cloud.size - 1))
    pairs |= _p_columns(pairs, *test._replace(p_values=test.p_values[:-1]))

    # The posterior of a difference is Student's law, with the pooled variance of its two groups.
    own_variances = cloud.covariances(grouping.rows).diagonal(axis1=1, axis2=2)
    squares = sizes[:, None] * own_variances
    df = (sizes[first] + sizes[second] - 2)[:, None]
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.sqrt((squares[first] + squares[second]) / df * inverse_sizes[:, None])
        beyond = scipy.special.stdtr(df, (np.abs(differences) - limit * cloud.spread) / errors)
        opposite = scipy.special.stdtr(df, (-np.abs(differences) - limit * cloud.spread) / errors)
    pairs["prob_large"] = _on_axes_only(beyond)
    pairs["prob_negligible"] = _on_axes_only((1 - beyond - opposite).clip(0))
    names = {
        "first_group": [grouping.groups[place] for place in first],
        "second_group": [grouping.groups[place] for place in second],
    }

    pillai = statistics(means[None])[0, -1:]
    overall = {"pillai": pillai, "chi2": (cloud.size - 1) * pillai}
    overall["df"] = cloud.degrees_of_freedom * (n_groups - 1)
    overall |= _p_columns(overall, *test._replace(p_values=test.p_values[-1:]))
    overall_table = _long_table(cloud, {}, overall)
    if len(cloud.axes) == 1:
        overall_table = overall_table.iloc[:1]
    return _long_table(cloud, names, pairs), overall_table


def _on_axes_only(values: Array) -> Array:
    """A column that has no value on the axes together."""
    return np.column_stack([values, np.full(len(values), np.nan)])


def _deviation_columns(cloud: ReferenceCloud, deviations: Array, variances: Array) -> dict:
    """``variances`` are those of the deviations under the null, as shares of the cloud's."""
    squares = cloud.squares(deviations)
    scaled = deviations / cloud.spread
    return {
        "scaled_deviation": np.column_stack([scaled, np.sqrt(squares[:, -1])]),
        "test_value": _on_axes_only(scaled / np.sqrt(variances)[:, None]),
        "chi2": squares / variances[:, None],
        "df": cloud.degrees_of_freedom,
    }


def _p_columns(columns: dict, p_values: Array, n_subsets: Any, is_exact: Any) -> dict:
    return {
        "p_value": p_values,
        "approximate_p_value": scipy.special.chdtrc(columns["df"], columns["chi2"]),
        "subsets": n_subsets,
        "exact": is_exact,
    }


def _long_table(cloud: ReferenceCloud, names: dict[str, list], columns: dict) -> pd.DataFrame:
    """Arrays of items x (axes, together) as one frame, with the items' names and then the axis."""
    axes = [*(f"Dim {axis}" for axis in cloud.axes), "together"]
    shape = columns["p_value"].shape
    levels = [[name for name in level for _ in axes] for level in names.values()]
    index = pd.MultiIndex.from_arrays([*levels, axes * shape[0]], names=[*names, "axis"])
    values = {name: np.broadcast_to(array, shape).ravel() for name, array in columns.items()}
    return pd.DataFrame(values, index)


def _by_variable(groupings: list[Grouping], tables: list[pd.DataFrame]) -> pd.DataFrame:
    labels = [
        (grouping.name, *label)
        for grouping, table in zip(groupings, tables, strict=True)
        for label in table.index
    ]
    index = pd.MultiIndex.from_tuples(labels, names=["variable", *tables[0].index.names])
    return pd.concat(tables, ignore_index=True).set_axis(index)


def _by_axis_and_plane(
    cloud: ReferenceCloud, groupings: list[Grouping], tables: list[pd.DataFrame]
) -> dict[str, pd.DataFrame]:
    table = _by_variable(groupings, tables)
    is_together = table.index.get_level_values("axis") == "together"
    frames = {"by_axis": table[~is_together].drop(columns=["chi2", "df"])}
    if len(cloud.axes) > 1:
        frames["plane"] = table[is_together].droplevel("axis").dropna(axis=1, how="all")
    return frames


def _result(
    kind: type[Test],
    title: str,
    call: str,
    result: FactorResult,
    cloud: ReferenceCloud,
    groupings: list[Grouping],
    frames: dict[str, pd.DataFrame],
    notes: list[str],
) -> Test:
    partitions = [grouping.rows for grouping in groupings]
    axes = pd.Index([f"Dim {axis}" for axis in cloud.axes], name="axis")
    means = np.vstack([cloud.means(rows) for rows in partitions]) + cloud.centre
    procedure = (
        "Procedure: the combinatorial test of Le Roux and Rouanet (2010). The p-values are not "
        "corrected for the number of tests."
    )
    return kind(
        title,
        call,
        result,
        cloud.axes,
        pd.DataFrame(means, group_index(groupings), axes),
        np.concatenate([cloud.sizes(rows) for rows in partitions]),
        np.concatenate([cloud.covariances(rows) for rows in partitions]),
        frames,
        (procedure, *notes, *[UNEQUAL_MASSES] * cloud.has_unequal_masses),
    )
