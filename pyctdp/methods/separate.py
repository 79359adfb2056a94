"""The separate CA of each block, or of each band."""

from __future__ import annotations

from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice
from .._progress import steps
from .._registry import register_method
from .._sides import Side
from .._typing import Array
from ..core.analysis import Analysis
from ..core.calls import Call, check_ncp
from ..core.selection import select
from ..table.table import PointsLike, TableLike, wrap_table
from .ca import CA
from .decomposition import SeparateAnalyses
from .intra import ibca


@register_method()
def separate_ca(
    table: TableLike | Analysis,
    by: Literal["blocks", "row_bands", "col_bands"] = "blocks",
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    rotate: bool = False,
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
        What is analysed apart.
    ncp
        As in `ca`.
    row_sup
        As in `ca`. They take no part.
    col_sup
        As in `ca`. They take no part.
    rotate : bool
        Also turn each first plane as near as it goes to the global one, by Procrustes rotation of
        its rows and columns. The grid of maps then shows that, and ``rotated`` gives it. Each
        analysis keeps its own principal axes.

    Returns
    -------
    SeparateAnalyses
        A mapping from each block, or band, to its analysis.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> blocks = ctdp.separate_ca(ctdp.datasets.schools())
    >>> len(blocks), blocks["P5", "morning"].table.shape
    (12, (7, 4))
    """
    check_choice("by", by, ("blocks", "row_bands", "col_bands"))
    check_ncp(ncp)
    if isinstance(table, Analysis):
        if row_sup is not None or col_sup is not None:
            raise InputError(
                "A result has its own supplementary points. Give row_sup= and col_sup= to the "
                "method that made it, or give separate_ca the table."
            )
        whole = table
    else:
        whole = ibca(table, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    call = Call.of(separate_ca, locals())
    active = whole._fit.table
    split = [by != "col_bands", by != "row_bands"]
    members = [
        list(side.partition.members()) if on else [np.arange(len(side))]
        for side, on in zip(active.sides, split, strict=True)
    ]
    bands = [side.bands for side, on in zip(active.sides, split, strict=True) if on]
    if len(bands) > 1:
        labels = pd.MultiIndex.from_product(bands)
    else:
        labels = bands[0]
    places = list(product(*members))
    analyses = []
    turns = []
    filled = np.zeros(len(labels), bool)
    for n in steps("Separate analyses", len(places)):
        block = active.take(*places[n])
        filled[n] = block.total > 0
        if filled[n]:
            if len(bands) > 1:
                name = " x ".join(map(str, labels[n]))
            else:
                name = labels[n]
            title = f"Correspondence analysis of {name}"
            block_ca = CA().analyse(select(block, quiet=True), ncp, title, f"{call}[{labels[n]!r}]")
            kept = [at[sums != 0] for at, sums in zip(places[n], block.margins[:2], strict=True)]
            analyses.append(_oriented(block_ca, whole, kept))
            turns.append(_turn(analyses[-1], whole, kept))
    return SeparateAnalyses(
        wrap_table(active),
        call,
        labels[filled],
        analyses,
        labels[~filled],
        turns if rotate else None,
    )


def _agreement(block: Analysis, whole: Analysis, places: list[Array]) -> Array:
    """Own axes x global axes: the covariances of the same points."""
    fit = block._fit
    coord = whole._fit.axes.coord
    rows, cols = (
        (fit.axes.coord[s].T * fit.geometry.weights[s]) @ coord[s][places[s]] for s in Side
    )
    return rows + cols


def _oriented(block: Analysis, whole: Analysis, places: list[Array]) -> Analysis:
    agreement = _agreement(block, whole, places).diagonal()
    return block._with_signs(
        np.where(np.pad(agreement, (0, block.ncp - len(agreement))) < 0, -1.0, 1.0)
    )


def _turn(block: Analysis, whole: Analysis, places: list[Array]) -> Array:
    count = min(2, block.ncp, whole.ncp)
    # Procrustes rotation of the block's plane onto that of the whole table.
    u, _, vt = np.linalg.svd(_agreement(block, whole, places)[:count, :count])
    return u @ vt
