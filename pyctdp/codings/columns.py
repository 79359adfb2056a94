"""Texts or sequences out of whatever holds them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
import xarray as xr

from .._errors import InputError, listing
from ..table.foreign import as_pandas, has_no_index


def as_column(given: Any, what: str) -> tuple[pd.Series, bool]:
    """One item in each row, and whether the items came with labels."""
    if isinstance(given, Mapping):
        return pd.Series(list(given.values()), pd.Index(list(given)), dtype=object), True
    if isinstance(given, xr.DataArray) and given.ndim == 1:
        return given.to_series().rename_axis(given.dims[0] if given.indexes else None), bool(
            given.indexes
        )
    converted = as_pandas(given)
    if isinstance(converted, pd.DataFrame):
        if converted.shape[1] != 1:
            raise InputError(
                f"The {what} are in a frame with the columns {listing(converted.columns)}. Give "
                "one."
            )
        column = converted.iloc[:, 0]
        return column, converted is given or not has_no_index(column)
    if isinstance(converted, pd.Series):
        return converted, converted is given
    if not isinstance(given, Iterable):
        raise InputError(f"Give the {what} as a list, a dictionary or one column.")
    try:
        return pd.Series(list(given), dtype=object), False
    except UnicodeDecodeError as error:
        raise InputError(
            f"The file of {what} is not in {error.encoding}. Open it with its own encoding=."
        ) from None
