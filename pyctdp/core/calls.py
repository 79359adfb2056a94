"""The checks of a call, and its record."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from .._errors import InputError, check_count
from .._sides import Side
from .._typing import Seed
from ..table.stacked import Stacked
from ..table.table import Table

#: A list of more characters than this is shown by its name.
LONGEST_LITERAL = 2000


class Code(str):
    """Python code, such as a variable's name. A call shows it without quotes."""

    __slots__ = ()


class Call(Code):
    """The call that gives a result: a function of pyctdp, and the code of each argument.

    It is also that call's text, which is what users read and what a saved file holds. It keeps
    none of the data. An argument may be another call.
    """

    function: str
    positional: tuple[str, ...]
    keywords: dict[str, Code]

    def __new__(cls, function: str, /, *positional: str, **arguments: Any) -> Call:
        """The ``positional`` arguments are code. The others are values, and None is left out."""
        keywords = {
            name: Code(_literal(name, value))
            for name, value in arguments.items()
            if value is not None or name in ("ncp", "weighting")  # None is not their default.
        }
        positional = positional or ("table",)
        texts = [*positional, *(f"{name}={code}" for name, code in keywords.items())]
        call = super().__new__(cls, f"ctdp.{function}({', '.join(texts)})")
        call.function = function
        call.positional = positional
        call.keywords = keywords
        return call

    def __getnewargs_ex__(self) -> tuple[tuple[str, ...], dict[str, Code]]:
        return (self.function, *self.positional), self.keywords

    @classmethod
    def of(cls, function: Callable[..., Any], values: Mapping[str, Any], **shown: Any) -> Call:
        """The running call of a function, from its signature and its ``locals()``.

        The first argument is the data, and is shown by its name; or a result, shown by its own
        call. ``shown`` takes the place of any other argument's value.
        """
        values = {**values, **shown}
        first, *others = inspect.signature(function).parameters.values()
        arguments = {}
        for parameter in others:
            value = values[parameter.name]
            # A number is always shown, since a paper reports it. A default choice is not.
            if not (isinstance(value, str | bool) and value == parameter.default):
                arguments[parameter.name] = value
        is_result = first.name in ("result", "parts")
        data = values[first.name].call if is_result else first.name
        return cls(function.__name__, data, **arguments)


def _literal(name: str, value: Any) -> str:
    if isinstance(value, Code):
        return str(value)
    if isinstance(value, Table) or getattr(value, "ndim", 0) >= 2:
        return name
    if name in ("clusters", "strata") and not isinstance(value, str):
        return name  # Their values are identifiers, which no saved file may hold.
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple) and not isinstance(value, Mapping):
        items = [_literal(name, item) for item in value]
        inner = ", ".join(items) + ("," if isinstance(value, tuple) and len(items) == 1 else "")
        text = f"[{inner}]" if isinstance(value, list) else f"({inner})"
        return text if len(text) < LONGEST_LITERAL else name
    return repr(value)


def check_ncp(ncp: int | None) -> int | None:
    """A number of axes, or None for all."""
    return None if ncp is None else check_count("ncp", ncp)


def need_bands(table: Stacked, side: Side, method: str) -> None:
    """Refuse a method about bands on a side that has none."""
    if not table.sides[side].banded:
        raise InputError(
            f"{method} needs {side.noun} bands, and this table has none. Give them as "
            f"Table(counts, {side.bands}=...), or as a second level of labels."
        )


def seed_number(seed: Seed) -> int:
    """A seed as a whole number, which the text of the call shows so that a run can be repeated."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**63))
    try:
        return check_count("seed", seed, 0)
    except InputError as error:
        raise InputError(f"{str(error).rstrip('.')}, a NumPy Generator or None.") from None
