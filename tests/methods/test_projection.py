"""New and supplementary points, under the fit's own coding and model."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp import codings

from ..helpers import close, survey

MEASURES = pd.DataFrame(np.random.default_rng(0).uniform(0, 9, (30, 3)), columns=list("abc"))


@pytest.mark.parametrize("code", [codings.escofier, codings.doubling, codings.fuzzy])
def test_new_data_is_coded_with_the_fits_parameters(code):
    res, some = ctdp.ca(code(MEASURES)), MEASURES.nsmallest(6, "a")
    for new in (some, some[list("cab")], code(some), some.to_dict("series")):
        close(res.project(new).coord, res.row.coord.loc[some.index])
    close(res.project(some.iloc[0]).coord, res.row.coord.loc[some.index[:1]])
    close(ctdp.ca(code(MEASURES), row_sup=some).row_sup.coord, res.row.coord.loc[some.index])
    turned = ctdp.ca(code(MEASURES).T)
    close(turned.project(cols=code(some).T).coord, turned.col.coord.loc[some.index])
    with pytest.raises(ctdp.LabelError, match="lacks the variable 'c'"):
        res.project(some[["a", "b"]])


def test_a_log_linear_model_is_refitted_to_a_new_row(schools):
    new = schools.to_frame().loc[[("P5", "Bogotá")]]
    new.iloc[0, :4] *= 5
    right = ctdp.ibca(schools).project(new).coord
    for model in ("[ABC][ACD]", ctdp.loglinear(schools, "[ABC][ACD]")):
        close(ctdp.model_ca(schools, model).project(new).coord, right)
        close(ctdp.model_ca(schools, model, row_sup=new).row_sup.coord, right)


def test_a_renamed_row_lies_on_its_original_under_any_terms(schools):
    res = ctdp.model_ca(schools, "[ABC][ABD][ACD]")
    new = schools.to_frame().loc[[("P4", "Huila")]].rename({"Huila": "new"})
    close(res.project(new).coord, res.row.coord.loc[[("P4", "Huila")]])


def test_a_flux_projects_and_reconstructs_the_flows():
    flows = np.random.default_rng(0).poisson(30, (5, 5)).astype(float)
    flows[4] = 0  # A place that only receives.
    res = ctdp.exchange_ca(flows, ncp=None)
    close(res.reconstruct(), flows)
    close(res.model, (flows + flows.T) / 2)
    close(res.project(pd.DataFrame(flows[:1])).coord, res.row.coord[:1])
    new = pd.DataFrame(flows[:1], ["new"])
    close(res.project(new, model=(flows[:1] + flows[:, 0]) / 2).coord, res.row.coord[:1])
    with pytest.raises(ctdp.InputError, match="flows in both directions"):
        res.project(new)


def test_counts_in_an_empty_block_are_named(schools):
    frame = schools.drop("Chocó").to_frame()
    frame.loc["P2", "afternoon"] = 0
    new = frame.loc["P2"].sum()
    new.loc["afternoon"] = [50, 10, 5, 1]
    with pytest.warns(ctdp.DataWarning, match="'afternoon', where its band has none"):
        close(ctdp.ibca(frame).project(new, bands="P2").dist2, 0)


def test_sums_and_merges_take_the_original_columns(schools):
    between = ctdp.between_ca(schools, "col_bands")
    close(between.project(schools).coord, between.row.coord)
    close(between.project(between.table).coord, between.row.coord)
    frame = ctdp.datasets.brands().to_frame().assign(twice=lambda counts: 2 * counts["leader"])
    merged = ctdp.tca(frame, merge="both", ncp=2)
    assert merged.table.shape == (12, 8)
    close(merged.project(frame).coord, merged.row.coord)


def test_unseen_words_and_categories_can_be_passed_over(brands):
    res, frame = ctdp.ca(brands), brands.to_frame()
    with pytest.raises(ctdp.LabelError, match="unseen='ignore'"):
        res.project(frame.assign(novel=3))
    found = res.project(frame.assign(novel=3).drop(columns="leader"), unseen="ignore")
    close(found.coord, res.project(frame.assign(leader=0)).coord)
    res, new = ctdp.mca(survey()), survey().iloc[:1].assign(q0="z")
    known = res.var.standard.loc[list(new.iloc[0].items())[1:]]
    close(res.project(new, unseen="ignore").coord.iloc[0], known.sum() / (len(known) + 1))


@pytest.mark.parametrize("size", [1, 3])
def test_the_corner_of_supplementary_points_may_be_missing(brands, size):
    frame = brands.to_frame()
    sup = {"row_sup": list(frame.index[-size:]), "col_sup": list(frame.columns[-size:])}
    frame.iloc[-size:, -size:] = np.nan
    assert ctdp.ca(frame, **sup).equals(ctdp.ca(brands, **sup))
    with pytest.raises(ctdp.InputError, match="is missing"):
        ctdp.ca(frame, row_sup=sup["row_sup"])


def test_supplementary_points_get_a_class_and_a_partial_plot(schools):
    res = ctdp.ibca(
        schools, row_sup=schools.sel(department="Huila").to_frame().rename({"Huila": "copy"})
    )
    found = ctdp.cluster(res, 3)
    assert found.supplementary.tolist() == [found.labels["P4", "Huila"]]
    one, other = (res.plot("partial", points=name) for name in ("copy", "Huila"))
    close(
        *([c.get_offsets() for c in ax.collections if c.get_offsets().any()] for ax in (one, other))
    )


def test_a_supplementary_copy_of_a_question_has_its_aids():
    for method in ("indicator", "burt"):
        res = ctdp.mca(survey().assign(copy=survey()["q0"]), method, quali_sup="copy")
        close(res.quali_sup.v_test, res.v_test.loc["q0"])
        close(res.quali_sup.eta2, res.eta2.loc[["q0"]])


def test_taxicab_bands_add_up(schools):
    res = ctdp.tca(schools, "ica", ncp=2)
    close(res.row_bands.dispersion.sum(), res.dispersion)
    close(res.col_bands.contrib, res.col.contrib.abs().groupby(level=0, sort=False).sum())
    close(res.row_bands.coord, 0)


def test_a_result_keeps_its_own_supplementary_points(schools):
    with pytest.raises(ctdp.InputError, match="its own supplementary"):
        ctdp.separate_ca(ctdp.ibca(schools), row_sup="Chocó")
