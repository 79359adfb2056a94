"""A table of respondents, drawn again by its own design."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, cast

import numpy as np

from ..._errors import InputError, collecting
from ..._progress import steps
from ..._sides import COLS, ROWS, Side
from ..._typing import Array
from ...core.factor_result import Described
from ...core.fit import Fit
from ...core.selection import Selection
from ...core.supplementary import not_empty
from ...engine import storage
from ...engine.partition import Partition, ratio
from ...table.sampled import SampledUnits
from ...table.stacked import Stacked
from ...table.survey_design import SurveyDesign
from ...table.variables.given import column_of, single
from .replicates import ReplicateBatch, Replicates, SingleReplicate, batchable, refit, stacks


def with_counts_of(table: Stacked, units: SampledUnits) -> Stacked:
    """The table that these units add up to, under the same labels."""
    counts = units.counts()
    summed = table.with_counts(counts if storage.is_sparse(table.raw) else counts.toarray())
    summed.sampled = units
    return summed


def with_clusters(fit: Fit, clusters: Any, side: Side = ROWS) -> Fit:
    """The same fit, knowing that the points of a side were drawn in these clusters."""
    source = fit.source
    table = source.table
    if table.respondents is not None or source.design is not None:
        raise InputError("This analysis already knows how it was sampled. Leave clusters= out.")
    points = Described(table.sides[side], source.given[side])
    if isinstance(clusters, str) and clusters in points.labels.names:
        labels = points.labels.index.get_level_values(clusters).to_series()
    elif isinstance(clusters, str) and clusters in getattr(table.notes[side], "columns", ()):
        labels = cast(Any, table.notes[side])[clusters]
    else:
        labels = column_of(single(clusters, "clusters", points.labels).on(*points))
    weights = np.ones(len(labels)) if source.weights is None else source.weights
    design = SurveyDesign.of(weights, labels, None)
    if fit.method.sampling.takes_weights:
        return replace(
            fit, source=replace(source, design=design, survey=source.weights is not None)
        )
    if table.coding is not None and table.coding.sample is not None:
        raise InputError("The points of this coded table are no individuals. Leave clusters= out.")

    # Clusters that each lie in one band were drawn within the bands, as single points are.
    bands = points.labels.partition
    band_of_cluster = np.zeros(design.clusters.size, int)
    band_of_cluster[design.clusters.codes] = bands.codes
    is_nested = np.array_equal(band_of_cluster[design.clusters.codes], bands.codes)
    if is_nested and fit.geometry.centres_on_bands(side) and np.bincount(band_of_cluster).min() > 1:
        design = replace(design, stratum_codes=band_of_cluster)

    def remembering(counts: Stacked, own_side: Side) -> Stacked:
        marked = counts.relabelled(*counts.sides)
        marked.sampled = SampledUnits.of_points(counts.raw, own_side, design)
        return marked

    across = source.sup[side.other]
    sup = side.pair(source.sup[side], None if across is None else remembering(across, COLS))
    source = replace(source, table=remembering(table, side), sup=sup)
    return replace(fit, source=source)


class RespondentSampler:
    """Clusters of respondents were drawn within strata: the bootstrap of Rao and Wu (1988)."""

    def __init__(self, fit: Fit, rng: np.random.Generator, drawn_side: Side | None = None) -> None:
        """If the table's own points are the records, ``drawn_side`` is their side."""
        self.fit = fit
        self.rng = rng
        self.units = cast(SampledUnits, fit.source.table.sampled)
        are_points = drawn_side is not None and fit.selection.groups[drawn_side] is None
        self.sides = [cast(Side, drawn_side).other] if are_points else list(Side)

    def _units_of(self, points: Stacked | None) -> SampledUnits | None:
        """Those of supplementary points, if they are of the same respondents."""
        if points is None or not isinstance(points.sampled, SampledUnits):
            return None
        is_same = np.array_equal(points.sampled.design.weights, self.units.design.weights)
        return points.sampled if is_same else None

    def observations(self, cloud: str) -> Array:
        """Kish's effective number of clusters behind each point of a cloud."""
        side = Side(cloud.startswith("col"))
        design = self.units.design
        if cloud.endswith("sup"):
            points = cast(Stacked, self.fit.selection.sup[side])
            return np.full(points.shape[ROWS], design.df + 1.0)
        units = self.units
        groups = self.fit.selection.groups[side]
        if groups is not None:
            units = units.grouped(*side.pair(Partition(groups, groups.max() + 1), None))
        if units.sides[side].shape[1] != self.fit.table.shape[side]:
            return np.full(self.fit.table.shape[side], design.df + 1.0)
        n_answers = units.sides[side.other].sum(axis=1)
        totals = design.cluster_totals(storage.scaled_rows(units.sides[side], n_answers))
        worth = ratio(totals.sum(axis=0) ** 2, totals.power(2).sum(axis=0))
        return worth.clip(max=design.df + 1)

    def _one(self) -> SingleReplicate:
        source = self.fit.source
        weights = self.units.design.redrawn_weights(self.rng)
        table = with_counts_of(source.table, self.units.reweighted(weights))
        if table.coding is not None:
            table = table.coding.refitted(table)
        sup: list[Stacked | None] = [None, None]
        for side, points in zip(Side, source.sup, strict=True):
            units = self._units_of(points)
            if points is not None and units is not None:
                sup[side] = not_empty(with_counts_of(points, units.reweighted(weights)), "")
        replicate = self.fit.method.assemble(Selection(table, (sup[ROWS], sup[COLS])))
        return SingleReplicate(self.fit, *refit(self.fit, replicate, self.fit.axes.count))

    def replicates(self, n: int) -> Iterator[Replicates]:
        fit = self.fit
        is_plain = fit.table is fit.source.table and all(one is None for one in fit.source.sup)
        if not is_plain or not batchable(fit):
            for _ in steps("Bootstrap", n):
                with collecting():
                    one = self._one()
                yield one
            return
        for count in stacks(fit, n, "Bootstrap"):
            weights = (self.units.design.redrawn_weights(self.rng) for _ in range(count))
            tables = [self.units.reweighted(one).counts().toarray() for one in weights]
            yield ReplicateBatch(fit, np.array(tables), (None, None))
