"""Categorical answers as a complete disjunctive table."""

from collections.abc import Hashable
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, LabelError, listing, show
from .._options import fits
from .._records import record
from .._sides import ROWS
from .._typing import Array, Unseen
from ..engine import storage
from .coding import Coding, Merged
from .foreign import as_pandas, is_path
from .labels import Labels, make_labels
from .stacked import Stacked
from .table import Table

#: The category of a missing answer.
MISSING = "(missing)"


def as_frame(data: Any) -> pd.DataFrame:
    """One line for each individual and one column for each variable."""
    if is_path(data):
        from ..io.read.records import read_records

        return read_records(data)
    data = as_pandas(data)
    if sparse.issparse(data):
        raise InputError(
            "A sparse matrix holds counts or indicators, not answers. Analyse it with ca, or give "
            "the answers as they were before encoding."
        )
    try:
        shaped = isinstance(data, dict) or np.ndim(data) in (1, 2)
        frame = pd.DataFrame(data) if shaped and not isinstance(data, Table | Stacked) else None
    except (ValueError, TypeError):
        frame = None
    if frame is None:
        raise InputError(
            "Give a DataFrame with a line for each individual and a column per variable."
        )
    if frame.empty:
        raise InputError("The data has no lines or no variables. Give some of each.")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()]
        raise LabelError(f"The variable {listing(repeated)} is repeated. Rename one.")
    return frame


def individuals(frame: pd.DataFrame) -> Labels:
    """The lines' labels; their numbers, if the labels repeat."""
    index = frame.index if frame.index.is_unique else pd.RangeIndex(len(frame))
    named = index.nlevels > 1 or index.name is not None
    return make_labels(index if named else index.rename("individual"), None, ROWS)


def categories(column: pd.Series) -> tuple[Array, list[Any]]:
    """Codes and the categories that occur: in a categorical's order, else sorted; missing last."""
    try:
        codes, labels = pd.factorize(column, sort=True)
    except TypeError:
        if (at := next((n for n, v in enumerate(column) if not isinstance(v, Hashable)), -1)) >= 0:
            raise InputError(
                f"The variable {show(column.name)} holds {column.iloc[at]!r} for the individual "
                f"{show(column.index[at])}. Give one answer in each cell: make a variable of each "
                "option of a multiple choice."
            ) from None
        codes, labels = pd.factorize(column)
    names = list(labels)
    if column.dtype.kind == "f":
        if np.isinf(names).any():
            raise InputError(
                f"The variable {show(column.name)} has an infinite value. Make it a category, or "
                "a missing answer."
            )
        if any(name != np.floor(name) for name in names):
            raise InputError(
                f"The variable {show(column.name)} holds measurements, not categories. Cut it into "
                "classes with pandas.cut, use codings.fuzzy, or make it supplementary."
            )
        names = [int(name) for name in names]
    if (codes < 0).any():
        codes, names = np.where(codes < 0, len(names), codes), [*names, MISSING]
    return codes, names


def category_labels(pairs: list[tuple[Any, Any]]) -> Labels:
    """Columns labelled (variable, category)."""
    if len({isinstance(c, bool | np.bool_) for _, c in pairs if not isinstance(c, str)}) > 1:
        # pandas holds True and 1 for the same label, so beside numbers booleans are named.
        pairs = [(v, str(c) if isinstance(c, bool | np.bool_) else c) for v, c in pairs]
    levels = [
        pd.Index([pair[n] for pair in pairs], dtype=object, tupleize_cols=False) for n in (0, 1)
    ]
    codes, labels = zip(*map(pd.factorize, levels), strict=True)
    names = ["variable", "category"]
    return Labels(pd.MultiIndex([level.infer_objects() for level in labels], codes, names=names))


def _table(frame: pd.DataFrame, places: Array, cols: Labels) -> Stacked:
    starts = np.arange(
        0, places.size + 1, places.shape[1], dtype=np.int32 if places.size < 2**31 else int
    )
    known = places.ravel() >= 0
    parts = known.astype(float), places.ravel().clip(0), starts
    counts = sparse.csr_array(parts, (len(frame), len(cols)))
    if not known.all():
        counts.eliminate_zeros()
    return Stacked.of(counts, individuals(frame), cols, coding=Answers(cols.index))


