"""The factor map, and the maps that are made from it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse
from numpy.typing import NDArray

from .._errors import InputError
from .._sides import Side
from .._typing import AxesLike, LabelsLike, Scaling, SideName, VariableLike
from ..core.factor_result import FactorResult
from ..core.plot_options import MapOptions, ScaledMapOptions, ScaledMapStyle
from ..inference.regions.result import Bootstrap, clouds_with_regions, regions_of
from ..methods.cluster.result import Clustering, side_of
from ..methods.decomposition import SeparateAnalyses, as_drawn
from ..methods.taxicab.result import TaxicabAnalysis
from ..table.labels import as_list, unknown
from .map_steps import MapSettings, draw_points, finish, placement
from .naming import ALL_LABELLED
from .plane import Plane
from .style import canvas, drawing, text_of

#: The most maps that fit on a page.
MOST_PANELS = 48


@drawing
def factor_map(
    result: FactorResult,
    axes: AxesLike | None = None,
    *,
    show: Literal["both", "rows", "cols"] = "both",
    scaling: Scaling | Literal["tcov"] = "symmetric",
    color: str | Clustering | VariableLike = "auto",
    top: int | Mapping[SideName, int | None] | None = None,
    min_cos2: float | None = None,
    bands: LabelsLike = None,
    labels: bool | int | LabelsLike | Mapping[SideName, bool | int | LabelsLike] = "auto",
    flip: AxesLike | None = None,
    trajectories: Literal["rows", "cols", "both"] | LabelsLike = None,
    centroids: bool = False,
    ellipses: bool = False,
    supplementary: bool | LabelsLike = True,
    scores: Literal["wa", "lc"] = "wa",
    rates: Literal["raw", "modified", "greenacre"] = "raw",
    legend: bool = True,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Rows and columns on a factorial plane, at equal scales.

    Rows have blunt markers, and columns pointed ones. Supplementary points are hollow, with
    slanted labels. A large cloud beside a small one lies faintly underneath. A result with one
    axis is drawn along a line.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    show : "both", "rows" or "cols"
        The points to draw.
    scaling : str
        As in ``Analysis.biplot``; for a taxicab result, "symmetric" or "tcov".
    color : "auto", "band", "side", "contrib", "cos2", a clustering, a variable's name, or values
        "auto" is by band, up to 24 bands. Values, one for each point, are classes; numbers with
        fractions or over 20 values get a scale. A name is that of an active or a supplementary
        variable.
    top
        Select this many points of each side, those that contribute most to the plane. Points that
        are not selected are faint, and have no label.
    min_cos2
        Select the points whose squared cosine on the plane is at least this.
    bands
        Select the points of these bands.
    labels : "auto", bool, int or list of labels
        "auto" labels a cloud of up to 80 points in full, and the leading and the outlying points of
        a larger one. A label that finds no free place is hidden: enlarge the figure, or select
        fewer points. Like ``top``, it may differ by side: ``{"rows": False, "cols": 30}``.
    flip : axis number or numbers, optional
        The axes to reverse.
    trajectories : "rows", "cols", "both" or names of bands, optional
        Join the points of each band or variable, active or supplementary, in the table's order.
    centroids
        Add the mean point of each band or class.
    ellipses
        Add the concentration ellipse of each band or class, which holds 86% of a normal cloud. It
        shows the spread, and is no confidence region.
    supplementary : bool or labels
        Whether to draw the supplementary points; or the only points, bands or variables to draw.
    scores : "wa" or "lc"
        The rows of a `cca`: the weighted averages of their columns, or as the constraints fit them.
    rates : "raw", "modified" or "greenacre"
        The percentages on the axes of an MCA: of the inertia, Benzécri's or Greenacre's.
    legend : bool
        Whether to draw the legend.
    title : str, optional
        A title in place of the figure's own.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Benzécri (1973); Greenacre (2007).

    Examples
    --------
    >>> res = ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> ctdp.plot.factor_map(res, trajectories="cols").get_xlabel()
    'Dim 1: 0.13 (70.0% of the inertia within blocks)'
    """
    how = MapSettings(
        show=show,
        color=color,
        top=top,
        min_cos2=min_cos2,
        bands=bands,
        labels=labels,
        trajectories=trajectories,
        centroids=centroids,
        ellipses=ellipses,
        supplementary=supplementary,
        scores=scores,
        rates=rates,
        legend=legend,
        title=title,
    )
    plane = Plane(ax, result.ncp, axes, flip)
    draw_points(result, plane, placement(result, scaling), how)
    return finish(result, plane, how)


