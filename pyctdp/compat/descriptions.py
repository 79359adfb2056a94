"""FactoMineR's clustering, and its descriptions of classes and axes."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd
import scipy

from .._errors import InputError, check_choice, check_count
from .._sides import COLS, Side
from ..engine.partition import Partition, ratio
from ..inference.describing.axes import as_in_factominer
from ..inference.describing.classes import class_description
from ..inference.describing.variables import own_variables
from ..io.write.r_names import r_frame, r_vector
from ..methods.cluster import clusters
from ..methods.cluster.fit import cluster
from ..table.labels import as_list
from ..table.table import Table
from ..table.variables.given import typed_frame
from .fields import Fields, expect, mask_of, unbanded

#: FactoMineR's name for each of our columns.
_COUNTS = {
    "percent_in_class": "Intern %",
    "percent_overall": "glob %",
    "count": "Intern freq",
    "total": "Glob freq ",
    "p_value": "p.value",
    "test_value": "v.test",
}
_CATEGORIES = {
    "percent_of_category": "Cla/Mod",
    "percent_in_class": "Mod/Cla",
    "percent_overall": "Global",
    "p_value": "p.value",
    "test_value": "v.test",
}
_MEANS = {
    "test_value": "v.test",
    "mean": "Mean in category",
    "mean_overall": "Overall mean",
    "sd": "sd in category",
    "sd_overall": "Overall sd",
    "p_value": "p.value",
}
_ANALYSES = ("CA", "MCA", "MFA", "FAMD")


def _kept(frame: pd.DataFrame, columns: dict[str, str], proba: float) -> pd.DataFrame | None:
    lines = frame.loc[frame["p_value"] <= proba, list(columns)].rename(columns=columns)
    labels = ["=".join(map(str, key)) if isinstance(key, tuple) else key for key in lines.index]
    return lines.set_axis(labels) if len(lines) else None


def _by_class(frame: pd.DataFrame, columns: dict[str, str], proba: float) -> dict[Any, Any]:
    groups = frame.groupby(level=0, sort=False)
    return {label: _kept(lines.droplevel(0), columns, proba) for label, lines in groups}


def descfreq(donnee: Any, by_quali: Any = None, proba: float = 0.05) -> dict[Any, Any]:
    """FactoMineR's ``descfreq``: the columns that mark each row, or each class of rows.

    Parameters
    ----------
    donnee
        The counts.
    by_quali
        A class for each row.
    proba
        The largest p-value that is listed.

    Returns
    -------
    dict
        A DataFrame for each row or class.

    References
    ----------
    Lê, Josse and Husson (2008).

    Examples
    --------
    >>> ctdp.compat.descfreq(ctdp.datasets.brands())["Nokia"].index[0]
    'innovative'
    """
    table = unbanded(donnee)
    if by_quali is None:
        classes = pd.Categorical(table.rows, table.rows)
    else:
        classes = pd.Series(by_quali).array
    frame = class_description(
        pd.Series(classes, table.rows), frequencies=table, convention="factominer"
    ).frequencies
    assert frame is not None
    return _by_class(
        frame.assign(total=frame["count"].groupby(level=1).transform("sum")), _COUNTS, proba
    )


def catdes(donnee: Any, num_var: Any, proba: float = 0.05, row_w: Any = None) -> Fields:
    """FactoMineR's ``catdes``: `describe_classes` of the variable ``num_var``, by all the others.

    Parameters
    ----------
    donnee
        The variables.
    num_var
        The position of the one that gives the classes, from 1.
    proba
        The largest p-value that is listed.
    row_w
        A weight for each row.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Lê, Josse and Husson (2008).

    Examples
    --------
    >>> data = {"pet": ["cat", "dog"] * 9, "sound": ["purr", "bark"] * 9}
    >>> ctdp.compat.catdes(data, 1).category["cat"].index[0]
    'sound=purr'
    """
    if row_w is not None:
        raise InputError(
            "compat.catdes does not support row_w. Fit mca with weights=, cluster it, and use "
            "describe_classes."
        )
    frame = typed_frame(donnee)
    name = frame.columns[mask_of(num_var, frame.columns, "num_var")][0]
    description = class_description(frame[name], frame.drop(columns=name), convention="factominer")
    fields = {}
    links = cast(pd.DataFrame, description.variables)
    if description.categories is not None:
        fields["test_chi2"] = _kept(
            links[links["measure"] == "chi2"], {"p_value": "p.value", "df": "df"}, proba
        )
        fields["category"] = _by_class(description.categories, _CATEGORIES, proba)
    if description.quantitative is not None:
        fields["quanti_var"] = _kept(
            links[links["measure"] == "eta2"], {"value": "Eta2", "p_value": "P-value"}, proba
        )
        fields["quanti"] = _by_class(description.quantitative, _MEANS, proba)
    return Fields("catdes", fields, description)


def dimdesc(res: Fields, axes: Any = (1, 2, 3), proba: float = 0.05) -> dict[str, Fields]:
    """FactoMineR's ``dimdesc``: `describe_axes`; for a ``CA``, the points in order.

    Parameters
    ----------
    res
        The result of `CA`, `MCA`, `FAMD` or `MFA`.
    axes
        The axes to describe, from 1.
    proba
        The largest p-value that is listed.

    Returns
    -------
    dict
        The description of each axis.

    References
    ----------
    Lê, Josse and Husson (2008).

    Examples
    --------
    >>> ctdp.compat.dimdesc(ctdp.compat.CA(ctdp.datasets.brands()))["Dim 1"].col.index[-1]
    'innovative'
    """
    result = expect(res, _ANALYSES, "dimdesc").result
    names = [f"Dim {axis}" for axis in as_list(axes) if check_count("axes", axis) <= result.ncp]
    if res._kind == "CA":
        clouds = {
            s: pd.concat([res[n].coord for n in (s, f"{s}_sup") if n in list(res)])
            for s in ("row", "col")
        }
        return {
            n: Fields(
                "dimdesc",
                {s: coord[n].sort_values().to_frame("coord") for s, coord in clouds.items()},
            )
            for n in names
        }
    description = as_in_factominer(result)
    parts = {
        "quanti": (description.quantitative, {"correlation": "correlation", "p_value": "p.value"}),
        "quali": (
            None
            if description.variables is None
            else description.variables.sort_values("p_value", kind="stable"),
            {"eta2": "R2", "p_value": "p.value"},
        ),
        "category": (description.categories, {"estimate": "Estimate", "p_value": "p.value"}),
    }
    return {
        axis: Fields(
            "dimdesc",
            {
                n: _kept(table.xs(axis), columns, proba)
                for n, (table, columns) in parts.items()
                if table is not None
            },
            description,
        )
        for axis in names
    }


def HCPC(
    res: Fields,
    nb_clust: int = 0,
    consol: bool = True,
    iter_max: int = 10,
    min: int = 3,
    max: int | None = None,
    metric: str = "euclidean",
    method: str = "ward",
    order: bool = True,
    graph_scale: str = "inertia",
    nb_par: int = 5,
    graph: bool = True,
    proba: float = 0.05,
    cluster_CA: str = "rows",
    kk: float = np.inf,
    description: bool = True,
) -> Fields:
    """FactoMineR's ``HCPC``: `cluster`, under its own two rules.

    It suggests from ``min`` to ``max`` classes, and consolidates them without the points' masses.
    ``nb_clust=0``, which prompts in R, takes the suggestion. Classes are numbered along Dim 1.

    Parameters
    ----------
    res
        The result of `CA`, `MCA`, `FAMD` or `MFA`.
    nb_clust
        The number of classes; 0 or -1 takes the suggestion.
    consol
        Whether k-means consolidates the classes.
    iter_max
        Not used: the consolidation goes on until no point changes class.
    graph_scale
        Ignored.
    min
        The fewest classes to suggest.
    max
        The most classes to suggest.
    metric
        Only "euclidean" is supported.
    method
        Only "ward" is supported.
    order
        Whether the points are first sorted along Dim 1, as in R.
    nb_par
        The number of typical points listed for each class.
    graph
        Ignored: nothing is drawn.
    proba
        The largest p-value that is listed.
    cluster_CA
        "rows" or "columns".
    kk
        The number of k-means classes that the tree starts from.
    description
        Whether the classes are described.

    Returns
    -------
    Fields
        The fields of R's result.

    References
    ----------
    Lê, Josse and Husson (2008).

    Examples
    --------
    >>> ctdp.compat.HCPC(ctdp.compat.CA(ctdp.datasets.brands()), 3).data_clust["clust"].nunique()
    3
    """
    result = expect(res, _ANALYSES, "HCPC").result
    nb_clust = check_count("nb_clust", nb_clust, -1)
    nb_par = check_count("nb_par", nb_par)
    min = check_count("min", min)
    max = None if max is None else check_count("max", max)
    if iter_max != 10:
        raise InputError(
            "iter_max= is not used: k-means goes on until no point moves. Leave it out."
        )
    check_choice("metric", metric, ("euclidean",))
    check_choice("method", method, ("ward",))
    check_choice("cluster_CA", cluster_CA, ("rows", "columns"))
    side = Side(cluster_CA == "columns")
    coord = result._subjects(side).points.coord.to_numpy()
    options = {
        "side": side.key,
        "ncp": result.ncp,
        "consolidate": False,
        "first_stage": None if np.isinf(kk) else int(kk),
    }
    if nb_clust <= 0:
        within = np.cumsum(cluster(result, 1, **options).linkage[:, 2])[::-1]
        most = np.minimum(
            np.minimum(10, round(len(coord) / 2)) if max is None else max, len(within)
        )
        tried = np.arange(np.clip(min, 2, most), most + 1)
        nb_clust = int(tried[np.argmin(ratio(within[tried - 1], within[tried - 2]))])
    clustering = cluster(result, nb_clust, **options)
    alike = np.ones(len(coord))
    before = Partition(clustering.labels.to_numpy() - 1, nb_clust)
    # k-means depends on the order of the points. R's is along Dim 1, with the columns' sum
    # positive.
    first = coord[:, 0] * (1 if result._fit.singular_vectors(COLS)[:, 0].sum() >= 0 else -1)
    if order:
        at = np.argsort(first, kind="stable")
    else:
        at = np.arange(len(first))
    after = Partition(before.codes[at], nb_clust)
    if consol:
        after = clusters.consolidated(coord[at], alike, after, False)
    after = Partition(after.codes[np.argsort(at)], nb_clust)
    rank = np.argsort(np.argsort(after.means(first[:, None], alike)[:, 0]))
    clustering = replace(clustering, _codes=(rank[before.codes], rank[after.codes]))
    labels = r_vector(clustering.labels)
    data, counts = own_variables(result, side)
    frame = (cast(Table, counts).to_frame() if data is None else data).set_axis(labels.index)
    placed = r_frame(coord, "Dim.", labels.index).assign(clust=labels)
    fields: dict[str, Any] = {
        "data_clust": frame.assign(clust=labels),
        "call": Fields("HCPC$call", {"X": placed}),
    }
    if description:
        if data is None:
            fields["desc_var"] = descfreq(frame, labels, proba)
        else:
            fields["desc_var"] = catdes(fields["data_clust"], "clust", proba)
        fields["desc_axes"] = catdes(placed, "clust", proba)
        gaps = scipy.spatial.distance.cdist(
            coord, Partition(labels.to_numpy() - 1, nb_clust).means(coord, alike)
        )
        near = {}
        far = {}
        for k in range(nb_clust):
            distances = pd.DataFrame(gaps, labels.index)[labels == k + 1]
            near[k + 1] = distances[k].nsmallest(nb_par)
            far[k + 1] = distances.drop(columns=k).min(axis=1).nlargest(nb_par)
        fields["desc_ind"] = Fields("HCPC$desc.ind", {"para": near, "dist": far})
    return Fields("HCPC", fields, clustering)
