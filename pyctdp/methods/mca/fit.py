"""Multiple correspondence analysis."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import InputError, check_choice, warn
from ..._records import record
from ..._registry import register_method
from ..._sides import ROWS, Side
from ..._typing import (
    CategoriesLike,
    LabelsLike,
    RecordsLike,
    Unit,
    Unseen,
    VariableLike,
    WeightsLike,
)
from ...codings.crossings import Burt
from ...core.analysis import Analysis
from ...core.calls import Call
from ...core.fit import Estimates, Fit
from ...core.geometry import Geometry, subset_geometry
from ...core.incomplete import imputed_respondents
from ...core.method import Method, SamplingRules
from ...core.result import by_axis
from ...core.selection import Selection
from ...core.subsets import excluded_categories, excluded_note
from ...core.supplementary import new_individuals
from ...engine.model import ModelKind
from ...engine.significance import correlations
from ...table import answers
from ...table.answers import Answers, weighted
from ...table.coding import Summed
from ...table.imputed import note_on_counts, note_on_variables
from ...table.labels import category_list
from ...table.memberships import are_memberships, likeliest_answers, with_memberships
from ...table.reshape import records
from ...table.respondents import Respondents, Sampling
from ...table.stacked import Stacked
from ...table.table import Table, stacked
from ...table.unseen import UnseenRule
from ...table.variables.given import Variables, relabelled
from ...table.variables.kinds import MISSING
from ...table.variables.non_answers import frequency_column
from ...table.variables.pairing import DEFAULT_POINT_NAMES
from .result import MultipleAnalysis

#: The column of weights, when a table's cells are the individuals. No factor has this name.
_CELL_COUNT = " count"


@record("mca")
@dataclass(frozen=True, eq=False)
class Multiple(Method):
    """The source is the individuals' indicator table, and their weights."""

    burt: bool
    #: The categories that shape no axis.
    excluded: pd.Index | None = None
    #: Whether the fit itself imputed some answers.
    has_imputed: bool = field(default=False, kw_only=True)
    sampling = SamplingRules(takes_weights=True)

    def assemble(self, source: Selection) -> Selection:
        active = source.table
        lines, further = source.sup
        weights = source.weights
        if self.burt:
            table = answers.crossed(active, active, weights)
        else:
            table = weighted(active, weights)
        if self.burt:
            table.coding = Burt(active) if weights is None else Summed()
        return Selection(
            table, (lines, None if further is None else self._further(source, further.T))
        )

    def _further(self, source: Selection, indicator: Stacked) -> Stacked:
        """The categories of other variables, as rows over the analysis's rows."""
        if self.burt:
            return answers.crossed(indicator, source.table, source.weights)
        return weighted(indicator, source.weights).T

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        # Every row spreads evenly over the variables, so the model within bands is independence.
        # It tells the solver that each variable loses one dimension.
        return subset_geometry(
            selection, ModelKind.COL_BANDS, (self.excluded if self.burt else None, self.excluded)
        )

    def result(self, title: str, call: str, fit: Fit) -> MultipleAnalysis:
        return MultipleAnalysis(title, call, fit)

    def notes(self, result: Analysis) -> list[str]:
        return result._fit.source.weight_notes() + excluded_note(self.excluded)

    def new_points(
        self, fit: Fit, side: Side, data: Any, bands: Any, unseen: Unseen
    ) -> Stacked | None:
        if bands is not None:
            raise InputError("Individuals have no bands in MCA. Leave bands= out.")
        active = fit.source.table
        rule = UnseenRule.chosen(unseen, fit.table.column_totals)
        if side is ROWS:
            return _coded(data, active, rule)
        given = Variables.of(_decoded(data), "the new variables", active.row_labels)
        frame = given.on(active.row_labels, fit.source.given[ROWS])
        return self._further(fit.source, answers.indicator(frame))

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "rows":
            raise InputError("In MCA the sampling unit is the individual. Use unit='rows'.")


def _decoded(data: Any) -> Any:
    """Answers, from themselves or from their indicator table."""
    if isinstance(data, Table) and isinstance(coding := data._stacked.coding, Answers):
        return relabelled(coding.decoded(data._stacked), data._stacked.row_labels)
    return likeliest_answers(data) if are_memberships(data) else data


def _coded(data: Any, active: Stacked, unseen: UnseenRule) -> Stacked:
    """Further individuals, on the active categories."""
    coding = Answers(active.cols)
    table = coding.code(new_individuals(_decoded(data), coding), unseen)
    if are_memberships(data):
        return with_memberships(table, table.cols, data.set_axis(table.rows))
    return table


