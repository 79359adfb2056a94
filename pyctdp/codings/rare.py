"""Less weight for rare species."""

from __future__ import annotations

from numbers import Real

import numpy as np

from .._errors import InputError
from ..engine import storage
from ..engine.partition import ratio
from ..table.table import Table, TableLike, stacked, wrap_table


def downweight(table: TableLike, fraction: float = 5) -> Table:
    """The table with its rare columns scaled down: vegan's ``downweight``.

    A column's effective number of occurrences is its total squared, over its sum of squares. One
    that has less than ``1 / fraction`` of the largest such number is scaled down in proportion.
    The cells are then no longer counts, so test and resample with ``unit="rows"``.

    Parameters
    ----------
    table : Table, counts or the path of a file
        Sites by species. Its bands are kept.
    fraction : float
        How much rarer than the commonest species one must be to lose weight.

    Returns
    -------
    Table
        The weighted counts.

    References
    ----------
    Hill and Gauch (1980).

    Examples
    --------
    >>> ctdp.codings.downweight([[1, 4], [1, 0], [1, 0], [1, 0]], 2).counts[0].tolist()
    [1.0, 2.0]
    """
    if not isinstance(fraction, Real) or not 1 <= fraction < np.inf:
        raise InputError(f"fraction={fraction!r} cannot be used. Give a number of at least 1.")
    counted = stacked(table)
    if counted.coding is not None:
        raise InputError(
            "This table was coded from variables, so it has no rare species to downweight. Give a "
            "table of counts."
        )
    counts = storage.gathered(counted.counts, "Downweighting").astype(float)
    # A species' effective number of sites: (sum of its counts)^2 / (sum of their squares).
    occurrences = ratio(counted.margins.cols**2, (counts * counts).sum(axis=0))
    weights = np.minimum(1, ratio(occurrences * fraction, occurrences.max()))
    weighted = counts * weights
    if storage.is_sparse(weighted):
        weighted = storage.canonical(weighted)
    return wrap_table(counted.with_counts(weighted))
