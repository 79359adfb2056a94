"""Sums over dense rows that share a model: by a compiled kernel where one suits, else by NumPy."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from .._compiled import kernels
from .._typing import Array
from .model import BandModel
from .partition import Partition
from .products import plain_dot


def compiled_for(rows: Any) -> bool:
    """Whether the kernels that read whole rows are built, and these lie as they need."""
    dense = isinstance(rows, np.ndarray) and rows.flags.c_contiguous and rows.flags.aligned
    return bool(kernels) and dense


def scaled_dot(rows: Any, vectors: Array, scales: Array) -> Array:
    """``diag(scales) rows @ vectors``."""
    (height, width), count = rows.shape, vectors.shape[1]
    if not (compiled_for(rows) and height >= 4 and width <= 256 and count <= 6):
        return operator.imul(plain_dot(rows, vectors), scales[:, None])
    six, out = np.zeros((width, 6)), np.empty((count, height))
    six[:, :count] = vectors
    kernels.few(rows, six, np.ascontiguousarray(scales), out)
    return out.T


def scorer(model: BandModel, vectors: Array) -> Callable[[Array, Array], tuple[Array, Array]]:
    """From rows and their scales to their residual times the vectors, and its sums of squares.

    There are up to 128 columns, and the kernel gains where each vector lies within a band.
    """
    own = BandModel(model.cols, model.within, None).fold(vectors)
    shifts = np.zeros(own.shape[1]) if model.profile is None else model.profile @ vectors

    def scored(rows: Array, scales: Array) -> tuple[Array, Array]:
        if kernels and len(rows) >= 16:
            out, squares = np.empty((len(shifts), len(rows))), np.empty(len(rows))
            kernels.scores(rows, own.T.copy(), shifts, np.ascontiguousarray(scales), out, squares)
            return out.T, squares
        out = scaled_dot(rows, own - shifts, scales)
        return out, np.vecdot(out, out)

    return scored


def dense_squares(
    rows: Array, model: BandModel, masses: Array, weights: Array, split: Partition
) -> tuple[Array, Array]:
    """Sums of the squared residual: of each row by ``split``, weighted; and of each column."""
    bands = split if model.within is None else model.cols
    if compiled_for(rows) and bands.adjacent and (split.size == 1 or split is bands):
        terms = [0 * weights if own is None else own for own in (model.within, model.profile)]
        across, down = np.empty((len(rows), bands.size)), np.zeros((2, len(weights)))
        edges = np.append(0, bands.sizes).cumsum()
        kernels.squares(rows, edges, np.array([*terms, weights]), masses, across, down)
        return across if split is bands else across.sum(axis=1, keepdims=True), down[0]
    strip = model.residual(rows)
    np.square(strip, out=strip)
    across = np.dot(strip, weights)[:, None] if split.size == 1 else split.across(strip * weights)
    return across, np.dot(masses, strip) * weights
