"""Correspondence analysis with respect to a given model."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, LabelError, listing, show
from .._typing import Array
from ..engine import ipf, storage
from ..results.analysis import Analysis
from ..results.geometry import Geometry
from ..results.models import FittedModel
from ..results.selection import NOUNS, Selection, band_codes, select
from ..table import Table, as_table
from ..table.inputs import unpack
from .fitting import call_text, fit
from .loglinear import Terms, loglinear


def model_ca(
    table: Any,
    model: Any,
    *,
    generalised: bool = False,
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
) -> Analysis:
    """CA of the departures from a model, under the table's own weights.

    The PCA of ``(f_ik - a_ik) / (f_i f_k)``: Pardo et al. (2013), equation 7, after Escofier.

    Parameters
    ----------
    model : expected counts or proportions, log-linear terms, or a fitted model
        Terms are written as for `loglinear`, and fitted to the active table. Expected counts are
        matched by label if they have labels, and may cover the supplementary points too.
    generalised : bool
        A model whose margins differ from the table's is refused, unless this asks for Escofier's
        generalised analysis. The clouds are then not centred, and the axes mix the differences of
        margins with the interactions.
    table, ncp, row_sup, col_sup
        As in `ca`.

    Examples
    --------
    >>> res = ctdp.model_ca(ctdp.datasets.schools(), "[ABC][ACD]", row_sup=["Chocó"])
    >>> round(res.total_inertia, 4)  # IBCA
    0.1856
    """
    whole = as_table(table)
    selection = select(whole, row_sup, col_sup)
    recipe: dict[str, Any] = {"method": "model_ca", "generalised": generalised}
    title, shown = "Correspondence analysis with respect to a model", "model"
    if _names_terms(model):
        fitted = loglinear(selection.table, model)
        given, recipe["model"], shown = fitted._fitted, fitted.terms, repr(list(fitted.terms))
        rows, cols = (_extended(given, selection, side, fitted.terms) for side in (0, 1))
        title = f"Correspondence analysis of the residuals of the l{fitted.title[1:]}"
    else:
        expected = model.model if isinstance(model, FittedModel) else model
        given, rows, cols = _expected(expected, whole, selection)
    if not generalised:
        _check_margins(given, selection.table)
    call = call_text(
        "model_ca",
        "table",
        shown,
        generalised=generalised or None,
        ncp=ncp,
        row_sup=row_sup,
        col_sup=col_sup,
    )
    geometry = replace(Geometry(selection, "none"), given=given, given_sup=(rows, cols))
    return fit(geometry, ncp, title + (" (generalised)" if generalised else ""), call, recipe)


def _names_terms(model: Any) -> bool:
    if isinstance(model, list | tuple) and len(model):
        model = model[0][0] if isinstance(model[0], list | tuple) and len(model[0]) else model[0]
    return isinstance(model, str)


def _check_margins(model: Array, table: Table) -> None:
    for side, noun in enumerate(NOUNS):
        ours, theirs = np.asarray(table._margins[side]), model.sum(axis=1 - side)
        off = np.abs(theirs - ours) / ours
        if off.max() > 1e-7:
            at = int(off.argmax())
            raise InputError(
                f"The model does not keep the table's {noun} margins: it gives "
                f"{show(table._sides[side].index[at])} {theirs[at]:.9g}, and the table has "
                f"{ours[at]:.9g}. The clouds would not be centred. Use a model with the margins of "
                "the active table, or pass generalised=True for Escofier's generalised analysis."
            )


def _expected(model: Any, whole: Table, selection: Selection) -> tuple[Array, Any, Any]:
    """The model's counts for the active table, the supplementary rows and those columns."""
    active, labelled = (
        selection.table,
        isinstance(model, Table | pd.DataFrame) or hasattr(model, "dims"),
    )
    try:
        source = model if isinstance(model, Table) else Table._labelled(*unpack(model), signed=True)
        values = storage.dense(source.counts, "The model") * 1.0
        total = source.total
    except InputError as error:
        raise type(error)(f"In the model: {error}") from None
    labels = [source.rows, source.cols]
    if not labelled:
        like = next((t for t in (whole, active) if t.shape == source.shape), None)
        if like is None:
            raise InputError(f"The model has the shape {source.shape}. Give it {whole.shape}.")
        labels = [like.rows, like.cols]
    if np.isclose(total, 1, rtol=1e-9):
        values *= whole.total if source.shape == whole.shape else active.total

    def find(side: int, wanted: pd.Index) -> Array:
        same = labels[side].nlevels == wanted.nlevels
        at = labels[side].get_indexer(wanted) if same else np.full(len(wanted), -1)
        if (at < 0).any():
            raise LabelError(
                f"The model lacks the {NOUNS[side]} {listing(wanted[at < 0])}. Label it like the "
                "table, and let it cover the supplementary points."
            )
        return np.asarray(at)

    at = find(0, active.rows), find(1, active.cols)
    rows, cols = (
        None if points is None else matrix[np.ix_(find(side, points.rows), at[1 - side])]
        for side, (points, matrix) in enumerate(zip(selection.sup, (values, values.T), strict=True))
    )
    return values[np.ix_(*at)], rows, cols


def _extended(fitted: Array, selection: Selection, side: int, terms: Terms) -> Array | None:
    """A supplementary point's model: its band's, scaled to the margins that name its factor."""
    points, own = selection.sup[side], selection.table._sides[side]
    if points is None:
        return None
    codes, new = band_codes(points._rows, own, NOUNS[side])
    if len(new):
        raise InputError(
            f"The band {listing(new)} is wholly supplementary, so the log-linear model has no "
            "value for it. Drop it from the table."
        )
    counts, other = storage.dense(points.counts, "The supplementary points"), points._cols
    place: Any = (slice(None), *(other.factor(name)[0] for name in other.names))
    shape = (len(codes), *(len(other.factor(name)[1]) for name in other.names))
    observed, start = np.zeros(shape), np.zeros(shape)
    observed[place], start[place] = counts, own.partition.sums(fitted.T if side else fitted)[codes]
    margins = [
        (0, *(1 + n for n, name in enumerate(other.names) if name in term))
        for term in terms
        if own.names[-1] in term
    ]
    observed[start == 0] = 0
    return ipf.fit(observed, start, margins or [(0,)])[0][place]
