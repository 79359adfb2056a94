"""The results of the tests of typicality and of homogeneity."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import pandas as pd

from ..._errors import InputError
from ..._records import record
from ..._typing import Array
from ...core.factor_result import FactorResult
from ...core.result import Result

_HEADINGS = {
    "by_axis": "On each axis",
    "plane": "On the axes together",
    "overall": "All the groups together",
}
#: A paper gives these once, under the table, or not at all.
_PROCEDURE_COLUMNS = ["approximate_p_value", "subsets", "exact"]


@dataclass(frozen=True, eq=False, repr=False)
class GroupTest(Result):
    """A test on the mean points of groups of rows."""

    title: str
    call: str
    analysis: FactorResult
    #: The axes, from 1.
    axes: tuple[int, ...]
    _means: pd.DataFrame
    _sizes: Array
    #: Groups x axes x axes.
    _covariances: Array
    _frames: dict[str, pd.DataFrame]
    _notes: tuple[str, ...]

    _plots: ClassVar[dict[str, str]] = {"map": "group_map"}

    @property
    def means(self) -> pd.DataFrame:
        """The mean point of each group."""
        return self._means.copy()

    @property
    def by_axis(self) -> pd.DataFrame:
        """The tests on each axis."""
        return self._frames["by_axis"].copy()

    @property
    def plane(self) -> pd.DataFrame:
        """The tests on the axes together, with the Mahalanobis distances."""
        if "plane" not in self._frames:
            raise InputError("One axis was tested, so there is no plane. Use by_axis.")
        return self._frames["plane"].copy()

    def _header(self) -> list[str]:
        return [f"{self.title}, on: {self.analysis.title}", f"Call: {self.call}", *self._notes]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {_HEADINGS[name]: frame for name, frame in self._frames.items()}

    def _for_print(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
        if "exact" not in frame:
            return frame, ""
        drawn = frame["subsets"][~frame["exact"]]
        if drawn.empty:
            note = "The p-values are exact."
        elif frame["exact"].any() or drawn.nunique() > 1:
            return frame.drop(columns="approximate_p_value"), ""
        else:
            note = f"The p-values are from {drawn.iloc[0]:,.0f} random subsets."
        return frame.drop(columns=_PROCEDURE_COLUMNS), note

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return {name: frame.copy() for name, frame in self._frames.items()} | {"means": self.means}


@record("typicality", "title call analysis axes means sizes covariances frames notes")
@dataclass(frozen=True, eq=False, repr=False)
class Typicality(GroupTest):
    """Each group's mean against the whole cloud.

    ``by_axis`` has a group's mean, its scaled deviation and its test value. ``plane`` has its
    distance from the centre.

    ``p_value`` is combinatorial. It comes from so many ``subsets``, which are all that there are if
    it is ``exact``. ``approximate_p_value`` comes from the normal or the chi-square law.
    """


@record("homogeneity", "title call analysis axes means sizes covariances frames notes")
@dataclass(frozen=True, eq=False, repr=False)
class Homogeneity(GroupTest):
    """The groups' means against each other. The p-values are as in `Typicality`.

    ``by_axis`` has the first group's mean less the second's, and ``plane`` their distance.
    ``prob_large`` is the posterior probability that the true difference passes the limit, in the
    direction observed. ``prob_negligible`` is that it is within the limit, either way.
    """

    @property
    def overall(self) -> pd.DataFrame:
        """All the groups together: Pillai's trace, which on one axis is eta2, and its test."""
        return self._frames["overall"].copy()
