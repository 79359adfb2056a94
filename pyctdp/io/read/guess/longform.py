"""Files of records: one line for each cell, or for each observation."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ...._errors import InputError, listing, show
from ...._typing import Array
from ....table import long
from ....table.labels import unknown
from ....table.variables.non_answers import count_columns
from ..grid import BLANK, NUMBER, TEXT, Grid
from ..options import Options
from ..plan import Plan
from .columns import KEY_NAMES, is_code_name, is_share_name
from .headers import like_labels
from .names import chosen_columns, skipped_columns

#: Records have no more columns of numbers than this.
MOST_NUMERIC = 7
_REMARKS = re.compile(r"(.*[ _.])?(flags?|status|notes?|footnotes?|comments?|symbol)", re.I)
#: Records of counts seldom repeat a cell. Above this share, the lines may be single observations.
MOST_REPEATED = 0.2


@dataclass(frozen=True)
class Records:
    """The columns of the factors, and that of the counts; without one, each line counts once."""

    factors: list[int]
    count: int | None
    #: Whether the file follows SDMX, in which an absent observation is missing.
    is_sdmx: bool = False
    #: For a column of codes, the column that holds their names.
    names: dict[int, int] = field(default_factory=dict)


def _numeric(grid: Grid, cols: Iterable[int]) -> list[int]:
    """Those of the columns that have cells, and no more words than numbers."""
    kinds = grid.kinds[1:]
    is_numeric = ((kinds == TEXT).sum(axis=0) <= (kinds == NUMBER).sum(axis=0)) & kinds.any(axis=0)
    return [k for k in cols if is_numeric[k]]


def _repeated(grid: Grid, cols: list[int]) -> float:
    """The share of the lines that repeat an earlier one in these columns."""
    if cols:
        return float(pd.DataFrame(grid.codes[1:, cols]).duplicated().mean())
    return 1.0


def _count_named(grid: Grid, numeric: list[int]) -> list[int]:
    """Those of the columns that are named for counts: plainly, or else as values."""
    plain = [k for k in numeric if count_columns([grid.text(0, k)])]
    return plain or [k for k in numeric if long.VALUE_NAMES.fullmatch(grid.text(0, k))]


def as_records(grid: Grid, used: Array, options: Options, plan: Plan) -> Records | None:
    """Records have a full header and either a column named for counts, or no counts at all."""
    header = grid.text(0, used)
    named = [int(k) for k, name in zip(used, header, strict=True) if name or k != used[0]]
    if "" in header[1:] or len(set(header)) < len(header) or len(named) < 2:
        return None
    numeric = _numeric(grid, named)
    textual = sorted(set(named) - set(numeric))
    has_row_names = not header[0] and not _numeric(grid, used[:1])
    if has_row_names and not textual:
        return None  # A wide table, even if one of its columns is called "count".
    if len(numeric) <= MOST_NUMERIC and (counts := _count_named(grid, numeric)):
        return _counted(grid, named, textual, counts[-1], options, plan)
    if len(named) == 2 and _repeated(grid, textual or named[:1]) >= 0.5:
        if named[1] in numeric and _repeated(grid, named[1:]) < 0.5:
            raise _one_factor(grid, *named)
        return Records(named, None)
    if len(textual) < 2 or any(k != named[0] for k in numeric):
        return None
    serial = numeric and not _repeated(grid, named[:1])
    plan.give("column", header[: bool(serial)], "code", "it numbers the lines")
    chosen = [
        k
        for k in (textual if serial else named)
        if not options.use_cols or k in chosen_columns(grid, options)
    ]
    return Records(chosen, None)


def _is_share(grid: Grid, column: int) -> bool:
    """Whether a column beside the counts has percent signs, or a statistic's name."""
    cells = grid.text(1 + np.flatnonzero(grid.kinds[1:, column] == NUMBER), column)
    if len(cells) and all(cell.endswith("%") for cell in cells):
        return True
    return is_share_name(grid.text(0, column))


def _one_factor(grid: Grid, factor: int, count: int) -> InputError:
    return InputError(
        f"The file counts by one factor only, {show(grid.text(0, factor))}, and a table needs two. "
        f"If {show(grid.text(0, count))} is the other, name them with rows= and cols=."
    )


