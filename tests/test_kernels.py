"""Each kernel, and its twin, against the plain formula. No kernel leaves the arrays it is given."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp.engine import dense, margins
from pyctdp.engine.model import BandModel
from pyctdp.engine.partition import Partition
from pyctdp.io.read import cutting, hashing, vocabulary
from pyctdp.io.read.body import Text
from pyctdp.table import texts
from pyctdp.table.tally import tally

LAYOUTS = {
    "by rows": np.ascontiguousarray,
    "by columns": np.asfortranarray,
    "backwards": lambda cells: cells[::-1, ::-1].copy()[::-1, ::-1],
    "unaligned": lambda cells: np.frombuffer(b" " + cells.tobytes(), offset=1).reshape(cells.shape),
}


def test_lines_are_cut_where_split_cuts_them(twin):
    rng, evens = np.random.default_rng(0), 0
    for _ in range(3000):
        count, fields = rng.integers(1, 9, 2)
        lines = [
            [b"\xc3\xa9x"[: rng.choice([0, 2, 3])] * rng.integers(12) for _ in range(fields)]
            for _ in range(count)
        ]
        text = bytearray(b"\n".join(map(b";".join, lines)) + b"\n" * rng.integers(1, 3))
        if rng.random() < 0.5:
            text[rng.integers(len(text))] = rng.choice([*b";\nx"])
        *whole, rest = bytes(text).split(b"\n")
        right = [line.split(b";") for line in whole[:count]]
        if [*map(len, right)] != [fields] * count or b";" in b"".join([*whole[count:], rest]):
            with pytest.raises(ValueError, match="other fields"):
                cutting.cut(bytes(text), ";", count, fields)
            continue
        starts, sizes = cutting.cut(bytes(text), ";", count, fields)
        evens += 1
        for (k, i), start in np.ndenumerate(starts):
            assert text[start : start + sizes[k, i]] == right[i][k]
    assert 1500 < evens < 2800


@pytest.mark.parametrize("longest", [8, 16, 24, 96, 120])
def test_a_vocabulary_grows_and_gives_each_text_one_code(twin, longest):
    rng, words = np.random.default_rng(0), vocabulary.Words()
    cells = [f"{n}".rjust(n % longest + 1, "x") for n in rng.integers(90_000, size=200_000)]
    codes = np.concatenate([words.of(cells[at::7]) for at in range(7)])
    assert words.texts[codes].tolist() == [cell for at in range(7) for cell in cells[at::7]]
    assert longest > 96 or len(words.texts) == len(set(cells)) + 1


def test_many_threads_share_a_vocabulary(twin):
    rng, words = np.random.default_rng(0), vocabulary.Words()
    parts = [[f"w{n}" for n in rng.integers(1000 * part + 1, size=5000)] for part in range(90)]
    with ThreadPoolExecutor(8) as pool:
        codes = list(pool.map(words.of, parts))
    assert words.texts[codes].tolist() == parts
    assert len(set(words.texts)) == len(words.texts)


def test_a_refused_cell_leaves_no_entry_behind(twin):
    numbers = vocabulary.Numbers(None)
    assert numbers.of(["5", "6"]).tolist() == [5, 6]
    for _ in range(2):
        with pytest.raises(ValueError, match="not plain"):
            numbers.of(["7", "seven", "5"])
    assert numbers.of(["8", "7", "5"]).tolist() == [8, 7, 5]


def test_a_cell_that_is_being_learnt_is_still_absent_to_other_threads(twin):
    table, seen = hashing.HashTable(1, float), []
    cells = hashing.Places(b"ab" + hashing.PADDING, np.arange(2), np.ones(2, int))
    table.add(cells.take(slice(1)), lambda keys: 1)
    table.add(cells, lambda keys: seen.append(table.look_up(cells).tolist()) or 2)
    assert seen == [[1, hashing.ABSENT]]
    assert table.look_up(cells).tolist() == [1, 2]


def test_texts_are_coded_as_pandas_codes_them(twin):
    values = np.array(["", "b", "a", "unused", "b", "", "c"], object)
    codes = np.random.default_rng(0).choice([0, 1, 2, 4, 5, 6], 70_000)
    found, labels = Text(codes, values).coded()
    right, uniques = pd.factorize(np.where(values == "", None, values)[codes])
    assert (found.tolist(), list(labels)) == (right.tolist(), list(uniques))


@pytest.mark.parametrize("kind", [None, object, "string[pyarrow]", "string[python]"])
@pytest.mark.parametrize("count", [0, 1, 1003])
def test_words_are_spelt_out_and_joined_as_python_does_it(twin, kind, count):
    words = ["cut off", None, "", "é", *("x" * n for n in (15, 16, 17, 200)), "last"]
    codes = np.random.default_rng(0).integers(len(words) - 1, size=count)
    found = pd.Series(texts.speller(pd.Series(words, dtype=kind).array[1:])(codes))
    assert [None if pd.isna(one) else one for one in found] == [words[n + 1] for n in codes]
    given = [words[n + 1] for n in codes if n]
    assert texts.joined(pd.Index(found.dropna())) == "\0".join(["", *given, ""])


@pytest.mark.parametrize(
    "shape", [(1, 9000), (900, 4096), (50_000, 3), (300, 300_000), (10**6, 10**6)]
)
def test_records_add_up_as_scipy_adds_them(twin, shape):
    rng = np.random.default_rng(0)
    rows, cols = ((rng.random(210_001) ** 3 * size).astype(int) for size in shape)
    rows[-1], cols[-1], values = shape[0] - 1, shape[1] - 1, rng.integers(3, size=len(rows)) / 4
    right = sparse.csr_array((values, (rows, cols)), shape)
    right.eliminate_zeros()
    found = tally(rows, cols, values, shape, True)
    for part in ("indptr", "indices", "data"):
        assert np.array_equal(getattr(found, part), getattr(right, part))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", [(600, 1), (601, 13), (70_001, 24), (9, 700)])
def test_the_survey_gives_the_sums_and_the_first_fault(twin, shape, layout):
    cells = np.random.default_rng(0).random(shape)
    cells[3, 0], bands = -0.0, Partition(np.arange(shape[0]) * 2 // shape[0], 2)
    found = margins.survey(counts := LAYOUTS[layout](cells), bands=bands, watched=True)
    assert found.margins.fault is None
    assert np.allclose(found.margins.rows, cells.sum(axis=1), 1e-13, 0)
    assert np.allclose(found.margins.cols, cells.sum(axis=0), 1e-13, 0)
    assert shape[0] < 512 or np.allclose(found.bands.toarray(), bands.indicator.T @ cells, 1e-13, 0)
    assert np.array_equal(found.fingerprint, margins.fingerprint(counts))
    for bad in (np.inf, np.nan, -1e-300):
        cells[-2, -1] = bad
        fault = margins.survey(LAYOUTS[layout](cells), bands=bands).margins.fault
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

    scores, squares = dense.scorer(model, vectors)(rows, a)
    assert np.allclose(scores, a[:, None] * residual @ vectors, 1e-12, 1e-12)
    assert np.allclose(
        squares, np.square(a[:, None] * residual @ vectors).sum(axis=1), 1e-12, 1e-12
    )
    for some in (vectors[:, :count] for count in (0, 1, 6, 7)):
        assert np.allclose(dense.scaled_dot(rows, some, a), a[:, None] * cells @ some, 1e-12, 1e-12)
    for split in (cols, Partition.single(width)):
        across, down = dense.dense_squares(rows, model, a, weights, split)
        assert np.allclose(across, (residual**2 * weights) @ split.indicator, 1e-12, 1e-12)
        assert np.allclose(down, a @ residual**2 * weights, 1e-12, 1e-12)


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

    def part():
        return ints(0, 1), ints(4095), np.ones(1)

    places = ints(8), ints(8), np.zeros(2), np.zeros(1)
    table = hashing._MIXERS[:1], hashing._masks(1), np.zeros((2, 1), np.uint64), ints(0, 0, 0, 0)
    return {
        "cut": (b"a,b\n", b",", 1, ints(0, 0), ints(0, 0)),
        "few": tuple(map(np.ones, (8, 12, 4, 8))),
        "find": (b"x" * 16, *places, *table, 1, 0, 1),
        "merge": (*part(), *part(), ints(0), ints(0), np.zeros(1), np.zeros(4161)),
        "renumber": (ints(1, 0), ints(-2, -2), ints(0, 0), ints(0, 0)),
        "scores": (np.ones((16, 2)), *map(np.ones, (4, 2, 16, 32, 16))),
        "spell": (
            ints(1, 0),
            np.array([0, 1, 3]),
            np.ones(3, np.uint8),
            np.zeros(2),
            np.ones(3, np.uint8),
        ),
        "squares": (np.ones(4), np.array([0, 2]), *map(np.ones, (6, 2, 2, 4))),
        "sums": tuple(map(np.ones, (6, 2, 2, 3, 3))),
        "sweep": (ints(0, 2), ints(0, 1), *map(np.ones, (2, 4, 8, 1, 8))),
    }


def test_a_kernel_refuses_an_array_that_is_too_short(kernels):
    assert set(calls()) == {name for name in dir(kernels) if not name.startswith("_")}
    for name, sound in calls().items():
        assert getattr(kernels, name)(*sound) >= 0
        for at in (at for at, one in enumerate(sound) if isinstance(one, np.ndarray)):
            arguments = [*calls()[name]]
            arguments[at] = arguments[at][:-1].copy()
            if (name, at) != ("merge", 6):  # That only asks for fewer rows.
                with pytest.raises(IndexError):
                    getattr(kernels, name)(*arguments)


@pytest.mark.parametrize("wrong", [-1, 2**20])
@pytest.mark.parametrize(
    ("name", "at"),
    [
        ("find", 1),
        ("find", 2),
        ("merge", 0),
        ("merge", 4),
        ("renumber", 0),
        ("spell", 0),
        ("spell", 1),
        ("squares", 1),
        ("sweep", 0),
        ("sweep", 1),
    ],
)
def test_a_kernel_refuses_a_place_outside_an_array(kernels, name, at, wrong):
    arguments = calls()[name]
    arguments[at][-1] = wrong
    with pytest.raises(IndexError):
        getattr(kernels, name)(*arguments)
