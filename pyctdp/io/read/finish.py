"""From counts as they were read to a table: without totals, and under checked labels."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, LabelError, listing, warn
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...engine.margins import Margins, scan_counts
from ...table.build import is_corner
from ...table.labels import Labels, make_labels, unknown
from ...table.stacked import Stacked
from ...table.total_names import Naming, namings
from . import roles
from .body import notice_oddities
from .levels import without_constants
from .options import Options, has_name
from .raw import Raw
from .suspects import NEAR_SUM, suspects_among
from .totals.find import find_totals
from .totals.leave_out import subtotals_alone, without_totals
from .totals.rows import Rows


def finished(raw: Raw, options: Options) -> Stacked:
    """Leave out the totals and the rows that were named, then hold the rest to a table's rules."""
    if not all(raw.counts.shape):
        raise InputError("The file has no counts. Check that it is the right one.")
    _check_kept_names(raw, options.keep)
    is_dropped = options.is_dropped(raw.rows)
    if is_dropped.all():
        raise InputError("drop_rows= names every row. Give labels that only some rows have.")
    roles.give("row", raw.rows[is_dropped], "skipped", "it is in drop_rows=")
    if raw.is_other is not None and raw.is_other.any():
        is_dropped = is_dropped[~raw.is_other]
        raw = raw.taken(np.flatnonzero(~raw.is_other), None)
    # A row that the user leaves out may be a term of a total, so it stays until those are found.
    margins = scan_counts(raw.counts).margins
    if margins.fault is not None and is_dropped.any():
        raw = raw.taken(np.flatnonzero(~is_dropped), None)
        is_dropped = is_dropped[~is_dropped]
        margins = scan_counts(raw.counts).margins

    has_gaps = not np.isfinite(margins.rows.sum())
    kept = [np.arange(length) for length in raw.counts.shape]
    if options.totals != "keep" and (options.keeps_gaps or not has_gaps):
        raw, kept = _by_totals(raw, margins, options)
    kept[ROWS] = kept[ROWS][~is_dropped[kept[ROWS]]]
    for side in Side:
        if not len(kept[side]):
            raise InputError(f"Every {side.noun} is a total or was left out. Pass totals='keep'.")
    doubt = None if options.use_cols else _doubt_about_columns(raw, kept, options)
    if (len(kept[ROWS]), len(kept[COLS])) != raw.counts.shape:
        raw = raw.taken(*kept)

    notice_oddities(raw.odd)
    rows = _side(raw.rows, ROWS, raw.invented[ROWS])
    cols = _side(raw.cols, COLS, raw.invented[COLS])
    if doubt:
        warn(doubt)
    table = Stacked.of(raw.counts.astype(float, copy=False), rows, cols, notes=raw.notes)
    if has_gaps and options.keeps_gaps:
        return table
    if has_gaps and isinstance(table.raw, np.ndarray) and is_corner(is_gap := np.isnan(table.raw)):
        warn(
            f"The row {listing(table.rows[is_gap.any(axis=1)])} has no counts in the column "
            f"{listing(table.cols[is_gap.any(axis=0)])}. Make both supplementary."
        )
    else:
        table.check_cells()
    return table


def _doubt_about_columns(raw: Raw, kept: list[Array], options: Options) -> str | None:
    """The notice on the columns that are kept, though their values are unlike counts."""
    if raw.skipping is None:
        return None
    counts = raw.counts if len(kept[ROWS]) == len(raw.rows) else raw.counts[kept[ROWS]]
    suspects = suspects_among(counts, raw.cols)
    for column in raw.cut_off:
        suspects[column] = suspects.get(column) or "beyond a column of text"
    is_counted = np.isin(np.arange(len(raw.cols)), kept[COLS]) & ~options.is_kept(raw.cols)
    by_reason: dict[str, list[int]] = {}
    for column, reason in suspects.items():
        is_meant = reason == NEAR_SUM and options.totals == "keep"
        if reason and is_counted[column] and not is_meant:
            by_reason.setdefault(reason, []).append(column)
    if not by_reason or is_counted.sum() == is_counted[list(suspects)].sum():
        return None
    names = raw.cols.get_level_values(0)
    faults = [f"{listing(names[at].unique())} ({reason})" for reason, at in by_reason.items()]
    roles.give("column", raw.cols[sorted(suspects)], "suspect", "; ".join(faults))
    return (
        f"Some columns were counted, and may hold no counts: {'; '.join(faults)}. To leave them "
        f"out, with any others at that edge, pass {raw.skipping(sorted(suspects))}. If they are "
        f"counts, name them in keep=.{options.preview()}"
    )


