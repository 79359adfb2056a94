"""The analyses between bands, and the four parts of the inertia."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

from .._errors import check_choice
from .._records import record
from .._registry import register_method
from .._sides import Side
from .._typing import CategoriesLike, LabelsLike, Unit
from ..core.analysis import Analysis
from ..core.calls import Call, need_bands
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry, subset_geometry
from ..core.selection import Selection, select
from ..core.subsets import Excluded, check_subset_unit, is_subset, outside_subset, subset_notes
from ..core.supplementary import warn_empty
from ..engine.model import ModelKind
from ..table.labels import Labels, category_list
from ..table.learned_bands import BIASED, has_learned_bands
from ..table.table import PointsLike, TableLike, wrap_table
from .ca import CA
from .decomposition import PARTS, Decomposition


@record("between")
@dataclass(frozen=True, eq=False)
class Between(CA):
    """The analysis of the table summed over the bands of its ``rows``, its ``cols`` or both."""

    rows: bool
    cols: bool
    #: A model of the engine, for what is left.
    model: str = "independence"
    excluded: Excluded = (None, None)

    def assemble(self, source: Selection) -> Selection:
        return source.collapsed(self.rows, self.cols)

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return subset_geometry(selection, ModelKind(self.model), self.excluded)

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        check_subset_unit(self.excluded, unit)

    def inertia_name(self, fit: Fit) -> str:
        if self.rows or self.cols:
            return "inertia between bands"
        return "inertia within bands"

    def notes(self, result: Analysis) -> list[str]:
        if has_learned_bands(result._fit.source.table):
            return [*subset_notes(self.excluded), BIASED]
        if self.model == "independence" and not is_subset(self.excluded):
            return super().notes(result)
        return subset_notes(self.excluded)


@register_method()
def between_ca(
    table: TableLike,
    between: Literal["row_bands", "col_bands", "both"] = "row_bands",
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    row_subset: LabelsLike = None,
    col_subset: LabelsLike = None,
    exclude: CategoriesLike = None,
) -> Analysis:
    """Between-band CA: the CA of the table of band totals.

    Its inertia and that of `intra_ca` add up to the inertia of `ca`: Pardo et al. (2013),
    equation 16. This is ade4's ``bca``; ``result.project(table)`` gives its ``ls``.

    Parameters
    ----------
    between : "row_bands", "col_bands" or "both"
        The bands to add up.
    table
        As in `ca`.
    ncp
        As in `ca`.
    row_sup
        As in `ca`.
    col_sup
        As in `ca`.
    row_subset
        As in `ca`. If the rows are added up, it names their bands.
    col_subset
        As in `ca`. If the columns are added up, it names their bands.
    exclude
        As in `intra_ca`.

    Returns
    -------
    Analysis
        Its points are the bands that were added up.

    References
    ----------
    Benzécri (1983); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> ctdp.between_ca(ctdp.datasets.schools(), "col_bands").col.coord.index.tolist()
    ['full day', 'morning', 'afternoon']
    """
    check_choice("between", between, ("row_bands", "col_bands", "both"))
    sides = (between != "col_bands", between != "row_bands")
    selection = select(table, row_sup, col_sup, quiet=True)
    for side, empty in zip(Side, selection.empty, strict=True):
        if empty is not None and sides[side]:  # An empty point changes no total of its band.
            bands = empty.get_level_values(0).unique()
            empty = bands[~bands.isin(selection.table.sides[side].bands)]
        if empty is not None and len(empty):
            warn_empty(empty, side.noun)
    points = list(selection.table.sides)
    for side in Side:
        if sides[side]:
            need_bands(selection.table, side, f"between_ca(between={between!r})")
            points[side] = Labels(points[side].bands)
    exclude = category_list(exclude)
    method = Between(*sides, excluded=outside_subset(points, row_subset, col_subset, exclude))
    call = Call.of(between_ca, locals())
    return method.analyse(selection, ncp, "Between-band correspondence analysis", call)


@register_method()
def decompose(
    table: TableLike, *, ncp: int | None = 5, row_sup: PointsLike = None, col_sup: PointsLike = None
) -> Decomposition:
    """Split the inertia of `ca` in four: between or within row bands, and likewise for columns.

    The guide's page on bands derives the split, after Pardo et al. (2013), equation 21. Each
    part is the ICA of the table summed over the bands that it is between.

    Parameters
    ----------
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
    Decomposition
        The inertia of each part, and its analysis.

    References
    ----------
    Cazes, Chessel and Dolédec (1988); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> parts = ctdp.decompose(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> parts.inertia.round(4).tolist()
    [0.0062, 0.0442, 0.0281, 0.1863]
    >>> parts.interactions["within_between"]
    'department x shift'
    """
    selection = select(table, row_sup, col_sup)
    call = Call.of(decompose, locals())
    parts: dict[str, Analysis] = {}
    for part in PARTS:
        rows, cols = part.split("_")
        title = f"Correspondence analysis {rows} row bands and {cols} column bands"
        method = Between(rows == "between", cols == "between", "internal")
        parts[part] = method.analyse(selection, ncp, title, f"{call}[{part!r}]")
    return Decomposition(wrap_table(selection.table), call, parts)
