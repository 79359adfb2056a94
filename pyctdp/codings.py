"""Codings that turn other data into a `Table`: Cazes (2011), section IV."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError, LabelError, check_choice, check_count, listing, show
from ._typing import Array
from .engine import storage
from .table import Table, answers, as_table
from .table.side import Side

__all__ = ["burt", "disjunctive", "doubling", "escofier", "exchange", "fuzzy"]


def disjunctive(data: Any) -> Table:
    """The complete disjunctive table, sparse: a band for each variable, a 1 for each answer.

    A missing answer is the category "(missing)", and a category that nobody chose is left out.

    Examples
    --------
    >>> ctdp.codings.disjunctive({"pet": ["cat", "dog", None]}).cols.tolist()
    [('pet', 'cat'), ('pet', 'dog'), ('pet', '(missing)')]
    """
    return answers.indicator(answers.as_frame(data))


def burt(data: Any) -> Table:
    """The Burt table: every variable crossed with every variable.

    Examples
    --------
    >>> ctdp.codings.burt({"a": list("xxy"), "b": list("uvv")}).counts[0].tolist()
    [2.0, 0.0, 1.0, 1.0]
    """
    table = disjunctive(data)
    return answers.crossed(table, table)


def _measured(frame: pd.DataFrame, name: Any) -> Array:
    values = pd.to_numeric(frame[name], errors="coerce").to_numpy(float, na_value=np.nan)
    if not np.isfinite(values).all():
        at = int(np.argmin(np.isfinite(values)))
        raise InputError(
            f"The variable {show(name)} has {show(frame[name].iloc[at])} for the individual "
            f"{show(frame.index[at])}. Give a finite number, or leave that line out."
        )
    return values


def _for(option: Any, name: Any, default: Any) -> Any:
    value = option.get(name) if isinstance(option, Mapping) else option
    return default if value is None else value


def _joined(
    frame: pd.DataFrame, bands: dict[Any, tuple[list, Array]], signed: bool = False
) -> Table:
    cols = answers.category_side([(name, c) for name, (labels, _) in bands.items() for c in labels])
    counts = np.hstack([values for _, values in bands.values()])
    return Table._of(counts, answers.individuals(frame), cols, signed)


def doubling(data: Any, lower: Any = 0, upper: Any = None) -> Table:
    """Each rating x as two columns, ``x - lower`` and ``upper - x``, so that all rows weigh alike.

    Parameters
    ----------
    data : DataFrame of ratings, ranks, or zeros and ones
    lower, upper : number, or mapping by variable
        The ends of the scale. ``upper`` is by default the largest value in the data.

    Examples
    --------
    >>> ctdp.codings.doubling({"taste": [1, 4]}, lower=1, upper=5).counts.tolist()
    [[0.0, 4.0], [3.0, 1.0]]
    """
    frame = answers.as_frame(data)
    columns, bands = {name: _measured(frame, name) for name in frame}, {}
    largest = max(values.max() for values in columns.values())
    for name, values in columns.items():
        low, high = _for(lower, name, 0), _for(upper, name, largest)
        if (outside := (values < low) | (values > high)).any():
            raise InputError(
                f"The variable {show(name)} has {values[outside][0]:g} for the individual "
                f"{show(frame.index[outside][0])}, outside {low:g} to {high:g}. "
                "Set lower= and upper=."
            )
        bands[name] = (["+", "-"], np.column_stack([values - low, high - values]))
    return _joined(frame, bands)


def escofier(data: Any, *, standardise: bool = True, offset: float = 1.0) -> Table:
    """Each centred measurement x as ``(offset + x) / 2`` and ``(offset - x) / 2``.

    The CA of this table is the PCA of the data, normed if ``standardise``: Cazes (2011), section
    IV 2.1. Cells may be negative, as the margins are not. Categorical variables are coded
    disjunctively beside them.

    Examples
    --------
    >>> ctdp.codings.escofier({"x": [0, 2]}).counts.tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    if not offset > 0:
        raise InputError(f"offset={offset!r} cannot be used. Give a positive number.")
    frame, bands = answers.as_frame(data), {}
    for name, column in frame.items():
        if column.dtype.kind in "iuf":
            values = _measured(frame, name)
            if standardise and not np.ptp(values):
                raise InputError(f"The variable {show(name)} is constant. Leave it out.")
            values = (values - values.mean()) / (values.std() if standardise else 1)
            bands[name] = (["+", "-"], np.column_stack([offset + values, offset - values]) / 2)
        else:
            codes, labels = answers.categories(column)
            bands[name] = (labels, offset * (codes[:, None] == np.arange(len(labels))))
    return _joined(frame, bands, signed=True)


