"""The factor map, and the maps that are made from it."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from .._errors import InputError, check_count
from .._sides import Side
from .._typing import Array, AxesLike, LabelsLike
from ..core.factor_result import FactorResult
from ..core.plot_options import MapOptions
from ..inference.regions.result import Bootstrap, clouds_with_regions, regions_of
from ..methods.cluster.result import Clustering
from ..methods.decomposition import SeparateAnalyses, as_drawn
from ..methods.taxicab.result import TaxicabAnalysis
from ..table.labels import as_list, unknown
from . import style
from .axis_titles import titles_of
from .colors import is_one_color
from .map_steps import draw_points, finish, placement
from .naming import ALL_LABELLED
from .plane import Plane
from .settings import MapSettings, map_figure
from .style import canvas, color_of, drawing, open_frame, text_of

#: The most maps that fit on a page.
MOST_PANELS = 48
#: By default a side has no regions if it has over so many points, and so many times the other's.
MANY_REGIONS = 20
CROWDING = 3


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
    side = result._side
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
    names = [name for name in clouds_with_regions(result) if name != "effects"]
    sides = {Side(name.startswith("col")) for name in names}
    how = MapSettings(options)
    if (
        how.show is None and len(sides) == 2
    ):  # The regions of many points would bury those of a few.
        shape = result.analysis.table.shape
        if max(shape) > max(MANY_REGIONS, CROWDING * min(shape)):
            names = [name for name in names if name.startswith(Side(shape[1] < shape[0]).prefix)]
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
        plane.ellipses(layer.xy[at], shapes[at], [colors[place] for place in at])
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
    keys, ax = _panels(result, options.pop("bands", None), options.pop("ax", None), (3.6, 3))
    for block, panel in zip(keys, np.ravel(ax), strict=False):
        title = text_of(block, 60)
        if block in result and as_drawn(result, block).ncp >= max(as_list(axes), default=1):
            own: MapOptions = {"title": title, **options, "ax": panel}
            factor_map(as_drawn(result, block), axes, **own)
        else:
            _without_axes(panel, title)
    return ax


@drawing
def block_screes(
    result: SeparateAnalyses, *, n: int = 15, bands: LabelsLike = None, ax: Array | None = None
) -> NDArray[np.object_]:
    """The eigenvalues of each block's own CA, in a grid and on one scale: ade4's ``witwitsepan``.

    Parameters
    ----------
    result : SeparateAnalyses
        What is drawn.
    n : int
        The most axes to draw for each block.
    bands : labels, optional
        The bands whose blocks are drawn.
    ax : array of matplotlib axes, optional
        Where to draw, with one for each block. By default a new figure is made.

    Returns
    -------
    array of matplotlib axes
        Those that were drawn on.

    References
    ----------
    Lobry and Chessel (2003).

    Examples
    --------
    >>> ctdp.separate_ca(ctdp.datasets.schools()).plot("scree").shape
    (4, 3)
    """
    keys, ax = _panels(result, bands, ax, (2.4, 1.7))
    count = check_count("n", n)
    values = {key: result[key].eig["eigenvalue"][:count] for key in keys if key in result}
    highest = max((one.iloc[0] for one in values.values() if len(one)), default=1)
    longest = max(map(len, values.values()), default=1)
    for block, panel in zip(keys, np.ravel(ax), strict=False):
        if not len(values.get(block, ())):
            _without_axes(panel, text_of(block, 60))
            continue
        open_frame(panel).bar(np.arange(len(values[block])) + 1, values[block], color=color_of(0))
        panel.set(xlim=(0.4, longest + 0.6), ylim=(0, 1.05 * highest))
        panel.xaxis.set_major_locator(MaxNLocator(5, integer=True))
        style.name(panel, text_of(block, 60))
    return ax


def _panels(
    result: SeparateAnalyses, bands: Any, ax: Any, size: tuple[float, float]
) -> tuple[list[Any], Any]:
    """The blocks to draw, and an array with axes for each."""
    index = result.tables()["blocks"].index.append(result.empty)
    wanted = as_list(bands)
    levels = [index.unique(level) for level in range(index.nlevels)]
    for band in (band for band in wanted if not any(band in level for level in levels)):
        raise unknown(band, "band", [one for level in levels for one in level])
    levels = [level[level.isin(wanted)] if level.isin(wanted).any() else level for level in levels]
    keys = list(pd.MultiIndex.from_product(levels) if len(levels) > 1 else levels[0])
    if len(keys) > MOST_PANELS:
        raise InputError(f"{len(keys):,} maps do not fit on a page. Choose some with bands=.")
    if ax is None:
        width = len(levels[1]) if len(levels) > 1 else min(len(keys), 3)
        height = -(-len(keys) // width)
        figure = canvas(None, (size[0] * width, size[1] * height)).figure
        figure.clear()
        ax = figure.subplots(height, width, squeeze=False)
    if np.size(ax) < len(keys):
        raise InputError(f"ax= holds {np.size(ax)} axes. Give one for each of {len(keys)} maps.")
    for panel in np.ravel(ax)[len(keys) :]:
        panel.set_axis_off()
    return keys, ax


def _without_axes(panel: Axes, title: str) -> None:
    panel.set_axis_off()
    panel.text(0.5, 0.5, f"{title}\nhas no such axes", ha="center", parse_math=False)
