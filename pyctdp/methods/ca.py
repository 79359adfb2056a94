"""Simple correspondence analysis, and the test of independence."""

from typing import Any

import numpy as np

from .._typing import Array
from ..results.analysis import Analysis
from ..results.chi_square import ChiSquareTest
from ..results.geometry import Geometry
from ..results.selection import select
from ..table import Table
from .fitting import call_text, fit


def ca(table: Any, *, ncp: int | None = 5, row_sup: Any = None, col_sup: Any = None) -> Analysis:
    """Simple correspondence analysis: the departures from independence.

    The PCA of ``(f_ik - f_i f_k) / (f_i f_k)`` under the margins as weights: Pardo et al. (2013),
    equations 1 and 2. Bands do not change the axes, but have their aids and centroids.

    Parameters
    ----------
    table : Table, or anything that Table takes
    ncp : int or None
        The number of axes with coordinates, or as many as there are. None keeps them all.
    row_sup, col_sup : optional
        Supplementary points: labels, (band, label) pairs, whole bands, a mask, or a table of
        further counts.

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> round(res.total_inertia, 4)
    0.2648
    """
    geometry = Geometry(select(table, row_sup, col_sup), "independence")
    call = call_text("ca", ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    return fit(geometry, ncp, "Correspondence analysis", call, {"method": "ca"})


def scored_ca(whole: Table, ncp: int | None) -> tuple[Analysis, Array]:
    """A CA, and its standard column coordinates, with 0 for a column that has no counts."""
    result = ca(select(whole, quiet=True).table, ncp=ncp)
    standard = np.zeros((whole.shape[1], result.ncp))
    standard[whole._margins.cols != 0] = result.col.standard
    return result, standard


def chi2_test(table: Any) -> ChiSquareTest:
    """Pearson's test of independence between rows and columns, with its residuals.

    The statistic is ``sum((observed - expected)^2 / expected)``, which is the total count times
    the inertia of `ca`.

    Examples
    --------
    >>> test = ctdp.chi2_test([[4, 0, 2], [0, 1, 1], [1, 1, 4]])
    >>> round(test.statistic, 1), test.df
    (6.3, 4)
    """
    return ChiSquareTest.of(select(table))
