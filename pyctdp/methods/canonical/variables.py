"""The constraints and the condition of a canonical analysis, and what can be wrong with them."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, LabelError, listing, warn
from ..._sides import ROWS
from ..._typing import Array
from ...core.selection import Selection
from ...engine.factored import span
from ...table.design import Design, design, numeric_terms
from ...table.labels import Labels
from ...table.variables.door import Variables


def _typed(data: Any, what: str, selection: Selection) -> Variables:
    if isinstance(data, str) and not os.path.exists(os.path.expanduser(data)):
        raise InputError(
            f"There is no file {data!r}. As {what}, give a DataFrame of the variables, or the path "
            "of a file that holds them."
        )
    return Variables.of(data, what, selection.table.row_labels).typed()


def constraints_of(data: Any, selection: Selection) -> Design:
    """The design of the constraints, with a line for each active row."""
    variables = _typed(data, "constraints", selection)
    return design(variables.on(selection.table.row_labels, selection.given[ROWS]), "constraints")


def condition_of(data: Any, selection: Selection) -> tuple[Array, pd.Index | None, Array | None]:
    """The condition's design for the active rows, its terms, and the supplementary rows' design."""
    rows = selection.table.row_labels
    if data is None:
        return np.empty((len(rows), 0)), None, None
    variables = _typed(data, "condition", selection)
    further = selection.sup[ROWS]
    if further is None:
        return *design(variables.on(rows, selection.given[ROWS]), "condition"), None

    if further.rows.nlevels == rows.index.nlevels:
        every_row = rows.index.append(further.rows)
    else:
        every_row = rows.index.get_level_values(-1).append(further.rows.get_level_values(-1))
    try:
        frame = variables.on(Labels(every_row, rows.invented), selection.given[ROWS])
    except LabelError as error:
        raise LabelError(f"Supplementary rows need their condition too. {error}") from None
    values, terms = design(frame, "condition")
    active = values[: len(rows)]
    supplementary = values[len(rows) :]
    _average_unseen(supplementary, active, terms, selection.table.margins.rows)
    return active, terms, supplementary


def _average_unseen(supplementary: Array, active: Array, terms: pd.Index, masses: Array) -> None:
    """A category that no active row has is replaced, in place, by the average one."""
    names = terms.get_level_values(0)
    is_unseen = ~numeric_terms(terms) & ~active.any(axis=0)
    for term in np.flatnonzero(is_unseen):
        block = np.ix_(supplementary[:, term] == 1, names.isin([names[term]]))
        supplementary[block] = np.average(active, axis=0, weights=masses)[block[1]]
    if is_unseen.any():
        warn(
            f"In condition, only supplementary rows have the category {listing(terms[is_unseen])}. "
            "It counts as the average one."
        )


def check_design(selection: Selection, constraints: Design | None, condition: Array) -> None:
    """Refuse constraints that say nothing. Warn of those that say all, or repeat others."""
    masses = selection.table.margins.rows
    bands = selection.table.row_labels.partition
    basis = span(condition, masses, bands)
    n_conditions = basis.shape[1]

    aliased = []
    if constraints is not None:
        names = constraints.terms.get_level_values(0)
        is_numeric = numeric_terms(constraints.terms)
        for name in names.unique():
            is_term = names.isin([name])
            added = span(constraints.values[:, is_term], masses, bands, basis)
            df = 1 if is_numeric[is_term].any() else max(is_term.sum() - 1, 1)
            if added.shape[1] < df:
                aliased.append(name)
            basis = np.hstack([basis, added])
        if basis.shape[1] == n_conditions:
            raise InputError(
                "The constraints are constant, or say no more than the row bands and the "
                "condition. Give others; to compare the bands, use between_ca."
            )

    if basis.shape[1] >= len(masses) - bands.size:
        warn(
            f"The variables have as many degrees of freedom as the {len(masses):,} rows allow, so "
            "they fit every row exactly and explain nothing. Use fewer; if one names the rows, "
            "make it the index."
        )
    elif aliased:
        warn(
            f"The constraint {listing(aliased)} is aliased: wholly or in part, it is constant or "
            "follows from the row bands, the condition or the constraints before it. That part "
            "adds nothing."
        )
