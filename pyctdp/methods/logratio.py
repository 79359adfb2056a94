"""Log-ratio analysis, in its Euclidean and taxicab forms."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, overload

import numpy as np

from .._errors import InputError, check_choice, show
from .._records import record
from .._registry import register_method
from .._sides import COLS, ROWS, Side
from .._typing import Array, Counts
from ..core.analysis import Analysis
from ..core.calls import Call
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry
from ..core.method import Method, SamplingRules
from ..core.selection import Selection, select
from ..engine import storage
from ..engine.model import ModelKind
from ..engine.permutations import Shuffle
from ..engine.residual import Operator, Residual
from ..table.stacked import Stacked
from ..table.table import PointsLike, TableLike
from .taxicab.fit import Taxicab
from .taxicab.result import TaxicabAnalysis

#: The axes are tested only if at most this share of the counts are under this size.
MOST_SMALL = 0.05
SMALL_COUNT = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class LogRatioGeometry(Geometry):
    """X is the logarithm of the counts, centred on both sides."""

    weighted: bool
    pseudocount: float
    kind: ModelKind = ModelKind.NONE

    @property
    def centred(self) -> bool:
        return True

    def totals(self, side: Side) -> Array:
        size = self.table.shape[side]
        if self.weighted:
            return super().totals(side)
        return np.full(size, self.table.total / size)

    def _logs(self, table: Stacked) -> Array:
        cells = storage.dense(table.raw, "The logarithms") + self.pseudocount
        if (cells <= 0).any():
            i, k = np.argwhere(cells <= 0)[0]
            raise InputError(
                f"The count of {show(table.rows[i])} and {show(table.cols[k])} is {cells[i, k]:g}, "
                f"in the data or in a "
                "resample, and has no logarithm. Add a little to every cell, as with "
                "pseudocount=0.5; or use ca."
            )
        return np.log(cells)

    @cached_property
    def _active_logs(self) -> Array:
        return self._logs(self.table)

    def _centred(self, side: Side, logs: Array) -> Array:
        """The logarithms of a side's points, less the table's mean point and their own mean."""
        active = self._active_logs.T if side else self._active_logs
        logs = logs - self.weights[side] @ active
        return logs - (logs @ self.weights[side.other])[:, None]

    @cached_property
    def _expected(self) -> Array:
        return np.outer(self.totals(ROWS), self.weights[COLS])

    def _departures(self) -> Counts:
        return self._expected * self._centred(ROWS, self._active_logs)

    def rebuilt(self, explained: Array | None = None) -> Array:
        left = self.residuals() - (0 if explained is None else self.to_counts(explained))
        return np.exp(self._active_logs - left / self._expected) - self.pseudocount

    def unexplained(self) -> Array:
        return storage.dense(self.table.counts, "The residuals") - self.rebuilt()

    def project(self, side: Side, points: Stacked, model: Array | None = None) -> Residual:
        if model is not None:
            return super().project(side, points, model)
        totals = points.margins.rows
        counts = np.outer(totals, self.weights[side.other]) * self._centred(
            side, self._logs(points)
        )
        return self._projected(side, points, counts, totals)


@record("lra")
@dataclass(frozen=True, eq=False)
class LogRatio(Method):
    """``pseudocount`` is added to every cell before its logarithm is taken."""

    weighted: bool = True
    pseudocount: float = 0.0
    sampling = SamplingRules(needs_positive_cells=True, depends_on_scale=True)
    may_refuse_points = True

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return LogRatioGeometry(selection, weighted=self.weighted, pseudocount=self.pseudocount)

    def null(self, fit: Fit, shuffle: Shuffle | None) -> None:
        cells = storage.dense(fit.table.raw, "The logarithms")
        share = np.mean(cells < SMALL_COUNT)
        if share > MOST_SMALL and not (cells % 1).any():
            raise InputError(
                f"{share:.0%} of the counts are under {SMALL_COUNT}. Their logarithms make axes of "
                "their own, even in noise, so the test would mislead. Test the axes of ca, or "
                "leave out the rare rows and columns."
            )


@record("taxicab_lra")
@dataclass(frozen=True, eq=False)
class TaxicabLogRatio(Taxicab):
    """The taxicab SVD of the same table, times the masses."""

    logs: LogRatio = field(default_factory=LogRatio)

    may_refuse_points = True

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return self.logs.geometry(selection, estimates)

    def covariances(self, geometry: Geometry) -> Operator:
        return geometry.residual.rescaled(*map(np.sqrt, geometry.weights))


@overload
def lra(
    table: TableLike,
    masses: Literal["margins", "uniform"] = ...,
    *,
    pseudocount: float = ...,
    taxicab: Literal[False] = ...,
    ncp: int | None = ...,
    row_sup: PointsLike = ...,
    col_sup: PointsLike = ...,
) -> Analysis: ...


@overload
def lra(
    table: TableLike,
    masses: Literal["margins", "uniform"] = ...,
    *,
    pseudocount: float = ...,
    taxicab: Literal[True],
    ncp: int | None = ...,
    row_sup: PointsLike = ...,
    col_sup: PointsLike = ...,
) -> TaxicabAnalysis: ...


@overload
def lra(
    table: TableLike,
    masses: Literal["margins", "uniform"] = ...,
    *,
    pseudocount: float = ...,
    taxicab: bool,
    ncp: int | None = ...,
    row_sup: PointsLike = ...,
    col_sup: PointsLike = ...,
) -> Analysis | TaxicabAnalysis: ...


@register_method()
def lra(
    table: TableLike,
    masses: Literal["margins", "uniform"] = "margins",
    *,
    pseudocount: float = 0.0,
    taxicab: bool = False,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> Analysis | TaxicabAnalysis:
    """Log-ratio analysis: the PCA of the logarithms of the counts, centred on both sides.

    This is Greenacre and Lewi's weighted method, named in Choulakian (2021), section 4. It depends
    on the ratios between cells alone, as compositions require. Near independence it is close to
    `ca`. The model and the reconstruction multiply, and the table is held dense.

    Parameters
    ----------
    masses : "margins" or "uniform"
        The weights of the rows and of the columns.
    pseudocount : float
        Added to every cell, but not to the masses. A zero has no logarithm, and is refused without
        it. With many zeros the map depends on its size, and `ca` is safer.
    taxicab : bool
        Decompose as `tca` does, and return a `TaxicabAnalysis`.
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
    Analysis or TaxicabAnalysis
        The second if ``taxicab`` is true.

    References
    ----------
    Greenacre and Lewi (2009).

    Examples
    --------
    >>> res = ctdp.lra([[8, 2], [1, 4]], "uniform")
    >>> round(float(np.exp(4 * res.total_inertia**0.5)), 9)  # the odds ratio
    16.0
    """
    check_choice("masses", masses, ("margins", "uniform"))
    if not 0 <= pseudocount < np.inf:
        raise InputError(f"pseudocount={pseudocount!r} cannot be used. Give zero or more.")
    logs = LogRatio(masses == "margins", float(pseudocount))
    call = Call.of(lra, locals(), masses=None if logs.weighted else masses)
    if taxicab:
        method: Method = TaxicabLogRatio("none", logs=logs)
        title = "Taxicab log-ratio analysis"
    else:
        method = logs
        title = "Log-ratio analysis"
    return method.analyse(select(table, row_sup, col_sup), ncp, title, call)
