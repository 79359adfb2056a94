"""Checks that turn a wrong option of any figure into a clear error."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any, get_args, get_type_hints

import numpy as np
from matplotlib.axes import Axes

from .._errors import InputError, check_choice
from .._sides import Side
from ..table.labels import unknown

_SWITCHES = ("centroids", "ellipses", "legend")


def _names(figure: Callable[..., Any]) -> list[str]:
    """A figure's own options, and those that it passes on."""
    names = list(inspect.signature(figure).parameters)[1:]
    if "options" in names:
        (passed_on,) = get_args(get_type_hints(figure)["options"])
        names += passed_on.__annotations__
        names.remove("options")
    return names


def check_options(figure: Callable[..., Any], options: Mapping[str, Any]) -> None:
    names = _names(figure)
    for name, value in options.items():
        if name == "scaling" and name not in names:
            raise InputError("This figure has a scaling of its own. Leave scaling= out.")
        if name not in names:
            raise unknown(name, "option of this figure called", names)
        if value is None:
            continue
        if name in _SWITCHES and not isinstance(value, int | np.bool_):
            raise InputError(f"{name}={value!r} cannot be used. Give True or False.")
        if name == "min_cos2" and not isinstance(value, Real):
            raise InputError(f"min_cos2={value!r} cannot be used. Give a number from 0 to 1.")
        if name == "ax" and not all(isinstance(one, Axes) for one in np.ravel(value)):
            raise InputError("ax= takes matplotlib axes, such as those of plt.subplots().")


def for_side(name: str, value: Any, side: Side, default: Any) -> Any:
    """An option's value for one side. A dict gives one for "rows", for "cols" or for each."""
    if not isinstance(value, dict):
        return value
    for key in value:
        check_choice(f"the side in {name}", key, ("rows", "cols"))
    return value.get(side.key, default)
