"""What classes mean, in terms of other variables: Cazes (2011), section VIII."""

from typing import Any

import numpy as np
import pandas as pd

from ..._errors import check_choice, warn
from ..._typing import Array, RecordsLike, VariableLike
from ...core.chi_square import ChiSquareTest, chi2_tail
from ...core.description import Convention, Description, by_frequencies, class_counts, ranked
from ...core.exchangeable import UNLIKELY
from ...core.factor_result import Described, described, fit_of, subjects_of
from ...core.selection import select, warn_if_imputed
from ...engine.partition import Partition, ratio
from ...engine.significance import explained_p, mean_test_values
from ...methods.cluster.result import Clustering, side_of
from ...table.labels import Labels
from ...table.stacked import Stacked
from ...table.table import TableLike, stacked
from ...table.variables import kinds
from ...table.variables.given import column_of, single
from .variables import lined_up, normal_p

#: A variable that varies by less than this share of its mean is constant.
ROUNDING = 1e-14
#: Counts with this many times their variance turn a test at 5% into one at about 10%.
OVERDISPERSED = 1.4


def describe_classes(
    classes: Clustering | VariableLike,
    data: RecordsLike | None = None,
    *,
    frequencies: TableLike | None = None,
    convention: Convention = "factoclass",
) -> Description:
    """What sets each class apart, by test values that stay finite in the far tails.

    A count's test value is the normal quantile of a hypergeometric tail probability. A mean's is
    its distance to the overall mean in standard errors, under sampling without replacement.

    Parameters
    ----------
    classes : Clustering, or a class for each point
        The classes to describe.
    data : DataFrame, optional
        Numbers and dates are quantitative, and the rest categorical. Missing numbers are skipped.
    frequencies : Table or DataFrame of counts, optional
        By default, for a `Clustering` without ``data``, its active table. Each count is taken for
        an independent observation, and a warning says if the counts are overdispersed.
    convention : "factoclass" or "factominer"
        FactoClass takes the quantile of half the tail probability. FactoMineR takes that of the
        tail in ``descfreq``, and of the tail less half the count's own probability in ``catdes``.

    Returns
    -------
    Description
        For each class, its variables in the order of their test values.

    References
    ----------
    Lebart, Morineau and Piron (1995); Pardo and Del Campo (2007).

    Examples
    --------
    >>> found = ctdp.cluster(ctdp.ca(ctdp.datasets.schools(), row_sup=["Chocó"]), k=4)
    >>> ctdp.describe_classes(found).frequencies.loc[1].index[0]
    ('full day', 'high')
    """
    return class_description(classes, data, frequencies, convention, checks_dispersion=True)


def class_description(
    classes: Clustering | VariableLike,
    data: RecordsLike | None = None,
    frequencies: TableLike | None = None,
    convention: Convention = "factoclass",
    checks_dispersion: bool = False,
) -> Description:
    """`describe_classes`, which by default is as silent as R's functions are."""
    check_choice("convention", convention, ("factoclass", "factominer"))
    if isinstance(classes, Clustering) and data is None and frequencies is None:
        return classes.describe(convention)
    if isinstance(classes, Clustering):
        warn_if_imputed(fit_of(classes.analysis).source)
    counts = None if frequencies is None else stacked(frequencies)
    if isinstance(classes, Clustering):
        labels = classes.labels
        points = described(classes.analysis, side_of(classes))
    else:
        given = single(classes, "classes")
        points = Described(Labels(*given.lines))
        if given.lines.invented:  # The classes are in the order of what describes them.
            points = Described(_labels_of(data, counts, points.labels))
        labels = column_of(given.on(*points))
    codes, class_names = kinds.categories(labels.rename("class"))
    groups = Partition(codes, len(class_names))
    names = pd.Index(class_names, name="class")
    table, numbers, indicator = lined_up(points, data, counts)
    frames = {}
    links: dict[Any, tuple] = {}
    if not isinstance(classes, Clustering):
        worth = None
    else:
        worth = subjects_of(classes.analysis, side_of(classes)).sizes
    each = np.ones(len(codes)) if worth is None else worth
    if table is not None:
        frames["frequencies"] = by_frequencies(table, groups, names, convention, sizes=worth)
        if checks_dispersion:
            _warn_if_overdispersed(table, groups)
    if indicator is not None:
        frames["categories"] = by_frequencies(indicator, groups, names, convention, "mid", worth)
        links |= _chi_square_links(indicator, groups, each)
    if numbers.shape[1]:
        frames["quantitative"], eta2_links = _by_numbers(numbers, groups, names, each)
        links |= eta2_links
    if links:
        frame = pd.DataFrame(
            links.values(), pd.Index(links, name="variable"), ["measure", "value", "df", "p_value"]
        )
        frames["variables"] = frame.sort_values("p_value", kind="stable")
    return Description("Description of the classes", frames)


