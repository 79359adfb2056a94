"""Which columns of a wide table are counts, as all their cells show."""

from __future__ import annotations

import numpy as np

from ...._typing import Array
from ..body import Body, Extent, body_of
from ..grid import Grid
from ..options import Options
from ..plan import Plan
from .columns import TEXT_ROLE, Role, has_telling_name, in_doubt, role_by_cells, role_by_values
from .headers import column_names
from .layout import Layout
from .respondents import is_repeated_header

_REMEDY = "If it holds counts, name the columns with use_cols=."


def plan_columns(
    grid: Grid, layout: Layout, levels: Array, options: Options, plan: Plan
) -> dict[int, Role]:
    """Record the lines and the columns to read. Return the columns that prove to be no counts.

    ``levels`` are the labels of the layout's counts.
    """
    name_of = dict(
        zip(layout.texts, column_names(grid, layout.n_header_lines, layout.texts), strict=True)
    )
    for column, labels in zip(layout.counts.tolist(), levels.tolist(), strict=True):
        name_of[column] = " ".join(filter(None, labels)) or str(column + 1)
    later = np.array(sorted(name_of))
    doubtful = list(layout.texts)
    if not options.use_cols:
        sample = np.arange(layout.first_row, len(grid.lines))
        doubtful = later[in_doubt(grid, sample, later, [name_of[k] for k in later])].tolist()

    plan.extent = Extent.of(grid, layout.first_row, [*layout.labels, *layout.metadata, *doubtful])
    body = body_of(grid, plan.extent)
    is_header = is_repeated_header(body, grid, layout.first_row, [*layout.labels, *later], plan)
    rows = np.flatnonzero(~is_header)
    roles = _roles_by_cells(body, rows, doubtful, are_all=len(doubtful) == len(later))
    plan.number_columns = tuple(column for column in later.tolist() if column not in roles)
    named = [k for k in doubtful if k not in roles and has_telling_name(name_of[k])]
    if named:
        # Each is held against the columns that no name makes doubtful.
        values = body.numbers(plan.number_columns).values[rows]
        is_plain = ~np.isin(plan.number_columns, named)
        plain = values[:, is_plain]
        plain_names = [name_of[k] for k in np.array(plan.number_columns)[is_plain]]
        for column in named:
            own = values[:, plan.number_columns.index(column)]
            if role := role_by_values(name_of[column], own, plain, plain_names):
                roles[column] = role
    plan.kept = [rows, np.flatnonzero(~np.isin(plan.number_columns, list(roles)))]
    _record(grid, layout, roles, name_of, plan)
    return roles


def _roles_by_cells(body: Body, rows: Array, doubtful: list[int], are_all: bool) -> dict[int, Role]:
    roles = {}
    for column in doubtful:
        text = body.text(column)
        texts = text._replace(codes=text.codes[rows]).distinct()
        role = role_by_cells(texts)
        if role and not any(text in body.grid.meanings for text in texts if text):
            roles[column] = role
    if are_all and len(roles) == len(doubtful):  # Some columns must be the counts.
        return {column: role for column, role in roles.items() if role == TEXT_ROLE}
    return roles


def cut_off_by_text(counts: Array, roles: dict[int, Role]) -> Array:
    """A mask of the ``counts`` that stand on the smaller side of a column of text."""
    is_cut_off = np.zeros(len(counts), bool)
    for column, role in roles.items():
        if role == TEXT_ROLE:
            is_later = counts > column
            is_cut_off |= is_later if is_later.mean() <= 0.5 else ~is_later
    return is_cut_off


def _record(
    grid: Grid, layout: Layout, roles: dict[int, Role], name_of: dict[int, str], plan: Plan
) -> None:
    names = column_names(grid, layout.n_header_lines, layout.metadata)
    if layout.program is not None:
        why = f"{layout.program.name} describes the rows there"
        plan.leave_out("column", names, "metadata", why, _REMEDY)
    else:
        why = "the rows have their labels before them, and some cells are blank"
        plan.leave_out("column", names, "metadata", why, "For more labels, pass label_cols=.")
    for role in dict.fromkeys(roles.values()):
        names = [name_of[column] for column in roles if roles[column] == role]
        if role == TEXT_ROLE:
            plan.give("column", names, "metadata", role.why)
        else:
            plan.leave_out("column", names, *role, _REMEDY)
