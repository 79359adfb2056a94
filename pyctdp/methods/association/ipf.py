"""Iterative proportional fitting of hierarchical log-linear models."""

from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np
from scipy import sparse

from ..._errors import ConvergenceWarning, warn
from ..._options import ensure_fits
from ..._progress import Progress
from ..._typing import Array
from ...engine.partition import ratio

_Terms = Sequence[tuple[int, ...]]
#: An eigenvalue of the design below this, for each cell, is zero.
ROUNDING = 1e-11


def fit(
    counts: Array, start: Array, terms: _Terms, max_iter: int = 1000, tolerance: float = 1e-13
) -> tuple[Array, bool]:
    """Scale ``start`` to the margins of ``counts`` on each term's axes, and say if it converged."""
    others = [tuple(n for n in range(counts.ndim) if n not in term) for term in terms]
    targets = [counts.sum(axis=axes, keepdims=True) for axes in others]
    fitted = np.array(start, dtype=float)
    with Progress("Proportional fitting") as progress:
        for _ in range(max_iter):
            off = 0.0
            for axes, target in zip(others, targets, strict=True):
                margin = fitted.sum(axis=axes, keepdims=True)
                off = max(off, ratio(np.abs(margin - target), margin + target).max())
                fitted *= ratio(target, margin)
            if off <= tolerance:
                return fitted, True
            progress.settle(off, tolerance)
    warn(
        f"Proportional fitting did not converge in {max_iter} rounds: a margin is still off by "
        f"{2 * off:.1e} of itself. With many zeros the estimate may not exist; raise max_iter, or "
        "simplify the model.",
        ConvergenceWarning,
    )
    return fitted, False


def degrees_of_freedom(fitted: Array, terms: _Terms) -> int:
    """The cells that are expected to have counts, less the parameters that they identify."""
    return int((fitted > 0).sum()) - _parameters(fitted > 0, terms)


def _parameters(exists: Array, terms: _Terms) -> int:
    """The number of free parameters that the existing cells can identify."""
    if exists.all():
        effects = {e for term in terms for n in range(len(term) + 1) for e in combinations(term, n)}
        return sum(prod(exists.shape[axis] - 1 for axis in effect) for effect in effects)
    cells = np.nonzero(exists)
    blocks = []
    for term in terms:
        key = np.ravel_multi_index([cells[n] for n in term], [exists.shape[n] for n in term])
        codes = np.unique(key, return_inverse=True)[1]
        blocks.append(sparse.csr_array((np.ones(len(key)), (np.arange(len(key)), codes))))
    # The largest term's indicators are orthogonal, so they are projected out in closed form.
    largest, *rest = sorted(blocks, key=lambda block: -block.shape[1])
    if not rest:
        return int(largest.shape[1])
    design = sparse.hstack(rest, format="csr")
    ensure_fits("Counting the degrees of freedom", design.shape[1], design.shape[1])
    overlap = largest.T @ design
    gram = (design.T @ design - overlap.T @ (overlap / largest.sum(axis=0)[:, None])).toarray()
    return int(largest.shape[1] + (np.linalg.eigvalsh(gram) > ROUNDING * len(key)).sum())
