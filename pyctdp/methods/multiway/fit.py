"""Tables of three and more factors: Cazes (2011), section VI."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr
from scipy import sparse

from ..._errors import InputError, check_choice, check_count, listing, show, warn
from ..._registry import register_method
from ..._typing import Names
from ...core.analysis import Analysis
from ...core.calls import Call
from ...core.chi_square_laws import why_counts_are_not_independent
from ...core.selection import select
from ...table.coding import Summed
from ...table.labels import as_list
from ...table.reshape import checked_factors, margin
from ...table.stacked import Stacked
from ...table.table import TableLike, stacked, wrap_table
from ..ca import CA
from . import tensor
from .result import Interactions, ThreeWayAnalysis, most_components, possible, weighted_dependence
from .series import series_points


def _cube(data: Any, factors: Names | None, method: str, count: int | None = None) -> xr.DataArray:
    """The margin on some crossed factors, without its empty categories."""
    table = stacked(data)
    names = table.factors if factors is None else as_list(factors)
    if len(names) < 2 or len(names) != (count or len(names)):
        raise InputError(
            f"{method} takes {count or 'two or more'} factors, not {len(names)}. Choose them with "
            f"factors=, from {listing(table.factors)}."
        )
    if table.signed or not table.total:
        raise InputError(f"{method} needs counts that are not negative, and not all zero.")
    cube = margin(table, checked_factors(table, names)).compute()
    if cube.isnull().any():
        nested = next(s.names for s in table.sides if len(set(s.names) & set(names)) > 1)
        raise InputError(
            f"{method} needs crossed factors, but some combinations of {listing(nested)} do not "
            "exist. Leave one of them out with factors=, or use decompose or loglinear."
        )
    for name in names:
        filled = cube.sum([other for other in names if other != name]).to_numpy() > 0
        if not filled.all():
            warn(f"Left out the {name} {listing(cube.get_index(name)[~filled])}, with no counts.")
            cube = cube.isel({name: filled})
    return cube.astype(float)


@register_method()
def interactions(
    table: TableLike,
    factors: Names | None = None,
    *,
    test: Literal["loglinear", "lancaster"] = "loglinear",
) -> Interactions:
    """Split phi-square into two-way and higher interactions, to choose a flattening.

    ``phi2(I, J, T) = phi2(I, J) + phi2(J, T) + phi2(I, T) + INT(I, J, T)``: Cazes (2011),
    equation 1, and likewise for four factors.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts.
    factors : names, optional
        The crossed factors to keep; all by default.
    test : "loglinear" or "lancaster"
        The null of a term of three or more factors: the log-linear model with every lower term,
        by Pearson's statistic; or the independence of all factors, by the term's own inertia,
        which rejects too often when the lower terms are strong.

    Returns
    -------
    Interactions
        The inertia and the test of each term.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> found = ctdp.interactions(ctdp.datasets.schools(), ["department", "shift", "score"])
    >>> found.inertia.idxmax()
    'department x score'
    """
    check_choice("test", test, ("loglinear", "lancaster"))
    call = Call.of(interactions, locals())
    counts = wrap_table(stacked(table))
    return Interactions(
        call,
        _cube(counts, factors, "interactions"),
        None if why_counts_are_not_independent(counts._stacked) else test,
    )


@register_method()
def ca3(
    table: TableLike,
    ranks: Sequence[int] | None = None,
    *,
    factors: Names | None = None,
    max_iter: int = 5000,
    part: Literal["all", "interaction"] = "all",
) -> ThreeWayAnalysis:
    """Carlier's three-way CA: Tucker3 of ``f_ijt / (f_i f_j f_t) - 1`` under the margins.

    See Cazes (2011), section VI 2.2. A part that has no inertia has no components.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts.
    ranks : three whole numbers, optional
        The components of each factor; two each by default. ``fit_by_ranks`` helps to choose.
    factors : three names, optional
        Needed if the table has four.
    max_iter : int
        The most rounds of the fit.
    part : "all" or "interaction"
        "interaction" decomposes the three-way term alone, and leaves the two-way terms to the CA of
        each margin. It follows Cazes's account of Choulakian's reconstitution formula.

    Returns
    -------
    ThreeWayAnalysis
        The components of each factor, and their core.

    References
    ----------
    Carlier and Kroonenberg (1996); Cazes (2011).

    Examples
    --------
    >>> res = ctdp.ca3(ctdp.datasets.schools(), factors=["department", "shift", "score"])
    >>> res.core.shape
    (2, 2, 2)
    """
    check_choice("part", part, ("all", "interaction"))
    cube = _cube(table, factors, "ca3", 3)
    if part == "interaction" and min(cube.shape) < 2:
        raise InputError(
            f"The factor {show(cube.dims[np.argmin(cube.shape)])} has one category, so there is no "
            "three-way interaction. Analyse the other two with ca."
        )
    if ranks is None:
        wanted: tuple[int, ...] = (2, 2, 2)
    else:
        wanted = tuple(check_count("ranks", r) for r in as_list(ranks))
    if len(wanted) != 3:
        raise InputError(
            f"ranks={ranks!r} cannot be used. Give one for each of {listing(cube.dims)}."
        )
    kept = tuple(map(min, wanted, most_components(cube.shape, part)))
    if not possible(kept):
        kept = tuple(min(rank, int(np.prod(kept)) // rank) for rank in kept)
    array = weighted_dependence(cube.to_numpy(), part)
    core, bases = tensor.tucker(array, kept, check_count("max_iter", max_iter))
    call = Call.of(ca3, locals(), ranks=kept)
    return ThreeWayAnalysis(call, cube, core, bases, True, part)


def series_cube(table: Stacked, factors: Names | None, method: str) -> xr.DataArray:
    """I x T x J. The tables of a series lie side by side, or are stacked as bands of rows."""
    rows, cols = (list(labels.names) for labels in table.sides)
    return _cube(
        table, factors or (rows[::-1] + cols if len(cols) == 1 else rows + cols), method, 3
    )


@register_method()
def ternary_ca(
    table: TableLike,
    active: Literal["juxtaposed", "margin", "foucart"] = "juxtaposed",
    *,
    factors: Names | None = None,
    ncp: int | None = 5,
) -> Analysis:
    """CA of a series of tables I x J over T, with its margin tables as supplementary points.

    See Cazes (2011), sections VI 1 and VI 2.1. Each supplementary point is labelled (set, label).

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts.
    active : "juxtaposed", "margin" or "foucart"
        "juxtaposed" analyses I x (T, J), with T and J as supplementary columns. "margin" analyses
        I x J summed over T, with T and (T, J) as supplementary columns. In both, T and (T, I) are
        supplementary rows. "foucart" is "margin" with every table scaled to the same total, so
        that none dominates: ade4's ``foucart``.
    factors : the names of I, T and J, optional
        By default the rows are I, the columns are J, and the bands of either are T.
    ncp
        As in `ca`.

    Returns
    -------
    Analysis
        The axes, with the points' coordinates and aids.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> res = ctdp.ternary_ca(ctdp.datasets.schools(), factors=["group", "shift", "score"])
    >>> res.col_sup.coord.loc["shift"].index.tolist()
    ['full day', 'morning', 'afternoon']
    """
    check_choice("active", active, ("juxtaposed", "margin", "foucart"))
    counted_table = stacked(table)
    cube = series_cube(counted_table, factors, "ternary_ca")
    i, t, j = map(str, cube.dims)
    if active == "foucart":
        cube = cube / cube.sum([i, j]) * cube.sum([i, j]).mean()
    counts = cube.to_numpy()
    of_i, of_t, of_j = (cube.get_index(name) for name in (i, t, j))
    by_time = counts.transpose(1, 0, 2)
    beside = counts.reshape(len(counts), -1)
    if active == "juxtaposed":
        main = stacked(cube.drop_attrs())
        diagonals = [
            sparse.block_diag(list(part)) for part in (by_time, by_time.sum(1, keepdims=True))
        ]
        rows = series_points(
            sparse.csr_array(sparse.vstack(diagonals)), main.cols, [of_t, of_i], [of_t]
        )
        cols = series_points(np.hstack([counts.sum(2), counts.sum(1)]).T, main.rows, [of_t], [of_j])
    else:
        main = stacked(cube.sum(t).drop_attrs())
        rows = series_points(np.vstack([*by_time, by_time.sum(1)]), main.cols, [of_t, of_i], [of_t])
        cols = series_points(np.hstack([counts.sum(2), beside]).T, main.rows, [of_t], [of_t, of_j])
    if active == "foucart":
        main.coding = Summed()
    else:
        is_independent = counted_table.known_unit in (None, "counts") and not counted_table.coding
        main.coding = None if is_independent else Summed()
        main.sampled = counted_table.known_unit if is_independent else None
    title = f"Correspondence analysis of {show(i)} by {show(j)} over {show(t)} ({active})"
    call = Call.of(ternary_ca, locals())
    return CA().analyse(select(main, wrap_table(rows), wrap_table(cols.T)), ncp, title, call)
