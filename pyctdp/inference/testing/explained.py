"""The share of the inertia that variables explain, less what as many random ones would."""

from __future__ import annotations

import os
from collections.abc import Sequence
from itertools import combinations
from typing import cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._errors import InputError
from ..._progress import steps
from ..._sides import ROWS
from ..._typing import Array, RecordsLike, Seed
from ...core.calls import seed_number
from ...core.factor_result import Described
from ...core.selection import select
from ...methods.canonical.geometry import CanonicalGeometry
from ...methods.canonical.result import CanonicalAnalysis
from ...methods.canonical.variables import predictors
from ...table.table import TableLike
from .monte_carlo import DefaultCount
from .orders import Restriction


def _shares(
    geometry: CanonicalGeometry, design: Array, n: int, given: Restriction, seed: int
) -> Array:
    """The R2 and the adjusted R2 of some variables, within the bands."""
    basis = geometry.basis(design)
    bands = geometry.partition(ROWS)
    if basis.shape[1] >= len(design) - bands.size:
        raise InputError(
            "The variables have as many degrees of freedom as the rows allow, so they fit every "
            "row exactly. Use fewer variables."
        )
    rows = Described(geometry.table.row_labels)
    shuffle = given.shuffle(rows, bands)

    def r2_of(vectors: Array) -> float:
        return np.square(geometry.explained(vectors)).sum() / geometry.whole_inertia

    rng = np.random.default_rng(seed)
    orders = (shuffle(rng, 1)[0] for _ in steps("Permutations", n))
    by_chance = np.mean([r2_of(basis[order]) for order in orders])
    r2 = r2_of(basis)
    # Peres-Neto et al. (2006): the R2 that permuted variables reach is what chance alone explains.
    return np.array([r2, 1 - (1 - r2) / (1 - by_chance)])


def adjusted_r2(
    result: CanonicalAnalysis,
    n: int = DefaultCount(999),
    *,
    permutations: ArrayLike | None = None,
    seed: Seed = 0,
) -> pd.Series:
    """The share of the inertia that a `cca` explains, and that share adjusted: ``RsquareAdj``.

    The adjusted share is 1 - (1 - R2) / (1 - the mean R2 of permuted rows), and may be negative.
    With a condition, both are what the constraints add to it, as in `varpart`. With bands, both
    are shares of the inertia within the bands.

    Parameters
    ----------
    result : CanonicalAnalysis
        The result of `cca`.
    n
        As in `constraints_test`.
    permutations
        As in `constraints_test`.
    seed
        As in `constraints_test`.

    Returns
    -------
    Series
        ``r2`` and ``adjusted_r2``.

    References
    ----------
    Peres-Neto, Legendre, Dray and Borcard (2006).

    Examples
    --------
    >>> shares = ctdp.adjusted_r2(ctdp.cca(ctdp.datasets.brands(), {"rank": range(12)}), n=99)
    >>> bool(shares["adjusted_r2"] < shares["r2"])
    True
    """
    seed = seed_number(seed)
    if not isinstance(result, CanonicalAnalysis):
        raise InputError("adjusted_r2 takes the result of cca. Call that first.")
    geometry = cast(CanonicalGeometry, result._fit.geometry)
    both = np.hstack([geometry.condition, geometry.design])
    given = Restriction(permutations=permutations)
    n = given.count(n)
    added = _shares(geometry, both, n, given, seed)
    added -= _shares(geometry, geometry.condition, n, given, seed)
    return pd.Series(added, ["r2", "adjusted_r2"], name="share")


def varpart(
    table: TableLike,
    *sets: RecordsLike,
    data: RecordsLike | None = None,
    names: Sequence[str] | None = None,
    n: int = DefaultCount(999),
    permutations: ArrayLike | None = None,
    seed: Seed = 0,
) -> pd.DataFrame:
    """Divide the inertia between two or three sets of variables: ``varpart(chisquare = TRUE)``.

    A shared part is a difference of shares, so it may be negative, and has no test. Test a set's
    own part with `constraints_test`, the other sets being the condition. With bands, it is the
    inertia within the bands that is divided.

    Parameters
    ----------
    table : Table, counts or the path of a file
        The counts.
    *sets : two or three DataFrames, paths or formulas
        As the constraints of `cca`.
    data : DataFrame or path, optional
        The variables of the formulas.
    names : a name for each set, optional
        X1, X2 and X3 by default.
    n
        As in `adjusted_r2`.
    permutations
        As in `adjusted_r2`.
    seed
        As in `adjusted_r2`.

    Returns
    -------
    DataFrame
        ``r2`` and ``adjusted_r2`` for each set alone, each overlap and the residual. Each column
        adds up to 1.

    References
    ----------
    Borcard, Legendre and Drapeau (1992).

    Examples
    --------
    >>> sets = {"a": range(12)}, {"b": [0, 1] * 6}
    >>> ctdp.varpart(ctdp.datasets.brands(), *sets, n=19).index.tolist()
    ['X1 alone', 'X2 alone', 'X1 and X2', 'residual']
    """
    seed = seed_number(seed)
    titles = [f"X{place + 1}" for place in range(len(sets))] if names is None else list(names)
    if len(sets) not in (2, 3) or len(titles) != len(sets):
        raise InputError("varpart takes two or three sets of variables, and as many names.")
    selection = select(table)
    rows = selection.table.row_labels
    designs = []
    for variables in sets:
        is_formula = isinstance(variables, str) and not os.path.isfile(variables)
        terms, condition = predictors(variables, None, data if is_formula else None, rows)
        if terms is None or condition is not None:
            raise InputError(
                "Each set of varpart needs at least one variable, and no Condition(). Give a "
                "condition as a set of its own."
            )
        designs.append(terms.design_on(rows, selection.given[ROWS]).values)
    geometry = CanonicalGeometry(selection, design=designs[0], condition=designs[0][:, :0])

    # A union of sets explains every part that any of them has a hand in.
    groups = [
        group for size in range(len(sets)) for group in combinations(range(len(sets)), size + 1)
    ]
    unions = [np.hstack([designs[place] for place in group]) for group in groups]
    given = Restriction(permutations=permutations)
    n = given.count(n)
    explained = np.array([_shares(geometry, one, n, given, seed) for one in unions])
    holds = [[bool(set(union) & set(part)) for part in groups] for union in groups]
    parts = np.linalg.solve(np.array(holds, float), explained)

    labels = [" and ".join(titles[place] for place in group) for group in groups]
    labels[: len(sets)] = [f"{title} alone" for title in titles]
    shares = np.vstack([parts, 1 - explained[-1]])
    return pd.DataFrame(shares, pd.Index([*labels, "residual"], name="part"), ["r2", "adjusted_r2"])
