"""The legend of a map: its entries, and a place where it hides little."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from .._typing import Array
from .style import font_size, is_narrow, key, text_of

#: A legend of more lines than this is taller than its map.
LONGEST = 32
#: In sizes of its font: the width of a letter, and that of a marker with the space round it.
LETTER = 0.6
MARKER = 2.5
#: The tick labels and the title of the horizontal axis take this many sizes of its font.
UNDER_THE_AXIS = 3.2


class MapLegend:
    def __init__(self) -> None:
        self._entries: dict[str | None, dict[Any, Line2D]] = {}

    def __len__(self) -> int:
        return sum(map(len, self._entries.values()))

    def add(self, text: Any, under: str | None, **style: Any) -> None:
        self._entries.setdefault(under, {})[text] = Line2D([], [], ls="", **style)

    def has_only(self, *texts: str) -> bool:
        return list(self._entries) == [None] and set(self._entries[None]) <= set(texts)

    def draw(self, ax: Axes, points: Array) -> None:
        figure: Any = ax.figure
        sections: list[list[Any]] = []
        for heading in sorted(self._entries, key=lambda heading: heading is None):
            lines = [(text, handle, False) for text, handle in self._entries[heading].items()]
            if heading is not None or sections:
                lines.insert(0, (heading or "", Line2D([], [], ls=""), True))
            sections.append(lines)

        has_room = figure.get_constrained_layout() and len(figure.axes) == 1
        if has_room and is_narrow(ax):
            lines, place = _under_the_map(ax, sections)
        else:
            lines = [line for section in sections for line in section]
            beside = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
            place = beside if has_room else {"loc": _emptiest_corner(points)}
        texts, handles, are_headings = zip(*lines, strict=True)
        widest = max(handle.get_markersize() for handle in handles) / font_size("legend.fontsize")
        if widest > 1:  # The markers of size= need more room than a line of text.
            place |= {"labelspacing": widest / 2, "handlelength": widest + 1}
        drawn = key(ax, handles, texts, handletextpad=0.1, **place)
        for text, is_heading in zip(drawn.get_texts(), are_headings, strict=True):
            text.set_fontweight("bold" if is_heading else "normal")


def _under_the_map(ax: Axes, sections: list[list[Any]]) -> tuple[list[Any], dict[str, Any]]:
    """The entries in as many columns as fit. Each section starts a row, if there are several."""
    figure: Any = ax.figure
    sections = [[line for line in section if line[0] != ""] for section in sections]
    longest = max(len(text_of(line[0], 40)) for section in sections for line in section)
    width = font_size("legend.fontsize", 0.8) * (LETTER * longest + MARKER)
    n_columns = int(np.clip(0.9 * 72 * figure.get_figwidth() // width, 1, max(map(len, sections))))
    blank = "", Line2D([], [], ls=""), False
    by_row = [line for one in sections for line in [*one, *[blank] * (-len(one) % n_columns)]]
    by_column = [line for column in range(n_columns) for line in by_row[column::n_columns]]
    drop = UNDER_THE_AXIS * font_size("axes.labelsize", 0.9)
    return by_column, {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0),
        "bbox_transform": offset_copy(ax.transAxes, figure, y=-drop, units="points"),
        "ncols": n_columns,
        "columnspacing": 0.6,
        "handlelength": 1.2,
        "labelspacing": 0.3,
    }


def _emptiest_corner(points: Array) -> str:
    scaled = (points - points.min(axis=0)) / np.ptp(points, axis=0).clip(1e-300)
    corners = {
        "upper right": (1, 1),
        "upper left": (0, 1),
        "lower left": (0, 0),
        "lower right": (1, 0),
    }
    room = {place: np.abs(scaled - at).max(axis=1).min() for place, at in corners.items()}
    return max(room, key=room.__getitem__)
