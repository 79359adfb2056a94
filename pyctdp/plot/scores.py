"""Maps of the scores of models and of discriminant rules."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._sides import ROWS, Side
from .._typing import AxesLike
from ..core.plot_options import MapOptions
from ..engine.partition import Partition
from ..methods.association.result import RCModel
from ..methods.discriminant.result import Discriminant
from ..methods.multiway.result import ThreeWayAnalysis
from .axis_titles import AxisTitle, numbered
from .groups import SUMMARIES, Group, draw_summaries
from .plane import Plane
from .settings import MapSettings, all_but, map_figure
from .style import color_of, marker_of

_OF_A_MODEL = all_but(
    ["legend"], "this map draws the scores of a model, which have no masses or aids"
)


def _two_clouds(plane: Plane, frames: Any, names: Any) -> list[str]:
    """Draw a cloud for each side, and return their colours."""
    colors = [plane.palette.color(side.key, color_of(side), side, 2) for side in Side]
    for side, frame, name in zip(Side, frames, names, strict=True):
        plane.named(plane.xy(frame), list(frame.index), colors[side], marker_of(side, 0))
        plane.explain(name, colors[side], marker_of(side, 0))
    return colors


@map_figure(_OF_A_MODEL)
def score_map(
    result: RCModel,
    axes: AxesLike | None = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """The scores of an RC model, scaled so that their scalar products are the log interactions.

    Parameters
    ----------
    result : RCModel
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
    Goodman (1991).

    Examples
    --------
    >>> len(ctdp.rc(ctdp.datasets.brands(), ncp=2).plot().texts)
    20
    """
    sizes = result.association.to_numpy()
    plane = Plane.plain(MapSettings(options), len(sizes), axes)
    scores = [cloud.coord * np.sqrt(sizes) for cloud in (result.row, result.col)]
    names = [frame.index.names[-1] for frame in scores]
    _two_clouds(
        plane, scores, [{"row": "rows", "column": "columns"}.get(one, one) for one in names]
    )
    return plane.finish(
        result.title, lambda axis: AxisTitle(f"Dim {axis + 1}: association {sizes[axis]:.3g}")
    )


@map_figure(_OF_A_MODEL)
def joint_biplot(
    result: ThreeWayAnalysis,
    axes: AxesLike | None = None,
    *,
    reference: str | None = None,
    component: int = 1,
    **options: Unpack[MapOptions],
) -> Axes:
    """Two factors of a three-way CA, for one component of the third: the last, by default.

    Parameters
    ----------
    result : ThreeWayAnalysis
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    reference : name, optional
        The third factor, which is not drawn.
    component : int
        Its component, from 1.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Carlier and Kroonenberg (1996).

    Examples
    --------
    >>> res = ctdp.ca3(ctdp.datasets.schools(), factors=["group", "score", "shift"])
    >>> res.plot().get_title("left")
    'Joint biplot for component 1 of shift'
    """
    frames = result.joint_biplot(reference, component)
    n_axes = frames[0].shape[1] if result.core.any() else 0
    plane = Plane.plain(MapSettings(options), n_axes, axes)
    colors = _two_clouds(plane, frames, [frame.index.name for frame in frames])
    plane.lines([[(0, 0), xy] for xy in plane.xy(frames[1])], colors[1], 0.6)
    title = f"Joint biplot for component {component:g} of {reference or result.factors[-1]}"
    return plane.finish(title, numbered)


@map_figure(
    all_but([*SUMMARIES, "level", "legend"], "this map draws the scores of a rule, by class"),
    centroids=True,
    labels=False,
)
def discriminant_map(
    result: Discriminant,
    axes: AxesLike | None = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """The training rows by their actual class, and the classes' centroids.

    Parameters
    ----------
    result : Discriminant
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
    Cazes (2011).

    Examples
    --------
    >>> len(ctdp.bda(ctdp.datasets.schools(), "group").plot().texts)
    4
    """
    scores: pd.DataFrame = result.scores()
    plane = Plane.plain(MapSettings(options), scores.shape[1], axes)
    xy = plane.xy(scores)
    centres = plane.xy(result.centres)
    classes = Partition(result._truth, len(result.classes))
    groups = []
    for k, (name, at) in enumerate(zip(result.classes, classes.members(), strict=True)):
        style = plane.palette.color(name, color_of(k), k, classes.size), marker_of(ROWS, k)

        def tips(at: Any = at) -> list[str]:
            return list(map(plane.tip, scores.index[at], xy[at]))

        plane.points(xy[at], *style, size=16, crowd=len(xy), tips=tips)
        plane.explain(name, *style)
        groups.append(Group(name, xy[at], np.ones(len(at)), *style, centres[k]))
    draw_summaries(plane, groups)
    plane.name_points(xy, list(scores.index), [groups[k].color for k in classes.codes])
    return plane.finish(result.title, numbered)
