"""Workbooks, R files and netCDF. validation/test_r_files.py reads what a live R writes."""

import re
import sys
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close

FILES = Path(__file__).parents[1] / "files"


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_workbooks_with_merged_bands(tmp_path, schools, ending):
    schools.to_frame().to_excel(path := f"{tmp_path}/table.{ending}", startrow=2, startcol=1)
    assert ctdp.read_table(path).equals(schools)


@pytest.mark.parametrize("ending", ["xlsx", "ods"])
def test_several_sheets_ask_which(tmp_path, schools, brands, ending):
    with pd.ExcelWriter(path := f"{tmp_path}/two.{ending}") as book:
        schools.to_frame().to_excel(book, sheet_name="schools")
        brands.to_frame().to_excel(book, sheet_name="brands")
    with pytest.raises(ctdp.InputError, match=r"'schools', 'brands'. Choose with sheet="):
        ctdp.read_table(path)
    assert ctdp.read_table(path, sheet="brands").equals(brands)
    assert ctdp.read_table(path, sheet=0).equals(schools)


def workbook(path, lines, **cells):
    book = openpyxl.Workbook()
    for line in lines:
        book.active.append(line)
    for place, value in cells.items():
        book.active[place] = value
    book.save(path)
    return path


LINES = [["Pets by town"], [], ["town", 2008, 2009], ["NA", 1, 2], ["01", 3, 9], ["Nice", 7, 4]]


def test_a_sheet_with_a_title_years_and_totals(tmp_path):
    path = workbook(tmp_path / "t.xlsx", [*LINES, ["Total", 11, 15], [], ["Source: town halls"]])
    with pytest.warns(ctdp.DataWarning, match="total row"):
        found = ctdp.read_table(path)
    assert (list(found.rows), list(found.cols)) == (["NA", "01", "Nice"], ["2008", "2009"])
    assert found.total == 26


@pytest.mark.parametrize("value", ["#N/A", "=B4+1", "NA"])
def test_an_error_or_an_uncomputed_formula_is_no_zero(tmp_path, value):
    with pytest.raises(ctdp.InputError, match=r"cell C5 \(row '01', column '2009'\) is missing"):
        ctdp.read_table(workbook(tmp_path / "t.xlsx", LINES, C5=value))


def test_a_stray_far_cell_is_refused_quickly(tmp_path):
    lines = [*LINES, *[["x", 1, 2]] * 7000]
    with pytest.raises(ctdp.TooLargeError, match="stray cells"):
        ctdp.read_table(workbook(tmp_path / "t.xlsx", lines, XFD3=1))


def test_a_damaged_workbook(tmp_path):
    path = workbook(tmp_path / "t.xlsx", LINES)
    path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(ctdp.InputError, match="again"):
        ctdp.read_table(path)


@pytest.mark.parametrize("name", ["matrix", "frame", "table", "long", "blocks"])
def test_r_objects(name):
    found = ctdp.read_table(FILES / "objects.rda", name=name)
    assert (list(found.rows.get_level_values(-1)), list(found.cols.get_level_values(-1))) == (
        ["NA", "01", "Chocó"],
        ["2008", "2009"],
    )
    close(found.counts, [[1, 4], [2, 8], [7, 6]])
    assert name != "blocks" or found.row_bands.to_dict() == {"north": 1, "south": 2}


def test_several_r_objects_ask_which():
    with pytest.raises(ctdp.InputError, match=r"'matrix'.*Choose with name="):
        ctdp.read_table(FILES / "objects.rda")


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_any_netcdf_cube(tmp_path, schools, engine):
    schools.cube.to_netcdf(tmp_path / "cube.nc", engine=engine)
    assert ctdp.read_table(tmp_path / "cube.nc").equals(schools)


def test_a_missing_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "rdata", None)
    with pytest.raises(ImportError, match=r"pip install rdata.*\[io\]"):
        ctdp.read_table(FILES / "objects.rda")


@pytest.mark.parametrize(
    "cell",
    [
        '<c r="C5"><f t="shared" si="0"/></c>',
        '<c r="C5"><f>1+1</f>\n<v/></c>',
        '<c r="C5" t="str"><f>1+1</f><v/></c>',
        '<c r="C5"><f>1+1</f><v>0</v></c>',
    ],
)
def test_no_form_of_uncomputed_formula_is_a_zero(tmp_path, cell):
    source = zipfile.ZipFile(workbook(tmp_path / "t.xlsx", LINES))
    with zipfile.ZipFile(tmp_path / "u.xlsx", "w") as out:
        for name in source.namelist():
            out.writestr(name, re.sub('<c r="C5".*?</c>', cell, source.read(name).decode()))
    with pytest.raises(ctdp.InputError, match=r"cell C5 .* is missing"):
        ctdp.read_table(tmp_path / "u.xlsx")


def test_an_ods_number_shown_as_01_is_that_label(tmp_path):
    pd.DataFrame({"a": [6, 7], "b": [9, 14]}, pd.Index([1, 2], name="code")).to_excel(
        tmp_path / "t.ods", engine="odf"
    )
    source = zipfile.ZipFile(tmp_path / "t.ods")
    with zipfile.ZipFile(tmp_path / "u.ods", "w") as out:
        for name in source.namelist():
            out.writestr(name, re.sub(rb"<text:p>([12])<", rb"<text:p>0\1<", source.read(name)))
    assert list(ctdp.read_table(tmp_path / "u.ods").rows) == ["01", "02"]
