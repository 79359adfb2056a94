"""Heat maps of residuals."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._errors import TooLargeError, check_count
from .._typing import Array
from ..core.mapped import Mapped
from ..methods.taxicab.fit import seriate
from ..methods.taxicab.quality import check_centred
from ..methods.taxicab.search import sign
from ..table.labels import Labels
from ..table.table import Table, held
from .plane import axis_places
from .style import canvas, color_bar, drawing, name, tick

#: The most cells that are drawn, and the most rows or columns that are labelled.
MAX_CELLS, MAX_TICKS = 4_000_000, 60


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
    ax, values = canvas(ax, size), frame.to_numpy()
    most = np.abs(values).max()
    # Rounding noise is not stretched over the whole scale.
    most = most if most > 1e-11 else 1.0
    image = ax.imshow(values, "RdBu_r", aspect="auto", vmin=-most, vmax=most)
    color_bar(ax, image, measure)
    lines = (ax.axhline, ax.axvline)
    for axis, own, line, cuts in zip((ax.yaxis, ax.xaxis), labels, lines, borders, strict=True):
        own = own if len(own) <= MAX_TICKS else []
        tick(axis, range(len(own)), own, rotation=90 * (axis is ax.xaxis))
        for cut in cuts if len(cuts) <= MAX_TICKS else ():
            line(cut - 0.5, color="black", lw=1)
    return ax


@drawing
def residual_heatmap(result: Any, *, title: str | None = None, ax: Axes | None = None) -> Axes:
    """The result's ``pearson_residuals``, band by band, with the bands' borders.

    Examples
    --------
    >>> len(ctdp.ibca(ctdp.datasets.schools()).plot("residuals").lines)  # 3 + 2 borders
    5
    """
    _check_size(result.table)
    sides: tuple[Labels, Labels] = held(result.table).sides
    orders = [np.concatenate(list(side.partition.members())) for side in sides]
    frame = result.pearson_residuals.iloc[orders[0], orders[1]]
    labels = [side.points[order] for side, order in zip(sides, orders, strict=True)]
    ends = [side.partition.sizes.cumsum() for side in sides]
    ax = _heat(ax, frame, labels, [own[:-1] for own in ends], "Pearson residual")
    for n, (side, own) in enumerate(zip(sides, ends, strict=True)):
        if side.banded and len(own) <= MAX_TICKS:
            outer = ax.secondary_xaxis("top") if n else ax.secondary_yaxis("right")
            centres = own - side.partition.sizes / 2 - 0.5
            turn = 90 * (n and len(own) > 6)
            tick(outer.xaxis if n else outer.yaxis, centres, side.bands, size=8, rotation=turn)
            outer.tick_params(length=0)
    return name(ax, "Departures from the model" if title is None else title)


@drawing
def seriated_heatmap(
    result: Mapped, axis: int = 1, *, title: str | None = None, ax: Axes | None = None
) -> Axes:
    """The residual covariances that an axis starts from, in its order, cut in its four quadrants.

    These are Tables 4 to 6 of Choulakian (2021). A good axis leaves one colour in each quadrant.

    Examples
    --------
    >>> ctdp.tca(ctdp.datasets.brands()).plot("seriated", axis=2).get_title("left")
    'Residuals in the order of Dim 2'
    """
    _check_size(result.table)
    check_centred(result, "The seriated heat map")
    (at,) = axis_places(check_count("axis", axis), result.ncp)
    frame = seriate(result, axis, "covariance")
    clouds = result.row, result.col
    borders = [
        (sign(one.coord.to_numpy()[:, [at]] * one.mass.to_numpy()[:, None]) > 0).sum(axis=0)
        for one in clouds
    ]
    ax = _heat(ax, frame, (frame.index, frame.columns), borders, "Residual covariance")
    return name(ax, f"Residuals in the order of Dim {axis}" if title is None else title)
