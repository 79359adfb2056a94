"""From a grid and its layout to counts with labels."""

import unicodedata
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, plural, show, warn
from ..._typing import Array, Counts
from ...table import long
from ...table.labels import as_list, unknown
from ...table.totals import label_ranks
from .grid import BLANK, Grid
from .layout import Layout, Records, filled_down
from .numbers import notice_blanks, read_counts


@dataclass(frozen=True)
class Raw:
    """Counts as read, totals and all. ``unit`` is their last decimal place, if they have one."""

    counts: Counts
    rows: pd.Index
    cols: pd.Index
    unit: float = 0.0
    blank: Array | None = None


def _index(levels: Array, names: list[str]) -> pd.Index:
    if not levels.shape[1]:
        return pd.Index([str(n + 1) for n in range(len(levels))])
    named = [name or None for name in names]
    if levels.shape[1] == 1:
        return pd.Index(levels[:, 0].tolist(), name=named[0])
    return pd.MultiIndex.from_arrays([level.tolist() for level in levels.T], names=named)


def wide(grid: Grid, layout: Layout, decimal: str | None, thousands: str | None) -> Raw:
    """The counts of a wide table."""
    head, labels, cols = layout.head, layout.labels, layout.counts
    rows = np.arange(head + layout.named, len(grid.lines))
    down = filled_down(grid.text(rows[:, None], labels))
    across = filled_down(grid.text(slice(head), cols).T)
    row_names, col_names = _names(grid, layout)
    empty = (grid.kinds[np.ix_(rows, cols)] == BLANK).all(axis=1)
    if len(labels) == 1 and empty[0] and empty.sum() > 1 and not (empty[1:] & empty[:-1]).any():
        warn(
            f"The lines with no counts ({listing(down[empty, 0])}) were read as headings of row "
            "bands. If they are empty rows, delete them or write their zeros."
        )
        down = filled_down(np.column_stack([np.where(empty, down[:, 0], ""), down[:, 0]]))
        rows, down, row_names = rows[~empty], down[~empty], ["", *row_names]
    elif len(labels) > 1:
        heading = empty & (down[:, -1] == "")
        rows, down = rows[~heading], down[~heading]
    if head > 1 and len(set(across[:, 0])) == 1 and (grid.kinds[0, cols] == BLANK).any():
        # One label above all the columns is the name of their factor.
        col_names = [col_names[1] or across[0, 0], *col_names[2:]]
        across = across[:, 1:]
    row_index, col_index = _index(down, row_names), _index(across, col_names)

    def name(i: int, k: int) -> str:
        return f"row {show(row_index[i])}, column {show(col_index[k])}"

    counts, blank, unit = read_counts(grid, rows, cols, name, decimal, thousands)
    return Raw(counts, row_index, col_index, unit, blank)


def _names(grid: Grid, layout: Layout) -> tuple[list[str], list[str]]:
    """The names of the row factors and of the column factors; empty where there is none."""
    head, labels = layout.head, layout.labels
    if layout.corner is None or not head:
        return [""] * len(labels), [""] * head
    corner = grid.text(slice(head), np.unique([*labels, layout.corner]))
    own = [next((cell for cell in line[::-1] if cell), "") for line in corner]
    if layout.named:
        return list(grid.text(head, labels)), own
    # Merged down the header, a row factor's name stands in its top cell.
    line = 0 if not any(corner[-1]) and all(corner[0]) else head - 1
    return list(corner[line]), [*("" if n == line else own[n] for n in range(head - 1)), ""]


def record_frame(grid: Grid, columns: list[int]) -> pd.DataFrame:
    """These columns as text, by line number, with None for blanks."""
    cells = grid.text(slice(1, None), columns)
    lines = pd.Index([*grid.lines[1:]], name="line")
    return pd.DataFrame(np.where(cells == "", None, cells), lines, grid.text(0, columns).tolist())


