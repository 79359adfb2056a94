"""How the points of a map are coloured: by band, side, class, variable or aid."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError, collecting
from .._sides import ROWS
from .._typing import Array
from ..core.factor_result import FactorResult, described, fit_of
from ..engine.partition import Partition
from ..inference.describing.variables import own_variables
from ..methods.cluster.result import Clustering, side_of
from ..table.labels import unknown
from ..table.variables import kinds
from ..table.variables.given import Variables, column_of, is_lookup, relabelled, single
from ..table.variables.pairing import by_label
from . import clouds
from .clouds import Layer, Palette
from .naming import bands_in_labels
from .plane import Plane
from .style import COLORS, GREY, color_bar, marker_of

_SCALES = {"contrib": "Contribution to the plane (%)", "cos2": "Squared cosine with the plane"}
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


def painted(
    result: FactorResult,
    plane: Plane,
    layers: list[Layer],
    masks: list[Array],
    color: Any,
    fully_labelled: list[bool],
) -> list[Painted]:
    """Draw the chosen points."""
    if isinstance(color, str) and color not in _WORDS:
        frame = variables_to_color_by(result)
        if frame is None or color not in frame:
            raise unknown(color, "color", [*_WORDS, *(() if frame is None else frame.columns)])
        color = frame[color]
    palette = Palette(plane, fit_of(result).table.sides)
    if not isinstance(color, str):
        layer, values = _values(result, layers, color)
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
            _by_class(palette, other, mask, layer, values)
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
            paints.append(_by_band(palette, layer, masks[n], is_in_labels))
        else:
            paints.append(_by_side(palette, layer, masks[n], beside_bands=any(by_band)))
    return paints


def _is_by_band(layer: Layer, layers: list[Layer], color: str) -> bool:
    if not layer.labels.banded or color != "auto":
        return layer.labels.banded and color == "band"
    if layer.has_questions:
        return len(layer.labels.bands) <= len(COLORS)
    same_side = [one for one in layers if one.side is layer.side]
    return max(len(one.labels.bands) for one in same_side) <= MOST_BANDS


def variables_to_color_by(result: FactorResult) -> pd.DataFrame | None:
    """The variables behind a coded table; or else the metadata of its rows."""
    table = fit_of(result).table
    if table.coding is not None:
        return own_variables(result, ROWS)[0]
    notes = table.notes[ROWS]
    return None if notes is None else relabelled(notes, table.row_labels)


def is_measure(values: pd.Series) -> bool:
    """Whether numbers call for a scale: they have fractions, or over 20 values."""
    return kinds.is_number(values) and bool(
        (values.dropna() % 1).any() or values.nunique() > MOST_CLASSES
    )


def _values(result: FactorResult, layers: list[Layer], given: Any) -> tuple[Layer, pd.Series]:
    """The layer that these values belong to, and the values in its order."""
    active = [layer for layer in layers if not layer.supplementary]
    if isinstance(given, Clustering):
        active = [layer for layer in active if layer.side == side_of(given)]
        classes = given.labels.astype("category").cat.rename_categories("class {}".format)
        given = classes.rename(None)
    if not active:
        raise InputError(
            "color= matches neither the rows nor the columns that are shown. Give a class for each "
            "row or column."
        )
    with collecting():  # Any notice comes when the points are known.
        if is_lookup(given):
            unpaired = single(given, "color=")
        else:
            unpaired = Variables.of(given, "color=")
    layer = max(active, key=lambda layer: _fit_to(result, layer, unpaired))
    points = described(result, layer.side)
    if len(points.labels) != len(layer.labels):
        whole = None
    else:
        whole = points.whole
    return layer, column_of(single(given, "color=", layer.labels).typed().on(layer.labels, whole))


def _fit_to(result: FactorResult, layer: Layer, values: Variables) -> tuple[bool, bool, bool]:
    """How well values suit a layer: by its names, by its length, and by its numbers."""
    index = values.lines.index
    whole = described(result, layer.side).whole
    has_labels = not values.lines.invented and by_label(layer.labels.index, index) is not None
    has_length = len(index) == len(layer.labels) or (whole is not None and len(index) == len(whole))
    return has_labels and index.inferred_type != "integer", has_length, has_labels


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
    return [Painted(["#222222"] * len(layer.xy)) for layer in layers]


def _by_side(palette: Palette, layer: Layer, mask: Array, beside_bands: bool) -> Painted:
    style = palette.of_side(layer, beside_bands)
    return Painted(clouds.draw_groups(layer, mask, Partition.single(len(mask)), [style]))


def _by_band(palette: Palette, layer: Layer, mask: Array, is_in_labels: Array) -> Painted:
    labels = layer.labels
    n_shown = labels.partition.sums(1.0 * mask)
    styles = [
        palette.of_band(layer.side, band, in_legend=is_shown and not is_named)
        for band, is_named, is_shown in zip(labels.bands, is_in_labels, n_shown > 0, strict=True)
    ]
    colors = clouds.draw_groups(layer, mask, labels.partition, styles)
    return Painted(colors, labels.partition, labels.bands, True)


def _by_class(
    palette: Palette, layer: Layer, mask: Array, owner: Layer, values: pd.Series
) -> Painted:
    if layer is not owner:
        style = GREY, marker_of(layer.side, 0)
        if layer.side != owner.side:
            layer.plane.explain(layer.noun, *style)
        return Painted(clouds.draw_groups(layer, mask, Partition.single(len(mask)), [style]))
    codes, names = kinds.categories(values)
    groups = Partition(codes, len(names))
    heading = None if values.name is None else str(values.name)
    styles = [palette.of_class(layer.side, at, name, heading) for at, name in enumerate(names)]
    return Painted(clouds.draw_groups(layer, mask, groups, styles), groups, names)
