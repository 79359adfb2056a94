"""The rows of a result, and the variables that put them in groups."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import pandas as pd

from ..._errors import InputError, show
from ..._sides import ROWS
from ..._typing import Array
from ...core.calls import Code
from ...core.factor_result import FactorResult, described
from ...engine.partition import Partition
from ...methods.canonical.result import CanonicalAnalysis
from ...methods.cluster.result import Clustering
from ...table.labels import unknown
from ...table.variables import kinds
from ...table.variables.given import Variables, is_lookup, single
from ..describing.variables import row_variables


class Grouping(NamedTuple):
    """One variable: its name, the names of its groups, and each row's group."""

    name: Any
    groups: list[Any]
    rows: Partition


def row_coordinates(result: FactorResult) -> Array:
    """The rows as the map shows them: those of a `cca` are at their weighted averages."""
    if isinstance(result, CanonicalAnalysis):
        return result.weighted_averages.to_numpy()
    return result._subjects(ROWS).points.coord.to_numpy()


def groupings_of(result: FactorResult, groups: Any) -> list[Grouping]:
    """Each variable of ``groups``, on the active rows."""
    groupings = []
    for name, column in _variables(result, groups).items():
        codes, names = kinds.categories(column)
        if len(names) < 2:
            raise InputError(
                f"The variable {show(name)} puts every row in one group. Give two groups or more."
            )
        if len(names) == len(codes) and result._subjects(ROWS).sizes is None:
            raise InputError(
                f"The variable {show(name)} differs in every row, so it makes no groups. If it is "
                "a measurement, cut it into classes with pandas.cut."
            )
        groupings.append(Grouping(name, names, Partition(codes, len(names))))
    return groupings


def _variables(result: FactorResult, groups: Any) -> pd.DataFrame:
    rows = described(result, ROWS)
    if isinstance(groups, Clustering):
        if groups._side is not ROWS:
            raise InputError("These are classes of the columns. Give groups of the rows.")
        groups = groups.labels
    if _are_names(groups, len(rows.labels)):
        return _named_variables(result, [groups] if isinstance(groups, str) else list(groups))
    if is_lookup(groups):
        variables = single(groups, "groups", rows.labels)
    else:
        variables = Variables.of(groups, "groups", rows.labels).without_identifiers()
        variables = variables.respelled(variables.names)
    frame = variables.on(*rows)
    return frame.set_axis(["group"], axis=1) if variables.names == [0] else frame


def _are_names(groups: Any, n_rows: int) -> bool:
    """Whether these are the names of variables: not a file, and not a group for each row."""
    if isinstance(groups, str):
        return not os.path.exists(os.path.expanduser(groups))
    if not isinstance(groups, list | tuple) or not 0 < len(groups) < n_rows:
        return False
    return all(isinstance(name, str) for name in groups) and len(set(groups)) == len(groups)


def _named_variables(result: FactorResult, names: list[str]) -> pd.DataFrame:
    """Some of the variables that the result holds, or the bands of its rows."""
    own = row_variables(result)
    known = {} if own is None else {name: column.array for name, column in own.items()}
    labels = described(result, ROWS).labels
    if labels.banded:
        known[labels.names[0]] = pd.Categorical.from_codes(labels.partition.codes, labels.bands)
    for name in names:
        if not known:
            raise InputError(
                f"There is no file {name!r}, and this result holds no variables to take it from. "
                "Give the group of each row."
            )
        if name not in known:
            raise unknown(name, "variable of this result called", known)
    return pd.DataFrame({name: known[name] for name in names})


def groups_in_call(result: FactorResult, groups: Any) -> Code:
    """The names of variables are shown, and a label for each row is not."""
    n_rows = len(described(result, ROWS).labels)
    return Code(repr(groups) if _are_names(groups, n_rows) else "groups")


def group_index(groupings: list[Grouping]) -> pd.MultiIndex:
    pairs = [(grouping.name, group) for grouping in groupings for group in grouping.groups]
    return pd.MultiIndex.from_tuples(pairs, names=["variable", "group"])
