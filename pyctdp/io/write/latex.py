"""A result's tables as LaTeX, for the booktabs package."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import pandas as pd

from ..._errors import check_count
from ..._typing import FilePath
from ...core.formats import column_texts
from ...core.result import Result
from ..atomic import replacing
from . import cells

#: Our names of columns and of labels, in the words of a paper.
HEADINGS = {
    "adjusted_r2": "Adjusted $R^2$",
    "approximate": "Approximate",
    "axis": "Axis",
    "band": "Band",
    "band_total": r"Band's contribution (\%)",
    "benzecri": r"Modified rate (\%)",
    "category": "Category",
    "chi2": r"$\chi^2$",
    "class": "Class",
    "contrib": r"Contribution (\%)",
    "coord": "Coordinate",
    "correlation": "Correlation",
    "cos2": "Squared cosine",
    "cumulative": "Cumulative percent",
    "difference": "Difference",
    "dist2": "Squared distance",
    "eigenvalue": "Eigenvalue",
    "eta2": r"$\eta^2$",
    "F": "$F$",
    "first_group": "First group",
    "greenacre": r"Adjusted inertia (\%)",
    "group": "Group",
    "inertia": "Inertia",
    "mass": "Mass",
    "mean": "Mean",
    "p_value": "$p$",
    "part": "Part",
    "percent": "Percent",
    "percent_of_rest": "Percent of the remaining inertia",
    "pillai": "Pillai's trace",
    "point": "Point",
    "prob_large": "Pr(large)",
    "prob_negligible": "Pr(negligible)",
    "r2": "$R^2$",
    "replicates": "Replicates",
    "residual_df": "Residual df",
    "scaled_deviation": "Scaled deviation",
    "second_group": "Second group",
    "side": "Side",
    "sign": "Sign",
    "size": "Size",
    "test_value": "Test value",
    "variable": "Variable",
}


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


def _line(texts: Iterable[str]) -> str:
    return " & ".join(texts) + r" \\"


def _body(frame: pd.DataFrame, digits: int) -> Iterator[list[str]]:
    """The lines' cells. A band is named on its first line only, and a missing number is blank."""
    columns = []
    for _, column in frame.items():
        if column.dtype.kind in "biuf":
            texts = column_texts(column, digits, blank="")
            columns.append([text.replace("<", "$<$") for text in texts])
        else:
            columns.append(list(map(escaped, cells.texts_of(column))))
    previous: tuple[str, ...] = ()
    for place, labels in enumerate(zip(*cells.label_columns(frame.index), strict=True)):
        shown = [
            "" if labels[: level + 1] == previous[: level + 1] else escaped(label)
            for level, label in enumerate(labels[:-1])
        ]
        yield [*shown, escaped(labels[-1]), *(column[place] for column in columns)]
        previous = labels


def _header(frame: pd.DataFrame) -> Iterator[str]:
    """Columns that have a name of their own are the user's labels, and stay as they are."""
    are_ours = not any(frame.columns.names)
    for texts in cells.header(frame):
        n_labels = frame.index.nlevels
        headings = [_in_words(text) for text in texts[:n_labels]]
        headings += map(_in_words if are_ours else escaped, texts[n_labels:])
        yield _line(headings)


def _in_words(name: str) -> str:
    return HEADINGS.get(name) or escaped(name.replace("_", " "))


def to_latex(result: Result, path: FilePath | None, table: str | None, digits: int) -> str:
    """A ``tabular`` for each table."""
    digits = check_count("digits", digits, 0)

    parts = []
    written = set()
    for name, whole in cells.chosen(result, table).items():
        if id(whole) in written:  # The same table, under another name.
            continue
        written.add(id(whole))
        frame, note = result._for_print(whole)
        layout = "l" * frame.index.nlevels + "r" * frame.shape[1]
        lines = [f"% {' '.join(name.split())}", rf"\begin{{tabular}}{{{layout}}}", r"\toprule"]
        lines += _header(frame)
        lines += [r"\midrule", *map(_line, _body(frame, digits))]
        lines.append(r"\bottomrule")
        if note:
            lines.append(rf"\multicolumn{{{len(layout)}}}{{l}}{{{escaped(note)}}} \\")
        parts.append("\n".join([*lines, r"\end{tabular}"]) + "\n")
    text = "\n".join(parts)
    if path is not None:
        with replacing(path) as draft:
            draft.write_text(text, encoding="utf-8")
    return text
