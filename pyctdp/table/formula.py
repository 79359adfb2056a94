"""R's model formulas, through formulaic."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, listing, require
from .answers import category_labels
from .design import Design, design
from .labels import unknown
from .variables import kinds

_DOT = re.compile(r"(?<![\w.)`])\.(?![\w.`])")
_CONDITION = re.compile(r"Condition\((.*)\)", re.DOTALL)


def _formulaic() -> Any:
    return require("formulaic", "formulaic", "formulas", "A formula")


def _r_functions() -> dict[str, Any]:
    """Those that formulaic lacks."""
    return {"factor": _formulaic().transforms.C, "sqrt": np.sqrt, "log1p": np.log1p}


@contextmanager
def _reading(text: str) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except (_formulaic().errors.FormulaicError, SyntaxError) as error:
        reason = str(error).split("\n")[0].rstrip(".")
        raise InputError(
            f"The formula {text!r} cannot be read: {reason}. Write it as in 'log(a) + b * c'."
        ) from None


def _as_python(text: str, names: list[Any]) -> str:
    """R writes a power with ^, and allows a dot in a name."""

    def rewritten(match: re.Match[str]) -> str:
        if match[0] == "^":
            return "**"
        return f"`{match[0]}`" if match[0] in names else match[0]

    return re.sub(r"`[^`]*`|\^|\w+(?:\.\w*)+", rewritten, text)


def _terms(text: str) -> list[Any]:
    with _reading(text):
        # An intercept would take the place of a variable that is called 1.
        parser = _formulaic().parser.DefaultFormulaParser(include_intercept=False)
        parsed = _formulaic().Formula(text, _parser=parser)
    if not isinstance(parsed, _formulaic().SimpleFormula):
        raise InputError(f"The formula {text!r} has several parts. Join them with +.")
    return [term for term in parsed if term.degree]


@dataclass(frozen=True)
class Formula:
    """The terms of a right-hand side, main effects first."""

    terms: list[Any]

    @classmethod
    def split(cls, text: str, names: list[Any]) -> tuple[Formula | None, Formula | None]:
        """The terms outside Condition(), and those inside. A dot stands for all the ``names``."""
        everything = "(" + " + ".join(f"`{name}`" for name in names) + ")"
        right_side = _DOT.sub(lambda _: everything, _as_python(text.rpartition("~")[2], names))
        outside = []
        inside = []
        for term in _terms(right_side):
            matches = [_CONDITION.fullmatch(factor.expr) for factor in term.factors]
            if not any(matches):
                outside.append(term)
            elif len(matches) == 1 and matches[0]:
                inside += _terms(matches[0][1])
            else:
                raise InputError("Condition() cannot be crossed. Put the whole term inside it.")
        outside = [term for term in outside if term not in inside]
        return cls(outside) if outside else None, cls(inside) if inside else None

    def variables(self, names: list[Any]) -> list[Any]:
        """Those of the data's variables that it uses."""
        by_text = {str(name): name for name in names}
        used = []
        for factor in (factor for term in self.terms for factor in term.factors):
            if factor.expr in by_text:
                used.append(by_text[factor.expr])
                continue
            is_name = factor.eval_method.value == "lookup"
            words = re.findall(r"`([^`]+)`|([^\W\d][\w.]*+)(?![(=])", factor.expr)
            mentioned = [quoted or plain for quoted, plain in words]
            if is_name or not any(word in by_text for word in mentioned):
                raise unknown(factor.expr if is_name else mentioned[0], "variable in data", names)
            used += [by_text[word] for word in mentioned if word in by_text]
        return list(dict.fromkeys(used))

    def design(self, frame: pd.DataFrame, what: str) -> Design:
        """Every term in full, with a column for each category or crossing that occurs."""
        design(frame, what)  # It refuses a missing number, and warns of a missing category.
        data = pd.DataFrame({str(name): _plain(column) for name, column in frame.items()})
        blocks = []
        labels: list[tuple[Any, Any]] = []
        owners = []
        for term in self.terms:
            name = ":".join(factor.expr for factor in term.factors)
            with _reading(name):
                matrix = (
                    _formulaic()
                    .Formula([term])
                    .get_model_matrix(
                        data, context=_r_functions(), ensure_full_rank=False, na_action="ignore"
                    )
                )
            values = matrix.to_numpy(float)
            is_gap = ~np.isfinite(values).all(axis=1)
            if is_gap.any():
                raise InputError(
                    f"In {what}, {name} has no finite value for {listing(frame.index[is_gap])}. "
                    "Use another function, such as log1p."
                )
            is_used = values.any(axis=0) | (values.shape[1] == 1)
            blocks.append(values[:, is_used])
            labels += _labels(name, list(matrix.columns[is_used]), blocks[-1])
            owners += [name] * is_used.sum()
        return Design(np.hstack(blocks), category_labels(labels).index, pd.Index(owners))


def _plain(column: pd.Series) -> Any:
    if kinds.is_number(column):
        return kinds.numbers(column)
    codes, categories = kinds.categories(column)
    return pd.Categorical.from_codes(codes, list(map(str, categories)))


def _labels(term: str, columns: list[str], values: np.ndarray) -> list[tuple[str, str]]:
    """A term whose columns sort the rows into categories is a factor. Others are numbers."""
    is_factor = np.isin(values, (0, 1)).all() and (values.sum(axis=1) == 1).all()
    if is_factor and len(columns) > 1:
        return [(term, ":".join(re.findall(r"\[(.*?)\](?=:|$)", column))) for column in columns]
    return [(term if len(columns) == 1 else column, "") for column in columns]


def factors_of(term: str) -> list[str]:
    """The factors that a term crosses: "a:log(b)" has "a" and "log(b)"."""
    return term.split(":")
