"""Imputation, and the choice of its number of axes."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from ._errors import InputError, check_choice, check_count, collecting, listing, warn
from ._progress import steps
from ._sides import Side
from ._typing import Array, BandsLike, RecordsLike, Seed
from .core import imputing
from .core.calls import seed_number
from .core.imputing import ROUGHLY_SETTLED, SETTLED
from .core.incomplete import IncompleteVariables
from .engine import storage
from .engine.partition import Partition, ratio
from .io.read.tables import read_table
from .table.build import built
from .table.foreign import as_pandas, is_path
from .table.imputed import marked, upper_bounds
from .table.stacked import Stacked
from .table.table import Table, TableLike, wrap_table
from .table.variables import dates, kinds
from .table.variables.given import Variables

#: The share of the known values that each round of cross-validation hides.
HIDDEN = 0.05
#: It takes so many complete rows to show that a band's total is fixed.
FEWEST_COMPLETE = 4


def _holds_counts(data: Any) -> bool:
    """Whole numbers may be counts, measurements or codes, and each is imputed in its own way."""
    if isinstance(data, Table | xr.DataArray) or hasattr(data, "tocsr"):
        return True
    if is_path(data):
        with collecting(), suppress(InputError):
            dtypes = Variables.of(data).typed().frame.dtypes
            if np.mean([dtype.kind == "O" for dtype in dtypes]) > 0.5:
                return False
    else:
        frame = pd.DataFrame(as_pandas(data))
        if not all(dtype.kind in "iuf" for dtype in frame.dtypes):
            return False
        values = frame.to_numpy(float, na_value=np.nan)
        known = values[np.isfinite(values)]
        if (known < 0).any() or (known % 1).any():
            return False
    raise InputError(
        "The numbers may be a table of counts, or variables. Pass kind='counts' or "
        "kind='variables'. If they are codes of answers, convert them with astype('category')."
    )


def _incomplete(
    data: Any, kind: str, row_bands: Any, col_bands: Any
) -> IncompleteCounts | IncompleteVariables:
    check_choice("kind", kind, ("auto", "counts", "variables"))
    if kind == "variables" or (kind == "auto" and not _holds_counts(data)):
        if row_bands is not None or col_bands is not None:
            raise InputError(
                "Variables have no bands: give the rows' band as one more variable. If these are "
                "counts, pass kind='counts'."
            )
        with collecting():  # An identifier stays in the result, so there is nothing to say of it.
            variables = Variables.of(data).without_identifiers()
        return IncompleteVariables(variables.typed().frame)
    if is_path(data):
        data = read_table(data, gaps="keep")
    if isinstance(data, dict):
        data = pd.DataFrame(data)
    table = built(data._stacked if isinstance(data, Table) else data, (row_bands, col_bands))
    if table.coding is not None:
        raise InputError(
            "This table was coded from variables. Impute those variables, and then code them."
        )
    return IncompleteCounts(table)


def _errors(
    incomplete: IncompleteCounts | IncompleteVariables, most: int, n: int, seed: int
) -> pd.Series:
    rng = np.random.default_rng(seed)
    choices = range(min(most, incomplete.rank - 1) + 1)
    known = np.flatnonzero(~incomplete.is_missing)
    errors = np.zeros(len(choices))
    for _ in steps("Cross-validation", check_count("n", n)):
        # Hide some known values, impute them with each number of axes, and measure the misses.
        is_hidden = np.zeros(incomplete.is_missing.shape, bool)
        is_hidden.flat[rng.choice(known, max(1, round(HIDDEN * len(known))), replace=False)] = True
        for ncp in choices:
            filled = incomplete.filled(incomplete.is_missing | is_hidden, ncp, ROUGHLY_SETTLED)
            misses = ratio(filled - incomplete.values, incomplete.error_scales())
            errors[ncp] += np.square(misses[is_hidden[:, incomplete.owners]]).mean() / n
    return pd.Series(errors, pd.Index(choices, name="ncp"), name="error")


def impute(
    data: TableLike | RecordsLike,
    ncp: int | Literal["cv"] = 2,
    *,
    kind: Literal["auto", "counts", "variables"] = "auto",
    row_bands: BandsLike | None = None,
    col_bands: BandsLike | None = None,
    memberships: bool = False,
    seed: Seed = 0,
) -> Any:
    """Impute missing values from the axes, as ``imputeCA``, ``imputeMCA`` and ``imputeFAMD`` do.

    The axes are fitted, shrunk by the noise and used to fill the missing values, until the fills
    settle. Known values stay as they are. This assumes that values are missing at random. A count
    that a file prints as "<5" is filled with no more than 4.

    An analysis of the result says what was imputed, and its tests warn. A table keeps that mark in
    ``flat["imputed"]`` and in netCDF files, and a frame in ``attrs["imputed"]``.

    Parameters
    ----------
    data : counts with NaN, variables, or the path of a file
        In a file of counts, blank and suppressed cells are the missing values, and totals are left
        out. For the options of `read_table`, give its result with ``gaps="keep"``.
    ncp : int or "cv"
        The axes to fill from. "cv" takes the number with the least of `imputation_errors`.
    kind : "auto", "counts" or "variables"
        "auto" takes a `Table` or a labelled array for counts; and categories, or numbers that are
        negative or not whole, for variables. Of whole numbers and of a file of numbers, it asks.
    row_bands
        As in `Table`. Counts with bands are filled from the model and the axes of `ica`.
    col_bands
        As in `Table`.
    memberships : bool
        For variables, return each row's degree of membership of each category, as missMDA's
        ``tab.disj``, in place of the likeliest category. `mca` and `famd` take them. Whole
        answers would make the axes look stronger than they are.
    seed : int, Generator or None
        Starts the random numbers of "cv".

    Returns
    -------
    Table or DataFrame
        The first for counts, whose fills are never negative; the second for variables.

    References
    ----------
    Josse and Husson (2016).

    Examples
    --------
    >>> counts = [[10, 20, 30], [20, 40, 60], [30, 60, np.nan]]
    >>> ctdp.impute(counts, ncp=0, kind="counts").counts[2].round(6).tolist()
    [30.0, 60.0, 90.0]
    """
    seed = seed_number(seed)
    incomplete = _incomplete(data, kind, row_bands, col_bands)
    if memberships and not isinstance(incomplete, IncompleteVariables):
        raise InputError(
            "memberships= applies to categorical variables, and the data were read as counts. "
            "Leave memberships= out, or set kind=."
        )
    if not incomplete.has_missing:
        hint = " If the file holds variables, pass kind='variables'." if is_path(data) else ""
        warn(f"Nothing is missing, so nothing was imputed.{hint}")
        ncp = 0
    if isinstance(ncp, str) and ncp == "cv":
        ncp = int(_errors(incomplete, 5, 20, seed).idxmin())
    filled = incomplete.filled(incomplete.is_missing, check_count("ncp", ncp, 0), SETTLED)
    if isinstance(incomplete, IncompleteCounts):
        return incomplete.as_given(filled)
    if memberships:
        return incomplete.memberships(filled)
    return incomplete.as_given(filled, _as_given(data))


def _as_given(data: Any) -> pd.DataFrame:
    """The variables in their own types. A file has none, so its numbers are read as such."""
    with collecting():  # The notices have been given.
        variables = Variables.of(data)
        frame = variables.frame
        typed = variables.without_identifiers().typed().frame
    for name, column in typed.items():
        moments = kinds.as_dates(frame[name]) if kinds.is_number(column) else None
        if moments is None and variables.contents.is_text:
            frame[name] = column
        elif moments is not None and not frame[name].dropna().str.fullmatch(dates.ISO).all():
            frame[name] = moments
    return frame


def imputation_errors(
    data: TableLike | RecordsLike,
    max_ncp: int = 5,
    n: int = 20,
    *,
    kind: Literal["auto", "counts", "variables"] = "auto",
    row_bands: BandsLike | None = None,
    col_bands: BandsLike | None = None,
    seed: Seed = 0,
) -> pd.Series:
    """How well `impute` finds known values again, for each number of axes.

    Each of ``n`` rounds hides 5% of the known values, as missMDA's ``estim_ncpMCA`` does.

    Parameters
    ----------
    data
        As in `impute`.
    kind
        As in `impute`.
    row_bands
        As in `impute`.
    col_bands
        As in `impute`.
    seed
        As in `impute`.
    max_ncp : int
        The most axes to try.
    n : int
        The number of rounds.

    Returns
    -------
    Series
        The mean squared error, from no axis on. Counts are compared in the chi-square metric,
        numbers in standard deviations, and categories by their memberships.

    References
    ----------
    Josse and Husson (2016).

    Examples
    --------
    >>> errors = ctdp.imputation_errors(ctdp.datasets.brands(), max_ncp=1, n=5)
    >>> errors.index.tolist()
    [0, 1]
    """
    incomplete = _incomplete(data, kind, row_bands, col_bands)
    return _errors(incomplete, check_count("max_ncp", max_ncp, 0), n, seed_number(seed))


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