def indicator(frame: pd.DataFrame) -> Stacked:
    """A 1 for each answer."""
    places = np.empty(frame.shape, np.int32)
    pairs: list[tuple[Any, Any]] = []
    for at, (name, column) in enumerate(frame.items()):
        codes, labels = categories(column)
        places[:, at] = codes + len(pairs)
        pairs += [(name, label) for label in labels]
    return _table(frame, places, category_labels(pairs))


def recoded(data: Any, cols: Labels, ignore_unseen: bool = False) -> Stacked:
    """New answers on known categories. An unseen one is an error, or is left without a 1."""
    frame = as_frame(data.to_frame().T if isinstance(data, pd.Series) else data)
    if len(lacking := cols.bands[~cols.bands.isin(frame.columns)]):
        raise LabelError(
            f"The new data lacks the variable {listing(lacking)}. Give every active one."
        )
    places = np.empty((len(frame), len(cols.bands)), np.int32)
    for at, (name, members) in enumerate(zip(cols.bands, cols.partition.members(), strict=True)):
        known = dict(zip(cols.points[members], members, strict=True))
        codes, labels = categories(frame[name])
        places[:, at] = np.array([category_place(known, label) for label in labels])[codes]
        if not ignore_unseen and (places[:, at] < 0).any():
            line = int(np.argmax(places[:, at] < 0))
            raise LabelError(
                f"The individual {show(frame.index[line])} answers {show(labels[codes[line]])} to "
                f"{show(name)}, a category that the fit did not see. Recode it as one of "
                f"{listing(known)}, fit again with it, or pass over it with unseen='ignore'."
            )
    return _table(frame, places, cols)


def crossed(first: Stacked, second: Stacked, weights: Array | None = None) -> Stacked:
    """The categories of one indicator table by those of another, over the same individuals."""
    counts = sparse.csr_array(first.raw.T @ weighted(second, weights).raw)
    small = prod(counts.shape) <= 4_000_000 and fits(*counts.shape)
    counts.sum_duplicates()
    return Stacked.of(counts.toarray() if small else counts, first.col_labels, second.col_labels)


def category_place(known: dict[Any, Any], label: Any) -> int:
    """A category's place, or -1. A boolean may go by its name."""
    named = isinstance(label, bool | np.bool_) and str(label) in known
    return int(known.get(str(label) if named else label, -1))


def chosen_categories(table: Stacked, at: Array, names: pd.Index | None = None) -> pd.Categorical:
    """The answers that some indicator columns hold. ``names`` stand for all the columns' labels."""
    part = sparse.csr_array(storage.take(table.counts, None, at))
    if not part.sum(axis=1).all():
        raise InputError("The coded table has lost some of its columns. Give the raw data.")
    labels = pd.Index(
        list((table.col_labels.points if names is None else names)[at]),
        dtype=object,
        tupleize_cols=False,
    )
    return pd.Categorical.from_codes((part > 0) @ np.arange(len(at)), labels)


@record("disjunctive_coding", "categories")
@dataclass(frozen=True, eq=False)
class Answers(Coding):
    """A 1 for each answer, among these (variable, category) pairs."""

    categories: pd.Index

    @property
    def variables(self) -> pd.Index:
        return Labels(self.categories).bands

    def code(self, frame: pd.DataFrame, unseen: Unseen = "error") -> Stacked:
        return recoded(frame, Labels(self.categories), unseen == "ignore")

    def decoded(self, table: Stacked) -> pd.DataFrame:
        pairs = zip(table.col_labels.bands, table.col_labels.partition.members(), strict=True)
        return pd.DataFrame({name: chosen_categories(table, at) for name, at in pairs}, table.rows)


def weighted(indicator: Stacked, weights: Array | None) -> Stacked:
    """The indicator table with each individual's ones replaced by its weight."""
    if weights is None:
        return indicator
    table = indicator.with_counts(storage.scaled_rows(indicator.raw, weights))
    table.coding = Merged()
    return table
