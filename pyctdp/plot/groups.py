"""What sums up a group of points on a map: its mean point, ellipse, hull, spider and density."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.patches import Ellipse, Polygon
from scipy.ndimage import gaussian_filter
from scipy.spatial import ConvexHull, QhullError

from .._errors import InputError, warn, worded
from .._typing import Array
from ..table.labels import as_list, unknown
from .palette import spellings_of
from .plane import Plane
from .settings import MapSettings
from .style import paper

SUMMARIES = ("centroids", "ellipses", "hulls", "spiders", "density")
#: In grey, the outlines of groups differ by their dashes.
DASHES = ("solid", "dashed", "dotted", "dashdot", (0, (8, 2)), (0, (5, 1, 1, 1, 1, 1)))
#: The shares of a group's mass that its contours hold.
CONTOURS = (0.75, 0.5, 0.25)
#: A density is computed on a grid of this many cells each way.
GRID = 120


class Group(NamedTuple):
    name: Any
    xy: Array
    masses: Array
    color: str
    marker: str
    centre: Array


def asked_for(how: MapSettings) -> list[str]:
    """The options of `SUMMARIES` that are on."""
    values = {option: _switch_or_names(getattr(how, option)) for option in SUMMARIES}
    return [option for option, value in values.items() if value]


def _switch_or_names(value: Any) -> bool | list[str]:
    # A bare 0 or 1 is False or True. The class 1 is [1].
    if value is None or (isinstance(value, int | np.bool_) and value in (0, 1)):
        return bool(value)
    return [worded(name) for name in as_list(value)]


def _chosen(groups: Sequence[Group], option: str, how: MapSettings) -> list[bool]:
    wanted = _switch_or_names(getattr(how, option))
    if isinstance(wanted, bool):
        return [wanted] * len(groups)
    spellings = [set(spellings_of(one.name)) for one in groups]
    for name in wanted:
        if not any(name in one for one in spellings):
            known = [one.name for one in groups]
            raise unknown(name, f"group on this map, for {option}=, called", known)
    return [not one.isdisjoint(wanted) for one in spellings]


def draw_summaries(plane: Plane, groups: Sequence[Group], cloud: Group | None = None) -> None:
    """``cloud`` is the largest one, whose density is drawn if there are no groups."""
    how = plane.how
    options = asked_for(how)
    if how.level is not None and ("ellipses" not in options or how.level in (0, 1)):
        raise InputError(
            "level= is the share of a group that its ellipse holds. Give a number between 0 and "
            "1, together with ellipses=True."
        )
    if not groups:
        if cloud is not None and _switch_or_names(how.density) is True:
            _draw_density(plane, cloud, "solid")
            options.remove("density")
        for option in options:
            fault = (
                f"{option}= drew nothing, because the points have no groups. Give some as color=."
            )
            if _switch_or_names(getattr(how, option)) is not True:
                raise InputError(fault)
            warn(fault)
        return
    is_grey = all(len(set(to_rgb(group.color))) == 1 for group in groups)
    chosen = {option: _chosen(groups, option, how) for option in SUMMARIES}
    for n, group in enumerate(groups):
        dashes = DASHES[n % len(DASHES)] if is_grey else "solid"
        outline: dict[str, Any] = {
            "fill": False,
            "ec": group.color,
            "ls": dashes,
            "lw": 1.2,
            "zorder": 3.2,
        }
        if chosen["centroids"][n]:
            _draw_mean_point(plane, group)
        if chosen["ellipses"][n] and len(group.xy) > 1:
            plane.ax.add_patch(Ellipse(**_concentration_ellipse(group, how.level), **outline))
        if chosen["hulls"][n]:
            plane.ax.add_patch(Polygon(_hull(group.xy), **outline))
        if chosen["spiders"][n]:
            legs = np.stack(np.broadcast_arrays(group.centre, group.xy), axis=1)
            plane.lines(legs, [(*to_rgb(group.color), 0.5)], 0.6)
        if chosen["density"][n]:
            _draw_density(plane, group, dashes)


def _draw_density(plane: Plane, group: Group, dashes: Any) -> None:
    """A normal kernel with Scott's bandwidth. The points are binned first, for speed."""
    spread = np.sqrt(np.average((group.xy - group.centre) ** 2, axis=0, weights=group.masses))
    if len(group.xy) < 3 or not spread.all():
        warn(f"density= drew nothing for {worded(group.name)}, which does not cover a plane.")
        return
    bandwidth = spread * len(group.xy) ** (-1 / 6)
    low = group.xy.min(axis=0) - 3 * bandwidth
    high = group.xy.max(axis=0) + 3 * bandwidth
    masses, edges = np.histogramdd(
        group.xy, GRID, list(zip(low, high, strict=True)), weights=group.masses
    )
    density = gaussian_filter(masses, GRID * bandwidth / (high - low), mode="constant")
    descending = np.sort(density, axis=None)[::-1]
    levels = descending[np.searchsorted(descending.cumsum() / density.sum(), CONTOURS)]
    x, y = ((edge[:-1] + edge[1:]) / 2 for edge in edges)
    style: dict[str, Any] = {"linestyles": [dashes], "linewidths": 1.0, "zorder": 3.2}
    contours = plane.ax.contour(x, y, density.T, np.unique(levels), colors=[group.color], **style)
    # The grid is wider than the cloud, and must not take away the map's margins.
    contours.sticky_edges.x.clear()
    contours.sticky_edges.y.clear()


def _draw_mean_point(plane: Plane, group: Group) -> None:
    """The group's own marker, larger, and ringed with white to stand out from its cloud."""
    drawn = plane.points(group.centre[None], group.color, group.marker, size=110, zorder=4)
    drawn.set(edgecolor=paper(), linewidth=1.2)
    plane.label(group.centre, group.name, group.color, weight="bold", is_over_points=True, radius=5)


def _concentration_ellipse(group: Group, level: float | None) -> dict[str, Any]:
    # The squared radius is a quantile of chi-square on two degrees of freedom.
    radius = 2.0 if level is None else np.sqrt(-2 * np.log1p(-level))
    return ellipse_of(group.centre, np.cov(group.xy.T, ddof=0, aweights=group.masses), radius)


def ellipse_of(centre: Array, covariance: Array, radius: float) -> dict[str, Any]:
    """matplotlib's arguments for the points at this Mahalanobis distance from a centre."""
    variances, directions = np.linalg.eigh(covariance)
    minor, major = 2 * radius * np.sqrt(variances.clip(0))
    angle = np.degrees(np.arctan2(directions[1, 1], directions[0, 1]))
    return {"xy": tuple(centre), "width": major, "height": minor, "angle": angle}


def _hull(xy: Array) -> Array:
    try:
        return xy[ConvexHull(xy).vertices]
    except QhullError:  # The points are on a line, so their hull is the segment between its ends.
        return xy[np.lexsort(xy.T)[[0, -1]]]
