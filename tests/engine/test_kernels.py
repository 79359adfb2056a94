"""Each kernel, and its twin, against the plain formula. No kernel leaves the arrays it is given."""

import numpy as np
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp.engine import crossproduct, margins, tasks
from pyctdp.engine.model import BandModel
from pyctdp.engine.partition import Partition

LAYOUTS = {
    "by rows": np.ascontiguousarray,
    "by columns": np.asfortranarray,
    "backwards": lambda cells: cells[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": lambda cells: np.frombuffer(b" " + cells.tobytes(), offset=1).reshape(cells.shape),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", [(600, 1), (601, 13), (70_001, 24), (9, 700)])
def test_the_scan_gives_the_sums_and_the_first_fault(shape, layout):
    cells = np.random.default_rng(0).random(shape)
    cells[3, 0], bands = -0.0, Partition(np.arange(shape[0]) * 2 // shape[0], 2)
    found = margins.scan_counts(counts := LAYOUTS[layout](cells), bands=bands, with_checksum=True)
    assert found.margins.fault is None
    assert np.allclose(found.margins.rows, cells.sum(axis=1), 1e-13, 0)
    assert np.allclose(found.margins.cols, cells.sum(axis=0), 1e-13, 0)
    assert shape[0] < 512 or np.allclose(found.bands.toarray(), bands.indicator.T @ cells, 1e-13, 0)
    assert np.array_equal(found.checksum, margins.checksum(counts))
    for bad in (np.inf, np.nan, -1e-300):
        cells[-2, -1] = bad
        fault = margins.scan_counts(LAYOUTS[layout](cells), bands=bands).margins.fault
        assert np.array_equal(fault, (shape[0] - 2, shape[1] - 1, bad), equal_nan=True)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("terms", ["", "within", "profile", "within profile"])
@pytest.mark.parametrize("height", [3, 16, 45])
@pytest.mark.parametrize("sizes", [[1], [2, 0, 5, 1], [60, 9, 59], "mixed"])
def test_dense_sums_follow_the_residual(twin, sizes, height, terms, layout):
    rng = np.random.default_rng(0)
    codes = np.arange(20) % 3 if sizes == "mixed" else np.repeat(np.arange(len(sizes)), sizes)
    cols, width = Partition(codes, codes.max() + 1), len(codes)
    cells, a, weights = rng.random((height, width)), rng.random(height), rng.random(width)
    own = {name: rng.random(width) * (name in terms) for name in ("within", "profile")}
    model = BandModel(cols, *(line if line.any() else None for line in own.values()))
    residual = cells - (cells @ (codes == codes[:, None])) * own["within"]
    residual -= np.outer(cells.sum(axis=1), own["profile"])
    rows, vectors = (
        LAYOUTS[layout](cells),
        rng.normal(size=(width, 7)) * (rng.random((width, 7)) < 0.4),
    )

    scores, squares = crossproduct.Scorer(model, vectors)(rows, a)
    assert np.allclose(scores, a[:, None] * residual @ vectors, 1e-12, 1e-12)
    assert np.allclose(
        squares, np.square(a[:, None] * residual @ vectors).sum(axis=1), 1e-12, 1e-12
    )
    for split in (cols, Partition.single(width)):
        across, down = tasks._dense_squares(rows, model, a, weights, split)
        assert np.allclose(across, (residual**2 * weights) @ split.indicator, 1e-12, 1e-12)
        assert np.allclose(down, a @ residual**2, 1e-12, 1e-12)


@pytest.mark.parametrize("kind", [np.int64, np.float32, float])
def test_a_sparse_table_has_the_axes_that_lapack_finds(twin, method, kind):
    rng = np.random.default_rng(0)
    means = np.exp(
        rng.normal(size=(900, 6)) * 0.5 * 0.8 ** np.arange(6) @ rng.normal(size=(6, 400))
    )
    cells, bands = rng.poisson(means / 2), (np.arange(900) % 3, [150, 250])
    thin = sparse.csr_array(cells.astype(kind))
    thin.indices, thin.indptr = thin.indices.astype(np.int64), thin.indptr.astype(np.int64)
    with ctdp.set_options(solver="svd"):
        right = method(ctdp.Table(cells, *bands), ncp=4)
    with ctdp.set_options(solver="lanczos"):
        found = method(ctdp.Table(thin, *bands), ncp=4)
    assert np.allclose(found.row.coord, right.row.coord, 1e-9, 1e-9)
    assert np.allclose(found.col.cos2, right.col.cos2, 1e-9, 1e-9)


def calls():
    """Sound arguments for each kernel, whose arrays are just large enough."""

    def ints(*values):
        return np.array(values, np.int32)

    return {
        "scores": (np.ones((16, 2)), *map(np.ones, (4, 2, 16, 32, 16))),
        "sweep": (ints(0, 2), ints(0, 1), *map(np.ones, (2, 4, 8, 1, 8))),
    }


def test_a_kernel_refuses_an_array_that_is_too_short(kernels):
    assert set(calls()) == {name for name in dir(kernels) if name.islower() and name[0] != "_"}
    for name, sound in calls().items():
        assert getattr(kernels, name)(*sound) >= 0
        for at in (at for at, one in enumerate(sound) if isinstance(one, np.ndarray)):
            arguments = [*calls()[name]]
            arguments[at] = arguments[at][:-1].copy()
            with pytest.raises(IndexError):
                getattr(kernels, name)(*arguments)


@pytest.mark.parametrize("wrong", [-1, 2**20])
@pytest.mark.parametrize(
    ("name", "at"),
    [
        ("sweep", 0),
        ("sweep", 1),
    ],
)
def test_a_kernel_refuses_a_place_outside_an_array(kernels, name, at, wrong):
    arguments = calls()[name]
    arguments[at][-1] = wrong
    with pytest.raises(IndexError):
        getattr(kernels, name)(*arguments)
