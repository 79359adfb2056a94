"""Warnings about columns that are not the answers that they seem."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import listing, show, warn
from ...table.long import count_columns
from ...table.stacked import Stacked
from ...table.variables.kinds import MOST_CODES

_FRACTION = re.compile(r"-?\d*[.,]\d+")
#: With fewer individuals than this, a pattern in their answers may be chance.
FEWEST_LINES = 10


def warn_of_non_answers(active: Stacked, weighted: bool) -> None:
    """Counts and identifiers look like any other column, and would silently shape the axes."""
    for name, size in active.col_labels.band_sizes.items():
        labels = active.col_labels.points[active.cols.get_level_values(0) == name].map(str)
        if not weighted and count_columns([name]) and all(map(str.isdigit, labels)):
            warn(
                f"The column {show(name)} is analysed as a question. If it holds frequencies, use "
                "mca(weights=...)."
            )
        elif sum(map(bool, map(_FRACTION.fullmatch, labels))) > MOST_CODES:
            warn(
                f"The variable {show(name)} looks like a measurement, and each of its values "
                "became a category. Cut it into classes."
            )
        elif size == active.shape[0] >= FEWEST_LINES:
            warn(
                f"The variable {show(name)} has another answer for each individual. If it "
                "identifies them, make it the index."
            )


def warn_of_dummies(frame: pd.DataFrame) -> None:
    """Adjacent columns of zeros and ones with a single 1 on each row are one encoded question."""
    run: list[Any] = []
    ones = np.zeros(len(frame))
    for name, column in frame.items():
        binary = column.dtype.kind in "biuf" and column.isin([0, 1]).all()
        values = column.to_numpy(float) if binary else np.zeros(len(frame))
        if not binary or (ones + values).max() > 1:
            run = []
            ones = np.zeros(len(frame))
        if binary:
            run = [*run, name]
        ones = ones + values
        if len(run) > 1 and len(frame) >= FEWEST_LINES and ones.all():
            warn(
                f"The columns {listing(run)} look like one question, one-hot encoded, and each is "
                "analysed as a question of its own. Give the answers (see pandas.from_dummies), "
                "or analyse the zeros and ones with ca."
            )
            return
