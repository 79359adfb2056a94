"""Maps of the scores of models and of discriminant rules."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._sides import ROWS, Side
from .._typing import AxesLike
from ..methods.association.result import RCModel
from ..methods.discriminant.result import Discriminant, true_classes
from ..methods.multiway.result import ThreeWayAnalysis
from .plane import Plane
from .style import color_of, drawing, marker_of


def _plain_label(axis: int) -> str:
    return f"Dim {axis + 1}"


def _two_clouds(plane: Plane, frames: Any, names: Any) -> None:
    for side, frame, name in zip(Side, frames, names, strict=True):
        plane.named(plane.xy(frame), list(frame.index), color_of(side), marker_of(side, 0))
        plane.explain(name, color_of(side), marker_of(side, 0))


@drawing
def score_map(
    result: RCModel,
    axes: AxesLike | None = None,
    *,
    flip: AxesLike | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The scores of an RC model, scaled so that their scalar products are the log interactions.

    Parameters
    ----------
    result : RCModel
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    flip : axis number or numbers, optional
        The axes to reverse.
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
    Goodman (1991).

    Examples
    --------
    >>> len(ctdp.rc(ctdp.datasets.brands(), ncp=2).plot().texts)
    20
    """
    sizes = result.association.to_numpy()
    plane = Plane(ax, len(sizes), axes, flip)
    scores = [cloud.coord * np.sqrt(sizes) for cloud in (result.row, result.col)]
    _two_clouds(plane, scores, ("rows", "columns"))
    if title is None:
        title = result.title
    return plane.finish(title, lambda axis: f"Dim {axis + 1}: association {sizes[axis]:.3g}")


@drawing
def joint_biplot(
    result: ThreeWayAnalysis,
    axes: AxesLike | None = None,
    *,
    reference: str | None = None,
    component: int = 1,
    flip: AxesLike | None = None,
    title: str | None = None,
    ax: Axes | None = None,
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
    flip : axis number or numbers, optional
        The axes to reverse.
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
    Carlier and Kroonenberg (1996).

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
        title = f"Joint biplot for component {component:g} of {reference or result.factors[-1]}"
    return plane.finish(title, _plain_label)


@drawing
def discriminant_map(
    result: Discriminant,
    axes: AxesLike | None = None,
    *,
    flip: AxesLike | None = None,
    legend: bool = True,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The training rows by their actual class, and the classes' centroids.

    Parameters
    ----------
    result : Discriminant
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    flip : axis number or numbers, optional
        The axes to reverse.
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
    Cazes (2011).

    Examples
    --------
    >>> len(ctdp.bda(ctdp.datasets.schools(), "group").plot().texts)
    4
    """
    scores: pd.DataFrame = result.scores()
    plane = Plane(ax, scores.shape[1], axes, flip)
    xy = plane.xy(scores)
    centres = plane.xy(result.centres)
    for k, at in enumerate(true_classes(result).members()):
        style = color_of(k), marker_of(ROWS, k)

        def tips(at: Any = at) -> list[str]:
            return list(map(plane.tip, scores.index[at], xy[at]))

        plane.points(xy[at], *style, size=16, crowd=len(xy), tips=tips)
        plane.points(centres[[k]], style[0], "*", size=120, zorder=4)
        plane.label(centres[k], result.classes[k], style[0], weight="bold")
        plane.explain(result.classes[k], *style)
    return plane.finish(result.title if title is None else title, _plain_label, legend)
