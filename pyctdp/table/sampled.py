"""The respondents that a table is a sum of."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from scipy import sparse

from .._options import ensure_fits
from .._records import record
from .._sides import COLS, ROWS, Side
from .._typing import Array, Counts, Unit
from ..engine import storage
from ..engine.margins import totals_across
from ..engine.partition import Partition, ratio
from .survey_design import SurveyDesign


@record("sampled_units", "in_rows in_cols design has_ticks")
@dataclass(frozen=True, eq=False)
class SampledUnits:
    """The table is ``in_rows.T @ diag(weights) @ in_cols``: each record adds its own small table.

    A record is a respondent, an evaluation or a document. So the memory that this takes grows with
    the answers that were given, and not with the records times the cells.
    """

    #: Records x rows, and records x columns.
    in_rows: Counts
    in_cols: Counts
    design: SurveyDesign
    #: Whether the columns are options that each record ticks or not.
    has_ticks: bool = False

    @classmethod
    def of_points(
        cls, counts: Counts, side: Side, design: SurveyDesign | None = None
    ) -> SampledUnits:
        """A table whose rows, or whose columns, are themselves the records."""
        n_points = counts.shape[side]
        design = design or SurveyDesign(np.ones(n_points))
        own = sparse.eye_array(n_points, format="csr")
        if side is ROWS:
            return cls(own, counts, design)
        return cls(counts.T.tocsr() if sparse.issparse(counts) else counts.T, own, design)

    @property
    def T(self) -> SampledUnits:
        return replace(self, in_rows=self.in_cols, in_cols=self.in_rows)

    def take(self, rows: Array | None, cols: Array | None) -> SampledUnits:
        in_rows = storage.take(self.in_rows, None, rows)
        return replace(self, in_rows=in_rows, in_cols=storage.take(self.in_cols, None, cols))

    def grouped(self, rows: Partition | None, cols: Partition | None) -> SampledUnits:
        """With the points of each group added up."""
        in_rows = self.in_rows if rows is None else totals_across(self.in_rows, rows)
        in_cols = self.in_cols if cols is None else totals_across(self.in_cols, cols)
        return replace(self, in_rows=in_rows, in_cols=in_cols)

    def reweighted(self, weights: Array) -> SampledUnits:
        """The same records under other weights."""
        units = replace(self, design=replace(self.design, weights=weights))
        units.__dict__["sides"] = self.sides
        return units

    @cached_property
    def sides(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """`in_rows` and `in_cols`, sparse and in memory."""
        rows, cols = (
            sparse.csr_array(storage.gathered(part, "The sampled units"), dtype=float)
            for part in (self.in_rows, self.in_cols)
        )
        return rows, cols

    def counts(self) -> sparse.csr_array:
        """The table: one sparse product."""
        weighted = storage.scaled_rows(self.sides[ROWS], self.design.weights)
        return storage.canonical(sparse.csr_array(weighted.T) @ self.sides[COLS])

    def cluster_tables(self) -> sparse.csr_array:
        """Each cluster's own table, as one line: clusters x cells."""
        in_rows, in_cols = self.sides
        n_rows = in_rows.shape[1]
        clusters = self.design.clusters
        records = storage.entry_rows(in_rows)
        # One product gives all the tables, one under another.
        lines = clusters.codes[records].astype(np.int64) * n_rows + in_rows.indices
        weights = in_rows.data * self.design.weights[records]
        shape = clusters.size * n_rows, in_rows.shape[0]
        tables = sparse.csr_array((weights, (lines, records)), shape) @ in_cols
        return sparse.csr_array(tables.reshape(clusters.size, -1))

    def n_records(self, side: Side) -> Array:
        """The weighted number of records in each row, or in each column."""
        return self.design.weights @ self.sides[side]

    @cached_property
    def is_simple(self) -> bool:
        """Whether this is a simple random sample with one count for each record."""
        design = self.design
        has_design = design.cluster_codes is not None or design.stratum_codes is not None
        if has_design or design.is_weighted or self.has_ticks:
            return False
        return all(_has_single_ones(part) for part in self.sides)

    def cells(self) -> tuple[Array, Array, Array, Array]:
        """Each count that a record adds: its record, its row, its column and its size."""
        in_rows, in_cols = self.sides
        records = storage.entry_rows(in_rows)
        pairs = in_cols[records]
        of_row = storage.entry_rows(pairs)
        sizes = in_rows.data[of_row] * pairs.data
        return records[of_row], in_rows.indices[of_row], pairs.indices, sizes

    def rearranged(self, new_rows: Array, new_cols: Array) -> SampledUnits:
        """For a table in which each cell has moved. The two arrays give every cell's new place."""
        records, rows, cols, sizes = self.cells()
        design = self.design
        if len(np.unique(records)) == len(records):
            lines = records
        else:  # Each count becomes a record, in the cluster of its respondent.
            lines = np.arange(len(records))
            is_absent = np.ones(len(design.weights), bool)
            is_absent[records] = False
            records = np.r_[records, np.flatnonzero(is_absent)]
            clusters = design.clusters.codes[records]
            design = SurveyDesign(design.weights[records], clusters, design.stratum_codes)
        parts = [
            sparse.csr_array(
                (values, (lines, places[rows, cols])), (len(design.weights), places.max() + 1)
            )
            for values, places in ((np.ones(len(lines)), new_rows), (sizes, new_cols))
        ]
        return SampledUnits(parts[ROWS], parts[COLS], design)

    def exchangeable(self) -> tuple[sparse.csr_array, sparse.csr_array] | None:
        """The rows and the columns of units that may be permuted; None if the design forbids it.

        A cluster may be permuted as a whole, if all its records are in the same row.
        """
        design = self.design
        if design.is_weighted or design.stratum_codes is not None:
            return None
        in_rows, in_cols = self.sides
        if design.cluster_codes is not None:
            in_cols = design.cluster_totals(sparse.diags_array(in_rows.sum(axis=1)) @ in_cols)
            in_rows = design.cluster_totals(in_rows).sign()
            if not _has_single_ones(in_rows):
                return None
        in_table = np.flatnonzero(in_rows.sum(axis=1))
        return in_rows[in_table], in_cols[in_table]


