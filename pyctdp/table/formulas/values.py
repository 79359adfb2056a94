"""R's kinds of vector, and its operators on them.

A number is a float array, with NaN where it is missing. So is a `Logical`, of zeros and ones. A
factor or a text is a categorical. A constant has the length 1.
"""

from __future__ import annotations

import operator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._typing import Array
from ..variables import kinds

LONGEST_SEQUENCE = 1_000_000
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_ARITHMETIC |= {"%%": np.mod, "%/%": np.floor_divide}
_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, ">": operator.gt}
_COMPARISONS |= {"<=": operator.le, ">=": operator.ge}
_TRUTHS = {"TRUE": 1.0, "True": 1.0, "true": 1.0, "FALSE": 0.0, "False": 0.0, "false": 0.0}


class Logical(NamedTuple):
    numbers: Array
    #: The texts that it was given as, such as "true", which a comparison with a text must see.
    spelling: pd.Categorical | None = None


class Text(NamedTuple):
    """Categories that came as text. Unlike a factor's, they have no codes."""

    categories: pd.Categorical


Value: TypeAlias = Array | Logical | Text | pd.Categorical


class Meaningless(InputError):
    """R would stop here, or give missing values. The message ends a sentence on the term."""


def of_column(column: pd.Series) -> Value:
    """A typed variable as R would hold it."""
    if kinds.is_number(column):
        return kinds.numbers(column)
    is_missing = kinds.is_missing(column)
    codes, names = kinds.categories(column)
    names = names[: len(names) - is_missing.any()]
    is_factor = isinstance(column.dtype, pd.CategoricalDtype)
    if names and all(str(name) in _TRUTHS for name in names):
        truths = np.array([*(_TRUTHS[str(name)] for name in names), np.nan])[codes]
        return Logical(truths, pd.Categorical.from_codes(np.where(is_missing, -1, codes), names))
    if is_factor:  # Its codes count the categories that do not occur, too.
        return column.mask(is_missing).array
    return Text(pd.Categorical.from_codes(np.where(is_missing, -1, codes), names))


def constant(value: float | str) -> Value:
    return Text(pd.Categorical([value])) if isinstance(value, str) else np.array([value])


def numbers(value: Value) -> Array:
    if isinstance(value, Logical):
        return value.numbers
    if isinstance(value, Text | pd.Categorical):
        raise Meaningless(
            "computes with categories. If they are numbers, convert the variable with "
            "pandas.to_numeric"
        )
    return value


def factor(value: Value) -> pd.Categorical:
    if isinstance(value, Logical):
        codes = np.nan_to_num(value.numbers, nan=-1).astype(int)
        return pd.Categorical.from_codes(codes, [False, True])
    if isinstance(value, Text):
        return value.categories
    if isinstance(value, np.ndarray) and value.ndim > 1:
        raise Meaningless("makes categories of several columns. Give it one")
    return pd.Categorical(value)


def text_of(label: Any) -> str:
    """R's ``as.character`` of one value."""
    if isinstance(label, bool | np.bool_):
        return str(label).upper()
    return f"{label:.15g}" if isinstance(label, float | np.floating) else str(label)


def texts(value: Value) -> Array:
    """Each element as text, or None."""
    categories = factor(value)
    if isinstance(value, Logical) and value.spelling is not None:
        categories = value.spelling
    return np.array([*map(text_of, categories.categories), None], object)[categories.codes]


def of_rows(value: Value, is_kept: Array) -> Value:
    if isinstance(value, Logical):
        return Logical(value.numbers[is_kept])
    return Text(value.categories[is_kept]) if isinstance(value, Text) else value[is_kept]


def is_categories(value: Value) -> bool:
    return isinstance(value, Text | pd.Categorical)


def is_missing(value: Value) -> Array:
    if is_categories(value):
        return np.asarray(factor(value).isna())
    is_nan = np.isnan(numbers(value))
    return np.asarray(is_nan.any(axis=1)) if is_nan.ndim > 1 else is_nan


def unary(symbol: str, value: Value) -> Value:
    values = numbers(value)
    if symbol == "!":
        return Logical(np.where(np.isnan(values), np.nan, values == 0))
    return -values if symbol == "-" else values


def binary(symbol: str, left: Value, right: Value) -> Value:
    if symbol == "%in%":
        return Logical(1.0 * pd.Index(texts(left), dtype=object).isin(texts(right)))
    if symbol == ":":
        first, last = single_number(left), single_number(right)
        if not abs(last - first) < LONGEST_SEQUENCE:
            raise Meaningless(f"has a sequence of over {LONGEST_SEQUENCE:,} numbers. Use < and >")
        return np.arange(first, last + 0.5) if first <= last else np.arange(first, last - 0.5, -1)
    if symbol in _COMPARISONS:
        return _compared(symbol, left, right)
    first_numbers, second_numbers = same_length(numbers(left), numbers(right))
    if symbol in _ARITHMETIC:
        return _ARITHMETIC[symbol](first_numbers, second_numbers)
    # One known side may settle it: TRUE | NA is TRUE, and FALSE & NA is FALSE.
    truths = np.abs(np.sign([first_numbers, second_numbers]))
    settling = float(symbol == "|")
    return Logical(np.where((truths == settling).any(axis=0), settling, truths.mean(axis=0)))


def same_length(*arrays: Array) -> tuple[Array, ...]:
    """Constants are repeated. A vector goes with each column of a matrix."""
    if len({len(array) for array in arrays} - {1}) > 1:
        raise Meaningless(
            "joins vectors of different lengths. To compare with several values, use %in%"
        )
    if any(array.ndim > 1 for array in arrays):
        arrays = tuple(array.reshape(len(array), -1) for array in arrays)
    return tuple(np.broadcast_arrays(*arrays))


def single_number(value: Value) -> float:
    values = numbers(value)
    if values.size != 1:
        raise Meaningless("has several values where one number is needed. Give one")
    return float(values.item())


def _compared(symbol: str, left: Value, right: Value) -> Logical:
    if not is_categories(left) and not is_categories(right):
        first, second = same_length(numbers(left), numbers(right))
    elif symbol in ("==", "!="):
        first, second = same_length(texts(left), texts(right))
    else:
        ordered = [one for one in (left, right) if isinstance(one, pd.Categorical) and one.ordered]
        if not ordered:
            raise Meaningless(
                f"applies {symbol} to categories that have no order. Use %in%, or make the "
                "variable an ordered categorical"
            )
        ranks = {text_of(level): rank for rank, level in enumerate(ordered[0].categories)}
        first, second = same_length(
            *(np.array([ranks.get(text, np.nan) for text in texts(one)]) for one in (left, right))
        )
    return Logical(
        np.where(pd.isna(first) | pd.isna(second), np.nan, _COMPARISONS[symbol](first, second))
    )
