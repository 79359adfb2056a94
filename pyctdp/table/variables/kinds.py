"""What is a number, what is a category, and what is missing."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, in_words, show
from ..._typing import Array
from . import dates, spelling

#: The category of a missing answer.
MISSING = "(missing)"
#: So many numbers may be the codes of categories: a scale from 0 to 10, or the months.
MOST_CODES = 12
#: So many may be codes even if none repeats, as in a small example.
ALWAYS_CODES = 5
#: So many distinct values show what a variable is. Converting it checks the rest.
VALUES_JUDGED = 1000
#: Values whose range is under this share of their size differ only by rounding.
ROUNDING = 1e-12

HOW_TO_CONFIRM_CATEGORIES = (
    "convert it with astype('category'), or name it in categorical= of read_records"
)

_MISSING_NUMBER = re.compile(r"#?n/?a|n\.[ad]\.?|nan|null|<na>|[-–—.?:…]+", re.I)
_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|Err:\d+")
LEADING_ZERO = re.compile(r"0\d+")
_NUMBER_TYPES = ("integer", "floating", "mixed-integer-float", "decimal")
_DATE_TYPES = ("date", "datetime", "datetime64", "period")
_DURATION_TYPES = ("timedelta", "timedelta64")


def are_few(n_values: int, n_rows: int) -> bool:
    """Whether so many distinct numbers are rather codes than a measurement."""
    return n_values <= min(MOST_CODES, max(ALWAYS_CODES, n_rows / 2))


def holds_numbers(column: pd.Series, from_file: bool = False, decimal: str | None = None) -> bool:
    """Decide by its values whether a variable is a number or a category; or ask."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind == "b":
        return False
    if column.dtype.kind in "iufcmM":
        return True
    values = [value for value in distinct(column)[1][:VALUES_JUDGED] if not _is_blank(value)]
    if pd.api.types.infer_dtype(values) in (*_NUMBER_TYPES, *_DATE_TYPES, *_DURATION_TYPES):
        return True

    texts = [text for text in map(str, values) if not _MISSING_NUMBER.fullmatch(text)]
    if dates.are_dates(texts):
        return True
    numbers, _ = parsed(texts, decimal)
    is_word = np.isnan(numbers)
    if is_word.all() or any(map(LEADING_ZERO.fullmatch, texts)):
        return False
    numbers = numbers[~is_word]
    has_fractions = bool((numbers[np.isfinite(numbers)] % 1).any())
    may_be_codes = are_few(len(numbers), len(column))
    words = np.array(texts, object)[is_word].tolist()
    if words and all(map(_SHEET_ERROR.fullmatch, words)):
        return True  # Converting it then names that cell.
    if words:
        is_measured = len(numbers) > len(words) and len(numbers) > 2
        if is_measured and (has_fractions or not may_be_codes):
            raise InputError(
                f"{first_word(column)} is text among numbers. If it measures, put a "
                "number or a blank in such cells. If it holds categories, "
                f"{HOW_TO_CONFIRM_CATEGORIES}."
            )
        return False
    if from_file or has_fractions:
        return True
    if may_be_codes:
        return False
    raise InputError(
        f"The variable {show(column.name)} is whole numbers written as text. They may measure, or "
        "be the codes of many categories. If they measure, convert them with pandas.to_numeric, or "
        f"name it in numeric= of read_records. If they are codes, {HOW_TO_CONFIRM_CATEGORIES}."
    )


