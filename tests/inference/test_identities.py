"""The numbers around the tests, against their definitions."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats

import pyctdp as ctdp
from pyctdp._sides import ROWS
from pyctdp.engine.factored import span
from pyctdp.engine.partition import Partition
from pyctdp.inference.nulls import signs
from pyctdp.inference.reading.traps import _parabola_fit
from pyctdp.inference.sampling import replicates

from ..helpers import close, random_table, survey


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def test_the_description_of_a_number_skips_gaps_and_repeats_weighted_rows(rng):
    answers = survey(size=60)
    times = np.arange(60) % 3 + 1
    age = pd.DataFrame({"age": rng.normal(40, 9, 60)}).mask(np.arange(60)[:, None] % 7 == 0)
    classes = ctdp.cluster(ctdp.mca(answers, weights=times), 3)
    found = ctdp.describe_classes(classes, age).quantitative.droplevel(1).sort_index()

    repeated = age.assign(group=classes.labels.to_numpy()).loc[age.index.repeat(times)].dropna()
    by_class = repeated.groupby("group")["age"]
    close(found["count"], by_class.size())
    close(found["mean"], by_class.mean())
    close(found["sd"], by_class.std(ddof=0))
    close(found["mean_overall"], repeated["age"].mean())
    close(found["sd_overall"], repeated["age"].std(ddof=0))
    size, total = by_class.size(), len(repeated)
    error = repeated["age"].std(ddof=0) * np.sqrt((total - size) / (total - 1) / size)
    close(found["test_value"], (by_class.mean() - repeated["age"].mean()) / error)


def test_the_labels_of_a_clustering_get_no_p_values():
    answers = survey(size=60)
    labels = ctdp.cluster(ctdp.mca(answers), 3).labels
    assert ctdp.describe_classes(labels, answers).categories["p_value"].isna().all()
    plain = ctdp.describe_classes(labels.map("group {}".format).tolist(), answers)
    assert plain.categories["p_value"].notna().all()


@pytest.mark.parametrize("limit", [0.2, 1.0])
def test_the_probabilities_of_a_difference_follow_students_law(limit):
    result = ctdp.mca(survey(size=50))
    is_first = np.arange(50) % 3 == 0
    found = ctdp.homogeneity_test(result, np.where(is_first, "a", "b"), 1, limit=limit, n=10)
    values = result.ind.coord["Dim 1"].to_numpy()
    difference = abs(values[is_first].mean() - values[~is_first].mean())
    error = difference / abs(stats.ttest_ind(values[is_first], values[~is_first]).statistic)
    posterior = stats.t(48, difference, error)
    bound = limit * values.std()
    close(found.by_axis["prob_large"], posterior.sf(bound))
    close(found.by_axis["prob_negligible"], posterior.cdf(bound) - posterior.cdf(-bound))


@pytest.mark.parametrize("method", [ctdp.ca, ctdp.ibca])
@pytest.mark.parametrize("n_axes", [0, 2])
def test_tables_drawn_in_pieces_have_the_mean_of_the_reconstruction(method, n_axes):
    result = method(random_table(1, mean=200))
    left, right = result._explained(n_axes)
    drawn = result._fit.geometry.operator().drawn(left, right, 1e8, seed=0)
    close(drawn / 1e8, result.reconstruct(n_axes), 1e-4)


def test_a_span_is_orthogonal_to_the_bands_and_holds_the_variables(rng):
    variables, masses = rng.normal(size=(12, 2)), rng.uniform(1, 3, 12)
    bands = Partition(np.arange(12) % 3, 3)
    basis = span(variables, masses, bands)
    root = np.sqrt(masses)[:, None]
    indicator = np.eye(3)[bands.codes] * root
    close(basis.T @ basis, np.eye(2))
    close(basis.T @ indicator, np.zeros((2, 3)))
    assert np.linalg.matrix_rank(np.hstack([basis, indicator, variables * root]), 1e-9) == 5


def test_the_fit_of_an_arch_is_the_adjusted_share_beyond_a_line(rng):
    along, masses = np.linspace(-1, 1, 20), rng.uniform(1, 3, 20)
    across = along**2 + rng.normal(0, 0.3, 20)
    line, parabola = (
        np.polyfit(along, across, degree, w=np.sqrt(masses), full=True)[1][0] for degree in (1, 2)
    )
    close(_parabola_fit(along, across, masses), 1 - (parabola / 17) / (line / 18))


@pytest.mark.parametrize("n_axes", [0, 1])
def test_cells_with_random_signs_keep_the_variances_of_the_columns(rng, n_axes):
    """Centring them again must give back what the model left, on average over the signs."""
    counts = rng.poisson(rng.gamma(np.linspace(3, 9, 8), 5, (400, 8)))
    rest = signs._Rest(ctdp.ca(counts)._fit, ROWS, n_axes)
    observed = np.square(rest.dense()).sum(axis=0)
    for cells in (rest.cells(), signs._InStacks(rest, rng)._cells):
        variances = rest.rows.matrix() ** 2 @ cells**2 @ (rest.cols.matrix() ** 2).T
        close(variances.sum(axis=0), observed, 0.01)


def test_the_signs_of_a_long_table_give_the_first_eigenvalue_of_the_centred_cells(rng):
    counts = rng.poisson(0.4, (60, 30)) + np.eye(60, 30) + np.eye(60, 30, -30)
    rest = signs._Rest(ctdp.ibca(ctdp.Table(sparse.csr_array(counts), [30, 30]))._fit, ROWS, 1)
    cells = rest.stored_cells()
    found = signs._ByProducts(rest, cells, np.random.default_rng(1))(1)
    cells.data *= signs._random_signs(cells.data.shape, np.random.default_rng(1))
    centred = rest.rows.matrix() @ cells.toarray() @ rest.cols.matrix().T
    close(found, np.linalg.norm(centred * np.outer(rest.row_scales, rest.col_scales), 2) ** 2, 1e-4)


def test_the_replicates_do_not_depend_on_the_number_of_cores(monkeypatch):
    monkeypatch.setattr(replicates, "STACK", 2000)
    results = ctdp.ca(random_table(1)), ctdp.mca(survey())
    usual = [ctdp.axes_test(one, 40, unit="rows")._replicates for one in results]
    monkeypatch.setattr(replicates, "cores", lambda: 5)
    for one, expected in zip(results, usual, strict=True):
        assert ctdp.axes_test(one, 40, unit="rows")._replicates.equals(expected)


def test_a_small_group_with_under_twice_the_variance_gets_welchs_test(rng):
    shapes = np.where(np.arange(100) < 15, 6.0, 10.0)[:, None]
    counts = rng.poisson(200 * rng.gamma(shapes, 1 / shapes, (100, 60)))
    test = ctdp.parts_test(ctdp.Table(counts, [15, 85]), 19, unit="rows")
    assert "p_welch" in test.tables()["tests"]


def test_a_category_is_correlated_with_an_axis_as_its_indicator_is(rng):
    result = ctdp.ca(random_table(1, (30, 8)))
    groups = rng.choice(list("abc"), 30)
    found = ctdp.describe_axes(result, {"group": groups}, n=19).categories
    masses, coord = result.row.mass.to_numpy(), result.row.coord["Dim 1"].to_numpy()
    for group in "abc":
        covariance = np.cov(groups == group, coord, aweights=masses)
        expected = covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1])
        close(found.loc[("Dim 1", "group", group), "correlation"], expected)


def test_the_reading_says_which_way_each_number_runs(rng):
    trait = rng.normal(size=(200, 1))
    numbers = pd.DataFrame(trait * [1, 1, -1] + rng.normal(0, 0.3, (200, 3)), columns=list("xyz"))
    result = ctdp.famd(numbers)
    text = str(result.interpret())
    named = re.search(r"rises with ([xyz])", text)[1]
    assert result.correlations.loc[named, "Dim 1"] > 0


def test_a_supplementary_category_follows_the_design_as_a_description_does(rng):
    answers = survey(size=120)
    design = {"weights": rng.uniform(0.5, 3, 120), "clusters": np.arange(120) // 4}
    result = ctdp.mca(answers, quali_sup="q3", ncp=2, **design)
    described = ctdp.describe_axes(result, answers[["q3"]]).categories.loc["Dim 1"]
    close(result.quali_sup.v_test["Dim 1"], described["test_value"].sort_index())


def test_the_bootstrap_of_a_given_model_of_independence_is_that_of_ca(brands):
    simple = ctdp.ca(brands, ncp=2)
    modelled = ctdp.model_ca(brands, simple.model, ncp=2)
    ours, expected = (ctdp.bootstrap(one, 20, unit="counts") for one in (modelled, simple))
    close(ours.standard_errors(), expected.standard_errors(), 1e-6)
