"""A fit leaves BLAS's threads as it found them, whatever else the process does."""

import os
import subprocess
import sys
import threading

import pytest

from pyctdp.engine import threads as own_threads

SETUP = """
import multiprocessing, threading
from concurrent.futures import ThreadPoolExecutor
import numpy as np, scipy.linalg, threadpoolctl
import pyctdp as ctdp
from pyctdp.engine.threads import single_blas

def blas():
    pools = threadpoolctl.threadpool_info()
    return {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"}

def begin_job():
    begun, done = threading.Event(), threading.Event()
    def job():
        with single_blas():
            begun.set()
            done.wait()
    thread = threading.Thread(target=job, daemon=True)
    thread.start()
    begun.wait()
    return done, thread

before = blas()
"""
OVERLAP = """
with single_blas():
    done, thread = begin_job()
assert blas() == {1}
done.set()
thread.join()
print(blas() == before)
"""
ANOTHER_LIMIT = """
def limited():
    with threadpoolctl.threadpool_limits(1):
        return blas()
with single_blas():
    pass
print(ThreadPoolExecutor(1).submit(limited).result() == {1})
"""
FORK = """
done, _ = begin_job()
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(blas) == before)
"""
AFTER_MAIN = """
counts = np.random.default_rng(0).poisson(3, (40000, 30))
expected = ctdp.ca(counts).total_inertia
def work():
    threading.main_thread().join()
    print(ctdp.ca(counts).total_inertia == expected)
threading.Thread(target=work).start()
"""


@pytest.mark.parametrize(
    "code",
    [
        pytest.param(OVERLAP, id="jobs that overlap"),
        pytest.param(ANOTHER_LIMIT, id="another thread's limit"),
        pytest.param(FORK, id="a fork", marks=pytest.mark.skipif(os.name == "nt", reason="fork")),
        pytest.param(AFTER_MAIN, id="a thread that outlives the main one"),
    ],
)
def test_a_fit_is_a_good_neighbour(code):
    run = subprocess.run([sys.executable, "-c", SETUP + code], capture_output=True, text=True)
    assert run.stdout.strip() == "True", run.stderr


def test_a_limit_that_holds_by_thread(monkeypatch):
    """As in MKL. Each worker is held, and each caller gets its own limit back."""

    class ByThread(threading.local):
        num_threads = 8

        def set_num_threads(self, count):
            self.num_threads = count

    blas = ByThread()
    monkeypatch.setattr(own_threads, "_blas_libraries", lambda: [blas])
    monkeypatch.setattr(own_threads, "cores", lambda: 2)
    both = threading.Barrier(2)
    with own_threads.threads(2) as each:
        assert list(each(lambda _: (both.wait(30), blas.num_threads)[1], [0, 1])) == [1, 1]

    has_begun, may_end = threading.Event(), threading.Event()

    def other_fit():
        with own_threads.single_blas():
            has_begun.set()
            may_end.wait(30)

    with own_threads.single_blas():
        (other := threading.Thread(target=other_fit)).start()
        has_begun.wait(30)
    after_own_fit = blas.num_threads
    may_end.set()
    other.join()
    assert after_own_fit == blas.num_threads == 8
