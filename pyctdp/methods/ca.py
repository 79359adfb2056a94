"""Simple correspondence analysis, and the test of independence."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .._errors import InputError, in_words
from .._records import record
from .._registry import register_method
from .._typing import Array, LabelsLike, Unit
from ..core.analysis import Analysis
from ..core.calls import Call
from ..core.chi_square import ChiSquareTest, chi_square_sentence, counted
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry, subset_geometry
from ..core.method import Method
from ..core.selection import Selection, select
from ..core.subsets import Excluded, check_subset_unit, is_subset, outside_subset, subset_notes
from ..engine import storage
from ..engine.model import ModelKind
from ..table.stacked import Stacked
from ..table.table import PointsLike, TableLike, wrap_table

#: From this first eigenvalue up, Benzécri expects two nearly diagonal blocks.
NEAR_DIAGONAL = 0.7


@record("ca")
@dataclass(frozen=True, eq=False)
class CA(Method):
    """The departures from independence."""

    def notes(self, result: Analysis) -> list[str]:
        fit = result._fit
        if counted(fit.table) or fit.table.respondents is not None:
            test = [chi_square_sentence(result.chi2)]
        else:
            test = []
        if fit.table.signed:
            return test
        return test + _block_note(fit)


@record("subset_ca")
@dataclass(frozen=True, eq=False)
class Subset(Method):
    """The departures from the whole table's independence, without the ``excluded`` points."""

    excluded: Excluded

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return subset_geometry(selection, ModelKind.INDEPENDENCE, self.excluded)

    def notes(self, result: Analysis) -> list[str]:
        return subset_notes(self.excluded)

    def inertia_name(self, fit: Fit) -> str:
        return "inertia of the subset"

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        check_subset_unit(self.excluded, unit)


def _block_note(fit: Fit) -> list[str]:
    """The note of Choulakian (2021), section 5.2.3, if the first eigenvalue calls for it."""
    first = fit.axes.singular[0] ** 2
    if first < NEAR_DIAGONAL:
        return []
    rows, cols = (coord[:, 0] for coord in fit.axes.coord)
    lines = [
        f"The first eigenvalue is {first:.3f}. From {NEAR_DIAGONAL} up, the table is often close "
        "to two diagonal blocks, which Dim 1 only tells apart:"
    ]
    table = fit.table
    for row_mask, col_mask in ((rows > 0, cols > 0), (rows <= 0, cols <= 0)):
        line = f"  {in_words(table.rows[row_mask], 6)} with {in_words(table.cols[col_mask], 6)}"
        if not storage.is_dask(table.raw):
            share = row_mask @ (table.raw @ col_mask.astype(float)) / table.total
            line += f" ({share:.1%} of the counts)"
        lines.append(line)
    return [*lines, "Analyse each block alone, or try tca. seriate(result) shows the blocks."]


@register_method()
def ca(
    table: TableLike,
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    row_subset: LabelsLike = None,
    col_subset: LabelsLike = None,
) -> Analysis:
    """Simple correspondence analysis: the departures from independence.

    The PCA of ``(f_ik - f_i f_k) / (f_i f_k)`` under the margins as weights: Pardo et al. (2013),
    equations 1 and 2. Bands do not change the axes, but have their aids and centroids.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts, or the path of a file that holds them.
    ncp : int or None
        The number of axes with coordinates, or as many as there are. None keeps them all.
    row_sup
        Supplementary rows: labels, (band, label) pairs, whole bands, a mask, or a table of further
        counts.
    col_sup
        Supplementary columns, given in the same way as supplementary rows.
    row_subset
        Subset CA: only these rows shape the axes, under the whole table's margins. The others stay
        in the result with a mass that is all but zero, and off its maps.
    col_subset
        The same for the columns.

    Returns
    -------
    Analysis
        The axes, with the points' coordinates and aids.

    References
    ----------
    Benzécri (1973); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> round(res.total_inertia, 4)
    0.2648
    """
    call = Call.of(ca, locals())
    selection = select(table, row_sup, col_sup)
    excluded = outside_subset(selection.table.sides, row_subset, col_subset)
    if not is_subset(excluded):
        return CA().analyse(selection, ncp, "Correspondence analysis", call)
    return Subset(excluded).analyse(selection, ncp, "Subset correspondence analysis", call)


def scored_ca(whole: Stacked, ncp: int | None) -> tuple[Analysis, Array]:
    """A CA, and its standard column coordinates, with 0 for a column that has no counts."""
    result = ca(wrap_table(select(whole, quiet=True).table), ncp=ncp)
    standard = np.zeros((whole.shape[1], result.ncp))
    standard[whole.margins.cols != 0] = result.col.standard
    return result, standard


@register_method()
def chi2_test(table: TableLike, *, size: int | None = None) -> ChiSquareTest:
    """Pearson's test of independence between rows and columns, with its residuals.

    The statistic is ``sum((observed - expected)^2 / expected)``, which is the total count times
    the inertia of `ca`. If over a fifth of the expected counts are under 5, the p-value comes from
    random tables. A table of `crosstab` with weights, clusters, strata or several answers for each
    respondent gets Rao and Scott's F.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts.
    size : int, optional
        The number of observations. Percentages and fractions have no p-value without it.

    Returns
    -------
    ChiSquareTest
        The statistic, its p-value and the residuals.

    References
    ----------
    Pearson (1900); Rao and Scott (1984).

    Examples
    --------
    >>> test = ctdp.chi2_test([[4, 0, 2], [0, 1, 1], [1, 1, 4]])
    >>> round(test.statistic, 1), test.df
    (6.3, 4)
    """
    selection = select(table)
    if size is not None and selection.table.known_unit not in (None, "counts"):
        raise InputError(
            "size= is for independent counts, and this table has another unit. Leave it out."
        )
    return ChiSquareTest.of(selection, size=size)
