"""The grid of a text. That of a large text is a sample, and pandas reads its body.

Whatever pandas might take otherwise is read as text, or cell by cell. So size changes no result.
"""

from __future__ import annotations

import io
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import is_string_dtype

from ...._options import ensure_fits
from ...._typing import Array
from ....engine.threads import threads
from ..body import Body, Extent, FrameBody
from ..grid import BLANK, TEXT, Grid
from ..guess.extent import refuse_ragged
from ..numbers import proven_notation
from ..options import Options
from ..source import check_cells
from .text import cells_of, in_utf8, prepared, without_bare_na

#: Texts of more bytes than this are sampled.
LARGE = 100_000
#: The lines of a sample, from the start and from the end.
HEAD = 300
TAIL = 60
#: A table of thousands of columns shows its layout in fewer lines: about so many bytes of them.
SAMPLE_BYTES = 100_000
#: The threads read blocks of at least so many bytes, and lines.
BLOCK_BYTES = 2**22
BLOCK_LINES = 4000
#: A sample goes on for up to so many lines, to close a quoted cell.
LONGEST_CELL = 200


def text_grid(data: bytes, options: Options, has_records: bool) -> Grid:
    """The cells of a text, of a range in it, or of a sample of it."""
    data, code_page = in_utf8(data, options.encoding)
    if has_records:
        data = without_bare_na(data)
    if options.skip_footer:
        data = data.rstrip(b"\n").rsplit(b"\n", options.skip_footer)[0]
    data, sep = prepared(data, options.sep, options.skip_rows)
    if options.range is not None:
        rows = cells_of(data.decode(), sep)
        if sep != " ":  # A spreadsheet gives one row to a record that takes several lines.
            rows = enumerate((record for _, record in rows), 1)
        return replace(Grid.of_range(rows, options.range, sep), code_page=code_page)
    is_aligned = sep == " " and re.search(rb"^ |\S {2,}\S", data[:SAMPLE_BYTES], re.M)
    grid = None
    if len(data) > LARGE and sep.isascii() and not is_aligned:
        grid = _LargeText(data, sep).sample(options.skip_rows)
    return replace(grid or _whole_grid(data.decode(), sep), code_page=code_page)


def _whole_grid(text: str, sep: str, first_line: int = 1) -> Grid:
    check_cells(text.count("\n") + (0 if sep == " " else text.count(sep)))
    return Grid.of(cells_of(text, sep, first_line), sep)


