"""Counts and variables with gaps, as the same kind of problem."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, listing, show
from .._options import ensure_fits
from .._sides import Side
from .._typing import Array
from ..engine import storage
from ..engine.partition import Partition, ratio
from ..table.answers import category_labels
from ..table.imputed import IMPUTED, marked
from ..table.stacked import Stacked
from ..table.table import Table, wrap_table
from ..table.variables import kinds
from ..table.variables.door import Variables
from . import iteration


class CountGaps:
    """A table of counts in which some cells are NaN."""

    def __init__(self, table: Stacked) -> None:
        self._table = table
        self.values = storage.dense(table.counts, "Imputing").astype(float)
        self.is_missing = np.isnan(self.values)
        #: For each column of ``values``, its column in ``is_missing``. For counts they are one.
        self.owners = np.arange(table.shape[1])
        self.rank = min(iteration.count_dimensions(table))
        known = table.with_counts(np.where(self.is_missing, 0, self.values))
        for side in Side:
            has_gap = self.is_missing.any(axis=side.other)
            is_unknown = has_gap & (known.totals(side) == 0)
            if is_unknown.any():
                raise InputError(
                    f"The {side.noun} {listing(table.sides[side].index[is_unknown])} has no count "
                    "to impute from. Leave it out."
                )

    def filled(self, is_missing: Array, ncp: int, tolerance: float) -> Array:
        known = np.where(is_missing, 0, self.values)
        # Empty rows and columns have no part in the axes.
        rows, cols = (np.flatnonzero(known.sum(axis=side.other)) for side in Side)
        part = np.ix_(rows, cols)
        is_gap = is_missing[part]
        if not is_gap.any():
            return known
        row_means, col_means = (
            known[part].sum(axis=s.other) / (~is_gap).sum(axis=s.other) for s in Side
        )
        start = np.where(is_gap, np.outer(row_means, col_means / col_means.mean()), known[part])
        fitted = iteration.fitted_counts(self._table.take(rows, cols), ncp)
        known[part] = iteration.settled(start, is_gap, fitted, tolerance)
        return known

    def error_scales(self) -> Array:
        """Errors are measured in the chi-square metric."""
        totals = [np.nansum(self.values, axis=side.other) for side in Side]
        return np.sqrt(np.outer(*totals) / totals[0].sum())

    def as_given(self, values: Array) -> Table:
        return wrap_table(marked(self._table, values, self.is_missing))


class VariableGaps:
    """Numbers and categories, as a column for each number and each category."""

    def __init__(self, data: Any) -> None:
        self._frame = Variables.of(data).typed().frame
        blocks = []
        self._categories: dict[Any, Any] = {}
        for name, column in self._frame.items():
            is_missing = np.asarray(kinds.is_missing(column))
            if is_missing.all():
                raise InputError(f"The variable {show(name)} has no value. Leave it out.")
            if kinds.is_number(column):
                blocks.append(_finite(column, name)[:, None])
                continue
            codes, self._categories[name] = kinds.categories(column[~is_missing])
            ensure_fits(f"The categories of {show(name)}", len(column), codes.max() + 1)
            blocks.append(np.full((len(column), codes.max() + 1), np.nan))
            blocks[-1][~is_missing] = codes[:, None] == np.arange(codes.max() + 1)

        self.values = np.hstack(blocks)
        self.is_missing = np.column_stack([np.isnan(block[:, 0]) for block in blocks])
        self.owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        self._is_number = ~self._frame.columns.isin(list(self._categories))[self.owners]
        self.rank = min(len(self.owners) - len(self._categories), len(self.values) - 1)
        ensure_fits("The categories' cross-product", 3, len(self.owners), len(self.owners))

    def filled(self, is_missing: Array, ncp: int, tolerance: float) -> Array:
        is_gap = is_missing[:, self.owners]
        known = np.where(is_gap, 0, self.values)
        start = np.where(is_gap, ratio(known.sum(axis=0), (~is_gap).sum(axis=0)), known)
        if not is_gap.any():
            return start
        variables = Partition(self.owners, is_missing.shape[1])
        fitted = iteration.fitted_variables(self._is_number, variables, ncp, len(start))
        return iteration.settled(start, is_gap, fitted, tolerance)

    def error_scales(self) -> Array:
        """A number's error is in standard deviations, and a category's in shares."""
        return np.where(self._is_number, np.nanstd(self.values, axis=0), 1)

    def as_given(self, values: Array) -> pd.DataFrame:
        """Each missing answer becomes the category that it belongs to most."""
        frame = self._frame.copy()
        imputed = {}
        for place, (name, column) in enumerate(self._frame.items()):
            is_gap = self.is_missing[:, place]
            block = values[:, self.owners == place]
            if not is_gap.any():
                continue
            imputed[name] = frame.index[is_gap].tolist()
            if name not in self._categories:
                frame.isetitem(place, block[:, 0])
                continue
            is_ordered = bool(getattr(column.dtype, "ordered", False))
            filled = pd.Categorical.from_codes(
                block.argmax(axis=1), self._categories[name], is_ordered
            )
            frame.isetitem(place, filled)
        frame.attrs[IMPUTED] = imputed
        return frame

    def memberships(self, values: Array) -> pd.DataFrame:
        names = self._frame.columns
        terms = [(name, one) for name in names for one in self._categories.get(name, [""])]
        return pd.DataFrame(values, self._frame.index, category_labels(terms).index)


def _finite(column: pd.Series, name: Any) -> Array:
    values = kinds.numbers(column)
    if np.isinf(values).any():
        raise InputError(f"The variable {show(name)} has an infinite value. Make it missing.")
    return values
