"""The data of a fit, drawn again by their own unit."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from math import prod
from typing import Any, cast

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count, collecting
from ..._options import ensure_fits, fits
from ..._progress import steps
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, Counts
from ...core.calls import need_bands
from ...core.fit import Fit
from ...core.selection import Selection, refuse_if_imputed
from ...core.supplementary import band_codes, not_empty
from ...engine import storage
from ...engine.partition import ratio
from ...table.labels import Labels
from ...table.stacked import Stacked
from .draws import draw, draw_many, rearranged, unlinked, within_bands
from .replicates import (
    BATCHED,
    ReplicateBatch,
    Replicates,
    SingleReplicate,
    batchable,
    is_large,
    refit,
    stacks,
)
from .units import Derived, sample_size


def _side(cloud: str) -> Side:
    return Side(cloud.startswith("col"))


def _points(fit: Fit, cloud: str) -> Stacked:
    """The table that counts the points of "row", "col", "row_sup" or "col_sup"."""
    if cloud.endswith("sup"):
        return cast(Stacked, fit.assembled.sup[_side(cloud)])
    return fit.assembled.table


class CountSampler:
    """Each observation falls in one cell, independently of the others."""

    def __init__(self, fit: Fit, size: int | None, rng: np.random.Generator) -> None:
        self.fit = fit
        self.rng = rng
        self.derived = Derived.of(fit.assembled.table)
        if self.derived is None:
            self.sample = fit.assembled.table
        else:
            self.sample = self.derived.sample
        self.size = sample_size(self.sample, size)
        self.sides = list(Side)

    def selection(self, counts: Counts, signed: bool = False) -> Selection:
        """The table to analyse, for these counts in place of the sample's."""
        sample = self.sample.with_counts(counts, signed)
        if self.derived is None:
            return Selection(sample)
        return self.derived.selection(sample)

    def _share(self, points: Stacked) -> int:
        """The observations of supplementary points, on the scale of the active ones."""
        return max(1, round(points.total * self.size / self.sample.total))

    def observations(self, cloud: str) -> Array:
        """How many observations each point of a cloud is the mean of."""
        table = _points(self.fit, cloud)
        if cloud.endswith("sup"):
            totals = table.margins.rows
        elif self.fit.method.transforms:
            totals = table.totals(_side(cloud))
        else:
            totals = self.fit.geometry.totals(_side(cloud))
        return totals * self.size / self.sample.total

    def _drawn(self, table: Stacked, size: int) -> Counts:
        counts = draw(table.raw, table.total, size, self.rng)
        if self.fit.method.transforms or self.fit.method.sampling.depends_on_scale:
            # A transform, or a pseudocount, acts on the scale of the table and not of the sample.
            return counts * (table.total / size)
        return counts

    def _one(self) -> SingleReplicate:
        replicate = self.selection(self._drawn(self.sample, self.size))
        if self.derived is None:
            rows, cols = (
                None
                if points is None or points.signed
                else not_empty(
                    points.with_counts(self._drawn(points, self._share(points))),
                    "",
                )
                for points in self.fit.assembled.sup
            )
            replicate = replace(replicate, sup=(rows, cols))
        return SingleReplicate(self.fit, *refit(self.fit, replicate, self.fit.axes.count))

    def _bands_of(self, side: Side) -> Array | None:
        """The bands of the supplementary points; None if some are new."""
        points = self.fit.selection.sup[side]
        if points is None or not self.fit.geometry.centres_on_bands(side):
            return np.zeros(0 if points is None else points.shape[ROWS], np.intp)
        codes, new = band_codes(points.row_labels, self.fit.table.sides[side], side)
        return None if len(new) else codes

    def _stack(self, table: Stacked, size: int, count: int) -> Array:
        return draw_many(storage.dense(table.raw, "Resampling"), size, count, self.rng)

    def replicates(self, n: int) -> Iterator[Replicates]:
        codes: list[Any] = [self._bands_of(side) for side in Side]
        aside = sum(prod(points.shape) for points in self.fit.selection.sup if points is not None)
        if not batchable(self.fit) or aside > BATCHED or any(bands is None for bands in codes):
            for _ in steps("Bootstrap", n):
                with collecting():
                    one = self._one()
                yield one
            return
        for count in stacks(self.fit, n, "Bootstrap"):
            sup = [
                None if points is None else (self._stack(points, self._share(points), count), bands)
                for points, bands in zip(self.fit.selection.sup, codes, strict=True)
            ]
            yield ReplicateBatch(self.fit, self._stack(self.sample, self.size, count), sup)


