"""The rows or the columns of a result on a plane: which are chosen, coloured and labelled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_count
from .._sides import Side
from .._typing import Array
from ..core.geometry import passive
from ..core.points import eigenvalues_of
from ..engine.partition import Partition
from ..table.labels import Labels, as_list, unknown
from .options import for_side
from .plane import Plane
from .style import FAINT, GREY, PALE, band_color, color_of, marker_of


@dataclass(frozen=True, eq=False)
class Layer:
    """Active or supplementary points of one side, placed on a plane."""

    plane: Plane
    side: Side
    cloud: Any
    xy: Array
    supplementary: bool = False
    #: Whether it is a large cloud beside a small one, and so lies faintly underneath.
    is_background: bool = False
    #: Whether its points are respondents beside their answers; or those answers.
    is_anonymous: bool = False
    has_questions: bool = False
    #: What its points are called.
    noun: str = ""
    #: The area of each marker in square points, if they differ from the usual one.
    areas: Array | None = None

    @property
    def labels(self) -> Labels:
        return self.cloud._side

    @cached_property
    def drawn(self) -> Array:
        """All the points, but for those that a subset left out."""
        mass = getattr(self.cloud, "mass", None)
        if mass is None:
            return np.ones(len(self.xy), bool)
        return ~passive(mass.to_numpy())

    def aid(self, aid: str) -> Array | None:
        """The "contrib" or "cos2" on the plane as a whole, if these points have it."""
        if not hasattr(self.cloud, aid):
            return None
        values = np.abs(getattr(self.cloud, aid).to_numpy()[:, self.plane.at])
        if aid == "cos2":
            return values.sum(axis=1)
        sizes = eigenvalues_of(self.cloud)[self.plane.at]
        return values @ sizes / sizes.sum()

    def ranking(self) -> Array:
        """Positions by decreasing contribution, or else distance from the origin."""
        scores = self.aid("contrib")
        return np.argsort(-((self.xy**2).sum(axis=1) if scores is None else scores), kind="stable")

    def tips(self, at: Array) -> list[str]:
        aids = [aid for aid in ("contrib", "cos2") if hasattr(self.cloud, aid)]
        values = {aid: getattr(self.cloud, aid).to_numpy() for aid in aids}
        return [
            self.plane.tip(self.labels.index[n], self.xy[n], **{a: values[a][n] for a in aids})
            for n in at
        ]


def chosen(layers: list[Layer], top: Any, min_cos2: float | None, bands: Any) -> list[Array]:
    """For each layer, a mask of the points that pass every selection."""
    wanted_of = [as_list(for_side("bands", bands, side, None)) for side in Side]
    for side in Side:
        among = [one for one in layers if one.side is side or not isinstance(bands, dict)]
        known = [band for layer in among if layer.labels.banded for band in layer.labels.bands]
        for band in wanted_of[side]:
            if band not in known:
                raise unknown(band, "band on this map called", known or ["(none)"])
    sides = {layer.side for layer in layers if layer.labels.bands.isin(wanted_of[layer.side]).any()}
    masks = []
    for layer in layers:
        mask = layer.drawn.copy()
        if layer.side in sides:
            mask &= layer.labels.bands.isin(wanted_of[layer.side])[layer.labels.partition.codes]
        if min_cos2 is not None:
            cos2 = layer.aid("cos2")
            if cos2 is None:
                raise InputError("A taxicab analysis has no squared cosines. Leave min_cos2= out.")
            mask &= cos2 >= min_cos2
        n_leading = for_side("top", top, layer.side, None)
        if n_leading is not None and not layer.supplementary:
            order = layer.ranking()
            mask[order[mask[order]][check_count("top", n_leading) :]] = False
        masks.append(mask)
    return masks


class Styles:
    """Gives each group of points a colour, a marker and a line of the legend.

    The bands of ``sides`` have their own colours, whichever of them are shown.
    """

    def __init__(self, plane: Plane, sides: Sequence[Labels]) -> None:
        self._plane = plane
        self._palette = plane.palette
        self._sides = sides
        self._more: dict[tuple[Side, Any], int] = {}

    def of_side(self, layer: Layer, beside_bands: bool) -> tuple[str, str]:
        """The style of a side's points, when they are not told apart."""
        side = layer.side
        if layer.is_background:
            default = PALE
        elif beside_bands:
            default = band_color(self._sides, side, 0)
        else:
            default = color_of(side)
        style = self._palette.color(side.key, default, side, 2), marker_of(side, 0)
        self._plane.explain(layer.noun, *style)
        return style

    def of_band(self, side: Side, band: Any, in_legend: bool = True) -> tuple[str, str]:
        labels = self._sides[side]
        at = int(labels.bands.get_indexer(pd.Index([band], tupleize_cols=False))[0])
        if at < 0:
            at = len(labels.bands) + self._more.setdefault((side, band), len(self._more))
            default = color_of(at + len(self._sides[side.other].bands))
        else:
            default = band_color(self._sides, side, at)
        color = self._palette.color(band, default, at, len(labels.bands), side)
        if in_legend:
            self._plane.explain(band, color, marker_of(side, at), under=factor_name(labels, side))
        return color, marker_of(side, at)

    def of_classes(self, side: Side, names: Any, heading: str | None) -> list[tuple[str, str]]:
        styles = []
        for at, name in enumerate(names):
            style = self._palette.color(name, color_of(at), at, len(names)), marker_of(side, at)
            self._plane.explain(name, *style, under=heading)
            styles.append(style)
        return styles


def factor_name(labels: Labels, side: Side) -> str:
    """What a side's bands are called, for people."""
    name = labels.names[0]
    if name == f"{side.prefix}_band":
        return f"{side.noun} bands"
    return name.removesuffix("_col").replace("_", " ")


def draw_groups(
    layer: Layer, mask: Array, groups: Partition, styles: list[tuple[str, str]]
) -> list[Any]:
    """Draw each group in its style, and return each point's colour."""
    for members, style in zip(groups.members(), styles, strict=True):
        at = members[mask[members]]
        if len(at):
            scatter(layer, at, *style)
    return np.array([color for color, _ in styles], object)[groups.codes].tolist()


def draw_shaded(layer: Layer, mask: Array, values: Array | None, least: float, most: float) -> Any:
    """Draw points on a colour scale; in grey, if they have no such value."""
    at = np.flatnonzero(mask)
    marker = marker_of(layer.side, 0)
    if values is None or layer.supplementary:
        scatter(layer, at, GREY, marker)
        return None
    return scatter(
        layer,
        at,
        values[at],
        marker,
        cmap=layer.plane.palette.scale().with_extremes(bad=FAINT),
        plotnonfinite=True,
        faint=False,
        alpha=0.6 if layer.is_background else None,
        size=12 if layer.is_background else 24,
        zorder=2 if layer.is_background else 3,
        vmin=least,
        vmax=most,
    )


def scatter(layer: Layer, at: Array, color: Any, marker: str, **style: Any) -> Any:
    """Draw some of a layer's points."""
    style = {"crowd": int(layer.drawn.sum()), "faint": layer.is_background, **style}
    return layer.plane.points(
        layer.xy[at],
        color,
        marker,
        hollow=layer.supplementary,
        tips=lambda: layer.tips(at),
        areas=None if layer.areas is None else layer.areas[at],
        **style,
    )


def draw_rest(layer: Layer, mask: Array) -> None:
    """The points that were not selected stay, faintly, to show the shape of the cloud."""
    at = np.flatnonzero(layer.drawn & ~mask)
    if len(at):
        scatter(layer, at, FAINT, marker_of(layer.side, 0), size=10, zorder=1.9)
