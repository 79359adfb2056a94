"""The models that are held as tables of expected counts, and how each reaches new points."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._errors import InputError, listing, warn
from ..._records import record
from ..._sides import Side
from ..._typing import Array, Unit
from ...core.fit import Estimates, Fit
from ...core.geometry import Geometry, GivenGeometry
from ...core.method import Method, SamplingRules
from ...core.selection import Selection
from ...core.supplementary import among, band_codes
from ...engine import storage
from ...engine.partition import ratio
from ...table.labels import Labels
from ...table.stacked import Stacked
from ...table.table import wrap_table
from ..association import ipf
from ..association.fit import Terms, fit_terms
from ..association.scores import rc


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
