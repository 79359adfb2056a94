"""Tests and regions that know what was sampled."""

import dataclasses
from itertools import product

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp
from pyctdp import codings
from pyctdp._sides import Side
from pyctdp.inference.regions.bootstrap import Aligned
from pyctdp.inference.sampling.replicates import ReplicateBatch, SingleReplicate, refit

from ..helpers import close


def noise(seed=0):
    return pd.DataFrame(np.random.default_rng(seed).integers(0, 11, (200, 4)), columns=list("abcd"))


CODED = {
    "doubling": codings.doubling,
    "escofier": codings.escofier,
    "fuzzy": codings.fuzzy,
    "disjunctive": lambda data: codings.disjunctive(data % 3),
    "burt": lambda data: codings.burt(data % 3),
}


@pytest.mark.parametrize("coding", CODED)
def test_noise_has_no_axes_and_no_chi_square(coding):
    res = ctdp.ca(CODED[coding](noise()), ncp=2)
    assert ctdp.axes_test(res, 99).significant(0.01) == 0
    assert "Chi-square" not in res.summary()
    assert np.isnan(res.chi2.p_value)
    assert "p =" not in res.chi2.summary()
    with pytest.raises(ctdp.InputError, match="not independent"):
        ctdp.bootstrap(res, 10, unit="counts")


@pytest.mark.parametrize("coding", CODED)
def test_a_shared_trait_is_found(coding):
    data = noise().assign(b=noise()["a"])
    for table in (CODED[coding](data), CODED[coding](data).T):
        assert ctdp.axes_test(ctdp.ca(table, ncp=1), 39).significant() == 1


def test_the_scale_of_ratings_does_not_change_their_intervals():
    one, ten = (ctdp.bootstrap(ctdp.ca(codings.doubling(noise() * k), ncp=1), 20) for k in (1, 10))
    close(one.eig, ten.eig)


def test_a_coding_survives_selection_bands_and_saving(tmp_path):
    table = ctdp.Table(codings.doubling(noise()).drop(rows=[0, 1]), row_bands=[99, 99])
    table.to_netcdf(tmp_path / "t.nc")
    assert ctdp.bootstrap(ctdp.ica(ctdp.load(tmp_path / "t.nc"), ncp=1), 10).unit == "individuals"
    with pytest.raises(ctdp.InputError, match="no longer shows what was sampled"):
        ctdp.axes_test(ctdp.ca(table.flatten("row_band", ["variable", "category"])))


def test_rows_are_drawn_within_their_bands():
    """Bands of identical rows leave nothing to vary."""
    table = ctdp.Table(np.repeat([[9, 1, 4], [2, 7, 3], [1, 1, 8]], 5, axis=0), [5, 5, 5])
    close(ctdp.bootstrap(ctdp.ca(table), 10, unit="rows").standard_errors("cols"), 0, 1e-7)
    close(ctdp.bootstrap(ctdp.between_ca(table), 10, unit="rows").standard_errors("rows"), 0, 1e-7)
    with pytest.raises(ctdp.InputError, match="units that were resampled"):
        ctdp.bootstrap(ctdp.ca(table), 10, unit="rows").ellipses("rows")


def test_rows_and_columns_are_symmetric(schools):
    by_rows = ctdp.bootstrap(ctdp.ica(schools, ncp=2), 10, unit="rows")
    by_cols = ctdp.bootstrap(ctdp.ica(schools.T, ncp=2), 10, unit="cols")
    close(by_rows.standard_errors("cols"), by_cols.standard_errors("rows"))


def test_meaningless_bands_on_overdispersed_rows_are_not_a_finding():
    rng = np.random.default_rng(0)
    table = ctdp.Table(rng.poisson(rng.gamma(1, 30, (40, 10))), np.resize(list("abcd"), 40))
    assert ctdp.parts_test(table, 39, unit="counts").p_values["between_within"] < 0.05
    assert ctdp.parts_test(table, 39).p_values["between_within"] > 0.05
    test = ctdp.parts_test(table, 99, unit="rows")
    assert test.p_values["between_within"] > 0.05
    assert np.isnan(test.p_values["within_within"])
    assert "at random; unit: whole rows" in test.summary()
    assert ctdp.axes_test(ctdp.ca(table), 99, unit="rows").significant() == 0