def named_records(grid: Grid, rows: Any, cols: Any, count: Any) -> Records:
    """The records' columns, from their names. A column named for counts is taken for them."""
    header = grid.text(0, slice(None)).tolist()
    factors = [*as_list(rows), *as_list(cols)]
    if count is None:
        count = next(iter(long.count_columns(header, factors)), None)
    long.check_columns(pd.Index(header), as_list(rows), as_list(cols), count)
    return Records(
        [header.index(n) for n in factors], None if count is None else header.index(count)
    )


def counted_by(grid: Grid, count: str) -> Records:
    """Records in which every other named column is a factor."""
    header = grid.text(0, slice(None)).tolist()
    if count not in header:
        raise unknown(count, "column of the records called", header)
    return Records([k for k, n in enumerate(header) if n and n != count], header.index(count))


def from_records(
    grid: Grid, records: Records, split: int | None, decimal: str | None, thousands: str | None
) -> Raw:
    """Cross-tabulate. The first ``split`` factors go to the rows; by default, half of them."""
    names = grid.text(0, records.factors).tolist()
    if split is None and len(names) not in (2, 4):
        raise InputError(
            f"Its lines are records of {plural(len(names), 'factor')} ({listing(names)}). Say "
            "which make the rows and the columns, with rows= and cols=."
        )
    frame = record_frame(grid, records.factors)
    values, unit, kept = np.ones(len(frame)), 0.0, np.ones(len(frame), bool)
    if records.count is not None:
        body, at = np.arange(1, len(grid.lines)), np.array([records.count])
        column, blank, unit = read_counts(
            grid, body, at, lambda i, _: listing(frame.iloc[i]), decimal, thousands
        )
        values = column[:, 0]
        notice_blanks(int(blank.sum()))
        kept = ~_total_lines(frame, values)
    if (gaps := np.argwhere(frame.isna().to_numpy() & kept[:, None])).size:
        i, k = gaps[0]
        raise InputError(
            f"The {show(names[k])} at {grid.place(i + 1, records.factors[k])} is blank. Give it a "
            "label, or delete the line."
        )
    frame, values = frame[kept], values[kept]
    sides = [names[: split or len(names) // 2], names[split or len(names) // 2 :]]
    if split is None:
        sides = [_band_first(frame, side) for side in sides]
    (i, rows), (k, cols) = (long.code(frame, side) for side in sides)
    return Raw(long.tally(i, k, values, (len(rows), len(cols)), None), rows, cols, unit)


def _total_lines(frame: pd.DataFrame, values: Array) -> Array:
    """Records such as "Total,,,160": labelled so, with blank factors, and the sum of others."""
    partial, found = frame.isna().any(axis=1).to_numpy(), np.zeros(len(frame), bool)
    for at in np.flatnonzero(partial)[:1000]:
        labels = frame.iloc[at].dropna()
        own = labels[label_ranks(pd.Index(labels)) < 2] if len(labels) else labels
        terms = ~partial & (frame[own.index] == own).all(axis=1).to_numpy()
        found[at] = len(own) < len(labels) and np.isclose(values[terms].sum(), values[at], 1e-9)
    if found.any():
        warn(f"Left out {plural(found.sum(), 'total line')}: {listing(frame.index[found])}.")
    return found


def _band_first(frame: pd.DataFrame, names: list[str]) -> list[str]:
    """Of two nested factors, the coarser is the band."""
    sizes, pairs = frame[names].nunique().tolist(), len(frame[names].drop_duplicates())
    return names[::-1] if sizes[0] == pairs > sizes[-1] else names


def notice_alike(labels: pd.Index) -> None:
    """Point out labels that may be one category, typed in two ways."""
    seen: dict[str, str] = {}
    for label in (label for label in labels if isinstance(label, str)):
        first = seen.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        if first != label:
            warn(f"{first!r} and {label!r} were kept apart. If they are one, spell them alike.")
            return
