"""Speed costs no accuracy: every solver and storage gives the SVD's answer, signs included."""

from functools import cache

import numpy as np
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp.engine import arpack, lanczos, passes

from .helpers import METHODS, by_definition, close, like, model_of, random_table, same_analysis


def with_spectrum(values, shape=(120, 60)):
    """Uniform margins and exactly these singular values, also within even bands."""
    rng = np.random.default_rng(0)
    bases = []
    for length in shape:
        raw = rng.normal(size=(3, length // 3, len(values)))
        bases.append(np.linalg.qr((raw - raw.mean(axis=1, keepdims=True)).reshape(length, -1))[0])
    counts = 1 + np.sqrt(np.prod(shape)) * (bases[0] * values) @ bases[1].T
    return ctdp.Table(counts, *([length // 3] * 3 for length in shape))


def spread_masses():
    table = random_table(0, (150, 70), mean=20)
    rng = np.random.default_rng(1)
    rows, cols = (10 ** rng.permutation(np.linspace(0, 8, n)) for n in table.shape)
    return like(table, table.counts * np.outer(rows, cols))


def near_model(name):
    table = random_table(0, (150, 70), mean=200)
    model = model_of(name, table)
    return like(table, model + 1e-4 * (table.counts - model))


CASES = {
    "plain": lambda name: random_table(0, (150, 70)),
    "wide": lambda name: random_table(1, (40, 200)),
    "mostly zeros": lambda name: random_table(2, (300, 120), mean=0.05),
    "near its model": near_model,
    "tied": lambda name: with_spectrum([0.02, 0.02, 0.02, 0.01, 0.005, 0.005, 0.005, 0.001]),
    "close": lambda name: with_spectrum(0.015 * (1 - 1e-4) ** np.arange(8)),
    "graded": lambda name: with_spectrum([0.05, 5e-3, 5e-4, 5e-5, 1e-5, 5e-6]),
    "low rank": lambda name: with_spectrum([0.03, 0.01]),
    "spread masses": lambda name: spread_masses(),
    "thousands of bands": lambda name: random_table(3, (4500, 40), bands=(1500, 8)),
    "thousands of column bands": lambda name: random_table(4, (60, 3600), bands=(4, 1200)),
}


@cache
def reference(case, name):
    table = CASES[case](name)
    with ctdp.set_options(solver="svd"):
        return table, METHODS[name](table)


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("solver", ["gram", "lanczos"])
@pytest.mark.parametrize("case", CASES)
def test_solvers_agree(case, name, method, solver, wrap, monkeypatch):
    table, expected = reference(case, name)
    monkeypatch.setattr(passes, "PIECE_CELLS", 2000 if table.counts.size < 1e5 else 50_000)
    with ctdp.set_options(solver=solver):
        res = method(like(table, wrap(table.counts)))
    assert res.solver == solver
    same_analysis(res, expected)


@pytest.mark.parametrize("case", ["tied", "close", "graded"])
def test_the_reference_has_the_spectrum_that_was_built(case):
    table, res = reference(case, "ica")
    ratios = res.eig["eigenvalue"] / by_definition("ca", table).eigenvalues
    close(ratios, 1)


@pytest.mark.parametrize("solver", ["svd", "gram", "lanczos"])
@pytest.mark.parametrize("dtype", [np.uint8, np.int32, np.float32])
def test_narrow_types_lose_nothing(method, solver, dtype, monkeypatch):
    monkeypatch.setattr("pyctdp.table.inputs.COPIED_CELLS", 0)
    counts = random_table(0, (300, 40), mean=40).counts.clip(0, 255)
    bands = [100, 200], [15, 25]
    narrow = ctdp.Table(counts.astype(dtype), *bands)
    assert narrow.counts.dtype == dtype
    with ctdp.set_options(solver=solver):
        same_analysis(method(narrow), method(ctdp.Table(counts, *bands)))


@pytest.mark.parametrize(
    ("shape", "wrap", "solver"),
    [
        ((30, 20), np.asarray, "svd"),
        ((9000, 40), np.asarray, "gram"),
        ((40, 9000), np.asarray, "gram"),
        ((900, 700), np.asarray, "lanczos"),
        ((1500, 400), sparse.csr_array, "lanczos"),
    ],
)
def test_the_solver_is_chosen_by_shape_and_runs_repeat(shape, wrap, solver):
    table = random_table(0, shape)
    first, second = (ctdp.ibca(like(table, wrap(table.counts))) for _ in range(2))
    assert first.solver == solver
    assert first.equals(second)
    close(first.eig["eigenvalue"][:5], by_definition("ibca", table).eigenvalues[:5])


def test_a_solver_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(lanczos, "MAX_PASSES", 3)
    with ctdp.set_options(solver="lanczos"), pytest.warns(ctdp.ConvergenceWarning, match="Lanczos"):
        ctdp.ca(random_table(0, (300, 200)))


def test_sparse_aids_are_the_dense_ones(method):
    table = random_table(2, (300, 120), mean=0.05)
    dense, thin = (
        method(like(table, wrap(table.counts)), row_sup=["r1"], col_sup=["c1"])
        for wrap in (np.asarray, sparse.csr_array)
    )
    close(thin.block_inertia, dense.block_inertia)
    for aid in ("row_sup", "col_sup", "partial_rows", "partial_cols"):
        close(getattr(thin, aid).coord, getattr(dense, aid).coord)
        close(getattr(thin, aid).cos2, getattr(dense, aid).cos2)


def test_arpack_is_not_trusted_with_a_missed_copy():
    values = np.array([1, 0.8, 0.8, 0.5, *np.linspace(0.3, 0.01, 196)])
    probe, found = np.random.default_rng(0).normal(size=200), np.eye(200)
    assert arpack._misses(values.__mul__, found[[0, 1, 3, 4]], 0.5, 0.3, probe)
    assert not arpack._misses(values.__mul__, found[:5], 0.5, 0.3, probe)


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array])
def test_runs_repeat_whatever_the_number_of_threads(wrap, monkeypatch):
    table = random_table(0, (1600, 700), mean=1)
    table = like(table, wrap(table.counts))
    first = ctdp.ibca(table, ncp=12)
    monkeypatch.setattr("pyctdp.engine.threads.cores", lambda: 1)
    assert ctdp.ibca(table, ncp=12).equals(first)
