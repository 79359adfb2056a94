"""Nothing is left out without proof, and nothing that is proven is counted. All is invented."""

import ast
import gzip
import io
import re
import shlex
import struct
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import mmwrite

import pyctdp as ctdp
from pyctdp.cli import main
from pyctdp.io.read.formats import text_grid

from ..helpers import asked, close, heard
from ..optional import optional

h5netcdf = optional("h5netcdf")
h5py = optional("h5py")

FILES = Path(__file__).parents[1] / "files" / "proof"
TWINS = {
    path: twin
    for path in sorted(FILES.iterdir())
    if (twin := path.with_suffix(".expected.csv")).exists()
}


@pytest.mark.parametrize("path", TWINS, ids=lambda path: path.name)
def test_each_reads_as_its_clean_twin(path):
    table = heard(ctdp.read_table, path)[0]
    right = pd.read_csv(TWINS[path], dtype=str)
    right = right.set_index(list(right.columns[: table.rows.nlevels]))
    assert (list(table.rows), list(table.cols)) == (list(right.index), list(right.columns))
    close(table.to_frame(), right.astype(float), 0)


@pytest.mark.parametrize(
    ("name", "options", "shape", "total", "notice"),
    [
        ("metaphlan_ranks.txt", {}, (3, 3), 300, "higher ranks"),
        ("metaphlan_ranks.txt", {"totals": "keep"}, (6, 3), 900, ""),
        ("eurostat_keys.tsv", {}, (4, 3), 6513, "'NR,T,AA', 'NR,T,BB'"),
        ("htseq_specials.tsv", {}, (3, 2), 59, "went to no gene"),
        ("htseq_specials.tsv", {"keep": "__ambiguous"}, (4, 2), 907, "'__no_feature', '__not"),
        ("notes_as_rows.csv", {}, (3, 2), 21855, ""),
        ("statcan_footnotes.csv", {}, (3, 3), 19800, "'All ages'"),
        ("statcan_unit_row.csv", {}, (3, 3), 20010, ""),
        ("genesis_one_date.csv", {}, (3, 1), 27907, ""),
        ("active_rows_are_sums.csv", {"totals": "keep"}, (9, 4), 58416, ""),
        ("active_rows_are_sums.csv", {"totals": "only"}, (3, 4), 29208, ""),
        ("active_rows_are_sums.csv", {"totals": "drop"}, (6, 4), 29208, "3 total rows"),
        ("regions_before_states.csv", {"totals": "only"}, (2, 4), 96914, ""),
        ("featurecounts.txt", {"label_cols": 1, "row_bands": "Strand"}, (3, 3), 10895, "'Length'"),
    ],
)
def test_the_others(name, options, shape, total, notice):
    table, notices = heard(ctdp.read_table, FILES / name, **options)
    assert (table.shape, table.total) == (shape, total)
    assert notice in notices


def test_questionnaires(tmp_path):
    monkey = heard(ctdp.read_records, FILES / "surveymonkey_multi.csv")[0]
    assert (len(monkey), monkey.columns[3]) == (30, "Which of these?: Coffee")
    comment = ctdp.read_records(FILES / "survey_multiline_answer.csv")["comment"][2]
    assert comment == "Too slow, too dear, too loud. I left early."
    assert len(heard(ctdp.read_records, FILES / "survey_repeated_header.csv")[0]) == 20
    (tmp_path / "env.csv").write_text("site,depth,salt\n,m,g/l\na,1,5\nb,2,4\nc,7,1\nd,3,3\n")
    assert heard(ctdp.read_records, tmp_path / "env.csv")[0]["site"].tolist() == list("abcd")


def test_a_quote_that_is_never_closed_is_still_refused(read):
    with pytest.raises(ctdp.InputError, match=r"Line 2 cannot be read \(a quote is not closed"):
        read('"","a","b"\n"x,1,2\n"y",3,4\n"z",5,6\n')


def test_bracken_counts_its_estimate_alone(read):
    text = "name taxonomy_id taxonomy_lvl kraken_assigned_reads added_reads new_est_reads "
    text += "fraction_total_reads\nA 562 S 70 20 90 0.9\nB 28901 S 8 2 10 0.1\n"
    assert read(text.replace(" ", "\t"))[0].to_frame().to_dict() == {
        "new_est_reads": {"A": 90, "B": 10}
    }


