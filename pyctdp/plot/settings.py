"""Gives every map the options of `core/plot_options.py`, or a reason for refusing them."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from types import SimpleNamespace
from typing import Any, cast, get_type_hints

from matplotlib.axes import Axes

from .._errors import InputError
from .._keywords import Option, with_entries, with_keywords
from ..core.plot_options import MapOptions
from ..methods.cluster.result import Clustering
from .style import F, drawing

_LATE_IMPORTS = {"Axes": Axes, "Clustering": Clustering}
_DECLARED = get_type_hints(MapOptions, localns=_LATE_IMPORTS, include_extras=True)
OPTIONS: dict[str, Option] = {name: hint.__metadata__[0] for name, hint in _DECLARED.items()}
#: The options that `Plane` applies by itself, so that any map can take them.
OF_THE_PLANE = ("color", "palette", "labels", "flip", "axis_titles", "title", "ax")


class MapSettings(SimpleNamespace):
    """Every option as an attribute, at its default unless it was given."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        super().__init__(**{name: options.get(name, one.default) for name, one in OPTIONS.items()})


def all_but(taken: Iterable[str], reason: str) -> dict[str, str]:
    """The refusals of a map that takes only the options of the plane, and these."""
    return {name: reason for name in OPTIONS if name not in (*OF_THE_PLANE, *taken)}


def map_figure(refused: Mapping[str, str] | None = None, **defaults: Any) -> Callable[[F], F]:
    """Put the options in the place of a map's ``**options``, in its signature and its help.

    ``refused`` gives the reason for each option that the map cannot use. ``defaults`` are its own.
    """
    reasons = refused or {}
    taken = {name: one.default for name, one in OPTIONS.items() if name not in reasons} | defaults

    def decorate(function: F) -> F:
        @functools.wraps(function)
        def with_options(result: Any, *arguments: Any, **options: Any) -> Any:
            for name in filter(reasons.__contains__, options):
                raise InputError(f"{name}= cannot be used here: {reasons[name]}. Leave it out.")
            return checked(result, *arguments, **(defaults | options))

        signature = with_keywords(function, taken)
        checked = drawing(function, signature)
        with_options.__signature__ = signature  # type: ignore[attr-defined]
        with_options.__doc__ = with_entries(function, {name: OPTIONS[name].text for name in taken})
        return cast(F, with_options)

    return decorate
