"""Counts from cells, whichever way the file writes its decimals and thousands."""

import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from ..._errors import InputError, plural, show, warn
from ..._typing import Array
from .grid import BLANK, MISSING, Grid, kind_of


def _parser(decimal: str, thousands: str | None) -> Callable[[str], float]:
    marks = thousands or ("." if decimal == "," else ",") + " '’"
    point, mark = re.escape(decimal), f"[{re.escape(marks)}]"
    # Groups of two before the last one are the Indian way: 1,23,456.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}"
    form = re.compile(rf"[-+−]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?")
    plain = str.maketrans({**dict.fromkeys(marks), decimal: ".", "−": "-"})
    return lambda text: float(text.translate(plain)) if form.fullmatch(text) else np.nan


def read_counts(
    grid: Grid,
    rows: Array,
    cols: Array,
    name: Callable[[int, int], str],
    decimal: str | None,
    thousands: str | None,
) -> tuple[Array, Array, float]:
    """The counts in these rows and columns, which of them are blank, and their rounding unit.

    ``name(i, k)`` words the labels of a cell, for errors.
    """
    if decimal not in (None, ".", ",") or (decimal is not None and decimal == thousands):
        raise InputError(f"decimal={decimal!r} cannot be used. Give '.' or ',', unlike thousands=.")
    if decimal is None and thousands in (".", ","):
        decimal = "," if thousands == "." else "."
    codes = grid.codes[np.ix_(rows, cols)]
    uses = np.bincount(codes.ravel(), minlength=len(grid.values))
    uses[0] = 0
    used = np.flatnonzero(uses)
    readings = {}
    for mark in (decimal,) if decimal else ".,":
        parse, values = _parser(mark, thousands), np.zeros(len(grid.values))
        cells = (grid.values[code] for code in used)
        values[used] = [parse(cell) if isinstance(cell, str) else cell for cell in cells]
        readings[mark] = values

    def first(bad: Array) -> tuple[str, int, int]:
        i, k = np.argwhere(bad[codes])[0]
        text = grid.text(rows[i], cols[k])
        return f"{text!r} at {grid.place(rows[i], cols[k])} ({name(i, k)})", rows[i], cols[k]

    failures = {mark: uses @ np.isnan(values) for mark, values in readings.items()}
    best = min(failures, key=failures.__getitem__)
    if decimal is None and not any(failures.values()):
        differ = readings["."] != readings[","]
        if differ.any():
            best = _by_habit(grid, differ, uses) or ""
            if not best:
                raise InputError(
                    f"{first(differ)[0]} may have a decimal mark or a thousands separator. Say "
                    "which with decimal='.' or decimal=','."
                )
    values = readings[best]
    if (bad := ~np.isfinite(values) | (values < 0)).any():
        where, i, k = first(bad)
        value = values[grid.codes[i, k]]
        if grid.kinds[i, k] == MISSING:
            raise InputError(
                f"The count {where} is missing. Write the count, or 0 if there is none."
            )
        if value < 0:
            raise InputError(f"The count {where} is negative. Counts are zero or more: correct it.")
        raise InputError(
            f"{where} is not a count. Correct it; or, if the layout was misread, set header_rows=, "
            "label_cols=, skip_rows= or decimal=."
        )
    places = next((n for n in range(7) if np.array_equal(values, values.round(n))), 7)
    unit = 10.0**-places if 0 < places < 7 else 0.0
    return values[codes], grid.kinds[np.ix_(rows, cols)] == BLANK, unit


def _by_habit(grid: Grid, differ: Array, uses: Array) -> str | None:
    """A file split on commas has decimal points, unless its dots look like rare thousands."""
    if grid.sep != ",":
        return None
    dotted = any("." in str(grid.values[code]) for code in np.flatnonzero(differ))
    return "." if not dotted or 2 * uses[differ].sum() > uses.sum() else None


def read_measures(column: pd.Series, decimal: str | None) -> Array:
    """A column of text as numbers of either sign, with NaN for those that are missing."""
    codes, texts = pd.factorize(column.astype(object))
    given = np.array([kind_of(str(text)) != MISSING for text in texts], bool)
    marks = (decimal,) if decimal else ".,"
    readings = [np.array([*map(_parser(m, None), map(str, texts)), np.nan]) for m in marks]
    values = min(readings, key=lambda own: np.isnan(own).sum())
    bad, fault = np.isnan(values[:-1]) & given, "is not a number. Correct it"
    if not bad.any() and (np.isnan(readings[0]) == np.isnan(readings[-1])).all():
        bad = (readings[0] != readings[-1])[:-1] & given
        fault = "may have a decimal mark or a thousands separator. Say which with decimal="
    if bad.any():
        at = int(np.argmax(codes == np.argmax(bad)))
        where = f"in the column {show(column.name)}, line {column.index[at]},"
        raise InputError(f"{show(column.iloc[at])} {where} {fault}.")
    return values[codes]


def notice_blanks(blanks: int) -> None:
    """Say how many blank counts were read as zeros."""
    if blanks:
        warn(f"{plural(blanks, 'blank count')} {'was' if blanks == 1 else 'were'} read as zero.")
