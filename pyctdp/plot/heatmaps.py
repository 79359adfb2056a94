"""Heat maps and mosaics of residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from .._errors import InputError, TooLargeError, check_count
from .._typing import Array
from ..core.chi_square import ChiSquareTest
from ..core.factor_result import FactorResult
from ..engine.margins import band_totals
from ..engine.partition import Partition
from ..methods.association.result import FittedModel
from ..methods.cluster.cocluster import Coclustering
from ..methods.taxicab.fit import seriate
from ..methods.taxicab.quality import check_centred
from ..methods.taxicab.result import TaxicabAnalysis
from ..methods.taxicab.search import sign
from ..table.labels import Labels
from ..table.table import Table
from .plane import axis_places
from .style import GREY, canvas, color_bar, drawing, font_size, ink, name, scale_colors, tick

#: The most cells that are drawn, and the most rows or columns that are labelled.
MAX_CELLS = 4_000_000
MAX_TICKS = 60
#: Residuals that are all below this are rounding.
ROUNDING = 1e-11
#: matplotlib's own default is a pair of local functions, which cannot be pickled.
_SAME_SCALE = (np.positive, np.positive)


def _check_size(table: Table) -> None:
    if table.shape[0] * table.shape[1] > MAX_CELLS:
        raise TooLargeError(
            f"A heat map of {table.shape[0]:,} x {table.shape[1]:,} cells cannot be read. Analyse "
            "a part of the table, or the bands' totals with between_ca."
        )


def _heat(
    ax: Axes | None, frame: pd.DataFrame, labels: Any, borders: list[Array], measure: str
) -> Axes:
    height, width = frame.shape
    size = np.clip(3.6 + 0.3 * width, 6, 11), np.clip(2.2 + 0.17 * height, 4, 11)
    ax = canvas(ax, size)
    values = frame.to_numpy()
    most = np.abs(values).max()
    # Rounding noise is not stretched over the whole scale.
    most = most if most > ROUNDING else 1.0
    image = ax.imshow(values, scale_colors("RdBu_r"), aspect="auto", vmin=-most, vmax=most)
    image.set_interpolation_stage("data")  # Cells that share a pixel are averaged, then coloured.
    color_bar(ax, image, measure)
    lines = (ax.axhline, ax.axvline)
    for axis, tick_labels, line, cuts in zip(
        (ax.yaxis, ax.xaxis), labels, lines, borders, strict=True
    ):
        tick_labels = tick_labels if len(tick_labels) <= MAX_TICKS else []
        tick(axis, range(len(tick_labels)), tick_labels, rotation=90 * (axis is ax.xaxis))
        for cut in cuts if len(cuts) <= MAX_TICKS else ():
            line(cut - 0.5, color=ink(), lw=1)
    return ax


@drawing
def residual_heatmap(
    result: FactorResult | ChiSquareTest | FittedModel,
    *,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The result's ``pearson_residuals``, band by band, with the bands' borders.

    Parameters
    ----------
    result : a result that has ``pearson_residuals``
        What is drawn.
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
    Friendly (1994).

    Examples
    --------
    >>> len(ctdp.ibca(ctdp.datasets.schools()).plot("residuals").lines)  # 3 + 2 borders
    5
    """
    _check_size(result.table)
    sides: tuple[Labels, Labels] = result.table._stacked.sides
    orders = [np.concatenate(list(side.partition.members())) for side in sides]
    frame = result.pearson_residuals.iloc[orders[0], orders[1]]
    labels = [side.points[order] for side, order in zip(sides, orders, strict=True)]
    ends = [side.partition.sizes.cumsum() for side in sides]
    ax = _heat(ax, frame, labels, [band_ends[:-1] for band_ends in ends], "Pearson residual")
    for n, (side, band_ends) in enumerate(zip(sides, ends, strict=True)):
        if side.banded and len(band_ends) <= MAX_TICKS:
            _name_bands(ax, n, side.bands, band_ends)
    return name(ax, "Departures from the model" if title is None else title)


@drawing
def seriated_heatmap(
    result: FactorResult, axis: int = 1, *, title: str | None = None, ax: Axes | None = None
) -> Axes:
    """The residuals that an axis starts from, in its order, cut in its four quadrants.

    A good axis leaves one colour in each quadrant. The points are sorted by their coordinates, as
    in `seriate`. A taxicab result shows the covariances, sorted by mass times coordinate, which are
    Tables 4 to 6 of Choulakian (2021).

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        What is drawn.
    axis : int
        The axis, from 1.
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
    Choulakian (2021).

    Examples
    --------
    >>> ctdp.tca(ctdp.datasets.brands()).plot("seriated", axis=2).get_title("left")
    'Residuals, by mass times coordinate on Dim 2'
    """
    _check_size(result.table)
    check_centred(result, "The seriated heat map")
    axis = check_count("axis", axis)
    (at,) = axis_places(axis, result.ncp)
    if isinstance(result, TaxicabAnalysis):
        frame = seriate(result, axis, "covariance")
        measure = "Residual covariance"
        order = f"by mass times coordinate on Dim {axis}"
    else:
        frame = seriate(result, axis, "density")
        frame = frame.mul(np.sqrt(result.row.mass.reindex(frame.index)), axis=0)
        frame *= np.sqrt(result.col.mass.reindex(frame.columns) * result.table.total)
        measure = "Pearson residual"
        order = f"in the order of Dim {axis}"
    clouds = result.row, result.col
    borders = [
        (sign(one.coord.to_numpy()[:, [at]] * one.mass.to_numpy()[:, None]) > 0).sum(axis=0)
        for one in clouds
    ]
    ax = _heat(ax, frame, (frame.index, frame.columns), borders, measure)
    return name(ax, f"Residuals, {order}" if title is None else title)


