"""The rules that make every solver give the same axes: rank, ties and signs."""

import functools
from collections.abc import Callable
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from .._typing import Array

#: A singular value below this share of the scaled counts' norm is rounding noise.
NOISE = 1e-12
#: So is one below this share of the first singular value.
NEGLIGIBLE = 1e-10
#: Singular values closer than this, relatively, are tied.
TIE = 1e-10
#: So are those closer than this share of the scaled counts' norm, which is their rounding.
ROUNDING = 1e-14
#: Entries of an axis that are this close, relatively, are equally large. No solver errs by more.
EQUAL_ENTRIES = 1e-7

Probe: TypeAlias = Callable[[int], Array]


def rank_of(singular: Array, scale: float) -> int:
    """How many of the singular values are not noise."""
    return int((singular > max(NOISE * scale, NEGLIGIBLE * singular.max(initial=0))).sum())


def probes(length: int, count: int) -> Array:
    """Fixed vectors in general position. More of them extend, and never change, the first."""
    raw = np.random.PCG64(2013).random_raw((count, length))
    return (raw / 2.0**63 - 1).T


@functools.lru_cache(4)
def positive_probe(length: int) -> Array:
    """Fixed weights, under which different counts almost never have the same sum."""
    return 1.5 + probes(length, 1)[:, 0]


def tie_groups(singular: Array, scale: float) -> list[tuple[int, int]]:
    """The runs of equal singular values, as (start, stop)."""
    apart = -np.diff(singular) > TIE * singular[:-1] + ROUNDING * scale
    return list(pairwise([0, *(np.flatnonzero(apart) + 1).tolist(), len(singular)]))


def untied(singular: Array, vectors: Array, count: int, scale: float, probe: Probe) -> Array:
    """The combinations of ``vectors`` that make the first ``count`` axes.

    Any rotation of tied axes is as good as another. Ours are the projections of the probes on
    the tied subspace, made orthonormal in turn. ``probe(k)`` gives the first k of them.
    """
    mix = np.eye(vectors.shape[1], count)
    for start, stop in tie_groups(singular, scale):
        if start < count and stop - start > 1:
            kept = min(stop, count) - start
            seen = vectors[:, start:stop].T @ probe(kept)
            mix[start:stop, start : start + kept] = np.linalg.qr(seen)[0]
    return mix


def signs(vectors: Array) -> Array:
    """For each axis, the sign that makes its largest entry positive; the first among equals."""
    if not vectors.size:
        return np.ones(vectors.shape[1])
    size = np.abs(vectors)
    leader = np.argmax(size >= size.max(axis=0) * (1 - EQUAL_ENTRIES), axis=0)
    return np.where(vectors[leader, np.arange(vectors.shape[1])] < 0, -1.0, 1.0)
