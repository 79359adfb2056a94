"""The table as an xarray array, and results on its factors."""

import numpy as np
import pytest
import xarray as xr
from scipy import sparse

import pyctdp as ctdp
from pyctdp._registry import REGISTERED

from ..helpers import close, like, same_analysis
from ..optional import optional

da = optional("dask.array")


def test_selecting_a_shift_keeps_the_nested_rows(schools):
    morning = schools.cube.sel(shift="morning")
    right = ctdp.ca(schools.to_frame()["morning"])
    same_analysis(ctdp.ca(morning), right)
    same_analysis(morning.ctdp.ca(), right)


def test_summing_the_scores_keeps_the_roles(schools):
    right = ctdp.ica(schools.to_frame().T.groupby(level="shift", sort=False).sum().T)
    for res in (ctdp.ica(schools.cube.sum("score")), schools.cube.sum("score").ctdp.ica()):
        assert res.table.factors == ("group", "department", "shift")
        same_analysis(res, right)


def test_roles_survive_transposing_and_netcdf(schools, tmp_path):
    turned = schools.cube.transpose("score", "department", "shift", "group")
    turned.to_netcdf(tmp_path / "cube.nc", engine="h5netcdf")
    for array in (turned, xr.load_dataarray(tmp_path / "cube.nc")):
        assert array.ctdp.table().equals(schools)


def test_roles_decide_whatever_the_order_of_the_dimensions(schools):
    cube = schools.cube.sum("department")
    turned = ctdp.ca(cube.transpose("shift", "group", "score"))
    assert turned.table.equals(schools.flatten("group", ["shift", "score"]))


def test_five_dimensions():
    counts = np.random.default_rng(0).poisson(5, (2, 3, 2, 4, 3))
    array = xr.DataArray(counts, dims=list("abcde"))
    close(ctdp.Table(array, rows=["a", "b", "c"]).counts, counts.reshape(12, 12))
    close(array.ctdp.table("e", ["a", "b"]).counts, counts.sum((2, 3)).reshape(6, 3).T)


def test_a_band_may_be_a_coordinate(schools):
    frame = schools.to_frame()["morning"]
    coords = {"department": frame.index.droplevel(0), "score": frame.columns}
    array = xr.DataArray(frame.to_numpy(), coords).assign_coords(
        group=("department", frame.index.droplevel(1))
    )
    assert ctdp.Table(array, row_bands="group").equals(ctdp.Table(frame))
    assert array.ctdp.table(["group", "department"]).equals(ctdp.Table(frame))
    with pytest.raises(ctdp.LabelError, match="Did you mean 'group'"):
        ctdp.Table(array, row_bands="grop")


def test_every_method_is_on_the_accessor(schools):
    assert set(REGISTERED) < set(dir(schools.cube.ctdp))
    same_analysis(schools.cube.ctdp.ibca(row_sup="Chocó"), ctdp.ibca(schools, row_sup="Chocó"))
    with pytest.raises(AttributeError, match="Use one of"):
        schools.cube.ctdp.pca()


def test_flat_stays_sparse_or_lazy(schools):
    thin, lazy = (
        like(schools, sparse.csr_array(schools.counts)),
        like(schools, da.from_array(schools.counts, 10)),
    )
    with ctdp.set_options(max_bytes=1000):
        part = thin.flat.sel(group="P5")
        assert part.data.nnz == np.count_nonzero(schools.counts[:7])
        close(thin.flat.sum("rows"), schools.counts.sum(axis=0))
        assert sparse.issparse(ctdp.Table(part).counts)
    assert lazy.flat.chunks is not None
    for table in (schools, thin, lazy):
        assert ctdp.Table(table.flat).equals(schools)


