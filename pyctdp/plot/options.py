"""Checks that turn a wrong option of any figure into a clear error."""

from __future__ import annotations

import difflib
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._errors import InputError, LabelError, check_choice, check_count
from .._sides import Side
from .._typing import Array
from ..table.labels import as_list


def check_options(figure: str, names: Sequence[str], options: Mapping[str, Any]) -> None:
    """``names`` are the options that the function ``figure`` takes."""
    for name, value in options.items():
        if name not in names:
            near = difflib.get_close_matches(name, names, n=1)
            hint = f"Did you mean {near[0]!r}? " if near else ""
            raise LabelError(
                f"There is no option of this figure called {name!r}. {hint}It takes "
                f"{', '.join(names)}. See help(pyctdp.plot.{figure})."
            )
        if value is None:
            continue
        if name == "legend" and not isinstance(value, int | np.bool_):
            raise InputError(f"{name}={value!r} cannot be used. Give True or False.")
        if name in ("min_cos2", "level", "max_p") and not (
            isinstance(value, Real) and 0 <= float(value) <= 1
        ):
            raise InputError(f"{name}={value!r} cannot be used. Give a number from 0 to 1.")
        if name == "ax" and not all(isinstance(one, Axes) for one in np.ravel(value)):
            raise InputError("ax= takes matplotlib axes, such as those of plt.subplots().")


def for_side(name: str, value: Any, side: Side, default: Any) -> Any:
    """An option's value for one side. A dict gives one for "rows", for "cols" or for each."""
    if not isinstance(value, dict):
        return value
    for key in value:
        check_choice(f"the side in {name}", key, ("rows", "cols"))
    return value.get(side.key, default)


def is_automatic(labels: Any) -> bool:
    return isinstance(labels, str) and labels == "auto"


def n_labelled(labels: Any, n_points: int) -> int | None:
    """How many points ``labels`` asks for, if it is True, False or a number."""
    if isinstance(labels, bool | np.bool_):
        return n_points if labels else 0
    if isinstance(labels, int | np.integer):
        return check_count("labels", labels, 0)
    return None


def asked_for(labels: Any, names: pd.Index, order: Array) -> Array:
    """Of the points in ``order``, the first so many, or those that ``labels`` names."""
    count = n_labelled(labels, len(order))
    if count is not None:
        return order[:count]
    wanted = as_list(labels)
    is_named = names.get_level_values(-1).isin(wanted) | names.to_flat_index().isin(wanted)
    return order[is_named[order]]
