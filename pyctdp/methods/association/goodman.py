"""Goodman's RC model by maximum likelihood: log m = row + column + row scores . column scores."""

import numpy as np

from ..._errors import ConvergenceError
from ..._progress import Progress
from ..._typing import Array
from ...engine.axes import signs

#: The fit has converged when no logarithm of a count moves by more than this.
SETTLED = 1e-12
#: A likelihood or an expected count is not trusted beyond this share of its size.
ROUNDING = 1e-12


def _newton(counts: Array, scores: Array, other: Array, span: Array | None) -> tuple[Array, float]:
    """One damped Newton step of every row's Poisson regression. Column 0 holds the main effects.

    The rows' scores move within ``span``, if there is one.
    """
    design = np.column_stack([np.ones(len(other)), other[:, 1:]])

    def fitted(values: Array) -> tuple[Array, Array]:
        logs = (values @ design.T + other[:, 0]).clip(-300, 300)
        gains = (counts * logs - np.exp(logs)).sum(axis=1)
        return np.exp(logs), gains if span is None else np.full(len(gains), gains.sum())

    means, before = fitted(scores)
    curvature = np.einsum("ik,ka,kb->iab", means, design, design)
    slope = (counts - means) @ design
    if span is None:
        step = np.einsum("iab,ib->ia", np.linalg.pinv(curvature, hermitian=True), slope)
    else:
        step = _within(span, curvature, slope)
    size = float(np.abs(step @ design.T).max())
    for _ in range(40):
        worse = fitted(scores + step)[1] < before - ROUNDING * np.abs(before)
        if not worse.any():
            break
        step[worse] /= 2
    return scores + step, size


def _within(span: Array, curvature: Array, slope: Array) -> Array:
    """The step when the scores are ``span @ B``. Each row's main effect is solved for first."""
    lead = curvature[:, 0, 1:] / curvature[:, :1, 0]
    rest = curvature[:, 1:, 1:] - lead[:, :, None] * curvature[:, :1, 1:]
    pull = span.T @ (slope[:, 1:] - lead * slope[:, :1])
    system = np.einsum("ip,iab,iq->paqb", span, rest, span, optimize=True).reshape(pull.size, -1)
    scores = span @ (np.linalg.pinv(system, hermitian=True) @ pull.ravel()).reshape(pull.shape)
    return np.column_stack([slope[:, 0] / curvature[:, 0, 0] - (lead * scores).sum(axis=1), scores])


def fit_rc(
    counts: Array,
    row_scores: Array,
    col_scores: Array,
    max_iter: int,
    spans: tuple[Array | None, Array | None] = (None, None),
) -> tuple[Array, Array, Array, Array]:
    """Fitted counts, standardised row and column scores, and their association."""
    total = counts.sum()
    r = counts.sum(axis=1) / total
    c = counts.sum(axis=0) / total
    rows = np.column_stack([np.log(r), row_scores])
    cols = np.column_stack([np.log(c), col_scores])
    with Progress("RC model") as progress:
        for _ in range(max_iter):
            rows, one = _newton(counts / total, rows, cols, spans[0])
            cols, other = _newton(counts.T / total, cols, rows, spans[1])
            progress.settle(max(one, other), SETTLED)
            if max(one, other) < SETTLED:
                break
    products = rows[:, 1:] @ cols[:, 1:].T
    fitted = np.exp((products + rows[:, :1] + cols[:, 0]).clip(-300, 300))
    converged = bool(max(one, other) < SETTLED and (fitted > ROUNDING * np.outer(r, c)).all())
    if not converged:
        raise ConvergenceError(
            f"The RC model did not converge in {max_iter} rounds. With empty cells its scores can "
            "grow without end: merge rare categories, lower ncp, or use ca. If the table has no "
            "empty cell, raise max_iter."
        )
    products -= r @ products
    products -= (products @ c)[:, None]
    u, values, vt = np.linalg.svd(products * np.sqrt(np.outer(r, c)), full_matrices=False)
    count = row_scores.shape[1]
    by = signs(vt[:count].T)
    scores = u[:, :count] * by / np.sqrt(r)[:, None], vt[:count].T * by / np.sqrt(c)[:, None]
    return fitted * total, *scores, values[:count]
