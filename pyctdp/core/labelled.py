"""A result as a Dataset on its table's own factors, computed as it is read."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from .._options import ensure_fits
from .._typing import Array
from ..table.labels import Labels, free_name
from ..table.reshape import cube_places, factor_coords, four_way
from ..table.stacked import Stacked
from .points import Cloud
from .result import axis_names


class _Deferred(BackendArray):
    """An array that is computed whole when any of it is first read."""

    def __init__(self, name: str, shape: tuple[int, ...], compute: Callable[[], Array]) -> None:
        self.name = name
        self.shape = shape
        self.dtype = np.dtype(float)
        self.compute = compute

    @cached_property
    def values(self) -> Array:
        ensure_fits(f"The cube's {self.name}", *self.shape, remedy="Use the result's own frames")
        return self.compute().reshape(self.shape)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Array:
        basic = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, basic, self._read)

    def _read(self, key: tuple) -> Array:
        return np.array(self.values[key])


def _spread(compute: Callable[[], Any], sides: Sequence[Labels]) -> Array:
    """The leading axes run over points. Make them run over all combinations of their factors."""
    values = np.asarray(compute(), float)
    places = [cube_places(labels) for labels in sides]
    out = np.full((*(size for _, size in places), *values.shape[len(sides) :]), np.nan)
    out[np.ix_(*(at for at, _ in places))] = values
    return out


class Cube:
    """Gathers the variables. A cell that does not exist is NaN."""

    def __init__(self, table: Stacked, count: int) -> None:
        coords = factor_coords(table.sides)
        hollow = np.broadcast_to(np.nan, tuple(coords.sizes.values()))
        self.cells = four_way(xr.DataArray(hollow, coords), table.sides)
        self.sides = table.sides
        self.coords = dict(self.cells.coords.variables)
        self.variables: dict[str, xr.Variable] = {}
        self.axis = self._dimension("axis", axis_names(count))

    def _dimension(self, name: str, labels: pd.Index) -> str:
        name = free_name(name, self.coords)
        self.coords[name] = xr.Variable([name], labels.to_flat_index().rename(name))
        return name

    def add(
        self, name: str, dims: Sequence[Hashable], compute: Callable[[], Any], *sides: Labels
    ) -> None:
        """``compute`` gives the values, with one leading axis for the points of each side."""
        shape = tuple(self.coords[dim].size for dim in dims)
        lazy = _Deferred(name, shape, functools.partial(_spread, compute, sides))
        self.variables[name] = xr.Variable(dims, indexing.LazilyIndexedArray(lazy))

    def add_cells(self, name: str, compute: Callable[[], Any]) -> None:
        self.add(name, self.cells.dims, compute, *self.sides)

    def add_cloud(self, name: str, cloud: Cloud) -> None:
        """Active points and bands lie on the table's factors, and others along their own name."""
        labels = cloud._side
        table_sides = [labels] if any(labels is side for side in self.sides) else []
        banded = [
            side.names[:1] for side in self.sides if side.banded and labels.index is side.bands
        ]
        if table_sides:
            dims = labels.names
        elif banded:
            dims = banded[0]
        else:
            dims = (self._dimension(name, labels.index),)
        for aid in cloud._aids():
            by_axis = aid not in ("dist2", "mass", "inertia")
            compute = functools.partial(getattr, cloud, aid)
            self.add(f"{name}_{aid}", [*dims, *[self.axis] * by_axis], compute, *table_sides)

    def dataset(self, **attributes: str) -> xr.Dataset:
        variables = {free_name(name, self.coords): one for name, one in self.variables.items()}
        return xr.Dataset(variables, self.coords, attributes)
