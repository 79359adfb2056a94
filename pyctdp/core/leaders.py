"""The points that make each axis."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, worded
from .._sides import Side
from .._typing import Array
from .geometry import passive

#: Contributions that agree to this many decimals are equal, and keep the table's order.
DECIMALS = 9


def above_mean(points: Any, axis: int) -> Array:
    """The places of the points that contribute at least the mean to an axis, the largest first."""
    contrib = np.abs(points.contrib.to_numpy()[:, axis]).round(DECIMALS)
    mean = round(100 / (~passive(points.mass.to_numpy())).sum(), DECIMALS)
    places = np.flatnonzero(contrib >= mean)
    return places[np.argsort(-contrib[places], kind="stable")]


def _texts(labels: pd.Index) -> list[str]:
    return [worded(label).encode(errors="replace").decode() for label in labels]


def _leaders_of(points: Any, axis: int) -> pd.DataFrame:
    """The negative side first; on each side, the band that contributes most first."""
    labels = points._side
    contrib = np.abs(points.contrib.to_numpy()[:, axis])
    places = above_mean(points, axis)
    bands = labels.partition.codes[places]
    coord = points.coord.to_numpy()[places, axis]
    band_totals = labels.partition.sums(contrib)[bands]
    signs = np.where(coord < 0, "negative", "positive").tolist()
    index = pd.MultiIndex.from_arrays(
        [signs, _texts(labels.bands[bands]), _texts(labels.points[places])]
    )
    columns = {"coord": coord, "contrib": contrib[places], "band_total": band_totals}
    order = np.lexsort([bands, -band_totals.round(DECIMALS), coord >= 0])
    return pd.DataFrame(columns, index).iloc[order]


def leaders_table(points_by_side: dict[Side, Any]) -> pd.DataFrame:
    axes = next(iter(points_by_side.values())).coord.columns
    if not len(axes):
        raise InputError(
            "The table equals its model, so there are no axes and no contributions. Try another "
            "model."
        )
    parts = {
        (name, side.key): _leaders_of(points, axis)
        for axis, name in enumerate(axes)
        for side, points in points_by_side.items()
    }
    table = pd.concat(parts, names=["axis", "side", "sign", "band", "point"])
    if not any(points._side.banded for points in points_by_side.values()):
        return table.droplevel("band").drop(columns="band_total")
    return table
