"""The fast Poisson sampler, against the distribution itself."""

import numpy as np
import pytest
from scipy import stats

from pyctdp.engine.poisson import poisson

MEANS = [0.01, 0.124, 0.125, 1, 3.3, 17.06, 127.99, 128, 900.5]


@pytest.fixture(scope="module")
def drawn():
    return poisson(np.tile([0, *MEANS], (1_000_000, 1)), np.random.default_rng(0))


@pytest.mark.parametrize("mean", MEANS)
def test_each_mean_gives_its_distribution(drawn, mean):
    law, counts = stats.poisson(mean), drawn[:, 1 + MEANS.index(mean)]
    least, most = int(law.ppf(2e-5)), int(law.isf(2e-5))
    seen = np.bincount(counts.astype(int).clip(least, most) - least)
    chances = np.diff([0, *law.cdf(np.arange(least, most)), 1])
    assert stats.chisquare(seen, chances * len(counts)).pvalue > 1e-3
    assert abs(counts.mean() - mean) < 4 * np.sqrt(mean / len(counts))


def test_cells_are_independent_and_an_empty_one_stays_so(drawn):
    assert not drawn[:, 0].any()
    links = np.corrcoef(np.hstack([drawn[1:, 1:], drawn[:-1, 1:]]).T) - np.eye(2 * len(MEANS))
    assert np.abs(links).max() < 4.5 / np.sqrt(len(drawn))


@pytest.mark.parametrize("mean", [-1, np.nan])
def test_an_impossible_mean_is_refused(mean):
    with pytest.raises(ValueError, match="lam"):
        poisson(np.r_[np.ones(9000), mean], np.random.default_rng(0))