def check_categories(column: pd.Series) -> None:
    """Refuse as categories a measurement or a free text, which would give one for each value."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return
    values = distinct(column)[1]
    if len(values) <= MOST_CODES:
        return
    texts = [str(value) for value in values[:VALUES_JUDGED] if not _is_missing_number(value)]
    n_numbers = np.isfinite(parsed(texts, None)[0]).sum()
    are_codes = any(map(LEADING_ZERO.fullmatch, texts))
    if (n_numbers > max(MOST_CODES, len(texts) / 2) and not are_codes) or dates.are_dates(texts):
        raise InputError(
            f"The variable {show(column.name)} has {len(values):,} different numbers or dates. If "
            "it is a measurement, cut it into classes with pandas.cut, name it in quanti_sup=, or "
            f"use famd. If they are codes, {HOW_TO_CONFIRM_CATEGORIES}."
        )
    if len(values) > len(column) / 2:
        raise InputError(
            f"The variable {show(column.name)} has {len(values):,} different texts in "
            f"{len(column):,} rows. If they are names or free answers, leave it out. If they are "
            f"categories, {HOW_TO_CONFIRM_CATEGORIES}."
        )


def respelled(column: pd.Series) -> pd.Series:
    """A variable of text, with one spelling for each category."""
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.CategoricalDtype):
        return column
    if pd.api.types.infer_dtype(column) != "string":
        return column
    changes = spelling.respellings(column.value_counts(), column.name)
    return column.replace(changes) if changes else column


def first_word(column: pd.Series) -> str:
    """The first cell of a variable that is no number, and its place."""
    codes, values = distinct(column)
    is_word = np.isnan(parsed(list(map(str, values)), None)[0])
    is_word &= [not _is_missing_number(value) for value in values.tolist()]
    row = int(np.append(is_word, False)[codes].argmax())
    place = f"the variable {show(column.name)}, row {show(column.index[row])}"
    return f"{show(column.iloc[row])} in {place}"


def is_number(column: pd.Series) -> bool:
    """Whether a column that `Variables` has typed is a number."""
    return column.dtype.kind in "iuf"


def numbers(column: pd.Series, decimal: str | None = None) -> Array:
    """A variable as floats, with NaN where it is missing. Dates and durations are in days."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(float, na_value=np.nan)
    codes, values = distinct(column)
    is_given = np.array([not _is_missing_number(value) for value in values.tolist()], bool)
    converted = np.full(len(values) + 1, np.nan)  # The last is for the code -1.
    converted[:-1][is_given], is_ambiguous = _converted(values[is_given], decimal, column.name)

    faults = {
        "is not a number. Correct it, or leave it blank": np.isnan(converted[:-1][is_given]),
        "may have a decimal mark or a thousands separator. Say which with "
        "read_records(path, numeric=..., decimal=...)": is_ambiguous,
    }
    for fault, is_faulty in faults.items():
        if is_faulty.any():
            line = int(np.argmax(codes == np.flatnonzero(is_given)[np.argmax(is_faulty)]))
            raise InputError(
                f"{show(column.iloc[line])} in the variable {show(column.name)}, row "
                f"{show(column.index[line])}, {fault}."
            )
    return converted[codes]


def _converted(values: pd.Index, decimal: str | None, name: Hashable) -> tuple[Array, Array]:
    """Distinct values as floats, and which of them could be read in two ways."""
    cells = values.tolist()
    kind = pd.api.types.infer_dtype(cells)
    one_way = np.zeros(len(values), bool)
    day = pd.Timedelta(days=1)
    if kind in (*_NUMBER_TYPES, "boolean"):
        return np.array(cells, float), one_way
    if kind in _DURATION_TYPES:
        return np.asarray(pd.to_timedelta(cells) / day), one_way
    texts = [str(value.start_time if kind == "period" else value) for value in cells]
    if kind in _DATE_TYPES or dates.are_dates(texts):
        moments = dates.parse(texts, name)
        return np.asarray((moments - pd.Timestamp("1970-01-01", tz="UTC")) / day), one_way
    return parsed(texts, decimal)


def parsed(texts: list[str], decimal: str | None) -> tuple[Array, Array]:
    from ...io.read.numbers import parse_measures

    return parse_measures(texts, decimal)


