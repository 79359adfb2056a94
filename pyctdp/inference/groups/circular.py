"""Groups that shaped the axes, or that were read from them. No test may take them as given."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..._errors import show
from ..._sides import ROWS, Side
from ..._typing import Array
from ...core.factor_result import FactorResult
from ...core.fit import Fit
from ...engine.partition import Partition
from ...engine.significance import correlations
from ...methods.ca import ca
from ...methods.cluster.result import is_clustering
from ...table.learned_bands import has_learned_bands
from ...table.table import wrap_table
from ...table.variables import kinds
from .groupings import row_coordinates

#: With fewer rows than this in a group, on average, the groups may follow a variable by chance.
ROWS_PER_GROUP = 5
#: Classes of k-means are looked for on up to this many axes.
MOST_AXES = 10
#: How programs name the classes that they find.
_CLASS_NUMBER = re.compile(r"((class|cluster)[ _]?)?\d+(\.0)?", re.I)
#: A correlation this near to 1 is 1.
ROUNDING = 1e-9


def _why_circular(
    result: FactorResult, variable: pd.Series, side: Side, shaping: dict[Any, pd.Series]
) -> str | None:
    name = show(variable.name)
    codes, labels = pd.factorize(variable, use_na_sentinel=False)
    groups = Partition(codes, len(labels))
    is_measure = kinds.is_number(variable) and len(labels) > kinds.MOST_CODES
    table = result._fit.table
    for other, values in shaping.items():
        if _is_same_number(variable, values) or (not is_measure and _follows(groups, values)):
            source = "" if other == variable.name else f" follows {show(other)}, which"
            return f"{name}{source} shaped the axes, so it has no p-value."
    is_learned = has_learned_bands(table) and np.array_equal(
        codes, table.sides[side].partition.codes
    )
    if is_clustering(variable) or is_learned:
        return f"{name} comes from a clustering, so it has no p-value."
    if are_numbered(variable) and side is ROWS and _is_nearest_centre_rule(result, groups):
        return (
            f"{name} seems to come from a clustering, so it has no p-value: its groups are "
            "numbered, and every row is in the group of the nearest mean. If the groups were "
            "fixed beforehand, give them names."
        )
    return None


def circular_variables(
    result: FactorResult, frame: pd.DataFrame, side: Side = ROWS
) -> dict[Any, str]:
    """The variables of the points that have no p-value against these axes, each with the reason."""
    shaping = _shaping_variables(result) if side is ROWS else {}
    reasons = {name: _why_circular(result, one, side, shaping) for name, one in frame.items()}
    return {name: reason for name, reason in reasons.items() if reason is not None}


def clustered_constraints(fit: Fit) -> dict[Any, str]:
    """The constraints that seem to be classes of the table's own rows, each with the reason."""
    variables = pd.DataFrame(fit.method.constraints() or {})
    numbered = [name for name, values in variables.items() if are_numbered(values)]
    if not numbered:
        return {}
    return circular_variables(ca(wrap_table(fit.table), ncp=MOST_AXES), variables[numbered])


def are_numbered(variable: pd.Series) -> bool:
    """Whether a variable's groups are labelled as a program labels the classes that it finds."""
    labels = variable.unique()
    if len(labels) > len(variable) / ROWS_PER_GROUP:
        return False
    return all(_CLASS_NUMBER.fullmatch(str(label)) for label in labels)


def _is_same_number(first: pd.Series, second: pd.Series) -> bool:
    """Whether two numbers differ at most in their origin and their unit."""
    if not (kinds.is_number(first) and kinds.is_number(second)):
        return False
    x, y = kinds.numbers(first), kinds.numbers(second)
    coefficient = correlations(x[:, None], y[:, None], np.ones(len(x)))[0]
    return bool(np.abs(coefficient) > 1 - ROUNDING)


def _shaping_variables(result: FactorResult) -> dict[Any, pd.Series]:
    """The active variables, the constraints, and the bands that the model centres."""
    fit = result._fit
    table = result._subjects(ROWS).table
    variables: dict[Any, Any] = {}
    if table.coding is not None and not table.transposed:
        decoded = table.coding.decoded(table)
        if decoded is not None:
            variables |= dict(decoded.items())
    variables |= fit.method.constraints() or {}
    if table.row_labels.banded and fit.geometry.centres_on_bands(ROWS):
        variables[table.row_labels.names[0]] = pd.Categorical(table.row_labels.partition.codes)
    return {name: pd.Series(values) for name, values in variables.items()}


def _follows(groups: Partition, variable: pd.Series) -> bool:
    """Whether the groups merge or split the variable's categories, or are classes of a number."""
    codes, values = pd.factorize(variable, sort=kinds.is_number(variable), use_na_sentinel=False)
    if len(values) < 2:
        return False
    cells = np.unique(codes * groups.size + groups.codes)
    if len(cells) == len(values) == groups.size:
        return True
    has_many_rows = len(codes) >= ROWS_PER_GROUP * groups.size
    if len(cells) == groups.size:
        return has_many_rows
    if len(cells) > len(values):
        return False
    if kinds.is_number(variable):  # Along the sorted values, each group is one run.
        return has_many_rows and np.count_nonzero(np.diff(cells % groups.size)) == groups.size - 1
    return len(codes) >= ROWS_PER_GROUP * len(values)


def _is_nearest_centre_rule(result: FactorResult, groups: Partition) -> bool:
    """Whether these could be the classes of k-means, on some of the first axes."""
    coord: Array = row_coordinates(result)[:, :MOST_AXES]
    if len(coord) < ROWS_PER_GROUP * groups.size or groups.size < 2:
        return False
    centres = groups.means(coord, result._subjects(ROWS).points.mass.to_numpy())
    for n_axes in range(1, coord.shape[1] + 1):
        nearest = scipy.cluster.vq.vq(coord[:, :n_axes], centres[:, :n_axes])[0]
        if np.array_equal(nearest, groups.codes):
            return True
    return False
