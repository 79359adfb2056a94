"""Tables put in the order of their margins or of an axis."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._typing import Array


def in_order(
    frame: pd.DataFrame, rows: Array, cols: Array, margin: str | None = None
) -> pd.DataFrame:
    """Rows and columns by decreasing score; ties keep the table's order. ``margin`` adds them."""
    down = np.argsort(-rows, kind="stable")
    across = np.argsort(-cols, kind="stable")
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
