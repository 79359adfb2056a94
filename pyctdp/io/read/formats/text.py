"""Delimited and aligned text, as cells."""

import csv
import io
import re
import unicodedata
from collections import Counter
from itertools import islice

import numpy as np

from ...._errors import InputError, listing
from ..places import Rows

_TOKEN = re.compile(r'"(?:[^"\\]|\\.|"")*"(?=\s|$)|[^ \t]+')
_NUMERIC = re.compile(r"\s*-?\d[\d.,'’\s]*")
_RULE = re.compile(r"^[ -]*-\+[-+]*-[ ]*$", re.M)
#: The separator is found on so many lines, and characters.
SAMPLE_LINES = 40
SAMPLE_LETTERS = 20_000
CODE_PAGE = "The code page is"
#: Stands for the second place of a character that takes two on the screen.
_SECOND_PLACE = "\0"


def in_utf8(data: bytes, encoding: str | None) -> tuple[bytes, str | None]:
    """The text in UTF-8; and, if a legacy code page was detected, a sentence that says so."""
    import chardet

    data = data.rstrip(b"\x1a")  # DOS ended a file so.
    used = encoding or chardet.detect(data)["encoding"]
    if used is None:
        raise InputError("The file is not text, nor another known format. Save it as CSV or xlsx.")
    if not encoding and used == "ascii":  # chardet sees only the start of a large file.
        used = "utf-8"
    if used != "utf-8" or not data.isascii():
        try:
            data = data.decode(used).lstrip("\ufeff").encode("utf-8", "replace")
        except LookupError:
            raise InputError(f"encoding={used!r} is not known. Try 'utf-8' or 'cp1252'.") from None
        except UnicodeError as error:
            raise InputError(
                f"The file is not in the encoding {used} ({error}). Pass the right encoding=."
            ) from None
    if b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(
            f"The file has a NUL byte on line {line}, so it is not text. Save it again."
        )
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if encoding or used.lower().startswith("utf"):
        return data, None
    words = re.findall(r"\w*[^\x00-\x7f]\w*", _start_of(data, 10 * SAMPLE_LETTERS))
    # One word for each odd letter: a wrong code page may spoil only some.
    by_letter = {max(word): word for word in reversed(words)}
    shown = listing([word for word in dict.fromkeys(words) if word in by_letter.values()][:4])
    return data, f"{CODE_PAGE} {used}: if {shown} looks wrong, give encoding=."


def _start_of(data: bytes, size: int = SAMPLE_LETTERS) -> str:
    return data[:size].decode(errors="ignore")


def without_bare_na(data: bytes) -> bytes:
    """R quotes each text, and writes a missing value as a bare NA. Those become empty fields."""
    if not re.match(rb'"[^"\n]*"(?:[,;\t ]?"[^"\n]*")* *\n', data):
        return data
    pieces = data.split(b'"')
    outside_quotes = b"\0".join(pieces[::2])
    blanked = re.sub(rb"NA(?<=[,;\t \n]NA)(?=[,;\t \n]|$)", b'""', outside_quotes)
    pieces[::2] = blanked.split(b"\0")
    return b'"'.join(pieces)


def prepared(data: bytes, sep: str | None, n_skipped: int) -> tuple[bytes, str]:
    """The text with its skipped lines emptied, and its separator."""
    excel_hint = re.match(r'"?sep=(.)"?\n', _start_of(data))
    if excel_hint:
        sep = sep or excel_hint[1]
        n_skipped = max(n_skipped, 1)
    if n_skipped:
        data = b"\n" * n_skipped + b"".join(data.split(b"\n", n_skipped)[n_skipped:])
    start = _start_of(data)
    if sep is None and _is_ruled(start):
        data = _RULE.sub("", data.decode()).replace("|", " ").encode()
        sep = " "
    sep = {"tab": "\t", "\\t": "\t", "space": " "}.get(sep or "", sep) or _separator(start)
    if len(sep) != 1 or sep in '"\n\r':
        raise InputError(f"sep={sep!r} cannot be used. Give one character, or 'tab' or 'space'.")
    return data, sep


