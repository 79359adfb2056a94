"""Short, seeded runs of the simulations."""

from functools import partial

import pytest
from scipy import stats

from .simulations.coverage import REGIONS
from .simulations.levels import CAUTIOUS, LEVELS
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


QUICK = (
    "test, ca",
    "test, ibca",
    "test, sa",
    "test, mca |",
    "doubling",
    "famd",
    "constraints_test",
    "parts_test",
    "interactions",
)


@pytest.mark.parametrize("name", [name for name in LEVELS if any(word in name for word in QUICK)])
def test_tests_hold_their_level(pool, name):
    least, most = stats.binom.interval(0.998, 200, 0.05)
    assert (0 if name in CAUTIOUS else least) <= round(200 * rate(pool, LEVELS[name], 200)) <= most
