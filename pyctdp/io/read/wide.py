"""From a wide table's grid and layout to counts with labels."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..._errors import InputError, show
from ..._typing import Array
from . import roles
from .advice import MOST_ADVISED, Remedy, loses_little
from .body import factorized
from .count_checks import bound_notes, check_counts, printed_bounds, without_gaps
from .grid import BLANK, Grid
from .headers import column_names, filled_down
from .layout import Layout
from .levels import without_statistics
from .numbers import rounding_unit
from .options import Options
from .programs import Program, other_rows
from .raw import Raw
from .wide_columns import read_columns
from .wide_rows import counted_rows


def _index(levels: Array, names: list[str]) -> pd.Index:
    if not levels.shape[1]:
        return pd.Index([str(n + 1) for n in range(len(levels))])
    named = [name or None for name in names]
    if levels.shape[1] == 1:
        return pd.Index(levels[:, 0].tolist(), name=named[0])
    codes, texts = zip(*map(factorized, levels.T), strict=True)
    return pd.MultiIndex(texts, codes, names=named, verify_integrity=False)


def wide(grid: Grid, layout: Layout, options: Options) -> Raw:
    """The counts of a wide table."""
    if layout.first_row >= len(grid.lines) or not len(layout.counts):
        raise InputError("The file has a header, and no counts under it. Check the file.")
    row_names, col_names = _names(grid, layout)
    levels = _column_labels(grid, layout)
    kept, levels, col_names = without_statistics(levels, col_names, "column")
    numeric = layout.counts[kept]
    body, counted, metadata, cut_off = read_columns(grid, layout, numeric, levels, options)
    levels = _of_columns(grid, layout, numeric, levels, counted)
    if _has_factor_name(grid, layout, levels):
        col_names = [col_names[1] or levels[0, 0], *col_names[2:]]
        levels = levels[:, 1:]
    col_index = _index(levels, col_names)

    rows = counted_rows(body, len(layout.labels), row_names)
    row_index = _index(rows.labels, rows.names)
    if len(rows.positions) < len(body.lines):
        body = body.rows(rows.positions)
    roles.give("line", grid.lines[: layout.first_row], "header", "it labels the columns")
    label_names = column_names(grid, layout.first_row, layout.labels)
    roles.give("column", label_names, "label", "it names the rows")
    roles.give("column", col_index, "count", "it holds numbers, and nothing proves them other")
    is_other = _other_rows(layout.program, row_index, options)
    is_gap = None
    bounds = {}
    if options.keeps_gaps:
        bounds = bound_notes(printed_bounds(body), col_index)
        body, is_gap = without_gaps(body, grid.footnotes)
    is_left_out = is_other | options.is_dropped(row_index)
    checked = body.rows(np.flatnonzero(~is_left_out)) if is_left_out.any() else body
    checked_rows = row_index[~is_left_out]

    def name(i: int, k: int) -> str:
        return f"row {show(checked_rows[i])}, column {show(col_index[k])}"

    def remedies(is_bad: Array) -> list[Remedy]:
        bad_rows = np.asarray(is_bad.any(axis=1))
        bad_columns = np.asarray(is_bad.any(axis=0))
        ways = []
        if loses_little(bad_rows, (~is_bad).sum(axis=1)):
            ways.append(options.dropping(checked_rows, bad_rows))
        if loses_little(bad_columns, (~is_bad).sum(axis=0)):
            ways.append({"skip_cols": _to_skip(grid, layout, counted[bad_columns], options)})
        return ways

    check_counts(checked, grid.footnotes, name, remedies)

    columns = {name: text.cells()[rows.positions] for name, text in metadata.items()} | bounds
    notes = pd.DataFrame(columns) if columns else None
    return Raw(
        body.numbers if is_gap is None else np.where(is_gap, np.nan, body.numbers),
        row_index,
        col_index,
        rounding_unit(body.numbers),
        body.odd,
        (notes, None),
        invented=(not len(layout.labels), not layout.n_header_lines),
        is_other=is_other,
        skipping=None if layout.program else partial(_skipping, grid, layout, counted, options),
        cut_off=cut_off,
    )


def _skipping(grid: Grid, layout: Layout, counted: Array, options: Options, at: list[int]) -> str:
    return f"skip_cols={_to_skip(grid, layout, counted[at], options)!r}"


def _to_skip(grid: Grid, layout: Layout, columns: Array, options: Options) -> list[str]:
    """What ``skip_cols`` takes to leave these out too: their names, or else ranges of letters."""
    for line in grid.text(slice(layout.n_header_lines), columns):
        names = [name for name in dict.fromkeys(line) if name]
        with suppress(InputError):
            is_exact = sorted(set(options.columns(grid, names))) == columns.tolist()
            if is_exact and len(names) <= MOST_ADVISED:
                return [*map(str, options.skip_cols), *names]
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
    ranges = [f"{grid.letters(run[0])}:{grid.letters(run[-1])}" for run in runs]
    return [*map(str, options.skip_cols), *ranges]


def _column_labels(grid: Grid, layout: Layout) -> Array:
    """The header cells of the counts: a line for each column, and a column for each level."""
    # A column that was left out may hold the label of its band.
    if layout.corner is None:
        start = layout.counts[0]
    else:
        start = min(layout.corner + 1, layout.counts[0])
    spanned = np.arange(start, layout.counts[-1] + 1)
    is_count = np.isin(spanned, layout.counts)
    has_header = (grid.kinds[: layout.n_header_lines, spanned] != BLANK).any(axis=0)
    is_used = has_header | is_count
    return filled_down(grid.text(slice(layout.n_header_lines), spanned[is_used]).T)[
        is_count[is_used]
    ]


def _of_columns(grid: Grid, layout: Layout, numeric: Array, levels: Array, counted: Array) -> Array:
    """The labels of the counted columns. One that began as text takes its own header cells."""
    if np.isin(counted, numeric).all():
        return levels[np.searchsorted(numeric, counted)]
    return _column_labels(grid, replace(layout, counts=counted))[:, : levels.shape[1]]


def _has_factor_name(grid: Grid, layout: Layout, levels: Array) -> bool:
    """Whether one label stands above all the columns, which is then the name of their factor."""
    if levels.shape[1] < 2 or len(set(levels[:, 0])) > 1:
        return False
    return len(levels) == 1 or bool((grid.kinds[0, layout.counts] == BLANK).any())


def _other_rows(program: Program | None, labels: pd.Index, options: Options) -> Array:
    """Which rows a known program writes beside its counts."""
    if program is None or options.totals == "keep":
        return np.zeros(len(labels), bool)
    is_other, what = other_rows(program, labels)
    is_other &= ~options.is_kept(labels)
    why = f"{program.name} writes them beside the others"
    remedy = "Pass keep= with a label to count it, or totals='keep' for all."
    roles.leave_out("row", labels[is_other], what, why, remedy)
    return is_other


def _names(grid: Grid, layout: Layout) -> tuple[list[str], list[str]]:
    """The names of the row factors and of the column factors; empty where there is none."""
    head = layout.n_header_lines
    labels = layout.labels
    if layout.corner is None or not head:
        return [""] * len(labels), [""] * head
    corner = grid.text(slice(head), np.unique([*labels, layout.corner]))
    row_names = [next((cell for cell in line[::-1] if cell), "") for line in corner]
    if layout.has_names_line:
        return list(grid.text(head, labels)), row_names
    # Merged down the header, a row factor's name stands in its top cell.
    line = 0 if not any(corner[-1]) and all(corner[0]) else head - 1
    return list(corner[line]), [*("" if n == line else row_names[n] for n in range(head - 1)), ""]
