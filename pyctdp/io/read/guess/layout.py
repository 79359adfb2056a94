"""Which rows of a grid are its header, and which columns its labels."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from ...._errors import InputError, listing, question, show
from ...._typing import Array
from ..grid import BLANK, NUMBER, TEXT, Grid, is_hidden
from ..options import Options
from ..plan import Plan
from .columns import KEY_NAMES, is_compound_key
from .headers import column_names, count_header_lines, filled_down, like_labels, needs_more_levels
from .levels import counted_level
from .longform import Records, are_crossed, as_records, counted_by, named_records
from .names import chosen_columns, skipped_columns
from .programs import Program, recognise
from .sdmx import as_sdmx

#: Numbers before a column of text may be labels for want of any other, in so many first columns.
MOST_LABEL_COLUMNS = 4


@dataclass(frozen=True)
class Layout:
    """A wide table: its header lines, then perhaps a line that names the labels, then the body."""

    n_header_lines: int
    has_names_line: bool
    labels: Array
    #: The columns that hold numbers.
    counts: Array
    #: The column that holds the names of the column factors.
    corner: int | None
    #: Later columns that seem to hold text, such as a taxonomy.
    texts: tuple[int, ...] = ()
    #: The program that wrote the file, and the columns in which it describes the rows.
    program: Program | None = None
    metadata: tuple[int, ...] = ()

    @property
    def first_row(self) -> int:
        return self.n_header_lines + self.has_names_line


def layout_of(grid: Grid, options: Options, plan: Plan) -> Layout | Records:
    """Whether the lines are records or the rows of a wide table, and which columns hold what."""
    if sdmx := as_sdmx(grid):
        return sdmx
    if options.count is not None or (options.rows and _has_columns(grid, options)):
        return named_records(grid, options, plan)
    layout = _detect(grid, options, plan)
    if isinstance(layout, Records):
        return named_records(grid, options, plan) if options.rows else layout
    if options.where:
        raise InputError("where= is for records, and this is a wide table. Use drop_rows=.")
    return layout


def _has_columns(grid: Grid, options: Options) -> bool:
    """Whether rows= and cols= name columns of records, and not the factors of a wide table."""
    header = grid.text(0, slice(None)).tolist()
    plain = len(set(header)) == len(header) and options.header_rows is options.label_cols is None
    return {*options.rows, *options.cols} <= {*header} or (plain and all(header[1:]))


def _detect(grid: Grid, options: Options, plan: Plan) -> Layout | Records:
    """Read the layout off the kinds of cell, or say what is ambiguous."""
    used = np.flatnonzero((grid.kinds != BLANK).any(axis=0))
    used = used[~np.isin(used, skipped_columns(grid, options))]
    program = recognise(grid.text(0, slice(None)).tolist(), grid.text(slice(None), 0).tolist())
    starts_with_counts = (grid.kinds[0, 1:] == NUMBER).all() and grid.kinds[0, 0] != BLANK
    if program and not program.header and starts_with_counts and options.header_rows is None:
        options = options.changed(header_rows=0)
    may_be_records = options.label_cols is None and options.header_rows in (None, 1)
    if program is None and may_be_records and (records := as_records(grid, used, options, plan)):
        return records

    layout = _wide_layout(grid, used, options, program)
    if options.use_cols:
        layout = _with_chosen_counts(grid, layout, options, plan)
    if len(layout.counts) == 1 and layout.n_header_lines == 1 and options.label_cols is None:
        factors = [int(column) for column in layout.labels if grid.kinds[0, column] != BLANK]
        if are_crossed(grid, factors):
            return counted_by(grid, factors, int(layout.counts[0]))
    if options.header_rows is None:
        _refuse_records_under_two_lines(grid, layout)
    return layout


def _wide_layout(grid: Grid, used: Array, options: Options, program: Program | None) -> Layout:
    top = 1 if options.header_rows is None else options.header_rows
    rows = top + np.flatnonzero((grid.kinds[top:, used[1:]] == NUMBER).any(axis=1))
    if len(rows) > 2 and rows[0] == 1 and options.header_rows is None:
        # A second header line may number some columns, and name the others.
        is_header = grid.kinds[1, used[0]] == BLANK and (grid.kinds[1, used[1:]] == TEXT).any()
        rows = rows[
            int(is_header and grid.kinds[2, used[0]] != BLANK and not grid.kinds[0, used].all()) :
        ]
    if not len(rows):
        raise InputError(
            "The file holds no counts. If its lines are records, name their factors with rows= and "
            "cols=."
        )
    chosen = chosen_columns(grid, options)
    labels = _label_columns(grid, used, rows, options, program)
    metadata = [] if program is None else _named(grid, used, program.metadata)
    if program is None and options.label_cols is None:
        n_labels = count_identifying_columns(grid, labels, rows)
        labels, metadata = labels[:n_labels], labels[n_labels:].tolist()
    metadata = [column for column in metadata if column not in (*chosen, *labels)]
    later = np.setdiff1d(used, [*labels, *metadata])
    has_words = (grid.kinds[np.ix_(rows, later)] == TEXT).any(axis=0)
    texts = [int(k) for k in later[has_words] if k not in chosen and is_text(grid, rows, k)]
    counts = np.setdiff1d(later, texts)
    if not len(counts):
        raise InputError(
            "The file holds no counts. If its lines are records, give rows= and cols=."
        )

    n_header_lines = options.header_rows
    if n_header_lines is None:
        n_header_lines = count_header_lines(grid, labels, counts, skipped_columns(grid, options))
    if n_header_lines >= len(grid.lines):
        raise InputError(
            f"header_rows={n_header_lines} leaves no counts: there are {len(grid.lines)} lines."
        )
    corner = int(labels[-1]) if len(labels) else None
    layout = Layout(
        n_header_lines, False, labels, counts, corner, tuple(texts), program, tuple(metadata)
    )
    return _with_names_line(grid, layout)


def _named(grid: Grid, columns: Array, pattern: str) -> list[int]:
    """Those of the columns whose name matches."""
    return [int(k) for k in columns if pattern and re.fullmatch(pattern, grid.text(0, k), re.I)]


def _label_columns(
    grid: Grid, used: Array, rows: Array, options: Options, program: Program | None
) -> Array:
    n_labels = options.label_cols
    if n_labels is None and program is not None and program.header:
        return np.array(_named(grid, used, program.label)[:1] or used[:1])
    if n_labels is None and len(later := labels_among_counts(grid, used, rows)):
        return later
    if n_labels is None:
        n_labels = count_label_columns(grid, used, rows, chosen_columns(grid, options))
    if n_labels >= len(used):
        raise InputError(f"label_cols={n_labels} leaves no counts: there are {len(used)} columns.")
    return used[:n_labels]


def _with_names_line(grid: Grid, layout: Layout) -> Layout:
    """pandas and R write the names of the row factors on a line of their own, with no counts."""
    row = layout.n_header_lines
    labels = layout.labels
    counts = layout.counts
    is_empty = (grid.kinds[row:, counts] == BLANK).all(axis=1)
    if not (row and len(labels) and is_empty[0] and (grid.kinds[row, labels] != BLANK).all()):
        return layout
    has_corner = grid.kinds[0, labels[0]] != BLANK
    if not has_corner and (grid.kinds[row:, counts[0]] == BLANK).all():  # As R's write.ftable.
        return replace(layout, has_names_line=True, corner=int(counts[0]), counts=counts[1:])
    is_heading = len(labels) == 1 and (is_empty[1:].any() or (row == 1 and has_corner))
    return replace(layout, has_names_line=not is_heading)


def _with_chosen_counts(grid: Grid, layout: Layout, options: Options, plan: Plan) -> Layout:
    is_chosen = np.isin(layout.counts, chosen_columns(grid, options))
    if not is_chosen.any():
        raise InputError("use_cols= names no column of counts. Name some, or leave it out.")
    others = column_names(grid, layout.n_header_lines, layout.counts[~is_chosen])
    plan.give("column", others, "skipped", "not in use_cols=")
    return replace(layout, counts=layout.counts[is_chosen])


def _refuse_records_under_two_lines(grid: Grid, layout: Layout) -> None:
    n_lines = layout.n_header_lines
    if len(layout.labels) < 2 or n_lines < 2:
        return
    masks = (counted_level(grid.text(row, layout.counts)) for row in range(1, n_lines))
    if len(layout.counts) == 1 or any(mask is not None and mask.sum() == 1 for mask in masks):
        raise question(
            f"The file has one column of counts under {n_lines} header lines. If its lines are "
            "records, skip the lines above their names.",
            [{"skip_rows": int(grid.lines[n_lines - 1]) - 1}],
        )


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
