"""What a reading calls the points, the bands and the axes."""

from __future__ import annotations

from collections.abc import Iterable

from ..._errors import in_words
from ..._sides import Side
from ...core.factor_result import FactorResult, has_variables, named_sides
from ...table.labels import DEFAULT_NAMES, Labels

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def spelled(number: int) -> str:
    return _NUMBERS[number] if number < len(_NUMBERS) else f"{number:,}"


def dims(axes: Iterable[int]) -> str:
    """'Dim 1', or 'Dim 1, 2 and 3', from their places."""
    return "Dim " + in_words([axis + 1 for axis in axes])


def _plural(name: str) -> str | None:
    """The plural of a factor's name, if that is a plain word."""
    if not (name.isascii() and name.isalpha() and name.islower() and len(name) > 2):
        return None
    if name.endswith(("ss", "x", "ch", "sh")):
        return name + "es"
    if name.endswith("s"):
        return name
    if name.endswith("y") and name[-2] not in "aeiou":
        return name[:-1] + "ies"
    return name + "s"


def singular(noun: str) -> str:
    """The inverse of `_plural`."""
    if noun in ("species", "series"):
        return noun
    if noun.endswith("ies"):
        return noun[:-3] + "y"
    return noun[:-2] if noun.endswith(("sses", "xes", "ches", "shes")) else noun[:-1]


def _labels(result: FactorResult, side: Side) -> Labels:
    return result._fit.table.sides[side]


def points_noun(result: FactorResult, side: Side) -> str:
    """Such as 'departments'."""
    if has_variables(result):
        if side not in named_sides(result):
            return "individuals"
        coding = result._fit.table.coding
        return "variables" if coding is not None and coding.numbers else "categories"
    return _plural(_labels(result, side).names[-1]) or f"{side.noun}s"


def bands_noun(result: FactorResult, side: Side) -> str:
    """Such as 'shifts'."""
    coding = result._fit.table.coding
    if coding is not None and coding.variables is not None:
        return coding.bands_noun
    name = _labels(result, side).names[0]
    is_ours = name == DEFAULT_NAMES[side.noun][0]
    return (None if is_ours else _plural(name)) or f"{side.noun} bands"
