"""What all figures share: their canvas, colours, markers and plain text."""

from __future__ import annotations

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar, cast

import matplotlib
import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import Colormap, hsv_to_rgb, to_hex, to_rgb, to_rgba
from matplotlib.figure import Figure, FigureBase
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.text import Text

from .._errors import InputError, listing, worded
from .._sides import Side
from ..core.result import figures_of
from ..table.labels import Labels
from .options import check_options

F = TypeVar("F", bound=Callable[..., Any])

#: From the colour-blind-safe schemes of Okabe and Ito, then of Tol.
COLORS = (
    *("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#222222"),
    *("#882255", "#999933", "#332288"),
)
#: Shape repeats what colour says. Rows are blunt, and columns are pointed.
MARKERS = ("osDPXh8", "^v<>d*p")
LONGEST_LABEL = 32
INK = "#222222"
GREY = "#666666"
PALE = "#999999"
FAINT = "#CCCCCC"
SIZE = (7.5, 5.5)
#: A figure under this many inches wide, such as one column of a journal, has no room beside it.
NARROW = 4.5
#: About how many letters fit in an inch, if they are one point high.
LETTERS_PER_INCH = 130
#: Whether new figures are for a file, and so stay out of pyplot.
DETACHED = ContextVar("detached", default=False)
FOR_LATEX = str.maketrans(
    {sign: rf"\{sign}" for sign in "%&_#${}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
    }
)
_EAST_ASIAN = re.compile("[\\u1100-\\u11ff\\u2e80-\\u9fff\\uac00-\\ud7af\\uff00-\\uffef]")
#: Parts of the names of the usual fonts on Linux, macOS and Windows.
_NAMES = (
    "Sans CJK",
    "Source Han",
    "WenQuanYi",
    "PingFang",
    "Hiragino",
    "Apple SD Gothic",
    "YaHei",
    "Yu Gothic",
    "Malgun",
    "Arial Unicode",
    "Droid Sans Fallback",
    "CJK",
)


def drawing(function: F, signature: inspect.Signature | None = None) -> F:
    """Make a public figure refuse a result that does not have it, and wrong options."""
    names = list((signature or inspect.signature(function)).parameters)[1:]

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
        check_options(function.__name__, names, options)
        drawn = function(result, *arguments, **options)
        letter(getattr(drawn, "flat", [drawn])[0].figure)
        return drawn

    return cast(F, checked)


def users_setting(name: Any) -> Any:
    """One of matplotlib's settings, if the user or a style sheet has changed it; or else None."""
    value = matplotlib.rcParams[name]
    return None if value == matplotlib.rcParamsDefault[name] else value


def font_size(setting: str | None = None, share: float = 0.8) -> float:
    """In points: the user's size for this kind of text, or else a share of ``font.size``."""
    size = setting and users_setting(setting)
    if size:
        return float(FontProperties(size=size).get_size_in_points())
    return share * float(matplotlib.rcParams["font.size"])


def color_of(number: int) -> str:
    """The colour of a group. No two numbers share one."""
    cycle = users_setting("axes.prop_cycle")
    colors = COLORS if cycle is None or "color" not in cycle.keys else cycle.by_key()["color"]
    if number < len(colors):
        return to_hex(colors[number])
    # Steps of the golden ratio keep each further hue far from the last ones.
    hue = (0.13 + number * (np.sqrt(5) - 1) / 2) % 1
    return to_hex(tuple(hsv_to_rgb([hue, (0.9, 0.55)[number % 2], (0.55, 0.8, 0.68)[number % 3]])))


def scale_colors(default: str) -> Colormap:
    """The user's colormap, or else ours. A scale of greys is darkest at its high end."""
    chosen = users_setting("image.cmap") or default
    return matplotlib.colormaps.get_cmap("Greys" if chosen == "gray" else chosen)


def is_narrow(ax: Axes) -> bool:
    return bool(cast(Any, ax.figure).bbox.width / ax.figure.dpi < NARROW)


def band_color(sides: Sequence[Labels], side: Side, band: int) -> str:
    """The colour that a band has in every figure: those of the rows come first."""
    return color_of(band + (len(sides[0].bands) if side else 0))


def ink() -> str:
    """The colour of text and of plain lines: black, unless a style sheet has another."""
    return to_hex(matplotlib.rcParams["text.color"])


def paper() -> str:
    """The colour behind the points."""
    *rgb, opacity = to_rgba(matplotlib.rcParams["axes.facecolor"])
    return to_hex(cast(Any, rgb)) if opacity else "#ffffff"


def _luminance(rgb: Any) -> float:
    """WCAG's relative luminance: 0 for black, and 1 for white."""
    rgb = np.asarray(rgb)
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    return float(linear @ [0.2126, 0.7152, 0.0722])


