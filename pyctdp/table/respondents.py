"""The lines of a questionnaire: which are active, and what each weighs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, listing, show, warn
from .._typing import Array
from .answers import individuals
from .labels import Labels, mask_in
from .survey_design import SurveyDesign
from .variables import kinds
from .variables.given import Variables, column_of, relabelled, row_index_of, single

#: From this median, whole weights on rows that repeat are unlikely to be frequencies.
LARGE_WEIGHT = 10


@dataclass(frozen=True, eq=False)
class Respondents:
    """Every row that was given, under the labels that a result will show."""

    frame: pd.DataFrame
    #: A weight for each row, or None.
    weights: Array | None
    is_active: Array
    #: The supplementary individuals: rows of ``frame``, further data as it was given, or None.
    supplementary: Any
    #: Whether they are rows of ``frame``.
    is_aside: bool = False
    #: If answers were imputed, the memberships of the rows of ``frame``, or of the active ones.
    memberships: pd.DataFrame | None = None
    #: The labels that the rows were given with, for pairing further variables.
    lines: Labels | None = None

    @classmethod
    def of(
        cls,
        frame: pd.DataFrame,
        row_sup: Any,
        weights: Any,
        memberships: pd.DataFrame | None = None,
    ) -> Respondents:
        """Set aside the supplementary individuals, and those who weigh nothing."""
        lines = Labels(*row_index_of(frame))
        frame = relabelled(frame, individuals(frame))
        masses = None if weights is None else _weights(weights, lines)
        if masses is None:
            is_active = np.ones(len(frame), bool)
        else:
            is_active = masses > 0
        is_aside = row_sup is not None and not _is_further_data(row_sup, len(frame))
        if is_aside:
            aside = _locate(lines, row_sup)
            is_active[aside] = False
            row_sup = frame.iloc[aside] if len(aside) else None
        if memberships is not None:
            memberships = memberships.set_axis(frame.index)
        return cls(frame, masses, is_active, row_sup, is_aside, memberships, lines)

    def variable(self, given: Any, what: str) -> pd.Series:
        """One further variable, with a value for each row."""
        assert self.lines is not None
        return column_of(single(given, what, self.lines).on(self.lines))

    def without(self, is_left_out: Array) -> Respondents:
        return replace(self, is_active=self.is_active & ~is_left_out)

    def complete(self, names: list[Any], refuse: bool) -> Respondents:
        """Without those who did not answer all these questions; or an error for the first."""
        gaps = np.column_stack([kinds.is_missing(self.frame[name]) for name in names])
        gaps &= self.is_active[:, None]
        is_incomplete = np.asarray(gaps.any(axis=1))
        if is_incomplete.any() and refuse:
            line, question = np.argwhere(gaps)[0]
            raise InputError(
                f"The individual {show(self.frame.index[line])} has no answer to "
                f"{show(names[question])}. Fill it in, or use mca(missing='category') or "
                "mca(missing='drop')."
            )
        return self.without(is_incomplete)

    @property
    def active(self) -> pd.DataFrame:
        if not self.is_active.any():
            raise InputError("No individual is active. Keep at least two, with positive weights.")
        if self.is_active.all():
            return self.frame
        return self.frame[self.is_active]

    @property
    def sup_memberships(self) -> pd.DataFrame | None:
        """The memberships, if they cover the supplementary individuals."""
        is_complete = self.memberships is not None and len(self.memberships) == len(self.frame)
        return self.memberships if is_complete and self.is_aside else None

    @property
    def active_weights(self) -> Array | None:
        if self.weights is None:
            return None
        return self.weights[self.is_active]

    @property
    def given(self) -> pd.Index | None:
        """The labels of all the rows, if some are not active."""
        return None if self.is_active.all() else self.frame.index


def _weights(given: Any, lines: Labels) -> Array:
    column = column_of(single(given, "the weights", lines).with_numbers().on(lines))
    values = column.to_numpy(float, na_value=np.nan, copy=True)
    is_bad = ~(np.isfinite(values) & (values >= 0))
    if is_bad.any():
        raise InputError(
            f"The weight of {listing(lines.index[is_bad])} is missing or negative. Give zero or "
            "more."
        )
    return values


def _is_further_data(row_sup: Any, n_rows: int) -> bool:
    if mask_in(row_sup, n_rows) is not None:
        return False
    return isinstance(row_sup, Mapping | PathLike) or len(getattr(row_sup, "shape", ())) >= 2


def _locate(lines: Labels, labels: Any) -> Array:
    """The rows that have these labels, each of which may name several."""
    if lines.index.is_unique or mask_in(labels, len(lines)) is not None:
        return lines.locate(labels, "individual")
    distinct = lines.index.unique()
    chosen = distinct[Labels(distinct).locate(labels, "individual")]
    return np.flatnonzero(lines.index.isin(chosen))


def check_weight_type(frame: pd.DataFrame, weights: Array | None, weight_type: str) -> None:
    """Ask about whole weights that may be a survey's expansion weights, and not frequencies."""
    if weights is None or weight_type != "auto" or (weights % 1).any():
        return
    is_large = np.median(weights) >= LARGE_WEIGHT
    if not is_large and weights.min() <= 1:
        return
    # A table of frequencies has one row for each pattern of answers. If it lacks most of the
    # possible patterns, then some others were seen just once.
    n_possible = frame.nunique(dropna=False).astype(float).prod()
    lacks_rare_patterns = len(frame) < n_possible / 2 and weights.min() > 1
    if lacks_rare_patterns or frame.duplicated().any():
        raise InputError(
            f"The weights are whole numbers, from {weights.min():,.0f} to {weights.max():,.0f}. "
            f"They may expand {len(weights):,} respondents to a population, or count "
            f"{weights.sum():,.0f} individuals who were all observed. Pass weight_type='survey' or "
            "weight_type='frequency'."
        )


