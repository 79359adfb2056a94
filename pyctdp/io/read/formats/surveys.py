"""The data files of SPSS, Stata and SAS, with their value labels."""

from __future__ import annotations

import math
import struct
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...._errors import InputError, require
from ....table.variables.kinds import is_missing

_SAS = bytes(12) + b"\xc2\xea\x81\x60"


def reader_for(start: bytes, file: Path) -> str | None:
    """pyreadstat's name for the format; None if it is none of these."""
    marks = {
        b"$FL2": "sav",
        b"$FL3": "sav",
        b"<stata_dta>": "dta",
        _SAS: "sas7bdat",
        b"HEADER RECORD*": "xport",
    }
    reader_name = next((name for mark, name in marks.items() if start.startswith(mark)), None)
    return reader_name or {".dta": "dta", ".por": "por"}.get(file.suffix.lower())


class Survey(NamedTuple):
    """The variables under their value labels, and the numbers behind those that have any."""

    labelled: pd.DataFrame
    codes: dict[Any, pd.Series]
    #: The variable that the file declares as its weight.
    weight: str | None = None

    def with_numbers(self, name: Any) -> pd.DataFrame:
        """The variables, with this one as the file's own numbers."""
        if name in self.codes:
            return self.labelled.assign(**{name: self.codes[name]})
        return self.labelled


def survey_frame(file: Path, kind: str, encoding: str | None) -> Survey:
    """Codes are replaced by their labels, and those declared missing are missing."""
    readstat = require("pyreadstat", "pyreadstat", "io", "Reading SPSS, Stata and SAS files")
    options: dict[str, Any] = {} if encoding is None or kind == "por" else {"encoding": encoding}
    catalogs = (file.with_suffix(".sas7bcat"), file.with_name("formats.sas7bcat"))
    if kind == "sas7bdat" and (catalog := next(filter(Path.exists, catalogs), None)):
        options["catalog_file"] = str(catalog)
    try:
        frame, about = getattr(readstat, f"read_{kind}")(str(file), **options)
    except (readstat.ReadstatError, readstat.PyreadstatError, ValueError) as error:
        raise InputError(
            f"The file cannot be read ({error}). Save it again, or give encoding=."
        ) from None
    frame = frame.infer_objects()  # Stata's whole numbers come as objects if any is missing.
    frame = frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
    for name, column in frame.items():
        if column.dtype.kind == "O":  # These formats write a missing text as a blank.
            frame[name] = column.mask(is_missing(column))
    codes = {}
    # pyreadstat can apply the labels itself, but fails on a column with missing answers.
    for name, labels in about.variable_value_labels.items() if kind != "sas7bdat" else ():
        column = frame[name]
        frame[name] = _labelled(column, labels)
        if column.dtype.kind in "iuf" and isinstance(frame[name].dtype, pd.CategoricalDtype):
            codes[name] = column
    weight = _declared_weight(file, about.variable_storage_width) if kind == "sav" else None
    return Survey(frame, codes, weight)


def _declared_weight(file: Path, widths: dict[str, int]) -> str | None:
    """The variable of WEIGHT BY, which pyreadstat does not give.

    The header has its place, in units of 8 bytes: see "System File Format" in the guide for the
    developers of PSPP. A text of over 255 bytes is stored in pieces of 252, each padded to 256.
    """
    with file.open("rb") as stream:
        header = stream.read(80)
    order = "<" if struct.unpack_from("<i", header, 64)[0] in (2, 3) else ">"
    (wanted,) = struct.unpack_from(f"{order}i", header, 76)
    place = 1
    for name, width in widths.items():
        if place == wanted:
            return name
        n_full_pieces = (width - 1) // 252 if width > 256 else 0
        place += 32 * n_full_pieces + math.ceil((width - 252 * n_full_pieces) / 8)
    return None


def _labelled(column: pd.Series, labels: dict[Any, str]) -> pd.Series:
    """Categories in the order of their codes. A measure may have labels for missing codes only."""
    codes = set(column.dropna().unique().tolist())
    if codes.isdisjoint(labels):
        return column
    # Stata's missing values .a to .z have labels too, under their letters.
    text = isinstance(next(iter(codes)), str)
    codes |= {code for code in labels if isinstance(code, str) == text}
    names = {code: labels.get(code, code) for code in sorted(codes)}
    return column.map(names).astype(
        pd.CategoricalDtype([*dict.fromkeys(names.values())], ordered=True)
    )
