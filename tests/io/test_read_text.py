"""Text files as people save them. Each gives the clean table."""

import bz2
import gzip
import io
import lzma
import warnings
import zipfile
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.cli import main

from ..helpers import close


@pytest.fixture
def read(tmp_path):
    def run(content, notice=None, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        if notice is None:
            return ctdp.read_table(path, **options)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ctdp.DataWarning)
            with pytest.warns(ctdp.DataWarning, match=notice):
                return ctdp.read_table(path, **options)

    return run


def same_table(found, expected):
    assert list(found.rows) == list(expected.rows)
    assert list(found.cols) == list(expected.cols)
    close(found.counts, expected.counts, 1e-15)


def text_of(table, **options):
    frame = table.to_frame()
    return (frame.astype(int) if (frame % 1 == 0).all(axis=None) else frame).to_csv(**options)


@pytest.fixture(params=["schools", "brands"])
def table(request):
    return request.getfixturevalue(request.param)


@pytest.mark.parametrize("sep", [",", ";", "\t", "|", " "])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_separators_and_encodings(read, table, sep, encoding):
    text = text_of(table, sep=sep, lineterminator="\r\n", quoting=2 if sep == " " else 0)
    assert read(text.encode(encoding)).equals(table)


@pytest.mark.parametrize(
    ("encoding", "cities"),
    [
        ("cp1251", ["Москва", "Тверь", "Новгород"]),
        ("cp1250", ["Łódź", "Gdańsk", "Wrocław"]),
        ("cp1252", ["Liège", "Orléans", "Besançon", "Côte d'Azur", "Hôpital général"]),
        ("cp932", ["わたしの町", "ぼくの学校", "あなたの家", "みんなの駅", "となりの村"]),
    ],
)
def test_code_pages(read, tmp_path, capsys, encoding, cities):
    text = "city,a,b\n" + "".join(f"{city},{n + 1},{7 - n}\n" for n, city in enumerate(cities))
    assert list(read(text.encode(encoding), "code page").rows) == cities
    assert list(read(text.encode(encoding), encoding=encoding).rows) == cities
    assert list(read(text.encode(encoding), encoding="cp437").rows) != cities
    assert main(["ca", str(tmp_path / "table.csv")]) == 0
    assert "code page" in capsys.readouterr().out.splitlines()[0]


@pytest.mark.parametrize(
    ("sep", "thousands", "decimal"),
    [
        (";", ".", ","),
        (";", " ", ","),
        (";", "\u202f", ","),
        ("\t", ",", "."),
        (",", ",", "."),
        (";", "'", "."),
        (",", "", ","),
    ],
)
def test_decimal_commas_and_thousands(read, brands, sep, thousands, decimal):
    frame = brands.to_frame() * 10.25
    marks = str.maketrans({",": thousands, ".": decimal})
    same_table(
        read(frame.map(lambda x: f"{x:,.2f}".translate(marks)).to_csv(sep=sep)), ctdp.Table(frame)
    )


def test_an_ambiguous_mark_names_the_option(read):
    text = ";a;b\nx;1.200;15\ny;30;2.500\n"
    with pytest.raises(ctdp.InputError, match=r"'1.200' at line 2, field 2.*decimal="):
        read(text)
    assert read(text, decimal=",").total == 3745
    assert read(text, decimal=".").total == pytest.approx(48.7)


def test_titles_footnotes_gaps_and_stray_spaces(read, table):
    lines = [line.split(",") for line in text_of(table).splitlines()]
    lines = [
        ",".join(["", *(f" {cell} " for cell in line[:4]), "", *line[4:], ""]) for line in lines
    ]
    lines.insert(6, "," * 8)
    text = "\n".join(
        [
            "Table 1: counts, by kind",
            "Survey of 2008",
            "",
            *lines,
            "",
            "Source: ICFES, 2008",
            "* provisional",
        ]
    )
    same_table(read(text), table)


def test_band_labels_written_once(read, schools):
    lines = [line.split(",") for line in text_of(schools).splitlines()]
    lines[0][2:] = [cell if n % 4 == 0 else "" for n, cell in enumerate(lines[0][2:])]
    for above, line in reversed(list(pairwise(lines[3:]))):
        line[0] = "" if line[0] == above[0] else line[0]
    assert read("\n".join(map(",".join, lines))).equals(schools)
    lines[1][:2] = lines.pop(2)[:2]
    lines[0][0] = ""
    same_table(read("\n".join(map(",".join, lines))), schools)


def test_long_form_and_observations(read, schools):
    long = schools.to_long().astype({"count": int})
    assert read(long.to_csv(index=False)).equals(schools)
    assert read(long.to_csv()).equals(schools)
    named = {"rows": ["group", "department"], "cols": ["shift", "score"]}
    assert read(long.iloc[:, ::-1].to_csv(index=False), **named).equals(schools)
    people = long.loc[long.index.repeat(long["count"])].drop(columns="count")
    found = read(people.to_csv(index=False))
    close(found.to_frame().loc[schools.rows, schools.cols], schools.counts)
    with pytest.raises(ctdp.InputError, match=r"3 factors.*rows= and cols="):
        read(people.iloc[:, 1:].to_csv(index=False))


