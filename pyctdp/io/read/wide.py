"""From a wide table's grid and layout to counts with labels."""

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, show, warn
from ..._typing import Array
from . import roles
from .body import Body, body_of, check_counts, factorized
from .grid import BLANK, Grid
from .layout import Layout, column_names, filled_down
from .levels import without_statistics
from .numbers import EMPTY, NIL, PERCENT, Notation, rounding_unit
from .raw import Raw


def _index(levels: Array, names: list[str]) -> pd.Index:
    if not levels.shape[1]:
        return pd.Index([str(n + 1) for n in range(len(levels))])
    named = [name or None for name in names]
    if levels.shape[1] == 1:
        return pd.Index(levels[:, 0].tolist(), name=named[0])
    codes, texts = zip(*map(factorized, levels.T), strict=True)
    return pd.MultiIndex(texts, codes, names=named, verify_integrity=False)


def _rows(body: Body, labels: int, names: list[str]) -> tuple[Array, Array, list[str]]:
    """The lines that hold counts, their labels, and the names of those labels' levels."""
    cells = [one.cells() for one in body.texts[:labels]]
    down = filled_down(np.column_stack(cells)) if labels else np.empty((len(body.lines), 0), object)
    rows, down, names = without_statistics(down, names, "row")
    if body.odd is None:
        return rows, down, names
    odd = body.odd[rows]
    shares = (odd == PERCENT).any(axis=1) & np.isin(odd, (PERCENT, EMPTY, NIL)).all(axis=1)
    if not shares.all():
        roles.leave_out(
            "line", body.lines[rows[shares]], "percentages", "its cells have percent signs"
        )
        rows, down, odd = rows[~shares], down[~shares], odd[~shares]
    empty = (odd == EMPTY).all(axis=1)
    if down.shape[1] == 1 and empty[0] and empty.sum() > 1 and not (empty[1:] & empty[:-1]).any():
        warn(
            f"The lines with no counts ({listing(down[empty, 0])}) were read as headings of row "
            "bands. If they are empty rows, delete them or write their zeros."
        )
        down, names = (
            filled_down(np.column_stack([np.where(empty, down[:, 0], ""), down[:, 0]])),
            ["", *names],
        )
    else:
        empty &= down.shape[1] > 1 and down[:, -1] == ""
    roles.give("line", body.lines[rows[empty]], "heading", "it names a band, and has no counts")
    return rows[~empty], down[~empty], names


def wide(grid: Grid, layout: Layout, notation: Notation) -> Raw:
    """The counts of a wide table."""
    head, labels, first = layout.head, layout.labels, layout.head + layout.named
    if first >= len(grid.lines) or not len(layout.counts):
        raise InputError("It has a header, and no counts under it. Check the file.")
    row_names, col_names = _names(grid, layout)
    # A column that was left out may hold the label of its band.
    spanned = np.arange(
        layout.counts[0] if layout.corner is None else layout.corner + 1, layout.counts[-1] + 1
    )
    spanned = spanned[
        (grid.kinds[:head, spanned] != BLANK).any(axis=0) | np.isin(spanned, layout.counts)
    ]
    across = filled_down(grid.text(slice(head), spanned).T)[np.isin(spanned, layout.counts)]
    cols, across, col_names = without_statistics(across, col_names, "column")
    body = body_of(grid, first, [*labels, *layout.notes], layout.counts[cols].tolist(), notation)
    rows, down, row_names = _rows(body, len(labels), row_names)
    if (
        across.shape[1] > 1
        and len(set(across[:, 0])) == 1
        and (grid.kinds[0, layout.counts] == BLANK).any()
    ):
        # One label above all the columns is the name of their factor.
        col_names, across = [col_names[1] or across[0, 0], *col_names[2:]], across[:, 1:]
    row_index, col_index = _index(down, row_names), _index(across, col_names)
    roles.give("line", grid.lines[:first], "header", "it labels the columns")
    roles.give("column", column_names(grid, first, labels), "label", "it names the rows")
    roles.give(
        "column", col_index, "count", "it holds numbers, with no sign of being anything else"
    )

    def name(i: int, k: int) -> str:
        return f"row {show(row_index[i])}, column {show(col_index[k])}"

    counts, cols = (
        body.numbers if len(rows) == len(body.lines) else body.numbers[rows],
        np.arange(len(cols)),
    )
    check_counts(body, counts, rows, cols, name, grid)
    about = zip(column_names(grid, head, layout.notes), body.texts[len(labels) :], strict=True)
    notes = (
        pd.DataFrame({title: one.cells()[rows] for title, one in about}) if layout.notes else None
    )
    return Raw(
        counts,
        row_index,
        col_index,
        rounding_unit(counts),
        body.oddities(rows, cols),
        (notes, None),
    )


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
