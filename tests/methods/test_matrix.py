"""Every registered method against every generic tool: an identity, or a refusal with its reason."""

import inspect
from contextlib import nullcontext
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import pyctdp as ctdp
from pyctdp._errors import collecting
from pyctdp._registry import REGISTERED
from pyctdp.core.factor_result import FactorResult

from ..helpers import all_finite, close, like, manual_method
from ..optional import optional

da = optional("dask.array")

pytestmark = pytest.mark.exhaustive

#: The manual's example of a user's own method is held to all that ours are.
METHODS = REGISTERED | {"power_ca": manual_method()}
MAPPED = [name for name, one in METHODS.items() if issubclass(one.returns, FactorResult)]
EUCLIDEAN = [name for name in MAPPED if issubclass(METHODS[name].returns, ctdp.Analysis)]
NEEDS = {
    "model_ca": {"model": "[ABC][CD]"},
    "loglinear": {"model": "[ABC][CD]"},
    "bda": {"classes": "group"},
    "disqual": {"classes": "group"},
}
THREE = ("ternary_ca", "interactions", "ca3")
#: (method, tool): the words of the refusal.
REFUSED = {
    ("tca", "resample"): "cannot take a TaxicabAnalysis",
    **{("mca", f"bootstrap {unit}"): "the individual" for unit in ("counts", "cols")},
    **{
        ("exchange_ca", f"bootstrap {unit}"): "both a row and a column" for unit in ("rows", "cols")
    },
    ("power_ca", "axes_test counts"): "transformed counts",
    ("model_ca", "bootstrap cols"): "cross two factors",
    ("interaction_ca", "bootstrap cols"): "crossing the two factors",
    **{
        (name, "axes_test rows"): "no test of this method"
        for name in ("model_ca", "interaction_ca", "sa", "lra")
    },
}


@cache
def data(name):
    schools = ctdp.datasets.schools().drop("Chocó")
    if name == "lra":
        return like(schools, schools.counts + 40)
    if name == "exchange_ca":
        return ctdp.Table(np.random.default_rng(0).poisson(30, (6, 6)))
    return schools.flatten("group", ["shift", "score"]) if name in (*THREE, "mca") else schools


def fit(name, table=None, **options):
    return METHODS[name].function(
        data(name) if table is None else table, **NEEDS.get(name, {}), **options
    )


@cache
def fitted(name):
    return fit(name, ncp=2)


def refusing(name, tool):
    words = REFUSED.get((name, tool.replace("axes_test", "bootstrap"))) or REFUSED.get((name, tool))
    words = words or (
        REFUSED.get((name, "resample")) if tool.startswith(("boot", "axes")) else None
    )
    return pytest.raises(ctdp.InputError, match=words) if words else nullcontext()


def own_points(name):
    """The active points as a user would give them anew: from the data, never from the result."""
    table = data(name)
    if name == "mca":
        return table.to_long().query("count > 0")[list(table.factors)]
    if name == "between_ca":
        return table.flatten("group", ["shift", "score"])
    return table


@pytest.mark.parametrize("side", ["rows", "cols"])
@pytest.mark.parametrize("name", MAPPED)
def test_an_active_point_projects_onto_itself(name, side):
    res = fitted(name)
    close(res.project(**{side: own_points(name)}).coord, getattr(res, side[:3]).coord)


@pytest.mark.parametrize("side", ["rows", "cols"])
@pytest.mark.parametrize("name", MAPPED)
def test_a_supplementary_copy_lies_on_its_original(name, side):
    argument = f"{side[:3]}_sup"
    if argument not in inspect.signature(METHODS[name].function).parameters:
        with pytest.raises(TypeError, match=argument):
            fit(name, **{argument: []})
        return
    copy = own_points(name) if name == "mca" else data(name)
    res = fit(name, ncp=2, **{argument: copy})
    coord, expected = getattr(res, argument).coord, getattr(res, side[:3]).coord
    if len(coord) > len(expected):  # A band is at the centroid of its points.
        masses = data(name).to_frame().sum(axis=1).to_numpy()[:, None]
        coord = (
            (coord * masses).groupby(level=0, sort=False).sum()
            / res.row.mass.to_numpy()[:, None]
            / masses.sum()
        )
    close(coord, expected)
    close(res.row.coord, fitted(name).row.coord)


