"""Subset analysis: some points shape no axis, and still count in the margins and in the model."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from .._errors import InputError, in_words
from .._sides import COLS, ROWS, Side
from .._typing import Array, LabelsLike, Unit
from ..table.labels import Labels

#: For the rows and for the columns, the labels of the points outside the subset.
Excluded: TypeAlias = tuple[pd.Index | None, pd.Index | None]


def outside_subset(
    sides: Sequence[Labels],
    row_subset: LabelsLike,
    col_subset: LabelsLike,
    exclude: Any = None,
) -> Excluded:
    """The points that are not in the subsets, and the columns that ``exclude`` names."""
    outside: list[pd.Index | None] = []
    for side, labels, subset in zip(Side, sides, (row_subset, col_subset), strict=True):
        is_inside = np.full(len(labels), subset is None)
        if subset is not None:
            is_inside[labels.locate(subset, side.noun)] = True
        if side is COLS:
            is_inside[labels.locate_everywhere(exclude, "column")] = False
        if not is_inside.any():
            raise InputError(f"The subset has no {side.noun}. Keep at least one.")
        outside.append(None if is_inside.all() else labels.index[~is_inside])
    return outside[ROWS], outside[COLS]


def is_subset(excluded: Excluded) -> bool:
    return any(labels is not None for labels in excluded)


def subset_notes(excluded: Excluded) -> list[str]:
    return [
        f"Outside the subset, with no mass: the {side.noun}s {in_words(labels)}."
        for side, labels in zip(Side, excluded, strict=True)
        if labels is not None
    ]


def check_subset_unit(excluded: Excluded, unit: Unit) -> None:
    if unit in ("rows", "cols") and excluded[Side.named(unit)] is not None:
        raise InputError(f"The {unit} were chosen as a subset, and not sampled. Use another unit.")


def excluded_categories(categories: Labels, exclude: Any, also: Array | bool = False) -> Array:
    """A mask of the categories that ``exclude`` names, and of those that ``also`` marks."""
    is_excluded = np.full(len(categories), False) | also
    is_excluded[categories.locate_everywhere(exclude, "category")] = True
    if is_excluded.all():
        raise InputError("exclude= names every category. Keep at least two.")
    return is_excluded


def excluded_note(categories: pd.Index | None) -> list[str]:
    if categories is None:
        return []
    return [f"Excluded categories, with no mass: {in_words(categories)}."]
