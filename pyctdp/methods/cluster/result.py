"""Classes of the rows or columns of an analysis."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
import pandas as pd
import scipy

from ..._errors import check_count, plural
from ..._frozen import frozen
from ..._records import record
from ..._sides import Side
from ..._typing import Array, RecordsLike, SideName
from ...core.description import Convention, Description
from ...core.factor_result import FactorResult, Subjects
from ...core.points import Cloud
from ...core.result import Result, by_axis
from ...engine.partition import Partition
from ...table.answers import weighted
from ...table.learned_bands import with_learned_bands
from ...table.table import Table, TableLike, wrap_table

#: The key of `Series.attrs` that marks classes as found in the data.
_CLUSTERED = "pyctdp_clustered"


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
        labels = pd.Series(self._groups.codes + 1, self._index, name="class")
        labels.attrs[_CLUSTERED] = True
        return labels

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


@record("clustering", "call analysis suggested_k side ncp linkage codes leaves")
@dataclass(frozen=True, eq=False, repr=False)
class Clustering(Result):
    """Ward's classes ``before`` consolidation and ``after`` it. The short names read ``after``."""

    call: str
    analysis: FactorResult
    suggested_k: int
    _side_name: SideName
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
    def _side(self) -> Side:
        return Side.named(self._side_name)

    @property
    def _subjects(self) -> Subjects:
        return self.analysis._subjects(self._side)

    def _classes(self, stage: int) -> Classes:
        points = self._subjects.points
        groups = Partition(self._codes[stage], self.k)
        coord = points.coord.to_numpy()[:, : self._ncp]
        return Classes(points._side.index, coord, points.mass.to_numpy(), groups)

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

    def _nearest(self, points: Cloud) -> pd.Series:
        gaps = scipy.spatial.distance.cdist(
            points.coord.to_numpy()[:, : self._ncp], self.centres.to_numpy()
        )
        return pd.Series(gaps.argmin(axis=1) + 1, points.coord.index, name="class")

    def predict(self, new: TableLike | RecordsLike | pd.Series, **options: Any) -> pd.Series:
        """The class with the nearest centre, for new points as ``project`` takes them.

        Examples
        --------
        >>> table = ctdp.datasets.schools()
        >>> found = ctdp.cluster(ctdp.ca(table), k=4)
        >>> found.predict(table).equals(found.labels)
        True
        """
        rows, cols = self._side.pair(new, None)
        return self._nearest(self.analysis.project(rows, cols=cols, **options))

    @property
    def supplementary(self) -> pd.Series | None:
        """The class with the nearest centre, for each supplementary point; or None."""
        points = self._subjects.supplementary
        return None if points is None else self._nearest(points)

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
        """The active table with the classes as bands, for a further analysis but not for a test."""
        labels = self.labels.reset_index(drop=True).map("class {}".format)
        table = weighted(self._subjects.table, self._subjects.sizes)
        return wrap_table(with_learned_bands(table, *self._side.pair(labels, None)))

    def describe(self, convention: Convention = "factoclass") -> Description:
        """The classes by the active counts, answers or coded variables. See `describe_classes`."""
        from ...inference.describing.classes import describe_classes

        return describe_classes(self, convention=convention)

    def _header(self) -> list[str]:
        moved = int((self._codes[0] != self._codes[1]).sum())
        return [
            f"Ward's clustering of the {self._side.noun}s on {plural(self._ncp, 'axis')}",
            f"Call: {self.call}",
            f"{plural(self.k, 'class')} ({self.suggested_k} suggested); consolidation moved "
            f"{plural(moved, self._side.noun)}.",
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
        aside = self.supplementary
        tables = {
            "classes": self.classes,
            "classes_before": self.before.classes,
            "centres_coord": self.centres,
            "members": pd.DataFrame({"class": self.labels, "before": self.before.labels}),
            "typical": self.typical(),
            "merges": self.indices.to_frame(),
        } | ({} if aside is None else {"supplementary": aside.to_frame()})
        return self._with_synonyms(tables)

    def _synonyms(self) -> dict[str, str]:
        return {"labels": "members", "centres": "centres_coord", "indices": "merges"}


def is_clustering(groups: object) -> bool:
    """Whether this is a clustering, or its ``labels``."""
    if isinstance(groups, pd.Series):
        return _CLUSTERED in groups.attrs
    return isinstance(groups, Clustering)