@dataclass(frozen=True, eq=False)
class Sampling:
    """The arguments that say how the individuals were drawn, as the user gave them."""

    weights: Any = None
    weight_type: str = "auto"
    clusters: Any = None
    strata: Any = None

    def columns_of(self, variables: Variables) -> list[Any]:
        """The variables that the arguments name, which are then no questions."""
        given = (self.weights, self.clusters, self.strata)
        return [name for one in given if isinstance(one, str) for name in variables.named(one)]

    def with_declared_weights(self, variables: Variables) -> Sampling:
        """With the weight that an SPSS file declares, unless the user gave another."""
        declared = variables.contents.weight
        if self.weights is not None or declared not in variables.names:
            return self
        warn(f"The file declares {show(declared)} as its weight, so the rows are weighted by it.")
        return replace(self, weights=declared)

    def with_frequencies(self, variables: Variables, name: Any) -> Sampling:
        """With this column of counts as the weights; unchanged if ``name`` is None."""
        if name is None:
            return self
        warn(f"The column {show(name)} was used for the weights of the rows.")
        are_whole = not (pd.to_numeric(variables.frame[name]) % 1 > 0).any()
        weight_type = "frequency" if are_whole and self.weight_type == "auto" else self.weight_type
        return replace(self, weights=name, weight_type=weight_type)

    def with_values(self, variables: Variables) -> Sampling:
        """With the variables themselves in place of their names."""
        values: dict[str, Any] = {
            argument: variables.only(variables.named(given))
            for argument in ("weights", "clusters", "strata")
            if isinstance(given := getattr(self, argument), str)
        }
        return replace(self, **values)

    @property
    def has_design(self) -> bool:
        return self.clusters is not None or self.strata is not None

    def are_survey_weights(self, respondents: Respondents) -> bool:
        """Whether the weights are shares of a population. Beside clusters or strata they are."""
        weights = respondents.active_weights
        check_choice("weight_type", self.weight_type, ("auto", "frequency", "survey"))
        if weights is None:
            return False
        if self.has_design and self.weight_type == "frequency":
            raise InputError(
                "Frequency weights cannot be used with clusters= or strata=. Give one row for each "
                "individual, or pass weight_type='survey'."
            )
        if self.has_design or self.weight_type == "survey":
            return True
        check_weight_type(respondents.active, weights, self.weight_type)
        return self.weight_type == "auto" and bool((weights % 1).any())

    def design(self, respondents: Respondents) -> SurveyDesign:
        """That of the active individuals."""
        clusters, strata = (
            None if given is None else respondents.variable(given, what)[respondents.is_active]
            for given, what in ((self.clusters, "the clusters"), (self.strata, "the strata"))
        )
        weights = respondents.active_weights
        if weights is None:
            weights = np.ones(respondents.is_active.sum())
        return SurveyDesign.of(weights, clusters, strata)
