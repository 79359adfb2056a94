"""Taxicab CA, the covariance decomposition, the quality of signs, and seriation."""

from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, check_count
from ..engine import storage
from ..engine.taxicab import taxicab_svd
from ..results.analysis import Analysis
from ..results.geometry import CovarianceGeometry, Geometry
from ..results.mapped import Mapped
from ..results.quality import check_centred, covariances, quality_frame
from ..results.selection import select
from ..results.seriation import in_order
from ..results.taxicab import TaxicabAnalysis
from ..table import as_table
from .fitting import call_text, check_ncp, fit, need_bands

#: The models that `tca` takes, and the engine's names for them.
_MODELS = {
    "ca": "independence",
    "col_bands": "col_bands",
    "row_bands": "row_bands",
    "ica": "internal",
    "ibca": "blocks",
}


def tca(
    table: Any,
    model: str = "ca",
    *,
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
    search: str = "auto",
    merge: str | None = None,
    restarts: int | None = None,
    seed: int = 0,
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
    seed : int
        For those random signs.
    table, ncp, row_sup, col_sup
        As in `ca`.

    Examples
    --------
    >>> ctdp.tca(ctdp.datasets.brands(), ncp=3).dispersion.round(4).tolist()
    [0.0476, 0.0318, 0.0203]
    """
    check_choice("model", model, _MODELS)
    check_choice("search", search, ("auto", "exact", "ascent"))
    check_choice("merge", merge, (None, "rows", "cols", "both"))
    selection = select(table, row_sup, col_sup)
    if model in ("row_bands", "col_bands"):
        need_bands(selection.table, int(model == "col_bands"), f"tca(model={model!r})")
    if merge is not None:
        selection = selection.merged(merge != "cols", merge != "rows")
    geometry, counts = Geometry(selection, _MODELS[model]), selection.table._counts
    large = storage.is_dask(counts) or counts.size > 1_000_000
    starts = check_count("restarts", restarts) if restarts is not None else 4 if large else 32
    z = CovarianceGeometry(selection, geometry.kind).fitted
    seed = check_count("seed", seed, 0)
    axes = taxicab_svd(z, geometry.weights, check_ncp(ncp), search, starts, seed)
    call = call_text(
        "tca",
        model=None if model == "ca" else model,
        ncp=ncp,
        row_sup=row_sup,
        col_sup=col_sup,
        search=None if search == "auto" else search,
        merge=merge,
        restarts=restarts,
        seed=seed or None,
    )
    title = "Taxicab correspondence analysis" + ("" if model == "ca" else f" on the {model} model")
    return TaxicabAnalysis(
        title, call, geometry, axes.dispersion, axes.scores, axes.signs, axes.proven
    )


def interbattery(
    table: Any, *, ncp: int | None = 5, row_sup: Any = None, col_sup: Any = None
) -> Analysis:
    """Tucker's interbattery analysis: the plain SVD of the covariances ``f_ik - f_i f_k``.

    The Euclidean counterpart of the TCov map: Choulakian (2021), equations 11 to 13. Every point
    has the weight 1, and the eigenvalues are the squares of the paper's sigma.

    Parameters
    ----------
    table, ncp, row_sup, col_sup
        As in `ca`.

    Examples
    --------
    >>> res = ctdp.interbattery(ctdp.datasets.brands())
    >>> bool(np.allclose((res.row.coord**2).sum(), res.eig["eigenvalue"][:5]))
    True
    """
    geometry = CovarianceGeometry(select(table, row_sup, col_sup), "independence")
    call = call_text("interbattery", ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    return fit(
        geometry, ncp, "Interbattery (covariance) analysis", call, {"method": "interbattery"}
    )


def qsr(result: Mapped) -> pd.DataFrame:
    """The quality of the signs of the residuals, for each axis of a CA or a taxicab CA.

    An axis cuts the residual covariances in four quadrants. A quadrant's QSR is their sum over the
    sum of their absolute values: Choulakian (2021), definitions 7 and 9. On intra-band CA, ICA and
    IBCA this is this package's extension.

    Returns
    -------
    DataFrame
        ``overall``, from 0 to 1; ``pos_pos``, ``neg_neg``, ``pos_neg`` and ``neg_pos``, named by
        the sign of their rows and then columns, from -1 to 1; and ``dispersion``, the taxicab
        dispersion of the cut. For Euclidean axes also ``sACQ_*``, ``sRCQ_*``, ``sRES`` and
        ``sigma`` (section 5.2.2).

    Examples
    --------
    >>> ctdp.qsr(ctdp.tca(ctdp.datasets.brands(), ncp=2))["overall"].round(4).tolist()
    [0.6701, 0.7299]
    """
    check_centred(result, "qsr")
    return quality_frame(result)


def seriate(source: Any, axis: int = 1, values: str = "counts") -> pd.DataFrame:
    """A table in the order of its margins, or a result's table in the order of an axis.

    These are Tables 2, 4 to 6 and 10 of Choulakian (2021).

    Parameters
    ----------
    source : Table, or the result of an analysis
    axis : int
        The axis, from 1.
    values : "counts", "covariance" or "density"
        The counts, by coordinate; the residual covariances that the axis starts from, by mass
        times coordinate; or those over the product of the masses, by coordinate.

    Examples
    --------
    >>> ctdp.seriate(ctdp.datasets.brands()).index[:3].tolist()
    ['Fedex', 'H', 'Nokia']
    >>> res = ctdp.tca(ctdp.datasets.brands())
    >>> round(1e4 * float(ctdp.seriate(res, 1, "covariance").loc["Nokia", "innovative"]))
    60
    """
    check_choice("values", values, ("counts", "covariance", "density"))
    if not isinstance(source, Mapped):
        if values != "counts" or axis != 1:
            raise InputError("A table has no axes. Give seriate the result of ca or tca.")
        table = as_table(source)
        return in_order(table.to_frame(), table._margins.rows, table._margins.cols)
    if not source.ncp:
        raise InputError("The result has no axes to sort by. Give seriate the table itself.")
    at = check_count("axis", axis, 1, source.ncp) - 1
    rows, cols = (source._points(side)._coord[:, at] for side in (0, 1))
    if values == "counts":
        return in_order(source.table.to_frame(), rows, cols)
    check_centred(source, f"values={values!r}")
    cells, masses = next(islice(covariances(source), at, None)), source._geometry.weights
    if values == "density":
        return in_order(source.table._frame(cells / np.outer(*masses)), rows, cols)
    return in_order(source.table._frame(cells), rows * masses[0], cols * masses[1])
