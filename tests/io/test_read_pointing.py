"""Suspect columns, ranges, places, codes and advice, on invented files in the manner of offices."""

import ast
import csv
import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.cli import main

from ..helpers import asked, close, heard

FILES = Path(__file__).parents[1] / "files" / "offices"
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(np.geomspace(20, 900, 12)[:, None], (12, 4)))
COUNTS = COUNTS.sample(frac=1, random_state=0).rename(index="s{}x".format, columns="k{}".format)
SHEET = 'Title\n\n,"two\nlines",,\n'
SHEET += ",site,oak,ash,elm,note\n,x,1,20,300,a\n,y,4,50,600,b\n,z,7,8,9,c\n,9,9"


def is_twin(table, name):
    twin = pd.read_csv(FILES / f"{Path(name).stem}.expected.csv", index_col=0)
    close(table.to_frame(), twin, 0)


def first_advice(message):
    option, value = re.search(r"(\w+)=(\[.*?\]|'\w+')", message).groups()
    return {option: ast.literal_eval(value)}


@pytest.mark.parametrize(
    "name",
    [
        "blank_note_columns.csv",
        "empty_annotation_columns.csv",
        "padded_notes_under_records.txt",
        "subtotal_of_one.csv",
        "total_in_notes_column.txt",
    ],
)
def test_an_ordinary_file_reads_at_once(name):
    table, notices = heard(ctdp.read_table, FILES / name)
    is_twin(table, name)
    assert "may hold no counts" not in notices


@pytest.mark.parametrize(
    "name",
    [
        "constant_year_counted",
        "coordinates_beside_measurement",
        "date_bounds_counted",
        "electorate_counted",
        "parent_code_under_two_headers",
    ],
)
def test_one_error_names_the_suspects_and_the_two_calls(name):
    _, (without, kept) = asked(ctdp.read_table, FILES / f"{name}.csv")
    is_twin(without, name)
    assert kept.total > without.total


SUSPECTS = {
    "fractions among": np.linspace(-3, 3, 12) ** 2,
    "far larger": 90_000 + 900 * (np.arange(12) * 7 % 12),
    "is constant.": np.full(12, 30),
    "constant over runs": np.repeat([3, 80], 6),
    "far less variable": 70 + np.arange(12) * 5 % 3,
    "rises at every row": np.arange(12) ** 2 + 2,
    "about the sum": (1.05 * COUNTS.sum(axis=1)).round(),
    "values of years": 1900 + np.arange(12) * 37 % 100,
}


@pytest.mark.parametrize("place", [0, 4])
@pytest.mark.parametrize("reason", SUSPECTS)
def test_each_reason_holds_at_either_edge_under_any_name(read, reason, place):
    frame = COUNTS.copy()
    frame.insert(place, "qq", SUSPECTS[reason])
    message, tables = asked(read, frame.to_csv())
    assert [list(table.cols) for table in tables] == [list(COUNTS), list(frame)]
    assert reason in message
    assert not read(frame.to_csv(), keep="qq")[1]
    assert not read(frame.to_csv(), use_cols=list(frame))[1]


@pytest.mark.parametrize("seed", range(5))
def test_a_dominant_species_is_not_accused(read, seed):
    rng = np.random.default_rng(seed)
    totals = COUNTS.sum(axis=1)
    for means in (np.full(12, 50_000), 40 * totals, 20_000 + rng.gamma(0.5, 200_000, 12)):
        assert not read(COUNTS.assign(oak=rng.poisson(means)).to_csv())[1]


def test_a_suspect_is_judged_on_every_row(read, monkeypatch):
    monkeypatch.setattr("pyctdp.io.read.guess.suspects.FIRST_LOOK", 10)
    counts = np.random.default_rng(0).poisson(50, (200, 4))
    counts[:60, 0] = 7
    assert not read(pd.DataFrame(counts).rename(index="s{}x".format).add_prefix("k").to_csv())[1]


