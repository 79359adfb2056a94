"""A result's tables as LaTeX, for the booktabs package."""

from __future__ import annotations

import re
from functools import cache
from typing import Any

from ..._errors import check_count
from ..._typing import FilePath
from ...core.result import Result, number
from ..atomic import replacing
from . import cells


@cache
def _encoder() -> Any:
    from pylatexenc import latexencode

    # These would start an optional argument after a line's end, or join in a ligature.
    escapes = {
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "|": r"\textbar",
        "`": r"\textasciigrave",
        "-": "-{}",
    }
    first = latexencode.UnicodeToLatexConversionRule(
        latexencode.RULE_DICT, {ord(c): v for c, v in escapes.items()}
    )
    return latexencode.UnicodeToLatexEncoder(
        conversion_rules=[first, "defaults"], unknown_char_policy="keep", unknown_char_warning=False
    )


def escaped(text: str) -> str:
    plain = re.sub(r"[\0-\x1f\x7f-\x9f\u2028\u2029]", " ", text)
    return re.sub(r"-\{\}(?!-)", "-", _encoder().unicode_to_latex(plain))


def to_latex(result: Result, path: FilePath | None, table: str | None, digits: int) -> str:
    """A ``tabular`` for each table."""
    check_count("digits", digits, 0)

    def line(values: Any) -> str:
        texts = (
            escaped(v)
            if isinstance(v, str)
            else number(v, digits)
            if isinstance(v, float)
            else str(v)
            for v in values
        )
        return " & ".join(texts) + r" \\"

    parts = []
    for name, frame in cells.chosen(result, table).items():
        layout = "l" * frame.index.nlevels + "r" * frame.shape[1]
        lines = [f"% {' '.join(name.split())}", rf"\begin{{tabular}}{{{layout}}}", r"\toprule"]
        lines += [*map(line, cells.header(frame)), r"\midrule", *map(line, cells.lines(frame))]
        parts.append("\n".join([*lines, r"\bottomrule", r"\end{tabular}"]) + "\n")
    text = "\n".join(parts)
    if path is not None:
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
    return text
