"""Which columns after the labels hold no counts.

A column is left out only on proof, and is judged on all its cells. A mere suspicion gets a notice.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...._typing import Array
from ....engine.partition import ratio
from ..grid import NUMBER, TEXT, Grid, is_hidden, kind_of, unmarked
from ..numbers import rounding_unit

_CODE_WORDS = "id|code|codigo|código|fips|zip|postcode|insee|nuts|iso"
#: One ordinary word may name counts as well as a code. These compounds hardly can.
_COMPOUND_CODE = re.compile(
    rf"(?i:.+[_.]({_CODE_WORDS}|key)|({_CODE_WORDS}|cod)[_.].+)|.*[a-z](ID|Id|Code)"
)
_CODE = re.compile(rf"(.* )?({_CODE_WORDS})( .*)?", re.I)
_YEAR = re.compile(r"(.*[ _.])?(year|date|wave|año|année|jahr|time|time_period|period)", re.I)
_COORDINATE = re.compile(r"lat|lon|lng|long|latitude|longitude|easting|northing", re.I)
_SIZE = re.compile(r"pop|population|area|elevation|altitude|length|income|gdp", re.I)
_SHARE_WORDS = (
    "%|percent|percentage|pct|perc|share|prop|proportion|rate|expected|pourcentage|porcentaje"
    "|prozent"
)
#: The name of a statistic, alone or with what it is of. In "2% milk" the sign follows a number.
_SHARE = re.compile(rf"(.*[\W_])?(?<![\d])(?<!\d )({_SHARE_WORDS})([\W_].*)?|\D*%\D*", re.I)
_BARE_SHARE = re.compile(rf"\W*({_SHARE_WORDS})\W*", re.I)
#: Names that mark a key beside the labels, even where its values do not.
KEY_NAMES = re.compile(
    r"(.*[ _.])?(id|code|no|nr|number|year|month|week|day|age|wave|año|année|jahr)", re.I
)
_TELLING_NAMES = (_COMPOUND_CODE, _CODE, _YEAR, _COORDINATE, _SIZE, _SHARE)

#: A code stands among the first few columns of numbers, or last.
CODE_PLACES = 3
#: Among more columns than this, one may match a percentage by chance.
FEW_COLUMNS = 30
#: How many times larger than the counts a column must be, to be of another kind.
OTHER_SCALE = 10


class Role(NamedTuple):
    """What a column holds, and the proof."""

    holds: str
    why: str


TEXT_ROLE = Role("text", "it holds text, after the labels")


def are_years(values: Array) -> bool:
    return bool(len(values) and ((values >= 1850) & (values <= 2100) & (values % 1 == 0)).all())


def has_telling_name(name: str) -> bool:
    """Whether a name is that of a code, a measurement or a statistic."""
    return any(pattern.fullmatch(name) for pattern in _TELLING_NAMES)


def is_code_name(name: str) -> bool:
    return bool(_COMPOUND_CODE.fullmatch(name) or _CODE.fullmatch(name))


def is_compound_key(name: str) -> bool:
    """Whether a name such as taxon_id could hardly be that of counts."""
    return bool(_COMPOUND_CODE.fullmatch(name))


def in_doubt(grid: Grid, rows: Array, cols: Array, names: list[str]) -> Array:
    """A mask of the columns that these rows do not show to be counts. All their cells will tell."""
    codes = grid.codes[np.ix_(rows, cols)]
    has_number = (grid.kinds[np.ix_(rows, cols)] == NUMBER).any(axis=0)
    has_percent_sign = np.array([text.endswith("%") for text in grid.labels])[codes].any(axis=0)
    is_doubtful = ~has_number | has_percent_sign | list(map(has_telling_name, names))
    for position in {*range(min(CODE_PLACES, len(cols))), len(cols) - 1}:
        is_doubtful[position] |= _have_one_width(grid.labels[codes[:, position]])
    return is_doubtful


def _have_one_width(texts: Array) -> bool:
    widths = {len(text) for text in texts}
    return len(widths) == 1 and widths != {1} and all(map(str.isdigit, texts))


def role_by_cells(texts: Array) -> Role | None:
    """The role that a column's distinct cells prove by how they are written."""
    numbers = [text for text in texts if kind_of(text) == NUMBER]
    if not numbers:
        if any(text.lower() in ("null", "none") for text in texts):
            return Role("empty", "it has no number, and its cells say so")
        words = [text for text in texts if kind_of(text) == TEXT]
        return None if all(map(is_hidden, words)) else TEXT_ROLE
    if all(unmarked(text)[1] == "%" or text == "0" for text in numbers) and numbers != ["0"]:
        return Role("percentages", "its cells have percent signs")
    n_padded = sum(text.startswith("0") for text in numbers)
    if _have_one_width(texts) and n_padded >= (2 if len(texts[0]) == 2 else 1):
        return Role("a code", "its cells are padded with zeros to one width")
    return None


