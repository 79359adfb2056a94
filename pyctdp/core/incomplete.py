"""Variables with missing values, to be imputed."""

from __future__ import annotations

import datetime
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, show
from .._options import ensure_fits
from .._typing import Array
from ..engine.partition import Partition, ratio
from ..table.answers import category_labels
from ..table.imputed import note_on_values
from ..table.memberships import likeliest_answers
from ..table.respondents import Respondents
from ..table.variables import dates, kinds
from ..table.variables.containers import IMPUTED
from . import imputing

#: The axes that `mca` and `famd` impute from, as missMDA does by default.
DEFAULT_AXES = 2


class IncompleteVariables:
    """Typed variables, as a column for each number and for each category.

    A constant variable has no part in the axes. Its missing values are that constant.
    """

    def __init__(self, frame: pd.DataFrame, weights: Array | None = None) -> None:
        self._frame = frame
        self._masses = np.ones(len(frame)) if weights is None else weights
        self._masses = self._masses / self._masses.sum()
        self._categories: dict[Any, list[Any]] = {}
        self._blocks = {name: self._block(name, column) for name, column in frame.items()}
        self._varying = [name for name in frame if self._varies(name)]
        if not self._varying:
            raise InputError(
                "Every variable is constant, so there are no axes to impute from. Give variables "
                "that vary."
            )
        blocks = [self._blocks[name] for name in self._varying]

        self.values = np.hstack(blocks)
        #: Rows x variables.
        self.is_missing = np.column_stack([np.isnan(block[:, 0]) for block in blocks])
        self.has_missing = bool(self._imputed_rows())
        #: For each column of ``values``, its variable.
        self.owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        self._variables = Partition(self.owners, len(blocks))
        is_number = [name not in self._categories for name in self._varying]
        self._is_number = np.array(is_number)[self.owners]
        self.rank = min(imputing.dimensions_of(self._is_number, self._variables), len(frame) - 1)
        ensure_fits("The categories' cross-product", 3, len(self.owners), len(self.owners))

    def _block(self, name: Any, column: pd.Series) -> Array:
        is_missing = kinds.is_missing(column)
        if is_missing.all():
            raise InputError(f"The variable {show(name)} has only missing values. Leave it out.")
        if kinds.is_number(column):
            values = kinds.numbers(column)
            if np.isinf(values).any():
                raise InputError(
                    f"The variable {show(name)} has an infinite value. Correct it, or replace it "
                    "by NaN."
                )
            return values[:, None]
        codes, self._categories[name] = kinds.categories(column[~is_missing])
        ensure_fits(f"The categories of {show(name)}", len(column), codes.max() + 1)
        block = np.full((len(column), codes.max() + 1), np.nan)
        block[~is_missing] = codes[:, None] == np.arange(codes.max() + 1)
        return block

    def _varies(self, name: Any) -> bool:
        if name in self._categories:
            return len(self._categories[name]) > 1
        return not kinds.is_constant(self._blocks[name][:, 0])

    def filled(self, is_missing: Array, ncp: int, tolerance: float) -> Array:
        """``values``, with those cells imputed that ``is_missing`` marks."""
        is_unknown = is_missing[:, self.owners]
        # Numbers are standardised first, so that no origin or unit decides when they have settled.
        origins = np.where(self._is_number, np.nanmean(self.values, axis=0), 0)
        units = self.error_scales()
        known = np.where(is_unknown, 0, (self.values - origins) / units)
        means = ratio(self._masses @ known, self._masses @ ~is_unknown)
        values = np.where(is_unknown, means, known)
        if is_unknown.any():
            fitted = imputing.fitted_variables(self._is_number, self._variables, ncp, self._masses)
            values = imputing.settled(values, is_unknown, fitted, tolerance)
        return np.where(is_unknown, origins + units * values, self.values)

    def error_scales(self) -> Array:
        """A number's error is in standard deviations, and a category's in shares."""
        return np.where(self._is_number, np.nanstd(self.values, axis=0), 1)

    def _filled_block(self, name: Any, values: Array) -> Array:
        if name in self._varying:
            return values[:, self.owners == self._varying.index(name)]
        block = self._blocks[name]
        return np.where(np.isnan(block), np.nanmax(block), block)

    def _imputed_rows(self) -> dict[Any, list[Any]]:
        masks = {name: np.isnan(block[:, 0]) for name, block in self._blocks.items()}
        return {
            name: self._frame.index[mask].tolist() for name, mask in masks.items() if mask.any()
        }

    def as_given(self, values: Array, given: pd.DataFrame) -> pd.DataFrame:
        """The ``given`` frame, completed. A missing answer becomes its likeliest category."""
        completed = given.copy()
        for place, (name, column) in enumerate(given.items()):
            if name not in self._blocks:  # An identifier.
                continue
            is_missing = np.isnan(self._blocks[name][:, 0])
            if not is_missing.any():
                continue
            block = self._filled_block(name, values)
            if name not in self._categories:
                completed.isetitem(place, _with_numbers(column, block[:, 0], is_missing))
                continue
            answers = pd.Categorical.from_codes(block.argmax(axis=1), self._categories[name])
            if isinstance(column.dtype, pd.CategoricalDtype):
                answers = answers.set_categories(column.cat.categories, column.cat.ordered)
            completed.isetitem(place, answers)
        completed.attrs[IMPUTED] = self._imputed_rows()
        return completed

    def memberships(self, values: Array) -> pd.DataFrame:
        """A column for each number and for each category: missMDA's ``tab.disj``."""
        names = self._frame.columns
        terms = [(name, one) for name in names for one in self._categories.get(name, [""])]
        cells = np.hstack([self._filled_block(name, values) for name in names])
        frame = pd.DataFrame(cells, self._frame.index, category_labels(terms).index)
        frame.attrs = self._frame.attrs | {IMPUTED: self._imputed_rows()}
        return frame

    def default_memberships(self) -> pd.DataFrame:
        """Those from the default number of axes, or from as many as the data allow."""
        ncp = min(DEFAULT_AXES, self.rank - 1)
        return self.memberships(self.filled(self.is_missing, ncp, imputing.SETTLED))