@drawing
def block_heatmap(
    result: Coclustering, *, title: str | None = None, ax: Axes | None = None
) -> Axes:
    """The table in the order of its classes, as observed over expected counts on a log scale.

    Above 300 rows or columns, neighbours in a class are added up.

    Parameters
    ----------
    result : Coclustering
        What is drawn.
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
    Govaert (1983).

    Examples
    --------
    >>> len(ctdp.cocluster(ctdp.datasets.brands(), 3, 2).plot().lines)  # 2 + 1 borders
    3
    """
    table = result.table._stacked
    bins = []
    labels = []
    ends = []
    for side, classes in zip(table.sides, result.blocks.axes, strict=True):
        codes = classes.get_indexer(side.index.get_level_values(0))
        order = np.argsort(codes, kind="stable")
        # A long side is pooled into some hundreds of strips, none of which crosses a class's
        # border.
        keys = codes[order] * len(order) + np.arange(len(order)) * min(300, len(order)) // len(
            order
        )
        places = np.unique(keys, return_inverse=True)[1]
        bins.append(Partition(places[np.argsort(order)], int(places.max()) + 1))
        labels.append(side.points[order])
        ends.append(places[np.bincount(codes).cumsum() - 1] + 1)
    sums = bins[1].across(band_totals(table.counts, bins[0]))
    expected = np.outer(sums.sum(axis=1), sums.sum(axis=0)) / table.total
    frame = pd.DataFrame(np.log2((sums / expected).clip(1 / 8, 8)))
    ax = _heat(
        ax,
        frame,
        labels,
        [class_ends[:-1] for class_ends in ends],
        "log2 of observed / expected, up to 3",
    )
    for n, (classes, class_ends) in enumerate(zip(result.blocks.axes, ends, strict=True)):
        _name_bands(ax, n, classes, class_ends)
    return name(ax, "The table, by classes" if title is None else title)


def _name_bands(ax: Axes, side: int, bands: pd.Index, ends: Array) -> None:
    if side:
        outer = ax.secondary_xaxis("top", functions=_SAME_SCALE)
    else:
        outer = ax.secondary_yaxis("right", functions=_SAME_SCALE)
    centres = ends - np.diff(ends, prepend=0) / 2 - 0.5
    turn = 90 * (side and len(ends) > 6)
    tick(outer.xaxis if side else outer.yaxis, centres, bands, size=font_size(), rotation=turn)
    outer.tick_params(length=0)


@drawing
def mosaic(
    result: FactorResult | ChiSquareTest | FittedModel,
    *,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A tile for each cell, as large as its count and coloured by its Pearson residual.

    Each row of the table is a strip, as high as its total.

    Parameters
    ----------
    result : a result that has ``pearson_residuals``
        What is drawn.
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
    Friendly (1994).

    Examples
    --------
    >>> len(ctdp.ca(ctdp.datasets.brands()).plot("mosaic").collections[0].get_paths())
    96
    """
    table = result.table._stacked
    if max(table.shape) > MAX_TICKS or table.signed:
        raise InputError(
            f"A mosaic shows up to {MAX_TICKS} rows and columns of counts. Plot 'residuals', or a "
            f"part of the table."
        )
    counts = table.to_frame().to_numpy()
    residuals = result.pearson_residuals.to_numpy()
    widths = counts / counts.sum(axis=1, keepdims=True).clip(1e-300)
    heights = counts.sum(axis=1) / table.total
    # Every strip is tall enough for its label.
    gaps = np.maximum(0.004, 0.035 - heights)
    lefts = widths.cumsum(axis=1) - widths + 0.006 * np.arange(table.shape[1])
    tops = (heights + gaps).cumsum() - heights - gaps / 2
    tiles = [
        [(x, y), (x + w, y), (x + w, y + h), (x, y + h)]
        for xs, ws, y, h in zip(lefts, widths, tops, heights, strict=True)
        for x, w in zip(xs, ws, strict=True)
    ]
    ax = canvas(ax, (7.5, np.clip(2.5 + 0.2 * len(counts), 5, 11)))
    most = max(2, np.abs(residuals).max())
    drawn = PolyCollection(
        tiles,
        array=residuals.ravel(),
        cmap=scale_colors("RdBu_r"),
        clim=(-most, most),
        ec=GREY,
        lw=0.3,
    )
    ax.add_collection(drawn)
    color_bar(ax, drawn, "Pearson residual")
    rows, cols = (labels.points if labels.nested else labels.index for labels in table.sides)
    tick(ax.yaxis, tops + heights / 2, rows)
    tick(ax.xaxis, heights @ (lefts + widths / 2), cols, rotation=90)
    ax.set(xlim=(0, lefts[0, -1] + widths[0, -1]), ylim=((heights + gaps).sum(), 0), frame_on=False)
    ax.tick_params(length=0)
    return name(ax, "Mosaic of the counts" if title is None else title)
