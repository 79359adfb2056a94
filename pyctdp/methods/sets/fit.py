"""Several tables on the same rows: Simultaneous Analysis, MFACT and STATIS."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, cast

import numpy as np
import pandas as pd
import xarray as xr

from ..._errors import InputError, check_choice, listing
from ..._records import record
from ..._registry import register_method
from ..._sides import Side
from ..._typing import Array, SideName
from ...core.calls import Call, Code, need_bands
from ...core.fit import Estimates, Fit
from ...core.geometry import Geometry
from ...core.groups import cosines
from ...core.method import Method, SamplingRules
from ...core.selection import Selection, select
from ...engine.axes import TIE
from ...engine.bands import band_products, band_sizes, inverses
from ...engine.model import ModelKind
from ...table.juxtapose import juxtapose
from ...table.table import PointsLike, TableLike, stacked, wrap_table
from ..intra import name_idle_bands
from .result import SetAnalysis, SimultaneousAnalysis, StatisAnalysis, new_bands
from .simultaneous import SimultaneousGeometry


@dataclass(frozen=True, eq=False)
class Sets(Method):
    """Tables that have the side ``shared`` in common, each under a weight of its own."""

    shared: SideName
    #: The size that a supplementary table is divided by, if its weight is not estimated.
    measure: ClassVar[str | None] = None

    @property
    def side(self) -> Side:
        """The side whose bands are the tables."""
        return Side.named(self.shared, "shared").other

    def weighs_bands(self, fit: Fit) -> bool:
        return True

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        return Geometry(
            selection, ModelKind(self.side.bands), self.side.pair(estimates.get("weights"), None)
        )

    def result(self, title: str, call: str, fit: Fit) -> SetAnalysis:
        return SetAnalysis(title, call, fit)


@record("sa")
@dataclass(frozen=True, eq=False)
class Simultaneous(Sets):
    """``weighting`` names a measure, or maps each table to its weight."""

    weighting: str | dict[Any, float] | None
    sampling = SamplingRules(needs_positive_cells=True)

    def geometry(self, selection: Selection, estimates: Estimates) -> Geometry:
        factors = self.side.pair(estimates.get("weights"), None)
        return SimultaneousGeometry(selection, ModelKind.NONE, factors, self.side.other)

    def estimate(self, selection: Selection) -> Estimates:
        plain = self.geometry(selection, {})
        bands = selection.table.sides[self.side].bands
        extra = new_bands(plain, self.side)
        if not isinstance(self.weighting, str):
            names = [*bands, *(() if extra is None else extra[0].row_labels.bands)]
            return {"weights": np.array([(self.weighting or {}).get(name, 1.0) for name in names])}
        alpha = inverses(band_measures(plain, self.side, self.weighting))
        if extra is not None:
            alpha = np.append(alpha, inverses(band_sizes(extra[1], extra[2], self.weighting)))
        return {"weights": alpha}

    def check_drawn_bands(self, fit: Fit, side: Side) -> None:
        if isinstance(self.weighting, dict):
            raise InputError(
                "Tables that were given their own weights were not sampled. Use another unit."
            )

    def result(self, title: str, call: str, fit: Fit) -> SimultaneousAnalysis:
        return SimultaneousAnalysis(title, call, fit)


@record("mfact")
@dataclass(frozen=True, eq=False)
class Mfact(Sets):
    """Each table is divided by its first eigenvalue."""

    measure = "first_eigenvalue"

    def estimate(self, selection: Selection) -> Estimates:
        plain = self.geometry(selection, {})
        return {"weights": inverses(band_measures(plain, self.side, "first_eigenvalue"))}


@record("statis")
@dataclass(frozen=True, eq=False)
class Statis(Sets):
    """Each table is weighted by its agreement with the others."""

    measure = "norm"

    def estimate(self, selection: Selection) -> Estimates:
        plain = self.geometry(selection, {})
        side = self.side
        alive = band_measures(plain, side, "inertia") > 0
        products = band_products(plain.operator(side.other), plain.partition(side))
        products *= np.outer(alive, alive)
        values, vectors = np.linalg.eigh(rv := cosines(products))
        # If the first eigenvalue is tied, the vector nearest to equal weights is taken.
        top = vectors[:, values >= values[-1] * (1 - TIE)]
        weights = top @ top.sum(axis=0)
        weights = (weights / np.linalg.norm(weights)).clip(1e-16)
        weights[~alive] = weights.mean()
        return {"weights": weights * inverses(np.sqrt(products.diagonal())), "rv": rv}

    def result(self, title: str, call: str, fit: Fit) -> StatisAnalysis:
        return StatisAnalysis(title, call, fit)


def selected_tables(
    method: str, tables: TableLike, shared: SideName, row_sup: PointsLike, col_sup: PointsLike
) -> Selection:
    side = Side.named(shared, "shared").other
    if isinstance(tables, Mapping) and not isinstance(tables, xr.Dataset):
        tables = wrap_table(juxtapose(tables, shared, inside=stacked))
    selection = select(tables, row_sup, col_sup)
    need_bands(selection.table, side, f"{method}(shared={shared!r})")
    return selection


def band_measures(geometry: Geometry, side: Side, measure: str) -> Array:
    sizes = band_sizes(geometry.operator(side.other), geometry.partition(side), measure)
    name_idle_bands(geometry.selection, side, sizes)
    return sizes


@register_method("tables")
def sa(
    tables: TableLike,
    weighting: Literal["first_eigenvalue", "inertia"]
    | Iterable[float]
    | Mapping[Any, float]
    | None = "first_eigenvalue",
    *,
    shared: SideName = "rows",
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> SimultaneousAnalysis:
    """Simultaneous Analysis: a joint map in which each table keeps its own chi-square distances.

    The SVD of ``sqrt(alpha_g) (f_ij^g - f_i^g f_j^g) / sqrt(f_i^g f_j^g)``: Zárraga and Goitisolo
    (2007), equation 8. A row that is absent or empty in a table has no weight there, and its
    compromise comes from the other tables.

    Parameters
    ----------
    tables : Table, or mapping of tables
        A table with a band for each table, or tables that are aligned by label.
    weighting : "first_eigenvalue", "inertia", None, or a weight for each table
        Divide each table by its first eigenvalue, by its inertia or by nothing; or give alpha, as
        a list or as a mapping by name.
    shared : "rows" or "cols"
        The side that the tables have in common. "cols" is SimultAnR's ``multiple = 1``.
    ncp
        As in `ca`.
    row_sup
        As in `ca`.
    col_sup
        As in `ca`. A whole table may be supplementary.

    Returns
    -------
    SimultaneousAnalysis
        The joint axes, with each table's partial points.

    References
    ----------
    Zárraga and Goitisolo (2002); Zárraga and Goitisolo (2007).

    Examples
    --------
    >>> res = ctdp.sa(ctdp.datasets.schools(), weighting="inertia")
    >>> round(res.total_inertia, 9)
    3.0
    """
    selection = selected_tables("sa", tables, shared, row_sup, col_sup)
    side = Side.named(shared).other
    alpha: Any = weighting
    if weighting is None or isinstance(weighting, str):
        check_choice("weighting", weighting, ("first_eigenvalue", "inertia", None))
    else:
        bands = selection.table.sides[side].bands
        aside = selection.sup[side]
        if aside is not None and aside.row_labels.banded:
            extra = aside.row_labels.bands
        else:
            extra = bands
        alpha = _given_weights(weighting, bands, extra[~extra.isin(bands)])
        keyed = isinstance(weighting, Mapping | pd.Series)
        if keyed:
            weighting = dict(cast(Any, weighting))
        else:
            weighting = [alpha[band] for band in bands]
    call = Call.of(sa, locals(), tables=Code("table"))
    return Simultaneous(shared, alpha).analyse(selection, ncp, "Simultaneous analysis", call)


def _given_weights(weighting: Any, bands: pd.Index, extra: pd.Index) -> dict[Any, float]:
    """The weights of the active tables, then of the supplementary ones, which default to 1."""
    if isinstance(weighting, Mapping | pd.Series):
        given = dict(weighting)
        strange = [name for name in given if name not in bands and name not in extra]
        values = [given.get(name) for name in bands] + [given.get(name, 1.0) for name in extra]
    else:
        strange = []
        values = [*np.ravel(weighting), *np.ones(len(extra))]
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
    return dict(zip([*bands, *extra], alpha.tolist(), strict=True))


@register_method("tables")
def mfact(
    tables: TableLike,
    *,
    shared: SideName = "rows",
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> SetAnalysis:
    """Multiple factor analysis of contingency tables: FactoMineR's ``MFA(type = "f")``.

    Intra-column-band CA (Pardo et al. 2013, equation 15), with each band's column weights divided
    by its first eigenvalue. A row that is absent or empty in a table has its partial point there
    at the origin.

    Parameters
    ----------
    tables
        As in `sa`.
    shared
        As in `sa`.
    ncp
        As in `sa`.
    row_sup
        As in `sa`.
    col_sup
        As in `sa`.

    Returns
    -------
    SetAnalysis
        The joint axes, with the tables as points in ``group``.

    References
    ----------
    Bécue-Bertaut and Pagès (2004); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> res = ctdp.mfact(ctdp.datasets.schools())
    >>> bool((res.group.coord <= 1).all(axis=None))
    True
    """
    call = Call.of(mfact, locals(), tables=Code("table"))
    title = "Multiple factor analysis of contingency tables (MFACT)"
    return Mfact(shared).analyse(
        selected_tables("mfact", tables, shared, row_sup, col_sup), ncp, title, call
    )


@register_method("tables")
def statis(
    tables: TableLike,
    *,
    shared: SideName = "rows",
    ncp: int | None = 5,
    row_sup: PointsLike = None,
    col_sup: PointsLike = None,
) -> StatisAnalysis:
    """STATIS for frequency tables: the compromise that agrees best with all of them.

    Intra-column-band CA, with each band's cross-product scaled to norm 1 and weighted by the first
    eigenvector of the bands' RV matrix (Cazes 2011, section VI 1). A table unlike the others
    therefore counts for less. This is ade4's ``statis`` on the bands of ``wca``.

    Parameters
    ----------
    tables
        As in `sa`.
    shared
        As in `sa`.
    ncp
        As in `sa`.
    row_sup
        As in `sa`.
    col_sup
        As in `sa`.

    Returns
    -------
    StatisAnalysis
        The compromise, and the interstructure.

    References
    ----------
    Lavit, Escoufier, Sabatier and Traissac (1994); Cazes (2011).

    Examples
    --------
    >>> ctdp.statis(ctdp.datasets.schools()).interstructure.shape
    (3, 3)
    """
    call = Call.of(statis, locals(), tables=Code("table"))
    selection = selected_tables("statis", tables, shared, row_sup, col_sup)
    return Statis(shared).analyse(selection, ncp, "STATIS", call)
