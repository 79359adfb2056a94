"""What all figures share: their canvas, colours, markers and plain text."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from typing import Any, TypeVar, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.legend import Legend

from .._errors import InputError, listing, worded
from .._sides import Side
from ..core.result import figures_of
from ..table.labels import Labels
from .fonts import letter
from .options import check_options

F = TypeVar("F", bound=Callable[..., Any])

#: From the colour-blind-safe schemes of Okabe and Ito, then of Tol.
COLORS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222"),
    *("#882255", "#999933", "#332288"),
)
#: Shape repeats what colour says. Rows are blunt, and columns are pointed.
MARKERS = ("osDPXh8", "^v<>d*p")
GREY = "#666666"
PALE = "#999999"
FAINT = "#CCCCCC"
SIZE = (7.5, 5.5)
#: Whether new figures are for a file, and so stay out of pyplot.
DETACHED = ContextVar("detached", default=False)


def drawing(function: F) -> F:
    """Make a public figure refuse a result that does not have it, and wrong options."""

    @functools.wraps(function)
    def checked(result: Any, *arguments: Any, **options: Any) -> Any:
        if function.__name__ not in (kinds := figures_of(result)).values():
            if kinds:
                remedy = f"Use {listing(kinds.values())}"
            else:
                remedy = "Give it the result of a method"
            raise InputError(
                f"{function.__name__} cannot draw a {type(result).__name__}. {remedy}."
            )
        check_options(function, options)
        drawn = function(result, *arguments, **options)
        letter(getattr(drawn, "flat", [drawn])[0].figure)
        return drawn

    return cast(F, checked)


def color_of(number: int) -> str:
    return COLORS[number % len(COLORS)]


def band_color(sides: Sequence[Labels], side: Side, band: int) -> str:
    """The colour that a band has in every figure: those of the rows come first."""
    return color_of(band + (len(sides[0].bands) if side else 0))


def legible(color: Any) -> str:
    """A colour, darkened until it has the contrast of 4.5 on white that WCAG asks of text."""
    rgb = np.array(to_rgb(color))
    while (
        np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
        @ [0.2126, 0.7152, 0.0722]
        > 0.18
    ):
        rgb *= 0.97
    return to_hex(tuple(rgb))


def marker_of(side: Side, number: int) -> str:
    return MARKERS[side][number % len(MARKERS[side])]


def canvas(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is not None:
        return ax
    if DETACHED.get():
        return Figure(size, layout="constrained").add_subplot()
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def text_of(label: Any, most: int = 32) -> str:
    """A label on one printable line."""
    text = "".join(c if c.isprintable() else " " for c in worded(label))
    if len(text) <= most:
        return text
    return text[: most - 1] + "…"


def name(ax: Axes, title: str, x: str = "", y: str = "") -> Axes:
    """Title the figure and its axes. As in every text here, a dollar sign starts no formula."""
    ax.set_title(text_of(title, 100), loc="left", size=10, parse_math=False)
    ax.set_xlabel(text_of(x, 80), size=9, parse_math=False)
    ax.set_ylabel(text_of(y, 80), size=9, parse_math=False)
    ax.tick_params(labelsize=8)
    return ax


def open_frame(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def color_bar(ax: Axes, shaded: Any, measure: str) -> None:
    bar = ax.figure.colorbar(shaded, ax=ax, shrink=0.7)
    bar.set_label(measure, size=9)
    bar.ax.tick_params(labelsize=8)


def tick(axis: Axis, places: Iterable[float], labels: Iterable[Any], **style: Any) -> None:
    axis.set_ticks(list(places), [text_of(one, 44) for one in labels], parse_math=False, **style)


def key(ax: Axes, handles: Sequence[Any], labels: Sequence[Any], **place: Any) -> Legend:
    """A legend. Its texts are set afterwards, as matplotlib hides those that start with "_"."""
    legend = ax.legend(handles, ["-"] * len(handles), fontsize=8, frameon=False, **place)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=text_of(label, 40), parse_math=False)
    return legend
