"""The kinds of figure, and the options of the maps.

This is the one place where an option of the maps is declared. Type checkers read its type here, and
`pyctdp.plot.settings` puts its default and its text in the signature and the help of every map.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, TypeAlias, TypedDict

from .._keywords import Option
from .._typing import (
    Array,
    AxesLike,
    Dilation,
    LabelsLike,
    RecordsLike,
    Scaling,
    SideName,
    VariableLike,
    VeganScaling,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ..methods.cluster.result import Clustering

FigureKind: TypeAlias = Literal[
    "axes",
    "bands",
    "blocks",
    "circle",
    "contrib",
    "dendrogram",
    "dots",
    "effects",
    "grid",
    "inertia",
    "map",
    "mosaic",
    "partial",
    "profiles",
    "residuals",
    "scree",
    "seriated",
    "tcov",
    "test",
    "test_values",
    "triplot",
]
#: The function is a colormap. Naming its class here would import matplotlib.
PaletteLike: TypeAlias = Sequence[Any] | Mapping[Any, Any] | Callable[..., Any] | None


class MapOptions(TypedDict, total=False):
    """The options of the maps."""

    show: Annotated[Literal["both", "rows", "cols"], Option("both", "The points to draw.")]
    scaling: Annotated[
        Scaling | VeganScaling | Literal["tcov"],
        Option(
            "symmetric",
            'As in ``Analysis.biplot``; or vegan\'s 1 ("sites"), 2 ("species") or 3. For a '
            'taxicab result, "symmetric" or "tcov".',
        ),
    ]
    color: Annotated[
        str | Clustering | VariableLike,
        Option(
            "auto",
            'What the colours tell: "band", "side", "contrib", "cos2", a clustering, the name of a '
            'variable, or a value for each point. "auto" is by band, up to 24 bands. Numbers with '
            'fractions, or with over 20 values, get a scale. A colour such as "black", or a colour '
            "for each point, is used as it is.",
        ),
    ]
    palette: Annotated[
        PaletteLike,
        Option(
            None,
            "The colours of the groups: a list, a mapping from group to colour, or a colormap or "
            'its name. In a mapping, the two sides are "rows" and "cols".',
        ),
    ]
    size: Annotated[
        str | float | VariableLike | None,
        Option(
            None,
            'What the area of a marker is proportional to: "mass", "contrib", "cos2", the name of '
            "a variable, or a value for each point. One number is an area in square points.",
        ),
    ]
    top: Annotated[
        int | Mapping[SideName, int | None] | None,
        Option(
            None,
            "Select this many points of each side, those that contribute most to the plane. "
            "Points that are not selected are faint, and have no label.",
        ),
    ]
    min_cos2: Annotated[
        float | None,
        Option(None, "Select the points whose squared cosine on the plane is at least this."),
    ]
    bands: Annotated[
        LabelsLike | Mapping[SideName, LabelsLike],
        Option(None, 'Select the points of these bands; or, by side, ``{"rows": ["North"]}``.'),
    ]
    labels: Annotated[
        bool | int | LabelsLike | Mapping[SideName, bool | int | LabelsLike],
        Option(
            "auto",
            'Whether to label the points; or how many, or which. "auto" labels a cloud of up to 80 '
            "points in full, and the leading and the outlying points of a larger one. A label that "
            "finds no free place is hidden: enlarge the figure, or select fewer points. Like "
            '``top``, it may differ by side: ``{"rows": False, "cols": 30}``.',
        ),
    ]
    flip: Annotated[AxesLike | None, Option(None, "The numbers of the axes to reverse.")]
    trajectories: Annotated[
        Literal["rows", "cols", "both"] | LabelsLike,
        Option(
            None,
            'Join the points of each band or variable, in the table\'s order: those of "rows", '
            '"cols" or "both", or of the bands that are named. The name of the points\' own factor '
            "follows each of them across the bands, or through a series of tables.",
        ),
    ]
    arrows: Annotated[
        Literal["rows", "cols", "both"] | None,
        Option(None, "Draw an arrow from the origin to each point of this side, as in a biplot."),
    ]
    centroids: Annotated[
        bool | LabelsLike,
        Option(False, "Add the mean point of each band or class, or of those that are named."),
    ]
    ellipses: Annotated[
        bool | LabelsLike,
        Option(
            False,
            "Add the concentration ellipse of each band or class, or of those that are named. It "
            "shows the spread, and is no confidence region.",
        ),
    ]
    level: Annotated[
        float | None,
        Option(
            None,
            "The share of a normal cloud that those ellipses hold. By default they reach two "
            "standard deviations each way, which holds 86%.",
        ),
    ]
    hulls: Annotated[
        bool | LabelsLike,
        Option(False, "Add the convex hull of each band or class, or of those that are named."),
    ]
    spiders: Annotated[
        bool | LabelsLike,
        Option(False, "Join the points of each group, or of those named, to their mean point."),
    ]
    density: Annotated[
        bool | LabelsLike,
        Option(
            False,
            "Add contours round the densest 25%, 50% and 75% of each group, or of those that are "
            "named. With no groups, they are those of the largest cloud.",
        ),
    ]
    supplementary: Annotated[
        bool | LabelsLike,
        Option(True, "Whether to draw supplementary points; or which points, bands or variables."),
    ]
    scores: Annotated[
        Literal["wa", "lc"],
        Option(
            "wa",
            "The rows of a `cca`: the weighted averages of their columns, or the linear "
            "combinations of their constraints.",
        ),
    ]
    rates: Annotated[
        Literal["raw", "modified", "greenacre"],
        Option(
            "raw",
            "The percentages on the axes of an MCA: of the inertia, Benzécri's or Greenacre's. "
            "With Greenacre's, the points are on the adjusted scale too, as in ``mjca``.",
        ),
    ]
    axis_titles: Annotated[
        str | tuple[str, str] | None,
        Option(
            None,
            'A template such as "Eje {axis} ({percent:.1f} %)", or one for each of the two axes. '
            "Its fields are ``axis``, ``percent`` and ``eigenvalue``.",
        ),
    ]
    legend: Annotated[bool, Option(True, "Whether to draw the legend.")]
    title: Annotated[str | None, Option(None, "A title in place of the figure's own.")]
    ax: Annotated[
        Axes | Array | None,
        Option(None, "The matplotlib axes to draw on. By default a new figure is made."),
    ]


class PlotOptions(MapOptions, total=False):
    """The options of all figures together, for type checkers."""

    axes: AxesLike | None
    axis: int
    component: int
    data: RecordsLike | None
    dilation: Dilation
    leaves: int
    max_p: float | None
    n: int
    points: LabelsLike
    reference: str | None
    side: SideName | None
    style: Literal["bars", "battleship"]
