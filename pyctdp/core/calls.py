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
from .result import Result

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
            name: value if isinstance(value, Code) else Code(_literal(name, value))
            for name, value in arguments.items()
            if value is not None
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

        ``shown`` takes the place of an argument's value, and there None leaves a keyword out.
        """
        positional = []
        keywords = {}
        for place, parameter in enumerate(inspect.signature(function).parameters.values()):
            name = parameter.name
            value = shown.get(name, values[name])
            code = _code_of(parameter, value, is_data=place == 0)
            if parameter.default is parameter.empty:
                positional.append(code)
            elif shown.get(name, code) is not None and not _goes_without_saying(parameter, value):
                keywords[name] = code
        return cls(function.__name__, *positional, **keywords)


def _goes_without_saying(parameter: inspect.Parameter, value: Any) -> bool:
    """A default is left out, unless it is a plain number, which a paper would report."""
    if type(value) in (int, float):
        return False
    return value is parameter.default or (isinstance(value, str) and value == parameter.default)


def _code_of(parameter: inspect.Parameter, value: Any, is_data: bool) -> Code:
    """A result is shown by its own call, and data by the parameter's name.

    So is whatever holds a value for each point, since no page or saved file may list those.
    """
    if isinstance(value, Code):
        return value
    if isinstance(value, Result) and (call := getattr(value, "call", None)):
        return call if isinstance(call, Code) else Code(call)  # A saved file holds only the text.
    annotation = str(parameter.annotation)
    is_for_each_point = "VariableLike" in annotation and not isinstance(value, str)
    if value is not None and (is_data or is_for_each_point or "RecordsLike" in annotation):
        return Code(parameter.name)
    return Code(_literal(parameter.name, value))


def _literal(name: str, value: Any) -> str:
    if isinstance(value, Code):
        return value
    if isinstance(value, Table) or getattr(value, "ndim", 0) >= 2:
        return name
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        if len(value) > LONGEST_LITERAL:
            return name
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
