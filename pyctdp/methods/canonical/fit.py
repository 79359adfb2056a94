"""Canonical correspondence analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, cast, overload

import numpy as np
import pandas as pd

from ..._errors import InputError, check_choice
from ..._records import record
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, RecordsLike, Unit
from ...core.analysis import Analysis
from ...core.calls import Call, Code
from ...core.exchangeable import second_tests
from ...core.fit import Estimates, Fit
from ...core.geometry import Geometry
from ...core.method import Method, SamplingRules
from ...core.null import Null, constrained_axes_null
from ...core.selection import Selection, select
from ...engine import storage
from ...engine.model import ModelKind
from ...engine.permutations import Permutations, Shuffle
from ...table.design import decoded, groupings_of, owners_of, terms_note
from ...table.imputed import note_on_variables
from ...table.stacked import Stacked
from ...table.table import PointsLike, TableLike, stacked
from .geometry import CanonicalGeometry, PartialGeometry
from .result import CanonicalAnalysis
from .variables import check_design, condition_of, incomplete_rows, predictors

UNCONSTRAINED_AXES = 5


@record("cca")
@dataclass(frozen=True, eq=False)
class Canonical(Method):
    """``design`` and ``condition`` describe the active rows; ``terms`` label the design."""

    design: Array
    terms: pd.Index
    condition: Array
    #: The labels of the condition's columns, and its values for the supplementary rows.
    condition_terms: pd.Index | None = None
    sup_condition: Array | None = None
    #: As in `Design`.
    owners: pd.Index | None = None
    #: The variables that a test may name as its blocks or plots, as codes. See `groupings_of`.
    groupings: pd.DataFrame | None = None
    sampling = SamplingRules(permutes_rows=True, unit="rows")

    def geometry(self, selection: Selection, estimates: Estimates) -> CanonicalGeometry:
        return CanonicalGeometry(
            selection,
            design=self.design,
            condition=self.condition,
            sup_condition=self.sup_condition,
        )

    def constraints(self) -> dict[Any, Any]:
        """The values of the constraints and of the condition, by name."""
        variables = decoded(self.design, self.terms)
        if self.condition_terms is not None:
            variables |= decoded(self.condition, self.condition_terms)
        return variables

    def inertia_name(self, fit: Fit) -> str:
        return "constrained inertia"

    def share_of_table(self, fit: Fit) -> float:
        return fit.inertia / cast(CanonicalGeometry, fit.geometry).table_inertia

    def notes(self, result: Analysis) -> list[str]:
        return terms_note("Constraints", self.terms) + terms_note("Condition", self.condition_terms)

    def result(self, title: str, call: str, fit: Fit) -> CanonicalAnalysis:
        return CanonicalAnalysis(title, call, fit)

    def unconstrained(self, fit: Fit, call: str) -> Analysis:
        terms = self.terms
        if self.condition_terms is not None:
            terms = self.condition_terms.append(terms)
        method = Partial(np.hstack([self.condition, self.design]), terms)
        # Supplementary rows have no constraints to take out.
        selection = replace(fit.selection, sup=(None, fit.selection.sup[COLS]))
        title = "Correspondence analysis of what the constraints leave"
        return method.analyse(selection, max(UNCONSTRAINED_AXES, fit.axes.count), title, call)

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "rows":
            raise InputError(
                "In cca the sampling unit is the row, with its constraints. Use unit='rows'."
            )

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        again = replace(self, design=self.design[kept[ROWS]], condition=self.condition[kept[ROWS]])
        return again.fit_prepared(replicate, replicate, ncp)

    def null(self, fit: Fit, shuffle: Shuffle | None) -> Null:
        geometry = cast(CanonicalGeometry, fit.geometry)

        def test_of(axis: int) -> Permutations:
            return geometry.permutations(self.design, given=fit.axes.coord[ROWS][:, :axis])

        text = "beyond the earlier axes, the constraints explain nothing"
        second = second_tests(self.columns_by_term(), geometry.totals(ROWS), lambda _: test_of(0))
        return constrained_axes_null(text, fit.table, fit.singular**2, test_of, shuffle, second)

    def columns_by_term(self) -> dict[Any, Array]:
        """The columns of the design that each term has."""
        places, names = pd.factorize(owners_of(self.terms, self.owners))
        return {name: self.design[:, places == place] for place, name in enumerate(names)}


@record("partial_ca")
@dataclass(frozen=True, eq=False)
class Partial(Method):
    """What is left of the residuals within bands, once ``condition`` has explained what it can."""

    condition: Array
    #: As for `Canonical`.
    condition_terms: pd.Index | None = None
    sup_condition: Array | None = None
    sampling = SamplingRules(unit="rows")

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        inner = CanonicalGeometry(selection, design=self.condition, condition=self.condition[:, :0])
        left = inner.to_counts(inner.whole.dense() - inner.residual.dense())

        def extend(side: Side, points: Stacked) -> Array:
            if side is ROWS:
                conditioned = replace(
                    inner, condition=self.condition, sup_condition=self.sup_condition
                )
                z = conditioned.project(side, points)
                rest = z.dense()
            else:
                z = Geometry(selection, inner.kind).project(side, points)
                rest = z.dense() - inner.project(side, points).dense()
            return storage.dense(points.raw, "The new points") - rest / np.outer(z.a, z.b)

        model = storage.dense(selection.table.raw, "Partial CA") - left
        basis = inner.basis(self.condition)
        return PartialGeometry(selection, given=model, extend=extend, condition_basis=basis)

    check_unit = Canonical.check_unit

    def inertia_name(self, fit: Fit) -> str:
        return "inertia left by the condition"

    def share_of_table(self, fit: Fit) -> float:
        whole = Geometry(fit.selection, ModelKind.INDEPENDENCE).operator()
        return fit.inertia / float(whole.block_squares().sum())

    def notes(self, result: Analysis) -> list[str]:
        return terms_note("Condition", self.condition_terms)

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        return Partial(self.condition[kept[ROWS]]).fit_prepared(replicate, replicate, ncp)


@overload
def cca(
    table: TableLike,
    constraints: None,
    condition: RecordsLike | None = ...,
    *,
    data: RecordsLike | None = ...,
    ncp: int | None = ...,
    row_sup: PointsLike = ...,
    col_sup: PointsLike = ...,
    missing: Literal["category", "drop"] = ...,
) -> Analysis: ...


@overload
def cca(
    table: TableLike,
    constraints: RecordsLike,
    condition: RecordsLike | None = ...,
    *,
    data: RecordsLike | None = ...,
    ncp: int | None = ...,
    row_sup: PointsLike = ...,
    col_sup: PointsLike = ...,
    missing: Literal["category", "drop"] = ...,
) -> CanonicalAnalysis: ...


def cca(
    table: TableLike,
    constraints: RecordsLike | None,
    condition: RecordsLike | None = None,
    *,
    data: RecordsLike | None = None,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    missing: Literal["category", "drop"] = "category",
) -> CanonicalAnalysis | Analysis:
    """Canonical CA: the part of the table that variables measured on its rows account for.

    CA's residuals are regressed on the constraints, under the rows' masses, and the fitted values
    are decomposed. This is ter Braak's method: vegan's ``cca`` and ade4's ``pcaiv``. Its
    ``effects`` are those of FactoMineR's ``CaGalt``. With bands it is conditioned on them, so it
    starts from the residuals of `ica`. Test it with `constraints_test` and `axes_test`.

    Parameters
    ----------
    constraints : DataFrame of numbers and categories, the path of a file, or a formula
        They are matched with the rows by label if both have labels, and else by position. Variables
        that repeat others do no harm, and are named in a warning. None analyses all that the
        condition leaves, which is partial CA and ade4's ``pcaivortho``.
    condition : DataFrame, path or formula, optional
        Variables whose effect is taken out first, from the supplementary rows too.
    data : DataFrame or path, optional
        The variables of a formula, such as "log(A1) + Management * Use + Condition(Moisture)". A
        dot stands for them all. A formula means what it does in R, and takes R's usual functions.
    missing : "category" or "drop"
        By default a missing category is the category "(missing)", and a missing number is an error.
        "drop" leaves out the rows that have either: vegan's ``na.action =
        na.omit``.
    table
        As in `ca`.
    ncp
        As in `ca`.
    row_sup
        As in `ca`. They are placed as weighted averages.
    col_sup
        As in `ca`.

    Returns
    -------
    CanonicalAnalysis or Analysis
        The second if ``constraints`` is None.

    References
    ----------
    ter Braak (1986).

    Examples
    --------
    >>> res = ctdp.cca(ctdp.datasets.brands(), {"named": [True] * 3 + [False] * 9})
    >>> res.ncp, res.partition.index.tolist()
    (1, ['conditioned', 'constrained', 'residual'])
    """
    if constraints is None and condition is None:
        raise InputError(
            "cca was given no constraints and no condition. Give at least one of them, or use ca."
        )
    check_choice("missing", missing, ("category", "drop"))
    whole = stacked(table, checked=row_sup is None or col_sup is None)
    selection = select(whole, row_sup, col_sup, quiet=missing == "drop")
    constraining, conditioning = predictors(
        constraints, condition, data, selection.table.row_labels
    )
    if missing == "drop":
        incomplete = incomplete_rows(selection, constraining, conditioning)
        active = selection.table.row_labels, selection.given[ROWS]
        selection = select(whole, row_sup, col_sup, left_out=incomplete)
        is_dropped = ~active[0].index.isin(selection.table.rows)
        constraining = constraining and constraining.dropping(*active, is_dropped)
        conditioning = conditioning and conditioning.dropping(*active, is_dropped)
    given = [one.variables for one in (constraining, conditioning) if one is not None]
    selection = replace(selection, imputed=note_on_variables(*given))
    rows = selection.table.row_labels
    formulas = {
        name: Code(repr(value))
        for name, value in (("constraints", constraints), ("condition", condition))
        if isinstance(value, str) and data is not None  # Without data, a text is a file's path.
    }
    call = Call.of(cca, locals(), **formulas)

    conditioned = condition_of(conditioning, selection)
    if constraining is None:
        check_design(selection, None, conditioned[0])
        title = "Partial correspondence analysis"
        return Partial(*conditioned).analyse(selection, ncp, title, call)
    design = constraining.design_on(rows, selection.given[ROWS])
    check_design(selection, design, conditioned[0])
    groupings = groupings_of(constraining.offered.on(rows, selection.given[ROWS]))
    method = Canonical(design.values, design.terms, *conditioned, design.owners, groupings)
    return method.analyse(selection, ncp, "Canonical correspondence analysis", call)
