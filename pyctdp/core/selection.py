"""Which rows and columns of a table are active, supplementary or left out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from .._errors import InputError, collecting, in_words
from .._records import record
from .._sides import COLS, ROWS, Side
from .._typing import Array
from ..table.imputed import note_on_counts, refuse_imputed
from ..table.labels import Labels
from ..table.reshape import Grouping, grouped, proportional
from ..table.stacked import Stacked
from ..table.survey_design import SurveyDesign
from ..table.table import PointsLike, TableLike, stacked
from ..table.unseen import REFUSE
from .supplementary import conform, is_data, not_empty, warn_empty


@record("selection", "table supplementary empty weights survey groups given imputed design")
@dataclass(frozen=True, eq=False)
class Selection:
    """The active table and, for rows then columns, the supplementary points and the empty ones.

    Each supplementary table has its points as rows, whichever side they come from.
    """

    table: Stacked
    sup: tuple[Stacked | None, Stacked | None] = (None, None)
    empty: tuple[pd.Index | None, pd.Index | None] = (None, None)
    #: The rows' weights: numbers of individuals or, if ``survey``, shares of a population.
    weights: Array | None = None
    survey: bool = False
    #: For a side that was added up, the active point that each of the original ones went into.
    groups: tuple[Array | None, Array | None] = (None, None)
    #: For a side that has lost points, the labels of all that were given, in their order.
    given: tuple[pd.Index | None, pd.Index | None] = (None, None)
    #: A sentence on the values of the variables that were imputed, if any were.
    imputed: str | None = None
    #: The clusters and the strata of the rows, if they are individuals who have any.
    design: SurveyDesign | None = None

    @property
    def sizes(self) -> Array:
        """The observations that each row is worth. Survey weights add up to Kish's size."""
        if self.weights is None:
            return np.ones(self.table.shape[ROWS])
        shares = self.weights / self.weights.max()
        if self.survey:
            # Kish's effective size is (sum of w)^2 / (sum of w^2).
            return shares * shares.sum() / (shares @ shares)
        return self.weights

    def notes(self) -> list[str]:
        lines = [f"Table: {self.table.describe()}."]
        for side, sup, empty in zip(Side, self.sup, self.empty, strict=True):
            if sup is not None:
                lines.append(f"Supplementary {side.noun}s: {in_words(sup.rows)}.")
            if empty is not None:
                lines.append(f"Empty {side.noun}s, left out: {in_words(empty)}.")
        return lines

    def weight_notes(self) -> list[str]:
        if self.design is not None:
            return [f"Tests follow the design: {self.design.describe()}."]
        if self.survey:
            kind = "Survey weights, worth"
        else:
            kind = "Frequency weights, counting"
        if self.weights is None:
            return []
        return [f"{kind} {self.sizes.sum():,.6g} individuals in tests."]

    def known(self, side: Side) -> pd.Index:
        """The labels of a side's active, empty and supplementary points."""
        known = self.given[side]
        aside = self.sup[side]
        if known is None:
            known = self.table.sides[side].index
        for extra in (self.empty[side], None if aside is None else aside.rows):
            if extra is not None and extra.nlevels == known.nlevels:
                known = known.append(extra[~extra.isin(known)])
        return known

    def take(self, rows: Array | None, cols: Array | None) -> Selection:
        """Some active points, with the supplementary ones that still have counts."""
        if rows is None and cols is None:
            return self
        with collecting():
            down, across = (
                None if points is None else not_empty(points.take(None, at), "")
                for points, at in zip(self.sup, (cols, rows), strict=True)
            )
        if self.weights is None or rows is None:
            weights = self.weights
        else:
            weights = self.weights[rows]
        return replace(self, table=self.table.take(rows, cols), sup=(down, across), weights=weights)

    def collapsed(self, rows: bool, cols: bool) -> Selection:
        """The selection on the table of band totals."""
        pairs = zip(self.table.sides, (rows, cols), strict=True)
        return self._summed(*((s.partition, Labels(s.bands)) if on else None for s, on in pairs))

    def merged(self, rows: bool, cols: bool) -> Selection:
        """The selection with proportional rows, or columns, of the same band added up."""
        pairs = zip(Side, (rows, cols), strict=True)
        return self._summed(*(proportional(self.table.along(s)) if on else None for s, on in pairs))

    def _summed(self, rows: Grouping | None, cols: Grouping | None) -> Selection:
        """Add up groups of active points. Supplementary points stay apart."""
        down, across = (
            None if points is None else grouped(points, None, groups)
            for points, groups in zip(self.sup, (cols, rows), strict=True)
        )
        codes = None if rows is None else rows[0].codes, None if cols is None else cols[0].codes
        return Selection(grouped(self.table, rows, cols), (down, across), self.empty, groups=codes)


