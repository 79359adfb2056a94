"""A factorial plane: the one routine that every map is drawn with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D

from .._errors import InputError, check_count, plural
from .._typing import Array, AxesLike
from ..table.labels import as_list
from .labels import Placer
from .style import DETACHED, FAINT, canvas, key, legible, name, text_of

#: A cloud of more points is drawn with small dots, and as an image inside a vector file.
MANY = 3000
#: The attribute of a cloud, drawn for a file, whose function words each point's figures.
TIPS = "_pyctdp_tips"
#: The attribute of axes whose figure was made here, and may take the shape of the cloud.
_OURS = "_pyctdp_ours"
#: Labels keep clear of the points of a cloud up to this size.
MOST_AVOIDED = 300
#: A legend of more lines than this is taller than its map.
LONGEST_LEGEND = 32
#: The square inches of a map, and those that each label adds beyond the first few.
AREA = 30
AREA_PER_LABEL = 0.5
ROOMY = 45


def axis_places(axes: Any, count: int) -> list[int]:
    """The positions of the axes to draw: two, or the only one that there is."""
    if not count:
        raise InputError(
            "There is nothing to draw: the table equals its model, and has no axes. Try another "
            "model."
        )
    numbers = [1, 2][:count] if axes is None else as_list(axes)
    if len(numbers) not in (1, 2) or len(set(numbers)) < len(numbers):
        raise InputError(f"axes={axes!r} cannot be used. Give two axis numbers, such as (1, 2).")
    places = [check_count("axes", number) - 1 for number in numbers]
    if max(places) >= count:
        raise InputError(
            f"axes={axes!r} cannot be used: the result has {plural(count, 'axis')}. Choose among "
            "them, or fit again with a larger ncp."
        )
    return places


class Plane:
    """Axes at equal scales, with the points, labels and legend that are added to them."""

    def __init__(
        self,
        ax: Axes | None,
        count: int,
        axes: AxesLike | None = None,
        flip: AxesLike | None = None,
    ) -> None:
        self.at = axis_places(axes, count)
        reversed_axes = [check_count("flip", number, 1, count) - 1 for number in as_list(flip)]
        self.signs = np.where(np.isin(self.at, reversed_axes), -1.0, 1.0)
        self._ax = ax
        self._entries: dict[str | None, dict[Any, Artist]] = {}
        self._drawn = [np.zeros((1, 2))]

    @property
    def ax(self) -> Axes:
        """Made on first use, so that a refused option leaves no empty figure behind."""
        if self._ax is None:
            if len(self.at) > 1:
                self._ax = canvas(None)
            else:
                self._ax = canvas(None, (7.5, 2.8))
            setattr(self._ax, _OURS, True)
        return self._ax

    def xy(self, coord: Any) -> Array:
        """Coordinates on all axes, as places on this plane."""
        values = np.asarray(coord)[..., self.at] * self.signs
        if len(self.at) > 1:
            return values
        return np.concatenate([values, 0 * values], axis=-1)

    def points(
        self,
        xy: Array,
        color: Any,
        marker: str = "o",
        *,
        hollow: bool = False,
        size: float = 24,
        crowd: int = 0,
        faint: bool = False,
        tips: Callable[[], list[str]] | None = None,
        **style: Any,
    ) -> PathCollection:
        """Draw points. ``crowd`` is the size of the cloud that they are part of."""
        many = max(crowd, len(xy)) > MANY
        if hollow:
            style |= {"facecolors": "none", "edgecolors": color, "linewidths": 1.0}
        else:
            style |= {"color" if isinstance(color, str) else "c": color, "linewidths": 0}
        style = {"zorder": 2 if many or faint else 3, "alpha": None, **style}
        if many:
            # At this size a thin marker would vanish.
            size = 2
            marker = "o"
            style["alpha"] = np.clip(4000 / max(crowd, len(xy)), 0.06, 0.4 if faint else 0.5)
        elif faint:
            size = 8
            style["alpha"] = 0.45
        elif marker in "PX*":
            size *= 1.5
        drawn = self.ax.scatter(xy[:, 0], xy[:, 1], size, marker=marker, rasterized=many, **style)
        self._drawn.append(xy)
        if max(crowd, len(xy)) <= MOST_AVOIDED and not faint:
            Placer.of(self.ax).avoid(xy)
        if tips is not None and not many and DETACHED.get():
            setattr(drawn, TIPS, tips)
        return drawn

    def label(self, xy: Array, text: Any, color: Any, **style: Any) -> None:
        Placer.of(self.ax).add(xy, text_of(text), color=legible(color), size=8, **style)

    def named(self, xy: Array, texts: Sequence[Any], color: str, marker: str, **style: Any) -> None:
        """Draw points, and label the 40 that are farthest out."""
        texts = list(texts)
        self.points(xy, color, marker, tips=lambda: list(map(self.tip, texts, xy)), **style)
        for at in np.argsort(-(xy**2).sum(axis=1), kind="stable")[:40]:
            self.label(xy[at], texts[at], color)

    def tip(self, label: Any, xy: Array, **aids: Array) -> str:
        """One point's figures on this plane."""
        lines = [text_of(label, 200)]
        for n, axis in enumerate(self.at):
            figures = "".join(f", {aid} {values[axis]:.3g}" for aid, values in aids.items())
            lines.append(f"Dim {axis + 1}: {xy[n]:.3g}{figures}")
        return "\n".join(lines)

    def lines(self, paths: Any, color: Any, width: float = 1.0) -> None:
        self.ax.add_collection(LineCollection(paths, colors=color, linewidths=width, zorder=1.8))
        Placer.of(self.ax).avoid_lines(paths)

    def explain(
        self, text: Any, color: str, marker: str, hollow: bool = False, under: str | None = None
    ) -> None:
        """Add a line to the legend, under a heading if there is one."""
        line = Line2D(
            [], [], ls="", marker=marker, ms=5, color=color, mfc="none" if hollow else color
        )
        self._entries.setdefault(under, {})[text] = line

    def finish(self, title: str, axis_label: Callable[[int], str], legend: bool = True) -> Axes:
        """Draw the frame and the legend."""
        ax = self.ax
        flat = len(self.at) == 1
        ax.axhline(0, color=FAINT, lw=0.8, zorder=1)
        ax.axvline(0, color=FAINT, lw=0.8, zorder=1)
        ax.margins(0.07, 0.09)
        if flat:
            ax.set(yticks=[], ylim=(-1, 1))
        else:
            shared = ax.get_shared_x_axes().joined(ax, ax) and ax.get_shared_y_axes().joined(ax, ax)
            ax.set_aspect("equal", "box" if shared else "datalim")
        keyed = legend and 1 < sum(map(len, self._entries.values())) <= LONGEST_LEGEND
        if keyed:
            self._legend()
        if not flat and getattr(ax, _OURS, False):
            self._fit_frame(
                1.0 + 1.2 * keyed + 0.9 * (len(ax.figure.axes) - 1), axis_label(self.at[1])
            )
        return name(ax, title, *map(axis_label, self.at))

    def _legend(self) -> None:
        lines: list[tuple[Any, Artist, bool]] = []
        for heading in sorted(self._entries, key=lambda key_title: key_title is None):
            if heading is not None or lines:
                lines.append((heading or "", Line2D([], [], ls=""), True))
            lines += [(text, handle, False) for text, handle in self._entries[heading].items()]
        texts, handles, headings = zip(*lines, strict=True)
        drawn = key(self.ax, handles, texts, **self._legend_place())
        for text, heading in zip(drawn.get_texts(), headings, strict=True):
            text.set_fontweight("bold" if heading else "normal")

    def _fit_frame(self, beside: float, y_label: str) -> None:
        """Give the figure the cloud's shape, on about the same area."""
        across, up = self.ax.dataLim.size
        if across > 0 and up > 0:
            area = AREA + AREA_PER_LABEL * np.clip(len(self.ax.texts) - ROOMY, 0, 2 * AREA)
            stretch = np.sqrt(area / AREA)
            width = stretch * np.clip(np.sqrt(AREA * across / up), 4.5, 8.3)
            legend = self.ax.get_legend()
            if legend:
                lines = len(legend.get_texts())
            else:
                lines = 0
            height = np.clip(
                width * up / across, max(2.4, 0.18 * lines, 0.065 * len(y_label)), 7 * stretch
            )
            cast(Any, self.ax.figure).set_size_inches(width + beside, height + 0.8)

    def _legend_place(self) -> dict[str, Any]:
        """Beside a lone map that has a layout engine to make room; else in the emptiest corner."""
        figure: Any = self.ax.figure
        if figure.get_constrained_layout() and len(figure.axes) == 1:
            return {"loc": "upper left", "bbox_to_anchor": (1, 1), "handletextpad": 0.1}
        xy = np.vstack(self._drawn)
        xy = (xy - xy.min(axis=0)) / np.ptp(xy, axis=0).clip(1e-300)
        corners = {"upper right": (1, 1), "upper left": (0, 1), "lower left": (0, 0)}
        corners["lower right"] = (1, 0)
        room = {place: np.abs(xy - at).max(axis=1).min() for place, at in corners.items()}
        return {"loc": max(room, key=room.__getitem__), "handletextpad": 0.1}
