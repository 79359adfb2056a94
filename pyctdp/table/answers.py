"""Categorical answers as a complete disjunctive table."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, LabelError, listing, show
from .._typing import Array
from .side import Side, make_side
from .table import Table

#: The category of a missing answer.
MISSING = "(missing)"


def as_frame(data: Any) -> pd.DataFrame:
    """One line for each individual and one column for each variable."""
    if isinstance(data, str | Table) or (
        not isinstance(data, dict) and np.ndim(data) not in (1, 2)
    ):
        raise InputError(
            "Give a DataFrame with a line for each individual and a column per variable."
        )
    frame = pd.DataFrame(data)
    if frame.empty:
        raise InputError("The data has no lines or no variables. Give some of each.")
    if frame.columns.has_duplicates:
        repeated = frame.columns[frame.columns.duplicated()]
        raise LabelError(f"The variable {listing(repeated)} is repeated. Rename one.")
    return frame


def individuals(frame: pd.DataFrame) -> Side:
    """The lines' labels; their numbers, if the labels repeat."""
    index = frame.index if frame.index.is_unique else pd.RangeIndex(len(frame))
    named = index.nlevels > 1 or index.name is not None
    return make_side(index if named else index.rename("individual"), None, "row")


def categories(column: pd.Series) -> tuple[Array, list[Any]]:
    """Codes and the categories that occur: in a categorical's order, else sorted; missing last."""
    try:
        codes, labels = pd.factorize(column, sort=True)
    except TypeError:
        codes, labels = pd.factorize(column)
    names = list(labels)
    if column.dtype.kind == "f":
        if any(name != np.floor(name) for name in names):
            raise InputError(
                f"The variable {show(column.name)} holds measurements, not categories. Cut it into "
                "classes with pandas.cut, use codings.fuzzy, or make it supplementary."
            )
        names = [int(name) for name in names]
    if (codes < 0).any():
        codes, names = np.where(codes < 0, len(names), codes), [*names, MISSING]
    return codes, names


def category_side(pairs: list[tuple[Any, Any]]) -> Side:
    """Columns labelled (variable, category)."""
    levels = [
        pd.Index([pair[n] for pair in pairs], dtype=object, tupleize_cols=False) for n in (0, 1)
    ]
    codes, labels = zip(*map(pd.factorize, levels), strict=True)
    names = ["variable", "category"]
    return Side(pd.MultiIndex([level.infer_objects() for level in labels], codes, names=names))


def _table(frame: pd.DataFrame, places: Array, cols: Side) -> Table:
    starts = np.arange(
        0, places.size + 1, places.shape[1], dtype=np.int32 if places.size < 2**31 else int
    )
    known = places.ravel() >= 0
    parts = known.astype(float), places.ravel().clip(0), starts
    counts = sparse.csr_array(parts, (len(frame), len(cols)))
    if not known.all():
        counts.eliminate_zeros()
    return Table._of(counts, individuals(frame), cols)


def indicator(frame: pd.DataFrame) -> Table:
    """A 1 for each answer."""
    places = np.empty(frame.shape, np.int32)
    pairs: list[tuple[Any, Any]] = []
    for at, (name, column) in enumerate(frame.items()):
        codes, labels = categories(column)
        places[:, at] = codes + len(pairs)
        pairs += [(name, label) for label in labels]
    return _table(frame, places, category_side(pairs))


def recoded(data: Any, cols: Side, ignore_unseen: bool = False) -> Table:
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
        places[:, at] = np.array([known.get(label, -1) for label in labels])[codes]
        if not ignore_unseen and (places[:, at] < 0).any():
            line = int(np.argmax(places[:, at] < 0))
            raise LabelError(
                f"The individual {show(frame.index[line])} answers {show(labels[codes[line]])} to "
                f"{show(name)}, a category that the fit did not see. Recode it as one of "
                f"{listing(known)}, or fit again with it."
            )
    return _table(frame, places, cols)


def crossed(first: Table, second: Table, weights: Array | None = None) -> Table:
    """The categories of one indicator table by those of another, over the same individuals."""
    right = (
        second._counts if weights is None else sparse.csr_array(second._counts * weights[:, None])
    )
    return Table._of((first._counts.T @ right).toarray(), first._cols, second._cols)
