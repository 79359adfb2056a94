"""Point labels that keep clear of each other, of the points and of the frame."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation
from textalloc.non_overlapping_boxes import get_non_overlapping_boxes

from .._typing import Array


class Placer(Artist):
    """Places the labels of one axes each time it is drawn at another size or with other limits.

    A layout engine, a zoom or another file format would undo a placement that was made once. The
    first labels get the best places, and one that finds no room is hidden.
    """

    zorder = 0

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax, self._placed_for = ax, ()
        self._texts: list[Annotation] = []
        self._crowded: set[Annotation] = set()
        self._points = np.empty((0, 2))
        self._leaders = LineCollection([], alpha=0.55, linewidths=0.5, zorder=2.5)
        ax.add_collection(self._leaders, autolim=False)
        self.set_in_layout(False)
        ax.add_artist(self)

    @classmethod
    def of(cls, ax: Axes) -> Placer:
        """The one placer of these axes, so that figures drawn over each other share it."""
        return next((one for one in ax.artists if isinstance(one, cls)), None) or cls(ax)

    def avoid(self, xy: Array) -> None:
        self._points, self._placed_for = np.vstack([self._points, xy]), ()

    def add(self, xy: Array, text: str, **style: Any) -> None:
        label = self._ax.annotate(
            text, (xy[0], xy[1]), (3, 3), textcoords="offset points", va="bottom", **style
        )
        label.set(parse_math=False, in_layout=False, zorder=5)
        self._texts.append(label)
        self._placed_for = ()

    def draw(self, renderer: Any) -> None:
        ax = self._ax
        kept = [
            one
            for one in self._texts
            if one.axes is not None and (one.get_visible() or one in self._crowded)
        ]
        if len(kept) < len(self._texts):  # The user has removed or hidden some.
            self._texts, self._placed_for = kept, ()
            self._leaders.set_segments([])
        state: Any = (ax.bbox.bounds, ax.viewLim.bounds, type(renderer).__name__)
        if state != self._placed_for and self._texts:
            self._placed_for = state
            self._place(renderer)

    def _place(self, renderer: Any) -> None:
        ax, frame, unit = self._ax, self._ax.bbox, renderer.points_to_pixels(1.0)
        boxes: list[tuple[Any, ...]] = []
        for label in self._texts:
            label.set(visible=True, annotation_clip=False)
            size = label.get_window_extent(renderer).size
            boxes.append((*ax.transData.transform(label.xy), *size, ""))
            label.set_visible(False)
        shown = [n for n, box in enumerate(boxes) if frame.contains(box[0], box[1])]
        centres = ax.transData.transform(self._points)
        obstacles = np.hstack([centres - 2 * unit, centres + 2 * unit])
        if (legend := ax.get_legend()) is not None:
            obstacles = np.vstack([obstacles, legend.get_window_extent(renderer).extents])
        unused: dict[str, Any] = dict.fromkeys(_UNUSED)
        placed, _ = get_non_overlapping_boxes(
            original_boxes=[boxes[n] for n in shown],
            xlims=(frame.x0 + 2 * unit, frame.x1 - 2 * unit),
            ylims=(frame.y0 + 2 * unit, frame.y1 - 2 * unit),
            aspect_ratio=frame.width / frame.height,
            margin=0.8 * unit / frame.width,
            min_distance=3.2 * unit / frame.width,
            max_distance=90 * unit / frame.width,
            nbr_candidates=1500,
            scatter_plot_bbs=obstacles,
            draw_all=True,
            **unused,
        )
        leaders, colors = [], []
        for left, bottom, width, height, _, at in placed:
            point, corner = np.array(boxes[shown[at]][:2]), np.array([left, bottom])
            self._texts[shown[at]].set(position=tuple((corner - point) / unit), visible=True)
            nearest = point.clip(corner, corner + np.array([width, height]))
            if np.hypot(*(nearest - point)) > 6 * unit:
                leaders.append(ax.transData.inverted().transform([point, nearest]))
                colors.append(self._texts[shown[at]].get_color())
        self._leaders.set(segments=leaders, color=colors)
        self._crowded = {label for label in self._texts if not label.get_visible()}


_UNUSED = (
    *("verbose", "scatter_xy", "lines_xyxy", "scatter_sizes", "text_scatter_sizes", "direction"),
    *("draw_lines", "avoid_label_lines_overlap", "avoid_crossing_label_lines", "priority_strategy"),
)
