"""The values that colour or size a map's points, and the markers' areas that show them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from .._errors import InputError, collecting
from .._typing import Array
from ..core.factor_result import FactorResult, described
from ..inference.describing.variables import row_variables
from ..methods.cluster.result import Clustering
from ..table.labels import unknown
from ..table.variables import kinds
from ..table.variables.given import Variables, column_of, is_lookup, single
from ..table.variables.pairing import by_label
from .clouds import Layer
from .style import GREY

HEADINGS = {"mass": "mass", "contrib": "contribution (%)", "cos2": "squared cosine"}
#: In square points: the largest marker, and the least that still shows where a point is.
LARGEST = 260
LEAST = 2


def named_variable(result: FactorResult, name: str, option: str, words: Iterable[str]) -> pd.Series:
    """One of the result's variables. ``words`` are what else the option takes."""
    frame = row_variables(result)
    if frame is None or name not in frame:
        raise unknown(name, option, [*words, *(() if frame is None else frame.columns)])
    return frame[name]


def values_on_layer(
    result: FactorResult, layers: list[Layer], given: Any, option: str
) -> tuple[Layer, pd.Series]:
    """The layer that these values belong to, and the values in its order."""
    active = [layer for layer in layers if not layer.supplementary]
    if isinstance(given, Clustering):
        active = [layer for layer in active if layer.side == given._side]
        classes = given.labels.astype("category").cat.rename_categories("class {}".format)
        given = classes.rename(None)
    if not active:
        raise InputError(
            f"{option} matches neither the rows nor the columns that are shown. Give a value for "
            "each row or column."
        )
    with collecting():  # Any notice comes when the points are known.
        if is_lookup(given):
            unpaired = single(given, option)
        else:
            unpaired = Variables.of(given, option)
    layer = max(active, key=lambda layer: _fit_to(result, layer, unpaired))
    points = described(result, layer.side)
    if len(points.labels) != len(layer.labels):
        whole = None
    else:
        whole = points.whole
    return layer, column_of(single(given, option, layer.labels).typed().on(layer.labels, whole))


def _fit_to(result: FactorResult, layer: Layer, values: Variables) -> tuple[bool, bool, bool]:
    """How well values suit a layer: by its names, by its length, and by its numbers."""
    index = values.lines.index
    whole = described(result, layer.side).whole
    has_labels = not values.lines.invented and by_label(layer.labels.index, index) is not None
    has_length = len(index) == len(layer.labels) or (whole is not None and len(index) == len(whole))
    return has_labels and index.inferred_type != "integer", has_length, has_labels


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
