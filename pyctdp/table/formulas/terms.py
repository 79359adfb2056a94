"""The terms that a formula stands for, as R's ``terms`` expands them."""

from __future__ import annotations

import ast
from itertools import product
from typing import Any, TypeAlias

from ..._errors import InputError
from .syntax import Node, split_outside_brackets, tokens_of

#: The factors that a term crosses, by their labels.
Term: TypeAlias = dict[str, Node]

MOST_INTERACTIONS = 1000
#: The most names, numbers and operators in one term.
LONGEST_TERM = 500
#: Any other name that starts with "np." and is not called is a variable, such as ``np.ratio``.
NUMPY_CONSTANTS = ("np.pi", "np.e", "np.inf", "np.nan")


def _summands(node: Node) -> list[tuple[str, Node]]:
    """The parts of ``a + b - c``, each with its sign. A sum may be too long for recursion."""
    parts = []
    while node.kind == "operator" and node.value in "+-" and len(node.arguments) == 2:
        parts.append((node.value, node.arguments[1]))
        node = node.arguments[0]
    if node.kind == "operator" and node.value in "+-":
        parts.append((node.value, node.arguments[0]))
    else:
        parts.append(("+", node))
    return parts[::-1]


def has_intercept(node: Node) -> bool:
    """Whether no ``- 1`` or ``+ 0`` has taken the intercept out."""
    is_there = True
    for sign, part in _summands(node):
        if part.kind == "constant":
            is_there = (part.value == 1) == (sign == "+")
    return is_there


def expanded(node: Node, variables: list[Any]) -> list[Term]:
    """The distinct terms, in their order. A dot stands for all the ``variables``."""
    if node.kind == "name" and node.text == ".":
        factors = [Node("name", name, "") for name in variables]
        return [{label_of(factor): factor} for factor in factors]
    if node.kind == "constant":
        if node.value not in (0, 1):
            raise InputError(
                f"The formula has {node.text} as a term. Name a variable without quotes, and put "
                "arithmetic inside I(), as in 'I(2 * a)'."
            )
        return []  # The table is centred, so an intercept changes nothing.
    if node.kind == "operator" and node.value in ("+", "-"):
        terms: list[Term] = []
        for sign, part in _summands(node):
            more = expanded(part, variables)
            terms = terms + more if sign == "+" else without(terms, more)
        return _distinct(terms)
    if _is_too_long(node):
        raise InputError(
            f"A term of the formula has over {LONGEST_TERM} names, numbers and operators. Compute "
            "that variable first, and put it in the data."
        )
    if node.kind != "operator":
        return [{label_of(node): node}]

    operator = node.value
    if operator not in ("^", ":", "*", "%in%", "/"):
        raise InputError(
            f"In the formula, {node.text!r} has {operator} between terms. Put a comparison inside "
            "I(), as in 'I(a > 2)', and variables to take out first inside Condition()."
        )
    left = expanded(node.arguments[0], variables)
    if operator == "^":
        return _power(left, node)
    right = expanded(node.arguments[-1], variables)
    if operator == ":":
        return _crossed(left, right)
    if operator == "*":
        return _distinct(left + right + _crossed(left, right))
    if operator == "%in%":
        return _crossed(left, [_all_factors(right)])
    return _distinct(left + _crossed([_all_factors(left)], right))  # The operator is /.


def _is_too_long(node: Node) -> bool:
    """The sums that an operator crosses may be of any length, so they are not counted."""
    texts = [token.text for token in tokens_of(node.text)]
    if node.kind == "operator":
        return 2 * sum(text in (":", "*", "/", "%in%") for text in texts) > LONGEST_TERM
    return len(texts) > LONGEST_TERM


def _power(terms: list[Term], node: Node) -> list[Term]:
    """The terms, and their interactions up to this order."""
    order = node.arguments[1].value
    if not isinstance(order, float) or order < 1 or order % 1:
        raise InputError(
            f"In the formula, {node.text!r} needs a whole power: the highest order of the "
            f"interactions. For arithmetic, write 'I({node.text})'."
        )
    crossings = terms
    for _ in range(min(int(order), len(terms)) - 1):
        crossings = _crossed(terms, crossings)
    return crossings


def _crossed(left: list[Term], right: list[Term]) -> list[Term]:
    crossings: dict[frozenset[str], Term] = {}
    for first, second in product(left, right):
        crossings.setdefault(frozenset(first | second), first | second)
        if len(crossings) > MOST_INTERACTIONS:
            raise InputError(
                f"The formula makes over {MOST_INTERACTIONS:,} interactions. Lower the power, or "
                "cross fewer variables."
            )
    return list(crossings.values())


def _all_factors(terms: list[Term]) -> Term:
    return {label: factor for term in terms for label, factor in term.items()}


def _distinct(terms: list[Term]) -> list[Term]:
    first_of: dict[frozenset[str], Term] = {}
    for term in terms:
        first_of.setdefault(frozenset(term), term)
    return list(first_of.values())


def without(terms: list[Term], removed: list[Term]) -> list[Term]:
    gone = set(map(frozenset, removed))
    return [term for term in terms if frozenset(term) not in gone]


def label_of(factor: Node) -> str:
    """A factor's name in the results: the same however it was spaced."""
    if factor.kind == "name":
        name = str(factor.value)
        return f"`{name}`" if ":" in name else name
    code, names = as_python(factor.text)
    try:
        label = ast.unparse(ast.parse(code))
    except SyntaxError:
        return " ".join(factor.text.split())
    for stand_in, name in names.items():
        label = label.replace(stand_in, name if name.isidentifier() else f"`{name}`")
    return label


def as_python(text: str) -> tuple[str, dict[str, str]]:
    """The text with Python's power, and with a stand-in for each name that Python cannot hold."""
    text = text[1:-1].strip() if text.startswith("{") else text
    tokens = tokens_of(text)
    names = {}
    for place, token in reversed(list(enumerate(tokens))):
        is_called = text[token.end :].lstrip().startswith(("(", "="))
        is_dotted = token.kind == "name" and "." in token.text and not is_called
        replacement = token.text
        is_foreign = token.text in NUMPY_CONSTANTS or token.text.startswith("contr.")
        if token.kind == "quoted" or (is_dotted and not is_foreign):
            replacement = f"variable_{place}_"
            names[replacement] = token.text.strip("`")
        elif token.text == "^":
            replacement = "**"
        text = text[: token.start] + replacement + text[token.end :]
    return text, names


def factors_of(term: str) -> list[str]:
    """The labels of the factors that a term crosses: "a:log(b)" has "a" and "log(b)"."""
    return split_outside_brackets(term, ":")
