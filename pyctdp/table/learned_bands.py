"""Bands that were found in the counts themselves, which no test may take as given."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
import pandas as pd

from .._sides import COLS, ROWS, Side
from .bands import with_bands
from .stacked import Stacked

#: For each side, the note that repeats such bands. It follows the points through selections and
#: files, and stops matching when other bands are put on.
_NOTES = ("found_row_class", "found_col_class")


def with_learned_bands(table: Stacked, rows: Any, cols: Any) -> Stacked:
    """The table under new bands on one side, or both."""
    sides = list(table.sides)
    notes = list(table.notes)
    for side, bands in zip(Side, (rows, cols), strict=True):
        if bands is not None:
            sides[side] = with_bands(table.sides[side], pd.Index(bands, dtype=object), side)
            if notes[side] is None:
                side_notes = pd.DataFrame()
            else:
                side_notes = cast(pd.DataFrame, notes[side])
            notes[side] = side_notes.assign(**{_NOTES[side]: np.asarray(bands, object)})
    banded = Stacked.of(
        table.raw, sides[ROWS], sides[COLS], table.signed, table.coding, (notes[ROWS], notes[COLS])
    )
    banded.transposed = table.transposed
    banded.checksum = table.checksum
    return banded


def has_learned_bands(table: Stacked) -> bool:
    return any(
        name in notes and np.array_equal(notes[name], labels.index.get_level_values(0))
        for labels, notes in zip(table.sides, table.notes, strict=True)
        if notes is not None and labels.banded
        for name in _NOTES
    )


#: Why such a table has no test.
BIASED = (
    "These bands were found in the same counts, so they differ even in pure noise, and a test of "
    "them is biased. Test the axes of ca; or find the bands on one half of the data, and test the "
    "other."
)