@pytest.fixture(params=["csv", "xlsx"])
def sheet(request, tmp_path):
    path = tmp_path / f"sheet.{request.param}"
    path.write_text(SHEET)
    if request.param == "xlsx":
        book = openpyxl.Workbook()
        for row in csv.reader(SHEET.splitlines(True)):
            book.active.append([int(cell) if cell.isdigit() else cell or None for cell in row])
        book.save(path)
    return path


def test_a_range_is_that_of_a_spreadsheet(sheet):
    expected = {"oak": {"x": 1, "y": 4}, "ash": {"x": 20, "y": 50}}
    for cells in ("B4:D6", "$b$4:$d$6"):
        assert ctdp.read_table(sheet, cells=cells).to_frame().to_dict() == expected
    assert ctdp.read_records(sheet, cells="E4:F7", numeric="E").to_dict("list") == {
        "elm": [300, 600, 9],
        "note": ["a", "b", "c"],
    }
    assert heard(ctdp.read_table, sheet, cells="B4:C")[0].shape == (4, 1)
    with pytest.raises(ctdp.InputError, match="'ash' at cell D4"):
        ctdp.read_table(sheet, cells="B4:D7", header_rows=0, skip_cols="C")


@pytest.mark.parametrize("columns", ["D:E", ["D", "E"], [4, 5], range(4, 6), "4:5", ["ash", "E"]])
def test_places_are_those_of_the_file(sheet, columns):
    assert list(ctdp.read_table(sheet, cells="B4:E7", use_cols=columns).cols) == ["ash", "elm"]
    assert list(ctdp.read_table(sheet, cells="B4:E7", skip_cols=columns).cols) == ["oak"]
    assert list(ctdp.read_records(sheet, cells="B4:E7", use_cols=columns, index=2)) == [
        "ash",
        "elm",
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"cells": "B4"}, "top left"),
        ({"cells": "D4:B7"}, "top left"),
        ({"cells": "B40:D50"}, "range is empty"),
        ({"cells": "B4:E7", "skip_rows": 1}, "not both"),
        ({"cells": "B4:E7", "use_cols": "A"}, "columns are B:E, or 2 to 5"),
        ({"cells": "B4:E7", "use_cols": 0}, "2 to 5"),
        ({"cells": "B4:E7", "use_cols": "OAK"}, "no column called 'OAK'"),
        ({"cells": "B4:E7", "values": {"+": -1}}, "Map each code"),
        ({"cells": "B4:E7", "values": "domin"}, "braun_blanquet"),
    ],
)
def test_a_wrong_range_or_place_is_refused(sheet, options, words):
    with pytest.raises(ctdp.InputError, match=words):
        ctdp.read_table(sheet, **options)


def test_a_name_comes_before_a_place_and_a_cell_is_no_name(read):
    text = "site,C,B,2,x\nu,5,3,1,7\nv,4,2,6,8\n"
    assert list(read(text, use_cols="C")[0].cols) == ["C"]
    assert list(read(text, use_cols="C:C")[0].cols) == ["B"]
    assert list(read(text, use_cols=5)[0].cols) == ["x"]
    table, notices = read(text, use_cols=2)
    assert (list(table.cols), "'2:2' for the column at that position" in notices) == (["2"], True)
    with pytest.raises(ctdp.InputError, match="'C' is the name of a column, and 'E' is not"):
        read(text, use_cols=["C", "E"])
    banded = ",low,,high,\n,1,5,1,5\nu,5,3,1,7\nv,4,2,6,8\n"
    assert read(banded, use_cols="5")[0].total == 20


def test_the_columns_of_records_and_of_metadata_are_given_by_place(read):
    text = "who,what,size,other\nu,C,2,9\nu,q,3,9\nv,C,4,9\nv,q,7,9\n"
    assert read(text, rows="B", cols=1, count="C")[0].counts.tolist() == [[2, 4], [3, 7]]
    text = "otu,a,b,phylum\no1,1,2,P\no2,3,4,Q\no3,5,9,P\n"
    assert read(text, row_bands="D")[0].row_bands.to_dict() == {"P": 2, "Q": 1}


