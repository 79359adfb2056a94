"""Results out, and back."""

import pickle

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
import xarray as xr

import pyctdp as ctdp

from .helpers import close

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
    assert result.to_latex().count(r"\begin{tabular}") == len(tables)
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
    assert path.read_text() == "precious"
    assert list(tmp_path.iterdir()) == [path]


def test_a_result_with_no_axes_is_written_too(tmp_path):
    res = ctdp.ca(np.outer([1, 2, 3], [4, 5]))
    for write in ("to_netcdf", "to_excel", "to_rds", "to_latex", "report"):
        getattr(res, write)(tmp_path / write)
    assert ctdp.load(tmp_path / "to_netcdf").equals(res)
    assert "equals its model" in (tmp_path / "report").read_text("utf-8")
