"""The dendrogram of a clustering, or of a factor tree."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from scipy.cluster import hierarchy

from .._errors import check_count
from .._typing import Array
from ..methods.cluster.clusters import cut
from ..methods.cluster.factor_tree import FactorTree
from ..methods.cluster.result import Clustering
from .naming import texts
from .style import GREY, canvas, color_of, drawing, name, text_of, tick


@drawing
def dendrogram(
    result: Clustering | FactorTree,
    *,
    leaves: int = 60,
    title: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A tree, with its cut and the colours of its classes.

    Ward's classes are those before consolidation. In a factor tree, each member has its sign within
    its class. A tree of more points than ``leaves`` shows its last merges only.

    Parameters
    ----------
    result : Clustering or FactorTree
        What is drawn.
    leaves : int
        The most leaves to draw.
    title : str, optional
        A title in place of the figure's own.
    ax : matplotlib axes, optional
        Where to draw. By default a new figure is made.

    Returns
    -------
    matplotlib axes
        Those that were drawn on.

    References
    ----------
    Ward (1963); Cazes (2011).

    Examples
    --------
    >>> ax = ctdp.cluster(ctdp.ca(ctdp.datasets.brands()), k=3).plot("dendrogram")
    >>> len(ax.get_yticklabels())
    12
    """
    linkage = result.linkage
    count = len(linkage) + 1
    own_title = "Ward's tree" if isinstance(result, Clustering) else "Factor tree"
    leaf_of_point, labels, names = _leaves(result)
    shown = min(count, max(check_count("leaves", leaves, 2), result.k))
    # SciPy numbers the leaves, and then the merges. A merge above the cut has no class.
    classes = np.full(2 * count - 1, -1)
    classes[leaf_of_point] = labels.to_numpy() - 1
    for node in range(count - result.k):
        classes[count + node] = classes[int(linkage[node, 0])]
    ax = canvas(ax, (7.5, 1.4 + 0.15 * max(shown, 12)))
    drawn = hierarchy.dendrogram(
        linkage,
        shown,
        "lastp",
        orientation="right",
        no_labels=True,
        link_color_func=lambda node: GREY if classes[node] < 0 else color_of(int(classes[node])),
        ax=ax,
    )
    sizes = np.bincount(cut(linkage, shown)[leaf_of_point], minlength=len(classes))
    leaf_texts = [names[n] if n < len(names) else f"({sizes[n]:,} points)" for n in drawn["leaves"]]
    tick(ax.yaxis, 5 + 10 * np.arange(shown), leaf_texts)
    for text, node in zip(ax.get_yticklabels(), drawn["leaves"], strict=True):
        text.set_color(color_of(classes[node]))
    if result.k > 1:
        heights = np.append(0, linkage[:, 2])
        ax.axvline(heights[count - result.k :][:2].mean(), color=GREY, lw=0.8, ls="--")
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return name(ax, own_title if title is None else title, "Inertia lost by the merge")


def _leaves(result: Clustering | FactorTree) -> tuple[Array, pd.Series, list[Any]]:
    """Each point's leaf and class; and the leaves' names, if each leaf is one point."""
    every_leaf = np.arange(len(result.linkage) + 1)
    if isinstance(result, Clustering):
        side = result.analysis._subjects(result._side).points._side
        names = list(texts(side, every_leaf, False)) if len(every_leaf) == len(side) else []
        return result._leaves, result.before.labels, names
    signs = np.where(result.members["sign"] < 0, "(-)", "(+)")
    points = texts(result._members, every_leaf, False)
    names = [f"{text_of(point, 38)} {sign}" for point, sign in zip(points, signs, strict=True)]
    return every_leaf, result.labels, names
