"""Reading a wide table's body, and settling on all its cells which columns are counts."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._typing import Array
from . import roles
from .body import Body, Text, body_of, without_repeated_header
from .columns import (
    TEXT_ROLE,
    Role,
    has_telling_name,
    in_doubt,
    role_by_cells,
    role_by_values,
)
from .grid import Grid
from .headers import column_names
from .layout import Layout
from .numbers import PLAIN, Notation, read_numbers
from .options import Options

_REMEDY = "If it holds counts, name the columns with use_cols=."


class Columns(NamedTuple):
    """The body with the labels as its texts; the grid's columns of counts; and the metadata."""

    body: Body
    counts: Array
    metadata: dict[str, Text]
    #: As in `Raw`.
    cut_off: tuple[int, ...]


def read_columns(
    grid: Grid, layout: Layout, numeric: Array, levels: Array, options: Options
) -> Columns:
    """Read the ``numeric`` columns as counts, except those that prove to hold something else.

    ``levels`` are their labels.
    """
    later = np.union1d(numeric, layout.texts).astype(int)
    name_of = dict(
        zip(layout.texts, column_names(grid, layout.n_header_lines, layout.texts), strict=True)
    )
    for column, labels in zip(numeric.tolist(), levels.tolist(), strict=True):
        name_of[column] = " ".join(filter(None, labels)) or str(column + 1)
    doubtful = list(layout.texts)
    if not options.use_cols:
        sample = np.arange(layout.first_row, len(grid.lines))
        doubtful = later[
            in_doubt(grid, sample, later, [name_of[column] for column in later])
        ].tolist()
    sure = np.setdiff1d(numeric, doubtful).tolist()

    texts = [*layout.labels, *layout.metadata, *doubtful]
    body = body_of(grid, layout.first_row, texts, sure, options.notation)
    body = without_repeated_header(body, grid, layout.first_row, texts, sure)
    cells_of = dict(zip(texts, body.texts, strict=True))
    body = replace(body, texts=body.texts[: len(layout.labels)])

    column_roles = _roles_by_cells({k: cells_of[k] for k in doubtful}, grid, all_doubtful=not sure)
    unproven = {k: cells_of[k] for k in doubtful if k not in column_roles}
    body, counts = _with_numbers(body, grid, sure, unproven)
    column_roles |= _roles_by_values(body, counts, list(unproven), name_of)
    is_counted = ~np.isin(counts, list(column_roles))
    if is_counted.sum() < len(counts):
        body = body.columns(np.flatnonzero(is_counted))
        counts = counts[is_counted]

    _announce(grid, layout, column_roles, name_of)
    described = [k for k in sorted(column_roles) if column_roles[k].holds != "percentages"]
    described = [*layout.metadata, *described]
    names = column_names(grid, layout.n_header_lines, described)
    metadata = {name: cells_of[k] for name, k in zip(names, described, strict=True)}
    return Columns(body, counts, metadata, _cut_off_by_text(counts, column_roles))


def _cut_off_by_text(counts: Array, column_roles: dict[int, Role]) -> tuple[int, ...]:
    """The places, among the ``counts``, of those on the smaller side of a column of text."""
    is_cut_off = np.zeros(len(counts), bool)
    for column, role in column_roles.items():
        if role == TEXT_ROLE:
            is_later = counts > column
            is_cut_off |= is_later if is_later.mean() <= 0.5 else ~is_later
    return tuple(np.flatnonzero(is_cut_off).tolist())


def _roles_by_cells(columns: dict[int, Text], grid: Grid, all_doubtful: bool) -> dict[int, Role]:
    column_roles = {}
    for column, cells in columns.items():
        texts = pd.unique(cells.distinct())
        role = role_by_cells(texts)
        if role and not any(text in grid.meanings for text in texts if text):
            column_roles[column] = role
    numeric = [column for column in columns if column_roles.get(column) != TEXT_ROLE]
    if all_doubtful and all(column in column_roles for column in numeric):
        return {column: role for column, role in column_roles.items() if role == TEXT_ROLE}
    return column_roles


def _with_numbers(
    body: Body, grid: Grid, sure: list[int], further: dict[int, Text]
) -> tuple[Body, Array]:
    """The body with further columns of text read as numbers, and all in the file's order."""
    if not further:
        return body, np.array(sure, int)
    cells = grid.of_columns(further, body.lines)
    added = np.arange(len(further))
    # The numbers of a sheet or a frame were written out with decimal points.
    if grid.sep is not None:
        notation = body.notation
    else:
        notation = Notation(body.notation.decimal or ".")
    numbers, odd, notation = read_numbers(cells, np.arange(len(body.lines)), added, notation)
    columns = np.array([*sure, *further])
    if body.odd is not None or odd.any():
        if body.odd is None:
            sure_odd = np.full(body.numbers.shape, PLAIN, np.int8)
        else:
            sure_odd = body.odd
        odd = np.hstack([sure_odd, odd])
    sure_cell = body.cell

    def cell(row: int, column: int) -> tuple[str, str]:
        if column < len(sure):
            return sure_cell(row, column)
        return cells.text(row, column - len(sure)), cells.place(row, column - len(sure))

    numbers = np.hstack([body.numbers, numbers])
    joined = Body(body.lines, body.texts, numbers, odd if odd.any() else None, notation, cell)
    order = np.argsort(columns)
    return joined.columns(order), columns[order]


def _roles_by_values(
    body: Body, counts: Array, doubtful: list[int], name_of: dict[int, str]
) -> dict[int, Role]:
    """Each doubtful column is held against those that no name makes doubtful."""
    named = [column for column in doubtful if has_telling_name(name_of[column])]
    if not named:
        return {}
    is_plain = ~np.isin(counts, named)
    plain = body.numbers[:, is_plain]
    plain_names = [name_of[column] for column in counts[is_plain]]
    column_roles = {}
    for column in named:
        values = body.numbers[:, np.searchsorted(counts, column)]
        role = role_by_values(name_of[column], values, plain, plain_names)
        if role:
            column_roles[column] = role
    return column_roles


def _announce(
    grid: Grid, layout: Layout, column_roles: dict[int, Role], name_of: dict[int, str]
) -> None:
    names = column_names(grid, layout.n_header_lines, layout.metadata)
    if layout.program is not None:
        why = f"{layout.program.name} describes the rows there"
        roles.leave_out("column", names, "metadata", why, _REMEDY)
    else:
        why = "the rows have their labels before them, and some cells are blank"
        roles.leave_out("column", names, "metadata", why, "For more labels, pass label_cols=.")
    texts = [name_of[column] for column, role in column_roles.items() if role == TEXT_ROLE]
    if texts:
        roles.give("column", texts, "metadata", TEXT_ROLE.why)
    for role in dict.fromkeys(column_roles.values()):
        if role != TEXT_ROLE:
            names = [name_of[column] for column in column_roles if column_roles[column] == role]
            roles.leave_out("column", names, *role, _REMEDY)
