"""Counts that change, and threads: nothing stale, and no global state left changed."""

import copy
import pickle
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import matplotlib
import numpy as np
import pytest
from scipy import sparse
from threadpoolctl import threadpool_info

import pyctdp as ctdp

from ..helpers import random_table, same_analysis
from ..optional import optional

zarr = optional("zarr")


@pytest.mark.parametrize("shape", [(200, 10), (10, 200)])
def test_a_store_that_changes_is_noticed(tmp_path, shape):
    store = zarr.create_array(
        str(tmp_path / "z.zarr"), data=random_table(0, shape).counts.copy(), chunks=(100, 100)
    )
    res = ctdp.ca(table := ctdp.read_table(tmp_path / "z.zarr"))
    store[3, 3] += 1
    for use in (lambda: ctdp.ca(table), lambda: res.residuals, table.to_frame):
        with pytest.raises(ctdp.InputError, match="have changed"):
            use()
    same_analysis(ctdp.ca(ctdp.read_table(tmp_path / "z.zarr")), ctdp.ca(store[:]))


@pytest.mark.parametrize("wrap", [np.array, sparse.csr_array])
def test_aids_that_are_held_notice_a_change(monkeypatch, wrap):
    monkeypatch.setattr("pyctdp.table.inputs.COPIED_CELLS", 0)
    counts = wrap(random_table(0, (20, 8)).counts)
    res = ctdp.mfact(ctdp.Table(counts, col_bands=[4, 4]))
    partial, groups, cube = res.partial_rows, res.group, res.cube
    (counts.data if sparse.issparse(counts) else counts)[0] += 5
    for use in (lambda: partial.coord, lambda: groups.RV, cube["residuals"].load):
        with pytest.raises(ctdp.InputError, match="has changed"):
            use()


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda table: pickle.loads(pickle.dumps(table))])
@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array])
def test_a_copy_is_as_read_only_as_its_original(brands, clone, wrap):
    counts = clone(ctdp.Table(wrap(brands.counts))).counts
    with pytest.raises(ValueError, match="read-only"):
        (counts.data if sparse.issparse(counts) else counts)[0] = 1000


def test_concurrent_calls_leave_the_process_as_it_was(brands, tmp_path):
    def state():
        return (
            [one["num_threads"] for one in threadpool_info()],
            list(warnings.filters),
            dict(matplotlib.rcParams),
        )

    brands.to_frame().to_excel(tmp_path / "t.xlsx")
    res = ctdp.sa(ctdp.datasets.schools(), ncp=2)
    jobs = [
        *(lambda n=n: ctdp.ca(random_table(n, (9000, 100))) for n in range(2)),
        *[lambda: ctdp.read_table(tmp_path / "t.xlsx")] * 4,
        *[lambda: ctdp.bootstrap(res, 10)] * 2,
    ]
    jobs[0](), jobs[2]()  # Libraries are loaded first.
    before = state()
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda job: job(), jobs * 2))
    assert state() == before


def test_overlapping_option_blocks_end_cleanly(schools):
    entered, both, left = (threading.Event() for _ in range(3))

    def first():
        with ctdp.set_options(max_bytes=1000):
            entered.set()
            both.wait()
        left.set()

    def second():
        entered.wait()
        with ctdp.set_options(progress=False):
            both.set()
            left.wait()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda job: job(), (first, second)))
    assert ctdp.ca(schools).ncp == 5
