"""Co-inertia analysis of two analyses of the same rows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, cast

import numpy as np
import pandas as pd

from .._errors import InputError, LabelError
from .._frozen import frozen
from .._records import record
from .._sides import COLS, ROWS
from .._typing import Array, RecordsLike
from ..core.analysis import Analysis, eigenvalue_frame, need_axes
from ..core.calls import Call, Code, check_ncp
from ..core.factor_result import described
from ..core.fit import Fit
from ..core.result import Result, axis_names, by_axis
from ..engine.bands import band_products
from ..engine.factored import Factored
from ..engine.partition import Partition
from ..engine.residual import Operator
from ..engine.solvers import solve
from ..table.imputed import note_on_variables
from ..table.variables.given import Variables, confirmed
from .mixed.fit import famd


@record("coinertia", "call first second singular_values vectors scores rv")
@dataclass(frozen=True, eq=False, repr=False)
class Coinertia(Result):
    """The axes along which two analyses agree. Each pair holds the first's, then the second's."""

    call: str
    first: Analysis
    second: Analysis
    _singular: Array
    _vectors: tuple[Array, Array]
    _scores: tuple[Array, Array]
    #: The RV coefficient of the two analyses, from 0 to 1.
    rv: float

    _plots: ClassVar[dict[str, str]] = {"map": "coinertia_map"}

    @property
    def ncp(self) -> int:
        """The number of axes that have coordinates."""
        return self._scores[0].shape[1]

    @frozen
    def eig(self) -> pd.DataFrame:
        """Each axis's squared covariance, in percent of the total co-inertia."""
        return eigenvalue_frame(self._singular**2, float(self._singular @ self._singular))

    @property
    def scores(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows as each analysis sees them: ade4's ``lX`` and ``lY``."""
        one, other = (by_axis(values.copy(), self.first.table.rows) for values in self._scores)
        return one, other

    @property
    def loadings(self) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Each analysis's columns, in standard coordinates: ade4's ``c1`` and ``l1``."""
        one, other = (
            by_axis(vectors / np.sqrt(res.col.mass.to_numpy())[:, None], res.table.cols)
            for vectors, res in zip(self._vectors, (self.first, self.second), strict=True)
        )
        return one, other

    @frozen
    def correlation(self) -> pd.Series:
        """The correlation of the two sets of scores, on each axis."""
        one, other = (
            np.sqrt(self.first.row.mass.to_numpy() @ values**2) for values in self._scores
        )
        return pd.Series(
            self._singular[: self.ncp] / one / other, axis_names(self.ncp), name="correlation"
        )

    @frozen
    def unweighted_rv(self) -> float:
        """The RV coefficient at plain Euclidean distances, without the chi-square weights.

        For two MCAs it is that of their indicator tables, which GDAtools' ``coiMCA`` gives.
        """
        fits = self.first._fit, self.second._fit
        x, y = (
            fit.geometry.operator().rescaled(1.0, np.sqrt(fit.geometry.weights[COLS]))
            for fit in fits
        )
        norms = _norm_of(x, fits[0]) * _norm_of(y, fits[1])
        narrow, wide = sorted((x, y), key=lambda z: z.shape[1])
        return float(np.square(wide.tdot(narrow.dense())).sum() / norms)

    def _header(self) -> list[str]:
        lines = ["Co-inertia analysis", f"Call: {self.call}", f"RV coefficient: {self.rv:.4g}."]
        for place, analysis in (("first", self.first), ("second", self.second)):
            coding = analysis._fit.source.table.coding
            if coding is not None:
                lines += coding.kinds_note(f"Variables of the {place}")
        return lines

    def _percent_notes(self) -> list[str]:
        return ["The axes are in percent of the total co-inertia."]

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        names = ("first_scores", "second_scores", "first_loadings", "second_loadings")
        frames = dict(zip(names, (*self.scores, *self.loadings), strict=True))
        return {"eig": self.eig, "axes": self.correlation.to_frame(), **frames}


def _norm(fit: Fit) -> float:
    """The root of the sum of all squared eigenvalues."""
    if fit.axes.solver != "lanczos":
        return float(np.linalg.norm(fit.axes.singular**2))
    return _norm_of(fit.geometry.operator(), fit)


def _norm_of(z: Operator, fit: Fit) -> float:
    """The same, from residuals that have the columns of the fit."""
    return float(band_products(z, fit.geometry.partition(COLS)).sum() ** 0.5)


def coinertia(first: Analysis, second: Analysis | RecordsLike, *, ncp: int | None = 2) -> Coinertia:
    """Co-inertia analysis: an axis in each of two analyses, with the largest covariance.

    This is ade4's ``coinertia``. Unlike `cca`, it stays stable with many variables on few rows.
    Each analysis keeps its own ``exclude``, so two specific MCAs have a specific co-inertia.

    Parameters
    ----------
    first : Analysis
        The result of any Euclidean method.
    second : another, with the same rows and masses; or a DataFrame of variables
        Variables are analysed by `famd`, under the masses of the first.
    ncp : int or None
        The number of axes. None keeps them all.

    Returns
    -------
    Coinertia
        The paired axes, and the RV coefficient.

    References
    ----------
    Dolédec and Chessel (1994).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.brands())
    >>> round(ctdp.coinertia(res, res).rv, 9)
    1.0
    """
    need_axes(first, Analysis, "coinertia")
    rows = first.table.rows
    call = Call.of(
        coinertia, locals(), second=second if isinstance(second, Result) else Code("data")
    )
    if not isinstance(second, Result):
        points = described(first, ROWS)
        variables = Variables.of(second, "the variables", points.labels)
        frame = confirmed(variables.without_identifiers().typed().on(*points))
        second = famd(frame, weights=first.row.mass.to_numpy(), weight_type="survey")
        source = replace(second._fit.source, imputed=note_on_variables(variables))
        second = replace(second, _fit=replace(second._fit, source=source))
    need_axes(second, Analysis, "coinertia")
    second = cast(Analysis, second)
    if not rows.equals(second.table.rows):
        raise LabelError(
            "The two analyses have different rows. Give them the same ones, in the same order."
        )
    if not np.allclose(first.row.mass, second.row.mass, rtol=1e-9, atol=0):
        raise InputError(
            "The two analyses weigh their rows differently. Give the second as a DataFrame of "
            "variables, or fit it with famd(weights=first.row.mass)."
        )
    fits = first._fit, second._fit
    x, y = (fit.geometry.operator() for fit in fits)
    # The axes are those of the cross-covariance Y'X. Only the narrower table is made dense.
    narrow = min(x, y, key=lambda z: z.shape[1])
    cross = (y if narrow is x else x).tdot(narrow.dense())
    identity = np.eye(narrow.shape[1])
    left, right = (cross, identity) if narrow is x else (identity, cross)
    single = Partition.single(y.shape[1]), Partition.single(x.shape[1])
    solution = solve(Factored(left, right, *single, y.b, x.b, x.scale * y.scale), check_ncp(ncp))
    singular = solution.singular[: solution.count]
    vectors = (solution.right / singular, solution.left / singular)
    root = np.sqrt(fits[0].geometry.weights[ROWS])[:, None]
    scores = x.dot(vectors[0]) / root, y.dot(vectors[1]) / root
    # RV = |Y'X|^2 / (|X'X| |Y'Y|), with the Frobenius norm.
    rv = float(np.square(cross).sum() / _norm(fits[0]) / _norm(fits[1]))
    return Coinertia(
        call,
        first,
        second,
        solution.singular,
        vectors,
        scores,
        rv,
    )
