"""A method as a value: all that is particular to it, for the generic tools to ask."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._errors import InputError
from .._sides import Side
from .._typing import Array, Unit, Unseen
from ..engine.partition import Partition
from ..engine.solvers import solve
from ..table.reshape import grouped
from ..table.stacked import Stacked
from .analysis import Analysis
from .calls import check_ncp
from .fit import Axes, Estimates, Fit
from .geometry import Geometry
from .selection import Selection
from .supplementary import conform


@dataclass(frozen=True, eq=False)
class Method:
    """A subclass's fields are its arguments. It overrides what differs from simple CA.

    Fitting goes through `prepared`, `estimate`, `geometry`, `decomposed` and `result`.
    """

    #: Whether it takes `Selection.weights`, in which case its rows are individuals.
    weighs: ClassVar[bool] = False
    #: Whether it takes no negative cell, which a table drawn from an additive model may have.
    positive: ClassVar[bool] = False
    #: What was sampled, if the method settles it and the table does not.
    sampling_unit: ClassVar[Unit | None] = None

    def prepared(self, source: Selection) -> Selection:
        """The table that is analysed, from the one that was given."""
        return source

    def masses(self, table: Stacked, side: Side) -> Array:
        """The totals that weigh a side's points. A point with none is left out."""
        return table.totals(side)

    def estimate(self, selection: Selection) -> Estimates:
        """What the geometry needs beyond the margins. It is saved with the result."""
        return {}

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        """The model and the weights."""
        return Geometry(selection, "independence")

    def decomposed(self, geometry: Geometry, ncp: int | None) -> Any:
        return Axes.of(solve(geometry.residual, ncp), geometry)

    def result(self, title: str, call: str, fit: Fit) -> Any:
        return Analysis(title, call, fit)

    def fit_prepared(self, source: Selection, selection: Selection, ncp: int | None) -> Fit:
        """The fit to a table that is already prepared."""
        ncp, estimates = check_ncp(ncp), self.estimate(selection)
        geometry = self.geometry(selection, estimates)
        fit = Fit(self, source, selection, estimates, self.decomposed(geometry, ncp))
        fit.__dict__["geometry"] = geometry
        return fit

    def analyse(self, source: Selection, ncp: int | None, title: str, call: str) -> Any:
        return self.result(title, call, self.fit_prepared(source, self.prepared(source), ncp))

    def notes(self, result: Analysis) -> list[str]:
        """Sentences for the top of a summary."""
        return []

    def new_points(
        self, fit: Fit, side: Side, data: Any, bands: Any, unseen: Unseen
    ) -> Stacked | None:
        """What `project` was given, as rows over the active points of the other side."""

        def on(selection: Selection) -> Stacked | None:
            known = selection.known(side.other)
            return conform(data, selection.table, side, known, bands, unseen)

        if (codes := fit.selection.groups[side.other]) is None:
            return on(fit.source if fit.selection.groups[side] is not None else fit.selection)
        try:
            points = on(fit.source)
        except InputError as error:
            try:
                return on(fit.selection)  # The counts may be added up already.
            except InputError:
                raise error from None
        labels = fit.table.sides[side.other]
        return (
            None
            if points is None
            else grouped(points, None, (Partition(codes, len(labels)), labels))
        )

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        """Refuse, with the reason, a sampling unit that has no meaning here."""

    def null(self, fit: Fit, n: int, rng: np.random.Generator) -> tuple[str, Array] | None:
        """A null of its own for the axes, with replicates x eigenvalues. It may refuse the test."""
        return None

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        """The fit to a prepared replicate, whose points are at ``kept`` in ``fit``."""
        return self.fit_prepared(replicate, replicate, ncp)
