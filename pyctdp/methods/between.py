"""The analyses between bands, and the four parts of the inertia."""

from typing import Any

from .._errors import check_choice
from ..results.analysis import Analysis
from ..results.decomposition import PARTS, Decomposition
from ..results.geometry import Geometry
from ..results.selection import select
from .fitting import call_text, fit, need_bands


def between_ca(
    table: Any,
    between: str = "row_bands",
    *,
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
) -> Analysis:
    """Between-band CA: the CA of the table of band totals.

    Its inertia and that of `intra_ca` add up to the inertia of `ca`: Pardo et al. (2013),
    equation 16. This is ade4's ``bca``; ``result.project(table)`` gives its ``ls``.

    Parameters
    ----------
    between : "row_bands", "col_bands" or "both"
    table, ncp, row_sup, col_sup
        As in `ca`.

    Examples
    --------
    >>> ctdp.between_ca(ctdp.datasets.schools(), "col_bands").col.coord.index.tolist()
    ['full day', 'morning', 'afternoon']
    """
    check_choice("between", between, ("row_bands", "col_bands", "both"))
    selection = select(table, row_sup, col_sup)
    sides = between != "col_bands", between != "row_bands"
    for side in (n for n in (0, 1) if sides[n]):
        need_bands(selection.table, side, f"between_ca(between={between!r})")
    call = call_text("between_ca", between=between, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    geometry = Geometry(selection.collapsed(*sides), "independence")
    return fit(geometry, ncp, "Between-band correspondence analysis", call, {"method": "ca"})


def decompose(
    table: Any, *, ncp: int | None = 5, row_sup: Any = None, col_sup: Any = None
) -> Decomposition:
    """Split the inertia of `ca` in four: between or within row bands, and likewise for columns.

    ``F - H = (E - H) + (A^J - E) + (A^L - E) + (F - C)``: Pardo et al. (2013), equation 21. Each
    part is the ICA of the table summed over the bands that it is between.

    Parameters
    ----------
    table, ncp, row_sup, col_sup
        As in `ca`.

    Examples
    --------
    >>> parts = ctdp.decompose(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> parts.inertia.round(4).tolist()
    [0.0062, 0.0442, 0.0281, 0.1863]
    >>> parts.interactions["within_between"]
    'department x shift'
    """
    selection = select(table, row_sup, col_sup)
    call = call_text("decompose", ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    parts: dict[str, Analysis] = {}
    for part in PARTS:
        rows, cols = part.split("_")
        own = selection.collapsed(rows == "between", cols == "between")
        title = f"Correspondence analysis {rows} row bands and {cols} column bands"
        recipe = {"method": "ica", "balance": None}
        parts[part] = fit(Geometry(own, "internal"), ncp, title, f"{call}[{part!r}]", recipe)
    return Decomposition(selection.table, call, parts)
