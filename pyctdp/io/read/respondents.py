"""The lines of a questionnaire that are no respondent: further headers, and footers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ...table.total_names import Naming, namings
from . import roles
from .grid import NUMBER, TEXT, Grid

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


def respondents(grid: Grid, cols: Sequence[int]) -> tuple[Grid, list[str]]:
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
    roles.leave_out("line", grid.lines[1:start], "a header", why)
    roles.leave_out("line", grid.lines[stop:], "a footer", why)
    return grid.rows(np.r_[0, start:stop]), names