class PointSampler:
    """Whole rows, or whole columns, were sampled within their bands."""

    def __init__(self, fit: Fit, side: Side, size: int | None, rng: np.random.Generator) -> None:
        self.fit = fit
        self.side = side
        self.rng = rng
        self.derived = Derived.of(fit.source.table)
        if size is not None and (
            not fit.method.sampling.takes_weights or fit.source.design is not None
        ):
            raise InputError(f"size= is not used: whole {side.noun}s are drawn. Leave it out.")
        if fit.source.survey:
            observed_size = len(fit.source.sizes)
        else:
            observed_size = round(fit.source.sizes.sum())
        self.size = observed_size if size is None else check_count("size", size, 2)
        #: Whether the points of the analysis are those that are drawn.
        self.direct = self.derived is None and fit.selection.groups[side] is None
        self.sides = [side.other] if self.direct else list(Side)

    def observations(self, cloud: str) -> Array:
        """How many sampled points each point of a cloud rests on."""
        if (
            _side(cloud) is self.side
            and (groups := self.fit.selection.groups[self.side]) is not None
        ):
            return np.bincount(groups).astype(float)
        source = self.fit.source
        counted = self.fit.source.table.coding is None
        small = not is_large(self.fit) and fits(3, *self.fit.table.shape)
        if counted and self.direct and small and not cloud.endswith("sup"):
            return self._worth()
        if self.derived is None:
            drawn = self.fit.source.table.shape[self.side]
        else:
            drawn = self.derived.sample.shape[ROWS]
        if source.design is not None:
            drawn = min(source.design.df + 1, source.sizes.sum())
        elif source.survey:
            drawn = source.sizes.sum()
        elif self.fit.method.sampling.takes_weights:
            drawn = self.size
        return np.full(
            _points(self.fit, cloud).shape[ROWS if cloud.endswith("sup") else _side(cloud)],
            float(drawn),
        )

    def _worth(self) -> Array:
        """Satterthwaite's number of sampled rows behind each variance of the other side's points.

        Uneven totals and overdispersion leave a few rows to make most of a variance.
        """
        parts = np.square(self.fit.geometry.operator(self.side).dense())
        parts *= np.square(self.fit.singular_vectors(self.side)[:, :2]).sum(axis=1, keepdims=True)
        # For a sum S of independent parts, the degrees of freedom are 2 E(S)^2 / var(S).
        worth = ratio(2 * parts.sum(axis=0) ** 2, len(parts) * parts.var(axis=0))
        return np.where(worth > 0, worth, np.inf).clip(max=len(parts))

    def _weighted(self) -> Selection:
        """Individuals, each as often as it was drawn."""
        source = self.fit.source
        if source.design is not None:
            return replace(source, weights=source.design.redrawn_weights(self.rng))
        if source.survey:
            chances = np.ones(len(source.sizes))
        else:
            chances = source.sizes
        times = draw(chances, chances.sum(), self.size, self.rng)
        return replace(source, weights=times * source.sizes if source.survey else times)

    def _drawn(self) -> tuple[Selection, Array | None]:
        source = self.fit.source
        side = self.side
        if self.fit.method.sampling.takes_weights:
            return replace(self._weighted(), sup=(None, source.sup[COLS])), None
        if self.derived is not None:
            sample = self.derived.sample
            at = within_bands(sample.row_labels.partition, self.rng)
            return self.derived.selection(rearranged(sample, ROWS, at)), None
        at = within_bands(source.table.sides[side].partition, self.rng)
        table = rearranged(source.table, side, at)
        aside = source.sup[side.other]
        if table.coding is not None:
            coded = table.coding.refitted(oriented := table.along(side))
            if coded is not oriented:
                table = coded.along(side)
        aside = None if aside is None else rearranged(aside, COLS, at)
        return Selection(table, side.pair(None, aside)), at if self.direct else None

    def _refit(self, source: Selection, at: Array | None, ncp: int) -> tuple[Fit, list[Array]]:
        prepared = self.fit.method.assemble(source)
        with collecting():
            rows, cols = (
                None if points is None else not_empty(points, "") for points in prepared.sup
            )
        replicate = replace(prepared, sup=(rows, cols))
        return refit(self.fit, replicate, ncp, self.side.pair(at, None))

    def replicates(self, n: int) -> Iterator[Replicates]:
        return (
            SingleReplicate(self.fit, *self._refit(*self._drawn(), self.fit.axes.count))
            for _ in steps("Bootstrap", n)
        )

    @cached_property
    def _individuals(self) -> Selection:
        """One row for each individual."""
        source = self.fit.source
        if self.derived is not None:
            return Selection(self.derived.sample)
        if not self.fit.method.sampling.takes_weights or source.survey:
            return Selection(
                source.table.along(self.side), weights=source.weights, survey=source.survey
            )
        times = source.sizes
        if (times % 1).any() or times.sum() != self.size:
            times = self._weighted().sizes
        ensure_fits(
            "One line for each individual", self.size, 3 * len(source.table.col_labels.bands)
        )
        counts = storage.take(source.table.raw, np.repeat(np.arange(len(times)), times.astype(int)))
        lines = Labels(pd.RangeIndex(self.size, name="individual"))
        return Selection(
            Stacked.of(
                counts, lines, source.table.col_labels, source.table.signed, source.table.coding
            )
        )

    def unlinked(self) -> Fit:
        """The first axis when each variable is permuted on its own."""
        table = unlinked(self._individuals.table, self.rng)
        if self.derived is not None:
            return self._refit(self.derived.selection(table), None, 1)[0]
        return self._refit(replace(self._individuals, table=table.along(self.side)), None, 1)[0]


