"""Regularised iterative imputation: fit the axes, shrink them, impute, and fit again."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._errors import ConvergenceError, InputError
from .._progress import steps
from .._typing import Array
from ..engine.model import ModelKind
from ..engine.partition import Partition, ratio
from ..engine.solvers import solve
from ..table.stacked import Stacked
from .geometry import Geometry
from .selection import Selection

MOST_ROUNDS = 5000
#: The fills have settled when none moves by more than this share of the largest value.
SETTLED = 1e-12
#: The same in cross-validation, which only compares errors.
ROUGHLY_SETTLED = 1e-4


def settled(
    start: Array, is_gap: Array, fitted: Callable[[Array], Array], tolerance: float
) -> Array:
    """The values, once the missing ones hold what is ``fitted`` to them."""
    values = start.copy()
    for _ in steps("Imputing", MOST_ROUNDS):
        fills = fitted(values)[is_gap]
        change = np.abs(fills - values[is_gap]).max()
        values[is_gap] = fills
        if change <= tolerance * np.abs(values).max():
            return values
    raise ConvergenceError(f"The imputation did not converge in {MOST_ROUNDS:,} rounds. Lower ncp.")


def _check_axes(ncp: int, rank: int) -> None:
    if ncp >= rank:
        raise InputError(
            f"ncp={ncp} would fit every cell exactly, and so say nothing of the missing values: "
            f"the data have only {rank} axes. Give a smaller ncp."
        )


def _shrunk(singular: Array, noise: float) -> Array:
    """The share of each axis that is kept: what it has beyond the noise."""
    return ratio(singular**2 - noise, singular**2).clip(0)


def _noise(left_over: float, shape: tuple[int, int], df: int) -> float:
    """The eigenvalue of an axis of noise: Josse and Husson (2016)."""
    n_rows, n_cols = shape
    return max(left_over, 0) / df * n_rows * n_cols / min(n_rows - 1, n_cols)


def count_dimensions(table: Stacked) -> tuple[int, int]:
    n_rows, n_cols = (len(labels) - len(labels.bands) for labels in table.sides)
    return n_rows, n_cols


def fitted_counts(table: Stacked, ncp: int) -> Callable[[Array], Array]:
    """The model of `ica`, which is independence if there are no bands, and its first axes."""
    row_df, col_df = count_dimensions(table)
    _check_axes(ncp, min(row_df, col_df))

    def fitted(counts: Array) -> Array:
        geometry = Geometry(Selection(table.with_counts(counts.copy())), ModelKind.INTERNAL)
        if not ncp:
            return geometry.rebuilt().clip(0)
        axes = solve(geometry.residual, ncp + 1)
        singular = axes.singular[: min(ncp, axes.count)]
        left_over = axes.row_squares.sum() - singular @ singular
        noise = _noise(left_over, table.shape, (row_df - ncp) * (col_df - ncp))
        # The noise is taken to be no more than the first eigenvalue that is left out.
        noise = min(noise, np.square(axes.singular[ncp:]).max(initial=0))
        # Each axis is shrunk by (eigenvalue - noise) / eigenvalue, so that it does not fit the
        # noise.
        shares = ratio(_shrunk(singular, noise), singular)
        explained = (axes.left[:, :ncp] * shares) @ axes.right[:, :ncp].T
        return geometry.rebuilt(explained).clip(0)

    return fitted


def dimensions_of(is_number: Array, variables: Partition) -> int:
    """One for each number, and one less than its categories for each other variable."""
    return int(len(is_number) - (variables.size - is_number.sum()))


def fitted_variables(
    is_number: Array, variables: Partition, ncp: int, masses: Array
) -> Callable[[Array], Array]:
    """The means and the first axes of `famd`, for numbers beside indicator columns."""
    n_rows = len(masses)
    roots = np.sqrt(masses)[:, None]
    n_dimensions = dimensions_of(is_number, variables)
    rank = min(n_dimensions, n_rows - 1)
    _check_axes(ncp, rank)
    has_numbers = is_number.any()
    factors = [columns for columns in variables.members() if not is_number[columns[0]]]

    def fitted(values: Array) -> Array:
        means = masses @ values
        scales = np.sqrt(np.where(is_number, masses @ (values - means) ** 2, means.clip(0)))
        standard = ratio(values - means, scales)
        # Partial memberships vary less than answers do. Beside numbers, they are scaled up again.
        if has_numbers:
            for columns in factors:
                spread = float(np.linalg.norm(standard[:, columns] * roots, 2))
                standard[:, columns] = ratio(standard[:, columns], spread)
                scales[columns] *= spread

        eigenvalues, vectors = np.linalg.eigh((standard.T * masses) @ standard)
        leading, rest = np.split(eigenvalues[::-1][:rank].clip(0), [ncp])
        if has_numbers:
            df = (n_rows - 1 - ncp) * (n_dimensions - ncp)
            noise = min(_noise(rest.sum(), (n_rows, n_dimensions), df), rest[0])
        else:
            noise = rest.mean()
        axes = vectors[:, ::-1][:, :ncp]
        return means + (standard @ axes * _shrunk(np.sqrt(leading), noise)) @ axes.T * scales

    return fitted
