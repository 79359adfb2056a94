"""From a wide table's grid and layout to counts with labels."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._errors import Answer, InputError, listing, show
from ...._sides import COLS, ROWS
from ...._typing import Array
from ..body import Body, Extent, Numbers, body_of
from ..grid import BLANK, Grid
from ..numbers import EMPTY, NIL, PERCENT, UNREAD, rounding_unit
from ..options import Options
from ..plan import Plan
from .columns import TEXT_ROLE, Role, has_telling_name, in_doubt, role_by_cells, role_by_values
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
from .respondents import is_repeated_header

#: An answer gives up to so many columns by their names.
MOST_NAMED = 12
_REMEDY = "If it holds counts, name the columns with use_cols=."
#: Units in which nothing is counted.
_OTHER_UNITS = re.compile(
    r"years|années|percent(age)?|pourcentage|%|rate|ratio|index.*|dollars|euros?|hours|days", re.I
)


class BodyRows(NamedTuple):
    """Positions in the body, their labels (a column for each level), and the levels' names."""

    positions: Array
    labels: Array
    names: list[str]

    def where(self, is_kept: Array) -> BodyRows:
        return BodyRows(self.positions[is_kept], self.labels[is_kept], self.names)

    def under(self, headings: Array) -> BodyRows:
        """With a first level of bands. Each heading holds down to the next."""
        bands = filled_down(np.column_stack([headings, self.labels[:, 0]]))[:, :1]
        return BodyRows(self.positions, np.hstack([bands, self.labels]), ["", *self.names])


def counted_rows(body: Body, labels: Array, names: list[str], plan: Plan) -> BodyRows:
    """The kept lines, without those of statistics, of units and of headings, which become bands."""
    positions = plan.kept[ROWS]
    written = np.empty((len(positions), len(labels)), object)
    for level, column in enumerate(labels):
        written[:, level] = body.text(column).cells()[positions]
    counted, levels, names = without_statistics(filled_down(written), names, "row", plan)
    rows = BodyRows(positions[counted], levels, names)
    numbers = body.numbers(plan.number_columns)
    if numbers.odd is None:
        return rows
    numbers = numbers.part(np.arange(len(body.lines)), plan.kept[COLS])
    assert numbers.odd is not None
    is_unlabelled = np.zeros(len(body.lines), bool)
    is_unlabelled[positions] = (written == "").all(axis=1)

    rows = _without_percentages(body, numbers.odd, rows, plan)
    if len(labels):
        rows = _by_sections(body, numbers, rows, is_unlabelled[rows.positions], plan)
    return _by_headings(body, numbers.odd, rows, plan)


def _without_percentages(body: Body, odd: Array, rows: BodyRows, plan: Plan) -> BodyRows:
    odd = odd[rows.positions]
    is_share = (odd == PERCENT).any(axis=1) & np.isin(odd, (PERCENT, EMPTY, NIL)).all(axis=1)
    if is_share.all():
        return rows
    lines = body.lines[rows.positions[is_share]]
    plan.leave_out("line", lines, "percentages", "its cells have percent signs")
    return rows.where(~is_share)


def _by_sections(
    body: Body, numbers: Numbers, rows: BodyRows, is_unlabelled: Array, plan: Plan
) -> BodyRows:
    """A line with no label, and one word over the counts, names the section or the unit below."""
    assert numbers.odd is not None
    odd = numbers.odd[rows.positions]
    starts_section = is_unlabelled & (odd[:, 0] == UNREAD) & (odd[:, 1:] == EMPTY).all(axis=1)
    if not starts_section[0] or odd.shape[1] < 2:
        return rows
    titles = np.array([numbers.cell(row, 0)[0] for row in rows.positions[starts_section]], object)
    sections = starts_section.cumsum() - 1
    lines = body.lines[rows.positions[starts_section]]
    plan.give("line", lines, "heading", "it names the unit or the section of the lines below")

    is_other_unit = np.array([bool(_OTHER_UNITS.fullmatch(title)) for title in titles])
    is_other_unit &= not is_other_unit.all()
    is_left_out = is_other_unit[sections] & ~starts_section
    why = f"the file gives its unit as {listing(titles[is_other_unit])}"
    plan.leave_out("row", rows.labels[is_left_out, -1], "no count", why)
    if len(set(titles[~is_other_unit])) > 1:
        rows = rows.under(titles[sections])
    return rows.where(~starts_section & ~is_left_out)


