"""The factor map, and the maps that are made from it."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse

from .._errors import InputError, LabelError, check_choice
from .._sides import COLS, ROWS, Side
from .._typing import Array, AxesLike, LabelsLike
from ..core.analysis import SCALINGS, Analysis, Scaling, scaled
from ..core.mapped import Mapped, axis_labels, clouds_of
from ..engine.partition import Partition
from ..inference.results import Bootstrap, clouds_with_regions, regions_of
from ..methods.cluster.result import Clustering, side_of
from ..methods.decomposition import SeparateAnalyses, as_drawn
from ..methods.taxicab.result import TaxicabAnalysis
from ..table import answers
from ..table.labels import as_list, places, unknown
from . import clouds
from .clouds import Layer, Palette
from .plane import MANY, Plane
from .style import GREY, canvas, color_bar, drawing, marker_of, text_of

_SHOWN = {"both": (ROWS, COLS), "rows": (ROWS,), "cols": (COLS,), None: ()}
_SCALES = {"contrib": "Contribution to the plane (%)", "cos2": "Squared cosine with the plane"}


@drawing
def factor_map(
    result: Mapped,
    axes: AxesLike | None = None,
    *,
    show: Literal["both", "rows", "cols"] = "both",
    scaling: Scaling | Literal["tcov"] = "symmetric",
    color: str | Clustering | Iterable[Hashable] = "auto",
    top: int | None = None,
    min_cos2: float | None = None,
    bands: LabelsLike = None,
    labels: bool | int | LabelsLike = "auto",
    flip: AxesLike | None = None,
    trajectories: Literal["rows", "cols", "both"] | None = None,
    centroids: bool = False,
    supplementary: bool = True,
    legend: bool = True,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Rows and columns on a factorial plane, at equal scales.

    Rows have blunt markers, and columns pointed ones. Supplementary points are hollow, with
    slanted labels. A result with one axis is drawn along a line.

    Parameters
    ----------
    axes : two axis numbers, optional
        The first two by default.
    show : "both", "rows" or "cols"
    scaling : str
        As in ``Analysis.biplot``; for a taxicab result, "symmetric" or "tcov".
    color : "auto", "band", "side", "contrib", "cos2", a clustering, or a class for each point
        "auto" is by band, up to 20 bands.
    top, min_cos2, bands : optional
        Select the points of each side that contribute most to the plane, those that it shows at
        least this well, or those of some bands. The others are faint, and have no label.
    labels : "auto", bool, int or list of labels
        "auto" labels every point of a small map, and the 20 leading points of a large cloud. A
        label that finds no free place is hidden: enlarge the figure, or select fewer points.
    flip : axis number or numbers, optional
    trajectories : None, "rows", "cols" or "both"
        Join the points of each band, in the table's order.
    centroids : bool
        Add the bands' centroids.
    supplementary, legend : bool
    title : str, optional
    ax : matplotlib axes, optional

    Examples
    --------
    >>> res = ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> ctdp.plot.factor_map(res, trajectories="cols").get_xlabel()
    'Dim 1: 0.13 (70.0%)'
    """
    check_choice("show", show, ("both", "rows", "cols"))
    check_choice("trajectories", trajectories, _SHOWN)
    plane = Plane(ax, result.ncp, axes, flip)
    layers = _layers(result, plane, _SHOWN[show], scaling, supplementary)
    masks = clouds.chosen(layers, top, min_cos2, bands)
    clouds.check_labels(layers, labels)
    if isinstance(color, str):
        check_choice("color", color, ("auto", "band", "side", *_SCALES))
    if isinstance(color, str) and color in _SCALES:
        colors, by_band = _shaded(plane, layers, masks, color), [False] * len(layers)
    else:
        colors, by_band = _grouped(plane, layers, masks, color)
    crowd = sum(mask.sum() for mask in masks)
    for layer, mask, own, banded in reversed(
        list(zip(layers, masks, colors, by_band, strict=True))
    ):
        clouds.draw_rest(layer, mask)
        if layer.supplementary:
            plane.explain("supplementary", GREY, "o", hollow=True)
        elif layer.side in _SHOWN[trajectories]:
            paths = [at[mask[at]] for at in layer.labels.partition.members() if mask[at].any()]
            plane.lines([layer.xy[at] for at in paths], [own[at[0]] for at in paths])
        if centroids and layer.labels.banded and not layer.supplementary:
            _centroids(layer, own if banded else ["black"] * len(own))
        at = clouds.labelled(layer, mask, labels, crowd)
        slant = "italic" if layer.supplementary else "normal"
        for n, text in zip(at, clouds.texts(layer.labels, at, banded and legend), strict=True):
            plane.label(layer.xy[n], text, "black" if len(own) > MANY else own[n], style=slant)
        if len(own) > MANY:
            clouds.scatter(layer, at, "black", marker_of(layer.side, 0), size=12, crowd=0)
    return plane.finish(result.title if title is None else title, axis_labels(result), legend)


