"""A file's cells before any meaning is given to them."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._typing import Array
from .source import check_cells

BLANK, NUMBER, MISSING, TEXT = range(4)
_NUMBER = re.compile(r"[-+−]?(?:\d[\d.,'’ ]*|[.,]\d+)(?:[eE][-+]?\d+)?|[-+]?inf(?:inity)?", re.I)
_MISSING = re.compile(r"n/?a|n\.a\.?|<na>|nan|null|none|#[\w/]+[!?]?|[-–—.?*:]+|=.*", re.I)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")


def _clean(cell: Any) -> str | float:
    if not isinstance(cell, str):
        return "" if cell is None else float(cell)
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split())
    # Exports write ="01" to keep a spreadsheet from making a number of it.
    return text[2:-1] if len(text) > 2 and text.startswith('="') and text.endswith('"') else text


def kind_of(cell: str | float) -> int:
    if not isinstance(cell, str):
        return MISSING if np.isnan(cell) else NUMBER
    if not cell:
        return BLANK
    return NUMBER if _NUMBER.fullmatch(cell) else MISSING if _MISSING.fullmatch(cell) else TEXT


@dataclass(frozen=True, eq=False)
class Grid:
    """Cells as codes into ``values``, with the empty rows gone.

    ``lines`` are the rows' numbers in the file, and ``lengths`` their numbers of fields if the
    file is delimited text. ``sep`` is that text's separator.
    """

    codes: Array
    values: list[str | float]
    lines: Array
    lengths: Array | None = None
    sep: str | None = None

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[Any]]], sep: str | None = None) -> Grid:
        """From (line number, cells). Each distinct cell is stored, and later parsed, once."""
        seen: defaultdict[Any, int] = defaultdict(count().__next__)
        _ = seen[""]
        flat, lines, lengths, width = array("i"), [], [], 0
        for line, cells in rows:
            flat.extend(map(seen.__getitem__, cells))
            lines.append(line)
            lengths.append(len(cells))
            width = max(width, len(cells))
            check_cells(len(lines) * width)
        values = [_clean(cell) for cell in seen]
        sizes = np.array(lengths, int)
        codes = np.zeros((len(lines), width), np.int32)
        codes[np.arange(width) < sizes[:, None]] = flat
        filled = np.array([value != "" for value in values])[codes]
        if not filled.any():
            raise InputError("There is nothing in it. Check the file, or the sheet.")
        codes *= filled
        kept, last = filled.any(axis=1), np.flatnonzero(filled.any(axis=0))[-1] + 1
        known = None if sep is None else sizes[kept]
        return cls(codes[kept, :last], values, np.array(lines)[kept], known, sep)

    @cached_property
    def kinds(self) -> Array:
        """Each cell's kind: BLANK, NUMBER, MISSING or TEXT."""
        return np.array([kind_of(value) for value in self.values], np.int8)[self.codes]

    @cached_property
    def _texts(self) -> Array:
        return np.array([v if isinstance(v, str) else _as_label(v) for v in self.values], object)

    def text(self, rows: Any, cols: Any) -> Any:
        """Cells as labels. A spreadsheet's 2008.0 is "2008"."""
        return self._texts[self.codes[rows, cols]]

    def rows(self, kept: Any) -> Grid:
        lengths = None if self.lengths is None else self.lengths[kept]
        grid = Grid(self.codes[kept], self.values, self.lines[kept], lengths, self.sep)
        grid.__dict__.update(kinds=self.kinds[kept], _texts=self._texts)
        return grid

    def place(self, row: int, col: int) -> str:
        """Where a cell is, as its user would look for it."""
        if self.sep is not None:
            return f"line {self.lines[row]}, field {col + 1}"
        letters, n = "", col + 1
        while n:
            n, letter = divmod(n - 1, 26)
            letters = chr(65 + letter) + letters
        return f"cell {letters}{self.lines[row]}"


def _as_label(value: float) -> str:
    return "NA" if np.isnan(value) else f"{value:.15g}"
