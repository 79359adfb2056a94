"""FactoClass's strategy: axes, then Ward's method, k-means and test values."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, check_count
from ..engine.partition import Partition
from ..inference.describing.classes import class_description
from ..io.write.r_names import dotted, flat_labels, r_frame, r_vector
from ..methods.cluster.fit import cluster
from ..methods.cluster.result import Clustering
from .ade4 import dudi_acm
from .fields import Fields, unbanded

#: FactoClass's columns: our name for each, and its decimals.
_COUNTS = {
    "Test_Value": ("test_value", 3),
    "p_Value": ("p_value", 3),
    "Class_Cat": ("percent_of_category", 1),
    "Cat_Class": ("percent_in_class", 1),
    "Global": ("percent_overall", 1),
    "Weight": ("weight", 0),
}
_MEANS = {
    "Test_Value": ("test_value", 3),
    "Class_Mean": ("mean", 3),
    "Frequency": ("count", 0),
    "Global_Mean": ("mean_overall", 3),
}


def FactoClass(
    dfact: Any,
    metodo: Callable[..., Fields],
    dfilu: Any = None,
    nf: int = 2,
    nfcl: int = 10,
    k_clust: int = 3,
    scanFC: bool = True,
    n_max: int = 5000,
    n_clus: int = 1000,
    sign: float = 2.0,
    conso: bool = True,
    n_indi: int = 25,
    row_w: Any = None,
) -> Fields:
    """FactoClass's ``FactoClass``: `cluster` and `describe_classes`.

    ``metodo`` is `dudi_coa`, `dudi_acm`, or a function of ``(dfact, nf=)`` that returns a dudi with
    the same rows. ``scanFC`` and ``n_indi`` are ignored.

    Parameters
    ----------
    dfact
        The active data.
    metodo
        The factorial method.
    dfilu
        Supplementary variables, which only describe the classes.
    nf
        The number of axes.
    nfcl
        The number of axes that the classes are found on.
    k_clust
        The number of classes.
    scanFC
        Ignored, and kept for R's scripts. Nothing prompts.
    n_indi
        Ignored, and kept for R's scripts. Nothing is printed.
    n_max
        From this number of rows, the tree starts from k-means classes.
    n_clus
        The number of those k-means classes.
    sign
        The least test value that is listed.
    conso
        Whether k-means consolidates the classes.
    row_w
        A weight for each row.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Pardo and Del Campo (2007).

    Examples
    --------
    >>> table = ctdp.datasets.schools().drop("Chocó")
    >>> found = ctdp.compat.FactoClass(table, ctdp.compat.dudi_coa, nfcl=5, k_clust=4)
    >>> found.clus_summ["Aft_Size"].tolist()
    [1, 9, 12, 6, 28]
    """
    if not callable(metodo):
        raise InputError(f"metodo={metodo!r} cannot be used. Give compat.dudi_coa or dudi_acm.")
    if row_w is not None and metodo is not dudi_acm:
        raise InputError(
            "row_w= is not used: it weighs the individuals of dudi_acm, and the masses of a table "
            "of counts are its margins. Leave it out."
        )
    extra = {"row_w": row_w} if metodo is dudi_acm else {}
    dudi = metodo(dfact, nf=nf, **extra)
    wide = metodo(dfact, nf=nfcl, **extra)
    stage = n_clus if len(wide.li) >= n_max else len(wide.li)
    clustering = cluster(wide.result, k_clust, ncp=nfcl, consolidate=conso, first_stage=stage)
    labels = r_vector(clustering.labels)
    merges = clustering.linkage
    nodes = {"Nodo": np.arange(len(merges)) + len(merges) + 2}
    nodes |= {"Prim": merges[:, 0].astype(int) + 1, "Benj": merges[:, 1].astype(int) + 1}
    more = [] if dfilu is None else [_aligned(dfilu, labels.index)]
    if metodo is dudi_acm:
        data = pd.concat([_aligned(dfact, labels.index).astype("category"), *more], axis=1)
        about = class_description(labels, data)
    else:
        counts = pd.concat([unbanded(dfact).to_frame().loc[labels.index], *more], axis=1)
        about = class_description(labels, frequencies=counts)
    fields = {
        "dudi2": wide,
        "dudi": dudi,
        "nfcl": wide.nf,
        "k": clustering.k,
        "indices": pd.DataFrame({**nodes, "Indice": merges[:, 2]}, range(1, len(merges) + 1)),
        "cluster": labels,
        "cor_clus": r_frame(
            Partition(clustering.labels.to_numpy() - 1, clustering.k).means(
                dudi.li.to_numpy(), dudi.lw.to_numpy()
            ),
            "Axis",
            clustering.centres.index,
        ),
        "clus_summ": _summary(clustering, conso),
        "carac_cont": _by_class(about.quantitative, _MEANS, sign),
        "carac_cate": _by_class(about.categories, _COUNTS, sign),
        "carac_frec": _by_class(about.frequencies, _COUNTS, sign),
    }
    return Fields("FactoClass", fields, clustering)


def _aligned(data: Any, rows: pd.Index) -> pd.DataFrame:
    """Variables measured on the rows, matched by label, or else by position as in R."""
    frame = pd.DataFrame(data)
    frame = frame.set_axis(flat_labels(frame.index))
    if rows.isin(frame.index).all():
        return frame.loc[rows]
    if len(frame) != len(rows):
        raise InputError(
            f"dfilu has {len(frame)} rows. Give it one for each of the {len(rows)} rows of the "
            "data."
        )
    return frame.set_axis(rows)


def _summary(clustering: Clustering, consolidated: bool) -> pd.DataFrame:
    names = {"Size": "size", "Inertia": "inertia", "Weight": "weight", "Dist_2": "dist2"}
    if consolidated:
        stages = {"Bef_": clustering.before, "Aft_": clustering.after}
    else:
        stages = {"": clustering.before}
    columns = {
        prefix + name: one.classes[ours].round(4)
        for name, ours in names.items()
        for prefix, one in stages.items()
    }
    return pd.DataFrame(
        {
            name: {**values, "TOTAL": np.nan if "Dist" in name else values.sum()}
            for name, values in columns.items()
        }
    ).round(4)


def _by_class(frame: pd.DataFrame | None, columns: dict, least: float) -> dict | None:
    if frame is None:
        return None
    frame["weight"] = frame["count"].groupby(level=frame.index.names[1:]).transform("sum")
    frame = pd.DataFrame(
        {name: frame[ours].round(digits) for name, (ours, digits) in columns.items()}
    )
    by_class = {}
    for label, lines in frame.groupby(level=0):
        lines = lines[lines["Test_Value"].abs() >= least]
        by_class[label] = lines.set_axis([dotted(key[1:]) for key in lines.index])
    return by_class


def cluster_carac(
    tabla: Any,
    class_: Any,
    tipo_v: str = "d",
    v_lim: float = 2,
    dn: int = 3,
    dm: int = 3,
    neg: bool = True,
) -> dict[Any, pd.DataFrame]:
    """FactoClass's ``cluster.carac``: `describe_classes`.

    ``tipo_v`` is "co" for numbers, "ca", "d" or "n" for categories, and "fr" for counts.

    Parameters
    ----------
    tabla
        The variables or the counts.
    class_
        A class for each row.
    tipo_v
        What ``tabla`` holds.
    v_lim
        The least test value that is listed.
    dn
        The number of decimals of the test values.
    dm
        The number of decimals of the means.
    neg
        Whether negative test values are listed too.

    Returns
    -------
    dict
        A DataFrame for each class.

    References
    ----------
    Pardo and Del Campo (2007).

    Examples
    --------
    >>> ctdp.compat.cluster_carac({"x": range(10)}, [1] * 5 + [2] * 5, "co")[2]["Class_Mean"].item()
    7.0
    """
    check_choice("tipo_v", kind := tipo_v.lower()[:2], ("co", "ca", "d", "di", "n", "no", "fr"))
    if kind == "fr":
        frame = unbanded(tabla).to_frame()
    else:
        frame = pd.DataFrame(tabla)
    classes = pd.Series(class_)
    if len(classes) != len(frame):
        raise InputError(
            f"class_ needs a class for each of the {len(frame)} rows. Give that many values."
        )
    classes = classes.set_axis(frame.index)
    if kind == "fr":
        test_values = class_description(classes, frequencies=frame).frequencies
    elif kind == "co":
        test_values = class_description(classes, frame).quantitative
    else:
        test_values = class_description(classes, frame.astype("category")).categories
    dn, dm = check_count("dn", dn, 0), check_count("dm", dm, 0)
    digits = {"Test_Value": dn, "p_Value": dn, "Class_Mean": dm, "Global_Mean": dm}
    columns = {
        n: (ours, digits.get(n, decimals))
        for n, (ours, decimals) in (_MEANS if kind == "co" else _COUNTS).items()
    }
    tables = _by_class(test_values, columns, v_lim) or {}
    return {
        label: table if neg else table[table["Test_Value"] > 0] for label, table in tables.items()
    }
