"""A plan for reading a file, which is plain data; and the reading itself, which decides nothing."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import Answer, listing
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, Counts
from ...engine import storage
from ...table.labels import Labels
from ...table.long import tally
from ...table.stacked import Notes, Stacked
from .body import Extent, body_of
from .grid import Grid
from .raw import Raw


class Role(NamedTuple):
    """What some lines, rows or columns were taken for, and why."""

    where: str
    role: str
    why: str


class Doubt(NamedTuple):
    """A question. Its first answer leaves out what is in doubt, and its last keeps it."""

    text: str
    answers: list[Answer]


@dataclass(eq=False)
class Plan:
    """The numbers of a file make one array. The table is some rows and columns of that array."""

    roles: list[Role] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    #: The lines of a grid that hold the numbers, and their columns.
    extent: Extent | None = None
    number_columns: tuple[int, ...] = ()
    #: For records: the row and the column that each line is added to. -1 leaves the line out.
    cells: tuple[Array, Array] | None = None
    #: The cells of the array that are missing, and stay so.
    is_missing: Array | None = None
    #: What the file says of each row and column of the array, beside its counts.
    notes: Notes = (None, None)

    #: For the rows, then the columns: the positions that are kept, and their labels.
    kept: list[Array] = field(default_factory=list)
    labels: list[pd.Index] = field(default_factory=list)
    #: Whether the file has no labels there, so that they are only numbers of ours.
    invented: tuple[bool, bool] = (False, False)

    def give(self, noun: str, labels: Iterable[Any], role: str, why: str) -> None:
        """Record the role of some lines, rows or columns."""
        named: Any = labels if isinstance(labels, pd.Index) else list(labels)
        if len(named):
            self.roles.append(
                Role(f"{noun}{'s' * (len(named) > 1)} {listing(named, 12)}", role, why)
            )

    def leave_out(self, noun: str, labels: Any, role: str, why: str, remedy: str = "") -> None:
        """The same, with a notice that they are left out."""
        self.give(noun, labels, role, why)
        if len(labels):
            notice = f"Left out the {noun} {listing(labels)}, as {role}: {why}. {remedy}"
            self.notices.append(notice.rstrip())

    def narrow(self, side: Side, is_kept: Array) -> None:
        """Keep only some of the rows, or of the columns, that were kept so far."""
        if not is_kept.all():
            self.kept[side] = self.kept[side][is_kept]
            self.labels[side] = self.labels[side][is_kept]

    def kept_part(self, array: Any) -> Any:
        """The kept rows and columns of the array, or of a mask of it."""
        rows, cols = (
            None if len(kept) == length else kept
            for kept, length in zip(self.kept, array.shape, strict=True)
        )
        return storage.take(array, rows, cols)


def array_of(source: Grid | Raw, plan: Plan) -> Counts:
    """All the numbers that the plan points at, totals included."""
    if isinstance(source, Raw):
        return source.counts
    assert plan.extent is not None
    body = body_of(source, plan.extent)
    if plan.cells is None:
        return body.numbers(plan.number_columns).values
    rows, cols = plan.cells
    values = np.ones(len(rows))
    if plan.number_columns:
        values = np.nan_to_num(body.numbers(plan.number_columns).values[:, 0])
    if (is_left_out := rows < 0).any():
        rows, cols, values = rows[~is_left_out], cols[~is_left_out], values[~is_left_out]
    as_sparse = None if plan.is_missing is None else False
    return tally(rows, cols, values, (rows.max() + 1, cols.max() + 1), as_sparse)


def apply(source: Grid | Raw, plan: Plan) -> Stacked:
    """The table that the plan describes."""
    counts = array_of(source, plan)
    if plan.is_missing is not None:
        counts = np.where(plan.is_missing, np.nan, counts)
    row_notes, col_notes = (
        None if notes is None else notes.iloc[kept]
        for notes, kept in zip(plan.notes, plan.kept, strict=True)
    )
    return Stacked.of(
        plan.kept_part(counts).astype(float, copy=False),
        Labels(plan.labels[ROWS], plan.invented[ROWS]),
        Labels(plan.labels[COLS], plan.invented[COLS]),
        notes=(row_notes, col_notes),
    )
