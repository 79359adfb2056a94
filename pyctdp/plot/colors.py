"""How the points of a map are coloured: by band, side, class, variable or aid."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.colors import is_color_like, to_hex

from .._errors import InputError
from .._typing import Array
from ..core.factor_result import FactorResult
from ..engine.partition import Partition
from ..inference.describing.variables import row_variables
from ..table.variables import kinds
from . import clouds
from .clouds import Layer, Styles
from .naming import bands_in_labels
from .plane import Plane
from .point_values import named_variable, values_on_layer
from .style import COLORS, GREY, INK, color_bar, marker_of

_SCALES = {"contrib": "Contribution to the plane (%)", "cos2": "Squared cosine with the plane"}
#: matplotlib also takes "b", "C1" and "0.5" for colours, but they are more often names of classes.
_COLOR = r"#\w+|[A-Za-z: ]{3,}\d?"
_WORDS = ("auto", "band", "side", *_SCALES)
#: More classes than this cannot be told apart by colour.
MOST_CLASSES = 20
#: Colour and shape together tell this many bands apart.
MOST_BANDS = 24


class Painted(NamedTuple):
    """A layer's colours, and the groups that they tell apart, if any."""

    colors: list[Any]
    groups: Partition | None = None
    names: Any = None
    by_band: bool = False
    #: The colour and the marker of each group.
    styles: Any = None


def painted(
    result: FactorResult,
    plane: Plane,
    layers: list[Layer],
    masks: list[Array],
    color: Any,
    fully_labelled: list[bool],
) -> list[Painted]:
    """Draw the chosen points."""
    is_variable = isinstance(color, str) and color not in _WORDS
    if is_variable and is_one_color(result, color):
        plane.use_one_color(color)
        color = "auto"
    elif is_variable:
        color = named_variable(result, color, "color", _WORDS)
    of_groups = Styles(plane, result._fit.table.sides)
    if not isinstance(color, str):
        layer, values = values_on_layer(result, layers, color, "color=")
        if is_measure(values):
            numbers = values.to_numpy(float, na_value=np.nan)
            scale = np.nanmin(numbers), np.nanmax(numbers), str(values.name or "")
            return _shaded(
                plane,
                layers,
                masks,
                [numbers if other is layer else None for other in layers],
                *scale,
            )
        return [
            _by_class(of_groups, other, mask, layer, values, not is_variable)
            for other, mask in zip(layers, masks, strict=True)
        ]
    if color in _SCALES:
        aids = [layer.aid(color) for layer in layers]
        if all(aid is None for aid in aids):
            raise InputError(f"These points have no {color}. Colour them by 'band' or by 'side'.")
        if color == "cos2":
            most = 1.0
        else:
            most = max(aid.max() for aid in aids if aid is not None)
        return _shaded(plane, layers, masks, aids, 0, most, _SCALES[color])
    by_band = [_is_by_band(layer, layers, color) for layer in layers]
    paints = []
    for n, layer in enumerate(layers):
        if by_band[n]:
            is_in_labels = bands_in_labels(layer, layers) & fully_labelled[n]
            paints.append(_by_band(of_groups, layer, masks[n], is_in_labels))
        else:
            paints.append(_by_side(of_groups, layer, masks[n], beside_bands=any(by_band)))
    return paints


def is_one_color(result: FactorResult, name: str) -> bool:
    """Whether this names a colour, and no variable."""
    if not is_color_like(name):
        return False
    variables = row_variables(result)
    return variables is None or name not in variables


def _are_colors(names: Any) -> bool:
    """Whether classes are the names or the codes of colours that show on a white page."""
    spelled_out = all(isinstance(name, str) and re.fullmatch(_COLOR, name) for name in names)
    return spelled_out and all(is_color_like(one) and to_hex(one) != "#ffffff" for one in names)


def _is_by_band(layer: Layer, layers: list[Layer], color: str) -> bool:
    if not layer.labels.banded or color != "auto":
        return layer.labels.banded and color == "band"
    if layer.has_questions:
        return len(layer.labels.bands) <= len(COLORS)
    same_side = [one for one in layers if one.side is layer.side]
    return max(len(one.labels.bands) for one in same_side) <= MOST_BANDS


def is_measure(values: pd.Series) -> bool:
    """Whether numbers call for a scale: they have fractions, or over 20 values."""
    return kinds.is_number(values) and bool(
        (values.dropna() % 1).any() or values.nunique() > MOST_CLASSES
    )


def _shaded(
    plane: Plane,
    layers: list[Layer],
    masks: list[Array],
    values: list[Any],
    least: float,
    most: float,
    measure: str,
) -> list[Painted]:
    drawn = [
        clouds.draw_shaded(*one, least, most) for one in zip(layers, masks, values, strict=True)
    ]
    for layer in layers:
        plane.explain(layer.noun, GREY, marker_of(layer.side, 0))
    color_bar(plane.ax, next(one for one in drawn if one is not None), measure)
    return [Painted([INK] * len(layer.xy)) for layer in layers]


def _by_side(of_groups: Styles, layer: Layer, mask: Array, beside_bands: bool) -> Painted:
    style = of_groups.of_side(layer, beside_bands)
    return Painted(clouds.draw_groups(layer, mask, Partition.single(len(mask)), [style]))


def _by_band(of_groups: Styles, layer: Layer, mask: Array, is_in_labels: Array) -> Painted:
    labels = layer.labels
    n_shown = labels.partition.sums(1.0 * mask)
    styles = [
        of_groups.of_band(layer.side, band, in_legend=is_shown and not is_named)
        for band, is_named, is_shown in zip(labels.bands, is_in_labels, n_shown > 0, strict=True)
    ]
    colors = clouds.draw_groups(layer, mask, labels.partition, styles)
    return Painted(colors, labels.partition, labels.bands, True, styles)


def _by_class(
    of_groups: Styles,
    layer: Layer,
    mask: Array,
    owner: Layer,
    values: pd.Series,
    may_be_colors: bool,
) -> Painted:
    if layer is not owner:
        # Over a large coloured cloud, grey would be lost.
        style = INK if owner.is_background else GREY, marker_of(layer.side, 0)
        if layer.side != owner.side:
            layer.plane.explain(layer.noun, *style)
        return Painted(clouds.draw_groups(layer, mask, Partition.single(len(mask)), [style]))
    codes, names = kinds.categories(values)
    groups = Partition(codes, len(names))
    heading = None if values.name is None else str(values.name)
    if may_be_colors and layer.plane.how.palette is None and _are_colors(names):
        styles = [(name, marker_of(layer.side, 0)) for name in names]
        for name, style in zip(names, styles, strict=True) if heading else ():
            layer.plane.explain(name, *style, under=heading)
    else:
        styles = of_groups.of_classes(layer.side, names, heading)
    return Painted(clouds.draw_groups(layer, mask, groups, styles), groups, names, styles=styles)
