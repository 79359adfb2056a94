"""Designs that were built to make a test reject too often."""

from functools import partial

import numpy as np
from scipy import sparse

import pyctdp as ctdp

from .levels import N, Outcome


def _outcome(p_values):
    return Outcome({}, np.mean(np.asarray(p_values) <= 0.05), np.nan)


def _overdispersed(rng, means):
    return rng.poisson(means * rng.gamma(1, 1, means.shape))


def constraint_sets_totals(seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=40)
    counts = _overdispersed(rng, 10 * np.outer(np.exp(x), rng.lognormal(0, 1, 20)))
    result = ctdp.cca(counts, {"x": x}, ncp=1)
    return _outcome(ctdp.constraints_test(result, N, seed=seed).p_values)


def small_band_varies_more(seed):
    rng = np.random.default_rng(seed)
    is_small = np.arange(48) < 8
    shapes = np.where(is_small, 2.0, 6.0)[:, None]
    counts = rng.poisson(30 * rng.lognormal(0, 1, 20) * rng.gamma(shapes, 1 / shapes, (48, 20)))
    table = ctdp.Table(counts, row_bands={"small": 8, "large": 40})
    return _outcome(ctdp.parts_test(table, N, unit="rows", seed=seed).p_values["between_within"])


def classes_of_sites(seed):
    rng = np.random.default_rng(seed)
    counts = _overdispersed(rng, 5 * np.outer(np.ones(30), rng.lognormal(0, 1, 20)))
    classes = np.arange(30) % 3
    return _outcome(
        ctdp.describe_classes(classes, frequencies=counts, seed=seed).frequencies["p_value"]
    )


def clumped_sites(seed):
    rng = np.random.default_rng(seed)
    result = ctdp.ca(rng.poisson(rng.gamma(2, 5, (30, 12))), ncp=1)
    return _outcome(ctdp.axes_test(result, N, seed=seed).p_values)


def small_counts(seed):
    rng = np.random.default_rng(seed)
    counts = rng.poisson(np.outer(rng.lognormal(0, 1.5, 20), rng.lognormal(0, 1.5, 8)) / 4)
    return _outcome(ctdp.chi2_test(counts).p_value)


def large_sparse(unit, seed):
    """Words with Zipf's frequencies. By rows, each document favours words of its own."""
    rng = np.random.default_rng(seed)
    n_rows, n_cols = 1500, 800
    shares = 1 / np.arange(5, n_cols + 5)
    rows = np.arange(n_rows).repeat(1 + rng.poisson(rng.lognormal(2.5, 0.6, n_rows)))
    cols = rng.choice(n_cols, len(rows), p=shares / shares.sum())
    times = rng.geometric(0.6, len(rows)) if unit == "rows" else np.ones(len(rows))
    counts = sparse.coo_array((1.0 * times, (rows, cols)), (n_rows, n_cols)).tocsr()
    return _outcome(ctdp.axes_test(ctdp.ca(counts, ncp=1), N, unit=unit, seed=seed).p_values)


LIMITS = {
    name: {"ca": trial}
    for name, trial in {
        "`constraints_test` | Overdispersed rows' totals vary as exp(x)": constraint_sets_totals,
        "`parts_test` by rows | 8 rows of 48 have three times the variance": small_band_varies_more,
        "`describe_classes` | Overdispersed sites, with no unit given": classes_of_sites,
        "`axes_test` | Overdispersed sites, with no unit given": clumped_sites,
        "`chi2_test` | Small and uneven counts": small_counts,
    }.items()
}
LARGE_SPARSE = {
    f"`axes_test`, large and sparse | {unit}": {"ca": partial(large_sparse, unit)}
    for unit in ("counts", "rows")
}
