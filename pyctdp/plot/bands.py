"""Maps of the bands, and of the points as each band sees them."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from .._errors import InputError, LabelError, check_choice, check_count, worded
from .._sides import Side
from .._typing import Array, AxesLike, Dilation, LabelsLike, SideName
from ..core.analysis import Analysis
from ..core.factor_result import clouds_of, points_of
from ..core.partial import PartialCloud, dilated
from ..core.plot_options import MapOptions
from ..methods.multiway.series import Series
from ..methods.sets.result import SetAnalysis
from ..table.labels import Labels, as_list
from . import clouds
from .axis_titles import titles_of
from .clouds import Layer
from .naming import texts
from .plane import Plane
from .settings import MapSettings, all_but, map_figure
from .style import FAINT, GREY, color_of, ink

#: More bands than this cannot be told apart by colour.
MOST_COLORED = 20


def _need_bands(result: Analysis, side: Side, figure: str) -> None:
    if not result._fit.table.sides[side].banded:
        raise InputError(
            f"{figure} needs {side.noun} bands, and the table has none. Give the table bands, and "
            "fit again."
        )


def _seen(
    result: Analysis, plane: Plane, side: Side, dilation: Dilation
) -> tuple[list[Layer], list[Array], tuple[Labels, Labels]]:
    """The active points and any supplementary ones, their partial coordinates, and the bands."""
    fit = result._fit
    cloud = points_of(result, side)
    layers = [Layer(plane, side, cloud, plane.xy(cloud.coord))]
    points = fit.selection.sup[side]
    series = None if points is None else Series.of(points.row_labels, fit.table.sides[side])
    if series is not None:  # A point's partial points are its places in the tables of the series.
        if dilation != "bands":
            raise InputError(
                "The points of a series of tables are not dilated. Leave dilation= out."
            )
        places = clouds_of(result)[f"{side.prefix}_sup"].coord.to_numpy()[series.places]
        places[series.places < 0] = np.nan
        tables = Labels(pd.MultiIndex.from_product([series.tables, [""]]))
        return layers, [places], side.pair(fit.table.sides[side], tables)
    _need_bands(result, side.other, f"The figure of partial {side.noun}s")
    seen = [PartialCloud(fit, side, dilation).coord]
    if points is not None:
        aside = clouds_of(result)[f"{side.prefix}_sup"]
        layers.append(Layer(plane, side, aside, plane.xy(aside.coord), supplementary=True))
        z = fit.geometry.project(side, points)
        shares = fit.geometry.shares(side, dilation, points)
        seen.append(dilated(z, fit.singular_vectors(side.other), shares, 1.0))
    return layers, seen, fit.table.sides


def _named(layers: list[Layer], points: Any) -> list[Array]:
    """For each layer, a mask of the points that these labels name."""
    active = layers[0].labels
    noun = layers[0].side.noun
    masks = [np.zeros(len(layer.xy), bool) for layer in layers]
    with suppress(LabelError):
        masks[0][active.locate(points, noun)] = True
        return masks
    for label in [points] if isinstance(points, tuple) else as_list(points):
        try:
            masks[-1][layers[-1].labels.locate([label], noun)] = True
        except LabelError:
            masks[0][active.locate([label], noun)] = True
    return masks


@map_figure(
    all_but(["bands", "top", "legend"], "this map draws a few points and their partial points")
)
def partial_points(
    result: Analysis,
    axes: AxesLike | None = None,
    *,
    side: SideName | None = None,
    dilation: Dilation = "bands",
    points: LabelsLike = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """Each point joined to its partial points: Pardo et al. (2013), Figure 6.

    Parameters
    ----------
    result : Analysis
        What is drawn.
    side : "rows" or "cols", optional
        By default the rows, if the columns have bands.
    dilation : "bands" or "weight"
        As in ``Analysis.partial``.
    points
        The points to draw. Without ``points``, ``bands`` and ``top``: the eight that contribute
        most, and the supplementary ones.
    bands
        Draw the points of these bands.
    top
        Draw this many of the points that contribute most to the plane.
    axes
        As in `factor_map`.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> res = ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> len(res.plot("partial", bands="P5").texts)
    7
    """
    if side is None:
        n = result._side_of_interest().other
    else:
        n = Side.named(side)
    plane = Plane.plain(MapSettings(options), result.ncp, axes)
    bands = plane.how.bands
    top = plane.how.top
    check_choice("dilation", dilation, ("bands", "weight"))
    layers, seen, sides = _seen(result, plane, n, dilation)
    if points is None and bands is None and top is None:
        top = 8
    masks = clouds.chosen(layers, top, None, bands)
    if points is not None:
        masks = [mask & named for mask, named in zip(masks, _named(layers, points), strict=True)]
    places = [np.flatnonzero(mask) for mask in masks]
    centres = np.vstack([layer.xy[at] for layer, at in zip(layers, places, strict=True)])
    views = np.vstack([plane.xy(coord[at]) for coord, at in zip(seen, places, strict=True)])
    names = [
        text
        for layer, at in zip(layers, places, strict=True)
        for text in texts(layer.labels, at, False)
    ]
    for layer, at in zip(layers, places, strict=True):
        clouds.scatter(layer, at, ink(), "o", size=34, zorder=4, crowd=0)
        if layer.supplementary and len(at):
            plane.explain("supplementary", ink(), "o", hollow=True)
    plane.explain("global point", ink(), "o")
    of_groups = clouds.Styles(plane, sides)
    for j, band in enumerate(sides[n.other].bands):
        xy = np.where(np.isnan(views[:, j]), centres, views[:, j])
        style = of_groups.of_band(n.other, band)

        def tips(xy: Any = xy, band: Any = band) -> list[str]:
            return list(
                map(plane.tip, (f"{worded(name)} from {worded(band)}" for name in names), xy)
            )

        plane.lines(np.stack([centres, xy], axis=1), style[0], 0.7)
        plane.points(xy, *style, tips=tips)
    plane.name_points(centres, names, ink(), most=100)
    return plane.finish(f"Partial {n.noun}s", titles_of(result))


@map_figure(all_but([], "this map draws whole bands, at their inertias"))
def band_map(
    result: Analysis,
    axes: AxesLike | None = None,
    *,
    side: SideName | None = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """The bands themselves, each at its inertia along the two axes.

    Parameters
    ----------
    result : Analysis
        What is drawn.
    side : "rows" or "cols", optional
        By default the columns, if they have bands.
    axes
        As in `factor_map`.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> sorted(text.get_text() for text in ctdp.sa(ctdp.datasets.schools()).plot("bands").texts)
    ['afternoon', 'full day', 'morning']
    """
    n = result._side_of_interest() if side is None else Side.named(side)
    plane = Plane.plain(MapSettings(options), result.ncp, axes)
    _need_bands(result, n, "The map of the bands")
    coord = (result.col_bands if n else result.row_bands).projected_inertia
    if len(coord) > MOST_COLORED:
        color = plane.palette.color(n.key, color_of(0))
        plane.named(plane.xy(coord), list(coord.index), color, "s")
    else:
        of_groups = clouds.Styles(plane, result._fit.table.sides)
        styles = [of_groups.of_band(n, band, in_legend=False) for band in coord.index]
        for band, xy, style in zip(coord.index, plane.xy(coord), styles, strict=True):
            tips = [plane.tip(band, xy)]
            plane.points(xy[None], *style, tips=tips.copy)
        plane.name_points(plane.xy(coord), list(coord.index), [color for color, _ in styles])
    if (
        isinstance(result, SetAnalysis)
        and n == result._side_of_interest()
        and result.group_sup is not None
    ):
        coord = result.group_sup.coord
        plane.named(plane.xy(coord), list(coord.index), GREY, "s", hollow=True)
    plane.ax.update_datalim([(0, 0)])
    return plane.finish(f"Inertia of the {n.noun} bands along the axes", titles_of(result))


@map_figure(all_but(["legend"], "this figure draws each table's own axes, at their correlations"))
def partial_axes(
    result: SetAnalysis, axes: AxesLike | None = None, *, n: int = 2, **options: Unpack[MapOptions]
) -> Axes:
    """The circle of partial axes: each table's own axes, at their correlations with the joint ones.

    Parameters
    ----------
    result : SetAnalysis
        The result of `mfa`, or of a method for several tables.
    axes
        As in `factor_map`.
    n : int
        The number of each table's own axes to draw.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Escofier and Pagès (1994).

    Examples
    --------
    >>> len(ctdp.mfact(ctdp.datasets.schools()).plot("axes").texts)
    6
    """
    plane = Plane.plain(MapSettings(options), result.ncp, axes)
    own_axes = result.group.own_axes.groupby(level=0, sort=False).head(check_count("n", n))
    of_groups = clouds.Styles(plane, result._fit.table.sides)
    tables = own_axes.index.get_level_values(0)
    color_of_table = {
        one: of_groups.of_band(result._side_of_interest(), one)[0] for one in tables.unique()
    }
    colors = [color_of_table[one] for one in tables]
    xy = plane.xy(own_axes)
    plane.ax.add_patch(Circle((0, 0), 1, fill=False, ec=FAINT))
    plane.arrows(0 * xy, xy, colors)
    plane.name_points(xy, list(own_axes.index), colors)
    return plane.finish("Partial axes", titles_of(result))
