"""An analysis laid out as ade4's dudi, for `compat` and ``to_rds``."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..._sides import COLS, ROWS
from ...core.analysis import Analysis
from ...core.factor_result import points_of
from ...methods.mca.result import MultipleAnalysis
from .r_names import dotted, r_frame, r_table, r_vector


def dudi_fields(result: Analysis) -> dict[str, Any]:
    """The fields that every ``dudi`` has."""
    row = result.row
    col = result.col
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


def band_fields(result: Analysis) -> dict[str, Any]:
    """The fields of ``witwit.coa`` about the bands."""
    fields = {}
    for side, letter, prefix in ((ROWS, "l", "Axis"), (COLS, "c", "Comp")):
        points = points_of(result, side)
        bands = result.col_bands if side else result.row_bands
        # The variances are under the table's own margins, whatever the weights of the analysis.
        spread = points._side.partition.means(
            points.coord.to_numpy() ** 2, result._fit.geometry.totals(side)
        )
        fields[f"{letter}bvar"] = r_frame(spread, prefix, r_vector(bands.mass).index)
        fields[f"{letter}bw"] = r_vector(bands.mass)
    return fields


def _tab(result: Analysis) -> pd.DataFrame:
    fit = result._fit
    values = fit.geometry.operator().dense() / np.sqrt(np.outer(*fit.geometry.weights))
    return r_table(fit.table.frame(values))


def acm_fields(result: MultipleAnalysis) -> dict[str, Any]:
    """The fields of ``dudi.acm``."""
    fields = dudi_fields(result)
    names = result.table.cols.map(dotted)
    fields |= {name: fields[name].set_axis(names) for name in ("cw", "c1", "co")}
    fields["tab"] = partial(lambda: _tab(result).set_axis(names, axis=1))
    return {**fields, "cr": r_frame(result.eta2, "RS")}
