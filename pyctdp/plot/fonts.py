"""Fonts for the scripts that matplotlib's own font lacks."""

from __future__ import annotations

import re
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import FigureBase
from matplotlib.text import Text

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
