"""Cells that are no plain counts: those that are refused, those in doubt, and the notices."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ...._errors import Answer, listing, plural, question, show
from ...._sides import COLS, ROWS
from ...._typing import Array
from ....table.build import is_corner
from ....table.imputed import bound_note
from ..body import Numbers
from ..grid import MISSING, is_hidden, kind_of
from ..numbers import EMPTY, FLAGGED, NIL, PERCENT
from ..plan import Doubt, Plan

_NOT_AVAILABLE = re.compile("not avail|unavail|missing|suppress|confiden|disponible|unknown", re.I)
_NA = re.compile(r"n/?a|nan|<na>|\.", re.I)
#: So many missing values are read to see that they are written NA.
_GAPS_CHECKED = 1000
#: No answer loses more than this share of the sound cells, unless it is of one row or column.
MOST_LOST = 0.2
#: A file writes its zeros if it has one for so many blanks. A stray zero does not show that.
BLANKS_PER_ZERO = 10
_GAP_ANSWERS: list[Answer] = [{"gaps": "keep"}, {"gaps": "zero"}]


@dataclass(frozen=True, eq=False)
class Findings:
    """What the layout's step has learnt of the array, for the step that judges its numbers."""

    #: The last decimal place of rounded counts.
    precision: float = 0.0
    #: What is odd about each cell, and which cells were written as a zero.
    odd: Array | None = None
    is_zero: Array | None = None
    #: The cells that lack an observation, where the file's standard says that those are missing.
    is_absent: Array | None = None
    #: The cells that hold NA, where supplementary rows meet supplementary columns.
    is_corner: Array | None = None
    #: If the columns may hold other things than counts: the answer that leaves some out.
    skipping: Callable[[Array], Answer] | None = None
    #: The columns that a column of text cuts off from most of the others.
    cut_off: tuple[int, ...] = ()

    def add_to(self, plan: Plan, proven: list[Array]) -> None:
        """The notices and the doubts on the cells that are kept. Totals prove some lines."""
        rows, cols = plan.labels

        def first(mask: Array) -> str:
            row, col = np.argwhere(mask)[0]
            return f"row {show(rows[row])}, column {show(cols[col])}"

        if self.is_absent is not None and (is_absent := plan.kept_part(self.is_absent)).any():
            text = (
                f"An observation is absent, and so is missing, in "
                f"{plural(is_absent.sum(), 'cell')}. The first is in {first(is_absent)}."
            )
            plan.doubts.append(Doubt(text, _GAP_ANSWERS))
        if self.is_corner is not None and (is_gap := plan.kept_part(self.is_corner)).any():
            plan.notices.append(
                f"The row {listing(rows[is_gap.any(axis=1)])} has no counts in the column "
                f"{listing(cols[is_gap.any(axis=0)])}. Make both supplementary."
            )
        if self.odd is None:
            return
        odd = plan.kept_part(self.odd)
        if self.is_zero is not None and not plan.doubts:
            is_blank = odd == EMPTY
            is_blank[is_blank.all(axis=1) | np.isin(plan.kept[ROWS], proven[ROWS])] = False
            is_blank[:, (odd == EMPTY).all(axis=0) | np.isin(plan.kept[COLS], proven[COLS])] = False
            if 0 < is_blank.sum() <= BLANKS_PER_ZERO * plan.kept_part(self.is_zero).sum():
                text = (
                    f"The file writes its zeros, so its {plural(is_blank.sum(), 'blank count')} "
                    f"may be missing. The first is in {first(is_blank)}."
                )
                plan.doubts.append(Doubt(text, _GAP_ANSWERS))
        notice_oddities(odd, plan)


def notice_oddities(odd: Array, plan: Plan) -> None:
    """Say how many counts were not written as plain numbers."""
    for kind, noun, taken in (
        (EMPTY, "blank count", "read as zero"),
        (NIL, "dash", "read as zero"),
        (FLAGGED, "count", "read without a flag or a footnote's mark"),
    ):
        if count := int((odd == kind).sum()):
            plan.notices.append(f"{plural(count, noun)} {'was' if count == 1 else 'were'} {taken}.")


def written_zeros(numbers: Numbers, gaps: str) -> Array | None:
    """The cells that hold a 0 or a dash; None if no blank is in question."""
    if gaps != "error" or numbers.odd is None:
        return None
    return (numbers.values == 0) & (numbers.odd != EMPTY)


