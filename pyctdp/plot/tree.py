"""The dendrogram of a clustering."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from scipy.cluster import hierarchy

from .._errors import check_count
from ..core.factor_result import subjects_of
from ..core.points import labels_of
from ..methods.cluster.clusters import cut
from ..methods.cluster.result import Clustering, leaves_of, side_of
from .naming import texts
from .style import GREY, canvas, color_of, drawing, name, tick


@drawing
def dendrogram(
    result: Clustering, *, leaves: int = 60, title: str | None = None, ax: Axes | None = None
) -> Axes:
    """Ward's tree, with the cut and the colours of the classes before consolidation.

    A tree of more points than ``leaves`` shows its last merges only.

    Parameters
    ----------
    result : Clustering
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
    Ward (1963).

    Examples
    --------
    >>> ax = ctdp.cluster(ctdp.ca(ctdp.datasets.brands()), k=3).plot("dendrogram")
    >>> len(ax.get_yticklabels())
    12
    """
    linkage = result.linkage
    side = labels_of(subjects_of(result.analysis, side_of(result)).points)
    count = len(linkage) + 1
    shown = min(count, max(check_count("leaves", leaves, 2), result.k))
    classes = np.full(2 * count - 1, -1)
    classes[leaves_of(result)] = result.before.labels.to_numpy() - 1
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
    sizes = np.bincount(cut(linkage, shown)[leaves_of(result)], minlength=len(classes))
    if count == len(side):
        names = texts(side, np.arange(count), False)
    else:
        names = []
    leaf_texts = [names[n] if n < len(names) else f"({sizes[n]:,} points)" for n in drawn["leaves"]]
    tick(ax.yaxis, 5 + 10 * np.arange(shown), leaf_texts)
    for text, node in zip(ax.get_yticklabels(), drawn["leaves"], strict=True):
        text.set_color(color_of(classes[node]))
    if result.k > 1:
        heights = np.append(0, linkage[:, 2])
        ax.axvline(heights[count - result.k :][:2].mean(), color=GREY, lw=0.8, ls="--")
    ax.spines[["top", "right", "left"]].set_visible(False)
    ax.tick_params(axis="y", length=0)
    return name(ax, "Ward's tree" if title is None else title, "Inertia lost by the merge")
