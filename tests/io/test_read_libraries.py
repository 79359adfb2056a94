"""The files and the objects of other libraries."""

import gzip

import numpy as np
import pandas as pd
import pytest
import scipy.io
import xarray as xr
from scipy import sparse

import pyctdp as ctdp

from ..helpers import close, same_analysis, survey
from ..optional import optional

pl = optional("polars")
pa = optional("pyarrow")
pyreadstat = optional("pyreadstat")
xlwt = optional("xlwt")
zarr = optional("zarr")


@pytest.mark.parametrize(
    "make", [pl.DataFrame, pl.LazyFrame, pa.table], ids=["polars", "lazy", "arrow"]
)
def test_any_dataframe_keeps_its_labels(brands, make):
    frame, res = brands.to_frame().reset_index(), ctdp.ca(brands)
    assert list(ctdp.Table(make(frame.to_dict("list"))).rows) == list(brands.rows)
    turned = frame[[frame.columns[0], *frame.columns[:0:-1]]]
    close(res.project(make(turned.to_dict("list"))).coord, res.row.coord)
    people = survey().astype(str)
    same_analysis(ctdp.mca(make(people.to_dict("list"))), ctdp.mca(people))
    assert ctdp.bda(make(people.to_dict("list")), "q0").accuracy == ctdp.bda(people, "q0").accuracy
    assert ctdp.Table.from_long(make(people.to_dict("list")), "q0", "q1").equals(
        ctdp.Table.from_long(people, "q0", "q1")
    )


def test_every_method_takes_a_path(schools, tmp_path):
    schools.to_frame().to_csv(path := tmp_path / "t.csv")
    assert ctdp.ibca(path).equals(ctdp.ibca(schools))
    assert ctdp.decompose(str(path)).equals(ctdp.decompose(schools))
    close(ctdp.ca(schools).project(path).coord, ctdp.ca(schools).row.coord)
    people = survey().assign(age=np.arange(200) / 2)
    people.to_csv(path, index=False)
    close(*(ctdp.mca(data, quanti_sup="age").quanti_sup for data in (path, people)))


@pytest.mark.parametrize("kind", ["sav", "dta", "por", "xport"])
def test_statistical_packages_with_their_labels(tmp_path, kind):
    frame = pd.DataFrame({"DRINK": [1, 2, 2, 1, 1], "PLACE": list("hhwww")})
    labels = (
        {}
        if kind in ("xport", "por")
        else {"variable_value_labels": {"DRINK": {1: "tea", 2: "milk"}}}
    )
    getattr(pyreadstat, f"write_{kind}")(frame, str(path := tmp_path / f"data.{kind}"), **labels)
    names = ["tea", "milk"] if labels else [1, 2]
    assert ctdp.read_records(path)["DRINK"].tolist() == [names[n - 1] for n in frame["DRINK"]]
    assert ctdp.read_table(path, rows="DRINK", cols="PLACE").counts.tolist() == [[1, 2], [1, 1]]


@pytest.mark.parametrize("kind", ["sav", "dta"])
def test_labelled_missing_codes_are_missing_answers(tmp_path, kind):
    lost = 9 if kind == "sav" else "a"
    frame = pd.DataFrame({"drink": [3, 1, lost, 7, None, 2], "age": [20, lost, 31, 45, 52, 60]})
    labels = {"drink": {3: "milk", 1: "tea", 2: "tea", lost: "refused"}, "age": {lost: "refused"}}
    declared = {
        "missing_ranges" if kind == "sav" else "missing_user_values": {
            name: [lost] for name in frame
        }
    }
    write = getattr(pyreadstat, f"write_{kind}")
    write(frame, str(path := tmp_path / f"data.{kind}"), variable_value_labels=labels, **declared)
    found = ctdp.read_records(path)
    assert found["drink"].dropna().to_dict() == {1: "milk", 2: "tea", 4: 7, 6: "tea"}
    assert list(found["drink"].cat.categories[:3]) == ["tea", "milk", 7]
    assert (found["age"].dtype, found["age"].mean()) == (float, 208 / 5)


def test_a_labelled_text_column_may_have_missing_answers(tmp_path):
    declared = {"variable_value_labels": {"q": {"y": "yes"}}, "missing_ranges": {"q": ["z"]}}
    pyreadstat.write_sav(pd.DataFrame({"q": [*"yzn"]}), str(tmp_path / "t.sav"), **declared)
    assert ctdp.read_records(tmp_path / "t.sav")["q"].dropna().to_dict() == {1: "yes", 3: "n"}


