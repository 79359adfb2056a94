"""What classes mean, in terms of other variables: Cazes (2011), section VIII."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
import scipy

from ..._errors import InputError, check_choice
from ..._sides import COLS, ROWS
from ..._typing import Array, RecordsLike, Seed, Unit, VariableLike
from ...codings.mixed import Mixed
from ...codings.scales import Scales
from ...core.calls import seed_number
from ...core.chi_square import chi2_tail
from ...core.description import Convention, Description, by_frequencies, class_counts, ranked
from ...core.factor_result import Described, described
from ...engine.partition import Partition, ratio
from ...engine.significance import explained_p, mean_test_values
from ...methods.cluster.result import Clustering, is_clustering
from ...table.answers import Answers
from ...table.labels import Labels
from ...table.stacked import Stacked
from ...table.table import Table, TableLike, stacked, wrap_table
from ...table.variables import kinds
from ...table.variables.given import column_of, single
from ..testing.monte_carlo import DefaultCount
from .units import Columns, follow_survey, follow_unit, items_of, withhold, withhold_circular
from .variables import lined_up, normal_p

#: A variable that varies by less than this share of its mean is constant.
ROUNDING = 1e-14
#: A class has no power by rows if fewer subsets have its size, since p is at least their inverse.
FEWEST_SUBSETS = 100


def describe_classes(
    classes: Clustering | VariableLike,
    data: RecordsLike | None = None,
    *,
    frequencies: TableLike | None = None,
    convention: Convention = "factoclass",
    unit: Unit | None = None,
    seed: Seed = 0,
) -> Description:
    """What sets each class apart, by test values that stay finite in the far tails.

    A count's test value is the normal quantile of a hypergeometric tail probability. A mean's is
    its distance to the overall mean in standard errors, under sampling without replacement.
    What the classes were found from has test values, and no p-values.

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
    unit : "counts" or "rows", optional
        What was sampled, for ``frequencies``. If the table does not know, both are tested, and
        the larger p-value is reported.
    seed : int, Generator or None
        Starts the permutations of the rows.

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
    seed = seed_number(seed)
    found = classes if isinstance(classes, Clustering) else None
    if found is not None and data is None and frequencies is None:
        data, frequencies = _active_data(found)
    parts = _Parts(classes, data, frequencies, convention)
    given = parts.given
    members = parts.groups.indicator.toarray()
    notes = []
    if given.counts is not None:
        has_power = scipy.special.comb(len(members), parts.groups.sizes) >= FEWEST_SUBSETS
        columns = parts.tables["frequencies"]
        notes.append(
            follow_unit(columns, given.counts, members, has_power, unit, DefaultCount(999), seed)
        )
    elif unit is not None:
        raise InputError("unit= is for a table of frequencies, and there is none. Leave it out.")

    result = None if found is None else found.analysis
    side = ROWS if found is None else found._side
    design = None if result is None or side is COLS else result._fit.source.design
    if design is not None:
        notes.append(follow_survey(parts.tables, design, members, given))
    notes += withhold_circular(parts.tables, given, result, side)
    if found is None and is_clustering(classes):
        for columns in parts.tables.values():
            withhold(columns, True)
        notes.append(
            "The classes come from a clustering, and may have been found from these data, so there "
            "are no p-values. Give the clustering itself to test what did not shape it."
        )
    # A whole variable is tested only if its categories or its means are.
    is_untested = design is not None or parts.untested_variables()
    return parts.description(is_untested, notes)


def class_description(
    classes: Clustering | VariableLike,
    data: RecordsLike | None = None,
    frequencies: TableLike | None = None,
    convention: Convention = "factoclass",
) -> Description:
    """The description that R gives, with a p-value for everything."""
    return _Parts(classes, data, frequencies, convention).description(False, [])


def _active_data(found: Clustering) -> tuple[pd.DataFrame | None, Table | None]:
    """The variables or the counts that the classes were found from."""
    side = found._side
    table = found.analysis._subjects(side).table.along(side)
    is_coded = isinstance(table.coding, Answers | Scales | Mixed) and not table.transposed
    if table.coding is not None and is_coded:
        return table.coding.decoded(table), None
    return None, wrap_table(table)


