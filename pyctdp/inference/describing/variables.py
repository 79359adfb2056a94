"""Further variables, lined up with the points of an analysis."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from ..._errors import InputError
from ..._sides import ROWS, Side
from ..._typing import Array
from ...core.factor_result import Described, FactorResult
from ...engine import storage
from ...methods.mca.result import numbers_of
from ...table import answers
from ...table.imputed import note_on_counts, note_on_variables
from ...table.sampled import SampledUnits, side_by_side
from ...table.stacked import Stacked
from ...table.table import Table, stacked, wrap_table
from ...table.variables.given import Variables, relabelled
from ...table.variables.kinds import is_number
from ...table.variables.pairing import pair


class LinedUp(NamedTuple):
    """What describes the points, with a row for each."""

    counts: Stacked | None
    #: All the variables; the numbers among them; and the indicator table of the others.
    variables: pd.DataFrame
    numbers: pd.DataFrame
    indicator: Stacked | None
    is_imputed: bool


def lined_up(points: Described, data: Any, frequencies: Any) -> LinedUp:
    """The frequency table and the variables, paired with the points."""
    if data is None and frequencies is None:
        raise InputError(
            "There is nothing to describe. Give variables as data=, or a table of counts as "
            "frequencies=."
        )
    table = None
    frame = pd.DataFrame()
    is_imputed = False
    if frequencies is not None:
        table = stacked(frequencies)
        is_imputed = note_on_counts(table) is not None
        lines = pair(points.labels.lines, table.row_labels.as_given, "frequencies", points.whole)
        table = table.take(lines, None)
    if data is not None:
        variables = Variables.of(data, "data", points.labels)
        is_imputed |= note_on_variables(variables) is not None
        frame = variables.without_identifiers().typed().on(*points)
    is_numeric = np.array([is_number(column) for _, column in frame.items()], bool)
    indicator = None if is_numeric.all() else answers.indicator(frame.loc[:, ~is_numeric])
    return LinedUp(table, frame, frame.loc[:, is_numeric], indicator, is_imputed)


def are_own_counts(result: FactorResult, side: Side, table: Stacked) -> Array:
    """Which columns of counts are the result's active ones, and so shaped its axes."""
    own = result._subjects(side).table.along(side)
    places = own.col_labels.points.to_flat_index().drop_duplicates()
    if table.cols.nlevels == own.cols.nlevels:
        is_named = table.cols.isin(own.cols)
    else:
        is_named = table.col_labels.points.isin(places)
    return np.asarray(is_named & np.isin(table.margins.cols, own.margins.cols))


def normal_p(values: Array) -> Array:
    return 2 * scipy.special.ndtr(-np.abs(values))


def own_variables(result: FactorResult, side: Side) -> tuple[pd.DataFrame | None, Table | None]:
    """The variables behind an analysis, or else its counts, with the supplementary ones."""
    fit = result._fit
    table = result._subjects(side).table.along(side)
    coding = None if table.transposed else table.coding
    frame = None if coding is None else coding.decoded(table)
    source = fit.assembled if frame is None else fit.source
    points = source.sup[side.other]
    if points is None:
        further = None
    else:
        further = points.T
    if frame is None:
        if further is not None and further.cols.nlevels == table.cols.nlevels:
            table = _beside(table, further)
        return None, wrap_table(table)
    more = [
        frame,
        None if further is None or further.coding is None else further.coding.decoded(further),
        numbers_of(result),
    ]
    return pd.concat(
        [
            variables.set_axis(frame.index)
            for variables in more
            if variables is not None and variables.size
        ],
        axis=1,
    ), None


def _beside(table: Stacked, further: Stacked) -> Stacked:
    labels = table.cols.append(further.cols)
    if labels.has_duplicates:
        return table
    parts = [
        sparse.csr_array(storage.gathered(part.counts, "The counts")) for part in (table, further)
    ]
    joined = Stacked.labelled(sparse.hstack(parts, format="csr"), table.rows, labels, table.signed)
    joined.sampled = table.sampled
    if isinstance(table.sampled, SampledUnits):
        if not isinstance(further.sampled, SampledUnits):
            return table
        joined.sampled = side_by_side([table.sampled, further.sampled])
    return joined


def row_variables(result: FactorResult) -> pd.DataFrame | None:
    """The variables behind a coded table, or else the metadata of its rows; and any constraints."""
    fit = result._fit
    table = fit.table
    if table.coding is not None:
        own = own_variables(result, ROWS)[0]
    elif (notes := table.notes[ROWS]) is not None:
        own = relabelled(notes, table.row_labels)
    else:
        own = None
    constraints = fit.method.constraints()
    if constraints is None:
        return own
    variables = {} if own is None else {name: column.array for name, column in own.items()}
    frame = pd.DataFrame(variables | constraints, pd.RangeIndex(table.shape[ROWS]))
    return relabelled(frame, table.row_labels)
