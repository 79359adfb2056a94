"""Further readings from the papers, by their definitions."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, optimize, stats

import pyctdp as ctdp

from ..helpers import close, random_table, survey


def test_the_spectrum(brands):
    res = ctdp.ca(brands, ncp=None)
    found = res.spectrum
    close(found["chi2"].sum(), res.chi2.statistic)
    close(found["percent_of_rest"].iloc[[0, -1]], [res.eig["percent"].iloc[0], 100])
    expected = res.chi2.expected
    close(
        found["left"].iloc[2],
        ((brands.to_frame() - res.reconstruct(2)) ** 2 / expected).sum().sum(),
    )
    assert found["df"].tolist()[:3] == [77, 60, 45]
    with ctdp.set_options(solver="lanczos"):
        close(ctdp.ca(brands, ncp=3).spectrum, found.iloc[:3])
    assert "p_value" not in ctdp.mca(survey()).spectrum


def test_signed_contributions(brands):
    res = ctdp.ca(brands, ncp=2)
    close(
        res.biplot("signed_contribution")[0],
        np.sign(res.row.coord) * res.row.contrib / 100 * res.eig["eigenvalue"].iloc[:2],
    )


def test_the_margins_of_seriated_tables(brands):
    # Choulakian (2021), Table 2.
    found = ctdp.seriate(brands, margins=True)
    assert found.loc["average"].round().tolist() == [240, 223, 204, 202, 183, 176, 162, 83, 184]
    assert found["average"].round().tolist()[:3] == [601, 497, 306]
    res = ctdp.tca(ctdp.datasets.schools(), ncp=1)
    found = ctdp.seriate(res, 1, "covariance", margins=True)
    close(found.iloc[:-1, -1], res.row.tcov["Dim 1"].sort_values(ascending=False))


def test_blocks_are_turned_onto_the_global_plane(schools):
    whole, blocks = ctdp.ibca(schools), ctdp.separate_ca(schools, rotate=True)
    own = blocks["P4", "morning"]
    roots = np.sqrt(np.concatenate([own.row.mass, own.col.mass]))[:, None]
    points = np.vstack([own.row.coord, own.col.coord])[:, :2]
    target = np.vstack([whole.row.coord.loc[own.table.rows], whole.col.coord.loc[own.table.cols]])[
        :, :2
    ]
    turn = linalg.orthogonal_procrustes(points * roots, target * roots)[0]
    close(np.vstack(blocks.rotated(("P4", "morning"))), points @ turn)
    assert abs(turn[0, 1]) > 0.01


def test_ranks_and_permutations_describe_an_axis():
    res, rng = ctdp.famd(survey(size=40)), np.random.default_rng(0)
    axis = res.row.coord["Dim 1"].round(12)
    data = pd.DataFrame({"x": axis + 4 * rng.normal(size=40), "g": rng.choice(list("abc"), 40)})
    data.loc[3, "x"] = np.nan
    found = ctdp.describe_axes(res, data, test="spearman").quantitative.loc[("Dim 1", "x")]
    close(found, stats.spearmanr(axis, data["x"], nan_policy="omit"))
    exact, usual = (
        ctdp.describe_axes(res, data, test=test, n=1999) for test in ("permutation", "parametric")
    )
    for name in ("quantitative", "variables"):
        p, wanted = (getattr(one, name)["p_value"] for one in (exact, usual))
        assert (p * 2000 % 1).round(6).isin([0, 1]).all()
        assert np.allclose(p, wanted, atol=0.05)


def test_an_analysis_describes_its_own_axes(brands):
    people = survey().assign(age=np.arange(200.0))
    res = ctdp.mca(people, quanti_sup="age", quali_sup="q3")
    assert ctdp.describe_axes(res).equals(ctdp.describe_axes(res, people))
    res = ctdp.ca(brands)
    own, given = ctdp.describe_axes(res), ctdp.describe_axes(res, frequencies=brands)
    close(own.frequencies["test_value"], given.frequencies["test_value"])


def test_a_mixture_of_poisson_laws():
    laws = pd.DataFrame({mean: stats.poisson.pmf(range(30), mean) for mean in (1, 4, 9)}).T
    laws = laws.div(laws.sum(axis=1), axis=0)
    res = ctdp.ca(laws)
    close(ctdp.mixture(res, [0.2, 0, 0.8] @ laws), [[0.2, 0, 0.8]])
    outside = pd.Series(stats.poisson.pmf(range(30), 6))
    target = res.project(outside).coord.to_numpy()[0]
    best = optimize.minimize_scalar(
        lambda p: np.square([0, p, 1 - p] @ res.row.coord.to_numpy() - target).sum()
    ).x
    close(ctdp.mixture(res, outside), [[0, best, 1 - best]], 1e-7)


def test_scores_by_least_squares(brands):
    close(ctdp.rc(brands, ncp=2, fit="least_squares").model, ctdp.ca(brands).reconstruct(2))
    same = list("aabcdefg")
    tied = ctdp.rc(brands, col_scores=same, fit="least_squares")
    pooled = ctdp.between_ca(ctdp.Table(brands, col_bands=same), "col_bands")
    close(tied.association**2, pooled.eig["eigenvalue"].iloc[:1])
    test = tied.compare(ctdp.rc(brands, fit="least_squares"))
    close(
        test.iloc[:2],
        [ctdp.ca(brands).spectrum["chi2"].iloc[0] - pooled.spectrum["chi2"].iloc[0], 1],
    )
    linear, long = (
        ctdp.rc(brands, row_scores="linear", col_scores="linear", fit="least_squares"),
        brands.counts.astype(int),
    )
    pairs = np.repeat(np.indices(long.shape).reshape(2, -1), long.ravel(), axis=1)
    close(linear.association, [abs(np.corrcoef(pairs)[0, 1])])


def test_only_nested_models_are_compared(brands):
    linear = ctdp.rc(brands, col_scores="linear")
    for other in (
        ctdp.rc(brands, col_scores=list("aabcdefg")),
        ctdp.rc(brands, fit="least_squares"),
        ctdp.rc(random_table(0)),
    ):
        with pytest.raises(ctdp.InputError, match=r"not nested|different tables"):
            linear.compare(other)
    close(
        linear.compare(free := ctdp.loglinear(brands, "[A][B]")).iloc[:2], [free.g2 - linear.g2, 11]
    )
    close(ctdp.model_ca(brands, linear).model, linear.model)
