"""The codings that count each observation more than once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._errors import LabelError, listing
from .._records import record
from .._typing import Array
from ..engine import storage
from ..table import answers
from ..table.answers import Answers
from ..table.coding import Coding
from ..table.labels import Labels
from ..table.stacked import Stacked
from ..table.unseen import REFUSE, UnseenRule


@record("burt_coding", "answers")
@dataclass(frozen=True, eq=False)
class Burt(Coding):
    """Every variable of an indicator table by every variable."""

    indicator: Stacked

    @property
    def variables(self) -> pd.Index:
        return self.indicator.col_labels.bands

    def code(self, frame: pd.DataFrame, unseen: UnseenRule = REFUSE) -> Stacked:
        return Answers(self.indicator.cols).code(frame, unseen)

    @property
    def sample(self) -> Stacked:
        return self.indicator

    def rebuilt(self, sample: Stacked) -> Stacked:
        table = answers.crossed(sample, sample)
        table.coding = self
        return table


@record("exchange_coding", "flows layout")
@dataclass(frozen=True, eq=False)
class Exchange(Coding):
    """A square table of ``flows``, with its columns in the order of its rows, and its transpose."""

    flows: Stacked
    layout: str
    sampling_unit = "counts"

    @classmethod
    def of(cls, table: Stacked, layout: str) -> Exchange:
        odd = list(set(table.rows) ^ set(table.cols))
        if odd:
            raise LabelError(
                f"An exchange table has the same labels on its rows and columns, but "
                f"{listing(sorted(odd, key=str))} is on one side only. Add it to the other."
            )
        return cls(table.take(None, table.cols.get_indexer(table.rows)), layout)

    @property
    def sample(self) -> Stacked:
        return self.flows

    def rebuilt(self, sample: Stacked) -> Stacked:
        out = storage.dense(sample.counts, "The exchange table")
        rows, cols = sample.sides
        if self.layout in ("symmetric", "flux"):
            flux = self.layout == "flux"
            half = (out - out.T if flux else out + out.T) / 2
            return Stacked.of(half, rows, cols, flux or sample.signed, self)
        cols = _twice(cols, "direction", ["to", "from"])
        counts = np.hstack([out, out.T])
        if self.layout == "yagolnitzer":
            rows = _twice(rows, "copy", ["direct", "reversed"])
            counts = np.block([[out, out.T], [out.T, out]])
        return Stacked.of(counts, rows, cols, sample.signed, self)

    def pooled(self, expected: Array) -> Array:
        size = self.flows.shape[0]
        if expected.shape[1] == size:
            return expected
        return (expected[:size, :size] + expected[:size, size:].T) / 2


def _twice(labels: Labels, name: str, copies: list[str]) -> Labels:
    return Labels(pd.concat(dict.fromkeys(copies, pd.Series(0, labels.index)), names=[name]).index)
