"""Which rows of a grid are its header, and which columns its labels."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, show
from ..._typing import Array
from ...table.long import count_columns
from ...table.totals import label_ranks
from .grid import BLANK, NUMBER, TEXT, Grid

_KEY_NAMES = re.compile(
    r"(.*[ _.])?(id|code|no|nr|number|year|month|week|day|age|wave|año|année|jahr)", re.I
)


@dataclass(frozen=True)
class Layout:
    """A wide table: ``head`` header rows, then a row of names if ``named``, then the body."""

    head: int
    named: bool
    labels: Array
    counts: Array
    #: The column that holds the names of the column factors.
    corner: int | None


@dataclass(frozen=True)
class Records:
    """A table in long form, or one of observations if there is no ``count`` column."""

    factors: list[int]
    count: int | None


def like_labels(texts: Array) -> bool:
    """Whether numbers read as names: years, codes with leading zeros, or even steps."""
    distinct = pd.unique(texts[texts != ""])
    if not len(distinct) or not all(re.fullmatch(r"\d+", text) for text in distinct):
        return False
    values = np.array([float(text) for text in distinct])
    steps = np.diff(values)
    return bool(
        any(len(text) > 1 and text[0] == "0" for text in distinct)
        or ((values >= 1850) & (values <= 2100)).all()
        or (len(values) > 2 and steps[0] > 0 and (steps == steps[0]).all())
    )


def filled_down(levels: Array) -> Array:
    """Labels x levels, with each band label that is written once carried on to the next."""
    levels = levels.copy()
    restart = np.zeros(len(levels), bool)
    for level in range(levels.shape[1] - 1):
        column = levels[:, level]
        written = (column != "") | restart
        levels[:, level] = column[
            np.maximum.accumulate(np.where(written, np.arange(len(column)), 0))
        ]
        restart[1:] |= levels[1:, level] != levels[:-1, level]
    return levels


def _repeats(levels: Array) -> bool:
    """Whether these levels leave points unnamed, or named alike. Totals may share a label."""
    index = pd.MultiIndex.from_arrays(filled_down(levels).T)
    if not index.has_duplicates and (levels[:, -1] != "").all():
        return False
    unnamed = index.duplicated() | (levels[:, -1] == "")
    plain = label_ranks(index[unnamed]) < 2
    # One blank at the end is an unlabelled total.
    return bool(plain.any()) and not (unnamed.sum() == 1 and levels[-1, -1] == "")


def detect(grid: Grid, header_rows: int | None, label_cols: int | None) -> Layout | Records:
    """Read the layout off the kinds of cell, or say what is ambiguous."""
    kinds = grid.kinds
    used = np.flatnonzero((kinds != BLANK).any(axis=0))
    top = 1 if header_rows is None else header_rows
    data = top + np.flatnonzero((kinds[top:, used[1:]] == NUMBER).any(axis=1))
    if label_cols is None and top == 1 and (records := _as_records(grid, used)):
        return records
    if not len(data):
        raise InputError(
            "It holds no counts. If its lines are records, name their factors with rows= and cols=."
        )
    labels = _label_columns(grid, used, data) if label_cols is None else label_cols
    if labels >= len(used):
        raise InputError(f"label_cols={labels} leaves no counts: there are {len(used)} columns.")
    label_at, count_at = used[:labels], used[labels:]
    head = _header_rows(grid, label_at, count_at) if header_rows is None else header_rows
    if head >= len(kinds):
        raise InputError(f"header_rows={head} leaves no counts: there are {len(kinds)} lines.")
    blank = (kinds[head:, count_at] == BLANK).all(axis=1)
    named = bool(head and labels and blank[0] and (kinds[head, label_at] != BLANK).all())
    corner = int(label_at[-1]) if labels else None
    if named and (kinds[head:, count_at[0]] == BLANK).all() and kinds[0, label_at[0]] == BLANK:
        corner, count_at = int(count_at[0]), count_at[1:]  # As R's write.ftable lays it out.
    elif labels == 1 and (blank[1:].any() or (head == 1 and kinds[0, label_at[0]] != BLANK)):
        named = False
    if len(count_at) == 1 and head == 1 and label_cols is None:
        factors = [int(k) for k in label_at if kinds[0, k] != BLANK]
        if len(factors) > 1:
            return Records(factors, int(count_at[0]))
    if len(count_at) == 1 and labels > 1 and head > 1 and header_rows is None:
        raise InputError(
            f"It has one column of counts under {head} header lines. If its lines are records, "
            f"pass over the lines above their names with skip_rows={grid.lines[head - 1] - 1}."
        )
    return Layout(head, named, label_at, count_at, corner)


def _as_records(grid: Grid, used: Array) -> Records | None:
    """Records have a full header and either a column named for counts, or no counts at all."""
    header = grid.text(0, used)
    named = [int(k) for k, name in zip(used, header, strict=True) if name or k != used[0]]
    if "" in header[1:] or len(set(header)) < len(header) or len(named) < 2:
        return None
    body = grid.kinds[1:]
    textual = [k for k in named if (body[:, k] == TEXT).sum() > (body[:, k] == NUMBER).sum()]
    numeric = [k for k in named if k not in textual]
    counts = [k for k in numeric if count_columns([grid.text(0, k)])]
    keys = pd.DataFrame(grid.codes[1:, textual or named[:1]])
    if counts and len(named) > 2:
        others = [k for k in named if k != counts[-1]]
        if others == textual or (keys.duplicated().mean() >= 0.5 and len(named) <= 7):
            return Records(others, counts[-1])
    if len(named) == 2 and keys.duplicated().mean() >= 0.5:
        return Records(named, None)
    if len(textual) < 2 or any(k != named[0] for k in numeric):
        return None
    serial = numeric and len(np.unique(grid.codes[1:, named[0]])) == len(body)
    return Records(textual if serial else named, None)


def _label_columns(grid: Grid, used: Array, data: Array) -> int:
    kinds = grid.kinds[np.ix_(data, used)]
    texts, numbers = (kinds == TEXT).sum(axis=0), (kinds == NUMBER).sum(axis=0)
    textual = np.flatnonzero(texts > numbers)
    if len(textual) and (
        (textual[-1] >= 4 and len(textual) <= textual[-1]) or textual[-1] == len(used) - 1
    ):
        at = used[textual[-1]]
        row = data[np.argmax(kinds[:, textual[-1]] == TEXT)]
        raise InputError(
            f"{show(grid.text(row, at))} at {grid.place(row, at)} is text in a column after the "
            "counts. Delete that column; or, if the lines are records, give rows= and cols=."
        )

    def cells(count: int) -> Array:
        return grid.text(data[:, None], used[:count])

    def reads_as_labels(at: int) -> bool:
        name = grid.text(data[0] - 1, used[at])
        above = grid.kinds[0, used[at]] == BLANK and grid.kinds[0, used[at + 1 :]].any()
        return bool(above or like_labels(cells(at + 1)[:, at]) or _KEY_NAMES.fullmatch(name))

    count = int(textual[-1]) + 1 if len(textual) else 1
    if count > 1 and numbers[count - 1] and not _repeats(cells(count - 1)):
        count -= 1  # Counts with some text among them: the error will name the cell.
    if not len(textual) and numbers[0] == (kinds[:, 0] != BLANK).sum() and not reads_as_labels(0):
        raise InputError(
            f"Its first column holds numbers ({listing(cells(1)[:, 0], 3)}), which may be labels "
            "or counts. Say which with label_cols=1 or label_cols=0."
        )
    while count < len(used) - 1 and _repeats(cells(count)):
        column = cells(count + 1)[:, count]
        crossed = len(set(column)) * 2 <= len(column) and not _repeats(cells(count + 1))
        if not (reads_as_labels(count) or crossed or texts[count]):
            break
        count += 1
    if count < len(used) - 1 and reads_as_labels(count) and not _repeats(cells(count)):
        name = grid.text(data[0] - 1, used[count])
        if _KEY_NAMES.fullmatch(name) and name.lower() != "no":
            raise InputError(
                f"The column {show(name)} may hold labels or counts. Say which with "
                f"label_cols={count + 1} or label_cols={count}."
            )
    return count


def _header_rows(grid: Grid, labels: Array, counts: Array) -> int:
    kinds = grid.kinds[:, counts]
    first = grid.text(0, counts)
    corner = not len(labels) or (grid.kinds[0, labels] != BLANK).all()
    if corner and not (kinds[0] == TEXT).any() and not like_labels(first):
        raise InputError(
            f"Line {grid.lines[0]} holds numbers ({listing(first, 3)}), which may be labels or "
            "counts. Say which with header_rows=1 or header_rows=0."
        )
    counts = counts[(kinds[1:] != BLANK).any(axis=0)]
    head = 1
    while head < min(len(kinds) - 1, 4):
        row, texts = grid.kinds[head, counts], grid.text(slice(head + 1), counts).T
        words = (row == TEXT).any() and not (row == NUMBER).any()
        if not words:
            if not row.any() or not _repeats(texts[:, :-1]) or _repeats(texts):
                break
            unlabelled = len(labels) and grid.kinds[head, labels[0]] == BLANK
            crossed = len(set(texts[:, -1])) * 2 <= len(texts)
            if not (unlabelled or crossed or like_labels(texts[:, -1]) or (row == TEXT).any()):
                break
        head += 1
    return head
