"""Hierarchical log-linear models, and Goodman's RC association model."""

import re
import string
from typing import Any

import numpy as np
import xarray as xr

from .._errors import InputError, check_count, listing, show
from ..engine import ipf, storage
from ..engine.association import fit_rc
from ..results.models import LogLinearModel, RCModel
from ..results.selection import select
from ..table import Table, as_table
from ..table.side import as_list
from .ca import ca
from .fitting import call_text

Terms = tuple[tuple[str, ...], ...]


def read_terms(model: Any, factors: tuple[str, ...]) -> Terms:
    """A model's highest terms, each as factor names in the table's order."""
    if isinstance(model, str):
        bracketed = re.fullmatch(r"(\s*\[[^\[\]]+\])+\s*", model)
        model = re.findall(r"\[(.+?)\]", model) if bracketed else model.lstrip(" ~").split("+")
    letters = dict(zip(string.ascii_uppercase, factors, strict=False))
    found = []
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
        found.append(tuple(name for name in factors if name in names))
    if not found or not all(found):
        raise InputError(f"The model has an empty term. Name some of {listing(factors)} in each.")
    return tuple(t for t in dict.fromkeys(found) if not any(set(t) < set(u) for u in found))


def _words(term: Any, factors: tuple[str, ...]) -> list[Any]:
    if not isinstance(term, str):
        return as_list(term)
    parts = [part.strip() for part in re.split("[,:*]", term)] if term not in factors else [term]
    return [word for part in parts for word in ([part] if part in factors else part.split())]


def loglinear(
    table: Any, model: Any, *, absent: Any = None, max_iter: int = 1000
) -> LogLinearModel:
    """Fit a hierarchical log-linear model by iterative proportional fitting.

    The fitted counts keep the margins that the terms name: Pardo et al. (2013), section 3.2.2.
    Cells that do not exist take no part, and the degrees of freedom allow for them.

    Parameters
    ----------
    table : Table, or anything that Table takes
    model : str or list of terms
        ``"[AB][CD]"``, with letters for ``table.factors`` in order; ``"[group shift][score]"``;
        ``"group*shift + score"``; or ``[("group", "shift"), "score"]``.
    absent : boolean DataArray on some factors, or array shaped like the table, optional
        Further cells to set aside, such as structural zeros or a diagonal. They are fitted exactly.
    max_iter : int
        It warns if that many rounds are not enough.

    Examples
    --------
    >>> fit = ctdp.loglinear(ctdp.datasets.schools(), "[ABC][ACD]")
    >>> fit.df  # 3 shifts x (29 - 4) departments x (4 - 1) scores
    225
    """
    table = as_table(table)
    if table._signed:
        raise InputError("A log-linear model needs counts, and this coding has negative cells.")
    terms, counts = read_terms(model, table.factors), storage.dense(table.counts, "The counts")
    cube = table.margin(*table.factors)
    places = [
        np.ravel_multi_index(
            [side.factor(n)[0] for n in side.names], [cube.sizes[n] for n in side.names]
        )
        for side in table._sides
    ]
    flat = (-1, int(np.prod([cube.sizes[name] for name in table._cols.names])))
    exists = cube.notnull().to_numpy().copy()
    if isinstance(absent, xr.DataArray) and set(absent.dims) <= set(cube.dims):
        mask = absent.reindex_like(cube, fill_value=False).broadcast_like(cube)
        exists &= ~mask.transpose(*cube.dims).to_numpy().astype(bool)
    elif absent is not None:
        if np.shape(absent) != table.shape:
            raise InputError(
                f"absent= must be a DataArray on some of {listing(table.factors)}, or an array of "
                f"shape {table.shape}."
            )
        exists.reshape(flat)[np.ix_(*places)] &= ~np.asarray(absent, bool)
    axes = [tuple(map(table.factors.index, term)) for term in terms]
    observed = np.where(exists, cube.to_numpy(), 0.0)
    if not observed.any():
        raise InputError("Every count is zero or absent. Give a table with some counts.")
    fitted, converged = ipf.fit(observed, exists, axes, check_count("max_iter", max_iter))
    fitted, used = (array.reshape(flat)[np.ix_(*places)] for array in (fitted, exists))
    df = int(exists.sum()) - ipf.parameters(exists, axes)
    title = "Log-linear model " + "".join(f"[{', '.join(term)}]" for term in terms)
    call = call_text("loglinear", model=list(terms), absent=absent)
    return LogLinearModel(title, call, table, np.where(used, fitted, counts), df, converged, terms)


def rc(table: Any, *, ncp: int = 1, max_iter: int = 5000) -> RCModel:
    """Goodman's RC association model by maximum likelihood, started from the axes of `ca`.

    ``log m_ik = a_i + b_k + sum_s phi_s u_is v_ks``: Cazes (2011), equation 4. Near independence
    it is close to CA's reconstruction formula. It warns if it does not converge.

    Parameters
    ----------
    table : Table, or anything that Table takes
    ncp : int
        The number of dimensions, or as many as CA finds.
    max_iter : int

    Examples
    --------
    >>> ctdp.rc(ctdp.datasets.brands(), ncp=2).df  # (12 - 3) x (8 - 3)
    45
    """
    active: Table = select(table).table
    if active._signed:
        raise InputError("The RC model needs counts, and this coding has negative cells.")
    counts, start = storage.dense(active.counts, "The RC model"), ca(active, ncp=ncp)
    rows, cols = (coord / np.sqrt(start._axes.singular[: start.ncp]) for coord in start._axes.coord)
    # With a strong association CA's scores overshoot on the log scale.
    damping = min(1.0, 3 / np.abs(rows @ cols.T).max(initial=1e-9))
    found = fit_rc(counts, rows * damping, cols, check_count("max_iter", max_iter))
    fitted, rows, cols, association, converged = found
    df = (counts.shape[0] - 1 - start.ncp) * (counts.shape[1] - 1 - start.ncp)
    title, call = f"RC({start.ncp}) association model", call_text("rc", ncp=ncp)
    return RCModel(title, call, active, fitted, df, converged, (rows, cols), association)
