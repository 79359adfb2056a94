"""Maps with arrows: the correlation circle, the triplot, and paired scores."""

from __future__ import annotations

from typing import Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from .._errors import InputError, check_count, warn
from .._sides import ROWS
from .._typing import AxesLike, RecordsLike, VeganScaling
from ..core.analysis import Analysis
from ..core.plot_options import MapOptions
from ..engine.partition import ratio
from ..inference.describing.axes import describe_axes
from ..inference.regions.result import Bootstrap, regions_of
from ..inference.testing.envfit import VariableFit, fitted_map
from ..methods.canonical.result import (
    CanonicalAnalysis,
    axis_name,
    vegan_factors,
    with_unconstrained_axes,
)
from ..methods.coinertia import Coinertia
from ..table.labels import as_list
from .axis_titles import AxisTitle, titles_of
from .map_steps import MOST_ARROWS, draw_points, finish, shown_coord, vegan_placement
from .plane import MOST_NAMED, Plane
from .settings import MapSettings, all_but, map_figure
from .style import FAINT, GREY, color_of, ink


@map_figure(all_but([], "this figure draws variables, at their correlations"))
def correlation_circle(
    result: Analysis,
    axes: AxesLike | None = None,
    *,
    data: RecordsLike | None = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """Numeric variables as arrows, at their correlations with two axes.

    They are the result's own, active or supplementary; or those of ``data``, which are
    measured on the rows.

    Parameters
    ----------
    result : Analysis
        What is drawn.
    axes : two axis numbers, optional
        The first two by default.
    data : DataFrame, optional
        Other variables to draw.
    **options
        As in `factor_map`.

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
    plane = Plane.plain(MapSettings(options), result.ncp, axes)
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
    color = plane.palette.color("cols", color_of(0))
    plane.arrows(0 * xy, xy, color)
    plane.name_points(xy, list(with_axes.index), color)
    return plane.finish("Correlation circle", titles_of(result))


@map_figure(scaling="species")
def triplot(
    result: CanonicalAnalysis, axes: AxesLike | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """Rows, columns and constraints: arrows for the numbers, and stars for the categories.

    The rows are the weighted averages of their columns; ``scores="lc"`` gives them as the
    constraints fit them. The arrows are stretched alike to fit the map. With one constrained axis,
    the second is the first of ``unconstrained``, on which supplementary rows have no place.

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
    how = MapSettings(options)
    scores = result.scores(how.scaling)
    n_axes = 2 if axes is None else max(check_count("axes", axis) for axis in as_list(axes))
    shown = with_unconstrained_axes(result, n_axes, how.scores)
    # The constraints are uncorrelated with the unconstrained axes.
    arrows, centroids = (
        scores[name].reindex(columns=shown.row.coord.columns, fill_value=0.0)
        for name in ("biplot", "centroids")
    )
    plane = Plane(how, shown.ncp, axes)
    _draw_with_variables(shown, plane, how.scaling, arrows, centroids)
    return _finish_with_axes_of(result, shown, plane)


def _finish_with_axes_of(result: Analysis, shown: Analysis, plane: Plane) -> Axes:
    """``shown`` may have unconstrained axes after those of ``result``."""
    if shown is result:
        return finish(result, plane)
    if result.row_sup is not None and plane.how.supplementary and plane.how.show != "cols":
        warn(
            "The supplementary rows are not drawn, because they have no place on an unconstrained "
            "axis. To see them, draw only constrained axes, as with axes=1; or pass "
            "supplementary=False to leave them out."
        )

    def title(axis: int) -> AxisTitle:
        own = titles_of(shown)(axis)
        text = own.text.replace(f"Dim {axis + 1}", axis_name(result, axis))
        return AxisTitle(text, own.percent, own.eigenvalue)

    return plane.finish(result.title, title)


@map_figure({"scaling": "the variables were fitted under the scaling that envfit was given"})
def variable_map(
    result: VariableFit, *, max_p: float | None = None, **options: Unpack[MapOptions]
) -> Axes:
    """The map that variables were fitted on, with arrows for numbers and stars for categories.

    An arrow's length goes with the root of its r2.

    Parameters
    ----------
    result : VariableFit
        What is drawn.
    max_p : float, optional
        Draw only the variables whose p-value is this or less.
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
    how = MapSettings(options)
    shown = fitted_map(result.analysis, result.axes, how.scores)
    plane = Plane(how, shown.ncp, result.axes)
    arrows = result.vectors.mul(np.sqrt(result.r2[result.vectors.index]), axis=0)
    every_axis = [axis_name(result.analysis, axis) for axis in range(shown.ncp)]
    arrows, centroids = (one.reindex(columns=every_axis) for one in (arrows, result.centroids))
    if max_p is not None:
        names = result.p_values.index[result.p_values <= max_p]
        arrows = arrows[arrows.index.isin(names)]
        centroids = centroids[centroids.index.get_level_values(0).isin(names)]
    _draw_with_variables(shown, plane, result.scaling, arrows, centroids)
    return _finish_with_axes_of(result.analysis, shown, plane)


def _draw_with_variables(
    result: Analysis,
    plane: Plane,
    scaling: VeganScaling,
    arrows: pd.DataFrame,
    centroids: pd.DataFrame,
) -> None:
    factors = vegan_factors(result, scaling)

    def draw_first() -> None:
        rows = plane.xy(shown_coord(result, "row", plane.how.scores) * factors[ROWS])
        _draw_variables(plane, arrows, centroids, reach=np.abs(rows).max())

    draw_points(result, plane, vegan_placement(result, scaling), first=draw_first)


def _draw_variables(plane: Plane, numbers: pd.DataFrame, means: pd.DataFrame, reach: float) -> None:
    """Numbers as arrows, the longest as long as ``reach``; and categories as stars."""
    tips = plane.xy(numbers)
    tips = tips * ratio(reach, np.hypot(*tips.T).max(initial=0))
    plane.arrows(0 * tips, tips, ink())
    for tip, name in zip(tips, numbers.index, strict=True):
        plane.label(tip, name, ink(), weight="bold")
    if len(means):
        xy = plane.xy(means)
        texts = list(means.index)
        plane.points(
            xy, ink(), "*", size=60, zorder=4, tips=lambda: list(map(plane.tip, texts, xy))
        )
        for at in np.argsort(-(xy**2).sum(axis=1), kind="stable")[:MOST_NAMED]:
            plane.label(xy[at], texts[at], ink())


@map_figure(all_but([], "this map draws the two scores of each row"))
def coinertia_map(
    result: Coinertia,
    axes: AxesLike | None = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """Each row as an arrow from its first score to its second, both of variance 1.

    Short arrows mark the rows on which the two analyses agree.

    Parameters
    ----------
    result : Coinertia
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
    Dolédec and Chessel (1994).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.brands())
    >>> len(ctdp.coinertia(res, res).plot().patches)
    12
    """
    plane = Plane.plain(MapSettings(options), result.ncp, axes)
    mass = result.first.row.mass.to_numpy()
    starts, ends = (plane.xy(scores / np.sqrt(mass @ scores**2)) for scores in result.scores)
    color = plane.palette.color("rows", color_of(0))
    plane.named(starts, result.first.table.rows.get_level_values(-1), color, "o")
    if len(starts) <= MOST_ARROWS:
        plane.arrows(starts, ends, GREY, 0.6)

    def title(axis: int) -> AxisTitle:
        eigenvalue, percent = result.eig.iloc[axis, :2]
        return AxisTitle(f"Dim {axis + 1} ({percent:.1f}% of the co-inertia)", percent, eigenvalue)

    return plane.finish(f"Co-inertia, RV {result.rv:.2f}", title)


@map_figure(all_but([], "this map draws the constraints, at their net effects"))
def effect_map(
    result: CanonicalAnalysis | Bootstrap,
    axes: AxesLike | None = None,
    **options: Unpack[MapOptions],
) -> Axes:
    """The constraints of a `cca` at their net effects; after `bootstrap`, with their regions.

    Parameters
    ----------
    result : CanonicalAnalysis, or its Bootstrap
        What is drawn.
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
    Bécue-Bertaut, Pagès and Kostov (2014).

    Examples
    --------
    >>> res = ctdp.cca(ctdp.datasets.brands(), {"kind": list("abc") * 4})
    >>> len(res.plot("effects").texts)
    3
    """
    analysis = result.analysis if isinstance(result, Bootstrap) else result
    if not isinstance(analysis, CanonicalAnalysis):
        raise InputError("Only the constraints of cca have net effects. Choose another figure.")
    plane = Plane.plain(MapSettings(options), analysis.ncp, axes)
    effects = analysis.effects
    codes, variables = pd.factorize(effects.index.get_level_values(0))
    colors = [
        plane.palette.color(variables[code], color_of(code), code, len(variables)) for code in codes
    ]
    xy = plane.xy(effects)
    for place, color in enumerate(colors):
        plane.points(xy[place : place + 1], color, "^")
    plane.name_points(
        xy, [label if label[1] != "" else label[0] for label in effects.index], colors
    )
    if isinstance(result, Bootstrap):
        regions = regions_of(result, "effects", plane.at)
        at = effects.index.get_indexer(regions.index)
        shapes = regions[["major", "minor", "angle"]].to_numpy()
        plane.ellipses(xy[at], shapes, [colors[place] for place in at])
    return plane.finish("Net effects of the constraints", titles_of(analysis))
