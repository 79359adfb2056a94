"""Clustering on the axes of an analysis."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..._errors import InputError, check_count, check_flag
from ..._sides import Side
from ..._typing import Seed, SideName
from ...core.analysis import need_axes
from ...core.calls import Call, seed_number
from ...core.factor_result import FactorResult
from ...engine.partition import Partition
from . import clusters
from .result import Clustering

#: Over this many points, Ward's method starts from classes of k-means, as in FactoClass.
MOST_FOR_WARD = 5000
#: The number of those classes.
FIRST_STAGE = 1000


def cluster(
    result: FactorResult,
    k: int | None = None,
    *,
    side: SideName = "rows",
    ncp: int = 5,
    consolidate: bool | None = None,
    contiguous: bool = False,
    first_stage: int | None = None,
    seed: Seed = 0,
) -> Clustering:
    """Classes of the rows or columns: Ward's method under their masses, then weighted k-means.

    Merging a and b costs ``m_a m_b / (m_a + m_b) d^2(a, b)`` of inertia. This is FactoClass's
    strategy (Pardo and Del Campo 2007).

    Parameters
    ----------
    result : Analysis or TaxicabAnalysis
        The axes that the points are clustered on.
    k : int, optional
        The number of classes. By default it is the one from 2 to 10 at which the within inertia
        falls by the largest factor.
    side : "rows" or "cols"
        The points to cluster.
    ncp : int
        The number of axes used, or as many as the result has.
    consolidate : bool, optional
        Whether k-means may move points between Ward's classes. It does, unless ``contiguous``.
    contiguous : bool
        Merge only neighbours in the table's order. If that is time, the classes are periods.
    first_stage : int, optional
        Run Ward on this many k-means classes, and not on the points. By default 1,000 when there
        are over 5,000 points.
    seed : int, Generator or None
        For the first stage.

    Returns
    -------
    Clustering
        Each point's class, with the tree and the classes' aids.

    References
    ----------
    Ward (1963); Pardo and Del Campo (2007); Grimm (1987).

    Examples
    --------
    >>> res = ctdp.ca(ctdp.datasets.schools(), row_sup=["Chocó"])
    >>> ctdp.cluster(res, k=4).classes["size"].tolist()
    [1, 9, 12, 6]
    """
    seed = seed_number(seed)
    clustered = Side.named(side)
    need_axes(result, FactorResult, "cluster")
    check_flag("contiguous", contiguous)
    if contiguous and (consolidate or first_stage is not None):
        raise InputError(
            "k-means would break the runs of contiguous=True. Leave consolidate= and first_stage= "
            "out."
        )
    consolidate = not contiguous if consolidate is None else consolidate
    points = result._subjects(clustered).points
    count = min(check_count("ncp", ncp), result.ncp)
    coord = np.ascontiguousarray(points.coord.to_numpy()[:, :count])
    mass = points.mass.to_numpy()
    if first_stage is None:
        stage = FIRST_STAGE if len(mass) > MOST_FOR_WARD and not contiguous else len(mass)
    else:
        stage = check_count("first_stage", first_stage, 2)
    # Ward's method is slow on many points, so k-means may first gather them into small classes.
    leaves = Partition(np.arange(len(mass)), len(mass))
    if check_count("first_stage", stage, 2) < len(mass):
        leaves = clusters.first_stage(coord, mass, stage, seed)
    centres = leaves.means(coord, mass)
    merge = clusters.contiguous_ward if contiguous else clusters.ward
    linkage = merge(centres, leaves.sums(mass))
    distinct = clusters.n_distinct(linkage)
    inside_leaves = mass @ ((coord - centres[leaves.codes]) ** 2).sum(axis=1)
    suggested = clusters.suggested_classes(linkage, inside_leaves)
    classes = suggested if k is None else check_count("k", k)
    if classes > distinct:
        raise InputError(
            f"k={k} is more than the {distinct} distinct points. Ask for fewer classes."
        )
    before = Partition(pd.factorize(clusters.cut(linkage, classes)[leaves.codes])[0], classes)
    if consolidate:
        after = clusters.consolidated(coord, mass, before, len(mass) > MOST_FOR_WARD)
    else:
        after = before
    call = Call.of(
        cluster, locals(), k=classes, consolidate=None if consolidate or contiguous else False
    )
    codes = before.codes, after.codes
    return Clustering(call, result, suggested, clustered.key, count, linkage, codes, leaves.codes)
