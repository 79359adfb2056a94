"""Goodman's models with scores: free, equally spaced, equal, or given by covariates."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import partial
from typing import Any, Literal, TypeAlias

import numpy as np

from ..._errors import ConvergenceError, InputError, check_choice, check_count
from ..._progress import Progress
from ..._registry import register_method
from ..._sides import COLS, ROWS, Side
from ..._typing import Array, RecordsLike
from ...core.calls import Call
from ...core.factor_result import Described
from ...core.geometry import Geometry
from ...core.selection import Selection, select
from ...engine import storage
from ...engine.axes import signs
from ...engine.factored import Factored, span
from ...engine.model import ModelKind
from ...engine.partition import Partition
from ...engine.solvers import solve
from ...table.design import design, terms_note
from ...table.table import TableLike, wrap_table
from ...table.variables.given import is_lookup, single
from .result import RCModel

#: "linear", a class or a number for each point, or a frame of covariates.
ScoresLike: TypeAlias = Literal["linear"] | Iterable[Hashable] | RecordsLike | None
#: The fit has converged when no logarithm of a count moves by more than this.
SETTLED = 1e-12
#: A likelihood or an expected count is not trusted beyond this share of its size.
ROUNDING = 1e-12


def _span(given: Any, side: Side, selection: Selection) -> tuple[Array | None, list[str]]:
    """The scores that a side may take, as orthonormal columns; and the summary's line on them."""
    if given is None:
        return None, []
    what = f"{side.prefix}_scores"
    points = Described(selection.table.sides[side], selection.given[side])
    masses = selection.table.totals(side) / selection.table.total
    if isinstance(given, str):
        check_choice(what, given, ("linear",))
        given = {
            "position": np.arange(len(points.labels if points.whole is None else points.whole))
        }
    elif is_lookup(given):
        given = single(given, what, points.labels)
    values, terms, _ = design(points.typed(given, what), what)
    basis = span(values, masses, Partition.single(len(masses)))
    if not basis.size:
        raise InputError(f"{what} is the same for every {side.noun}. Give scores that differ.")
    return basis / np.sqrt(masses)[:, None], terms_note(f"Scores of the {side.noun}s", terms)


def _least_squares(
    geometry: Geometry, spans: tuple[Array | None, Array | None], ncp: int
) -> tuple[Array, Array, Array]:
    """Standard scores and singular values: the CA of the table, projected on the spans."""
    z = geometry.residual
    roots = [np.sqrt(masses)[:, None] for masses in geometry.weights]
    down, across = (
        None if basis is None else basis * root for basis, root in zip(spans, roots, strict=True)
    )
    parts = geometry.partition(ROWS), geometry.partition(COLS)
    factored = partial(Factored, rows=parts[ROWS], cols=parts[COLS], a=z.a, b=z.b, scale=z.scale)
    if down is not None:
        right = z.tdot(down)
        solution = solve(
            factored(down, right if across is None else across @ (across.T @ right)), ncp
        )
    else:
        solution = solve(z if across is None else factored(z.dot(across), across), ncp)
    singular = solution.singular[: solution.count]
    return solution.left / singular / roots[ROWS], solution.right / singular / roots[COLS], singular


@register_method()
def rc(
    table: TableLike,
    *,
    ncp: int = 1,
    max_iter: int = 5000,
    row_scores: ScoresLike = None,
    col_scores: ScoresLike = None,
    fit: Literal["likelihood", "least_squares"] = "likelihood",
) -> RCModel:
    """Goodman's RC association model, with free or constrained scores: Cazes (2011), section IX 1.

    ``log m_ik = a_i + b_k + sum_s phi_s u_is v_ks`` is his equation 4. Near independence it is
    close to CA's reconstruction formula. It warns if it does not converge. ``compare`` tests one
    model against a wider one.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts.
    ncp : int
        The number of dimensions, or as many as CA finds.
    max_iter : int
        The most rounds of the fit.
    row_scores
        A constraint on the scores of the rows. "linear" spaces them equally, in the table's order.
        A label for each row makes equal the scores that share one. Numbers, or a DataFrame of
        covariates, make the scores linear in them. With ``ncp`` as large as their number, that is
        the log-linear model with covariates.
    col_scores
        A constraint on the scores of the columns, given in the same way.
    fit : "likelihood" or "least_squares"
        Least squares fits the reconstruction formula, equation 3, and is CA under the constraints.

    Returns
    -------
    RCModel
        The scores, the fitted counts, and the tests of their fit.

    References
    ----------
    Goodman (1991); Cazes (2011).

    Examples
    --------
    >>> ctdp.rc(ctdp.datasets.brands(), ncp=2).df  # (12 - 3) x (8 - 3)
    45
    >>> ctdp.rc(ctdp.datasets.brands(), col_scores="linear").df  # 11 x 7 - 11
    66
    """
    check_choice("fit", fit, ("likelihood", "least_squares"))
    selection = select(table)
    active = selection.table
    if active.signed:
        raise InputError(
            "The RC model needs counts, and this coded table has negative cells. Give a table of "
            "counts."
        )
    counts = storage.dense(active.counts, "The RC model")
    geometry = Geometry(selection, ModelKind.INDEPENDENCE)
    row_span, row_note = _span(row_scores, ROWS, selection)
    col_span, col_note = _span(col_scores, COLS, selection)
    spans = row_span, col_span
    rows, cols, association = _least_squares(geometry, spans, check_count("ncp", ncp))
    products = (rows * association) @ cols.T
    count = len(association)
    if fit == "likelihood":
        # With a strong association CA's scores overshoot on the log scale.
        damping = min(1.0, 3 / np.abs(products).max(initial=1e-9))
        root = np.sqrt(association)
        estimate = fit_rc(
            counts, rows * root * damping, cols * root, check_count("max_iter", max_iter), spans
        )
        fitted, rows, cols, association = estimate
    else:
        fitted = active.total * np.outer(*geometry.weights) * (1 + products)
        if fitted.min() <= 0:
            raise InputError(
                "By least squares this model expects a negative count. Use fit='likelihood'."
            )
    free = [
        size - 1 if basis is None else basis.shape[1]
        for size, basis in zip(counts.shape, spans, strict=True)
    ]
    df = (counts.shape[0] - 1) * (counts.shape[1] - 1) - count * (sum(free) - count)
    squares = fit == "least_squares"
    is_constrained = any(basis is not None for basis in spans)
    title = (
        f"RC({count}) {'correlation' if squares else 'association'} model"
        + ", with constrained scores" * is_constrained
    )
    call = Call.of(rc, locals())
    return RCModel(
        title,
        call,
        wrap_table(active),
        fitted,
        df,
        True,
        (rows, cols),
        association,
        spans,
        squares,
        (*row_note, *col_note),
    )


