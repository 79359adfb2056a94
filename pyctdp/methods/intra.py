"""The analyses within bands: intra-band CA, ICA and IBCA."""

from dataclasses import replace
from typing import Any

from .._errors import InputError, check_choice, listing, warn
from .._typing import Array
from ..engine import bands
from ..results.analysis import Analysis
from ..results.geometry import Geometry
from ..results.selection import NOUNS, Selection, select
from .fitting import call_text, check_ncp, fit, need_bands

_BALANCED = {None: [], "col_bands": [1], "row_bands": [0], "both": [1, 0]}


def intra_ca(
    table: Any,
    within: str = "col_bands",
    *,
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
) -> Analysis:
    """Intra-band CA: what is left once each band is centred on its own centroid.

    Within column bands the model is ``f_i^j f_k / f^j``: Pardo et al. (2013), equation 14. This is
    ade4's ``wca``.

    Parameters
    ----------
    within : "col_bands" or "row_bands"
    table, ncp, row_sup, col_sup
        As in `ca`.

    Examples
    --------
    >>> res = ctdp.intra_ca(ctdp.datasets.schools(), within="col_bands", row_sup=["Chocó"])
    >>> round(res.total_inertia, 3)
    0.214
    """
    check_choice("within", within, ("col_bands", "row_bands"))
    selection, side = select(table, row_sup, col_sup), int(within == "col_bands")
    need_bands(selection.table, side, f"intra_ca(within={within!r})")
    call = call_text("intra_ca", within=within, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    title = f"Intra-{NOUNS[side]}-band correspondence analysis"
    recipe = {"method": "intra_ca", "within": within}
    return fit(Geometry(selection, within), ncp, title, call, recipe)


def ica(
    table: Any,
    *,
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
    balance: str | None = None,
) -> Analysis:
    """Internal correspondence analysis: within the row bands and the column bands at once.

    The model is ``A^L + A^J - E``: Pardo et al. (2013), equation 19. This is ade4's ``witwit.coa``.
    With bands on one side only it is intra-band CA, and with none it is CA.

    Parameters
    ----------
    balance : None, "col_bands", "row_bands" or "both"
        Weight the bands so that each has the same first eigenvalue, and none dominates. "both"
        iterates, and warns if that does not converge.
    table, ncp, row_sup, col_sup
        As in `ca`.

    Examples
    --------
    >>> round(ctdp.ica(ctdp.datasets.schools(), row_sup=["Chocó"]).total_inertia, 4)
    0.1863
    """
    title = "Internal correspondence analysis (ICA)"
    return _doubly("ica", "internal", title, table, ncp, row_sup, col_sup, balance)


def ibca(
    table: Any,
    *,
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
    balance: str | None = None,
) -> Analysis:
    """Intra-block correspondence analysis: the departures from independence inside each block.

    The model is ``f_i^lj f_k^lj / f^lj``, the log-linear [ABC][ACD]: Pardo et al. (2013),
    equation 24. It is zero in an empty block. A row that is empty in a block has its partial point
    at the origin, which ICA does not ensure. Balanced, this is pamctdp's WIBCA.

    Parameters
    ----------
    table, ncp, row_sup, col_sup, balance
        As in `ica`.

    Examples
    --------
    >>> round(ctdp.ibca(ctdp.datasets.schools(), row_sup=["Chocó"]).total_inertia, 4)
    0.1856
    """
    title = "Intra-block correspondence analysis (IBCA)"
    return _doubly("ibca", "blocks", title, table, ncp, row_sup, col_sup, balance)


def _doubly(
    method: str,
    kind: str,
    title: str,
    table: Any,
    ncp: int | None,
    row_sup: Any,
    col_sup: Any,
    balance: str | None,
) -> Analysis:
    check_choice("balance", balance, _BALANCED)
    check_ncp(ncp)
    geometry = Geometry(select(table, row_sup, col_sup), kind)
    call = call_text(method, ncp=ncp, row_sup=row_sup, col_sup=col_sup, balance=balance)
    return fit_balanced(geometry, ncp, title, call, {"method": method, "balance": balance})


def fit_balanced(
    geometry: Geometry,
    ncp: int | None,
    title: str,
    call: str,
    recipe: dict[str, Any],
    rounds: int = bands.MAX_ROUNDS,
    settled: float = bands.SETTLED,
) -> Analysis:
    """`fit`, after the balancing that the recipe asks for."""
    balance = recipe["balance"]
    if sides := _BALANCED[balance]:
        if not any(geometry.table._sides[side].banded for side in sides):
            raise InputError(
                f"balance={balance!r} finds no such bands in this table. Give them as "
                "Table(counts, row_bands=..., col_bands=...), or leave balance out."
            )
        partitions = geometry.partition(0), geometry.partition(1)
        factors, sums, firsts = bands.balance(
            geometry.fitted, partitions, geometry.weights, sides, rounds, settled
        )
        for side in sides:
            name_idle_bands(geometry.selection, side, firsts[side])
        geometry = replace(geometry, factors=(factors[0], factors[1]))
        recipe = {**recipe, "_homothety": sums, "_first_eigenvalues": firsts}
        what = "row and column" if balance == "both" else NOUNS[sides[0]]
        title += f", with balanced {what} bands"
    return fit(geometry, ncp, title, call, recipe)


def name_idle_bands(selection: Selection, side: int, sizes: Array) -> None:
    """Warn of the bands whose inertia is zero, and so cannot be divided by."""
    idle = selection.table._sides[side].bands[sizes == 0]
    if len(idle):
        warn(
            f"The {NOUNS[side]} band {listing(idle)} has no inertia of its own, so it cannot be "
            "balanced. It adds nothing to the axes, and takes the weight of an average band."
        )