def fuzzy(data: Any, hinges: Any = 3) -> Table:
    """Barycentric coding: each value is shared between the two hinges that it lies between.

    Parameters
    ----------
    data : DataFrame of measurements
    hinges : int, list of values, or mapping of either by variable
        A number of hinges puts them at evenly spaced quantiles, from the least value to the
        greatest. A value beyond the last hinge belongs wholly to it.

    Examples
    --------
    >>> ctdp.codings.fuzzy({"age": [25]}, hinges=[20, 40, 60]).counts.tolist()
    [[0.75, 0.25, 0.0]]
    """
    frame, bands = answers.as_frame(data), {}
    for name in frame:
        values, own = _measured(frame, name), _for(hinges, name, 3)
        if np.ndim(own) == 0:
            own = np.unique(np.quantile(values, np.linspace(0, 1, check_count("hinges", own, 2))))
        if len(own) < 2 or not (np.diff(own) > 0).all():
            raise InputError(
                f"The variable {show(name)} has the hinges {listing(own)}. Give two or more that "
                "increase, or leave a constant variable out."
            )
        shares = [np.interp(values, own, unit) for unit in np.eye(len(own))]
        labels = [f"{hinge:.4g}" for hinge in own]
        labels = labels if len(set(labels)) == len(own) else [repr(float(h)) for h in own]
        bands[name] = (labels, np.column_stack(shares))
    return _joined(frame, bands)


def exchange(table: Any, coding: str = "juxtaposed") -> Table:
    """Codings of a square table K of flows between the same places.

    Parameters
    ----------
    table : Table, or anything that Table takes
    coding : "juxtaposed", "yagolnitzer", "symmetric" or "flux"
        ``[K, K']``; ``[[K, K'], [K', K]]``; ``(K + K') / 2``; or ``(K - K') / 2``, which has
        negative cells and is analysed by `exchange_ca`.

    Examples
    --------
    >>> ctdp.codings.exchange([[0, 3], [1, 0]], "flux").counts.tolist()
    [[0.0, 1.0], [-1.0, 0.0]]
    """
    check_choice("coding", coding, ("juxtaposed", "yagolnitzer", "symmetric", "flux"))
    table = as_table(table)
    if odd := list(set(table.rows) ^ set(table.cols)):
        raise LabelError(
            f"An exchange table has the same labels on its rows and columns, but "
            f"{listing(sorted(odd, key=str))} is on one side only. Add it to the other."
        )
    at = table.cols.get_indexer(table.rows)
    out, cols = storage.dense(table.counts, "The exchange table")[:, at], table._cols.take(at)
    if coding in ("symmetric", "flux"):
        flux = coding == "flux"
        half = (out - out.T if flux else out + out.T) / 2
        return Table._of(half, table._rows, cols, flux or table._signed)

    def twice(side: Side, name: str, labels: list[str]) -> Side:
        return Side(pd.concat(dict.fromkeys(labels, pd.Series(0, side.index)), names=[name]).index)

    across = twice(cols, "direction", ["to", "from"])
    if coding == "juxtaposed":
        return Table._of(np.hstack([out, out.T]), table._rows, across)
    down = twice(table._rows, "copy", ["direct", "reversed"])
    return Table._of(np.block([[out, out.T], [out.T, out]]), down, across)
