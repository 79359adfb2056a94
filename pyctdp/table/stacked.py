"""A table from the inside: its one DataArray, and what is cached from it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from .._errors import InputError, plural, show, worded
from .._input_files import Origin
from .._sides import COLS, ROWS, Side
from .._typing import Array, Counts, Unit
from ..engine import storage
from ..engine.margins import Margins, Scan, checksum, scan_counts
from . import roles
from .coding import Coding
from .duck import unwrapped, wrapped
from .labels import DEFAULT_NAMES, Labels, free_name, make_labels
from .sampled import Sampled, SampledUnits, transposed

#: Further columns that describe the points of each side, such as a taxonomy.
Notes: TypeAlias = tuple[pd.DataFrame | None, pd.DataFrame | None]

#: Two checksums of the same counts may differ by this share, from the order of their sums.
CHECKSUM_ROUNDING = 1e-13
#: The name of the factor that marks a table of documents by words.
WORD = "word"


class Stacked:
    """The counts as B(A) x D(C). The labels live in the coordinates of ``array``.

    ``signed`` allows negative cells. ``coding`` says how the table was made, with rows and columns
    exchanged if ``transposed``.
    """

    #: The counts' checksum, if the caller holds the same memory.
    checksum: Array | None = None
    #: The row bands x columns totals, if the pass that found `margins` gave them too.
    band_totals: sparse.csr_array | None = None
    #: For rows, then columns: whether their labels are only numbers that we gave them.
    invented: tuple[bool, bool] = (False, False)
    #: The mark of the saved file that it came from, which a result may then not replace.
    origin: Origin | None = None
    #: What was sampled, if whatever built the table knew it.
    sampled: Sampled = None

    def __init__(
        self,
        array: xr.DataArray,
        signed: bool = False,
        coding: Coding | None = None,
        transposed: bool = False,
    ) -> None:
        self.array = array
        self.signed = signed
        self.coding = coding
        self.transposed = transposed
        self._freeze()

    def _freeze(self) -> None:
        if isinstance(self.raw, np.ndarray):
            self.raw.flags.writeable = False

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._freeze()  # Copying and unpickling make arrays writable again.

    @classmethod
    def of(
        cls,
        counts: Counts,
        rows: Labels,
        cols: Labels,
        signed: bool = False,
        coding: Coding | None = None,
        notes: Notes = (None, None),
    ) -> Stacked:
        """A table from parts that the package made, and so owns."""
        sides = rows, _named_apart(cols, rows)
        table = cls(_array(counts, sides, notes), signed, coding)
        table.__dict__["sides"] = sides
        table.invented = rows.invented, cols.invented
        return table

    @classmethod
    def labelled(
        cls, counts: Counts, rows: pd.Index, cols: pd.Index, signed: bool = False
    ) -> Stacked:
        """The same, from labels that have yet to be checked."""
        return cls.of(counts, make_labels(rows, ROWS), make_labels(cols, COLS), signed)

    @property
    def raw(self) -> Counts:
        """The counts, for use just after `counts` has checked them."""
        return unwrapped(self.array.variable.data)

    @property
    def counts(self) -> Counts:
        """The counts, read-only. Those shared with the caller are checked for changes."""
        self.check_unchanged()
        counts = self.raw
        if sparse.issparse(counts):
            view = storage.with_entries(counts, _read_only(counts.data))
            view.indices = _read_only(counts.indices)
            view.indptr = _read_only(counts.indptr)
            return view
        return counts

    def check_unchanged(self) -> None:
        """Refuse counts that are shared with the caller, if the caller has since changed them."""
        if self.checksum is None:
            return
        now = checksum(self.raw)
        is_same = np.isclose(now, self.checksum, rtol=CHECKSUM_ROUNDING, atol=0, equal_nan=True)
        if not is_same.all():
            raise InputError(
                "The array from which this table was made has changed since the table was made. "
                "Make the table again, or give it a copy."
            )

    @property
    def shared(self) -> bool:
        return self.checksum is not None

    @cached_property
    def sides(self) -> tuple[Labels, Labels]:
        rows, cols = (
            Labels.of(self.array.get_index(dim), invented)
            for dim, invented in zip(self.array.dims, self.invented, strict=True)
        )
        return rows, cols

    @property
    def row_labels(self) -> Labels:
        return self.sides[ROWS]

    @property
    def col_labels(self) -> Labels:
        return self.sides[COLS]

    @property
    def rows(self) -> pd.Index:
        return self.row_labels.index.copy()

    @property
    def cols(self) -> pd.Index:
        return self.col_labels.index.copy()

    @property
    def factors(self) -> tuple[str, ...]:
        return self.row_labels.names + self.col_labels.names

    @property
    def shape(self) -> tuple[int, int]:
        return self.raw.shape

    @property
    def notes(self) -> Notes:
        """The coordinates that label nothing, for each side."""
        spare = {n: c for n, c in self.array.coords.items() if n not in self.array.xindexes}
        rows, cols = (
            {name: coord.to_numpy() for name, coord in spare.items() if coord.dims == (dim,)}
            for dim in self.array.dims
        )
        return pd.DataFrame(rows) if rows else None, pd.DataFrame(cols) if cols else None

    def _scan(self, with_checksum: bool = False) -> Scan:
        labels = self.row_labels
        return scan_counts(
            self.raw, self.signed, labels.partition if labels.banded else None, with_checksum
        )

    def record_checksum(self) -> None:
        """Take the checksum, in the pass that finds the margins."""
        margins, _, self.checksum, self.band_totals = self._scan(with_checksum=True)
        if margins.fault is None:
            self.__dict__["margins"] = margins

    @cached_property
    def margins(self) -> Margins:
        margins, checked, _, self.band_totals = self._scan()
        if margins.fault is not None:
            i, k, value = margins.fault
            what = f"is negative ({value:g})"
            remedy = "Counts are zero or more: correct it"
            if np.isnan(value):
                what = "is missing"
                remedy = "Fill it in, with fillna(0) if it means none"
            elif np.isinf(value) or value >= 0:
                what = f"is too large to add up ({value:g})"
                remedy = "Give a finite count"
            raise InputError(
                f"The count at row {show(self.rows[i])}, column {show(self.cols[k])} {what}. "
                f"{remedy}, or leave that row or column out."
            )
        if storage.is_dask(checked):
            self.array = _holding(self.array, checked)
        return margins

    def check_cells(self) -> Margins:
        """Refuse a cell that is missing, negative or infinite. The same pass finds the margins."""
        return self.margins

    def totals(self, side: Side) -> Array:
        return self.margins.cols if side else self.margins.rows

    @property
    def column_totals(self) -> pd.Series:
        return pd.Series(self.margins.cols, self.cols)

    @property
    def total(self) -> float:
        return float(self.margins.cols.sum())

    @property
    def sampling_unit(self) -> Unit | None:
        """The unit that its coding implies. Without a coding, each cell holds plain counts."""
        if self.coding is None:
            return "counts"
        if self.coding.sampling_unit == "rows" and self.transposed:
            return "cols"
        return self.coding.sampling_unit

    @property
    def respondents(self) -> SampledUnits | None:
        """The units that the table is a sum of, unless its counts are independent anyway."""
        if not isinstance(self.sampled, SampledUnits) or self.sampled.is_simple:
            return None
        is_burt = self.coding is not None and self.coding.sample is not None
        if is_burt and self.row_labels.bands.isin(self.col_labels.bands).any():
            return None  # A variable meets itself, so rows and columns cannot be independent.
        return self.sampled

    @property
    def known_unit(self) -> Unit | None:
        """What was sampled; None if a plain table does not know."""
        if self.respondents is not None:
            return "respondents"
        if self.coding is not None:
            return self.sampling_unit
        return "counts" if isinstance(self.sampled, SampledUnits) else self.sampled

    @property
    def documents(self) -> Side | None:
        """The side that holds the documents, if the points of the other are called words."""
        for side in Side:
            if self.sides[side.other].names[-1] == WORD and self.respondents is None:
                return side
        return None

    def like(self, array: xr.DataArray) -> Stacked:
        """A table of the same origin, from what an xarray operation gave."""
        counts = unwrapped(array.variable.data)
        if self.shared and not storage.is_dask(counts):
            new_cells, theirs = (c.data if sparse.issparse(c) else c for c in (counts, self.raw))
            if np.may_share_memory(new_cells, theirs):
                array = _holding(array, counts.copy())
        table = Stacked(array, self.signed, self.coding, self.transposed)
        table.invented = self.invented
        table.origin = self.origin
        return table

    def with_counts(self, counts: Counts, signed: bool | None = None) -> Stacked:
        """Other counts under the same labels."""
        array = _holding(self.array, counts)
        table = Stacked(
            array, self.signed if signed is None else signed, self.coding, self.transposed
        )
        table.__dict__["sides"] = self.sides
        table.invented = self.invented
        table.origin = self.origin
        return table

    def relabelled(self, rows: Labels, cols: Labels) -> Stacked:
        """The same counts under other labels."""
        table = Stacked.of(self.raw, rows, cols, self.signed, self.coding, self.notes)
        table.transposed = self.transposed
        table.sampled = self.sampled
        table.origin = self.origin
        table.checksum = self.checksum
        if "margins" in self.__dict__:
            table.__dict__["margins"] = self.margins
        return table

    @property
    def T(self) -> Stacked:
        """Rows and columns exchanged, with their roles and their default names."""
        swap = dict(zip(*DEFAULT_NAMES.values(), strict=True))
        swap |= {new: old for old, new in swap.items()}
        cols, rows = (
            side.renamed([swap.get(name, name) for name in side.names]) for side in self.sides
        )
        self.check_unchanged()
        counts = unwrapped(self.array.T.variable.data)
        table = Stacked.of(counts, rows, cols, self.signed, self.coding, self.notes[::-1])
        table.transposed = not self.transposed
        table.sampled = transposed(self.sampled)
        table.origin = self.origin
        if "margins" in self.__dict__:
            table.__dict__["margins"] = Margins(self.margins.cols, self.margins.rows, None)
        if self.shared and not storage.is_sparse(counts):
            table.checksum = checksum(counts)
        return table

    def along(self, side: Side) -> Stacked:
        """The table with this side as its rows."""
        return self.T if side else self

    def take(self, rows: Array | None, cols: Array | None) -> Stacked:
        """Rows and columns by position; None keeps them all."""
        if rows is None and cols is None:
            return self
        self.check_unchanged()
        array = self.array
        for side, at in zip(Side, (rows, cols), strict=True):
            if at is not None and not len(at):
                raise InputError(f"No {side.noun} is left. Keep at least one.")
            if at is not None:
                array = array.isel({array.dims[side]: at})
        table = self.like(array)
        table.sampled = self.sampled
        if isinstance(self.sampled, SampledUnits):
            table.sampled = self.sampled.take(rows, cols)
        return table

    def frame(self, values: Array) -> pd.DataFrame:
        """Other values under the table's labels, on their own memory."""
        return pd.DataFrame(values, self.rows, self.cols, copy=False)

    def to_frame(self) -> pd.DataFrame:
        return self.frame(np.array(storage.dense(self.counts, "The DataFrame")))

    def equals(self, other: Stacked) -> bool:
        """Whether another table has the same factors, labels and counts."""
        if self.factors != other.factors:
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
        for side, noun in zip(self.sides, ("row", "column"), strict=True):
            text = plural(len(side), noun)
            band, point = DEFAULT_NAMES[noun]
            text += "" if side.points.names == [point] else f" ({' x '.join(side.points.names)})"
            if side.banded:
                sizes = side.partition.sizes
                pairs = zip(side.bands[:6], sizes, strict=False)
                named = ", ".join(f"{worded(band_label)} {size:,}" for band_label, size in pairs)
                factor = "" if side.names[0] == band else f"{side.names[0]}: "
                more = ", ..." if len(sizes) > 6 else ""
                text += f" in {plural(len(sizes), 'band')} ({factor}{named}{more})"
            parts.append(text)
        lazy = storage.is_dask(self.raw)
        total = ""
        if not lazy or "margins" in self.__dict__:
            with suppress(InputError):  # Supplementary points may yet cover missing cells.
                total = f"; total {self.total:,.10g}"
        if lazy:
            kind = "; Dask"
        elif storage.is_sparse(self.raw):
            kind = "; sparse"
        else:
            kind = ""
        return f"{parts[0]} by {parts[1]}{total}{kind}"


