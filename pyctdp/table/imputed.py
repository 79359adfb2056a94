"""The mark that imputed data carry, so that results can say so."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, in_words, plural, worded
from .._sides import COLS, ROWS, Side
from .._typing import Array
from .stacked import Stacked
from .variables.containers import IMPUTED
from .variables.given import Variables


def marked(table: Stacked, is_imputed: Array, names: pd.Index) -> Stacked:
    """The table, with a note on each row that lists the ``names`` in which it was imputed."""
    texts = names.map(worded).to_numpy(object)
    notes = table.notes[ROWS]
    listed = ["; ".join(texts[row]) for row in is_imputed]
    notes = (pd.DataFrame() if notes is None else notes).assign(**{IMPUTED: listed})
    return Stacked.of(
        table.raw, *table.sides, table.signed, table.coding, (notes, table.notes[COLS])
    )


def with_mark_of(variables: Variables, coded: Stacked) -> Stacked:
    """The coding of these variables, which carries their mark if they have one."""
    is_imputed = variables.is_imputed
    if is_imputed.empty:
        return coded
    return marked(coded, is_imputed.to_numpy(), is_imputed.columns)


def note_on_counts(table: Stacked) -> str | None:
    if table.coding is not None and table.coding.sample is not None:
        table = table.coding.sample
    for side, notes in zip(Side, table.notes, strict=True):
        if notes is None or IMPUTED not in notes or notes[IMPUTED].dtype.kind != "O":
            continue
        pairs = zip(table.sides[side].spoken, notes[IMPUTED], strict=True)
        cells = [f"{worded(point)} in {others}" for point, others in pairs if others]
        if cells:
            return f"Imputed {'counts' if table.coding is None else 'values'}: {in_words(cells)}."
    return None


def note_on_variables(*given: Variables) -> str | None:
    counts = {name: int(mask.sum()) for one in given for name, mask in one.is_imputed.items()}
    return note_on_values(counts)


def note_on_values(counts: dict[Any, int]) -> str | None:
    """From the number of imputed values in each variable."""
    names = [name for name, count in counts.items() if count]
    if not names:
        return None
    return f"Imputed: {plural(sum(counts.values()), 'value')} of {in_words(names)}."


def refuse_imputed(note: str | None) -> None:
    if note is not None:
        raise InputError(
            f"{note} Imputed values lie on the fitted axes and have no noise, so a test or a "
            "confidence region would overstate the evidence. Run it on the complete rows; or, in "
            "mca, with missing='exclude'."
        )


def bound_note(column: Any) -> str:
    """The name of the note that holds the most that each row's missing count can be."""
    return f"upper bound in {worded(column)}"


def upper_bounds(table: Stacked) -> Array:
    """The most that each missing count can be, where its file printed it as "<5"."""
    bounds = np.full(table.shape, np.inf)
    for side, notes in zip(Side, table.notes, strict=True):
        others = table.sides[side.other]
        for place, labels in enumerate(zip(others.index, others.points, strict=True)):
            for name in map(bound_note, labels):  # Its band may have been given since.
                if notes is not None and name in notes:
                    (bounds.T if side else bounds)[:, place] = notes[name].fillna(np.inf)
    return bounds
