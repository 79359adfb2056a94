"""From a wide table's grid and layout to counts with labels."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from ...._errors import Answer, InputError, show
from ...._sides import COLS, ROWS
from ...._typing import Array
from ..body import Numbers, body_of
from ..grid import BLANK, Grid
from ..numbers import rounding_unit
from ..options import Options
from ..plan import Plan
from .count_checks import (
    Findings,
    bound_notes,
    check_counts,
    loses_little,
    printed_bounds,
    without_gaps,
    written_zeros,
)
from .headers import column_names, filled_down
from .layout import Layout
from .levels import without_statistics
from .names import columns_named, dropping, has_any, is_dropped
from .programs import Program, other_rows
from .wide_columns import cut_off_by_text, plan_columns
from .wide_rows import counted_rows

#: An answer gives up to so many columns by their names.
MOST_NAMED = 12


def _index(levels: Array, names: list[str]) -> pd.Index:
    if not levels.shape[1]:
        return pd.Index([str(n + 1) for n in range(len(levels))])
    named = [name or None for name in names]
    if levels.shape[1] == 1:
        return pd.Index(levels[:, 0].tolist(), name=named[0])
    codes, texts = zip(*(pd.Index(level, dtype=str).factorize() for level in levels.T), strict=True)
    return pd.MultiIndex(texts, codes, names=named, verify_integrity=False)


def plan_wide(grid: Grid, layout: Layout, options: Options, plan: Plan) -> Findings:
    """Record the lines and the columns of a wide table's counts, and their labels."""
    if layout.first_row >= len(grid.lines) or not len(layout.counts):
        raise InputError("The file has a header, and no counts under it. Check the file.")
    row_names, col_names = _names(grid, layout)
    kept, levels, col_names = without_statistics(
        _column_labels(grid, layout), col_names, "column", plan
    )
    numeric = layout.counts[kept]
    roles = plan_columns(grid, replace(layout, counts=numeric), levels, options, plan)
    assert plan.extent is not None
    body = body_of(grid, plan.extent)
    columns = np.array(plan.number_columns, int)
    counted = columns[plan.kept[COLS]]
    if not len(counted):
        raise InputError(
            "The file holds no counts. If its lines are records, give rows= and cols=."
        )
    levels = _of_columns(grid, layout, numeric, levels, counted)
    if _has_factor_name(grid, layout, levels):
        col_names = [col_names[1] or levels[0, 0], *col_names[2:]]
        levels = levels[:, 1:]
    rows = counted_rows(body, layout.labels, row_names, plan)
    plan.kept[ROWS] = rows.positions
    plan.labels = [_index(rows.labels, rows.names), _index(levels, col_names)]
    plan.invented = not len(layout.labels), not layout.n_header_lines
    plan.give("line", grid.lines[: layout.first_row], "header", "it labels the columns")
    label_names = column_names(grid, layout.first_row, layout.labels)
    plan.give("column", label_names, "label", "it names the rows")
    plan.give(
        "column", plan.labels[COLS], "count", "it holds numbers, and nothing proves them other"
    )
    _leave_out_other_rows(layout.program, options, plan)

    described = [*layout.metadata, *(k for k in sorted(roles) if roles[k].holds != "percentages")]
    names = column_names(grid, layout.n_header_lines, described)
    notes = {name: body.text(k).cells() for name, k in zip(names, described, strict=True)}
    numbers = body.numbers(plan.number_columns)
    if options.gaps == "keep":
        notes |= bound_notes(printed_bounds(numbers)[:, plan.kept[COLS]], plan.labels[COLS])
        numbers, plan.is_missing = without_gaps(numbers, grid.footnotes)
    plan.notes = pd.DataFrame(notes) if notes else None, None

    def skipping(positions: Array) -> Answer:
        return _skipping(grid, layout, columns[positions], counted, options)

    has_corner = _check_cells(numbers, grid.footnotes, skipping, options, plan)
    return Findings(
        rounding_unit(numbers.values[:: 1 + len(body.lines) // 1000, plan.kept[COLS]]),
        numbers.odd,
        written_zeros(numbers, options.gaps),
        is_corner=np.isnan(numbers.values) if has_corner else None,
        skipping=None if layout.program else skipping,
        cut_off=tuple(plan.kept[COLS][cut_off_by_text(counted, roles)]),
    )


def _check_cells(
    numbers: Numbers,
    footnotes: list[str],
    skipping: Callable[[Array], Answer],
    options: Options,
    plan: Plan,
) -> bool:
    """`check_counts` of the rows that the user keeps."""
    is_checked = ~is_dropped(plan.labels[ROWS], options)
    rows = plan.labels[ROWS] if is_checked.all() else plan.labels[ROWS][is_checked]

    def name(row: int, col: int) -> str:
        return f"row {show(rows[row])}, column {show(plan.labels[COLS][col])}"

    def leaving_out(is_bad: Array) -> list[Answer]:
        bad_rows = np.asarray(is_bad.any(axis=1))
        bad_columns = np.asarray(is_bad.any(axis=0))
        answers = []
        if loses_little(bad_rows, (~is_bad).sum(axis=1)):
            answers.append(dropping(rows, bad_rows, options))
        if loses_little(bad_columns, (~is_bad).sum(axis=0)):
            answers.append(skipping(plan.kept[COLS][bad_columns]))
        return answers

    checked = numbers.part(plan.kept[ROWS][is_checked], plan.kept[COLS])
    return check_counts(checked, footnotes, name, leaving_out)


def _skipping(
    grid: Grid, layout: Layout, columns: Array, counted: Array, options: Options
) -> Answer:
    """The answer that leaves these columns out too. It names them, or those that are left."""
    left = np.setdiff1d(counted, columns)
    if options.use_cols or len(columns) > max(len(left), 2):
        return {"use_cols": _named(grid, layout, left, options)}
    return {"skip_cols": [*map(str, options.skip_cols), *_named(grid, layout, columns, options)]}


def _named(grid: Grid, layout: Layout, columns: Array, options: Options) -> list[str]:
    """Some columns by their names, if those are few and mean no others; or by their letters."""
    for line in grid.text(slice(layout.n_header_lines), columns):
        names = [name for name in dict.fromkeys(line) if name]
        with suppress(InputError):
            is_exact = sorted(set(columns_named(grid, names, options))) == columns.tolist()
            if is_exact and len(names) <= MOST_NAMED and not any("," in name for name in names):
                return names
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
    return [f"{grid.letters(run[0])}:{grid.letters(run[-1])}" for run in runs if len(run)]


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


def _leave_out_other_rows(program: Program | None, options: Options, plan: Plan) -> None:
    """The rows that a known program writes beside its counts."""
    if program is None or options.totals == "keep":
        return
    labels = plan.labels[ROWS]
    is_other, what = other_rows(program, labels)
    is_other &= ~has_any(labels, [*options.keep, *options.drop_rows])
    why = f"{program.name} writes them beside the others"
    remedy = "Pass keep= with a label to count it, or totals='keep' for all."
    plan.leave_out("row", labels[is_other], what, why, remedy)
    plan.narrow(ROWS, ~is_other)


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
