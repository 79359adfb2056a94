"""The lines of a questionnaire: which are active, and what each weighs."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, listing, plural, show, warn
from .._typing import Array
from .labels import Labels, as_list, places


def line_weights(given: Any, frame: pd.DataFrame) -> Array:
    if isinstance(given, pd.Series):
        given = given.iloc[places(frame.index, given.index, "weights")]
    values = pd.to_numeric(pd.Series(np.ravel(given)), errors="coerce").to_numpy(float, copy=True)
    if len(values) != len(frame):
        raise InputError(f"There are {len(values)} weights for {len(frame)} lines. Give one each.")
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise InputError(
            f"The weight of {listing(frame.index[bad])} is missing or negative. Give zero or more."
        )
    return values


def incomplete(frame: pd.DataFrame, active: Array, missing: str) -> Array:
    gaps = frame.isna().to_numpy() & active[:, None]
    lines = gaps.any(axis=1)
    if lines.any() and missing == "error":
        i, k = np.argwhere(gaps)[0]
        raise InputError(
            f"The individual {show(frame.index[i])} has no answer to {show(frame.columns[k])}. "
            "Fill it in, or pass missing='category' or 'drop'."
        )
    if lines.any():
        warn(
            f"Left out {plural(lines.sum(), 'individual')} with missing answers: "
            f"{listing(frame.index[lines])}."
        )
    return np.asarray(lines)


def lines_of(index: pd.Index, labels: Any) -> Array:
    """The lines that have these labels, each of which may name several."""
    wanted = as_list(labels)
    if index.is_unique or all(isinstance(one, bool | np.bool_) for one in wanted):
        return Labels(index).locate(labels, "individual")
    distinct = index.unique()
    return np.flatnonzero(index.isin(distinct[Labels(distinct).locate(labels, "individual")]))


def is_survey(weights: Array | None, weight_type: str) -> bool:
    """Whether weights are shares of a population. "auto" takes whole numbers for frequencies."""
    check_choice("weight_type", weight_type, ("auto", "frequency", "survey"))
    if weights is None:
        return False
    return weight_type == "survey" or (weight_type == "auto" and bool((weights % 1).any()))
