"""Non-symmetric correspondence analysis."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._records import record
from .._registry import register_method
from .._sides import COLS, Side
from .._typing import Array, SideName
from ..core.analysis import Analysis
from ..core.calls import Call
from ..core.fit import Estimates
from ..core.geometry import Geometry
from ..core.method import Method
from ..core.selection import Selection, select
from ..engine.model import ModelKind
from ..table.table import PointsLike, TableLike


@dataclass(frozen=True, eq=False)
class ResponseGeometry(Geometry):
    """The response's categories weigh alike, and their shares are not divided by its margin."""

    response: Side = COLS

    def _masses(self, side: Side) -> Array:
        size = self.table.shape[side]
        if side is self.response:
            return np.full(size, 1 / size)
        return super()._masses(side)

    def _units(self, side: Side, totals: Array) -> Array:
        if side is not self.response:
            return super()._units(side, totals)
        return np.full(len(totals), self.table.shape[side] / np.sqrt(self.table.total))


@record("nsca")
@dataclass(frozen=True, eq=False)
class NonSymmetric(Method):
    """One side as the ``response`` to the other."""

    response: SideName

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        side = Side.named(self.response, "response")
        return ResponseGeometry(selection, ModelKind.INDEPENDENCE, response=side)

    def notes(self, result: Analysis) -> list[str]:
        fit = result._fit
        shares = fit.table.totals(Side.named(self.response)) / fit.table.total
        # The share of the response's Gini variance, 1 - sum(c^2), that the other side predicts.
        tau = fit.inertia / len(shares) / (1 - shares @ shares)
        return [f"Goodman and Kruskal's tau: {tau:.4g}."]


@register_method()
def nsca(
    table: TableLike,
    response: SideName = "cols",
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> Analysis:
    """Non-symmetric CA: how one side, the predictor, changes the shares of the other.

    With K columns as the response, the PCA of ``K (f_ik / f_i - f_k)`` under the weights ``f_i``
    and ``1 / K``. This is Lauro and D'Ambra's method, on the scale of ade4's ``dudi.nsc``: the
    inertia is K times the numerator of Goodman and Kruskal's tau. Rare responses count for little.

    Parameters
    ----------
    response : "cols" or "rows"
        The side whose shares are predicted.
    table
        As in `ca`.
    ncp
        As in `ca`.
    row_sup
        As in `ca`.
    col_sup
        As in `ca`.

    Returns
    -------
    Analysis
        The axes, with the points' coordinates and aids.

    References
    ----------
    Kroonenberg and Lombardo (1999).

    Examples
    --------
    >>> round(ctdp.nsca([[5, 0], [0, 5]]).total_inertia, 9)  # 2 x 1/2: the prediction is perfect
    1.0
    """
    call = Call.of(nsca, locals())
    title = "Non-symmetric correspondence analysis"
    return NonSymmetric(response).analyse(select(table, row_sup, col_sup), ncp, title, call)
