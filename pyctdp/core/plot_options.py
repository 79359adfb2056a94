"""The kinds of figure and their options, for type checkers. `pyctdp.plot` explains each."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Literal, TypeAlias, TypedDict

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
    "bands",
    "blocks",
    "circle",
    "contrib",
    "dendrogram",
    "grid",
    "inertia",
    "map",
    "mosaic",
    "partial",
    "residuals",
    "scree",
    "seriated",
    "tcov",
    "test",
    "test_values",
    "triplot",
]


class MapStyle(TypedDict, total=False):
    """The options of `factor_map` that every map made from it takes."""

    show: Literal["both", "rows", "cols"]
    color: str | Clustering | VariableLike
    top: int | Mapping[SideName, int | None] | None
    min_cos2: float | None
    labels: bool | int | LabelsLike | Mapping[SideName, bool | int | LabelsLike]
    flip: AxesLike | None
    trajectories: Literal["rows", "cols", "both"] | LabelsLike
    centroids: bool
    ellipses: bool
    supplementary: bool | LabelsLike
    scores: Literal["wa", "lc"]
    rates: Literal["raw", "modified", "greenacre"]
    legend: bool
    title: str | None


class ScaledMapStyle(MapStyle, total=False):
    """The options of each map in a grid."""

    scaling: Scaling | Literal["tcov"]


class MapOptions(MapStyle, total=False):
    """The options of a single map whose scaling is fixed."""

    bands: LabelsLike
    ax: Axes | None


class ScaledMapOptions(MapOptions, ScaledMapStyle, total=False):
    """All the options of `factor_map`."""


class PlotOptions(MapStyle, total=False):
    """The options of all figures together."""

    ax: Axes | Array | None
    axes: AxesLike | None
    axis: int
    bands: LabelsLike
    component: int
    data: RecordsLike | None
    dilation: Dilation
    leaves: int
    n: int
    points: LabelsLike
    reference: str | None
    scaling: Scaling | VeganScaling | Literal["tcov"]
    side: SideName | None
