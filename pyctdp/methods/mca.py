"""Multiple correspondence analysis."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, listing, plural, show, warn
from .._typing import Array
from ..engine.significance import correlations
from ..results.base import by_axis
from ..results.geometry import Geometry
from ..results.mca import MultipleAnalysis, further_categories, weighted
from ..results.selection import Selection, select
from ..table import Table, answers, as_table
from ..table.long import count_columns
from ..table.side import as_list, unknown
from .fitting import call_text, fit


def mca(
    data: Any,
    method: str = "indicator",
    *,
    ncp: int | None = 5,
    row_sup: Any = None,
    quali_sup: Any = None,
    quanti_sup: Any = None,
    weights: Any = None,
    missing: str = "category",
) -> MultipleAnalysis:
    """Multiple correspondence analysis: the CA of the indicator table, or of the Burt table.

    The two have the same axes, and the Burt table's eigenvalues are the squares of the other's:
    Cazes (2011), section II. Categories that no active individual chose are left out.

    Parameters
    ----------
    data : DataFrame of categorical answers, or a multiway Table
        A table's cells become individuals, weighted by their counts.
    method : "indicator" or "burt"
    row_sup : labels, a mask or a DataFrame, optional
        Supplementary individuals.
    quali_sup, quanti_sup : names, optional
        Supplementary variables, categorical and quantitative.
    weights : name of a column, or one number for each line, optional
    missing : "category", "drop" or "error"
        A missing answer is the category "(missing)", as in FactoMineR; or drops its individual,
        with a warning; or is an error.
    ncp
        As in `ca`.

    Examples
    --------
    >>> res = ctdp.mca({"a": list("xxyyz"), "b": list("uuvvv")})
    >>> round(res.total_inertia, 9)  # (categories - variables) / variables
    1.5
    """
    check_choice("method", method, ("indicator", "burt"))
    check_choice("missing", missing, ("category", "drop", "error"))
    call = call_text(
        "mca",
        "data",
        method=method,
        ncp=ncp,
        row_sup=row_sup,
        quali_sup=quali_sup,
        quanti_sup=quanti_sup,
        weights=weights,
        missing=None if missing == "category" else missing,
    )
    if isinstance(data, Table) or hasattr(data, "dims"):
        if weights is not None:
            raise InputError("A table's counts are its weights. Leave weights= out.")
        data, weights = as_table(data).to_long(" count"), " count"
    frame = answers.as_frame(data)
    frame = frame.set_axis(answers.individuals(frame).index)
    named = [weights] if isinstance(weights, str) else []
    quali, quanti = as_list(quali_sup), as_list(quanti_sup)
    for name in (*quali, *quanti, *named):
        if name not in frame.columns:
            raise unknown(name, "variable", frame.columns)
    names = [name for name in frame.columns if name not in (*quali, *quanti, *named)]
    if not names:
        raise InputError("No variable is active. Keep at least one.")
    masses = None if weights is None else _weights(frame[weights] if named else weights, frame)

    keep = np.ones(len(frame), bool) if masses is None else masses > 0
    if row_sup is not None and not isinstance(row_sup, pd.DataFrame):
        aside = answers.individuals(frame).locate(row_sup, "individual")
        keep[aside], row_sup = False, frame.iloc[aside] if len(aside) else None
    if missing != "category":
        keep &= ~_incomplete(frame[names], keep, missing)
    if not keep.any():
        raise InputError("No individual is active. Keep some, with positive weights.")
    if not keep.all():
        frame, masses = frame[keep], None if masses is None else masses[keep]

    active, burt = answers.indicator(frame[names]), method == "burt"
    _warn_of_non_answers(active, weighted=weights is not None)
    sup = (
        None if row_sup is None else answers.recoded(row_sup, active._cols),
        further_categories(frame[quali], active, masses, burt) if quali else None,
    )
    result = fit_answers(active, masses, burt, ncp, call, sup)
    if not quanti:
        return result
    for name in (name for name in quanti if frame[name].dtype.kind not in "biuf"):
        raise InputError(f"The variable {show(name)} is not numeric. Move it to quali_sup.")
    values = frame[quanti].to_numpy(float, na_value=np.nan)
    found = correlations(
        values, result.ind._coord, np.ones(len(frame)) if masses is None else masses
    )
    return replace(result, _correlations=by_axis(found[0], pd.Index(quanti, name="variable")))


def _warn_of_non_answers(active: Table, weighted: bool) -> None:
    """Counts and identifiers look like any other column, and would silently shape the axes."""
    for name, size in active.col_bands.items():
        if not weighted and count_columns([name]):
            warn(f"The column {show(name)} is analysed as a question. If it counts, pass weights=.")
        elif size == active.shape[0] >= 10:
            warn(
                f"The variable {show(name)} has another answer for each individual. If it names "
                "them, make it the index."
            )


def fit_answers(
    active: Table,
    weights: Array | None,
    burt: bool,
    ncp: int | None,
    call: str,
    sup: Any = (None, None),
) -> MultipleAnalysis:
    """The analysis of an indicator table."""
    table = answers.crossed(active, active, weights) if burt else weighted(active, weights)
    chosen = select(table, quiet=True)
    # Every row spreads evenly over the variables, so the model within bands is independence. It
    # tells the solver that each variable loses one dimension.
    geometry = Geometry(Selection(chosen.table, sup, chosen.empty), "col_bands")
    title = f"Multiple correspondence analysis of the {'Burt' if burt else 'indicator'} table"
    recipe = {"method": "mca", "burt": burt}
    return fit(
        geometry, ncp, title, call, recipe, MultipleAnalysis, _answers=active, _weights=weights
    )


def _weights(given: Any, frame: pd.DataFrame) -> Array:
    if (
        isinstance(given, pd.Series)
        and given.index.is_unique
        and frame.index.isin(given.index).all()
    ):
        given = given.loc[frame.index]
    values = pd.to_numeric(pd.Series(np.ravel(given)), errors="coerce").to_numpy(float, copy=True)
    if len(values) != len(frame):
        raise InputError(f"There are {len(values)} weights for {len(frame)} lines. Give one each.")
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise InputError(
            f"The weight of {listing(frame.index[bad])} is missing or negative. Give zero or more."
        )
    return values


def _incomplete(frame: pd.DataFrame, active: Array, missing: str) -> Array:
    gaps = frame.isna().to_numpy() & active[:, None]
    lines = gaps.any(axis=1)
    if lines.any() and missing == "error":
        i, k = np.argwhere(gaps)[0]
        raise InputError(
            f"The individual {show(frame.index[i])} has no answer to {show(frame.columns[k])}. "
            "Fill it in, or pass missing='category' or 'drop'."
        )
    if lines.any():
        warn(
            f"Left out {plural(lines.sum(), 'individual')} with missing answers: "
            f"{listing(frame.index[lines])}."
        )
    return np.asarray(lines)
