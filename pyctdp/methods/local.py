"""Intra analysis on a neighbourhood graph: Cazes (2011), section IV 2.2."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError
from .._records import record
from .._sides import COLS, ROWS, Side
from .._typing import Array, CountsLike, Unit
from ..core.analysis import Analysis
from ..core.calls import Call, Code
from ..core.fit import Estimates, Fit
from ..core.geometry import Geometry, GivenGeometry
from ..core.method import Method
from ..core.selection import Selection, select
from ..engine import storage
from ..engine.permutations import Shuffle
from ..table.labels import Labels
from ..table.stacked import Stacked
from ..table.table import PointsLike, TableLike, stacked
from ..table.variables.pairing import RowIndex, pair

#: Pairs of labels, or a square matrix of weights.
GraphLike: TypeAlias = Iterable[tuple[Hashable, Hashable]] | CountsLike | None


def _local(graph: Any, totals: Array, lines: Array) -> Array:
    """What each row would hold under the profile of its neighbourhood."""
    return (graph @ lines) * (totals / (graph @ totals))[:, None]


@record("local_ca")
@dataclass(frozen=True, eq=False)
class Local(Method):
    """Each side's ``graphs`` entry is a sparse matrix with its diagonal, or None."""

    graphs: tuple[Any, Any]

    may_refuse_points = True

    def _left(self, side: Side, table: Stacked, lines: Array) -> Array:
        """Rows of this side, less their neighbourhoods; with no graph, less their mean."""
        graph = self.graphs[side]
        totals = table.totals(side)
        if graph is None:
            return lines - np.outer(totals / table.total, lines.sum(axis=0))
        return lines - _local(graph, totals, lines)

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        table = selection.table
        counts = storage.dense(table.raw, "The table minus its neighbourhoods")
        left = self._left(COLS, table, self._left(ROWS, table, counts).T).T

        def extend(side: Side, points: Stacked) -> Array:
            if self.graphs[side] is not None:
                raise InputError(
                    f"A new {side.noun} has no neighbours. Put it in the table and the graph."
                )
            lines = storage.dense(points.raw, "The new points")
            rest = lines - np.outer(points.margins.rows, table.totals(side.other) / table.total)
            return lines - self._left(side.other, table, rest.T).T

        return GivenGeometry(selection, given=counts - left, extend=extend, keeps_margins=False)

    def inertia_name(self, fit: Fit) -> str:
        return "inertia between neighbours"

    def check_unit(self, fit: Fit, unit: Unit) -> None:
        if unit != "counts" and self.graphs[Side.named(unit)] is not None:
            raise InputError(
                f"The {unit} have fixed neighbours, so they cannot be resampled. Use another unit."
            )

    def null(self, fit: Fit, shuffle: Shuffle | None) -> None:
        raise InputError(
            "local_ca has no test of its axes: a table drawn from the local means would itself "
            "differ from its own local means. Judge the axes with bootstrap."
        )

    def refitted(self, fit: Fit, replicate: Selection, kept: Sequence[Array], ncp: int) -> Fit:
        rows, cols = (
            None if graph is None else graph[at][:, at]
            for graph, at in zip(self.graphs, kept, strict=True)
        )
        return replace(self, graphs=(rows, cols)).fit_prepared(replicate, replicate, ncp)


def _graph(given: Any, side: Side, whole: Labels, active: Labels) -> Any:
    if given is None:
        return None
    what = f"the graph of the {side.noun}s"
    size = len(whole)
    if isinstance(given, pd.DataFrame) and given.shape[1] == 2 != size:
        given = list(given.itertuples(index=False, name=None))
    if isinstance(given, pd.DataFrame):
        given = given.iloc[
            pair(whole.lines, RowIndex(given.index), what),
            pair(whole.lines, RowIndex(given.columns), what),
        ]
    if not hasattr(given, "shape"):
        given = list(given)
        if not given or any(isinstance(link, str) or len(link) != 2 for link in given):
            raise InputError(f"Give {what} as pairs of labels, or as a square array.")
        ends = [[whole.locate([end], side.noun) for end in link] for link in given]
        if any(len(one) * len(other) != 1 for one, other in ends):
            raise InputError(f"A pair in {what} names a whole band. Give single points.")
        given = sparse.coo_array(
            (np.ones(len(ends)), tuple(np.array(ends)[:, :, 0].T)), (size, size)
        )
        given = (given + given.T) > 0
    graph = storage.canonical(
        sparse.csr_array(given if sparse.issparse(given) else np.asarray(given, float))
    )
    if graph.shape != (size, size) or not (np.isfinite(graph.data) & (graph.data >= 0)).all():
        raise InputError(f"In {what}, give {size} x {size} weights that are zero or more.")
    at = whole.index.get_indexer(active.index)
    return storage.canonical(graph + sparse.diags_array(1.0 * (graph.diagonal() == 0)))[at][:, at]


def local_ca(
    table: TableLike,
    rows: GraphLike = None,
    cols: GraphLike = None,
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> Analysis:
    """CA of each row's, or each column's, departure from its neighbours on a graph.

    A point's model is the profile of its neighbourhood, itself included. That takes out what varies
    smoothly in space or time. If the graph joins all the points of each band, this is `intra_ca`
    or `ica`. The residual table is held dense.

    Parameters
    ----------
    rows
        The neighbours among the rows, as pairs or as a matrix. A pair joins its points both ways,
        and two columns of a DataFrame are pairs. A matrix may be sparse, or a DataFrame with the
        points' labels. A zero on its diagonal is taken for 1.
    cols
        The neighbours among the columns, given in the same way.
    table
        As in `ca`.
    ncp
        As in `ca`.
    row_sup
        As in `ca`, unless the rows have neighbours.
    col_sup
        As in `ca`, unless the columns have neighbours.

    Returns
    -------
    Analysis
        The axes, with the points' coordinates and aids.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> years = pd.DataFrame([[9, 1], [5, 5], [7, 3]], index=[2001, 2002, 2003])
    >>> ctdp.local_ca(years, [(2001, 2002), (2002, 2003)]).residuals[0].round(9).tolist()
    [2.0, -2.0, 1.0]
    """
    if rows is None and cols is None:
        raise InputError(
            "local_ca was given no neighbours. Give them for the rows, the columns or both; or use "
            "ca."
        )
    whole = stacked(table, checked=row_sup is None or col_sup is None)
    selection = select(whole, row_sup, col_sup)
    down, across = (
        _graph(graph, s, whole.sides[s], selection.table.sides[s])
        for s, graph in zip(Side, (rows, cols), strict=True)
    )
    row_graph = None if down is None else Code("row_graph")
    col_graph = None if across is None else Code("col_graph")
    call = Call.of(local_ca, locals(), rows=row_graph, cols=col_graph)
    title = "Correspondence analysis of local differences"
    return Local((down, across)).analyse(selection, ncp, title, call)
