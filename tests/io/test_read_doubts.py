"""One test for sums, a question for each doubt, and standard formats. All is invented."""

import io
import shlex
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
import xlsxwriter
from openpyxl.worksheet.formula import ArrayFormula

import pyctdp as ctdp
from pyctdp.cli import main
from pyctdp.io.read.formats.opening import open_file
from pyctdp.io.read.guess.table import guess
from pyctdp.io.read.options import Options
from pyctdp.io.read.plan import apply

from ..helpers import asked, close, heard

RNG = np.random.default_rng(0)
COUNTS = pd.DataFrame(RNG.integers(300, 20_000, (9, 8)), list("ABCDEFGHI"), list("abcdefgh"))


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_a_plan_is_data_that_apply_follows(tmp_path):
    COUNTS.assign(all=COUNTS.sum(axis=1)).to_csv(tmp_path / "t.csv")
    grid = open_file(tmp_path / "t.csv", Options())[0]
    plan = guess(grid, Options())
    assert ("column 'all'", "total") in [role[:2] for role in plan.roles]
    close(apply(grid, plan).raw, COUNTS, 0)
    plan.narrow(0, np.arange(9) < 3)
    close(apply(grid, plan).raw, COUNTS.iloc[:3], 0)


@pytest.mark.parametrize("noise", [0, 5])
@pytest.mark.parametrize("is_row", [False, True])
def test_subtotals_under_any_name_are_left_out_though_perturbed(read, noise, is_row):
    frame = COUNTS.copy()
    for place, pair in enumerate(["ab", "cd", "ef", "gh"]):
        sums = COUNTS[list(pair)].sum(axis=1) + RNG.integers(-noise, noise + 1, 9)
        frame.insert(3 * place + 2, f"x{pair}", sums)
    table, notices = read((frame.T if is_row else frame).to_csv())
    close(table.counts, COUNTS.T if is_row else COUNTS, 0)
    assert ("not exact" in notices) == bool(noise)


@pytest.mark.parametrize("n_columns", [4, 8])
@pytest.mark.parametrize("place", [0, 4, 9])
def test_a_union_of_scattered_members_is_left_out(read, place, n_columns):
    counts = COUNTS.iloc[:, :n_columns]
    union = counts.loc[list("ACDFGI")].sum().to_frame("U").T
    close(read(pd.concat([counts[:place], union, counts[place:]]).to_csv())[0].counts, counts, 0)


def test_a_line_that_is_a_sum_only_within_noise_is_a_count(read):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        means = rng.gamma(3, 100, (12, 1)) * [1, 1, 2, 1, 3, 8]
        assert read(pd.DataFrame(rng.poisson(means), columns=list("uvwxyz")).to_csv())[0].shape == (
            12,
            6,
        )


def test_the_columns_beside_a_total_and_its_terms_are_in_doubt(read):
    valid = COUNTS.sum(axis=1)
    spoilt = RNG.integers(100, 400, 9)
    accounts = {"Karty": 2 * valid + RNG.integers(9000, size=9), "Urna": valid + spoilt}
    frame = pd.DataFrame(accounts | {"Zepsute": spoilt, "Dobre": valid}).join(COUNTS)
    message, (without, kept) = asked(read, frame.to_csv())
    assert "'Karty', 'Zepsute'" in message
    close(without.counts, COUNTS, 0)
    assert list(kept.cols) == ["Karty", "Zepsute", *COUNTS]


def test_a_column_that_a_total_proves_is_never_suspect(read):
    frame = COUNTS.assign(a=np.arange(9) ** 2 + 1)
    asked(read, frame.to_csv())
    close(read(frame.assign(Total=frame.sum(axis=1)).to_csv())[0].counts, frame, 0)