def _with_numbers(column: pd.Series, numbers: Array, is_missing: Array) -> Any:
    """The column with these numbers in its missing cells. Dates and durations keep their type."""
    example = column[~is_missing].iloc[0]
    if isinstance(example, datetime.timedelta):
        fills = pd.to_timedelta(numbers[is_missing], unit="D").round("s")
    elif isinstance(example, datetime.date | pd.Period) or dates.is_date(example):
        fills = _as_dates(numbers[is_missing], column[~is_missing])
    else:
        return numbers
    completed = column.copy()
    completed[is_missing] = list(fills)
    return completed


def _as_dates(days: Array, known: pd.Series) -> Any:
    """Days since 1970, in the type of the known dates. They are whole days if those are."""
    example = known.iloc[0]
    moments = pd.to_datetime(days, unit="D", utc=True).round("s")
    if isinstance(example, pd.Period):
        return moments.tz_localize(None).to_period(example.freq)
    if isinstance(example, datetime.datetime):
        moments = moments.tz_convert(example.tzinfo)
        is_daily = all(moment.time() == datetime.time() for moment in known)
        return (moments + pd.Timedelta(hours=12)).normalize() if is_daily else moments
    whole_days = moments.round("D").date
    return list(map(str, whole_days)) if isinstance(example, str) else whole_days


def imputed_respondents(
    respondents: Respondents, typed: pd.DataFrame
) -> tuple[Respondents, str | None]:
    """``missing="impute"``: the active individuals completed, and a note on what was imputed.

    ``typed`` holds their active variables.
    """
    note = note_on_values({name: kinds.is_missing(column).sum() for name, column in typed.items()})
    if note is None:
        return respondents, None
    memberships = IncompleteVariables(typed, respondents.active_weights).default_memberships()
    completed = likeliest_answers(memberships)
    frame = respondents.frame.copy()
    for name, column in completed.items():  # Only the active rows of this frame are read.
        frame[name] = column.reindex(frame.index)
    return replace(respondents, frame=frame, memberships=memberships), note