def imputation_note(source: Selection) -> str | None:
    return " ".join(filter(None, [note_on_counts(source.table), source.imputed])) or None


def refuse_design(source: Selection, function: str) -> None:
    """For a test that permutes single individuals."""
    if source.design is not None:
        raise InputError(
            f"{function} permutes single individuals, so it cannot follow clusters or strata. Use "
            "describe_axes, which does."
        )


def refuse_if_imputed(source: Selection) -> None:
    refuse_imputed(imputation_note(source))


def _mask_length(table: Stacked, side: Side) -> int | None:
    """One column may be a mask of the rows. For the columns it is rather one more of them."""
    return table.shape[ROWS] if side is ROWS else None


def select(
    data: TableLike | Stacked,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    quiet: bool = False,
    left_out: pd.Index | None = None,
) -> Selection:
    """Set the supplementary points aside, and leave out what is then empty.

    The rows ``left_out`` are neither active nor supplementary.
    """
    # The cells where supplementary rows meet supplementary columns are never read.
    whole = stacked(data, checked=row_sup is None or col_sup is None)
    given = (row_sup, col_sup)
    aside = [
        np.empty(0, int)
        if sup is None or is_data(sup, _mask_length(whole, side))
        else labels.locate(sup, side.noun)
        for side, labels, sup in zip(Side, whole.sides, given, strict=True)
    ]
    inactive = list(aside)
    if left_out is not None:
        inactive[ROWS] = np.append(aside[ROWS], whole.rows.get_indexer(left_out))
    keep = [
        np.delete(np.arange(length), at) if len(at) else None
        for length, at in zip(whole.shape, inactive, strict=True)
    ]
    table = whole.take(*keep)
    totals = table.margins
    if table.signed and min(totals.rows.min(), totals.cols.min()) < 0:
        raise InputError(
            "A row or column has a negative total, which cannot be a mass. Analyse net flows with "
            "exchange_ca. For a coding such as escofier, give a larger offset=."
        )
    if not (totals.rows > 0).any():
        raise InputError("Every active count is zero. Give a table with some counts.")
    empty: list[pd.Index | None] = [None, None]
    for side in Side:
        sums = table.totals(side)
        if not sums.all():
            empty[side] = table.sides[side].index[sums == 0]
            kept = keep[side]
            if kept is None:
                keep[side] = np.flatnonzero(sums)
            else:
                keep[side] = kept[sums != 0]
            if not quiet:
                warn_empty(empty[side], side.noun)
    if empty[ROWS] is not None or empty[COLS] is not None:
        table = whole.take(*keep)
    sup: list[Stacked | None] = [None, None]
    for side in Side:
        if is_data(given[side], _mask_length(whole, side)):
            known = whole.sides[side.other].index
            sup[side] = conform(given[side], table, side, known, unseen=REFUSE)
        elif len(aside[side]):
            points = whole.take(*side.pair(aside[side], keep[side.other])).along(side)
            sup[side] = not_empty(points, f"supplementary {side.noun}")
    all_rows, all_cols = (None if keep[side] is None else whole.sides[side].index for side in Side)
    return Selection(
        table, (sup[ROWS], sup[COLS]), (empty[ROWS], empty[COLS]), given=(all_rows, all_cols)
    )
