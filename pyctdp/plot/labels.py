"""Point labels that keep clear of each other, of the points and of the frame."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.text import Annotation
from textalloc.non_overlapping_boxes import get_non_overlapping_boxes

from .._typing import Array

#: Beyond this many points of type from its own point, a label has a leader.
NEAR = 5.0
#: A label stays this many points from the centre of its marker.
CLEARANCE = 3.2
#: Labels keep clear of up to this many lines. More would leave them no room.
MOST_AVOIDED = 200


class Placer(Artist):
    """Places the labels of one axes each time it is drawn at another size or with other limits.

    A layout engine, a zoom or another file format would undo a placement that was made once. The
    first labels get the best places, and one that finds no room is hidden.
    """

    zorder = 0

    def __init__(self, ax: Axes) -> None:
        super().__init__()
        self._ax = ax
        self._placed_for = ()
        self._texts: list[Annotation] = []
        self._radii: dict[Annotation, float] = {}
        self._crowded: set[Annotation] = set()
        self._points = np.empty((0, 2))
        self._segments = np.empty((0, 2, 2))
        self._leaders = LineCollection([], alpha=0.9, linewidths=0.6, zorder=2.5)
        ax.add_collection(self._leaders, autolim=False)
        self.set_in_layout(False)
        ax.add_artist(self)

    @classmethod
    def of(cls, ax: Axes) -> Placer:
        """The one placer of these axes, so that figures drawn over each other share it."""
        return next((one for one in ax.artists if isinstance(one, cls)), None) or cls(ax)

    def avoid(self, xy: Array) -> None:
        self._points = np.vstack([self._points, xy])
        self._placed_for = ()

    def avoid_lines(self, paths: Any) -> None:
        segments = [np.stack([path[:-1], path[1:]], axis=1) for path in map(np.asarray, paths)]
        if len(self._segments) + sum(map(len, segments)) <= MOST_AVOIDED:
            self._segments = np.vstack([self._segments, *segments])
            self._placed_for = ()

    def add(self, xy: Array, text: str, radius: float = 0, **style: Any) -> None:
        """``radius`` is that of a large marker, in points, which the label must clear."""
        label = self._ax.annotate(
            text, (xy[0], xy[1]), (3, 3), textcoords="offset points", va="bottom", **style
        )
        label.set(parse_math=False, in_layout=False, zorder=5)
        self._texts.append(label)
        self._radii[label] = radius
        self._placed_for = ()

    def draw(self, renderer: Any) -> None:
        ax = self._ax
        kept = [
            one
            for one in self._texts
            if one.axes is not None and (one.get_visible() or one in self._crowded)
        ]
        if len(kept) < len(self._texts):  # The user has removed or hidden some.
            self._texts = kept
            self._placed_for = ()
            self._leaders.set_segments([])
        state: Any = (ax.bbox.bounds, ax.viewLim.bounds, type(renderer).__name__)
        if state != self._placed_for and self._texts:
            self._placed_for = state
            self._place(renderer)

    def _place(self, renderer: Any) -> None:
        ax = self._ax
        pixels_per_point = renderer.points_to_pixels(1.0)
        centres = ax.transData.transform(self._points)
        lines = ax.transData.transform(self._segments.reshape(-1, 2)).reshape(-1, 4)
        taken = np.empty((0, 4))
        legend = ax.get_legend()
        if legend is not None:
            taken = np.array([legend.get_window_extent(renderer).extents])
        leaders = []
        colors = []
        for label in self._texts:
            label.set(visible=True, annotation_clip=False)
            size = np.array(label.get_window_extent(renderer).size)
            point = ax.transData.transform(label.xy)
            # Other points keep a label farther off than its own point does.
            reach = (
                np.where(np.hypot(*(centres - point).T) < 1e-6, 2, NEAR)[:, None] * pixels_per_point
            )
            obstacles = np.vstack([taken, np.hstack([centres - reach, centres + reach])])
            clearance = max(CLEARANCE, self._radii[label] + 1)
            corner = None
            for avoided in (lines, None) if ax.bbox.contains(*point) else ():
                if corner is None:
                    corner = self._corner(
                        point, size, obstacles, avoided, pixels_per_point, clearance
                    )
            if corner is None:
                label.set_visible(False)
                continue
            label.set_position(tuple((corner - point) / pixels_per_point))
            taken = np.vstack([taken, [*corner, *(corner + size)]])
            nearest = point.clip(corner, corner + size)
            if np.hypot(*(nearest - point)) > (NEAR + clearance - CLEARANCE) * pixels_per_point:
                leaders.append(ax.transData.inverted().transform([point, nearest]))
                colors.append(label.get_color())
                lines = np.vstack([lines, [*point, *nearest]])
        self._leaders.set(segments=leaders, color=colors)
        self._crowded = {label for label in self._texts if not label.get_visible()}

    def _corner(
        self,
        point: Array,
        size: Array,
        obstacles: Array,
        lines: Any,
        pixels_per_point: float,
        clearance: float,
    ) -> Array | None:
        """The nearest free place for a box. Most find one among the first few candidates."""
        frame = self._ax.bbox
        unused: dict[str, Any] = dict.fromkeys(_UNUSED)
        for reach, count in ((6 + clearance - CLEARANCE, 16), (90, 1500)):
            placed, _ = get_non_overlapping_boxes(
                original_boxes=[(*point, *size, "")],
                xlims=(frame.x0 + 2 * pixels_per_point, frame.x1 - 2 * pixels_per_point),
                ylims=(frame.y0 + 2 * pixels_per_point, frame.y1 - 2 * pixels_per_point),
                aspect_ratio=frame.width / frame.height,
                margin=0.8 * pixels_per_point / frame.width,
                min_distance=clearance * pixels_per_point / frame.width,
                max_distance=reach * pixels_per_point / frame.width,
                nbr_candidates=count,
                scatter_plot_bbs=obstacles,
                lines_xyxy=lines if np.ndim(lines) and len(lines) else cast(Any, None),
                draw_all=False,
                **unused,
            )
            if placed:
                return np.array(placed[0][:2])
        return None


_UNUSED = (
    *("verbose", "scatter_xy", "scatter_sizes", "text_scatter_sizes", "direction"),
    *("draw_lines", "avoid_label_lines_overlap", "avoid_crossing_label_lines", "priority_strategy"),
)
