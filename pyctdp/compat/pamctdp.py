"""pamctdp's functions."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, check_count
from .._sides import COLS, ROWS, Side
from .._typing import Array
from ..core.analysis import Analysis, groups_of
from ..core.calls import Call
from ..core.factor_result import points_of
from ..core.partial import PartialCloud, PartialPoints
from ..core.selection import select
from ..io.write.ade4 import band_fields, dudi_fields
from ..io.write.r_names import flat_labels, r_frame, r_table, r_vector
from ..methods.between import decompose
from ..methods.decomposition import PARTS
from ..methods.intra import Balance, Within
from ..methods.weighted import Weighted
from ..table.table import Table
from .ade4 import source
from .fields import Fields, blocked, expect, unbanded

_MODELS = {"C": ("ica", "internal"), "B": ("ibca", "blocks")}
_WEIGHTS: dict[str, Balance | None] = {
    "coa": None,
    "mfac": "col_bands",
    "mfar": "row_bands",
    "mfa": "both",
}
#: For rows and for columns: their name, the prefix of their axes, and their bands' letter.
_SIDES = (("row", "Axis", "l"), ("col", "Comp", "j"))


def _masses(given: Any, name: str, whole: pd.Index, active: pd.Index) -> Array | None:
    if given is None:
        return None
    values = np.array(given, float).ravel()
    if len(values) == len(whole):
        values = values[whole.isin(active)]
    if len(values) != len(active) or not (np.isfinite(values) & (values > 0)).all():
        raise InputError(f"{name} needs {len(active)} positive weights. Give one for each point.")
    return values


def witwit_model(
    dudi: Fields,
    row_blocks: Any,
    col_blocks: Any,
    pfil: Any = None,
    pcol: Any = None,
    model: str = "C",
    weight: str = "coa",
    scannf: bool = True,
    nf: int = 2,
    eps: float = 1e-15,
    iter: int = 100,
) -> Fields:
    """pamctdp's ``witwit.model``: `ica` (model "C") or `ibca` ("B"), balanced as ``weight`` says.

    Parameters
    ----------
    dudi
        The result of `dudi_coa`.
    row_blocks
        The sizes of the row bands.
    col_blocks
        The sizes of the column bands.
    pfil
        Weights for the rows, in place of their masses.
    pcol
        Weights for the columns, in place of their masses.
    model
        "C" or "B".
    weight
        "coa" for the margins, or the bands to balance.
    scannf
        Ignored: nothing prompts.
    nf
        The number of axes.
    eps
        Balancing stops when the squared change of the weights is under this.
    iter
        Balancing must converge within this many rounds. R gives the last round if it does not.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.schools().drop("Chocó"))
    >>> wwm = ctdp.compat.witwit_model(dudi, [7, 8, 7, 6], [4, 4, 4], model="B")
    >>> wwm.eig[:2].round(4).tolist()
    [0.1299, 0.0254]
    """
    check_choice("model", model, _MODELS)
    check_choice("weight", weight, _WEIGHTS)
    whole = blocked(source(dudi, "witwit_model"), row_blocks, col_blocks)
    selection = select(whole, quiet=True)
    method, kind = _MODELS[model]
    table = selection.table
    balance = _WEIGHTS[weight]
    masses = (
        _masses(pfil, "pfil", whole.rows, table.rows),
        _masses(pcol, "pcol", whole.cols, table.cols),
    )
    given = pfil is not None or pcol is not None
    steps = (check_count("iter", iter), eps)
    if given:
        chosen: Within = Weighted(kind, balance, *steps, masses)
    else:
        chosen = Within(kind, balance, *steps)
    title = method.upper() + " under given weights" * given
    call = Call(method, ncp=nf, balance=balance)
    result = chosen.analyse(selection, nf, title, call)
    fields = dudi_fields(result) | band_fields(result)
    fields |= {"hom": result.homothety.to_numpy(copy=True), "model": partial(_model, result)}
    fields |= {"rbl": r_vector(result.table.row_bands), "cbl": r_vector(result.table.col_bands)}
    if weight == "mfa":
        for (name, _, _), side, firsts in zip(
            _SIDES, table.sides, result._fit.estimates["first_eigenvalues"], strict=True
        ):
            fields[f"sepeig_{name}"] = r_vector(pd.Series(firsts, side.bands))
    return Fields("witwit_model", fields, result)


def _model(result: Analysis) -> pd.DataFrame:
    return r_table(result.model / result.table.total)


def partial_wwm(ACww: Fields, dil: bool = True) -> Fields:
    """pamctdp's ``partial.wwm``: ``Analysis.partial``, dilated by "weight" or else by "bands".

    Parameters
    ----------
    ACww
        The result of `witwit_model`.
    dil
        Whether to dilate by the inverse of each band's weight, or else by the number of bands.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.schools().drop("Chocó"))
    >>> wwm = ctdp.compat.witwit_model(dudi, [7, 8, 7, 6], [4, 4, 4], model="B")
    >>> ctdp.compat.partial_wwm(wwm, dil=False).betj.round(1).tolist()
    [81.1, 29.9]
    """
    result = expect(ACww, ("witwit_model",), "partial_wwm").result
    fields = {"dil": bool(dil), "nf": result.ncp, "lw": ACww.lw, "cw": ACww.cw}
    for side, (name, prefix, _) in zip(Side, _SIDES, strict=True):
        cloud = PartialCloud(result._fit, side, "weight" if dil else "bands")
        seen = PartialPoints(cloud)
        letter = _SIDES[side.other][2]
        bands = flat_labels(cloud.bands)
        point_labels = flat_labels(result._fit.table.sides[side].index)
        pairs = pd.MultiIndex.from_product(
            [range(1, len(bands) + 1), range(1, len(point_labels) + 1)]
        )
        index = [f"{label}-{n + 1}" for n in range(len(bands)) for label in point_labels]
        cwit = r_frame(seen.within_parts, prefix, index)
        wit = r_frame(seen.within_inertia, prefix)
        # Under dil, pamctdp leaves the dilation in these qualities, and twice in inLJ.
        if dil:
            dilation = 1 / (ACww.lbw if side else ACww.cbw).to_numpy()
        else:
            dilation = np.ones(len(bands))
        axes = [f"F{s + 1}{band}" for band in bands for s in range(result.ncp)]
        fields |= {
            f"{name}_coor": r_frame(seen.coord, prefix, index),
            f"{name}_rel": r_frame(100 * seen.cos2, prefix, index),
            f"{name}_cwit": cwit,
            f"{name}_cwitS": cwit.sum(axis=1),
            f"{name}_wit": wit,
            f"{name}_witS": wit.sum(axis=1),
            f"qua{letter}": r_frame(100 * seen.cloud_cos2 * dilation[:, None], prefix),
            f"bet{letter}": pd.Series(100 * seen.similarity.to_numpy(), wit.columns),
            f"bet{letter}S": 100 * seen.overall_similarity,
            ("ji", "lk")[side]: pd.DataFrame(list(pairs), index, list(("ji", "lk")[side])),
            f"cancor{letter}": r_frame(
                cloud.correlations.reshape(len(axes), result.ncp), prefix, axes
            ),
        }
        if not side:
            fields["inLJ"] = r_table(result.block_inertia * dilation**2)
    return Fields("partial_wwm", fields | {"call": result.call}, result)


def inertia_wwm(x: Fields, xax: int = 1, yax: int = 2, dec: int = 1, ti: float = 1000) -> Fields:
    """pamctdp's ``inertia.wwm``: the bands' aids, with Table 2 of Pardo et al. (2013).

    Parameters
    ----------
    x
        The result of `witwit_model`.
    xax
        The first axis of the table of contributions, counted from 1.
    yax
        Its second axis.
    dec
        The number of decimals.
    ti
        The factor on the inertias.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.schools().drop("Chocó"))
    >>> wwm = ctdp.compat.witwit_model(dudi, [7, 8, 7, 6], [4, 4, 4], model="B")
    >>> ctdp.compat.inertia_wwm(wwm, ti=10000).col["Contr1"].tolist()
    [29.0, 47.0, 24.0, 100.0]
    """
    result = expect(x, ("witwit_model",), "inertia_wwm").result
    plane = [check_count(name, n, 1, result.ncp) for name, n in (("xax", xax), ("yax", yax))]
    xax, yax = plane
    dec = check_count("dec", dec, 0)
    fields: dict[str, Any] = {}
    for side, (name, prefix, letter) in zip(Side, _SIDES, strict=True):
        bands = result.col_bands if side else result.row_bands
        share = 100 * bands.inertia / result.total_inertia
        columns = {f"Inertia({letter})": ti * bands.inertia, f"Contr({letter})": share}
        for n in plane:
            axis = f"Dim {n}"
            columns[f"Inertia{n}"] = ti * bands.projected_inertia[axis]
            columns |= {f"Contr{n}": bands.contrib[axis], f"Qual{n}": 100 * bands.cos2[axis]}
        columns[f"QualPlane{xax}-{yax}"] = columns[f"Qual{xax}"] + columns[f"Qual{yax}"]
        table = r_table(pd.DataFrame({**columns, f"Weight({letter})": 100 * bands.mass}))
        totals = table.sum().where(~table.columns.str.startswith("Qual"))
        groups = groups_of(result, side, x.hom[side])
        # Each band's own first axis, against the global ones. A band with no inertia has NaN.
        first_axes = groups.own_axes.reindex([(band, "Dim 1") for band in share.index])
        at = np.subtract(plane, 1)
        fields |= {
            f"cloud_{name}": r_vector(share),
            f"rel_{name}": r_frame(100 * bands.cos2, prefix),
            f"abs_{name}": r_frame(bands.contrib, prefix),
            name: pd.concat([table, totals.to_frame("Total").T]).round(dec),
            f"coraxis{letter.upper()}": r_frame(first_axes, "Axis", table.index).iloc[:, at],
            f"dis_{name}": r_vector(points_of(result, side).dist2),
            f"mfa_in{letter.upper()}": r_frame(groups.coord, "Inertia").iloc[:, at],
        }
    return Fields("inertia_wwm", fields, result)


def wwinertia_ord(
    parti: Fields, ax: int = 0, coro: str = "row", pato: str = "tot", can: int = 5, dec: int = 1
) -> pd.DataFrame:
    """pamctdp's ``wwinertia.ord``: the points with the most and the least within inertia x 10,000.

    Parameters
    ----------
    parti
        The result of `partial_wwm`.
    ax
        The axis, from 1; 0 for all together.
    coro
        "row" or "col".
    pato
        "tot" for whole points, or "par" for partial ones.
    can
        How many to list at each end.
    dec
        The number of decimals.

    Returns
    -------
    DataFrame
        The points at both ends.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.schools().drop("Chocó"))
    >>> wwm = ctdp.compat.witwit_model(dudi, [7, 8, 7, 6], [4, 4, 4], model="B")
    >>> parts = ctdp.compat.partial_wwm(wwm, dil=False)
    >>> ctdp.compat.wwinertia_ord(parts, ax=1).index[0]
    'Bolívar'
    """
    expect(parti, ("partial_wwm",), "wwinertia_ord")
    check_choice("coro", coro, ("row", "col"))
    check_choice("pato", pato, ("tot", "par"))
    field = f"{coro}_{'wit' if pato == 'tot' else 'cwit'}"
    ax = check_count("ax", ax, 0, parti.nf)
    dec = check_count("dec", dec, 0)
    if ax:
        values = parti[field].iloc[:, ax - 1]
    else:
        values = parti[f"{field}S"]
    order = np.argsort(-values.to_numpy(), kind="stable")
    count = min(check_count("can", can), len(values))
    ends = []
    for at in (order[:count], order[::-1][:count]):
        share = 100 * values.iloc[at] / values.sum()
        columns = {"No": range(1, count + 1), "WitIner": 10000 * values.iloc[at], "PercWit": share}
        ends.append(pd.DataFrame({**columns, "PercCum": share.cumsum()}))
        if pato == "tot":
            ends[-1]["Weight"] = 100 * parti["lw" if coro == "row" else "cw"].iloc[at]
    return pd.concat([ends[0], ends[1][::-1]]).round(dec)


def inerepa(tab: Any, rbl: Any, cbl: Any) -> Fields:
    """pamctdp's ``inerepa``: `decompose`.

    Parameters
    ----------
    tab
        The counts.
    rbl
        The sizes of the row bands.
    cbl
        The sizes of the column bands.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> table = ctdp.datasets.schools().drop("Chocó")
    >>> ctdp.compat.inerepa(table, [7, 8, 7, 6], [4, 4, 4]).iner.round(4).tolist()
    [0.0062, 0.0442, 0.0281, 0.1863]
    """
    parts = decompose(blocked(unbanded(tab), rbl, cbl), ncp=1)
    shapes = [parts[part].table.shape for part in PARTS]
    fields = {
        "iner": parts.inertia.set_axis(["inT", "winTL", "winTJ", "inACI"]),
        "dimen": pd.DataFrame(shapes, ["T", "TL", "TJ", "tab"], ["rows", "columns"]),
        "inACS": parts.total_inertia,
    }
    return Fields("inerepa", fields, parts)


def wibca2mfa(ACww: Fields) -> Fields:
    """pamctdp's ``wibca2mfa``: ``Analysis.mfa``, for the column bands and the row bands.

    Parameters
    ----------
    ACww
        The result of `witwit_model`.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.schools().drop("Chocó"))
    >>> wwm = ctdp.compat.witwit_model(dudi, [7, 8, 7, 6], [4, 4, 4], model="B", weight="mfa")
    >>> ctdp.compat.wibca2mfa(wwm).colb.RV.index.tolist()
    ['1', '2', '3', 'MFA']
    """
    result = expect(ACww, ("witwit_model",), "wibca2mfa").result
    fields = {}
    for side, (name, prefix, _) in zip((COLS, ROWS), _SIDES[::-1], strict=True):
        groups = groups_of(result, side, ACww.hom[side])
        labels = [*flat_labels(groups.coord.index), "MFA"]
        group_fields = {
            "eig": groups.eig["eigenvalue"].to_numpy(copy=True),
            "coor": r_frame(groups.coord, prefix),
        }
        group_fields |= {
            aid: pd.DataFrame(np.array(getattr(groups, aid)), labels, labels)
            for aid in ("Lg", "RV")
        }
        fields[f"{name}b"] = Fields("MFA reading", group_fields, groups)
    return Fields("wibca2mfa", fields, result)


def ctdp2df(tab: Any, rbl: Any, cbl: Any, iden: Any = (3, 3, 3, 3)) -> pd.DataFrame:
    """pamctdp's ``ctdp2df``: ``Table.to_long``, column after column, as J, K, L, I and freq.

    Parameters
    ----------
    tab
        The counts.
    rbl
        The sizes of the row bands.
    cbl
        The sizes of the column bands.
    iden
        How many characters of the labels are kept, for each of the four factors.

    Returns
    -------
    DataFrame
        A row for each cell.

    References
    ----------
    Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> ctdp.compat.ctdp2df(ctdp.datasets.brands(), [3, 9], [8]).index[0]
    '1.inn.1.Ora'
    """
    if np.shape(iden) != (4,):
        raise InputError(f"iden={iden!r} cannot be used. Give a length for each of J, K, L and I.")
    table = blocked(unbanded(tab), rbl, cbl).T
    frame = Table(table.to_frame()).to_long(" freq").set_axis([*"JKLI", "freq"], axis=1)
    parts = [
        frame[name].astype(str).str[:length] for name, length in zip("JKLI", iden, strict=True)
    ]
    return frame.set_axis(parts[0].str.cat(parts[1:], sep=".").tolist())
