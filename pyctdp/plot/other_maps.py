"""Maps of things other than the rows and columns of an analysis."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._errors import InputError, check_choice
from ..engine.partition import Partition
from ..results.analysis import SIDES, Analysis
from ..results.discriminant import Discriminant
from ..results.models import RCModel
from ..results.multiway import ThreeWayAnalysis
from ..results.selection import NOUNS
from ..results.sets import SetAnalysis
from . import clouds
from .clouds import Layer
from .plane import Plane
from .style import GREY, color_of, drawing, marker_of


def _plain_label(axis: int) -> str:
    return f"Dim {axis + 1}"


def _banded_side(result: Analysis) -> int:
    """The side whose bands are of most interest."""
    if isinstance(result, SetAnalysis):
        return result._banded
    return int(result.table._cols.banded or not result.table._rows.banded)


def _need_bands(result: Analysis, side: int, figure: str) -> None:
    if not result.table._sides[side].banded:
        raise InputError(f"{figure} needs {NOUNS[side]} bands, and the table has none. Give some.")


@drawing
def partial_points(
    result: Analysis,
    axes: Any = None,
    *,
    side: str | None = None,
    dilation: str = "bands",
    points: Any = None,
    bands: Any = None,
    top: int | None = None,
    flip: Any = None,
    legend: bool = True,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each point joined to its partial points: Pardo et al. (2013), Figure 6.

    Parameters
    ----------
    side : "rows" or "cols", optional
        By default the rows, if the columns have bands.
    dilation : "bands" or "weight"
    points, bands, top : optional
        Draw these points, those of these bands, or those that contribute most to the plane. With
        none of them, the eight that contribute most.
    axes, flip, legend, title, ax
        As in `factor_map`.

    Examples
    --------
    >>> res = ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> len(res.plot("partial", bands="P5").texts)
    7
    """
    side = list(SIDES)[1 - _banded_side(result)] if side is None else side
    check_choice("side", side, SIDES)
    n, plane = SIDES[side], Plane(ax, result.ncp, axes, flip)
    _need_bands(result, 1 - n, f"The figure of partial {NOUNS[n]}s")
    cloud, partial = result._points(n), result.partial(side, dilation)
    layer = Layer(plane, n, cloud, plane.xy(cloud._coord))
    top = 8 if points is None and bands is None and top is None else top
    (mask,) = clouds.chosen([layer], top, None, bands)
    if points is not None:
        mask &= np.isin(np.arange(len(mask)), layer.labels.locate(points, NOUNS[n]))
    at = np.flatnonzero(mask)
    centres, views, names = layer.xy[at], plane.xy(partial._coord[at]), layer.labels.index[at]
    plane.points(centres, "black", size=34, zorder=4, tips=lambda: layer.tips(at))
    plane.explain("global point", "black", "o")
    for j, band in enumerate(partial._bands):
        xy, style = views[:, j], (color_of(j), marker_of(1, j))

        def tips(xy: Any = xy, band: Any = band) -> list[str]:
            seen = (f"{own} from {band}" for own in names.get_level_values(-1))
            return list(map(plane.tip, seen, xy))

        plane.lines(np.stack([centres, xy], axis=1), style[0], 0.7)
        plane.points(xy, *style, tips=tips)
        plane.explain(band, *style)
    for xy, text in zip(centres[:100], clouds.texts(layer.labels, at, False), strict=False):
        plane.label(xy, text, "black")
    title = f"Partial {NOUNS[n]}s" if title is None else title
    return plane.finish(title, result._axis_label, legend)


