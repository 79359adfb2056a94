"""What the exports share: the tables' cells as text and numbers, and names that stay apart."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._typing import Array
from ...core.result import Result, table_named


def chosen(result: Result, table: str | None) -> dict[str, pd.DataFrame]:
    return result.tables() if table is None else {table: table_named(result, table)}


def texts_of(labels: Any) -> list[str]:
    """Labels as text that any file can hold."""
    texts = list(map(str, np.asarray(labels, object).tolist()))
    try:
        "".join(texts).encode()
    except UnicodeError:
        odd = next(text for text in texts if re.search("[\ud800-\udfff]", text))
        raise InputError(
            f"The label {odd!a} is not valid Unicode. Correct it, or use to_netcdf."
        ) from None
    return texts


def header(frame: pd.DataFrame) -> list[list[str]]:
    levels = frame.index.nlevels
    lines = [
        [*[""] * levels, *texts_of(frame.columns.get_level_values(n))]
        for n in range(frame.columns.nlevels)
    ]
    lines[-1][:levels] = texts_of(["" if name is None else name for name in frame.index.names])
    return lines


def label_columns(index: pd.Index) -> list[list[str]]:
    return [texts_of(index.get_level_values(level)) for level in range(index.nlevels)]


def value_columns(frame: pd.DataFrame) -> list[Array | list[str]]:
    """Numbers as arrays, and anything else as text."""
    return [
        one.to_numpy() if one.dtype.kind in "biuf" else texts_of(one) for _, one in frame.items()
    ]


def lines(frame: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    columns = (one if isinstance(one, list) else one.tolist() for one in value_columns(frame))
    return zip(*label_columns(frame.index), *columns, strict=True)


def distinct(names: Iterable[str], most: int, encoding: str) -> list[str]:
    """Names of at most ``most`` bytes, which differ in more than case and Unicode form."""
    taken: dict[str, str] = {}
    for name in names:
        for number in itertools.count(1):
            end = f"_{number}" * (number > 1)
            room = most - len(end.encode(encoding))
            candidate = name.encode(encoding, "replace")[:room].decode(encoding, "ignore") + end
            key = unicodedata.normalize("NFKC", candidate).casefold()
            if key not in taken:
                taken[key] = candidate
                break
    return list(taken.values())