def test_a_header_one_cell_short(read):
    found = read('"a b" "c"\n"x" 1 2\n"y z" 3 4\n')
    assert (list(found.rows), list(found.cols), found.total) == (["x", "y z"], ["a b", "c"], 10)


def test_labels_that_look_like_numbers_or_gaps_stay_labels(read):
    found = read("country,2008,2009,01\nNA,1,2,3\n007,4,5,6\nnull,7,1,2\nNone,3,3,1\n")
    assert list(found.rows) == ["NA", "007", "null", "None"]
    assert list(found.cols) == ["2008", "2009", "01"]
    assert list(read("year,a,b\n2008,1,2\n2009,3,9\n").rows) == ["2008", "2009"]


def test_numbers_that_may_be_labels_or_counts_ask(read):
    with pytest.raises(ctdp.InputError, match=r"label_cols=1.*label_cols=0"):
        read("a,b,c\n5,2,3\n17,1,6\n4,9,2\n")
    assert read("a,b,c\n5,2,3\n17,1,6\n4,9,2\n", label_cols=0).shape == (3, 3)
    with pytest.raises(ctdp.InputError, match=r"header_rows=1.*header_rows=0"):
        read("x,5,2,3\ny,17,1,6\nz,4,9,2\n")


def test_blank_counts_are_zeros_with_a_notice(read):
    found = read(",a,b,c\nx,1,,3\ny,,5,6\nz,2,2,7\n", "2 blank counts were read as zero")
    assert found.counts.tolist() == [[1, 0, 3], [0, 5, 6], [2, 2, 7]]


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("NA", "is missing"),
        ("#DIV/0!", "is missing"),
        ("-4", "is negative"),
        ("4x", "is not a count"),
        ("inf", "is not a count"),
    ],
)
def test_a_bad_count_is_named(read, cell, words):
    with pytest.raises(
        ctdp.InputError, match=rf"table\.csv.*line 3, field 3 \(row 'y', column 'b'\) {words}"
    ):
        read(f",a,b,c\nx,1,2,3\ny,4,{cell},6\nz,2,2,7\n")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is empty"),
        ("just a line", "holds no table"),
        (",a,b\nx,1,2\ny,3,4,5\nz,1,1\n", "Line 3 has 4 fields"),
        (",a,b,c\nx,1,2,3\ny,3,4\nz,1,1,2\n", "Line 3 has 3 fields"),
        (",a,b\nx,1,2\nx,3,5\ny,9,4\n", "'x' is repeated"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
    ],
)
def test_broken_files(read, text, words):
    with pytest.raises(ctdp.InputError, match=words):
        read(text)


def zipped(data):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", data)
    return out.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_packed_files_and_their_limit(read, schools, pack, monkeypatch):
    assert read(pack(text_of(schools).encode())).equals(schools)
    monkeypatch.setattr("pyctdp.io.read.source.MAX_BYTES", 100_000)
    with pytest.raises(ctdp.TooLargeError, match="expands past the limit of 100 kB"):
        read(pack(b"x,1,2\n" * 100_000))


def test_the_real_limits(read, tmp_path):
    with pytest.raises(ctdp.TooLargeError, match="expands past the limit of 100 MB"):
        read(gzip.compress(b"0," * 1_000_000) * 60)
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2 * 10**9)
    with pytest.raises(ctdp.TooLargeError, match="holds 2 GB past the limit of 1 GB"):
        ctdp.read_table(tmp_path / "huge.csv")


def with_totals(frame, word="Total"):
    frame = frame.assign(**{word: frame.sum(axis=1)})
    frame.loc[word] = frame.sum()
    return frame.astype(int)


@pytest.mark.parametrize(
    "word", ["Total", "TOTAL", "Sum", "All", "Gesamt", "Total général", "Colombia"]
)
def test_totals_are_left_out(read, brands, word):
    frame = with_totals(brands.to_frame(), word)
    same_table(read(frame.to_csv(), f"1 total row: '{word}'"), brands)
    first = frame.iloc[np.roll(range(13), 1), np.roll(range(9), 1)]
    same_table(read(first.to_csv(), f"1 total column: '{word}'"), brands)
    assert read(frame.to_csv(), totals="keep").shape == (13, 9)


def test_subtotals_on_both_sides(read, schools):
    def summed(frame):
        parts = []
        for band, lines in frame.groupby(level=0, sort=False):
            parts += [lines, lines.sum().to_frame((band, "Subtotal")).T]
        return pd.concat([*parts, frame.sum().to_frame(("Total", "")).T])

    frame = summed(summed(schools.to_frame()).T).T.astype(int)
    same_table(read(frame.to_csv(), "5 total rows"), schools)


