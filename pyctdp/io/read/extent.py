"""Where the table lies in a grid: without its titles and footnotes, and with even rows."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..._errors import InputError, listing, warn
from . import roles
from .grid import BLANK, NUMBER, TEXT, Grid

_REMARK = re.compile(
    r"(#\s|\*|†|\(\w\) |(sources?|notes?|notas?|fuentes?|quelle|table|tab\.|tabla|tableau|tabelle"
    r"|cuadro)\s*(\d|:)).*|.*:",
    re.I,
)


def framed(grid: Grid, titles: bool, footnotes_apart: bool = False) -> Grid:
    """Drop footnotes and, if asked, titles; move a header that is one cell short to the right.

    ``footnotes_apart`` is for records, whose last line may well hold a single answer.
    """
    filled = grid.kinds != BLANK
    counts, firsts = filled.sum(axis=1), filled.argmax(axis=1)
    ends = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    sizes = ends if grid.lengths is None else grid.lengths
    wide = counts > 1
    if footnotes_apart and filled.shape[1] == 1 < len(counts):
        return grid  # A single variable.
    if wide.sum() < 2:
        raise InputError("It holds no table: fewer than two lines have two cells. Check sep=.")
    usual = max(Counter(sizes[wide].tolist()).items(), key=lambda pair: pair[::-1])[0]
    left, width = firsts[wide].min(), min(usual, ends[wide].max())
    gaps = np.diff(grid.lines) > 1
    gaps &= gaps.mean() < 0.75

    def remark(row: int) -> bool:
        first = grid.text(row, firsts[row])
        return bool(ends[row] < width and firsts[row] == left and _REMARK.fullmatch(first))

    def title(row: int) -> bool:
        if width == 2 == ends[row] == sizes[row] and firsts[row] == 1:
            return False  # The name of a single column, beside the labels.
        if counts[row] == 1 or remark(row):
            return True
        short = grid.lengths is not None and sizes[row] < usual - 1 and sizes[row + 1] != sizes[row]
        later = np.flatnonzero(gaps[row : row + 4])
        apart = len(later) and ends[row : row + later[0] + 1].max() < width - 1
        return bool(firsts[row] == left and (short or (apart and counts[row] <= width / 2)))

    def footnote(row: int) -> bool:
        if footnotes_apart and not gaps[max(row - 3, 0) : row].any():
            return remark(row)
        if (
            counts[row] == 1
            and not remark(row)
            and _is_empty_row(grid, row, left, usual, gaps[row - 1])
        ):
            return False
        if counts[row] == 1 and (firsts[row] == left or grid.kinds[row, firsts[row]] == TEXT):
            return True
        numbers = (grid.kinds[row, left + 1 :] == NUMBER).sum()
        apart = gaps[max(row - 3, 0) : row].any() and ends[row] < width
        return remark(row) or bool(apart and not numbers and counts[row] <= width / 2 + 1)

    start, stop = 0, len(counts)
    while titles and start < stop - 2 and title(start):
        start += 1
    while stop > start + 2 and footnote(stop - 1):
        stop -= 1
    skipped = [row for row in (*range(start), *range(stop, len(counts))) if counts[row] > 1]
    doubtful = [row for row in skipped if (grid.kinds[row, left + 1 :] == NUMBER).sum() > 1]
    if doubtful:
        warn(f"Line {listing(grid.lines[doubtful])} was taken for a note, and left out.")
    roles.give(
        "line", grid.lines[:start], "title", "above the header, and not laid out like the table"
    )
    roles.give("line", grid.lines[stop:], "note", "under the table, and not laid out like it")
    notes = tuple(" ".join(grid.text(row, slice(None))).strip() for row in range(stop, len(counts)))
    grid = grid.rows(slice(start, stop), footnotes=notes)
    return _evened(grid, usual, ends[start:stop], counts[start:stop])


def _is_empty_row(grid: Grid, row: int, left: int, usual: int, apart: bool) -> bool:
    """A lone label that follows on, with all its separators and as short as those above it."""
    label, above = grid.text(row, left), grid.text(slice(max(row - 30, 1), row), left)
    if (
        apart
        or not label
        or not len(above)
        or (grid.lengths is not None and grid.lengths[row] < usual)
    ):
        return False
    if (
        not (grid.kinds[max(row - 5, 0) : row, left + 1 :] == NUMBER).any()
        or not label[0].isalnum()
    ):
        return False
    return len(label.split()) <= 1 + max(len(one.split()) for one in above)


def _evened(grid: Grid, usual: int, ends: np.ndarray, counts: np.ndarray) -> Grid:
    if grid.lengths is None:
        return grid
    refuse_ragged(grid, usual, ends.max(), headed=True)
    width = ends[1:].max()
    if ends[0] == width - 1 == counts[0] and grid.lengths[0] < usual:
        codes = grid.codes.copy()
        codes[0] = np.roll(codes[0], 1)
        return replace(grid, codes=codes)
    return grid


def refuse_ragged(grid: Grid, usual: int, widest: int, headed: bool) -> None:
    """Refuse a long line, and a short one of numbers that ends before the ``widest`` does."""
    assert grid.lengths is not None
    filled = grid.codes > 0
    ends = filled.shape[1] - filled[:, ::-1].argmax(axis=1)
    for row in np.flatnonzero((ends > usual) | ((grid.lengths < usual) & (filled.sum(axis=1) > 1))):
        numbers = (grid.kinds[row, 1:] == NUMBER).any() and row >= headed
        if ends[row] > usual or (numbers and not ends[row] == widest <= usual):
            raise InputError(
                f"Line {grid.lines[row]} has {grid.lengths[row]} fields, where most have {usual}. "
                "Add the missing separator, or put quotes round a label that holds one; check sep=."
            )
