"""Results that R saved, fitted again here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, collecting, listing, warn
from .._input_files import note_read
from .._sides import Side
from .._typing import Array, FilePath, RecordsLike
from ..core.analysis import Analysis
from ..core.geometry import passive
from ..io.read.formats.rfiles import CLASS, r_value
from ..methods.ca import ca
from ..methods.mca.fit import mca
from ..table.table import TableLike
from . import ade4, factominer
from .fields import unbanded
from .pamctdp import witwit_model

#: From this relative difference up, R's result and ours are not the same analysis.
LIMIT = 1e-7
#: A count that is worked back from R's tables is zero if it is below this share of the largest.
ROUNDING = 1e-13


def _frame(value: Any) -> pd.DataFrame:
    if isinstance(value, xr.DataArray):
        frame = value.to_pandas()
    else:
        frame = pd.DataFrame(value)
    plain = {n: float for n, kind in frame.dtypes.items() if kind.kind in "iuf"}
    frame = frame.astype(plain).rename_axis(index=None, columns=None)
    return frame.rename(index=str, columns=str)


def _numbers(value: Any) -> Array:
    return np.ma.filled(np.ma.asarray(getattr(value, "values", value), float), np.nan)


def _places(value: Any) -> list[int] | None:
    if value is None:
        return None
    return [int(at) for at in _numbers(value).ravel() if at > 0] or None


def _given(table: Any, kind: str, what: str = "counts") -> Any:
    if table is None:
        raise InputError(f"R does not keep the {what} in a {kind}. Give them as table=.")
    return table


def _weights(values: Any) -> Array | None:
    if values is not None and np.ptp(_numbers(values)):
        return _numbers(values)
    return None


def _ca(r: dict, table: Any) -> list[Analysis]:
    call = r["call"]
    whole = _frame(r["call"]["Xtot"])
    rows, below, beside = (
        list(_frame(r[n]["coord"]).index) if n in r else [] for n in ("row", "row.sup", "col.sup")
    )
    cols = list(_frame(call["X"]).columns)
    frame = whole.loc[[*rows, *below], [*cols, *beside]]
    options: dict[str, Any] = {"row_w": _weights(call["row.w"]), "excl": _places(call.get("excl"))}
    return [
        factominer.CA(frame, _frame(r["row"]["coord"]).shape[1], below, beside, **options).result
    ]


def _mca(r: dict, table: Any) -> list[Analysis]:
    call = r["call"]
    options: dict[str, Any] = {
        n.replace(".", "_"): _places(call.get(n))
        for n in ("ind.sup", "quanti.sup", "quali.sup", "excl")
    }
    fit = partial(
        factominer.MCA,
        _frame(call["X"]),
        _frame(r["ind"]["coord"]).shape[1],
        row_w=_weights(call["row.w"]),
        **options,
    )
    # The object does not say which table it analysed.
    return [fit(method=method).result for method in ("Indicator", "Burt")]


def _individuals(r: dict) -> dict[str, Any]:
    if "ind.sup" not in r:
        aside = None
    else:
        aside = list(_frame(r["ind.sup"]["coord"]).index)
    return {
        "ncp": _frame(r["ind"]["coord"]).shape[1],
        "ind_sup": aside,
        "row_w": _weights(r["call"].get("row.w.init")),
    }


def _famd(r: dict, table: Any) -> list[Analysis]:
    call = r["call"]
    return [
        factominer.FAMD(
            _frame(call["X"]), sup_var=_places(call.get("sup.var")), **_individuals(r)
        ).result
    ]


def _mfa(r: dict, table: Any) -> list[Analysis]:
    call = r["call"]
    options = _individuals(r)
    types, names = ([str(one) for one in call[name]] for name in ("type", "name.group"))
    # The call lists scaled groups as "c". Their own analyses say which they were.
    for at, analysis in enumerate(r["separate.analyses"].values()):
        if types[at] == "c" and _numbers(analysis["call"]["scale.unit"]).any():
            types[at] = "s"
        else:
            types[at] = types[at]
    if "f" in types:  # R then keeps the rows' margins as their weights, and changes the counts.
        options["row_w"] = None
        if set(types) == {"f"}:
            table = unbanded(_given(table, "MFA of frequencies")).to_frame()
        else:
            table = _given(table, "MFA of frequencies", "data")
    further = _places(call.get("num.group.sup"))
    data = _frame(call["X"]) if table is None else table
    return [
        factominer.MFA(
            data, _places(call["group"]), types, name_group=names, num_group_sup=further, **options
        ).result
    ]


def _blocks(masses: Any, bands: Any) -> list[int]:
    """The sizes of the runs of points that have the bands' masses."""
    ends = np.abs(np.cumsum(_numbers(masses))[:, None] - np.cumsum(_numbers(bands)))
    return np.diff(len(ends) - ends[::-1].argmin(axis=0), prepend=0).tolist()


