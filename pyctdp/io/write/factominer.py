"""An analysis laid out as FactoMineR's CA object, for `compat.CA` and ``to_rds``."""

from typing import Any

import numpy as np
import pandas as pd

from ...core.analysis import Analysis
from ...core.mapped import fit_of
from ...engine import storage

#: Larger tables are left out of ``call``: R would hold them dense.
MAX_CELLS = 20_000_000


def dotted(key: tuple) -> str:
    """Several labels as one, the way R joins them."""
    return ".".join(map(str, key))


def flat_labels(index: pd.Index) -> pd.Index:
    """One distinct text for each point: its own label, with its band only if that repeats."""
    own = index.get_level_values(-1)
    labels = pd.Index(
        list(map(str, own.to_numpy(object)) if own.is_unique else map(dotted, index)), dtype=object
    )
    if labels.is_unique:
        return pd.Index(labels.tolist())
    repeat = pd.Series(labels).groupby(labels.to_numpy(), sort=False).cumcount()
    return pd.Index([f"{a}.{n}" if n else a for a, n in zip(labels, repeat, strict=True)])


def ca_fields(result: Analysis) -> dict[str, Any]:
    """FactoMineR's fields, with underscores for dots."""
    names = ["eigenvalue", "percentage of variance", "cumulative percentage of variance"]
    eig = result.eig.set_axis(names, axis=1).rename(index=str.lower).rename_axis(None)
    table = result.table
    call: dict[str, Any] = {"marge_col": result.col.mass, "marge_row": result.row.mass}
    if not storage.is_dask(table.counts) and np.prod(table.shape) <= MAX_CELLS:
        call["X"] = call["Xtot"] = table.to_frame()
    call |= {"ncp": result.ncp, "row_w": np.ones(table.shape[0]), "N": table.total}
    fields: dict[str, Any] = {"eig": eig, "call": call}
    for name, points in (("row", result.row), ("col", result.col)):
        fields[name] = {
            aid: getattr(points, aid) for aid in ("coord", "contrib", "cos2", "inertia")
        }
    singular = np.array(fit_of(result).axes.singular)
    fields["svd"] = {"vs": singular, "U": result.row.standard, "V": result.col.standard}
    for name, points in (("row_sup", result.row_sup), ("col_sup", result.col_sup)):
        if points is not None:
            fields[name] = {"coord": points.coord, "cos2": points.cos2}
    return fields