def loses_little(is_lost: Array, n_sound: Array) -> bool:
    """Whether to advise leaving out some rows. ``n_sound`` counts the good cells of each."""
    if is_lost.sum() == 1 < len(is_lost):
        return True
    return bool(n_sound[is_lost].sum() <= MOST_LOST * n_sound.sum()) and not is_lost.all()


def _are_dashes_missing(footnotes: list[str]) -> bool:
    on_dashes = [note for note in footnotes if re.match(r"\W*[-–—]", note)]
    return any(map(_NOT_AVAILABLE.search, on_dashes))


def without_gaps(numbers: Numbers, footnotes: list[str]) -> tuple[Numbers, Array]:
    """The numbers with zeros in their blank, missing and suppressed cells, and a mask of those."""
    is_gap = np.zeros(numbers.values.shape, bool)
    for row, col in np.argwhere(np.isnan(numbers.values)):
        text = numbers.cell(row, col)[0]
        is_gap[row, col] = kind_of(text) == MISSING or is_hidden(text)
    odd = numbers.odd
    if odd is not None:
        is_gap |= np.isin(odd, (EMPTY, NIL) if _are_dashes_missing(footnotes) else EMPTY)
        odd = np.where(is_gap, 0, odd)
    return Numbers(np.where(is_gap, 0.0, numbers.values), odd, numbers.cell), is_gap


def check_counts(
    numbers: Numbers,
    footnotes: list[str],
    name: Callable[[int, int], str],
    leaving_out: Callable[[Array], list[Answer]],
) -> bool:
    """Refuse what is no count. Return whether a corner of missing values was let through.

    ``name(row, col)`` words the labels of a cell. ``leaving_out(mask)`` does without some cells.
    """
    counts = numbers.values
    odd = numbers.odd

    def first(mask: Array) -> tuple[str, str]:
        row, col = map(int, np.unravel_index(mask.argmax(), mask.shape))
        text, place = numbers.cell(row, col)
        return text, f"{text!r} at {place} ({name(row, col)})"

    if odd is not None and (is_share := odd == PERCENT).any():
        fault = f"{first(is_share)[1]} is a percentage, not a count. Give the counts."
        raise question(fault, leaving_out(is_share))
    if odd is not None and _are_dashes_missing(footnotes) and (odd == NIL).any():
        fault = f"The count {first(odd == NIL)[1]} is missing, as a footnote says. Write the count."
        raise question(fault, [*leaving_out(odd == NIL), {"gaps": "keep"}])
    if not counts.size or (counts.min() >= 0 and counts.max() < np.inf):
        return False

    is_gap = np.isnan(counts)
    is_bad = ~np.isfinite(counts) | (counts < 0)
    if is_gap.any() and is_corner(is_gap):
        cells = np.argwhere(is_gap)[:_GAPS_CHECKED]
        if all(_NA.fullmatch(numbers.cell(row, col)[0]) for row, col in cells):
            is_bad &= ~is_gap
    if not is_bad.any():
        return True
    text, where = first(is_bad)
    if counts[is_bad][0] < 0:
        fault = f"The count {where} is negative. Counts are zero or more: correct it."
        raise question(fault, leaving_out(is_bad))
    if kind_of(text) == MISSING or is_hidden(text):
        fault = f"The count {where} is missing or suppressed, which is not a zero. Write the count."
        raise question(fault, [*leaving_out(is_bad), {"gaps": "keep"}])
    fault = f"{where} is not a count. Correct it; or, if it is a code, give its number in values=."
    raise question(fault, leaving_out(is_bad))


def printed_bounds(numbers: Numbers) -> Array:
    """The most that each count can be, if it is printed as "<5" or "<=5"; and NaN elsewhere."""
    bounds = np.full(numbers.values.shape, np.nan)
    are_whole = not np.nan_to_num(numbers.values % 1).any()
    for row, col in np.argwhere(np.isnan(numbers.values)):
        match = re.fullmatch(r"(<|<=|≤) ?(\d+)", numbers.cell(row, col)[0])
        if match:
            bounds[row, col] = int(match[2]) - (match[1] == "<" and are_whole)
    return bounds


def bound_notes(bounds: Array, cols: pd.Index) -> dict[str, Array]:
    """The notes in which a table's rows keep those bounds, for `impute`."""
    has_bound = ~np.isnan(bounds).all(axis=0)
    return {bound_note(cols[col]): bounds[:, col] for col in np.flatnonzero(has_bound)}
