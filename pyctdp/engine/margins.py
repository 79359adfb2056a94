"""Sums of the counts: by row, by column and by band."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._errors import InputError
from .._typing import Array, Counts
from .axes import positive_probe
from .partition import Partition
from .passes import Passes, strips
from .products import transposed_dot
from .storage import entry_rows, is_dask, is_sparse, row_view

#: The scan also adds up the row bands if they have this many rows on average. For shorter ones,
#: the loop over the bands would slow the fits that need no such sums.
LONG_BANDS = 256
#: Two reads of the same Dask piece may differ by this much in their checksums, from rounding.
CHECKSUM_ROUNDING = 1e-12


class Fault(NamedTuple):
    """A cell that is negative, missing or infinite."""

    row: int
    col: int
    value: float


class Margins(NamedTuple):
    """Row and column totals, and the first unusable cell."""

    rows: Array
    cols: Array
    fault: Fault | None


class Scan(NamedTuple):
    """What one pass finds. ``counts`` are to be used from now on, and ``bands`` may be missing."""

    margins: Margins
    counts: Counts
    checksum: Array
    bands: sparse.csr_array | None


class _BandSums(NamedTuple):
    """Entries of the row bands x columns table of sums."""

    bands: Array
    cols: Array
    sums: Array


class _PieceScan(NamedTuple):
    row_totals: Array
    band_sums: list[_BandSums]
    fault: Fault | None
    checksum: Array


def scan_counts(
    counts: Counts,
    signed: bool = False,
    bands: Partition | None = None,
    with_checksum: bool = False,
) -> Scan:
    """Total the counts and look for a negative, missing or infinite cell, in one pass.

    The same pass gives `band_totals` for these row ``bands``, if that saves time, and the
    `checksum` if asked. A Dask table is read anew on each pass, so it is returned with a check
    that it is still the same.
    """
    n_rows, n_cols = counts.shape
    is_lazy = is_dask(counts)
    if is_lazy and not is_sparse(counts) and n_rows < n_cols:
        return _transposed_scan(scan_counts(counts.T, signed))
    if bands and (is_sparse(counts) or LONG_BANDS * bands.size > n_rows or not bands.adjacent):
        bands = None
    codes = np.zeros(n_rows, np.int8) if bands is None else bands.codes

    row_totals = np.empty(n_rows)
    col_totals = np.zeros(n_cols)
    fault = None
    checksums: list[Any] = []
    band_sums: list[_BandSums] = []
    passes = Passes(counts)
    scans = passes.map(
        "Checking the counts", _scan_piece, [codes], signed, with_checksum or is_lazy
    )
    for piece, span in zip(scans, passes.spans, strict=True):
        row_totals[span] = piece.row_totals
        for entries in piece.band_sums:
            col_totals[entries.cols] += entries.sums
        if bands is not None:
            band_sums += piece.band_sums
        if fault is None and piece.fault is not None:
            fault = Fault(span.start + piece.fault.row, piece.fault.col, piece.fault.value)
        checksums.append(_one_number(piece.checksum) if is_lazy else piece.checksum)

    if is_lazy:
        counts = passes.checked(_refuse_changed, checksums)
    by_band = None
    if bands is not None and fault is None:
        by_band = _assembled(band_sums, (bands.size, n_cols))
    return Scan(Margins(row_totals, col_totals, fault), counts, np.hstack(checksums), by_band)


def _transposed_scan(scan: Scan) -> Scan:
    fault = scan.margins.fault
    if fault is not None:
        fault = Fault(fault.col, fault.row, fault.value)
    margins = Margins(scan.margins.cols, scan.margins.rows, fault)
    return Scan(margins, scan.counts.T, scan.checksum, None)


def _scan_piece(piece: Any, codes: Array, signed: bool, with_checksum: bool) -> _PieceScan:
    values = piece.data if sparse.issparse(piece) else piece
    # Finding the least comes first, as it is the fastest way to bring a piece into the cache.
    signs_are_sound = signed or not values.size or values.min() >= 0
    row_totals = _times(piece, np.ones(piece.shape[1]))
    piece_checksum = _checksum(piece) if with_checksum else np.empty(0)
    if not (signs_are_sound and np.isfinite(row_totals).all()):
        return _PieceScan(row_totals, [], _first_fault(piece, signed), piece_checksum)
    with np.errstate(invalid="ignore", over="ignore"):
        return _PieceScan(row_totals, _band_totals(piece, codes), None, piece_checksum)


def _first_fault(piece: Any, signed: bool) -> Fault:
    """The first unusable cell; or the largest, if each is sound and only their sum overflows."""
    values = piece.data if sparse.issparse(piece) else piece
    is_unusable = ~np.isfinite(values)
    if not signed:
        is_unusable |= values < 0
    place = int(np.argmax(is_unusable if is_unusable.any() else values))
    if sparse.issparse(piece):
        return Fault(entry_rows(piece)[place], piece.indices[place], values[place])
    row, col = divmod(place, piece.shape[1])
    return Fault(row, col, piece[row, col])


def checksum(counts: Counts) -> Array:
    """Some numbers that nearly any change to the counts would alter. They cost one read."""
    return np.hstack(list(Passes(counts).map("Checking the counts", _checksum)))


def _checksum(piece: Any) -> Array:
    """Weighted sums along the longer side, which is the faster, or along the rows if sparse."""
    n_rows, n_cols = piece.shape
    if sparse.issparse(piece) or n_rows <= n_cols:
        return _times(piece, positive_probe(n_cols))
    with np.errstate(invalid="ignore", over="ignore"):
        return transposed_dot(piece, positive_probe(n_rows))


def _one_number(sums: Array) -> float:
    """A checksum that is small enough to travel in a Dask graph."""
    return float(_times(sums, positive_probe(len(sums))))


def _refuse_changed(piece: Any, expected: float) -> Any:
    now = _one_number(_checksum(piece))
    if not np.isclose(now, expected, rtol=CHECKSUM_ROUNDING, atol=CHECKSUM_ROUNDING):
        raise InputError(
            "The counts behind this Dask table have changed since it was first read. Make the "
            "table again."
        )
    return piece


def times(counts: Counts, matrix: Array) -> Array:
    """``counts @ matrix``, in memory."""
    return Passes(counts, coarse=True).stack(matrix.shape[1:], "Multiplying", _times, (), matrix)


def band_totals(counts: Counts, rows: Partition) -> sparse.csr_array:
    """The row bands x columns table of sums."""
    parts = Passes(counts).map("Adding up the bands", _band_totals, [rows.codes])
    entries = [band_sums for piece in parts for band_sums in piece]
    return _assembled(entries, (rows.size, counts.shape[1]))


def _assembled(entries: list[_BandSums], shape: tuple[int, int]) -> sparse.csr_array:
    bands, cols, sums = map(np.concatenate, zip(*entries, strict=True))
    n_cells = shape[0] * shape[1]
    if len(sums) < n_cells:
        return sparse.csr_array((sums, (bands, cols)), shape=shape)
    # With as many entries as cells, a dense sum is faster than the sort that SciPy would make.
    cells = np.bincount(bands * shape[1] + cols, sums, n_cells)
    return sparse.csr_array(cells.reshape(shape))


def _band_totals(piece: Any, codes: Array) -> list[_BandSums]:
    if sparse.issparse(piece) and codes.any():
        membership = Partition(codes, int(codes.max()) + 1).indicator
        table = (membership.T.tocsr() @ piece).tocoo()
        return [_BandSums(table.row.astype(np.intp), table.col, table.data)]
    entries = []
    for band, (run,) in strips(piece, codes, piece.shape[0]):
        rows = row_view(piece, run)
        sums = transposed_dot(rows, np.ones(rows.shape[0]))
        cols = np.flatnonzero(sums)
        entries.append(_BandSums(np.full(len(cols), band), cols, sums[cols]))
    return entries


def totals_across(counts: Counts, cols: Partition) -> Array | sparse.csr_array:
    """The rows x column bands table of sums; sparse if the counts are."""
    passes = Passes(counts)
    if is_sparse(counts):
        parts = passes.map("Adding up the bands", _times, (), cols.indicator)
        return sparse.vstack(list(parts), format="csr")
    return passes.stack((cols.size,), "Adding up the bands", _across, (), cols)


def _times(piece: Any, matrix: Any) -> Any:
    with np.errstate(invalid="ignore", over="ignore"):
        return piece @ matrix


def _across(piece: Array, cols: Partition) -> Array:
    return cols.across(piece)