@register_method("records")
def mca(
    data: RecordsLike | Table | xr.DataArray,
    method: Literal["indicator", "burt"] = "indicator",
    *,
    ncp: int | None = 5,
    row_sup: LabelsLike | RecordsLike = None,
    quali_sup: LabelsLike = None,
    quanti_sup: LabelsLike = None,
    weights: WeightsLike = None,
    weight_type: Literal["auto", "frequency", "survey"] = "auto",
    clusters: str | VariableLike | None = None,
    strata: str | VariableLike | None = None,
    missing: Literal["category", "exclude", "drop", "error", "impute"] = "category",
    exclude: CategoriesLike = None,
) -> MultipleAnalysis:
    """Multiple correspondence analysis: the CA of the indicator table, or of the Burt table.

    The two have the same axes, and the Burt table's eigenvalues are the squares of the other's:
    Cazes (2011), section II. Categories that no active individual chose are left out.

    Parameters
    ----------
    data : DataFrame of categorical answers, or a multiway Table
        A column that names the rows becomes their labels, one called count their weights, and
        one-hot columns their question. A measurement is refused. A table's cells become
        individuals, weighted by their counts. The memberships that `impute` returns
        are analysed as they are, like FactoMineR's ``tab.disj``.
    method : "indicator" or "burt"
        The table to analyse.
    row_sup : labels, a mask or a DataFrame, optional
        Supplementary individuals. A category of their own counts as the average answer.
    quali_sup
        Supplementary variables that are categorical.
    quanti_sup
        Supplementary variables that are quantitative.
    weights : name of a column, or one number for each row, optional
        They are paired with the rows by label if both have labels, and else by position.
    weight_type : "auto", "frequency" or "survey"
        A frequency weight counts identical individuals. Survey weights are shares of a population:
        their scale changes nothing, and tests use Kish's effective size. The axes are the same.
        "auto" takes small whole numbers for frequencies, and asks if they may be either.
    clusters : name of a column, or one label for each row, optional
        The groups that were drawn as wholes, such as schools, or a consumer's evaluations. Tests,
        test values and confidence regions follow them.
    strata : name of a column, or one label for each row, optional
        The groups within which the clusters, or the individuals, were drawn.
    missing : "category", "exclude", "drop", "error" or "impute"
        A missing answer is the category "(missing)", as in FactoMineR; or that category, excluded;
        or drops its individual; or is an error. "impute" gives it a degree of
        membership of each category, from two axes, as missMDA's ``imputeMCA`` does. That result
        cannot be tested or bootstrapped.
    exclude : list of (variable, category), or of categories, optional
        Specific MCA: these categories shape no axis, and their individuals stay. The categories
        remain in ``var`` with no mass, and off the maps. A category alone, such as "NA", is
        excluded from every question that has it.
    ncp
        As in `ca`.

    Returns
    -------
    MultipleAnalysis
        The individuals and the categories on the axes.

    References
    ----------
    Greenacre (2007); Cazes (2011).

    Examples
    --------
    >>> res = ctdp.mca({"a": list("xxyyz"), "b": list("uuvvv")})
    >>> round(res.total_inertia, 9)  # (categories - variables) / variables
    1.5
    """
    check_choice("method", method, ("indicator", "burt"))
    check_choice("missing", missing, ("category", "exclude", "drop", "error", "impute"))
    exclude = category_list(exclude)
    call = Call.of(mca, locals())
    earlier_note = note_on_counts(stacked(data)) if isinstance(data, Table) else None
    is_coded = isinstance(data, Table) or _is_multiway(data)
    if _is_multiway(data):
        data = _cells_as_individuals(data, weights)
        weights = _CELL_COUNT
        if weight_type == "auto":
            weight_type = "frequency"

    memberships = data if are_memberships(data) else None
    variables = Variables.of(_decoded(data))
    quali = variables.named(quali_sup)
    quanti = variables.named(quanti_sup)
    sampling = Sampling(weights, weight_type, clusters, strata).with_declared_weights(variables)
    if sampling.has_design and method == "burt":
        raise InputError(
            "The Burt table does not show the clusters and the strata. Use method='indicator', "
            "which has the same axes."
        )
    if sampling.weights is None:
        unnamed = [name for name in variables.names if name not in (*quali, *quanti)]
        counts = frequency_column(variables.frame, unnamed, "weights")
        sampling = sampling.with_frequencies(variables, counts)
    not_active = [*quali, *quanti, *sampling.columns_of(variables)]
    if not is_coded:
        variables = variables.under_identifiers(but=not_active).as_answers(but=not_active)
    sampling = sampling.with_values(variables)
    questions = [name for name in variables.names if name not in not_active]
    if not questions:
        raise InputError("No variable is active. Keep at least one.")
    frame = variables.respelled(quali).with_numbers(quanti).frame
    respondents = Respondents.of(frame, row_sup, sampling.weights, memberships)
    own_note = None
    if missing == "impute":
        categorical = Variables.of(respondents.active[questions]).typed(categories=questions)
        respondents, own_note = imputed_respondents(respondents, categorical.frame)
    if missing in ("drop", "error"):
        respondents = respondents.complete(questions, refuse=missing == "error")

    earlier_note = earlier_note or note_on_variables(variables)
    source = _source(respondents, questions, quali, sampling)
    source = replace(source, imputed=own_note or earlier_note)
    categories = source.table.col_labels
    is_missing = categories.points.isin([MISSING] if missing == "exclude" else [])
    is_excluded = excluded_categories(categories, exclude, also=is_missing)
    excluded = categories.index[is_excluded] if is_excluded.any() else None
    title = "Multiple" if excluded is None else "Specific multiple"
    title += f" correspondence analysis of the {'Burt' if method == 'burt' else 'indicator'} table"
    multiple = Multiple(method == "burt", excluded, has_imputed=own_note is not None)
    result = multiple.analyse(source, ncp, title, call)
    if quanti:
        return with_numbers(result, respondents.active[quanti])
    return result


