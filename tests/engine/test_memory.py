"""Memory, refusals and progress. Speed is the benchmark's business."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp import _progress
from validation import workloads

from ..helpers import close


def peak_bytes(run):
    tracemalloc.start()
    try:
        found = run()
        return found, tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.fixture(scope="module")
def text():
    return workloads.text()


def fitted(method, counts, rows, cols):
    res = method(ctdp.Table(counts, rows, cols))
    return res, [(p.coord, p.contrib, p.cos2) for p in (res.row, res.col)]


@pytest.mark.parametrize("method", [ctdp.ica, ctdp.ibca])
@pytest.mark.parametrize("workload", [workloads.tall, workloads.square])
def test_a_dense_fit_takes_under_half_its_input(workload, method, monkeypatch):
    monkeypatch.setattr("pyctdp.engine.threads.cores", lambda: 2)
    data = workload()
    assert peak_bytes(lambda: fitted(method, *data))[1] < data[0].nbytes / 2


@pytest.mark.parametrize("method", [ctdp.ica, ctdp.ibca])
def test_a_sparse_fit_stays_sparse_and_has_all_its_aids(text, method):
    (res, _), peak = peak_bytes(lambda: fitted(method, *text))
    assert peak < 3 * (text[0].data.nbytes + text[0].indices.nbytes + text[0].indptr.nbytes)
    close(res.block_inertia.sum().sum(), res.total_inertia)
    close(res.partial_rows.coord.to_numpy().reshape(10, -1, 5).mean(axis=0), res.row.coord)
    close(res.partial_cols.coord.to_numpy().reshape(20, -1, 5).mean(axis=0), res.col.coord)
    assert (res.partial_rows.cos2.sum(axis=1) <= 1 + 1e-9).all()


def test_what_cannot_fit_is_refused_with_its_size(text):
    table = ctdp.Table(*text)
    res = ctdp.ca(table, ncp=1)
    asks = [table.to_frame, res.reconstruct, lambda: res.residuals, lambda: res.model]
    with ctdp.set_options(max_bytes=2**30):
        for ask in (*asks, lambda: table.flat.values, lambda: res.chi2.expected):
            with pytest.raises(ctdp.TooLargeError, match=r"24 GB \(100,000 x 30,000"):
                ask()
        with pytest.raises(ctdp.TooLargeError, match=r"cube would take 4\.8 TB"):
            _ = table.cube
    assert "sparse" in repr(table)


def test_millions_of_records_make_a_sparse_table_without_a_dense_step():
    rng = np.random.default_rng(0)
    records = pd.DataFrame(rng.integers(0, [200_000, 50_000], (2_000_000, 2)), columns=["i", "k"])
    records = records.assign(source=records["i"] % 7)
    table, peak = peak_bytes(lambda: ctdp.Table.from_long(records, ("source", "i"), "k"))
    assert sparse.issparse(table.counts)
    assert table.total == len(records)
    assert peak < 300e6


def test_importing_loads_nothing_heavy():
    code = """if True:
        import sys, pyctdp
        pyctdp.ibca(pyctdp.datasets.schools()).summary()
        print(*sys.modules)
    """
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "pyctdp.engine.solvers" in loaded
    heavy = {"matplotlib", "dask", "rpy2", "sklearn", "openpyxl", "scipy.spatial", "scipy.cluster"}
    assert not heavy & set(loaded)


@pytest.mark.parametrize(
    ("run", "label"),
    [
        (lambda table: ctdp.bootstrap(ctdp.ca(table), n=10), "Bootstrap: 100%"),
        (lambda table: ctdp.tca(table, ncp=1), "Exact taxicab search: 100%"),
        (lambda table: ctdp.parts_test(table, n=10), "Monte Carlo: 100%"),
    ],
)
def test_long_runs_show_progress_and_short_ones_do_not(schools, capsys, monkeypatch, run, label):
    monkeypatch.setattr(_progress, "DELAY", 1e9)
    with ctdp.set_options(progress=True):
        run(schools)
        assert capsys.readouterr() == ("", "")
        monkeypatch.setattr(_progress, "DELAY", 0)
        run(schools)
    assert label in capsys.readouterr().err


def test_a_bootstrap_of_rows_leaves_shared_counts_alone():
    counts = np.random.default_rng(0).poisson(3, (40_000, 60)) + 1.0
    given = counts.copy()
    res = ctdp.ica(ctdp.Table(counts, [15_000, 25_000], [20, 40]), ncp=2)
    ctdp.bootstrap(res, 10, unit="rows")
    assert np.array_equal(counts, given)
