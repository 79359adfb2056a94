"""Several tables on the same rows: Simultaneous Analysis, MFACT and STATIS."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, listing
from .._typing import Array
from ..engine.axes import TIE
from ..engine.bands import band_products, band_sizes, inverses
from ..results.geometry import Geometry
from ..results.groups import cosines
from ..results.selection import Selection, select
from ..results.sets import SetAnalysis, SimultaneousAnalysis, StatisAnalysis, new_bands
from ..results.simultaneous import SimultaneousGeometry
from ..table.juxtapose import juxtapose
from .fitting import call_text, check_ncp, fit, need_bands
from .intra import name_idle_bands


def _tables(
    method: str, tables: Any, shared: str, row_sup: Any, col_sup: Any
) -> tuple[Selection, int]:
    """The selection, and the side whose bands are the tables."""
    check_choice("shared", shared, ("rows", "cols"))
    if isinstance(tables, Mapping):
        tables = juxtapose(tables, shared)
    selection, side = select(tables, row_sup, col_sup), int(shared == "rows")
    need_bands(selection.table, side, f"{method}(shared={shared!r})")
    return selection, side


def _weighted(geometry: Geometry, side: int, factors: Array) -> Geometry:
    return replace(geometry, factors=(None, factors) if side else (factors, None))


def _sizes(geometry: Geometry, side: int, measure: str) -> Array:
    z = geometry.fitted if side else geometry.fitted.T
    sizes = band_sizes(z, geometry.partition(side), measure)
    name_idle_bands(geometry.selection, side, sizes)
    return sizes


def _call(method: str, shared: str, **arguments: Any) -> str:
    return call_text(method, **arguments, shared=None if shared == "rows" else shared)


def sa(
    tables: Any,
    weighting: Any = "first_eigenvalue",
    *,
    shared: str = "rows",
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
) -> SimultaneousAnalysis:
    """Simultaneous Analysis: a joint map in which each table keeps its own chi-square distances.

    The SVD of ``sqrt(alpha_g) (f_ij^g - f_i^g f_j^g) / sqrt(f_i^g f_j^g)``: Zárraga and Goitisolo
    (2007), equation 8. A row that is absent or empty in a table has no weight there, and its
    compromise comes from the other tables.

    Parameters
    ----------
    tables : Table with a band for each table, or a mapping of tables aligned by label
    weighting : "first_eigenvalue", "inertia", None, or a weight for each table
        Divide each table by its first eigenvalue, by its inertia or by nothing; or give alpha, as
        a list or as a mapping by name.
    shared : "rows" or "cols"
        The side that the tables have in common. "cols" is SimultAnR's ``multiple = 1``.
    ncp, row_sup, col_sup
        As in `ca`. A whole table may be supplementary.

    Examples
    --------
    >>> res = ctdp.sa(ctdp.datasets.schools(), weighting="inertia")
    >>> round(res.total_inertia, 9)
    3.0
    """
    check_ncp(ncp)
    selection, side = _tables("sa", tables, shared, row_sup, col_sup)
    geometry: Geometry = SimultaneousGeometry(selection, "none", shared=1 - side)
    bands, extra = selection.table._sides[side].bands, new_bands(geometry, side)
    if weighting is None or isinstance(weighting, str):
        check_choice("weighting", weighting, ("first_eigenvalue", "inertia", None))
        alpha, own = np.ones(len(bands)), weighting
        if weighting is not None:
            alpha = inverses(_sizes(geometry, side, weighting))
            if extra is not None:
                alpha = np.append(alpha, inverses(band_sizes(extra[1], extra[2], weighting)))
    else:
        alpha = _given_weights(
            weighting, bands, bands[:0] if extra is None else extra[0]._rows.bands
        )
        own = alpha[: len(bands)].tolist()
        weighting = dict(weighting) if isinstance(weighting, Mapping | pd.Series) else own
    call = _call("sa", shared, weighting=weighting, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    recipe = {"method": "sa", "weighting": own, "shared": shared}
    geometry, title = _weighted(geometry, side, alpha), "Simultaneous analysis"
    return fit(geometry, ncp, title, call, recipe, SimultaneousAnalysis, _banded=side)


def _given_weights(weighting: Any, bands: pd.Index, extra: pd.Index) -> Array:
    """The weights of the active tables, then of the supplementary ones, which default to 1."""
    if isinstance(weighting, Mapping | pd.Series):
        given = dict(weighting)
        strange = [name for name in given if name not in bands and name not in extra]
        values = [given.get(name) for name in bands] + [given.get(name, 1.0) for name in extra]
    else:
        strange, values = [], [*np.ravel(weighting), *np.ones(len(extra))]
    alpha = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce").to_numpy(float)
    if (
        strange
        or len(alpha) != len(bands) + len(extra)
        or not np.all((alpha > 0) & (alpha < np.inf))
    ):
        raise InputError(
            f"weighting={weighting!r} cannot be used. Give one positive number for each of the "
            f"tables {listing(bands)}."
        )
    return alpha


def mfact(
    tables: Any,
    *,
    shared: str = "rows",
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
) -> SetAnalysis:
    """Multiple factor analysis of contingency tables: FactoMineR's ``MFA(type = "f")``.

    Intra-column-band CA (Pardo et al. 2013, equation 15), with each band's column weights divided
    by its first eigenvalue. A row that is absent or empty in a table has its partial point there
    at the origin.

    Parameters
    ----------
    tables, shared, ncp, row_sup, col_sup
        As in `sa`.

    Examples
    --------
    >>> res = ctdp.mfact(ctdp.datasets.schools())
    >>> bool((res.group.coord <= 1).all(axis=None))
    True
    """
    check_ncp(ncp)
    selection, side = _tables("mfact", tables, shared, row_sup, col_sup)
    geometry = Geometry(selection, ("row_bands", "col_bands")[side])
    geometry = _weighted(geometry, side, inverses(_sizes(geometry, side, "first_eigenvalue")))
    call = _call("mfact", shared, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    recipe = {"method": "mfact", "shared": shared, "_measure": "first_eigenvalue"}
    title = "Multiple factor analysis of contingency tables (MFACT)"
    return fit(geometry, ncp, title, call, recipe, SetAnalysis, _banded=side)


def statis(
    tables: Any,
    *,
    shared: str = "rows",
    ncp: int | None = 5,
    row_sup: Any = None,
    col_sup: Any = None,
) -> StatisAnalysis:
    """STATIS for frequency tables: the compromise that agrees best with all of them.

    Intra-column-band CA, with each band's cross-product scaled to norm 1 and weighted by the first
    eigenvector of the bands' RV matrix (Cazes 2011, section VI 1). A table unlike the others
    therefore counts for less. This is ade4's ``statis`` on the bands of ``wca``.

    Parameters
    ----------
    tables, shared, ncp, row_sup, col_sup
        As in `sa`.

    Examples
    --------
    >>> ctdp.statis(ctdp.datasets.schools()).interstructure.shape
    (3, 3)
    """
    check_ncp(ncp)
    selection, side = _tables("statis", tables, shared, row_sup, col_sup)
    geometry = Geometry(selection, ("row_bands", "col_bands")[side])
    alive = _sizes(geometry, side, "inertia") > 0
    z = geometry.fitted if side else geometry.fitted.T
    products = band_products(z, geometry.partition(side)) * np.outer(alive, alive)
    values, vectors = np.linalg.eigh(rv := cosines(products))
    # If the first eigenvalue is tied, the vector nearest to equal weights is taken.
    top = vectors[:, values >= values[-1] * (1 - TIE)]
    weights = top @ top.sum(axis=0)
    weights = (weights / np.linalg.norm(weights)).clip(1e-16)
    weights[~alive] = weights.mean()
    factors = weights * inverses(np.sqrt(products.diagonal()))
    call = _call("statis", shared, ncp=ncp, row_sup=row_sup, col_sup=col_sup)
    recipe = {"method": "statis", "shared": shared, "_measure": "norm"}
    geometry = _weighted(geometry, side, factors)
    return fit(geometry, ncp, "STATIS", call, recipe, StatisAnalysis, _banded=side, _rv=rv)