def _counted(
    grid: Grid, named: list[int], textual: list[int], count: int, options: Options, plan: Plan
) -> Records | None:
    """Records with this column of counts; None if the file is more like a wide table."""
    others = [
        k
        for k in named
        if k != count and (not options.use_cols or k in chosen_columns(grid, options))
    ]
    if len(others) == 1 and _repeated(grid, others):
        raise _one_factor(grid, others[0], count)
    numeric = [k for k in others if k not in textual]
    shares = [k for k in numeric if _is_share(grid, k)]
    coded = [
        k
        for k in numeric
        if is_code_name(grid.text(0, k)) or like_labels(grid.text(slice(1, None), k))
    ]
    sparse_text = [
        k
        for k in others
        if (grid.kinds[1:, k] == BLANK).mean() > 0.5
        or (k > count and _REMARKS.fullmatch(grid.text(0, k)))
    ]
    remarks = [k for k in sparse_text if k > count and k in textual]
    factors = [k for k in others if k not in (*shares, *remarks)]
    keys = [k for k in factors if k in textual]
    # A column of numbers is a factor if the lines need it to differ, or if it says it is a key.
    doubtful = [
        k
        for k in factors
        if k in numeric
        and k not in coded
        and not KEY_NAMES.fullmatch(grid.text(0, k))
        and (k > count or _repeated(grid, keys or named[:1]) < 0.5)
    ]
    if len(factors) < 2 or (
        len(keys) < len(factors) and _repeated(grid, keys or named[:1]) < 0.5 and len(keys) < 2
    ):
        return None
    if doubtful:
        if len(keys) < 2 or not count_columns([grid.text(0, count)]) or len(doubtful) > 2:
            return None
        raise InputError(
            f"The column {listing(grid.text(0, doubtful))} stands beside the counts "
            f"{show(grid.text(0, count))}. If the lines are records, give rows= and cols=; if "
            f"every column holds counts, give label_cols={len(keys)}."
        )
    plan.leave_out(
        "column",
        grid.text(0, shares),
        "percentages",
        "it is named or written so, beside the counts",
    )
    plan.give(
        "column", grid.text(0, remarks), "note", "it comes after the counts, and remarks on them"
    )
    return Records(factors, count)


def named_records(grid: Grid, options: Options, plan: Plan) -> Records:
    """The records' columns, from the names of their factors, or of their counts."""
    header = grid.text(0, slice(None)).tolist()
    count = options.count
    usable = [
        k for k, name in enumerate(header) if name and k not in skipped_columns(grid, options)
    ]
    usable = [
        k
        for k in usable
        if not options.use_cols or k in chosen_columns(grid, options) or header[k] == count
    ]
    if not options.rows:
        if count not in header:
            raise unknown(count, "column of the records called", header)
        textual = [k for k in usable if k not in _numeric(grid, usable)]
        layout = None
        with suppress(InputError):
            layout = _counted(grid, usable, textual, header.index(count), options, plan)
        return layout or Records([k for k in usable if header[k] != count], header.index(count))
    long.check_columns(pd.Index(header), options.rows, options.cols, count)
    factors = [header.index(name) for name in (*options.rows, *options.cols)]
    if count is not None:
        return Records(factors, header.index(count))
    return Records(
        factors,
        _count_among(grid, _numeric(grid, [k for k in usable if k not in factors]), factors, plan),
    )


def _count_among(grid: Grid, numeric: list[int], factors: list[int], plan: Plan) -> int | None:
    """The column of counts, when only the factors were named."""
    named = _count_named(grid, numeric)
    if named and count_columns([grid.text(0, named[0])]):
        return named[0]
    rest = named or [k for k in numeric if not KEY_NAMES.fullmatch(grid.text(0, k))]
    once = not _repeated(grid, factors) and grid.whole is None
    if len(rest) == 1 and (named or once):
        plan.notices.append(
            f"The column {show(grid.text(0, rest[0]))} was used as the counts. If each line is one "
            "observation, pass it as skip_cols=."
        )
        return rest[0]
    if rest and (named or once):
        raise InputError(
            f"The column {listing(grid.text(0, rest))} may hold the counts. Say which with count=, "
            f"or leave them out with skip_cols=."
        )
    # Respondents repeat each other's answers. The cells of a table with more factors do not.
    others = [k for k in range(grid.codes.shape[1]) if k not in rest and _repeated(grid, [k])]
    if len(rest) == 1 and not _repeated(grid, others):
        raise InputError(
            f"No two lines have the same categories, so the column {listing(grid.text(0, rest))} "
            "may hold the counts. If it does, pass it as count=. If each line is one observation, "
            "pass it as skip_cols=."
        )
    return None


def are_crossed(grid: Grid, columns: list[int]) -> bool:
    """Whether these are factors, and not a name and its codes, which differ in every line."""
    n_values = [len(np.unique(grid.codes[1:, column])) for column in columns]
    varying = [count for count in n_values if count > 1]
    return len(columns) > 1 and not (len(varying) > 1 and min(varying) == len(grid.lines) - 1 > 2)


def counted_by(grid: Grid, factors: list[int], count: int) -> Records:
    """A lone column of numbers counts the cells if each comes once, or if its name says so."""
    if _repeated(grid, factors) > MOST_REPEATED and not _count_named(grid, [count]):
        raise InputError(
            f"Some lines of the file repeat, and the column {show(grid.text(0, count))} may count "
            "them or measure something else. Pass it as count= or as skip_cols=."
        )
    return Records(factors, count)