@pytest.mark.parametrize(("prefix", "features"), [("", "features.tsv.gz"), ("s1_", "genes.tsv.gz")])
def test_a_10x_folder(tmp_path, prefix, features):
    counts, matrix = np.array([[1, 0], [0, 5], [2, 7]]), io.BytesIO()
    mmwrite(matrix, sparse.coo_array(counts))
    parts = {"matrix.mtx.gz": matrix.getvalue(), "barcodes.tsv.gz": b"AC-1\nGT-1\n"}
    for name, content in (parts | {features: b"g1\tNA\tx\ng2\tB\ty\ng3\tB\tx\n"}).items():
        (tmp_path / f"{prefix}{name}").write_bytes(gzip.compress(content))
    table = ctdp.read_table(tmp_path, row_bands="symbol")
    assert (list(table.cols), table.rows[0]) == (["AC-1", "GT-1"], ("NA", "g1"))
    close(table.to_frame(), counts)
    (tmp_path / f"{prefix}barcodes.tsv.gz").write_bytes(gzip.compress(b"AC-1\n"))
    with pytest.raises(ctdp.InputError, match="3 x 2, but it has 3 features and 1 barcodes"):
        ctdp.read_table(tmp_path)


STATES = pd.DataFrame(np.random.default_rng(0).integers(100, 9000, (12, 3)), columns=list("abc"))
STATES = STATES.rename(index="s{}x".format)


def test_subtotals_of_scattered_rows_are_proven_by_their_sums(read):
    regions = STATES.groupby(np.resize(["North", "South", "East"], 12)).sum()
    table, notices = read(pd.concat([regions, STATES]).to_csv())
    assert list(table.rows) == list(STATES.index)
    assert "totals='only'" in notices


def test_two_breakdowns_of_one_total_are_in_doubt(read):
    women = STATES.sum() // 3
    sexes = pd.DataFrame({"Total": STATES.sum(), "women": women, "men": STATES.sum() - women}).T
    message, tables = asked(read, pd.concat([sexes, STATES]).to_csv())
    assert [table.shape for table in tables] == [(12, 3), (14, 3)]
    assert "'women', 'men'" in message


def test_a_coded_total_among_records(read):
    frame = STATES.set_axis(["F", "M", "U"], axis=1).assign(T=STATES.sum(axis=1))
    long = frame.rename_axis(index="geo", columns="sex").stack().rename("n").reset_index()
    long = pd.concat([long.assign(year="y1"), long.assign(year="y2", n=long["n"] * 2)])
    table, _ = read(long.to_csv(index=False), rows=["sex", "geo"], cols="year")
    assert table.total == 3 * STATES.to_numpy().sum()


@pytest.mark.parametrize("header", ["area,tea,milk", "area,2020,2021"])
def test_a_header_that_is_repeated_further_down(read, header):
    table, notices = read(f"{header}\nx,1,2\ny,3,9\n{header}\nz,5,1\n")
    assert (list(table.rows), table.total) == (list("xyz"), 21)
    assert "line 4, as a header" in notices


@pytest.mark.parametrize("mark", ["x", "(D)", "supp.", ":"])
def test_a_first_row_of_suppressed_counts_is_no_header(read, mark):
    text = f"area,tea,milk\nsmall,{mark},{mark}\ny,3,9\nz,5,1\n"
    with pytest.raises(ctdp.InputError, match=r"row 'small'.*drop_rows=\['small'\]"):
        read(text)
    assert read(text, drop_rows="small")[0].total == 18


def test_rows_in_another_unit_and_sections(read):
    text = "age,2021,2022\n,Persons,\nyoung,10,12\nold,7,30\n,Years,\nMedian age,41.0,40.9\n"
    assert read(text)[0].total == 59
    table, _ = read("age,a,b\n,Men,\nyoung,10,12\nold,7,30\n,Women,\nyoung,4,1\nold,2,8\n")
    assert table.row_bands.to_dict() == {"Men": 2, "Women": 2}


