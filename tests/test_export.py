"""Results out, and back."""

import pickle
import tarfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
import xarray as xr
from scipy import sparse

import pyctdp as ctdp
from pyctdp.io import netcdf

from .helpers import close, like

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


def test_a_loaded_result_still_computes(schools, tmp_path):
    res = ctdp.ibca(schools, balance="both", row_sup="Chocó")
    res.to_netcdf(tmp_path / "r.nc")
    again = ctdp.load(tmp_path / "r.nc")
    close(again.partial_cols.coord, res.partial_cols.coord)
    close(again.project(schools).coord, res.project(schools).coord)
    assert ctdp.bootstrap(again, 10).equals(ctdp.bootstrap(res, 10))


def test_tables_come_back_with_their_types(schools, tmp_path):
    odd = pd.DataFrame([[1, 2], [3, 4]], pd.to_datetime(["2008-01-01", "2009-01-01"]), [1, "1"])
    for table in (schools, like(schools, sparse.csr_array(schools.counts)), ctdp.Table(odd)):
        table.to_netcdf(tmp_path / "t.nc")
        for again in (ctdp.load(tmp_path / "t.nc"), ctdp.read_table(tmp_path / "t.nc")):
            assert again.equals(table)
            assert type(again.counts) is type(table.counts)


def test_files_of_format_version_1_open_whole(schools, tmp_path):
    """These files are never written again: a new format adds its own beside them."""
    with tarfile.open(Path(__file__).parent / "files" / "format-1.tar.xz") as archive:
        for member in archive:
            (tmp_path / member.name).write_bytes(archive.extractfile(member).read())
    for name in ("dense", "sparse"):
        assert ctdp.load(tmp_path / f"table-{name}.nc").equals(schools)
    saved = list(tmp_path.glob("result-*.nc"))
    assert len(saved) == 26
    for path in saved:
        plain, rebuilt = xr.load_dataset(path), ctdp.load(path).to_xarray()
        assert plain.attrs["pyctdp_format_version"] == 1
        for key, values in plain.items():
            if values.dtype.kind == "f":
                # Some aids are zero but for rounding, which differs between machines.
                np.testing.assert_allclose(rebuilt[key], values, 1e-9, 1e-12, err_msg=path.name)
            else:
                assert (rebuilt[key].values == values.values).all()


def test_a_newer_format_asks_for_an_upgrade(brands, tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(netcdf, "FORMAT_VERSION", 99)
        brands.to_netcdf(tmp_path / "t.nc")
    with pytest.raises(ctdp.InputError, match=r"version 99.*Upgrade"):
        ctdp.load(tmp_path / "t.nc")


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
