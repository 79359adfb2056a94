"""The rules of the reading, on planted tables and on noise."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyctdp as ctdp

from ..helpers import survey


def drawn(means, seed=0):
    counts = np.random.default_rng(seed).poisson(means)
    return pd.DataFrame(counts).rename(index="r{}".format, columns="c{}".format)


def warnings_of(result):
    return result.interpret().facts.query("topic == 'warnings'")


def test_noise_is_called_noise():
    readings = [
        ctdp.ca(drawn(np.full((15, 8), 20), seed)).interpret(seed=seed) for seed in range(40)
    ]
    silent = [one for one in readings if (one.support == "noise").all()]
    assert len(silent) >= stats.binom.ppf(0.01, 40, 0.9)  # An axis is noise from p = 0.1.
    assert all(one.paragraphs[0].startswith("No axis stands out") for one in silent)
    assert "nothing to read" in str(ctdp.ca(np.outer([1, 2], [3, 4])).interpret())


def overdispersed(n_cols, seed=0):
    return drawn(np.random.default_rng(seed).gamma(1, 20, (60, n_cols)), seed)


def test_overdispersion_is_only_conditional_and_the_condition_leads():
    result = ctdp.ca(overdispersed(25), ncp=3)
    reading = result.interpret()
    assert reading.support.tolist() == ["conditional"] * 3
    assert reading.paragraphs[0].startswith("If each count is an independent observation")
    assert result.interpret("counts").support.tolist() == ["firm"] * 3
    assert result.interpret("rows").support.tolist() == ["noise"] * 3


def test_a_test_with_no_power_says_that_it_cannot_tell():
    reading = ctdp.ca(overdispersed(4)).interpret("rows")
    assert "cannot tell" in reading.paragraphs[0]
    assert reading.support.isna().all()


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("unit", ["counts", "rows"])
def test_the_reading_agrees_with_the_test(seed, unit):
    trend = np.outer(np.linspace(-1, 1, 30), np.linspace(-1, 1, 10))
    result = ctdp.ca(drawn(20 * (1 + 0.2 * trend), seed), ncp=3)
    test = ctdp.axes_test(result, unit=unit)
    reading = result.interpret(unit)
    assert (reading.support == "firm").sum() == test.significant(0.02)
    assert (reading.support != "noise").sum() == test.significant(0.1)
    if 0.02 < test.p_values.iloc[0] <= 0.1:
        assert "Dim 1 is borderline" in reading.paragraphs[0]


def test_the_table_s_own_nouns_are_used():
    text = " ".join(ctdp.ibca(ctdp.datasets.schools()).interpret().paragraphs)
    assert "the departments" in text
    assert "shifts" in text


def test_a_constrained_axis_is_a_share_of_the_whole_table():
    counts = overdispersed(25)
    result = ctdp.cca(counts, {"first": np.log1p(counts["c0"])})
    share = 100 * result.eig["eigenvalue"].iloc[0] / ctdp.ca(counts).total_inertia
    assert f"{share:.2g}% of the table's inertia" in " ".join(result.interpret().paragraphs)


def test_a_number_is_not_opposed_to_itself():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(80, 1)) + rng.normal(size=(80, 3)), columns=list("uvw"))
    axis = ctdp.famd(frame.assign(kind=rng.choice(["a", "b"], 80))).interpret().paragraphs[1]
    assert "rises with" in axis or "falls with" in axis
    assert all(len(re.findall(rf"\b{name}\b", axis)) == 1 for name in "uvw")


def test_one_planted_axis():
    rows, cols = np.array([1, 1, -1, -1, 0, 0, 0, 0]), np.array([1.2, -1, 0, 0, 0, 0])
    table = ctdp.Table(drawn(500 * (1 + 0.4 * np.outer(rows, cols))), list("aaaabbbb"))
    reading = ctdp.intra_ca(table, "row_bands").interpret("counts")
    first, axis, *_ = reading.paragraphs
    assert "Dim 1 stands out from noise" in first
    assert all(name in axis for name in ("r0", "r1", "r2", "r3", "c0", "c1", "a carries"))
    assert not any(name in axis for name in ("r4", "r5", "r6", "r7", "c2", "c3"))
    assert reading.facts["rule"].str.len().min() > 5


def test_bands_that_disagree():
    trend = np.linspace(-0.3, 0.3, 8)
    odd = np.where(np.arange(8) == 0, 0.6, trend)
    alike, unlike = (
        np.hstack([np.outer(own, [1, -1]) for own in (trend, other)]) for other in (trend, odd)
    )
    texts = [
        str(
            ctdp.intra_ca(ctdp.Table(drawn(2000 * (1 + own)), col_bands=[2, 2])).interpret()
        ).replace("\n", " ")
        for own in (alike, unlike)
    ]
    assert "Dim 1 the column bands agree" in texts[0]
    assert "differ most on r0" in texts[1]


def planted(trap):
    means = np.full((20, 12), 50.0)
    if trap == "captured":
        means[:, 0], means[0, 0] = 0.3, 150
    elif trap == "horseshoe":
        means = 1 + 200 * np.exp(
            -(np.subtract.outer(np.linspace(0, 4, 20), np.linspace(0, 4, 12)) ** 2)
        )
    elif trap == "falls into blocks":
        means[:10, :6] = means[10:, 6:] = 0.5
    else:
        means[:10, :6] = 90
        return ctdp.Table(drawn(means), [10, 10])
    return drawn(means)


@pytest.mark.parametrize("trap", ["captured", "horseshoe", "falls into blocks", "between bands"])
def test_each_trap_alone_is_named_with_a_call_that_runs(trap):
    result = ctdp.ca(table := planted(trap))
    ((sentence, call),) = warnings_of(result)[["sentence", "call"]].to_numpy()
    assert trap in sentence
    if trap == "captured":
        assert call.startswith("fitting again with col_sup=['c0'], or ")
        assert warnings_of(ctdp.ca(table, col_sup=["c0"])).empty
    assert eval(call.split(", or ")[-1], {"ctdp": ctdp, "result": result}) is not None


def test_a_sound_map_has_no_warning(brands):
    assert warnings_of(ctdp.ca(brands)).empty


def test_individuals_are_not_named_and_a_reading_is_saved(tmp_path):
    reading = ctdp.mca(survey()).interpret()
    assert "rows" not in str(reading)
    reading.to_netcdf(tmp_path / "r.nc")
    assert ctdp.load(tmp_path / "r.nc").equals(reading)


def test_what_cannot_be_tested_is_said(brands):
    assert "not whole numbers" in ctdp.ca(brands.to_frame() / 7).interpret().paragraphs[0]
    with pytest.raises(ctdp.InputError, match="the individual"):
        ctdp.mca(survey()).interpret("counts")


def test_presences_are_tested_by_rows_alone():
    gradient = np.subtract.outer(np.linspace(0, 3, 60), np.linspace(0, 3, 20))
    is_present = np.random.default_rng(0).random((60, 20)) < 0.95 * np.exp(-(gradient**2) / 6)
    result = ctdp.ca(1 * is_present)
    assert ctdp.axes_test(result, unit="counts").significant(0.02) == 0
    assert result.interpret().support.iloc[0] == "firm"


def test_a_test_with_no_power_does_not_demote_an_axis():
    reading = ctdp.ca(overdispersed(4)).interpret()
    assert reading.support.iloc[0] == "firm"
    assert "takes each count for an independent observation" in reading.paragraphs[0]


def test_rare_points_at_the_end_of_a_gradient_do_not_capture_it():
    trend = np.linspace(-1, 1, 12)
    means = 200 * (1 + 0.15 * np.outer(np.linspace(-1, 1, 20), trend))
    means[0] = 40 * np.exp(2.5 * trend)
    result = ctdp.ca(drawn(means))
    assert result.row.contrib.iloc[0, 0] > 50
    assert result.row.mass.iloc[0] < 0.05
    assert "captured" not in str(result.interpret())


def test_two_outliers_do_not_make_an_arch():
    rng = np.random.default_rng(1)
    means = 400 * (1 + 0.1 * np.outer(np.linspace(-1, 1, 30), np.repeat([1, -1, 0, 0], 3)))
    means[[0, -1]] *= np.repeat([[0.75, 1.25, 1.3, 0.7], [1.25, 0.75, 1.3, 0.7]], 3, axis=1)
    result = ctdp.ca(rng.poisson(means))
    first, second = result.row.standard.to_numpy().T[:2]
    assert np.corrcoef(first**2, second)[0, 1] ** 2 > 0.6
    assert "arch" not in str(result.interpret())


def test_a_slow_reading_says_that_it_drew_fewer_replicates():
    assert "drew only 99 replicates" in " ".join(
        ctdp.ca(drawn(5 + np.outer(np.arange(400) % 2, np.arange(300) % 2)), ncp=1)
        .interpret("counts")
        .paragraphs
    )
