"""ade4's functions. ``scannf`` is accepted and ignored."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_count
from .._sides import COLS, ROWS, Side
from .._typing import Seed
from ..core.analysis import Analysis
from ..core.factor_result import points_of
from ..inference.testing.monte_carlo import n_reaching
from ..inference.testing.parts import parts_test
from ..io.write.ade4 import acm_fields, band_fields, dudi_fields
from ..io.write.r_names import r_frame, r_vector
from ..methods.between import between_ca, decompose
from ..methods.ca import ca
from ..methods.intra import ica, intra_ca
from ..methods.mca.fit import mca
from ..methods.nonsymmetric import nsca
from ..table.table import Table, wrap_table
from ..table.variables import kinds
from ..table.variables.given import column_of, single
from .fields import Fields, blocked, expect, unbanded


def source(dudi: Any, function: str) -> Table:
    """The whole table of a ``dudi_coa``, empty rows included."""
    return expect(dudi, ("dudi_coa",), function)._kept["table"]


def dudi_coa(df: Any, scannf: bool = True, nf: int = 2) -> Fields:
    """ade4's ``dudi.coa``: `ca`.

    Parameters
    ----------
    df
        The counts.
    scannf
        Ignored: nothing prompts.
    nf
        The number of axes.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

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

    Parameters
    ----------
    df
        The answers.
    row_w
        A weight for each row.
    scannf
        Ignored: nothing prompts.
    nf
        The number of axes.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

    Examples
    --------
    >>> ctdp.compat.dudi_acm({"a": list("xxyyz"), "b": list("uuvvv")}).co.index[0]
    'a.x'
    """
    result = mca(df, ncp=nf, weights=row_w, missing="error")
    return Fields("dudi_acm", acm_fields(result), result)


def _classes(x: Fields, fac: Any, function: str) -> tuple[Table, pd.Series, list[str]]:
    """The active table with a factor as its row bands; the factor; and its levels, as R sorts."""
    whole = source(x, function)
    rows = x.result.table._stacked.row_labels
    factor = column_of(single(fac, "fac", rows).on(rows, whole.rows)).rename("fac")
    if kinds.is_missing(factor).any():
        raise InputError(
            f"fac needs a class for each of the {whole.shape[0]} rows. Give that many values."
        )
    table = Table(x.result.table, factor.map(str).to_numpy(object))
    return table, factor, [str(level) for level in kinds.categories(factor)[1]]


def _against(x: Fields, result: Analysis, prefix: str) -> dict[str, Any]:
    """The parent analysis's rows and axes, on the axes of this one."""
    parent = x.result
    rows = (
        parent._fit.geometry.operator().dot(result._fit.singular_vectors(COLS))
        / np.sqrt(x.lw.to_numpy())[:, None]
    )
    return {
        "ratio": result.total_inertia / (parent.total_inertia or 1),
        "ls": r_frame(rows, prefix, x.li.index),
        "as": r_frame(
            parent._fit.singular_vectors(COLS).T @ result._fit.singular_vectors(COLS),
            "Axis",
            x.li.columns,
        ),
    }


def wca(x: Fields, fac: Any, scannf: bool = True, nf: int = 2) -> Fields:
    """ade4's ``wca`` of a ``dudi_coa``: `intra_ca` within the row classes ``fac``.

    Parameters
    ----------
    x
        The result of `dudi_coa`.
    fac
        A class for each row.
    scannf
        Ignored: nothing prompts.
    nf
        The number of axes.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.brands())
    >>> fac = ["named"] * 3 + ["other"] * 9
    >>> round(ctdp.compat.wca(dudi, fac).ratio + ctdp.compat.bca(dudi, fac).ratio, 9)
    1.0
    """
    table, factor, levels = _classes(x, fac, "wca")
    result = intra_ca(table, "row_bands", ncp=nf)
    class_fields = {
        "tabw": r_vector(result.row_bands.mass.loc[levels]),
        "fac": factor.astype("category"),
    }
    return Fields("wca", dudi_fields(result) | _against(x, result, "Axis") | class_fields, result)


