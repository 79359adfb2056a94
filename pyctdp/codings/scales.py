"""The codings of measurements and ratings, with their fitted parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from .._errors import InputError, listing, show, warn
from .._records import record
from .._typing import Array
from ..engine import storage
from ..table import answers
from ..table.coding import Coding
from ..table.stacked import Stacked
from ..table.unseen import REFUSE, UnseenRule
from ..table.variables import kinds

#: A standardised number whose spread in a resample is below this is constant there.
NO_SPREAD = 1e-12


def measured(frame: pd.DataFrame, name: Any) -> Array:
    """A variable that must be a finite number for every individual."""
    values = kinds.numbers(frame[name])
    if not np.isfinite(values).all():
        at = int(np.argmin(np.isfinite(values)))
        raise InputError(
            f"The variable {show(name)} has {show(frame[name].iloc[at])} for the individual "
            f"{show(frame.index[at])}. Give a finite number, or leave that individual out."
        )
    return values


def standardised(
    frame: pd.DataFrame, name: Any, mean: float, scale: float, unseen: UnseenRule
) -> Array:
    """A measurement, centred and scaled. If ``unseen`` allows it, a missing value is the mean."""
    if not unseen.refuses and (is_gap := kinds.is_missing(frame[name])).any():
        fault = f"The variable {show(name)} has no value for {listing(frame.index[is_gap])}"
        unseen.report(fault, "Fill it in")
        frame = frame[[name]].astype(float).fillna(mean)
    return (measured(frame, name) - mean) / scale


def poles(values: Array, offset: float = 1.0) -> Array:
    """Escofier's two columns for a centred measurement. Their difference gives it back."""
    return np.column_stack([offset + values, offset - values]) / 2


def restandardised(values: Array, masses: Array | None, scale: bool) -> Array:
    """A resample's values about their own mean and, if ``scale``, over their own spread."""
    centred = values - np.average(values, weights=masses)
    if not scale:
        return centred
    spread = np.sqrt(np.average(centred**2, weights=masses))
    return centred / spread if spread > NO_SPREAD else np.zeros(len(values))


def without_constants(frame: pd.DataFrame, names: list[Any]) -> pd.DataFrame:
    """The frame, less those of these numbers that do not vary, and so cannot be scaled."""
    constant = [name for name in names if kinds.is_constant(kinds.numbers(frame[name]))]
    if constant:
        warn(f"Left out the variable {listing(constant)}, which is constant.")
    if constant:
        return frame.loc[:, ~frame.columns.isin(constant)]
    return frame


@dataclass(frozen=True, eq=False)
class Scales(Coding):
    """A band of columns for each variable, which its own ``parameters`` define."""

    parameters: dict[Any, Any]
    signed: ClassVar[bool] = False

    @property
    def variables(self) -> pd.Index:
        return pd.Index(list(self.parameters), tupleize_cols=False)

    @property
    def numbers(self) -> list[Any]:
        return list(self.parameters)

    def band(self, frame: pd.DataFrame, name: Any, unseen: UnseenRule) -> tuple[list[Any], Array]:
        """A variable's column labels and cells."""
        raise NotImplementedError

    def value(self, name: Any, table: Stacked, at: Array) -> Any:
        """The inverse of `band`, for the columns ``at``."""
        raise NotImplementedError

    def code(self, frame: pd.DataFrame, unseen: UnseenRule = REFUSE) -> Stacked:
        self.check_variables(frame)
        bands = {name: self.band(frame, name, unseen) for name in self.parameters}
        pairs = [(name, label) for name, (labels, _) in bands.items() for label in labels]
        counts = np.hstack([values for _, values in bands.values()])
        rows = answers.individuals(frame)
        cols = answers.category_labels(pairs)
        return Stacked.of(counts, rows, cols, self.signed, self)

    def decoded(self, table: Stacked) -> pd.DataFrame:
        pairs = zip(table.col_labels.bands, table.col_labels.partition.members(), strict=True)
        return pd.DataFrame({name: self.value(name, table, at) for name, at in pairs}, table.rows)