def _dudi(r: dict, table: Any) -> list[Analysis]:
    kind = r[CLASS][0]
    tab = _frame(r["tab"])
    nf = int(_numbers(r["nf"])[0])
    if kind in ("coa", "between") and (tab.to_numpy() > -1 - 1e-9).all():
        counts = (
            (tab + 1)
            * np.outer(_numbers(r["lw"]), _numbers(r["cw"]))
            * _numbers(r.get("N", 1.0)).item()
        )
        return [ca(_whole(counts) if table is None or kind == "between" else table, ncp=nf)]
    if kind == "acm":
        names = list(_frame(r["cr"]).index)
        owners = np.searchsorted(
            np.arange(1, len(names) + 1) / len(names) + 1e-12, np.cumsum(_numbers(r["cw"]))
        )
        data = {
            name: pd.Categorical.from_codes(
                tab.loc[:, owners == n].to_numpy().argmax(axis=1),
                [c[len(name) + 1 :] for c in tab.columns[owners == n]],
            )
            for n, name in enumerate(names)
        }
        return [mca(pd.DataFrame(data, tab.index), ncp=nf, weights=_weights(r["lw"]))]
    if kind == "nsc":
        return [ade4.dudi_nsc(_given(table, kind), nf=nf).result]
    if kind == "within":
        return [ade4.wca(ade4.dudi_coa(_given(table, kind)), r["fac"], nf=nf).result]
    if kind == "witwit":
        sizes = _blocks(r["lw"], r["lbw"]), _blocks(r["cw"], r["cbw"])
        return [ade4.witwit_coa(ade4.dudi_coa(_given(table, kind)), *sizes, nf=nf).result]
    if kind != "wwmodel":
        raise InputError(
            f"This dudi of class {kind} is not a correspondence analysis that from_rds can open. "
            "Give one such as dudi.coa, dudi.acm or witwit.coa."
        )
    model = _numbers(r["model"])
    dudi = ade4.dudi_coa(
        _whole(tab * np.outer(model.sum(axis=1), model.sum(axis=0)) + model)
        if table is None
        else table
    )
    with collecting():  # The object names neither its model nor its weights.
        return [
            witwit_model(
                dudi, _numbers(r["rbl"]), _numbers(r["cbl"]), model=m, weight=w, nf=nf
            ).result
            for m in "CB"
            for w in ("coa", "mfac", "mfar", "mfa")
        ]


def _whole(counts: pd.DataFrame) -> pd.DataFrame:
    """Counts without the rounding of their way back."""
    counts = counts.where(counts > ROUNDING * counts.to_numpy().max(), 0)
    if np.allclose(counts, counts.round(), rtol=1e-9, atol=0):
        return counts.round()
    return counts


def _simple(r: dict, table: Any) -> list[Analysis]:
    names = [pd.Index([str(one) for one in r[f"{side}names"]]) for side in ("row", "col")]
    aside = [
        labels[np.array(_places(r[f"{side}sup"]) or [], int) - 1]
        for labels, side in zip(names, ("row", "col"), strict=True)
    ]
    count = _numbers(r["colcoord"]).shape[1]
    if table is None:
        return [
            ca(
                pd.DataFrame(_numbers(r["N"]), names[0].drop(aside[0]), names[1].drop(aside[1])),
                ncp=count,
            )
        ]
    table = unbanded(table)
    chosen = {
        f"{side}_subset": list(labels.drop(more))
        for side, labels, more in zip(("row", "col"), names, aside, strict=True)
    }
    return [
        ca(
            table,
            ncp=count,
            row_sup=list(aside[0]) or None,
            col_sup=list(aside[1]) or None,
            **chosen,
        )
    ]


def _multiple(r: dict, table: Any) -> list[Analysis]:
    scale = str(r["lambda"][0])
    if scale not in ("indicator", "Burt"):
        raise InputError(
            f"from_rds opens an mjca whose lambda is 'indicator' or 'Burt', not {scale!r}. Compare "
            f"with mca(data).adjusted or joint_ca."
        )
    return [
        mca(
            _given(table, "mjca", "answers"),
            cast(Any, scale.lower()),
            ncp=_numbers(r["colcoord"]).shape[1],
        )
    ]


_READERS: dict[str, Callable[[dict, Any], list[Analysis]]] = {
    "CA": _ca,
    "MCA": _mca,
    "FAMD": _famd,
    "MFA": _mfa,
    "dudi": _dudi,
    "ca": _simple,
    "mjca": _multiple,
}


