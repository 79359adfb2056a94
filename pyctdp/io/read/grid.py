"""A file's cells before any meaning is given to them."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from ..._errors import InputError
from ..._typing import Array
from .places import CellRange, Rows, letters_of
from .source import check_cells

BLANK, NUMBER, MISSING, TEXT = range(4)
_NUMBER = re.compile(r"[-+−]?(?:\d[\d.,'’ ]*|[.,]\d+)(?:[eE][-+]?\d+)?|[-+]?inf(?:inity)?", re.I)
_MISSING = re.compile(
    r"n/?a|n\.[ad]\.?|<na>|nan|null|none|#[\w/]+[!?]?|[-–—.?*:…~]+|=.*|: \w+|\[[a-z]{1,3}\]"
    r"|[<≤]=? ?\d+"
    r"|suppressed|confidential",
    re.I,
)
#: What may follow a count: a statistics office's flags, a footnote's mark, or a percent sign.
_MARKED = re.compile(
    r"(.*\d)( [bcdefnprsuz]{1,3}| [EPR]| ?\(\w{1,2}\)| ?\[[^\]]{1,8}\]| ?[*†‡¹²³⁴⁵ᵃᵇᶜ]+| ?%)"
)
#: What statistics offices put in place of a count that they will not show.
_HIDDEN = re.compile(r"[xXcCsSDF]|\([a-zA-Z]{1,2}\)|(?i:supp?r?\.?|masked|secret|k\.a\.|n\.s\.)")
_DATE = re.compile(r"\d\d?\.\d\d?\.\d{4}")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")


def clean(cell: Any) -> str | float:
    if not isinstance(cell, str):
        return "" if cell is None else float(cell)
    text = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", cell)).split())
    # Exports write ="01" to keep a spreadsheet from making a number of it.
    if len(text) > 2 and text.startswith('="') and text.endswith('"'):
        return clean(text[2:-1])
    return text


def cleaned(cells: list[str]) -> list[str]:
    """`clean` for many cells, most of which need nothing."""
    joined = "|".join(["", *cells, ""])
    marks = [*(("  ", "| ", " |") if " " in joined else ()), *(('="',) if '"' in joined else ())]
    plain = joined.isascii() and joined.isprintable() and not any(mark in joined for mark in marks)
    if plain:
        return cells
    return [str(clean(cell)) for cell in cells]


def unmarked(cell: str) -> tuple[str, str]:
    """A number, and the mark that follows it; or the cell itself, and nothing."""
    match = None if cell[-1:].isdecimal() else _MARKED.fullmatch(cell)
    if match and _NUMBER.fullmatch(match[1]):
        return (match[1], match[2].strip())
    return (cell, "")


def is_hidden(cell: str) -> bool:
    return bool(_HIDDEN.fullmatch(cell))


def kind_of(cell: str | float) -> int:
    if not isinstance(cell, str):
        return MISSING if np.isnan(cell) else NUMBER
    if not cell:
        return BLANK
    if cell.replace(".", "", 1).isdecimal():
        return NUMBER
    if _NUMBER.fullmatch(cell) or unmarked(cell)[1]:
        return TEXT if _DATE.fullmatch(cell) else NUMBER
    return MISSING if _MISSING.fullmatch(cell) else TEXT


class Notation(NamedTuple):
    """How numbers are written."""

    decimal: str | None = None
    thousands: str | None = None

    def checked(self) -> Notation:
        decimal, thousands = self
        if decimal not in (None, ".", ",") or (decimal is not None and decimal == thousands):
            raise InputError(
                f"decimal={decimal!r} cannot be used. Give '.' or ','. It must differ from "
                "thousands=."
            )
        implied = {".": ",", ",": "."}.get(thousands or "")
        return Notation(decimal or implied, thousands)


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
    #: If the grid is only the first and last lines of a large source: what reads all of its body.
    whole: Any = None
    #: If the grid is a range that the user gave: the file's column at which it starts.
    left: int | None = None
    #: The numbers that the user's codes stand for, and whether a count must be one of those codes.
    meanings: Mapping[str, float] = field(default_factory=dict)
    has_only_codes: bool = False
    #: How its numbers are written, as far as that is known.
    notation: Notation = Notation()  # noqa: RUF009
    #: If the text is in a legacy code page: a sentence that says which.
    code_page: str | None = None
    #: The bodies that have been read, by their extent.
    bodies: dict[Any, Any] = field(default_factory=dict)
    #: The order of the categories, for the columns whose file declares one.
    orders: Mapping[str, list[str]] = field(default_factory=dict)
    #: The lines under the table.
    footnotes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, rows: Iterable[tuple[int, Sequence[Any]]], sep: str | None = None) -> Grid:
        """From (line number, cells). Each distinct cell is stored, and later parsed, once."""
        seen: defaultdict[Any, int] = defaultdict(count().__next__)
        _ = seen[""]
        flat = array("i")
        lines = []
        lengths = []
        width = 0
        for line, cells in rows:
            flat.extend(map(seen.__getitem__, cells))
            lines.append(line)
            lengths.append(len(cells))
            width = max(width, len(cells))
            check_cells(len(lines) * width)
        values: list[Any] = list(map(clean, seen)) if sep is None else cleaned(list(seen))
        sizes = np.array(lengths, int)
        codes = np.zeros((len(lines), width), np.int32)
        codes[np.arange(width) < sizes[:, None]] = flat
        filled = np.array([value != "" for value in values])[codes]
        if not filled.any():
            raise InputError(
                "The file, the sheet or the range is empty. Check that it is the right one."
            )
        codes *= filled
        kept = filled.any(axis=1)
        last = np.flatnonzero(filled.any(axis=0))[-1] + 1
        known = None if sep is None else sizes[kept]
        return cls(codes[kept, :last], values, np.array(lines)[kept], known, sep)

    @classmethod
    def of_range(cls, rows: Rows, cells: CellRange, sep: str | None = None) -> Grid:
        """As in a spreadsheet, the rows need not have the same number of fields."""
        return replace(cls.of(cells.cut(rows), sep), lengths=None, left=cells.left)

    @cached_property
    def kinds(self) -> Array:
        """Each cell's kind: BLANK, NUMBER, MISSING or TEXT."""
        kinds = np.array([kind_of(value) for value in self.values], np.int8)
        if self.meanings:
            kinds[(kinds != BLANK) & np.isin(self.labels, list(self.meanings))] = NUMBER
        return kinds[self.codes]

    @cached_property
    def labels(self) -> Array:
        return np.array(list(map(label_of, self.values)), object)

    def text(self, rows: Any, cols: Any) -> Any:
        """Cells as labels. A spreadsheet's 2008.0 is "2008"."""
        return self.labels[self.codes[rows, cols]]

    def rows(self, kept: Any) -> Grid:
        """Some rows, which keep what is known of their cells."""
        lengths = None if self.lengths is None else self.lengths[kept]
        grid = replace(self, codes=self.codes[kept], lines=self.lines[kept], lengths=lengths)
        grid.__dict__.update(kinds=self.kinds[kept], labels=self.labels)
        return grid

    def place_at(self, line: int, col: int) -> str:
        """Where a cell is, as its user would look for it."""
        if self.sep is not None and self.left is None:
            return f"line {line}, field {col + 1}"
        return f"cell {self.letters(col)}{line}"

    def letters(self, col: int) -> str:
        return letters_of(col + (self.left or 0))


def label_of(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return "NA" if np.isnan(value) else f"{value:.15g}"