def test_a_file_without_cells_takes_places_and_refuses_ranges_and_codes(tmp_path, brands):
    brands.to_netcdf(path := tmp_path / "t.nc")
    assert list(ctdp.read_table(path, use_cols="B:D", skip_cols=3).cols) == list(
        brands.cols[[1, 3]]
    )
    for options in ({"cells": "A1:C3"}, {"values": {"+": 1}}):
        with pytest.raises(ctdp.InputError, match="Leave it out"):
            ctdp.read_table(path, **options)


def test_codes_become_numbers_and_labels_stay(read):
    path = FILES / "braun_blanquet.csv"
    table = ctdp.read_table(path, values="van_der_maarel")
    is_twin(table, path.name)
    assert list(table.cols) == list("123456")
    codes = "sp,p1,p2,p3\nr,r,+,1\nb,2,3,4\nc,5,.,2a\n"
    percent = [[0.1, 0.5, 2.5], [15, 37.5, 62.5], [87.5, 0, 8.75]]
    assert read(codes, values="braun_blanquet")[0].counts.tolist() == percent
    own = read(codes, values={"r": 0.1, "+": 0.5, ".": 0, "2a": 2, 5: 50})[0]
    assert (list(own.rows), own.total) == (list("rbc"), 62.6)
    with pytest.raises(ctdp.InputError, match="'6' at line 3"):
        read(codes.replace("b,2", "b,6"), values="braun_blanquet")


def test_codes_hold_in_a_large_file_and_in_records(read):
    lines = "".join(f"s{n}x,{n % 3 + 1},{n % 5}\n" for n in range(20_000))
    plain = read(f"site,oak,ash\n{lines}")[0].counts
    close(read(f"site,oak,ash\n{lines}", values={1: 9})[0].counts, np.where(plain == 1, 9, plain))
    records = "plot,sp,n\nu,a,+\nu,b,2\nv,a,r\nv,b,1\n"
    assert read(records, values="van_der_maarel")[0].counts.tolist() == [[2, 5], [1, 3]]


def test_advice_is_tried_and_never_drops_every_row():
    path = FILES / "advice_drops_every_row.csv"
    with pytest.raises(ctdp.InputError, match="as 8 rows by 3 columns") as raised:
        ctdp.read_table(path)
    is_twin(ctdp.read_table(path, **first_advice(str(raised.value))), path.name)
    with pytest.raises(ctdp.InputError, match="names every row"):
        ctdp.read_table(path, drop_rows="Total")


def test_advice_goes_on_past_a_second_fault(read):
    text = ",a,b\nx,100,200\ny,300,900\nw,:,:\nz,50,50\nTotal,651,1350\n"
    with pytest.raises(ctdp.InputError, match=r"drop_rows=\['w'\] and totals='drop', as 3 rows"):
        read(text)


@pytest.mark.parametrize("name", ["cata_blocks.csv", "repeated_candidate_blocks.csv"])
def test_where_no_advice_works_the_first_rows_are_shown(name):
    with pytest.raises(ctdp.InputError, match="cells=") as raised:
        heard(ctdp.read_table, FILES / name)
    fault, _, letters, first, *_ = str(raised.value).split("\n")
    assert "reads with" not in fault
    assert letters.split()[:4] == list("ABCD")
    assert first.split()[:2] == ["1", (FILES / name).read_text("utf-8")[:4].strip(",")]


def test_the_command_points_and_shows_the_rows(sheet, capsys):
    assert (
        main(["read", str(sheet), "--cells", "B4:E7", "--skip-cols", "3", "--values", "8=1"]) == 0
    )
    shown = capsys.readouterr().out
    assert "total 980" in shown
    assert re.search(r"\n4 +site +oak", shown)