def _by_headings(body: Body, odd: Array, rows: BodyRows, plan: Plan) -> BodyRows:
    """A label with no counts may name the band of the lines below it."""
    is_empty = (odd[rows.positions] == EMPTY).all(axis=1)
    if rows.labels.shape[1] != 1:
        is_heading = is_empty & (rows.labels[:, -1:] == "").any(axis=1)
    elif is_empty[0] and is_empty.sum() > 1 and not (is_empty[1:] & is_empty[:-1]).any():
        plan.notices.append(
            f"The lines with no counts ({listing(rows.labels[is_empty, 0])}) were read as headings "
            "of row bands. If they are empty rows, delete them or write their zeros."
        )
        is_heading = is_empty
        rows = rows.under(np.where(is_heading, rows.labels[:, 0], ""))
    else:
        return rows
    lines = body.lines[rows.positions[is_heading]]
    plan.give("line", lines, "heading", "it names a band, and has no counts")
    return rows.where(~is_heading)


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


def plan_columns(
    grid: Grid, layout: Layout, levels: Array, options: Options, plan: Plan
) -> dict[int, Role]:
    """Record the lines and the columns to read. Return the columns that prove to be no counts.

    ``levels`` are the labels of the layout's counts.
    """
    name_of = dict(
        zip(layout.texts, column_names(grid, layout.n_header_lines, layout.texts), strict=True)
    )
    for column, labels in zip(layout.counts.tolist(), levels.tolist(), strict=True):
        name_of[column] = " ".join(filter(None, labels)) or str(column + 1)
    later = np.array(sorted(name_of))
    doubtful = list(layout.texts)
    if not options.use_cols:
        sample = np.arange(layout.first_row, len(grid.lines))
        doubtful = later[in_doubt(grid, sample, later, [name_of[k] for k in later])].tolist()

    plan.extent = Extent.of(grid, layout.first_row, [*layout.labels, *layout.metadata, *doubtful])
    body = body_of(grid, plan.extent)
    is_header = is_repeated_header(body, grid, layout.first_row, [*layout.labels, *later], plan)
    rows = np.flatnonzero(~is_header)
    roles = _roles_by_cells(body, rows, doubtful, are_all=len(doubtful) == len(later))
    plan.number_columns = tuple(column for column in later.tolist() if column not in roles)
    named = [k for k in doubtful if k not in roles and has_telling_name(name_of[k])]
    if named:
        # Each is held against the columns that no name makes doubtful.
        values = body.numbers(plan.number_columns).values[rows]
        is_plain = ~np.isin(plan.number_columns, named)
        plain = values[:, is_plain]
        plain_names = [name_of[k] for k in np.array(plan.number_columns)[is_plain]]
        for column in named:
            own = values[:, plan.number_columns.index(column)]
            if role := role_by_values(name_of[column], own, plain, plain_names):
                roles[column] = role
    plan.kept = [rows, np.flatnonzero(~np.isin(plan.number_columns, list(roles)))]
    _record(grid, layout, roles, name_of, plan)
    return roles


def _roles_by_cells(body: Body, rows: Array, doubtful: list[int], are_all: bool) -> dict[int, Role]:
    roles = {}
    for column in doubtful:
        text = body.text(column)
        texts = text._replace(codes=text.codes[rows]).distinct()
        role = role_by_cells(texts)
        if role and not any(text in body.grid.meanings for text in texts if text):
            roles[column] = role
    if are_all and len(roles) == len(doubtful):  # Some columns must be the counts.
        return {column: role for column, role in roles.items() if role == TEXT_ROLE}
    return roles


def cut_off_by_text(counts: Array, roles: dict[int, Role]) -> Array:
    """A mask of the ``counts`` that stand on the smaller side of a column of text."""
    is_cut_off = np.zeros(len(counts), bool)
    for column, role in roles.items():
        if role == TEXT_ROLE:
            is_later = counts > column
            is_cut_off |= is_later if is_later.mean() <= 0.5 else ~is_later
    return is_cut_off


def _record(
    grid: Grid, layout: Layout, roles: dict[int, Role], name_of: dict[int, str], plan: Plan
) -> None:
    names = column_names(grid, layout.n_header_lines, layout.metadata)
    if layout.program is not None:
        why = f"{layout.program.name} describes the rows there"
        plan.leave_out("column", names, "metadata", why, _REMEDY)
    else:
        why = "the rows have their labels before them, and some cells are blank"
        plan.leave_out("column", names, "metadata", why, "For more labels, pass label_cols=.")
    for role in dict.fromkeys(roles.values()):
        names = [name_of[column] for column in roles if roles[column] == role]
        if role == TEXT_ROLE:
            plan.give("column", names, "metadata", role.why)
        else:
            plan.leave_out("column", names, *role, _REMEDY)
