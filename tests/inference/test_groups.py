"""Typicality, homogeneity and the variance by groups, against enumeration and identities."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path
from scipy import stats

import pyctdp as ctdp
from pyctdp.plot.files import figure_of

from ..helpers import close, survey

PEOPLE = survey(size=90)
SEX = pd.Series(np.random.default_rng(1).choice(["f", "m"], 90), name="sex")
AGE = pd.Series(np.random.default_rng(2).choice(["u", "v", "w"], 90), name="age")
TESTS = [ctdp.typicality_test, ctdp.homogeneity_test]


@pytest.fixture(scope="module")
def res():
    return ctdp.mca(PEOPLE.assign(sex=SEX, age=AGE), quali_sup=["sex", "age"])


def test_over_every_subset_the_statistics_have_their_moments_and_p_is_their_rank():
    res = ctdp.ca(ctdp.datasets.brands().drop(["C", "D", "E", "F"]))
    subsets = {str(one): np.isin(range(8), one) for one in combinations(range(8), 3)}
    test = ctdp.typicality_test(res, subsets)
    values = test.by_axis.xs(True, level="group")["test_value"].unstack()
    close(values.mean(), [0, 0])
    close((values**2).mean(), [1, 1])
    plane = test.plane.xs(True, level="group")
    close(plane["chi2"].mean(), 2)
    close(plane["p_value"], plane["chi2"].rank(ascending=False) / 56)
    close(test.plane.xs(False, level="group")["p_value"], plane["p_value"])
    assert set(plane["subsets"]) == {56}
    assert "unequal masses" in test.summary()


def test_random_subsets_come_near_the_exact_p_value(monkeypatch):
    res, groups = ctdp.mca(PEOPLE.iloc[:16]), list("aaaabbbbbccccccc")
    exact = ctdp.typicality_test(res, groups).by_axis
    monkeypatch.setattr("pyctdp.inference.groups.cloud.MOST_ENUMERATED", 0)
    drawn = ctdp.typicality_test(res, groups, n=9999).by_axis
    assert exact["exact"].all()
    assert not drawn["exact"].any()
    assert (drawn["p_value"] - exact["p_value"]).abs().max() < 4 * 0.005
    close(10_000 * drawn["p_value"], (10_000 * drawn["p_value"]).round())


def test_the_p_values_of_pairs_and_of_all_groups_are_those_of_every_division():
    res, groups = ctdp.mca(PEOPLE.iloc[:8]), np.array(list("aabbbccc"))
    y = res.ind.coord["Dim 1"].to_numpy()
    divisions = []
    for a in combinations(range(8), 2):
        for b in combinations(sorted(set(range(8)) - set(a)), 3):
            means = np.array([y[list(a)].mean(), y[list(b)].mean(), -y[[*a, *b]].sum() / 3])
            divisions.append(
                [abs(means[0] - means[1]), abs(means[1] - means[2]), means**2 @ [2, 3, 3]]
            )
    exact = (np.array(divisions) >= np.array(divisions[0]) - 1e-12).mean(axis=0)
    test = ctdp.homogeneity_test(res, groups, 1)
    drawn = [*test.by_axis["p_value"].iloc[[0, 2]], *test.overall["p_value"]]
    assert np.abs(drawn - exact).max() < 4 * 0.005


def test_two_groups_that_make_the_cloud_are_one_typicality():
    res, groups = ctdp.mca(PEOPLE.iloc[:14]), list("ab" * 6 + "bb")
    pair = ctdp.homogeneity_test(res, groups)
    alone = ctdp.typicality_test(res, groups)
    for column in ("test_value", "p_value", "approximate_p_value"):
        close(pair.by_axis[column], alone.by_axis[column].iloc[:2])
    close(pair.overall["chi2"].iloc[-1], alone.plane["chi2"].iloc[0])
    assert pair.overall["exact"].all()


def test_a_test_value_is_that_of_the_supplementary_category(res):
    test = ctdp.typicality_test(res, ["sex", "age"], (3, 1), n=19)
    values = test.by_axis["test_value"].unstack().loc[res.quali_sup.v_test.index]
    close(values, res.quali_sup.v_test[values.columns])
    close(test.means.loc["age"], res.ind.coord.groupby(AGE).mean().iloc[:, [2, 0]])


@pytest.mark.parametrize("test", [*TESTS, ctdp.group_variance])
def test_a_frequency_weight_is_so_many_individuals(test):
    weights = 1 + np.arange(90) % 3
    copies = PEOPLE.index.repeat(weights)
    weighted = test(ctdp.mca(PEOPLE, weights=weights), AGE)
    repeated = test(ctdp.mca(PEOPLE.loc[copies].reset_index(drop=True)), AGE[copies].to_numpy())
    for name, frame in weighted.tables().items():
        expected = repeated.tables()[name]
        for column in frame.columns.drop(["rows", "subsets"], errors="ignore"):
            tolerance = 4 * 0.007 if column == "p_value" else 1e-9
            np.testing.assert_allclose(frame[column], expected[column], atol=tolerance)


@pytest.mark.parametrize("test", TESTS)
def test_survey_weights_are_refused(test):
    res = ctdp.mca(PEOPLE, weights=np.linspace(1, 2, 90))
    with pytest.raises(ctdp.InputError, match=r"survey weights.*describe_axes"):
        test(res, SEX)
    close(ctdp.group_variance(res, SEX).variance.loc["total"], res.eig["eigenvalue"].iloc[:5])


def p_values(found):
    return pd.concat([table["p_value"] for table in found.tables().values() if "p_value" in table])


def circular_cases():
    res = ctdp.mca(PEOPLE)
    classes = ctdp.cluster(res, 3)
    numbers = pd.DataFrame(np.random.default_rng(0).normal(size=(90, 3)), columns=list("xyz"))
    schools = ctdp.datasets.schools()
    bands = ctdp.cluster(ctdp.ca(schools), 4, consolidate=False).as_bands()
    return {
        "an active variable": (res, "q1", "'q1' shaped the axes"),
        "its merged categories": (res, (PEOPLE["q2"] == "a").to_numpy(), "follows 'q2'"),
        "its crossing": (res, PEOPLE["q0"].astype(str) + SEX, "follows 'q0'"),
        "a cut number": (ctdp.famd(numbers), pd.qcut(numbers["y"], 3), "shaped the axes"),
        "a constraint": (ctdp.cca(pd.get_dummies(PEOPLE) + 1, AGE), AGE, "shaped the axes"),
        "centred bands": (ctdp.ica(schools), "group", "'group' shaped the axes"),
        "a clustering": (res, classes, "from a clustering"),
        "its labels": (res, classes.before.labels, "from a clustering"),
        "its bare labels": (res, classes.labels.to_numpy(), "seems to come from a clustering"),
        "its bands": (ctdp.ca(bands), bands.factors[0], "from a clustering"),
    }


@pytest.mark.parametrize("test", TESTS)
def test_groups_that_shaped_the_axes_or_come_from_them_get_no_p_value(test, res):
    for name, (result, groups, words) in circular_cases().items():
        found = test(result, groups, n=19)
        assert words in " ".join(found.summary().split()), name
        assert p_values(found).isna().all(), name
    assert p_values(test(res, ["sex", "age"], n=19)).notna().all()
    assert p_values(test(ctdp.ca(ctdp.datasets.schools()), "group", n=19)).notna().all()


def test_missing_groups_are_a_group_and_shuffled_ones_are_paired(res):
    holed = SEX.mask(SEX.index < 10)
    assert ctdp.typicality_test(res, holed, n=19).plane["size"].loc["sex", "(missing)"] == 10
    named = ctdp.mca(PEOPLE.rename(index="i{}".format), row_sup=["i0"])
    groups = SEX.rename(index="i{}".format)
    shuffled = ctdp.group_variance(named, groups.sample(frac=1, random_state=0))
    close(shuffled.means, named.ind.coord.groupby(groups).mean())


@pytest.mark.parametrize(
    ("groups", "options", "words"),
    [
        (["u"] * 90, {}, "one group"),
        (np.arange(90), {}, "differs in every row"),
        (np.arange(90) / 7, {}, "pandas.cut"),
        ("sexe", {}, "Did you mean 'sex'"),
        ("sex", {"axes": (1, 1)}, "axis numbers"),
        ("sex", {"axes": 9}, "axes"),
        ("sex", {"limit": 0}, "above 0"),
        ("sex", {"n": 2}, "n"),
    ],
)
def test_bad_groups_and_options_are_named(res, groups, options, words):
    with pytest.raises(ctdp.InputError, match=words):
        ctdp.homogeneity_test(res, groups, **options)


def test_the_parts_of_the_variance_add_up(res):
    parts = ctdp.group_variance(res, ["sex", "age"]).variance
    for first, second in zip(parts.index[:6:2], parts.index[1:6:2], strict=True):
        close(parts.loc[first] + parts.loc[second], parts.loc["between"])
    close(parts.loc["between"] + parts.loc["within"], res.eig["eigenvalue"].iloc[:5])
    close(ctdp.group_variance(res, "age").eta2, res.quali_sup.eta2.loc["age"])
    with pytest.raises(ctdp.InputError, match="two to cross"):
        ctdp.group_variance(res, ["sex", "age", "q0"])


def test_the_rows_of_a_cca_are_those_of_its_map(brands):
    res = ctdp.cca(brands, {"x": np.arange(12.0) ** 2, "y": np.arange(12.0)})
    means = ctdp.typicality_test(res, list("ab" * 6)).means
    close(means, res.weighted_averages.groupby(list("ab" * 6)).mean())


@pytest.mark.parametrize("axes", [(1, 2), (2,)])
def test_the_edge_of_an_ellipse_is_where_hotellings_test_turns(res, axes):
    ax = figure_of(ctdp.typicality_test(res, "sex", axes, n=19), "map", level=0.9, flip=2).axes[0]
    ellipse = ax.patches[0]
    points = (res.ind.coord * [1, -1, 1, 1, 1])[SEX == "f"].to_numpy()[:, np.subtract(axes, 1)]
    size, n_axes = points.shape
    edge = ellipse.get_patch_transform().transform([[1, 0], [0, 1], [-0.6, 0.8]])
    for point in edge[: 2 * n_axes - 1, :n_axes]:
        gap = point - points.mean(axis=0)
        t2 = size * gap @ np.linalg.inv(np.atleast_2d(np.cov(points.T))) @ gap
        close(stats.f.sf(t2 * (size - n_axes) / n_axes / (size - 1), n_axes, size - n_axes), 0.1)


def test_the_interaction_plot_joins_the_means_of_each_level(res):
    parts = ctdp.group_variance(res, ["sex", "age"])
    drawn = figure_of(parts, "map").axes[0].collections
    paths = [path for one in drawn if hasattr(one, "get_segments") for path in one.get_segments()]
    means = parts.means.iloc[:, :2]
    expected = [means.loc[sex] for sex in "fm"] + [means.xs(age, level="age") for age in "uvw"]
    for path, points in zip(paths, expected, strict=True):
        close(path, points)


def test_a_contour_of_the_density_holds_its_share_of_the_cloud():
    res = ctdp.famd(pd.DataFrame(np.random.default_rng(0).normal(size=(20_000, 3))))
    contours = figure_of(res, "map", show="rows", density=True).axes[0].collections[-1]
    shares = [
        Path(path.vertices).contains_points(res.ind.coord.iloc[:, :2]).mean()
        for path in contours.get_paths()
    ]
    assert np.abs(np.subtract(shares, [0.75, 0.5, 0.25])).max() < 0.03
