"""Iterative proportional fitting of hierarchical log-linear models."""

from collections.abc import Sequence
from itertools import combinations
from math import prod

import numpy as np
import scipy
from scipy import sparse

from ..._errors import ConvergenceError
from ..._options import ensure_fits
from ..._progress import Progress
from ..._typing import Array
from ...engine.partition import ratio

_Terms = Sequence[tuple[int, ...]]
#: An eigenvalue of the design below this, for each cell, is zero.
ROUNDING = 1e-11
#: The fit has converged when no margin is off by more than this share.
SETTLED = 1e-13


def fit(
    counts: Array, start: Array, terms: _Terms, max_iter: int = 1000, tolerance: float = SETTLED
) -> Array:
    """Scale ``start`` to the margins of ``counts`` on each term's axes."""
    fitted = _scaled(counts, start, terms, max_iter, tolerance)
    if fitted is None and (start[counts == 0] > 0).any():
        # Some empty cells may tend to zero, ever more slowly. Their limit is set at once.
        start = start * _can_be_positive(counts, start > 0, terms)
        fitted = _scaled(counts, start, terms, max_iter, tolerance)
    if fitted is None:
        raise ConvergenceError(
            f"Proportional fitting did not converge in {max_iter} rounds. Raise max_iter, or "
            "simplify the model."
        )
    return fitted


def _scaled(
    counts: Array, start: Array, terms: _Terms, max_iter: int, tolerance: float
) -> Array | None:
    """None if it does not converge."""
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
                return fitted
            progress.settle(off, tolerance)
    return None


def _can_be_positive(counts: Array, exists: Array, terms: _Terms) -> Array:
    """The cells that are positive in some table with the same margins.

    A change of the counts keeps the margins if the design maps it to zero, and it may not lower an
    empty cell. A linear programme finds the change that raises the most empty cells.
    """
    design = sparse.hstack(_indicators(exists, terms), format="csr").T
    is_empty = counts[exists] == 0
    n_empty = int(is_empty.sum())
    # An empty cell's change has two parts: one up to 1, which is rewarded, and any rest.
    changes = sparse.hstack([design[:, is_empty], design])
    lowest = np.r_[np.zeros(n_empty), np.where(is_empty, 0, -np.inf)]
    highest = np.r_[np.ones(n_empty), np.full(len(is_empty), np.inf)]
    costs = np.r_[-np.ones(n_empty), np.zeros(len(is_empty))]
    solution = scipy.optimize.linprog(
        costs, A_eq=changes, b_eq=np.zeros(design.shape[0]), bounds=np.c_[lowest, highest]
    )
    is_positive = exists.copy()
    is_positive[exists & (counts == 0)] = solution.x[:n_empty] > 0.5
    return is_positive


def _indicators(exists: Array, terms: _Terms) -> list[sparse.csr_array]:
    """For each term, the existing cells by the cells of its margin."""
    cells = np.nonzero(exists)
    blocks = []
    for term in terms:
        key = np.ravel_multi_index([cells[n] for n in term], [exists.shape[n] for n in term])
        codes = np.unique(key, return_inverse=True)[1]
        blocks.append(sparse.csr_array((np.ones(len(key)), (np.arange(len(key)), codes))))
    return blocks


def degrees_of_freedom(fitted: Array, terms: _Terms) -> int:
    """The cells that are expected to have counts, less the parameters that they identify."""
    return int((fitted > 0).sum()) - _parameters(fitted > 0, terms)


def _parameters(exists: Array, terms: _Terms) -> int:
    """The number of free parameters that the existing cells can identify."""
    if exists.all():
        effects = {e for term in terms for n in range(len(term) + 1) for e in combinations(term, n)}
        return sum(prod(exists.shape[axis] - 1 for axis in effect) for effect in effects)
    blocks = _indicators(exists, terms)
    # The largest term's indicators are orthogonal, so they are projected out in closed form.
    largest, *rest = sorted(blocks, key=lambda block: -block.shape[1])
    if not rest:
        return int(largest.shape[1])
    design = sparse.hstack(rest, format="csr")
    ensure_fits("Counting the degrees of freedom", design.shape[1], design.shape[1])
    overlap = largest.T @ design
    gram = (design.T @ design - overlap.T @ (overlap / largest.sum(axis=0)[:, None])).toarray()
    return int(largest.shape[1] + (np.linalg.eigvalsh(gram) > ROUNDING * exists.sum()).sum())
