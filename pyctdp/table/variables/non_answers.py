"""Columns that stand among variables and are none: identifiers, counts and indicators."""

from __future__ import annotations

import re
from collections.abc import Iterable
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, show, warn
from ..._typing import Array
from . import dates, kinds

#: With fewer rows than this, a pattern in their values may be chance.
FEWEST_ROWS = 10
#: The names of a column of keys. A measurement may differ in every row too, so numbers need one.
_KEY_NAME = re.compile(
    r"(?i:(.*[ _.])?(id|key|no|nr)|id[ _.].*|unnamed: 0|index|identifier|serial|record|case"
    r"|respondent|subject|participant|individual|sample|site|plot|station)|.*[a-z](Id|ID)"
)
#: The names that mean a count. The others may also be a variable: nitrogen, or how often.
_COUNT_NAMES = ("count", "counts", "freq")
_DOUBTFUL_COUNT_NAMES = ("frequency", "n")


def is_identifier(column: pd.Series) -> bool:
    """Whether a column only names its rows: it never repeats, and measures nothing."""
    if len(column) < FEWEST_ROWS or not column.iloc[:FEWEST_ROWS].astype(str).is_unique:
        return False
    if column.dtype.kind not in "Oiuf" or isinstance(column.dtype, pd.CategoricalDtype):
        return False
    if column.dtype.kind == "O" and pd.api.types.infer_dtype(column) != "string":
        return False
    if kinds.is_missing(column).any() or not column.is_unique:
        return False
    has_key_name = bool(_KEY_NAME.fullmatch(str(column.name)))
    if kinds.is_number(column):
        return has_key_name and not (column % 1).any()
    texts = column.iloc[: kinds.VALUES_JUDGED].tolist()
    if all(map(str.isdigit, texts)):
        return has_key_name or any(map(kinds.LEADING_ZERO.fullmatch, texts))
    return not dates.are_dates(texts) and np.isnan(kinds.parsed(texts, None)[0]).mean() > 0.5


def count_columns(names: Iterable[Any]) -> list[Any]:
    """Those of the names that a column of counts goes by."""
    return [name for name in names if str(name).lower() in _COUNT_NAMES + _DOUBTFUL_COUNT_NAMES]


