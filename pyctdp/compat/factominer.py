"""FactoMineR's factorial methods."""

from __future__ import annotations

from typing import Any, cast

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, check_count
from .._typing import Array
from ..core.analysis import Analysis
from ..core.calls import Call
from ..core.method import Method
from ..core.result import by_axis
from ..core.selection import select
from ..engine.significance import correlations, mean_test_values
from ..io.write.factominer import ca_fields, famd_fields, mca_fields, mfa_fields
from ..io.write.r_names import dotted, flat_labels
from ..methods import ca as ca_method
from ..methods.mca.fit import mca
from ..methods.mixed.fit import famd, mfa
from ..methods.weighted import Weighted
from ..table import answers
from ..table.labels import Labels, as_list
from ..table.stacked import Stacked
from ..table.table import Table, stacked
from ..table.variables.given import Variables, column_of, row_index_of, single, typed_frame
from .fields import Fields, mask_of, nested


def CA(
    X: Any,
    ncp: int = 5,
    row_sup: Any = None,
    col_sup: Any = None,
    quanti_sup: Any = None,
    quali_sup: Any = None,
    graph: bool = True,
    axes: Any = (1, 2),
    row_w: Any = None,
    excl: Any = None,
) -> Fields:
    """FactoMineR's ``CA``: `ca`. Positions count from 1; ``graph`` and ``axes`` are ignored.

    Parameters
    ----------
    X
        The counts.
    ncp
        The number of axes.
    row_sup
        The positions of the supplementary rows, from 1.
    col_sup
        The positions of the supplementary columns, from 1.
    quanti_sup
        The positions of the supplementary quantitative variables, from 1.
    quali_sup
        The positions of the supplementary categorical variables, from 1.
    graph
        Ignored: nothing is drawn.
    axes
        Ignored: nothing is drawn.
    row_w
        A weight for each row.
    excl
        The columns that shape no axis.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Lê, Josse and Husson (2008).

    Examples
    --------
    >>> res = ctdp.compat.CA(ctdp.datasets.brands(), row_sup=[1, 2], graph=False)
    >>> res.row_sup.coord.index.tolist()
    ['Oracle', 'Nokia']
    """
    mixed = isinstance(X, pd.DataFrame) and (quanti_sup is not None or quali_sup is not None)
    frame = X if mixed else stacked(X).to_frame()
    frame = frame.set_axis(flat_labels(frame.index)).set_axis(flat_labels(frame.columns), axis=1)
    rows = mask_of(row_sup, frame.index, "row_sup")
    given = {"col_sup": col_sup, "quanti_sup": quanti_sup, "quali_sup": quali_sup}
    cols, quanti, quali = (
        mask_of(positions, frame.columns, name) for name, positions in given.items()
    )
    weights = np.ones(len(frame))
    if row_w is not None:
        weights[~rows] = _row_weights(row_w, Labels(frame.index[~rows]))
    counted = ~(quanti | quali)
    table = Table(Table(frame.loc[:, counted]).to_frame() * weights[:, None])
    selection = select(table, rows, cols[counted])
    masses = None
    if excl is not None:
        active = frame.columns[counted & ~cols]
        left_out = selection.table.cols.isin(active[mask_of(excl, active, "excl")])
        # As in FactoMineR, these columns stay, with next to no weight.
        masses = np.where(left_out, 1e-15, selection.table.margins.cols / selection.table.total)
    sup = {"row_sup": list(frame.index[rows]) or None, "col_sup": list(frame.columns[cols]) or None}
    if masses is None:
        method: Method = ca_method.CA()
    else:
        method = Weighted("independence", given=(None, masses))
    title = "Correspondence analysis"
    call = Call("ca", ncp=ncp, **sup)
    result: Analysis = method.analyse(selection, ncp, title, call)
    fields = ca_fields(result)
    lines = frame.loc[result.table.rows]
    fields["call"] |= {"Xtot": frame, "row_w": weights[~rows], "excl": excl, "call": result.call}
    fields["call"] |= {n: v for n, v in {"row_sup": row_sup, **given}.items() if v is not None}
    if quanti.any():
        values = lines.loc[:, quanti].to_numpy(float, na_value=np.nan)
        with_axes = correlations(values, result.row.coord.to_numpy(), result.row.mass.to_numpy())[0]
        fields["quanti_sup"] = {
            "coord": (coord := by_axis(with_axes, frame.columns[quanti])),
            "cos2": coord**2,
        }
    if quali.any():
        fields["quali_sup"] = _categories(result, answers.indicator(lines.loc[:, quali]))
    return nested("CA", fields, result)


