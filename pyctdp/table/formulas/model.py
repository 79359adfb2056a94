"""A formula's terms, and the columns of the regression that they make."""

from __future__ import annotations

from dataclasses import dataclass
from math import prod
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, show
from ..._options import ensure_fits
from ..._typing import Array
from ..answers import category_labels
from ..design import Design, missing_number, warn_of_missing_category
from ..variables.kinds import MISSING
from . import values
from .evaluation import evaluated, variables_in
from .syntax import Node, parse, split_outside_brackets, tokens_of
from .terms import Term, expanded, has_intercept, without
from .values import Logical, Value


class _Columns(NamedTuple):
    """The columns of one factor, each with its category, its number, or "" if it is alone."""

    values: Array
    names: list[str]
    is_categorical: bool


def right_side(text: str, names: list[Any]) -> Node:
    """The terms after ~. What stands before it can only be a name for the table."""
    *left_sides, right = split_outside_brackets(text, "~")
    if len(left_sides) > 1:
        raise InputError(f"The formula {text!r} has several ~. Keep one, and join terms with +.")
    if left_sides and left_sides[0].strip():
        left = left_sides[0].strip()
        if [token.kind for token in tokens_of(left)] not in (["name"], ["quoted"]):
            raise InputError(
                f"The formula has {left!r} on the left of ~, but the table is analysed as it is "
                "given. Transform or select it first, as in numpy.log1p(counts), and keep only the "
                "right side."
            )
        if left.strip("`") in map(str, names):
            raise InputError(
                f"The formula has the variable {show(left)} on the left of ~, but what is "
                "explained is always the table. Keep only the right side."
            )
    return parse(right)


@dataclass(frozen=True)
class Formula:
    """The terms of a right-hand side, main effects first."""

    terms: list[Term]
    #: The table is centred anyway. But the intercept decides how R codes the interactions.
    has_intercept: bool = True

    @classmethod
    def of(cls, terms: list[Term], has_intercept: bool = True) -> Formula | None:
        return cls(sorted(terms, key=len), has_intercept) if terms else None

    @classmethod
    def split(cls, text: str, names: list[Any]) -> tuple[Formula | None, Formula | None]:
        """The terms outside Condition(), and those inside. A dot stands for all the ``names``."""
        outside = []
        inside = []
        tree = right_side(text, names)
        for term in expanded(tree, names):
            conditions = [one for one in term.values() if _is_condition(one)]
            if not conditions:
                outside.append(term)
            elif len(term) == 1 and len(conditions[0].arguments) == 1:
                inside += expanded(conditions[0].arguments[0], names)
            elif len(term) == 1 and conditions[0].kind == "python":
                parse(conditions[0].text.removeprefix("Condition"))  # It raises the error.
            else:
                raise InputError(
                    "Condition() takes one sum of terms, and cannot be crossed. Write it as in "
                    "'a + Condition(b * c + d)'."
                )
        return cls.of(without(outside, inside), has_intercept(tree)), cls.of(inside)

    @property
    def _factors(self) -> Term:
        return {label: factor for term in self.terms for label, factor in term.items()}

    def variables(self, names: list[Any]) -> list[Any]:
        """Those of the data's variables that it uses."""
        used = [name for factor in self._factors.values() for name in variables_in(factor, names)]
        return list(dict.fromkeys(used))

    def _values(self, frame: pd.DataFrame) -> dict[str, Value]:
        columns = {str(name): values.of_column(column) for name, column in frame.items()}
        return {label: evaluated(one, columns, len(frame)) for label, one in self._factors.items()}

    def is_incomplete(self, frame: pd.DataFrame) -> Array:
        """The rows for which some term has no value."""
        return np.any([values.is_missing(one) for one in self._values(frame).values()], axis=0)

    def design(self, frame: pd.DataFrame, what: str, is_kept: Array | None = None) -> Design:
        """Every term in full, with a column for each category or crossing that occurs.

        As in R's ``model.frame``, a term such as ``cut(a, 3)`` is computed on all the rows, and
        only then are those dropped that are not kept.
        """
        value_of = self._values(frame)
        if is_kept is not None:
            value_of = {label: values.of_rows(one, is_kept) for label, one in value_of.items()}
            frame = frame[is_kept]
        columns_of = {}
        for label, value in value_of.items():
            factor = self._factors[label]
            columns_of[label] = _checked_columns(value, label, factor, frame, what)

        blocks = []
        labels: list[tuple[Any, Any]] = []
        owners = []
        in_full: list[Term] = []
        spared = None if self.has_intercept else _first_contrast(self.terms, columns_of)
        for place, term in enumerate(self.terms):
            name = ":".join(term)
            factors = {label: columns_of[label] for label in term}
            contrasted = _contrasted(term, self.terms[:place], in_full, columns_of)
            contrasted = [label for label in contrasted if (place, label) != spared]
            if not contrasted:
                in_full.append(term)
            for label in contrasted:
                factors[label] = _contrasts(factors[label], value_of[label])
            if len(term) == 1 and isinstance(value_of[name], Logical) and term[name].kind != "name":
                factors[name] = _as_one_number(factors[name])
            block, block_labels = _product(factors)
            blocks.append(block)
            labels += block_labels
            owners += [name] * len(block_labels)
        return Design(np.hstack(blocks), category_labels(labels).index, pd.Index(owners))