@drawing
def tcov_map(
    result: TaxicabAnalysis, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """The TCov map of Choulakian (2021): each point at mass times its taxicab coordinates.

    The options are those of `factor_map`.

    Parameters
    ----------
    result : TaxicabAnalysis
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Choulakian (2021).

    Examples
    --------
    >>> ctdp.tca(ctdp.datasets.brands()).plot("tcov").get_title("left")
    'TCov map'
    """
    options.setdefault("title", "TCov map")
    return factor_map(result, axes, **options, scaling="tcov")


@drawing
def class_map(
    result: Clustering, axes: AxesLike | None = None, **options: Unpack[ScaledMapOptions]
) -> Axes:
    """The clustered points, coloured by class. The options are those of `factor_map`.

    Parameters
    ----------
    result : Clustering
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Pardo and Del Campo (2007).

    Examples
    --------
    >>> ctdp.cluster(ctdp.ca(ctdp.datasets.brands()), k=3).plot().get_title("left")
    '3 classes of rows'
    """
    side = side_of(result)
    options.setdefault("show", side.key)
    options.setdefault("color", result)
    options.setdefault("title", f"{result.k} classes of {side.noun}s")
    return factor_map(result.analysis, axes, **options)


@drawing
def ellipse_map(
    result: Bootstrap, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """The factor map with a confidence region round each labelled point.

    The options are those of `factor_map`, but for ``scaling``.

    Parameters
    ----------
    result : Bootstrap
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Lebart, Piron and Morineau (2006).

    Examples
    --------
    >>> boot = ctdp.bootstrap(ctdp.ca(ctdp.datasets.brands()), n=20)
    >>> len(boot.plot(show="cols").patches)
    8
    """
    names = clouds_with_regions(result)
    sides = {Side(name.startswith("col")) for name in names}
    options.setdefault("show", "both" if len(sides) == 2 else sides.pop().key)
    options.setdefault("title", f"{100 * result.level:g}% confidence regions")
    how = MapSettings(**options)
    analysis = result.analysis
    plane = Plane(how.ax, analysis.ncp, axes, how.flip)
    for layer, at, colors in draw_points(analysis, plane, placement(analysis, "symmetric"), how):
        name = f"{layer.side.prefix}_sup" if layer.supplementary else layer.side.key
        if name not in names:
            continue
        if how.labels is False and len(layer.xy) <= ALL_LABELLED:
            at = np.flatnonzero(layer.drawn)
        shapes = regions_of(result, name, plane.at)[["major", "minor", "angle"]].to_numpy()
        for place in at:
            major, minor, angle = shapes[place]
            outline = Ellipse(tuple(layer.xy[place]), 2 * major, 2 * minor or 0.1)
            outline.set(
                angle=angle * plane.signs.prod(), fill=False, ec=(colors[place], 0.7), lw=0.7
            )
            plane.ax.add_patch(outline)
    return finish(analysis, plane, how)


@drawing
def block_grid(
    result: SeparateAnalyses,
    axes: AxesLike | None = None,
    *,
    bands: LabelsLike = None,
    ax: Any = None,
    **options: Unpack[ScaledMapStyle],
) -> NDArray[np.object_]:
    """The map of each block's own CA, in a grid: Pardo et al. (2013), Figure 7.

    ``bands`` keeps some row or column bands, and ``ax`` is an array with one axes for each block.
    The other options are those of `factor_map`. Returns the array of axes.

    Parameters
    ----------
    result : SeparateAnalyses
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    bands : labels, optional
        The only row or column bands to draw.
    ax : array of matplotlib axes, optional
        One for each block. By default a new figure is made.
    **options
        As in `factor_map`.

    Returns
    -------
    array of matplotlib axes
        One for each block.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> ctdp.separate_ca(ctdp.datasets.schools()).plot(bands="P5").shape
    (1, 3)
    """
    index = result.tables()["blocks"].index.append(result.empty)
    wanted = as_list(bands)
    levels = [index.unique(level) for level in range(index.nlevels)]
    for band in (band for band in wanted if not any(band in level for level in levels)):
        raise unknown(band, "band", [one for level in levels for one in level])
    levels = [level[level.isin(wanted)] if level.isin(wanted).any() else level for level in levels]
    if len(levels) > 1:
        keys = list(pd.MultiIndex.from_product(levels))
    else:
        keys = list(levels[0])
    if len(keys) > MOST_PANELS:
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
            style: ScaledMapStyle = {"legend": False, "color": "side", "title": title, **options}
            factor_map(as_drawn(result, block), axes, **style, ax=panel)
        else:
            panel.set_axis_off()
            panel.text(0.5, 0.5, f"{title}\nhas no such axes", ha="center", parse_math=False)
    return ax
