"""``array.ctdp``: every method of a table, on any DataArray."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any

import xarray as xr

from .._errors import listing
from .._registry import REGISTERED
from .._typing import BandsLike, Names
from . import roles
from .table import Table


@xr.register_dataarray_accessor("ctdp")
class Accessor:
    """``array.ctdp.table()``, and ``array.ctdp.ibca()`` and so on for every method of a table.

    The factors' roles say which make the rows and the columns. An array without roles is read by
    position. Each method also takes the arguments of `table`.

    Examples
    --------
    >>> cube = ctdp.datasets.schools().cube
    >>> cube.sum("score").ctdp.ica().table.shape
    (29, 3)
    """

    def __init__(self, array: xr.DataArray) -> None:
        self._array = array

    def table(
        self,
        rows: Names | None = None,
        cols: Names | None = None,
        *,
        row_bands: BandsLike | None = None,
        col_bands: BandsLike | None = None,
    ) -> Table:
        """The array as a `Table`, with these factors on its sides or else by their roles."""
        if rows is None and cols is None:
            rows, cols = roles.by_roles(self._array) or (None, None)
        return Table(self._array, row_bands, col_bands, rows=rows, cols=cols)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name not in REGISTERED:
            raise AttributeError(
                f"There is no method {name!r}. Use one of {listing(REGISTERED, 50)}."
            )
        function = REGISTERED[name].function

        @functools.wraps(function)
        def method(*arguments: Any, **options: Any) -> Any:
            layout = ("rows", "cols", "row_bands", "col_bands")
            table = self.table(**{key: options.pop(key) for key in layout if key in options})
            return function(table, *arguments, **options)

        return method

    def __dir__(self) -> list[str]:
        return ["table", *REGISTERED]
