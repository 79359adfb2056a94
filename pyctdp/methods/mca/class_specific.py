"""Class-specific analysis: the axes of some individuals, at the whole sample's distances."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ..._errors import InputError, collecting
from ..._records import record
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, LabelsLike
from ...core.calls import Call, Code
from ...core.fit import Estimates, Fit
from ...core.geometry import PASSIVE, WeightedGeometry
from ...core.selection import Selection
from ...engine.model import ModelKind
from ...table import answers
from ...table.answers import Answers
from ...table.labels import mask_in
from ...table.stacked import Stacked
from ...table.variables.given import column_of, single
from .fit import Multiple, with_numbers
from .result import MultipleAnalysis, numbers_of


@dataclass(frozen=True, eq=False, kw_only=True)
class ClassGeometry(WeightedGeometry):
    """A category's departures are measured against its share in the whole sample."""

    shares_in_sample: Array

    def _active_units(self, side: Side) -> Array:
        if side is ROWS:
            return super()._active_units(side)
        return self._units(COLS, self.shares_in_sample * self.table.total)


@record("class_specific")
@dataclass(frozen=True, eq=False)
class ClassSpecific(Multiple):
    #: Each category's mass in the whole sample.
    shares: pd.Series = field(default_factory=pd.Series)

    def geometry(self, selection: Selection, estimates: Estimates) -> ClassGeometry:
        categories = selection.table.cols
        shares = self.shares.reindex(categories).to_numpy()
        masses = shares
        if self.excluded is not None:
            masses = shares * np.where(categories.isin(self.excluded), PASSIVE, 1)
        return ClassGeometry(
            selection, ModelKind.INDEPENDENCE, masses=(None, masses), shares_in_sample=shares
        )

    def inertia_name(self, fit: Fit) -> str:
        return "class's inertia"


def class_specific(
    result: MultipleAnalysis, rows: LabelsLike, *, ncp: int | None = 5
) -> MultipleAnalysis:
    """The axes of one class of an MCA's individuals: GDAtools' ``csMCA``.

    The class is centred on its own mean, and keeps the distances of the whole sample. An `mca` of
    the class alone would change them. Weights, excluded categories and supplementary variables
    carry over. A category that nobody in the class chose is left out.

    Parameters
    ----------
    result : MultipleAnalysis
        The MCA of the whole sample.
    rows : a mask or labels
        The individuals of the class.
    ncp
        As in `ca`.

    Returns
    -------
    MultipleAnalysis
        The class's individuals, and the categories, on the class's own axes.

    References
    ----------
    Le Roux and Rouanet (2010).

    Examples
    --------
    >>> res = ctdp.mca({"a": list("xxyyzz"), "b": list("uvuvvv")})
    >>> ctdp.class_specific(res, [True] * 4 + [False] * 2).eig["eigenvalue"].round(3).tolist()
    [0.75, 0.562]
    """
    fit = result._fit if isinstance(result, MultipleAnalysis) else None
    if fit is None or type(fit.method) is not Multiple:
        raise InputError(
            "class_specific takes the result of mca, whose distances between individuals it keeps. "
            "For some rows of a table of counts, use ca(row_subset=...); for each band, "
            "separate_ca."
        )
    source = fit.source
    whole = source.table
    members = _members(source, rows)
    if len(members) < 2:
        raise InputError("The class has fewer than two active individuals. Give a larger one.")
    with collecting():
        taken = source.take(members, None)
    chosen = taken.table.take(None, np.flatnonzero(taken.table.margins.cols > 0))
    chosen = Stacked.of(chosen.raw, *chosen.sides, chosen.signed, Answers(chosen.cols))
    given = source.known(ROWS)
    selection = replace(taken, table=chosen, sup=(None, taken.sup[COLS]), given=(given, None))

    totals = answers.weighted(whole, source.weights).column_totals
    method = ClassSpecific(
        False, fit.method.excluded, totals / totals.sum(), has_imputed=fit.method.has_imputed
    )
    call = Call.of(class_specific, locals(), rows=Code("rows"))
    of_class = method.analyse(selection, ncp, "Class-specific analysis", call)
    numbers = numbers_of(result)
    return of_class if numbers is None else with_numbers(of_class, numbers.iloc[members])


def _members(source: Selection, rows: LabelsLike) -> Array:
    """A mask may also cover the individuals that were set aside."""
    labels = source.table.row_labels
    mask = mask_in(rows, len(labels), len(source.known(ROWS)))
    if mask is not None:
        return np.flatnonzero(
            column_of(single(mask, "rows", labels).on(labels, source.given[ROWS]))
        )
    return np.sort(labels.locate(rows, "individual"))
