"""Secondary statistics, each against its formula or another library."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, sparse, stats

import pyctdp as ctdp
from pyctdp import compat
from pyctdp.engine.significance import hypergeometric
from pyctdp.inference.sampling import draws

from ..helpers import close, close_axes, heard, random_table, survey


def test_adjusted_residuals_are_habermans(brands):
    counts = brands.to_frame().to_numpy()
    expected = stats.contingency.expected_freq(counts)
    rows, cols = (margin / counts.sum() for margin in stats.contingency.margins(counts))
    variances = expected * (1 - rows) * (1 - cols)
    close(ctdp.chi2_test(brands).adjusted_residuals, (counts - expected) / np.sqrt(variances))


def test_a_count_near_its_expectation_has_a_large_p_value():
    seen = np.array([11.0, 12.0])
    _, p_values = hypergeometric(seen, np.full(2, 40.0), np.full(2, 25.0), 100.0, "full")
    close(p_values, 2 * stats.hypergeom.sf(seen - 1, 100, 40, 25))


def test_weights_that_are_not_balanced_have_no_homothety(schools):
    assert ctdp.ica(schools).homothety.tolist() == [1, 1]


def test_the_parts_of_a_partial_cca(brands):
    x = {"x": np.arange(12.0)}
    groups = {"g": list("abc") * 4}
    parts = ctdp.cca(brands, x, groups).partition.iloc[:, 0]
    close(parts["conditioned"], ctdp.cca(brands, groups).total_inertia)
    close(parts["residual"], ctdp.cca(brands, None, x | groups).total_inertia)


def test_the_variation_shared_by_three_sets():
    table = random_table(0, (30, 6)).to_frame().reset_index(drop=True)
    data = pd.DataFrame(np.random.default_rng(0).normal(size=(30, 3)), columns=list("abc"))
    parts = ctdp.varpart(table, *(data[[name]] for name in data), n=19)
    assert len(parts) == 8
    close(parts.sum().min(), 1)


@pytest.fixture
def classified():
    """A survey, three classes of uneven sizes that overlap, and all the axes of its MCA."""
    answers = survey(size=300, questions=5)
    classes = answers.pop("q4").astype(str)
    classes[np.random.default_rng(0).random(300) < 0.5] = "a"
    return answers, classes, ctdp.mca(answers, ncp=None).row.coord.to_numpy()


def test_the_discriminant_axes_weigh_the_classes_by_their_sizes(classified):
    answers, classes, coord = classified
    means = pd.DataFrame(coord).groupby(classes).transform("mean").to_numpy()
    inside = coord - means
    vectors = linalg.eigh(means.T @ means, inside.T @ inside / (300 - 3))[1][:, ::-1]
    found = ctdp.disqual(answers, classes, inertia=1, folds=2)
    close_axes(found.scores(answers), coord @ vectors)


def test_the_logistic_rule_solves_the_equations_of_the_likelihood(classified):
    answers, classes, _ = classified
    found = ctdp.disqual(answers, classes, rule="logistic", folds=2)
    odds = np.exp(np.column_stack([np.zeros(300), found.scores(answers)]))
    chances = odds / odds.sum(axis=1, keepdims=True)
    # The solver stops at this precision.
    close(chances.sum(axis=0), classes.value_counts().sort_index(), 1e-3)


def test_a_fit_by_least_squares_is_not_a_likelihood_to_compare(brands):
    squares = ctdp.rc(brands, fit="least_squares")
    assert "did not converge" not in str(squares)
    with pytest.raises(ctdp.InputError, match="fitted in different ways"):
        ctdp.loglinear(brands, "[A][B]").compare(squares)


def test_a_large_table_is_drawn_at_the_size_asked_for(monkeypatch):
    monkeypatch.setattr(draws, "_APART", 10)
    drawn = draws.draw(
        sparse.csr_array(np.full((50, 40), 8.0)), 16_000, 4_000, np.random.default_rng(0)
    )
    assert abs(drawn.sum() - 4_000) < 5 * np.sqrt(4_000)


def test_a_model_with_negative_cells_is_drawn_with_its_own_margins():
    model = np.array([[30.0, -4, 14], [10, 20, 5], [5, 9, 11]])
    possible, shift = draws.drawable(model, 100)
    assert possible.min() >= 0
    close(possible + shift, model)
    for axis in (0, 1):
        close(possible.sum(axis), model.sum(axis), 1e-8)


def test_the_replicates_of_a_weighted_survey_keep_its_weights():
    rng = np.random.default_rng(0)
    agreeing = pd.DataFrame({"a": (same := rng.choice(list("xy"), 400)), "b": same})
    unrelated = pd.DataFrame(rng.choice(list("xy"), (400, 2)), columns=["a", "b"])
    answers = pd.concat([agreeing, unrelated], ignore_index=True)
    res, _ = heard(ctdp.mca, answers, ncp=1, weights=np.repeat([1.8, 0.2], 400))
    limits = ctdp.bootstrap(res, 50, method="refit").tables()["intervals"].iloc[0]
    # The first eigenvalue is (1 + r) / 2, and r is the weighted share of those who agree.
    assert 0.9 < limits["lower"] < 0.95 < limits["upper"]


def test_counts_are_tested_axis_by_axis_where_the_table_is_small(brands):
    assert "axis by axis" in " ".join(
        str(ctdp.axes_test(ctdp.ca(brands), 19, unit="counts")).split()
    )


def test_the_axes_of_an_mca_are_tested_on_what_the_earlier_ones_leave():
    answers = survey().astype(str)
    answers["q0"] = answers["q0"] == "a"
    ours = ctdp.axes_test(ctdp.ca(ctdp.codings.disjunctive(answers), ncp=2), 19)
    assert ours.procedure == ctdp.axes_test(ctdp.mca(answers, ncp=2), 19).procedure


def test_the_merges_in_factoclass_are_numbered_from_one(brands):
    found = compat.FactoClass(brands.to_frame(), compat.dudi_coa, nf=2, nfcl=7, k_clust=3)
    merges = found.indices
    assert sorted([*merges["Prim"], *merges["Benj"]]) == list(range(1, 23))
    close(merges["Indice"].sum(), ctdp.ca(brands).total_inertia)


def test_a_description_may_have_no_decimals(brands):
    found = compat.cluster_carac(brands.to_frame(), list("abc") * 4, "fr", dn=0)
    values = pd.concat(found.values())["Test_Value"]
    assert len(values) and (values % 1 == 0).all()


def test_pamctdp_leaves_the_dilation_in_the_qualities(schools):
    res = compat.witwit_model(compat.dudi_coa(schools.to_frame()), [7, 8, 7, 7], [4, 4, 4])
    dilated, plain = (compat.partial_wwm(res, dil=dil).quaj for dil in (True, False))
    close(dilated, plain / res.cbw.to_numpy()[:, None])


def test_a_shift_is_added_to_the_drawn_table():
    shifted = draws.shifted(np.array([[3.0, 1], [2, 5]]), np.array([[1.0, -2], [-1, 2]]), True)
    close(shifted, [[4, 0], [1, 7]])


def test_ade4s_cumulated_cosines_end_with_the_rest(brands):
    found = compat.inertia_dudi(compat.dudi_coa(brands.to_frame(), nf=3), row_inertia=True)
    close(found.row_cum.iloc[:, -2:].sum(axis=1), 100)


def test_a_test_on_one_axis_has_no_plane(schools):
    assert "plane" not in ctdp.typicality_test(ctdp.ca(schools), "group", 1, n=19).tables()