def _has_single_ones(memberships: sparse.csr_array) -> bool:
    return bool(memberships.sum(axis=1).max() <= 1 and np.isin(memberships.data, (0, 1)).all())


def cell_test_values(units: SampledUnits, row_scores: Array) -> tuple[Array, Array]:
    """The test values and p-values of each column's link with each of some scores of the rows."""
    in_rows, in_cols = units.sides
    n_rows_of = in_rows.sum(axis=1)
    n_answers = in_cols.sum(axis=1)
    masses = (units.design.weights * n_answers) @ in_rows
    centred = row_scores - masses @ row_scores / masses.sum()
    ensure_fits("The respondents' scores", len(n_rows_of), row_scores.shape[1])
    # A record that has several rows adds its answers once for each.
    mean_scores = ratio(in_rows @ centred, n_rows_of[:, None])
    answers = storage.scaled_rows(in_cols, n_rows_of)
    return units.design.test_values(mean_scores, answers, n_answers * n_rows_of)


def side_by_side(parts: list[SampledUnits]) -> SampledUnits:
    """The units of tables that have the same rows, when their columns are joined.

    Tables whose records agree in rows, weights and clusters have the same respondents. Any others
    are separate samples.
    """
    first = parts[0]
    if all(_have_same_records(first, part) for part in parts[1:]):
        in_cols = sparse.hstack([part.sides[COLS] for part in parts], format="csr")
        has_ticks = all(part.has_ticks for part in parts)
        return replace(first, in_cols=in_cols, has_ticks=has_ticks)
    designs = [part.design for part in parts]
    design = SurveyDesign(np.concatenate([one.weights for one in designs]))
    if any(one.cluster_codes is not None or one.stratum_codes is not None for one in designs):
        clusters = _one_after_another([one.clusters for one in designs])
        strata = _one_after_another([one.strata for one in designs])
        design = SurveyDesign(design.weights, clusters, strata)
    in_rows = sparse.vstack([part.sides[ROWS] for part in parts], format="csr")
    in_cols = sparse.block_diag([part.sides[COLS] for part in parts], format="csr")
    return SampledUnits(sparse.csr_array(in_rows), sparse.csr_array(in_cols), design)


def _one_after_another(partitions: list[Partition]) -> Array:
    starts = np.cumsum([0, *(one.size for one in partitions)])
    return np.concatenate([one.codes + at for one, at in zip(partitions, starts, strict=False)])


def _have_same_records(first: SampledUnits, second: SampledUnits) -> bool:
    return (
        np.array_equal(first.design.weights, second.design.weights)
        and np.array_equal(first.design.clusters.codes, second.design.clusters.codes)
        and not (first.sides[ROWS] != second.sides[ROWS]).nnz
    )


#: What a table knows of its sampling: a unit's name, its respondents, or nothing.
Sampled: TypeAlias = Unit | SampledUnits | None


def transposed(sampled: Sampled) -> Sampled:
    if isinstance(sampled, SampledUnits):
        return sampled.T
    if sampled in ("rows", "cols"):
        return Side.named(sampled).other.key
    return sampled


def of_sums(
    sampled: Sampled, counts: Counts, rows: Partition | None, cols: Partition | None
) -> Sampled:
    """The same once groups of points are added up. Sampled rows then become the records."""
    if sampled in ("rows", "cols"):
        side = Side.named(str(sampled))
        if (rows, cols)[side] is not None:
            sampled = SampledUnits.of_points(counts, side)
    return sampled.grouped(rows, cols) if isinstance(sampled, SampledUnits) else sampled
