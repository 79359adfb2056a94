"""Bar charts: eigenvalues, contributions, parts of the inertia and tests."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from .._errors import InputError, check_count
from .._sides import Side
from .._typing import SideName
from ..core.analysis import Analysis
from ..core.description import Description
from ..core.factor_result import FactorResult
from ..inference.reading.nouns import points_noun
from ..inference.regions.result import Bootstrap
from ..inference.testing.result import MonteCarloTest
from ..methods.decomposition import PART_NAMES, Decomposition
from ..methods.multiway.result import Interactions
from ..methods.taxicab.result import TaxicabAnalysis
from .plane import axis_places
from .style import (
    GREY,
    canvas,
    color_of,
    drawing,
    font_size,
    ink,
    key,
    name,
    open_frame,
    set_ticks,
    tick,
)


def _across(ax: Axes | None, values: pd.Series, colors: Any) -> tuple[Axes, Any]:
    """Horizontal bars, the first on top."""
    ax = open_frame(canvas(ax, (7.5, 1.3 + 0.26 * max(len(values), 5))))
    bars = ax.barh(range(len(values)), values.to_numpy(), color=colors)
    tick(ax.yaxis, range(len(values)), values.index)
    ax.set_ylim(max(len(values), 1) - 0.4, -0.6)
    return ax, bars


@drawing
def scree(
    result: Analysis | TaxicabAnalysis | Bootstrap,
    *,
    n: int = 15,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The first ``n`` eigenvalues with their shares or bootstrap intervals; or the dispersions.

    Parameters
    ----------
    result : Analysis, TaxicabAnalysis or Bootstrap
        What is drawn.
    n : int
        The most axes to draw.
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
    >>> len(ctdp.ca(ctdp.datasets.brands()).plot("scree").patches)
    7
    """
    taxicab = isinstance(result, TaxicabAnalysis)
    if isinstance(result, TaxicabAnalysis):
        frame = result.dispersion.to_frame()
    else:
        frame = result.eig
    frame = frame[: check_count("n", n)]
    axis_places(None, len(frame))
    ax = open_frame(canvas(ax, (7.5, 3.6)))
    values = frame.iloc[:, 0].to_numpy()
    places = np.arange(1, len(frame) + 1)
    bars = ax.bar(places, values, color=color_of(5 if isinstance(result, Bootstrap) else 0))
    if isinstance(result, Bootstrap):
        ax.vlines(places, frame["lower"], frame["upper"], color=ink())
    elif not taxicab:
        ax.bar_label(
            bars, [f"{share:.1f}%" for share in frame["percent"]], size=font_size(), padding=2
        )
    ax.xaxis.set_major_locator(MaxNLocator(20, integer=True, min_n_ticks=1))
    ax.set(xlim=(0.4, len(frame) + 0.6), ymargin=0.1)
    what = "Dispersion" if taxicab else "Eigenvalue"
    if title is None:
        title = f"{what}s"
        if isinstance(result, Analysis):
            fit = result._fit
            title += f", and their shares of the {fit.method.inertia_name(fit)}"
    return name(ax, title, "Axis", what)


