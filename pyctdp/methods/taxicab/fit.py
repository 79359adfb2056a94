"""Taxicab CA, the covariance decomposition, the quality of signs, and seriation."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import islice
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ..._errors import InputError, check_choice, check_count
from ..._records import record
from ..._registry import register_method
from ..._sides import Side
from ..._typing import Array, Seed
from ...core.analysis import Analysis
from ...core.calls import Call, need_bands, seed_number
from ...core.factor_result import FactorResult, points_of
from ...core.fit import Estimates, Fit
from ...core.geometry import CovarianceGeometry, Geometry
from ...core.method import Method
from ...core.selection import Selection, select
from ...engine import storage
from ...engine.model import ModelKind
from ...engine.residual import Operator
from ...table.stacked import Stacked
from ...table.table import PointsLike, TableLike, stacked
from ..ca import ca
from ..intra import MODELS
from .quality import check_centred, covariances, quality_frame
from .result import TaxicabAnalysis
from .search import TaxicabAxes, taxicab_svd

#: Over this many stored cells the ascent has fewer starts, as each takes seconds.
LARGE = 1_000_000
#: Scores whose range is under this share of the largest differ only by rounding.
TIED = 1e-8


@record("tca")
@dataclass(frozen=True, eq=False)
class Taxicab(Method):
    """The taxicab SVD of the residuals from a ``model`` of the engine."""

    model: str
    search: str = "auto"
    merge: str | None = None
    restarts: int | None = None
    seed: int = 0

    def assemble(self, source: Selection) -> Selection:
        return source.merged(self.merge in ("rows", "both"), self.merge in ("cols", "both"))

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return Geometry(selection, ModelKind(self.model))

    def covariances(self, geometry: Geometry) -> Operator:
        """The table whose signs are searched."""
        return CovarianceGeometry(geometry.selection, ModelKind(self.model)).residual

    def decompose(self, geometry: Geometry, ncp: int | None) -> TaxicabAxes:
        counts = geometry.table.raw
        starts = self.restarts or (4 if storage.is_dask(counts) or counts.size > LARGE else 32)
        return taxicab_svd(
            self.covariances(geometry), geometry.weights, ncp, self.search, starts, self.seed
        )

    def result(self, title: str, call: str, fit: Fit) -> TaxicabAnalysis:
        return TaxicabAnalysis(title, call, fit)


@record("interbattery")
@dataclass(frozen=True, eq=False)
class Interbattery(Method):
    """The covariances, under unit weights."""

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return CovarianceGeometry(selection, ModelKind.INDEPENDENCE)


@register_method()
def tca(
    table: TableLike,
    model: Literal["ca", "col_bands", "row_bands", "ica", "ibca"] = "ca",
    *,
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
    search: Literal["auto", "exact", "ascent"] = "auto",
    merge: Literal["rows", "cols", "both"] | None = None,
    restarts: int | None = None,
    seed: Seed = 0,
) -> TaxicabAnalysis:
    """Taxicab correspondence analysis, which rare rows and columns do not capture.

    Each axis maximises ``|X u|_1`` over sign vectors u, where X is ``F - model`` less the earlier
    axes: Choulakian (2021), equations 1 to 6 and 17. Among equally good sign vectors the first in
    dictionary order is taken, + before -; a zero score counts as negative.

    Parameters
    ----------
    model : "ca", "col_bands", "row_bands", "ica" or "ibca"
        Independence, as in the paper; or, as this package's extension, the model of `intra_ca`,
        `ica` or `ibca`.
    search : "auto", "exact" or "ascent"
        "auto" proves an axis when that should take under five seconds. "exact" is refused when it
        should take over an hour. The result's ``proven`` says which axes were proven.
    merge : None, "rows", "cols" or "both"
        First add up proportional rows or columns of the same band. The coordinates do not change,
        and the exact search can get much shorter.
    restarts : int, optional
        The ascent starts from this many rows, this many columns and this many random signs: 32,
        or 4 for tables of over a million stored cells.
    seed : int, Generator or None
        For those random signs.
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
    TaxicabAnalysis
        The axes and their dispersions, with the points' coordinates and signed contributions.

    References
    ----------
    Choulakian (2006); Choulakian (2021).

    Examples
    --------
    >>> ctdp.tca(ctdp.datasets.brands(), ncp=3).dispersion.round(4).tolist()
    [0.0476, 0.0318, 0.0203]
    """
    seed = seed_number(seed)
    check_choice("model", model, MODELS)
    check_choice("search", search, ("auto", "exact", "ascent"))
    check_choice("merge", merge, (None, "rows", "cols", "both"))
    selection = select(table, row_sup, col_sup)
    if model in ("row_bands", "col_bands"):
        need_bands(selection.table, Side.of_bands(model, "model"), f"tca(model={model!r})")
    if restarts is not None:
        restarts = check_count("restarts", restarts)
    method = Taxicab(MODELS[model], search, merge, restarts, seed)
    call = Call.of(tca, locals())
    title = "Taxicab correspondence analysis" + ("" if model == "ca" else f" on the {model} model")
    return method.analyse(selection, ncp, title, call)


@register_method()
def interbattery(
    table: TableLike, *, ncp: int | None = 5, row_sup: PointsLike = None, col_sup: PointsLike = None
) -> Analysis:
    """Tucker's interbattery analysis: the plain SVD of the covariances ``f_ik - f_i f_k``.

    The Euclidean counterpart of the TCov map: Choulakian (2021), equations 11 to 13. Every point
    has the weight 1, and the eigenvalues are the squares of the paper's sigma.

    Parameters
    ----------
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
    Analysis
        The axes, with the points' coordinates and aids.

    References
    ----------
    Tucker (1958); Choulakian (2021).

    Examples
    --------
    >>> res = ctdp.interbattery(ctdp.datasets.brands())
    >>> bool(np.allclose((res.row.coord**2).sum(), res.eig["eigenvalue"][:5]))
    True
    """
    call = Call.of(interbattery, locals())
    title = "Interbattery (covariance) analysis"
    return Interbattery().analyse(select(table, row_sup, col_sup), ncp, title, call)


def qsr(result: FactorResult) -> pd.DataFrame:
    """The quality of the signs of the residuals, for each axis of a CA or a taxicab CA.

    An axis cuts the residual covariances in four quadrants. A quadrant's QSR is their sum over the
    sum of their absolute values: Choulakian (2021), definitions 7 and 9. On intra-band CA, ICA and
    IBCA this is this package's extension.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        The axes to judge.

    Returns
    -------
    DataFrame
        ``overall``, from 0 to 1; ``pos_pos``, ``neg_neg``, ``pos_neg`` and ``neg_pos``, named by
        the sign of their rows and then columns, from -1 to 1; and ``dispersion``, the taxicab
        dispersion of the cut. For Euclidean axes also ``sACQ_*``, ``sRCQ_*``, ``sRES`` and
        ``sigma`` (section 5.2.2).

    References
    ----------
    Choulakian (2021).

    Examples
    --------
    >>> ctdp.qsr(ctdp.tca(ctdp.datasets.brands(), ncp=2))["overall"].round(4).tolist()
    [0.6701, 0.7299]
    """
    check_centred(result, "qsr")
    return quality_frame(result)


def seriate(
    source: TableLike | FactorResult,
    axis: int = 1,
    values: Literal["counts", "covariance", "density"] = "counts",
    *,
    margins: bool = False,
) -> pd.DataFrame:
    """A table in the order of its margins, or a result's table in the order of an axis.

    These are Tables 2, 4 to 6 and 10 of Choulakian (2021).

    Parameters
    ----------
    source : Table, or the result of an analysis
        A table is sorted by its margins, and a result by its axis. If the axis only tells apart
        blocks that share no row and no column, each block is sorted by its own first axis.
    axis : int
        The axis, from 1.
    values : "counts", "covariance" or "density"
        The counts, by coordinate; the residual covariances that the axis starts from, by mass
        times coordinate; or those over the product of the masses, by coordinate.
    margins : bool
        Add a last column and row with what the table is sorted by: averages, or scores.

    Returns
    -------
    DataFrame
        The values, with the rows and the columns in their new order.

    References
    ----------
    Choulakian (2021).

    Examples
    --------
    >>> ctdp.seriate(ctdp.datasets.brands()).index[:3].tolist()
    ['Fedex', 'H', 'Nokia']
    >>> res = ctdp.tca(ctdp.datasets.brands())
    >>> round(1e4 * float(ctdp.seriate(res, 1, "covariance").loc["Nokia", "innovative"]))
    60
    """
    check_choice("values", values, ("counts", "covariance", "density"))
    if not isinstance(source, FactorResult):
        if values != "counts" or axis != 1:
            raise InputError("A table has no axes. Give seriate the result of ca or tca.")
        table = stacked(source)
        return in_order(
            table.to_frame(),
            table.margins.rows / table.shape[1],
            table.margins.cols / table.shape[0],
            "average" if margins else None,
        )
    if not source.ncp:
        raise InputError("The result has no axes by which to sort. Give seriate the table itself.")
    at = check_count("axis", axis, 1, source.ncp) - 1
    rows, cols = (points_of(source, side).coord.to_numpy()[:, at] for side in Side)
    label = f"Dim {axis}" if margins else None
    ranks = ranks_within_blocks(source._fit.table, rows, cols)
    if values == "counts":
        return in_order(source.table.to_frame(), rows, cols, label, ranks)
    check_centred(source, f"values={values!r}")
    cells = next(islice(covariances(source), at, None))
    masses = source._fit.geometry.weights
    if values == "density":
        return in_order(
            source._fit.table.frame(cells / np.outer(*masses)), rows, cols, label, ranks
        )
    return in_order(source._fit.table.frame(cells), rows * masses[0], cols * masses[1], label)


def ranks_within_blocks(table: Stacked, rows: Array, cols: Array) -> tuple[Array, Array]:
    """Scores that also order each block of a table whose blocks share no row and no column.

    An axis that only tells such blocks apart gives one score to a whole block. That block is put in
    the order of its own first axis.
    """
    n_rows = len(rows)
    counts = storage.dense(table.counts, "The seriated table")
    links = sparse.csr_array(counts != 0)
    # Rows and columns are the nodes, and a count links its row with its column.
    graph = sparse.block_array([[None, links], [links.T, None]])
    n_blocks, blocks = sparse.csgraph.connected_components(graph, directed=False)
    if n_blocks == 1 or table.signed:
        return rows, cols
    scores = np.r_[rows, cols]
    rounding = TIED * np.abs(scores).max()
    own_scores = np.zeros(len(scores))
    tied_blocks = np.zeros(len(scores))
    for block in range(n_blocks):
        members = np.flatnonzero(blocks == block)
        down = members[members < n_rows]
        across = members[members >= n_rows]
        if not len(down) or not len(across) or np.ptp(scores[down]) > rounding:
            continue
        tied_blocks[members] = block + 1
        for part in (down, across):
            scores[part] = rounding * np.round(scores[part].mean() / rounding)
        # The axis puts this whole block at one place, so the block's own first axis orders it.
        own = ca(counts[np.ix_(down, across - n_rows)], ncp=1)
        if own.ncp:
            own_scores[members] = np.r_[own.row.coord["Dim 1"], own.col.coord["Dim 1"]]
    ranks = np.argsort(np.lexsort((-np.arange(len(scores)), own_scores, tied_blocks, scores)))
    return ranks[:n_rows], ranks[n_rows:]


def in_order(
    frame: pd.DataFrame,
    rows: Array,
    cols: Array,
    margin: str | None = None,
    ranks: tuple[Array, Array] | None = None,
) -> pd.DataFrame:
    """Rows and columns by decreasing score, or rank; ties keep the table's order.

    ``margin`` adds the scores, under that name.
    """
    down, across = (np.argsort(-keys, kind="stable") for keys in ranks or (rows, cols))
    frame = frame.iloc[down, across]
    if margin is None:
        return frame
    corner = rows.mean() if margin == "average" else np.nan
    values = np.block([[frame.to_numpy(), rows[down, None]], [cols[across], corner]])
    labels = (
        pd.Index(
            [*labels, (margin, *[""] * (labels.nlevels - 1)) if labels.nlevels > 1 else margin]
        ).set_names(labels.names)
        for labels in frame.axes
    )
    return pd.DataFrame(values, *labels)
