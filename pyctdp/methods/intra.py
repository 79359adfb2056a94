"""The analyses within bands: intra-band CA, ICA and IBCA."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from .._errors import InputError, check_choice, listing, warn
from .._records import record
from .._registry import register_method
from .._sides import COLS, ROWS, Side
from .._typing import Array, BandsName, CategoriesLike, LabelsLike, Unit
from ..core.analysis import Analysis
from ..core.calls import Call, need_bands
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry, subset_geometry
from ..core.method import Method
from ..core.selection import Selection, select
from ..core.subsets import Excluded, check_subset_unit, outside_subset, subset_notes
from ..engine import bands
from ..engine.model import ModelKind
from ..table.labels import category_list
from ..table.table import PointsLike, TableLike

Balance: TypeAlias = Literal["col_bands", "row_bands", "both"]
#: The engine's kind of model, for each name that users know it by.
MODELS = {
    "ca": ModelKind.INDEPENDENCE,
    "col_bands": ModelKind.COL_BANDS,
    "row_bands": ModelKind.ROW_BANDS,
    "ica": ModelKind.INTERNAL,
    "ibca": ModelKind.BLOCKS,
}
_BALANCED = {None: [], "col_bands": [COLS], "row_bands": [ROWS], "both": [COLS, ROWS]}


@record("within")
@dataclass(frozen=True, eq=False)
class Within(Method):
    """A ``model`` of the engine, with the bands of some sides balanced."""

    model: str
    balance: Balance | None = None
    rounds: int = bands.MAX_ROUNDS
    settled: float = bands.SETTLED
    excluded: Excluded = field(default=(None, None), kw_only=True)

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        factors = estimates.get("factors", (None, None))
        return subset_geometry(selection, ModelKind(self.model), self.excluded, factors)

    def notes(self, result: Analysis) -> list[str]:
        return subset_notes(self.excluded)

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        check_subset_unit(self.excluded, unit)

    def weighs_bands(self, fit: Fit) -> bool:
        return "balanced" in fit.estimates

    def estimate(self, selection: Selection) -> Estimates:
        check_choice("balance", self.balance, _BALANCED)
        sides = _BALANCED[self.balance]
        if not sides:
            return {}
        if not any(selection.table.sides[side].banded for side in sides):
            raise InputError(
                f"balance={self.balance!r} finds no such bands in this table. Give them as "
                "Table(counts, row_bands=..., col_bands=...), or leave balance out."
            )
        plain = self.geometry(selection, {})
        partitions = plain.partition(ROWS), plain.partition(COLS)
        factors, sums, firsts = bands.balance(
            plain.residual, partitions, plain.weights, sides, self.rounds, self.settled
        )
        for side in sides:
            name_idle_bands(selection, side, firsts[side])
        return {
            "factors": tuple(factors),
            "homothety": sums,
            "first_eigenvalues": firsts,
            "balanced": [side.bands for side in sides],
        }

    def inertia_name(self, fit: Fit) -> str:
        if not any(labels.banded for labels in fit.table.sides):
            return "inertia"
        return "inertia within blocks" if self.model == "blocks" else "inertia within bands"

    def result(self, title: str, call: str, fit: Fit) -> Analysis:
        nouns = [side.noun for side in sorted(_BALANCED[self.balance])]
        if nouns:
            title += f", with balanced {' and '.join(nouns)} bands"
        return Analysis(title, call, fit)


@register_method()
def intra_ca(
    table: TableLike,
    within: BandsName = "col_bands",
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    row_subset: LabelsLike = None,
    col_subset: LabelsLike = None,
    exclude: CategoriesLike = None,
) -> Analysis:
    """Intra-band CA: what is left once each band is centred on its own centroid.

    Within column bands, the model is that all rows share out a band among its columns alike. This
    is ade4's ``wca``. Within the row bands of an indicator table, it is GDAtools' ``wcMCA``.

    Parameters
    ----------
    within : "col_bands" or "row_bands"
        The bands to centre.
    table
        As in `ca`.
    ncp
        As in `ca`.
    row_sup
        As in `ca`.
    col_sup
        As in `ca`.
    row_subset
        As in `ca`.
    col_subset
        As in `ca`.
    exclude
        Columns to leave outside the subset, named as in `mca`: "NA" stands for every such column.

    Returns
    -------
    Analysis
        The axes, with the points' coordinates and aids.

    References
    ----------
    Benzécri (1983); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> res = ctdp.intra_ca(ctdp.datasets.schools(), within="col_bands", row_sup=["Chocó"])
    >>> round(res.total_inertia, 3)
    0.214
    """
    side = Side.of_bands(within, "within")
    selection = select(table, row_sup, col_sup)
    need_bands(selection.table, side, f"intra_ca(within={within!r})")
    exclude = category_list(exclude)
    excluded = outside_subset(selection.table.sides, row_subset, col_subset, exclude)
    method = Within(within, excluded=excluded)
    call = Call.of(intra_ca, locals())
    title = f"Intra-{side.noun}-band correspondence analysis"
    return method.analyse(selection, ncp, title, call)


@register_method()
def ica(
    table: TableLike,
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    balance: Balance | None = None,
) -> Analysis:
    """Internal correspondence analysis: within the row bands and the column bands at once.

    The model adds the effect of the row bands and that of the column bands, and subtracts the
    totals of the blocks, which both contain. The guide's page on bands has the formula. This is
    ade4's ``witwit.coa``. With bands on one side only it is intra-band CA, and with none it is CA.

    Parameters
    ----------
    balance : None, "col_bands", "row_bands" or "both"
        Weight the bands so that each has the same first eigenvalue, and none dominates. "both"
        iterates, and warns if that does not converge.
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
    Cazes, Chessel and Dolédec (1988); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> round(ctdp.ica(ctdp.datasets.schools(), row_sup=["Chocó"]).total_inertia, 4)
    0.1863
    """
    call = Call.of(ica, locals())
    title = "Internal correspondence analysis (ICA)"
    return Within("internal", balance).analyse(select(table, row_sup, col_sup), ncp, title, call)


@register_method()
def ibca(
    table: TableLike,
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    balance: Balance | None = None,
) -> Analysis:
    """Intra-block correspondence analysis: the departures from independence inside each block.

    In each block, the model of a cell is its row's total times its column's total, divided by the
    block's total. That is the log-linear model ``[ABC][ACD]``. It is zero in an empty block. A row
    that is empty in a block has its partial point at the origin, which ICA does not ensure.
    Balanced, this is pamctdp's WIBCA.

    Parameters
    ----------
    table
        As in `ica`.
    ncp
        As in `ica`.
    row_sup
        As in `ica`.
    col_sup
        As in `ica`.
    balance
        As in `ica`.

    Returns
    -------
    Analysis
        The axes, with the points' coordinates and aids.

    References
    ----------
    Escofier (1984); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> round(ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"]).total_inertia, 4)
    0.1856
    """
    call = Call.of(ibca, locals())
    title = "Intra-block correspondence analysis (IBCA)"
    return Within("blocks", balance).analyse(select(table, row_sup, col_sup), ncp, title, call)


def name_idle_bands(selection: Selection, side: Side, sizes: Array) -> None:
    """Warn of the bands whose inertia is zero, and so cannot be divided by."""
    idle = selection.table.sides[side].bands[sizes == 0]
    if len(idle):
        warn(
            f"The {side.noun} band {listing(idle)} has no inertia of its own, so it cannot be "
            "balanced. It adds nothing to the axes, and takes the weight of an average band."
        )