def _newton(counts: Array, scores: Array, other: Array, span: Array | None) -> tuple[Array, float]:
    """One damped Newton step of every row's Poisson regression. Column 0 holds the main effects.

    The rows' scores move within ``span``, if there is one.
    """
    design = np.column_stack([np.ones(len(other)), other[:, 1:]])

    def fitted(values: Array) -> tuple[Array, Array]:
        logs = (values @ design.T + other[:, 0]).clip(-300, 300)
        # Each row's Poisson log-likelihood. Rows that share a span can only be judged together.
        gains = (counts * logs - np.exp(logs)).sum(axis=1)
        return np.exp(logs), gains if span is None else np.full(len(gains), gains.sum())

    means, before = fitted(scores)
    # Poisson regression: the information is X' diag(m) X, and the score is X' (y - m).
    curvature = np.einsum("ik,ka,kb->iab", means, design, design)
    slope = (counts - means) @ design
    if span is None:
        step = np.einsum("iab,ib->ia", np.linalg.pinv(curvature, hermitian=True), slope)
    else:
        step = _within(span, curvature, slope)
    size = float(np.abs(step @ design.T).max())
    # Halve each step that would lower the likelihood.
    for _ in range(40):
        worse = fitted(scores + step)[1] < before - ROUNDING * np.abs(before)
        if not worse.any():
            break
        step[worse] /= 2
    return scores + step, size


def _within(span: Array, curvature: Array, slope: Array) -> Array:
    """The step when the scores are ``span @ B``. Each row's main effect is solved for first."""
    # Eliminating the main effects leaves the Schur complement of the information.
    lead = curvature[:, 0, 1:] / curvature[:, :1, 0]
    rest = curvature[:, 1:, 1:] - lead[:, :, None] * curvature[:, :1, 1:]
    pull = span.T @ (slope[:, 1:] - lead * slope[:, :1])
    system = np.einsum("ip,iab,iq->paqb", span, rest, span, optimize=True).reshape(pull.size, -1)
    scores = span @ (np.linalg.pinv(system, hermitian=True) @ pull.ravel()).reshape(pull.shape)
    return np.column_stack([slope[:, 0] / curvature[:, 0, 0] - (lead * scores).sum(axis=1), scores])


def fit_rc(
    counts: Array,
    row_scores: Array,
    col_scores: Array,
    max_iter: int,
    spans: tuple[Array | None, Array | None] = (None, None),
) -> tuple[Array, Array, Array, Array]:
    """Fitted counts, standardised row and column scores, and their association."""
    total = counts.sum()
    r = counts.sum(axis=1) / total
    c = counts.sum(axis=0) / total
    rows = np.column_stack([np.log(r), row_scores])
    cols = np.column_stack([np.log(c), col_scores])
    with Progress("RC model") as progress:
        for _ in range(max_iter):
            # Given the columns' scores, each row is a Poisson regression; and the other way round.
            rows, one = _newton(counts / total, rows, cols, spans[0])
            cols, other = _newton(counts.T / total, cols, rows, spans[1])
            progress.settle(max(one, other), SETTLED)
            if max(one, other) < SETTLED:
                break
    products = rows[:, 1:] @ cols[:, 1:].T
    fitted = np.exp((products + rows[:, :1] + cols[:, 0]).clip(-300, 300))
    converged = bool(max(one, other) < SETTLED and (fitted > ROUNDING * np.outer(r, c)).all())
    if not converged:
        raise ConvergenceError(
            f"The RC model did not converge in {max_iter} rounds. With empty cells its scores can "
            "grow without end: merge rare categories, lower ncp, or use ca. If the table has no "
            "empty cell, raise max_iter."
        )
    # The scores are identified only once the products are centred both ways, and decomposed under
    # the masses.
    products -= r @ products
    products -= (products @ c)[:, None]
    u, values, vt = np.linalg.svd(products * np.sqrt(np.outer(r, c)), full_matrices=False)
    count = row_scores.shape[1]
    by = signs(vt[:count].T)
    scores = u[:, :count] * by / np.sqrt(r)[:, None], vt[:count].T * by / np.sqrt(c)[:, None]
    return fitted * total, *scores, values[:count]
