"""The separate CA of each block, or of each band."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .._errors import check_choice
from .._progress import steps
from ..results.analysis import Analysis
from ..results.decomposition import SeparateAnalyses
from ..results.geometry import Geometry
from ..results.selection import select
from .fitting import call_text, check_ncp, fit
from .intra import ibca


def separate_ca(
    table: Any,
    by: str = "blocks",
    *,
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
) -> SeparateAnalyses:
    """The simple CA of each block, with each axis turned to agree with the global one.

    An axis is flipped if its points covary negatively with the same points on the global axis of
    the same rank: Pardo et al. (2013), section 5.5. Rows and columns that are empty in a block are
    left out of it, and its summary lists them.

    Parameters
    ----------
    table : Table, or the result of an analysis
        A result gives the global axes and the active table. For a table they are those of `ibca`.
    by : "blocks", "row_bands" or "col_bands"
    ncp, row_sup, col_sup
        As in `ca`. Supplementary points take no part.

    Examples
    --------
    >>> blocks = ctdp.separate_ca(ctdp.datasets.schools())
    >>> len(blocks), blocks["P5", "morning"].table.shape
    (12, (7, 4))
    """
    check_choice("by", by, ("blocks", "row_bands", "col_bands"))
    check_ncp(ncp)
    if isinstance(table, Analysis):
        whole, call = table, call_text("separate_ca", table.call, by=by, ncp=ncp)
    else:
        whole = ibca(table, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
        call = call_text("separate_ca", by=by, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    active = whole.table
    split = [by != "col_bands", by != "row_bands"]
    members = [
        list(side.partition.members()) if on else [np.arange(len(side))]
        for side, on in zip(active._sides, split, strict=True)
    ]
    bands = [side.bands for side, on in zip(active._sides, split, strict=True) if on]
    labels = pd.MultiIndex.from_product(bands) if len(bands) > 1 else bands[0]
    places = list(product(*members))
    analyses, filled = [], np.zeros(len(labels), bool)
    for n in steps("Separate analyses", len(places)):
        block = active._take(*places[n])
        filled[n] = block.total > 0
        if filled[n]:
            geometry = Geometry(select(block, quiet=True), "independence")
            name = " x ".join(map(str, labels[n])) if len(bands) > 1 else labels[n]
            title = f"Correspondence analysis of {name}"
            own: Analysis = fit(geometry, ncp, title, f"{call}[{labels[n]!r}]", {"method": "ca"})
            kept = [at[sums != 0] for at, sums in zip(places[n], block._margins[:2], strict=True)]
            analyses.append(_oriented(own, whole, kept))
    return SeparateAnalyses(active, call, labels[filled], analyses, labels[~filled])


def _oriented(own: Analysis, whole: Analysis, places: list) -> Analysis:
    common = min(own.ncp, whole.ncp)
    agreement = np.zeros(own.ncp)
    for side, at in enumerate(places):
        products = own._axes.coord[side][:, :common] * whole._axes.coord[side][at, :common]
        agreement[:common] += own._geometry.weights[side] @ products
    return own._flipped(np.where(agreement < 0, -1.0, 1.0))
