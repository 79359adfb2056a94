"""Short, seeded runs of the simulations."""

from functools import partial

import pytest
from scipy import stats

from . import simulations


@pytest.mark.parametrize("how", ["projected", "refit"])
@pytest.mark.parametrize("population", ["ca, brands", "ibca, schools"])
def test_regions_cover_about_95_percent(population, how):
    ellipses, first, _ = simulations.rate(partial(simulations.covered, population, how, 100), 60)
    assert 0.91 <= ellipses <= 0.98
    assert first >= stats.binom.ppf(0.001, 60, 0.95) / 60


@pytest.mark.parametrize("name", simulations.LEVELS)
def test_tests_hold_their_level(name):
    least, most = stats.binom.interval(0.998, 200, 0.05)
    assert least <= 200 * simulations.rate(simulations.LEVELS[name], 200) <= most
