"""The methods that the accessor and the command line offer."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, get_type_hints

F = TypeVar("F", bound=Callable[..., Any])
#: One table; a table or several; or one line for each respondent.
Takes: TypeAlias = Literal["table", "tables", "records"]


class RegisteredMethod(NamedTuple):
    function: Callable[..., Any]
    takes: Takes

    @property
    def returns(self) -> type:
        return get_type_hints(self.function)["return"]


REGISTERED: dict[str, RegisteredMethod] = {}


def register_method(takes: Takes = "table") -> Callable[[F], F]:
    """Offer a function whose first argument is the data."""

    def register(function: F) -> F:
        REGISTERED[function.__name__] = RegisteredMethod(function, takes)
        return function

    return register
