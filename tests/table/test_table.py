import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse

import pyctdp as ctdp

from ..helpers import close, random_table


@pytest.fixture
def cube():
    sizes = {"a": 2, "b": 3, "c": 4, "d": 2}
    counts = np.random.default_rng(0).poisson(5, list(sizes.values())).astype(float)
    return xr.DataArray(
        counts, [(n, [f"{n}{k}" for k in range(s)][::-1]) for n, s in sizes.items()]
    )


def test_a_crossed_cube_and_its_flat_form_are_views(cube):
    table = ctdp.Table(cube)
    assert table.cube.equals(cube)
    assert table.flat.shape == (6, 8)
    assert np.shares_memory(table.cube.values, table.flat.values)


def test_a_nested_cube_has_nan_for_absent_cells_and_comes_back(schools):
    assert schools.cube.shape == (4, 29, 3, 4)
    assert schools.cube.sel(group="P4", department="Bogotá").isnull().all()
    assert schools.cube.sel(group="P5", department="Bogotá", shift="full day", score="high") == 309
    assert ctdp.Table(schools.cube).equals(schools)


def test_any_other_nan_in_a_cube_is_an_error(cube):
    cube[0, 1, 2, 1] = np.nan
    with pytest.raises(ctdp.InputError, match=r"\('a1', 'b1'\).*\('c1', 'd0'\) is missing"):
        ctdp.Table(cube)


def test_wide_long_and_observations_agree(schools):
    long, factors = schools.to_long(), {"rows": ("group", "department"), "cols": ("shift", "score")}
    people = long.loc[long.index.repeat(long["count"])].drop(columns="count")
    assert ctdp.Table(schools.to_frame()).equals(schools)
    close(np.asarray(schools), schools.counts, 0)
    assert ctdp.Table.from_long(long, **factors, count="count").equals(schools)
    assert ctdp.Table.from_long(people.sample(frac=1, random_state=0), **factors).equals(schools)
    assert ctdp.Table.from_long(long, **factors, count="count", sparse=True).equals(schools)


def splits(names):
    for size in range(2, len(names) + 1):
        for order in itertools.permutations(names, size):
            yield from ((order[:cut], order[cut:]) for cut in range(1, size))


@pytest.mark.parametrize("thin", [False, True])
def test_every_flattening_is_the_summed_and_stacked_cube(cube, thin):
    table = ctdp.Table.from_long(ctdp.Table(cube).to_long(), [*"ab"], [*"cd"], "count", sparse=thin)
    for rows, cols in splits("abcd"):
        summed = cube.sum([n for n in "abcd" if n not in rows + cols]).transpose(*rows, *cols)
        flat = table.flatten(rows, cols)
        assert flat.factors == rows + cols
        close(flat.to_frame(), summed.values.reshape(flat.shape))
        assert table.margin(*rows, *cols).equals(summed)


def test_splitting_nested_factors_needs_a_choice(schools):
    with pytest.raises(ctdp.InputError, match="absent='zero'"):
        schools.flatten("group", ("department", "score"))
    assert schools.flatten("group", ("department", "score"), absent="zero").total == schools.total


def test_selection_transposition_and_merging(schools):
    frame = schools.to_frame()
    close(schools.block("P4", "morning").counts, frame.loc["P4", "morning"])
    close(schools.sel(score=["low", "high"]).counts, frame.iloc[:, 1::2])
    assert schools.T.T.equals(schools)
    assert schools.T.factors == ("shift", "score", "group", "department")
    merged = schools.merge("score", {"poor": ["inferior", "low"]}).to_frame()
    close(merged["morning", "poor"], frame["morning", "inferior"] + frame["morning", "low"])
    big = schools.merge("group", {"big": ["P5", "P4"]})
    assert big.row_bands.to_dict() == {"big": 15, "P3": 7, "P2": 7}


@pytest.mark.parametrize(
    ("bands", "sizes"),
    [
        ([2, 3], {"R1": 2, "R2": 3}),
        ({"x": 4, "y": 1}, {"x": 4, "y": 1}),
        (list("babab"), {"b": 3, "a": 2}),
        ([7, 7, 9, 9, 9], {7: 2, 9: 3}),
        (pd.Series(list("uuuvv"), [9, 8, 7, 6, 5]), {"u": 3, "v": 2}),
        (dict(zip([4, 3, 2, 1, 0], "uuuvv", strict=True)), {"v": 2, "u": 3}),
    ],
)
def test_ways_to_give_bands(bands, sizes):
    found = ctdp.Table(np.ones((5, 2)), row_bands=bands).row_bands
    assert list(found.items()) == list(sizes.items())


def test_the_users_order_is_kept():
    table = random_table(1)
    assert list(table.rows.get_level_values(-1)) == [f"r{n}" for n in range(table.shape[0])]
    assert ctdp.ibca(table).row.coord.index.equals(table.rows)


def test_repr_says_shape_bands_and_total(schools):
    for text in (repr(schools), schools._repr_html_()):
        assert "29 rows (department) in 4 bands" in text
        assert "10,160" in text
        assert "Bogotá" in text


@pytest.mark.parametrize("wrap", [np.array, pd.DataFrame, sparse.csr_array, sparse.coo_matrix])
def test_the_callers_data_is_neither_changed_nor_followed(wrap, method):
    counts = random_table(2, (9, 8)).counts
    given = wrap(counts.copy())
    table = ctdp.Table(given, [4, 5], [3, 5])
    before = method(table).row.coord
    close(given.toarray() if sparse.issparse(given) else given, counts, 0)
    given *= 2
    assert table.total == counts.sum()
    close(method(table).row.coord, before, 0)


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize("change", [[[8, 0], [0, 0]], [[1, -1], [-1, 1]], [[np.nan, 0], [0, 0]]])
def test_a_large_shared_array_that_changes_is_noticed(change, flip):
    counts = np.ones((30_000, 70))
    table = ctdp.Table(counts).T if flip else ctdp.Table(counts)
    counts[:2, :2] += change
    with pytest.raises(ctdp.InputError, match="has changed"):
        ctdp.ca(table)


def test_results_are_immutable(schools):
    res = ctdp.ibca(schools)
    before = res.row.coord.to_numpy().copy()
    coord = res.row.coord
    coord.iloc[0, 0] = 99
    close(res.row.coord, before, 0)
    with pytest.raises(AttributeError):
        res.eig = None
    with pytest.raises(ValueError, match="read-only"):
        schools.counts[0, 0] = 1