def _cells(table: Stacked, at: Array, width: int) -> Array:
    if len(at) != width:
        raise InputError("The coded table has lost some of its columns. Give the raw data.")
    return storage.dense(table.counts, "The coded table")[:, at]


@record("doubling_coding", "bounds")
@dataclass(frozen=True, eq=False)
class Doubling(Scales):
    """The parameters are the two ends of each scale."""

    def band(self, frame: pd.DataFrame, name: Any, unseen: UnseenRule) -> tuple[list[Any], Array]:
        values = measured(frame, name)
        low, high = self.parameters[name]
        slack = 1e-12 * (high - low)
        outside = (values < low - slack) | (values > high + slack)
        if outside.any():
            raise InputError(
                f"The variable {show(name)} has {values[outside][0]:g} for the individual "
                f"{show(frame.index[outside][0])}, outside {low:g} to {high:g}. "
                "Correct it, or widen the scale with doubling(lower=..., upper=...)."
            )
        return ["+", "-"], np.column_stack([values - low, high - values]).clip(0)

    def value(self, name: Any, table: Stacked, at: Array) -> Array:
        return _cells(table, at, 2)[:, 0] + self.parameters[name][0]


@record("fuzzy_coding", "hinges clipped")
@dataclass(frozen=True, eq=False)
class Fuzzy(Scales):
    """The parameters are the hinges. ``clipped`` variables had values beyond them."""

    clipped: tuple[Any, ...] = ()

    def band(self, frame: pd.DataFrame, name: Any, unseen: UnseenRule) -> tuple[list[Any], Array]:
        values = measured(frame, name)
        hinges = self.parameters[name]
        labels = [f"{hinge:.4g}" for hinge in hinges]
        if len(set(labels)) != len(hinges):
            labels = [repr(h) for h in hinges]
        shares = [np.interp(values, hinges, indicator) for indicator in np.eye(len(hinges))]
        return labels, np.column_stack(shares)

    def value(self, name: Any, table: Stacked, at: Array) -> Array:
        if name in self.clipped:
            raise InputError(
                f"The new table's hinges have cut off some values of {show(name)}, so it cannot be "
                "coded again with those of the fit. Give the raw data."
            )
        return _cells(table, at, len(self.parameters[name])) @ self.parameters[name]


@record("escofier_coding", "variables offset standardise")
@dataclass(frozen=True, eq=False)
class Escofier(Scales):
    """The parameters are a measurement's (mean, scale), or the list of a variable's categories."""

    offset: float
    standardise: bool
    signed = True
    estimated = True

    @property
    def numbers(self) -> list[Any]:
        return [name for name, fitted in self.parameters.items() if isinstance(fitted, tuple)]

    def band(self, frame: pd.DataFrame, name: Any, unseen: UnseenRule) -> tuple[list[Any], Array]:
        fitted = self.parameters[name]
        if isinstance(fitted, tuple):
            values = standardised(frame, name, fitted[0], fitted[1], unseen)
            return ["+", "-"], poles(values, self.offset)
        known = answers.category_labels([(name, label) for label in fitted])
        return fitted, self.offset * answers.recoded(frame, known, unseen).raw.toarray()

    def value(self, name: Any, table: Stacked, at: Array) -> Any:
        fitted = self.parameters[name]
        if isinstance(fitted, tuple):
            return _cells(table, at, 2) @ [fitted[1], -fitted[1]] + fitted[0]
        return answers.chosen_categories(table, at)

    def refitted(self, table: Stacked) -> Stacked:
        counts = np.array(storage.dense(table.counts, "The coded table"))
        labels = table.col_labels
        for name, at in zip(labels.bands, labels.partition.members(), strict=True):
            if isinstance(self.parameters.get(name), tuple):
                plus, minus = counts[:, at].T
                values = restandardised(plus - minus, None, self.standardise)
                counts[:, at] = poles(values, self.offset)
        return table.with_counts(counts)
