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
        return cls(frame, masses, is_active, row_sup, is_aside, memberships)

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


def split_weights(variables: Variables, weights: Any) -> tuple[list[Any], Any]:
    """The variable that ``weights`` names, if it names one; and the weights for `Respondents`."""
    if not isinstance(weights, str):
        return [], weights
    names = variables.named(weights)
    return names, variables.only(names)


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


def is_survey(weights: Array | None, weight_type: str) -> bool:
    """Whether weights are shares of a population. "auto" takes whole numbers for frequencies."""
    check_choice("weight_type", weight_type, ("auto", "frequency", "survey"))
    if weights is None:
        return False
    return weight_type == "survey" or (weight_type == "auto" and bool((weights % 1).any()))


def warn_of_expansion_weights(frame: pd.DataFrame, weights: Array | None, weight_type: str) -> None:
    """Whole weights are taken for frequencies. A survey's expansion weights are often whole too."""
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
        warn(
            f"The weights run from {weights.min():,.0f} to {weights.max():,.0f}, like a survey's "
            f"expansion weights. They are whole, so tests take them for {weights.sum():,.0f} "
            f"individuals, and not {len(weights):,}. Pass weight_type='survey', or "
            "weight_type='frequency' to confirm."
        )
