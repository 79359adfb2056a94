"""Refusing a cell that is no count, with its place and the remedy."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from ..._typing import Array
from ...table.build import is_corner
from ...table.imputed import bound_note
from .advice import Remedy, refusal
from .body import Body
from .grid import MISSING, is_hidden, kind_of
from .numbers import EMPTY, NIL, PERCENT

_NOT_AVAILABLE = re.compile("not avail|unavail|missing|suppress|confiden|disponible|unknown", re.I)
_NA = re.compile(r"n/?a|nan|<na>|\.", re.I)
#: So many missing values are read to see that they are written NA.
_GAPS_CHECKED = 1000


def _are_dashes_missing(footnotes: list[str]) -> bool:
    on_dashes = [note for note in footnotes if re.match(r"\W*[-–—]", note)]
    return any(map(_NOT_AVAILABLE.search, on_dashes))


def without_gaps(body: Body, footnotes: list[str]) -> tuple[Body, Array]:
    """The body with zeros in its blank, missing and suppressed cells, and a mask of those."""
    is_gap = np.zeros(body.numbers.shape, bool)
    for i, k in np.argwhere(np.isnan(body.numbers)):
        text = body.cell(i, k)[0]
        is_gap[i, k] = kind_of(text) == MISSING or is_hidden(text)
    odd = body.odd
    if odd is not None:
        is_gap |= np.isin(odd, (EMPTY, NIL) if _are_dashes_missing(footnotes) else EMPTY)
        odd = np.where(is_gap, 0, odd)
    return replace(body, numbers=np.where(is_gap, 0.0, body.numbers), odd=odd), is_gap


def check_counts(
    body: Body,
    footnotes: list[str],
    name: Callable[[int, int], str],
    remedies: Callable[[Array], list[Remedy]],
) -> None:
    """Refuse what is no count among the body's numbers.

    ``name(i, k)`` words the labels of a cell. ``remedies(mask)`` may do without some cells.
    """
    counts = body.numbers
    odd = body.odd

    def first(mask: Array) -> tuple[str, str]:
        i, k = map(int, np.unravel_index(mask.argmax(), mask.shape))
        text, place = body.cell(i, k)
        return text, f"{text!r} at {place} ({name(i, k)})"

    if odd is not None and (is_share := odd == PERCENT).any():
        fault = f"{first(is_share)[1]} is a percentage, not a count. Give the counts."
        raise refusal(fault, remedies(is_share))
    if odd is not None and _are_dashes_missing(footnotes) and (odd == NIL).any():
        fault = f"The count {first(odd == NIL)[1]} is missing, as a footnote says. Write the count."
        raise refusal(fault, [*remedies(odd == NIL), {"gaps": "keep"}])
    if not counts.size or (counts.min() >= 0 and counts.max() < np.inf):
        return

    is_gap = np.isnan(counts)
    is_bad = ~np.isfinite(counts) | (counts < 0)
    if is_gap.any() and is_corner(is_gap):
        cells = np.argwhere(is_gap)[:_GAPS_CHECKED]
        if all(_NA.fullmatch(body.cell(i, k)[0]) for i, k in cells):
            is_bad &= ~is_gap
    if not is_bad.any():
        return
    text, where = first(is_bad)
    if counts[is_bad][0] < 0:
        fault = f"The count {where} is negative. Counts are zero or more: correct it."
        raise refusal(fault, remedies(is_bad))
    if kind_of(text) == MISSING or is_hidden(text):
        fault = f"The count {where} is missing or suppressed, which is not a zero. Write the count."
        raise refusal(fault, [*remedies(is_bad), {"gaps": "keep"}])
    fault = f"{where} is not a count. Correct it; or, if it is a code, give its number in values=."
    raise refusal(fault, remedies(is_bad))


def printed_bounds(body: Body) -> Array:
    """The most that each count can be, if it is printed as "<5" or "<=5"; and NaN elsewhere."""
    bounds = np.full(body.numbers.shape, np.nan)
    are_whole = not np.nan_to_num(body.numbers % 1).any()
    for i, k in np.argwhere(np.isnan(body.numbers)):
        match = re.fullmatch(r"(<|<=|≤) ?(\d+)", body.cell(i, k)[0])
        if match:
            bounds[i, k] = int(match[2]) - (match[1] == "<" and are_whole)
    return bounds


def bound_notes(bounds: Array, cols: pd.Index) -> dict[str, Array]:
    """The notes in which a table's rows keep those bounds, for `impute`."""
    has_bound = ~np.isnan(bounds).all(axis=0)
    return {bound_note(cols[k]): bounds[:, k] for k in np.flatnonzero(has_bound)}