def _read_only(values: Array) -> Array:
    view = values.view()
    view.flags.writeable = False
    return view


def _named_apart(cols: Labels, rows: Labels) -> Labels:
    names = list(cols.names)
    for at, name in enumerate(names):
        while names[at] in rows.names:
            names[at] = f"{name}_col" if names[at] == name else f"{names[at]}_"
    for side_names in (rows.names, names):
        if len(set(side_names)) < len(side_names):
            raise InputError(f"Two factors share a name in {side_names}. Rename one.")
    if tuple(names) == cols.names:
        return cols
    return cols.renamed(names)


def _array(counts: Counts, sides: tuple[Labels, Labels], notes: Notes) -> xr.DataArray:
    """Two dimensions. A side with bands is stacked, as "rows" or "columns"."""
    factors = {*sides[ROWS].names, *sides[COLS].names}
    dims: list[str] = []
    variables: dict[Hashable, Any] = {}
    indexes: dict[Hashable, Any] = {}
    for side, labels, side_notes in zip(Side, sides, notes, strict=True):
        if labels.banded:
            dim = free_name(f"{side.noun}s", factors)
            coords = xr.Coordinates.from_pandas_multiindex(labels.index, dim)
        else:
            dim = labels.names[0]
            coords = xr.Coordinates({dim: labels.index})
        dims.append(dim)
        variables |= coords.variables
        indexes |= coords.xindexes
        for name, attributes in roles.attributes(labels, side).items():
            variables[name].attrs = attributes
        if side_notes is None:
            continue
        for name, column in side_notes.items():
            if name not in factors:
                coord_name = free_name(str(name), {*variables, "rows", "columns"})
                variables[coord_name] = xr.Variable([dim], column.to_numpy())
    return xr.DataArray(_variable(dims, counts), xr.Coordinates(variables, indexes), name="count")


def _holding(array: xr.DataArray, counts: Counts) -> xr.DataArray:
    """The same coordinates, on other counts."""
    return array.copy(deep=False, data=_variable(array.dims, counts))


def _variable(dims: Sequence[Hashable], counts: Counts) -> xr.Variable:
    """The counts as they are. To check their type, xarray would import Dask, which is slow."""
    return xr.Variable(dims, wrapped(counts), fastpath=True)
