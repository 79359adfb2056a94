"""The constraints and the condition of a canonical analysis, and what can be wrong with them."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError, LabelError, listing, warn
from ..._sides import ROWS
from ..._typing import Array
from ...core.selection import Selection
from ...engine.factored import span
from ...table.design import (
    Design,
    check_some_are_complete,
    design,
    is_incomplete,
    numeric_terms,
    owners_of,
)
from ...table.formulas.model import Formula
from ...table.formulas.terms import without
from ...table.labels import Labels
from ...table.variables.given import Variables


class Predictors(NamedTuple):
    """Typed variables, and the formula that makes terms of them, if there is one."""

    variables: Variables
    #: All that the user gave, of which a formula may use only some.
    offered: Variables
    formula: Formula | None = None
    #: If rows were dropped: the variables of all the active rows, and which of those were kept.
    before_dropping: tuple[pd.DataFrame, Array] | None = None

    def dropping(self, rows: Labels, whole: pd.Index | None, is_dropped: Array) -> Predictors:
        """The same, for a design on the other ``rows`` whose terms are still computed on all."""
        return self._replace(before_dropping=(self.variables.on(rows, whole), ~is_dropped))

    def design_on(self, rows: Labels, whole: pd.Index | None) -> Design:
        frame = self.variables.on(rows, whole)
        if self.formula is None:
            return design(frame, self.variables.what)
        if self.before_dropping is None:
            return self.formula.design(frame, self.variables.what)
        every_row, is_kept = self.before_dropping
        supplementary = frame.iloc[is_kept.sum() :]
        if len(supplementary):
            every_row = pd.concat([every_row, supplementary])
            is_kept = np.append(is_kept, np.ones(len(supplementary), bool))
        return self.formula.design(every_row, self.variables.what, is_kept)

    def lacks_values(self, rows: Labels, whole: pd.Index | None) -> Array:
        frame = self.variables.on(rows, whole)
        return is_incomplete(frame) if self.formula is None else self.formula.is_incomplete(frame)


def incomplete_rows(selection: Selection, *given: Predictors | None) -> pd.Index:
    """The active rows that lack a value of these variables."""
    rows = selection.table.row_labels
    masks = [one.lacks_values(rows, selection.given[ROWS]) for one in given if one is not None]
    incomplete = rows.index[np.any(masks, axis=0)]
    check_some_are_complete(len(incomplete), len(rows))
    return incomplete


def _given(variables: Any, what: str, rows: Labels) -> Predictors | None:
    if variables is None:
        return None
    if isinstance(variables, str) and not os.path.exists(os.path.expanduser(variables)):
        raise InputError(
            f"There is no file {variables!r}. As {what}, give a DataFrame of the variables, or the "
            "path of a file that holds them; or a formula, with its variables as data=."
        )
    offered = Variables.of(variables, what, rows)
    return Predictors(offered.without_identifiers().typed(), offered)


def predictors(
    constraints: Any, condition: Any, data: Any, rows: Labels
) -> tuple[Predictors | None, Predictors | None]:
    """The constraints and the condition. With ``data``, a text is a formula."""
    if data is None:
        return _given(constraints, "constraints", rows), _given(condition, "condition", rows)
    if not isinstance(constraints, str) and not isinstance(condition, str):
        raise InputError(
            "data= was given without a formula. Give the constraints as a formula, such as 'a + b'."
        )
    variables = Variables.of(data, "data", rows)
    identifiers = variables.identifiers()
    in_dot = [name for name in variables.names if name not in identifiers]
    formulas: list[Formula | None] = [None, None]
    if isinstance(constraints, str):
        formulas = list(Formula.split(constraints, in_dot))
    if isinstance(condition, str):
        parts = [formulas[1], *Formula.split(condition, in_dot)]
        conditions = [term for part in parts if part is not None for term in part.terms]
        constrained = [] if formulas[0] is None else formulas[0].terms
        has_intercept = formulas[0] is None or formulas[0].has_intercept
        left = without(constrained, conditions)
        formulas = [Formula.of(left, has_intercept), Formula.of(conditions)]
    variables = variables.with_key()
    used = [[] if one is None else one.variables(variables.names) for one in formulas]
    if not any(used):
        raise InputError("The formula has no term. Give one, such as 'a + b'.")
    typed = variables.only(dict.fromkeys([*used[0], *used[1]])).typed()
    constraining, conditioning = (
        None if formula is None else Predictors(typed.only(names), variables, formula)
        for formula, names in zip(formulas, used, strict=True)
    )
    if not isinstance(constraints, str):
        return _given(constraints, "constraints", rows), conditioning
    if isinstance(condition, str) or condition is None:
        return constraining, conditioning
    if conditioning is not None:
        raise InputError("The formula has a Condition() already. Leave condition= out.")
    return constraining, _given(condition, "condition", rows)


def condition_of(
    condition: Predictors | None, selection: Selection
) -> tuple[Array, pd.Index | None, Array | None]:
    """The condition's design for the active rows, its terms, and the supplementary rows' design."""
    rows = selection.table.row_labels
    if condition is None:
        return np.empty((len(rows), 0)), None, None
    further = selection.sup[ROWS]
    if further is None:
        values, terms, _ = condition.design_on(rows, selection.given[ROWS])
        return values, terms, None

    if further.rows.nlevels == rows.index.nlevels:
        every_row = rows.index.append(further.rows)
    else:
        every_row = rows.index.get_level_values(-1).append(further.rows.get_level_values(-1))
    try:
        values, terms, _ = condition.design_on(
            Labels(every_row, rows.invented), selection.given[ROWS]
        )
    except LabelError as error:
        raise LabelError(f"Supplementary rows need their condition too. {error}") from None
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
            "Those rows are given the average effect of the categories."
        )


def check_design(selection: Selection, constraints: Design | None, condition: Array) -> None:
    """Refuse constraints that say nothing, or all. Warn of those that repeat others."""
    masses = selection.table.margins.rows
    bands = selection.table.row_labels.partition
    basis = span(condition, masses, bands)
    n_conditions = basis.shape[1]

    aliased = []
    if constraints is not None:
        names = owners_of(constraints.terms, constraints.owners)
        is_numeric = numeric_terms(constraints.terms)
        for name in names.unique():
            is_term = names.isin([name])
            added = span(constraints.values[:, is_term], masses, bands, basis)
            # A crossing holds its main effects, so it is only expected to add something.
            is_crossing = constraints.owners is not None and ":" in name
            df = 1 if is_numeric[is_term].any() or is_crossing else max(is_term.sum() - 1, 1)
            if added.shape[1] < df:
                aliased.append(name)
            basis = np.hstack([basis, added])
        if basis.shape[1] == n_conditions:
            raise InputError(
                "The constraints are constant, or are aliased with the row bands and the "
                "condition. Give other constraints. To compare the bands, use between_ca."
            )

    if basis.shape[1] >= len(masses) - bands.size:
        raise InputError(
            f"The variables have as many degrees of freedom as the {len(masses):,} rows allow, so "
            "they fit every row exactly, and the result would be that of ca. Use fewer variables. "
            "If one of them identifies the rows, make it the index."
        )
    if aliased:
        warn(
            f"The constraint {listing(aliased)} is aliased: wholly or in part, it is constant or "
            "follows from the row bands, the condition or the constraints before it. That part "
            "adds nothing."
        )