def bca(x: Fields, fac: Any, scannf: bool = True, nf: int = 2) -> Fields:
    """ade4's ``bca`` of a ``dudi_coa``: `between_ca` of the row classes ``fac``.

    Parameters
    ----------
    x
        The result of `dudi_coa`.
    fac
        A class for each row.
    scannf
        Ignored: nothing prompts.
    nf
        The number of axes.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.brands())
    >>> ctdp.compat.bca(dudi, list("cccbbbaaaaaa")).li.index.tolist()
    ['a', 'b', 'c']
    """
    table, _, levels = _classes(x, fac, "bca")
    order = np.argsort(pd.Index(levels).get_indexer(table.rows.get_level_values(0)), kind="stable")
    result = between_ca(wrap_table(table._stacked.take(order, None)), "row_bands", ncp=nf)
    return Fields("bca", dudi_fields(result) | _against(x, result, "CS"), result, table=table)


def witwit_coa(
    dudi: Fields, row_blocks: Any, col_blocks: Any, scannf: bool = True, nf: int = 2
) -> Fields:
    """ade4's ``witwit.coa``: `ica`. Blocks are sizes, in a list or in a mapping by name.

    Parameters
    ----------
    dudi
        The result of `dudi_coa`.
    row_blocks
        The sizes of the row bands.
    col_blocks
        The sizes of the column bands.
    scannf
        Ignored: nothing prompts.
    nf
        The number of axes.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Cazes, Chessel and Dolédec (1988); Dray and Dufour (2007).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.schools().drop("Chocó"))
    >>> round(float(ctdp.compat.witwit_coa(dudi, [7, 8, 7, 6], [4, 4, 4]).eig.sum()), 4)
    0.1863
    """
    result = ica(blocked(source(dudi, "witwit_coa"), row_blocks, col_blocks), ncp=nf)
    return Fields("witwit_coa", dudi_fields(result) | band_fields(result), result)


def dudi_nsc(df: Any, scannf: bool = True, nf: int = 2) -> Fields:
    """ade4's ``dudi.nsc``: `nsca`.

    Parameters
    ----------
    df
        The counts.
    scannf
        Ignored: nothing prompts.
    nf
        The number of axes.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

    Examples
    --------
    >>> ctdp.compat.dudi_nsc(ctdp.datasets.brands()).li.shape
    (12, 2)
    """
    result = nsca(table := unbanded(df), ncp=nf)
    return Fields("dudi_nsc", {**dudi_fields(result), "N": table.total}, result)


_DUDIS = ("dudi_coa", "dudi_acm", "dudi_nsc", "wca", "bca", "witwit_coa", "witwit_model")


def inertia_dudi(x: Fields, row_inertia: bool = False, col_inertia: bool = False) -> Fields:
    """ade4's ``inertia.dudi``: contributions and signed squared cosines, in percent.

    Parameters
    ----------
    x
        Any dudi.
    row_inertia
        Whether to give the contributions and squared cosines of the rows.
    col_inertia
        Whether to give those of the columns.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.brands())
    >>> ctdp.compat.inertia_dudi(dudi, True).row_cum.columns.tolist()
    ['Axis1', 'Axis1:2', 'Axis3:7']
    """
    result = expect(x, _DUDIS, "inertia_dudi").result
    values = result.eig["eigenvalue"].to_numpy()
    count = result.ncp
    total = {
        "inertia": values,
        "cum": values.cumsum(),
        "cum(%)": result.eig["cumulative"].to_numpy(),
    }
    fields: dict[str, Any] = {
        "tot_inertia": pd.DataFrame(total, [f"Ax{n + 1}" for n in range(len(values))])
    }
    for side, wanted, labels in ((ROWS, row_inertia, x.li.index), (COLS, col_inertia, x.co.index)):
        if wanted:
            points = points_of(result, side)
            cumulated = 100 * points.cos2.to_numpy().cumsum(axis=1)
            names = [
                "Axis1",
                *(f"Axis1:{n + 1}" for n in range(1, count)),
                f"Axis{count + 1}:{len(values)}",
            ]
            aids = {
                "contrib": (100 * points.inertia / result.total_inertia).set_axis(labels),
                "abs": r_frame(points.contrib, "Axis", labels),
                # ade4 gives a squared cosine the sign of its coordinate.
                "rel": r_frame(100 * points.cos2 * np.sign(points.coord), "Axis", labels),
                "cum": pd.DataFrame(
                    np.column_stack([cumulated, 100 - cumulated[:, -1]]), labels, names
                ),
            }
            fields |= {f"{side.prefix}_{name}": value for name, value in aids.items()}
    return Fields("inertia_dudi", {**fields, "nf": count}, result)


