"""The options of the readers. Each is declared here, for the functions, the help and the flags."""

from __future__ import annotations

from collections.abc import Mapping
from numbers import Real
from types import SimpleNamespace
from typing import Annotated, Any, Literal, TypedDict, get_args

import numpy as np

from ..._errors import InputError, check_choice, check_count, check_flag
from ..._keywords import Option, declared
from ..._typing import BandsLike, LabelsLike
from ...table.labels import as_list
from .grid import Notation, clean, label_of
from .places import CellRange

LONGEST_RANGE = 2_000_000

Totals = Literal["auto", "drop", "keep", "only"]
Gaps = Literal["error", "keep", "zero"]


class FileOptions(TypedDict, total=False):
    """How a file is written, and where its data lie."""

    use_cols: Annotated[
        LabelsLike, Option(None, "The only columns to read, whatever they look like.", "names")
    ]
    skip_cols: Annotated[LabelsLike, Option(None, "Columns to leave out.", "names")]
    skip_rows: Annotated[int, Option(0, "The number of lines above the table.", "count")]
    skip_footer: Annotated[int, Option(0, "The number of lines below the table.", "count")]
    sep: Annotated[
        str | None, Option(None, 'The character between the fields; or "tab", or "space".')
    ]
    decimal: Annotated[str | None, Option(None, "The decimal mark of a text file.")]
    encoding: Annotated[str | None, Option(None, 'The encoding of a text file, such as "cp1252".')]
    sheet: Annotated[
        str | int | None, Option(None, "The sheet of a workbook, by name or from position 0.")
    ]
    name: Annotated[
        str | None,
        Option(
            None, "The object of an R file, the array of netCDF or Zarr, or a layer of AnnData."
        ),
    ]
    cells: Annotated[
        str | None,
        Option(
            None,
            'The range of the table with its labels, as a spreadsheet shows it: "B5:Z340". It '
            'holds for text files too. "B5:Z" goes on to the last row.',
        ),
    ]


class TableOptions(FileOptions, total=False):
    """The options of `read_table`."""

    rows: Annotated[
        LabelsLike,
        Option(
            None,
            "For records, or an array of several factors: the factors of the rows, band first. "
            "Without ``rows`` and ``cols``, two or four factors are split in halves.",
            "names",
        ),
    ]
    cols: Annotated[LabelsLike, Option(None, "The factors of the columns, band first.", "names")]
    count: Annotated[str | int | None, Option(None, "For records: the column of the counts.")]
    where: Annotated[
        Mapping[str, Any] | None,
        Option(None, 'For records: the lines to read, as in ``{"unit": "Number"}``.', "pairs"),
    ]
    row_bands: Annotated[
        BandsLike | None,
        Option(
            None,
            "The bands of the rows, as in `Table`; or the name of a column of metadata.",
            "bands",
        ),
    ]
    col_bands: Annotated[
        BandsLike | None, Option(None, "The bands of the columns, given in the same way.", "bands")
    ]
    totals: Annotated[
        Totals,
        Option(
            "auto",
            'Totals that their sums prove are left out. "drop" also leaves out those that are in '
            'doubt. "keep" takes every line for data. "only" takes the subtotals in place of '
            "their lines.",
        ),
    ]
    keep: Annotated[
        LabelsLike,
        Option(None, "Rows or columns that are counts, whatever they look like.", "labels"),
    ]
    drop_rows: Annotated[
        LabelsLike, Option(None, "Rows to leave out. A band's label stands for its rows.", "labels")
    ]
    header_rows: Annotated[int | None, Option(None, "The number of header rows.", "count")]
    label_cols: Annotated[int | None, Option(None, "The number of columns of labels.", "count")]
    thousands: Annotated[str | None, Option(None, "The mark between the thousands of a number.")]
    gaps: Annotated[
        Gaps,
        Option(
            "error",
            '"keep" reads the blank, missing and suppressed counts as NaN, for `impute`. "zero" '
            "says that blank counts, and absent observations, are zeros.",
        ),
    ]
    values: Annotated[
        Mapping[Any, float] | Literal["braun_blanquet", "van_der_maarel"] | None,
        Option(
            None,
            'The numbers that codes stand for, as in ``{"+": 0.5, "r": 0.1}``. "braun_blanquet" '
            'takes those classes to their percent of cover, and "van_der_maarel" to ranks.',
            "codes",
        ),
    ]
    unit: Annotated[
        Literal["counts", "rows", "cols"] | None, Option(None, "What was sampled, as in `Table`.")
    ]


