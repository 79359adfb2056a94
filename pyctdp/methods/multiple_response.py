"""Multiple-response correspondence analysis: Mahieu, Schlich, Visalli and Cardot (2021)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._errors import InputError
from .._records import record
from .._sides import COLS, ROWS, Side
from .._typing import Array, Counts, LabelsLike, Unit
from ..core.analysis import Analysis
from ..core.calls import Call
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry
from ..core.method import Method
from ..core.selection import Selection, select
from ..engine import storage
from ..engine.model import ModelKind
from ..engine.residual import Residual
from ..table.sampled import SampledUnits
from ..table.stacked import Stacked
from ..table.table import TableLike


def _evaluations(table: Stacked) -> Array:
    """How many evaluations each row has."""
    if not isinstance(table.sampled, SampledUnits) or not table.sampled.has_ticks:
        raise InputError(
            "mr_ca needs the number of evaluations in each row, which counts alone do not show. "
            "Make the table with crosstab(data, rows=..., ticks=...)."
        )
    if table.sampled.sides[ROWS].sum(axis=1).max() > 1:
        raise InputError("mr_ca takes the options as columns. Transpose the table.")
    return table.sampled.n_records(ROWS)


@dataclass(frozen=True, eq=False)
class TickGeometry(Geometry):
    """``X = (q_ik - q_k) / q_k``, under the weights ``n_i / n`` and ``q_k``.

    Row i has n_i of the n evaluations. A share q_ik of them tick the option k, and q_k of all.
    """

    kind: ModelKind = ModelKind.NONE

    @cached_property
    def evaluations(self) -> Array:
        return _evaluations(self.table)

    def totals(self, side: Side) -> Array:
        return self.table.totals(COLS) if side else self.evaluations

    def _masses(self, side: Side) -> Array:
        return self.totals(side) / self.evaluations.sum()

    def _units(self, side: Side, totals: Array) -> Array:
        return np.sqrt(self.evaluations.sum()) / totals

    def _departures(self) -> Counts:
        expected = np.outer(self.evaluations, self.weights[COLS])
        return storage.dense(self.table.raw, "The table of ticks") - expected

    def project(self, side: Side, points: Stacked, model: Array | None = None) -> Residual:
        if model is not None:
            return super().project(side, points, model)
        totals = points.margins.rows if side else _evaluations(points)
        counts = storage.dense(points.raw, "The new points")
        return self._projected(
            side, points, counts - np.outer(totals, self.weights[side.other]), totals
        )


@record("mr_ca")
@dataclass(frozen=True, eq=False)
class MultipleResponse(Method):
    """The departures of each row's shares of ticks from those of all the evaluations."""

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return TickGeometry(selection)

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "respondents":
            raise InputError("In mr_ca the evaluations are what was sampled. Leave unit= out.")


def mr_ca(
    table: TableLike, *, ncp: int | None = 5, row_sup: LabelsLike = None, col_sup: LabelsLike = None
) -> Analysis:
    """Multiple-response CA, for options that each respondent may tick or not.

    Simple CA compares how each row's ticks divide among the options. This compares the share of
    each row's evaluations that tick each option, so a product that gets more ticks of every kind
    differs from the others. It is ``mrCA`` of the R package MultiResponseR.

    Parameters
    ----------
    table : Table
        One that `crosstab` made with ``ticks=``.
    ncp
        As in `ca`.
    row_sup : labels, optional
        Rows that shape no axis.
    col_sup : labels, optional
        Options that shape no axis.

    Returns
    -------
    Analysis
        The rows and the options on the axes.

    References
    ----------
    Mahieu, Schlich, Visalli and Cardot (2021).

    Examples
    --------
    >>> tasted = {"wine": list("aabb"), "sweet": [1, 1, 0, 1], "dry": [0, 1, 1, 1]}
    >>> table = ctdp.crosstab(tasted, rows="wine", ticks=["sweet", "dry"])
    >>> round(ctdp.mr_ca(table).total_inertia, 4)
    0.1667
    """
    call = Call.of(mr_ca, locals())
    title = "Multiple-response correspondence analysis"
    return MultipleResponse().analyse(select(table, row_sup, col_sup), ncp, title, call)
