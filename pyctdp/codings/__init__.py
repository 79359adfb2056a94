"""Codings that turn other data into a `Table`: Cazes (2011), section IV.

The table remembers its coding. So ``project`` codes new data with the same parameters, and the
bootstrap and the tests resample what was sampled, not the coded cells.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, check_count, listing, show
from .._keywords import share_entries as _share_entries
from .._typing import Array, LabelsLike, RecordsLike
from ..table import answers
from ..table.imputed import with_mark_of
from ..table.labels import Labels, as_list
from ..table.sampled import SampledUnits
from ..table.survey_design import SurveyDesign
from ..table.table import Table, TableLike, stacked, wrap_table
from ..table.variables import kinds
from ..table.variables.given import Variables
from .crossings import Burt, Exchange
from .genes import codons
from .genotypes import alleles
from .profiles import Personal, Shares
from .rare import downweight
from .scales import Doubling, Escofier, Fuzzy, measured, without_constants
from .text import words

__all__ = [
    "alleles",
    "burt",
    "codons",
    "disjunctive",
    "doubling",
    "downweight",
    "escofier",
    "exchange",
    "fuzzy",
    "shares",
    "words",
]


def disjunctive(data: RecordsLike) -> Table:
    """The complete disjunctive table, sparse: a band for each variable, a 1 for each answer.

    A missing answer is the category "(missing)", and a category that nobody chose is left out.

    Parameters
    ----------
    data : DataFrame, or the path of a file
        The answers.

    Returns
    -------
    Table
        Individuals by categories.

    References
    ----------
    Greenacre (2007).

    Examples
    --------
    >>> ctdp.codings.disjunctive({"pet": ["cat", "dog", None]}).cols.tolist()
    [('pet', 'cat'), ('pet', 'dog'), ('pet', '(missing)')]
    """
    variables = Variables.of(data).under_identifiers().as_answers()
    return wrap_table(with_mark_of(variables, answers.indicator(variables.frame)))


def burt(data: RecordsLike, rows: LabelsLike = None, cols: LabelsLike = None) -> Table:
    """The Burt table: every variable crossed with every variable.

    ``rows`` and ``cols`` name some variables, for the sub-table that crosses two sets of questions:
    Cazes (2011), section V.

    Parameters
    ----------
    data : DataFrame, or the path of a file
        The answers.
    rows
        The variables that make the rows; all by default.
    cols
        The variables that make the columns; all by default.

    Returns
    -------
    Table
        Categories by categories.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> ctdp.codings.burt({"a": list("xxy"), "b": list("uvv")}).counts[0].tolist()
    [2.0, 0.0, 1.0, 1.0]
    """
    indicator = disjunctive(data)._stacked
    # The table is passed on and saved, so it keeps the respondents without their labels.
    numbered = Labels(pd.RangeIndex(indicator.shape[0], name="individual"), invented=True)
    indicator = indicator.relabelled(numbered, indicator.col_labels)
    whole = Burt(indicator).rebuilt(indicator)
    whole.sampled = SampledUnits(indicator.raw, indicator.raw, SurveyDesign(np.ones(len(numbered))))
    down, across = (_categories_of(whole.col_labels, names) for names in (rows, cols))
    return wrap_table(whole.take(down, across))


def _categories_of(categories: Labels, names: LabelsLike) -> Array | None:
    """The places of these variables' categories. A name may be that of a category too."""
    if names is None:
        return None
    variables = categories.bands
    if not all(isinstance(name, str) and name in variables for name in as_list(names)):
        return categories.locate(names, "variable")
    members = list(categories.partition.members())
    places = [members[place] for place in variables.get_indexer(as_list(names))]
    return pd.unique(np.concatenate([np.empty(0, np.intp), *places]))


def _for(option: Any, name: Any, default: Any) -> Any:
    value = option.get(name) if isinstance(option, Mapping) else option
    return default if value is None else value


def _varying(frame: pd.DataFrame, numbers: list[Any]) -> pd.DataFrame:
    if len(numbers) == frame.shape[1] and all(kinds.is_constant(measured(frame, n)) for n in frame):
        raise InputError(f"The variable {listing(numbers)} is constant. Give variables that vary.")
    return without_constants(frame, numbers)


def doubling(
    data: RecordsLike,
    lower: float | Mapping[Any, float] = 0,
    upper: float | Mapping[Any, float] | None = None,
) -> Table:
    """Each rating x as two columns, ``x - lower`` and ``upper - x``, so that all rows weigh alike.

    Parameters
    ----------
    data : DataFrame, or the path of a file
        Ratings, ranks, or zeros and ones.
    lower
        The lower end of the scale.
    upper
        The upper end of the scale; by default the largest value in the data.

    Returns
    -------
    Table
        Individuals by the two poles of each rating.

    References
    ----------
    Benzécri (1973); Cazes (2011).

    Examples
    --------
    >>> ctdp.codings.doubling({"taste": [1, 4]}, lower=1, upper=5).counts.tolist()
    [[0.0, 4.0], [3.0, 1.0]]
    """
    variables = Variables.of(data).under_identifiers()
    frame = variables.with_numbers().frame
    largest = max(measured(frame, name).max() for name in frame)
    bounds = {n: (float(_for(lower, n, 0)), float(_for(upper, n, largest))) for n in frame}
    return wrap_table(with_mark_of(variables, Doubling(bounds).code(frame)))


