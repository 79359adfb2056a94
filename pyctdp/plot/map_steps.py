"""The steps that draw a result's points on a plane, for every map that is a factor map."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._errors import InputError, check_choice
from .._sides import COLS, ROWS, Side
from .._typing import Array, AxesLike
from ..core.analysis import SCALINGS, Analysis, scaled
from ..core.factor_result import (
    FactorResult,
    axis_labels,
    clouds_of,
    fit_of,
    has_variables,
    named_sides,
)
from ..inference.reading.nouns import points_noun
from ..methods.canonical.result import CanonicalAnalysis
from ..methods.mca.result import MultipleAnalysis, rate_labels
from ..methods.mixed.result import MixedAnalysis
from ..table.labels import as_list, unknown
from ..table.variables.kinds import MISSING
from . import clouds, naming
from .clouds import Layer
from .colors import Painted, painted
from .plane import MANY, Plane
from .style import GREY, marker_of

SHOWN = {"both": (ROWS, COLS), "rows": (ROWS,), "cols": (COLS,), None: ()}
#: A cloud is a background if it has over this many points, and this many times the other's.
LARGE = 100
LARGER = 2
#: More numbers than this would hide the individuals of a FAMD or an MFA.
MOST_NUMBERS = 12

#: From a side, a cloud and its principal coordinates, to those on the map; None if it has none.
Placement: TypeAlias = Callable[[Side, Any, pd.DataFrame], "pd.DataFrame | None"]


@dataclass(frozen=True)
class MapSettings:
    """The options of `factor_map`, which explains them."""

    show: str = "both"
    color: Any = "auto"
    top: Any = None
    min_cos2: float | None = None
    bands: Any = None
    labels: Any = "auto"
    flip: AxesLike | None = None
    trajectories: Any = None
    centroids: bool = False
    ellipses: bool = False
    supplementary: Any = True
    scores: str = "wa"
    rates: str = "raw"
    legend: bool = True
    title: str | None = None
    ax: Axes | None = None


class Drawn(NamedTuple):
    """A layer as it was drawn: its labelled points, and every point's colour."""

    layer: Layer
    labelled: Array
    colors: list[Any]


def placement(result: FactorResult, scaling: str) -> Placement:
    choices = SCALINGS if isinstance(result, Analysis) else ("symmetric", "tcov")
    check_choice("scaling", scaling, choices)

    def place(side: Side, cloud: Any, coord: pd.DataFrame) -> pd.DataFrame | None:
        needs_mass = scaling == "tcov" or SCALINGS[scaling][side][1]
        if needs_mass and not hasattr(cloud, "mass"):
            return None
        if isinstance(result, Analysis):
            return scaled(result, side, scaling, cloud, coord)
        return cloud.tcov if scaling == "tcov" else coord

    return place


def shown_coord(result: FactorResult, name: str, scores: str = "wa") -> pd.DataFrame:
    """A cloud's principal coordinates. The rows of a CCA are where their own counts put them."""
    if isinstance(result, CanonicalAnalysis) and name == "row" and scores == "wa":
        return result.weighted_averages
    return clouds_of(result)[name].coord


def _layers(result: FactorResult, plane: Plane, place: Placement, how: MapSettings) -> list[Layer]:
    has_individuals = has_variables(result)
    cloud_of = clouds_of(result)
    layers = []
    for is_supplementary in (False, True):
        for side in SHOWN[how.show]:
            name = side.prefix + "_sup" * is_supplementary
            if name not in cloud_of or (name == "row" and how.show == "both" and _is_copy(result)):
                continue
            coord = place(side, cloud_of[name], shown_coord(result, name, how.scores))
            if coord is None:
                continue
            are_individuals = has_individuals and side not in named_sides(result)
            layer = Layer(plane, side, cloud_of[name], plane.xy(coord), is_supplementary)
            layers.append(
                replace(
                    layer,
                    is_anonymous=are_individuals and how.show == "both",
                    has_questions=has_individuals and not are_individuals and layer.labels.banded,
                    noun=points_noun(result, side),
                )
            )
    return layers


