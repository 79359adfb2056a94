"""Speed costs no accuracy: every solver and storage gives the SVD's answer, signs included."""

import threading
from functools import cache

import numpy as np
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp._errors import collecting
from pyctdp.engine import crossproduct, lanczos, passes, products, recurrence
from pyctdp.engine.threads import threads

from ..helpers import METHODS, by_definition, close, like, model_of, random_table, same_analysis

pytestmark = pytest.mark.exhaustive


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
    with ctdp.set_options(solver="lanczos"), pytest.raises(ctdp.ConvergenceError, match="Lanczos"):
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


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array])
def test_runs_repeat_whatever_the_number_of_threads(wrap, monkeypatch):
    table = random_table(0, (1600, 700), mean=1)
    table = like(table, wrap(table.counts))
    first = ctdp.ibca(table, ncp=12)
    monkeypatch.setattr("pyctdp.engine.threads.cores", lambda: 1)
    assert ctdp.ibca(table, ncp=12).equals(first)


def spectrum(*first):
    return np.array([*first, *np.linspace(0.1, 0.01, 400 - len(first))])


def by_recurrence(values, count, width):
    return recurrence.leading(lambda v: v * values[:, None], len(values), count, 0, width, 10**9)


@pytest.mark.parametrize("width", [3, 4, 8])
@pytest.mark.parametrize("count", [1, 3, 30])
def test_the_recurrence_finds_the_leading_vectors_through_restarts(count, width):
    found = by_recurrence(spectrum(1, 0.5, 0.49999), count, width)
    close(np.abs(found), np.eye(400, count))


@pytest.mark.parametrize("width", [3, 4, 8])
@pytest.mark.parametrize(
    "values",
    [
        spectrum(1, *[0.8] * 12),
        spectrum(1, 0.8, 0.8 + 1e-12, 0.8 - 1e-12, 0.5),
        spectrum(1, 0.9, 0.8, 0.7, 0.7),
        spectrum(1e6, 1, 0.9, 0.8),
        np.r_[1, 0.5, np.zeros(398)],
    ],
    ids=["more copies than vectors", "near copies", "a tie at the end", "steep", "low rank"],
)
def test_the_recurrence_leaves_a_doubtful_spectrum_alone(values, width):
    assert by_recurrence(values, 4, width) is None


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("shape", [(1003, 700), (40_001, 33), (3, 2), (0, 4)])
def test_products_in_strips_are_the_plain_ones(shape, order):
    rng = np.random.default_rng(0)
    matrix = np.asarray(rng.random((shape[0] + 2, shape[1] + 1)), order=order)[2:, 1:]
    for count in ((), (0,), (5,), (300,)):
        right, left = rng.random((shape[1], *count)), rng.random((shape[0], *count))
        np.testing.assert_allclose(products.plain_dot(matrix, right), matrix @ right, 1e-12)
        np.testing.assert_allclose(products.transposed_dot(matrix, left), matrix.T @ left, 1e-12)


@pytest.mark.parametrize("case", ["plain", "light", "at its model", "empty block", "scattered"])
@pytest.mark.parametrize("method", [ctdp.ica, ctdp.ibca])
def test_many_small_bands_lose_no_digits(method, case, monkeypatch, kernels):
    """Each column is held to its own size, however small."""
    counts = np.random.default_rng(0).poisson(6, (3000, 12)) + 1.0
    cols = list("abcd" * 3 if case == "scattered" else "aaabbbcccddd")
    if case == "light":
        counts[:, [0, 4]] *= 1e-14
    elif case == "at its model":
        counts[:, 0] = (counts[:, 1] + counts[:, 2]) * (1 + 1e-5 * (np.arange(3000) % 2))
    elif case == "empty block":
        counts[:1000, :3] = 0
    table, tried, task = ctdp.Table(counts, [1000, 2000], cols), [], crossproduct._by_contrasts
    monkeypatch.setattr(
        crossproduct, "_by_contrasts", lambda *given: tried.append(1) or task(*given)
    )
    with collecting():
        with ctdp.set_options(solver="svd"):
            right = method(table)
        with ctdp.set_options(solver="gram"):
            found = method(table)
    assert bool(tried) != (case == "empty block" and method is ctdp.ibca)
    same_analysis(found, right)
    np.testing.assert_allclose(found.col.dist2, right.col.dist2, 1e-9)


def test_helpers_share_the_work_and_leave_no_thread(monkeypatch):
    monkeypatch.setattr("pyctdp.engine.threads.cores", lambda: 3)
    before, all_three = threading.active_count(), threading.Barrier(3, timeout=30)

    def nested(n):
        all_three.wait()
        with threads(4) as each:
            return sum(each(lambda k: n * k, range(4)))

    with threads(3) as each:
        assert list(each(nested, range(3))) == [0, 6, 12]
        with pytest.raises(ZeroDivisionError):
            list(each(lambda n: 1 / n, range(-50, 50)))
    assert threading.active_count() == before


@pytest.mark.parametrize("solver", ["svd", "gram", "lanczos"])
def test_tied_axes_of_a_wide_table_do_not_depend_on_the_order_of_its_rows(solver):
    counts = np.kron(np.eye(5), [3, 1, 2]) + 1
    with ctdp.set_options(solver=solver):
        close(ctdp.ca(counts[::-1], ncp=2).col.coord, ctdp.ca(counts, ncp=2).col.coord)
