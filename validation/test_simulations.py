"""Short, seeded runs of the simulations."""

from functools import partial

import pytest
from scipy import stats

from .simulations import levels, strata
from .simulations.coverage import REGIONS
from .simulations.pool import rate, workers


@pytest.fixture(scope="module")
def pool():
    with workers() as found:
        yield found


@pytest.mark.parametrize("how", ["projected", "refit"])
@pytest.mark.parametrize("name", ["ca, brands | counts", "ibca, schools | counts"])
def test_regions_cover_about_95_percent(pool, name, how):
    ellipses, first, _ = rate(pool, partial(REGIONS[name], how, 100), 60)
    assert 0.91 <= ellipses <= 0.98
    assert first >= stats.binom.ppf(0.001, 60, 0.95) / 60


LINES = levels.lines()


@pytest.mark.parametrize("name", LINES)
def test_tests_hold_their_level(pool, name):
    samples = 60 if "counts" in name else 200
    frame = strata.outcomes(pool, LINES[name], -(-samples // len(LINES[name])))
    assert len(frame) > samples / 2
    assert frame["false"].sum() <= stats.binom.isf(0.002, len(frame), 0.05)
    assert frame["true"].isna().all() or frame["true"].mean() > 0.25
