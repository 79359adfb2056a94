"""The mean points of groups of rows: with their confidence ellipses, or joined by two factors."""

from __future__ import annotations

from typing import Unpack

import numpy as np
import pandas as pd
import scipy
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import Ellipse

from .._errors import InputError, in_words, warn, worded
from .._sides import ROWS
from .._typing import AxesLike
from ..core.plot_options import MapOptions
from ..core.result import axis_names
from ..inference.groups.result import GroupTest
from ..inference.groups.variance import GroupVariance
from .axis_titles import titles_of
from .groups import ellipse_of
from .plane import Plane
from .settings import MapSettings, all_but, map_figure
from .style import GREY, color_of, marker_of

ONLY_MEANS = "this map draws the mean points of the groups"


@map_figure(all_but(["level", "legend"], ONLY_MEANS), level=0.95)
def group_map(
    result: GroupTest, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """The mean point of each group, in its confidence ellipse.

    The ellipse is Hotelling's, from the group's own spread. For a normal group and a flat prior, it
    is also the Bayesian credible region. A group needs more rows than the map has axes.

    Parameters
    ----------
    result : Typicality or Homogeneity
        What is drawn.
    axes : two axis numbers, optional
        Among those that were tested; the first two of them by default.
    level : float
        The confidence level.
    **options
        As in `factor_map`.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Le Roux and Rouanet (2010).

    Examples
    --------
    >>> test = ctdp.typicality_test(ctdp.ca(ctdp.datasets.schools()), "group", n=99)
    >>> len(test.plot().patches)
    4
    """
    how = MapSettings(options)
    n_axes = result.analysis.ncp
    plane = Plane.plain(how, n_axes, result.axes[:2] if axes is None else axes)
    if not all(place + 1 in result.axes for place in plane.at):
        raise InputError(
            f"axes={axes!r} cannot be used: the test was on the axes {result.axes}. Choose among "
            "them, or test again with other axes."
        )
    if not how.level or how.level == 1:
        raise InputError(f"level={how.level!r} cannot be used. Give a number between 0 and 1.")
    index = result.means.index
    xy = plane.xy(result.means.reindex(columns=axis_names(n_axes)))
    shown = [result.axes.index(place + 1) for place in plane.at]
    sizes, covariances = result._sizes, result._covariances
    covariances = covariances[:, shown][:, :, shown] * np.outer(plane.signs, plane.signs)

    # Colours tell the variables apart; or the groups, if there is one variable.
    has_variables = len(index.unique(0)) > 1
    codes, names = pd.factorize(index.get_level_values(0 if has_variables else 1))
    colors = [plane.palette.color(name, color_of(n), n, len(names)) for n, name in enumerate(names)]
    for code, name in enumerate(names):
        plane.points(xy[codes == code], colors[code], marker_of(ROWS, code))
        if has_variables:
            plane.explain(name, colors[code], marker_of(ROWS, code))
    is_shared = index.get_level_values(1).duplicated(keep=False)
    texts = [
        f"{worded(variable)}={worded(group)}" if needs_variable else group
        for (variable, group), needs_variable in zip(index, is_shared, strict=True)
    ]
    plane.name_points(xy, texts, [colors[code] for code in codes])

    n_dims = len(shown)
    for place in np.flatnonzero(sizes > n_dims):
        df = sizes[place] - n_dims
        radius = np.sqrt(n_dims / df * scipy.special.fdtri(n_dims, df, how.level))
        covariance = np.pad(covariances[place], (0, 2 - n_dims))
        shape = ellipse_of(xy[place], covariance, radius)
        plane.ax.add_patch(Ellipse(**shape, fill=False, ec=colors[codes[place]], lw=1.2))
    if (sizes <= n_dims).any():
        warn(f"The group {in_words(index[sizes <= n_dims])} has too few rows for an ellipse.")
    title = f"Mean points, with {100 * how.level:g}% confidence regions"
    return plane.finish(title, titles_of(result.analysis))


@map_figure(all_but(["legend"], ONLY_MEANS))
def interaction_map(
    result: GroupVariance, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """The mean points of the combinations of two factors, joined along each of them.

    Each level of the first factor is a coloured line through the levels of the second. The lines
    are parallel if the two factors do not interact. One factor alone gives only its mean points.

    Parameters
    ----------
    result : GroupVariance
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
    Le Roux and Rouanet (2010).

    Examples
    --------
    >>> parts = ctdp.group_variance(ctdp.ca(ctdp.datasets.schools()), "group")
    >>> parts.plot().get_title("left")
    'Mean points by group'
    """
    plane = Plane.plain(MapSettings(options), result.analysis.ncp, axes)
    index = result.means.index
    xy = plane.xy(result.means)
    title = f"Mean points by {' and '.join(index.names)}"
    if index.nlevels == 1:
        color = plane.palette.color("rows", color_of(0))
        plane.named(xy, index, color, "o")
        return plane.finish(title, titles_of(result.analysis))

    codes, names = pd.factorize(index.get_level_values(0))
    colors = [plane.palette.color(name, color_of(n), n, len(names)) for n, name in enumerate(names)]
    for code, name in enumerate(names):
        plane.points(xy[codes == code], colors[code], marker_of(ROWS, code))
        plane.lines([xy[codes == code]], colors[code], 1.4)
        plane.explain(name, colors[code], marker_of(ROWS, code), under=index.names[0])
    second = index.get_level_values(1)
    across = [xy[second == level] for level in second.unique()]
    plane.ax.add_collection(
        LineCollection(across, colors=GREY, linewidths=0.7, linestyles="dashed")
    )
    texts = list(second) if plane.how.legend else [", ".join(map(worded, one)) for one in index]
    plane.name_points(xy, texts, [colors[code] for code in codes])
    return plane.finish(title, titles_of(result.analysis))
