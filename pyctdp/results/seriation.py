"""Tables put in the order of their margins or of an axis."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .._errors import listing
from .._typing import Array
from ..engine import storage

if TYPE_CHECKING:
    from .analysis import Analysis

#: From this first eigenvalue up, Benzécri expects two nearly diagonal blocks.
NEAR_DIAGONAL = 0.7


def in_order(frame: pd.DataFrame, rows: Array, cols: Array) -> pd.DataFrame:
    """Rows and columns by decreasing score; ties keep the table's order."""
    return frame.iloc[np.argsort(-rows, kind="stable"), np.argsort(-cols, kind="stable")]


def block_note(result: Analysis) -> list[str]:
    """The note of Choulakian (2021), section 5.2.3, if the first eigenvalue calls for it."""
    first = result._axes.singular[0] ** 2
    if first < NEAR_DIAGONAL:
        return []
    rows, cols = (coord[:, 0] for coord in result._axes.coord)
    lines = [
        f"The first eigenvalue is {first:.3f}. From {NEAR_DIAGONAL} up, the table is often close "
        "to two diagonal blocks, which Dim 1 only tells apart:"
    ]
    table = result.table
    for row_mask, col_mask in ((rows > 0, cols > 0), (rows <= 0, cols <= 0)):
        line = f"  {listing(table.rows[row_mask], 6)} with {listing(table.cols[col_mask], 6)}"
        if not storage.is_dask(table._counts):
            share = row_mask @ (table._counts @ col_mask.astype(float)) / table.total
            line += f" ({share:.1%} of the counts)"
        lines.append(line)
    return [*lines, "Analyse each block alone, or try tca. seriate(result) shows the blocks."]