def holds_counts(column: pd.Series) -> bool:
    """Whether every cell is a number of zero or more."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind in "bmM":
        return False
    return bool((pd.to_numeric(column.dropna(), errors="coerce") >= 0).all())


def frequency_column(records: pd.DataFrame, names: Iterable[Any], argument: str) -> Any:
    """Which of these columns says how many observations each record stands for; or None.

    ``argument`` is the one that names such a column.
    """
    found = [name for name in count_columns(names) if holds_counts(records[name])]
    if not found:
        return None
    name = found[0]
    others = records.drop(columns=name)
    others = others.loc[:, [not column.is_unique for _, column in others.items()]]
    # A table of frequencies, as from value_counts, has each pattern of the other columns once.
    has_repeats = others.duplicated().any()
    is_whole = not (pd.to_numeric(records[name]) % 1 > 0).any()
    is_plain = str(name).lower() in _COUNT_NAMES or (is_whole and not has_repeats)
    if is_plain and len(found) == 1:
        return name
    if str(name).lower() == "frequency" and records[name].nunique() <= kinds.MOST_CODES:
        return None  # The answers to "how often?".
    raise InputError(
        f"The column {listing(found)} may say how many observations each row stands for, or may "
        f"be a variable. If it counts, pass {argument}={name!r}. If not, rename it or leave it out."
    )


def from_indicators(frame: pd.DataFrame) -> pd.DataFrame:
    """Answers, with each one-hot encoded question as one column again.

    Such columns are adjacent, hold zeros and ones, and have a single 1 on each row.
    """
    if len(frame) < FEWEST_ROWS:
        return frame
    ticks: dict[Any, Any] = {name: _ticks(column) for name, column in frame.items()}
    columns = {}
    names = list(frame.columns)
    while names:
        run = _one_question(names, ticks)
        if len(run) < 2:
            name = names.pop(0)
            columns[name] = frame[name]
            continue
        del names[: len(run)]
        question = _common_start(run)
        categories = [str(name)[len(question) :] for name in run]
        chosen = np.column_stack([ticks[name] for name in run])
        codes = np.where(chosen.any(axis=1), chosen.argmax(axis=1), -1)
        title = question[:-1] or " / ".join(categories)
        while title in columns or title in names:
            title += "_"
        columns[title] = pd.Series(pd.Categorical.from_codes(codes, categories), frame.index)
        warn(f"The columns {listing(run)} are one-hot encoded, and were read as {show(title)}.")
    if len(columns) == frame.shape[1]:
        return frame
    answers = pd.DataFrame(columns, frame.index)
    answers.attrs = frame.attrs
    return answers


def with_questions(frame: pd.DataFrame, categories: pd.Index) -> pd.DataFrame:
    """New individuals, with the questions that they have only as one-hot columns.

    ``categories`` are the (question, category) pairs that the analysis has.
    """
    frame = frame.copy(deep=False)
    ticks_of: dict[Any, dict[Any, Any]] = {}
    for question, category in categories:
        spellings = [category, *(f"{question}{mark}{category}" for mark in "_.=: ")]
        names = [name for name in frame.columns if str(name) in spellings]
        if names and question not in frame.columns and _ticks(frame[names[0]]) is not None:
            ticks_of.setdefault(question, {})[category] = _ticks(frame[names[0]])
    for question, ticks in ticks_of.items():
        chosen = pd.DataFrame(ticks, frame.index)
        frame[question] = chosen.idxmax(axis=1).where(chosen.sum(axis=1) == 1)
    return frame


def _ticks(column: pd.Series) -> Array | None:
    """A column of zeros and ones, as a mask; None for any other."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return None
    if column.dtype.kind in "biuf":
        no: list[Any] = [0]
        yes: list[Any] = [1]
    else:
        no, yes = ["0", "False", "FALSE"], ["1", "True", "TRUE"]
    if not column.iloc[:FEWEST_ROWS].isin(no + yes).all() or not column.isin(no + yes).all():
        return None
    return column.isin(yes).to_numpy(bool)


def _common_start(names: list[Any]) -> str:
    """The question's name and its separator, as pandas.get_dummies writes them; or nothing."""
    by_place = zip(*(str(name)[:-1] for name in names), strict=False)
    start = "".join(letters[0] for letters in takewhile(lambda one: len(set(one)) == 1, by_place))
    return re.sub(r"[^_.=: ]*$", "", start)


def _one_question(names: list[Any], ticks: dict[Any, Any]) -> list[Any]:
    """The first columns, if they encode one question."""
    run: list[Any] = []
    n_ticks: Any = 0
    for name in names:
        if ticks[name] is None or np.max(n_ticks + ticks[name]) > 1:
            break
        if len(run) > 1 and _common_start(run) and not _common_start([*run, name]):
            break
        run.append(name)
        n_ticks = n_ticks + ticks[name].astype(int)
    if len(run) < 2 or np.all(n_ticks):
        return run
    # Rare ticks of a multiple choice may never meet by chance. Common ones would.
    shares = np.array([np.mean(ticks[name]) for name in run])
    expected_meetings = len(n_ticks) * (shares.sum() ** 2 - shares @ shares) / 2
    if _common_start(run) and expected_meetings > FEWEST_ROWS:
        raise InputError(
            f"The columns {listing(run)} never have two ones in a row, and some rows have none. "
            "They may be one question, one-hot encoded, or separate questions. If they are one, "
            "decode it with pandas.from_dummies(default_category=...). If they are separate, "
            "convert them with astype('category'), or name them in categorical= of read_records."
        )
    return []
