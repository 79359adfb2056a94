"""The methods that the accessor and the command line offer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, get_args, get_type_hints

from ._errors import InputError, check_choice

F = TypeVar("F", bound=Callable[..., Any])
#: One table; a table or several; or one row for each respondent.
Takes: TypeAlias = Literal["table", "tables", "records"]


class RegisteredMethod(NamedTuple):
    function: Callable[..., Any]
    takes: Takes

    @property
    def returns(self) -> type:
        """The class of its result; the usual one, if that depends on its arguments."""
        annotation = get_type_hints(self.function).get("return", object)
        return (*get_args(annotation), annotation)[0]


REGISTERED: dict[str, RegisteredMethod] = {}


def register_method(takes: Takes = "table") -> Callable[[F], F]:
    """Put a function on the ``ctdp`` accessor of a DataArray, and on the command line.

    Parameters
    ----------
    takes : "table", "tables" or "records"
        What its first argument is: one table, several, or one row for each respondent.

    Returns
    -------
    decorator
        It returns the function unchanged.
    """
    check_choice("takes", takes, get_args(Takes))

    def register(function: F) -> F:
        name = function.__name__
        if name in REGISTERED and REGISTERED[name].function.__module__ != function.__module__:
            raise InputError(f"There is already a method called {name!r}. Choose another name.")
        REGISTERED[name] = RegisteredMethod(function, takes)
        return function

    return register
