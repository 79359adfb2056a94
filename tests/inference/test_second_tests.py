"""Where one test may not hold, a second is run; and what shaped the axes has no p-value."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close, survey

RNG = np.random.default_rng(0)
CLUMPED = RNG.poisson(RNG.gamma(2, 5, (30, 12))) + 1


def test_a_table_of_unknown_unit_gets_both_tests():
    result = ctdp.ca(CLUMPED, ncp=2)
    both = ctdp.axes_test(result, 99).tables()["tests"]
    for unit in ("counts", "rows"):
        close(both[f"p_{unit}"], ctdp.axes_test(result, 99, unit=unit).p_values)
        known = ctdp.axes_test(ctdp.ca(ctdp.Table(CLUMPED, unit=unit).T.T, ncp=2), 99)
        close(known.p_values, both[f"p_{unit}"])
    assert both["p_counts"].iloc[0] == 0.01 < 0.1 < both["p_rows"].iloc[0]
    close(both["p_value"], both["p_rows"])
    assert "unit='rows'" in ctdp.axes_test(result, 19).summary()
    parts = ctdp.parts_test(ctdp.Table(CLUMPED, [15, 15]), 99).tables()["tests"]
    assert parts.loc["between_within", "p_value"] == parts.loc["between_within", "p_rows"] > 0.05


def test_a_test_with_no_power_does_not_count():
    hair_by_eyes = [[68, 20, 15, 5], [119, 84, 54, 29], [26, 17, 14, 14], [7, 94, 10, 16]]
    assert ctdp.axes_test(ctdp.ca(hair_by_eyes), 99).significant() == 2
    assert ctdp.bootstrap(ctdp.ca(hair_by_eyes), 10).unit == "counts"


def test_what_cannot_show_both_asks():
    with pytest.raises(ctdp.InputError, match="unit='counts' or unit='rows'"):
        ctdp.bootstrap(ctdp.ca(CLUMPED))
    with pytest.raises(ctdp.InputError, match="unit='counts' or unit='rows'"):
        ctdp.axes_test(ctdp.model_ca(CLUMPED, "[A][B]"), 19)


def test_frequencies_are_described_by_both_tests():
    classes = np.arange(30) % 3
    both = ctdp.describe_classes(classes, frequencies=CLUMPED).frequencies
    close(both["p_value"], both[["p_counts", "p_rows"]].max(axis=1))
    assert (both["p_value"] < 0.05).sum() <= 4 < 10 < (both["p_counts"] < 0.05).sum()
    for unit in ("counts", "rows"):
        one = ctdp.describe_classes(classes, frequencies=CLUMPED, unit=unit).frequencies
        close(one["p_value"], both[f"p_{unit}"])


@pytest.mark.parametrize("digits", [0, 1])
def test_percentages_have_no_p_value_without_a_size(brands, digits):
    counts = brands.to_frame()
    percents = (100 * counts.div(counts.sum(axis=1), axis=0)).round(digits)
    assert np.isnan(ctdp.chi2_test(percents).p_value)
    assert "size=" in ctdp.ca(percents).summary()
    with pytest.raises(ctdp.InputError, match="size="):
        ctdp.axes_test(ctdp.ca(percents))
    close(
        ctdp.chi2_test(counts / 7, size=int(brands.total)).statistic,
        ctdp.chi2_test(counts).statistic,
    )


def test_a_reading_that_could_not_test_does_not_call_the_axes_noise():
    reading = ctdp.ca(1.01 * CLUMPED).interpret()
    assert reading.support.isna().all()
    assert "could not be tested" in " ".join(reading.paragraphs)


def residuals(counts):
    f = counts / counts.sum()
    r, c = f.sum(axis=1), f.sum(axis=0)
    return (f - np.outer(r, c)) / np.sqrt(np.outer(r, c)), r


def test_a_small_group_that_varies_more_gets_welchs_ratio():
    is_small = np.arange(48) < 8
    shapes = np.where(is_small, 1.0, 20.0)[:, None]
    counts = np.random.default_rng(1).poisson(30 * RNG.gamma(shapes, 1 / shapes, (48, 20)))
    test = (
        ctdp.constraints_test(ctdp.cca(counts, {"small": is_small}), 99).tables()["tests"].iloc[0]
    )
    z, r = residuals(counts)
    x = (is_small - r @ is_small) * np.sqrt(r)
    x /= np.linalg.norm(x)
    squares = ((z - np.outer(x, x @ z)) ** 2).sum(axis=1)
    close(test["welch_ratio"], ((x @ z) ** 2).sum() / (x**2 @ (squares / (1 - r - x**2))))
    assert test["p_value"] == test["p_welch"] > 0.05 > test["p_permutation"]
    table = ctdp.Table(counts, [8, 40])
    assert "p_welch" in ctdp.parts_test(table, 19, unit="rows").tables()["tests"]
    assert "p_welch" in ctdp.axes_test(ctdp.between_ca(table), 19).tables()["tests"]


@pytest.mark.parametrize("bands", [[8, 32], [32, 8]])
def test_a_part_with_no_inertia_needs_no_second_test(bands):
    """With one band of columns, no row varies in the part between_between."""
    counts = np.random.default_rng(0).poisson(20, (40, 8))
    tests = ctdp.parts_test(ctdp.Table(counts, bands), 19, unit="rows").tables()["tests"]
    assert "p_welch" not in tests


def test_a_variable_that_sets_the_totals_is_tested_on_the_profiles_too():
    x = RNG.normal(size=30)
    counts = RNG.poisson(np.exp(x)[:, None] * CLUMPED) + 1
    data = pd.DataFrame({"x": x, "other": RNG.normal(size=30)})
    test = ctdp.constraints_test(ctdp.cca(counts, data[["x"]]), 99).tables()["tests"].iloc[0]
    z, r = residuals(counts)
    profiles = z / np.sqrt(r)[:, None]
    profiles -= profiles.mean(axis=0)
    explained = (((x - x.mean()) @ profiles) ** 2).sum() / (30 * x.var())
    close(test["F_profiles"], 28 * explained / ((profiles**2).sum() - explained))
    assert test["p_value"] == max(test["p_permutation"], test["p_profiles"])
    result = ctdp.ca(counts)
    for table in (
        ctdp.envfit(result, data, n=19).tables()["tests"],
        ctdp.describe_axes(result, data, n=19).quantitative.loc["Dim 1"],
    ):
        assert table["p_profiles"].notna().to_dict() == {"x": True, "other": False}
    assert "p_profiles" in ctdp.rv_test(ctdp.coinertia(result, data[["x"]]), 19).tables()["tests"]


def test_what_made_the_axes_has_no_p_value():
    people = survey(size=90)
    result = ctdp.mca(people, quali_sup="q3")
    found = ctdp.cluster(result, k=3)
    for description in (ctdp.describe_axes(result), ctdp.describe_classes(found, people)):
        for table in (description.categories, description.variables):
            is_outside = table.index.get_level_values("variable") == "q3"
            assert (table["p_value"].notna() == is_outside).all()
        assert description.categories["test_value"].notna().all()
    assert found.describe().categories["p_value"].isna().all()
    assert len(found.describe().summary()) > 1000
    assert ctdp.envfit(result, people, n=19).p_values.notna().tolist() == [False] * 3 + [True]
    for groups in (found, found.labels, found.labels.to_numpy(), "q0"):
        assert ctdp.typicality_test(result, groups, n=19).by_axis["p_value"].isna().all()
    assert ctdp.typicality_test(result, "q3", n=19).by_axis["p_value"].notna().all()
    assert ctdp.compat.dimdesc(ctdp.compat.MCA(people))["Dim 1"]["quali"]["p.value"].notna().all()


def test_classes_of_the_rows_are_no_constraint_to_test():
    labels = ctdp.cluster(ctdp.ca(CLUMPED), k=3).labels.astype("category")
    assert ctdp.constraints_test(ctdp.cca(CLUMPED, labels.to_frame()), 19).p_values.isna().all()
    with pytest.raises(ctdp.InputError, match="clustering"):
        ctdp.axes_test(ctdp.cca(CLUMPED, labels.to_frame()))


def test_well_separated_groups_that_have_names_keep_their_p_value():
    habitat = np.repeat(["wet", "dry"], 15)
    counts = CLUMPED + 200 * np.outer(habitat == "wet", np.arange(12) < 4)
    assert ctdp.homogeneity_test(ctdp.ca(counts), habitat, n=99).plane["p_value"].iloc[0] == 0.01
