"""Mixture proportions, by constrained regression on the axes."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from .._errors import InputError
from ..core.analysis import Analysis, need_axes
from ..table.table import TableLike


def mixture(
    result: Analysis, observed: TableLike | pd.Series, *, ncp: int | None = None
) -> pd.DataFrame:
    """The shares of the analysis's rows that best add up to each observed profile.

    The rows are known laws. The shares are not negative, add up to 1, and bring the mixture nearest
    to the profile in the chi-square distance: Cazes (2011), section IX 3. All the axes of the laws
    are used, however few the result kept.

    Parameters
    ----------
    result : Analysis
        The `ca` of the known laws.
    observed : Table, DataFrame or Series
        The counts to explain, over the same columns.
    ncp : int, optional
        Use only the first axes. That steadies the answer when the laws are alike, but with fewer
        axes than laws less one, several mixtures may fit equally well.

    Returns
    -------
    DataFrame
        A row of shares for each observed profile, with a column for each law.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> laws = pd.DataFrame([[8, 2, 0], [1, 3, 6]], index=["early", "late"])
    >>> ctdp.mixture(ctdp.ca(laws), pd.Series([25, 9, 6])).round(9).to_numpy().tolist()
    [[0.75, 0.25]]
    """
    from scipy.optimize import nnls

    need_axes(result, Analysis, "mixture")
    if not result._fit.geometry.simple:
        raise InputError(
            "A mixture is a mean of profiles only in simple CA. Give the result of ca."
        )
    fit = result._fit
    result = replace(result, _fit=fit.method.fit_prepared(fit.source, fit.selection, ncp))
    laws = result.row.coord.to_numpy()
    points = result.project(observed).coord
    target = np.append(np.zeros(result.ncp), 1.0)
    shares = []
    for point in points.to_numpy():
        # The nearest point of a convex hull is this solution, scaled to a sum of 1.
        amounts = nnls(
            np.vstack([(laws - point).T / np.abs(laws).max(), np.ones(len(laws))]), target
        )[0]
        shares.append(amounts / amounts.sum())
    return pd.DataFrame(shares, points.index, result.table.rows)
