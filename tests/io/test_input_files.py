"""No export replaces a file that data were read from."""

import os

import pytest

import pyctdp as ctdp
from pyctdp.cli import main

from ..helpers import survey

EXPORTS = ["to_excel", "to_netcdf", "to_rds", "to_latex", "report", "explore", "to_csv"]


def refused(export, path):
    before = path.read_bytes()
    with pytest.raises(ctdp.InputError, match="input file"):
        export(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize("export", EXPORTS)
def test_no_export_replaces_the_counts(brands, tmp_path, export):
    brands.to_frame().to_csv(path := tmp_path / "in.csv")
    write = getattr(ctdp.ca(path, ncp=1), export)
    refused(lambda file: write(file, "eig") if export == "to_csv" else write(file), path)


def test_nor_the_variables_after_the_frame_was_changed(brands, tmp_path):
    survey().to_csv(path := tmp_path / "answers.csv")
    refused(ctdp.mca(ctdp.read_records(path).iloc[5:, :3]).to_excel, path)
    brands.to_frame().iloc[:, :2].to_csv(path := tmp_path / "sites.csv")
    refused(ctdp.cca(brands, path).to_excel, path)


def test_nor_under_another_name(brands, tmp_path, monkeypatch):
    brands.to_frame().to_excel(path := tmp_path / "in.xlsx")
    monkeypatch.chdir(tmp_path)
    result = ctdp.ca("in.xlsx")
    os.link(path, tmp_path / "twin.xlsx")
    refused(result.to_excel, tmp_path / "twin.xlsx")
    refused(result.to_excel, tmp_path / ".." / tmp_path.name / "in.xlsx")
    path.unlink()
    brands.to_frame().to_excel(path)  # As a spreadsheet saves it again.
    refused(result.to_excel, path)


def test_nor_in_a_folder_of_exports(brands, tmp_path, capsys):
    brands.to_frame().to_csv(path := tmp_path / "row_coord.csv")
    before = path.read_bytes()
    assert main(["ca", str(path), "--output", str(tmp_path)]) == 1
    assert "input file" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == before


def test_what_was_loaded_may_be_saved_over_its_own_file(brands, tmp_path):
    ctdp.ca(brands).to_netcdf(path := tmp_path / "result.nc")
    ctdp.load(path).to_netcdf(path)
    assert ctdp.load(path).equals(ctdp.ca(brands))
    refused(ctdp.load(path).to_excel, path)
    brands.to_netcdf(path := tmp_path / "table.nc")
    refused(ctdp.ca(path).to_netcdf, path)


def test_an_export_that_was_read_back_may_be_written_again(brands, tmp_path):
    path = tmp_path / "coord.csv"
    for ncp in (2, 3):
        ctdp.ca(brands, ncp=ncp).to_csv(path, "row_coord")
        assert ctdp.read_records(path, index=1).shape == (12, ncp)
