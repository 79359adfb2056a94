"""Tables from records: one per cell, or one per observation."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, listing, show, warn
from .._typing import Array, Counts
from .labels import combine, unknown
from .tally import tally

#: Names that a column of counts goes by.
_COUNT_NAMES = ("count", "counts", "freq", "frequency", "n")


def count_columns(names: Iterable[Any], taken: Sequence[Any] = ()) -> list[Any]:
    """Those of the names, other than the ``taken`` ones, that a column of counts goes by."""
    return [name for name in names if name not in taken and str(name).lower() in _COUNT_NAMES]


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
    spare = count_columns(columns, names)
    if count is None and spare:
        warn(
            f"Each record counts as one observation, and the column {listing(spare)} is ignored. "
            f"If it holds the counts, pass count={spare[0]!r}."
        )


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
