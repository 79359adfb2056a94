"""Joint correspondence analysis."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ..._errors import ConvergenceError, InputError, check_count
from ..._progress import Progress
from ..._records import record
from ..._sides import COLS, ROWS
from ..._typing import Array, RecordsLike
from ...core.analysis import Analysis
from ...core.calls import Call
from ...core.fit import Axes, Fit
from ...core.geometry import Geometry
from ...core.selection import Selection
from ...engine import storage
from ...engine.factored import Factored
from ...engine.partition import ratio
from ...engine.permutations import Shuffle
from ...engine.solvers import solve
from ...table.stacked import Stacked
from ...table.table import Table
from .fit import Multiple, mca
from .result import MultipleAnalysis

MAX_ROUNDS = 20_000
#: The diagonal blocks have converged when no cell moves by more than this.
SETTLED = 1e-14
#: An eigenvalue below this is zero.
ROUNDING = 1e-12


@record("joint_ca")
@dataclass(frozen=True, eq=False)
class Joint(Multiple):
    """The Burt table, with the diagonal blocks that its first ``rank`` axes would give."""

    rank: int = 2

    def assemble(self, source: Selection) -> Selection:
        selection = super().assemble(source)
        table = selection.table
        burt = storage.dense(table.raw, "The Burt table")
        expected = np.outer(*table.margins[:2]) / table.total
        z = ratio(burt - expected, np.sqrt(expected * table.total))
        is_diagonal = _diagonal(table)
        with Progress("Joint analysis") as progress:
            for _ in range(MAX_ROUNDS):
                # A question crossed with itself says nothing. Those blocks are treated as missing:
                # the first axes fill them in, and the axes are found again.
                values, vectors = (part[..., -self.rank :] for part in np.linalg.eigh(z))
                fitted = ((vectors * values.clip(0)) @ vectors.T)[is_diagonal]
                change = np.abs(fitted - z[is_diagonal]).max()
                z[is_diagonal] = fitted
                progress.settle(change, SETTLED)
                if change < SETTLED:
                    break
            else:
                raise ConvergenceError(
                    f"Joint CA did not converge in {MAX_ROUNDS:,} rounds. Ask for fewer axes."
                )
        counts = np.where(is_diagonal, expected + z * np.sqrt(expected * table.total), burt)
        return replace(selection, table=table.with_counts(counts, signed=True))

    def decompose(self, geometry: Geometry, ncp: int | None) -> Any:
        # The axes of what is left over may have negative eigenvalues, and mean nothing.
        z = geometry.residual.dense()
        values, vectors = np.linalg.eigh(z)
        kept = np.flatnonzero(values > ROUNDING)[::-1][: self.rank]
        parts = geometry.partition(ROWS), geometry.partition(COLS)
        factors = vectors[:, kept] * values[kept], vectors[:, kept]
        low = Factored(*factors, *parts, geometry.residual.a, geometry.residual.b, 1.0)
        squares = np.square(z).sum(axis=0)
        solution = replace(solve(low, ncp), row_squares=squares, col_squares=squares.copy())
        return Axes.of(solution, geometry)

    def result(self, title: str, call: str, fit: Fit) -> Analysis:  # type: ignore[override]
        return Analysis(title, call, fit)

    def null(self, fit: Fit, shuffle: Shuffle | None) -> None:
        raise InputError(
            "The axes of joint_ca have no test, since it cannot be fitted to independent "
            "variables. Test the axes of mca."
        )

    def notes(self, result: Analysis) -> list[str]:
        fit = result._fit
        diagonal = np.trace(result.block_inertia)
        share = ratio((fit.singular**2).sum() - diagonal, fit.inertia - diagonal)
        line = f"The axes together hold {share:.1%} of the inertia between different variables."
        return [*super().notes(result), line]


def _diagonal(table: Stacked) -> Array:
    codes = table.col_labels.partition.codes
    return codes[:, None] == codes


def joint_ca(data: RecordsLike | Table | MultipleAnalysis, *, ncp: int = 2) -> Analysis:
    """Joint CA: the map that best fits the two-way tables of different variables.

    The Burt table's diagonal blocks inflate MCA's inertia. Greenacre's method replaces them, again
    and again, by what the axes give. This is ``mjca(lambda = "JCA")``. The solutions for different
    ``ncp`` are not nested. ``project(answers)`` places the individuals.

    Parameters
    ----------
    data : answers, as for `mca`; or its result
        A result brings its weights and its supplementary points.
    ncp : int
        The number of axes that are fitted.

    Returns
    -------
    Analysis
        Its rows and its columns are both the categories.

    References
    ----------
    Nenadic and Greenacre (2007).

    Examples
    --------
    >>> people = pd.DataFrame({"a": list("xxxyyyxy"), "b": list("uuvvvvuu"), "c": list("sssttttt")})
    >>> "100.0% of the inertia" in ctdp.joint_ca(people, ncp=1).summary()
    True
    """
    if isinstance(data, MultipleAnalysis):
        first = data
    else:
        first = mca(data, ncp=1)
    fit = first._fit
    if cast(Multiple, fit.method).excluded is not None:
        raise InputError("Joint CA needs every category. Leave exclude= out.")
    if len(fit.table.col_labels.bands) < 2:
        raise InputError("Joint CA fits pairs of variables. Give at least two.")
    call = Call.of(joint_ca, locals())
    method = Joint(True, rank=check_count("ncp", ncp))
    return method.analyse(fit.source, ncp, "Joint correspondence analysis", call)
