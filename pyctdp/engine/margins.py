"""Sums of the counts: by row, by column and by band."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._errors import InputError
from .._typing import Array, Counts
from .axes import probes
from .partition import Partition
from .passes import Passes, strips
from .storage import entry_rows, is_dask, is_sparse, row_view, transposed_dot


class Margins(NamedTuple):
    """Row and column totals, and the first unusable cell as (row, column, value)."""

    rows: Array
    cols: Array
    fault: tuple[int, int, float] | None


def survey(counts: Counts, signed: bool = False) -> tuple[Margins, Counts]:
    """Total the counts and look for a negative, missing or infinite cell, in one pass.

    A Dask table is read anew on each pass, so it is returned with a check that it is still the
    same.
    """
    if is_dask(counts) and not is_sparse(counts) and counts.shape[0] < counts.shape[1]:
        (cols, rows, flipped), checked = survey(counts.T, signed)
        return Margins(rows, cols, flipped and (flipped[1], flipped[0], flipped[2])), checked.T
    passes, watched, marks = Passes(counts), is_dask(counts), []
    rows, cols, fault = np.empty(counts.shape[0]), np.zeros(counts.shape[1]), None
    for i, (part, mark) in enumerate(
        passes.map("Checking the counts", _marked, (), signed, watched)
    ):
        span = passes.spans[i]
        rows[span] = part.rows
        marks.append(mark)
        if part.fault is None:
            cols += part.cols
        elif fault is None:
            fault = (part.fault[0] + span.start, *part.fault[1:])
    return Margins(rows, cols, fault), passes.checked(_unchanged, marks) if watched else counts


def _mark(piece: Any) -> float:
    down, across = (1.5 + probes(length, 1)[:, 0] for length in piece.shape)
    return float(down @ _times(piece, across))


def _marked(piece: Any, signed: bool, watched: bool) -> tuple[Margins, float]:
    return _survey(piece, signed), _mark(piece) if watched else 0.0


def _unchanged(piece: Any, mark: float) -> Any:
    if not abs(_mark(piece) - mark) <= 1e-12 * abs(mark) + 1e-12:
        raise InputError(
            "The counts behind this Dask table have changed since it was first read. Make the "
            "table again."
        )
    return piece


def _survey(piece: Any, signed: bool) -> Margins:
    values = piece.data if sparse.issparse(piece) else piece
    with np.errstate(invalid="ignore", over="ignore"):
        rows = piece @ np.ones(piece.shape[1])
        cols = transposed_dot(piece, np.ones(piece.shape[0]))
    if np.isfinite(rows).all() and (signed or not values.size or values.min() >= 0):
        return Margins(rows, cols, None)
    bad = ~np.isfinite(values) | ((values < 0) & (not signed))
    at = int(np.argmax(bad if bad.any() else values))
    if sparse.issparse(piece):
        return Margins(rows, cols, (entry_rows(piece)[at], piece.indices[at], values[at]))
    row, col = divmod(at, piece.shape[1])
    return Margins(rows, cols, (row, col, piece[row, col]))


def fingerprint(counts: Counts) -> Array:
    """A number for each row that nearly any change to it would alter. It costs one read."""
    weights = 1.5 + probes(counts.shape[1], 1)[:, 0]
    return times(counts, weights)


def times(counts: Counts, matrix: Array) -> Array:
    """``counts @ matrix``, in memory."""
    return Passes(counts, coarse=True).stack("Multiplying", _times, (), matrix)


def band_totals(counts: Counts, rows: Partition) -> sparse.csr_array:
    """The row bands x columns table of sums."""
    parts = Passes(counts).map("Adding up the bands", _band_totals, [rows.codes])
    bands, cols, sums = map(np.concatenate, zip(*(x for part in parts for x in part), strict=True))
    return sparse.csr_array((sums, (bands, cols)), shape=(rows.size, counts.shape[1]))


def _band_totals(piece: Any, codes: Array) -> list[tuple[Array, Array, Array]]:
    found = []
    for band, (run,) in strips(piece, codes, piece.shape[0]):
        strip = row_view(piece, run)
        sums = transposed_dot(strip, np.ones(strip.shape[0]))
        cols = np.flatnonzero(sums)
        found.append((np.full(len(cols), band), cols, sums[cols]))
    return found


def totals_across(counts: Counts, cols: Partition) -> Array | sparse.csr_array:
    """The rows x column bands table of sums; sparse if the counts are."""
    passes = Passes(counts)
    if is_sparse(counts):
        parts = passes.map("Adding up the bands", _times, (), cols.indicator)
        return sparse.vstack(list(parts), format="csr")
    return passes.stack("Adding up the bands", _across, (), cols)


def _times(piece: Any, matrix: Any) -> Any:
    with np.errstate(invalid="ignore", over="ignore"):
        return piece @ matrix


def _across(piece: Array, cols: Partition) -> Array:
    return cols.across(piece)
