"""The plan for a table: its layout first, then the totals and the doubts that its numbers show."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import sparse

from ...._errors import Answer, InputError, LabelError, listing
from ...._sides import COLS, ROWS, Side
from ...._typing import Array, Counts
from ....engine.margins import scan_counts
from ....engine.threads import single_blas
from ....table.build import is_corner
from ....table.labels import Labels, make_labels, unknown
from ....table.stacked import Stacked
from ....table.total_names import Naming, namings
from ..grid import Grid
from ..options import Options
from ..plan import Doubt, Plan, array_of
from ..raw import Raw
from . import verdicts
from .count_checks import Findings
from .crossing import plan_records
from .extent import framed
from .layout import layout_of
from .levels import without_constants
from .longform import Records
from .names import by_names, dropping, has_any, is_dropped, keeping, names_of
from .sums import Lines
from .suspects import suspects_among
from .totals import Totals
from .wide import MOST_NAMED, plan_wide


def table_lines(grid: Grid, options: Options, plan: Plan) -> Grid:
    """The grid without its titles and notes, unless it is a range that the user gave."""
    return grid if options.cells else framed(grid, plan, titles=not options.skip_rows)


def guess(source: Grid | Raw, options: Options) -> Plan:
    """The role of each row and column, each with its reason, and the doubts that remain."""
    plan = Plan()
    if isinstance(source, Raw):
        findings = _plan_array(source, plan)
    else:
        plan.notices += filter(None, [source.code_page])
        grid = table_lines(source, options, plan)
        options = by_names(grid, options, plan)
        plan.give("column", options.skip_cols, "skipped", "it is in skip_cols=")
        layout = layout_of(grid, options, plan)
        if isinstance(layout, Records):
            findings = plan_records(grid, layout, options, plan)
        else:
            findings = plan_wide(grid, layout, options, plan)
    if not all(map(len, plan.kept)):
        raise InputError("The file has no counts. Check that it is the right one.")
    for name in options.keep:
        if not any(has_any(labels, [name]).any() for labels in plan.labels):
            known = [label for labels in plan.labels for label in labels.get_level_values(-1)]
            raise unknown(name, "row or column called", known)

    array = array_of(source, plan)
    with single_blas(True):  # Its products are too thin to repay threads.
        is_proven = _judge(array, findings, options, plan)
    for side in Side:
        plan.labels[side] = _checked_labels(plan.labels[side], side, plan)
    findings.add_to(plan, is_proven)
    if isinstance(source, Raw) and options.gaps != "keep":
        _check_cells(plan.kept_part(array), plan)
    return plan


def _plan_array(raw: Raw, plan: Plan) -> Findings:
    plan.kept = [np.arange(length) for length in raw.counts.shape]
    plan.labels = [raw.rows, raw.cols]
    plan.notes = raw.notes
    plan.invented = raw.invented
    if not raw.is_frame:
        return Findings()
    return Findings(skipping=lambda columns: {"skip_cols": raw.cols[columns].tolist()})


def _check_cells(counts: Counts, plan: Plan) -> None:
    """Refuse a cell of an array that is no count, but for the corner of supplementary points."""
    has_gaps = isinstance(counts, np.ndarray) and np.isnan(counts.sum())
    if has_gaps and is_corner(np.isnan(counts)):
        return
    rows, cols = map(Labels, plan.labels)
    Stacked.of(counts.astype(float, copy=False), rows, cols).check_cells()


def _judge(array: Counts, findings: Findings, options: Options, plan: Plan) -> list[Array]:
    """Leave out the totals and the rows that were named, and record what stays in doubt.

    Returns, for each side, the positions in the array that an exact total covers.
    """
    is_named = is_dropped(plan.labels[ROWS], options)
    if is_named.all():
        raise InputError("drop_rows= names every row. Give labels that only some rows have.")
    plan.give("row", plan.labels[ROWS][is_named], "skipped", "it is in drop_rows=")
    counts = plan.kept_part(array)
    margins = scan_counts(counts).margins
    sizes: list[Array | None] = [margins.rows, margins.cols]
    has_gap = [np.zeros(length, bool) for length in counts.shape]
    if plan.is_missing is not None:
        is_missing = plan.kept_part(plan.is_missing)
        has_gap = [is_missing.any(axis=1), is_missing.any(axis=0)]
    if margins.fault is not None:  # A cell that is no count proves nothing.
        counts = counts.toarray() if sparse.issparse(counts) and counts.size < 1e7 else counts
        counts = (
            np.nan_to_num(counts, posinf=0).clip(0) if isinstance(counts, np.ndarray) else counts
        )
        sizes = [None, None]

    # A row that the user leaves out may be a term of a total, so it stays until those are found.
    is_counted = [~is_named, np.ones(counts.shape[COLS], bool)]
    is_proven = [np.zeros(length, bool) for length in counts.shape]
    doubted: list[verdicts.Doubted] = [[], []]
    is_covered = is_proven[COLS]
    terms: dict[int, Array] = {}
    wants_subtotals = options.totals == "only"
    # Sums are compared only where the other side is not itself in doubt.
    is_trusted = namings(without_constants(plan.labels[COLS], "column", Plan())) == Naming.NOT
    for side in Side if options.totals != "keep" else ():
        labels = plan.labels[side] = without_constants(plan.labels[side], side.noun, plan)
        cells = counts.T if side else counts
        if (is_trusted & ~has_gap[side.other]).sum() >= 2:  # A total includes its missing cells.
            is_trusted = is_trusted & ~has_gap[side.other]
        if is_trusted.any() and not is_trusted.all():
            cells = cells[:, is_trusted]
            sizes[side] = None
        lines = Lines(cells, findings.precision, sizes[side])
        totals = Totals(lines, labels, has_any(labels, options.keep))
        if wants_subtotals and len(subtotals := verdicts.subtotals_alone(totals)):
            plan.give(side.noun, labels[subtotals], "subtotal", "totals='only' keeps it")
            is_trusted = np.isin(np.arange(len(labels)), subtotals)
            wants_subtotals = False
        else:
            totals.is_open &= is_counted[side] | (totals.naming < Naming.LIKELY)
            is_trusted = verdicts.without_totals(totals, side, options, plan)
            doubted[side] = verdicts.counted_twice(totals, is_counted[side], side)
            if side is ROWS:
                doubted[side] += verdicts.outside_grand_total(totals, is_counted[side], side)
            elif findings.skipping is not None and not options.use_cols:
                doubted[side] += verdicts.outside_totals(totals, is_counted[side])
            is_covered = totals.is_covered()
            terms = totals.terms
            is_proven[side] = is_covered & (not totals.near)
        is_counted[side] &= is_trusted
    if wants_subtotals:
        raise InputError(
            "totals='only' finds no subtotals that make a whole level. Leave it out, and choose "
            "with drop_rows= and skip_cols=."
        )
    for side in Side:
        if not is_counted[side].any():
            raise InputError(f"Every {side.noun} is a total or was left out. Pass totals='keep'.")

    if findings.skipping is not None and not options.use_cols and not doubted[COLS]:
        is_free = ~is_covered if len(is_covered) == counts.shape[COLS] else is_counted[COLS]
        doubted[COLS] = _suspects(counts, is_counted, is_free, findings, options, plan)
    for side in Side:
        _doubt(doubted[side], is_counted[side], terms, side, findings.skipping, options, plan)
    proven = [kept[mask] for kept, mask in zip(plan.kept, is_proven, strict=True)]
    for side in Side:
        plan.narrow(side, is_counted[side])
    return proven


def _suspects(
    counts: Array,
    is_counted: list[Array],
    is_free: Array,
    findings: Findings,
    options: Options,
    plan: Plan,
) -> verdicts.Doubted:
    """The columns whose values are unlike counts. One that a total proves is never among them."""
    is_judged = is_counted[COLS] & ~has_any(plan.labels[COLS], options.skip_cols)
    columns = np.flatnonzero(is_judged)
    if not len(columns):
        return []
    if not (is_counted[ROWS].all() and is_judged.all()):
        counts = counts[np.ix_(is_counted[ROWS], is_judged)]
    reasons = {int(columns[place]): why for place, why in suspects_among(counts).items()}
    for column in np.flatnonzero(np.isin(plan.kept[COLS], findings.cut_off) & is_judged).tolist():
        reasons.setdefault(column, "stands beyond a column of text")
    by_reason: dict[str, list[int]] = {}
    for column, why in reasons.items():
        if is_free[column] and not (options.totals == "keep" and "sum of" in why):
            by_reason.setdefault(why, []).append(column)
    return [(np.array(columns), why) for why, columns in by_reason.items()]


def _doubt(
    doubted: verdicts.Doubted,
    is_counted: Array,
    terms: dict[int, Array],
    side: Side,
    skipping: Callable[[Array], Answer] | None,
    options: Options,
    plan: Plan,
) -> None:
    """One doubt for all the lines of a side that may be no counts, and that were not confirmed."""
    labels = plan.labels[side]
    is_confirmed = has_any(labels, options.keep)
    is_doubted = np.zeros(len(labels), bool)
    sentences = []
    for lines, why in doubted:
        lines = lines[~is_confirmed[lines]]
        if len(lines):
            is_doubted[lines] = True
            plan.give(side.noun, labels[lines], "in doubt", f"it {why}")
            sentences.append(f"The {side.noun} {listing(labels[lines], MOST_NAMED)} {why}.")
    if not sentences or (is_doubted == is_counted).all():
        return
    keep = keeping(labels, is_doubted, options)
    if side is ROWS:
        leave_out = dropping(labels, is_doubted, options)
    elif skipping is None:
        leave_out = {"skip_cols": names_of(labels, is_doubted)}
    else:
        # Once its terms are skipped, a total could no longer be proven. So it is skipped too.
        is_skipped = is_doubted.copy()
        is_skipped[[total for total in terms if is_doubted[terms[total]].any()]] = True
        leave_out = skipping(plan.kept[COLS][is_skipped])
    plan.doubts.append(Doubt(" ".join(sentences), [leave_out, keep]))


def _checked_labels(labels: pd.Index, side: Side, plan: Plan) -> pd.Index:
    noun = side.noun
    labels = without_constants(Labels.of(labels).index, noun, plan)
    if isinstance(labels, pd.MultiIndex) and any("" in level for level in labels.levels):
        levels = [labels.get_level_values(n) for n in range(labels.nlevels)]
        # A band of one line is often labelled once, in the band's cell.
        for level in range(1, len(levels)):
            is_blank = np.all([lower == "" for lower in levels[level:]], axis=0)
            levels[level] = levels[level].where(~is_blank, levels[level - 1])
        labels = pd.MultiIndex.from_arrays(levels)
        is_blank = np.any([level == "" for level in levels], axis=0)
    else:
        is_blank = np.zeros(1, bool) if labels.nlevels > 1 else np.asarray(labels == "")
    hint = ("label_cols", "header_rows")[side]
    if is_blank.any():
        at = int(np.argmax(is_blank))
        where = f"after {listing(labels[at - 1 : at])}" if at else "that comes first"
        raise InputError(f"The {noun} {where} has no label. Give it one, or set {hint}=.")
    try:
        return make_labels(labels, side, plan.invented[side]).index
    except LabelError:
        if not labels.has_duplicates:
            raise
        raise InputError(
            f"The {noun} label {listing(labels[labels.duplicated()].unique())} is repeated. Make "
            f"the labels differ; or set {hint}= if the next cells are labels too, or rows= and "
            "cols= if the lines are records."
        ) from None
