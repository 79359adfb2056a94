"""Columns of numbers that are not counts: codes, measurements and percentages."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..._errors import InputError
from ..._typing import Array
from ...engine.partition import ratio
from .grid import Grid
from .numbers import EMPTY, NIL, PERCENT, UNREAD, Notation, read_numbers

_CODES = re.compile(
    r"(.*[ _.-])?(id|code|codigo|código|cod|fips|zip|postcode|insee|nuts|iso|key)([ _.-].*)?"
    r"|.*[a-z](ID|Id|Code)",
    re.I,
)
_TIMES = re.compile(r"(.*[ _.])?(year|date|wave|año|année|jahr|time|time_period|period)", re.I)
_PLACES = re.compile(r"lat|lon|lng|long|latitude|longitude|easting|northing", re.I)
_SIZES = re.compile(r"pop|population|area|elevation|altitude|length|income|gdp", re.I)
_SHARES = re.compile(
    r"(.*[ _.(-])?(percent\w*|pct|perc|share|prop|proportion|rate|expected|pourcentage"
    r"|porcentaje|prozent)\b.*|.*_pct",
    re.I,
)
#: Names that mark a key beside the labels, even where its values do not.
KEY_NAMES = re.compile(
    r"(.*[ _.])?(id|code|no|nr|number|year|month|week|day|age|wave|año|année|jahr)", re.I
)


def padded(texts: Array) -> bool:
    """Whether some whole numbers have leading zeros."""
    return any(re.fullmatch(r"0\d+", text) for text in texts)


def are_years(values: Array) -> bool:
    return bool(len(values) and ((values >= 1850) & (values <= 2100) & (values % 1 == 0)).all())


def _is_serial(values: Array) -> bool:
    """Distinct whole numbers of one length, or in even steps."""
    whole = len(set(values)) == len(values) > 1 and not (values % 1).any() and values.min() >= 0
    lengths = {len(f"{value:.0f}") for value in values}
    return whole and (
        len(set(np.diff(values[:100]))) == 1 or (len(lengths) == 1 and min(lengths) > 2)
    )


def _share_of(values: Array, others: Array, name: str) -> str | None:
    if "%" in name:
        return "its name has a percent sign"
    if not _SHARES.fullmatch(name):
        return None
    ratios = ratio(others[values > 0], values[values > 0, None])
    follows = len(ratios) > 1 and (np.ptp(ratios, axis=0) < 0.06 * ratios.max(axis=0)).any()
    total = len(values) > 1 and abs(values.sum() % 100 - 50) > 48 and values.max() <= 100
    # Among many columns, such a name is a word like any other.
    few = others.shape[1] < 30 and (
        follows or total or len(name.split()) > 1 or others.shape[1] < 3
    )
    return "its name and its values say so" if (values % 1).any() or few else None


def _not_counts(
    name: str, values: Array, numbers: Array, k: int, usual: _Usual
) -> tuple[str, str] | None:
    """A role and its evidence. ``values`` are those of the column ``k`` of ``numbers``."""
    if usual.named[k]:
        others = np.delete(numbers, k, axis=1)
        if why := _share_of(values, others, name):
            return "percentages", why
        if _CODES.fullmatch(name) and _is_serial(values) and usual.typical < max(100, values.min()):
            return "a code", "its name says so, and its values are serial"
        if _TIMES.fullmatch(name) and are_years(values):
            return "a code", "its name and its values are those of years"
        if _PLACES.fullmatch(name) and ((values % 1).any() or values.min() < 0):
            return "a measurement", "its name and its values are those of coordinates"
        if _SIZES.fullmatch(name) and len(values) > 2 and (values > others.sum(axis=1)).all():
            return "a measurement", "its name says so, and it exceeds each line's counts"
    if usual.padded[k] and 2 * usual.padded.sum() <= len(usual.padded):
        return "a code", "its numbers have leading zeros"
    if usual.fractions[k] > 0.5 and (usual.fractions == 0).sum() >= max(3, 0.75 * numbers.shape[1]):
        return "a measurement", "it has fractions, where the other columns are whole"
    if (
        k == 0
        and len(values) > 2
        and values.min() >= 10_000 > 10 * usual.most
        and _is_serial(values)
    ):
        return "a code", "its numbers are serial, and far longer than the counts"
    return None


class _Usual(NamedTuple):
    """What the columns are like, taken together."""

    named: Array
    padded: Array
    fractions: Array
    typical: float
    #: The largest number outside the first column.
    most: float


def other_numbers(
    grid: Grid, rows: Array, cols: Array, names: list[str], notation: Notation
) -> dict[int, tuple[str, str]]:
    """Those of the columns that hold no counts, each with its role and the evidence."""
    try:
        numbers, odd, _ = read_numbers(grid, rows, cols, notation)
    except InputError:
        return {}  # The notation is in doubt, which reading the counts will say.
    numbers, patterns = np.nan_to_num(numbers), (_CODES, _TIMES, _PLACES, _SIZES, _SHARES)
    zeros = np.array(
        [isinstance(v, str) and v[:1] == "0" and padded(np.array([v])) for v in grid.values]
    )
    usual = _Usual(
        np.array(["%" in name or any(one.fullmatch(name) for one in patterns) for name in names]),
        zeros[grid.codes[np.ix_(rows, cols)]].any(axis=0),
        (numbers % 1 > 0).mean(axis=0),
        float(np.median(numbers)),
        float(numbers[:, 1:].max(initial=0)),
    )
    found = {}
    for k, name in enumerate(names):
        if (odd[:, k] == PERCENT).any() and np.isin(odd[:, k], (PERCENT, EMPTY, NIL, UNREAD)).all():
            found[int(cols[k])] = "percentages", "its cells have percent signs"
        elif role := _not_counts(name, numbers[:, k], numbers, k, usual):
            found[int(cols[k])] = role
    return found if len(found) < len(cols) else {}
