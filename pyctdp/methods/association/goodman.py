"""Goodman's RC model by maximum likelihood: log m = row + column + row scores . column scores."""

import numpy as np

from ..._errors import ConvergenceWarning, warn
from ..._progress import Progress
from ..._typing import Array
from ...engine.axes import signs


def _newton(counts: Array, own: Array, other: Array) -> tuple[Array, float]:
    """One damped Newton step of every row's Poisson regression. Column 0 holds the main effects."""
    design = np.column_stack([np.ones(len(other)), other[:, 1:]])

    def fitted(values: Array) -> tuple[Array, Array]:
        logs = (values @ design.T + other[:, 0]).clip(-300, 300)
        return np.exp(logs), (counts * logs - np.exp(logs)).sum(axis=1)

    means, before = fitted(own)
    curvature = np.einsum("ik,ka,kb->iab", means, design, design)
    step = np.einsum(
        "iab,ib->ia", np.linalg.pinv(curvature, hermitian=True), (counts - means) @ design
    )
    size = float(np.abs(step @ design.T).max())
    for _ in range(40):
        worse = fitted(own + step)[1] < before - 1e-12 * np.abs(before)
        if not worse.any():
            break
        step[worse] /= 2
    return own + step, size


def fit_rc(
    counts: Array, row_scores: Array, col_scores: Array, max_iter: int
) -> tuple[Array, Array, Array, Array, bool]:
    """Fitted counts, standardised row and column scores, their association, and convergence."""
    total = counts.sum()
    r, c = counts.sum(axis=1) / total, counts.sum(axis=0) / total
    rows, cols = np.column_stack([np.log(r), row_scores]), np.column_stack([np.log(c), col_scores])
    with Progress("RC model") as progress:
        for _ in range(max_iter):
            rows, one = _newton(counts / total, rows, cols)
            cols, other = _newton(counts.T / total, cols, rows)
            progress.settle(max(one, other), 1e-12)
            if max(one, other) < 1e-12:
                break
    products = rows[:, 1:] @ cols[:, 1:].T
    fitted = np.exp((products + rows[:, :1] + cols[:, 0]).clip(-300, 300))
    converged = bool(max(one, other) < 1e-12 and (fitted > 1e-12 * np.outer(r, c)).all())
    if not converged:
        warn(
            f"The RC model did not converge in {max_iter} rounds. With empty cells its scores can "
            "grow without end: merge rare categories, lower ncp, or raise max_iter.",
            ConvergenceWarning,
        )
    products -= r @ products
    products -= (products @ c)[:, None]
    u, values, vt = np.linalg.svd(products * np.sqrt(np.outer(r, c)), full_matrices=False)
    count = row_scores.shape[1]
    by = signs(vt[:count].T)
    scores = u[:, :count] * by / np.sqrt(r)[:, None], vt[:count].T * by / np.sqrt(c)[:, None]
    return fitted * total, *scores, values[:count], converged