@pytest.mark.parametrize("name", MAPPED)
def test_all_axes_give_the_table_back(name):
    res = fit(name, ncp=None)
    close(res.reconstruct(), res.table.to_frame(), 1e-8)
    np.testing.assert_allclose(res.cube["model"] + res.cube["residuals"], res.table.cube, atol=1e-8)


@pytest.mark.parametrize("unit", ["counts", "rows", "cols"])
@pytest.mark.parametrize("name", MAPPED)
def test_the_bootstrap_names_its_unit_and_repeats(name, unit):
    with refusing(name, f"bootstrap {unit}"), collecting():
        boot = ctdp.bootstrap(fitted(name), 10, unit=unit)
        all_finite(boot)
        assert f"unit: {boot.unit}" in boot.summary()
        assert boot.equals(ctdp.bootstrap(fitted(name), 10, unit=unit))
        assert (boot.standard_errors("rows" if unit == "cols" else "cols") > 0).any(axis=None)


@pytest.mark.parametrize("name", EUCLIDEAN)
def test_intervals_are_as_wide_as_those_of_a_bootstrap_by_hand(name):
    table, res, rng = data(name), fitted(name), np.random.default_rng(1)
    shares = table.counts.ravel() / table.total
    roots = []
    for _ in range(30):
        drawn = rng.multinomial(int(table.total), shares).reshape(table.shape)
        with collecting():
            roots.append(fit(name, like(table, drawn), ncp=1).eig.iloc[0, 0] ** 0.5)
    bias = np.mean(roots) - res.eig.iloc[0, 0] ** 0.5
    by_hand = 2 * 1.96 * np.hypot(np.std(roots, ddof=1), bias / 2)
    unit = "rows" if name == "mca" else "counts"  # In an MCA, each count is an individual.
    interval = ctdp.bootstrap(res, 40, unit=unit).eig.iloc[0] ** 0.5
    # The logarithm of this ratio has a standard error of 0.17, from the numbers of replicates.
    assert abs(np.log((interval["upper"] - interval["lower"]) / by_hand)) < 3.5 * 0.17


@pytest.mark.parametrize("name", EUCLIDEAN)
def test_a_vast_sample_has_no_error(name):
    errors = ctdp.bootstrap(fitted(name), 10, size=10**14).standard_errors("cols").to_numpy()
    assert 0 < errors.max() < 1e-4 * np.abs(fitted(name).col.coord.to_numpy()).max()


@pytest.mark.filterwarnings("ignore:The row totals depend")
@pytest.mark.parametrize("unit", ["counts", "rows"])
@pytest.mark.parametrize("name", MAPPED)
def test_the_test_of_the_axes_names_its_null(name, unit):
    with refusing(name, f"axes_test {unit}"):
        test = ctdp.axes_test(fitted(name), 10, unit=unit)
        assert test.p_values.between(1 / 11, 1).all()
        assert f"Null: {test.null}; unit: {test.unit}." in test.summary()


@pytest.mark.parametrize("name", MAPPED)
def test_a_clustered_point_is_predicted_in_its_class(name):
    found = ctdp.cluster(fitted(name), 2)
    assert found.predict(own_points(name)).tolist() == found.labels.tolist()
    all_finite(found.describe())


@pytest.mark.parametrize("name", MAPPED)
def test_an_axis_correlates_fully_with_itself(name):
    res = fitted(name)
    found = ctdp.describe_axes(res, res.row.coord[["Dim 1"]])
    close(found.quantitative.loc[("Dim 1", "Dim 1"), "correlation"], 1)


@pytest.mark.parametrize(
    "storage", [sparse.csr_array, lambda counts: da.from_array(counts, 5)], ids=["sparse", "dask"]
)
@pytest.mark.parametrize("name", METHODS)
def test_every_storage_gives_one_result_and_saves_it(name, storage, tmp_path):
    res, dense = fit(name, like(data(name), storage(data(name).counts))), fit(name)
    res.to_netcdf(tmp_path / "r.nc")
    for one in (res, ctdp.load(tmp_path / "r.nc")):
        for key, frame in dense.tables().items():
            pd.testing.assert_frame_equal(one.tables()[key], frame, rtol=1e-7, atol=1e-9)
