"""Dask tables, on a real cluster of two worker processes on loopback."""

import gc
import os
import threading
import time
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from scipy import sparse

import pyctdp as ctdp
from pyctdp import _progress

from ..helpers import close, like, random_table, same_analysis
from ..optional import optional

pytest.importorskip("distributed")  # Every test here needs the cluster.
long_dask = optional("pyctdp.table.long_dask")
da = optional("dask.array")
dd = optional("dask.dataframe")
Client = optional("distributed", "Client")
LocalCluster = optional("distributed", "LocalCluster")
get_task_stream = optional("distributed", "get_task_stream")

FACTORS = {"rows": ("row_band", "row"), "cols": ("col_band", "column"), "count": "count"}


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, processes=True, **options) as found:
        yield found


@pytest.fixture
def client(cluster):
    with Client(cluster) as found:
        yield found


def lazy(table, chunks):
    bands = (list(side.get_level_values(0)) for side in (table.rows, table.cols))
    return ctdp.Table(da.from_array(table.counts, chunks), *bands)


@pytest.mark.parametrize(("shape", "chunks"), [((500, 30), (77, 11)), ((30, 500), (7, 130))])
@pytest.mark.exhaustive
def test_chunks_need_not_follow_the_bands(client, method, shape, chunks):
    table = random_table(0, shape)
    # No dense array as large as the table may be built here.
    with ctdp.set_options(max_bytes=table.counts.nbytes - 1), get_task_stream() as stream:
        res = method(lazy(table, chunks))
    assert len({task["worker"] for task in stream.data}) == 2
    same_analysis(res, method(table))


def test_aids_and_supplementary_points(client):
    table = random_table(1, (300, 20))
    res = ctdp.ibca(lazy(table, (70, 9)), row_sup=[3], col_sup=[4])
    expected = ctdp.ibca(table, row_sup=["r3"], col_sup=["c4"])
    close(res.block_inertia, expected.block_inertia)
    for aid in ("row_sup", "col_sup", "partial_rows", "partial_cols"):
        close(getattr(res, aid).coord, getattr(expected, aid).coord)
    close(ctdp.decompose(lazy(table, 70)).inertia, ctdp.decompose(table).inertia)
    assert "Total inertia" in res.summary()


def test_lanczos_on_the_cluster(client):
    table = random_table(2, (200, 90))
    with ctdp.set_options(solver="lanczos"):
        res = ctdp.ibca(lazy(table, (100, 50)), ncp=2)
    same_analysis(res, ctdp.ibca(table, ncp=2))


@pytest.mark.parametrize(
    "method", [ctdp.sa, ctdp.mfact, ctdp.statis, lambda table: ctdp.ica(table, balance="col_bands")]
)
def test_other_methods_without_a_cluster(method):
    table = random_table(3, (200, 20))
    same_analysis(method(lazy(table, (60, 7))), method(table))


def test_taxicab_without_a_cluster():
    table = random_table(3, (200, 12))
    close(ctdp.tca(lazy(table, (60, 7))).row.coord, ctdp.tca(table).row.coord)


def test_a_fit_reads_each_block_a_few_times():
    table, reads = random_table(4, (400, 20)), []

    def read(block):
        reads.append(1)
        return block

    counts = da.from_array(table.counts, (100, 20)).map_blocks(read, meta=np.empty((0, 0)))
    ctdp.ibca(ctdp.Table(counts, [150, 250], [8, 12]))
    assert len(reads) == 4 * 4  # Margins, band totals, cross-product, coordinates.


@pytest.mark.filterwarnings("ignore::UserWarning:zarr")
def test_from_zarr(client, tmp_path, schools):
    xr.Dataset({"count": schools.cube}).chunk(department=10).to_zarr(
        tmp_path / "cube", consolidated=False
    )
    table = ctdp.read_table(tmp_path / "cube")
    assert "Dask" in repr(table)
    same_analysis(ctdp.ibca(table), ctdp.ibca(schools))
    da.from_array(schools.counts, 10).to_zarr(tmp_path / "plain")
    table = ctdp.read_table(tmp_path / "plain", row_bands=[7, 8, 7, 7], col_bands=[4, 4, 4])
    same_analysis(ctdp.ica(table), ctdp.ica(schools))


@pytest.mark.parametrize("thin", [False, True])
def test_a_table_keeps_the_persisted_blocks_that_it_needs(client, thin):
    table = random_table(5, (60, 12))
    counts = da.from_array(table.counts + 0, (20, 12))
    counts = counts.map_blocks(
        sparse.csr_array if thin else np.copy, meta=sparse.csr_array((0, 0)) if thin else None
    )
    part = ctdp.ica(like(table, counts.persist()), row_sup="r7").table
    gc.collect()
    time.sleep(0.3)  # The scheduler hears of what was released.
    same_analysis(ctdp.ibca(part), ctdp.ibca(table, row_sup="r7"))


