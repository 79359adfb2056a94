"""Results out, and back."""

import os
import pickle
import re
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr

import pyctdp as ctdp
from pyctdp.io.atomic import replacing

from ..helpers import close, random_table
from ..optional import optional

rdata = optional("rdata")
CalamineWorkbook = optional("python_calamine", "CalamineWorkbook")

RISKY = ["=1+1", "@cmd", "+SUM(A1)", "50% & $x_1$", "007"]


@pytest.fixture
def risky(brands):
    return ctdp.ca(pd.DataFrame(brands.counts[:5], RISKY))


def test_every_result_goes_to_every_format(result, tmp_path):
    tables = result.tables()
    result.to_netcdf(tmp_path / "r.nc")
    again = ctdp.load(tmp_path / "r.nc")
    assert again.equals(result)
    assert again.summary() == result.summary()
    assert set(xr.load_dataset(tmp_path / "r.nc")) == set(result.to_xarray())
    result.to_excel(tmp_path / "r.xlsx")
    assert len(openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames) == 1 + len(tables)
    result.to_csv(tmp_path / "csv")
    assert len(list((tmp_path / "csv").iterdir())) == len(tables)
    assert result.to_latex().count(r"\begin{tabular}") == len(set(map(id, tables.values())))
    result.to_rds(tmp_path / "r.rds")
    assert rdata.parser.parse_file(tmp_path / "r.rds").object.value


def test_results_can_be_pickled_after_use(result):
    result.summary()
    assert pickle.loads(pickle.dumps(result)).equals(result)


def test_the_numbers_arrive_unrounded(schools, tmp_path):
    res = ctdp.ibca(schools)
    close(res.to_xarray()["row_coord"], res.row.coord, 0)
    res.to_csv(tmp_path / "rows.csv", "row_coord")
    close(pd.read_csv(tmp_path / "rows.csv", index_col=[0, 1]), res.row.coord, 1e-15)
    res.to_excel(tmp_path / "r.xlsx")
    sheet = pd.read_excel(tmp_path / "r.xlsx", "row_coord", index_col=[0, 1], engine="openpyxl")
    close(sheet, res.row.coord, 1e-15)


def test_labels_stay_text(risky, tmp_path):
    risky.to_excel(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert [cell.value for cell in book["row_coord"]["A"][1:]] == RISKY
    assert not any(cell.data_type == "f" for sheet in book for line in sheet for cell in line)
    risky.to_csv(tmp_path / "r.csv", "row_coord")
    labels = pd.read_csv(tmp_path / "r.csv", dtype=str).iloc[:, 0].tolist()
    assert labels == ["'=1+1", "'@cmd", "'+SUM(A1)", *RISKY[3:]]
    assert r"50\% \& \$x\_1\$ &" in risky.to_latex(table="row_coord")


@pytest.mark.parametrize("write", ["to_netcdf", "to_excel", "to_rds", "to_latex", "report"])
def test_a_failed_write_leaves_the_old_file_whole(risky, tmp_path, monkeypatch, write):
    def full(*_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "old").write_text("precious")
    monkeypatch.setattr("pyctdp.io.atomic.os.fsync", full)
    with pytest.raises(OSError, match="No space"):
        getattr(risky, write)(path)
    assert path.read_text("utf-8") == "precious"
    assert list(tmp_path.iterdir()) == [path]


def test_a_result_with_no_axes_is_written_too(tmp_path):
    res = ctdp.ca(np.outer([1, 2, 3], [4, 5]))
    for write in ("to_netcdf", "to_excel", "to_rds", "to_latex", "report"):
        getattr(res, write)(tmp_path / write)
    assert ctdp.load(tmp_path / "to_netcdf").equals(res)
    assert "equals its model" in (tmp_path / "report").read_text("utf-8")


def words(rng, count):
    """Labels in several scripts, with the characters that formats give a meaning to."""
    pool = [
        *"性别年龄地区ДаéÉ👍🏽אב/\\:*?[]'\"<>&%,;_ ",
        "_x0041_",
        "\uffff",
        "\x01",
        "a" * 30,
        "<r>",
        "</r>",
    ]
    return [f"{''.join(rng.choice(pool, rng.integers(1, 5)))}{'x' * n}" for n in range(count)]


@pytest.mark.parametrize("seed", range(8))
def test_any_labels_and_factor_names_come_back_from_every_export(tmp_path, seed):
    rng = np.random.default_rng(seed)
    names = [
        ["性别", "年龄", "地区"],
        ["a b", "a/b", "A_B"],
        [f"{'level ' * 6}{n}" for n in "abc"],
        words(rng, 3),
    ][min(seed, 3)]
    coords = {name: words(rng, 3) for name in names}
    res = ctdp.ca3(xr.DataArray(rng.poisson(20, (3, 3, 3)), list(coords.items())))
    expected = sorted(coords.values())
    res.to_csv(tmp_path / "csv")
    files = [
        pd.read_csv(path, dtype=str, keep_default_na=False) for path in (tmp_path / "csv").glob("*")
    ]
    assert len({path.name.casefold() for path in (tmp_path / "csv").glob("*")}) == 5
    assert sorted(list(f.iloc[:, 0]) for f in files if "Dim 1" in f) == expected
    res.to_excel(tmp_path / "r.xlsx")
    book = CalamineWorkbook.from_path(tmp_path / "r.xlsx")
    assert max(len(name.encode("utf-16-le")) for name in book.sheet_names) <= 62
    sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names[3:]]
    raw = zipfile.ZipFile(tmp_path / "r.xlsx").read("xl/sharedStrings.xml")
    texts = ["".join(one.itertext()) for one in ElementTree.fromstring(raw)]
    decoded = {re.sub("_x([0-9A-F]{4})_", lambda m: chr(int(m[1], 16)), text) for text in texts}
    assert [len(sheet) for sheet in sheets] == [4] * 3
    assert {label for labels in expected for label in labels} <= decoded
    res.to_rds(tmp_path / "r.rds")
    assert (
        sorted(list(f.index) for f in rdata.read_rds(tmp_path / "r.rds").values() if "Dim 1" in f)
        == expected
    )
    assert sum(one.shape == (3, 2) for one in res.to_xarray().values()) == 3
    res.to_netcdf(tmp_path / "r.nc")
    assert ctdp.load(tmp_path / "r.nc").equals(res)


