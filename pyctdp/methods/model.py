"""Correspondence analysis with respect to a given model."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, LabelError, check_flag, listing, show, warn
from .._records import record
from .._registry import register_method
from .._sides import COLS, ROWS, Side
from .._typing import Array, CountsLike, Unit
from ..core.analysis import Analysis
from ..core.calls import Call, Code
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry, GivenGeometry
from ..core.method import Method, SamplingRules
from ..core.selection import Selection, select
from ..core.supplementary import among, band_codes
from ..engine import storage
from ..engine.partition import ratio
from ..table.build import built
from ..table.labels import Labels
from ..table.stacked import Stacked
from ..table.table import PointsLike, Table, TableLike, stacked, wrap_table
from ..table.variables.pairing import goes_by_position
from .association import ipf
from .association.fit import Terms, TermsLike, fit_terms, read_terms
from .association.result import FittedModel, LogLinearModel, RCModel, is_free
from .association.scores import rc

#: A model keeps a margin if it is within this share, which allows for one read from a file.
SAME_MARGIN = 1e-7


@dataclass(frozen=True, eq=False)
class Given(Method):
    """A method that estimates its "model" as a table."""

    may_refuse_points = True

    def extended(self, selection: Selection, model: Array, side: Side, points: Stacked) -> Array:
        """The model of other points. By default a point must be known, and keeps its profile."""
        at = among(points.row_labels, selection.table.sides[side])
        if (at < 0).any():
            raise InputError(
                f"The model has no value for the {side.noun} {listing(points.rows[at < 0])}. "
                "Give model_ca a table of expected counts that covers it, or pass model= to "
                "project."
            )
        scale = points.margins.rows / selection.table.totals(side)[at]
        return (model.T if side else model)[at] * scale[:, None]

    def inertia_name(self, fit: Fit) -> str:
        return "inertia left by the model"

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        model = estimates["model"]
        generalised = getattr(self, "generalised", False)
        extend = functools.partial(self.extended, selection, model)
        return GivenGeometry(selection, given=model, extend=extend, keeps_margins=not generalised)


@record("fixed_model")
@dataclass(frozen=True, eq=False)
class Fixed(Given):
    """The ``expected`` counts of the active table, and those of the ``supplementary`` points."""

    expected: Array
    supplementary: tuple[Array | None, Array | None]
    generalised: bool

    def estimate(self, selection: Selection) -> Estimates:
        return {"model": self.expected}

    def extended(self, selection: Selection, model: Array, side: Side, points: Stacked) -> Array:
        aside = selection.sup[side]
        lines = self.supplementary[side]
        if (
            aside is None
            or lines is None
            or (at := among(points.row_labels, aside.row_labels)).min() < 0
        ):
            return super().extended(selection, model, side, points)
        return lines[at] * (points.margins.rows / aside.margins.rows[at])[:, None]

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        """The model keeps its departure from independence, on the new margins."""
        old = fit.table
        new = replicate.table
        departure = self.expected - np.outer(*old.margins[:2]) / old.total
        expected = departure[np.ix_(*kept)] * new.total / old.total
        expected += np.outer(*new.margins[:2]) / new.total
        active = replace(replicate, sup=(None, None))
        return Fixed(expected, (None, None), True).fit_prepared(active, active, ncp)


@record("rc")
@dataclass(frozen=True, eq=False)
class Association(Given):
    """Goodman's RC model with this many ``dimensions``."""

    dimensions: int
    generalised: bool
    sampling = SamplingRules(needs_positive_cells=True)

    def estimate(self, selection: Selection) -> Estimates:
        return {"model": rc(wrap_table(selection.table), ncp=self.dimensions).model.to_numpy()}

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        return super().refitted(fit, replace(replicate, sup=(None, None)), kept, ncp)


@record("loglinear")
@dataclass(frozen=True, eq=False)
class LogLinear(Given):
    """The margins named by ``terms``, with the cells marked ``absent`` fitted exactly."""

    terms: Terms
    absent: Array | None
    generalised: bool
    sampling = SamplingRules(needs_positive_cells=True)

    def estimate(self, selection: Selection) -> Estimates:
        return {"model": fit_terms(selection.table, self.terms, self.absent)[0]}

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "counts" and not fit.table.sides[Side.named(unit)].nested:
            raise InputError(
                f"The {unit} cross two factors of the model, so they were not sampled one by one. "
                "Use unit='counts'."
            )

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        absent = None if self.absent is None else self.absent[np.ix_(*kept)]
        return replace(self, absent=absent).fit_prepared(replicate, replicate, ncp)

    def extended(self, selection: Selection, model: Array, side: Side, points: Stacked) -> Array:
        """Each point's own parameters are fitted to it, with the shared ones held."""
        active = selection.table.sides[side]
        other = points.col_labels
        counts = storage.dense(points.counts, "The new points")
        start, exact = self._patterns(model, active, side, points.row_labels)
        theirs = set(active.names[-1:] if active.nested else active.names)
        margins = [
            (0, *(1 + n for n, name in enumerate(other.names) if name in term))
            for term in self.terms
            if theirs <= set(term)
        ]
        if not margins and among(points.row_labels, active).min() >= 0:
            return super().extended(selection, model, side, points)
        place: Any = (slice(None), *(other.factor(name)[0] for name in other.names))
        shape = (len(counts), *(len(other.factor(name)[1]) for name in other.names))
        stray = (start == 0) & ~exact & (counts > 0)
        if stray.any():
            warn(
                f"The {side.noun} {listing(points.rows[stray.any(axis=1)])} has counts where the "
                "model allows none. They are not counted as departures from the model."
            )
        observed = np.zeros(shape)
        cube = np.zeros(shape)
        observed[place] = counts * (start > 0)
        cube[place] = start
        return np.where(start > 0, ipf.fit(observed, cube, margins or [(0,)])[place], counts)

    def _patterns(
        self, model: Array, active: Labels, side: Side, points: Labels
    ) -> tuple[Array, Array]:
        """Rows that hold the shared parameters, and the cells that are absent from them.

        Any fitted row of the band holds them, where it has no zeros. A known point has its own.
        """
        codes, new = band_codes(points, active, side)
        if len(new):
            raise InputError(
                f"The band {listing(new)} is wholly supplementary, so the log-linear model has no "
                "value for it. Drop it from the table."
            )
        if self.absent is None:
            absent = np.zeros(model.shape, bool)
        else:
            absent = self.absent
        model, absent = (model.T, absent.T) if side else (model, absent)
        model = model * ~absent
        known = among(points, active)
        support = (model > 0).sum(axis=1)
        fullest = np.array([at[support[at].argmax()] for at in active.partition.members()])
        lines = model[np.where(known < 0, fullest[codes], known)]
        pooled = active.partition.sums(model)[codes]
        pooled *= ratio(lines.sum(axis=1), pooled.sum(axis=1))[:, None]
        exact = absent[known] & (known >= 0)[:, None]
        return np.where(lines > 0, lines, pooled) * ~exact, exact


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
