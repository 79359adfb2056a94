"""SimultAnR's Simultaneous Analysis."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .._errors import InputError, check_count
from ..io.write.r_names import r_frame
from ..methods.sets.fit import sa
from ..table.labels import as_list
from ..table.table import Table
from .fields import Fields, mask_of, unbanded

_WEIGHTS: dict[int, Any] = {1: None, 2: "first_eigenvalue", 3: "inertia"}


def _aids(cloud: Any, mass: pd.Series, prefix: str, labels: list[str]) -> pd.DataFrame:
    frames = {prefix: cloud.coord, "ctr": getattr(cloud, "contrib", None), "cor": cloud.cos2}
    first = pd.DataFrame({mass.name: mass.to_numpy(), "d2": cloud.dist2.to_numpy()}, labels)
    return pd.concat(
        [first, *(r_frame(aid, n, labels) for n, aid in frames.items() if aid is not None)], axis=1
    )


def SimAn(
    data: Any,
    G: int,
    acg: Any,
    weight: int = 2,
    nameg: Any = None,
    sr: Any = None,
    sc: Any = None,
    nd: int = 2,
    dp: int = 2,
    oar: int = 1,
    oac: int = 1,
    multiple: int = 0,
    arg: Any = None,
) -> Fields:
    """SimultAnR's ``SimAn``: `sa`. ``acg`` lists each table's columns, counted from 1.

    Nothing is rounded, so ``dp`` is ignored, as are ``oar`` and ``oac``. The separate analyses are
    those of `separate_ca`.

    Parameters
    ----------
    data
        The tables, side by side.
    G
        The number of tables.
    acg
        Each table's columns.
    weight
        1 for no weighting, 2 for the first eigenvalue, 3 for the inertia.
    nameg
        The tables' names.
    sr
        The positions of the supplementary rows, counted from 1.
    sc
        The positions of the supplementary columns, counted from 1.
    nd
        The number of axes.
    dp
        Ignored, and kept for R's scripts. Nothing is rounded.
    oar
        Ignored, and kept for R's scripts. The rows' results are always given.
    oac
        Ignored, and kept for R's scripts. The columns' results are always given.
    multiple
        Only 0 is supported. For tables that share their columns, use `sa`.
    arg
        Not supported: leave it out.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Zárraga and Goitisolo (2002); Zárraga and Goitisolo (2007).

    Examples
    --------
    >>> found = ctdp.compat.SimAn(ctdp.datasets.schools(), 2, [range(1, 5), range(5, 9)], 3)
    >>> round(found.totalin, 9), found.Fsg.shape
    (2.0, (2, 2))
    """
    weight = check_count("weight", weight, 1, 3)
    if multiple:
        raise InputError(
            "compat.SimAn supports only tables that share their rows. Use sa(shared='cols')."
        )
    if arg is not None:
        raise InputError(
            "arg= goes with multiple=1, which is not supported. Use sa(shared='cols')."
        )
    G = check_count("G", G)
    frame = unbanded(data).to_frame()
    names = as_list(nameg) or [f"G{n + 1}" for n in range(G)]
    if not len(names) == len(acg) == G:
        raise InputError(f"Give the columns, and any name, of each of the {G} tables.")
    parts = {
        name: frame.loc[:, mask_of(list(columns), frame.columns, "acg")]
        for name, columns in zip(names, acg, strict=True)
    }
    aside = mask_of(sr, frame.index, "sr")
    result = sa(
        Table(pd.concat(parts, axis=1, names=["table", "column"])),
        _WEIGHTS[weight],
        ncp=nd,
        row_sup=aside.tolist() if aside.any() else None,
    )
    rows = list(result.table.rows)
    cols = [j if nameg is None else f"{g}{j}" for g, j in result.table.cols]
    partial = result.partial_rows
    seen = [f"{g}{i}" for g in names for i in rows]
    tables = [f"Table {name}" for name in names]
    fields = {
        "totalin": result.total_inertia,
        "resin": result.eig.set_axis(["values", "percentage", "cumulated"], axis=1).rename(
            index=lambda name: name.replace("Dim ", "s=")
        ),
        "resi": _aids(result.row, result.row.mass.rename("pi"), "F", rows),
        "resj": _aids(result.col, 100 * result.col.mass.rename("100fjg"), "G", cols),
        "resig": _aids(partial, 100 * result.own_mass.rename("100fig"), "F", seen),
        "Fsg": r_frame(result.group.coord, "Axis ", tables),
        "ctrg": r_frame(result.group.contrib / 100, "Axis ", tables),
        "riig": r_frame(partial.correlation, "Axis ", tables),
        "Fs": r_frame(result.row.coord, "F"),
        "Gs": r_frame(result.col.coord, "G", cols),
        "Fsig": r_frame(partial.coord, "F", seen),
    }
    if result.row_sup is not None:
        labels = [f"{g}{i}" for g, i in result.row_sup.partial.index]
        fields |= {
            "Fssr": r_frame(result.row_sup.coord, "F"),
            "Fsigsr": r_frame(result.row_sup.partial, "F", labels),
        }
    extra = frame.loc[~aside, mask_of(sc, frame.columns, "sc")]
    if extra.size:
        placed = pd.concat([result.project(cols=extra, bands=name).coord for name in names])
        fields["Gssc"] = r_frame(placed, "G", [f"{g}{j}" for g, j in placed.index])
    return Fields("SimAn", fields, result)