def test_options_for_rows_and_footers(read, tmp_path, capsys):
    text = ",a,b\nx,100,200\ny,300,950\nTotal,400,1150\nBase,7,7\nPage,1,1\n"
    assert list(read(text, skip_footer=2)[0].rows) == ["x", "y"]
    assert list(read(text, skip_footer=2, keep="Total")[0].rows) == ["x", "y", "Total"]
    assert list(read(text, drop_rows=["x", "Base", "Page"])[0].rows) == ["y"]
    pd.read_csv(io.StringIO(text), index_col=0).to_excel(tmp_path / "t.xlsx")
    flags = ["--skip-footer", "1", "--drop-rows", "Base", "--keep", "Total"]
    assert main(["read", str(tmp_path / "t.xlsx"), *flags]) == 0
    assert "3 rows by 2 columns" in capsys.readouterr().out
    for option in ("keep", "drop_rows"):
        with pytest.raises(ctdp.LabelError, match="Did you mean 'Base'"):
            read(text, **{option: "Bases"})


def advised(message):
    """Each option that a message names with its value."""
    pairs = re.findall(r"(\w+)=(\[.*?\]|'[^']*'|\d+)", message)
    return [{name: ast.literal_eval(value)} for name, value in pairs]


@pytest.mark.parametrize(
    ("text", "shapes"),
    [
        (',a,b,c\nx,1,:,3\n"y, z",4,:,6\nv,7,2,9\nw,2,8,1\n', [(4, 2), (4, 3)]),
        (",a,b\nx,10,20\ny,30,90\nz,5,5\nTotal,46,115\n", [(3, 2), (4, 2)]),
        ("name,plot_id,a,b\nx,7,1,2\ny,7,3,9\nz,12,5,1\n", [(3, 2), (3, 3)]),
        ("a,b,c\n5,2,3\n17,1,6\n4,9,2\n", [(3, 2), (3, 3)]),
        ("x,5,2,3\ny,17,1,6\nz,4,9,2\n", [(2, 3), (3, 3)]),
        ("Keys,,Values\nplace,answer,n\nx,yes,3\nx,no,1\ny,yes,2\ny,no,7\n", [(2, 2)]),
    ],
)
def test_following_an_errors_advice_gives_the_table(read, tmp_path, capsys, text, shapes):
    with pytest.raises(ctdp.InputError) as raised:
        read(text)
    assert [read(text, **one)[0].shape for one in advised(str(raised.value))] == shapes
    assert main(["read", str(tmp_path / "t.csv")]) == 1
    flags = re.search(r"(--[\w-]+ ('[^']*'|\w+) ?)+", capsys.readouterr().err)[0]
    assert main(["read", str(tmp_path / "t.csv"), *shlex.split(flags)]) == 0
    assert f"{shapes[0][0]} rows" in capsys.readouterr().out


def test_a_suspicion_is_a_question(read):
    message, tables = asked(
        read, "firm,a,b,c,interest rate\nx,1,2,3,4.5\ny,3,9,1,2.25\nz,5,1,7,3\n"
    )
    assert ([one.shape for one in tables], "'interest rate'" in message) == ([(3, 3), (3, 4)], True)
    message, tables = asked(read, "site,a,b,soil,plot\nx,1,2,clay,1\ny,3,9,sand,2\nz,5,1,clay,1\n")
    assert ([one.shape for one in tables], "'plot'" in message) == ([(3, 2), (3, 3)], True)


@pytest.mark.parametrize("row", [10, 1500, 2990])
@pytest.mark.parametrize(
    ("usual", "odd", "counted"),
    [
        ("7", "007", True),
        ("", "see note", False),
        ("", "4", True),
        ("12345", "01234", False),
        ("3", "2.5", True),
    ],
)
def test_a_role_depends_neither_on_size_nor_on_place(read, monkeypatch, row, usual, odd, counted):
    frame = pd.DataFrame(np.random.default_rng(0).integers(9, size=(3000, 4)), columns=list("abcd"))
    frame = frame.rename(index="r{}x".format).assign(e=np.where(np.arange(3000) == row, odd, usual))
    small = read(frame.to_csv(), gaps="zero", keep="e" if counted else None)
    monkeypatch.setattr(text_grid, "LARGE", 10_000)
    large = read(frame.to_csv(), gaps="zero", keep="e" if counted else None)
    assert small[0].shape == (3000, 4 + counted)
    assert (large[0].equals(small[0]), large[1]) == (True, small[1])


