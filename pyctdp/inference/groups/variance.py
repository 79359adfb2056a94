"""The variance of each axis, between and within groups of rows."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, worded
from ..._options import ensure_fits
from ..._records import record
from ..._sides import ROWS
from ..._typing import Array, VariableLike
from ...core.analysis import need_axes
from ...core.calls import Call
from ...core.factor_result import FactorResult
from ...core.result import Result, by_axis
from ...core.selection import imputation_note
from ...engine.partition import Partition, ratio
from ...methods.cluster.result import Clustering
from .groupings import Grouping, groupings_of, groups_in_call, row_coordinates

#: Indicators are 0 or 1, so what centring leaves of them below this is rounding, and no effect.
NESTED = 1e-12


@record("group_variance", "call analysis variance groups means variances")
@dataclass(frozen=True, eq=False, repr=False)
class GroupVariance(Result):
    """The parts of each axis's variance. With two factors, the groups are their combinations."""

    call: str
    analysis: FactorResult
    _variance: pd.DataFrame
    _groups: pd.DataFrame
    _means: Array
    _variances: Array

    _plots: ClassVar[dict[str, str]] = {"map": "interaction_map"}

    @property
    def variance(self) -> pd.DataFrame:
        """The variance of each axis: its parts, and last its "total"."""
        return self._variance.copy()

    @property
    def percent(self) -> pd.DataFrame:
        """The same parts, in percent of the total of their axis."""
        values = self._variance.to_numpy()
        return by_axis(100 * ratio(values, values[-1]), self._variance.index)

    @property
    def eta2(self) -> pd.Series:
        """The share of each axis's variance that lies between the groups, from 0 to 1."""
        return (self.percent.loc["between"] / 100).rename("eta2")

    @property
    def groups(self) -> pd.DataFrame:
        """Each group's number of rows, and its share of their mass."""
        return self._groups.copy()

    @property
    def means(self) -> pd.DataFrame:
        """The mean point of each group."""
        return by_axis(self._means.copy(), self._groups.index)

    @property
    def variances(self) -> pd.DataFrame:
        """Each group's own variance on each axis."""
        return by_axis(self._variances.copy(), self._groups.index)

    def _header(self) -> list[str]:
        factors = " x ".join(map(worded, self._groups.index.names))
        lines = [f"Variance by {factors}, on: {self.analysis.title}", f"Call: {self.call}"]
        return [*lines, *filter(None, [imputation_note(self.analysis._fit.source)])]

    def _percent_notes(self) -> list[str]:
        return ["The percentages are of the variance of each axis."]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        by_axes = {
            "Variance": self.variance,
            "In percent": self.percent,
            "Mean points": self.means,
            "Variance within each group": self.variances,
        }
        sections = {heading: frame.iloc[:, :ncp] for heading, frame in by_axes.items()}
        return sections | {"Groups": self.groups}

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        names = ("variance", "percent", "groups", "means", "variances")
        return {name: getattr(self, name) for name in names}


def group_variance(result: FactorResult, groups: str | Clustering | VariableLike) -> GroupVariance:
    """Split the variance of each axis between and within groups: GDAtools' ``supvar``.

    For two crossed factors, the variance between their combinations is split further: into one
    factor and the other within it, and into an additive part and an interaction. That is GDAtools'
    ``break_interaction``. The rows weigh as their masses, so any weights are allowed for.

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        Its active rows are the cloud.
    groups : one variable, or two
        As in `typicality_test`. Two variables are crossed.

    Returns
    -------
    GroupVariance
        The parts of the ``variance``, and the groups' ``means``. ``plot`` draws the interaction.

    References
    ----------
    Le Roux and Rouanet (2010).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.schools())
    >>> ctdp.group_variance(res, "group").variance.index.tolist()
    ['between', 'within', 'total']
    """
    need_axes(result, FactorResult, "group_variance")
    factors = groupings_of(result, groups)
    if len(factors) > 2:
        raise InputError(
            "group_variance takes one variable, or two to cross, and was given "
            f"{listing(factor.name for factor in factors)}. For the eta2 of each of many "
            "variables, use describe_axes."
        )
    masses = result._subjects(ROWS).points.mass.to_numpy()
    masses = masses / masses.sum()
    coord = row_coordinates(result)
    centred = coord - masses @ coord

    # The groups are the combinations that occur. Each factor has a level in each of them.
    combinations = np.column_stack([factor.rows.codes for factor in factors])
    levels, codes = np.unique(combinations, axis=0, return_inverse=True)
    cells = Partition(codes.ravel(), len(levels))
    weights = cells.sums(masses)
    means = cells.means(centred, masses)
    variances = cells.means((centred - means[cells.codes]) ** 2, masses)

    parts = _crossed_parts(factors, levels, means, weights) if len(factors) == 2 else {}
    parts["between"] = weights @ means**2
    parts["within"] = weights @ variances
    parts["total"] = masses @ centred**2
    names = [
        pd.Index([factor.groups[level] for level in own_levels], tupleize_cols=False)
        for factor, own_levels in zip(factors, levels.T, strict=True)
    ]
    index = pd.MultiIndex.from_arrays(names, names=[worded(factor.name) for factor in factors])
    if len(factors) == 1:
        index = index.get_level_values(0)
    return GroupVariance(
        Call.of(group_variance, locals(), groups=groups_in_call(result, groups)),
        result,
        by_axis(np.array(list(parts.values())), pd.Index(parts, name="part")),
        pd.DataFrame({"rows": cells.sizes, "mass": weights}, index),
        means + masses @ coord,
        variances,
    )


def _crossed_parts(
    factors: list[Grouping], levels: Array, means: Array, weights: Array
) -> dict[str, Array]:
    """Three ways to split the variance of the cells' means."""
    parts = {}
    by_factor = []
    for factor, other, own_levels in zip(factors, factors[::-1], levels.T, strict=True):
        cells = Partition(own_levels, factor.rows.size)
        main_effects = cells.means(means, weights)[cells.codes]
        parts[f"between {worded(factor.name)}"] = weights @ main_effects**2
        within = f"{worded(other.name)} within {worded(factor.name)}"
        parts[within] = weights @ (means - main_effects) ** 2
        by_factor.append(cells)

    # The additive cloud is the weighted least-squares fit of the means by the two factors.
    # The factor with more levels is taken out by centring, so only the other needs columns.
    fewer, more = sorted(by_factor, key=lambda cells: cells.size)
    ensure_fits(
        "The crossing of the two variables", 3, len(means), fewer.size, remedy="Merge some groups"
    )
    design = fewer.indicator.toarray()
    design -= more.means(design, weights)[more.codes]
    additive = more.means(means, weights)[more.codes]
    roots = np.sqrt(weights)[:, None]
    # Where one factor is nested in the other, centring leaves only rounding errors.
    design[np.abs(design) < NESTED] = 0
    additive += design @ np.linalg.lstsq(design * roots, (means - additive) * roots, NESTED)[0]
    parts["additive"] = weights @ additive**2
    parts["interaction"] = weights @ (means - additive) ** 2
    return parts
