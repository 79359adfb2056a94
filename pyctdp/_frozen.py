"""Attributes that are computed once and cannot be changed through what they return."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

import pandas as pd
import xarray as xr

T = TypeVar("T")


class frozen(Generic[T]):
    """A read-only cached property that hands out copies of pandas and xarray objects."""

    def __init__(self, compute: Callable[[Any], T]) -> None:
        self._compute = compute
        self._key = f"_frozen_{compute.__name__}"
        self.__doc__ = compute.__doc__

    def __get__(self, owner: Any, kind: type | None = None) -> T:
        if owner is None:
            return self  # type: ignore[return-value]
        if self._key not in owner.__dict__:
            owner.__dict__[self._key] = self._compute(owner)
        return _guarded(owner.__dict__[self._key])

    def __set__(self, owner: Any, value: object) -> None:
        raise AttributeError(f"{self._compute.__name__} is read-only.")


# From pandas 3 a shallow copy is copied on its first write, so it costs nothing until then.
_COPY_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3


def _guarded(value: Any) -> Any:
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.copy(deep=not _COPY_ON_WRITE)
    if isinstance(value, xr.DataArray):
        return value.copy()
    if isinstance(value, dict):
        return {key: _guarded(item) for key, item in value.items()}
    return value
