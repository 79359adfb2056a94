"""Maps with arrows: the correlation circle, the triplot, and paired scores."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, FancyArrowPatch

from .._errors import InputError
from .._typing import Array, AxesLike, RecordsLike
from ..core.analysis import Analysis
from ..core.factor_result import axis_labels
from ..core.plot_options import MapOptions
from ..engine.partition import ratio
from ..inference.describe_axes import describe_axes
from ..methods.canonical.result import CanonicalAnalysis
from ..methods.coinertia import Coinertia
from .labels import Placer
from .maps import factor_map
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
    Lebart, Morineau and Piron (1995). Statistique exploratoire multidimensionnelle. Dunod.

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
    result: CanonicalAnalysis, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """Rows, columns and constraints: arrows for the numbers, and stars for the categories.

    The arrows are correlations, stretched alike to fit the map. The options are those of
    `factor_map`, with the symmetric scaling.

    Parameters
    ----------
    result : CanonicalAnalysis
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
    ter Braak (1986). Canonical correspondence analysis: a new eigenvector technique for
    multivariate direct gradient analysis. Ecology 67(5).

    Examples
    --------
    >>> res = ctdp.cca(ctdp.datasets.brands(), {"a": range(12), "b": [0, 1] * 6})
    >>> "b" in [text.get_text() for text in res.plot().texts]
    True
    """
    if "scaling" in options:
        raise InputError("The triplot is in principal coordinates. Leave scaling= out.")
    plane = Plane(options.get("ax"), result.ncp, axes, options.get("flip"))
    xy = plane.xy(result.correlations)
    reach = np.abs(plane.xy(result.row.coord)).max()
    xy = xy * ratio(reach, np.abs(xy).max(initial=0))
    _arrows(plane, 0 * xy, xy, "black")
    for point, name in zip(xy, result.correlations.index, strict=True):
        plane.label(point, name, "black", weight="bold")
    if len(result.centroids):
        plane.named(
            plane.xy(result.centroids), result.centroids.index, "black", "*", size=60, zorder=4
        )
    options["ax"] = plane.ax
    return factor_map(result, axes, **options)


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
    Dolédec and Chessel (1994). Co-inertia analysis: an alternative method for studying
    species-environment relationships. Freshwater Biology 31(3).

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
        lambda n: f"Dim {n + 1} ({percent[n]:.1f}%)",
    )