def role_by_values(name: str, values: Array, counts: Array, count_names: list[str]) -> Role | None:
    """The role that a column's exact name proves, with values that fit it beside the ``counts``."""
    if not counts.size:
        return None
    values = np.nan_to_num(values)
    counts = np.nan_to_num(counts)
    stands_apart = bool((values % 1).any()) and not (counts % 1).any()
    if _SHARE.fullmatch(name) and (why := _share_proof(name, values, counts, count_names)):
        return Role("percentages", why)
    if _BARE_SHARE.fullmatch(name) and stands_apart:
        return Role("percentages", "it is named so, and has fractions where the counts are whole")
    if _YEAR.fullmatch(name) and are_years(values) and not are_years(np.median(counts, 0).round()):
        return Role("a code", "its name and its values are those of years")
    if _COORDINATE.fullmatch(name) and (stands_apart or values.min() < 0):
        return Role("a measurement", "its name and its values are those of coordinates")
    if is_code_name(name) and _are_identifiers(name, values, counts):
        return Role("a code", "its name says so, and its values number the lines")
    if _SIZE.fullmatch(name) and min(counts.shape) > 2 and _dwarfs(values, counts.sum(axis=1)):
        return Role("a measurement", "its name says so, and it is far above each line's counts")
    return None


def _dwarfs(values: Array, others: Array) -> bool:
    return bool((values > OTHER_SCALE * np.maximum(others, 1)).all())


def _are_identifiers(name: str, values: Array, counts: Array) -> bool:
    if len(np.unique(values)) < len(values) or len(values) < 2 or (values % 1).any():
        return False
    goes_in_steps = len(values) > 3 and len(np.unique(np.diff(values))) == 1
    has_one_width = values.min() >= 1000 and len(f"{values.min():.0f}") == len(
        f"{values.max():.0f}"
    )
    is_long = has_one_width and _dwarfs(values, counts.max(axis=1))
    return is_compound_key(name) or goes_in_steps or is_long


def _share_proof(name: str, values: Array, counts: Array, count_names: list[str]) -> str | None:
    """How the values follow from the counts, if they do."""
    subject = re.sub(rf"\b({_SHARE_WORDS})\b|[\W_]+", " ", name.replace("_", " "), flags=re.I)
    has_sign = "%" in name or "pct" in name.lower()
    if has_sign and subject.strip() in count_names:
        return "it is named as the percentage of another column"
    slack = (rounding_unit(values) or 1.0 * (values % 1 == 0).all()) / 2 + 1e-9
    if counts.shape[1] > FEW_COLUMNS or len(values) < 2 or values.max() < 20 * slack:
        return None
    totals = counts.sum(axis=1, keepdims=True)
    # Where a total stands among the counts, it is the largest of them.
    bases = (
        counts.sum(axis=0),
        totals,
        counts.max(axis=1, keepdims=True),
        totals / 2,
        totals.sum(),
    )
    for base in bases:
        for scale in (100, 1):
            if (np.abs(scale * ratio(counts, base) - values[:, None]) <= slack).all(axis=0).any():
                return "it is named so, and follows from the counts"
    return None


def is_share_name(name: str) -> bool:
    return bool(_SHARE.fullmatch(name))
