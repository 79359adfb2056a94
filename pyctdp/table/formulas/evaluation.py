"""The value of one factor of a formula, such as ``log(depth)``."""

from __future__ import annotations

import ast
import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, require
from ..labels import unknown
from . import values
from .functions import CONSTANTS, FUNCTIONS
from .syntax import Node, tokens_of
from .terms import NUMPY_CONSTANTS, as_python
from .values import Meaningless, Value

#: The functions that only the package formulaic has. It also takes NumPy's, as in ``np.log``.
_OF_FORMULAIC = (
    "C",
    "center",
    "standardize",
    "bs",
    "cr",
    "cc",
    "cs",
    "exp2",
    "exp10",
    "lag",
    "hashed",
)


def is_python(factor: Node) -> bool:
    """Whether the factor is written for formulaic, and not for R."""
    for node in factor.walk():
        is_foreign_call = node.kind == "call" and node.value in _OF_FORMULAIC
        is_numpy = node.text in NUMPY_CONSTANTS or (
            node.kind == "call" and node.text.startswith("np.")
        )
        if node.kind == "python" or is_foreign_call or is_numpy or "ddof" in node.keywords:
            return True
    return False


def variables_in(factor: Node, names: list[Any]) -> list[Any]:
    """The variables that a factor uses. A variable hides a constant of the same name."""
    by_text = {str(name): name for name in names}
    if is_python(factor):
        words = [token.text.strip("`") for token in tokens_of(factor.text)]
        if not by_text.keys() & set(words):
            raise InputError(
                f"In the formula, {factor.text!r} cannot be read, or uses no variable of the data. "
                "Write it as in R: 'log(a) + I(b^2)'."
            )
        return [by_text[word] for word in words if word in by_text]
    used = []
    for node in factor.walk():
        if node.kind == "call" and node.value not in FUNCTIONS:
            raise InputError(
                f"The formula calls {node.value}(), which is not available here. Compute that "
                "variable first, and put it in the data. The functions are "
                f"{listing(FUNCTIONS, 60)}."
            )
        if node.kind == "name" and str(node.value) in by_text:
            used.append(by_text[str(node.value)])
        elif node.kind == "name" and node.value not in CONSTANTS:
            raise unknown(node.value, "variable in data", names)
    return used


def evaluated(factor: Node, columns: Mapping[str, Value], n_rows: int) -> Value:
    """A value for each row. ``columns`` are the variables, by their names as text."""
    try:
        with np.errstate(all="ignore"):
            value = _by_formulaic(factor, columns) if is_python(factor) else _value(factor, columns)
        if len(values.is_missing(value)) != n_rows:
            raise Meaningless("does not give one value for each row. Use a variable of the data")
    except Meaningless as error:
        raise InputError(f"In the formula, {factor.text!r} {error}.") from None
    return value


def _value(node: Node, columns: Mapping[str, Value]) -> Value:
    if node.kind == "constant":
        return values.constant(node.value)
    if node.kind == "name":
        return columns[str(node.value)] if str(node.value) in columns else CONSTANTS[node.value]
    arguments = [_value(argument, columns) for argument in node.arguments]
    if node.kind == "operator" and len(arguments) == 1:
        return values.unary(node.value, *arguments)
    if node.kind == "operator":
        return values.binary(node.value, *arguments)

    function = FUNCTIONS[node.value]
    pairs = list(zip(node.keywords, arguments, strict=True))
    named = {keyword.replace(".", "_"): argument for keyword, argument in pairs if keyword}
    unnamed = [argument for keyword, argument in pairs if not keyword]
    signature = inspect.signature(function)
    try:
        signature.bind(*unnamed, **named)
    except TypeError:
        known = ", ".join(name.replace("_", ".") for name in signature.parameters)
        raise Meaningless(
            f"has arguments that cannot be used. {node.value}() takes: {known}"
        ) from None
    return function(*unnamed, **named)


def _by_formulaic(factor: Node, columns: Mapping[str, Value]) -> Value:
    """Only the user's own text is run. It sees the variables and formulaic's functions."""
    formulaic = require("formulaic", "formulaic", "formulas", f"The term {factor.text!r}")
    code, stand_ins = as_python(factor.text)
    data = {}
    for name, column in columns.items():
        is_number = isinstance(column, np.ndarray)
        data[name] = column if is_number else values.factor(column).rename_categories(str)
    data |= {stand_in: data[name] for stand_in, name in stand_ins.items() if name in data}
    context = {"factor": formulaic.transforms.C, "sqrt": np.sqrt, "log1p": np.log1p}
    known = {*data, *context, *formulaic.transforms.TRANSFORMS}
    try:
        for node in ast.walk(ast.parse(code)):
            if isinstance(node, ast.Name) and node.id not in known:
                raise NameError(f"{stand_ins.get(node.id, node.id)!r} is not known")
            if isinstance(node, ast.Attribute) and node.attr.startswith("_"):
                raise NameError(f"{node.attr!r} is private")
        term = formulaic.parser.types.Term(
            [formulaic.parser.types.Factor(code, eval_method="python")]
        )
        matrix = formulaic.Formula([term]).get_model_matrix(
            pd.DataFrame(data), context=context, ensure_full_rank=False, na_action="ignore"
        )
    except (
        formulaic.errors.FormulaicError,
        SyntaxError,
        NameError,
        ValueError,
        TypeError,
    ) as error:
        reason = "" if isinstance(error, SyntaxError) else f" ({str(error).splitlines()[0]})"
        raise Meaningless(f"cannot be read{reason}. Write it as in R: 'log(a) + I(b^2)'") from None

    block = matrix.to_numpy(float)
    if block.shape[1] == 1:
        return block[:, 0]
    if np.isin(block, (0, 1)).all() and (block.sum(axis=1) <= 1).all():
        names = [column[len(code) + 1 : -1] for column in matrix.columns]
        return pd.Categorical.from_codes(
            np.where(block.any(axis=1), block.argmax(axis=1), -1), names
        )
    return block
