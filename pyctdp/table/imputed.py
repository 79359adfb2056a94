"""The mark that imputed data carry, so that results can say so."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._errors import in_words, plural, worded
from .._sides import COLS, ROWS, Side
from .._typing import Array
from .stacked import Stacked

#: The note of a table's rows, and the key of a frame's attrs.
IMPUTED = "imputed"


def marked(table: Stacked, counts: Array, is_gap: Array) -> Stacked:
    """The filled counts. Each row's note lists the columns in which it was filled."""
    names = table.cols.map(worded).to_numpy(object)
    notes = table.notes[ROWS]
    listed = ["; ".join(names[line]) for line in is_gap]
    notes = (pd.DataFrame() if notes is None else notes).assign(**{IMPUTED: listed})
    return Stacked.of(counts, *table.sides, notes=(notes, table.notes[COLS]))


def note_on_counts(table: Stacked) -> str | None:
    for side, notes in zip(Side, table.notes, strict=True):
        if notes is None or IMPUTED not in notes or notes[IMPUTED].dtype.kind != "O":
            continue
        pairs = zip(table.sides[side].spoken, notes[IMPUTED], strict=True)
        cells = [f"{worded(point)} in {others}" for point, others in pairs if others]
        if cells:
            return f"Imputed counts: {in_words(cells)}."
    return None


def note_on_variables(data: Any) -> str | None:
    imputed = data.attrs.get(IMPUTED) if isinstance(data, pd.DataFrame) else None
    if not isinstance(imputed, dict):
        return None
    counts = {name: data.index.isin(rows).sum() for name, rows in imputed.items() if name in data}
    names = [name for name, count in counts.items() if count]
    if not names:
        return None
    return f"Imputed: {plural(sum(counts.values()), 'value')} of {in_words(names)}."