@drawing
def contributions(
    result: FactorResult,
    axis: int = 1,
    *,
    side: SideName = "rows",
    top: int = 20,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The ``top`` largest contributions to an axis, signed as the points' coordinates are.

    The dashed lines mark the contribution that all points would have if they were equal.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        What is drawn.
    axis : int
        The axis, from 1.
    side : "rows" or "cols"
        The points to draw.
    top : int
        How many of them.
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
    Benzécri (1973).

    Examples
    --------
    >>> ax = ctdp.ibca(ctdp.datasets.schools()).plot("contrib", top=3)
    >>> ax.get_yticklabels()[0].get_text()
    'P5: Bogotá'
    """
    axis = check_count("axis", axis)
    (at,) = axis_places(axis, result.ncp)
    cloud = result._subjects(Side.named(side)).points
    values = cloud.contrib.iloc[:, at].abs() * np.sign(cloud.coord.iloc[:, at])
    shown = values.iloc[np.argsort(-values.abs().to_numpy())[: check_count("top", top)]]
    ax, _ = _across(ax, shown, [color_of(int(value < 0)) for value in shown])
    ax.axvline(0, color=ink(), lw=0.8)
    for sign in (-1, 1):
        ax.axvline(sign * 100 / len(values), color=GREY, lw=0.8, ls="--")
    ax.xaxis.set_major_formatter(_without_sign)
    if title is None:
        title = f"Contributions of the {points_noun(result, Side.named(side))} to Dim {axis}"
    return name(ax, title, "Contribution (% of the axis), on the point's side of the axis")


@drawing
def inertia_parts(
    result: Decomposition | Interactions, *, title: str | None = None, ax: Axes | None = None
) -> Axes:
    """The inertia of each part of `decompose`, or of each interaction.

    Parameters
    ----------
    result : Decomposition or Interactions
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
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> ctdp.decompose(ctdp.datasets.schools(), row_sup=["Chocó"]).plot().texts[3].get_text()
    '0.186 (70.4%)'
    """
    values = result.inertia
    ax, bars = _across(ax, values, color_of(0))
    if isinstance(result, Decomposition):
        texts = [
            PART_NAMES[part].capitalize() + "\n" + terms.replace(", ", ",\n")
            for part, terms in result.interactions.items()
        ]
        set_ticks(ax.yaxis, range(len(texts)), texts)
    shares = values / (values.sum() or 1)
    texts = [f"{value:.3g} ({share:.1%})" for value, share in zip(values, shares, strict=True)]
    ax.bar_label(bars, texts, size=font_size(), padding=3)
    ax.set_xlim(0, 1.25 * values.max() or 1)
    return name(ax, "Decomposition of the inertia" if title is None else title, "Inertia")


@drawing
def characteristic_bars(
    result: Description, *, top: int = 4, title: str | None = None, ax: Axes | None = None
) -> Axes:
    """For each class or axis, the ``top`` largest test values; else the largest correlations.

    Parameters
    ----------
    result : Description
        What is drawn.
    top : int
        The number of bars for each class or axis.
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
    >>> found = ctdp.cluster(ctdp.ca(ctdp.datasets.brands()), k=3)
    >>> len(found.describe().plot(top=2).patches)
    6
    """
    frames = [frame for frame in result.tables().values() if frame.index.nlevels > 1]
    if any("test_value" in frame for frame in frames):
        measure = "test_value"
    else:
        measure = "correlation"
    lines = [
        (label[0], ", ".join(map(str, label[1:])), value)
        for frame in frames
        if measure in frame
        for label, value in frame[measure].items()
    ]
    if not lines:
        raise InputError("The description has no test values to draw. Give it some variables.")
    frame = pd.DataFrame(lines, columns=["group", "item", "value"])
    frame["code"], groups = pd.factorize(frame["group"])
    frame = frame.sort_values("value", key=np.abs, ascending=False).groupby("code")
    frame = frame.head(check_count("top", top)).sort_values(
        ["code", "value"], ascending=[True, False]
    )
    ax, _ = _across(ax, frame.set_index("item")["value"], list(map(color_of, frame["code"])))
    ax.axvline(0, color=ink(), lw=0.8)
    for limit in (-2, 2) if measure == "test_value" else ():
        ax.axvline(limit, color=GREY, lw=0.8, ls="--")
    prefix = "class " if frames[0].index.names[0] == "class" else ""
    handles = [Patch(color=color_of(n)) for n in range(len(groups))]
    key(ax, handles, [f"{prefix}{g}" for g in groups], loc="upper left", bbox_to_anchor=(1, 1))
    return name(
        ax, result.title if title is None else title, measure.replace("_", " ").capitalize()
    )


@drawing
def null_bands(result: MonteCarloTest, *, title: str | None = None, ax: Axes | None = None) -> Axes:
    """Each observed statistic against the value that 95% of its null replicates stay under.

    Parameters
    ----------
    result : MonteCarloTest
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
    Davison and Hinkley (1997).

    Examples
    --------
    >>> ctdp.parts_test(ctdp.datasets.schools(), n=19).plot().texts[0].get_text()
    'p = 0.05'
    """
    frame = result.tables()["tests"].dropna(subset="p_value").rename(index=PART_NAMES)
    ax, _ = _across(ax, frame.iloc[:, 0], color_of(5))
    places = np.arange(len(frame))
    ax.vlines(frame["null_95"], places - 0.45, places + 0.45, color=ink())
    ends = np.maximum(frame.iloc[:, 0], frame["null_95"])
    for place, end, p in zip(places, ends, frame["p_value"], strict=True):
        ax.annotate(
            f"p = {p:.2g}", (end, place), (4, -3), textcoords="offset points", size=font_size()
        )
    ax.set_xlim(0, 1.2 * ends.max() or 1)
    handles = [Patch(color=color_of(5)), Line2D([], [], color=ink(), marker="|", ls="", ms=9)]
    key(ax, handles, ["observed", "95% of the null"], loc="upper left", bbox_to_anchor=(1, 1))
    return name(
        ax,
        result.title if title is None else title,
        f"{str(frame.columns[0]).capitalize()} (unit: {result.unit})",
    )


def _without_sign(value: float, _place: float) -> str:
    """A tick's text. It is a named function so that the figure can be pickled."""
    return f"{abs(value):g}"
