"""Maps with arrows: the correlation circle, the triplot, and paired scores."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from .._errors import InputError, check_count
from .._sides import ROWS, Side
from .._typing import Array, AxesLike, RecordsLike, VeganScaling
from ..core.analysis import Analysis
from ..core.factor_result import axis_labels
from ..core.plot_options import MapOptions
from ..engine.partition import ratio
from ..inference.describing.axes import describe_axes
from ..inference.testing.envfit import VariableFit, fitted_map
from ..methods.canonical.result import (
    CanonicalAnalysis,
    axis_name,
    vegan_factors,
    with_unconstrained_axes,
)
from ..methods.coinertia import Coinertia
from ..table.labels import as_list
from .labels import Placer
from .map_steps import MapSettings, draw_points, finish, shown_coord
from .plane import Plane
from .style import FAINT, GREY, color_of, drawing

#: More arrows than this would hide their points.
MOST_ARROWS = 500


def _arrows(plane: Plane, starts: Array, ends: Array, color: str, width: float = 1.0) -> None:
    style: dict[str, Any] = {
        "arrowstyle": "-|>",
        "color": color,
        "lw": width,
        "shrinkA": 0,
        "shrinkB": 0,
    }
    for start, end in zip(starts, ends, strict=True):
        plane.ax.add_patch(
            FancyArrowPatch(tuple(start), tuple(end), mutation_scale=8, zorder=3, **style)
        )
    plane.ax.update_datalim(ends)
    Placer.of(plane.ax).avoid_lines(np.stack([starts, ends], axis=1))


@drawing
def correlation_circle(
    result: Analysis,
    axes: AxesLike | None = None,
    *,
    data: RecordsLike | None = None,
    flip: AxesLike | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Numeric variables as arrows, at their correlations with two axes.

    They are the result's own, active or supplementary; or those of ``data``, which has a line for
    each row.

    Parameters
    ----------
    result : Analysis
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    data : DataFrame, optional
        Other variables to draw.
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
    Lebart, Morineau and Piron (1995).

    Examples
    --------
    >>> res = ctdp.famd({"x": [1, 2, 6, 7], "y": [2, 1, 9, 5]})
    >>> [text.get_text() for text in res.plot("circle").texts]
    ['x', 'y']
    """
    plane = Plane(ax, result.ncp, axes, flip)
    with_axes = getattr(result, "correlations", getattr(result, "quanti_sup", None))
    if (
        data is not None
        and (with_axes := describe_axes(result, data, n=10).quantitative) is not None
    ):
        with_axes = with_axes["correlation"].unstack(0)[result.row.coord.columns]
    if with_axes is None or not len(with_axes):
        raise InputError("The result has no numeric variable. Give some as data=.")
    xy = plane.xy(with_axes)
    plane.ax.add_patch(Circle((0, 0), 1, fill=False, ec=FAINT))
    _arrows(plane, 0 * xy, xy, color_of(0))
    for at in np.argsort(-(xy**2).sum(axis=1).round(9), kind="stable")[:40]:
        plane.label(xy[at], with_axes.index[at], color_of(0))
    return plane.finish("Correlation circle" if title is None else title, axis_labels(result))


@drawing
def triplot(
    result: CanonicalAnalysis,
    axes: AxesLike | None = None,
    *,
    scaling: VeganScaling = "species",
    **options: Unpack[MapOptions],
) -> Axes:
    """Rows, columns and constraints: arrows for the numbers, and stars for the categories.

    The rows are the weighted averages of their columns; ``scores="lc"`` gives them as the
    constraints fit them. The arrows are stretched alike to fit the map. With one constrained axis,
    the second is the first of ``unconstrained``, and supplementary points are left out.

    Parameters
    ----------
    result : CanonicalAnalysis
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    scaling : "species", "sites" or "symmetric"; or 2, 1 or 3
        vegan's scalings, as in ``CanonicalAnalysis.scores``.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    ter Braak (1986).

    Examples
    --------
    >>> res = ctdp.cca(ctdp.datasets.brands(), {"a": range(12), "b": [0, 1] * 6})
    >>> "b" in [text.get_text() for text in res.plot().texts]
    True
    """
    how = MapSettings(**options)
    scores = result.scores(scaling)
    n_axes = 2 if axes is None else max(check_count("axes", axis) for axis in as_list(axes))
    shown = with_unconstrained_axes(result, n_axes, how.scores)
    # The constraints are uncorrelated with the unconstrained axes.
    arrows, centroids = (
        scores[name].reindex(columns=shown.row.coord.columns, fill_value=0.0)
        for name in ("biplot", "centroids")
    )
    plane = Plane(how.ax, shown.ncp, axes, how.flip)
    _draw_with_variables(shown, plane, scaling, how, arrows, centroids)
    return _finish_with_axes_of(result, shown, plane, how)


