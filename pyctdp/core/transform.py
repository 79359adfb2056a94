"""A method's own function of the counts, applied to a table in any storage."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import TypeAlias

import numpy as np
from scipy import sparse

from .._errors import InputError, listing
from .._sides import Side
from .._typing import Array, Counts
from ..engine import storage
from ..engine.passes import Passes
from ..table.coding import Transformed
from ..table.stacked import Stacked
from .selection import Selection

#: From a flat array of counts to one number for each.
Transform: TypeAlias = Callable[[Array], Array]


def _of_cells(counts: Array, transform: Transform) -> Array:
    cells = np.array(counts, dtype=float).ravel()  # A copy, which the function may overwrite.
    with np.errstate(all="ignore"):
        values = np.asarray(transform(cells), dtype=float)
    if values.shape != cells.shape:
        raise InputError("The method's transform must return one number for each count.")
    is_unusable = ~np.isfinite(values) | (values < 0)
    if is_unusable.any():
        first = np.argmax(is_unusable)
        raise InputError(
            f"The method's transform turns the count {np.ravel(counts)[first]:g} into "
            f"{values[first]:g}. It must give a finite number that is zero or more."
        )
    return values.reshape(np.shape(counts))


def _of_counts(counts: Counts, transform: Transform) -> Counts:
    if storage.is_sparse(counts) and _of_cells(np.zeros(1), transform)[0] != 0:
        counts = storage.dense(counts, "The transformed table, whose zeros have changed,")
    if storage.is_dask(counts):
        return counts.map_blocks(_of_counts, transform, meta=counts._meta.astype(float))
    if sparse.issparse(counts):
        return storage.with_entries(counts, _of_cells(counts.data, transform))
    return _of_cells(counts, transform)


def transformed_table(table: Stacked, transform: Transform) -> Stacked:
    """The table of transformed cells, which remembers that they are no longer counts."""
    transformed = table.with_counts(_of_counts(table.counts, transform))
    transformed.coding = Transformed()
    return transformed


def transformed_selection(selection: Selection, transform: Transform) -> Selection:
    """The same for an active table and its supplementary points."""
    rows, cols = (
        None if points is None else transformed_table(points, transform) for points in selection.sup
    )
    return replace(selection, table=transformed_table(selection.table, transform), sup=(rows, cols))


def check_transform(transform: Transform, counts: Stacked, transformed: Stacked) -> None:
    """Refuse a function that looks at other cells, or that leaves a point with no mass."""
    piece = next(Passes(counts.raw).pieces())
    cells = np.unique(piece.data if sparse.issparse(piece) else piece)
    together = _of_cells(cells, transform)
    for place in {0, len(cells) // 2, len(cells) - 1} if len(cells) else ():
        with np.errstate(all="ignore"):
            alone = transform(cells[[place]].astype(float))
        if not np.allclose(alone, together[place], rtol=1e-9, atol=0):
            raise InputError(
                "The method's transform gives a result that depends on the other cells, so new "
                "points would be misplaced. Make it a function of each count alone."
            )
    for side in Side:
        is_empty = transformed.totals(side) == 0
        if is_empty.any():
            raise InputError(
                f"The method's transform makes all the cells of the {side.noun} "
                f"{listing(transformed.sides[side].index[is_empty])} zero. Leave it out."
            )
