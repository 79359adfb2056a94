"""Variables that describe the points of a table, as the columns of a regression."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, LabelError, listing, show
from .._options import ensure_fits
from .._typing import Array
from . import answers
from .labels import Labels, places


def design(data: Any, points: Labels, known: pd.Index, what: str) -> tuple[Array, pd.MultiIndex]:
    """A column for each numeric variable and for each category, with a line for each point.

    The columns are labelled (variable, category), with "" for a number. Data with no labels may
    have a line for each ``known`` point.
    """
    frame = answers.as_frame(data)
    frame = frame.iloc[_lines(frame.index, points, known, what)]
    blocks, labels = [], []
    for name, column in frame.items():
        numeric = column.dtype.kind in "iuf"
        bad = ~np.isfinite(column.to_numpy(float, na_value=np.nan)) if numeric else column.isna()
        if bad.any():
            raise InputError(
                f"In {what}, {show(name)} has no value for "
                f"{listing(points.index[np.asarray(bad)])}. "
                "Fill it in, or leave that out."
            )
        if numeric:
            blocks.append(column.to_numpy(float)[:, None])
            labels.append((name, ""))
        else:
            codes, names = answers.categories(column)
            ensure_fits(f"The categories of {show(name)}", len(codes), len(names))
            blocks.append(1.0 * (codes[:, None] == np.arange(len(names))))
            labels += [(name, category) for category in names]
    return np.hstack(blocks), answers.category_labels(labels).index


def _lines(index: pd.Index, points: Labels, known: pd.Index, what: str) -> Array:
    try:
        return places(known, index, what)[known.get_indexer(points.index)]
    except LabelError:
        return places(points.index, index, what)
