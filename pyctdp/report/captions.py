"""What each figure of the report shows, and how to read it."""

from __future__ import annotations

#: By the function that draws the figure.
CAPTIONS = {
    "factor_map": (
        "Rows, and likewise columns, that lie close have like departures from the model. A row "
        "and a column in the same direction from the origin go together."
    ),
    "scree": "The size of each axis. Those before the bars level off matter most.",
    "contributions": "The points that make the first axis.",
    "partial_points": (
        "Each point, joined to where each band of the other side would put it. Long spokes show "
        "where the bands disagree."
    ),
    "residual_heatmap": (
        "Cells with more counts than the model expects are red, and those with fewer are blue."
    ),
    "band_map": (
        "Each band at its inertia along the two axes. One that lies far out on an axis carries it."
    ),
    "seriated_heatmap": (
        "The residuals in the order of the axis. A good axis leaves one colour in each quadrant."
    ),
    "correlation_circle": (
        "Each arrow is a variable's correlations with the two axes. One that nears the circle is "
        "well shown."
    ),
    "mosaic": (
        "Each tile is as large as its count. Red ones exceed the model, and blue ones fall short."
    ),
    "tcov_map": (
        "Each point at mass times its taxicab coordinates, so that those far out make the axes."
    ),
    "triplot": (
        "Columns, and rows at their weighted averages. An arrow points to where its "
        "variable is high, and a star is a category's mean."
    ),
    "variable_map": (
        "An arrow points to where its variable is high, and is long if it fits well. A star is a "
        "category's mean."
    ),
    "coinertia_map": (
        "Each arrow joins a row's places in the two analyses. They agree where it is short."
    ),
    "partial_axes": (
        "Each arrow is an axis of one table's own analysis. One that nears the circle is an axis "
        "of the whole too."
    ),
    "effect_map": (
        "Each arrow shows how the profile of the columns moves with one variable, when the others "
        "are held fixed."
    ),
    "block_screes": "The size of each axis, in each block's own analysis.",
    "inertia_parts": "How the inertia divides among its parts.",
    "block_grid": "Each block's own analysis, on its own axes.",
    "block_heatmap": (
        "The table in the order of its classes. Red blocks hold more counts than independence "
        "expects."
    ),
    "score_map": "The scores of the rows and the columns. Like scores mean like odds.",
    "joint_biplot": "Two factors on the components of the third.",
    "class_map": "The points, coloured by class.",
    "dendrogram": "The tree. The height of a merge is the inertia that it loses.",
    "characteristic_bars": (
        "The lines with the largest test values. One beyond 2 or -2 is characteristic."
    ),
    "ellipse_map": "A confidence region round each labelled point.",
    "group_map": "The mean point of each group, in its confidence region.",
    "interaction_map": (
        "The mean points of the groups. The lines of two factors are parallel if they do not "
        "interact."
    ),
    "null_bands": (
        "Each statistic beside what chance gives. A bar that passes its mark is significant at 5%."
    ),
    "discriminant_map": "The rows on the discriminant axes, by their true class.",
}
