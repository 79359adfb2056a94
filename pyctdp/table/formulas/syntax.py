"""The text of a formula as a tree, under R's rules of precedence."""

from __future__ import annotations

import re
from typing import Any, Literal, NamedTuple

from ..._errors import InputError

_TOKEN = re.compile(
    r"""(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?(?![\w.]))
      | (?P<name>[\w.]+)
      | (?P<quoted>`[^`]+`)
      | (?P<text>"[^"]*"|'[^']*')
      | (?P<operator>%[^%\s]*%|\*\*|[<>=!]=|&&|\|\||\S)""",
    re.VERBOSE,
)
#: How tightly each operator binds, as in R's help page Syntax.
_BINARY = {"|": 1, "&": 2, "+": 5, "-": 5, "*": 6, "/": 6, ":": 8, "^": 10, "**": 10}
_BINARY |= dict.fromkeys(["<", ">", "<=", ">=", "==", "!="], 4)
_BINARY |= dict.fromkeys(["%in%", "%%", "%/%"], 7)
_UNARY = {"!": 3, "+": 9, "-": 9}
#: Brackets, calls and powers may lie this deep inside one another.
DEEPEST = 50
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    kind: str
    text: str
    start: int
    end: int


class Node(NamedTuple):
    """A name, a constant, an operator with its operands, or a call with its arguments."""

    kind: Literal["name", "constant", "operator", "call", "python"]
    #: The name, the constant, the operator or the function.
    value: Any
    text: str
    arguments: tuple[Node, ...] = ()
    #: The name of each argument of a call, or "".
    keywords: tuple[str, ...] = ()

    def walk(self) -> list[Node]:
        """This node, and all those inside it."""
        return [self, *(inner for argument in self.arguments for inner in argument.walk())]


def tokens_of(text: str) -> list[Token]:
    matches = _TOKEN.finditer(text)
    return [Token(str(one.lastgroup), one[0], one.start(), one.end()) for one in matches]


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """Cut a text at each separator that is not inside brackets or quotes."""
    parts = []
    depth = 0
    start = 0
    for token in tokens_of(text):
        depth += (token.text in _CLOSING) - (token.text in _CLOSING.values())
        if token.text == separator and depth == 0:
            parts.append(text[start : token.start])
            start = token.end
    return [*parts, text[start:]]


class Unreadable(InputError):
    """The text is not an expression of R."""


def parse(text: str) -> Node:
    parser = _Parser(text)
    node = parser.expression()
    if parser.next.kind != "end":
        raise parser.error()
    return node


class _Parser:
    """Precedence climbing: an operand takes the operators that bind at least so tightly."""

    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [*tokens_of(text), Token("end", "", len(text), len(text))]
        self._place = 0
        self._depth = 0

    @property
    def next(self) -> Token:
        return self._tokens[self._place]

    def _take(self) -> Token:
        self._place += 1
        return self._tokens[self._place - 1]

    def _text_from(self, start: int) -> str:
        return self._text[start : self._tokens[self._place - 1].end]

    def error(self) -> Unreadable:
        found = "it ends too early"
        if self.next.kind != "end":
            found = f"{self.next.text!r} is not expected after {self._text[: self.next.start]!r}"
        remedy = "Write it as in 'log(a) + b * c', and put a name with spaces in `backticks`."
        if self.next.text in ("$", "["):
            remedy = "Name each variable alone, and give its data frame as data=."
        return Unreadable(f"The formula {self._text.strip()!r} cannot be read: {found}. {remedy}")

    def expression(self, least_binding: int = 0) -> Node:
        self._depth += 1
        if self._depth > DEEPEST:
            raise InputError(
                f"The formula has over {DEEPEST} levels of brackets and operators. Compute that "
                "variable first, and put it in the data."
            )
        try:
            return self._operations(least_binding)
        finally:
            self._depth -= 1

    def _operations(self, least_binding: int) -> Node:
        start = self.next.start
        node = self._operand()
        while _BINARY.get(self.next.text, -1) >= least_binding:
            operator = self._take().text.replace("**", "^")
            # A power groups from the right, and the other operators from the left.
            right = self.expression(_BINARY[operator] + (operator != "^"))
            node = Node("operator", operator, self._text_from(start), (node, right))
        return node

    def _operand(self) -> Node:
        token = self.next
        if token.text in _UNARY:
            self._take()
            operand = self.expression(_UNARY[token.text])
            return Node("operator", token.text, self._text_from(token.start), (operand,))
        if token.text == "(":
            self._take()
            inner = self.expression()
            self._expect(")")
            return inner
        if token.text == "{":
            return self._python(token.start)
        if token.kind in ("operator", "end"):
            raise self.error()
        self._take()
        if token.kind == "number":
            return Node("constant", float(token.text.rstrip("L")), token.text)
        if token.kind == "text":
            return Node("constant", token.text[1:-1], token.text)
        if token.kind == "name" and self.next.text == "(":
            return self._call(token)
        return Node("name", token.text.strip("`"), token.text)

    def _expect(self, text: str) -> None:
        if self.next.text != text:
            raise self.error()
        self._take()

    def _call(self, function: Token) -> Node:
        opening = self._place
        self._take()
        arguments: list[Node] = []
        keywords = []
        try:
            while self.next.text != ")":
                if arguments:
                    self._expect(",")
                keyword = ""
                if self.next.kind == "name" and self._tokens[self._place + 1].text == "=":
                    keyword = self._take().text
                    self._take()
                keywords.append(keyword)
                arguments.append(self.expression())
        except Unreadable:
            if self.next.text == "$":
                raise
            self._place = opening
            return self._python(function.start)
        self._take()
        text = self._text_from(function.start)
        return Node("call", function.text, text, tuple(arguments), tuple(keywords))

    def _python(self, start: int) -> Node:
        """Brackets whose contents are not R. They may still be Python."""
        depth = 0
        while self.next.kind != "end":
            bracket = self._take().text
            depth += (bracket in _CLOSING) - (bracket in _CLOSING.values())
            if depth == 0:
                return Node("python", None, self._text_from(start))
        raise self.error()
