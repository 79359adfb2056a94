"""Sums of the counts: by row, by column and by band."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._compiled import kernels
from .._errors import InputError
from .._typing import Array, Counts
from .axes import positive_probe
from .dense import compiled_for
from .partition import Partition
from .passes import Passes, strips
from .products import transposed_dot
from .storage import entry_rows, is_dask, is_sparse, row_view


class Margins(NamedTuple):
    """Row and column totals, and the first unusable cell as (row, column, value)."""

    rows: Array
    cols: Array
    fault: tuple[int, int, float] | None


class Scan(NamedTuple):
    """What one pass finds. ``counts`` are to be used from now on, and ``bands`` may be missing."""

    margins: Margins
    counts: Counts
    checksum: Array
    bands: sparse.csr_array | None


def scan_counts(
    counts: Counts,
    signed: bool = False,
    bands: Partition | None = None,
    with_checksum: bool = False,
) -> Scan:
    """Total the counts and look for a negative, missing or infinite cell, in one pass.

    The same pass gives `band_totals` for these row ``bands``, if that saves time, and the
    `checksum` if asked. A Dask table is read anew on each pass, so it is returned with a
    check that it is still the same.
    """
    if is_dask(counts) and not is_sparse(counts) and counts.shape[0] < counts.shape[1]:
        (cols, rows, flipped), checked, marks, _ = scan_counts(counts.T, signed)
        margins = Margins(rows, cols, flipped and (flipped[1], flipped[0], flipped[2]))
        return Scan(margins, checked.T, marks, None)
    passes, (height, width) = Passes(counts), counts.shape
    if bands and (is_sparse(counts) or 256 * bands.size > height or not bands.adjacent):
        bands = None
    codes = np.zeros(height, np.int8) if bands is None else bands.codes
    rows, cols, fault = np.empty(height), np.zeros(width), None
    prints: list[Any] = []
    parts: list[tuple[Array, Array, Array]] = []

    def keep(span: slice, answer: Any) -> Any:
        rows[span], by_band, bad, own = answer
        return by_band, bad and (bad[0] + span.start, *bad[1:]), own

    work = "Checking the counts", _scan_piece, [codes], signed, with_checksum or is_dask(counts)
    for by_band, bad, own in passes.map(*work, then=keep):
        fault = fault or bad
        prints.append(_mark(own) if is_dask(counts) else own)
        for _, at, totals in by_band:
            cols[at] += totals
        parts += [] if bands is None else by_band
    if is_dask(counts):
        counts = passes.checked(_unchanged, prints)
    totals = None if bands is None or fault else _assembled(parts, (bands.size, width))
    return Scan(Margins(rows, cols, fault), counts, np.hstack(prints), totals)


def _scan_piece(
    piece: Any, codes: Array, signed: bool, with_checksum: bool
) -> tuple[Array, Any, Any, Array]:
    """The rows' totals, `_band_totals`, the first unusable cell, and the checksum."""
    values, fused = piece.data if sparse.issparse(piece) else piece, _in_one_read(piece, codes)
    # Finding the least is the fastest way to bring a piece into the cache.
    sound = signed or not values.size or (fused and not fused.minus) or values.min() >= 0
    rows = fused.rows if fused else _times(piece, np.ones(piece.shape[1]))
    prints = _checksum(piece, fused) if with_checksum else np.empty(0)
    if sound and np.isfinite(rows).all():
        with np.errstate(invalid="ignore", over="ignore"):
            return rows, fused.bands if fused else _band_totals(piece, codes), None, prints
    bad = ~np.isfinite(values) | ((values < 0) & (not signed))
    at = int(np.argmax(bad if bad.any() else values))
    if sparse.issparse(piece):
        return rows, [], (entry_rows(piece)[at], piece.indices[at], values[at]), prints
    row, col = divmod(at, piece.shape[1])
    return rows, [], (row, col, piece[row, col]), prints


class _Sums(NamedTuple):
    rows: Array
    bands: list[tuple[Array, Array, Array]]
    #: The columns' sums under `positive_probe`.
    weighted: Array
    #: Whether any cell has a minus sign, as even a zero may.
    minus: bool


def _in_one_read(piece: Any, codes: Array) -> _Sums | None:
    """All the sums of a piece whose bands are adjacent, if a kernel suits it."""
    if not compiled_for(piece):
        return None
    (height, width), bands, minus = piece.shape, [], False
    rows, weighted, probe = np.empty(height), np.zeros(width), positive_probe(height)
    for band, (run,) in strips(piece, codes, height):
        sums = np.zeros(width)
        minus |= kernels.sums(piece[run], probe[run], rows[run], sums, weighted)
        bands.append(_stored(band, sums))
    return _Sums(rows, bands, weighted, minus)


def checksum(counts: Counts) -> Array:
    """Some numbers that nearly any change to the counts would alter. They cost one read."""
    return np.hstack(list(Passes(counts).map("Checking the counts", _checksum)))


def _checksum(piece: Any, fused: _Sums | None = None) -> Array:
    """Weighted sums along the longer side, which is the faster, or along the rows if sparse."""
    if sparse.issparse(piece) or len(piece) <= piece.shape[1]:
        return _times(piece, positive_probe(piece.shape[1]))
    if fused := fused or _in_one_read(piece, np.zeros(len(piece), np.int8)):
        return fused.weighted
    with np.errstate(invalid="ignore", over="ignore"):
        return transposed_dot(piece, positive_probe(len(piece)))


def _mark(prints: Array) -> float:
    return float(_times(prints, positive_probe(len(prints))))


def _unchanged(piece: Any, mark: float) -> Any:
    if not abs(_mark(_checksum(piece)) - mark) <= 1e-12 * abs(mark) + 1e-12:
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
    return _assembled([one for part in parts for one in part], (rows.size, counts.shape[1]))


def _assembled(parts: list[tuple[Array, Array, Array]], shape: tuple[int, int]) -> sparse.csr_array:
    bands, cols, sums = map(np.concatenate, zip(*parts, strict=True))
    if len(sums) < shape[0] * shape[1]:
        return sparse.csr_array((sums, (bands, cols)), shape=shape)
    full = np.bincount(bands * shape[1] + cols, sums, shape[0] * shape[1])  # It spares a sort.
    return sparse.csr_array(full.reshape(shape))


def _band_totals(piece: Any, codes: Array) -> list[tuple[Array, Array, Array]]:
    if sparse.issparse(piece) and codes.any():
        sums = (Partition(codes, int(codes.max()) + 1).indicator.T.tocsr() @ piece).tocoo()
        return [(sums.row.astype(np.intp), sums.col, sums.data)]
    found = []
    for band, (run,) in strips(piece, codes, piece.shape[0]):
        strip = row_view(piece, run)
        found.append(_stored(band, transposed_dot(strip, np.ones(strip.shape[0]))))
    return found


def _stored(band: int, sums: Array) -> tuple[Array, Array, Array]:
    cols = np.flatnonzero(sums)
    return np.full(len(cols), band), cols, sums[cols]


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
