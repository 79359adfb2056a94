"""Counts from cells, whichever way the file writes its decimals and thousands."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._typing import Array
from .grid import Grid, unmarked


def _parser(decimal: str, thousands: str | None) -> Callable[[str], float]:
    marks = thousands or ("." if decimal == "," else ",") + " '’"
    point, mark = re.escape(decimal), f"[{re.escape(marks)}]"
    # Groups of two before the last one are the Indian way: 1,23,456.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}"
    form = re.compile(rf"[-+−]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?")
    plain = str.maketrans({**dict.fromkeys(marks), decimal: ".", "−": "-"})
    return lambda text: float(text.translate(plain)) if form.fullmatch(text) else np.nan


#: What is odd about a cell: nothing; it is blank; a dash; it has a flag; a percent sign; no number.
PLAIN, EMPTY, NIL, FLAGGED, PERCENT, UNREAD = range(6)
_DASHES = ("-", "–", "—", "−")


class Notation(NamedTuple):
    """How numbers are written, as far as that is known."""

    decimal: str | None = None
    thousands: str | None = None

    def checked(self) -> Notation:
        decimal, thousands = self
        if decimal not in (None, ".", ",") or (decimal is not None and decimal == thousands):
            raise InputError(
                f"decimal={decimal!r} cannot be used. Give '.' or ',', unlike thousands=."
            )
        implied = {".": ",", ",": "."}.get(thousands or "")
        return Notation(decimal or implied, thousands)


def read_numbers(
    grid: Grid, rows: Array, cols: Array, notation: Notation
) -> tuple[Array, Array, Notation]:
    """The numbers in these rows and columns, what is odd about each, and the notation they show."""
    codes = grid.codes[np.ix_(rows, cols)]
    uses = np.bincount(codes.ravel(), minlength=len(grid.values))
    uses[0] = 0
    used, oddities = np.flatnonzero(uses), np.zeros(len(uses), np.int8)
    parts = [
        unmarked(cell) if isinstance(cell := grid.values[code], str) else (cell, "")
        for code in used
    ]
    oddities[used] = [
        NIL if cell in _DASHES else PERCENT if mark == "%" else FLAGGED * bool(mark)
        for cell, mark in parts
    ]
    oddities[0], readings = EMPTY, {}
    for mark in notation.decimal or ".,":
        parse, values = _parser(mark, notation.thousands), np.zeros(len(uses))
        values[used] = [parse(cell) if isinstance(cell, str) else cell for cell, _ in parts]
        readings[mark] = np.where(oddities == NIL, 0, values)
    failures = {mark: uses @ np.isnan(values) for mark, values in readings.items()}
    best = min(failures, key=failures.__getitem__)
    settled = len(set(failures.values())) == len(failures)
    if (
        not settled
        and (differ := np.nan_to_num(readings["."]) != np.nan_to_num(readings[","])).any()
    ):
        best, settled = _by_habit(grid, differ, uses) or "", True
        if not best:
            i, k = np.argwhere(differ[codes])[0]
            raise InputError(
                f"{grid.text(rows[i], cols[k])!r} at {grid.place(rows[i], cols[k])} may have a "
                "decimal mark or a thousands separator. Say which with decimal='.' or decimal=','."
            )
    oddities[np.isnan(readings[best])] = UNREAD
    return (
        readings[best][codes],
        oddities[codes],
        Notation(best if settled else None, notation.thousands),
    )


def rounding_unit(counts: Array) -> float:
    """The last decimal place of rounded counts; 0 if they are whole, or not rounded."""
    values = np.nan_to_num(counts[:: -(-counts.size // 50_000) or 1])
    places = next((n for n in range(7) if np.allclose(values, values.round(n), 1e-14, 0)), 7)
    return 10.0**-places if 0 < places < 7 else 0.0


def _by_habit(grid: Grid, differ: Array, uses: Array) -> str | None:
    """A file split on commas has decimal points, unless its dots look like rare thousands."""
    if grid.sep != ",":
        return None
    dotted = any("." in str(grid.values[code]) for code in np.flatnonzero(differ))
    return "." if not dotted or 2 * uses[differ].sum() > uses.sum() else None


def parse_measures(texts: list[str], decimal: str | None) -> tuple[Array, Array]:
    """Texts as numbers of either sign, with NaN for a word; and which could be read in two ways."""
    if decimal == "." and "_" not in "".join(texts):  # Python reads 1_2 as 12.
        with suppress(ValueError):
            return np.array(texts, float), np.zeros(len(texts), bool)
    marks = decimal or ".,"
    readings = [np.array(list(map(_parser(mark, None), texts)), float) for mark in marks]
    n_failures = [np.isnan(values).sum() for values in readings]
    values = readings[np.argmin(n_failures)]
    if len(set(n_failures)) == len(marks):
        return values, np.zeros(len(texts), bool)
    return values, np.nan_to_num(readings[0]) != np.nan_to_num(readings[1])
