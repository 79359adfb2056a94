"""The plan for records: which lines are read, and the cell that each is added to."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ...._errors import Answer, InputError, listing, plural, question, show
from ...._typing import Array
from ....table.labels import as_list, combine, unknown
from ....table.long import tally
from ....table.total_names import Naming, namings
from ....table.variables.spelling import respelled_codes
from ..body import Body, Extent, Numbers, body_of
from ..grid import Grid
from ..numbers import EMPTY, rounding_unit
from ..options import Options
from ..plan import Doubt, Plan
from . import count_checks, sums
from .count_checks import Findings
from .longform import Records
from .names import dropping, is_dropped, skipped_columns
from .respondents import is_repeated_header, respondents
from .sdmx import component
from .totals import Totals

#: Each record's code, or -1 for a blank, and the labels.
Factor = tuple[Array, pd.Index]
UNIT_NAMES = re.compile(r"(\w+_)?(units?|uom|unit[ _](of )?measure|unité|unidad|einheit)", re.I)
#: So many lines with a blank factor are looked at for being totals.
MOST_TOTAL_LINES = 1000


def plan_records(grid: Grid, records: Records, options: Options, plan: Plan) -> Findings:
    """Unless the sides are named, the first half of the factors make the rows."""
    plan.give("line", grid.lines[:1], "header", "it names the columns")
    if records.count is None:
        grid = respondents(grid, records.factors, plan)[0]
    plan.number_columns = () if records.count is None else (records.count,)
    described = _described_columns(grid, records, options)
    plan.extent = Extent.of(grid, 1, [*described, *records.names.values()])
    body = body_of(grid, plan.extent)
    is_read = ~is_repeated_header(body, grid, 1, [*described, *plan.number_columns], plan)
    column_of = {
        component(grid.text(0, k)) if records.is_sdmx else grid.text(0, k): k for k in described
    }
    is_read &= _is_wanted(body, column_of, records, options)
    lines = np.flatnonzero(is_read)
    factors = {name: _factor(body, lines, k, name, records) for name, k in column_of.items()}

    marks = [name for name in factors if records.count is not None and _marks_totals(factors[name])]
    sides = [name for name, k in column_of.items() if k in records.factors and name not in marks]
    numbers = None
    values = np.ones(len(lines))
    if plan.number_columns:
        numbers = body.numbers(plan.number_columns).part(lines, np.array([0]))
        values = np.nan_to_num(numbers.values[:, 0])
    if options.rows:
        sides = [*options.rows, *options.cols]
    else:
        sides = _two_or_four(
            {name: factors[name] for name in sides}, values, records, options, plan
        )
    others = {name: factors[name] for name in factors if name not in (*sides, *marks)}
    plan.give("column", sides, "factor", "it labels the records")
    plan.give("column", grid.text(0, list(plan.number_columns)), "count", "it holds the numbers")

    if any(factors[name][0].min() < 0 for name in sides):
        is_kept = ~_total_lines(factors, sides, marks, numbers, body.lines[lines], plan)
        for name in sides:
            if (is_blank := (factors[name][0] < 0) & is_kept).any():
                place = body.cell(lines[is_blank][0], column_of[name])[1]
                raise InputError(
                    f"The {show(name)} at {place} is blank. Give it a label, or delete the line."
                )
        factors = {name: (codes[is_kept], labels) for name, (codes, labels) in factors.items()}
        others = {name: factors[name] for name in others}
        numbers = numbers and numbers.part(np.flatnonzero(is_kept), np.array([0]))
        lines = lines[is_kept]
        values = values[is_kept]

    split = len(options.rows) or len(sides) // 2
    by_side = [[factors[name] for name in names] for names in (sides[:split], sides[split:])]
    (rows, row_labels), (cols, col_labels) = (
        combine(side if options.rows else _band_first(side), len(lines)) for side in by_side
    )
    plan.cells = rows, cols
    if len(lines) < len(body.lines):
        plan.cells = np.full(len(body.lines), -1), np.full(len(body.lines), -1)
        plan.cells[0][lines], plan.cells[1][lines] = rows, cols
    plan.labels = [row_labels, col_labels]
    plan.kept = [np.arange(len(labels)) for labels in plan.labels]
    if numbers is None:
        return Findings()
    _refuse_wrong_sums(others, rows * len(col_labels) + cols, values, options)
    return _check_numbers(numbers, rows, cols, others, records, grid.footnotes, options, plan)


def _described_columns(grid: Grid, records: Records, options: Options) -> list[int]:
    """The factors; and the other columns that choose lines, or that counts would be added over."""
    header = grid.text(0, slice(None)).tolist()
    names = list(map(component, header)) if records.is_sdmx else header
    chosen = []
    for name in options.where or ():
        if name not in names:
            raise unknown(name, "column of the records called", names)
        chosen.append(names.index(name))
    others = []
    if records.count is not None and not records.is_sdmx:
        used = (*records.factors, records.count, *skipped_columns(grid, options))
        others = [
            k for k, name in enumerate(header) if name and k not in used and header.count(name) == 1
        ]
    if not options.rows:  # These are notes and percentages. Only a mark of a total matters.
        others = [k for k in others if (grid.codes[1:, k] == 0).mean() > 0.5]
    return list(dict.fromkeys([*records.factors, *chosen, *others]))


def _is_wanted(body: Body, column_of: dict[str, int], records: Records, options: Options) -> Array:
    """The lines that ``where`` chooses. A category is given by its code, or by its name."""
    is_wanted = np.ones(len(body.lines), bool)
    for name, categories in (options.where or {}).items():
        column = column_of[name]
        texts = [body.text(k) for k in (column, records.names.get(column, column))]
        wanted = list(map(str, as_list(categories)))
        for category in wanted:
            if not any(category in text.values for text in texts):
                raise unknown(category, f"{name} called", texts[0].distinct())
        is_wanted &= np.any([np.isin(text.values, wanted)[text.codes] for text in texts], axis=0)
    if not is_wanted.any():
        raise InputError("No line has all the categories of where=. Give fewer.")
    return is_wanted


def _factor(body: Body, lines: Array, column: int, name: str, records: Records) -> Factor:
    """A factor in the order that its file declares. Typed text may have several spellings."""

    def coded(column: int) -> Factor:
        text = body.text(column)
        return (
            text._replace(codes=text.codes[lines]) if len(lines) < len(text.codes) else text
        ).coded()

    codes, labels = coded(column)
    if column in records.names:  # A code and its name are one factor.
        name_codes, names = coded(records.names[column])
        labels = names if np.array_equal(name_codes, codes) else labels
    labels = labels.rename(name)
    order = body.grid.orders.get(name)
    if order is None:
        return (codes, labels) if records.is_sdmx else respelled_codes(codes, labels)
    ranks = {label: rank for rank, label in enumerate(order)}
    by_rank = np.argsort([ranks.get(label, len(order)) for label in labels], kind="stable")
    return np.append(np.argsort(by_rank), -1)[codes], labels[by_rank]


def _marks_totals(factor: Factor) -> bool:
    """Whether a column of notes is blank, except where it says "Total"."""
    codes, labels = factor
    return (
        0 < len(labels) < 4
        and (codes < 0).mean() > 0.5
        and (namings(labels) == Naming.PLAINLY).all()
    )


def _total_lines(
    factors: dict[str, Factor],
    sides: list[str],
    marks: list[str],
    numbers: Numbers | None,
    lines: Array,
    plan: Plan,
) -> Array:
    """Records such as "Total,,,160": labelled so, with blank factors, and the sum of others."""
    is_total = np.zeros(len(lines), bool)
    if numbers is None:
        return is_total
    values = numbers.values[:, 0]
    frame = pd.DataFrame({name: pd.Categorical.from_codes(*factors[name]) for name in sides})
    is_partial = frame.isna().any(axis=1).to_numpy()
    for at in np.flatnonzero(is_partial)[:MOST_TOTAL_LINES]:
        labels = frame.iloc[at].dropna().astype(object)
        categories = labels[namings(pd.Index(labels)) < Naming.LIKELY] if len(labels) else labels
        is_term = ~is_partial & (frame[categories.index] == categories).all(axis=1).to_numpy()
        is_labelled = len(categories) < len(labels) or any(
            factors[one][0][at] >= 0 for one in marks
        )
        # Where a term is missing, the label alone must do.
        is_sum = (
            np.isclose(values[is_term].sum(), values[at], 1e-9) or np.isnan(values[is_term]).any()
        )
        is_total[at] = is_labelled and is_sum
    if is_total.any():
        plan.give("line", lines[is_total], "total", "it is labelled so, and adds up others")
        count = plural(is_total.sum(), "total line")
        plan.notices.append(f"Left out {count}: {listing(lines[is_total])}.")
    return is_total


def _two_or_four(
    factors: dict[str, Factor], values: Array, records: Records, options: Options, plan: Plan
) -> list[str]:
    """The factors that vary, if they can be split in halves."""
    varying = [name for name, (_, labels) in factors.items() if len(labels) > 1]
    names = list(factors)
    # Four factors of which one is constant may be a single band.
    if len(varying) >= 2 and (records.is_sdmx or (len(factors), len(varying)) != (4, 3)):
        constant = [name for name in factors if name not in varying]
        plan.give("column", constant, "constant", "it is the same on every line")
        names = varying
    if len(names) > 2 and records.count is not None:
        _refuse_several_units({name: factors[name] for name in names}, values, options)
    if len(names) == 2 or (len(names) == 4 and not records.is_sdmx):
        return names
    answers: list[Answer] = []
    if records.is_sdmx and len(names) > 2:
        for name in names[:-2]:  # The place and the time come last.
            totals = factors[name][1][namings(factors[name][1]) == Naming.PLAINLY]
            answers += [_choosing(name, total, options) for total in totals[:1]]
        answers = answers[:1] or [
            {"rows": [names[-2]], "cols": [names[-3]]},
            {"rows": names[:-1], "cols": names[-1:]},
        ]
    raise question(
        f"The lines of the file are records of {plural(len(names), 'factor')} ({listing(names)}). "
        "Say which make the rows and the columns, with rows= and cols=.",
        answers,
    )


def _choosing(name: str, category: Any, options: Options) -> Answer:
    return {"where": {**(options.where or {}), name: category}}


def _refuse_several_units(factors: dict[str, Factor], values: Array, options: Options) -> None:
    for name, (codes, units) in factors.items():
        if UNIT_NAMES.fullmatch(name) and len(units) > 1 and codes.min() >= 0:
            n_fractions = np.bincount(codes, values % 1 > 0)
            raise question(
                f"The column {show(name)} holds several units ({listing(units)}), which cannot be "
                "added. Choose one with where=; or, if they are categories, name the column in "
                "rows= or cols=.",
                [_choosing(name, units[n_fractions.argmin()], options)],
            )


def _refuse_wrong_sums(
    others: dict[str, Factor], cells: Array, values: Array, options: Options
) -> None:
    """Adding up over a factor would mix its units, or count its totals twice."""
    _refuse_several_units(others, values, options)
    cells = pd.factorize(cells)[0] if others else cells
    for name, (codes, labels) in others.items():
        if not 1 < len(labels) <= sums.MOST_SOLVED or codes.min() < 0:
            continue
        is_sampled = cells < sums.MOST_CELLS
        shape = len(labels), min(cells.max() + 1, sums.MOST_CELLS)
        counts = tally(codes[is_sampled], cells[is_sampled], values[is_sampled], shape, False)
        found = Totals(
            sums.Lines(counts, rounding_unit(values)), labels, np.zeros(len(labels), bool)
        )
        totals = sorted({*found.terms, *np.flatnonzero(found.naming == Naming.PLAINLY).tolist()})
        if totals:
            largest = max(totals, key=found.lines.sizes.__getitem__)
            raise question(
                f"The column {show(name)} has totals among its categories "
                f"({listing(labels[totals])}), which adding up would count twice. Choose with "
                "where=, or name it in rows= or cols= too.",
                [
                    _choosing(name, labels.delete(totals).tolist(), options),
                    _choosing(name, labels[largest], options),
                ],
            )


def _band_first(side: list[Factor]) -> list[Factor]:
    """Of two nested factors, the coarser is the band."""
    if len(side) < 2:
        return side
    (first, _), (second, labels) = side
    pairs = pd.unique(first.astype(np.int64) * len(labels) + second)
    sizes = [len(pd.unique(level)) for level in divmod(pairs, len(labels))]
    return side[::-1] if sizes[0] == len(pairs) > sizes[1] else side


def _check_numbers(
    numbers: Numbers,
    rows: Array,
    cols: Array,
    others: dict[str, Factor],
    records: Records,
    footnotes: list[str],
    options: Options,
    plan: Plan,
) -> Findings:
    """Refuse a cell that is no count, unless its row is left out, or it is kept as missing."""
    row_labels, col_labels = plan.labels
    shape = len(row_labels), len(col_labels)

    def by_cell(values: Array) -> Array:
        return tally(rows, cols, values.astype(float), shape, False)

    is_absent = None
    if records.is_sdmx:
        # A cell is whole if it has an observation for every category that is added up.
        n_expected = np.prod([len(labels) for _, labels in others.values()])
        is_absent = by_cell(~count_checks.without_gaps(numbers, footnotes)[1][:, 0]) < n_expected
    if options.gaps == "keep":
        bounds = count_checks.printed_bounds(numbers)[:, 0]
        numbers, is_gap = count_checks.without_gaps(numbers, footnotes)
        plan.is_missing = by_cell(is_gap[:, 0]) > 0 if is_absent is None else is_absent
        if not np.isnan(bounds).all():
            most = by_cell(np.where(is_gap[:, 0], bounds, numbers.values[:, 0]))
            notes = count_checks.bound_notes(np.where(plan.is_missing, most, np.nan), col_labels)
            plan.notes = pd.DataFrame(notes), None

    checked = np.flatnonzero(~is_dropped(row_labels, options)[rows])

    def leaving_out(is_bad: Array) -> list[Answer]:
        n_bad = np.bincount(rows[checked], is_bad[:, 0], len(row_labels))
        n_sound = np.bincount(rows[checked], ~is_bad[:, 0], len(row_labels))
        if not count_checks.loses_little(n_bad > 0, n_sound):
            return []
        return [dropping(row_labels, n_bad > 0, options)]

    def name(line: int, _: int) -> str:
        return listing([row_labels[rows[checked[line]]], col_labels[cols[checked[line]]]])

    numbers = numbers.part(checked, np.array([0]))
    if count_checks.check_counts(numbers, footnotes, name, leaving_out):
        raise question("The last count is missing, which is not a zero.", [{"gaps": "keep"}])
    if numbers.odd is not None and not records.is_sdmx:
        count_checks.notice_oddities(numbers.odd, plan)
        is_zero = count_checks.written_zeros(numbers, options.gaps)
        if is_zero is not None and is_zero.any() and (is_blank := numbers.odd == EMPTY).any():
            place = numbers.cell(int(is_blank.argmax()), 0)[1]
            text = f"The file writes its zeros, so the blank count at {place} may be missing."
            plan.doubts.append(Doubt(text, [{"gaps": "keep"}, {"gaps": "zero"}]))
    is_absent = is_absent if options.gaps == "error" else None
    return Findings(rounding_unit(numbers.values), is_absent=is_absent)