def test_a_stack_of_replicates_is_the_same_as_one_at_a_time(schools, method):
    fit = method(schools, ncp=3, row_sup="Chocó", col_sup=("morning", "low"))._fit
    counts = np.random.default_rng(0).poisson(fit.table.raw).astype(float)
    counts[3] = 0
    sup = [
        (own.raw[None], np.array([band]))
        for own, band in zip(fit.selection.sup, (3, 1), strict=True)
    ]
    replicate = dataclasses.replace(fit.selection, table=fit.table.with_counts(counts))
    pair = [
        Aligned(fit, one, list(Side))
        for one in (
            ReplicateBatch(fit, counts[None], sup),
            SingleReplicate(fit, *refit(fit, replicate, 3)),
        )
    ]
    for side, how in product(Side, ("projected", "refit")):
        close(*(one.positions(side, how) for one in pair))
        close(*(one.supplementary(side, how)[0] for one in pair))
        close(*(one.overfit(side) for one in pair))


def test_a_fitted_model_is_refitted_like_its_text(schools):
    terms = "[ABC][ABD][ACD]"
    by_text, by_object = (
        ctdp.model_ca(schools, m, ncp=1) for m in (terms, ctdp.loglinear(schools, terms))
    )
    close(*(ctdp.axes_test(one, 10).tables()["tests"] for one in (by_text, by_object)))


def test_supplementary_points_have_the_errors_of_a_multinomial_mean(brands):
    res = ctdp.ca(100 * brands.to_frame(), ncp=2, row_sup="B")
    counts = 100 * brands.to_frame().loc["B"]
    variance = counts @ (res.col.standard - res.row_sup.coord.loc["B"]) ** 2 / counts.sum() ** 2
    boot = ctdp.bootstrap(res, 2000, unit="counts")
    close(boot.standard_errors("row_sup").loc["B"], np.sqrt(variance), 0.07)
    assert len(boot.plot(show="rows").patches) == 12


def test_parts_test_sets_points_aside(schools):
    ours, right = (
        ctdp.parts_test(schools, 10, row_sup="Chocó"),
        ctdp.parts_test(schools.drop("Chocó"), 10),
    )
    close(ours.tables()["tests"], right.tables()["tests"])
    with pytest.raises(ctdp.InputError, match="to decompose"):
        ctdp.parts_test(ctdp.decompose(schools), row_sup="Chocó")


def test_interaction_ca_shows_only_interaction(schools):
    counts = np.array([[0.6, 0.1], [0.3, 0.3], [0.1, 0.6]])[:, :, None] * [[400, 100], [100, 400]]
    assert ctdp.interaction_ca(counts).ncp == 0
    # The two figures are those of an independent weighted fit, and of the paper's formula.
    assert round(ctdp.interaction_ca(schools).total_inertia, 4) == 0.0481
    assert round(ctdp.interaction_ca(schools, formula="printed").total_inertia, 4) == 0.0606


def test_the_three_way_test_is_the_log_linear_one(schools):
    table = schools.flatten("group", ["shift", "score"])
    model, term = ctdp.loglinear(table, "[AB][AC][BC]"), ctdp.interactions(table).terms.iloc[-1]
    close(term[["statistic", "df"]], [model.chi2, model.df])
    whole = ctdp.Table((1e9 * model.model).round())  # Only whole counts are tested.
    close(ctdp.interactions(whole).terms["statistic"].iloc[-1] / 1e9, 0)


def test_degrees_of_freedom_allow_for_zero_margins(brands, schools):
    frame = brands.to_frame()
    frame.iloc[0] = 0
    assert ctdp.loglinear(frame, "[A][B]").df == 10 * 7
    frame = schools.to_frame()
    frame.loc["P2", "afternoon"] = 0
    assert ctdp.loglinear(frame, "[ABC][ACD]").df == 225 - 6 * 3


def test_a_coding_that_is_estimated_again_adds_its_own_error():
    """Two nearly equal variables lie at 1 on their axis in every sample."""
    rng = np.random.default_rng(0)
    data = rng.normal(size=(400, 1)) + 0.05 * rng.normal(size=(400, 2))
    errors = ctdp.bootstrap(ctdp.ca(ctdp.codings.escofier(data), ncp=1), 400).standard_errors(
        "cols"
    )
    # The population's scores, on the sample's scale, have the error of a standard deviation.
    assert np.allclose(errors, np.sqrt(1 / (2 * 400)), rtol=0.15)


def test_a_region_that_rests_on_few_rows_is_widened():
    counts = np.random.default_rng(0).poisson(30, (200, 5))
    counts[:2, 0] = 400
    boot = ctdp.bootstrap(ctdp.ca(counts, ncp=2), 100, unit="rows")
    radii = np.hypot(*boot.ellipses("cols")[["major", "minor"]].to_numpy().T)
    reach = radii**2 / (boot.standard_errors("cols") ** 2).sum(axis=1)
    # Chi-square's quantile is 5.99, and Hotelling's on ten degrees of freedom 9.46.
    assert reach.iloc[0] > 9.46
