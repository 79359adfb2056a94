"""The cross-product of a residual table's columns."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._compiled import kernels
from .._options import ensure_fits
from .._typing import Array
from . import tasks
from .model import Model
from .partition import Partition
from .residual import Residual
from .storage import is_sparse

#: A column's sum of squares below this share of its terms has lost too many digits.
CANCELLED = 1e-4


def cross_product(z: Residual) -> tuple[Array, Array]:
    """Z'Z, and the rows' sums of squares.

    Where the model fits each row's total in many small bands, as with codons, Z has as many fewer
    dimensions, and the product is taken in those that are left.
    """
    width = z.shape[1]
    ensure_fits("The cross-product", width, width, remedy="Ask for fewer axes")
    if _has_few_dimensions(z):
        basis = _contrasts(z.model.cols, z.b)
        inner, squares = _added(z, tasks.gram_of_scores, *z.model.folded(basis * z.b[:, None]))
        product, terms = basis @ inner @ basis.T, (abs(basis) @ np.sqrt(inner.diagonal())) ** 2
        if (product.diagonal() >= CANCELLED * terms).all():
            return product, squares
    elif kernels and z.model.within is None and _is_tall(z):  # The kernel passes over the zeros.
        return _added(z, tasks.gram_of_scores, z.model, np.diag(z.b))
    return _added(z, tasks.gram, z.model, z.b)


def _added(z: Residual, task: Any, model: Model, operand: Array) -> tuple[Array, Array]:
    product, squares = np.zeros((operand.shape[-1],) * 2), []
    for part, by_row in z.passes.map("Cross-product", task, [z.codes, z.a], model, operand):
        product += part
        squares.append(by_row)
    return product, np.concatenate(squares)


def _is_tall(z: Residual) -> bool:
    """Whether the table is dense and narrow, and its bands long enough to repay their vectors."""
    height, width = z.shape
    return not is_sparse(z.counts) and width <= 128 and height >= 8 * width * z.rows.size


def _has_few_dimensions(z: Residual) -> bool:
    cols, within = z.model.cols, z.model.within
    if within is None or not _is_tall(z) or not cols.size < z.shape[1] <= 4 * cols.size:
        return False
    # A block with no total has no shares, so its residuals need not add up to zero.
    return bool((cols.across(within) > 0.5).all())


def _contrasts(cols: Partition, b: Array) -> Array:
    """An orthonormal basis of the vectors that, divided by ``b``, add up to zero in every band.

    It is a reflection of each band onto its heaviest column, which keeps the light ones' digits.
    """
    order = np.lexsort((b, cols.codes))
    pivots = order[np.searchsorted(cols.codes[order], cols.codes)]
    normal = b[pivots] / b
    normal /= np.sqrt(cols.sums(normal**2))[cols.codes]
    normal += (heaviest := pivots == np.arange(len(b)))
    basis = np.eye(len(b)) - (pivots == pivots[:, None]) * np.outer(normal, normal / normal[pivots])
    return basis[:, ~heaviest]
