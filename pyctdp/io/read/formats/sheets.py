"""The cells of a workbook's sheet.

calamine reads a cell that holds an error as empty, which would make a zero of it, and it allocates
a sheet's whole extent. It also drops the zeros of a number shown as 01. So xlsx goes through
openpyxl, xls through xlrd, and an ods file is scanned first.
"""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import repeat
from typing import Any
from xml.etree import ElementTree

from ...._errors import InputError, ignoring, listing, require
from ....table.labels import unknown
from ..grid import Grid
from ..options import Options
from ..places import Rows
from ..source import check_cells

_FORMULA = re.compile(rb"<(\w+:)?f[ />]")
_UNCOMPUTED = re.compile(rb"(</(\w+:)?f>|<(\w+:)?f( [^>]*)?/>)(?!\s*<(\w+:)?v>\s*[^<\s])")
OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"


def sheet_grid(data: bytes, options: Options) -> Grid:
    """The cells of the sheet that is named, numbered from 0, or alone in holding anything."""
    sheet = options.sheet
    try:
        with ignoring(module="openpyxl"):
            if data.startswith(OLD_EXCEL):
                names, rows = _xls(data)
            else:
                archive = zipfile.ZipFile(io.BytesIO(data))
                names, rows = (_ods if "content.xml" in archive.namelist() else _xlsx)(
                    data, archive
                )
            if sheet is None:
                filled = [name for name in names if next(rows(name), None) is not None]
                if len(filled) > 1:
                    raise InputError(
                        f"The workbook has the sheets {listing(filled)}. Choose with sheet=."
                    )
                sheet = (filled or names)[0]
            elif sheet not in names:
                if not (str(sheet).isdigit() and int(sheet) < len(names)):
                    raise unknown(sheet, "sheet", names)
                sheet = names[int(sheet)]
            if options.range is not None:
                return Grid.of_range(rows(str(sheet)), options.range)
            lines = [row for row in _bounded(rows(str(sheet))) if row[0] > options.skip_rows]
            return Grid.of(row for row in lines if row[0] <= lines[-1][0] - options.skip_footer)
    except (InputError, ImportError):
        raise
    except Exception as error:
        raise InputError(
            f"The file is not a valid workbook, or is encrypted ({error}). Save it again."
        ) from error


def _bounded(rows: Rows) -> Rows:
    """Refuse a sheet as soon as it spans too many cells."""
    width = 0
    for n_rows, (line, cells) in enumerate(rows, 1):
        width = max(width, len(cells))
        check_cells(n_rows * width)
        yield line, cells


def _value(cell: Any) -> Any:
    if isinstance(cell, datetime.datetime) and cell.time() == datetime.time():
        cell = cell.date()
    number = isinstance(cell, int | float) and not isinstance(cell, bool)
    return cell if number or cell is None else str(cell)


def _filled(rows: Iterator[Sequence[Any]]) -> Rows:
    for line, cells in enumerate(rows, 1):
        values = [_value(cell) for cell in cells]
        while values and values[-1] in (None, ""):
            values.pop()
        if values:
            yield line, values


def _transitional(archive: zipfile.ZipFile) -> bytes:
    """A workbook in Strict Open XML, under the namespaces that openpyxl knows."""
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as copy:
        for name in archive.namelist():
            usual = rb"schemas.openxmlformats.org/\1/2006/"
            copy.writestr(name, re.sub(rb"purl\.oclc\.org/ooxml/(\w+)/", usual, archive.read(name)))
    return out.getvalue()


def _xlsx(data: bytes, archive: zipfile.ZipFile) -> tuple[list[str], Callable[[str], Rows]]:
    import openpyxl
    from openpyxl.utils.escape import unescape

    workbook = archive.read("xl/workbook.xml")
    if b"purl.oclc.org/ooxml" in workbook:
        data = _transitional(archive)
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    parts = (archive.read(name) for name in archive.namelist() if "worksheets/" in name)
    # A formula that no spreadsheet program has computed has no value, and must not become a zero.
    # Libraries that write formulas leave an empty text or a 0, and ask for a computation.
    stale = re.search(rb"fullCalcOnLoad=.(1|true)", workbook) is not None
    marks = _FORMULA if stale else _UNCOMPUTED
    pending = any(marks.search(part) for part in parts)
    if not pending:
        formulas = None
    else:
        formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)

    def cells(source: Any, name: str) -> Any:
        source[name].reset_dimensions()
        return source[name].iter_rows()

    def value(cell: Any, formula: Any) -> Any:
        if stale and pending and not cell.value and formula.data_type == "f":
            return getattr(formula.value, "text", formula.value)  # An array formula has a text.
        if cell.value is None:
            if formula is None or cell.data_type == "str":
                return None
            return getattr(formula.value, "text", formula.value)
        if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
            return str(cell.value).zfill(len(cell.number_format))
        if isinstance(cell.value, str):
            return unescape(cell.value)
        return cell.value

    def rows(name: str) -> Rows:
        if formulas is None:
            twins = repeat(repeat(None))
        else:
            twins = cells(formulas, name)
        pairs = zip(cells(book, name), twins, strict=False)
        return _filled(list(map(value, line, twin)) for line, twin in pairs)

    return [one.title for one in book.worksheets], rows


def _xls(data: bytes) -> tuple[list[str], Callable[[str], Rows]]:
    xlrd = require("xlrd", "xlrd", "io", "Reading xls")
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_NUMBER and cell.value % 1 == 0:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if re.fullmatch("00+", shown):
                return f"{cell.value:0{len(shown)}.0f}"
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return cell.value

    def rows(name: str) -> Rows:
        return _filled(list(map(value, line)) for line in book.sheet_by_name(name).get_rows())

    return book.sheet_names(), rows


def _ods(data: bytes, archive: zipfile.ZipFile) -> tuple[list[str], Callable[[str], Rows]]:
    calamine = require("python_calamine", "python-calamine", "io", "Reading ods")
    errors = _scan_ods(archive)
    book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))

    def rows(name: str) -> Rows:
        cells = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for (sheet, i, k), text in errors.items():
            if sheet == name:
                cells += [[] for _ in range(i + 1 - len(cells))]
                cells[i] += [""] * (k + 1 - len(cells[i]))
                cells[i][k] = text
        return _filled(iter(cells))

    return book.sheet_names, rows


def _scan_ods(archive: zipfile.ZipFile) -> dict[tuple[str, int, int], str]:
    """Check each sheet's extent, with repeats expanded, and find what calamine misreads."""
    errors: dict[tuple[str, int, int], str] = {}
    sheet = ""
    row = 0
    width = 0
    for event, node in ElementTree.iterparse(archive.open("content.xml"), ("start", "end")):
        if event == "start" and node.tag == f"{_TABLE}table":
            sheet = node.get(f"{_TABLE}name", "")
            row = 0
            width = 0
        elif event == "end" and node.tag == f"{_TABLE}table-row":
            height = int(node.get(f"{_TABLE}number-rows-repeated", 1))
            col = 0
            for cell in node:
                span = int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                types = [value for key, value in cell.items() if key.endswith("value-type")]
                if types or len(cell):
                    width = max(width, col + span)
                    check_cells((row + height) * width)
                shown = "".join(cell.itertext()).strip()
                if "float" in types and re.fullmatch(r"0\d+", shown):
                    errors |= {
                        (sheet, row + i, col + k): shown for i in range(height) for k in range(span)
                    }
                if "error" in types or (cell.get(f"{_TABLE}formula") and not types):
                    errors[sheet, row, col] = shown or "#N/A"
                col += span
            row += height
            node.clear()
    return errors