def test_a_long_csv_is_the_same_with_and_without_arrow(tmp_path, monkeypatch):
    labels = [f'-{n} "é",' for n in range(2500)]
    res = ctdp.ca(pd.DataFrame(random_table(0, (2500, 4)).counts, labels))
    res.to_csv(tmp_path / "a.csv", "row_coord")
    monkeypatch.setattr("pyctdp.io.write.delimited.find_spec", lambda name: None)
    res.to_csv(tmp_path / "b.csv", "row_coord")
    for name in "ab":
        found = pd.read_csv(tmp_path / f"{name}.csv", index_col=0, float_precision="round_trip")
        assert list(found.index) == [f"'{label}" for label in labels]
        close(found, res.row.coord, 0)


def test_what_a_workbook_cannot_hold_is_refused(brands, tmp_path):
    with pytest.raises(ctdp.TooLargeError, match="too long for a cell"):
        ctdp.ca(pd.DataFrame(brands.counts[:3], ["a" * 40_000, "b", "c"])).to_excel(
            tmp_path / "r.xlsx"
        )
    assert not list(tmp_path.iterdir())


SIGNS = [
    '"q"',
    "a--b",
    "≥65",
    "?`x",
    "[1]",
    "*",
    "50% & $x_1$ #{~^}\\",
    "«Chocó» – “a” <b>|c",
    "±5 €",
]


def test_latex_signs_and_ligatures():
    text = ctdp.ca(pd.DataFrame(random_table(0, (9, 3)).counts, SIGNS)).to_latex(table="row_coord")
    assert text.isascii()
    assert all(part in text for part in ("a-{}-b", r"\geq", "{[}1{]}", r"?{\textasciigrave}x"))


@pytest.mark.skipif(shutil.which("pdflatex") is None, reason="pdflatex is not installed")
def test_the_latex_compiles(tmp_path):
    body = ctdp.ca(pd.DataFrame(random_table(0, (9, 3)).counts, SIGNS)).to_latex()
    top = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{booktabs}\begin{document}"
    (tmp_path / "t.tex").write_text("\n".join([top, body, r"\end{document}"]))
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True, text=True
    )
    assert not done.returncode, done.stdout[-800:]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such modes")
def test_the_draft_lies_beside_the_file_and_takes_its_mode(tmp_path):
    (path := tmp_path / "old.tex").write_text("old")
    path.chmod(0o640)
    with replacing(path) as draft:
        assert draft.parent == tmp_path.resolve()
        draft.write_text("new")
    assert (path.read_text("utf-8"), path.stat().st_mode & 0o777) == ("new", 0o640)


@pytest.mark.skipif(not hasattr(os, "seteuid"), reason="it needs POSIX users")
def test_a_read_only_file_is_refused_for_a_plain_user():
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o777)
        (path := Path(folder) / "kept.tex").write_text("precious")
        path.chmod(0o444)
        user = os.geteuid()
        os.seteuid(user or 65534)  # Root may write anything.
        try:
            with pytest.raises(ctdp.InputError, match="read-only"), replacing(path):
                pass
        finally:
            os.seteuid(user)
        assert (path.read_text("utf-8"), os.listdir(folder)) == ("precious", ["kept.tex"])
