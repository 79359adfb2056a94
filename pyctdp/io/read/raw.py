"""What a format of arrays gives: counts and labels, with no layout to guess."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from ..._typing import Counts
from ...table.stacked import Notes


@dataclass(frozen=True)
class Raw:
    """Counts as they were read, totals and all."""

    counts: Counts
    rows: pd.Index
    cols: pd.Index
    notes: Notes = (None, None)
    #: For rows, then columns: whether the file has no labels, so that they are only numbered.
    invented: tuple[bool, bool] = (False, False)
    #: Whether these are the columns of a data frame, which may hold other things than counts.
    is_frame: bool = False