def _supplementary(x: Fields, data: Any, side: Side, function: str) -> Fields:
    """R matches the counts by position."""
    result = expect(x, ("dudi_coa",), function).result
    frame = unbanded(data)._stacked.along(side).to_frame()
    known = source(x, function)._stacked.sides[side.other].index
    if frame.shape[1] != len(known):
        raise InputError(
            f"Xsup needs a count for each of the {len(known)} {side.other.noun}s. Give that many "
            "counts."
        )
    if not frame.columns.isin(known).all():
        frame = frame.set_axis(known, axis=1)
    masses = points_of(result, side.other).mass
    frame = frame[masses.index]
    coord = result.project(**{side.key: frame.T if side else frame}).coord
    tab = frame.div(frame.sum(axis=1), axis=0)
    return Fields(
        function,
        {
            "tabsup": tab.T if side else tab / masses - 1,
            ("lisup", "cosup")[side]: r_frame(coord, ("Axis", "Comp")[side]),
        },
    )


def suprow(x: Fields, Xsup: Any) -> Fields:
    """ade4's ``suprow`` of a ``dudi_coa``: ``project``.

    Parameters
    ----------
    x
        The result of `dudi_coa`.
    Xsup
        The counts of the new rows.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(table := ctdp.datasets.brands())
    >>> bool(np.allclose(ctdp.compat.suprow(dudi, table).lisup, dudi.li))
    True
    """
    return _supplementary(x, Xsup, ROWS, "suprow")


def supcol(x: Fields, Xsup: Any) -> Fields:
    """ade4's ``supcol`` of a ``dudi_coa``: ``project(cols=...)``.

    Parameters
    ----------
    x
        The result of `dudi_coa`.
    Xsup
        The counts of the new columns.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(table := ctdp.datasets.brands())
    >>> bool(np.allclose(ctdp.compat.supcol(dudi, table).cosup, dudi.co))
    True
    """
    return _supplementary(x, Xsup, COLS, "supcol")


def randtest(xtest: Fields, nrepet: int = 999, seed: Seed = 0) -> Fields:
    """ade4's ``randtest`` of a ``bca``: `parts_test` with the rows' classes permuted.

    Parameters
    ----------
    xtest
        The result of `bca`.
    nrepet
        The number of permutations.
    seed
        As in `pyctdp.bootstrap`.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Dray and Dufour (2007).

    Examples
    --------
    >>> between = ctdp.compat.bca(ctdp.compat.dudi_coa(ctdp.datasets.brands()), list("aabb") * 3)
    >>> round(ctdp.compat.randtest(between, 99).obs - between.ratio, 9)
    0.0
    """
    table = expect(xtest, ("bca",), "randtest")._kept["table"]
    nrepet = check_count("nrepet", nrepet)
    parts = decompose(table, ncp=1)
    test = parts_test(parts, nrepet, unit="rows", seed=seed, approximate=False)
    # ade4's statistic is the share of the inertia that lies between the classes.
    sim = test._replicates["between_within"].to_numpy() / parts.total_inertia
    obs = float(parts.inertia["between_within"] / parts.total_inertia)
    moments = {
        "Std.Obs": (obs - sim.mean()) / sim.std(ddof=1),
        "Expectation": sim.mean(),
        "Variance": sim.var(ddof=1),
    }
    fields = {
        "obs": obs,
        "alter": "greater",
        "rep": nrepet,
        "expvar": pd.Series(moments),
        "sim": sim,
    }
    return Fields(
        "randtest", {**fields, "pvalue": float((1 + n_reaching(sim, obs)) / (1 + nrepet))}, test
    )
