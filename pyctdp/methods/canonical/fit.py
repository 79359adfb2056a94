"""Canonical correspondence analysis."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
import pandas as pd

from ..._errors import InputError
from ..._records import record
from ..._sides import ROWS, Side
from ..._typing import Array, RecordsLike, Unit
from ...core.analysis import Analysis
from ...core.calls import call_text
from ...core.fit import Estimates, Fit
from ...core.geometry import Geometry, GivenGeometry
from ...core.method import Method
from ...core.selection import Selection, select
from ...engine import storage
from ...engine.factored import span
from ...table.design import design
from ...table.stacked import Stacked
from ...table.table import PointsLike, TableLike, stacked
from .geometry import CanonicalGeometry, Permutations
from .result import CanonicalAnalysis


@record("cca")
@dataclass(frozen=True, eq=False)
class Canonical(Method):
    """``design`` and ``condition`` have a line for each active row; ``terms`` label the design."""

    design: Array
    terms: pd.Index
    condition: Array
    unit = "rows"

    def geometry(self, selection: Selection, estimates: Estimates) -> CanonicalGeometry:
        return CanonicalGeometry(selection, design=self.design, condition=self.condition)

    def result(self, title: str, call: str, fit: Fit) -> CanonicalAnalysis:
        return CanonicalAnalysis(title, call, fit)

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "rows":
            raise InputError(
                "The constraints describe the rows, which are the sample. Use unit='rows'."
            )

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        again = replace(self, design=self.design[kept[ROWS]], condition=self.condition[kept[ROWS]])
        return again.solved(replicate, replicate, ncp)

    def null(self, fit: Fit, n: int, rng: np.random.Generator) -> tuple[str, Array]:
        geometry, columns = cast(CanonicalGeometry, fit.geometry), []
        for axis in range(fit.axes.count):
            test = Permutations(geometry, self.design, fit.axes.coord[ROWS][:, :axis])
            columns.append(test.simulated(n, rng, first=True) * test.left / test.df)
        return "beyond the earlier axes, the constraints explain nothing", np.column_stack(columns)


@record("partial_ca")
@dataclass(frozen=True, eq=False)
class Partial(Method):
    """What is left of the residuals within bands, once ``condition`` has explained what it can."""

    condition: Array
    unit = "rows"

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        inner = CanonicalGeometry(selection, design=self.condition, condition=self.condition[:, :0])
        left = inner.to_counts(inner.whole.dense() - inner.fitted.dense())

        def extend(side: Side, points: Stacked) -> Array:
            if side is ROWS:
                raise InputError("New rows have no values of the condition. Give it as row bands.")
            z = Geometry(selection, inner.kind).project(side, points)
            rest = z.dense() - inner.project(side, points).dense()
            return storage.dense(points.raw, "The new points") - rest / np.outer(z.a, z.b)

        model = storage.dense(selection.table.raw, "Partial CA") - left
        return GivenGeometry(selection, given=model, extend=extend)

    check_unit = Canonical.check_unit

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        return Partial(self.condition[kept[ROWS]]).solved(replicate, replicate, ncp)


def cca(
    table: TableLike,
    constraints: RecordsLike | None,
    condition: RecordsLike | None = None,
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> Analysis:
    """Canonical CA: the part of the table that variables measured on its rows account for.

    CA's residuals are regressed on the constraints, under the rows' masses, and the fitted values
    are decomposed. This is ter Braak's method: vegan's ``cca``, ade4's ``pcaiv`` and FactoMineR's
    ``CaGalt``. With bands it is conditioned on them, so it starts from the residuals of `ica`.
    Test it with `constraints_test` and `axes_test`.

    Parameters
    ----------
    constraints : DataFrame of numbers and categories
        A line for each row, matched by label. Redundant variables do no harm. None analyses all
        that the condition leaves, which is partial CA and ade4's ``pcaivortho``.
    condition : DataFrame, optional
        Variables whose effect is taken out first.
    table, ncp, row_sup, col_sup
        As in `ca`. Supplementary rows are placed as weighted averages.

    Examples
    --------
    >>> res = ctdp.cca(ctdp.datasets.brands(), {"named": [True] * 3 + [False] * 9})
    >>> res.ncp, res.partition.index.tolist()
    (1, ['conditioned', 'constrained', 'residual'])
    """
    whole = stacked(table, checked=row_sup is None or col_sup is None)
    selection = select(whole, row_sup, col_sup)
    rows = selection.table.row_labels
    if constraints is None and condition is None:
        raise InputError("Give constraints, a condition or both. With neither, this is ca.")
    held = (
        np.empty((len(rows), 0))
        if condition is None
        else design(condition, rows, whole.rows, "condition")[0]
    )
    given = ["None" if constraints is None else "constraints"] + ["condition"] * (
        condition is not None
    )
    call = call_text("cca", "table", *given, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    if constraints is None:
        return _placed(
            Partial(held).analyse(selection, ncp, "Partial correspondence analysis", call)
        )
    values, terms = design(constraints, rows, whole.rows, "constraints")
    if not span(
        values,
        weights := selection.table.margins.rows,
        rows.partition,
        span(held, weights, rows.partition),
    ).size:
        raise InputError(
            "The constraints are constant, or say no more than the row bands and the condition. "
            "Give others; to compare the bands, use between_ca."
        )
    method = Canonical(values, terms, held)
    return _placed(method.analyse(selection, ncp, "Canonical correspondence analysis", call))


def _placed(result: Analysis) -> Analysis:
    _ = result.row_sup  # What cannot be placed is refused now.
    return result
