"""Further variables, lined up with the points of an analysis."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import sparse

from ..._errors import InputError
from ..._sides import ROWS, Side
from ..._typing import Array
from ...core.factor_result import Described, FactorResult, fit_of, subjects_of
from ...engine import storage
from ...methods.mca.result import numbers_of
from ...table import answers
from ...table.imputed import note_on_counts, note_on_variables, warn_of_imputation
from ...table.stacked import Stacked
from ...table.table import Table, stacked, wrap_table
from ...table.variables.given import Variables, relabelled
from ...table.variables.kinds import is_number
from ...table.variables.pairing import pair


def lined_up(points: Described, data: Any, frequencies: Any) -> tuple[Any, pd.DataFrame, Any]:
    """The frequency table, the quantitative variables and the indicator table, lined up."""
    if data is None and frequencies is None:
        raise InputError(
            "There is nothing to describe. Give variables as data=, or a table of counts as "
            "frequencies=."
        )
    table = None
    numbers = pd.DataFrame()
    indicator = None
    if frequencies is not None:
        table = stacked(frequencies)
        warn_of_imputation(note_on_counts(table))
        lines = pair(points.labels.lines, table.row_labels.as_given, "frequencies", points.whole)
        table = table.take(lines, None)
    if data is not None:
        variables = Variables.of(data, "data", points.labels)
        warn_of_imputation(note_on_variables(variables))
        frame = variables.without_identifiers().typed().on(*points)
        is_numeric = np.array([is_number(column) for _, column in frame.items()])
        numbers = frame.loc[:, is_numeric]
        if not is_numeric.all():
            indicator = answers.indicator(frame.loc[:, ~is_numeric])
    return table, numbers, indicator


def normal_p(values: Array) -> Array:
    return 2 * scipy.special.ndtr(-np.abs(values))


def own_variables(result: FactorResult, side: Side) -> tuple[pd.DataFrame | None, Table | None]:
    """The variables behind an analysis, or else its counts, with the supplementary ones."""
    fit = fit_of(result)
    table = subjects_of(result, side).table.along(side)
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
    return Stacked.labelled(sparse.hstack(parts, format="csr"), table.rows, labels, table.signed)


def row_variables(result: FactorResult) -> pd.DataFrame | None:
    """The variables behind a coded table, or else the metadata of its rows; and any constraints."""
    fit = fit_of(result)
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
