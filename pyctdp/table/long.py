"""Tables from records: one per cell, or one per observation."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, listing, show
from .._options import ensure_fits
from .._typing import Array, Counts
from .labels import combine, unknown
from .variables.non_answers import frequency_column, holds_counts
from .variables.spelling import respellings

#: Names that a column of counts may go by, beside the plain ones.
VALUE_NAMES = re.compile(
    r"(obs_?)?values?|valeur|valor|wert|total|number|effectif|anzahl|recuento|cases|abundance"
    r"|weight|(.*[ _.])(count|freq)",
    re.I,
)
#: A table of more cells than this, with under one record for every four, is held sparse.
SPARSE_FROM = 1_000_000


def tally(
    rows: Array, cols: Array, values: Array, shape: tuple[int, int], as_sparse: bool | None
) -> Counts:
    """Add the records up by cell. With ``as_sparse=None``, the table's size decides."""
    n_cells = shape[0] * shape[1]
    if as_sparse is None:
        as_sparse = n_cells > max(SPARSE_FROM, 4 * len(values))
    if as_sparse:
        counts = sparse.csr_array((values, (rows, cols)), shape=shape)
        counts.eliminate_zeros()
        return counts
    ensure_fits("The dense table", *shape, remedy="Use Table.from_long(sparse=True)")
    cells = rows.astype(np.intp, copy=False) * shape[1] + cols
    return np.bincount(cells, values, n_cells).reshape(shape)


def check_columns(columns: pd.Index, rows: Sequence[Any], cols: Sequence[Any], count: Any) -> None:
    """Refuse factors that the records lack, or that are named twice."""
    names = [*rows, *cols, *([] if count is None else [count])]
    if not rows or not cols:
        raise InputError("Name at least one factor in rows= and one in cols=.")
    for name in names:
        if name not in columns:
            raise unknown(name, "column of the records called", columns)
        if names.count(name) > 1 or list(columns).count(name) > 1:
            raise InputError(f"The column {show(name)} occurs twice. Use each column once.")


def count_column(records: pd.DataFrame, factors: Sequence[Any]) -> Any:
    """The column of counts, if the user named none; None if each record is one observation."""
    spare = [name for name in records.columns if name not in factors]
    count = frequency_column(records, spare, "count")
    if count is not None:
        return count
    for name in spare:
        is_value = VALUE_NAMES.fullmatch(str(name)) and holds_counts(records[name])
        if is_value and not records[list(factors)].duplicated().any():
            raise InputError(
                f"Each cell has one record, so the column {show(name)} may hold its count. If it "
                f"does, pass count={name!r}. To count each record once, leave that column out."
            )
    return None


def respelled(records: Any, factors: Sequence[Any]) -> Any:
    """Records of pandas or Dask, with each category of these factors spelled one way."""
    for name in factors:
        column = records[name]
        if column.dtype.kind != "O" or isinstance(column.dtype, pd.CategoricalDtype):
            continue
        uses = column.value_counts()
        changes = respellings(uses.compute() if hasattr(uses, "compute") else uses, name)
        if changes:
            records = records.copy()
            records[name] = column.replace(changes)
    return records


def categories(column: pd.Series) -> tuple[Array, pd.Index]:
    """Codes and labels: in a categorical's own order, else in order of first appearance."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.codes.to_numpy(), column.cat.categories.rename(column.name)
    codes, labels = pd.factorize(column)
    return codes, labels.rename(column.name)


def code(records: pd.DataFrame, names: Sequence[Any]) -> tuple[Array, pd.Index]:
    """Each record's place on a side, and that side's labels."""
    factors = [categories(records[name]) for name in names]
    for name, (codes, _) in zip(names, factors, strict=True):
        if (codes < 0).any():
            raise InputError(
                f"The record {show(records.index[np.argmax(codes < 0)])} has no {show(name)}. "
                "Fill it in with fillna, or leave such records out with dropna."
            )
    return combine(factors, len(records))


def weights(records: pd.DataFrame, count: Any, factors: Sequence[Any]) -> Array:
    """Each record's count. They are checked one by one, as a sum could hide a negative."""
    if count is None:
        return np.ones(len(records))
    column = records[count]
    text = np.zeros(len(column), bool)
    if column.dtype.kind not in "biuf":
        text = column.map(lambda cell: isinstance(cell, str)).to_numpy(dtype=bool)
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = ~(np.isfinite(values) & (values >= 0))
    if bad.any() or text.any():
        at = int(np.argmax(bad if bad.any() else text))
        raise InputError(
            f"The record {show(records.index[at])} "
            f"({listing([records[name].iloc[at] for name in factors])}) has the count "
            f"{show(column.iloc[at])}. Counts are finite numbers, zero or more: correct it, or "
            "leave the record out."
        )
    return values


def from_records(
    records: pd.DataFrame,
    rows: Sequence[Any],
    cols: Sequence[Any],
    count: Any,
    as_sparse: bool | None,
) -> tuple[Counts, pd.Index, pd.Index]:
    """The counts, row labels and column labels of records in memory."""
    if not len(records):
        raise InputError("There are no records. Give at least one.")
    values = weights(records, count, [*rows, *cols])
    i, row_index = code(records, rows)
    k, col_index = code(records, cols)
    return tally(i, k, values, (len(row_index), len(col_index)), as_sparse), row_index, col_index