def _categories(result: Analysis, indicator: Stacked) -> dict[str, pd.DataFrame]:
    """Each category is the supplementary row that adds up its members."""
    names = indicator.cols.map(dotted)
    table = result.table
    sums = indicator.counts.T @ table.counts
    points = result.project(pd.DataFrame(sums, names, table.cols))
    sizes = sums.sum(axis=1, keepdims=True)
    coord = points.coord.to_numpy()
    # The variance between a variable's categories, over that of the axis, which is its eigenvalue.
    eta2 = (
        indicator.col_labels.partition.sums(sizes * coord**2)
        / table.total
        / result._fit.singular**2
    )
    return {
        "coord": points.coord,
        "cos2": points.cos2,
        "v_test": by_axis(mean_test_values(coord, sizes, table.total, np.ones(1)), names),
        "eta2": by_axis(eta2, indicator.col_labels.bands),
    }


def _refuse(function: str, **unported: Any) -> None:
    for name in (name for name, given in unported.items() if given):
        raise InputError(
            f"compat.{function} does not support {name}. Leave it out, and make that change to the "
            "data beforehand."
        )


def _named(given: Any, labels: pd.Index, name: str) -> list[Any] | None:
    return list(labels[mask_of(given, labels, name)]) or None


def _row_weights(row_w: Any, active: Labels) -> Array:
    return column_of(single(row_w, "row_w", active).with_numbers().on(active)).to_numpy(float)


def _lines(frame: pd.DataFrame, ind_sup: Any, row_w: Any) -> dict[str, Any]:
    """R weighs only the active individuals, and takes the weights for frequencies."""
    aside = mask_of(ind_sup, frame.index, "ind_sup")
    weights = np.ones(len(frame))
    if row_w is not None:
        weights[~aside] = _row_weights(row_w, Labels(*row_index_of(frame[~aside])))
    if row_w is None:
        weighting = {}
    else:
        weighting = {"weights": weights, "weight_type": "frequency"}
    return {"row_sup": aside.tolist() if aside.any() else None, **weighting}


def MCA(
    X: Any,
    ncp: int = 5,
    ind_sup: Any = None,
    quanti_sup: Any = None,
    quali_sup: Any = None,
    excl: Any = None,
    graph: bool = True,
    level_ventil: float = 0,
    axes: Any = (1, 2),
    row_w: Any = None,
    method: str = "Indicator",
    na_method: str = "NA",
    tab_disj: Any = None,
) -> Fields:
    """FactoMineR's ``MCA``: `mca`. ``excl`` counts the active categories from 1, or names them.

    Parameters
    ----------
    X
        The answers.
    ncp
        The number of axes.
    ind_sup
        The positions of the supplementary individuals, from 1.
    quanti_sup
        The positions of the supplementary quantitative variables, from 1.
    quali_sup
        The positions of the supplementary categorical variables, from 1.
    excl
        The categories that shape no axis.
    graph
        Ignored: nothing is drawn.
    level_ventil
        Only 0 is supported.
    axes
        Ignored: nothing is drawn.
    row_w
        A weight for each row.
    method
        "Indicator" or "Burt".
    na_method
        Only "NA" is supported: a missing answer is a category.
    tab_disj
        Not supported: leave it out.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Lê, Josse and Husson (2008).

    Examples
    --------
    >>> ctdp.compat.MCA({"a": list("xxyyz"), "b": list("uuvvv")}, excl=[3]).var.coord.index.tolist()
    ['x', 'y', 'u', 'v']
    """
    _refuse(
        "MCA", level_ventil=level_ventil, na_method=na_method != "NA", tab_disj=tab_disj is not None
    )
    frame = Variables.of(X).frame
    options: dict[str, Any] = _lines(frame, ind_sup, row_w) | {
        "quanti_sup": _named(quanti_sup, frame.columns, "quanti_sup"),
        "quali_sup": _named(quali_sup, frame.columns, "quali_sup"),
    }
    # R puts a missing supplementary number at the mean of the others, unweighted.
    numbers = Variables.of(X).only(options["quanti_sup"] or []).with_numbers().frame
    frame = frame.copy()
    for name, column in numbers.items():
        frame[name] = column.fillna(column.mean())
    result = mca(frame, cast(Any, method.lower()), ncp=ncp, **options)
    if excl is not None:
        pairs = result.table.cols
        left_out = pairs[mask_of(excl, mca_fields(result)["var"]["coord"].index, "excl")]
        result = mca(frame, cast(Any, method.lower()), ncp=ncp, exclude=list(left_out), **options)
    return nested("MCA", mca_fields(result), result)