class BandSampler(PointSampler):
    """Whole bands were sampled, as loci are from a genome."""

    def __init__(self, fit: Fit, side: Side, size: int | None, rng: np.random.Generator) -> None:
        table = fit.source.table
        need_bands(table, side, f"unit={side.bands!r}")
        refuse_if_imputed(fit.source)
        fit.method.check_drawn_bands(fit, side)
        is_coded = table.coding is not None and (
            table.coding.variables is not None or not table.coding.separable
        )
        if is_coded or fit.selection.groups[side] is not None or len(table.sides[side].bands) < 3:
            raise InputError(
                f"unit={side.bands!r} needs three or more bands of counts, which the method does "
                f"not add up. Use another unit."
            )
        super().__init__(fit, side, size, rng)
        self.members = list(table.sides[side].partition.members())

    def observations(self, cloud: str) -> Array:
        n_points = _points(self.fit, cloud).shape[ROWS if cloud.endswith("sup") else _side(cloud)]
        return np.full(n_points, float(len(self.members)))

    def _drawn(self) -> tuple[Selection, Array | None]:
        source = self.fit.source
        side = self.side
        drawn = [
            self.members[band]
            for band in self.rng.integers(len(self.members), size=len(self.members))
        ]
        at = np.concatenate(drawn)
        # A band that is drawn twice is two bands, each with its own model and weight.
        bands = np.repeat(np.arange(len(drawn)), list(map(len, drawn)))
        labels = Labels(pd.MultiIndex.from_arrays([bands, at], names=["drawn band", "drawn point"]))

        def with_drawn_columns(points: Stacked) -> Stacked:
            return Stacked.of(
                storage.take(points.raw, None, at), points.row_labels, labels, points.signed
            )

        table = with_drawn_columns(source.table.along(side.other)).along(side.other)
        aside = source.sup[side.other]
        return Selection(table, side.pair(None, aside and with_drawn_columns(aside))), at
