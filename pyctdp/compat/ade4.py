"""ade4's functions. ``scannf`` is accepted and ignored."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError
from .._sides import COLS, ROWS
from ..core.analysis import Analysis
from ..core.mapped import fit_of, points_of
from ..core.points import labels_of
from ..io.write.factominer import dotted
from ..methods.between import between_ca
from ..methods.ca import ca
from ..methods.intra import ica, intra_ca
from ..methods.mca.fit import mca
from ..table import answers
from ..table.table import Table, held, public
from .fields import Fields, blocked, expect, r_frame, r_table, r_vector, unbanded


def dudi_fields(result: Analysis) -> dict[str, Any]:
    """The fields that every ``dudi`` has."""
    row, col = result.row, result.col
    return {
        "tab": partial(_tab, result),
        "cw": r_vector(col.mass),
        "lw": r_vector(row.mass),
        "eig": result.eig["eigenvalue"].to_numpy(copy=True),
        "rank": len(result.eig),
        "nf": result.ncp,
        "c1": r_frame(col.standard, "CS"),
        "li": r_frame(row.coord, "Axis"),
        "co": r_frame(col.coord, "Comp"),
        "l1": r_frame(row.standard, "RS"),
        "call": result.call,
    }


def _tab(result: Analysis) -> pd.DataFrame:
    table = fit_of(result).table
    return r_table(result.residuals * table.total / np.outer(*table.margins[:2]))


def band_fields(result: Analysis) -> dict[str, Any]:
    """The fields of ``witwit.coa`` about the bands."""
    fields = {}
    for side, letter, prefix in ((ROWS, "l", "Axis"), (COLS, "c", "Comp")):
        points, bands = points_of(result, side), result.col_bands if side else result.row_bands
        # The variances are under the table's own margins, whatever the weights of the analysis.
        spread = labels_of(points).partition.means(
            points.coord.to_numpy() ** 2, fit_of(result).geometry.totals(side)
        )
        fields[f"{letter}bvar"] = r_frame(spread, prefix, r_vector(bands.mass).index)
        fields[f"{letter}bw"] = r_vector(bands.mass)
    return fields


def source(dudi: Any, function: str) -> Table:
    """The whole table of a ``dudi_coa``, empty rows included."""
    return expect(dudi, ("dudi_coa",), function)._kept["table"]


def dudi_coa(df: Any, scannf: bool = True, nf: int = 2) -> Fields:
    """ade4's ``dudi.coa``: `ca`.

    Examples
    --------
    >>> list(ctdp.compat.dudi_coa(ctdp.datasets.brands(), scannf=False, nf=3))
    ['tab', 'cw', 'lw', 'eig', 'rank', 'nf', 'c1', 'li', 'co', 'l1', 'call', 'N']
    """
    table = unbanded(df)
    result = ca(table, ncp=nf)
    return Fields("dudi_coa", {**dudi_fields(result), "N": table.total}, result, table=table)


def dudi_acm(df: Any, row_w: Any = None, scannf: bool = True, nf: int = 2) -> Fields:
    """ade4's ``dudi.acm``: `mca`.

    Examples
    --------
    >>> ctdp.compat.dudi_acm({"a": list("xxyyz"), "b": list("uuvvv")}).co.index[0]
    'a.x'
    """
    result = mca(df, ncp=nf, weights=row_w, missing="error")
    fields, names = dudi_fields(result), result.table.cols.map(dotted)
    fields |= {name: fields[name].set_axis(names) for name in ("cw", "c1", "co")}
    fields["tab"] = partial(lambda: _tab(result).set_axis(names, axis=1))
    return Fields("dudi_acm", {**fields, "cr": r_frame(result.eta2, "RS")}, result)


def _classes(x: Fields, fac: Any, function: str) -> tuple[Table, pd.Series, list[str]]:
    """The active table with a factor as its row bands; the factor; and its levels, as R sorts."""
    whole, factor = source(x, function), pd.Series(fac).reset_index(drop=True)
    if len(factor) != whole.shape[0] or factor.isna().any():
        raise InputError(f"fac needs a class for each of the {whole.shape[0]} rows. Give them.")
    factor = factor.set_axis(whole.rows).loc[x.result.table.rows].rename("fac")
    table = Table(x.result.table, factor.map(str).to_numpy(object))
    return table, factor, [str(level) for level in answers.categories(factor)[1]]


def _against(x: Fields, result: Analysis, prefix: str) -> dict[str, Any]:
    """The parent analysis's rows and axes, on the axes of this one."""
    parent = x.result
    rows = (
        fit_of(parent).geometry.operator().dot(fit_of(result).unit(COLS))
        / np.sqrt(x.lw.to_numpy())[:, None]
    )
    return {
        "ratio": result.total_inertia / (parent.total_inertia or 1),
        "ls": r_frame(rows, prefix, x.li.index),
        "as": r_frame(
            fit_of(parent).unit(COLS).T @ fit_of(result).unit(COLS), "Axis", x.li.columns
        ),
    }


def wca(x: Fields, fac: Any, scannf: bool = True, nf: int = 2) -> Fields:
    """ade4's ``wca`` of a ``dudi_coa``: `intra_ca` within the row classes ``fac``.

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.brands())
    >>> fac = ["named"] * 3 + ["other"] * 9
    >>> round(ctdp.compat.wca(dudi, fac).ratio + ctdp.compat.bca(dudi, fac).ratio, 9)
    1.0
    """
    table, factor, levels = _classes(x, fac, "wca")
    result = intra_ca(table, "row_bands", ncp=nf)
    own = {"tabw": r_vector(result.row_bands.mass.loc[levels]), "fac": factor.astype("category")}
    return Fields("wca", dudi_fields(result) | _against(x, result, "Axis") | own, result)


def bca(x: Fields, fac: Any, scannf: bool = True, nf: int = 2) -> Fields:
    """ade4's ``bca`` of a ``dudi_coa``: `between_ca` of the row classes ``fac``.

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.brands())
    >>> ctdp.compat.bca(dudi, list("cccbbbaaaaaa")).li.index.tolist()
    ['a', 'b', 'c']
    """
    table, _, levels = _classes(x, fac, "bca")
    order = np.argsort(pd.Index(levels).get_indexer(table.rows.get_level_values(0)), kind="stable")
    result = between_ca(public(held(table).take(order, None)), "row_bands", ncp=nf)
    return Fields("bca", dudi_fields(result) | _against(x, result, "CS"), result)


def witwit_coa(
    dudi: Fields, row_blocks: Any, col_blocks: Any, scannf: bool = True, nf: int = 2
) -> Fields:
    """ade4's ``witwit.coa``: `ica`. Blocks are sizes, in a list or in a mapping by name.

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.schools().drop("Chocó"))
    >>> round(float(ctdp.compat.witwit_coa(dudi, [7, 8, 7, 6], [4, 4, 4]).eig.sum()), 4)
    0.1863
    """
    result = ica(blocked(source(dudi, "witwit_coa"), row_blocks, col_blocks), ncp=nf)
    return Fields("witwit_coa", dudi_fields(result) | band_fields(result), result)