def _with_background(layers: list[Layer], masks: list[Array]) -> list[Layer]:
    sizes = {
        layer.side: mask.sum()
        for layer, mask in zip(layers, masks, strict=True)
        if not layer.supplementary
    }
    if len(sizes) < 2:
        return layers
    return [
        replace(layer, is_background=mask.sum() > max(LARGE, LARGER * sizes[layer.side.other]))
        for layer, mask in zip(layers, masks, strict=True)
    ]


def _named_supplementary(layers: list[Layer], names: Any) -> list[Array]:
    """For each layer, a mask: every active point, and the supplementary ones that are named."""
    if names is None or isinstance(names, int | np.bool_):
        return [np.full(len(one.xy), bool(names) or not one.supplementary) for one in layers]
    indexes = [layer.labels.index for layer in layers if layer.supplementary]
    known = [name for index in indexes for n in range(index.nlevels) for name in index.unique(n)]
    wanted = as_list(names)
    for name in wanted:
        if name not in known:
            raise unknown(
                name, "supplementary point or band on this map called", known or ["(none)"]
            )
    return [
        layer.labels.index.get_level_values(0).isin(wanted)
        | layer.labels.points.isin(wanted)
        | (not layer.supplementary)
        for layer in layers
    ]


def _worth_drawing(result: FactorResult, layer: Layer, how: MapSettings) -> Array:
    """Beside the individuals, a number needs one pole. Many numbers are left to the circle."""
    is_default = how.show == "both" and how.top is None and how.bands is None
    if not (is_default and layer.has_questions and isinstance(result, MixedAnalysis)):
        return np.ones(len(layer.xy), bool)
    fit = fit_of(result)
    further = fit.source.sup[COLS]
    table = further.T if layer.supplementary and further is not None else fit.source.table
    assert table.coding is not None
    columns = cast(pd.MultiIndex, table.coding.variable_columns(table))
    is_number = columns.get_level_values(0).isin(table.coding.numbers)
    is_high = is_number & (columns.get_level_values(1) == "+")
    is_low = is_number & (columns.get_level_values(1) == "-")
    if isinstance(how.labels, str) and is_high.sum() > MOST_NUMBERS:
        return ~(is_high | is_low)
    return ~is_low


def _is_copy(result: FactorResult) -> bool:
    """Whether the rows are the columns over again, as in a Burt table."""
    rows, cols = (clouds_of(result)[side.prefix].coord for side in Side)
    return (
        named_sides(result) == [COLS] and rows.index.equals(cols.index) and np.allclose(rows, cols)
    )


def _joined_bands(layers: list[Layer], trajectories: Any) -> list[Array]:
    """For each layer, a mask of the bands whose points are joined."""
    if trajectories is None or (isinstance(trajectories, str) and trajectories in SHOWN):
        return [
            np.full(
                len(layer.labels.bands),
                layer.side in SHOWN[trajectories]
                and (layer.labels.banded or not layer.supplementary),
            )
            for layer in layers
        ]
    known = [band for layer in layers if layer.labels.banded for band in layer.labels.bands]
    wanted = as_list(trajectories)
    for band in wanted:
        if band not in known:
            raise unknown(
                band, "side or band, for trajectories=,", ["rows", "cols", "both", *known]
            )
    return [layer.labels.bands.isin(wanted) for layer in layers]


def _draw_trajectories(layer: Layer, mask: Array, is_joined: Array, colors: list[Any]) -> None:
    if not is_joined.any():
        return
    mask = mask & (layer.labels.points != MISSING)
    members = zip(layer.labels.partition.members(), is_joined, strict=True)
    paths = [at[mask[at]] for at, is_wanted in members if is_wanted and mask[at].any()]
    layer.plane.lines([layer.xy[at] for at in paths], [colors[at[0]] for at in paths])


