"""Categorical answers as a complete disjunctive table."""

from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, LabelError, listing, show, worded
from .._options import fits
from .._records import record
from .._sides import ROWS
from .._typing import Array
from ..engine import storage
from .coding import Coding, Merged
from .labels import Labels, make_labels
from .stacked import Stacked
from .unseen import REFUSE, UnseenRule
from .variables.given import row_index_of
from .variables.kinds import MISSING, categories
from .variables.non_answers import with_questions
from .variables.spelling import key_of

#: A Burt table of up to this many cells, which is 32 MB, is held dense.
MOST_DENSE = 4_000_000


def individuals(frame: pd.DataFrame) -> Labels:
    """The rows' labels; their numbers, if the labels repeat."""
    index, invented = row_index_of(frame)
    if not index.is_unique:
        index = pd.RangeIndex(len(frame))
        invented = True
    if index.names == [None]:
        index = index.rename("individual")
    return make_labels(index, ROWS, invented)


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


def recoded(frame: pd.DataFrame, cols: Labels, unseen: UnseenRule) -> Stacked:
    """New answers, as indicators of the known categories ``cols``."""
    if not cols.bands.isin(frame.columns).all():
        frame = with_questions(frame, cols.index)
    lacking = cols.bands[~cols.bands.isin(frame.columns)]
    if len(lacking):
        raise LabelError(
            f"The new data lacks the variable {listing(lacking)}. Give every active one."
        )
    places = np.empty((len(frame), len(cols.bands)), np.int32)
    for at, (name, members) in enumerate(zip(cols.bands, cols.partition.members(), strict=True)):
        known = dict(zip(cols.points[members], members, strict=True))
        codes, labels = categories(frame[name])
        places[:, at] = np.array([category_place(known, label) for label in labels])[codes]
        is_unseen = places[:, at] < 0
        if is_unseen.any():
            line = int(np.argmax(is_unseen))
            unseen.report(
                f"The individual {show(frame.index[line])} answers {show(labels[codes[line]])} to "
                f"{show(name)}, a category that the fit did not see",
                f"Recode it as one of {listing(known)}, or fit again with it",
            )
    table = _table(frame, places, cols)
    if places.min() >= 0:
        return table
    shares = cols.partition.shares(unseen.masses_of(cols.index))
    averages = sparse.csr_array(1.0 * (places < 0)) @ cols.partition.spread(shares[:, None]).T
    return table.with_counts(storage.canonical(table.raw + averages))


def crossed(first: Stacked, second: Stacked, weights: Array | None = None) -> Stacked:
    """The categories of one indicator table by those of another, over the same individuals."""
    counts = sparse.csr_array(first.raw.T @ weighted(second, weights).raw)
    small = prod(counts.shape) <= MOST_DENSE and fits(*counts.shape)
    counts.sum_duplicates()
    return Stacked.of(counts.toarray() if small else counts, first.col_labels, second.col_labels)


def category_place(known: dict[Any, Any], label: Any) -> int:
    """A category's place, or -1. A file gives as text what a frame gives as a number or boolean."""
    if label in known and not isinstance(label, bool | np.bool_):
        return int(known[label])
    # A result that was saved may have the blank as a category of its own.
    by_text = {worded(name).strip() or MISSING: place for name, place in known.items()}
    place = by_text.get(worded(label), known.get(label, -1))
    if place < 0 and isinstance(label, str):
        alike = [at for text, at in by_text.items() if key_of(text) == key_of(label)]
        place = alike[0] if len(alike) == 1 and len(key_of(label)) > 1 else -1
    return int(place)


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
    if (np.diff(part.indptr) > 1).any():  # An imputed answer is its likeliest category.
        return pd.Categorical.from_codes(storage.dense(part, "The answers").argmax(axis=1), labels)
    return pd.Categorical.from_codes((part > 0) @ np.arange(len(at)), labels)


@record("disjunctive_coding", "categories")
@dataclass(frozen=True, eq=False)
class Answers(Coding):
    """A 1 for each answer, among these (variable, category) pairs."""

    categories: pd.Index

    @property
    def variables(self) -> pd.Index:
        return Labels(self.categories).bands

    def code(self, frame: pd.DataFrame, unseen: UnseenRule = REFUSE) -> Stacked:
        return recoded(frame, Labels(self.categories), unseen)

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
