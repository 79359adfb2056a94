"""Figures. Each function takes a result and ``ax=``, and returns the matplotlib axes.

``result.plot(kind, **options)`` calls them. They follow matplotlib's settings, and change none.
"""

from .._keywords import share_entries as _share_entries
from .arrows import coinertia_map, correlation_circle, effect_map, triplot, variable_map
from .bands import band_map, partial_axes, partial_points
from .bars import characteristic_bars, contributions, inertia_parts, null_bands, scree
from .heatmaps import block_heatmap, mosaic, residual_heatmap, seriated_heatmap
from .maps import block_grid, block_screes, class_map, ellipse_map, factor_map, tcov_map
from .mean_points import group_map, interaction_map
from .profiles import dot_plot, profile_bars
from .scores import discriminant_map, joint_biplot, score_map
from .tree import dendrogram

__all__ = [
    "band_map",
    "block_grid",
    "block_heatmap",
    "block_screes",
    "characteristic_bars",
    "class_map",
    "coinertia_map",
    "contributions",
    "correlation_circle",
    "dendrogram",
    "discriminant_map",
    "dot_plot",
    "effect_map",
    "ellipse_map",
    "factor_map",
    "group_map",
    "inertia_parts",
    "interaction_map",
    "joint_biplot",
    "mosaic",
    "null_bands",
    "partial_axes",
    "partial_points",
    "profile_bars",
    "residual_heatmap",
    "score_map",
    "scree",
    "seriated_heatmap",
    "tcov_map",
    "triplot",
    "variable_map",
]

_share_entries(list(globals().values()), globals())
