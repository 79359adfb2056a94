"""Each factor's role, kept as an attribute of its coordinate."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, TypeAlias

import pandas as pd
import xarray as xr

from .._sides import Side
from .labels import DEFAULT_NAMES, Labels

ROLE = "ctdp_role"
NESTED = "ctdp_nested_in"
_SIDE_OF = {name: side for side in Side for name in DEFAULT_NAMES[side.noun]}
Split: TypeAlias = tuple[list[str], list[str]]


def attributes(labels: Labels, side: Side, nesting: bool = False) -> dict[str, dict[str, str]]:
    """The attributes of a side's coordinates, by factor."""
    band, point = DEFAULT_NAMES[side.noun]
    by_factor = {name: {ROLE: point} for name in labels.names}
    if labels.banded:
        by_factor[labels.names[0]][ROLE] = band
        if nesting and len(labels.names) == 2 and len(labels.bands) > 1 and labels.nested:
            by_factor[labels.names[1]][NESTED] = labels.names[0]
    return by_factor


def _attribute(array: xr.DataArray, dim: Hashable, name: str) -> Any:
    """A stacked dimension has the role of its last level."""
    index = array.indexes.get(dim)
    point_name = index.names[-1] if isinstance(index, pd.MultiIndex) else dim
    if point_name in array.coords:
        return array.coords[point_name].attrs.get(name)
    return None


def nested_pairs(array: xr.DataArray) -> list[tuple[str, str]]:
    """(band, point) for the dimensions that are nested in another."""
    pairs = ((_attribute(array, dim, NESTED), str(dim)) for dim in array.dims)
    return [(band, point) for band, point in pairs if band in array.dims]


def by_roles(array: xr.DataArray) -> Split | None:
    """The dimensions of each side, bands first; None unless all have roles, on both sides."""
    roles = {str(dim): _attribute(array, dim, ROLE) for dim in array.dims}
    if not set(roles.values()) <= set(_SIDE_OF):
        return None
    ordered = sorted(roles, key=lambda dim: not roles[dim].endswith("band"))
    rows, cols = ([dim for dim in ordered if _SIDE_OF[roles[dim]] is side] for side in Side)
    n_long = [sum(array.sizes[dim] > 1 for dim in side) for side in (rows, cols)]
    has_lost_a_side = any(
        count == 0 and all(roles[dim].endswith("band") for dim in side)
        for count, side in zip(n_long, (rows, cols), strict=True)
    )
    if not rows or not cols or (has_lost_a_side and sum(n_long) > 1):
        return None
    return rows, cols


def sides_of(array: xr.DataArray) -> Split:
    """The dimensions of each side: by their roles, or else the first half as rows."""
    roles = by_roles(array)
    if roles is not None:
        return roles
    dims = [str(dim) for dim in array.dims]
    first_col = len(dims) // 2
    long_dims = [dim for dim in dims if array.sizes[dim] > 1]
    halves = dims[:first_col], dims[first_col:]
    if len(long_dims) > 1 and not all(set(half) & set(long_dims) for half in halves):
        # One side would be a single point, such as the one band of a side that has no bands.
        first_col = dims.index(long_dims[len(long_dims) // 2])
    return dims[:first_col], dims[first_col:]
