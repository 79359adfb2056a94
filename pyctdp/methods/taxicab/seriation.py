"""Tables put in the order of their margins or of an axis."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._typing import Array


def in_order(frame: pd.DataFrame, rows: Array, cols: Array) -> pd.DataFrame:
    """Rows and columns by decreasing score; ties keep the table's order."""
    return frame.iloc[np.argsort(-rows, kind="stable"), np.argsort(-cols, kind="stable")]
