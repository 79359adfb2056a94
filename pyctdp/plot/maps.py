"""The factor map, and the maps that are made from it."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Ellipse
from numpy.typing import NDArray

from .._errors import InputError
from .._sides import Side
from .._typing import AxesLike
from ..core.factor_result import FactorResult
from ..core.plot_options import MapOptions
from ..inference.regions.result import Bootstrap, clouds_with_regions, regions_of
from ..methods.cluster.result import Clustering, side_of
from ..methods.decomposition import SeparateAnalyses, as_drawn
from ..methods.taxicab.result import TaxicabAnalysis
from ..table.labels import as_list, unknown
from .axis_titles import titles_of
from .colors import is_one_color
from .map_steps import draw_points, finish, placement
from .naming import ALL_LABELLED
from .plane import Plane
from .settings import MapSettings, map_figure
from .style import canvas, text_of

#: The most maps that fit on a page.
MOST_PANELS = 48


@map_figure()
def factor_map(
    result: FactorResult, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """Rows and columns on a factorial plane, at equal scales.

    Rows have blunt markers, and columns pointed ones. Supplementary points are hollow, with
    slanted labels. A large cloud beside a small one lies faintly underneath. A result with one
    axis is drawn along a line: ``plot("dots")`` sorts its points instead.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    **options
        Those of `MapOptions`.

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
    plane = Plane(MapSettings(options), result.ncp, axes)
    draw_points(result, plane, placement(result, plane.how))
    return finish(result, plane)


@map_figure({"scaling": "the TCov map is itself a scaling"})
def tcov_map(
    result: TaxicabAnalysis, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """The TCov map of Choulakian (2021): each point at mass times its taxicab coordinates.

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
    plane = Plane(MapSettings({**options, "scaling": "tcov"}), result.ncp, axes)
    draw_points(result, plane, placement(result, plane.how))
    return plane.finish("TCov map", titles_of(result))


@map_figure(show=None, color=None)
def class_map(
    result: Clustering, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """The clustered points, coloured by class.

    Parameters
    ----------
    result : Clustering
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    show
        As in `factor_map`. By default, the side that was clustered.
    color
        As in `factor_map`. By default, the classes.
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
    how = MapSettings(options)
    how.show = how.show or side.key
    plane = Plane(how, result.analysis.ncp, axes)
    if isinstance(how.color, str) and is_one_color(result.analysis, how.color):
        plane.use_one_color(how.color)
        how.color = None
    if how.color is None:
        how.color = "auto" if how.show == side.other.key else result
    draw_points(result.analysis, plane, placement(result.analysis, how))
    title = f"{result.k} classes of {side.noun}s"
    return plane.finish(title, titles_of(result.analysis, how.rates))


@map_figure({"scaling": "the regions are in principal coordinates"}, show=None)
def ellipse_map(
    result: Bootstrap, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """The factor map with a confidence region round each labelled point.

    Parameters
    ----------
    result : Bootstrap
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    show
        As in `factor_map`. By default, the sides that have regions.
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
    how = MapSettings(options)
    how.show = how.show or ("both" if len(sides) == 2 else sides.pop().key)
    analysis = result.analysis
    plane = Plane(how, analysis.ncp, axes)
    # The regions are in principal coordinates, so the points stay there under any rates.
    for layer, at, colors in draw_points(analysis, plane, lambda side, cloud, coord: coord):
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
    title = f"{100 * result.level:g}% confidence regions"
    return plane.finish(title, titles_of(analysis, how.rates))


@map_figure(color="side", legend=False)
def block_grid(
    result: SeparateAnalyses, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> NDArray[np.object_]:
    """The map of each block's own CA, in a grid: Pardo et al. (2013), Figure 7.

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
    wanted = as_list(options.pop("bands", None))
    ax: Any = options.pop("ax", None)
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
            own: MapOptions = {"title": title, **options, "ax": panel}
            factor_map(as_drawn(result, block), axes, **own)
        else:
            panel.set_axis_off()
            panel.text(0.5, 0.5, f"{title}\nhas no such axes", ha="center", parse_math=False)
    return ax