def escofier(data: RecordsLike, *, standardise: bool = True, offset: float = 1.0) -> Table:
    """Each centred measurement x as ``(offset + x) / 2`` and ``(offset - x) / 2``.

    The CA of this table is the PCA of the data, normed if ``standardise``: Cazes (2011), section
    IV 2.1. Cells may be negative, as the margins are not. Categorical variables are coded
    disjunctively beside them.

    Parameters
    ----------
    data : DataFrame, or the path of a file
        Measurements, with or without categorical variables.
    standardise : bool
        Whether each measurement is divided by its standard deviation.
    offset : float
        What each individual adds up to in each variable.

    Returns
    -------
    Table
        Individuals by the two poles of each measurement, and by categories.

    References
    ----------
    Escofier (1979); Cazes (2011).

    Examples
    --------
    >>> ctdp.codings.escofier({"x": [0, 2]}).counts.tolist()
    [[0.0, 1.0], [1.0, 0.0]]
    """
    if not offset > 0:
        raise InputError(f"offset={offset!r} cannot be used. Give a positive number.")
    variables = Variables.of(data).under_identifiers()
    frame = variables.typed().frame
    if standardise:
        frame = _varying(frame, [name for name in frame if kinds.is_number(frame[name])])
    parameters: dict[Any, Any] = {}
    for name, column in frame.items():
        if kinds.is_number(column):
            values = measured(frame, name)
            parameters[name] = float(values.mean()), float(values.std() if standardise else 1)
        else:
            parameters[name] = kinds.categories(column)[1]
    return wrap_table(
        with_mark_of(variables, Escofier(parameters, float(offset), bool(standardise)).code(frame))
    )


def fuzzy(
    data: RecordsLike,
    hinges: int | Literal["personal"] | Sequence[float] | Mapping[Any, int | Sequence[float]] = 3,
) -> Table:
    """Barycentric coding: each value is shared between the two hinges that it lies between.

    Parameters
    ----------
    data : DataFrame, or the path of a file
        The measurements.
    hinges : int, list of values, mapping of either by variable, or "personal"
        A number of hinges puts them at evenly spaced quantiles, from the least value to the
        greatest. A value beyond the last hinge belongs wholly to it. "personal" takes each
        rater's own least, mean and greatest rating, which removes their way of using the scale:
        the personal equation of Cazes (2011), section IV 1.

    Returns
    -------
    Table
        Individuals by the hinges of each variable.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> ctdp.codings.fuzzy({"age": [25]}, hinges=[20, 40, 60]).counts.tolist()
    [[0.75, 0.25, 0.0]]
    """
    variables = Variables.of(data).under_identifiers()
    frame = variables.with_numbers().frame
    if isinstance(hinges, str):
        check_choice("hinges", hinges, ("personal",))
        return wrap_table(with_mark_of(variables, Personal(frame.columns).code(frame)))
    frame = _varying(frame, [name for name in frame if np.ndim(_for(hinges, name, 3)) == 0])
    hinges_of = {}
    clipped = []
    for name in frame:
        values = measured(frame, name)
        points = _for(hinges, name, 3)
        if np.ndim(points) == 0:
            points = np.unique(
                np.quantile(values, np.linspace(0, 1, check_count("hinges", points, 2)))
            )
        if len(points) < 2 or not (np.diff(points) > 0).all():
            raise InputError(
                f"The variable {show(name)} has the hinges {listing(points)}. Give two or more "
                "that increase."
            )
        hinges_of[name] = [float(hinge) for hinge in points]
        if values.min() < hinges_of[name][0] or values.max() > hinges_of[name][-1]:
            clipped.append(name)
    return wrap_table(with_mark_of(variables, Fuzzy(hinges_of, tuple(clipped)).code(frame)))


def shares(table: TableLike) -> Table:
    """Each row as shares of each column band. The `ca` of this is fuzzy CA, ade4's ``dudi.fca``.

    The bands are variables, and the cells any scores of affinity with their categories. A row with
    no score in a band takes the mean of the others there, so that it adds nothing.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The scores, with a column band for each variable.

    Returns
    -------
    Table
        The same rows and columns, as shares.

    References
    ----------
    Chevenet, Dolédec and Chessel (1994).

    Examples
    --------
    >>> ctdp.codings.shares(ctdp.Table([[1, 3, 0, 0], [2, 2, 1, 0]], col_bands=[2, 2])).counts[0]
    array([0.25, 0.75, 1.  , 0.  ])
    """
    counts = stacked(table)
    if counts.signed:
        raise InputError("Shares need scores that are not negative. Give the raw scores.")
    return wrap_table(Shares.table_of(counts))


def exchange(
    table: TableLike,
    coding: Literal["juxtaposed", "yagolnitzer", "symmetric", "flux"] = "juxtaposed",
) -> Table:
    """Codings of a square table K of flows between the same places.

    Parameters
    ----------
    table : square Table, or anything that Table takes
        The flows K, with the same places as rows and as columns.
    coding : "juxtaposed", "yagolnitzer", "symmetric" or "flux"
        ``[K, K']``; ``[[K, K'], [K', K]]``; ``(K + K') / 2``; or ``(K - K') / 2``, which has
        negative cells and is analysed by `exchange_ca`.

    Returns
    -------
    Table
        The coded table.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> ctdp.codings.exchange([[0, 3], [1, 0]], "flux").counts.tolist()
    [[0.0, 1.0], [-1.0, 0.0]]
    """
    check_choice("coding", coding, ("juxtaposed", "yagolnitzer", "symmetric", "flux"))
    made = Exchange.of(stacked(table), coding)
    return wrap_table(made.rebuilt(made.flows))


_share_entries(list(globals().values()), globals())
