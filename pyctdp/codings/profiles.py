"""Codings that divide each row by figures of its own."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._records import record
from .._typing import Array, Counts
from ..engine import storage
from ..engine.margins import scan_counts, totals_across
from ..engine.partition import ratio
from ..table import answers
from ..table.coding import Coding
from ..table.stacked import Stacked
from ..table.unseen import REFUSE, UnseenRule
from .scales import measured


@record("shares_coding", "mean")
@dataclass(frozen=True, eq=False)
class Shares(Coding):
    """Each row adds up to 1 in each column band. Where it has nothing, it takes the ``mean``."""

    mean: pd.Series

    @property
    def separable(self) -> bool:
        return True

    @classmethod
    def table_of(cls, scores: Stacked) -> Stacked:
        """The coded table, under a coding that is fitted to these scores."""
        shares, is_absent = _divided(scores)
        mean = scores.col_labels.partition.shares(scan_counts(shares).margins.cols)
        return cls(pd.Series(mean, scores.cols))._filled(scores, shares, is_absent)

    def finished(self, points: Stacked) -> Stacked:
        return self._filled(points, *_divided(points))

    def _filled(self, points: Stacked, shares: Counts, is_absent: Array) -> Stacked:
        if is_absent.any():
            mean = self.mean.reindex(points.cols).to_numpy()
            mean_by_band = points.col_labels.partition.spread(mean[:, None]).T
            filling = sparse.csr_array(1.0 * is_absent) @ mean_by_band
            shares = storage.gathered(shares, "The shares") + filling
            if sparse.issparse(shares):
                shares = storage.canonical(shares)
        return Stacked.of(shares, *points.sides, coding=self)


def _divided(table: Stacked) -> tuple[Counts, Array]:
    """The shares, and the rows x bands that have none."""
    bands = table.col_labels.partition
    sums = storage.dense(totals_across(table.counts, bands), "The totals by band")
    return storage.scaled_by_band(table.raw, ratio(1.0, sums), bands.codes), sums == 0


@record("personal_coding", "variables")
@dataclass(frozen=True, eq=False)
class Personal(Coding):
    """Barycentric coding on each rater's own least, mean and greatest rating."""

    names: pd.Index

    @property
    def variables(self) -> pd.Index:
        return self.names

    @property
    def numbers(self) -> list[Any]:
        return list(self.names)

    @property
    def separable(self) -> bool:
        return False

    def code(self, frame: pd.DataFrame, unseen: UnseenRule = REFUSE) -> Stacked:
        self.check_variables(frame)
        values = np.column_stack([measured(frame, name) for name in self.names])
        centred = (values - values.mean(axis=1, keepdims=True)) * (np.ptp(values, axis=1) > 0)[
            :, None
        ]
        low, high = (
            ratio(distances, distances.max(axis=1, keepdims=True))
            for distances in ((-centred).clip(0), centred.clip(0))
        )
        counts = np.stack([low, 1 - low - high, high], axis=2).reshape(len(frame), -1)
        cols = answers.category_labels([(name, sign) for name in self.names for sign in "-=+"])
        return Stacked.of(counts, answers.individuals(frame), cols, coding=self)
