"""What every reader gives: counts and labels, before the checks."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ..._typing import Array, Counts
from ...table.stacked import Notes


@dataclass(frozen=True)
class Raw:
    """Counts as read, totals and all. ``unit`` is their last decimal place, if they have one."""

    counts: Counts
    rows: pd.Index
    cols: pd.Index
    unit: float = 0.0
    #: What `read_numbers` says of each cell.
    odd: Array | None = None
    notes: Notes = (None, None)
