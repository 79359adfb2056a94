"""The lines of a questionnaire that are no respondent: further headers, and footers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...table.totals import label_ranks
from . import roles
from .grid import TEXT, Grid, kind_of


def respondents(grid: Grid, cols: Sequence[int]) -> Grid:
    """Without the lines at either end whose cells are all unlike the answers of the others."""
    codes, last = grid.codes[1:, list(cols)], len(grid.lines) - 1
    if last < 3:
        return grid
    alone = np.column_stack([np.bincount(own)[own] == 1 for own in codes.T])
    # A question with few categories shows whether a cell is one of its answers.
    closed = (alone.mean(axis=0) < 0.4) & (last >= 8)

    def strange(row: int) -> bool:
        cells, filled = grid.text(row, list(cols)), (codes[row - 1] > 0) & closed
        if any(cell.startswith('{"ImportId"') for cell in cells):
            return True
        words = [cell for cell in cells[filled] if kind_of(cell) == TEXT]
        if not filled.any() or not words or not alone[row - 1, filled].all():
            return False
        sentence = any(len(cell.split()) > 2 or cell[-1] in "?:" for cell in words)
        total = bool(label_ranks(pd.Index(words)).max() > 1)
        return filled.sum() > 2 or sentence or total

    first = max(
        (
            row
            for row in range(1, min(4, last))
            if strange(row)
            and (row == 1 or strange(row - 1) or "ImportId" in grid.text(row, cols[0]))
        ),
        default=0,
    )
    stop = last + 1
    while stop > max(first + 3, last - 5) and strange(stop - 1):
        stop -= 1
    why = "its cells are unlike any answer"
    roles.leave_out("line", grid.lines[1 : first + 1], "a header", why)
    roles.leave_out("line", grid.lines[stop:], "a footer", why)
    return grid.rows(np.r_[0, first + 1 : stop])
