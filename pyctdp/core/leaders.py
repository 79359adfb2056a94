"""The points that make each axis."""

from __future__ import annotations

from typing import Any

import numpy as np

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
