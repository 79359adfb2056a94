"""Hierarchical log-linear models."""

from __future__ import annotations

import re
import string
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from ..._errors import InputError, check_count, listing, show
from ..._options import ensure_fits
from ..._registry import register_method
from ..._sides import Side
from ..._typing import Array, SupportsArray
from ...core.calls import Call
from ...engine import storage
from ...table.labels import as_list
from ...table.reshape import margin
from ...table.stacked import Stacked
from ...table.table import TableLike, stacked, wrap_table
from . import ipf
from .result import LogLinearModel

Terms: TypeAlias = tuple[tuple[str, ...], ...]
#: A log-linear model as text, or as a list of terms.
TermsLike: TypeAlias = str | Sequence[str | Sequence[str]]


def read_terms(model: Any, factors: tuple[str, ...]) -> Terms:
    """A model's highest terms, each as factor names in the table's order."""
    if isinstance(model, str):
        bracketed = re.fullmatch(r"(\s*\[[^\[\]]+\])+\s*", model)
        if bracketed:
            model = re.findall(r"\[(.+?)\]", model)
        else:
            model = model.lstrip(" ~").split("+")
    letters = dict(zip(string.ascii_uppercase, factors, strict=False))
    parsed_terms = []
    for term in as_list(model):
        names = set()
        for word in _words(term, factors):
            if word not in factors and not (word and set(str(word)) <= set(letters)):
                known = ", ".join(f"{letter} or {show(name)}" for letter, name in letters.items())
                raise InputError(
                    f"The model names {show(word)}, which is not a factor. Use {known}, as in "
                    f"'[{''.join(list(letters)[:-1])}][{list(letters)[-1]}]'."
                )
            names |= {word} if word in factors else {letters[letter] for letter in word}
        parsed_terms.append(tuple(name for name in factors if name in names))
    if not parsed_terms or not all(parsed_terms):
        raise InputError(f"The model has an empty term. Name some of {listing(factors)} in each.")
    return tuple(
        t for t in dict.fromkeys(parsed_terms) if not any(set(t) < set(u) for u in parsed_terms)
    )


def _words(term: Any, factors: tuple[str, ...]) -> list[Any]:
    if not isinstance(term, str):
        return as_list(term)
    if term not in factors:
        parts = [part.strip() for part in re.split("[,:*]", term)]
    else:
        parts = [term]
    return [word for part in parts for word in ([part] if part in factors else part.split())]


@register_method()
def loglinear(
    table: TableLike,
    model: TermsLike,
    *,
    absent: xr.DataArray | SupportsArray | None = None,
    max_iter: int = 1000,
) -> LogLinearModel:
    """Fit a hierarchical log-linear model by iterative proportional fitting.

    The fitted counts keep the margins that the terms name: Pardo et al. (2013), section 3.2.2.
    Cells that do not exist take no part. The degrees of freedom allow for them, and for the cells
    that a zero margin forces to zero.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts.
    model : str or list of terms
        ``"[AB][CD]"``, with letters for ``table.factors`` in order; ``"[group shift][score]"``;
        ``"group*shift + score"``; or ``[("group", "shift"), "score"]``.
    absent : boolean DataArray on some factors, or array shaped like the table, optional
        Further cells to set aside, such as structural zeros or a diagonal. They are fitted exactly.
    max_iter : int
        It warns if that many rounds are not enough.

    Returns
    -------
    LogLinearModel
        The fitted counts, and the tests of their fit.

    References
    ----------
    Van der Heijden, de Falguerolles and de Leeuw (1989); Pardo, Bécue-Bertaut and Ortiz (2013).

    Examples
    --------
    >>> fit = ctdp.loglinear(ctdp.datasets.schools(), "[ABC][ACD]")
    >>> fit.df  # 3 shifts x (29 - 4) departments x (4 - 1) scores
    225
    """
    counts = stacked(table)
    terms = read_terms(model, counts.factors)
    aside = _absent_cells(absent, counts)
    fitted, df = fit_terms(counts, terms, aside, check_count("max_iter", max_iter), True)
    title = "Log-linear model " + "".join(f"[{', '.join(term)}]" for term in terms)
    call = Call.of(loglinear, locals(), model=list(terms))
    return LogLinearModel(title, call, wrap_table(counts), fitted, df, True, terms, aside)


def _cells(table: Stacked) -> tuple[tuple[Array, ...], tuple[int, ...]]:
    """Each cell's place in the cube of all factors, and that cube's shape."""
    factors = [
        (side, labels.factor(name))
        for side, labels in zip(Side, table.sides, strict=True)
        for name in labels.names
    ]
    places = tuple(codes if side else codes[:, None] for side, (codes, _) in factors)
    return places, tuple(len(labels) for _, (_, labels) in factors)


def _absent_cells(absent: Any, table: Stacked) -> Array | None:
    if absent is None:
        return None
    if isinstance(absent, xr.DataArray) and set(absent.dims) <= set(table.factors):
        cube = margin(table, table.factors)
        mask = absent.reindex_like(cube, fill_value=False).broadcast_like(cube)
        return mask.transpose(*cube.dims).to_numpy().astype(bool)[_cells(table)[0]]
    if np.shape(absent) != table.shape:
        raise InputError(
            f"absent= must be a DataArray on some of {listing(table.factors)}, or an array of "
            f"shape {table.shape}."
        )
    return np.array(absent, bool)


def fit_terms(
    table: Stacked, terms: Terms, absent: Array | None, max_iter: int = 1000, df: bool = False
) -> tuple[Array, int]:
    """The expected counts, and the degrees of freedom if they are asked for."""
    if table.signed:
        raise InputError(
            "A log-linear model needs counts, and this coded table has negative cells. Give a "
            "table of counts."
        )
    table.check_cells()
    at, shape = _cells(table)
    counts = storage.dense(table.counts, "The counts")
    ensure_fits("The log-linear model", *shape)
    exists = np.zeros(shape, bool)
    observed = np.zeros(shape)
    exists[at] = True if absent is None else ~absent
    observed[at] = counts * exists[at]
    if not observed.any():
        raise InputError("Every count is zero or absent. Give a table with some counts.")
    axes = [tuple(map(table.factors.index, term)) for term in terms]
    fitted = ipf.fit(observed, exists, axes, max_iter)
    free = ipf.degrees_of_freedom(fitted, axes) if df else 0
    return np.where(exists[at], fitted[at], counts), free