def FAMD(
    base: Any,
    ncp: int = 5,
    graph: bool = True,
    sup_var: Any = None,
    ind_sup: Any = None,
    axes: Any = (1, 2),
    row_w: Any = None,
    tab_disj: Any = None,
) -> Fields:
    """FactoMineR's ``FAMD``: `famd`.

    Parameters
    ----------
    base
        The variables, with a row for each individual.
    ncp
        The number of axes.
    graph
        Ignored: nothing is drawn.
    sup_var
        The positions of the supplementary variables, from 1.
    ind_sup
        The positions of the supplementary individuals, from 1.
    axes
        Ignored: nothing is drawn.
    row_w
        A weight for each row.
    tab_disj
        Not supported: leave it out.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Lê, Josse and Husson (2008).

    Examples
    --------
    >>> ctdp.compat.FAMD({"size": [1, 2, 6, 7], "kind": list("aabb")}).quali_var.coord.shape
    (2, 2)
    """
    _refuse("FAMD", tab_disj=tab_disj is not None)
    frame = typed_frame(base)
    further = _named(sup_var, frame.columns, "sup_var")
    result = famd(frame, ncp=ncp, supplementary=further, **_lines(frame, ind_sup, row_w))
    return nested("FAMD", famd_fields(result), result)


def MFA(
    base: Any,
    group: Any,
    type: Any = None,
    excl: Any = None,
    ind_sup: Any = None,
    ncp: int = 5,
    name_group: Any = None,
    num_group_sup: Any = None,
    graph: bool = True,
    weight_col_mfa: Any = None,
    row_w: Any = None,
    axes: Any = (1, 2),
    tab_comp: Any = None,
) -> Fields:
    """FactoMineR's ``MFA``: `mfa`. ``group`` holds sizes; each ``type`` is s, c, n, m or f.

    Parameters
    ----------
    base
        The variables, with a row for each individual.
    group
        The number of variables in each group.
    type
        The type of each group.
    excl
        Not supported: leave it out.
    weight_col_mfa
        Not supported: leave it out.
    ind_sup
        The positions of the supplementary individuals, from 1.
    ncp
        The number of axes.
    name_group
        The groups' names.
    num_group_sup
        The positions of the supplementary groups, from 1.
    graph
        Ignored: nothing is drawn.
    row_w
        A weight for each row.
    axes
        Ignored: nothing is drawn.
    tab_comp
        Not supported: leave it out.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Lê, Josse and Husson (2008).

    Examples
    --------
    >>> data = {"x": [1, 2, 6, 7], "y": [2, 1, 9, 5], "kind": list("aabb")}
    >>> ctdp.compat.MFA(data, [2, 1], ["s", "n"]).group.RV.index.tolist()
    ['Gr1', 'Gr2', 'MFA']
    """
    _refuse(
        "MFA",
        excl=excl is not None,
        weight_col_mfa=weight_col_mfa is not None,
        tab_comp=tab_comp is not None,
    )
    frame = typed_frame(base)
    sizes = [check_count("group", size) for size in as_list(group)]
    types = as_list(type) or ["s"] * len(sizes)
    names = pd.Index(as_list(name_group) or [f"Gr{n + 1}" for n in range(len(sizes))])
    if sum(sizes) != frame.shape[1] or not len(sizes) == len(types) == len(names):
        raise InputError(
            f"Give a size, a type and a name for each group, to cover all {frame.shape[1]} columns."
        )
    groups = dict(
        zip(
            names, map(list, np.split(frame.columns.to_numpy(), np.cumsum(sizes)[:-1])), strict=True
        )
    )
    for name, kind in zip(names, types, strict=True):
        check_choice("type", kind, ("s", "c", "n", "m", "f"))
        if kind == "n":
            frame = frame.astype(dict.fromkeys(groups[name], "category"))
    counts, centred = (list(names[np.array(types) == kind]) or None for kind in "fc")
    further = _named(num_group_sup, names, "num_group_sup")
    result = mfa(
        frame,
        groups,
        frequency=counts,
        unscaled=centred,
        supplementary=further,
        ncp=ncp,
        **_lines(frame, ind_sup, row_w),
    )
    return nested("MFA", mfa_fields(result), result)
