"""R's ways of labelling points and axes."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ...table.answers import MISSING


def dotted(key: tuple) -> str:
    """Several labels as one, the way R joins them."""
    return ".".join(map(str, key))


def flat_labels(index: pd.Index) -> pd.Index:
    """One distinct text for each point: its own label, with its band only if that repeats."""
    point_labels = index.get_level_values(-1)
    labels = pd.Index(
        list(
            map(str, point_labels.to_numpy(object))
            if point_labels.is_unique
            else map(dotted, index)
        ),
        dtype=object,
    )
    if labels.is_unique:
        return pd.Index(labels.tolist())
    repeat = pd.Series(labels).groupby(labels.to_numpy(), sort=False).cumcount()
    return pd.Index([f"{a}.{n}" if n else a for a, n in zip(labels, repeat, strict=True)])


def r_frame(frame: Any, prefix: str, index: Any = None) -> pd.DataFrame:
    """Points x axes, with flat labels and columns such as Axis1."""
    columns = [f"{prefix}{n + 1}" for n in range(frame.shape[1])]
    return pd.DataFrame(
        np.array(frame), flat_labels(frame.index) if index is None else index, columns
    )


def r_table(frame: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(np.array(frame), flat_labels(frame.index), flat_labels(frame.columns))


def r_vector(series: pd.Series) -> pd.Series:
    return pd.Series(np.array(series), flat_labels(series.index))


def category_names(index: pd.Index) -> pd.Index:
    """FactoMineR's names: a variable that shares a category's name prefixes all of its own."""
    variables = index.get_level_values(0)
    category_labels = index.get_level_values(1).map(str)
    absent = category_labels == MISSING
    prefixed = variables.isin(variables[category_labels.duplicated(keep=False) & ~absent])
    lines = zip(variables, category_labels, prefixed, absent, strict=True)
    return flat_labels(
        pd.Index([f"{v}.NA" if gap else f"{v}_{c}" if long else c for v, c, long, gap in lines])
    )