def test_the_cube_of_a_result(schools):
    res = ctdp.ibca(schools, row_sup="Chocó")
    cube = res.cube
    assert cube["model"].dims == cube["residuals"].dims == res.table.cube.dims
    np.testing.assert_allclose(cube["model"] + cube["residuals"], res.table.cube, atol=1e-10)
    huila = cube.sel(group="P4", department="Huila")
    close(huila["row_contrib"], res.row.contrib.loc["P4", "Huila"])
    close(
        huila["partial_row_coord"].sel(shift="morning"),
        res.partial_rows.coord.loc["morning", "P4", "Huila"],
    )
    close(huila["row_bands_inertia"], res.row_bands.inertia["P4"])
    close(cube["row_sup_coord"], res.row_sup.coord)
    assert cube["row_mass"].sel(group="P5", department="Huila").isnull()


def test_a_costly_variable_is_refused_only_when_read(schools):
    with ctdp.set_options(max_bytes=6000):
        cube = ctdp.ibca(schools, ncp=2).cube
        assert "residuals" in repr(cube)
        assert cube["col_coord"].notnull().all()
        with pytest.raises(ctdp.TooLargeError, match="residuals"):
            cube["residuals"].load()


CELLS = np.array([[1.0, 0, 3], [0, 5, 6], [7, 8, 0]])
ROWS, MASK = np.array([2, 0]), np.array([True, False, True])
KEYS = [
    *(np.s_[..., 0], np.s_[0, ...], np.s_[...], np.s_[()], np.s_[1, ..., 2], np.s_[..., 1:]),
    *(np.s_[-1], np.s_[::-1, 1], np.s_[None], np.s_[True], np.s_[np.array(1)], np.s_[..., MASK]),
    *(np.s_[ROWS, ROWS], np.s_[ROWS, 1], np.ix_(ROWS, ROWS), np.s_[CELLS > 2], np.s_[:, [[0, 1]]]),
]


def duck():
    return ctdp.Table(sparse.csr_array(CELLS)).flat.copy().data


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_sparse_counts_are_indexed_as_numpy_does(key):
    assert np.array_equal(np.asarray(duck()[key]), CELLS[key])


@pytest.mark.parametrize(
    "operation",
    [
        lambda a: np.sum(a, axis=0, keepdims=True),
        lambda a: np.sum(a, axis=()),
        lambda a: np.sum(a, axis=-1, where=MASK),
        lambda a: np.mean(a, axis=(1, 0)),
        lambda a: np.transpose(a, (-2, -1)),
        lambda a: np.zeros_like(a, shape=(2, 2)),
        lambda a: a * a[:1],
        lambda a: a[:1] * CELLS,
        lambda a: np.add(a, 1, where=a > 2, out=np.zeros((3, 3))),
        len,
    ],
)
def test_sparse_counts_compute_as_numpy_does(operation):
    answer = np.asarray(operation(duck()))
    np.testing.assert_allclose(answer, operation(CELLS), rtol=1e-14, strict=True)


@pytest.mark.parametrize(
    "operation",
    [
        lambda a: a.__imul__(2),
        lambda a: np.add.at(a, (0, 0), 1),
        lambda a: np.copyto(a, 1),
        lambda a: np.fill_diagonal(a, 0),
        lambda a: a[0, 0, 0],
        bool,
    ],
)
def test_sparse_counts_refuse_what_they_cannot_do(operation):
    with pytest.raises((TypeError, ValueError, IndexError)):
        operation(duck())


@pytest.mark.parametrize("operation", [np.add, np.subtract, np.maximum, np.not_equal])
def test_two_sparse_tables_combine_at_the_cells_of_either(operation):
    first, second = np.array([[1, 0, 2], [0, 3, 0]]), np.array([[0, 4, 1], [5, 0, 0]])
    arrays = [ctdp.Table(sparse.csr_array(one)).flat.data for one in (first, second)]
    close(np.asarray(operation(*arrays)), operation(first, second))


def test_invented_labels_follow_their_side_when_the_sides_are_exchanged():
    array = xr.DataArray([[1, 2, 3], [4, 0, 6]], {"site": [1, 0]}, ["site", "kind"])
    assert ctdp.Table(array)._stacked.invented == (False, True)
    assert ctdp.Table(array, rows="kind", cols="site")._stacked.invented == (True, False)
