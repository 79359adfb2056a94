"""Levels of labels that are no factor: the names of statistics, and constants."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...._typing import Array
from ....table.total_names import Naming, namings
from ..plan import Plan
from .columns import KEY_NAMES

_COUNTS = re.compile(
    r"(unweighted )?(count|n|no\.?|number|freq\.?|frequency|observed|recuento|frecuencia"
    r"|effectifs?|anzahl)",
    re.I,
)
_STATISTICS = re.compile(
    r".*%.*|(row|col|column|total|valid|cumulative)? ?(percent\w*|pct|share)|expected( count)?"
    r"|.*residuals?"
    r"|.*(esperad[oa]|théorique|erwartete).*|(std\.? ?)?(error|s\.?e\.?)|moe|margin of error",
    re.I,
)


def counted_level(labels: Array) -> Array | None:
    """If the labels name statistics, one of them the count: a mask of the points that have it."""
    if not len(labels) or len(distinct := {*labels[:200]} - {""}) > 12:
        return None
    counts = sorted(filter(_COUNTS.fullmatch, distinct), key=len)[:1]
    others = distinct - {*filter(_COUNTS.fullmatch, distinct)}
    if (
        not counts
        or not all(map(_STATISTICS.fullmatch, others))
        or (not others and len(counts[0]) < 3)
    ):
        return None
    known = np.isin(labels, [*distinct, ""])
    if known.all():
        return np.asarray((labels == counts[0]) | (labels == ""))
    return None


def without_statistics(
    levels: Array, names: list[str], noun: str, plan: Plan
) -> tuple[Array, Array, list[str]]:
    """The points that hold counts, and their labels and level names without the statistics'."""
    for level in range(levels.shape[1] if levels.shape[1] > 1 else 0):
        kept = counted_level(levels[:, level])
        if kept is not None:
            why = "they stand beside the counts of the same cells"
            plan.leave_out(f"{noun} label", pd.unique(levels[~kept, level]), "statistics", why)
            rest = [name for n, name in enumerate(names) if n != level]
            return np.flatnonzero(kept), np.delete(levels[kept], level, axis=1), rest
    return np.arange(len(levels)), levels, names


def without_constants(index: pd.Index, noun: str, plan: Plan) -> pd.Index:
    """Drop the levels that say the same on every line. A lone band that has a name stays."""
    while index.nlevels > 1 and len(index) > 1:
        assert isinstance(index, pd.MultiIndex)
        for level, (codes, name) in enumerate(zip(index.codes, index.names, strict=True)):
            if codes.min() < codes.max():
                continue
            label = index.levels[level][codes[0]]
            key = KEY_NAMES.fullmatch(str(name)) or str(name).lower() == "date"
            if (
                level
                or index.nlevels > 2
                or name is None
                or key
                or namings(pd.Index([label]))[0] >= Naming.LIKELY
            ):
                break
        else:
            return index
        plan.give(f"{noun} label", [label], "constant", "it is the same throughout")
        rest = index.droplevel(level)
        # One label over all the others is the name of their factor.
        named = not level and rest.names[0] is None and name is None
        if named and label:
            index = rest.set_names([label, *rest.names[1:]])
        else:
            index = rest
    return index
