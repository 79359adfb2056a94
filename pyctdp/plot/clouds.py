"""The rows or the columns of a result on a plane: which are chosen, coloured and labelled."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.patches import Ellipse

from .._errors import InputError, check_count
from .._sides import Side
from .._typing import Array
from ..core.geometry import passive
from ..core.points import eigenvalues_of, labels_of
from ..engine.partition import Partition
from ..table.labels import Labels, as_list, unknown
from .options import for_side
from .plane import Plane
from .style import COLORS, FAINT, GREY, PALE, band_color, color_of, marker_of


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

    @property
    def labels(self) -> Labels:
        return labels_of(self.cloud)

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
    wanted = as_list(bands)
    known = [band for layer in layers if layer.labels.banded for band in layer.labels.bands]
    for band in (band for band in wanted if band not in known):
        raise unknown(band, "band on this map called", known or ["(none)"])
    sides = {layer.side for layer in layers if layer.labels.bands.isin(wanted).any()}
    masks = []
    for layer in layers:
        mask = layer.drawn.copy()
        if layer.side in sides:
            mask &= layer.labels.bands.isin(wanted)[layer.labels.partition.codes]
        if min_cos2 is not None:
            cos2 = layer.aid("cos2")
            if cos2 is None or not 0 <= min_cos2 <= 1:
                raise InputError(
                    "min_cos2= must be a number from 0 to 1, and the result must have squared "
                    "cosines. A taxicab analysis has none."
                )
            mask &= cos2 >= min_cos2
        n_leading = for_side("top", top, layer.side, None)
        if n_leading is not None and not layer.supplementary:
            order = layer.ranking()
            mask[order[mask[order]][check_count("top", n_leading) :]] = False
        masks.append(mask)
    return masks


class Palette:
    """Gives each group of points a colour, a marker and a line of the legend.

    The bands of ``sides`` have their own colours, whichever of them are shown.
    """

    def __init__(self, plane: Plane, sides: Sequence[Labels]) -> None:
        self._plane = plane
        self._sides = sides
        self._more: dict[tuple[Side, Any], int] = {}

    def of_side(self, layer: Layer, beside_bands: bool) -> tuple[str, str]:
        """The style of a side's points, when they are not told apart."""
        side = layer.side
        if layer.is_background:
            color = PALE
        elif beside_bands:
            color = band_color(self._sides, side, 0)
        else:
            color = color_of(side)
        style = color, marker_of(side, 0)
        self._plane.explain(layer.noun, *style)
        return style

    def of_band(self, side: Side, band: Any, in_legend: bool = True) -> tuple[str, str]:
        labels = self._sides[side]
        at = int(labels.bands.get_indexer(pd.Index([band], tupleize_cols=False))[0])
        if at < 0:
            # Bands too many to have colours of their own leave all but one of them free.
            n_taken = len(labels.bands) if len(labels.bands) <= len(COLORS) else 1
            at = n_taken + self._more.setdefault((side, band), len(self._more))
            color = color_of(at + len(self._sides[side.other].bands))
        else:
            color = band_color(self._sides, side, at)
        if in_legend:
            self._plane.explain(band, color, marker_of(side, at), under=factor_name(labels, side))
        return color, marker_of(side, at)

    def of_class(self, side: Side, at: int, name: Any, heading: str | None) -> tuple[str, str]:
        self._plane.explain(name, color_of(at), marker_of(side, at), under=heading)
        return color_of(at), marker_of(side, at)


def factor_name(labels: Labels, side: Side) -> str:
    """What a side's bands are called, for people."""
    name = labels.names[0]
    if name == f"{side.prefix}_band":
        return f"{side.noun} bands"
    return name.removesuffix("_col").replace("_", " ")


def draw_summaries(
    layer: Layer, groups: Partition, names: Any, colors: list[Any], means: bool, ellipses: bool
) -> None:
    """Each group's mean point, and its concentration ellipse: two standard deviations each way."""
    plane = layer.plane
    mass = layer.cloud.mass.to_numpy()
    for at, name in zip(groups.members(), names, strict=True):
        centre = np.average(layer.xy[at], axis=0, weights=mass[at])
        color = colors[at[0]]
        if means:
            plane.points(centre[None], color, "*", size=110, zorder=4)
            plane.label(centre, name, color, weight="bold")
        if ellipses and len(at) > 1:
            values, vectors = np.linalg.eigh(np.cov(layer.xy[at].T, ddof=0, aweights=mass[at]))
            minor, major = 4 * np.sqrt(values.clip(0))
            angle = np.degrees(np.arctan2(vectors[1, 1], vectors[0, 1]))
            plane.ax.add_patch(
                Ellipse(
                    tuple(centre), major, minor, angle=angle, ec=color, fc=(color, 0.06), zorder=2.2
                )
            )
    if means:
        plane.explain("mean point", GREY, "*")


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
        cmap=colormaps["viridis_r"].with_extremes(bad=FAINT),
        plotnonfinite=True,
        faint=False,
        size=12 if layer.is_background else 24,
        zorder=2 if layer.is_background else 3,
        vmin=least,
        vmax=most,
    )


def scatter(layer: Layer, at: Array, color: Any, marker: str, **style: Any) -> Any:
    """Draw some of a layer's points."""
    return layer.plane.points(
        layer.xy[at],
        color,
        marker,
        hollow=layer.supplementary,
        tips=lambda: layer.tips(at),
        **{"crowd": int(layer.drawn.sum()), "faint": layer.is_background, **style},
    )


def draw_rest(layer: Layer, mask: Array) -> None:
    """The points that were not selected stay, faintly, to show the shape of the cloud."""
    at = np.flatnonzero(layer.drawn & ~mask)
    if len(at):
        scatter(layer, at, FAINT, marker_of(layer.side, 0), size=10, zorder=1.9)
