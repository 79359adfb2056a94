"""The lines of a questionnaire that are no respondent: further headers, and footers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...._typing import Array
from ....table.total_names import Naming, namings
from ..body import Body
from ..grid import NUMBER, TEXT, Grid
from ..plan import Plan

#: The most lines under the header that may be headers too, and the most lines of a footer.
MOST_HEADERS = 3
MOST_FOOTERS = 5
#: It takes so many respondents to show what the usual answers are.
LEAST_RESPONDENTS = 8
#: A question is closed if under this share of its answers occur only once.
CLOSED_SHARE = 0.4
#: What SurveyMonkey writes under a question that has a single column.
_SINGLE_ANSWER = ("Response", "Open-Ended Response")


class _Answers:
    """What is usual in each question. Rows are those of the grid, whose first is the header."""

    def __init__(self, grid: Grid, cols: list[int]) -> None:
        self.cells = grid.text(slice(None), cols)
        self.kinds = grid.kinds[:, cols]
        codes = grid.codes[:, cols]
        self.is_alone = np.column_stack(
            [np.bincount(one[1:], minlength=one[0] + 1)[one] == 1 for one in codes.T]
        )
        has_enough = len(codes) > LEAST_RESPONDENTS
        self.is_closed = (self.is_alone[1:].mean(axis=0) < CLOSED_SHARE) & has_enough
        n_numbers = (self.kinds[1:] == NUMBER).sum(axis=0)
        n_words = (self.kinds[1:] == TEXT).sum(axis=0)
        self.is_numeric = (n_numbers >= 3) & (n_words <= np.minimum(2, n_numbers / 3))

    def is_strange(self, row: int) -> bool:
        """Whether a line's cells are all unlike the answers of the others."""
        cells = self.cells[row]
        kinds = self.kinds[row]
        if any(cell.startswith('{"ImportId"') for cell in cells):  # Qualtrics
            return True
        is_called_total = (
            namings(pd.Index(cells[:1]))[0] == Naming.PLAINLY and self.is_alone[row, 0]
        )
        if (
            is_called_total
            and not (kinds[1:] == TEXT).any()
            and not self.is_closed[1:][kinds[1:] > 0].any()
        ):
            return True
        is_telling = (cells != "") & (self.is_closed | self.is_numeric)
        is_ordinary = np.where(self.is_numeric, kinds == NUMBER, ~self.is_alone[row])
        words = cells[is_telling & (kinds == TEXT)]
        if not len(words):
            return False
        is_total = namings(pd.Index(words)).max() >= Naming.LIKELY
        if is_total:  # A line of totals has numbers of its own.
            is_ordinary &= ~self.is_alone[row]
        if (is_telling & is_ordinary).any():
            return False
        has_sentence = any(len(word.split()) > 2 or word[-1] in "?:" for word in words)
        has_unit = (self.is_numeric & (kinds == TEXT)).any() and (
            is_telling.sum() > 1 or not cells[0]
        )
        return bool(is_telling.sum() > 2 or has_sentence or is_total or has_unit)

    def has_option_names(self) -> bool:
        """Whether the second line names the options of questions, as SurveyMonkey writes it."""
        is_marked = np.isin(self.cells[1], _SINGLE_ANSWER) & self.is_alone[1]
        is_unnamed = self.cells[0, 1:] == ""
        fills_header = is_unnamed.any() and (self.kinds[1, 1:][is_unnamed] == TEXT).all()
        return bool(is_marked.any() or (fills_header and not self.cells[1, 0]))

    def names_with_options(self) -> list[str]:
        names = []
        question = ""
        for title, option in self.cells[:2].T:
            question = title or question
            if option in ("", *_SINGLE_ANSWER):
                parts = [title]
            else:
                parts = [question, option]
            names.append(": ".join(filter(None, parts)))
        return names


def under_headings(grid: Grid, plan: Plan) -> Grid:
    """Without a first line of merged headings, if the second gives every variable its own name."""
    if len(grid.lines) < 4:
        return grid
    headings, names = grid.text(slice(2), slice(None))
    are_names = (grid.kinds[1] == TEXT).all() and len(set(names)) == len(names)
    if not are_names or all(headings[1:]) or np.isin(grid.codes[1], grid.codes[2:]).any():
        return grid
    if np.isin(names, _SINGLE_ANSWER).any():
        return grid
    plan.leave_out("line", grid.lines[:1], "a title", "the next line names every variable")
    return grid.rows(slice(1, None))


def respondents(grid: Grid, cols: Sequence[int], plan: Plan) -> tuple[Grid, list[str]]:
    """The header and the lines that are respondents; and the names of the questions ``cols``."""
    names = grid.text(0, list(cols)).tolist()
    n_lines = len(grid.lines)
    if n_lines < 4:
        return grid, names
    answers = _Answers(grid, list(cols))
    start = 1
    if answers.has_option_names():
        names = answers.names_with_options()
        start = 2
    for row in range(start, min(1 + MOST_HEADERS, n_lines - 1)):
        is_import_line = "ImportId" in answers.cells[row, 0]
        if answers.is_strange(row) and (row == start or is_import_line):
            start = row + 1
    stop = n_lines
    while stop > max(start + 2, n_lines - 1 - MOST_FOOTERS) and answers.is_strange(stop - 1):
        stop -= 1

    why = "its cells are unlike any answer"
    plan.leave_out("line", grid.lines[1:start], "a header", why)
    plan.leave_out("line", grid.lines[stop:], "a footer", why)
    return grid.rows(np.r_[0, start:stop]), names


def is_repeated_header(
    body: Body, grid: Grid, n_header_lines: int, columns: Sequence[int], plan: Plan
) -> Array:
    """Which lines of the body repeat a line of the header, as joined files and pages do."""
    is_header = np.zeros(len(body.lines), bool)
    if len(columns) < 2 or plan.extent is None or columns[0] not in plan.extent.text_columns:
        return is_header
    first = body.text(columns[0])
    for names in grid.text(slice(n_header_lines), list(columns)):
        rows = np.flatnonzero((first.values == names[0])[first.codes])
        for column, name in zip(columns[1:], names[1:], strict=True):
            if len(rows):
                text = body.text(column)
                rows = rows[text.values[text.codes[rows]] == name]
        is_header[rows] = True
    plan.leave_out("line", body.lines[is_header], "a header", "it repeats the one at the top")
    return is_header