def test_years_among_the_counts_are_in_doubt(read):
    frame = COUNTS // 50
    frame.insert(4, "Founded", RNG.integers(1900, 2000, 9))
    close(asked(read, frame.to_csv())[1][0].counts, COUNTS // 50, 0)


def test_an_of_which_row_is_in_doubt(read):
    text = "cause,a,b\nCancer,300,500\nof which lung,100,120\nHeart,440,310\nOther,130,110\n"
    assert [table.total for table in asked(read, text)[1]] == [1790, 2010]


def test_two_levels_are_in_doubt(read):
    text = "cause,a,b,c\nFalls,30,50,70\nBurns,44,31,25\n06_Falls,10,21,33\n06_Burns,13,11,12\n"
    tables = asked(read, text + "79_Falls,20,29,37\n79_Burns,31,20,13\n")[1]
    assert [(len(table.rows), table.total) for table in tables] == [(4, 250), (2, 250), (6, 500)]


@pytest.mark.parametrize(
    "text", [",a,b\nx,0,7\ny,,5\nz,2,9\n", "r,c,n\nx,a,0\nx,b,7\ny,a,\ny,b,5\nz,a,2\nz,b,9\n"]
)
def test_a_blank_is_in_doubt_where_zeros_are_written(read, text):
    missing, zero = asked(read, text)[1]
    np.testing.assert_array_equal(missing.counts, [[0, 7], [np.nan, 5], [2, 9]])
    assert zero.counts.tolist() == [[0, 7], [0, 5], [2, 9]]


def test_a_total_proves_that_a_blank_is_a_zero(read):
    assert read(",a,b,Total\nx,0,7,7\ny,,5,5\nz,2,9,11\n")[0].total == 23


def sdmx(version, units=("Number",), citizens=("FR",)):
    lines = []
    for (geo, year), count in COUNTS.iloc[:4, :3].stack().items():
        for unit in units:
            for citizen in citizens:
                value = count * (2 if citizen == "TOTAL" else 1) / (1 if unit == "Number" else 7)
                lines.append([unit, citizen, geo, 2000 + ord(year) % 9, value])
    frame = pd.DataFrame(lines, columns=["unit", "citizen", "geo", "TIME_PERIOD", "OBS_VALUE"])
    if version == 1:
        return frame.assign(OBS_FLAG="").set_axis(["X:Y(1.0)"] * len(frame)).rename_axis("DATAFLOW")
    named = {"STRUCTURE_ID": "X:Y(1.0)", "STRUCTURE_NAME": "Visits"}
    for name, codes in frame.items():
        named |= {name: codes, f"Name of {name}": "Land " + codes if name == "geo" else ""}
    return pd.DataFrame(named).set_axis(["dataflow"] * len(frame)).rename_axis("STRUCTURE")


@pytest.mark.parametrize("version", [1, 2])
def test_sdmx(read, version):
    right = COUNTS.iloc[:4, :3]
    table = read(sdmx(version).to_csv())[0]
    close(table.counts, right, 0)
    assert (table.rows.name, table.rows[0]) == ("geo", "A" if version == 1 else "Land A")

    missing, zero = asked(read, sdmx(version).iloc[:-1].to_csv())[1]
    assert (np.isnan(missing.counts[-1, -1]), zero.counts[-1, -1]) == (True, 0)
    for named in ({}, {"rows": "geo", "cols": "TIME_PERIOD"}):
        message, tables = asked(read, sdmx(version, units=("Rate", "Number")).to_csv(), **named)
        assert "several units" in message
        close(tables[0].counts, right, 0)
        tables = asked(read, sdmx(version, citizens=("FR", "TOTAL", "DE")).to_csv(), **named)[1]
        close(tables[0].counts, 2 * right, 0)


def test_records_are_not_added_over_a_coded_total(read, tmp_path, capsys):
    parts = {"F": COUNTS, "M": COUNTS[::-1].set_axis(COUNTS.index) // 3}
    long = pd.concat(parts | {"T": parts["F"] + parts["M"]}).stack()
    long = long.rename_axis(["sex", "geo", "year"]).rename("n").reset_index()
    for table in asked(read, long.to_csv(index=False), rows="geo", cols="year")[1]:
        close(table.counts, parts["F"] + parts["M"], 0)
    command = ["read", str(tmp_path / "t.csv"), "--rows", "geo", "--cols", "year"]
    assert main(command) == 1
    flags = capsys.readouterr().err.partition("reads with ")[2].partition(", as")[0]
    assert main([*command, *shlex.split(flags)]) == 0
    with pytest.raises(ctdp.InputError, match="where= is for records"):
        read(COUNTS.to_csv(), where={"a": 1})


def test_a_method_that_is_given_a_path_says_where_the_options_go(tmp_path):
    (tmp_path / "t.csv").write_text(",a,b\nx,0,7\ny,,5\nz,2,9\n")
    with pytest.raises(ctdp.InputError, match="options to read_table"):
        ctdp.ca(tmp_path / "t.csv")
    assert main(["ca", str(tmp_path / "t.csv"), "--gaps", "zero"]) == 0
    (tmp_path / "t.csv").write_text("a,b\nx,y\nx,z,w\ny,y\nz,z\n")
    with pytest.raises(ctdp.InputError, match="options to read_records"):
        ctdp.mca(tmp_path / "t.csv")


def test_bands_that_start_over_the_labels(read):
    counts = COUNTS.iloc[:, :6]
    text = "Men;;;Women;;;\n;" + "2022;2021;2020;" * 2 + "\n" + counts.to_csv(sep=";", header=False)
    table = read(text)[0]
    assert table.col_bands.to_dict() == {"Men": 3, "Women": 3}
    close(table.counts, counts, 0)


def test_a_constant_column_that_holds_the_word_total(read):
    long = COUNTS.set_axis(range(2011, 2019), axis=1).stack().rename("Riders (x 1 000)")
    long = long.rename_axis(["Choice", "Period"]).reset_index()
    long.insert(1, "Group", "Total population")
    close(read(long.to_csv(index=False))[0].counts, COUNTS, 0)


@pytest.mark.parametrize("skip_cols", [None, "Total"])
def test_numbered_columns_under_a_banner_and_footnotes_under_bands(tmp_path, skip_cols):
    rows = [["Zone", "Reason"], [None, "Total", 1, 2, 3, 4, 5, 6, "Other", "None given"]]
    rows += [[name, int(line.sum()), *line.tolist()] for name, line in COUNTS.iterrows()]
    rows += [[], ["1/: A was renamed."], ["2/: So was B."], ["An office"]]
    table = heard(ctdp.read_table, workbook(tmp_path / "t.xlsx", rows), skip_cols=skip_cols)[0]
    close(table.counts, COUNTS, 0)


def test_lines_that_stop_before_their_last_columns(read):
    lines = COUNTS.to_csv(sep=";").splitlines()
    lines[-2:] = [line.rsplit(";", 2)[0] for line in lines[-2:]]
    assert (
        asked(read, "\n".join(lines))[1][0].total
        == COUNTS.sum().sum() - COUNTS.iloc[-2:, -2:].sum().sum()
    )


def test_variables_under_headings_and_over_a_total(tmp_path):
    people = pd.DataFrame({"name": [f"P{n}" for n in range(20)], "drink": ["Tea", "Ale"] * 10})
    people = people.assign(home=list("uvwx") * 5, income=np.arange(20) * 7.5).astype(str)
    (tmp_path / "t.csv").write_text(f"Who,Habits,,\n{people.to_csv(index=False)}Total,,,1425\n")
    assert heard(ctdp.read_records, tmp_path / "t.csv")[0].to_dict("list") == people.to_dict("list")


def test_columns_that_are_aligned_in_wide_characters(tmp_path):
    text = "  颜色 新鲜度 产地\n1   红 很新鲜 山区\n2 浅绿   新鲜 平原\n3   红   新鲜 山区\n"
    (tmp_path / "t.txt").write_text(text, "utf-8")
    assert ctdp.read_records(tmp_path / "t.txt")["新鲜度"].tolist() == ["很新鲜", "新鲜", "新鲜"]


@pytest.mark.parametrize(
    ("field", "text", "value"), [("integer", "1e+05", 1e5), ("real", "1.5D+02", 150)]
)
def test_matrix_market_entries_are_read_whole(read, field, text, value):
    header = f"%%MatrixMarket matrix coordinate {field} general\n2 2 3\n"
    assert read(f"{header}1 1 {text}\n2 2 3\n1 2 1\n")[0].total == value + 4


@pytest.mark.parametrize(
    ("about", "first"),
    [
        ({"units": "days since 2000-01-01"}, pd.Timestamp("2000-01-02")),
        ({"units": "days since 2000-01-01", "calendar": "noleap"}, 1),
        ({"units": "months since 2000-01-01"}, 1),
    ],
)
def test_netcdf_calendars(tmp_path, about, first):
    counts = {"n": (("time", "c"), COUNTS.iloc[:3].to_numpy())}
    xr.Dataset(counts, {"time": ("time", [1, 2, 3], about)}).to_netcdf(
        tmp_path / "t.nc", engine="h5netcdf"
    )
    assert ctdp.read_table(tmp_path / "t.nc").rows[0] == first


@pytest.mark.parametrize(("kind", "fill"), [("u2", 65535), ("u4", 2**32 - 1), ("i2", -32767)])
def test_netcdf_cells_that_were_never_written(tmp_path, kind, fill):
    counts = np.array([[1, 2, 3], [4, fill, 6], [7, 8, 10]], kind)
    xr.Dataset({"n": (("r", "c"), counts)}).to_netcdf(tmp_path / "t.nc", engine="h5netcdf")
    with pytest.raises(ctdp.InputError, match="missing"):
        ctdp.read_table(tmp_path / "t.nc")
    assert np.isnan(ctdp.read_table(tmp_path / "t.nc", gaps="keep").counts[1, 1])


def rewritten(path, changes, formula=None):
    with xlsxwriter.Workbook(plain := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(
            [["town", "cat", "dog"], ["A", 11, 25], ["B", 42, 7], ["C", 9, 31]]
        ):
            sheet.write_row(at, 0, row)
        if formula:
            sheet.write_formula("B2", formula)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(path, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            for before, after in changes.items():
                part = part.replace(before, after)
            new.writestr(name, part)
    return path


def test_strict_open_xml(tmp_path):
    changes = {
        b"schemas.openxmlformats.org/" + path % b"2006/": b"purl.oclc.org/ooxml/" + path % b""
        for path in (b"spreadsheetml/%smain", b"officeDocument/%srelationships")
    }
    assert ctdp.read_table(rewritten(tmp_path / "t.xlsx", changes)).total == 125


def test_uncomputed_formulas_are_named(tmp_path):
    path = rewritten(tmp_path / "t.xlsx", {b'OnLoad="1"': b'OnLoad="true"'}, "=C2+1")
    with pytest.raises(ctdp.InputError, match=r"=C2\+1"):
        ctdp.read_table(path)
    rows = [
        ["", "a", "b"],
        ["x", ArrayFormula("B2:B3", "=C2:C3+1"), 2],
        ["y", None, 4],
        ["z", 1, 1],
    ]
    with pytest.raises(ctdp.InputError, match=r"=C2:C3\+1"):
        ctdp.read_table(workbook(path, rows))


@pytest.mark.parametrize("place", [3, 8])
def test_the_labels_may_stand_among_the_counts(read, place):
    frame = COUNTS.copy()
    frame.insert(place, "name", [f"{one} Ltd" for one in COUNTS.index])
    table = read(frame.to_csv(index=False))[0]
    close(table.counts, COUNTS, 0)
    assert table.rows[0] == "A Ltd"
