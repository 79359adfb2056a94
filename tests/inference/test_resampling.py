"""Resampling. Its coverage and levels are measured by validation/simulations.py."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import all_finite, close, like, random_table

EUCLIDEAN = (
    "ca",
    "ibca",
    "balanced",
    "model_ca",
    "sa",
    "mfact",
    "statis",
    "interbattery",
    "ternary_ca",
    "exchange_ca",
    "mca",
    "burt",
)


@pytest.mark.parametrize("kind", EUCLIDEAN)
@pytest.mark.parametrize("how", ["projected", "refit"])
def test_replicates_of_a_vast_sample_sit_on_the_analysis(results, kind, how):
    res = results[kind]
    boot = ctdp.bootstrap(res, 10, method=how, size=10**14)
    all_finite(boot)
    errors = boot.standard_errors("cols").to_numpy()
    assert 0 < errors.max() < 1e-4 * np.abs(res.col.coord.to_numpy()).max()
    close(boot.eig["lower"], res.eig["eigenvalue"][: res.ncp], 1e-4)
    assert ctdp.axes_test(res, 10).p_values.between(1 / 11, 1).all()


def test_projected_errors_are_those_of_a_multinomial_mean(brands):
    """A small row's coordinate is the mean of the standard column scores over its counts."""
    # With a hundred times the counts the axes are sure, and have no bias to add.
    res = ctdp.ca(100 * brands.to_frame(), ncp=2)
    counts = 100 * brands.to_frame().loc["B"]
    variance = counts @ (res.col.standard - res.row.coord.loc["B"]) ** 2 / counts.sum() ** 2
    errors = ctdp.bootstrap(res, 2000).standard_errors().loc["B"]
    close(errors, np.sqrt(variance), 0.06)  # About four standard errors of 2,000 replicates.


def test_seeds(brands):
    res = ctdp.ca(brands)
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    assert ctdp.bootstrap(res, 20, seed=1).equals(ctdp.bootstrap(res, 20, seed=1))
    assert not ctdp.bootstrap(res, 20, seed=1).eig.equals(ctdp.bootstrap(res, 20, seed=2).eig)
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002


@pytest.mark.parametrize("run", [ctdp.bootstrap, ctdp.axes_test])
def test_fractions_need_a_sample_size(brands, run):
    res = ctdp.ca(brands.counts / brands.total, ncp=2)
    with pytest.raises(ctdp.InputError, match=r"not whole numbers.*size="):
        run(res, 10)
    ours = run(res, 10, size=int(brands.total))
    whole = run(ctdp.ca(brands.counts, ncp=2), 10, unit="counts")
    close(*(next(iter(one.tables().values())) for one in (ours, whole)))


def test_rare_rows_that_a_replicate_lacks_do_no_harm():
    counts = np.vstack([random_table(0, (8, 6)).counts, np.eye(6)[:2]])
    for how in ("projected", "refit"):
        boot = ctdp.bootstrap(ctdp.ibca(ctdp.Table(counts, [4, 5, 1], [3, 3])), 60, method=how)
        all_finite(boot)
        assert len(boot.ellipses()) == 10


def test_the_planted_number_of_axes_is_found():
    rng = np.random.default_rng(0)
    rates = 2000 * (1 + 0.1 * rng.normal(size=(12, 2)) @ rng.normal(size=(2, 9)))
    assert ctdp.axes_test(ctdp.ca(rng.poisson(rates)), 99, unit="counts").significant(0.01) == 2


def test_each_part_is_tested_under_its_own_model(schools):
    """A table made of three parts keeps those, and has nothing of the fourth."""
    without = like(schools, ctdp.ibca(schools).model.round())
    p = ctdp.parts_test(without, 49, unit="counts").p_values
    assert p.equals(pd.Series([0.02, 0.02, 0.02, 1.0], p.index, name="p_value"))


@pytest.mark.parametrize("method", [ctdp.sa, ctdp.mfact, ctdp.ica])
def test_axes_of_a_small_sparse_table_can_be_tested(method):
    for seed in range(4):
        p = ctdp.axes_test(
            method(random_table(seed, (7, 6), (2, 2), 0.3)), 10, unit="counts"
        ).p_values
        assert p.between(1 / 11, 1).all()


def test_replicates_that_lose_columns_or_margins_are_still_fitted():
    thin = ctdp.Table(np.array([[[9, 1], [0, 4]], [[3, 0], [1, 8]], [[5, 0], [0, 5]]]))
    flows = np.random.default_rng(3).poisson(0.5, (5, 5))
    for res in (ctdp.interaction_ca(thin), ctdp.exchange_ca(flows)):
        with pytest.raises(ctdp.InputError, match="rare"):
            ctdp.axes_test(res, 40, unit="counts")
        all_finite(ctdp.bootstrap(res, 40, unit="counts"))
