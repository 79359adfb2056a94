"""Putting the points of one side into bands."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, LabelError, listing, show
from .._sides import Side
from .._typing import Array
from .labels import Labels, make_labels, plain_index
from .variables import kinds
from .variables.given import column_of, is_lookup, single
from .variables.pairing import by_label


def with_bands(points: Labels, bands: Any, side: Side) -> Labels:
    """The checked labels under ``bands``, which are sizes or a band for each point; or None."""
    if bands is None:
        return make_labels(points.index, side, points.invented)
    points = Labels(plain_index(points.index, side.noun), points.invented)
    band_codes, band_names = _read_bands(bands, points, side)

    # The new bands take the place of any old ones, unless the labels need those to differ.
    index = points.index
    if points.banded and not points.points.has_duplicates:
        index = points.points
    factors = _factors(index)
    if band_names.name in index.names:
        band_factor = None
    else:
        band_factor = band_names.name
    banded = pd.MultiIndex(
        levels=[band_names, *(labels for _, labels in factors)],
        codes=[band_codes, *(codes for codes, _ in factors)],
        names=[band_factor, *index.names],
        verify_integrity=False,
    )
    return make_labels(banded, side, points.invented)


def _factors(index: pd.Index) -> list[tuple[Array, pd.Index]]:
    """The codes and the categories of each level."""
    if isinstance(index, pd.MultiIndex):
        return list(zip(index.codes, index.levels, strict=True))
    if isinstance(index, pd.RangeIndex):
        return [(np.arange(len(index), dtype=np.min_scalar_type(-len(index))), index)]
    return [pd.factorize(index)]


def _read_bands(bands: Any, points: Labels, side: Side) -> tuple[Array, pd.Index]:
    """Each point's band as a code, and the bands' names."""
    if pd.api.types.is_scalar(bands) and not isinstance(bands, PathLike):
        raise InputError(
            f"{side.bands}={bands!r} cannot be used. Give band sizes, or a band for each "
            f"{side.noun}."
        )
    given = single(bands, side.bands, None if is_lookup(bands) else points)
    column = column_of(given.frame)
    has_names = isinstance(bands, Mapping | pd.Series | pd.DataFrame | xr.DataArray) and not (
        isinstance(column.index, pd.RangeIndex) or given.lines.invented
    )
    if _are_sizes(column, points, has_names):
        return _from_sizes(column, points, side, has_names)

    if is_lookup(bands):
        given = single(bands, side.bands, points)
    column = column_of(given.on(points))
    is_missing = kinds.is_missing(column)
    if is_missing.any():
        raise LabelError(
            f"The {side.noun} {show(points.index[np.argmax(is_missing)])} has no band in "
            f"{side.bands}. Give it one, or leave it out."
        )
    codes, names = pd.factorize(column.to_numpy())
    if isinstance(column.dtype, pd.CategoricalDtype):
        return codes, pd.CategoricalIndex(names, dtype=column.dtype, name=column.name)
    return codes, pd.Index(names, name=column.name)


def _are_sizes(column: pd.Series, points: Labels, has_names: bool) -> bool:
    """Whole numbers are sizes, unless there is one for each point. A run of ones is sizes."""
    if not kinds.is_number(column) or column.hasnans or (column % 1).any():
        return False
    if has_names and by_label(points.index, column.index) is not None:
        return False
    return len(column) != len(points) or bool((column == 1).all())


def _from_sizes(
    sizes: pd.Series, points: Labels, side: Side, has_names: bool
) -> tuple[Array, pd.Index]:
    if (sizes <= 0).any() or sizes.sum() != len(points):
        raise InputError(
            f"The sizes in {side.bands} ({listing(sizes.astype(int))}) add up to "
            f"{int(sizes.sum())}, but the table has {len(points)} {side.noun}s. Give positive "
            f"sizes that add up to {len(points)}, or a band for each {side.noun}."
        )
    numbered = pd.Index([f"{side.noun[0].upper()}{n + 1}" for n in range(len(sizes))])
    codes = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes.to_numpy(dtype=int))
    names = sizes.index.rename(None) if sizes.index.name == "dim_0" else sizes.index
    return codes, names if has_names else numbered