def _check_kept_names(raw: Raw, names: tuple[Any, ...]) -> None:
    for name in names:
        if not (has_name(raw.rows, name).any() or has_name(raw.cols, name).any()):
            known = [*raw.rows.get_level_values(-1), *raw.cols.get_level_values(-1)]
            raise unknown(name, "row or column called", known)


def _by_totals(raw: Raw, margins: Margins, options: Options) -> tuple[Raw, list[Array]]:
    """The labels under any bands that subtotals name, and for each side the positions that stay."""
    labels = [without_constants(raw.rows, "row"), without_constants(raw.cols, "column")]
    kept = [np.arange(len(index)) for index in labels]
    # Sums are compared only where the other side is not itself in doubt.
    is_trusted = namings(labels[COLS]) == Naming.NOT
    wants_subtotals = options.totals == "only"
    for side in Side:
        counts = raw.counts.T if side else raw.counts
        if margins.fault:
            sizes = None
        else:
            sizes = (margins.rows, margins.cols)[side]
        if options.keeps_gaps and margins.fault:
            is_trusted = is_trusted & ~np.isnan(counts).any(axis=0)
            if not is_trusted.any():
                _refuse_totals(labels[side][kept[side]], side, options)
                is_trusted = np.ones(len(labels[side]), bool)
                continue
        if is_trusted.any() and not is_trusted.all():
            counts = counts[:, is_trusted]
            sizes = None
        rows = Rows(counts, raw.precision, sizes)
        totals = find_totals(rows, labels[side], options.is_kept(labels[side]))
        if wants_subtotals and len(subtotals := subtotals_alone(totals, rows)):
            roles.give(side.noun, labels[side][subtotals], "subtotal", "totals='only' keeps it")
            kept[side] = subtotals
            wants_subtotals = False
        else:
            kept[side], labels[side] = without_totals(totals, rows, labels[side], side, options)
        is_trusted = np.bincount(kept[side], minlength=len(labels[side])) > 0
    if wants_subtotals:
        raise InputError(
            "totals='only' finds no subtotals that make a whole level. Leave it out, and choose "
            "with drop_rows= and skip_cols=."
        )
    return replace(raw, rows=labels[ROWS], cols=labels[COLS]), kept


def _refuse_totals(labels: pd.Index, side: Side, options: Options) -> None:
    """No sum can be checked where every line has a missing value."""
    is_total = (namings(labels) != Naming.NOT) & ~options.is_kept(labels)
    if is_total.any():
        raise InputError(
            f"The {side.noun} {listing(labels[is_total])} may be a total, but missing cells "
            "prevent a check of the sum. Leave it out with drop_rows= or skip_cols=, or name it in "
            "keep=."
        )


def _side(labels: pd.Index, side: Side, invented: bool) -> Labels:
    noun = side.noun
    labels = without_constants(Labels.of(labels).index, side.noun)
    if isinstance(labels, pd.MultiIndex) and (labels.levels[-1] == "").any():
        levels = [labels.get_level_values(n) for n in range(labels.nlevels)]
        # A band of one line is often labelled once, in the band's cell.
        for level in range(1, len(levels)):
            is_blank = np.all([lower == "" for lower in levels[level:]], axis=0)
            levels[level] = levels[level].where(~is_blank, levels[level - 1])
        labels = pd.MultiIndex.from_arrays(levels)
    stacked = isinstance(labels, pd.MultiIndex)
    levels = labels.levels if stacked else [labels]
    blank = np.any(
        [
            (level == "")[labels.codes[n]] if stacked else level == ""
            for n, level in enumerate(levels)
        ],
        axis=0,
    )
    hint = "label_cols" if noun == "row" else "header_rows"
    if blank.any():
        at = int(np.argmax(blank))
        if at:
            where = f"after {listing(labels[at - 1 : at])}"
        else:
            where = "that comes first"
        raise InputError(f"The {noun} {where} has no label. Give it one, or set {hint}=.")
    try:
        checked = make_labels(labels, side, invented)
    except LabelError:
        if not labels.has_duplicates:
            raise
        raise InputError(
            f"The {noun} label {listing(labels[labels.duplicated()].unique())} is repeated. Make "
            f"the labels differ; or set {hint}= if the next cells are labels too, or rows= and "
            "cols= if the lines are records."
        ) from None
    return checked
