"""The two parts of an exchange table."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .._errors import InputError, check_choice, listing
from .._records import record
from .._registry import register_method
from .._sides import ROWS, Side
from .._typing import Array, Counts, Unit
from ..codings.crossings import Exchange
from ..core.analysis import Analysis
from ..core.calls import Call
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry
from ..core.method import Method
from ..core.selection import Selection, select
from ..core.supplementary import among
from ..engine import storage
from ..engine.model import ModelKind
from ..engine.residual import Residual
from ..table.stacked import Stacked
from ..table.table import TableLike, stacked
from .ca import CA


@dataclass(frozen=True, eq=False)
class FluxGeometry(Geometry):
    """The flows K minus the mean exchanges, whose margins weigh both sides."""

    @property
    def centred(self) -> bool:
        return True

    def totals(self, side: Side) -> Array:
        return (self.table.margins.rows + self.table.margins.cols) / 2

    def _departures(self) -> Counts:
        flows = storage.dense(self.table.raw, "The exchange table")
        return (flows - flows.T) / 2

    def project(self, side: Side, points: Stacked, model: Array | None = None) -> Residual:
        """A place's new flows one way are set against those that the table has the other way."""
        flows = storage.dense(points.raw, "The new flows")
        if model is None:
            at = among(points.row_labels, self.table.sides[side])
            if (at < 0).any():
                raise InputError(
                    f"The net flow of {listing(points.rows[at < 0])} needs its flows in both "
                    "directions. Pass their mean, (outflows + inflows) / 2, as model=."
                )
            back = storage.dense(self.table.along(side.other).take(at, None).counts, "The flows")
            model = (flows + back) / 2
        return self._projected(side, points, flows - model, model.sum(axis=1))


@record("flux")
@dataclass(frozen=True, eq=False)
class Flux(Method):
    """The net flows of a square table, whose columns are in the order of its rows."""

    has_paired_axes = True

    def masses(self, table: Stacked, side: Side) -> Array:
        return table.margins.rows + table.margins.cols

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return FluxGeometry(selection, ModelKind.NONE)

    def inertia_name(self, fit: Fit) -> str:
        return "inertia of the net flows"

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "counts":
            raise InputError(
                "In an exchange table each place is both a row and a column, so rows cannot be "
                "sampled alone. Use unit='counts'."
            )


@register_method()
def exchange_ca(
    table: TableLike, part: Literal["flux", "symmetric"] = "flux", *, ncp: int | None = 5
) -> Analysis:
    """The mean exchanges ``(K + K') / 2``, or the net flows ``(K - K') / 2`` under their weights.

    Together they make the CA of Yagolnitzer's table: Cazes (2011), section IV 1. The eigenvalues
    of the flux come in equal pairs, and each pair's plane is read by areas, not by axes.
    For the flux, ``table`` holds the flows K and ``model`` the mean exchanges.

    Parameters
    ----------
    table : square Table, or anything that Table takes
        The flows K, with the same places as rows and as columns.
    part : "flux" or "symmetric"
        The net flows, or the mean exchanges.
    ncp
        As in `ca`.

    Returns
    -------
    Analysis
        The axes, with the points' coordinates and aids.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> res = ctdp.exchange_ca([[0, 9, 1], [1, 0, 9], [9, 1, 0]])
    >>> res.eig["percent"].round(6).tolist()
    [50.0, 50.0]
    """
    check_choice("part", part, ("flux", "symmetric"))
    coding = Exchange.of(stacked(table), "symmetric")
    call = Call.of(exchange_ca, locals())
    selection = select(coding.rebuilt(coding.flows))
    title = f"Correspondence analysis of the {part} part of an exchange table"
    if part == "symmetric":
        return CA().analyse(selection, ncp, title, call)
    kept = np.flatnonzero(Flux().masses(coding.flows, ROWS))
    return Flux().analyse(replace(selection, table=coding.flows.take(kept, kept)), ncp, title, call)
