"""The two parts of an exchange table."""

from typing import Any

from .._errors import check_choice
from ..codings import exchange
from ..results.analysis import Analysis
from ..results.geometry import Geometry
from ..results.selection import select
from .fitting import call_text, fit


def exchange_ca(table: Any, part: str = "flux", *, ncp: int | None = 5) -> Analysis:
    """The mean exchanges ``(K + K') / 2``, or the net flows ``(K - K') / 2`` under their weights.

    Together they make the CA of Yagolnitzer's table: Cazes (2011), section IV 1. The eigenvalues
    of the flux come in equal pairs, and each pair's plane is read by areas, not by axes.

    Parameters
    ----------
    table : square Table, or anything that Table takes
    part : "flux" or "symmetric"
    ncp
        As in `ca`.

    Examples
    --------
    >>> res = ctdp.exchange_ca([[0, 9, 1], [1, 0, 9], [9, 1, 0]])
    >>> res.eig["percent"].round(6).tolist()
    [50.0, 50.0]
    """
    check_choice("part", part, ("flux", "symmetric"))
    symmetric = exchange(table, "symmetric")
    selection, call = select(symmetric), call_text("exchange_ca", part=part, ncp=ncp)
    title = f"Correspondence analysis of the {part} part of an exchange table"
    recipe = {"method": "exchange_ca", "part": part}
    if part == "symmetric":
        return fit(Geometry(selection, "independence"), ncp, title, call, recipe)
    kept = symmetric._margins.rows > 0
    given = (symmetric.counts - exchange(table, "flux").counts)[kept][:, kept]
    return fit(Geometry(selection, "none", given=given), ncp, title, call, recipe)