@pytest.mark.parametrize("on_cluster", [True, False])
def test_from_parquet_in_long_form(request, tmp_path, monkeypatch, on_cluster):
    if on_cluster:
        request.getfixturevalue("client")
    monkeypatch.setattr(long_dask, "BLOCK_RECORDS", 1500)
    table = random_table(5, (300, 40), mean=0.5)
    records = table.to_long().query("count > 0").sample(frac=1, random_state=0)
    records = records.astype(dict.fromkeys(table.factors, str)).reset_index(drop=True)
    dd.from_pandas(records, npartitions=5).to_parquet(tmp_path / "records")
    found = ctdp.read_table(tmp_path / "records", **FACTORS)
    assert found.counts.numblocks[0] > 2
    res, expected = ctdp.ibca(found, row_sup="r7"), ctdp.ibca(table, row_sup="r7")
    close(res.row.coord.loc[expected.row.coord.index], expected.row.coord)
    close(res.row_sup.coord, expected.row_sup.coord)


def test_records_stay_on_the_cluster_between_passes(client, tmp_path, schools):
    schools.to_long().astype(dict.fromkeys(schools.factors, str)).to_parquet(tmp_path / "r.parquet")
    table = ctdp.read_table(
        tmp_path / "r.parquet", rows=schools.factors[:2], cols=schools.factors[2:], count="count"
    )
    assert table.total == schools.total
    gc.collect()
    time.sleep(0.3)  # The scheduler hears of what was released.
    close(ctdp.ica(table).total_inertia, ctdp.ica(schools).total_inertia)


def test_a_bad_cell_is_named(client):
    counts = np.ones((50, 4))
    counts[37, 2] = -1
    with pytest.raises(ctdp.InputError, match="row 37, column 2 is negative"):
        ctdp.ca(da.from_array(counts, 10))


def test_progress_on_the_cluster(client, capsys, monkeypatch):
    monkeypatch.setattr(_progress, "DELAY", 0)
    with ctdp.set_options(progress=True):
        ctdp.ca(lazy(random_table(0, (200, 20)), 50))
    assert "Cross-product: 100%" in capsys.readouterr().err


def _twice(block):
    found = sparse.csr_array(block)
    parts = np.repeat(found.data / 2, 2), np.repeat(found.indices, 2), found.indptr * 2
    return sparse.csr_array(parts, found.shape)


@pytest.mark.parametrize("chunks", [(20, 4), ((30, 0, 30), (4, 0, 4))])
@pytest.mark.parametrize("wrap", [np.asarray, _twice, sparse.coo_matrix, sparse.csc_array])
def test_blocks_get_the_checks_of_counts_in_memory(wrap, chunks):
    counts = (15 * random_table(0, (60, 8)).counts).clip(0, 255).astype("u1")
    meta = np.empty((0, 0), "u1") if wrap is np.asarray else sparse.csr_array((0, 0))
    blocks = da.from_array(counts, chunks).map_blocks(wrap, meta=meta)
    with ctdp.set_options(solver="lanczos"):
        ours, right = (
            ctdp.ibca(ctdp.Table(c, [30, 30], [4, 4]), row_sup=[1]) for c in (blocks, counts)
        )
    same_analysis(ours, right)


def test_a_masked_cell_is_missing():
    counts = np.ma.masked_equal(np.arange(1.0, 41).reshape(10, 4), 7)
    for given in (counts, da.from_array(counts, 5)):
        with pytest.raises(ctdp.InputError, match="row 1, column 2 is missing"):
            ctdp.ca(given)


def test_resampling_discriminating_and_saving_gather_nothing(tmp_path):
    table = random_table(0, (400, 30))
    held = lazy(table, (100, 30))
    with ctdp.set_options(max_bytes=table.counts.nbytes - 1):
        res = ctdp.ica(held, ncp=1)
        for unit in ("counts", "rows"):
            assert ctdp.bootstrap(res, 10, unit=unit).eig["lower"].iloc[0] > 0
        assert ctdp.axes_test(res, approximate=True, unit="counts").significant() == 1
        with pytest.raises(ctdp.InputError, match="unit='counts'"):
            ctdp.axes_test(res)
        rule = ctdp.bda(held, "row_band", folds=2)
        res.to_netcdf(tmp_path / "r.nc")
    assert rule.confusion.equals(ctdp.bda(table, "row_band", folds=2).confusion)
    assert ctdp.load(tmp_path / "r.nc").table.equals(held)


def _fatal_once(block, folder, block_id=None):
    """In the third pass over one block, this test's own worker dies."""
    if block_id == (2, 0):
        Path(folder, str(reads := len(os.listdir(folder)))).touch()
        if reads == 2:
            os._exit(1)
    return block


def test_a_fit_outlives_a_worker(client, tmp_path):
    table = random_table(0, (200, 12))
    counts = da.from_array(table.counts, (25, 12)).map_blocks(
        _fatal_once, str(tmp_path), meta=np.empty((0, 0))
    )
    bands = (list(side.get_level_values(0)) for side in (table.rows, table.cols))
    same_analysis(ctdp.ibca(ctdp.Table(counts, *bands)), ctdp.ibca(table))
    assert len(os.listdir(tmp_path)) == 5  # Four passes, and the one that was lost.
    client.wait_for_workers(2, 60)


def test_workers_may_arrive_late():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=0, **options) as late, Client(late, timeout=1):
        threading.Timer(2.5, late.scale, [1]).start()
        table = random_table(0, (40, 8))
        same_analysis(ctdp.ca(lazy(table, 20)), ctdp.ca(table))