def test_old_excel(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("pets")
    for i, line in enumerate([["town", "cat", "dog"], ["Lyon", 1, 2], ["Nice", 3, 9], ["Pau", 7]]):
        for k, cell in enumerate(line):
            sheet.write(i, k, cell)
    sheet.row(3).set_cell_error(2, "#N/A!")
    book.save(path := tmp_path / "t.xls")
    with pytest.raises(ctdp.InputError, match=r"cell C4.*missing"):
        ctdp.read_table(path)
    assert ctdp.read_table(path, skip_cols="dog", label_cols=1).counts.ravel().tolist() == [1, 3, 7]


def test_matrix_market_stays_sparse(brands, tmp_path):
    scipy.io.mmwrite(path := tmp_path / "m.mtx", sparse.coo_array(brands.counts))
    (packed := tmp_path / "m.mtx.gz").write_bytes(gzip.compress(path.read_bytes()))
    close(ctdp.read_table(packed).counts.toarray(), brands.counts, 0)


def test_biom_with_its_taxonomy(brands, tmp_path):
    import biom
    import h5py

    ranks = [{"taxonomy": ["Bacteria", f"p{n % 2}"]} for n in range(12)]
    made = biom.Table(brands.counts, list(brands.rows), list(brands.cols), ranks)
    with h5py.File(path := tmp_path / "t.biom", "w") as file:
        made.to_hdf5(file, "a test")
    table = ctdp.read_table(path, row_bands="taxonomy_2")
    assert table.row_bands.to_dict() == {"p0": 6, "p1": 6}
    close(table.counts.toarray(), brands.counts, 0)


@pytest.mark.filterwarnings("ignore")
def test_anndata_with_bands_from_obs_and_var(schools, tmp_path):
    anndata = pytest.importorskip("anndata")
    obs, var = (
        side.to_frame(index=False).astype(object).rename(index=str)
        for side in (schools.rows, schools.cols)
    )
    data = anndata.AnnData(
        sparse.csr_matrix(schools.counts), *(f.set_axis(f.index.astype(object)) for f in (obs, var))
    )
    same_analysis(ctdp.ibca(ctdp.Table(data, "group", "shift")), ctdp.ibca(schools))
    with anndata.settings.override(allow_write_nullable_strings=True):
        data.write_h5ad(path := tmp_path / "t.h5ad")
    table = ctdp.read_table(path, row_bands="group", col_bands="shift")
    assert sparse.issparse(table.counts)
    same_analysis(ctdp.ibca(table), ctdp.ibca(schools))


def test_parquet_partitions_and_indexes(schools, brands, tmp_path):
    pytest.importorskip("pyarrow")
    records = pd.DataFrame(
        {"area": ["01", "01", "02", "10"], "pet": list("abab"), "value": [1, 2, 3, 4]}
    )
    records.to_parquet(tmp_path / "parts", partition_cols=["area"])
    records.set_index("area").to_parquet(tmp_path / "indexed.parquet")
    for name in ("parts", "indexed.parquet"):
        table = ctdp.read_table(tmp_path / name, rows="area", cols="pet", count="value")
        assert table.to_frame().loc[["01", "02", "10"]].to_numpy().tolist() == [
            [1, 2],
            [3, 0],
            [0, 4],
        ]
    with pytest.warns(ctdp.DataWarning, match="'value' was used as the counts"):
        assert ctdp.read_table(tmp_path / "parts", rows="area", cols="pet").total == 10
    for table in (schools, brands):
        table.to_frame().to_parquet(tmp_path / "wide.parquet")
        assert ctdp.read_table(tmp_path / "wide.parquet").equals(table)


def test_a_plain_zarr_group(brands, tmp_path):
    zarr.open_group(tmp_path / "g.zarr", mode="w").create_array("counts", data=brands.counts.copy())
    close(ctdp.read_table(tmp_path / "g.zarr").to_frame(), brands.counts, 0)


def test_our_table_rewritten_by_xarray(schools, tmp_path):
    schools.to_netcdf(tmp_path / "t.nc")
    xr.load_dataset(tmp_path / "t.nc").to_netcdf(tmp_path / "again.nc", engine="h5netcdf")
    assert ctdp.read_table(tmp_path / "again.nc").equals(schools)


@pytest.mark.parametrize("shape", [(0, 3), (3, 0), (0, 0)])
@pytest.mark.parametrize("kind", ["coordinate", "array"])
def test_a_matrix_with_no_cells_is_refused(tmp_path, kind, shape):
    sizes = " ".join(map(str, shape)) + " 0" * (kind == "coordinate")
    (tmp_path / "m.mtx").write_text(f"%%MatrixMarket matrix {kind} real general\n{sizes}\n")
    with pytest.raises(ctdp.InputError, match="no counts"):
        ctdp.read_table(tmp_path / "m.mtx")
