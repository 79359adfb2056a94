"""Groups with many levels take little time and memory."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import pyctdp as ctdp

from ..helpers import close


def test_the_additive_part_is_the_least_squares_fit_and_needs_no_column_for_each_household():
    rng = np.random.default_rng(0)
    result = ctdp.ca(rng.poisson(8, (1500, 4)) + 1, ncp=2)
    groups = pd.DataFrame({"home": rng.permutation(1500) % 300, "age": rng.integers(5, size=1500)})
    groups = groups.astype("category")
    roots = np.sqrt(result.row.mass.to_numpy())[:, None]
    design = pd.get_dummies(groups).to_numpy(float) * roots
    fitted = design @ np.linalg.lstsq(design, result.row.coord.to_numpy() * roots)[0]
    with ctdp.set_options(max_bytes=500_000):
        parts = ctdp.group_variance(result, groups).variance
    close(parts.loc["additive"].to_numpy(), (fitted**2).sum(axis=0))


def test_couples_are_tested_among_all_pairs_and_within_max_bytes():
    result = ctdp.ca(np.random.default_rng(0).poisson(8, (60, 4)) + 1)
    couples = pd.Categorical(np.arange(60) // 2)
    x = result.row.coord.to_numpy()[:, 0]
    x = x - x.mean()
    of_pairs = np.abs([sum(pair) for pair in combinations(x, 2)])
    expected = [(of_pairs >= abs(own) - 1e-12).mean() for own in x.reshape(30, 2).sum(axis=1)]
    tests = ctdp.typicality_test(result, couples, axes=1).by_axis
    close(tests.xs("Dim 1", level="axis")["p_value"].to_numpy(), expected)
    with ctdp.set_options(max_bytes=20_000), pytest.raises(ctdp.InputError, match="max_bytes"):
        ctdp.typicality_test(result, couples)
