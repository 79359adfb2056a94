"""A fault or a doubt as an error: with calls that were tried, and the file's first rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from ..._errors import Answer, InputError, as_arguments, plural, question
from .formats.opening import open_file
from .grid import BLANK, Grid
from .options import Options
from .plan import Plan

#: An answer may only lead to the next question. So many are followed.
MOST_STEPS = 4
#: A message lists up to so many labels for an option, ready to be copied.
MOST_ADVISED = 60
#: The preview is taken from these rows, and shows so many rows, columns and letters of a cell.
SEARCHED = "1:40"
ROWS_SHOWN = 6
COLUMNS_SHOWN = 9
LETTERS_SHOWN = 12
PREVIEW_HEADING = "\nThese are the first rows of the file."

#: From further options to the shape of the table that they give.
Trial = Callable[[Answer], tuple[int, int]]


def ask_if_in_doubt(plan: Plan) -> None:
    """Raise one question for all the plan's doubts."""
    if not plan.doubts:
        return
    answers: list[Answer] = [{}, {}]
    for doubt in plan.doubts:
        for merged, answer in zip(answers, (doubt.answers[0], doubt.answers[-1]), strict=True):
            for name, value in answer.items():
                is_more = isinstance(value, list) and name in merged
                merged[name] = list(dict.fromkeys(merged[name] + value)) if is_more else value
    text = " ".join(doubt.text for doubt in plan.doubts)
    raise question(text, plan.doubts[0].answers if len(plan.doubts) == 1 else answers)


def _followed(
    answer: Answer, trial: Trial, n_steps: int
) -> Iterator[tuple[Answer, tuple[int, int]]]:
    """The answer, with the answers to any later questions, and the shapes that they give."""
    if any(isinstance(value, list) and len(value) > MOST_ADVISED for value in answer.values()):
        return
    try:
        yield answer, trial(answer)
    except InputError as error:
        for further in error.answers if n_steps > 1 else ():
            if any(answer.get(name) != value for name, value in further.items()):
                yield from _followed(answer | further, trial, n_steps - 1)


def tried(answers: list[Answer], trial: Trial) -> tuple[str, list[Answer]]:
    """The answers that read the file, as a sentence and as data."""
    calls = {}
    for first in answers:
        # A lone answer may lead to a question, both of whose answers are then shown.
        found = islice(_followed(first, trial, MOST_STEPS), 2 if len(answers) == 1 else 1)
        for answer, (n_rows, n_cols) in found:
            shape = f"{plural(n_rows, 'row')} by {plural(n_cols, 'column')}"
            use = ", for impute" * (answer.get("gaps") == "keep")
            calls[f"{as_arguments(answer)}, as {shape}{use}"] = answer
    sentence = f" The file reads with {'; or with '.join(calls)}." if calls else ""
    return sentence, list(calls.values())


def preview(file: Path, options: Options) -> str:
    """The first rows of a text or a sheet, after its titles; nothing, for another format."""
    try:
        grid = open_file(file, options.changed(skip_rows=0, skip_footer=0, cells=SEARCHED))[0]
    except InputError:
        return ""
    assert isinstance(grid, Grid)
    is_filled = grid.kinds != BLANK
    n_filled = is_filled.sum(axis=1)
    first = (2 * n_filled >= n_filled.max()).argmax()
    first -= first > 0 and n_filled[first - 1] > 1  # It may be the first of two header lines.
    rows = np.arange(len(grid.lines))[first:][:ROWS_SHOWN]
    cols = np.arange(min(is_filled.shape[1], COLUMNS_SHOWN))
    cells = pd.DataFrame(grid.text(rows[:, None], cols), grid.lines[rows], map(grid.letters, cols))
    text = cells.map(lambda cell: cell[:LETTERS_SHOWN]).to_string()
    last = grid.letters(is_filled.shape[1] - 1)
    return f"{PREVIEW_HEADING} Its last column is {last}.\n{text}"
