"""Where the table lies in a grid: without its titles and footnotes, and with even rows."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ...._errors import InputError, listing, question
from ...._typing import Array
from ..grid import BLANK, MISSING, NUMBER, TEXT, Grid
from ..plan import Plan

_REMARK = re.compile(
    r"(#\s|\*|†|©|_{5}|-{3}|\(\w\) |\d\d?/:? |(sources?|notes?|notas?|fuentes?|quelle|table|tab\."
    r"|tabla|tableau|tabelle|cuadro)\s*(\d|:)).*|.*:",
    re.I,
)


class _Outline:
    """The shape of each line of a grid, and what is usual among them."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        is_filled = grid.kinds != BLANK
        self.n_filled = is_filled.sum(axis=1)
        self.firsts = is_filled.argmax(axis=1)
        self.ends = _ends(is_filled)
        self.sizes = self.ends if grid.lengths is None else grid.lengths
        has_two_cells = self.n_filled > 1
        if has_two_cells.sum() < 2:
            raise InputError(
                "The file holds no table: fewer than two lines have two cells. Check sep=."
            )
        frequencies = Counter(self.sizes[has_two_cells].tolist())
        #: The commonest number of fields; the larger, among equals.
        self.usual_size = max(frequencies, key=lambda size: (frequencies[size], size))
        self.left = self.firsts[has_two_cells].min()
        self.width = min(self.usual_size, self.ends[has_two_cells].max())
        self.has_gap_after = _gaps_after(grid)

    def is_remark(self, row: int) -> bool:
        first_cell = self.grid.text(row, self.firsts[row])
        is_short = self.ends[row] < self.width and self.firsts[row] == self.left
        return bool(is_short and _REMARK.fullmatch(first_cell))

    def is_title(self, row: int) -> bool:
        if self.width == 2 == self.ends[row] == self.sizes[row] and self.firsts[row] == 1:
            return False  # The name of a single column, beside the labels.
        if self.n_filled[row] == 1 or self.is_remark(row):
            return True
        if self.firsts[row] != self.left:
            return False
        has_few_fields = self.grid.lengths is not None and self.sizes[row] < self.usual_size - 1
        if has_few_fields and self.sizes[row + 1] != self.sizes[row]:
            return True
        # A few short lines that an empty line parts from the table.
        next_gaps = np.flatnonzero(self.has_gap_after[row:][:_PREAMBLE_LINES])
        if not len(next_gaps) or self.n_filled[row] > self.width / 2:
            return False
        return bool(self.ends[row : row + next_gaps[0] + 1].max() < self.width - 1)

    def is_footnote(self, row: int, must_stand_apart: bool) -> bool:
        stands_apart = self.has_gap_after[max(row - 3, 0) : row].any()
        if self.is_remark(row):
            return True
        if must_stand_apart and not stands_apart:
            return False
        if self.n_filled[row] == 1:
            if self._is_empty_row(row):
                return False
            if self.firsts[row] == self.left or self.grid.kinds[row, self.firsts[row]] == TEXT:
                return True
        has_numbers = (self.grid.kinds[row, self.left + 1 :] == NUMBER).any()
        is_short = self.ends[row] < self.width and self.n_filled[row] <= self.width / 2 + 1
        return bool(stands_apart and is_short and not has_numbers)

    def _is_empty_row(self, row: int) -> bool:
        """A lone label that follows on, with all its separators and as short as those above it."""
        grid = self.grid
        label = grid.text(row, self.left)
        labels_above = grid.text(slice(max(row - 30, 1), row), self.left)
        if self.has_gap_after[row - 1] or not label[:1].isalnum() or not len(labels_above):
            return False
        if grid.lengths is not None and grid.lengths[row] < self.usual_size:
            return False
        near = slice(max(row - 5, 0), row)
        has_numbers = (grid.kinds[near, self.left + 1 :] == NUMBER).any(axis=1)
        if not grid.kinds[near, self.left][has_numbers].any():  # The counts have no labels there.
            return False
        return len(label.split()) <= 1 + max(len(above.split()) for above in labels_above)


#: The most short lines of titles that are looked through for the empty line under them.
_PREAMBLE_LINES = 6


def _ends(is_filled: Array) -> Array:
    """For each line, the number of fields up to its last filled one."""
    return is_filled.shape[1] - is_filled[:, ::-1].argmax(axis=1)


def _gaps_after(grid: Grid) -> Array:
    """Which lines an empty one follows. In a file that is double-spaced, that means nothing."""
    has_gap = np.diff(grid.lines) > 1
    return has_gap & (has_gap.mean() < 0.75)