def _finish_with_axes_of(result: Analysis, shown: Analysis, plane: Plane, how: MapSettings) -> Axes:
    """``shown`` may have unconstrained axes after those of ``result``."""
    if shown is result:
        return finish(result, plane, how)

    def axis_label(axis: int) -> str:
        return axis_labels(shown)(axis).replace(f"Dim {axis + 1}", axis_name(result, axis))

    return plane.finish(result.title if how.title is None else how.title, axis_label, how.legend)


@drawing
def variable_map(result: VariableFit, **options: Unpack[MapOptions]) -> Axes:
    """The map that variables were fitted on, with arrows for numbers and stars for categories.

    An arrow's length goes with the root of its r2.

    Parameters
    ----------
    result : VariableFit
        What is drawn.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Jongman, ter Braak and van Tongeren (1987).

    Examples
    --------
    >>> fitted = ctdp.envfit(ctdp.ca(ctdp.datasets.brands()), {"rank": range(12)}, n=19)
    >>> len(fitted.plot().patches)
    1
    """
    how = MapSettings(**options)
    shown = fitted_map(result.analysis, result.axes, how.scores)
    plane = Plane(how.ax, shown.ncp, result.axes, how.flip)
    arrows = result.vectors.mul(np.sqrt(result.r2[result.vectors.index]), axis=0)
    every_axis = [axis_name(result.analysis, axis) for axis in range(shown.ncp)]
    arrows, centroids = (one.reindex(columns=every_axis) for one in (arrows, result.centroids))
    _draw_with_variables(shown, plane, result.scaling, how, arrows, centroids)
    return _finish_with_axes_of(result.analysis, shown, plane, how)


def _draw_with_variables(
    result: Analysis,
    plane: Plane,
    scaling: VeganScaling,
    how: MapSettings,
    arrows: pd.DataFrame,
    centroids: pd.DataFrame,
) -> None:
    factors = vegan_factors(result, scaling)

    def place(side: Side, cloud: object, coord: pd.DataFrame) -> pd.DataFrame:
        return coord * factors[side]

    def draw_first() -> None:
        rows = plane.xy(shown_coord(result, "row", how.scores) * factors[ROWS])
        _draw_variables(plane, arrows, centroids, reach=np.abs(rows).max())

    draw_points(result, plane, place, how, first=draw_first)


def _draw_variables(plane: Plane, numbers: pd.DataFrame, means: pd.DataFrame, reach: float) -> None:
    """Numbers as arrows, the longest as long as ``reach``; and categories as stars."""
    tips = plane.xy(numbers)
    tips = tips * ratio(reach, np.hypot(*tips.T).max(initial=0))
    _arrows(plane, 0 * tips, tips, "black")
    for tip, name in zip(tips, numbers.index, strict=True):
        plane.label(tip, name, "black", weight="bold")
    if len(means):
        plane.named(plane.xy(means), means.index, "black", "*", size=60, zorder=4)


@drawing
def coinertia_map(
    result: Coinertia,
    axes: AxesLike | None = None,
    *,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Each row as an arrow from its first score to its second, both of variance 1.

    Short arrows mark the rows on which the two analyses agree.

    Parameters
    ----------
    result : Coinertia
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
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
    Dolédec and Chessel (1994).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.brands())
    >>> len(ctdp.coinertia(res, res).plot().patches)
    12
    """
    plane = Plane(ax, result.ncp, axes)
    mass = result.first.row.mass.to_numpy()
    starts, ends = (plane.xy(scores / np.sqrt(mass @ scores**2)) for scores in result.scores)
    plane.named(starts, result.first.table.rows.get_level_values(-1), color_of(0), "o")
    if len(starts) <= MOST_ARROWS:
        _arrows(plane, starts, ends, GREY, 0.6)
    percent = result.eig["percent"].to_numpy()
    return plane.finish(
        f"Co-inertia, RV {result.rv:.2f}" if title is None else title,
        lambda n: f"Dim {n + 1} ({percent[n]:.1f}% of the co-inertia)",
    )