def _layers(
    result: Mapped, plane: Plane, sides: tuple[Side, ...], scaling: str, supplementary: bool
) -> list[Layer]:
    euclidean = isinstance(result, Analysis)
    check_choice("scaling", scaling, SCALINGS if euclidean else ("symmetric", "tcov"))
    layers, found = [], clouds_of(result)
    for aside in (False, True)[: 1 + supplementary]:
        for side in sides:
            if (name := side.prefix + "_sup" * aside) not in found:
                continue
            cloud = found[name]
            # A scaling by mass has no place for a point that has none.
            if (scaling == "tcov" or SCALINGS[scaling][side][1]) and not hasattr(cloud, "mass"):
                continue
            if isinstance(result, Analysis):
                coord = scaled(result, side, scaling, cloud)
            else:
                coord = cloud.tcov if scaling == "tcov" else cloud.coord
            layers.append(Layer(plane, side, cloud, plane.xy(coord), aside))
    return layers


def _shaded(plane: Plane, layers: list[Layer], masks: list[Array], aid: str) -> list[list[Any]]:
    values = [layer.aid(aid) for layer in layers]
    if all(own is None for own in values):
        raise InputError(f"These points have no {aid}. Colour them by 'band' or by 'side'.")
    most = 1.0 if aid == "cos2" else max(own.max() for own in values if own is not None)
    drawn = [clouds.draw_shaded(*one, most) for one in zip(layers, masks, values, strict=True)]
    for side in dict.fromkeys(layer.side for layer in layers):
        plane.explain(("rows", "columns")[side], GREY, marker_of(side, 0))
    shaded = next(one for one in drawn if one is not None)
    color_bar(plane.ax, shaded, _SCALES[aid])
    return [["#222222"] * len(layer.xy) for layer in layers]


def _grouped(
    plane: Plane, layers: list[Layer], masks: list[Array], color: Any
) -> tuple[list[list[Any]], list[bool]]:
    """Draw the points by band, side or class. Also say which layers are coloured by band."""
    word = color if isinstance(color, str) else None
    classes = None if word else _classes(layers, color)
    count = sum(len(layer.labels.bands) for layer in layers if not layer.supplementary)
    use_bands = word == "band" or (word == "auto" and count <= 20)
    palette, colors, by_band = Palette(plane), [], []
    for layer, mask in zip(layers, masks, strict=True):
        by_band.append(use_bands and layer.labels.banded)
        groups, names = Partition.single(len(mask)), [("rows", "columns")[layer.side]]
        if by_band[-1]:
            groups, names = layer.labels.partition, list(layer.labels.bands)
        elif classes is not None and classes[0] is layer:
            groups, names = classes[1:]
        if classes is not None and classes[0] is not layer:
            styles = [(GREY, marker_of(layer.side, 0))]
            if layer.side != classes[0].side:
                plane.explain(names[0], *styles[0])
        else:
            styles = [palette.style(layer.side, name) for name in names]
        colors.append(clouds.draw_groups(layer, mask, groups, styles))
    return colors, by_band


def _classes(layers: list[Layer], given: Any) -> tuple[Layer, Partition, list[Any]]:
    """The layer that these classes belong to, and its groups."""
    clustering = isinstance(given, Clustering)
    labels = given.labels if clustering else pd.Series(given)
    for layer in (layer for layer in layers if not layer.supplementary):
        if clustering and layer.side != side_of(given):
            continue
        try:
            at = places(layer.labels.index, labels.index, "color")
        except LabelError:
            continue
        codes, names = answers.categories(labels.iloc[at].rename("color"))
        names = [f"class {name}" for name in names] if clustering else names
        return layer, Partition(codes, len(names)), names
    raise InputError("color= fits no points that are shown. Give a class for each row or column.")


def _centroids(layer: Layer, colors: list[Any]) -> None:
    part, plane = layer.labels.partition, layer.plane
    centres = part.means(layer.xy, layer.cloud.mass.to_numpy())
    for centre, band, at in zip(centres, layer.labels.bands, part.members(), strict=True):
        plane.points(centre[None], colors[at[0]], "*", size=110, zorder=4)
        plane.label(centre, band, colors[at[0]], weight="bold")
    plane.explain("band centroid", GREY, "*")


@drawing
def tcov_map(result: TaxicabAnalysis, axes: AxesLike | None = None, **options: Any) -> Axes:
    """The TCov map of Choulakian (2021): each point at mass times its taxicab coordinates.

    The options are those of `factor_map`.

    Examples
    --------
    >>> ctdp.tca(ctdp.datasets.brands()).plot("tcov").get_title("left")
    'TCov map'
    """
    return factor_map(result, axes, **{"title": "TCov map", **options}, scaling="tcov")


