"""The steps that draw a result's points on a plane, for every map that is a factor map."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, TypeAlias, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._errors import InputError, check_choice
from .._sides import COLS, ROWS, Side
from .._typing import Array, VeganScaling
from ..core.analysis import SCALINGS, Analysis, scaled
from ..core.factor_result import (
    FactorResult,
    clouds_of,
    has_variables,
    named_sides,
)
from ..engine.partition import Partition
from ..inference.reading.nouns import points_noun
from ..methods.canonical.result import CanonicalAnalysis, vegan_factors
from ..methods.mca.result import MultipleAnalysis, corrected_rates
from ..methods.mixed.result import MixedAnalysis
from ..methods.multiway.series import Series
from ..table.labels import as_list, unknown
from ..table.variables.kinds import MISSING
from ..table.variables.pairing import DEFAULT_POINT_NAMES
from . import clouds, naming
from .axis_titles import titles_of
from .clouds import Layer
from .colors import Painted, painted
from .groups import Group, asked_for, draw_summaries
from .legend import MapLegend
from .plane import MANY, Plane
from .point_values import with_sizes
from .settings import MapSettings
from .style import GREY, INK, PALE, ink, marker_of

SHOWN = {"both": (ROWS, COLS), "rows": (ROWS,), "cols": (COLS,), None: ()}
VEGAN_SCALINGS = ("sites", "species", 1, 2, 3)
#: More arrows than this would hide their points.
MOST_ARROWS = 500
#: A cloud is a background if it has over this many points, and this many times the other's.
LARGE = 100
LARGER = 2
#: More numbers than this would hide the individuals of a FAMD or an MFA.
MOST_NUMBERS = 12

#: From a side, a cloud and its principal coordinates, to those on the map; None if it has none.
Placement: TypeAlias = Callable[[Side, Any, pd.DataFrame], "pd.DataFrame | None"]


class Drawn(NamedTuple):
    """A layer as it was drawn: its labelled points, and every point's colour."""

    layer: Layer
    labelled: Array
    colors: list[Any]


def placement(result: FactorResult, how: MapSettings) -> Placement:
    scaling = how.scaling
    if not isinstance(result, Analysis):
        check_choice("scaling", scaling, ("symmetric", "tcov"))
    elif scaling in VEGAN_SCALINGS:
        return vegan_placement(result, scaling)
    else:
        check_choice("scaling", scaling, [*SCALINGS, *VEGAN_SCALINGS])

    def place(side: Side, cloud: Any, coord: pd.DataFrame) -> pd.DataFrame | None:
        needs_mass = scaling == "tcov" or SCALINGS[scaling][side][1]
        if needs_mass and not hasattr(cloud, "mass"):
            return None
        if not isinstance(result, Analysis):
            return cloud.tcov if scaling == "tcov" else coord
        is_principal = SCALINGS[scaling][side][0]
        if how.rates == "greenacre" and is_principal:
            coord = coord * _adjustment(cast(MultipleAnalysis, result))
        return scaled(result, side, scaling, cloud, coord)

    return place


def vegan_placement(result: Analysis, scaling: VeganScaling) -> Placement:
    factors = vegan_factors(result, scaling)
    return lambda side, cloud, coord: coord * factors[side]


def _adjustment(result: MultipleAnalysis) -> Array:
    """What takes principal coordinates to the adjusted scale. An axis that has none is kept."""
    eigenvalues = corrected_rates(result, "greenacre")["eigenvalue"].to_numpy()
    return np.where(eigenvalues > 0, np.sqrt(eigenvalues) / result._fit.singular, 1.0)


def _noun(result: FactorResult, side: Side) -> str:
    """What a legend calls the points: their factor's own name, in whatever language it is."""
    name = result._fit.table.sides[side].names[-1]
    if has_variables(result) or name in DEFAULT_POINT_NAMES:
        return points_noun(result, side)
    return name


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
                    is_anonymous=are_individuals and (how.show == "both" or bool(asked_for(how))),
                    has_questions=has_individuals and not are_individuals and layer.labels.banded,
                    noun=_noun(result, side),
                )
            )
    return layers


def _with_background(layers: list[Layer], masks: list[Array], how: MapSettings) -> list[Layer]:
    """A large cloud lies faintly under the other side, or under the summaries of its groups."""
    if asked_for(how):
        return [
            replace(layer, is_background=mask.sum() > LARGE)
            for layer, mask in zip(layers, masks, strict=True)
        ]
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
    fit = result._fit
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