def _is_multiway(data: Any) -> bool:
    if isinstance(data, Table):
        return not isinstance(data._stacked.coding, Answers)
    return isinstance(data, xr.DataArray | xr.Dataset)


def _cells_as_individuals(data: Any, weights: Any) -> pd.DataFrame:
    if weights is not None:
        raise InputError(
            "weights= cannot be used with a table of counts, since the counts are the weights. "
            "Leave weights= out."
        )
    table = stacked(data)
    if table.coding is not None:
        raise InputError(
            "This table holds coded numbers, and not categorical answers. Analyse it with ca."
        )
    if table.rows.nlevels == table.cols.nlevels == 1:
        if note_on_counts(table) is not None:
            raise InputError(
                "This is an imputed table of counts, and not of answers. Analyse it with ca. If "
                "the numbers were codes of answers, give them to mca(missing='impute') instead."
            )
        if table.rows.name in DEFAULT_POINT_NAMES or table.cols.name in DEFAULT_POINT_NAMES:
            warn(
                "The cells of this table are read as counts, so the MCA has two variables: the row "
                "and the column. Analyse counts with ca; give answers as a DataFrame."
            )
    return records(table, _CELL_COUNT)


def _source(
    respondents: Respondents, questions: list[Any], quali: list[Any], sampling: Sampling
) -> Selection:
    """The indicator tables of the active and the supplementary individuals and variables."""
    frame = respondents.active
    weights = respondents.active_weights
    active = answers.indicator(frame[questions])
    active = with_memberships(active, active.cols, respondents.memberships)

    further_rows = None
    if respondents.supplementary is not None:
        average = UnseenRule(weighted(active, weights).column_totals, notice=True)
        further_rows = _coded(respondents.supplementary, active, average)
        further_rows = with_memberships(further_rows, active.cols, respondents.sup_memberships)
    further_cols = answers.indicator(frame[quali]).T if quali else None
    return Selection(
        active,
        (further_rows, further_cols),
        weights=weights,
        survey=sampling.are_survey_weights(respondents),
        given=(respondents.given, None),
        design=sampling.design(respondents) if sampling.has_design else None,
    )


def with_numbers(result: MultipleAnalysis, numbers: pd.DataFrame) -> MultipleAnalysis:
    """The result, with supplementary numbers and their correlations with the axes."""
    values = numbers.to_numpy(float, na_value=np.nan)
    names = numbers.columns.rename("variable")
    sizes = result._fit.source.sizes
    with_axes, _ = correlations(values, result.ind.coord.to_numpy(), sizes)
    return replace(
        result,
        _correlations=by_axis(with_axes, names),
        _numbers=pd.DataFrame(values, columns=names),
    )