def _warn_if_overdispersed(table: Stacked, groups: Partition) -> None:
    """Pearson's test that the rows of each class have one profile, as independent counts would."""
    statistic = 0.0
    df = 0
    for members in groups.members():
        if table.margins.rows[members].any():
            test = ChiSquareTest.of(select(table.take(members, None), quiet=True))
            statistic += test.statistic
            df += test.df
    if df and statistic > OVERDISPERSED * df and chi2_tail(statistic, df) < UNLIKELY:
        warn(
            f"Within the classes, the counts vary {statistic / df:.1f} times as much as "
            "independent observations would. The p-values of frequencies= are then too small. If "
            "whole rows were sampled, give the row profiles (each row divided by its total) as "
            "data= instead."
        )


def _chi_square_links(indicator: Stacked, groups: Partition, sizes: Array) -> dict[Any, tuple]:
    """Each categorical variable's chi-square test against the classes."""
    links = {}
    observed = class_counts(indicator, groups, sizes)
    expected = np.outer(groups.sums(sizes), observed.sum(axis=0)) / sizes.sum()
    bands = indicator.col_labels.partition
    statistics = bands.sums(((observed - expected) ** 2 / expected).sum(axis=0))
    for name, value, size in zip(indicator.col_labels.bands, statistics, bands.sizes, strict=True):
        df = (size - 1) * (groups.size - 1)
        links[name] = ("chi2", value, df, chi2_tail(value, df))
    return links


def _by_numbers(
    numbers: pd.DataFrame, groups: Partition, names: pd.Index, each: Array
) -> tuple[pd.DataFrame, dict[Any, tuple]]:
    """The test values of the classes' means, and each number's correlation ratio with them."""
    values = numbers.to_numpy(float, na_value=np.nan)
    known = np.isfinite(values)
    weights = known * each[:, None]
    sizes = groups.sums(weights)
    totals = weights.sum(axis=0)
    overall = ratio((np.where(known, values, 0) * weights).sum(axis=0), totals)
    centred = np.where(known, values - overall, 0)
    centred *= np.abs(centred).max(axis=0) > ROUNDING * np.abs(overall)
    means = ratio(groups.sums(centred * weights), sizes)
    spread = np.sqrt(ratio((centred**2 * weights).sum(axis=0), totals))
    tests = np.column_stack(list(map(mean_test_values, means.T, sizes.T, totals, spread)))
    frame = ranked(
        names,
        Labels(numbers.columns.rename("variable")),
        test_value=tests,
        p_value=normal_p(tests),
        count=sizes,
        mean=means + overall,
        mean_overall=overall,
        sd=np.sqrt(ratio(groups.sums((centred - means[groups.codes]) ** 2 * weights), sizes)),
        sd_overall=spread,
    )
    eta2 = ratio((sizes * means**2).sum(axis=0), totals * spread**2)
    used = (sizes > 0).sum(axis=0)
    lines = zip(eta2, used - 1, explained_p(eta2, used, totals), strict=True)
    return frame, {name: ("eta2", *line) for name, line in zip(numbers, lines, strict=True)}


def _labels_of(data: Any, counts: Stacked | None, otherwise: Labels) -> Labels:
    """The labels that the variables have, or else those of the counts."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return Labels(data.index)
    return otherwise if counts is None else counts.row_labels