def test_a_web_page_is_named(tmp_path):
    page = (FILES / "html_as_xls.xls").read_text("utf-8")
    for encoding in ("utf-8", "utf-8-sig", "utf-16"):
        (tmp_path / "t.xls").write_text(f"\n{page}", encoding)
        with pytest.raises(ctdp.InputError, match="web page"):
            ctdp.read_table(tmp_path / "t.xls")


def test_records_keep_their_missing_counts(read):
    text = "site,kind,n\nx,a,1\nx,b,Suppressed\ny,a,\ny,b,4\nz,a,5\n"
    counts = read(text, gaps="keep")[0].counts
    np.testing.assert_array_equal(counts, [[1, np.nan], [np.nan, 4], [5, 0]])


def test_a_name_and_its_code_are_not_crossed(read):
    assert read("state,code,deaths\nAin,AI,5\nVar,VA,7\nLot,LO,2\n")[0].shape == (3, 1)


def test_rows_that_exceed_their_grand_total_are_counted_once(read):
    rich, poor = COUNTS.iloc[::2].sum(), COUNTS.iloc[1::2].sum()
    sums = [rich + poor, rich, poor, COUNTS.iloc[::3].sum()]
    names = ["Total", "Rich", "Poor", "Coast"]
    text = pd.concat([pd.DataFrame(sums, names), COUNTS]).to_csv()
    assert list(read(text)[0].rows) == list(COUNTS.index)


def test_plot_numbers_are_the_key_of_a_file_of_variables(tmp_path):
    counts = FILES / "numbered_plots.counts.csv"
    variables = pd.read_csv(FILES / "numbered_plots.csv")
    right = ctdp.cca(counts, variables.sort_values("PLOT")[["pH", "slope"]].to_dict("list"))
    for path in (FILES / "numbered_plots.csv", FILES / "numbered_plots.expected.csv"):
        close(ctdp.cca(counts, path).eig, right.eig)
        close(ctdp.cca(counts, ".", data=path).eig, right.eig)
    named = ctdp.cca(counts, "PLOT", data=FILES / "numbered_plots.csv")
    close(named.eig, ctdp.cca(counts, np.arange(12.0)).eig)
    close(ctdp.cca(counts, FILES / "numbered_plots.csv", row_sup=["3"]).ncp, 2)

    variables[["pH", "PLOT", "slope"]].to_csv(tmp_path / "v.csv", index=False)
    close(ctdp.cca(counts, tmp_path / "v.csv").eig, right.eig)
    in_memory, notices = heard(ctdp.cca, counts, "pH + slope", data=variables)
    close(in_memory.eig, right.eig)
    assert "is no variable" in notices


def test_one_bad_cell_of_a_variable_is_named(tmp_path):
    counts, path = FILES / "error_cell_variable.counts.csv", FILES / "error_cell_variable.csv"
    with pytest.raises(ctdp.InputError, match="'#DIV/0!' in the variable 'pH', row 'L'"):
        ctdp.cca(counts, path)
    for cell in ("<4.0", "dry"):
        (tmp_path / "v.csv").write_text(path.read_text("utf-8").replace("#DIV/0!", cell))
        with pytest.raises(ctdp.InputError, match=f"{cell!r} in the variable 'pH', row 'L'"):
            ctdp.cca(counts, tmp_path / "v.csv")
    assert not heard(ctdp.famd, {"size": ["1", "2", "3", ">3"] * 3, "x": np.arange(12.0)})[1]


def test_a_total_with_a_blank_cell_is_named_though_every_label_has_the_word(read):
    text = (FILES / "subtotal_of_one.csv").read_text("utf-8").replace("Alder,11384", "Alder,")
    assert asked(read, text)[1][0].shape == (8, 5)


def test_a_blank_column_of_labels_is_called_blank(read):
    text = "site,a,b,c\n,1,20,3\n,10,20,31\n,11,25,33\n"
    with pytest.raises(ctdp.InputError, match="first column is blank"):
        read(text)
    assert read(text, skip_cols="site", label_cols=0)[0].shape == (3, 3)
