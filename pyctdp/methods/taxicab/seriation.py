"""Tables put in the order of their margins or of an axis."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from ..._typing import Array
from ...engine import storage
from ...table.stacked import Stacked
from ..ca import ca

#: Scores whose range is under this share of the largest differ only by rounding.
TIED = 1e-8


def ranks_within_blocks(table: Stacked, rows: Array, cols: Array) -> tuple[Array, Array]:
    """Scores that also order each block of a table whose blocks share no row and no column.

    An axis that only tells such blocks apart gives one score to a whole block. That block is put in
    the order of its own first axis.
    """
    n_rows = len(rows)
    counts = storage.dense(table.counts, "The seriated table")
    links = sparse.csr_array(counts != 0)
    graph = sparse.block_array([[None, links], [links.T, None]])
    n_blocks, blocks = sparse.csgraph.connected_components(graph, directed=False)
    if n_blocks == 1 or table.signed:
        return rows, cols
    scores = np.r_[rows, cols]
    rounding = TIED * np.abs(scores).max()
    own_scores = np.zeros(len(scores))
    tied_blocks = np.zeros(len(scores))
    for block in range(n_blocks):
        members = np.flatnonzero(blocks == block)
        down = members[members < n_rows]
        across = members[members >= n_rows]
        if not len(down) or not len(across) or np.ptp(scores[down]) > rounding:
            continue
        tied_blocks[members] = block + 1
        for part in (down, across):
            scores[part] = rounding * np.round(scores[part].mean() / rounding)
        own = ca(counts[np.ix_(down, across - n_rows)], ncp=1)
        if own.ncp:
            own_scores[members] = np.r_[own.row.coord["Dim 1"], own.col.coord["Dim 1"]]
    ranks = np.argsort(np.lexsort((-np.arange(len(scores)), own_scores, tied_blocks, scores)))
    return ranks[:n_rows], ranks[n_rows:]


def in_order(
    frame: pd.DataFrame,
    rows: Array,
    cols: Array,
    margin: str | None = None,
    ranks: tuple[Array, Array] | None = None,
) -> pd.DataFrame:
    """Rows and columns by decreasing score, or rank; ties keep the table's order.

    ``margin`` adds the scores, under that name.
    """
    down, across = (np.argsort(-keys, kind="stable") for keys in ranks or (rows, cols))
    frame = frame.iloc[down, across]
    if margin is None:
        return frame
    corner = rows.mean() if margin == "average" else np.nan
    values = np.block([[frame.to_numpy(), rows[down, None]], [cols[across], corner]])
    labels = (
        pd.Index(
            [*labels, (margin, *[""] * (labels.nlevels - 1)) if labels.nlevels > 1 else margin]
        ).set_names(labels.names)
        for labels in frame.axes
    )
    return pd.DataFrame(values, *labels)