def _separator(text: str) -> str:
    from clevercsv import Detector

    lines = islice(filter(str.strip, text.split("\n")), SAMPLE_LINES)
    dialect = Detector().detect("\n".join(lines), delimiters=",;\t| ")
    return (dialect and dialect.delimiter) or ","


def _is_ruled(text: str) -> bool:
    """Whether lines and bars frame aligned columns, as in Stata's tabulate."""
    rule = _RULE.search(text)
    if rule is None:
        return False
    above = text[: rule.start()].rstrip("\n").rpartition("\n")[2]
    return any(re.search(r"\S {2,}\S", cell.strip()) for cell in above.split("|")[1:])


def cells_of(text: str, sep: str, first_line: int = 1) -> Rows:
    """Each line's number, and its cells."""
    return _spaced(text, first_line) if sep == " " else _delimited(text, sep, first_line)


def _delimited(text: str, sep: str, first_line: int) -> Rows:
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
            yield start + first_line, cells
            start = reader.line_num
    except csv.Error as error:
        fault = str(error) if "field larger" in str(error) else "a quote is not closed"
        raise InputError(
            f"Line {start + first_line} cannot be read ({fault}). Check its quotes."
        ) from None


def _unquoted(token: str) -> str:
    if len(token) > 1 and token[0] == token[-1] == '"':
        return token[1:-1].replace('\\"', '"').replace('""', '"')
    return token


def _spaced(text: str, first_line: int) -> Rows:
    """Split on spaces; or by position, if cells are left blank as in R's write.ftable."""
    numbered = enumerate(text.split("\n"), first_line)
    lines = {number: line.rstrip() for number, line in numbered if line.strip()}
    if not lines:
        return
    tokens = {number: _TOKEN.findall(line) for number, line in lines.items()}
    n_numbers = {
        number: sum(bool(_NUMERIC.fullmatch(token)) for token in row)
        for number, row in tokens.items()
    }
    usual = Counter(n_numbers.values()).most_common(1)[0][0]
    body = [number for number in lines if n_numbers[number] >= usual]
    widths = {len(tokens[number]) for number in body}
    indented = [number for number, line in lines.items() if number < body[0] and line[0] == " "]
    aligned = None
    if indented or len(widths) > 1:
        top = min(indented or [body[0] - 1])
        aligned = _aligned({number: lines[number] for number in lines if top <= number <= body[-1]})
    for number, line in lines.items():
        fits_table = {len(tokens[number]), len(tokens[number]) + 1} & widths
        if aligned is not None:
            yield number, aligned.get(number, [line])
        elif body[0] <= number <= body[-1] or fits_table or n_numbers[number] > 1:
            yield number, [_unquoted(token) for token in tokens[number]]
        else:
            yield number, [line]


def _on_screen(line: str) -> str:
    """The line with one character for each place that it takes. Chinese characters take two."""
    if line.isascii():
        return line
    is_wide = (unicodedata.east_asian_width(letter) in "WF" for letter in line)
    return "".join(
        letter + _SECOND_PLACE * wide for letter, wide in zip(line, is_wide, strict=True)
    )


def _aligned(lines: dict[int, str]) -> dict[int, list[str]] | None:
    """Cut at the gaps that all lines share, unless that would leave two numbers in a cell."""
    lines = {number: _on_screen(line) for number, line in lines.items()}
    is_used = np.zeros(max(map(len, lines.values())) + 2, np.int8)
    for line in lines.values():
        for token in _TOKEN.finditer(line):
            is_used[token.start() + 1 : token.end() + 1] = 1
    spans = np.flatnonzero(np.diff(is_used)).reshape(-1, 2)
    rows = {
        number: [line[start:stop].replace(_SECOND_PLACE, "").strip() for start, stop in spans]
        for number, line in lines.items()
    }
    for cell in (cell for row in rows.values() for cell in row):
        parts = _TOKEN.findall(cell)
        if len(parts) > 1 and all(_NUMERIC.fullmatch(part) or part[0] == '"' for part in parts):
            return None
    return {number: [_unquoted(cell) for cell in row] for number, row in rows.items()}
