"""Markers whose areas are proportional to a mass, a contribution or a variable."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from .._errors import InputError
from .._typing import Array
from ..core.factor_result import FactorResult
from ..table.variables import kinds
from .clouds import Layer
from .point_values import named_variable, values_on_layer
from .style import GREY

HEADINGS = {"mass": "mass", "contrib": "contribution (%)", "cos2": "squared cosine"}
#: In square points: the largest marker, and the least that still shows where a point is.
LARGEST = 260
LEAST = 2


def with_sizes(result: FactorResult, layers: list[Layer], size: Any) -> list[Layer]:
    """The layers, with an area for each marker of those that have the quantity."""
    if size is None:
        return layers
    if isinstance(size, Real):
        if isinstance(size, bool) or not 0 < float(size) < np.inf:
            raise InputError(f"size={size!r} cannot be used. Give 'mass', or an area such as 40.")
        return [replace(layer, areas=np.full(len(layer.xy), float(size))) for layer in layers]
    heading, quantities = _quantities(result, layers, size)
    most = max(values.max() for values in quantities if values is not None) or 1.0
    for value in MaxNLocator(3).tick_values(0, most):
        if 0 < value <= most:
            area = LARGEST * value / most
            layers[0].plane.explain(f"{value:g}", GREY, "o", under=heading, area=area)
    return [
        layer if values is None else replace(layer, areas=(LARGEST * values / most).clip(LEAST))
        for layer, values in zip(layers, quantities, strict=True)
    ]


def _quantities(result: FactorResult, layers: list[Layer], size: Any) -> tuple[str, list[Any]]:
    """The quantity's name, and its values in each layer; None in a layer that lacks it."""
    if isinstance(size, str) and size in HEADINGS:
        quantities = [_own_quantity(layer, size) for layer in layers]
        if all(values is None for values in quantities):
            raise InputError(f"These points have no {size}. Give size='mass', or a variable.")
        return HEADINGS[size], quantities
    if isinstance(size, str):
        size = named_variable(result, size, "size", HEADINGS)
    owner, values = values_on_layer(result, layers, size, "size=")
    numbers = kinds.numbers(values) if kinds.is_number(values) else np.array([np.nan])
    if not np.all(np.isfinite(numbers) & (numbers >= 0)):
        raise InputError(
            "size= has categories, or negative or missing values, which cannot be areas. Give a "
            "number of zero or more for each point; or show them with color=."
        )
    return str(values.name or "size"), [numbers if layer is owner else None for layer in layers]


def _own_quantity(layer: Layer, name: str) -> Array | None:
    if name != "mass":
        return layer.aid(name)
    return None if layer.supplementary else layer.cloud.mass.to_numpy()