def test_totals_in_long_form(read, brands):
    long = with_totals(brands.to_frame()).stack().rename("n").reset_index()
    same_table(read(long.to_csv(index=False), "total row"), brands)


def test_a_total_with_a_wrong_cell_is_left_out_and_a_base_is_in_doubt(read, brands):
    frame = with_totals(brands.to_frame()).iloc[:, :-1]
    frame.iloc[-1, 0] += 7
    same_table(read(frame.to_csv(), "not exact"), brands)
    frame.iloc[-1] = 2 * frame.iloc[:-1].max()
    with pytest.raises(ctdp.InputError, match=r"'Total' is labelled as a total.*totals='drop'"):
        read(frame.to_csv())
    same_table(read(frame.to_csv(), "total row", totals="drop"), brands)


def test_data_that_resembles_a_total_stays(read):
    assert read(",a,b,c\nx,1,0,1\ny,0,1,1\nz,1,1,2\nw,4,1,1\n").shape == (4, 3)
    assert read(",N,S,E\nAll Saints,12,30,7\nAverage,5,9,40\nz,31,2,11\nw,4,1,1\n").shape == (4, 3)
    assert read(",a,b\nTotal Recall,12,30\nAlien,5,9\nUp,31,2\n", "kept as data").shape == (3, 2)


def test_records_keep_text_and_read_the_numbers_that_are_named(tmp_path):
    path = tmp_path / "people.csv"
    path.write_text("id;country;code;height\np1;NA;01;1,82\np2;FR;;NA\np3;FR;02;-1,5\n")
    frame = ctdp.read_records(path, index="id", numeric="height")
    assert frame["country"].tolist() == ["NA", "FR", "FR"]
    assert frame["code"].dropna().to_dict() == {"p1": "01", "p3": "02"}
    assert frame["height"].dropna().tolist() == [1.82, -1.5]
    with pytest.raises(ctdp.InputError, match="'FR' in the variable 'country', row 3, is not a"):
        ctdp.read_records(path, numeric="country")


LONG = "place,answer,n\nChocó,yes,3\nChocó,no,1\nMeta,yes,2\nMeta,no,7\n"


def test_accents_are_one_label_however_they_are_encoded(read):
    assert read(LONG.replace("ó", "o\u0301", 1)).equals(read(LONG))


def test_total_records_with_blank_factors(read):
    text = LONG + "Total,,13\n"
    assert read(text, "1 total line: 6").equals(read(LONG))
    with pytest.raises(ctdp.InputError, match="'answer' at line 6, field 2 is blank"):
        read(text.replace("13", "14"))


def test_records_under_two_header_lines_ask(read):
    with pytest.raises(ctdp.InputError, match="skip_rows=1"):
        read("Keys,,Values\n" + LONG)
    with pytest.raises(ctdp.InputError, match="skip_rows=1"):
        read("Keys,,Values,\n" + LONG.replace("\n", ",2.5\n").replace("n,2.5", "count,percent"))
    assert read("Keys,,Values\n" + LONG, skip_rows=1).equals(read(LONG))


def test_the_coarser_of_two_nested_factors_is_the_band(read, schools):
    long = schools.to_long()[["department", "group", "shift", "score", "count"]]
    assert read(long.to_csv(index=False)).equals(schools)


@pytest.mark.parametrize("note", ["Source: our survey,,", ",See the annex,", "2024,,"])
def test_a_lone_cell_under_a_gap_is_a_footnote(read, note):
    assert read(f",a,b\nx,1,2\ny,3,4\nz,5,9\n,,\n{note}\n").shape == (3, 2)


@pytest.mark.filterwarnings("ignore::pyctdp.DataWarning")
def test_lines_with_no_counts_name_the_bands_below_them(read):
    table = read(",a,b\nNorth,,\nx,1,2\ny,3,4\nSouth,,\nz,5,9\nw,7,1\n")
    assert table.row_bands.to_dict() == {"North": 2, "South": 2}


@pytest.mark.filterwarnings("ignore::pyctdp.DataWarning")
@pytest.mark.parametrize(("values", "n_cols"), [([10, 20, 30, 40, 50], 2), ([9, 4, 30, 12, 7], 3)])
def test_a_column_called_id_is_left_out_if_it_goes_in_steps(read, values, n_cols):
    counts = pd.DataFrame({"id": values, "a": [5, 8, 3, 9, 2], "b": [7, 1, 6, 6, 4]}, list("vwxyz"))
    assert read(counts.to_csv()).shape == (5, n_cols)


def test_a_question_gives_the_line_of_the_file(read):
    with pytest.raises(ctdp.InputError, match="Line 3 "):
        read("\n\nx,7,2\ny,3,4\nz,5,9\n")
