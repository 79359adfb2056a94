"""A p-value is what its replicates give, for the statistic that is printed."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import pyctdp as ctdp

from ..helpers import close, survey

RNG = np.random.default_rng(0)
SITES = pd.DataFrame(
    {
        "acid": RNG.normal(6, 1, 36),
        "care": np.repeat(["cut", "left"], 18),
        "half": np.tile(["early", "late"], 18),
        "field": np.repeat(list("uvwxyz"), 6),
    },
    [f"s{n}" for n in range(36)],
)
EFFECTS = np.outer(SITES["acid"] - 6, RNG.normal(0, 0.2, 8))
EFFECTS += np.outer(SITES["half"] == "early", RNG.normal(0, 0.3, 8))
COUNTS = pd.DataFrame(RNG.poisson(np.exp(3 + EFFECTS)), SITES.index, list("ABCDEFGH"))
BANDED = ctdp.Table(COUNTS, SITES["field"], [4, 4])


def cca(formula, counts=COUNTS, data=SITES):
    return ctdp.cca(counts, formula, data=data)


TESTS = {
    "counts": lambda: ctdp.axes_test(ctdp.ica(BANDED), 39, unit="counts"),
    "rare counts": lambda: ctdp.axes_test(ctdp.ca(COUNTS // 19), 39, unit="counts"),
    "rows": lambda: ctdp.axes_test(ctdp.ca(COUNTS), 39, unit="rows"),
    "individuals": lambda: ctdp.axes_test(ctdp.mca(survey()), 39),
    "burt": lambda: ctdp.axes_test(ctdp.mca(survey(), "burt"), 39),
    "cca": lambda: ctdp.axes_test(cca("acid + field"), 39),
    "unconstrained": lambda: ctdp.axes_test(cca("care").unconstrained, 39),
    "between": lambda: ctdp.axes_test(ctdp.between_ca(BANDED), 39, unit="rows"),
    "parts": lambda: ctdp.parts_test(BANDED, 39, unit="counts"),
    "parts by rows": lambda: ctdp.parts_test(BANDED, 39, unit="rows"),
    "constraints": lambda: ctdp.constraints_test(cca("acid + care + half"), 39),
    "terms": lambda: ctdp.constraints_test(cca("care + acid"), 39, by="terms"),
    "rv": lambda: ctdp.rv_test(ctdp.coinertia(ctdp.ca(COUNTS), SITES[["acid"]]), 39),
}


@pytest.mark.filterwarnings("ignore:The .* empty")
@pytest.mark.parametrize("name", TESTS)
def test_the_p_value_counts_the_replicates_of_the_printed_statistic(name, tmp_path):
    test = TESTS[name]()
    table = test.tables()["tests"].query("replicates > 0")
    assert (table["replicates"] == 39).all()
    reached = (test._replicates[table.index] >= table.iloc[:, 0] * (1 - 1e-8)).sum()
    p_values = (1 + reached) / 40
    own = table.get("p_permutation", table["p_value"])  # A second test may raise the p-value.
    close(own, p_values.cummax() if table.index.name == "axis" else p_values)
    assert f"Procedure: {test.procedure}" in " ".join(test.summary().split())
    assert any(year in test.procedure for year in ("19", "20"))
    test.to_netcdf(tmp_path / "t.nc")
    assert ctdp.load(tmp_path / "t.nc").summary() == test.summary()


@pytest.fixture(scope="module")
def large():
    rng = np.random.default_rng(0)
    rates = 20 * (1 + 0.1 * rng.normal(size=(400, 1)) * rng.uniform(-1, 1, 700))
    return ctdp.ca(rng.poisson(rates), ncp=3)


@pytest.mark.exhaustive
def test_a_large_table_gets_99_replicates_or_more_but_for_noise(large):
    table = ctdp.axes_test(large).tables()["tests"]
    assert 99 <= table["replicates"].iloc[0] < 499
    assert table["p_value"].iloc[0] == 1 / (1 + table["replicates"].iloc[0])
    assert table["replicates"].iloc[-1] < 99
    assert table["p_value"].iloc[-1] > 0.25
    assert "approximate" not in table
    assert (ctdp.axes_test(large, 45).tables()["tests"]["replicates"] == 45).all()


def test_approximate_p_values_are_marked(large):
    test = ctdp.axes_test(large, approximate=True)
    table = test.tables()["tests"]
    assert table["approximate"].tolist() == [True, False, False]
    assert table["p_value"].iloc[0] == 1 / 500
    assert table["replicates"].iloc[0] < 99
    assert "extrapolated" in test.summary()
    with pytest.raises(ctdp.InputError, match="True or False"):
        ctdp.axes_test(large, approximate="no")


def test_a_main_effect_is_not_tested_under_its_interaction():
    test = ctdp.constraints_test(cca("acid * half + care"), 19)
    assert test.p_values.index.tolist() == ["(all)", "care", "acid:half"]
    assert "acid and half" in test.summary()
    shifted = ctdp.constraints_test(
        cca("acid * half + care", data=SITES.eval("acid = acid - 6")), 19
    )
    close(shifted.tables()["tests"], test.tables()["tests"])


def test_a_term_that_the_plots_cannot_move_has_no_p_value():
    with pytest.warns(ctdp.DataWarning, match="changes 'half'"):
        test = ctdp.constraints_test(cca("care + half"), 19, plots="field")
    assert test.p_values.isna().tolist() == [False, False, True]
    with pytest.warns(ctdp.DataWarning, match="changes 'care'"):
        fitted = ctdp.envfit(ctdp.ca(COUNTS), SITES, n=19, blocks="field")
    assert fitted.p_values.isna().to_dict() == {"acid": False, "care": True, "half": False}


def test_blocks_may_be_named_even_after_saving(tmp_path):
    cca("acid").to_netcdf(tmp_path / "r.nc")
    result = ctdp.load(tmp_path / "r.nc")
    for test in (ctdp.constraints_test, ctdp.axes_test):
        named, given, free = (
            test(result, 19, blocks=one)._replicates for one in ("field", SITES["field"], None)
        )
        assert named.equals(given)
        assert not named.equals(free)
    with pytest.raises(ctdp.LabelError, match="'care', 'half', 'field'"):
        ctdp.constraints_test(result, blocks="farm")


def test_plots_need_equal_sizes_only_within_a_block():
    kept = SITES.drop(["s0", "s6", "s18"])
    kept = kept.assign(size=kept.groupby("field")["field"].transform("size"))
    result = cca("care", COUNTS.loc[kept.index], kept)
    test = ctdp.constraints_test(result, 200, plots="field", blocks="size")
    # In each of the two blocks, any of three fields may be the odd one.
    assert test._replicates.round(9).nunique().tolist() == [9]


def test_envfit_goes_on_into_the_unconstrained_axes():
    result = cca("half")
    fitted = ctdp.envfit(result, SITES[["acid"]], n=19)
    assert fitted.vectors.columns.tolist() == ["Dim 1", "Unconstrained Dim 1"]
    plane = np.column_stack([result.weighted_averages, result.unconstrained.row.coord["Dim 1"]])
    covariances = np.cov(SITES["acid"], plane.T, aweights=result.row.mass)
    close(fitted.r2, [1 - 1 / (covariances[0, 0] * np.linalg.inv(covariances)[0, 0])])
    assert fitted.plot().get_ylabel().startswith("Unconstrained Dim 1")


def test_the_unconstrained_axes_are_tested():
    effects = np.outer(SITES["acid"] - 6, np.linspace(-0.4, 0.4, 20))
    counts = np.random.default_rng(0).poisson(np.exp(3 + effects))
    assert ctdp.axes_test(cca("care", counts).unconstrained, 99).significant(0.01) == 1
    assert ctdp.axes_test(cca("acid", counts).unconstrained, 99).significant(0.01) == 0


def test_a_second_axis_that_groups_share_is_found():
    rng = np.random.default_rng(0)
    loadings = np.array([[2, 2, 2] * 4, [0.9, -0.9, 0] * 4])
    frame = pd.DataFrame(rng.normal(size=(40, 2)) @ loadings + 0.5 * rng.normal(size=(40, 12)))
    result = ctdp.mfa(frame, {group: range(3 * group, 3 * group + 3) for group in range(4)})
    assert result.eig["eigenvalue"].iloc[1] < 1  # No first eigenvalue of an MFA is under 1.
    assert ctdp.axes_test(result, 99).significant(0.01) == 2


def test_frequency_weights_are_tested_as_their_individuals():
    answers = survey()
    patterns = answers.value_counts()[lambda counts: counts > 0]
    weighted = ctdp.mca(patterns.index.to_frame(index=False), weights=patterns.to_numpy(), ncp=2)
    ours, plain = (ctdp.axes_test(one, 999) for one in (weighted, ctdp.mca(answers, ncp=2)))
    close(ours.tables()["tests"].iloc[:, 0], plain.tables()["tests"].iloc[:, 0])
    assert np.allclose(ours._replicates.mean(), plain._replicates.mean(), rtol=0.02)


@pytest.mark.parametrize("storage", [np.asarray, sparse.csr_array])
def test_random_tables_keep_their_margins(storage):
    """With fixed margins, the mean of chi-square is df n / (n - 1)."""
    counts = np.random.default_rng(0).poisson(0.3, (40, 12))
    counts = counts[counts.any(axis=1)]
    table = ctdp.Table(
        storage(counts),
        row_bands=np.arange(len(counts)).astype(str),
        col_bands=list("abcdefghijkl"),
    )
    replicates = ctdp.parts_test(table, 2000)._replicates["between_between"]
    mean = (len(counts) - 1) * 11 / (counts.sum() - 1)
    assert abs(replicates.mean() - mean) < 4 * replicates.sem()


def test_parts_test_holds_its_level_on_sparse_counts():
    rng = np.random.default_rng(0)
    n_rejected = 0
    for seed in range(100):
        means = np.outer(rng.lognormal(0, 1, 45), rng.lognormal(0, 1, 30))
        counts = 1 * rng.poisson(0.4 * means / means.mean())
        counts = counts[counts.any(axis=1)][:, counts.any(axis=0)]
        bands = [(np.arange(length) % 3).astype(str) for length in counts.shape]
        p_values = ctdp.parts_test(ctdp.Table(counts, *bands), 19, seed=seed).p_values
        n_rejected += p_values["within_within"] <= 0.05
    assert n_rejected <= stats.binom.isf(0.01, 100, 0.05)


def test_describe_axes_gives_no_p_value_that_its_permutations_cannot():
    found = ctdp.describe_axes(ctdp.ca(COUNTS, ncp=1), SITES[["acid", "half"]], n=19)
    for table in (found.quantitative, found.categories, found.variables):
        assert (table["replicates"] == 19).all()
        assert (table["p_value"] >= 1 / 20).all()


def test_ratings_of_unequal_variances_do_not_show_a_second_axis():
    # One trait, and noise whose variance differs by question.
    def p_values(seed):
        rng = np.random.default_rng(seed)
        scores = rng.normal(size=(400, 1)) + rng.normal(size=(400, 6)) * [1, 1, 1, 1.5, 1.5, 0.5]
        ratings = pd.DataFrame(10 + scores).add_prefix("q")
        result = ctdp.ca(ctdp.codings.doubling(ratings, lower=0, upper=20), ncp=2)
        return ctdp.axes_test(result, 39, seed=seed).p_values

    is_found = pd.concat(map(p_values, range(8)), axis=1) <= 0.05
    assert is_found.loc["Dim 1"].all()
    assert is_found.loc["Dim 2"].sum() <= 2
