"""FactoMineR's CA."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, show
from .._typing import Array
from ..core.analysis import Analysis
from ..core.calls import call_text
from ..core.mapped import fit_of
from ..core.result import by_axis
from ..core.selection import select
from ..engine.significance import correlations, mean_test_values
from ..io.write.factominer import ca_fields, dotted, flat_labels
from ..methods import ca as ca_method
from ..methods.weighted import Weighted
from ..table import answers
from ..table.labels import as_list, unknown
from ..table.stacked import Stacked
from ..table.table import Table, stacked
from .fields import Fields


def _mask(given: Any, labels: pd.Index, name: str) -> Array:
    """Numbers count from 1, as in R. Text is a label."""
    mask = np.zeros(len(labels), bool)
    for one in as_list(given):
        if isinstance(one, str):
            if one not in labels:
                raise unknown(one, f"label for {name} called", labels)
            mask[labels.get_loc(one)] = True
        elif isinstance(one, bool | np.bool_) or one not in range(1, len(labels) + 1):
            raise InputError(
                f"{name} has {show(one)}. Give labels, or numbers from 1 to {len(labels)}."
            )
        else:
            mask[int(one) - 1] = True
    return mask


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

    Examples
    --------
    >>> res = ctdp.compat.CA(ctdp.datasets.brands(), row_sup=[1, 2], graph=False)
    >>> res.row_sup.coord.index.tolist()
    ['Oracle', 'Nokia']
    """
    mixed = isinstance(X, pd.DataFrame) and (quanti_sup is not None or quali_sup is not None)
    frame = X if mixed else stacked(X).to_frame()
    frame = frame.set_axis(flat_labels(frame.index)).set_axis(flat_labels(frame.columns), axis=1)
    rows = _mask(row_sup, frame.index, "row_sup")
    given = {"col_sup": col_sup, "quanti_sup": quanti_sup, "quali_sup": quali_sup}
    cols, quanti, quali = (_mask(own, frame.columns, name) for name, own in given.items())
    weights = np.ones(len(frame))
    if row_w is not None:
        if np.shape(row_w) != ((~rows).sum(),):
            raise InputError(f"row_w needs a weight for each of the {(~rows).sum()} active rows.")
        weights[~rows] = row_w
    counted = ~(quanti | quali)
    table = Table(Table(frame.loc[:, counted]).to_frame() * weights[:, None])
    selection, masses = select(table, rows, cols[counted]), None
    if excl is not None:
        active = frame.columns[counted & ~cols]
        left_out = selection.table.cols.isin(active[_mask(excl, active, "excl")])
        # As in FactoMineR, these columns stay, with next to no weight.
        masses = np.where(left_out, 1e-15, selection.table.margins.cols / selection.table.total)
    sup = {"row_sup": list(frame.index[rows]) or None, "col_sup": list(frame.columns[cols]) or None}
    method = ca_method.CA() if masses is None else Weighted("independence", given=(None, masses))
    title, call = "Correspondence analysis", call_text("ca", ncp=ncp, **sup)
    result: Analysis = method.analyse(selection, ncp, title, call)
    fields, lines = ca_fields(result), frame.loc[result.table.rows]
    fields["call"] |= {"Xtot": frame, "row_w": weights[~rows], "excl": excl, "call": result.call}
    fields["call"] |= {n: v for n, v in {"row_sup": row_sup, **given}.items() if v is not None}
    if quanti.any():
        values = lines.loc[:, quanti].to_numpy(float, na_value=np.nan)
        found = correlations(values, result.row.coord.to_numpy(), result.row.mass.to_numpy())[0]
        fields["quanti_sup"] = {
            "coord": (coord := by_axis(found, frame.columns[quanti])),
            "cos2": coord**2,
        }
    if quali.any():
        fields["quali_sup"] = _categories(result, answers.indicator(lines.loc[:, quali]))
    nested = {n: Fields(f"CA${n}", v) if isinstance(v, dict) else v for n, v in fields.items()}
    return Fields("CA", nested, result)


def _categories(result: Analysis, indicator: Stacked) -> dict[str, pd.DataFrame]:
    """Each category is the supplementary row that adds up its members."""
    names, table = indicator.cols.map(dotted), result.table
    sums = indicator.counts.T @ table.counts
    points = result.project(pd.DataFrame(sums, names, table.cols))
    sizes, coord = sums.sum(axis=1, keepdims=True), points.coord.to_numpy()
    eta2 = (
        indicator.col_labels.partition.sums(sizes * coord**2)
        / table.total
        / fit_of(result).singular ** 2
    )
    return {
        "coord": points.coord,
        "cos2": points.cos2,
        "v_test": by_axis(mean_test_values(coord, sizes, table.total, np.ones(1)), names),
        "eta2": by_axis(eta2, indicator.col_labels.bands),
    }
