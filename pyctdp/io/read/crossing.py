"""From a file's records to counts with labels."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, plural, show, warn
from ..._typing import Array
from ...engine.threads import threads
from ...table.labels import combine
from ...table.tally import tally
from ...table.total_names import Naming, namings
from ...table.variables.spelling import respelled_codes
from . import roles
from .advice import Remedy, loses_little
from .body import THREADS_FROM, Body, Text, body_of, notice_oddities, without_repeated_header
from .count_checks import bound_notes, check_counts, printed_bounds, without_gaps
from .grid import Grid
from .longform import Records
from .numbers import rounding_unit
from .options import Options
from .raw import Raw
from .respondents import respondents

#: Each record's code, or -1 for a blank, and the labels.
Factor = tuple[Array, pd.Index]


def from_records(grid: Grid, records: Records, options: Options) -> Raw:
    """Cross-tabulate. Unless the sides are named, the first half of the factors make the rows."""
    numbers = [] if records.count is None else [records.count]
    if not numbers:
        grid = respondents(grid, records.factors)[0]
    mark_columns = _columns_that_mark_totals(grid) if numbers else []
    texts = [*(k for k in records.factors if k not in mark_columns), *mark_columns]
    body = body_of(grid, 1, texts, numbers, options.notation)
    body = without_repeated_header(body, grid, 1, texts, numbers)
    header = grid.text(0, texts).tolist()
    with threads(len(header) if len(body.lines) > THREADS_FROM else 1) as each:
        coded_columns = zip(header, each(Text.coded, body.texts), strict=True)
        factors = {name: (codes, labels.rename(name)) for name, (codes, labels) in coded_columns}
    body.texts.clear()
    factors = {name: _ordered(factor, grid.orders.get(name)) for name, factor in factors.items()}
    marks = {name: factors.pop(name) for name in grid.text(0, mark_columns)}
    if not options.rows:
        factors = _two_or_four(factors)
    roles.give("column", factors, "factor", "it labels the records")
    roles.give("column", grid.text(0, numbers), "count", "it holds a number for each record")
    values = np.ones(len(body.lines))
    bounds = np.full(len(values), np.nan)
    if numbers:
        values = _checked_counts(grid, body, factors, options)
        if options.keeps_gaps:
            bounds = printed_bounds(body)[:, 0]
    blanks = any(codes.min() < 0 for codes, _ in factors.values())
    if blanks:
        labelled = _frame(factors, body)
        if numbers:
            kept = ~_total_lines(labelled, _frame(marks, body), values)
        else:
            kept = np.ones(len(values), bool)
        gaps = np.argwhere(labelled.isna().to_numpy() & kept[:, None])
        if gaps.size:
            i, k = gaps[0]
            name = list(factors)[k]
            place = grid.place_at(body.lines[i], texts[header.index(name)])
            raise InputError(
                f"The {show(name)} at {place} is blank. Give it a label, or delete the line."
            )
        factors = {name: (codes[kept], labels) for name, (codes, labels) in factors.items()}
        values = values[kept]
        bounds = bounds[kept]
    split = len(options.rows) or len(factors) // 2
    listed = list(factors.values())
    (i, down), (k, across) = (
        side[0]
        if len(side) == 1 and not blanks
        else combine(side if options.rows else _band_first(side), len(values))
        for side in (listed[:split], listed[split:])
    )
    counts = tally(i, k, values, (len(down), len(across)), False if options.keeps_gaps else None)
    _check_sums(grid, records, options)
    notes = None
    if not np.isnan(bounds).all():
        most = tally(i, k, np.where(np.isnan(values), bounds, values), counts.shape, False)
        notes = pd.DataFrame(bound_notes(np.where(np.isnan(counts), most, np.nan), across))
    return Raw(counts, down, across, rounding_unit(values), notes=(notes, None))


def _ordered(factor: Factor, order: list[str] | None) -> Factor:
    """A factor in the order that its file declares. Typed text may have several spellings."""
    if order is None:
        return respelled_codes(*factor)
    codes, labels = factor
    ranks = {label: rank for rank, label in enumerate(order)}
    by_rank = np.argsort([ranks.get(label, len(order)) for label in labels], kind="stable")
    return np.append(np.argsort(by_rank), -1)[codes], labels[by_rank]


def _frame(factors: dict[str, Factor], body: Body) -> pd.DataFrame:
    columns = {name: pd.Categorical.from_codes(*factor) for name, factor in factors.items()}
    return pd.DataFrame(columns, body.lines)


def _checked_counts(grid: Grid, body: Body, factors: dict[str, Factor], options: Options) -> Array:
    """Refuse a cell that is no count, unless its row is left out, or it is kept as missing."""
    values = body.numbers[:, 0]
    if options.keeps_gaps:
        body, is_gap = without_gaps(body, grid.footnotes)
        values = np.where(is_gap[:, 0], np.nan, values)
    of_rows = list(factors.values())[: len(options.rows) or len(factors) // 2]

    def row_labels() -> pd.Index:
        return pd.MultiIndex([names for _, names in of_rows], [codes for codes, _ in of_rows])

    checked = np.arange(len(body.lines))
    if options.drop_rows:
        checked = checked[~options.is_dropped(row_labels())]

    def remedies(is_bad: Array) -> list[Remedy]:
        codes, labels = row_labels()[checked].factorize()
        bad_rows = np.bincount(codes, is_bad[:, 0]) > 0
        if not loses_little(bad_rows, np.bincount(codes, ~is_bad[:, 0])):
            return []
        return [options.dropping(labels, bad_rows)]

    def name(line: int, _: int) -> str:
        return listing(_frame(factors, body).iloc[checked[line]])

    check_counts(body.rows(checked) if options.drop_rows else body, grid.footnotes, name, remedies)
    notice_oddities(body.odd)
    return values


def _two_or_four(factors: dict[str, Factor]) -> dict[str, Factor]:
    """The factors that vary, if they can be split in halves."""
    constant = [name for name, (_, labels) in factors.items() if len(labels) < 2]
    # Four factors of which one is constant may be a single band.
    if len(factors) - len(constant) >= 2 and (len(factors), len(constant)) != (4, 1):
        roles.give("column", constant, "constant", "it is the same on every line")
        factors = {name: factor for name, factor in factors.items() if name not in constant}
    if len(factors) not in (2, 4):
        raise InputError(
            f"The lines of the file are records of {plural(len(factors), 'factor')} "
            f"({listing([*factors])}). Say which make the rows and the columns, with rows= and "
            "cols=."
        )
    return factors


def _band_first(side: list[Factor]) -> list[Factor]:
    """Of two nested factors, the coarser is the band."""
    if len(side) < 2:
        return side
    (first, _), (second, labels) = side
    pairs = pd.unique(first.astype(np.int64) * len(labels) + second)
    sizes = [len(pd.unique(level)) for level in divmod(pairs, len(labels))]
    if sizes[0] == len(pairs) > sizes[1]:
        return side[::-1]
    return side


def _check_sums(grid: Grid, records: Records, options: Options) -> None:
    """Adding up over a column that was not named would count its totals twice."""
    if not options.rows or records.count is None:
        return
    rest = [
        k
        for k in range(grid.codes.shape[1])
        if k not in (*records.factors, records.count) and k not in options.skipped(grid)
    ]
    for k in rest:
        labels = pd.Index(pd.unique(grid.text(slice(1, None), k)))
        if len(labels) > 1 and (labels != "").all() and (namings(labels) == Naming.PLAINLY).any():
            raise InputError(
                f"The column {show(grid.text(0, k))} has totals among its categories, which adding "
                "up would count twice. Name it in rows= or cols= too."
            )


def _columns_that_mark_totals(grid: Grid) -> list[int]:
    """The columns of notes that are blank, except where they say "Total"."""
    columns = []
    for column in np.flatnonzero((grid.codes[1:] == 0).mean(axis=0) > 0.5).tolist():
        words = pd.Index(pd.unique(grid.text(slice(1, None), column))).drop("")
        if len(words) and (namings(words) == Naming.PLAINLY).all():
            columns.append(column)
    return columns


def _total_lines(frame: pd.DataFrame, marks: pd.DataFrame, values: Array) -> Array:
    """Records such as "Total,,,160": labelled so, with blank factors, and the sum of others."""
    partial = frame.isna().any(axis=1).to_numpy()
    is_total = np.zeros(len(frame), bool)
    for at in np.flatnonzero(partial)[:1000]:
        labels = frame.iloc[at].dropna().astype(object)
        if len(labels):
            categories = labels[namings(pd.Index(labels)) < Naming.LIKELY]
        else:
            categories = labels
        terms = ~partial & (frame[categories.index] == categories).all(axis=1).to_numpy()
        is_labelled = len(categories) < len(labels) or marks.iloc[at].notna().any()
        # Where a term is missing, the label alone must do.
        is_sum = np.isclose(values[terms].sum(), values[at], 1e-9) or np.isnan(values[terms]).any()
        is_total[at] = is_labelled and is_sum
    if is_total.any():
        roles.give("line", frame.index[is_total], "total", "it is labelled so, and adds up others")
        warn(f"Left out {plural(is_total.sum(), 'total line')}: {listing(frame.index[is_total])}.")
    return is_total