WORDS = """
    madrid hybrid orchid cod aphid valid id code key zip iso nuts year date time period wave age day
    week month number no nr n count value weight cases freq total totals sum somme summe all both
    overall margin mean average ensemble percent percentage share rate proportion expected pct pop
    population area length income lat long latitude note source table none null na x c index name
    label group 0-25% 26-50% 100% the of cat dog Total Sum Madrid Cod
    interest_rate market_share 2%_milk zip_code total_recall old_age
"""


@pytest.mark.parametrize("sep", [",", ";"])
@pytest.mark.exhaustive
def test_a_plain_table_under_ordinary_words_reads_whole(read, sep):
    rng = np.random.default_rng(ord(sep))
    words = [word.replace("_", " ") for word in WORDS.split()]
    for _ in range(300):
        height, width = rng.integers(5, 12, 2)
        means = rng.choice([1.5, 20, 400]) * rng.uniform(0.5, 1.5, width)
        rows, cols = (rng.choice(words, size, replace=False) for size in (height, width))
        right = pd.DataFrame(rng.poisson(means, (height, width)), rows, cols)
        table, _ = read(right.to_csv(sep=sep, index_label=rng.choice(["", "doc"])))
        assert (list(table.rows), list(table.cols)) == (list(rows), list(cols))
        close(table.counts, right, 0)


def test_parquet_under_a_name_with_brackets(tmp_path):
    pytest.importorskip("pyarrow")
    records = pd.DataFrame({"a": list("xxyy"), "b": list("uvuv"), "n": [5, 2, 9, 1]})
    records.to_parquet(path := tmp_path / "data[2020].parquet")
    assert ctdp.read_table(path, rows="a", cols="b", count="n").total == 17


def test_a_small_h5ad_that_claims_gigabytes_is_refused(tmp_path):
    with h5py.File(tmp_path / "a.h5ad", "w") as file:
        file.create_group("obs"), file.create_group("var")
        file.create_dataset("X", (35000, 35000), "f4", chunks=(100, 100))
    with pytest.raises(ctdp.TooLargeError, match="expands past the limit"):
        ctdp.read_table(tmp_path / "a.h5ad")


def test_a_netcdf_coordinate_that_claims_gigabytes_is_refused(tmp_path):
    with h5netcdf.File(tmp_path / "a.nc", "w") as file:
        file.dimensions = {"a": 3, "b": 3, "t": 600_000_000}
        file.create_variable("n", ("a", "b"), "f8", data=np.arange(9.0).reshape(3, 3))
        file.create_variable("t", ("t",), "f8", chunks=(100_000,))
    with pytest.raises(ctdp.TooLargeError, match="expands past the limit"):
        ctdp.read_table(tmp_path / "a.nc")


def test_an_r_sequence_that_claims_gigabytes_is_refused(tmp_path):
    def symbol(name):
        return struct.pack(">3i", 1, 0x40009, len(name)) + name

    def number(*values):
        return struct.pack(f">{len(values)}i", *values)

    # What saveRDS(1:1e9) writes: the sequence's class, and its length, start and step.
    content = b"X\n" + number(3, 0x40202, 0x30500, 5) + b"UTF-8" + number(238, 2)
    content += symbol(b"compact_intseq") + number(2) + symbol(b"base") + number(2, 13, 1, 13, 254)
    content += number(14, 3) + struct.pack(">3d", 1e9, 1, 1) + number(254)
    (tmp_path / "a.rds").write_bytes(content)
    with pytest.raises(ctdp.TooLargeError, match="expands past the limit"):
        ctdp.read_table(tmp_path / "a.rds")


def test_a_programs_header_is_known_in_any_case(read):
    text = "GENEID,CHR,START,END,STRAND,LENGTH,A,B\ng1,c,190,255,+,66,12,98\ng2,c,7,9,-,3,40,35\n"
    assert read(text)[0].cols.tolist() == ["A", "B"]
