"""Test values: p-values as normal quantiles, computed in logarithms so that they stay finite."""

import numpy as np
import scipy

from .._typing import Array
from .partition import ratio

#: A term below this share of its sum changes no digit of it.
LAST_TERM = 1e-17
#: A group that lacks less than this share of the total is the whole.
NOTHING_LEFT = 1e-9


def _log_choose(n: Array, k: Array) -> Array:
    return -scipy.special.betaln(k + 1, n - k + 1) - np.log1p(n)


def hypergeometric(
    seen: Array, drawn: Array, marked: Array, total: float, rule: str
) -> tuple[Array, Array]:
    """Test values and p-values for ``seen`` marked items among ``drawn``, out of ``total``.

    With T the probability of a count at least as far on the same side, the two-sided p-value is
    T under the rule "half", 2 T under "full", and 2 T less the count's own probability under "mid".
    """
    seen, drawn, marked = (np.array(a, float) for a in np.broadcast_arrays(seen, drawn, marked))
    # A count that is just as expected is below for FactoMineR's catdes, and above for FactoClass.
    above = (np.greater if rule == "mid" else np.greater_equal)(seen * total, drawn * marked)
    # Below expectation, the tail is the upper one of the unmarked items.
    x = np.where(above, seen, drawn - seen).ravel()
    m = np.where(above, marked, total - marked).ravel()
    n = drawn.ravel()
    point = (
        _log_choose(m, x) + _log_choose(total - m, n - x) - _log_choose(np.full(len(n), total), n)
    )
    sums = np.ones(len(x))
    terms = np.ones(len(x))
    live = np.arange(len(x))
    while len(live):
        terms = terms * (m - x) * (n - x) / ((x + 1) * (total - m - n + x + 1))
        sums[live] += terms
        going = terms > LAST_TERM * sums[live]
        live = live[going]
        terms = terms[going]
        m = m[going]
        n = n[going]
        x = x[going] + 1
    log_p = (point + np.log({"half": sums, "full": 2 * sums, "mid": 2 * sums - 1}[rule])).reshape(
        seen.shape
    )
    if rule == "mid":
        # Between the mean and the median, the other tail is the smaller.
        is_other_tail = log_p > 0
        log_p[is_other_tail] = np.log((2 - np.exp(log_p[is_other_tail])).clip(1e-300))
    log_p = np.minimum(log_p, 0)
    return np.where(above, -1, 1) * scipy.special.ndtri_exp(log_p - np.log(2)), np.exp(log_p)


def mean_test_values(means: Array, sizes: Array, total: float, spread: Array) -> Array:
    """A group's centred mean over its standard error, were it drawn without replacement."""
    rest = np.where(total - sizes > NOTHING_LEFT * total, total - sizes, 0)
    return ratio(means, spread) * np.sqrt(ratio(sizes * max(total - 1, 0), rest))


def correlations(variables: Array, axes: Array, weights: Array) -> tuple[Array, Array]:
    """Weighted correlations, variables x axes, and the number of values that each variable has."""
    coefficients = np.zeros((variables.shape[1], axes.shape[1]))
    known = np.isfinite(variables)
    for n, at in enumerate(known.T):
        if at.any() and np.ptp(variables[at, n]):
            shares = weights[at] / weights[at].sum()
            x = variables[at, n] - shares @ variables[at, n]
            y = axes[at] - shares @ axes[at]
            coefficients[n] = ratio((shares * x) @ y, np.sqrt((shares @ x**2) * (shares @ y**2)))
    return coefficients.clip(-1, 1), known.sum(axis=0)


def rank_correlations(variables: Array, axes: Array, weights: Array) -> tuple[Array, Array]:
    """The same on ranks, which are taken among the values that each variable has."""
    from scipy.stats import rankdata

    coefficients = np.zeros((variables.shape[1], axes.shape[1]))
    known = np.isfinite(variables)
    for n, at in enumerate(known.T):
        ranks = rankdata(variables[at, n : n + 1], axis=0), rankdata(axes[at], axis=0)
        coefficients[n] = correlations(*ranks, weights[at])[0][0]
    return coefficients, known.sum(axis=0)


def explained_p(r2: Array, groups: Array | int, size: Array | int) -> Array:
    """The p-value of the F test of a share of variance; 1 where there is nothing to test."""
    between = np.subtract(groups, 1)
    within = np.subtract(size, groups)
    p = scipy.special.betainc(
        np.maximum(within, 1) / 2, np.maximum(between, 1) / 2, (1 - r2).clip(0, 1)
    )
    return np.where((between > 0) & (within > 0), p, 1.0)
