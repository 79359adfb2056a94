"""The points of a series of tables. Each is supplementary, and is labelled (set, label)."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Array
from ...table.labels import Labels
from ...table.stacked import Stacked

_NAMES = ["set", "point"]
_CROSSED = " x "
_BETWEEN = " | "


def series_points(values: Any, across: pd.Index, *sets: list[pd.Index]) -> Stacked:
    """The lines of ``values`` that have counts. Each set is the crossing of some factors."""
    keys = [
        (_CROSSED.join(str(factor.name) for factor in factors), _BETWEEN.join(map(str, key)))
        for factors in sets
        for key in pd.MultiIndex.from_product(factors)
    ]
    index = pd.MultiIndex.from_tuples(keys, names=_NAMES)
    filled = np.flatnonzero(values.sum(axis=1))
    return Stacked.labelled(values[filled], index[filled], across)


class Series(NamedTuple):
    """Where each active point is, among the supplementary ones, in each table of a series."""

    #: The tables, under the name of their factor.
    tables: pd.Index
    #: Active points x tables; -1 where a table lacks the point.
    places: Array

    @classmethod
    def of(cls, supplementary: Labels, active: Labels) -> Series | None:
        """None unless the supplementary points hold the active ones in several tables."""
        if list(supplementary.names) != _NAMES or active.banded:
            return None
        ending = f"{_CROSSED}{active.names[0]}"
        crossed = [band for band in supplementary.bands if str(band).endswith(ending)]
        if not crossed:
            return None
        name = crossed[0].removesuffix(ending)
        tables = supplementary.points[supplementary.index.get_level_values(0) == name]
        wanted = [
            (crossed[0], f"{one}{_BETWEEN}{point}") for point in active.index for one in tables
        ]
        places = supplementary.index.get_indexer(wanted).reshape(len(active), len(tables))
        return cls(tables.rename(name), places)
