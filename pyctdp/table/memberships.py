"""Imputed answers, as each individual's degree of membership of each category."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..engine import storage
from ..engine.partition import ratio
from .stacked import Stacked
from .variables.containers import IMPUTED

#: The memberships of a variable add up to 1 within this, even after a file has rounded them.
ROUNDING = 1e-4


def _category_names(memberships: pd.DataFrame) -> list[Any]:
    """The variables that are not numbers, whose one column has no category."""
    pairs = memberships.columns
    return list(pairs[pairs.get_level_values(1) != ""].get_level_values(0).unique())


def are_memberships(data: Any) -> bool:
    """Whether this is what ``impute(memberships=True)`` returns."""
    if not isinstance(data, pd.DataFrame) or list(data.columns.names) != ["variable", "category"]:
        return False
    if not all(dtype.kind in "iuf" for dtype in data.dtypes):
        return False
    blocks = [_block(data, name) for name in _category_names(data)]
    if not all((np.abs(block.sum(axis=1) - 1) < ROUNDING).all() for block in blocks):
        return False
    return IMPUTED in data.attrs or any((block % 1).any() for block in blocks)


def _block(memberships: pd.DataFrame, name: Any) -> np.ndarray:
    return memberships.loc[:, memberships.columns.get_level_values(0).isin([name])].to_numpy(float)


def likeliest_answers(memberships: pd.DataFrame) -> pd.DataFrame:
    """The variables, with the mark of what was imputed."""
    names = memberships.columns.get_level_values(0)
    categorical = _category_names(memberships)
    columns = {}
    imputed = dict(memberships.attrs.get(IMPUTED, {}))
    for name in names.unique():
        block = _block(memberships, name)
        if name not in categorical:
            columns[name] = block[:, 0]
            continue
        categories = memberships.columns.get_level_values(1)[names.isin([name])]
        columns[name] = pd.Categorical.from_codes(block.argmax(axis=1), list(categories))
        imputed.setdefault(name, memberships.index[(block % 1).any(axis=1)].tolist())
    frame = pd.DataFrame(columns, memberships.index)
    frame.attrs = memberships.attrs | {IMPUTED: imputed}
    return frame


def with_memberships(
    table: Stacked, columns: pd.Index, memberships: pd.DataFrame | None
) -> Stacked:
    """A coded table, with memberships in place of the zeros and ones of its categories.

    ``columns`` are the (variable, category) of its columns. ``memberships`` has its rows, by label.
    """
    if memberships is None:
        return table
    places = memberships.columns.get_indexer(columns)
    replaced = np.flatnonzero((places >= 0) & (columns.get_level_values(1) != ""))
    cells = memberships.iloc[memberships.index.get_indexer(table.rows), places[replaced]]
    # A category that only supplementary individuals chose has no column, so the rest are rescaled.
    totals = cells.T.groupby(level=0, sort=False).transform("sum").T
    counts = np.array(storage.dense(table.raw, "The memberships"))
    shares = ratio(cells.to_numpy(float), totals.to_numpy(float))
    counts[:, replaced] = np.where(totals > ROUNDING, shares, counts[:, replaced])
    is_signed = table.signed or bool(counts.min() < 0)
    if sparse.issparse(table.raw):
        return table.with_counts(storage.canonical(sparse.csr_array(counts)), is_signed)
    return table.with_counts(counts, is_signed)
