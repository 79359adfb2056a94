"""Tables of three and more factors: Cazes (2011), section VI."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from .._errors import InputError, check_choice, check_count, listing, show, warn
from ..engine import storage, tensor
from ..engine.partition import Partition
from ..results.analysis import Analysis
from ..results.geometry import Geometry
from ..results.multiway import Interactions, ThreeWayAnalysis, possible, weighted_dependence
from ..results.selection import Selection, select
from ..table import Table, as_table
from ..table.side import as_list
from .fitting import call_text, fit


def _cube(data: Any, factors: Any, method: str, count: int | None = None) -> xr.DataArray:
    """The margin on some crossed factors, without its empty categories."""
    table = as_table(data)
    names = table.factors if factors is None else as_list(factors)
    if len(names) < 2 or len(names) != (count or len(names)):
        raise InputError(
            f"{method} takes {count or 'two or more'} factors, not {len(names)}. Choose them with "
            f"factors=, from {listing(table.factors)}."
        )
    if table._signed or not table.total:
        raise InputError(f"{method} needs counts that are not negative, and not all zero.")
    cube = table.margin(*names).compute()
    if cube.isnull().any():
        nested = next(s.names for s in table._sides if len(set(s.names) & set(names)) > 1)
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


def interactions(table: Any, factors: Any = None) -> Interactions:
    """Split phi-square into two-way and higher interactions, to choose a flattening.

    ``phi2(I, J, T) = phi2(I, J) + phi2(J, T) + phi2(I, T) + INT(I, J, T)``: Cazes (2011),
    equation 1, and likewise for four factors.

    Parameters
    ----------
    table : Table, or anything that Table takes
    factors : names, optional
        The crossed factors to keep; all by default.

    Examples
    --------
    >>> found = ctdp.interactions(ctdp.datasets.schools(), ["department", "shift", "score"])
    >>> found.inertia.idxmax()
    'department x score'
    """
    return Interactions(
        call_text("interactions", factors=factors), _cube(table, factors, "interactions")
    )


def ca3(
    table: Any, ranks: Any = None, *, factors: Any = None, max_iter: int = 5000
) -> ThreeWayAnalysis:
    """Carlier's three-way CA: Tucker3 of ``f_ijt / (f_i f_j f_t) - 1`` under the margins.

    See Cazes (2011), section VI 2.2. It warns if it does not converge.

    Parameters
    ----------
    table : Table, or anything that Table takes
    ranks : three whole numbers, optional
        The components of each factor; two each by default. ``fit_by_ranks`` helps to choose.
    factors : three names, optional
        Needed if the table has four.
    max_iter : int

    Examples
    --------
    >>> res = ctdp.ca3(ctdp.datasets.schools(), factors=["department", "shift", "score"])
    >>> res.core.shape
    (2, 2, 2)
    """
    cube = _cube(table, factors, "ca3", 3)
    wanted = (2, 2, 2) if ranks is None else tuple(check_count("ranks", r) for r in as_list(ranks))
    if len(wanted) != 3:
        raise InputError(
            f"ranks={ranks!r} cannot be used. Give one for each of {listing(cube.dims)}."
        )
    kept = tuple(map(min, wanted, cube.shape))
    if not possible(kept):
        kept = tuple(min(rank, int(np.prod(kept)) // rank) for rank in kept)
    array = weighted_dependence(cube.to_numpy())
    core, bases, converged = tensor.tucker(array, kept, check_count("max_iter", max_iter))
    return ThreeWayAnalysis(
        call_text("ca3", ranks=kept, factors=factors), cube, core, bases, converged
    )


def interaction_ca(table: Any, *, factors: Any = None, ncp: int | None = 5) -> Analysis:
    """CA of what two column factors do together to the row profiles, beyond what each does alone.

    The residuals from the additive model ``k_jt (k_ij / k_j + k_it / k_t - k_i / k)``: Cazes
    (2011), section VI 2.2.

    Parameters
    ----------
    table : Table with two crossed column factors, or anything that Table takes
    factors : names, optional
        Another flattening: the last two make the columns, and the others the rows.
    ncp
        As in `ca`.

    Examples
    --------
    >>> ctdp.interaction_ca(ctdp.datasets.schools()).col.coord.shape
    (12, 5)
    """
    table = as_table(table)
    if factors is not None:
        table = table.flatten(as_list(factors)[:-2], as_list(factors)[-2:])
    selection = select(table)
    cols = selection.table._cols
    if len(cols.names) != 2 or cols.nested:
        raise InputError(
            "interaction_ca needs two crossed column factors. Name the factors with factors=, "
            f"those two last; the table has {listing(table.factors)}."
        )
    return fit_interaction(selection, ncp, call_text("interaction_ca", factors=factors, ncp=ncp))


def fit_interaction(selection: Selection, ncp: int | None, call: str = "") -> Analysis:
    """`interaction_ca` without its checks, which a resampled table need not pass."""
    cols, totals = selection.table._cols, selection.table._margins
    counts = storage.dense(selection.table.counts, "The interaction table")
    profiles = -totals.rows[:, None] / selection.table.total
    for codes, labels in map(cols.factor, cols.names):
        groups = Partition(codes, len(labels))
        profiles = profiles + (groups.across(counts) / groups.sums(totals.cols))[:, codes]
    geometry = Geometry(selection, "none", given=profiles * totals.cols)
    title = f"Correspondence analysis of the interaction of {' and '.join(cols.names)}"
    return fit(geometry, ncp, title, call, {"method": "interaction_ca"})


def ternary_ca(
    table: Any, active: str = "juxtaposed", *, factors: Any = None, ncp: int | None = 5
) -> Analysis:
    """CA of a series of tables I x J over T, with its margin tables as supplementary points.

    See Cazes (2011), sections VI 1 and VI 2.1. Each supplementary point is labelled (set, label).

    Parameters
    ----------
    table : Table, or anything that Table takes
    active : "juxtaposed" or "margin"
        "juxtaposed" analyses I x (T, J), with T and J as supplementary columns. "margin" analyses
        I x J summed over T, with T and (T, J) as supplementary columns. In both, T and (T, I) are
        supplementary rows.
    factors : the names of I, T and J, optional
        By default the table's three factors, in order.
    ncp
        As in `ca`.

    Examples
    --------
    >>> res = ctdp.ternary_ca(ctdp.datasets.schools(), factors=["group", "shift", "score"])
    >>> res.col_sup.coord.loc["shift"].index.tolist()
    ['full day', 'morning', 'afternoon']
    """
    check_choice("active", active, ("juxtaposed", "margin"))
    cube = _cube(table, factors, "ternary_ca", 3)
    i, t, j = map(str, cube.dims)
    counts, labels = cube.to_numpy(), {name: cube.get_index(name) for name in (i, t, j)}

    def points(values: Any, across: pd.Index, *sets: tuple[str, ...]) -> Table:
        keys = [
            (" x ".join(names), " | ".join(map(str, key)))
            for names in sets
            for key in pd.MultiIndex.from_product([labels[name] for name in names])
        ]
        index = pd.MultiIndex.from_tuples(keys, names=["set", "point"])
        filled = np.flatnonzero(values.sum(axis=1))
        return Table._labelled(values[filled], index[filled], across)

    by_time, beside = counts.transpose(1, 0, 2), counts.reshape(len(counts), -1)
    if active == "juxtaposed":
        main = Table(cube)
        diagonals = [
            sparse.block_diag(list(part)) for part in (by_time, by_time.sum(1, keepdims=True))
        ]
        rows = points(sparse.csr_array(sparse.vstack(diagonals)), main.cols, (t, i), (t,))
        cols = points(np.hstack([counts.sum(2), counts.sum(1)]).T, main.rows, (t,), (j,))
    else:
        main = Table(cube.sum(t))
        rows = points(np.vstack([*by_time, by_time.sum(1)]), main.cols, (t, i), (t,))
        cols = points(np.hstack([counts.sum(2), beside]).T, main.rows, (t,), (t, j))
    geometry = Geometry(select(main, rows, cols.T), "independence")
    title = f"Correspondence analysis of {show(i)} by {show(j)} over {show(t)} ({active})"
    call = call_text("ternary_ca", active=active, factors=factors, ncp=ncp)
    return fit(geometry, ncp, title, call, {"method": "ca"})
