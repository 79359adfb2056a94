"""A factorial plane: the one routine that every map is drawn with."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import is_color_like
from matplotlib.patches import Ellipse, FancyArrowPatch

from .._errors import InputError, check_count, plural
from .._typing import Array, AxesLike
from ..table.labels import as_list, unknown
from .axis_titles import Titles, filled_in
from .labels import Placer
from .legend import LONGEST, MapLegend
from .options import asked_for, is_automatic, n_labelled
from .palette import Palette
from .settings import MapSettings
from .style import (
    DETACHED,
    FAINT,
    canvas,
    font_size,
    is_narrow,
    legible,
    name,
    paper,
    text_of,
    users_setting,
)

#: A cloud of more points is drawn with small dots, and as an image inside a vector file.
MANY = 3000
#: The attribute of a cloud, drawn for a file, whose function words each point's figures.
TIPS = "_pyctdp_tips"
#: The attribute of axes whose figure was made here, and may take the shape of the cloud.
_OURS = "_pyctdp_ours"
#: Labels keep clear of the points of a cloud up to this size.
MOST_AVOIDED = 300
#: Of points that have no contributions, this many are labelled by default.
MOST_NAMED = 40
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

    def __init__(self, how: MapSettings, count: int, axes: AxesLike | None = None) -> None:
        self.how = how
        self.at = axis_places(axes, count)
        reversed_axes = [check_count("flip", number, 1, count) - 1 for number in as_list(how.flip)]
        self.signs = np.where(np.isin(self.at, reversed_axes), -1.0, 1.0)
        self.palette = Palette(how.palette)
        self.legend = MapLegend()
        #: Whether labels lie over a large cloud, and need a white ground.
        self.has_background = False
        self._ax = how.ax
        #: The points among which a list of ``labels`` was looked for.
        self._names: list[Any] = []
        self._drawn = [np.zeros((1, 2))]

    @classmethod
    def plain(cls, how: MapSettings, count: int, axes: AxesLike | None = None) -> Plane:
        """For a map whose groups are fixed, so that ``color`` can only be a colour."""
        plane = cls(how, count, axes)
        if not isinstance(how.color, str) or not (how.color == "auto" or is_color_like(how.color)):
            raise InputError(
                "The colours of this map tell its own groups apart. Give color= one colour, such "
                "as 'black'; or choose the groups' colours with palette=."
            )
        if how.color != "auto":
            plane.use_one_color(how.color)
        return plane

    def use_one_color(self, color: str) -> None:
        if self.how.palette is not None:
            raise InputError(f"color={color!r} colours everything. Give it or palette=, not both.")
        self.palette = Palette([color])

    @property
    def ax(self) -> Axes:
        """Made on first use, so that a refused option leaves no empty figure behind."""
        if self._ax is None:
            if len(self.at) > 1:
                self._ax = canvas(None)
            else:
                self._ax = canvas(None, (7.5, 2.8))
            setattr(self._ax, _OURS, users_setting("figure.figsize") is None)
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
        areas: Array | None = None,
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
        if areas is not None:  # Large markers overlap, so they let each other show through.
            style["alpha"] = style["alpha"] or 0.65
        # Markers shrink and grow with the text.
        sizes = size * (font_size(share=1) / 10) ** 2 if areas is None else areas
        drawn = self.ax.scatter(xy[:, 0], xy[:, 1], sizes, marker=marker, rasterized=many, **style)
        self._drawn.append(xy)
        if max(crowd, len(xy)) <= MOST_AVOIDED and not faint:
            Placer.of(self.ax).avoid(xy)
        if tips is not None and not many and DETACHED.get():
            setattr(drawn, TIPS, tips)
        return drawn

    def label(
        self, xy: Array, text: Any, color: Any, is_over_points: bool = False, **style: Any
    ) -> None:
        if is_over_points or self.has_background:
            style["bbox"] = {"boxstyle": "square,pad=0.05", "fc": (paper(), 0.75), "ec": "none"}
        Placer.of(self.ax).add(xy, text_of(text), color=legible(color), size=font_size(), **style)

    def name_points(
        self, xy: Array, texts: Sequence[Any], colors: Any, most: int = MOST_NAMED
    ) -> None:
        """Label the points that ``labels`` asks for, from the farthest out. They have no aids."""
        labels = self.how.labels
        order = np.argsort(-(xy**2).sum(axis=1).round(9), kind="stable")
        if isinstance(labels, dict):
            raise InputError("This map has no rows and columns to label apart. Give one labels=.")
        if not is_automatic(labels) and n_labelled(labels, 0) is None:
            self._names += texts  # Once all are drawn, a name that no point has is refused.
        names = pd.Index(texts, object, tupleize_cols=False)
        order = order[:most] if is_automatic(labels) else asked_for(labels, names, order)
        for at in order:
            self.label(xy[at], texts[at], colors if isinstance(colors, str) else colors[at])

    def named(self, xy: Array, texts: Sequence[Any], color: str, marker: str, **style: Any) -> None:
        """Draw points, and label them."""
        texts = list(texts)
        self.points(xy, color, marker, tips=lambda: list(map(self.tip, texts, xy)), **style)
        self.name_points(xy, texts, color)

    def arrows(self, starts: Array, ends: Array, colors: Any, width: float = 1.0) -> None:
        style: dict[str, Any] = {"arrowstyle": "-|>", "lw": width, "shrinkA": 0, "shrinkB": 0}
        for n, (start, end) in enumerate(zip(starts, ends, strict=True)):
            arrow = FancyArrowPatch(tuple(start), tuple(end), mutation_scale=8, zorder=3, **style)
            arrow.set_color(colors if isinstance(colors, str) else colors[n])
            self.ax.add_patch(arrow)
        self.ax.update_datalim(ends)
        Placer.of(self.ax).avoid_lines(np.stack([starts, ends], axis=1))

    def ellipses(self, centres: Array, shapes: Array, colors: Sequence[Any]) -> None:
        """Outlines, from their semi-axes and their angles."""
        for centre, (major, minor, angle), color in zip(centres, shapes, colors, strict=True):
            outline = Ellipse(tuple(centre), 2 * major, 2 * minor or 0.1)
            outline.set(angle=angle * self.signs.prod(), fill=False, ec=(color, 0.7), lw=0.7)
            self.ax.add_patch(outline)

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
        self,
        text: Any,
        color: str,
        marker: str,
        hollow: bool = False,
        under: str | None = None,
        area: float = 25,
    ) -> None:
        """Add a line to the legend, under a heading if there is one."""
        fill = "none" if hollow else color
        self.legend.add(text, under, marker=marker, ms=np.sqrt(area), color=color, mfc=fill)

    def finish(self, title: str, titles: Titles) -> Axes:
        """Draw the frame and the legend. The user's ``title`` takes the place of this one."""
        ax = self.ax
        how = self.how
        self.palette.check_all_used()
        for label in as_list(how.labels) if self._names else ():
            if label not in self._names:
                raise unknown(label, "point on this map called", self._names)
        if how.axis_titles is not None:
            texts = filled_in(how.axis_titles, titles, self.at)
        else:
            texts = [titles(at).short if is_narrow(ax) else titles(at).text for at in self.at]

        is_flat = len(self.at) == 1
        ax.axhline(0, color=FAINT, lw=0.8, zorder=1)
        ax.axvline(0, color=FAINT, lw=0.8, zorder=1)
        ax.margins(0.07, 0.09)
        if is_flat:
            ax.set(yticks=[], ylim=(-1, 1))
        else:
            shared = ax.get_shared_x_axes().joined(ax, ax) and ax.get_shared_y_axes().joined(ax, ax)
            ax.set_aspect("equal", "box" if shared else "datalim")
        has_legend = how.legend and 1 < len(self.legend) <= LONGEST
        if has_legend:
            self.legend.draw(ax, np.vstack(self._drawn))
        if not is_flat and getattr(ax, _OURS, False):
            self._fit_frame(1.0 + 1.2 * has_legend + 0.9 * (len(ax.figure.axes) - 1), texts[1])
        return name(ax, title if how.title is None else how.title, *texts)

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
            # Larger text needs a larger figure.
            zoom = max(1, font_size(share=1) / 10)
            cast(Any, self.ax.figure).set_size_inches(
                zoom * (width + beside), zoom * (height + 0.8)
            )
