"""What axes mean, in terms of other variables: Cazes (2011), section VIII."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal

import numpy as np
import pandas as pd

from .._errors import InputError, check_choice, check_count
from .._progress import steps
from .._sides import Side
from .._typing import Array, RecordsLike, Seed, SideName
from ..core.analysis import need_axes
from ..core.calls import seed_number
from ..core.description import Description, ranked
from ..core.factor_result import FactorResult, described, subjects_of
from ..core.result import axis_names
from ..engine.partition import ratio
from ..engine.significance import correlations, explained_p, mean_test_values, rank_correlations
from ..table.answers import weighted
from ..table.labels import Labels
from ..table.table import TableLike
from .variables import lined_up, normal_p, own_variables


def describe_axes(
    result: FactorResult,
    data: RecordsLike | None = None,
    *,
    frequencies: TableLike | None = None,
    side: SideName = "rows",
    test: Literal["parametric", "spearman", "permutation"] = "parametric",
    n: int = 999,
    seed: Seed = 0,
) -> Description:
    """What each axis is related to: FactoMineR's ``dimdesc``, with test values.

    Quantitative variables get their correlation, and categorical ones their squared correlation
    ratio, under the points' masses. The p-values count each point as one observation, or as what
    its weight in `mca` is worth. A category or a column of counts gets the mean coordinate of its
    members, and its test value.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        The axes to describe.
    data, frequencies
        As in `describe_classes`, with a line for each active point. By default, the analysis's own
        variables or counts, supplementary ones included.
    side : "rows" or "cols"
        The points that the variables describe.
    test : "parametric", "spearman" or "permutation"
        Student's and Fisher's tests; the same on the ranks of the coordinates and the numbers,
        which gives Spearman's correlation and counts every point alike; or p-values for the numbers
        and the whole variables from ``n`` permutations, under ``seed``.
    n : int
        The number of permutations.
    seed : int, Generator or None
        Starts the permutations.

    Returns
    -------
    Description
        For each axis, its variables in the order of their link with it.

    References
    ----------
    Lebart, Morineau and Piron (1995). Statistique exploratoire multidimensionnelle. Dunod.

    Lê, Josse and Husson (2008). FactoMineR: an R package for multivariate analysis. Journal of
    Statistical Software 25(1).

    Examples
    --------
    >>> res = ctdp.ibca(table := ctdp.datasets.schools())
    >>> share = table.to_frame().xs("high", level="score", axis=1).sum(axis=1) / res.row.mass
    >>> bool(ctdp.describe_axes(res, {"high": share}).quantitative["p_value"].min() < 0.001)
    True
    """
    seed = seed_number(seed)
    need_axes(result, FactorResult, "describe_axes")
    points, _, _, worth = subjects_of(result, Side.named(side))
    mass = points.mass.to_numpy()
    coord = points.coord.to_numpy()
    check_choice("test", test, ("parametric", "spearman", "permutation"))
    if test != "parametric" and worth is not None:
        raise InputError(
            f"test={test!r} counts each line once, and these have weights. Leave it out."
        )
    if data is None and frequencies is None:
        data, frequencies = own_variables(result, Side.named(side))
    if test == "spearman":
        mass = np.ones(len(mass))
        coord = pd.DataFrame(coord).round(12).rank().to_numpy()
    rng = np.random.default_rng(seed)

    def tail(measure: Callable[[Array], Array], parametric: Array) -> Array:
        """The p-values of a measure of the lines in some order."""
        if test != "permutation":
            return parametric
        observed = measure(np.arange(len(mass))) * (1 - 1e-10)
        orders = (
            rng.permutation(len(mass)) for _ in steps("Permutations", check_count("n", n, 10))
        )
        return (1 + np.sum([measure(order) >= observed for order in orders], axis=0)) / (n + 1)

    size = len(mass) if worth is None else worth.sum()
    axes = axis_names(result.ncp)
    weights = mass * size / mass.sum()
    coord = coord - weights @ coord / size
    spread = np.sqrt(weights @ coord**2 / size)[:, None]
    table, numbers, indicator = lined_up(described(result, Side.named(side)), data, frequencies)
    frames = {}
    if table is not None:
        table = weighted(table, worth)
        totals = table.margins.cols
        sums = np.asarray(table.counts.T @ coord).T
        centre = (table.margins.rows @ coord / table.total)[:, None]
        deviations = np.sqrt((table.margins.rows @ (coord - centre.T) ** 2 / table.total)[:, None])
        tests = mean_test_values(
            ratio(sums - centre * totals, totals), totals, table.total, deviations
        )
        frames["frequencies"] = ranked(
            axes,
            table.col_labels,
            test_value=tests,
            p_value=normal_p(tests),
            mean=ratio(sums, totals),
        )
    if numbers.shape[1]:
        values = numbers.to_numpy(float, na_value=np.nan)
        r, known = (rank_correlations if test == "spearman" else correlations)(
            values, coord, weights
        )
        if worth is not None:
            known = worth @ np.isfinite(values)
        items = Labels(numbers.columns.rename("variable"))
        frames["quantitative"] = ranked(
            axes,
            items,
            correlation=r.T,
            p_value=tail(
                lambda order: correlations(values[order], coord, weights)[0].T ** 2,
                explained_p(r.T**2, 2, known),
            ),
        )
    if indicator is not None:
        bands = indicator.col_labels.partition
        sizes = indicator.counts.T @ weights
        means = (indicator.counts.T @ (coord * weights[:, None])).T / sizes
        tests = mean_test_values(means, sizes, size, spread)
        frames["categories"] = ranked(
            axes,
            indicator.col_labels,
            test_value=tests,
            p_value=explained_p(tests**2 / (size - 1), 2, size),
            mean=means,
            estimate=means - (bands.across(means) / bands.sizes)[:, bands.codes],
        )

        def ratios(order: Array) -> Array:
            ones = indicator.raw[order].T
            sums = (ones @ (coord * weights[:, None])).T
            return bands.across(sums**2 / (ones @ weights)) / (size * spread**2)

        eta2 = ratios(np.arange(len(mass)))
        items = Labels(indicator.col_labels.bands)
        frames["variables"] = ranked(
            axes, items, eta2=eta2, p_value=tail(ratios, explained_p(eta2, bands.sizes, size))
        )
    return Description(
        "Description of the axes"
        + {"spearman": ", by ranks", "permutation": ", with permutation tests"}.get(test, ""),
        frames,
    )