def legible(color: Any) -> str:
    """A colour with the contrast of 4.5 that WCAG asks of text, on white or on black."""
    # A luminance of 0.18 has that contrast with both.
    middle = 0.18
    rgb = np.array(to_rgb(color))
    if _luminance(to_rgb(paper())) > middle:
        while _luminance(rgb) > middle:
            rgb *= 0.97
    else:
        while _luminance(rgb) < middle:
            rgb = 1 - 0.97 * (1 - rgb)
    return to_hex(tuple(rgb))


def marker_of(side: Side, number: int) -> str:
    return MARKERS[side][number % len(MARKERS[side])]


def canvas(ax: Axes | None, size: tuple[float, float] = SIZE) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is not None:
        return ax
    size = users_setting("figure.figsize") or size
    if DETACHED.get():
        return Figure(size, layout="constrained").add_subplot()
    from matplotlib import pyplot

    return pyplot.figure(figsize=size, layout="constrained").add_subplot()


def text_of(label: Any, most: int = LONGEST_LABEL) -> str:
    """A label on one printable line. A long question loses its middle, and keeps its answer."""
    text = "".join(c if c.isprintable() else " " for c in worded(label))
    if len(text) <= most:
        return text
    if not isinstance(label, tuple) or len(label) < 2 or label[-1] == "":
        return text[: most - 1] + "…"
    answer = text_of(label[-1], most * 2 // 3)
    question = text_of(worded(label[:-1]), len(text))
    room = max(most - len(answer) - 2, most * 2 // 3)
    if len(question) > room:  # Questions often begin alike, so most of the room goes to the end.
        start = question.split(" ")[0][: room // 3]
        end = question[len(start) - room :]
        whole_words = end.partition(" ")[2]
        question = f"{start}…{whole_words or end[1:]}"
    return f"{question}: {answer}"


def name(ax: Axes, title: str, x: str = "", y: str = "") -> Axes:
    """Title the figure and its axes. As in every text here, a dollar sign starts no formula."""
    size = font_size("axes.titlesize", 1.0)
    place: Any = users_setting("axes.titlelocation") or "left"
    title = text_of(title, 100)
    if is_narrow(ax):
        title = textwrap.fill(title, int(LETTERS_PER_INCH / size * ax.bbox.width / ax.figure.dpi))
    ax.set_title(title, loc=place, size=size, parse_math=False)
    ax.set_xlabel(text_of(x, 80), size=font_size("axes.labelsize", 0.9), parse_math=False)
    ax.set_ylabel(text_of(y, 80), size=font_size("axes.labelsize", 0.9), parse_math=False)
    ax.tick_params("x", labelsize=font_size("xtick.labelsize"))
    ax.tick_params("y", labelsize=font_size("ytick.labelsize"))
    return ax


def open_frame(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def color_bar(ax: Axes, shaded: Any, measure: str) -> None:
    bar = ax.figure.colorbar(shaded, ax=ax, shrink=0.7)
    bar.set_label(text_of(measure, 80), size=font_size("axes.labelsize", 0.9), parse_math=False)
    bar.ax.tick_params(labelsize=font_size("ytick.labelsize"))


def tick(axis: Axis, places: Iterable[float], labels: Iterable[Any], **style: Any) -> None:
    set_ticks(axis, places, [text_of(one, 44) for one in labels], **style)


def set_ticks(axis: Axis, places: Iterable[float], texts: list[str], **style: Any) -> None:
    """matplotlib writes a tick's text anew at each drawing, so it is escaped for LaTeX here."""
    if matplotlib.rcParams["text.usetex"]:
        axis.set_ticks(list(places), [text.translate(FOR_LATEX) for text in texts], **style)
    else:
        axis.set_ticks(list(places), texts, parse_math=False, **style)


def key(ax: Axes, handles: Sequence[Any], labels: Sequence[Any], **place: Any) -> Legend:
    """A legend. Its texts are set afterwards, as matplotlib hides those that start with "_"."""
    size = font_size("legend.fontsize")
    legend = ax.legend(handles, ["-"] * len(handles), fontsize=size, frameon=False, **place)
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=text_of(label, 40), parse_math=False)
    return legend


@cache
def _installed() -> list[str]:
    names = sorted({font.name for font in font_manager.fontManager.ttflist})
    return list(
        dict.fromkeys(filter(None, (next((n for n in names if part in n), "") for part in _NAMES)))
    )


def letter(figure: FigureBase) -> None:
    """Make users' text print as it is written, whatever its script and under ``text.usetex``.

    Chinese, Japanese and Korean text falls back on the fonts that are installed.
    """
    for text in figure.findobj(Text):
        if text.get_usetex() and not text.get_parse_math():
            text.set_text(text.get_text().translate(FOR_LATEX))
            text.set_parse_math(True)  # So the next figure on this page does not escape it again.
        if _EAST_ASIAN.search(text.get_text()):
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *_installed()])))
