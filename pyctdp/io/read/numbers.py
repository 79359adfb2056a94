"""Counts from cells, whichever way the file writes its decimals and thousands."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from ..._errors import question
from ..._typing import Array
from .grid import Grid, Notation, unmarked


def _parser(decimal: str, thousands: str | None) -> Callable[[str], float]:
    marks = thousands or ("." if decimal == "," else ",") + " '’"
    point = re.escape(decimal)
    mark = f"[{re.escape(marks)}]"
    # Groups of two before the last one are the Indian way: 1,23,456.
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}"
    form = re.compile(rf"[-+−]?(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?")
    plain = str.maketrans({**dict.fromkeys(marks), decimal: ".", "−": "-"})
    return lambda text: float(text.translate(plain)) if form.fullmatch(text) else np.nan


#: What is odd about a cell: nothing; it is blank; a dash; it has a flag; a percent sign; no number.
PLAIN, EMPTY, NIL, FLAGGED, PERCENT, UNREAD = range(6)
#: So many cells show how a table was rounded. With more decimals than these, it was not.
_CELLS_FOR_ROUNDING = 50_000
_MOST_DECIMALS = 6
_DASHES = ("-", "–", "—", "−")


def _by_mark(grid: Grid, codes: Array) -> tuple[dict[str, Array], Array, Array]:
    """The readings of the cells under the marks that fail least; their oddities; and their uses."""
    n_uses = np.bincount(codes.ravel(), minlength=len(grid.values))
    n_uses[0] = 0  # The blank.
    readings, oddities = _readings(grid.values, np.flatnonzero(n_uses), grid.notation)
    for code, label in enumerate(grid.labels if grid.meanings else ()):
        label = re.sub(r"(?<=\d)[.,]0$", "", label) if label not in grid.meanings else label
        if label in grid.meanings or grid.has_only_codes:
            oddities[code] = PLAIN
            for values in readings.values():
                values[code] = grid.meanings.get(label, np.nan)
    n_failures = {mark: n_uses @ np.isnan(values) for mark, values in readings.items()}
    fewest = min(n_failures.values())
    return (
        {mark: readings[mark] for mark in readings if n_failures[mark] == fewest},
        oddities,
        n_uses,
    )


def proven_notation(grid: Grid, codes: Array) -> Notation:
    """The grid's notation, with the decimal mark that these cells prove, if they do."""
    marks = list(_by_mark(grid, codes)[0])
    return grid.notation._replace(decimal=marks[0] if len(marks) == 1 else None)


def read_numbers(
    grid: Grid, codes: Array, cell: Callable[[int, int], tuple[str, str]], n_other_cells: int = 0
) -> tuple[Array, Array]:
    """The numbers of some cells, and what is odd about each. ``cell`` names one in an error."""
    readings, oddities, n_uses = _by_mark(grid, codes)
    values = next(iter(readings.values()))
    is_ambiguous = np.nan_to_num(values) != np.nan_to_num(readings.get(",", values))
    if is_ambiguous.any():
        # A file split on commas has decimal points, unless its dots look like rare thousands.
        has_dot = any("." in text for text in grid.labels[is_ambiguous])
        are_rare = 2 * n_uses[is_ambiguous].sum() <= n_uses.sum() + n_other_cells
        if grid.sep != "," or (has_dot and are_rare):
            text, place = cell(*np.argwhere(is_ambiguous[codes])[0])
            raise question(
                f"{text!r} at {place} may have a decimal mark or a thousands separator.",
                [{"decimal": "."}, {"decimal": ","}],
            )
    oddities[np.isnan(values)] = UNREAD
    return values[codes], oddities[codes]


def _readings(
    cells: list[str | float], used: Array, notation: Notation
) -> tuple[dict[str, Array], Array]:
    """The value of each used cell under each possible decimal mark, and what is odd about it."""
    oddities = np.zeros(len(cells), np.int8)
    oddities[0] = EMPTY
    bare: list[str | float] = []
    for code in used.tolist():
        cell = cells[code]
        cell, sign = unmarked(cell) if isinstance(cell, str) else (cell, "")
        if cell in _DASHES:
            cell = 0.0
            oddities[code] = NIL
        elif sign:
            oddities[code] = PERCENT if sign == "%" else FLAGGED
        bare.append(cell)
    readings = {}
    for mark in notation.decimal or ".,":
        parse = _parser(mark, notation.thousands)
        readings[mark] = np.zeros(len(cells))
        readings[mark][used] = [parse(cell) if isinstance(cell, str) else cell for cell in bare]
    return readings, oddities


def rounding_unit(counts: Array) -> float:
    """The last decimal place of rounded counts; 0 if they are whole, or not rounded."""
    step = max(1, counts.size // _CELLS_FOR_ROUNDING)
    values = np.nan_to_num(counts[::step])
    for places in range(_MOST_DECIMALS + 1):
        if np.allclose(values, values.round(places), rtol=1e-14, atol=0):
            return 10.0**-places if places else 0.0
    return 0.0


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
