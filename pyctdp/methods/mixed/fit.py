"""Multiple factor analysis, and factor analysis of mixed data."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, cast

import numpy as np
import pandas as pd

from ..._errors import InputError, check_choice, show, worded
from ..._records import record
from ..._sides import COLS, ROWS, Side
from ..._typing import (
    Array,
    CategoriesLike,
    LabelsLike,
    RecordsLike,
    Unit,
    Unseen,
    VariableLike,
    WeightsLike,
)
from ...codings.mixed import Mixed, counts_of
from ...codings.scales import without_constants
from ...core.analysis import Analysis
from ...core.calls import Call, Code
from ...core.fit import Estimates, Fit
from ...core.geometry import Geometry, subset_geometry
from ...core.incomplete import imputed_respondents
from ...core.method import SamplingRules
from ...core.selection import Selection
from ...core.subsets import excluded_categories, excluded_note
from ...core.supplementary import conform, warn_empty
from ...engine import storage
from ...engine.model import ModelKind
from ...engine.permutations import Shuffle
from ...table import answers
from ...table.imputed import note_on_variables
from ...table.labels import Labels, as_list, category_list, free_name, unknown
from ...table.memberships import are_memberships, likeliest_answers, with_memberships
from ...table.respondents import Respondents, Sampling
from ...table.stacked import Stacked
from ...table.unseen import REFUSE, UnseenRule
from ...table.variables import kinds
from ...table.variables.given import Variables
from ...table.variables.non_answers import count_columns, frequency_column
from ..sets.fit import Mfact
from .result import MixedAnalysis

#: The text of the call lists the groups of fewer variables than this.
MOST_SHOWN = 100


@record("mfa")
@dataclass(frozen=True, eq=False)
class Balanced(Mfact):
    """MFACT of a `Mixed` coding. The source holds the individuals apart from their weights."""

    #: Whether a `famd` has memberships, and whether the fit itself imputed them.
    has_memberships: bool = False
    has_imputed: bool = False
    #: The columns of the categories that shape no axis.
    excluded: pd.Index | None = None
    sampling = SamplingRules(takes_weights=True)

    def estimate(self, selection: Selection) -> Estimates:
        is_famd = cast(Mixed, selection.table.coding).groups is None
        if not is_famd or not (self.has_memberships or self.excluded is not None):
            return super().estimate(selection)
        # A variable keeps the weight of whole answers, as in FactoMineR and in specific MCA, though
        # memberships vary less, and so do the categories that are not excluded.
        n_variables = len(selection.table.col_labels.bands)
        return {"weights": np.full(n_variables, float(n_variables))}

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        factors = (None, estimates.get("weights"))
        return subset_geometry(selection, ModelKind.COL_BANDS, (None, self.excluded), factors)

    def assemble(self, source: Selection) -> Selection:
        def weighted(table: Stacked) -> Stacked:
            if source.weights is None:
                return table
            scaled = table.with_counts(storage.scaled_rows(table.raw, source.weights))
            return cast(Mixed, table.coding).refitted(scaled)

        lines, further = source.sup
        if further is not None:
            further = weighted(further.T).T
            further = further.with_counts(further.raw.copy())  # Row by row, as after loading.
        return Selection(weighted(source.table), (lines, further), source.empty)

    def result(self, title: str, call: str, fit: Fit) -> MixedAnalysis:
        return MixedAnalysis(title, call, fit)

    def notes(self, result: Analysis) -> list[str]:
        return result._fit.source.weight_notes() + excluded_note(self.excluded)

    def new_points(
        self, fit: Fit, side: Side, data: Any, bands: Any, unseen: Unseen
    ) -> Stacked | None:
        if side is COLS:
            raise InputError(
                "New variables cannot be projected, because they have not been coded. Fit again "
                "with them as supplementary, or use describe_axes."
            )
        if not are_memberships(data):
            return super().new_points(fit, side, data, bands, unseen)
        points = super().new_points(fit, side, likeliest_answers(data), bands, unseen)
        assert points is not None
        columns = cast(Mixed, fit.source.table.coding).variable_columns(fit.source.table)
        return with_memberships(points, columns, data.set_axis(points.rows))

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "rows":
            raise InputError("In this method the sampling unit is the individual. Use unit='rows'.")

    def null(self, fit: Fit, shuffle: Shuffle | None) -> None:
        if len(fit.table.col_labels.bands) < 2:
            raise InputError(
                "The test permutes each group separately, and this analysis has only one group. "
                "Fit it with famd."
            )


@dataclass(frozen=True)
class _Roles:
    """What the user said of the variables, by name."""

    active: list[Any]
    supplementary: list[Any]
    #: Supplementary variables that are categories, or numbers, whatever their values.
    quali: list[Any]
    quanti: list[Any]
    #: Each variable's group; None if each is a group of its own.
    groups: dict[Any, Any] | None = None
    counted: list[Any] = field(default_factory=list)
    unscaled: list[Any] = field(default_factory=list)


def _typed(variables: Variables, roles: _Roles) -> pd.DataFrame:
    if not roles.active:
        raise InputError("No variable is active. Keep at least one.")
    used = variables.only([*roles.active, *roles.supplementary])
    return used.typed(numbers=[*roles.quanti, *roles.counted], categories=roles.quali).frame


def _source(respondents: Respondents, roles: _Roles, sampling: Sampling) -> Selection:
    """The coded tables of the active and the supplementary individuals and variables."""
    # With groups of counts, an individual weighs as its total in them.
    counted = [name for name in roles.active if name in roles.counted]
    if counted:
        totals = counts_of(respondents.frame, counted).sum(axis=1)
    else:
        totals = np.ones(len(respondents.frame))
    is_empty = respondents.is_active & (totals == 0)
    if is_empty.any():
        warn_empty(respondents.frame.index[is_empty], "individual")
    respondents = respondents.without(is_empty)
    totals = totals[respondents.is_active]

    table = _coded(respondents, roles.active, roles, totals, REFUSE)
    if table is None:
        raise InputError("Every active variable is constant. Give variables that vary.")
    at_the_mean = UnseenRule(pd.Series(dtype=float), notice=True)
    further_cols = _coded(respondents, roles.supplementary, roles, totals, at_the_mean)
    further_rows = None
    if respondents.supplementary is not None:
        masses = answers.weighted(table, respondents.active_weights).column_totals
        average = UnseenRule(masses, notice=True)
        further_rows = conform(respondents.supplementary, table, ROWS, table.cols, unseen=average)
        if further_rows is not None:
            columns = cast(Mixed, table.coding).variable_columns(table)
            further_rows = with_memberships(further_rows, columns, respondents.sup_memberships)
    return Selection(
        table,
        (further_rows, None if further_cols is None else further_cols.T),
        weights=respondents.active_weights,
        survey=sampling.are_survey_weights(respondents),
        given=(respondents.given, None),
        design=sampling.design(respondents) if sampling.has_design else None,
    )


def _coded(
    respondents: Respondents, names: list[Any], roles: _Roles, totals: Array, gaps: UnseenRule
) -> Stacked | None:
    """Some variables of the active individuals, coded; None if none of them is left."""
    frame = respondents.active[names]
    numbers = [n for n in names if n not in roles.counted and kinds.is_number(frame[n])]
    frame = without_constants(frame, numbers)
    if frame.empty:
        return None
    weights = respondents.active_weights
    masses = totals if weights is None else totals * weights
    coding = Mixed.of(frame, masses, roles.groups, roles.counted, roles.unscaled)
    table = with_memberships(
        coding.code(frame, gaps, totals), coding.columns, respondents.memberships
    )
    # Before the weights are applied, the total of a number's column may be anything.
    is_empty = (table.margins.cols <= 0) & coding.columns.get_level_values(0).isin(roles.counted)
    if not is_empty.any():
        return table
    warn_empty(table.cols[is_empty], "column")
    return table.take(None, np.flatnonzero(~is_empty))


def _excluded(source: Selection, exclude: list[Any] | None) -> pd.Index | None:
    """The columns of the coded table that hold these categories."""
    if not exclude:
        return None
    coding = cast(Mixed, source.table.coding)
    columns = coding.variable_columns(source.table)
    is_category = ~columns.get_level_values(0).isin(coding.numbers)
    if not is_category.any():
        raise InputError("exclude= names categories, and no active variable has any. Leave it out.")
    is_excluded = excluded_categories(Labels(columns[is_category]), exclude)
    return source.table.cols[is_category][is_excluded]


def _frequencies_among(variables: Variables, further: list[Any]) -> Any:
    """The column of counts of a table of frequencies. Beside measurements, a count is one more."""
    frame = variables.frame
    counts = count_columns(name for name in variables.names if name not in further)
    if not counts or frame.shape[1] < 3:
        return None
    others = frame.drop(columns=counts)
    if others.duplicated().any() or others.nunique().max() > min(kinds.MOST_CODES, len(frame) / 2):
        return None
    return frequency_column(frame, counts, "weights")


def famd(
    data: RecordsLike,
    *,
    ncp: int | None = 5,
    row_sup: LabelsLike | RecordsLike = None,
    supplementary: LabelsLike = None,
    quali_sup: LabelsLike = None,
    quanti_sup: LabelsLike = None,
    weights: WeightsLike = None,
    weight_type: Literal["auto", "frequency", "survey"] = "auto",
    clusters: str | VariableLike | None = None,
    strata: str | VariableLike | None = None,
    missing: Literal["category", "impute"] = "category",
    exclude: CategoriesLike = None,
) -> MixedAnalysis:
    """Factor analysis of mixed data: FactoMineR's ``FAMD``.

    Each axis maximises the sum of its squared correlations with the numbers and its squared
    correlation ratios with the categories. That is `mfa` with a group for each variable. With
    numbers alone it is normed PCA.

    Parameters
    ----------
    data : DataFrame, or the path of a file
        Numbers, dates and durations are measurements, and the rest categories. A constant number is
        left out, with a warning. The memberships that `impute` returns are analysed as they are.
    missing : "category" or "impute"
        By default a missing answer is a category, and a missing number is refused or, if
        supplementary, put at the mean. "impute" fills the active variables from two axes, as
        missMDA's ``imputeFAMD`` does. That result cannot be tested or bootstrapped.
    supplementary : names of variables, optional
        Variables that shape no axis.
    quali_sup
        Supplementary variables to take as categorical, whatever their values.
    quanti_sup
        Supplementary variables to take as quantitative.
    ncp
        As in `mca`.
    row_sup
        As in `mca`.
    weights
        As in `mca`.
    weight_type
        As in `mca`.
    clusters
        As in `mca`.
    strata
        As in `mca`.
    exclude
        As in `mca`.

    Returns
    -------
    MixedAnalysis
        The individuals, the numbers and the categories on the axes.

    References
    ----------
    Pagès (2004).

    Examples
    --------
    >>> res = ctdp.famd({"size": [1, 2, 6, 7], "kind": list("aabb")})
    >>> res.variables["Dim 1"].round(3).tolist()
    [0.99, 0.99]
    """
    check_choice("missing", missing, ("category", "impute"))
    exclude = category_list(exclude)
    memberships = cast(pd.DataFrame, data) if are_memberships(data) else None
    variables = Variables.of(data if memberships is None else likeliest_answers(memberships))
    quali = variables.named(quali_sup)
    quanti = variables.named(quanti_sup)
    further = list(dict.fromkeys([*variables.named(supplementary), *quali, *quanti]))
    sampling = Sampling(weights, weight_type, clusters, strata).with_declared_weights(variables)
    variables = variables.under_identifiers(but=[*further, *sampling.columns_of(variables)])
    if sampling.weights is None:
        sampling = sampling.with_frequencies(variables, _frequencies_among(variables, further))
    not_active = [*further, *sampling.columns_of(variables)]
    active = [name for name in variables.names if name not in not_active]
    sampling = sampling.with_values(variables)
    roles = _Roles(active, further, quali, quanti)
    respondents = Respondents.of(_typed(variables, roles), row_sup, sampling.weights, memberships)
    own_note = None
    if missing == "impute":
        respondents, own_note = imputed_respondents(respondents, respondents.active[active])
    source = _source(respondents, roles, sampling)
    source = replace(source, imputed=own_note or note_on_variables(variables))
    call = Call.of(famd, locals())
    has_memberships = respondents.memberships is not None
    method = Balanced("rows", has_memberships, own_note is not None, _excluded(source, exclude))
    return method.analyse(source, ncp, "Factor analysis of mixed data", call)


def mfa(
    data: RecordsLike,
    groups: Mapping[Hashable, Iterable[Hashable]],
    *,
    frequency: LabelsLike = None,
    unscaled: LabelsLike = None,
    supplementary: LabelsLike = None,
    quali_sup: LabelsLike = None,
    quanti_sup: LabelsLike = None,
    ncp: int | None = 5,
    row_sup: LabelsLike | RecordsLike = None,
    weights: WeightsLike = None,
    weight_type: Literal["auto", "frequency", "survey"] = "auto",
    clusters: str | VariableLike | None = None,
    strata: str | VariableLike | None = None,
    exclude: CategoriesLike = None,
) -> MixedAnalysis:
    """Multiple factor analysis of groups of numbers, categories and counts: FactoMineR's ``MFA``.

    Each group is divided by its own first eigenvalue. With groups of counts, the individuals weigh
    as their totals in them. For counts alone, `mfact` takes a `Table`.

    Parameters
    ----------
    groups : mapping from each group's name to its columns
        Columns in no group are passed over. Under a header of two levels, a name of the first
        level stands for its columns.
    frequency
        The groups that hold counts.
    unscaled
        The groups whose numbers are centred and not standardised.
    supplementary
        The groups that shape no axis.
    quali_sup
        Supplementary categorical variables. Each becomes a group of its own.
    quanti_sup
        Supplementary quantitative variables. Each becomes a group of its own.
    data
        As in `famd`.
    ncp
        As in `famd`.
    row_sup
        As in `famd`.
    weights
        As in `famd`.
    weight_type
        As in `famd`.
    clusters
        As in `mca`.
    strata
        As in `mca`.
    exclude
        As in `mca`. Each group is divided by the first eigenvalue of its own specific analysis.

    Returns
    -------
    MixedAnalysis
        The individuals, the variables and the groups on the axes.

    References
    ----------
    Escofier and Pagès (1994).

    Examples
    --------
    >>> data = {"x": [1, 2, 6, 7], "y": [2, 1, 9, 5], "kind": list("aabb")}
    >>> ctdp.mfa(data, {"size": ["x", "y"], "kind": ["kind"]}).group.coord.shape
    (2, 3)
    """
    if not isinstance(groups, Mapping):
        raise InputError(
            "groups= maps each group's name to its columns, as in {'size': ['x', 'y']}."
        )
    if are_memberships(data):
        raise InputError("mfa takes no memberships. Call impute without memberships=True.")
    exclude = category_list(exclude)
    variables = Variables.of(data)
    members = {group: variables.named(names) for group, names in groups.items()}
    quali = variables.named(quali_sup)
    quanti = variables.named(quanti_sup)
    group_of = _group_of_each(members, alone=[*quali, *quanti])

    def members_of(chosen: LabelsLike) -> list[Any]:
        for group in as_list(chosen):
            if group not in members:
                raise unknown(group, "group", members)
        return [name for group in as_list(chosen) for name in members[group]]

    further = list(dict.fromkeys([*members_of(supplementary), *quali, *quanti]))
    active = [name for name in group_of if name not in further]
    counted = [name for name in members_of(frequency) if name not in (*quali, *quanti)]
    roles = _Roles(active, further, quali, quanti, group_of, counted, members_of(unscaled))
    sampling = Sampling(weights, weight_type, clusters, strata).with_declared_weights(variables)
    sampling = sampling.with_values(variables)
    respondents = Respondents.of(_typed(variables, roles), row_sup, sampling.weights)
    source = replace(_source(respondents, roles, sampling), imputed=note_on_variables(variables))
    call = Call.of(mfa, locals(), groups=members if len(group_of) < MOST_SHOWN else Code("groups"))
    method = Balanced("rows", excluded=_excluded(source, exclude))
    return method.analyse(source, ncp, "Multiple factor analysis", call)


def _group_of_each(members: dict[Any, list[Any]], alone: list[Any]) -> dict[Any, Any]:
    """Each variable's group. Those that stand ``alone`` leave theirs, for one under their name."""
    group_of = {}
    for group, names in members.items():
        for name in names:
            if name in group_of:
                raise InputError(f"The variable {show(name)} is in two groups. Keep it in one.")
            group_of[name] = group
    return group_of | {name: free_name(worded(name), members) for name in alone}