def _is_condition(factor: Node) -> bool:
    return factor.kind != "name" and tokens_of(factor.text)[0].text == "Condition"


def _checked_columns(
    value: Value, label: str, factor: Node, frame: pd.DataFrame, what: str
) -> _Columns:
    if isinstance(value, np.ndarray):
        numbers = value.reshape(len(value), -1)
        is_bad = ~np.isfinite(numbers).all(axis=1)
        if is_bad.any():
            used = frame.loc[is_bad, variables_in(factor, list(frame.columns))]
            for name, column in used.items():
                if column.hasnans:
                    raise missing_number(what, name, column.index[column.isna()])
            raise InputError(
                f"In {what}, {label} has no finite value for {listing(frame.index[is_bad])}. Use "
                "another function, such as log1p."
            )
        names = [str(place + 1) for place in range(numbers.shape[1])]
        return _Columns(numbers, names if len(names) > 1 else [""], False)

    categories = values.factor(value).remove_unused_categories()
    names = list(map(str, categories.categories))
    codes = np.where(categories.isna(), len(names), categories.codes)
    if categories.isna().any():
        warn_of_missing_category(what, label, frame.index[categories.isna()])
        names.append(MISSING)
    ensure_fits(f"The categories of {label}", len(codes), len(names))
    return _Columns(1.0 * (codes[:, None] == np.arange(len(names))), names, True)


def _contrasted(
    term: Term, earlier: list[Term], in_full: list[Term], columns_of: dict[str, _Columns]
) -> list[str]:
    """The factors of an interaction that R codes by contrasts, where that changes the model.

    R does so if the rest of the term is a part of an earlier term. That changes nothing if the
    earlier term is coded in full, and its further factors are categories.
    """
    contrasted = []
    for label in term:
        rest = term.keys() - {label}
        is_in_earlier = any(rest <= other.keys() for other in earlier)
        further = [other.keys() - rest for other in in_full if rest <= other.keys()]
        is_spanned = any(all(columns_of[one].is_categorical for one in more) for more in further)
        if columns_of[label].is_categorical and rest and is_in_earlier and not is_spanned:
            contrasted.append(label)
    return contrasted


def _first_contrast(terms: list[Term], columns_of: dict[str, _Columns]) -> tuple[int, str] | None:
    """The first term and factor with contrasts. With no intercept, R codes it in full."""
    for place, term in enumerate(terms):
        for label, columns in columns_of.items():
            rest = term.keys() - {label}
            has_contrasts = not rest or any(rest <= other.keys() for other in terms[:place])
            if label in term and columns.is_categorical and has_contrasts:
                return place, label
    return None


def _contrasts(columns: _Columns, value: Value) -> _Columns:
    """R's default contrasts: with the first category, or summing to zero if there is an order."""
    contrasts = columns.values[:, 1:]
    if isinstance(value, pd.Categorical) and value.ordered:
        contrasts = contrasts - columns.values[:, :1]
    return _Columns(contrasts, columns.names[1:], False)


def _as_one_number(columns: _Columns) -> _Columns:
    """A comparison is drawn as one arrow, towards the rows for which it holds."""
    if MISSING in columns.names:
        return columns
    return _Columns(columns.values[:, -1:], [""], False)


def _product(factors: dict[str, _Columns]) -> tuple[Array, list[tuple[str, str]]]:
    """The columns of a term, and their (variable, category). The first factor varies fastest."""
    n_rows = len(next(iter(factors.values())).values)
    ensure_fits("An interaction", n_rows, prod(len(one.names) for one in factors.values()))
    block = np.ones((n_rows, 1))
    crossings: list[tuple[str, ...]] = [()]
    for columns in factors.values():
        block = (columns.values[:, :, None] * block[:, None, :]).reshape(n_rows, -1)
        crossings = [(*before, name) for name in columns.names for before in crossings]
    is_used = block.any(axis=0) | (block.shape[1] == 1)

    is_factor = all(columns.is_categorical for columns in factors.values())
    labels = []
    for place in np.flatnonzero(is_used):
        if is_factor:
            labels.append((":".join(factors), ":".join(crossings[place])))
            continue
        pairs = zip(factors, crossings[place], strict=True)
        labels.append(
            (":".join(f"{label}[{name}]" if name else label for label, name in pairs), "")
        )
    return block[:, is_used], labels
