"""The labelled table of counts."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from html import escape
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, check_choice, plural, show, warn
from .._typing import Array, Counts
from ..engine import storage
from ..engine.margins import Margins, fingerprint, survey
from . import cube, long, reshape
from .inputs import owned, unpack
from .side import DEFAULT_NAMES, Side, as_list, make_side, unknown
from .totals import label_ranks


class Table:
    """A contingency table whose rows and columns may fall into bands: B(A) x D(C).

    Parameters
    ----------
    counts : DataFrame, DataArray, ndarray, SciPy sparse array or Dask array
        A two-level index or header gives the bands. Four dimensions are read as (A, B, C, D) and
        three as (B, C, D). Counts of over two million cells are shared with the caller and not
        copied; the table notices if they change.
    row_bands, col_bands : optional
        Band sizes as in R (``[7, 8, 7]`` or ``{"P5": 7, ...}``), or a band label for each row.

    Examples
    --------
    >>> table = ctdp.Table([[4, 0, 2], [0, 1, 1], [1, 1, 4]], row_bands={"old": 2, "new": 1})
    >>> table.cube.dims
    ('row_band', 'row', 'col_band', 'column')
    >>> table.margin("row_band").values
    array([8., 6.])
    """

    _counts: Counts
    _rows: Side
    _cols: Side
    #: Whether cells may be negative, as in Escofier's coding.
    _signed = False
    #: The counts' fingerprint, if the caller holds the same memory.
    _fingerprint: Array | None = None

    def __init__(self, counts: Any, row_bands: Any = None, col_bands: Any = None) -> None:
        if isinstance(counts, Table):
            self._signed, self._fingerprint = counts._signed, counts._fingerprint
            values, rows, cols = counts.counts, counts.rows, counts.cols
        else:
            values, rows, cols = unpack(counts)
            values, shared = owned(values)
            self._fingerprint = fingerprint(values) if shared else None
        self._set(values, make_side(rows, row_bands, "row"), make_side(cols, col_bands, "column"))
        if not storage.is_dask(values):
            _ = self._margins
        if isinstance(counts, pd.DataFrame):
            self._warn_of_totals()

    def _warn_of_totals(self) -> None:
        """Notice the margins that pandas.crosstab and spreadsheets add at the end."""
        rows, cols, _ = self._margins
        for labels, sums, noun in ((self.rows, rows, "row"), (self.cols, cols, "col")):
            halves = len(sums) > 2 and np.isclose(2 * sums[-1], sums.sum(), rtol=1e-9)
            if halves and label_ranks(labels[-1:])[0]:
                warn(
                    f"{show(labels[-1])} adds up the other {noun}s, and is being analysed as "
                    f"data. Leave it out, for example with table.drop({noun}s=...)."
                )

    def _set(self, counts: Counts, rows: Side, cols: Side) -> None:
        if isinstance(counts, np.ndarray):
            counts.flags.writeable = False
        names = list(cols.names)
        for at, name in enumerate(names):
            while names[at] in rows.names:
                names[at] = f"{name}_col" if names[at] == name else f"{names[at]}_"
        for side_names in (rows.names, names):
            if len(set(side_names)) < len(side_names):
                raise InputError(f"Two factors share a name in {side_names}. Rename one.")
        cols = cols if tuple(names) == cols.names else Side(cols.index.set_names(names))
        self._counts, self._rows, self._cols = counts, rows, cols

    @classmethod
    def _of(cls, counts: Counts, rows: Side, cols: Side, signed: bool = False) -> Table:
        """A table from parts that the package made, and so owns."""
        table = cls.__new__(cls)
        table._signed = signed
        table._set(counts, rows, cols)
        return table

    @classmethod
    def _labelled(
        cls, counts: Counts, rows: pd.Index, cols: pd.Index, signed: bool = False
    ) -> Table:
        sides = make_side(rows, None, "row"), make_side(cols, None, "column")
        return cls._of(counts, *sides, signed)

    @classmethod
    def from_long(
        cls, records: Any, rows: Any, cols: Any, count: Any = None, *, sparse: bool | None = None
    ) -> Table:
        """Cross-tabulate records: one per cell, or one per observation.

        Parameters
        ----------
        records : pandas or Dask DataFrame
            Records of the same cell add up, and a cell without any is zero.
        rows, cols : name or (band, name)
            The factors of each side. Categories keep a categorical's order, or that of their
            first appearance.
        count : name, optional
            The column of counts. Without it each record counts once.
        sparse : bool, optional
            By default a large table that is mostly zeros is sparse.

        Examples
        --------
        >>> pets = pd.DataFrame({"town": list("aabbb"), "pet": ["cat", "dog", "dog", "dog", "cat"]})
        >>> ctdp.Table.from_long(pets, rows="town", cols="pet").counts
        array([[1., 1.],
               [1., 2.]])
        """
        rows, cols = as_list(rows), as_list(cols)
        if not hasattr(records, "columns"):
            raise InputError("Table.from_long takes a DataFrame with a column for each factor.")
        long.check_columns(records.columns, rows, cols, count)
        if storage.is_dask(records):
            from .long_dask import from_dask_records

            return cls._labelled(*from_dask_records(records, rows, cols, count))
        return cls._labelled(*long.from_records(records, rows, cols, count, sparse))

    @cached_property
    def _margins(self) -> Margins:
        margins = survey(self._counts, self._signed)
        if margins.fault is not None:
            i, k, value = margins.fault
            what, remedy = f"is negative ({value:g})", "Counts are zero or more: correct it"
            if np.isnan(value):
                what, remedy = "is missing", "Fill it in, with fillna(0) if it means none"
            elif np.isinf(value) or value >= 0:
                what, remedy = f"is too large to add up ({value:g})", "Give a finite count"
            raise InputError(
                f"The count at row {show(self.rows[i])}, column {show(self.cols[k])} {what}. "
                f"{remedy}, or leave that row or column out."
            )
        return margins

    @property
    def _shared(self) -> bool:
        return self._fingerprint is not None

    @property
    def _sides(self) -> tuple[Side, Side]:
        return self._rows, self._cols

    @property
    def counts(self) -> Counts:
        """The rows x columns counts: a read-only NumPy array, a SciPy CSR array or a Dask array."""
        if self._fingerprint is not None:
            moved = np.abs(fingerprint(self._counts) - self._fingerprint)
            if not (moved <= 1e-13 * self._fingerprint).all():
                raise InputError(
                    "The array that this table shares with its caller has changed since the table "
                    "was made. Make the table again, or give it a copy."
                )
        if storage.is_sparse(self._counts) and not storage.is_dask(self._counts):
            return storage.with_entries(self._counts, _read_only(self._counts.data))
        return self._counts

    @property
    def rows(self) -> pd.Index:
        """The row labels: (band, label) pairs if the rows have bands."""
        return self._rows.index.copy()

    @property
    def cols(self) -> pd.Index:
        """The column labels."""
        return self._cols.index.copy()

    @property
    def row_bands(self) -> pd.Series:
        """The number of rows in each row band."""
        return pd.Series(self._rows.partition.sizes, self._rows.bands, name="size", copy=True)

    @property
    def col_bands(self) -> pd.Series:
        """The number of columns in each column band."""
        return pd.Series(self._cols.partition.sizes, self._cols.bands, name="size", copy=True)

    @property
    def factors(self) -> tuple[str, ...]:
        """The names of the row factors, then of the column factors."""
        return self._rows.names + self._cols.names

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return len(self._rows), len(self._cols)

    @property
    def total(self) -> float:
        """The sum of the counts."""
        return float(self._margins.cols.sum())

    @property
    def flat(self) -> xr.DataArray:
        """The array stacked as B(A) x D(C)."""
        return cube.flat(self.counts, *self._sides)

    @property
    def cube(self) -> xr.DataArray:
        """The array with dimensions (A, B, C, D). A cell that does not exist is NaN."""
        return cube.four_way(cube.cube(self.counts, *self._sides), *self._sides)

    @property
    def T(self) -> Table:
        """The table with rows and columns exchanged."""
        swap = dict(zip(*DEFAULT_NAMES.values(), strict=True))
        swap |= {new: old for old, new in swap.items()}
        cols, rows = (
            Side(side.index.set_names([swap.get(name, name) for name in side.names]))
            for side in self._sides
        )
        table = Table._of(storage.transposed(self.counts), rows, cols, self._signed)
        if "_margins" in self.__dict__:
            table.__dict__["_margins"] = Margins(self._margins.cols, self._margins.rows, None)
        if self._shared and not storage.is_sparse(self._counts):
            table._fingerprint = fingerprint(table._counts)
        return table

    def transpose(self) -> Table:
        """The same as `T`."""
        return self.T

    def _factors(self, names: Any) -> list[str]:
        names = as_list(names)
        for name in names:
            if name not in self.factors:
                raise unknown(name, "factor", self.factors)
            if names.count(name) > 1:
                raise InputError(f"The factor {show(name)} is named twice. Name it once.")
        return list(names)

    def flatten(self, rows: Any, cols: Any, *, absent: str = "error") -> Table:
        """Stack the factors anew, summing over those left out.

        The first factor of a side that has several is its band. Splitting nested factors between
        the sides leaves cells that do not exist, which ``absent="zero"`` counts as zeros.

        Examples
        --------
        >>> ctdp.datasets.schools().flatten(rows=("shift", "group"), cols="score").shape
        (12, 4)
        """
        check_choice("absent", absent, ("error", "zero"))
        rows, cols = as_list(rows), as_list(cols)
        self._factors(rows + cols)
        if not rows or not cols:
            raise InputError("Name at least one factor in rows= and one in cols=.")
        _ = self._margins
        own_rows, own_cols = set(self._rows.names), set(self._cols.names)
        if set(rows) <= own_rows and set(cols) <= own_cols:
            return self._derived(*reshape.summed(self, rows, cols))
        if set(rows) <= own_cols and set(cols) <= own_rows:
            counts, across, down = reshape.summed(self, cols, rows)
            return self._derived(storage.transposed(counts), down, across)
        return Table._labelled(*reshape.crossed(self, rows, cols, absent == "zero"), self._signed)

    def margin(self, *factors: str) -> xr.DataArray:
        """The sums over all other factors, with a dimension for each of these.

        Examples
        --------
        >>> ctdp.datasets.schools().margin("group", "shift").shape
        (4, 3)
        """
        names = self._factors(factors[0] if len(factors) == 1 else factors)
        _ = self._margins
        kept = [[name for name in side.names if name in names] for side in self._sides]
        counts, *sides = reshape.summed(self, *kept)
        sides, spare = reshape.placeholders(sides, kept)
        return cube.cube(counts, *sides).squeeze(spare, drop=True).transpose(*names)

    def sel(self, indexers: Mapping[str, Any] | None = None, **categories: Any) -> Table:
        """Keep some categories of some factors, in the table's order: a band, a block or any part.

        Examples
        --------
        >>> ctdp.datasets.schools().sel(group="P5", shift=["morning", "afternoon"]).shape
        (7, 8)
        """
        wanted = {**(indexers or {}), **categories}
        self._factors(list(wanted))
        keep = []
        for side in self._sides:
            mask = np.ones(len(side), bool)
            for name in (name for name in side.names if name in wanted):
                codes, labels = side.factor(name)
                chosen = as_list(wanted[name])
                for label in chosen:
                    if label not in labels:
                        raise unknown(label, f"category of {show(name)} called", labels)
                mask &= labels.isin(chosen)[codes]
            keep.append(None if mask.all() else np.flatnonzero(mask))
        return self._take(*keep)

    def block(self, row_band: Any, col_band: Any) -> Table:
        """The block where a row band crosses a column band."""
        pairs = zip(self._sides, (row_band, col_band), strict=True)
        return self.sel({side.names[0]: [band] for side, band in pairs if side.banded})

    def drop(self, rows: Any = None, cols: Any = None) -> Table:
        """Leave out rows or columns, given by label, by (band, label) or by band."""
        keep = [
            None if gone is None else np.delete(np.arange(len(side)), side.locate(gone, noun))
            for side, gone, noun in zip(self._sides, (rows, cols), ("row", "column"), strict=True)
        ]
        return self._take(*keep)

    def merge(self, factor: str, groups: Mapping[Any, Sequence[Any]]) -> Table:
        """Add categories of a factor together, given as ``{new label: [old labels]}``.

        Rows in different bands stay apart, under the new label.

        Examples
        --------
        >>> ctdp.datasets.schools().merge("score", {"poor": ["inferior", "low"]}).shape
        (29, 9)
        """
        self._factors([factor])
        _ = self._margins
        if factor in self._rows.names:
            group, rows = reshape.merged(self._rows, factor, groups)
            return self._derived(reshape.collapse(self.counts, group, None), rows, self._cols)
        group, cols = reshape.merged(self._cols, factor, groups)
        return self._derived(reshape.collapse(self.counts, None, group), self._rows, cols)

    def _derived(self, counts: Counts, rows: Side, cols: Side) -> Table:
        if self._shared and isinstance(counts, np.ndarray) and not counts.flags.owndata:
            counts = counts.copy()
        return Table._of(counts, rows, cols, self._signed)

    def _take(self, rows: Array | None, cols: Array | None) -> Table:
        if rows is None and cols is None:
            return self
        for at, noun in ((rows, "row"), (cols, "column")):
            if at is not None and not len(at):
                raise InputError(f"No {noun} is left. Keep at least one.")
        counts = storage.take(self.counts, rows, cols)
        return self._derived(counts, self._rows.take(rows), self._cols.take(cols))

    def _frame(self, values: Array) -> pd.DataFrame:
        return pd.DataFrame(values, self.rows, self.cols, copy=False)

    def to_frame(self) -> pd.DataFrame:
        """The table as a DataFrame, with the bands in its index and header."""
        return self._frame(np.array(storage.dense(self.counts, "The DataFrame")))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(storage.dense(self.counts, "The array"), dtype, copy=copy)

    def to_long(self, count: str = "count") -> pd.DataFrame:
        """One record per cell. The zeros of a sparse table are left out."""
        if count in self.factors:
            raise InputError(f"A factor is called {show(count)}. Pass another name as count=.")
        return reshape.records(self.counts, *self._sides, count, zeros=True)

    def to_xarray(self) -> xr.DataArray:
        """The same as `cube`."""
        return self.cube

    def to_netcdf(self, path: str | PathLike[str]) -> None:
        """Save the table, for `load` or `read_table`."""
        from ..io.netcdf import save

        save(self, path)

    def equals(self, other: object) -> bool:
        """Whether another table has the same factors, labels and counts."""
        if not isinstance(other, Table) or self.factors != other.factors:
            return False
        if not (self.rows.equals(other.rows) and self.cols.equals(other.cols)):
            return False
        pair = [self.counts, other.counts]
        if any(map(storage.is_dask, pair)) or not all(map(storage.is_sparse, pair)):
            pair = [storage.dense(counts, "The comparison") for counts in pair]
        return not (pair[0] != pair[1]).sum()

    def describe(self) -> str:
        """One line with the shape, the bands and the total."""
        parts = []
        for side, noun in zip(self._sides, ("row", "column"), strict=True):
            text = f"{plural(len(side), noun)} ({' x '.join(side.points.names)})"
            if side.banded:
                sizes = side.partition.sizes
                pairs = zip(side.bands[:6], sizes, strict=False)
                named = ", ".join(f"{band} {size:,}" for band, size in pairs)
                more = ", ..." if len(sizes) > 6 else ""
                text += f" in {plural(len(sizes), 'band')} ({side.names[0]}: {named}{more})"
            parts.append(text)
        lazy = storage.is_dask(self._counts)
        total = "" if lazy and "_margins" not in self.__dict__ else f"; total {self.total:,.10g}"
        kind = "; Dask" if lazy else "; sparse" if storage.is_sparse(self._counts) else ""
        return f"{parts[0]} by {parts[1]}{total}{kind}"

    def _corner(self) -> pd.DataFrame | None:
        """The first rows and columns, for display."""
        if storage.is_dask(self._counts):
            return None
        values = storage.dense(self._counts[:30, :16], "The preview")
        whole = (values == values.round()).all() and np.abs(values).max() < 2**53
        return pd.DataFrame(values.astype(int) if whole else values, self.rows[:30], self.cols[:16])

    def _heading(self) -> str:
        cut = self.shape[0] > 30 or self.shape[1] > 16
        shown = cut and not storage.is_dask(self._counts)
        return f"Table of {self.describe()}" + ("; its first cells:" if shown else "")

    def __repr__(self) -> str:
        corner = self._corner()
        return self._heading() + ("" if corner is None else f"\n{corner.to_string()}")

    def _repr_html_(self) -> str:
        corner = self._corner()
        return f"<p>{escape(self._heading())}</p>" + ("" if corner is None else corner.to_html())


def _read_only(values: Array) -> Array:
    view = values.view()
    view.flags.writeable = False
    return view


def as_table(data: Any) -> Table:
    """A `Table` as it is, anything that `Table` takes, or a mapping of tables on the same rows."""
    if isinstance(data, Table):
        _ = data.counts  # Fails if counts shared with the caller have changed.
        return data
    if isinstance(data, Mapping) and not isinstance(data, xr.Dataset):
        from .juxtapose import juxtapose

        return juxtapose(data)
    return Table(data)