def _draw_summaries(layer: Layer, paint: Painted, paints: list[Painted], how: MapSettings) -> None:
    wanted = how.centroids, how.ellipses
    if paint.groups is not None:
        clouds.draw_summaries(layer, paint.groups, paint.names, paint.colors, *wanted)
    elif layer.labels.banded and all(other.groups is None for other in paints):
        black = ["black"] * len(paint.colors)
        clouds.draw_summaries(layer, layer.labels.partition, layer.labels.bands, black, *wanted)


def _draw_labels(drawn: Drawn, layers: list[Layer], has_legend: bool) -> None:
    layer, at, colors = drawn
    is_dense = layer.drawn.sum() > MANY and not layer.is_background
    texts = naming.map_texts(layer, layers, at, has_legend)
    slant = "italic" if layer.supplementary else "normal"
    for place, text in zip(at, texts, strict=True):
        layer.plane.label(
            layer.xy[place], text, "black" if is_dense else colors[place], style=slant
        )
    # Among faint points, those that have a label are drawn again in full.
    if len(at) and (is_dense or layer.is_background):
        color = "black" if is_dense else GREY
        clouds.scatter(layer, at, color, marker_of(layer.side, 0), size=10, crowd=0, faint=False)


def draw_points(
    result: FactorResult,
    plane: Plane,
    place: Placement,
    how: MapSettings,
    first: Callable[[], None] | None = None,
) -> list[Drawn]:
    """Draw and label the points. ``first`` draws what is to have the best places for its labels."""
    check_choice("show", how.show, ("both", "rows", "cols"))
    check_choice("scores", how.scores, ("wa", "lc"))
    _check_rates(result, how.rates)
    layers = _layers(result, plane, place, how)
    is_wanted = _named_supplementary(layers, how.supplementary)
    for wanted, layer in zip(is_wanted, layers, strict=True):
        wanted &= _worth_drawing(result, layer, how)
    is_joined = _joined_bands(layers, how.trajectories)
    naming.check_labels(layers, how.labels)
    chosen = clouds.chosen(layers, how.top, how.min_cos2, how.bands)
    masks = [mask & wanted for mask, wanted in zip(chosen, is_wanted, strict=True)]
    layers = _with_background(layers, masks)

    labelled = [naming.labelled(*pair, how.labels) for pair in zip(layers, masks, strict=True)]
    fully_labelled = [len(at) == mask.sum() for at, mask in zip(labelled, masks, strict=True)]
    paints = painted(result, plane, layers, masks, how.color, fully_labelled)
    drawn = [Drawn(*one) for one in zip(layers, labelled, (p.colors for p in paints), strict=True)]

    if first is not None:
        first()
    # The first labels get the best places: the small clouds', and of those the last drawn.
    last_first = range(len(layers))[::-1]
    for n in sorted(last_first, key=lambda n: masks[n].sum() > LARGE):
        layer = layers[n]
        clouds.draw_rest(layer, masks[n] | ~is_wanted[n])
        _draw_trajectories(layer, masks[n], is_joined[n], paints[n].colors)
        if layer.supplementary and masks[n].any():
            plane.explain("supplementary", GREY, "o", hollow=True)
        elif (how.centroids or how.ellipses) and not layer.supplementary:
            _draw_summaries(layer, paints[n], paints, how)
        _draw_labels(drawn[n], layers, paints[n].by_band and how.legend)
    return drawn


def _check_rates(result: FactorResult, rates: str) -> None:
    """Refuse rates that the result lacks, before anything is drawn."""
    _axis_labels(result, rates)


def _axis_labels(result: FactorResult, rates: str) -> Callable[[int], str]:
    check_choice("rates", rates, ("raw", "modified", "greenacre"))
    if rates == "raw":
        return axis_labels(result)
    if not isinstance(result, MultipleAnalysis):
        raise InputError("Only an MCA has corrected rates. Leave rates= out.")
    return rate_labels(result, "benzecri" if rates == "modified" else rates)


def finish(result: FactorResult, plane: Plane, how: MapSettings) -> Axes:
    title = result.title if how.title is None else how.title
    return plane.finish(title, _axis_labels(result, how.rates), how.legend)
