"""Figures with a line for each point, in the order of one axis: dots, bars and battleships."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from .._errors import InputError, check_choice, check_count
from .._sides import Side
from .._typing import Array, SideName
from ..core.factor_result import FactorResult, points_of
from ..core.geometry import passive
from ..core.plot_options import PaletteLike
from ..inference.reading.nouns import points_noun
from ..table.labels import Labels
from .axis_titles import titles_of
from .naming import texts
from .palette import Palette
from .plane import axis_places
from .style import (
    COLORS,
    FAINT,
    GREY,
    band_color,
    canvas,
    color_of,
    drawing,
    font_size,
    ink,
    key,
    marker_of,
    name,
    open_frame,
    scale_colors,
    tick,
)

#: The most lines that fit on a page, and the most parts of a bar that a legend can name.
MOST_LINES = 100
MOST_PARTS = 30


def _lines_canvas(ax: Axes | None, n_lines: int) -> Axes:
    line_height = 1.4 * font_size("ytick.labelsize", 0.8) / 72
    ax = open_frame(canvas(ax, (7, 1.4 + line_height * max(n_lines, 12))))
    ax.set_ylim(n_lines - 0.4, -0.6)
    return ax


@drawing
def dot_plot(
    result: FactorResult,
    axis: int = 1,
    *,
    side: SideName = "rows",
    top: int = 80,
    palette: PaletteLike = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The points of one side, sorted by their coordinates on one axis, with a line for each.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        What is drawn.
    axis : int
        The number of the axis.
    side : "rows" or "cols"
        The points to draw.
    top : int
        The most points to draw. Of more, those that contribute most to the axis are drawn.
    palette
        As in `factor_map`.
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
    Greenacre (2007).

    Examples
    --------
    >>> ax = ctdp.ca(ctdp.datasets.brands()).plot("dots", side="cols")
    >>> ax.get_yticklabels()[0].get_text()
    'innovative'
    """
    (at,) = axis_places(check_count("axis", axis), result.ncp)
    shown_side = Side.named(side)
    cloud = result._subjects(shown_side).points
    labels = cloud._side
    coord = cloud.coord.iloc[:, at].to_numpy()
    leading = np.argsort(-cloud.contrib.iloc[:, at].abs().to_numpy(), kind="stable")
    leading = leading[~passive(cloud.mass.to_numpy())[leading]]
    order = leading[: check_count("top", top)]
    order = order[np.argsort(-coord[order], kind="stable")]

    colors = Palette(palette)
    ax = _lines_canvas(ax, len(order))
    ax.hlines(range(len(order)), 0, coord[order], color=FAINT, lw=0.8)
    ax.axvline(0, color=FAINT, lw=0.8)
    is_by_band = labels.banded and len(labels.bands) <= len(COLORS)
    groups = labels.bands if is_by_band else [shown_side.key]
    codes = labels.partition.codes[order] * is_by_band
    handles = []
    for n, group in enumerate(groups):
        default = band_color(result._fit.table.sides, shown_side, n)
        color = colors.color(group, default, n, len(groups))
        (lines,) = np.nonzero(codes == n)
        ax.scatter(coord[order[lines]], lines, 24, color, marker=marker_of(shown_side, n), zorder=3)
        handles.append(Line2D([], [], ls="", color=color, marker=marker_of(shown_side, n)))
    colors.check_all_used()
    if is_by_band:
        key(ax, handles, list(groups), loc="lower right")
    tick(
        ax.yaxis,
        range(len(order)),
        texts(labels, order, False) if is_by_band else labels.index[order],
    )
    if title is None:
        title = f"The {points_noun(result, shown_side)} along Dim {at + 1}"
        if len(order) < len(leading):
            title += f": the {len(order)} of {len(leading):,} that contribute most"
    return name(ax, title, titles_of(result)(at).text)