def as_dates(column: pd.Series, day_first: bool | None = None) -> pd.Series | None:
    """A variable of dates in text, as dates; None for any other variable."""
    codes, values = distinct(column)
    is_given = np.array([not _is_missing_number(value) for value in values.tolist()], bool)
    texts = values[is_given].tolist()
    if not dates.are_dates(texts):
        return None
    moments = dates.parse(texts, column.name, day_first).tz_localize(None)
    if moments.hasnans:
        raise InputError(
            f"{texts[np.argmax(moments.isna())]!r} in the variable {show(column.name)} is no date. "
            "Correct it, or check day_first=."
        )
    by_code = pd.Series(moments, np.flatnonzero(is_given))
    return pd.Series(by_code.reindex(codes).to_numpy(), column.index, name=column.name)


def is_constant(values: Array) -> bool:
    """Whether numbers are all the same, but for rounding. Missing values are skipped."""
    values = values[np.isfinite(values)]
    if not len(values):
        return False
    size = np.abs(values).max()
    # What a subtraction leaves of zero is tiny and has few digits. A real tiny number has them all.
    is_residue = size < ROUNDING and not (np.frexp(values)[0] * 2**12 % 1).any()
    return bool(is_residue or np.ptp(values) <= ROUNDING * size)


def categories(column: pd.Series) -> tuple[Array, list[Any]]:
    """Codes and the categories that occur: in a categorical's order, else sorted; missing last."""
    codes, values = distinct(column, sort=True)
    names = list(values)
    if column.dtype.kind == "f":
        names = _whole_codes(names, column.name)
    is_answer = np.array([not _is_blank(name) for name in names] + [False])  # The last is for -1.
    names = [name for name, kept in zip(names, is_answer, strict=False) if kept]
    if is_answer[:-1].all() and (codes >= 0).all():
        return codes, names
    new_codes = np.where(is_answer, is_answer.cumsum() - 1, len(names))
    return new_codes[codes], [*names, MISSING]


def _whole_codes(values: list[float], name: Hashable) -> list[int]:
    if np.isinf(values).any():
        raise InputError(
            f"The variable {show(name)} has an infinite value. Make it a category, or a missing "
            "answer."
        )
    if any(value != np.floor(value) for value in values):
        raise InputError(
            f"The variable {show(name)} holds measurements, not categories. Cut it into classes "
            "with pandas.cut, use codings.fuzzy, or leave it out of the active variables."
        )
    return [int(value) for value in values]


def is_missing(column: pd.Series) -> Array:
    """Which cells are NaN, None, null or blank."""
    if column.dtype.kind in "biufmM":
        return column.isna().to_numpy()
    codes, values = distinct(column)
    return np.array([*map(_is_blank, values), True])[codes]


def _is_blank(value: Any) -> bool:
    return isinstance(value, str) and not value.strip()


def _is_missing_number(value: Any) -> bool:
    if not isinstance(value, str) or value[-1:].isdigit():
        return False
    return _is_blank(value) or bool(_MISSING_NUMBER.fullmatch(value))


def distinct(column: pd.Series, sort: bool = False) -> tuple[Array, pd.Index]:
    """Codes, with -1 for NaN, None and null; and the distinct values."""
    try:
        return pd.factorize(column, sort=sort)
    except TypeError:
        for label, cell in column.items():
            if not isinstance(cell, Hashable):
                raise InputError(
                    f"The variable {show(column.name)} holds {cell!r} for the individual "
                    f"{show(label)}. Give one answer in each cell: make a variable of each option "
                    "of a multiple choice."
                ) from None
        return pd.factorize(column)  # Values of several types have no order.


def kinds_sentence(
    heading: str, numeric: Iterable[Any], categorical: Iterable[Any], counted: Iterable[Any] = ()
) -> list[str]:
    """The line of a summary that says which variables are numbers and which are categories."""
    kinds = {"numbers": list(numeric), "categories": list(categorical), "counts": list(counted)}
    parts = [f"as {kind}, {in_words(names, 12)}" for kind, names in kinds.items() if names]
    if parts:
        return [f"{heading}: {'; '.join(parts)}."]
    return []