def _series_of(result: FactorResult, layer: Layer) -> Series | None:
    if not layer.supplementary:
        return None
    return Series.of(layer.labels, result._fit.table.sides[layer.side])


def _paths(result: FactorResult, layers: list[Layer], trajectories: Any) -> list[list[Array]]:
    """For each layer, the points of each line that joins some."""
    is_side = trajectories is None or (isinstance(trajectories, str) and trajectories in SHOWN)
    wanted = [] if is_side else as_list(trajectories)
    sides = result._fit.table.sides
    bands = [band for layer in layers if layer.labels.banded for band in layer.labels.bands]
    factors = [name for layer in layers for name in sides[layer.side].names]
    for name in wanted:
        if name not in (*bands, *factors):
            known = ["rows", "cols", "both", *factors, *bands]
            raise unknown(name, "side, factor or band, for trajectories=,", known)

    paths = []
    for layer in layers:
        labels = layer.labels
        names = sides[layer.side].names
        is_shown = is_side and layer.side in SHOWN[trajectories]
        follows_points = names[-1] in wanted and names[-1] not in bands
        series = _series_of(result, layer)
        if series is not None and (is_shown or follows_points):
            paths.append([places[places >= 0] for places in series.places])
        elif follows_points:
            codes, points = pd.factorize(labels.points)
            paths.append(list(Partition(codes, len(points)).members()))
        else:
            joins_all = is_shown or (names[0] in wanted and names[0] not in bands)
            has_series = any(_series_of(result, one) for one in layers if one.side is layer.side)
            joins_all &= labels.banded or not (layer.supplementary or has_series)
            members = zip(labels.partition.members(), labels.bands.isin(wanted), strict=True)
            paths.append([at for at, is_named in members if joins_all or is_named])
    return paths


def _draw_trajectories(layer: Layer, mask: Array, paths: list[Array], colors: list[Any]) -> None:
    """A line within a band has its colour. One across the bands is grey, and ends in an arrow."""
    if not paths:
        return
    mask = mask & (layer.labels.points != MISSING)
    paths = [at[mask[at]] for at in paths if mask[at].any()]
    codes = layer.labels.partition.codes
    within = [at for at in paths if np.ptp(codes[at]) == 0]
    if within:
        layer.plane.lines([layer.xy[at] for at in within], [colors[at[0]] for at in within])
    for at in paths:
        if np.ptp(codes[at]) > 0:
            layer.plane.ax.plot(*layer.xy[at].T, color=PALE, lw=0.9, zorder=1.8)
            layer.plane.arrows(layer.xy[at[-2:-1]], layer.xy[at[-1:]], PALE, 0.9)


def _groups(layers: list[Layer], paints: list[Painted]) -> list[Group]:
    """The groups of active points that the colours tell apart; or, if there are none, the bands."""
    has_colored_groups = any(paint.groups is not None for paint in paints)
    groups = []
    for layer, paint in zip(layers, paints, strict=True):
        labels = layer.labels
        if layer.supplementary:
            continue
        if paint.groups is not None:
            parts = zip(paint.groups.members(), paint.names, paint.styles, strict=True)
        elif labels.banded and not has_colored_groups:
            styles = [(ink(), marker_of(layer.side, 0))] * len(labels.bands)
            parts = zip(labels.partition.members(), labels.bands, styles, strict=True)
        else:
            continue
        masses = layer.cloud.mass.to_numpy()
        for members, name, style in parts:
            at = members[layer.drawn[members]]
            if len(at):
                centre = np.average(layer.xy[at], axis=0, weights=masses[at])
                groups.append(Group(name, layer.xy[at], masses[at], style[0], style[1], centre))
    return groups


def _largest_cloud(layers: list[Layer]) -> Group:
    layer = max((one for one in layers if not one.supplementary), key=lambda one: len(one.xy))
    xy = layer.xy[layer.drawn]
    masses = layer.cloud.mass.to_numpy()[layer.drawn]
    return Group(layer.noun, xy, masses, INK, "o", np.average(xy, axis=0, weights=masses))