class _LargeText:
    def __init__(self, data: bytes, sep: str) -> None:
        self.data = data
        self.sep = sep
        codes = np.frombuffer(data, np.uint8)
        pieces = range(0, len(data), BLOCK_BYTES)
        line_feeds = np.concatenate(
            [at + np.flatnonzero(codes[at : at + BLOCK_BYTES] == ord("\n")) for at in pieces]
        )
        #: Where each line starts, and where the last one ends.
        self.starts = np.r_[0, line_feeds[line_feeds < len(data) - 1] + 1, len(data)]

    def _lines(self, first_line: int, last_line: int) -> bytes:
        return self.data[self.starts[first_line - 1] : self.starts[last_line]]

    def sample(self, n_skipped: int) -> Grid | None:
        """The first and the last lines; None if the text must be read whole."""
        n_lines = len(self.starts) - 1
        n_sampled = int(np.clip(SAMPLE_BYTES * n_lines // len(self.data), 8, HEAD))
        head_end = n_skipped + n_sampled
        tail_start = n_lines - min(n_sampled, TAIL)
        for _ in range(LONGEST_CELL):
            if 2 * head_end > tail_start:
                return None
            head = self._lines(1, head_end).decode()
            tail = self._lines(tail_start, n_lines).decode()
            # An odd number of quotes means that the sample was cut inside a cell.
            if not (head.count('"') % 2 or tail.count('"') % 2):
                break
            head_end += head.count('"') % 2
            tail_start -= tail.count('"') % 2
        else:
            return None
        if tail.strip().count("\n") < 5:
            return None
        grid = Grid.of(
            chain(cells_of(head, self.sep), cells_of(tail, self.sep, tail_start)), self.sep
        )
        #: The last line of each sampled record.
        self.ends = dict(zip(grid.lines, [*grid.lines[1:] - 1, n_lines], strict=True))
        return replace(grid, whole=self.body)

    def body(self, sample: Grid, extent: Extent) -> Body:
        """Every line of the extent, of which the sample has some."""
        assert sample.lengths is not None
        n_fields = int(np.bincount(sample.lengths).argmax())
        width = sample.codes.shape[1]
        ensure_fits("The counts", len(self.starts), width, remedy="Save the table as Zarr")
        if n_fields >= width:
            with suppress(ValueError):
                return self._by_pandas(sample, extent, n_fields)
        data = self._lines(extent.first_line, self.ends[extent.last_line])
        whole = _whole_grid(data.decode(), self.sep, extent.first_line)
        refuse_ragged(whole, n_fields, width)
        codes = np.pad(whole.codes, ((0, 0), (0, max(width - whole.codes.shape[1], 0))))
        return Body(
            replace(sample, codes=codes, values=whole.values, lines=whole.lines, lengths=None)
        )

    def _by_pandas(self, sample: Grid, extent: Extent, n_fields: int) -> Body:
        """Raises `ValueError` unless each line is one whole record."""
        lines = np.arange(extent.first_line, extent.last_line + 1)
        numeric = np.setdiff1d(range(sample.codes.shape[1]), extent.text_columns)
        notation = proven_notation(sample, sample.codes[:, numeric])
        decimal = "," if notation.decimal == "," != self.sep else "."
        values = np.empty((len(lines), len(numeric)))
        # pandas spends as long on starting a column as on some thousand of its cells.
        n_blocks = max(min(len(self.data) // BLOCK_BYTES, len(lines) // BLOCK_LINES), 1)
        blocks = np.array_split(np.arange(len(lines)), n_blocks)

        # pandas reads words much faster if it is left to see that they are text.
        has_only_words = np.all(np.isin(sample.kinds, (TEXT, BLANK)), axis=0)
        word_columns = [k for k in extent.text_columns if has_only_words[k]]
        declared_text = [k for k in extent.text_columns if not has_only_words[k]]

        def read(block: Array, declared_text: list[int]) -> tuple[pd.DataFrame, Array, list[int]]:
            """The texts, the empty lines and the columns that must be declared as text.

            The numbers go straight to their place, which halves the memory.
            """
            data = self._lines(lines[block[0]], lines[block[-1]])
            frame = _frame(data, self.sep, decimal, declared_text)
            is_empty = _empty_lines(frame, data, self.sep, (len(block), n_fields))
            # With no decimal mark proven, 1.200 may be a thousand and more.
            may_misread = notation.decimal != decimal and b"." in data
            kinds = np.array([dtype.kind for dtype in frame.dtypes])[numeric]
            is_plain = np.isin(kinds, list("iu" if may_misread else "iuf")) & (not sample.meanings)
            place = values[block[0] : block[-1] + 1]
            place[:, slice(None) if is_plain.all() else is_plain] = frame[numeric[is_plain]]
            # Outside the sample, a column of words may hold only labels such as 007.
            misread_words = [k for k in word_columns if not is_string_dtype(frame[k].dropna())]
            texts = frame[sorted({*word_columns, *declared_text})]
            return texts, is_empty, [*numeric[~is_plain].tolist(), *misread_words]

        with threads(n_blocks) as each:
            parts = list(each(partial(read, declared_text=declared_text), blocks))
            to_declare = {column for _, _, columns in parts for column in columns}
            if to_declare:
                declared_text += sorted(to_declare)
                parts = list(each(partial(read, declared_text=declared_text), blocks))
        texts = pd.concat([part[0] for part in parts], ignore_index=True)
        is_empty = np.concatenate([part[1] for part in parts])
        if is_empty.any():
            texts, values, lines = texts[~is_empty], values[~is_empty], lines[~is_empty]
        return FrameBody(replace(sample, notation=notation), lines, texts, numeric, values, "")


def _frame(data: bytes, sep: str, decimal: str, text_columns: list[int]) -> pd.DataFrame:
    # The usual parser of older versions counts the zeros of 0.000... among its 17 digits.
    # A pattern that starts with plain characters is found many times faster.
    has_long_fractions = re.search(re.escape(decimal.encode()) + rb"0\d{16}", data)
    exact: dict[str, Any] = {"float_precision": "round_trip"} if has_long_fractions else {}
    return pd.read_csv(
        io.BytesIO(data),
        sep=sep,
        header=None,
        dtype=dict.fromkeys(text_columns, object),
        decimal=decimal,
        skipinitialspace=True,
        skip_blank_lines=False,
        keep_default_na=False,
        na_values=[""],
        low_memory=False,
        **exact,
    )


def _empty_lines(frame: pd.DataFrame, data: bytes, sep: str, shape: tuple[int, int]) -> Array:
    """Which lines hold nothing. pandas fills a short line with blanks, which is an error here."""
    if frame.shape != shape:
        raise ValueError("Some records are not one line.")
    is_empty = frame.iloc[:, -1].isna().to_numpy(copy=True)
    if is_empty.any():
        is_empty[is_empty] = frame[is_empty].isna().all(axis=1)
        n_written = shape[0] - len(re.findall(b"^\n", data, re.M))
        if re.sub(b'"[^"]*"', b"", data).count(sep.encode()) != n_written * (shape[1] - 1):
            raise ValueError("Some lines are short.")
    return is_empty
