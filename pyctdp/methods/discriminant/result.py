"""A rule that assigns rows to known classes, and how well it does."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy

from ..._errors import InputError, check_choice
from ..._records import record
from ..._sides import ROWS
from ..._typing import Array, Counts, RecordsLike, Unseen
from ...core.result import Result, by_axis
from ...core.supplementary import conform, new_individuals
from ...engine.margins import times
from ...engine.partition import ratio
from ...table import answers
from ...table.stacked import Stacked
from ...table.table import Table, TableLike
from ...table.unseen import UnseenRule


@record("rule", "loadings offset centres bonus logistic")
@dataclass(frozen=True, eq=False)
class Rule:
    """Scores are ``profile @ loadings - offset``; a row goes to the nearest centre, less bonus."""

    loadings: Array
    offset: Array
    centres: Array
    bonus: Array
    #: Whether the scores are log odds against the first class, and the largest wins.
    logistic: bool = False

    def scores(self, counts: Counts) -> Array:
        sums = times(counts, np.column_stack([self.loadings, np.ones(len(self.loadings))]))
        return ratio(sums[:, :-1], sums[:, -1:]) - self.offset

    def assign(self, counts: Counts) -> Array:
        scores = self.scores(counts)
        if self.logistic:
            return np.pad(scores, ((0, 0), (1, 0))).argmax(axis=1)
        if scores.shape[1]:
            gaps = scipy.spatial.distance.cdist(scores, self.centres, "sqeuclidean")
        else:
            gaps = 0 * scores.sum(1)[:, None]
        return np.asarray((gaps - self.bonus).argmin(axis=1))


@record("discriminant", "title call table classes categorical rule truth held_out")
@dataclass(frozen=True, eq=False, repr=False)
class Discriminant(Result):
    """A fitted rule. ``table`` holds the training rows, as counts or as an indicator table."""

    title: str
    call: str
    table: Table
    classes: pd.Index
    _categorical: bool
    _rule: Rule
    _truth: Array
    _held_out: Array | None

    _plots: ClassVar[dict[str, str]] = {"map": "discriminant_map"}

    def _rows(self, data: Any, unseen: Unseen) -> Stacked:
        check_choice("unseen", unseen, ("error", "ignore"))
        table = self.table._stacked
        if data is None:
            return table
        if self._categorical:
            coding = answers.Answers(table.cols)
            rule = UnseenRule.chosen(unseen, table.column_totals)
            return coding.code(new_individuals(data, coding), rule)
        rows = conform(data, table, ROWS, table.cols, unseen=unseen)
        if rows is None:
            raise InputError("Every new row has only zeros. Give at least one count above zero.")
        return rows

    def scores(
        self, data: RecordsLike | TableLike | None = None, *, unseen: Unseen = "error"
    ) -> pd.DataFrame:
        """The coordinates of new rows, or of the training rows, on the discriminant axes."""
        rows = self._rows(data, unseen)
        return by_axis(self._rule.scores(rows.counts), rows.rows)

    def predict(
        self, data: RecordsLike | TableLike | None = None, *, unseen: Unseen = "error"
    ) -> pd.Series:
        """The class of new rows, or of the training rows."""
        rows = self._rows(data, unseen)
        return pd.Series(self.classes[self._rule.assign(rows.counts)], rows.rows, name="class")

    @property
    def centres(self) -> pd.DataFrame:
        """The classes' centroids on the discriminant axes."""
        return by_axis(self._rule.centres.copy(), self.classes)

    @property
    def loadings(self) -> pd.DataFrame:
        """Each column's part in the scores, which are the means of these over a row's profile."""
        return by_axis(self._rule.loadings - self._rule.offset, self.table.cols)

    def _confusion(self, assigned: Array) -> pd.DataFrame:
        k = len(self.classes)
        counts = np.bincount(self._truth * k + assigned, minlength=k * k).reshape(k, k)
        return pd.DataFrame(counts, self.classes.rename("actual"), self.classes.rename("predicted"))

    @property
    def training_confusion(self) -> pd.DataFrame:
        """Actual by predicted classes of the training rows. It flatters the rule."""
        return self._confusion(self._rule.assign(self.table.counts))

    @property
    def confusion(self) -> pd.DataFrame:
        """Actual by predicted classes, each row predicted by a rule fitted without its fold."""
        if self._held_out is None:
            raise InputError(
                "The rule was not cross-validated. Fit it again, as with bda(folds=10)."
            )
        return self._confusion(self._held_out)

    @property
    def accuracy(self) -> float:
        """The share of rows that cross-validation classes rightly."""
        return float(np.trace(self.confusion) / len(self._truth))

    def _header(self) -> list[str]:
        lines = [self.title, f"Call: {self.call}", f"Table: {self.table.describe()}."]
        coding = self.table._stacked.coding
        if coding is not None:
            lines += coding.kinds_note()
        if self._held_out is not None:
            largest = np.bincount(self._truth).max() / len(self._truth)
            lines.append(
                f"Cross-validated accuracy: {self.accuracy:.1%}; "
                f"the largest class holds {largest:.1%}."
            )
        return lines

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        if self._held_out is None:
            tables = {}
        else:
            tables = {"confusion": self.confusion}
        return tables | {
            "training_confusion": self.training_confusion,
            "class_coord": self.centres,
            "loadings": self.loadings,
        }
