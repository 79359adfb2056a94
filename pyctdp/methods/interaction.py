"""Correspondence analysis of an interaction: Cazes (2011), section VI 2.2."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy

from .._errors import InputError, check_choice, listing
from .._records import record
from .._registry import register_method
from .._sides import COLS, Side
from .._typing import Array, Names, Unit
from ..core.analysis import Analysis
from ..core.calls import Call
from ..core.fit import Estimates, Fit
from ..core.selection import Selection, select
from ..engine import storage
from ..table.labels import as_list
from ..table.reshape import flattened
from ..table.stacked import Stacked
from ..table.table import PointsLike, TableLike, stacked
from .model import Given


@record("interaction")
@dataclass(frozen=True, eq=False)
class Interaction(Given):
    """Each row minus an additive model in the two column factors."""

    formula: str

    def _additive(self, table: Stacked, counts: Array) -> Array:
        cols = table.col_labels
        totals = table.margins.cols
        designs = [np.eye(len(labels))[codes] for codes, labels in map(cols.factor, cols.names)]
        # Cazes (2011), section VI 2.2. It is the least-squares fit only if the two factors are
        # independent.
        if self.formula == "printed":
            shares = sum((counts @ one / (totals @ one)) @ one.T for one in designs)
            return (shares - counts.sum(axis=1, keepdims=True) / table.total) * totals
        root = np.sqrt(totals)
        # Otherwise project each row on the two factors' indicators, under the columns' masses.
        basis = scipy.linalg.orth(np.hstack(designs) * root[:, None], rcond=1e-12)
        return ((counts / root) @ basis) @ basis.T * root

    def estimate(self, selection: Selection) -> Estimates:
        counts = storage.dense(selection.table.counts, "The interaction table")
        return {"model": self._additive(selection.table, counts)}

    def extended(self, selection: Selection, model: Array, side: Side, points: Stacked) -> Array:
        if side is COLS:
            return super().extended(selection, model, side, points)
        return self._additive(selection.table, storage.dense(points.counts, "The new rows"))

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit == "cols":
            raise InputError(
                "The columns are fixed by crossing the two factors, so they cannot be resampled. "
                "Use unit='counts' or 'rows'."
            )


@register_method()
def interaction_ca(
    table: TableLike,
    *,
    factors: Names | None = None,
    formula: Literal["fitted", "printed"] = "fitted",
    ncp: int | None = 5,
    row_sup: PointsLike = None,
) -> Analysis:
    """CA of what two column factors do together to the row profiles, beyond what each does alone.

    Each row's column profiles are fitted by an additive model in the two factors, by least squares
    under the column masses, and what is left is analysed: Cazes (2011), section VI 2.2.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts, with two crossed column factors.
    factors : names, optional
        Another flattening: the last two make the columns, and the others the rows.
    formula : "fitted" or "printed"
        "printed" is the paper's ``k_jt (k_ij / k_j + k_it / k_t - k_i / k)``. It is the same when
        the two factors are independent, and otherwise leaves main effects in.
    ncp
        As in `ca`.
    row_sup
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
    >>> ctdp.interaction_ca(ctdp.datasets.schools()).col.coord.shape
    (12, 5)
    """
    check_choice("formula", formula, ("fitted", "printed"))
    whole = stacked(table)
    if factors is not None:
        whole = flattened(whole, as_list(factors)[:-2], as_list(factors)[-2:])
    selection = select(whole, row_sup)
    cols = selection.table.col_labels
    if len(cols.names) != 2 or cols.nested:
        raise InputError(
            "interaction_ca needs two crossed column factors. Name the factors with factors=, "
            f"those two last; the table has {listing(whole.factors)}."
        )
    shown = None if formula == "fitted" else formula
    call = Call.of(interaction_ca, locals(), formula=shown)
    title = f"Correspondence analysis of the interaction of {' and '.join(cols.names)}"
    return Interaction(formula).analyse(selection, ncp, title, call)
