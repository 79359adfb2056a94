"""IBCA of a Zarr table that is larger than the memory of the workers that analyse it."""

import threading
import time

import numpy as np

import pyctdp as ctdp

from .. import workloads

WORKER_BYTES, COPIES = 600_000_000, 30


def beyond_memory(folder) -> list[str]:
    """The table is 30 copies of the tall one, so that its eigenvalues are known."""
    import dask.array as da
    import psutil
    import zarr
    from distributed import Client, LocalCluster

    counts, rows, cols = workloads.tall()
    height, path = len(counts), str(folder / "table.zarr")
    store = zarr.create_array(path, shape=(COPIES * height, 64), chunks=(50_000, 64), dtype=float)
    for copy in range(COPIES):
        store[copy * height : (copy + 1) * height] = counts
    bands = np.tile(np.repeat(np.arange(len(rows)), rows), COPIES)
    expected = ctdp.ibca(ctdp.Table(counts, rows, cols)).eig["eigenvalue"]
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "memory_limit": WORKER_BYTES,
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster):
        workers = [psutil.Process(worker.pid) for worker in cluster.workers.values()]
        peak, done = [0], threading.Event()

        def watch():
            while not done.wait(0.02):
                peak[0] = max(peak[0], *(worker.memory_info().rss for worker in workers))

        threading.Thread(target=watch, daemon=True).start()
        start = time.perf_counter()
        res = ctdp.ibca(ctdp.Table(da.from_zarr(path), bands, cols))
        seconds = time.perf_counter() - start
        done.set()
        assert all(worker.is_running() for worker in workers), "a worker was restarted"
    error = np.abs(res.eig["eigenvalue"] / expected - 1).max()
    assert error < 1e-9
    return [
        f"{store.shape[0]:,} x 64, {store.nbytes / 1e9:.1f} GB",
        f"2 x {WORKER_BYTES / 1e9:.1f} GB",
        f"{seconds:.0f} s",
        f"{peak[0] / 1e9:.2f} GB",
        f"{error:.0e}",
    ]
