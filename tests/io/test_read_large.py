"""Large files of records: pandas gives what the cell-by-cell reader gives."""

import csv

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp.io.read.body import Text
from pyctdp.io.read.formats import text_grid

from .test_read_properties import outcome

pytestmark = pytest.mark.exhaustive

ODD = [
    *("a,b", "a,b,1,2", "a,b,-2", "a,b,NA", "a,b,2.500", "a,b,", "a,b,2 p", "a,b,0x1", "a,b,١"),
    *(",,", "", "  ", " , , ", ",b,1", "Total,,1", "a,b, 3 ", 'a,b,"3"', 'a,b,""', "a,b,007"),
    *('"a,b",c,1', '"a,b",1', '"a\nb",c,1', '"a""b",c,1', '",",1', '"a"b,c,1', ' "a",b,1'),
    *('"a" ,b,1', '5" a,b,1', 'a",b",1', '"",b,1', '"=""01""",b,1', " d1 ,w1,1", "é,e\u0301,1"),
    *("x" * 8 + ",b,1", "x" * 96 + ",b,1", "x" * 97 + ",b,1", "a,b," + "1" * 200, "D1,w1,1"),
    *("d1\v,w1,1", "d1,w\x1f1,1"),
]


def records(size=4000, docs=300):
    rng = np.random.default_rng(0)
    own = {"doc": rng.integers(docs, size=size), "word": rng.integers(40, size=size)}
    frame = pd.DataFrame({name: [f"{name[0]}{n}" for n in own[name]] for name in own})
    return frame.assign(n=rng.integers(1, 9, size))


@pytest.fixture
def by_pandas(monkeypatch):
    """Whether pandas read each body."""
    done, original = [], text_grid._LargeText._by_pandas

    def noted(*arguments):
        done.append(False)
        body = original(*arguments)
        done[-1] = True
        return body

    monkeypatch.setattr(text_grid._LargeText, "_by_pandas", noted)
    return done


@pytest.mark.parametrize("style", ["plain", "as R writes it on Windows"])
@pytest.mark.parametrize("read", [ctdp.read_table, ctdp.read_records])
def test_an_odd_record_reads_as_in_a_small_file(tmp_path, monkeypatch, read, style):
    quoting, end = (csv.QUOTE_NONNUMERIC, "\r\n") if " R " in style else (csv.QUOTE_MINIMAL, "\n")
    lines = records().to_csv(index=False, quoting=quoting).splitlines()
    for line in ODD:
        content = end.join([*lines[:1700], line, *lines[1700:]]).encode()
        monkeypatch.setattr(text_grid, "LARGE", 10**6)
        whole = outcome(tmp_path / "t.csv", content, read)
        monkeypatch.setattr(text_grid, "LARGE", 10_000)
        found = outcome(tmp_path / "t.csv", content, read)
        same = (str(found) == whole) if isinstance(whole, str) else whole.equals(found)
        assert same, (line, whole, found)


@pytest.mark.parametrize("order", ["shuffled", "by row", "by column"])
@pytest.mark.parametrize("decimals", [0, 1, 6])
def test_many_records_add_up_as_pandas_adds_them(tmp_path, order, decimals):
    frame = records(210_000, 70_000)
    frame["n"] = (frame["n"] * np.random.default_rng(1).random(len(frame))).round(decimals)
    if order != "shuffled":
        frame = frame.sort_values("doc" if order == "by row" else "word")
    frame.to_csv(tmp_path / "t.csv", index=False)
    table = ctdp.read_table(tmp_path / "t.csv", totals="keep")
    right = frame.groupby(["doc", "word"])["n"].sum().unstack(fill_value=0)
    right = right.loc[frame["doc"].unique(), frame["word"].unique()]
    assert (list(table.rows), list(table.cols)) == (list(right.index), list(right))
    assert np.allclose(table.counts.toarray(), right, 1e-14, 0)
    assert table.counts.nnz == np.count_nonzero(right)


def test_a_quoted_line_break_is_read_in_a_large_file(tmp_path, monkeypatch):
    frame = records()
    frame.loc[400:3500, "doc"] += "\nand\nmore"
    frame.to_csv(tmp_path / "t.csv", index=False)
    monkeypatch.setattr(text_grid, "LARGE", 2000)
    found = ctdp.read_records(tmp_path / "t.csv")
    assert found["doc"].tolist() == frame["doc"].str.replace("\n", " ").tolist()


@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
def test_labels_that_hold_the_separator_go_to_pandas(tmp_path, monkeypatch, by_pandas, quoting):
    frame = records()
    frame["doc"] += np.where(frame["n"] > 4, ", Rep., of,", "")
    frame.to_csv(tmp_path / "t.csv", index=False, quoting=quoting)
    monkeypatch.setattr(text_grid, "LARGE", 10_000)
    assert ctdp.read_table(tmp_path / "t.csv").equals(
        ctdp.Table.from_long(frame, "doc", "word", "n")
    )
    assert {*by_pandas} == {True}


@pytest.mark.parametrize("label", ["007", "1.50", "TRUE", "1e3", "inf", "9" * 25, None])
def test_a_block_of_labels_that_look_like_numbers_stays_text(
    tmp_path, monkeypatch, by_pandas, label
):
    frame = records()
    frame.loc[400:3500, "doc"] = label
    frame.to_csv(tmp_path / "t.csv", index=False)
    for name, size in {"LARGE": 10_000, "BLOCK_BYTES": 2000, "BLOCK_LINES": 500}.items():
        monkeypatch.setattr(text_grid, name, size)
    found = ctdp.read_records(tmp_path / "t.csv")
    assert found["doc"].fillna("").tolist() == frame["doc"].fillna("").tolist()
    assert {*by_pandas} == {True}


def test_texts_are_coded_as_pandas_codes_them():
    values = np.array(["", "b", "a", "unused", "b", "", "c"], object)
    codes = np.random.default_rng(0).choice([0, 1, 2, 4, 5, 6], 7000)
    found, labels = Text(codes, values).coded()
    right, uniques = pd.factorize(np.where(values == "", None, values)[codes])
    assert (found.tolist(), list(labels)) == (right.tolist(), list(uniques))


@pytest.mark.parametrize("places", [(10, 3000), (3000, 10), (1500, 3000), (3000, 1500)])
@pytest.mark.parametrize(("proof", "value"), [("2,5", 1200), ("2.5", 1.2)])
def test_any_cell_settles_the_decimal_mark(tmp_path, monkeypatch, places, proof, value):
    monkeypatch.setattr(text_grid, "LARGE", 10_000)
    cells = pd.DataFrame(np.random.default_rng(0).integers(9, size=(4000, 3)), columns=list("abc"))
    cells = cells.astype(str).rename(index="r{}".format)
    cells.iloc[places[0], 0], cells.iloc[places[1], 1] = "1.200", proof
    counts = outcome(tmp_path / "t.csv", cells.to_csv(sep=";").encode()).counts
    assert (counts[places[0], 0], counts[places[1], 1]) == (value, 2.5)