def _draw_arrows(drawn: list[Drawn], masks: list[Array], arrows: str | None) -> None:
    if arrows is None:
        return
    wanted = [
        pair for pair in zip(drawn, masks, strict=True) if pair[0].layer.side in SHOWN[arrows]
    ]
    n_arrows = sum(mask.sum() for _, mask in wanted)
    if not 0 < n_arrows <= MOST_ARROWS:
        raise InputError(
            f"arrows={arrows!r} would draw {n_arrows:,} arrows. Choose a side that is shown, and "
            f"select up to {MOST_ARROWS} of its points, as with top=."
        )
    for (layer, _, colors), mask in wanted:
        ends = layer.xy[mask]
        layer.plane.arrows(0 * ends, ends, [colors[at] for at in np.flatnonzero(mask)], 0.8)


def _draw_labels(drawn: Drawn, layers: list[Layer], has_legend: bool) -> None:
    layer, at, colors = drawn
    is_dense = layer.drawn.sum() > MANY and not layer.is_background
    texts = naming.map_texts(layer, layers, at, has_legend)
    slant = "italic" if layer.supplementary else "normal"
    for place, text in zip(at, texts, strict=True):
        radius = 0 if layer.areas is None else np.sqrt(layer.areas[place]) / 2
        color = ink() if is_dense else colors[place]
        layer.plane.label(layer.xy[place], text, color, style=slant, radius=radius)
    # Among faint points, those that have a label are drawn again in full.
    if len(at) and (is_dense or layer.is_background) and layer.areas is None:
        color = ink() if is_dense else GREY
        clouds.scatter(layer, at, color, marker_of(layer.side, 0), size=10, crowd=0, faint=False)


def draw_points(
    result: FactorResult,
    plane: Plane,
    place: Placement,
    first: Callable[[], None] | None = None,
) -> list[Drawn]:
    """Draw and label the points. ``first`` draws what is to have the best places for its labels."""
    how = plane.how
    check_choice("show", how.show, ("both", "rows", "cols"))
    check_choice("scores", how.scores, ("wa", "lc"))
    titles_of(
        result, how.rates
    )  # It refuses rates that the result lacks, before anything is drawn.
    if how.scores == "lc" and result._fit.method.constraints() is None:
        raise InputError("scores= is not used: only the rows of cca have two kinds. Leave it out.")
    if how.arrows is not None:
        check_choice("arrows", how.arrows, ("rows", "cols", "both"))
    layers = _layers(result, plane, place, how)
    is_wanted = _named_supplementary(layers, how.supplementary)
    for wanted, layer in zip(is_wanted, layers, strict=True):
        wanted &= _worth_drawing(result, layer, how)
    paths = _paths(result, layers, how.trajectories)
    naming.check_labels(layers, how.labels)
    chosen = clouds.chosen(layers, how.top, how.min_cos2, how.bands)
    masks = [mask & wanted for mask, wanted in zip(chosen, is_wanted, strict=True)]
    layers = with_sizes(result, _with_background(layers, masks, how), how.size)
    plane.has_background = any(layer.is_background for layer in layers)

    labelled = [naming.labelled(*pair, how.labels) for pair in zip(layers, masks, strict=True)]
    fully_labelled = [len(at) == mask.sum() for at, mask in zip(labelled, masks, strict=True)]
    paints = painted(result, plane, layers, masks, how.color, fully_labelled)
    drawn = [Drawn(*one) for one in zip(layers, labelled, (p.colors for p in paints), strict=True)]

    if first is not None:
        first()
    if asked_for(how) or how.level is not None:
        draw_summaries(plane, _groups(layers, paints), _largest_cloud(layers))
    _draw_arrows(drawn, masks, how.arrows)
    # The first labels get the best places: the small clouds', and of those the last drawn.
    last_first = range(len(layers))[::-1]
    for n in sorted(last_first, key=lambda n: masks[n].sum() > LARGE):
        layer = layers[n]
        clouds.draw_rest(layer, masks[n] | ~is_wanted[n])
        _draw_trajectories(layer, masks[n], paths[n], paints[n].colors)
        if layer.supplementary and masks[n].any():
            plane.explain("supplementary", GREY, "o", hollow=True)
        _draw_labels(drawn[n], layers, paints[n].by_band and how.legend)
    if all(fully_labelled) and plane.legend.has_only("rows", "columns"):
        plane.legend = MapLegend()  # The labels say which points are which.
    return drawn


def finish(result: FactorResult, plane: Plane) -> Axes:
    return plane.finish(result.title, titles_of(result, plane.how.rates))
