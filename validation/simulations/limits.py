"""Designs in which a published test rejects too often, each with the remedy that we advise."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import sparse

import pyctdp as ctdp

from .levels import N, Outcome


def _outcome(p_values):
    return Outcome({}, np.mean(np.asarray(p_values) <= 0.05), np.nan)


def _overdispersed(rng, means):
    return rng.poisson(means * rng.gamma(1, 1, means.shape))


def _profiles(counts):
    return counts / counts.sum(axis=1, keepdims=True).clip(1)


def constraint_sets_totals(has_remedy, seed):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=40)
    counts = _overdispersed(rng, 10 * np.outer(np.exp(x), rng.lognormal(0, 1, 20)))
    result = ctdp.cca(_profiles(counts) if has_remedy else counts, {"x": x}, ncp=1)
    return _outcome(ctdp.constraints_test(result, N, seed=seed).p_values)


def small_band_varies_more(has_remedy, seed):
    rng = np.random.default_rng(seed)
    is_small = np.arange(48) < 8
    shapes = np.where(is_small, 2.0, 6.0)[:, None]
    counts = rng.poisson(30 * rng.lognormal(0, 1, 20) * rng.gamma(shapes, 1 / shapes, (48, 20)))
    n_rows = 16 if has_remedy else 48
    table = ctdp.Table(counts[:n_rows], row_bands={"small": 8, "large": n_rows - 8})
    return _outcome(ctdp.parts_test(table, N, unit="rows", seed=seed).p_values["between_within"])


def rare_points(has_remedy, seed):
    """A model of the user's own has no test with fixed margins."""
    rng = np.random.default_rng(seed)
    counts = rng.poisson(np.outer(rng.lognormal(0, 1.5, 60), rng.lognormal(0, 0.3, 10)) / 2)
    least = 10 if has_remedy else 1
    table = ctdp.Table(counts[counts.sum(axis=1) >= least])
    result = ctdp.model_ca(table, "[A][B]", ncp=1)
    return _outcome(ctdp.axes_test(result, N, seed=seed).p_values)


def classes_of_sites(has_remedy, seed):
    rng = np.random.default_rng(seed)
    counts = _overdispersed(rng, 5 * np.outer(np.ones(30), rng.lognormal(0, 1, 20)))
    classes = np.arange(30) % 3
    if has_remedy:
        found = ctdp.describe_classes(classes, pd.DataFrame(_profiles(counts))).quantitative
    else:
        found = ctdp.describe_classes(classes, frequencies=counts, convention="factominer")
        found = found.frequencies
    return _outcome(found["p_value"])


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


#: Each takes whether the remedy is applied.
LIMITS = {
    "`constraints_test`; the totals of overdispersed rows vary as exp(x)": constraint_sets_totals,
    "`parts_test` by rows; 8 rows of 48 have three times the variance": small_band_varies_more,
    "`axes_test` of `model_ca`; many rows have under 10 counts": rare_points,
    "`describe_classes(frequencies=)`; overdispersed sites": classes_of_sites,
}
LARGE_SPARSE = {
    f"`axes_test`, large and sparse | {unit}": {"ca": partial(large_sparse, unit)}
    for unit in ("counts", "rows")
}
