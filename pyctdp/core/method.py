"""A method as a value: all that is particular to it, for the generic tools to ask."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, TypeAlias, final

import numpy as np
from scipy import sparse

from .._errors import InputError, listing
from .._sides import Side
from .._typing import Array, Counts, Unit, Unseen
from ..engine import storage
from ..engine.model import ModelKind
from ..engine.partition import Partition
from ..engine.passes import Passes
from ..engine.permutations import Shuffle
from ..engine.solvers import solve
from ..table.coding import Transformed
from ..table.reshape import grouped
from ..table.stacked import Stacked
from .analysis import Analysis
from .calls import check_ncp
from .factor_result import check_supplementary
from .fit import Axes, Estimates, Fit
from .geometry import Geometry
from .null import Null
from .selection import Selection
from .supplementary import conform

#: From a flat array of counts to one number for each.
Transform: TypeAlias = Callable[[Array], Array]


class SamplingRules(NamedTuple):
    """What the tests and the bootstrap must know of a method."""

    #: What was sampled, if the method settles it and the table does not.
    unit: Unit | None = None
    #: Whether it takes `Selection.weights`, in which case its rows are individuals.
    takes_weights: bool = False
    #: Whether it takes no negative cell, which a table drawn from an additive model may have.
    needs_positive_cells: bool = False
    #: Whether it has a constant in the units of the counts, such as a pseudocount.
    depends_on_scale: bool = False
    #: Whether its own null puts the rows in other orders, which a design may then restrict.
    permutes_rows: bool = False


@dataclass(frozen=True, eq=False)
class Method:
    """A subclass's fields are its arguments. It overrides what differs from simple CA.

    A fit goes through `assemble`, `transform`, `estimate`, `geometry`, `decompose` and `result`.
    """

    sampling: ClassVar[SamplingRules] = SamplingRules()
    #: Whether its model may fail to reach a supplementary point. They are then placed in the fit.
    may_refuse_points: ClassVar[bool] = False
    #: Whether its axes come in tied pairs, so that each plane is read as a whole.
    has_paired_axes: ClassVar[bool] = False

    def constraints(self) -> dict[Any, Any] | None:
        """The values of the variables that constrain the rows, by name; None if none do."""
        return None

    def assemble(self, source: Selection) -> Selection:
        """The table of counts to analyse: sums or crossings of those that were given."""
        return source

    def transform(self, counts: Array) -> Array:
        """What is analysed in place of each count, which must depend on that count alone.

        This is the one place to change the cells. The active table, the supplementary points, new
        points and resampled tables all go through it.
        """
        return counts

    @property
    def transforms(self) -> bool:
        return type(self).transform is not Method.transform

    @final
    def transformed(self, selection: Selection) -> Selection:
        """An assembled table and its supplementary points, after `transform`."""
        if self.transforms:
            return transformed_selection(selection, self.transform)
        return selection

    def masses(self, table: Stacked, side: Side) -> Array:
        """The totals that weigh a side's points. A point with none is left out."""
        return table.totals(side)

    def weighs_bands(self, fit: Fit) -> bool:
        """Whether all that it estimates is a weight for each band."""
        return False

    def estimate(self, selection: Selection) -> Estimates:
        """What the geometry needs beyond the margins. It is saved with the result."""
        return {}

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        """The model and the weights."""
        return Geometry(selection, ModelKind.INDEPENDENCE)

    def decompose(self, geometry: Geometry, ncp: int | None) -> Any:
        """The axes."""
        return Axes.of(solve(geometry.residual, ncp), geometry)

    def result(self, title: str, call: str, fit: Fit) -> Any:
        """The fit as users see it."""
        return Analysis(title, call, fit)

    def fit_prepared(
        self,
        source: Selection,
        selection: Selection,
        ncp: int | None,
        estimates: Estimates | None = None,
    ) -> Fit:
        """The fit to a table that is already assembled and transformed."""
        ncp = check_ncp(ncp)
        if estimates is None:
            estimates = self.estimate(selection)
        geometry = self.geometry(selection, estimates)
        fit = Fit(self, source, selection, estimates, self.decompose(geometry, ncp))
        fit.__dict__["geometry"] = geometry  # It need not be made again.
        return fit

    def analyse(self, source: Selection, ncp: int | None, title: str, call: str) -> Any:
        """The whole fit, from the table that was given to the result."""
        assembled = self.assemble(source)
        selection = self.transformed(assembled)
        if self.transforms:
            check_transform(self.transform, assembled.table, selection.table)
        result = self.result(title, call, self.fit_prepared(source, selection, ncp))
        if self.may_refuse_points or self.transforms:
            check_supplementary(result)
        return result

    def notes(self, result: Analysis) -> list[str]:
        """Sentences for the top of a summary."""
        return []

    def inertia_name(self, fit: Fit) -> str:
        """What the percentages of its axes are shares of."""
        return "inertia"

    def share_of_table(self, fit: Fit) -> float | None:
        """The share of the table's own inertia that it analyses, if readers need to be told."""
        return None

    @final
    def points_to_project(
        self, fit: Fit, side: Side, data: Any, bands: Any, unseen: Unseen
    ) -> Stacked | None:
        """What `project` was given, as the fit would have seen it."""
        points = self.new_points(fit, side, data, bands, unseen)
        if points is None or not self.transforms:
            return points
        return transformed_table(points, self.transform)

    def new_points(
        self, fit: Fit, side: Side, data: Any, bands: Any, unseen: Unseen
    ) -> Stacked | None:
        """The counts of new points, as rows over the active points of the other side."""

        def lined_up_with(selection: Selection) -> Stacked | None:
            known = selection.known(side.other)
            return conform(data, selection.table, side, known, bands, unseen)

        groups = fit.selection.groups
        codes = groups[side.other]
        if codes is None:
            return lined_up_with(fit.assembled if groups[side] is None else fit.source)

        # The other side was added up. The new counts may come before those sums, or after them.
        try:
            points = lined_up_with(fit.source)
        except InputError as error:
            try:
                return lined_up_with(fit.assembled)
            except InputError:
                raise error from None
        if points is None:
            return None
        labels = fit.table.sides[side.other]
        return grouped(points, None, (Partition(codes, len(labels)), labels))

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        """Refuse, with the reason, a sampling unit that has no meaning here."""

    def check_drawn_bands(self, fit: Fit, side: Side) -> None:
        """The same, for a bootstrap that draws the whole bands of a side."""
        self.check_unit(fit, side.key)

    def null(self, fit: Fit, shuffle: Shuffle | None) -> Null | None:
        """A null of its own for the axes, if it has one. It may refuse the test."""
        return None

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        """The fit to an assembled and transformed replicate, whose points are at ``kept``."""
        return self.fit_prepared(replicate, replicate, ncp)


