"""The data files of SPSS, Stata and SAS, with their value labels."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pandas as pd

from ..._errors import InputError, require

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
    found = next((name for mark, name in marks.items() if start.startswith(mark)), None)
    return found or {".dta": "dta", ".por": "por"}.get(file.suffix.lower())


def survey_frame(file: Path, kind: str, encoding: str | None) -> pd.DataFrame:
    """Codes are replaced by their labels, and those declared missing are missing."""
    readstat = require("pyreadstat", "pyreadstat", "io", "Reading SPSS, Stata and SAS files")
    options: dict[str, Any] = {} if encoding is None or kind == "por" else {"encoding": encoding}
    if kind in ("sav", "dta", "por"):
        options |= {"apply_value_formats": True, "formats_as_ordered_category": True}
    catalogs = (file.with_suffix(".sas7bcat"), file.with_name("formats.sas7bcat"))
    if kind == "sas7bdat" and (catalog := next(filter(Path.exists, catalogs), None)):
        options["catalog_file"] = str(catalog)
    try:
        frame, _ = getattr(readstat, f"read_{kind}")(str(file), **options)
    except (readstat.ReadstatError, readstat.PyreadstatError, ValueError) as error:
        raise InputError(
            f"It cannot be read ({error}). Save it again, or give encoding=."
        ) from None
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1))
