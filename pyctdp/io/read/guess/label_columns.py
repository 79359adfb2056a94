"""How many of a wide table's first columns label its rows."""

from __future__ import annotations

import numpy as np

from ...._errors import InputError, listing, question, show
from ...._typing import Array
from ..grid import BLANK, NUMBER, TEXT, Grid, is_hidden
from .columns import KEY_NAMES, is_compound_key
from .headers import filled_down, like_labels, needs_more_levels

#: Numbers before a column of text may be labels for want of any other, in so many first columns.
MOST_LABEL_COLUMNS = 4


def is_text(grid: Grid, rows: Array, column: int) -> bool:
    """Whether a column holds words, and not counts of which some or all are suppressed."""
    kinds = grid.kinds[rows, column]
    words = set(grid.text(rows[kinds == TEXT], column))
    return not (kinds == NUMBER).any() and not all(map(is_hidden, words))


class _Candidates:
    """The ``used`` columns, in the ``rows`` that hold numbers. Positions count among ``used``."""

    def __init__(self, grid: Grid, used: Array, rows: Array, chosen: list[int]) -> None:
        self.grid = grid
        self.used = used
        self.rows = rows
        self.chosen = chosen
        self.kinds = grid.kinds[np.ix_(rows, used)]
        self.n_words = (self.kinds == TEXT).sum(axis=0)
        self.n_numbers = (self.kinds == NUMBER).sum(axis=0)
        self.is_wordy = (self.n_words > self.n_numbers) & ~np.isin(used, chosen)

    def cells(self, n_columns: int) -> Array:
        return self.grid.text(self.rows[:, None], self.used[:n_columns])

    def name(self, position: int) -> str:
        return self.grid.text(self.rows[0] - 1, self.used[position])

    def are_not_enough(self, n_columns: int) -> bool:
        return needs_more_levels(self.cells(n_columns))

    def reads_as_labels(self, position: int) -> bool:
        """Whether numbers have no header, look like names, or are named as a key."""
        first_line = self.grid.kinds[0, self.used]
        has_no_header = first_line[position] == BLANK and first_line[position + 1 :].any()
        cells = self.cells(position + 1)[:, position]
        return bool(has_no_header or like_labels(cells) or KEY_NAMES.fullmatch(self.name(position)))

    def through_words(self) -> int:
        """The labels run to the last column of words that only keys come before."""
        n_labels = 1
        for position in np.flatnonzero(self.is_wordy[1:]) + 1:
            between = (k for k in range(n_labels, position) if self.n_numbers[k])
            is_keyed = all(map(self.reads_as_labels, between)) or (
                position < MOST_LABEL_COLUMNS and self.are_not_enough(n_labels)
            )
            if not is_keyed or not self.n_numbers[position + 1 :].any():
                break
            if self.are_not_enough(n_labels) or is_text(self.grid, self.rows, self.used[position]):
                n_labels = int(position) + 1
        return n_labels

    def is_needed(self, position: int) -> bool:
        """Whether a column of numbers tells apart the rows that the labels before it do not."""
        column = self.used[position]
        if position >= len(self.used) - 1 or column in self.chosen:
            return False
        if self.is_wordy[position] and is_text(self.grid, self.rows, column):
            return False
        if not self.are_not_enough(position):
            return False
        levels = filled_down(self.cells(position + 1))
        n_categories = max(len(set(levels[:, -1])), len(set(map(tuple, levels[:, :-1]))))
        is_crossed = 2 * n_categories <= len(levels) and not self.are_not_enough(position + 1)
        return bool(self.reads_as_labels(position) or is_crossed or self.n_words[position])


def labels_among_counts(grid: Grid, used: Array, rows: Array) -> Array:
    """The only column of text, if it names each row and the first column is like counts."""
    columns = _Candidates(grid, used, rows, [])
    wordy = np.flatnonzero(columns.is_wordy)
    if len(wordy) != 1 or wordy[0] == 0 or not columns.n_numbers[0] or columns.reads_as_labels(0):
        return used[:0]
    names = grid.text(rows, used[wordy[0]])
    # Numbers just before the names may be their codes.
    return used[wordy] if len(set(names)) == len(names) and wordy[0] > 1 else used[:0]


def count_label_columns(grid: Grid, used: Array, rows: Array, chosen: list[int]) -> int:
    """How many of the ``used`` columns are labels. The ``chosen`` ones are counts."""
    columns = _Candidates(grid, used, rows, chosen)
    n_labels = columns.through_words()
    is_all_numbers = columns.n_numbers[0] == (columns.kinds[:, 0] != BLANK).sum()
    if n_labels == 1 and is_all_numbers and not columns.reads_as_labels(0):
        if not columns.n_numbers[0]:
            raise InputError(
                "The first column is blank beside the counts. Write the labels there; or leave it "
                "out with skip_cols=, and pass label_cols=0."
            )
        raise question(
            f"The first column holds numbers ({listing(columns.cells(1)[:, 0], 3)}), which may be "
            "labels or counts.",
            [{"label_cols": 1}, {"label_cols": 0}],
        )
    while columns.is_needed(n_labels):
        n_labels += 1

    if n_labels < len(used) - 1 and not chosen and not columns.are_not_enough(n_labels):
        name = columns.name(n_labels)
        cells = columns.cells(n_labels + 1)[:, n_labels]
        # A column that never repeats is proven to be a code. This one repeats, so it is in doubt.
        if is_compound_key(name) and columns.n_numbers[n_labels] and len(set(cells)) < len(cells):
            fault = f"The column {show(name)} may hold labels or counts. Say which."
            raise question(fault, [{"skip_cols": [name]}, {"label_cols": n_labels}])
    return n_labels


def count_identifying_columns(grid: Grid, labels: Array, rows: Array) -> int:
    """The labels end at a column that is partly blank, if the rows have their names without it."""
    cells = grid.text(rows[:, None], labels)
    for position in range(1, len(labels)):
        is_often_blank = (cells[:, position] == "").mean() > (0.5 if position == 1 else 0.1)
        if is_often_blank and not needs_more_levels(cells[:, :position]):
            return position
    return len(labels)