def _of_cells(counts: Array, transform: Transform) -> Array:
    cells = np.array(counts, dtype=float).ravel()  # A copy, which the function may overwrite.
    with np.errstate(all="ignore"):
        values = np.asarray(transform(cells), dtype=float)
    if values.shape != cells.shape:
        raise InputError("The method's transform must return one number for each count.")
    is_unusable = ~np.isfinite(values) | (values < 0)
    if is_unusable.any():
        first = np.argmax(is_unusable)
        raise InputError(
            f"The method's transform turns the count {np.ravel(counts)[first]:g} into "
            f"{values[first]:g}. It must give a finite number that is zero or more."
        )
    return values.reshape(np.shape(counts))


def _of_counts(counts: Counts, transform: Transform) -> Counts:
    if storage.is_sparse(counts) and _of_cells(np.zeros(1), transform)[0] != 0:
        counts = storage.dense(counts, "The transformed table, whose zeros have changed,")
    if storage.is_dask(counts):
        return counts.map_blocks(_of_counts, transform, meta=counts._meta.astype(float))
    if sparse.issparse(counts):
        return storage.with_entries(counts, _of_cells(counts.data, transform))
    return _of_cells(counts, transform)


def transformed_table(table: Stacked, transform: Transform) -> Stacked:
    """The table of transformed cells, which remembers that they are no longer counts."""
    transformed = table.with_counts(_of_counts(table.counts, transform))
    transformed.coding = Transformed()
    return transformed


def transformed_selection(selection: Selection, transform: Transform) -> Selection:
    """The same for an active table and its supplementary points."""
    rows, cols = (
        None if points is None else transformed_table(points, transform) for points in selection.sup
    )
    return replace(selection, table=transformed_table(selection.table, transform), sup=(rows, cols))


def check_transform(transform: Transform, counts: Stacked, transformed: Stacked) -> None:
    """Refuse a function that looks at other cells, or that leaves a point with no mass."""
    piece = next(Passes(counts.raw).pieces())
    cells = np.unique(piece.data if sparse.issparse(piece) else piece)
    together = _of_cells(cells, transform)
    for place in {0, len(cells) // 2, len(cells) - 1} if len(cells) else ():
        with np.errstate(all="ignore"):
            alone = transform(cells[[place]].astype(float))
        if not np.allclose(alone, together[place], rtol=1e-9, atol=0):
            raise InputError(
                "The method's transform gives a result that depends on the other cells, so new "
                "points would be misplaced. Make it a function of each count alone."
            )
    for side in Side:
        is_empty = transformed.totals(side) == 0
        if is_empty.any():
            raise InputError(
                f"The method's transform makes all the cells of the {side.noun} "
                f"{listing(transformed.sides[side].index[is_empty])} zero. Leave it out."
            )
