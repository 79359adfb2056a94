"""Variables that describe the points of a table, as the columns of a regression."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._errors import InputError, listing, show, warn
from .._options import ensure_fits
from .._typing import Array
from .answers import category_labels
from .variables import kinds


class Design(NamedTuple):
    """A row for each point, and a column for each number and for each category."""

    values: Array
    #: The columns' (variable, category), with "" for a number.
    terms: pd.Index
    #: The term of a formula that each column belongs to, if that is not always its variable.
    owners: pd.Index | None = None


def design(frame: pd.DataFrame, what: str) -> Design:
    """The design of typed variables that are paired with their points."""
    blocks = []
    terms: list[tuple[object, object]] = []
    for name, column in frame.items():
        if kinds.is_number(column):
            values = kinds.numbers(column)
            is_gap = ~np.isfinite(values)
            if is_gap.any():
                raise missing_number(what, name, frame.index[is_gap])
            blocks.append(values[:, None])
            terms.append((name, ""))
            continue
        is_gap = kinds.is_missing(column)
        if is_gap.any():
            warn_of_missing_category(what, name, frame.index[is_gap])
        codes, categories = kinds.categories(column)
        ensure_fits(f"The categories of {show(name)}", len(codes), len(categories))
        blocks.append(1.0 * (codes[:, None] == np.arange(len(categories))))
        terms += [(name, category) for category in categories]
    return Design(np.hstack(blocks), category_labels(terms).index)


def decoded(values: Array, terms: pd.Index) -> dict[Any, Any]:
    """The variables behind a design. A term that is neither a number nor a factor is left out."""
    names = terms.get_level_values(0)
    is_number = numeric_terms(terms)
    variables: dict[Any, Any] = {}
    for name in names.unique():
        at = np.flatnonzero(names.isin([name]))
        columns = values[:, at]
        if is_number[at[0]]:
            variables[name] = columns[:, 0]
        elif np.isin(columns, (0, 1)).all() and (columns.sum(axis=1) == 1).all():
            categories = terms.get_level_values(1)[at]
            variables[name] = pd.Categorical.from_codes(columns.argmax(axis=1), categories)
    return variables


def missing_number(what: str, name: Hashable, rows: pd.Index) -> InputError:
    return InputError(
        f"In {what}, {show(name)} has no value for {listing(rows)}. Fill it in, as with impute; or "
        "leave those rows out, which cca and envfit do with missing='drop'."
    )


def warn_of_missing_category(what: str, name: Hashable, rows: pd.Index) -> None:
    warn(
        f"In {what}, {show(name)} has no value for {listing(rows)}, which makes the category "
        f"{kinds.MISSING!r}. To leave those rows out of cca or envfit, pass missing='drop'."
    )


def is_incomplete(frame: pd.DataFrame) -> Array:
    """The rows that lack the value of some variable."""
    return np.any([kinds.is_missing(column) for _, column in frame.items()], axis=0)


def check_some_are_complete(n_incomplete: int, n_rows: int) -> None:
    if n_incomplete == n_rows:
        raise InputError("Every row has a missing value. Leave out the variables that have most.")


def numeric_terms(terms: pd.Index) -> Array:
    """Which terms are numbers. In a saved result, a category may be named "" too."""
    is_alone = ~terms.get_level_values(0).duplicated(keep=False)
    return np.asarray(terms.get_level_values(1) == "") & is_alone


def owners_of(terms: pd.Index, owners: pd.Index | None) -> pd.Index:
    """For each column of a design, the variable or the formula's term that it is tested with."""
    return terms.get_level_values(0) if owners is None else owners


def terms_note(heading: str, terms: pd.Index | None) -> list[str]:
    """The summary's line on which of a design's variables are numbers, and which categories."""
    if terms is None:
        return []
    names = terms.get_level_values(0)
    is_numeric = numeric_terms(terms)
    return kinds.kinds_sentence(heading, names[is_numeric], names[~is_numeric].unique())


def groupings_of(frame: pd.DataFrame) -> pd.DataFrame:
    """The variables whose values repeat, as codes from 0. A missing value has the code -1.

    A result keeps these, and not the values, which its user may not wish to pass on.
    """
    codes = {}
    for name, column in frame.items():
        if isinstance(name, str) and isinstance(column.iloc[0], Hashable):
            own_codes, groups = pd.factorize(column.mask(kinds.is_missing(column)))
            if len(groups) < len(column):
                codes[name] = own_codes.astype(np.int32)
    return pd.DataFrame(codes, pd.RangeIndex(len(frame)))