@drawing
def profile_bars(
    result: FactorResult,
    axis: int = 1,
    *,
    side: SideName = "rows",
    style: Literal["bars", "battleship"] = "bars",
    palette: PaletteLike = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The profiles of one side, in percent, by band and in the order of an axis.

    The mean profile is at the bottom. The parts of a profile are in the same order: by band, and
    then by their coordinates on the axis.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        What is drawn.
    axis : int
        The number of the axis.
    side : "rows" or "cols"
        Whose profiles to draw.
    style : "bars" or "battleship"
        Stack the parts of each profile, as FactoClass's ``plotct`` does; or centre each part in a
        column of its own, as archaeologists do.
    palette
        As in `factor_map`, for the parts.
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
    Pardo and Del Campo (2007).

    Examples
    --------
    >>> ax = ctdp.ca(ctdp.datasets.brands()).plot("profiles")
    >>> ax.get_yticklabels()[-1].get_text()
    'Mean profile'
    """
    check_choice("style", style, ("bars", "battleship"))
    (at,) = axis_places(check_count("axis", axis), result.ncp)
    shown_side = Side.named(side)
    table = result._fit.table.along(shown_side)
    if table.signed:
        raise InputError("This table has negative cells, so it has no profiles. Plot 'dots'.")
    if table.shape[0] > MOST_LINES or table.shape[1] > MOST_PARTS:
        raise InputError(
            f"Profiles can be drawn for up to {MOST_LINES} points with up to {MOST_PARTS} counts "
            f"each. This side has {table.shape[0]:,} with {table.shape[1]:,}. Try "
            "the other side, plot 'seriated', or analyse a part of the table."
        )
    points, parts = table.sides
    line_order, part_order = (
        np.lexsort([-points_of(result, one).coord.to_numpy()[:, at], labels.partition.codes])
        for one, labels in ((shown_side, points), (shown_side.other, parts))
    )
    counts = table.to_frame().to_numpy()[np.ix_(line_order, part_order)]
    counts = np.vstack([counts, counts.sum(axis=0)])
    percents = 100 * counts / counts.sum(axis=1, keepdims=True)
    part_names = texts(parts, part_order, False)
    colors = _colors_of_parts(Palette(palette), part_names, style)

    ax = _lines_canvas(ax, len(percents))
    draw = _stack if style == "bars" else _centre
    measure = draw(ax, percents, list(part_names), colors)
    _name_lines(ax, points, line_order)
    if title is None:
        title = f"Profiles of the {points_noun(result, shown_side)}, in the order of Dim {at + 1}"
    return name(ax, title, measure)


def _colors_of_parts(palette: Palette, names: Any, style: str) -> list[Any]:
    if style == "battleship":
        defaults = [color_of(0)] * len(names)
    else:  # The parts are in order, so their colours are too.
        defaults = list(map(to_hex, scale_colors("viridis")(np.linspace(0, 1, len(names)))))
    colors = [palette.color(one, defaults[n], n, len(names)) for n, one in enumerate(names)]
    palette.check_all_used()
    return colors


def _stack(ax: Axes, percents: Array, names: list[Any], colors: list[Any]) -> str:
    starts = percents.cumsum(axis=1) - percents
    edges: dict[str, Any] = {"edgecolor": GREY, "linewidth": 0.3}
    for widths, lefts, color in zip(percents.T, starts.T, colors, strict=True):
        ax.barh(range(len(percents)), widths, left=lefts, color=color, **edges)
    ax.set_xlim(0, 100)
    handles = [Patch(facecolor=color, **edges) for color in colors]
    key(ax, handles, names, loc="upper left", bbox_to_anchor=(1, 1))
    return "Percent of the profile"


def _centre(ax: Axes, percents: Array, names: list[Any], colors: list[Any]) -> str:
    """Each part has a column as wide as its longest bar, and all the bars have one scale."""
    longest = percents.max(axis=0)
    room = longest + longest.sum() / len(names) / 2
    centres = room.cumsum() - room / 2
    ax.vlines(centres, -0.6, len(percents), color=FAINT, lw=0.5, zorder=0)
    for widths, centre, color in zip(percents.T, centres, colors, strict=True):
        ax.barh(range(len(percents)), widths, left=centre - widths / 2, color=color)
    tick(ax.xaxis, centres, names, rotation=90)
    return f"The widest bar is {longest.max():.0f}% of its profile"


def _name_lines(ax: Axes, points: Labels, order: Array) -> None:
    """Name the points and their bands, and rule off each band and the mean profile."""
    tick(ax.yaxis, range(len(order) + 1), [*points.index[order], "Mean profile"])
    for end in points.partition.sizes.cumsum():
        ax.axhline(end - 0.5, color=ink(), lw=0.8)
