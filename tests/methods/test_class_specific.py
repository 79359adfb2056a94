"""Imputation, class-specific analysis and the FAMD transformer."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close, survey
from ..optional import optional

FAMDTransformer = optional("pyctdp.sklearn", "FAMDTransformer")

OFFICIAL = """Accidents by region and kind

Region,fall,fire,road,water,Total
North,10,20,30,40,100
East,20,x,60,80,200
South,30,60,90,120,300
West,40,80,,160,400
Total,100,200,300,400,1000
"""


def test_suppressed_cells_are_filled_and_totals_left_out(tmp_path):
    (path := tmp_path / "official.csv").write_text(OFFICIAL)
    with pytest.raises(ctdp.InputError, match="impute"):
        ctdp.read_table(path)
    with pytest.warns(ctdp.DataWarning, match="Total"):
        table = ctdp.impute(path, ncp=0, kind="counts")
    close(table.counts, np.outer([1, 2, 3, 4], [10, 20, 30, 40]))
    assert table.flat["imputed"].values.tolist() == ["", "fire", "", "road"]


def test_bands_fill_from_their_own_model():
    counts = np.vstack([np.outer([1, 2, 3], [10, 20, 30]), np.outer([1, 2, 3], [30, 5, 10])])
    gappy = np.where(counts == 90, np.nan, counts)
    close(ctdp.impute(gappy, 0, kind="counts", row_bands=[3, 3]).counts, counts)
    assert np.abs(ctdp.impute(gappy, 0, kind="counts").counts - counts).max() > 10


@pytest.fixture
def filled(brands):
    frame = brands.to_frame()
    frame.loc["Nokia", "leader"] = np.nan
    return ctdp.impute(frame, kind="counts")


def test_a_result_says_what_was_imputed_even_after_saving(filled, tmp_path):
    filled.to_netcdf(tmp_path / "table.nc")
    for table in (filled, filled.T, ctdp.load(tmp_path / "table.nc")):
        assert "Imputed counts: Nokia in leader." in ctdp.ca(table).summary()
    assert "Imputed" not in ctdp.ca(filled.drop("Nokia")).summary()


@pytest.mark.parametrize("method", [ctdp.mca, ctdp.famd])
def test_answers_are_filled_better_than_by_the_mode(method, tmp_path):
    whole = survey()
    is_gap = np.random.default_rng(0).random(whole.shape) < 0.08
    gappy = whole.mask(is_gap)
    found = ctdp.impute(gappy)
    is_right = found.to_numpy() == whole.to_numpy()
    assert is_right[~is_gap].all()
    assert is_right.mean() > (gappy.fillna(gappy.mode().iloc[0]) == whole).mean(axis=None)
    method(found).to_netcdf(tmp_path / "r.nc")
    res = ctdp.load(tmp_path / "r.nc")
    assert f"Imputed: {is_gap.sum()} values" in res.summary()
    with pytest.raises(ctdp.InputError, match="overstate"):
        ctdp.axes_test(res, 19)


def test_cross_validation_finds_the_planted_axes():
    rng = np.random.default_rng(0)
    values = rng.normal(size=(60, 2)) @ rng.normal(size=(2, 8)) + 0.5 * rng.normal(size=(60, 8))
    errors = ctdp.imputation_errors(pd.DataFrame(values), max_ncp=2, n=5)
    assert errors.is_monotonic_decreasing
    assert errors[2] < errors[0] / 2


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (
            [[1, 2, 3], [np.nan] * 3, [2, 1, 4]],
            {"kind": "counts"},
            "no observed count to impute from",
        ),
        (
            [[1, 2, 3], [np.nan, 1, 2], [2, 1, 4]],
            {"ncp": 2, "kind": "counts"},
            "Give a smaller ncp",
        ),
        ({"a": ["x", None, "y"], "b": list("uvv")}, {"row_bands": [2, 1]}, "no bands"),
    ],
)
def test_what_cannot_be_imputed_is_refused(data, options, message):
    with pytest.raises(ctdp.InputError, match=message):
        ctdp.impute(data, **options)


def test_a_class_keeps_the_whole_sample_s_distances(tmp_path):
    people = survey().assign(age=np.arange(200.0))
    whole = ctdp.mca(people, ncp=None, quali_sup="q3", quanti_sup="age")
    is_member = people["q0"] != people["q0"].iloc[0]
    res = ctdp.class_specific(whole, is_member, ncp=None)
    inside = whole.ind.coord[is_member]
    centred = inside - inside.mean()
    close(res.ind.coord @ res.ind.coord.T, centred @ centred.T)
    close(res.project(people.loc[inside.index[:3]]).coord, res.ind.coord[:3])
    by_hand = res.ind.standard["Dim 1"].groupby(people["q3"], observed=True).mean()
    close(res.quali_sup.coord["Dim 1"], by_hand)
    assert ctdp.bootstrap(res, 12).standard_errors("cols").notna().all(axis=None)
    res.to_netcdf(tmp_path / "r.nc")
    assert ctdp.load(tmp_path / "r.nc").equals(res)
    with pytest.raises(ctdp.InputError, match="separate_ca"):
        ctdp.class_specific(ctdp.ca(ctdp.datasets.schools()), ["P5"])


def test_the_famd_transformer_in_a_pipeline():
    from sklearn.linear_model import LogisticRegression
    from sklearn.model_selection import cross_val_score
    from sklearn.pipeline import make_pipeline

    people = survey().assign(age=np.random.default_rng(0).normal(40, 9, 200))
    fitted = FAMDTransformer(3).set_output(transform="pandas").fit(people)
    close(fitted.transform(people[::-1]), ctdp.famd(people, ncp=3).row.coord[::-1])
    with pytest.raises(ctdp.InputError, match="handle_unknown"):
        fitted.transform(people.assign(q0="new"))
    pipeline = make_pipeline(FAMDTransformer(4), LogisticRegression())
    assert cross_val_score(pipeline, people, people["q0"]).mean() > 0.6
