"""Delimited and aligned text: its encoding, its separator and its cells."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import chain, islice

import numpy as np

from ..._errors import InputError, warn
from .grid import Grid
from .places import CellRange, Rows
from .source import check_cells

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TOKEN = re.compile(r'"(?:[^"\\]|\\.|"")*"(?=\s|$)|[^ \t]+')
_NUMERIC = re.compile(r"\s*-?\d[\d.,'’\s]*")
_RULE = re.compile(r"^[ -]*-\+[-+]*-[ ]*$", re.M)
_SEPARATORS = "\t;|,"


def decode(data: bytes, encoding: str | None) -> str:
    """Follow the option, else a byte-order mark, else try UTF-8 and then Windows-1252."""
    if encoding is None:
        encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:200]:
        even = data[:2000:2].count(0)
        odd = data[1:2000:2].count(0)
        if max(even, odd) > 10 * min(even, odd) + len(data[:2000]) / 20:
            encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"encoding={encoding!r} is not known. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(
                f"The file is not in the encoding {encoding} ({error}). Pass the right encoding=."
            ) from None
        text = _code_page(data)
    if "\0" in text.rstrip("\0"):
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"The file has a NUL byte on line {line}, so it is not text, nor another known format. "
            "Save it as CSV or xlsx."
        )
    return text.rstrip("\0").lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def without_bare_na(data: bytes) -> bytes:
    """R quotes each text, and writes a missing value as a bare NA. Those become empty fields."""
    header = data[: data.find(b"\n")].strip().lstrip(b"\xef\xbb\xbf")
    if not re.fullmatch(rb'"[^"]*"(?:[,;\t ]?"[^"]*")*', header):
        return data
    pieces = data.split(b'"')
    outside_quotes = b"\0".join(pieces[::2])
    blanked = re.sub(rb"NA(?<=[,;\t \n]NA)(?=[,;\t \r\n]|$)", b'""', outside_quotes)
    if blanked == outside_quotes or b"\0" in data:
        return data
    pieces[::2] = blanked.split(b"\0")
    return b'"'.join(pieces)


def _code_page(data: bytes) -> str:
    if b"\0" in data:
        return "\0 "
    text = data.decode("cp1252", errors="replace")
    word = re.search(r"\w*[^\x00-\x7f]+\w*", text)
    assert word is not None
    if "\ufffd" in text or re.search(r"[^\x00-\x7f\xa0]{4}|\w[ÃÂ][^\x00-\x7f]", text):
        raise InputError(
            f"The file is not UTF-8, and as Windows-1252 it reads {word[0]!r}. Name its code page "
            "with encoding=, such as 'cp1250', 'cp1251' or 'mac_roman'."
        )
    warn(
        f"The file is not UTF-8, and was read as Windows-1252. If {word[0]!r} looks wrong, name "
        "its code page with encoding=."
    )
    return text


def prepared(text: str, sep: str | None, skip: int) -> tuple[str, str]:
    """The text with its skipped lines emptied, and its separator."""
    hint = re.match(r'"?sep=(.)"?\n', text)
    if hint:
        sep = sep or hint[1]
        skip = max(skip, 1)
    if skip:
        text = "\n" * skip + "".join(text.split("\n", skip)[skip:])
    if sep is None and is_ruled(text):
        text = _RULE.sub("", text).replace("|", " ")
        sep = " "
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep or "", sep) or _separator(text)
    if len(sep) != 1 or sep in '"\n\r':
        raise InputError(f"sep={sep!r} cannot be used. Give one character, or 'tab' or 'space'.")
    return text, sep


def is_ruled(text: str) -> bool:
    """Whether lines and bars frame aligned columns, as in Stata's tabulate."""
    rule = _RULE.search(text, 0, 20_000)
    if rule:
        above = text[: rule.start()].rstrip("\n").rpartition("\n")[2]
    else:
        above = ""
    return any(re.search(r"\S {2,}\S", cell.strip()) for cell in above.split("|")[1:])


def is_aligned(text: str) -> bool:
    return re.search(r"^ |\S {2,}\S", text, re.M) is not None


def cells_of(text: str, sep: str, first: int = 1, aligned: bool = True) -> Rows:
    """Each line's number, counted from ``first``, and its cells."""
    if sep != " ":
        return _delimited(text, sep, first)
    if aligned:
        return ((n + first - 1, cells) for n, cells in _spaced(text))
    lines = enumerate(text.split("\n"), first)
    return ((n, [_unquoted(token) for token in _TOKEN.findall(line)]) for n, line in lines)


def text_grid(text: str, sep: str | None, skip: int, cells: CellRange | None = None) -> Grid:
    """The cells of a text, or of a range in it."""
    text, sep = prepared(text, sep, skip)
    if cells is not None:
        rows = cells_of(text, sep)
        if sep != " ":  # A spreadsheet gives one row to a record that takes several lines.
            rows = enumerate((record for _, record in rows), 1)
        return Grid.of_range(rows, cells, sep)
    check_cells(text.count("\n") + (0 if sep == " " else text.count(sep)))
    return Grid.of(cells_of(text, sep), sep)