class RecordOptions(FileOptions, total=False):
    """The options of `read_records`."""

    index: Annotated[
        str | int | None,
        Option(
            None,
            "The column that names the respondents. A first column without a name does so by "
            "itself.",
        ),
    ]
    numeric: Annotated[
        LabelsLike, Option(None, "The columns to read as numbers, in which NA is missing.", "names")
    ]
    categorical: Annotated[
        LabelsLike, Option(None, "The columns to read as categories, as they are written.", "names")
    ]
    day_first: Annotated[
        bool | None,
        Option(
            None, "Read dates as dates. True takes 01/02/2024 for the first of February.", "yes"
        ),
    ]


OPTIONS = declared(TableOptions) | declared(RecordOptions)

_CLASSES = ("r", "+", "1", "2m", "2a", "2", "2b", "3", "4", "5")
_ABSENT = dict.fromkeys(("", ".", "-", "0"), 0.0)
#: Braun-Blanquet's classes: as the middle of their range of cover, in percent; and as ranks.
SCALES = {
    "braun_blanquet": (0.1, 0.5, 2.5, 2.5, 8.75, 15, 18.75, 37.5, 62.5, 87.5),
    "van_der_maarel": (1, 2, 3, 4, 5, 5, 6, 7, 8, 9),
}


class Options(SimpleNamespace):
    """Every option as an attribute, checked, and at its default unless it was given."""

    def __init__(self, **given: Any) -> None:
        super().__init__()
        for name, option in OPTIONS.items():
            value = given.get(name, option.default)
            if option.kind in ("names", "labels"):
                if isinstance(value, range) and value[LONGEST_RANGE:]:
                    raise InputError(
                        f"{name}={value!r} has over {LONGEST_RANGE:,} numbers. End the range at "
                        "the last one that the file has."
                    )
                value = tuple(as_list(value))
            elif option.kind == "count" and not (value is None and option.default is None):
                value = check_count(name, value, 0)
            setattr(self, name, value)
        check_choice("totals", self.totals, get_args(Totals))
        check_choice("gaps", self.gaps, get_args(Gaps))
        check_flag("day_first", self.day_first)
        if self.sheet is not None and not isinstance(self.sheet, str):
            self.sheet: Any = check_count("sheet", self.sheet, 0)
        if bool(self.rows) != bool(self.cols):
            raise InputError("Only one of rows= and cols= was given. Give both, or neither.")
        if self.where is not None and not isinstance(self.where, Mapping):
            raise InputError(f"where={self.where!r} cannot be used. Map a column to its category.")
        self.range = None if self.cells is None else CellRange.of(self.cells)
        if self.range is not None and (self.skip_rows or self.skip_footer):
            raise InputError("Give either cells=, or skip_rows= and skip_footer=, but not both.")
        self.notation = Notation(self.decimal, self.thousands).checked()
        self.meanings = _meanings(self.values)

    def changed(self, **changes: Any) -> Options:
        return Options(**(vars(self) | changes))


def _meanings(values: Any) -> dict[str, float]:
    """The number that each code stands for."""
    if values is None:
        return {}
    if isinstance(values, str):
        check_choice("values", values, SCALES)
        return _ABSENT | dict(zip(_CLASSES, SCALES[values], strict=True))
    numbers = values.values() if isinstance(values, Mapping) else [None]
    if not all(isinstance(number, Real) and 0 <= float(number) < np.inf for number in numbers):
        raise InputError(
            f"values={values!r} cannot be used. Map each code to a count, as in {{'+': 0.5}}; or "
            "name a scale, such as 'braun_blanquet'."
        )
    return {label_of(clean(code)): values[code] for code in values}
