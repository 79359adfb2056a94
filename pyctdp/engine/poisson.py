"""Exact Poisson counts for large arrays of small means, several times faster than NumPy's.

A mean is a multiple of 1/8 plus a remainder. The first count is looked up in a table of quantiles.
The second comes from thinning a Poisson process of rate 1/8, which touches one cell in eight.
"""

from __future__ import annotations

import functools

import numpy as np
import scipy

from .._typing import Array

#: The means in the table, for each unit and in all; and the equally likely slots of each mean.
_STEPS, _MEANS, _SLOTS = 8, 1024, 1024
#: In the table, a slot that holds more than one count. No count there reaches it.
_MIXED = 255
_CHUNK = 2**17


@functools.cache
def _tables() -> tuple[Array, Array]:
    """The count in each slot, and the distribution functions, each raised by its place."""
    places = np.arange(_MEANS)[:, None]
    cumulative = scipy.special.pdtr(np.arange(_MIXED), places / _STEPS)
    edges = np.arange(_SLOTS + 1) / _SLOTS
    least = np.array([own.searchsorted(edges[:-1], "right") for own in cumulative])
    most = np.array([own.searchsorted(edges[1:], "left") for own in cumulative])
    counts = np.where(least == most, least, _MIXED).astype(np.uint8)
    return counts.ravel(), (cumulative + 2 * places).ravel()


def poisson(means: Array, rng: np.random.Generator) -> Array:
    """A count for each mean, as floats."""
    if means.size < 5000:
        return rng.poisson(means).astype(float)
    flat, out = means.ravel(), np.empty(means.size)
    for start in range(0, len(flat), _CHUNK):
        _draw(flat[start : start + _CHUNK], rng, out[start : start + _CHUNK])
    return out.reshape(means.shape)


def _draw(means: Array, rng: np.random.Generator, out: Array) -> None:
    (table, cumulative), size = _tables(), len(means)
    steps = means * float(_STEPS)
    # NumPy draws the large means, and refuses the impossible ones.
    others = np.flatnonzero(~((steps >= 0) & (steps < _MEANS)))
    steps[others] = 0
    slots = steps.astype(np.int32)
    slots *= _SLOTS
    slots += rng.bit_generator.random_raw(size // 4 + 1).view(np.uint16)[:size] & (_SLOTS - 1)
    out[:] = counts = table.take(slots, mode="wrap")
    place, slot = divmod(slots[mixed := np.flatnonzero(counts == _MIXED)], _SLOTS)
    # Raised by its place, a chance must not round up to 1.
    chances = ((slot + rng.random(len(mixed))) / _SLOTS).clip(max=1 - 1e-12)
    order = (chances := 2 * place + chances).argsort()  # A search in order stays in the cache.
    out[mixed[order]] = cumulative.searchsorted(chances[order], "right") % _MIXED
    events = rng.integers(size, size=rng.poisson(size / _STEPS))
    hit = steps.take(events)
    hit -= np.floor(hit)
    np.add.at(out, events, np.less(rng.random(len(events)), hit, out=hit))
    out[others] = rng.poisson(means[others])
