"""The labelled table of counts."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from html import escape
from os import PathLike
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, check_choice, show
from .._sides import COLS, ROWS, Side
from .._typing import (
    Array,
    BandsLike,
    Counts,
    CountsLike,
    FilePath,
    LabelsLike,
    Names,
    SupportsColumns,
    Unit,
)
from ..engine import storage
from . import long, reshape
from .build import built, check, with_unit
from .duck import wrapped
from .foreign import as_pandas
from .juxtapose import juxtapose
from .labels import as_list, unknown
from .stacked import Stacked


class Table:
    """A contingency table whose rows and columns may fall into bands: B(A) x D(C).

    Parameters
    ----------
    counts : DataFrame of any library, DataArray, AnnData, or NumPy, SciPy sparse or Dask array
        A two-level index or header gives the bands. Four dimensions are read as (A, B, C, D) and
        three as (B, C, D). Counts of over two million cells are shared with the caller and not
        copied; the table notices if they change.
    row_bands
        The bands of the rows: their sizes as in R (``[7, 8, 7]`` or ``{"P5": 7, ...}``); a band
        label for each row; or the name of a coordinate, or of a column of AnnData's ``obs``, that
        holds those labels.
    col_bands
        The bands of the columns, given in the same way. In AnnData they are in ``var``.
    rows
        The factors of the rows, band first, for an array of any number of dimensions. If only one
        side is given, the other takes the rest. If both are, the rest are summed over.
    cols
        The factors of the columns, band first.
    unit : "counts", "rows" or "cols", optional
        What was sampled: each count on its own; or whole rows or columns, such as sites or genes.
        Tests and confidence regions follow it. For a table of respondents, use `crosstab`.

    Examples
    --------
    >>> table = ctdp.Table([[4, 0, 2], [0, 1, 1], [1, 1, 4]], row_bands={"old": 2, "new": 1})
    >>> table.cube.dims
    ('row_band', 'row', 'col_band', 'column')
    >>> table.margin("row_band").values
    array([8., 6.])
    """

    _stacked: Stacked

    def __init__(
        self,
        counts: Table | CountsLike,
        row_bands: BandsLike | None = None,
        col_bands: BandsLike | None = None,
        *,
        rows: Names | None = None,
        cols: Names | None = None,
        unit: Literal["counts", "rows", "cols"] | None = None,
    ) -> None:
        data = counts._stacked if isinstance(counts, Table) else counts
        self._stacked = built(data, (row_bands, col_bands), (rows, cols))
        check(self._stacked)
        if unit is not None:
            self._stacked = with_unit(self._stacked, unit)

    @classmethod
    def from_long(
        cls,
        records: SupportsColumns,
        rows: Names,
        cols: Names,
        count: str | None = None,
        *,
        sparse: bool | None = None,
    ) -> Table:
        """Cross-tabulate records: one per cell, or one per observation.

        Parameters
        ----------
        records : pandas or Dask DataFrame
            Records of the same cell add up, and a cell without any is zero.
        rows
            The factors of the rows, band first. Categories keep a categorical's order, or that of
            their first appearance.
        cols
            The factors of the columns, band first.
        count : name, optional
            The column of counts. By default it is the one called count or Freq. Without any, each
            record counts once.
        sparse : bool, optional
            By default a large table that is mostly zeros is sparse.

        Examples
        --------
        >>> pets = pd.DataFrame({"town": list("aabbb"), "pet": ["cat", "dog", "dog", "dog", "cat"]})
        >>> ctdp.Table.from_long(pets, rows="town", cols="pet").counts
        array([[1., 1.],
               [1., 2.]])
        """
        rows = as_list(rows)
        cols = as_list(cols)
        records = as_pandas(records)
        if not hasattr(records, "columns"):
            raise InputError("Table.from_long takes a DataFrame with a column for each factor.")
        long.check_columns(records.columns, rows, cols, count)
        if count is None:
            first = records.partitions[0].compute() if storage.is_dask(records) else records
            count = long.count_column(first, [*rows, *cols])
        records = long.respelled(records, [*rows, *cols])
        if storage.is_dask(records):
            from .long_dask import from_dask_records

            return wrap_table(Stacked.labelled(*from_dask_records(records, rows, cols, count)))
        return wrap_table(Stacked.labelled(*long.from_records(records, rows, cols, count, sparse)))

    @property
    def counts(self) -> Counts:
        """The rows x columns counts: a read-only NumPy array, a SciPy CSR array or a Dask array."""
        return self._stacked.counts

    @property
    def rows(self) -> pd.Index:
        """The row labels: (band, label) pairs if the rows have bands."""
        return self._stacked.rows

    @property
    def cols(self) -> pd.Index:
        """The column labels."""
        return self._stacked.cols

    @property
    def row_bands(self) -> pd.Series:
        """The number of rows in each row band."""
        return self._stacked.row_labels.band_sizes

    @property
    def col_bands(self) -> pd.Series:
        """The number of columns in each column band."""
        return self._stacked.col_labels.band_sizes

    @property
    def factors(self) -> tuple[str, ...]:
        """The names of the row factors, then of the column factors."""
        return self._stacked.factors

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._stacked.shape

    @property
    def unit(self) -> Unit | None:
        """What was sampled: "counts", "rows", "cols" or "respondents"; None if it is not known."""
        return self._stacked.known_unit

    @property
    def total(self) -> float:
        """The sum of the counts."""
        return self._stacked.total

    @property
    def flat(self) -> xr.DataArray:
        """The array stacked as B(A) x D(C). It is sparse or lazy if the counts are."""
        counts = self.counts
        if storage.is_dask(counts):
            data = storage.lazy_dense(counts)
        else:
            data = wrapped(counts)
        return self._stacked.array.copy(deep=False, data=data)

    @property
    def cube(self) -> xr.DataArray:
        """The array with dimensions (A, B, C, D). A cell that does not exist is NaN."""
        return reshape.four_way(reshape.unstacked(self._stacked), self._stacked.sides)

    @property
    def T(self) -> Table:
        """The table with rows and columns exchanged."""
        return wrap_table(self._stacked.T)

    def transpose(self) -> Table:
        """The same as `T`."""
        return self.T

    def flatten(
        self, rows: Names, cols: Names, *, absent: Literal["error", "zero"] = "error"
    ) -> Table:
        """Stack the factors anew, summing over those left out.

        The first factor of a side that has several is its band. Splitting nested factors between
        the sides leaves cells that do not exist, which ``absent="zero"`` counts as zeros.

        Examples
        --------
        >>> ctdp.datasets.schools().flatten(rows=("shift", "group"), cols="score").shape
        (12, 4)
        """
        check_choice("absent", absent, ("error", "zero"))
        factors = as_list(rows), as_list(cols)
        return wrap_table(reshape.flattened(self._stacked, *factors, absent == "zero"))

    def margin(self, *factors: str) -> xr.DataArray:
        """The sums over all other factors, with a dimension for each of these.

        Examples
        --------
        >>> ctdp.datasets.schools().margin("group", "shift").shape
        (4, 3)
        """
        names = reshape.checked_factors(self._stacked, factors[0] if len(factors) == 1 else factors)
        return reshape.margin(self._stacked, names)

    def sel(
        self, indexers: Mapping[str, LabelsLike] | None = None, **categories: LabelsLike
    ) -> Table:
        """Keep some categories of some factors, in the table's order: a band, a block or any part.

        Examples
        --------
        >>> ctdp.datasets.schools().sel(group="P5", shift=["morning", "afternoon"]).shape
        (7, 8)
        """
        wanted = {**(indexers or {}), **categories}
        table = self._stacked
        reshape.checked_factors(table, list(wanted))
        keep = []
        for labels in table.sides:
            mask = np.ones(len(labels), bool)
            for name in (name for name in labels.names if name in wanted):
                codes, known = labels.factor(name)
                chosen = as_list(wanted[name])
                for label in (label for label in chosen if label not in known):
                    raise unknown(label, f"category of {show(name)} called", known)
                mask &= known.isin(chosen)[codes]
            keep.append(None if mask.all() else np.flatnonzero(mask))
        return wrap_table(table.take(*keep))

    def block(self, row_band: Hashable, col_band: Hashable) -> Table:
        """The block where a row band crosses a column band."""
        pairs = zip(self._stacked.sides, (row_band, col_band), strict=True)
        return self.sel({side.names[0]: [band] for side, band in pairs if side.banded})

    def drop(self, rows: LabelsLike = None, cols: LabelsLike = None) -> Table:
        """Leave out rows or columns, given by label, by (band, label) or by band."""
        keep = [
            None
            if gone is None
            else np.delete(np.arange(len(labels)), labels.locate(gone, side.noun))
            for side, labels, gone in zip(Side, self._stacked.sides, (rows, cols), strict=True)
        ]
        return wrap_table(self._stacked.take(*keep))

    def merge(self, factor: str, groups: Mapping[Any, LabelsLike]) -> Table:
        """Add categories of a factor together, given as ``{new label: [old labels]}``.

        Rows in different bands stay apart, under the new label.

        Examples
        --------
        >>> ctdp.datasets.schools().merge("score", {"poor": ["inferior", "low"]}).shape
        (29, 9)
        """
        table = self._stacked
        reshape.checked_factors(table, [factor])
        side = ROWS if factor in table.row_labels.names else COLS
        merged = reshape.merged(table.sides[side], factor, groups)
        return wrap_table(reshape.grouped(table, *side.pair(merged, None)))

    def to_frame(self) -> pd.DataFrame:
        """The table as a DataFrame, with the bands in its index and header."""
        return self._stacked.to_frame()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(storage.dense(self.counts, "The array"), dtype, copy=copy)

    def to_long(self, count: str = "count") -> pd.DataFrame:
        """One record per cell. The zeros of a sparse table are left out."""
        if count in self.factors:
            raise InputError(f"A factor is called {show(count)}. Pass another name as count=.")
        return reshape.records(self._stacked, count)

    def to_xarray(self) -> xr.DataArray:
        """The same as `cube`."""
        return self.cube

    def to_netcdf(self, path: FilePath) -> None:
        """Save the table, for `load` or `read_table`."""
        from ..io.saved.netcdf import save

        save(self, path)

    def equals(self, other: object) -> bool:
        """Whether another table has the same factors, labels and counts."""
        return isinstance(other, Table) and self._stacked.equals(other._stacked)

    def describe(self) -> str:
        """One line with the shape, the bands and the total."""
        return self._stacked.describe()

    def _corner(self) -> pd.DataFrame | None:
        """The first rows and columns, for display."""
        if storage.is_dask(self._stacked.raw):
            return None
        values = storage.dense(self._stacked.raw[:30, :16], "The preview")
        whole = (values == values.round()).all() and np.abs(values).max() < 2**53
        return pd.DataFrame(values.astype(int) if whole else values, self.rows[:30], self.cols[:16])

    def _heading(self) -> str:
        cut = self.shape[0] > 30 or self.shape[1] > 16
        shown = cut and not storage.is_dask(self._stacked.raw)
        return f"Table of {self.describe()}" + ("; its first cells:" if shown else "")

    def __repr__(self) -> str:
        corner = self._corner()
        return self._heading() + ("" if corner is None else f"\n{corner.to_string()}")

    def _repr_html_(self) -> str:
        corner = self._corner()
        return f"<p>{escape(self._heading())}</p>" + ("" if corner is None else corner.to_html())


#: What a method takes: a table, counts, a file's path, or a mapping of tables on the same rows.
TableLike: TypeAlias = Table | CountsLike | FilePath | Mapping[Any, Table | CountsLike]
#: Supplementary points: labels in the table, or further counts.
PointsLike: TypeAlias = LabelsLike | Table | CountsLike


def wrap_table(table: Stacked) -> Table:
    """The table as users see it."""
    outside = Table.__new__(Table)
    outside._stacked = table
    return outside


def stacked(data: TableLike | Stacked, checked: bool = True) -> Stacked:
    """The inside of anything that a method takes. Unchecked, it may still have missing cells."""
    if isinstance(data, Table | Stacked):
        table = data._stacked if isinstance(data, Table) else data
        table.check_unchanged()
        return table
    if isinstance(data, str | PathLike):
        from ..io.read.tables import table_at

        return table_at(data)._stacked
    if isinstance(data, Mapping) and not isinstance(data, xr.Dataset):
        return juxtapose(data, inside=stacked)
    if checked:
        return Table(data)._stacked
    return built(data)