def _theirs(r: dict, kind: str) -> tuple[Array, Array | None, Array | None]:
    """R's eigenvalues, and the coordinates of its active rows and columns where they are ours."""
    if kind == "dudi":
        rows, cols = (_numbers(r[n])[_numbers(r[w]) > 0] for n, w in (("li", "lw"), ("co", "cw")))
        return _numbers(r["eig"]), rows, cols
    if kind in ("ca", "mjca"):
        singular = _numbers(r["sv"])
        rows, cols = (
            np.delete(
                side_coord := _numbers(r[f"{s}coord"]),
                np.array(_places(r.get(f"{s}sup")) or [], int) - 1,
                0,
            )
            * singular[: side_coord.shape[1]]
            for s in ("row", "col")
        )
        return singular**2, rows if kind == "ca" else None, cols
    names = {"CA": ("row", "col"), "MCA": ("ind", "var")}.get(kind, ("ind", None))
    down, across = (_numbers(r[name]["coord"]) if name else None for name in names)
    return _numbers(r["eig"])[:, 0], down, None if r["call"].get("excl") is not None else across


def _compared(
    result: Analysis, values: Array, *clouds: Array | None
) -> tuple[Array, dict[str, float]]:
    """R's signs, and the largest differences, each relative to R's largest value."""
    our_eigenvalues = result.eig["eigenvalue"].to_numpy()
    count = min(len(values), len(result.eig))
    errors = {
        "eigenvalues": float(
            np.abs(our_eigenvalues[:count] - values[:count]).max(initial=0) / values[0]
        )
    }
    signs = None
    for side, theirs in zip(Side, clouds, strict=True):
        if theirs is None:
            continue
        points = result._subjects(side).points
        ours = points.coord.to_numpy()[~passive(points.mass.to_numpy())]
        theirs = theirs[:, : result.ncp]
        if ours.shape != theirs.shape:
            errors[f"{side.noun} coordinates"] = np.inf
            continue
        if signs is None:
            signs = np.where((ours * theirs).sum(axis=0) < 0, -1.0, 1.0)
        errors[f"{side.noun} coordinates"] = float(
            np.abs(ours * signs - theirs).max() / np.abs(theirs).max()
        )
    return np.ones(result.ncp) if signs is None else signs, errors


def from_rds(path: FilePath, table: TableLike | RecordsLike | None = None) -> Analysis:
    """Open an analysis that R saved, by fitting it again, with R's signs. No R is needed.

    The result's ``agreement`` and its summary say how close the two fits are. It warns if they
    differ by more than 1e-7. Tied axes can differ so, and both be right.

    Parameters
    ----------
    path : a file from ``saveRDS``
        FactoMineR's ``CA``, ``MCA``, ``MFA`` or ``FAMD``; ade4's ``dudi.coa``, ``dudi.acm``,
        ``dudi.nsc``, ``wca``, ``bca`` or ``witwit.coa``; pamctdp's ``witwit.model``; or ``ca`` or
        ``mjca``.
    table : optional
        The data, for the objects that do not keep them. Those ask for it.

    Returns
    -------
    Analysis
        Our fit of the same data.

    Examples
    --------
    >>> ctdp.ca(ctdp.datasets.brands()).to_rds(folder / "brands.rds", "dudi")
    >>> bool(ctdp.from_rds(folder / "brands.rds").agreement.max() < 1e-12)
    True
    """
    note_read(path)
    saved = r_value(Path(path).expanduser().read_bytes())
    classes = saved.get(CLASS, []) if isinstance(saved, dict) else []
    kind = next((name for name in classes if name in _READERS), None)
    if kind is None:
        raise InputError(
            f"{path} holds no analysis of the classes {listing(_READERS, 9)}. Save one with "
            f"saveRDS; or, for a table, use read_table."
        )
    if table is not None and kind in ("CA", "MCA", "FAMD"):
        raise InputError(
            f"table= is not used: FactoMineR keeps the data in its {kind}. Leave it out."
        )
    try:
        theirs = _theirs(saved, kind)
        fits = [(one, *_compared(one, *theirs)) for one in _READERS[kind](saved, table)]
    except KeyError as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"The {kind} in {path} lacks {error}. Save it whole.") from None
    result, signs, errors = min(fits, key=lambda fit: max(1e-11, *fit[2].values()))
    if not max(errors.values()) <= LIMIT:
        warn(
            f"Our fit differs from R's by {max(errors.values()):.1e}, in the "
            f"{max(errors, key=errors.__getitem__)}. R may have had options that its object does "
            f"not keep, or tied axes."
        )
    fit = (result := result._with_signs(signs))._fit
    return replace(result, _fit=replace(fit, estimates={**fit.estimates, "agreement": errors}))