class _Parts:
    """The classes, what describes them, and the tests for independent observations."""

    def __init__(self, classes: Any, data: Any, frequencies: Any, convention: Convention) -> None:
        check_choice("convention", convention, ("factoclass", "factominer"))
        counts = None if frequencies is None else stacked(frequencies)
        worth = None
        if isinstance(classes, Clustering):
            labels = classes.labels
            points = described(classes.analysis, classes._side)
            worth = classes.analysis._subjects(classes._side).sizes
        else:
            variable = single(classes, "classes")
            points = Described(Labels(*variable.lines))
            if variable.lines.invented:  # The classes are in the order of what describes them.
                points = Described(_labels_of(data, counts, points.labels))
            labels = column_of(variable.on(*points))
        codes, class_names = kinds.categories(labels.rename("class"))
        self.groups = groups = Partition(codes, len(class_names))
        self.names = pd.Index(class_names, name="class")
        self.given = given = lined_up(points, data, counts)

        self.tables: dict[str, Columns] = {}
        self.links: dict[Any, tuple] = {}
        each = np.ones(len(codes)) if worth is None else worth
        if given.counts is not None:
            self.tables["frequencies"] = by_frequencies(
                given.counts, groups, convention, sizes=worth
            )
        if given.indicator is not None:
            self.tables["categories"] = by_frequencies(
                given.indicator, groups, convention, "mid", worth
            )
            self.links |= _chi_square_links(given.indicator, groups, each)
        if given.numbers.shape[1]:
            self.tables["quantitative"], eta2_links = _by_numbers(given.numbers, groups, each)
            self.links |= eta2_links

    def untested_variables(self) -> Array:
        """For each of `links`, whether its p-values were withheld."""
        untested: list[Any] = []
        for name in set(self.tables) - {"frequencies"}:
            variables = items_of(self.given, name).index.get_level_values(0)
            untested += list(variables[np.isnan(self.tables[name]["p_value"]).all(axis=0)])
        return np.array([name in untested for name in self.links], bool)

    def description(self, is_untested: Array | bool, notes: list[str]) -> Description:
        frames = {
            name: ranked(self.names, items_of(self.given, name), **columns)
            for name, columns in self.tables.items()
        }
        if self.links:
            names = pd.Index(self.links, name="variable")
            links = pd.DataFrame(self.links.values(), names, ["measure", "value", "df", "p_value"])
            order = np.argsort(links["p_value"].to_numpy(), kind="stable")
            links["p_value"] = np.where(is_untested, np.nan, links["p_value"])
            frames["variables"] = links.iloc[order]
        return Description("Description of the classes", frames, _notes=tuple(notes))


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
    numbers: pd.DataFrame, groups: Partition, each: Array
) -> tuple[Columns, dict[Any, tuple]]:
    """The test values of the classes' means, and each number's correlation ratio with them."""
    values = numbers.to_numpy(float, na_value=np.nan)
    known = np.isfinite(values)
    weights = known * each[:, None]
    sizes = groups.sums(weights)
    totals = weights.sum(axis=0)
    overall = ratio((np.where(known, values, 0) * weights).sum(axis=0), totals)
    centred = np.where(known, values - overall, 0)
    # A variable that differs only by rounding is constant.
    centred *= np.abs(centred).max(axis=0) > ROUNDING * np.abs(overall)
    means = ratio(groups.sums(centred * weights), sizes)
    spread = np.sqrt(ratio((centred**2 * weights).sum(axis=0), totals))
    tests = np.column_stack(list(map(mean_test_values, means.T, sizes.T, totals, spread)))
    columns = {
        "test_value": tests,
        "p_value": normal_p(tests),
        "count": sizes,
        "mean": means + overall,
        "mean_overall": overall,
        "sd": np.sqrt(ratio(groups.sums((centred - means[groups.codes]) ** 2 * weights), sizes)),
        "sd_overall": spread,
    }
    # The correlation ratio: the variance between the classes, over the whole variance.
    eta2 = ratio((sizes * means**2).sum(axis=0), totals * spread**2)
    used = (sizes > 0).sum(axis=0)
    lines = zip(eta2, used - 1, explained_p(eta2, used, totals), strict=True)
    return columns, {name: ("eta2", *line) for name, line in zip(numbers, lines, strict=True)}


def _labels_of(data: Any, counts: Stacked | None, otherwise: Labels) -> Labels:
    """The labels that the variables have, or else those of the counts."""
    if isinstance(data, pd.DataFrame | pd.Series):
        return Labels(data.index)
    return otherwise if counts is None else counts.row_labels
