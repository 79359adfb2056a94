"""Numbers as text, a column at a time, for summaries, LaTeX and reports."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

#: A smaller value than this is printed as zero.
ROUNDING = 1e-13


def _p_value(value: float, digits: int) -> str:
    least = 10.0**-digits
    return f"<{least:.{digits}f}" if value < least else f"{value:.{digits}f}"


def column_texts(column: pd.Series, digits: int, blank: str = "NaN") -> list[str]:
    """A column in one notation. Whole numbers have no decimals, and a p-value is never zero."""
    if column.dtype.kind != "f":
        return [str(value) for value in column.tolist()]
    label: Any = column.name
    name = str(label[-1] if isinstance(label, tuple) else label)
    values = column.to_numpy(float, na_value=np.nan)
    known = values[np.isfinite(values)]
    largest = np.abs(known).max(initial=0)
    is_whole = largest > 1 and bool(np.all(np.abs(known - known.round()) <= ROUNDING * largest))
    # Up to this size, fixed decimals would show a single digit or none.
    too_small = 10.0 ** min(1 - digits, -digits / 2)

    def text(value: float) -> str:
        if np.isnan(value):
            return blank
        if "p_value" in name:
            return _p_value(value, max(digits, 2))
        if is_whole:
            return f"{value + 0.0:.0f}"
        if digits and ROUNDING < largest < too_small:
            return f"{value if abs(value) > ROUNDING else 0.0:.2e}"
        return f"{round(value, digits) + 0.0:.{digits}f}"

    return [text(value) for value in values.tolist()]


def as_texts(frame: pd.DataFrame, digits: int) -> pd.DataFrame:
    """The same table, with every cell as text."""
    columns = {n: column_texts(column, digits) for n, (_, column) in enumerate(frame.items())}
    return pd.DataFrame(columns, frame.index, dtype=object).set_axis(frame.columns, axis=1)