def framed(grid: Grid, plan: Plan, titles: bool, footnotes_apart: bool = False) -> Grid:
    """Drop footnotes and, if asked, titles; move a header that is one cell short to the right.

    ``footnotes_apart`` is for records, whose last line may well hold a single answer.
    """
    n_lines = len(grid.lines)
    if footnotes_apart and grid.codes.shape[1] == 1 < n_lines:
        return grid  # A single variable.
    stop = n_lines if footnotes_apart else _start_of_notes(grid)
    outline = _Outline(grid.rows(slice(stop)))
    start = 0
    while titles and start < stop - 2 and outline.is_title(start):
        start += 1
    while stop > start + 2 and outline.is_footnote(stop - 1, footnotes_apart):
        stop -= 1

    left_out = np.r_[:start, stop:n_lines]
    n_numbers = (grid.kinds[left_out, outline.left + 1 :] == NUMBER).sum(axis=1)
    doubtful = left_out[n_numbers > 1]
    if len(doubtful):
        plan.notices.append(
            f"Line {listing(grid.lines[doubtful])} was taken for a note, and left out."
        )
    plan.give(
        "line", grid.lines[:start], "title", "above the header, and not laid out like the table"
    )
    plan.give("line", grid.lines[stop:], "note", "under the table, and not laid out like it")
    footnotes = [" ".join(grid.text(row, slice(None))).strip() for row in range(stop, n_lines)]
    table = replace(grid, footnotes=footnotes).rows(slice(start, stop))
    table = _with_bands_over_counts(table)
    return _evened(table, outline.usual_size, outline.ends[start:stop], outline.n_filled[start])


def _start_of_notes(grid: Grid) -> int:
    """The first row under the counts that is a remark, or follows an empty line.

    Notes may have any shape, so they are set aside before the table's shape is measured.
    """
    n_lines = len(grid.lines)
    kinds = grid.kinds[:, 1:]
    n_counts = np.isin(kinds, (NUMBER, MISSING)).sum(axis=1)
    has_counts = n_counts > (kinds == TEXT).sum(axis=1)
    is_long_form = (n_counts > 0).mean() > 0.5 > has_counts.mean()
    with_counts = np.flatnonzero(n_counts > 0 if is_long_form else has_counts)
    if len(with_counts) < 2 or 2 * len(with_counts) < with_counts[-1] - with_counts[0]:
        return n_lines
    for row in range(with_counts[-1] + 1, n_lines):
        first_cell = next(filter(None, grid.text(row, slice(None))))
        follows_gap = _gaps_after(grid)[row - 1] and not n_counts[row:].any() and not is_long_form
        if follows_gap or (not kinds[row].any() and _REMARK.fullmatch(first_cell)):
            return row
    return n_lines


def _with_bands_over_counts(grid: Grid) -> Grid:
    """Some offices start the line of the bands over the labels. It is moved to the right."""
    band_starts = np.flatnonzero(grid.codes[0]) + 1
    names = grid.codes[1]
    if names[0] or len(names) < 3 or len(band_starts) < 2 or names[1] == 0:
        return grid
    if not np.array_equal(band_starts, np.flatnonzero(names == names[1])):
        return grid
    return _with_first_line_moved(grid)


def _with_first_line_moved(grid: Grid) -> Grid:
    codes = grid.codes.copy()
    codes[0] = np.roll(codes[0], 1)
    return replace(grid, codes=codes)


def _evened(grid: Grid, usual_size: int, ends: Array, n_names: int) -> Grid:
    """R writes no cell above the row names, so its header is moved one cell to the right."""
    if grid.lengths is None:
        return grid
    _refuse_ragged(grid, ends, usual_size, ends.max(), headed=True)
    if ends[0] == ends[1:].max() - 1 == n_names and grid.lengths[0] < usual_size:
        return _with_first_line_moved(grid)
    return grid


def refuse_ragged(grid: Grid, usual_size: int, widest: int) -> None:
    """Refuse a long line, and a short one of numbers that ends before the ``widest`` does."""
    _refuse_ragged(grid, _ends(grid.codes > 0), usual_size, widest, headed=False)


def _refuse_ragged(grid: Grid, ends: Array, usual_size: int, widest: int, headed: bool) -> None:
    assert grid.lengths is not None
    is_filled = grid.codes > 0
    is_short = (grid.lengths < usual_size) & (is_filled.sum(axis=1) > 1)
    for row in np.flatnonzero((ends > usual_size) | is_short):
        has_numbers = (grid.kinds[row, 1:] == NUMBER).any() and row >= headed
        if ends[row] > usual_size or (has_numbers and not ends[row] == widest <= usual_size):
            # In a range, as in a spreadsheet, a short line ends in blanks.
            whole_range = f"A{grid.lines[0]}:{grid.letters(widest - 1)}{grid.lines[-1]}"
            raise question(
                f"Line {grid.lines[row]} has {grid.lengths[row]} fields, where most have "
                f"{usual_size}. Add the missing separator, or put quotes round a label that holds "
                "one; check sep=. If it is a note under the table, pass skip_footer=.",
                [{"cells": whole_range}]
                if headed and grid.whole is None and ends[0] == widest
                else [],
            )