@drawing
def class_map(result: Clustering, axes: AxesLike | None = None, **options: Any) -> Axes:
    """The clustered points, coloured by class. The options are those of `factor_map`.

    Examples
    --------
    >>> ctdp.cluster(ctdp.ca(ctdp.datasets.brands()), k=3).plot().get_title("left")
    '3 classes of rows'
    """
    show, noun = side_of(result).key, f"{side_of(result).noun}s"
    defaults: dict[str, Any] = {
        "show": show,
        "color": result,
        "title": f"{result.k} classes of {noun}",
    }
    return factor_map(result.analysis, axes, **defaults | options)


@drawing
def ellipse_map(result: Bootstrap, axes: AxesLike | None = None, **options: Any) -> Axes:
    """The factor map with a confidence region round each labelled point.

    The options are those of `factor_map`, but for ``scaling``.

    Examples
    --------
    >>> boot = ctdp.bootstrap(ctdp.ca(ctdp.datasets.brands()), n=20)
    >>> len(boot.plot(show="cols").patches)
    8
    """
    if "scaling" in options:
        raise InputError("The regions are in principal coordinates. Leave scaling= out.")
    title = f"{100 * result.level:g}% confidence regions"
    names = clouds_with_regions(result)
    options = {
        "show": "both" if {"rows", "cols"} <= {*names} else names[0],
        "title": title,
        **options,
    }
    ax = options.pop("ax", None)
    before = 0 if ax is None else len(ax.texts)
    ax = factor_map(result.analysis, axes, **options, ax=ax)
    plane = Plane(ax, result.analysis.ncp, axes, options.get("flip"))
    colors = {tuple(text.xy): text.get_color() for text in ax.texts[before:]}  # type: ignore[attr-defined]
    for side in (s for s in names if Side(s.startswith("col")) in _SHOWN[options["show"]]):
        regions = regions_of(result, side, plane.at).to_numpy()
        centres = regions[:, :2] * np.resize(plane.signs, 2)
        for centre, (major, minor, angle) in zip(map(tuple, centres), regions[:, 2:], strict=True):
            if centre in colors or (not colors and len(regions) <= clouds.ALL_LABELLED):
                size, color = (2 * major, 2 * minor or 0.1), colors.get(centre, GREY)
                tilt = angle * plane.signs.prod()
                ax.add_patch(
                    Ellipse(centre, *size, angle=tilt, fill=False, ec=(color, 0.7), lw=0.7)
                )
    ax.autoscale_view()
    return ax


@drawing
def block_grid(
    result: SeparateAnalyses,
    axes: AxesLike | None = None,
    *,
    bands: LabelsLike = None,
    ax: Any = None,
    **options: Any,
) -> Any:
    """The map of each block's own CA, in a grid: Pardo et al. (2013), Figure 7.

    ``bands`` keeps some row or column bands, and ``ax`` is an array with one axes for each block.
    The other options are those of `factor_map`. Returns the array of axes.

    Examples
    --------
    >>> ctdp.separate_ca(ctdp.datasets.schools()).plot(bands="P5").shape
    (1, 3)
    """
    index, wanted = result.tables()["blocks"].index.append(result.empty), as_list(bands)
    levels = [index.unique(level) for level in range(index.nlevels)]
    for band in (band for band in wanted if not any(band in level for level in levels)):
        raise unknown(band, "band", [one for level in levels for one in level])
    levels = [level[level.isin(wanted)] if level.isin(wanted).any() else level for level in levels]
    keys = list(pd.MultiIndex.from_product(levels)) if len(levels) > 1 else list(levels[0])
    if len(keys) > 48:
        raise InputError(f"{len(keys):,} maps do not fit on a page. Choose some with bands=.")
    if ax is None:
        width = len(levels[1]) if len(levels) > 1 else min(len(keys), 3)
        height = -(-len(keys) // width)
        figure = canvas(None, (3.6 * width, 3 * height)).figure
        figure.clear()
        ax = figure.subplots(height, width, squeeze=False)
    if np.size(ax) < len(keys):
        raise InputError(f"ax= holds {np.size(ax)} axes. Give one for each of {len(keys)} maps.")
    for panel in np.ravel(ax)[len(keys) :]:
        panel.set_axis_off()
    for block, panel in zip(keys, np.ravel(ax), strict=False):
        title = text_of(block, 60)
        if block in result and as_drawn(result, block).ncp >= max(as_list(axes), default=1):
            own = {"legend": False, "color": "side", "title": title, **options}
            factor_map(as_drawn(result, block), axes, **own, ax=panel)
        else:
            panel.set_axis_off()
            panel.text(0.5, 0.5, f"{title}\nhas no such axes", ha="center", parse_math=False)
    return ax
