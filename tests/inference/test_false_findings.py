"""Defaults that keep a user from finding what is not there."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import pyctdp as ctdp

from ..helpers import close, survey


def topicless_texts(seed):
    """Each text repeats its own few words, and no two words go together."""
    rng = np.random.default_rng(seed)
    words = [first + second for first in "bcdfg" for second in ("ab", "ed", "ig", "ol", "um")]
    return [" ".join(rng.choice(words, 80, p=rng.dirichlet(np.ones(25)))) for _ in range(60)]


def test_words_are_sampled_by_documents():
    fits = [ctdp.ca(ctdp.codings.words(topicless_texts(seed)), ncp=1) for seed in range(10)]
    tests = [ctdp.axes_test(fit, 39) for fit in fits]
    assert tests[0].unit == "whole documents"
    assert sum(test.significant() for test in tests) <= 2
    assert ctdp.axes_test(fits[0], 39, unit="counts").significant() == 1


def test_weights_that_may_be_expansion_weights_ask_for_their_type():
    answers = survey()
    weights = np.random.default_rng(0).integers(200, 3000, len(answers))
    with pytest.raises(ctdp.InputError, match="weight_type"):
        ctdp.mca(answers, weights=weights)
    ctdp.mca(answers, weights=weights, weight_type="survey")


@pytest.mark.filterwarnings("ignore:The row totals depend")  # In one study of 100, by chance.
def test_describe_axes_holds_its_level_with_uneven_masses():
    p_values = []
    for seed in range(30):
        rng = np.random.default_rng(seed)
        counts = rng.poisson(rng.lognormal(2, 1.5, (80, 1)) * rng.gamma(2, 1, (80, 10))) + 1
        unrelated = pd.DataFrame(rng.normal(size=(80, 10))).add_prefix("x")
        found = ctdp.describe_axes(ctdp.ca(counts, ncp=1), unrelated, n=99, seed=seed)
        p_values += found.quantitative["p_value"].tolist()
    assert len(p_values) == 300
    assert np.mean(np.array(p_values) <= 0.05) < 0.09


def test_rv_test_tells_a_link_from_none():
    rng = np.random.default_rng(0)
    gradient = rng.uniform(-1, 1, 50)
    result = ctdp.ca(rng.poisson(30 * (1 + 0.8 * np.outer(gradient, np.linspace(-1, 1, 8)))))
    linked = ctdp.coinertia(result, pd.DataFrame({"a": gradient, "b": rng.normal(size=50)}))
    test = ctdp.rv_test(linked, 99)
    assert test.p_values.tolist() == [0.01]
    assert test.tables()["tests"]["RV"].iloc[0] == linked.rv
    unlinked = [ctdp.coinertia(result, pd.DataFrame(rng.normal(size=(50, 2)))) for _ in range(20)]
    assert sum(ctdp.rv_test(one, 39).significant() for one in unlinked) <= 4
    with pytest.raises(ctdp.InputError, match="coinertia"):
        ctdp.rv_test(result)


def test_a_replicate_that_loses_rare_points_is_not_taken_for_less_noisy():
    """Many rows have one count, and a third of those are empty in each replicate."""
    rejected = 0
    for seed in range(40):
        counts = np.random.default_rng(seed).poisson(0.15, (300, 12))
        table = ctdp.Table(counts[counts.any(axis=1)], col_bands=[6, 6])
        rejected += ctdp.parts_test(table, 39, seed=seed).p_values["within_between"] <= 0.05
    assert rejected <= 6


def test_a_mixture_uses_the_axes_that_the_result_did_not_keep():
    laws = stats.poisson.pmf(np.arange(40), np.array([1, 3, 5, 8, 12, 16, 20, 25])[:, None])
    laws /= laws.sum(axis=1, keepdims=True)
    shares = np.array([0.1, 0.2, 0.05, 0.15, 0.1, 0.2, 0.1, 0.1])
    close(ctdp.mixture(ctdp.ca(laws), pd.Series(shares @ laws)), [shares], 1e-6)


def test_the_chi_square_of_an_axis_needs_large_counts():
    counts = np.random.default_rng(0).poisson(2, (30, 8)) + 1
    assert ctdp.ca(counts).spectrum["p_value"].isna().all()
    assert ctdp.ca(10 * counts).spectrum["p_value"].notna().all()