def _delimited(text: str, sep: str, first: int) -> Rows:
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=sep, skipinitialspace=True)
    start = 0
    try:
        for cells in reader:
            spans_lines = reader.line_num > start + 1
            if spans_lines and any(cell.count(sep) > 1 and "\n" in cell for cell in cells):
                # A quote that was left open runs on to the next one, which ends no cell.
                record = lines[start : reader.line_num]
                next(csv.reader(record, delimiter=sep, skipinitialspace=True, strict=True))
            yield start + first, cells
            start = reader.line_num
    except csv.Error as error:
        if "field larger" in str(error):
            fault = str(error)
        else:
            fault = "a quote is not closed"
        raise InputError(
            f"Line {start + first} cannot be read ({fault}). Check its quotes."
        ) from None


def _separator(text: str) -> str:
    """The separator that cuts the lines most evenly, and leaves the most whole numbers."""
    lines = list(islice((line for line in io.StringIO(text) if line.strip()), 200))
    scores = {}
    for sep in filter("".join(lines).__contains__, _SEPARATORS + " "):
        try:
            if sep == " ":
                rows = [_TOKEN.findall(line.rstrip()) for line in lines]
            else:
                rows = list(csv.reader(lines, delimiter=sep, skipinitialspace=True))
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths:
            even = widths.most_common(1)[0][1] / len(rows)
            cells = Counter(chain.from_iterable(rows))
            numbers = sum(n for cell, n in cells.items() if _NUMERIC.fullmatch(cell.strip('"')))
            everywhere = sep != " " and even > 0.9 and len(rows[0]) > 1
            scores[sep] = (everywhere, numbers if widths.total() > len(rows) / 3 else 0, even)
    if " " in scores and len(scores) > 1:
        # Commas inside numbers do not make a separator, nor do spaces around a separator.
        loose = sum(
            line.count(f" {s}") + line.count(f"{s} ") for line in lines for s in _SEPARATORS
        )
        tabbed = "\t" in scores and scores["\t"][2] > 0.5
        if tabbed or loose > len(lines):
            del scores[" "]
    return max(scores, key=scores.__getitem__, default=",")


def _unquoted(token: str) -> str:
    quoted = len(token) > 1 and token[0] == token[-1] == '"'
    if quoted:
        return token[1:-1].replace('\\"', '"').replace('""', '"')
    return token


def _spaced(text: str) -> Rows:
    """Split on spaces; or by position, if cells are left blank as in R's write.ftable."""
    lines = {n + 1: line.rstrip() for n, line in enumerate(text.split("\n")) if line.strip()}
    tokens = {n: _TOKEN.findall(line) for n, line in lines.items()}
    numeric = {n: sum(bool(_NUMERIC.fullmatch(t)) for t in row) for n, row in tokens.items()}
    if lines:
        usual = Counter(numeric.values()).most_common(1)[0][0]
    else:
        usual = 0
    if usual:
        body = [n for n in lines if numeric[n] >= usual]
    else:
        body = list(lines)
    if not body:
        return
    widths = {len(tokens[n]) for n in body}
    indented = [n for n, line in lines.items() if n < body[0] and line[0] == " "]
    table = [n for n in lines if min(indented or [body[0] - 1]) <= n <= body[-1]]
    if indented or len(widths) > 1:
        aligned = _aligned({n: lines[n] for n in table})
    else:
        aligned = None
    for n, line in lines.items():
        if aligned is not None:
            yield n, aligned.get(n, [line])
        elif body[0] <= n <= body[-1] or len(tokens[n]) + 1 in widths or len(tokens[n]) in widths:
            yield n, [_unquoted(token) for token in tokens[n]]
        else:
            yield n, [_unquoted(t) for t in tokens[n]] if numeric[n] > 1 else [line]


def _aligned(lines: dict[int, str]) -> dict[int, list[str]] | None:
    """Cut at the gaps that all lines share, unless that would leave two numbers in a cell."""
    used = np.zeros(max(map(len, lines.values())) + 2, np.int8)
    for line in lines.values():
        for token in _TOKEN.finditer(line):
            used[token.start() + 1 : token.end() + 1] = 1
    spans = np.flatnonzero(np.diff(used)).reshape(-1, 2)
    rows = {n: [line[a:b].strip() for a, b in spans] for n, line in lines.items()}
    for cell in (cell for row in rows.values() for cell in row):
        parts = _TOKEN.findall(cell)
        if len(parts) > 1 and all(_NUMERIC.fullmatch(p) or p[0] == '"' for p in parts):
            return None
    return {n: [_unquoted(cell) for cell in row] for n, row in rows.items()}
