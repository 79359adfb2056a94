"""From counts as they were read to a table: without totals, and under checked labels."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from ..._errors import InputError, LabelError, listing, plural, warn
from ..._sides import COLS, ROWS, Side
from ...engine import storage
from ...engine.margins import survey
from ...table.build import is_corner
from ...table.labels import Labels, make_labels
from ...table.stacked import Stacked
from ...table.totals import Totals, find_totals, label_ranks
from . import roles
from .body import notice_oddities
from .levels import without_constants
from .raw import Raw
from .spelling import notice_alike


def finished(raw: Raw, totals: str) -> Stacked:
    """Leave the totals out, then hold the rest to the rules of a table."""
    if not all(raw.counts.shape):
        raise InputError("It has no counts. Check the file.")
    labels = [
        without_constants(index, side.noun)
        for side, index in zip(Side, (raw.rows, raw.cols), strict=True)
    ]
    keep = [np.arange(len(index)) for index in labels]
    sums = survey(raw.counts).margins
    gaps = not np.isfinite(sums.rows.sum())
    if totals != "keep" and not gaps:
        trusted = label_ranks(labels[COLS]) == 0
        for side in Side:
            counts = raw.counts.T if side else raw.counts
            sizes = None if sums.fault else (sums.rows, sums.cols)[side]
            found = find_totals(counts, labels[side], trusted, raw.unit, sizes)
            gone, labels[side] = _left_out(found, labels[side], side.noun, totals)
            keep[side] = np.delete(keep[side], gone)
            trusted = np.bincount(keep[side], minlength=len(labels[side])) > 0
    for side in (side for side in Side if not len(keep[side])):
        raise InputError(f"Every {side.noun} is labelled as a total. Pass totals='keep'.")
    at = [None if len(own) == len(index) else own for own, index in zip(keep, labels, strict=True)]
    notice_oddities(None if raw.odd is None else storage.take(raw.odd, *at))
    rows, cols = (_side(labels[s] if at[s] is None else labels[s][at[s]], s) for s in Side)
    down, across = (
        None if own is None else own.iloc[keep[s]] for s, own in zip(Side, raw.notes, strict=True)
    )
    counts = storage.take(raw.counts, *at).astype(float, copy=False)
    table = Stacked.of(counts, rows, cols, notes=(down, across))
    # A dense table with bands is added up band by band, which its analysis needs too.
    if (
        sums.fault is None
        and at[ROWS] is at[COLS] is None
        and (sparse.issparse(counts) or not rows.banded)
    ):
        table.margins = sums
    if gaps and isinstance(counts, np.ndarray) and is_corner(missing := np.isnan(counts)):
        warn(
            f"The row {listing(table.rows[missing.any(axis=1)])} has no counts in the column "
            f"{listing(table.cols[missing.any(axis=0)])}. Make both supplementary."
        )
    else:
        _ = table.margins
    return table


def _left_out(found: Totals, labels: pd.Index, noun: str, mode: str) -> tuple[list[int], pd.Index]:
    if found == Totals():
        return [], labels
    if found.wrong and mode != "drop":
        raise InputError(
            f"The {noun} {listing(labels[found.wrong])} is labelled as a total, but is not the sum "
            f"of other {noun}s. Check the counts; or pass totals='drop' to leave it out, or "
            "totals='keep' if it is data."
        )
    if found.doubtful:
        warn(
            f"The {noun} {listing(labels[found.doubtful])} looks like a total, but was kept as "
            "data. If it is one, delete it or call table.drop."
        )
    gone = sorted(found.proven + found.wrong + found.headings)
    roles.give(noun, labels[found.proven], "total", f"it adds up other {noun}s")
    roles.give(noun, labels[found.wrong], "total", "it is labelled so, and totals='drop'")
    roles.give(
        noun,
        labels[found.headings],
        "subtotal",
        f"it adds up the {noun}s after it, and names their band",
    )
    if gone:
        warn(
            f"Left out {plural(len(gone), 'total ' + noun)}: {listing(labels[gone])}. "
            "Pass totals='keep' if that is data."
        )
    if found.headings:
        band = np.searchsorted(found.headings, np.arange(len(labels)), side="right") - 1
        labels = pd.MultiIndex.from_arrays(
            [labels[found.headings][band.clip(0)].rename(None), labels]
        )
    return gone, labels


def _side(labels: pd.Index, side: Side) -> Labels:
    noun, labels = side.noun, without_constants(Labels.of(labels).index, side.noun)
    if isinstance(labels, pd.MultiIndex) and (labels.levels[-1] == "").any():
        levels = [labels.get_level_values(n) for n in range(labels.nlevels)]
        # A band of one line is often labelled once, in the band's cell.
        levels[-1] = levels[-1].where(levels[-1] != "", levels[-2])
        labels = pd.MultiIndex.from_arrays(levels)
    stacked = isinstance(labels, pd.MultiIndex)
    levels = labels.levels if stacked else [labels]
    blank = np.any(
        [(own == "")[labels.codes[n]] if stacked else own == "" for n, own in enumerate(levels)],
        axis=0,
    )
    hint = "label_cols" if noun == "row" else "header_rows"
    if blank.any():
        at = int(np.argmax(blank))
        where = f"after {listing(labels[at - 1 : at])}" if at else "that comes first"
        raise InputError(f"The {noun} {where} has no label. Give it one, or set {hint}=.")
    try:
        checked = make_labels(labels, side)
    except LabelError:
        if not labels.has_duplicates:
            raise
        raise InputError(
            f"The {noun} label {listing(labels[labels.duplicated()].unique())} is repeated. Make "
            f"the labels differ; or set {hint}= if the next cells are labels too, or rows= and "
            "cols= if the lines are records."
        ) from None
    for level in levels:
        notice_alike(level)
    return checked
