"""A method fitted again to resampled data, seen on the points of the original fit."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import Protocol

import numpy as np

from ..._errors import collecting
from ..._progress import steps, steps_over
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.fit import Fit
from ...core.selection import Selection
from ...core.supplementary import among
from ...engine import storage
from ...engine.batch import Batch, residuals
from ...engine.partition import ratio
from ...engine.solvers import leading_axes_only
from ...engine.threads import cores, threads
from .draws import NO_MASS

#: Tables up to this many cells are resampled many at a time, in stacks of at most `STACK` cells.
BATCHED = 10_000
STACK = 150_000
LARGE_CELLS = 1_000_000
#: A side longer than this makes the stacks' dense bands too large.
BATCHED_SIDE = 500


def padded(values: Array, count: int) -> Array:
    """The first ``count`` axes, with zeros for those that a replicate lacks."""
    if values.shape[-1] == count:
        return values
    out = np.zeros((*values.shape[:-1], count))
    out[..., : min(count, values.shape[-1])] = values[..., :count]
    return out


def refit(
    fit: Fit,
    replicate: Selection,
    ncp: int,
    at: Sequence[Array | None] = (None, None),
    same_weights: bool = False,
) -> tuple[Fit, list[Array]]:
    """The method on an assembled replicate, and where its points that have counts are in ``fit``.

    ``at`` says which points were drawn, for a side that was resampled. With ``same_weights``, the
    bands keep the weights that were estimated for them.
    """
    replicate = fit.method.transformed(replicate)
    filled = [np.flatnonzero(fit.method.masses(replicate.table, side) > NO_MASS) for side in Side]
    pairs = zip(filled, replicate.table.shape, strict=True)
    active = replicate.take(
        *(None if len(places) == length else places for places, length in pairs)
    )
    kept = [
        places if drawn is None else drawn[places] for places, drawn in zip(filled, at, strict=True)
    ]
    with collecting(), leading_axes_only():
        if same_weights and _has_same_bands(active, fit):
            return fit.method.fit_prepared(active, active, ncp, fit.estimates), kept
        return fit.method.refitted(fit, active, kept, ncp), kept


def _has_same_bands(replicate: Selection, fit: Fit) -> bool:
    pairs = zip(replicate.table.sides, fit.table.sides, strict=True)
    return all(ours.bands.equals(theirs.bands) for ours, theirs in pairs)


def batchable(fit: Fit) -> bool:
    """Whether the engine's kind of model says it all, on a small table of plain counts."""
    table = fit.table
    small = (
        prod(table.shape) <= BATCHED
        and max(table.shape) <= BATCHED_SIDE
        and not storage.is_dask(table.raw)
    )
    return small and fit.geometry.plain and table.coding is None


def stacks(fit: Fit, total: int, label: str) -> Iterator[int]:
    """The sizes of the stacks that make ``total`` replicates."""
    most = max(1, STACK // prod(fit.table.shape))
    return (min(most, total - most * n) for n in steps(label, -(-total // most)))


def in_stacks(
    label: str,
    count: int,
    cells_each: int,
    draw: Callable[[int], Array],
    statistics_of: Callable[[Array], Array],
) -> Array:
    """The statistics of ``count`` replicates, which are analysed on every core.

    Only the calling thread draws them, so the result does not depend on the number of cores.
    """
    stack_size = max(1, STACK // cells_each)
    sizes = [min(stack_size, count - start) for start in range(0, count, stack_size)]
    n_at_once = cores()
    values: list[Array] = []
    with threads(len(sizes)) as each:
        for start in steps_over(label, range(0, len(sizes), n_at_once)):
            drawn = [draw(size) for size in sizes[start : start + n_at_once]]
            values.extend(each(statistics_of, drawn))
    return np.concatenate(values)


def batch_of(fit: Fit, counts: Array) -> Batch:
    geometry = fit.geometry
    return Batch(geometry.kind, counts, (geometry.partition(ROWS), geometry.partition(COLS)))


class Replicates(Protocol):
    """Arrays run over replicates, then the original points. An absent point has zeros."""

    singular: Array
    coord: list[Array]
    weights: list[Array]

    def transition(self, side: Side, standard: Array) -> Array:
        """A side's points on the axes that standard coordinates of the other side define."""

    def supplementary(self, side: Side, standard: Array) -> tuple[Array, Array] | None:
        """The same for its supplementary points, and which of them have counts."""


class SingleReplicate:
    """A single replicate of any method."""

    def __init__(self, fit: Fit, again: Fit, kept: Sequence[Array]) -> None:
        self.fit = fit
        self.again = again
        self.kept = kept
        count = fit.axes.count
        self.singular = padded(again.axes.singular, count)[None]
        self.coord = [self._spread(s, padded(again.axes.coord[s], count)) for s in Side]
        pairs = zip(kept, again.geometry.weights, fit.table.shape, strict=True)
        self.weights = [np.bincount(*one)[None] for one in pairs]

    def _spread(self, side: Side, values: Array) -> Array:
        out = np.zeros(
            (values.shape[1], self.fit.table.shape[side])
        )  # Stored axis by axis, like a fit's coordinates.
        for line, axis_values in zip(out, values.T, strict=True):
            line[self.kept[side]] = axis_values
        return out.T[None]

    def transition(self, side: Side, standard: Array) -> Array:
        return self._spread(side, self.again.transition(side, standard[0, self.kept[side.other]]))

    def supplementary(self, side: Side, standard: Array) -> tuple[Array, Array] | None:
        known = self.fit.selection.sup[side]
        points = self.again.selection.sup[side]
        if known is None or points is None:
            return None
        geometry = self.again.geometry
        at = among(points.row_labels, known.row_labels)
        vectors = (
            standard[0, self.kept[side.other]] * np.sqrt(geometry.weights[side.other])[:, None]
        )
        out = np.zeros((1, known.shape[ROWS], standard.shape[2]))
        with collecting():
            out[0, at] = geometry.project(side, points).dot(vectors)
        return out, np.isin(np.arange(known.shape[ROWS]), at)[None]


class ReplicateBatch:
    """A stack of replicates of a `batchable` fit, with its supplementary points and their bands."""

    def __init__(self, fit: Fit, counts: Array, sup: Sequence[tuple[Array, Array] | None]) -> None:
        self.batch = batch_of(fit, counts)
        self.sup = sup
        self.geometry = fit.geometry
        self.singular, self.coord = self.batch.axes(fit.axes.count)
        self.weights = self.batch.weights

    def transition(self, side: Side, standard: Array) -> Array:
        root_masses, other = (np.sqrt(self.weights[s])[:, :, None] for s in (side, side.other))
        return self.batch.along(side) @ (standard * other) * ratio(1.0, root_masses)

    def supplementary(self, side: Side, standard: Array) -> tuple[Array, Array] | None:
        points = self.sup[side]
        if points is None:
            return None
        present = self.weights[side.other] > 0
        points = points[0] * present[:, None], points[1]
        counts = self.batch.counts.mT if side else self.batch.counts
        parts = self.batch.partitions
        lines = residuals(
            self.geometry.kind_along(side), counts, parts[side], parts[side.other], points
        )
        totals = points[0].sum(axis=2)
        return ratio(lines @ (standard * present[:, :, None]), totals[:, :, None]), totals > 0


def is_large(fit: Fit) -> bool:
    """Whether hundreds of replicates would take minutes."""
    return bool(prod(fit.table.shape) > LARGE_CELLS)
