"""The rules of the reading, on planted tables and on noise."""

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from .helpers import survey


def drawn(means, seed=0):
    counts = np.random.default_rng(seed).poisson(means)
    return pd.DataFrame(counts).rename(index="r{}".format, columns="c{}".format)


def warnings_of(result):
    return result.interpret().facts.query("topic == 'warnings'")


def test_noise_has_nothing_to_read():
    readings = [
        ctdp.ca(drawn(np.full((15, 8), 20), seed)).interpret(seed=seed) for seed in range(40)
    ]
    silent = [one for one in readings if "nothing to read" in str(one)]
    assert len(silent) >= 34  # The test is at 5%.
    assert all(len(one.facts) == 1 for one in silent)
    assert "nothing to read" in str(ctdp.ca(np.outer([1, 2], [3, 4])).interpret())


def test_one_planted_axis():
    rows, cols = np.array([1, 1, -1, -1, 0, 0, 0, 0]), np.array([1.2, -1, 0, 0, 0, 0])
    table = ctdp.Table(drawn(500 * (1 + 0.4 * np.outer(rows, cols))), list("aaaabbbb"))
    reading = ctdp.intra_ca(table, "row_bands").interpret()
    first, axis, *others = reading.paragraphs
    assert first.startswith("1 axis stands above sampling noise")
    assert "The unit is counts" in first
    assert all(name in axis for name in ("r0", "r1", "r2", "r3", "c0", "c1", "a carries"))
    assert not any(name in axis for name in ("r4", "r5", "r6", "r7", "c2", "c3"))
    assert not any(name in others[0] for name in ("r0", "r1", "r2", "r3", "c0", "c1"))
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
    assert "individuals" in reading.paragraphs[0]
    assert "rows" not in str(reading)
    reading.to_netcdf(tmp_path / "r.nc")
    assert ctdp.load(tmp_path / "r.nc").equals(reading)


def test_what_cannot_be_tested_is_said(brands):
    assert "not whole numbers" in ctdp.ca(brands.to_frame() / 7).interpret().paragraphs[0]
    with pytest.raises(ctdp.InputError, match="individuals"):
        ctdp.mca(survey()).interpret("counts")
