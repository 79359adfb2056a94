"""A result's tables as one xarray Dataset."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ...core.result import Result
from ...table.labels import free_name


def _plain(values: Any) -> np.ndarray:
    """Numbers as they are, and anything else as text."""
    array = np.asarray(values)
    if array.dtype.kind in "biuf":
        return array
    return np.array([str(v).encode(errors="replace").decode() for v in array], dtype=object)


class _Dimensions:
    """One dimension for each distinct index. The levels of a stacked one are its coordinates."""

    def __init__(self) -> None:
        self.known: dict[str, pd.Index] = {}
        self.coords: dict[str, Any] = {}

    def name(self, index: pd.Index, hint: str, unless: str | None = None) -> str:
        for name, known in self.known.items():
            if name != unless and known.names == index.names and known.equals(index):
                return name
        if index.name == "axis" and hint != "eig":
            name = "axis"
        else:
            name = _safe(hint)
        if name == "eig":
            name = "eig_axis"
        while name in self.known or name in self.coords:
            name += "_"
        self.known[name] = index
        if index.nlevels == 1:
            self.coords[name] = (name, _plain(index))
        for level in range(index.nlevels if index.nlevels > 1 else 0):
            key = free_name(
                _safe(f"{name}_{index.names[level] or level}"), {*self.coords, *self.known}
            )
            self.coords[key] = (name, _plain(index.get_level_values(level)))
        return name


def _safe(name: str) -> str:
    return "".join(c if c.isalnum() or c == "_" else "_" for c in name)


def to_dataset(result: Result) -> xr.Dataset:
    """A result's tables, with its title and call as attributes."""
    attributes: dict[str, Any] = {
        "title": result._header()[0],
        "call": getattr(result, "call", ""),
    }
    total = getattr(result, "total_inertia", None)
    if isinstance(total, float):
        attributes["total_inertia"] = total
    return frames_to_dataset(result.tables()).assign_attrs(attributes)


def frames_to_dataset(tables: dict[str, pd.DataFrame]) -> xr.Dataset:
    """A table with named columns is one variable; any other gives a variable for each column."""
    dims = _Dimensions()
    variables: dict[str, Any] = {}
    for key, frame in sorted(tables.items(), key=lambda pair: pair[0] == "eig"):
        matrix = any(frame.columns.names)
        hint = key.removesuffix("_coord") if matrix else key
        down = dims.name(frame.index, hint if hint != key or not matrix else f"{key}_row")
        if matrix and all(kind.kind in "iuf" for kind in frame.dtypes):
            across = dims.name(frame.columns, f"{key}_col", unless=down)
            variables[free_name(key, variables)] = ((down, across), frame.to_numpy(copy=True))
        else:
            for column in frame.columns:
                name = _safe(column if key == "eig" else f"{key}_{column}")
                variables[free_name(name, variables)] = ((down,), _plain(frame[column]).copy())
    taken = {*dims.coords, *dims.known}
    variables = {
        free_name(f"{key}_value", {*taken, *variables}) if key in taken else key: v
        for key, v in variables.items()
    }
    return xr.Dataset(variables, dims.coords)