@drawing
def band_map(
    result: Analysis,
    axes: Any = None,
    *,
    side: str | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The bands themselves, each at its inertia along the two axes.

    Parameters
    ----------
    side : "rows" or "cols", optional
        By default the columns, if they have bands.
    axes, title, ax
        As in `factor_map`.

    Examples
    --------
    >>> sorted(text.get_text() for text in ctdp.sa(ctdp.datasets.schools()).plot("bands").texts)
    ['afternoon', 'full day', 'morning']
    """
    check_choice("side", side, (None, *SIDES))
    n, plane = _banded_side(result) if side is None else SIDES[side], Plane(ax, result.ncp, axes)
    _need_bands(result, n, "The map of the bands")
    coord = (result.col_bands if n else result.row_bands).projected_inertia
    plane.named(plane.xy(coord), list(coord.index), color_of(0), "s")
    if isinstance(result, SetAnalysis) and n == result._banded and result.group_sup is not None:
        coord = result.group_sup.coord
        plane.named(plane.xy(coord), list(coord.index), GREY, "s", hollow=True)
    plane.ax.update_datalim([(0, 0)])
    title = f"Inertia of the {NOUNS[n]} bands along the axes" if title is None else title
    return plane.finish(title, result._axis_label)


def _two_clouds(plane: Plane, frames: Any, names: Any) -> None:
    for side, (frame, name) in enumerate(zip(frames, names, strict=True)):
        plane.named(plane.xy(frame), list(frame.index), color_of(side), marker_of(side, 0))
        plane.explain(name, color_of(side), marker_of(side, 0))


@drawing
def score_map(
    result: RCModel,
    axes: Any = None,
    *,
    flip: Any = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The scores of an RC model, scaled so that their scalar products are the log interactions.

    Examples
    --------
    >>> len(ctdp.rc(ctdp.datasets.brands(), ncp=2).plot().texts)
    20
    """
    sizes = result.association.to_numpy()
    plane = Plane(ax, len(sizes), axes, flip)
    scores = [cloud.coord * np.sqrt(sizes) for cloud in (result.row, result.col)]
    _two_clouds(plane, scores, ("rows", "columns"))
    title = result.title if title is None else title
    return plane.finish(title, lambda axis: f"Dim {axis + 1}: association {sizes[axis]:.3g}")


@drawing
def joint_biplot(
    result: ThreeWayAnalysis,
    axes: Any = None,
    *,
    reference: str | None = None,
    component: int = 1,
    flip: Any = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Two factors of a three-way CA, for one component of the third: the last, by default.

    Examples
    --------
    >>> res = ctdp.ca3(ctdp.datasets.schools(), factors=["group", "score", "shift"])
    >>> res.plot().get_title("left")
    'Joint biplot for component 1 of shift'
    """
    frames = result.joint_biplot(reference, component)
    plane = Plane(ax, frames[0].shape[1] if result.total_inertia else 0, axes, flip)
    _two_clouds(plane, frames, [frame.index.name for frame in frames])
    plane.lines([[(0, 0), xy] for xy in plane.xy(frames[1])], color_of(1), 0.6)
    if title is None:
        title = f"Joint biplot for component {component} of {reference or result.factors[-1]}"
    return plane.finish(title, _plain_label)


@drawing
def discriminant_map(
    result: Discriminant,
    axes: Any = None,
    *,
    flip: Any = None,
    legend: bool = True,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The training rows by their actual class, and the classes' centroids.

    Examples
    --------
    >>> len(ctdp.bda(ctdp.datasets.schools(), "group").plot().texts)
    4
    """
    scores: pd.DataFrame = result.scores()
    plane = Plane(ax, scores.shape[1], axes, flip)
    xy, centres = plane.xy(scores), plane.xy(result.centres)
    for k, at in enumerate(Partition(result._truth, len(centres)).members()):
        style = color_of(k), marker_of(0, k)

        def tips(at: Any = at) -> list[str]:
            return list(map(plane.tip, scores.index[at], xy[at]))

        plane.points(xy[at], *style, size=16, crowd=len(xy), tips=tips)
        plane.points(centres[[k]], style[0], "*", size=120, zorder=4)
        plane.label(centres[k], result.classes[k], style[0], weight="bold")
        plane.explain(result.classes[k], *style)
    return plane.finish(result.title if title is None else title, _plain_label, legend)
