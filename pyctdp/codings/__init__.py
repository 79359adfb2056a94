"""Codings that turn other data into a `Table`: Cazes (2011), section IV.

The table remembers its coding. So ``project`` codes new data with the same parameters, and the
bootstrap and the tests resample what was sampled, not the coded cells.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np

from .._errors import InputError, check_choice, check_count, listing, show
from .._typing import RecordsLike
from ..table import answers
from ..table.table import Table, TableLike, held, public, stacked
from .crossings import Burt, Exchange
from .scales import Doubling, Escofier, Fuzzy, measured

__all__ = ["burt", "disjunctive", "doubling", "escofier", "exchange", "fuzzy"]


def disjunctive(data: RecordsLike) -> Table:
    """The complete disjunctive table, sparse: a band for each variable, a 1 for each answer.

    A missing answer is the category "(missing)", and a category that nobody chose is left out.

    Examples
    --------
    >>> ctdp.codings.disjunctive({"pet": ["cat", "dog", None]}).cols.tolist()
    [('pet', 'cat'), ('pet', 'dog'), ('pet', '(missing)')]
    """
    return public(answers.indicator(answers.as_frame(data)))


def burt(data: RecordsLike) -> Table:
    """The Burt table: every variable crossed with every variable.

    Examples
    --------
    >>> ctdp.codings.burt({"a": list("xxy"), "b": list("uvv")}).counts[0].tolist()
    [2.0, 0.0, 1.0, 1.0]
    """
    indicator = held(disjunctive(data))
    return public(Burt(indicator).rebuilt(indicator))


def _for(option: Any, name: Any, default: Any) -> Any:
    value = option.get(name) if isinstance(option, Mapping) else option
    return default if value is None else value


def doubling(
    data: RecordsLike,
    lower: float | Mapping[Any, float] = 0,
    upper: float | Mapping[Any, float] | None = None,
) -> Table:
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
    largest = max(measured(frame, name).max() for name in frame)
    bounds = {n: (float(_for(lower, n, 0)), float(_for(upper, n, largest))) for n in frame}
    return public(Doubling(bounds).code(frame))


def escofier(data: RecordsLike, *, standardise: bool = True, offset: float = 1.0) -> Table:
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
    frame = answers.as_frame(data)
    parameters: dict[Any, Any] = {}
    for name, column in frame.items():
        if column.dtype.kind in "iuf":
            values = measured(frame, name)
            if standardise and not np.ptp(values):
                raise InputError(f"The variable {show(name)} is constant. Leave it out.")
            parameters[name] = float(values.mean()), float(values.std() if standardise else 1)
        else:
            parameters[name] = answers.categories(column)[1]
    return public(Escofier(parameters, float(offset), bool(standardise)).code(frame))


def fuzzy(
    data: RecordsLike, hinges: int | Sequence[float] | Mapping[Any, int | Sequence[float]] = 3
) -> Table:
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
    frame, found, clipped = answers.as_frame(data), {}, []
    for name in frame:
        values, own = measured(frame, name), _for(hinges, name, 3)
        if np.ndim(own) == 0:
            own = np.unique(np.quantile(values, np.linspace(0, 1, check_count("hinges", own, 2))))
        if len(own) < 2 or not (np.diff(own) > 0).all():
            raise InputError(
                f"The variable {show(name)} has the hinges {listing(own)}. Give two or more that "
                "increase, or leave a constant variable out."
            )
        found[name] = [float(hinge) for hinge in own]
        if values.min() < found[name][0] or values.max() > found[name][-1]:
            clipped.append(name)
    return public(Fuzzy(found, tuple(clipped)).code(frame))


def exchange(
    table: TableLike,
    coding: Literal["juxtaposed", "yagolnitzer", "symmetric", "flux"] = "juxtaposed",
) -> Table:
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
    made = Exchange.of(stacked(table), coding)
    return public(made.rebuilt(made.flows))
