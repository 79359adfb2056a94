"""Correspondence analysis with respect to a given model."""

from __future__ import annotations

from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, LabelError, check_flag, listing, show
from ..._registry import register_method
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, CountsLike
from ...core.analysis import Analysis
from ...core.calls import Call, Code
from ...core.method import Method
from ...core.selection import Selection, select
from ...core.supplementary import among
from ...engine import storage
from ...table.build import built
from ...table.stacked import Stacked
from ...table.table import PointsLike, Table, TableLike, stacked
from ...table.variables.pairing import goes_by_position
from ..association.fit import TermsLike, read_terms
from ..association.result import FittedModel, LogLinearModel, RCModel, is_free
from .given import Association, Fixed, LogLinear

#: A model keeps a margin if it is within this share, which allows for one read from a file.
SAME_MARGIN = 1e-7


@register_method()
def model_ca(
    table: TableLike,
    model: TermsLike | FittedModel | Table | CountsLike,
    *,
    generalised: bool = False,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> Analysis:
    """CA of the departures from a model, under the table's own weights.

    The PCA of ``(f_ik - a_ik) / (f_i f_k)``: Pardo et al. (2013), equation 7, after Escofier.

    Parameters
    ----------
    model : expected counts or proportions, log-linear terms, or a fitted model
        Terms are written as for `loglinear`, and fitted to the active table. They are fitted again
        to each new point and each resampled table, and so is a model that `loglinear` fitted to
        these counts. Expected counts are fixed. They are matched by label if they have labels, and
        may cover the supplementary points too.
    generalised : bool
        A model whose margins differ from the table's is refused, unless this asks for Escofier's
        generalised analysis. The clouds are then not centred, and the axes mix the differences of
        margins with the interactions.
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
    Escofier (1984); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> res = ctdp.model_ca(ctdp.datasets.schools(), "[ABC][ACD]", row_sup=["Chocó"])
    >>> round(res.total_inertia, 4)  # IBCA
    0.1856
    """
    check_flag("generalised", generalised)
    whole = stacked(table, checked=row_sup is None or col_sup is None)
    selection = select(whole, row_sup, col_sup)
    title = "Correspondence analysis with respect to a model"
    shown = "model"
    method = _own_model(model, whole, selection.table, generalised)
    if _names_terms(model):
        terms = read_terms(model, selection.table.factors)
        method = LogLinear(terms, None, generalised)
        shown = repr(list(terms))
        named = "".join(f"[{', '.join(term)}]" for term in terms)
        title = f"Correspondence analysis of the residuals of the log-linear model {named}"
    elif method is None:
        expected = model.model if isinstance(model, FittedModel) else model
        given, rows, cols = _expected(expected, whole, selection)
        method = Fixed(given, (rows, cols), generalised)
    call = Call.of(model_ca, locals(), model=Code(shown))
    result = method.analyse(selection, ncp, title + " (generalised)" * generalised, call)
    if not generalised:
        _check_margins(result._fit.estimates["model"], selection.table)
    return result


def _names_terms(model: Any) -> bool:
    if isinstance(model, list | tuple) and len(model):
        if isinstance(model[0], list | tuple) and len(model[0]):
            model = model[0][0]
        else:
            model = model[0]
    return isinstance(model, str)


def _own_model(model: Any, whole: Stacked, active: Stacked, generalised: bool) -> Method | None:
    """A model that was fitted to these very counts is a method, and is fitted again as needed."""
    if not isinstance(model, FittedModel):
        return None
    source = model.table._stacked
    if not (source.equals(active) or (source.equals(whole) and not generalised)):
        return None
    if isinstance(model, RCModel):
        if is_free(model):
            return Association(len(model.association), generalised)
        return None
    assert isinstance(model, LogLinearModel)
    absent = model._absent
    if absent is not None:
        absent = absent[np.ix_(*map(among, active.sides, source.sides))]
    return LogLinear(model.terms, absent, generalised)


def _check_margins(model: Array, table: Stacked) -> None:
    for side in Side:
        ours = table.totals(side)
        theirs = model.sum(axis=side.other)
        off = np.abs(theirs - ours) / ours
        if off.max() > SAME_MARGIN:
            at = int(off.argmax())
            raise InputError(
                f"The model does not keep the table's {side.noun} margins: it gives "
                f"{show(table.sides[side].index[at])} {theirs[at]:.9g}, and the table has "
                f"{ours[at]:.9g}. The clouds would not be centred. Use a model with the margins of "
                "the active table, or pass generalised=True for Escofier's generalised analysis."
            )


def _expected(model: Any, whole: Stacked, selection: Selection) -> tuple[Array, Any, Any]:
    """The model's counts for the active table, the supplementary rows and those columns."""
    active = selection.table
    try:
        if isinstance(model, Table | PathLike):
            source = stacked(model)
        else:
            source = built(model)
            source.signed = True
        values = storage.dense(source.counts, "The model") * 1.0
        total = source.total
    except InputError as error:
        raise type(error)(f"In the model: {error}") from None
    labels = [source.rows, source.cols]
    for side in Side:
        for like in (active, whole):
            if goes_by_position(like.sides[side].lines, source.sides[side].as_given, "the model"):
                labels[side] = like.sides[side].index
        if source.sides[side].invented and source.shape[side] not in (
            active.shape[side],
            whole.shape[side],
        ):
            raise InputError(f"The model has the shape {source.shape}. Give it {whole.shape}.")
    if np.isclose(total, 1, rtol=1e-9):
        values *= whole.total if source.shape == whole.shape else active.total

    def find(side: Side, wanted: pd.Index) -> Array:
        same = labels[side].nlevels == wanted.nlevels
        if same:
            at = labels[side].get_indexer(wanted)
        else:
            at = np.full(len(wanted), -1)
        if (at < 0).any():
            raise LabelError(
                f"The model lacks the {side.noun} {listing(wanted[at < 0])}. Label it like the "
                "table, and let it cover the supplementary points."
            )
        return np.asarray(at)

    at = find(ROWS, active.rows), find(COLS, active.cols)
    rows, cols = (
        None if points is None else matrix[np.ix_(find(side, points.rows), at[side.other])]
        for side, points, matrix in zip(Side, selection.sup, (values, values.T), strict=True)
    )
    return values[np.ix_(*at)], rows, cols
