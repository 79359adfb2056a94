"""Classes of the rows or columns of an analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from .._errors import check_count, plural
from .._frozen import frozen
from .._typing import Array
from ..engine.partition import Partition
from ..table import Table
from .base import Result, by_axis
from .description import Description, by_frequencies
from .mapped import Mapped
from .mca import MultipleAnalysis
from .selection import NOUNS


@dataclass(frozen=True, eq=False, repr=False)
class Classes:
    """One partition of the points. Classes are numbered from 1."""

    _index: pd.Index
    _coord: Array
    _mass: Array
    _groups: Partition

    @property
    def _names(self) -> pd.Index:
        return pd.Index(np.arange(1, self._groups.size + 1), name="class")

    @frozen
    def labels(self) -> pd.Series:
        """Each point's class."""
        return pd.Series(self._groups.codes + 1, self._index, name="class")

    @frozen
    def centres(self) -> pd.DataFrame:
        """Each class's centroid."""
        return by_axis(self._groups.means(self._coord, self._mass), self._names)

    @frozen
    def _gaps(self) -> Array:
        return ((self._coord - self.centres.to_numpy()[self._groups.codes]) ** 2).sum(axis=1)

    @frozen
    def classes(self) -> pd.DataFrame:
        """Each class's size, weight, within inertia, and squared distance to the origin."""
        columns = {
            "size": self._groups.sizes,
            "weight": self._groups.sums(self._mass),
            "inertia": self._groups.sums(self._mass * self._gaps),
            "dist2": (self.centres.to_numpy() ** 2).sum(axis=1),
        }
        return pd.DataFrame(columns, self._names)

    def typical(self, n: int = 5) -> pd.DataFrame:
        """The ``n`` members of each class nearest its centre, with their distance to it."""
        nearest = (at[np.argsort(self._gaps[at], kind="stable")] for at in self._groups.members())
        at = np.concatenate([members[: check_count("n", n)] for members in nearest])
        columns = {"class": self._groups.codes[at] + 1, "distance": np.sqrt(self._gaps[at])}
        return pd.DataFrame(columns, self._index[at])


@dataclass(frozen=True, eq=False, repr=False)
class Clustering(Result):
    """Ward's classes ``before`` consolidation and ``after`` it. The short names read ``after``."""

    call: str
    analysis: Mapped
    suggested_k: int
    _side: int
    _ncp: int
    _linkage: Array
    _codes: tuple[Array, Array]
    #: Each point's leaf of the tree.
    _leaves: Array

    _plots: ClassVar[dict[str, str]] = {"map": "class_map", "dendrogram": "dendrogram"}

    @property
    def k(self) -> int:
        """The number of classes."""
        return int(self._codes[0].max()) + 1

    @property
    def _table(self) -> Table:
        return self.analysis._subjects(self._side)[1]

    def _classes(self, stage: int) -> Classes:
        points, groups = (
            self.analysis._subjects(self._side)[0],
            Partition(self._codes[stage], self.k),
        )
        return Classes(points._side.index, points._coord[:, : self._ncp], points._mass, groups)

    @frozen
    def before(self) -> Classes:
        """The cut of Ward's tree."""
        return self._classes(0)

    @frozen
    def after(self) -> Classes:
        """The consolidated classes."""
        return self._classes(1)

    @property
    def labels(self) -> pd.Series:
        """Each point's class."""
        return self.after.labels

    @property
    def centres(self) -> pd.DataFrame:
        """Each class's centroid."""
        return self.after.centres

    @property
    def classes(self) -> pd.DataFrame:
        """Each class's size, weight, within inertia, and squared distance to the origin."""
        return self.after.classes

    def typical(self, n: int = 5) -> pd.DataFrame:
        """The ``n`` members of each class nearest its centre."""
        return self.after.typical(n)

    @property
    def linkage(self) -> Array:
        """The tree in SciPy's format. After a first stage its leaves are that stage's classes."""
        return self._linkage.copy()

    @property
    def indices(self) -> pd.Series:
        """The inertia lost at each merge, by the number of classes that the merge leaves."""
        left = pd.RangeIndex(len(self._linkage), 0, -1, name="classes")
        return pd.Series(self._linkage[:, 2].copy(), left, name="index")

    def as_bands(self) -> Table:
        """The active table with the classes as bands, for a further analysis."""
        labels = self.labels.reset_index(drop=True).map("class {}".format)
        return Table(self._table, *((None, labels) if self._side else (labels, None)))

    def describe(self, convention: str = "factoclass") -> Description:
        """The classes by the active counts or answers. See `describe_classes`."""
        table = self._table.T if self._side else self._table
        answers = isinstance(self.analysis, MultipleAnalysis) and not self._side
        name, rule = ("categories", "mid") if answers else ("frequencies", "full")
        found = by_frequencies(table, self.after._groups, self.after._names, convention, rule)
        return Description("Description of the classes", {name: found})

    def _header(self) -> list[str]:
        moved = int((self._codes[0] != self._codes[1]).sum())
        return [
            f"Ward's clustering of the {NOUNS[self._side]}s on {plural(self._ncp, 'axis')}",
            f"Call: {self.call}",
            f"{plural(self.k, 'class')} ({self.suggested_k} suggested); consolidation moved "
            f"{plural(moved, NOUNS[self._side])}.",
        ]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        stages = {"before": self.before.classes, "after": self.classes}
        return {
            "Classes": pd.concat(stages, axis=1),
            "Centres": self.centres.iloc[:, :ncp],
            "Most typical members": self.typical(2),
            "Last merges": self.indices[::-1].to_frame(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        return {
            "classes": self.classes,
            "classes_before": self.before.classes,
            "centres_coord": self.centres,
            "members": pd.DataFrame({"class": self.labels, "before": self.before.labels}),
            "typical": self.typical(),
            "merges": self.indices.to_frame(),
        }
