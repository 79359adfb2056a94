"""A table of counts with missing cells, to be imputed."""

from __future__ import annotations

import numpy as np

from .._errors import InputError, listing
from .._sides import Side
from .._typing import Array
from ..core import imputing
from ..engine import storage
from ..engine.partition import Partition, ratio
from ..table.imputed import marked, upper_bounds
from ..table.stacked import Stacked
from ..table.table import Table, wrap_table

#: It takes so many complete rows to show that a band's total is fixed.
FEWEST_COMPLETE = 4


class IncompleteCounts:
    """A table of counts in which some cells are NaN."""

    def __init__(self, table: Stacked) -> None:
        self._table = table
        self.values = storage.dense(table.counts, "Imputing").astype(float)
        self.is_missing = np.isnan(self.values)
        self.has_missing = bool(self.is_missing.any())
        #: For each column of ``values``, its column in ``is_missing``. For counts they are one.
        self.owners = np.arange(table.shape[1])
        self.rank = min(imputing.count_dimensions(table))
        known = table.with_counts(np.where(self.is_missing, 0, self.values))
        for side in Side:
            has_gap = self.is_missing.any(axis=side.other)
            is_unknown = has_gap & (known.totals(side) == 0)
            if is_unknown.any():
                raise InputError(
                    f"The {side.noun} {listing(table.sides[side].index[is_unknown])} has no "
                    "observed count to impute from. Leave it out."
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
        fitted = imputing.fitted_counts(self._table.take(rows, cols), ncp)
        bounds = upper_bounds(self._table)[part]
        bands = self._table.take(rows, cols).col_labels.partition
        remainders = _remainders(known[part], is_gap, bands)

        def fills(counts: Array) -> Array:
            values = np.minimum(fitted(counts), bounds)
            if remainders is None:
                return values
            return values * ratio(remainders, bands.across(values * is_gap))[:, bands.codes]

        known[part] = imputing.settled(start, is_gap, fills, tolerance)
        return known

    def error_scales(self) -> Array:
        """Errors are measured in the chi-square metric."""
        totals = [np.nansum(self.values, axis=side.other) for side in Side]
        return np.sqrt(np.outer(*totals) / totals[0].sum())

    def as_given(self, values: Array) -> Table:
        filled = Stacked.of(values, *self._table.sides, notes=self._table.notes)
        return wrap_table(marked(filled, self.is_missing, filled.cols))


def _remainders(known: Array, is_gap: Array, bands: Partition) -> Array | None:
    """What each row lacks in each band, if all complete rows have the same totals there; or None.

    A diploid has two alleles at every locus, so one that is filled must have two as well.
    """
    totals = bands.across(known)
    complete = np.ma.masked_where(bands.across(1.0 * is_gap) > 0, totals)
    if complete.count(axis=0).min() < FEWEST_COMPLETE or not np.ma.allclose(
        complete, complete.max(axis=0)
    ):
        return None
    return (complete.max(axis=0).data - totals).clip(0)
