"""From a wide table's grid and layout to counts with labels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ..._errors import InputError, show
from ..._typing import Array
from . import roles
from .body import Body, factorized
from .count_checks import check_counts, without_gaps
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

#: An error lists up to so many labels for an option, ready to be copied.
MOST_ADVISED = 60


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
    body, counted, metadata = read_columns(grid, layout, numeric, levels, options)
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
    if options.keeps_gaps:
        body, is_gap = without_gaps(body, grid.footnotes)
    _check(body, grid, row_index, col_index, is_other | options.is_dropped(row_index))

    notes = None
    if metadata:
        notes = pd.DataFrame(
            {name: text.cells()[rows.positions] for name, text in metadata.items()}
        )
    return Raw(
        body.numbers if is_gap is None else np.where(is_gap, np.nan, body.numbers),
        row_index,
        col_index,
        rounding_unit(body.numbers),
        body.odd,
        (notes, None),
        invented=(not len(layout.labels), not layout.n_header_lines),
        is_other=is_other,
    )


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


def _check(body: Body, grid: Grid, rows: pd.Index, cols: pd.Index, is_left_out: Array) -> None:
    """Refuse what is no count, in the rows that stay."""
    if is_left_out.any():
        body = body.rows(np.flatnonzero(~is_left_out))
        rows = rows[~is_left_out]

    def name(i: int, k: int) -> str:
        return f"row {show(rows[i])}, column {show(cols[k])}"

    def remedy(is_bad: Array) -> str:
        ways = []
        for option, labels, is_hit in (
            ("drop_rows", rows, is_bad.any(axis=1)),
            ("skip_cols", cols, is_bad.any(axis=0)),
        ):
            names = labels.get_level_values(-1)[is_hit].unique().tolist()
            if not is_hit.all():
                ways.append(f"{option}={names!r}" if len(names) <= MOST_ADVISED else f"{option}=")
        if ways:
            return f", or leave such cells out with {' or '.join(ways)}"
        return ""

    check_counts(body, grid.footnotes, name, remedy)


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
