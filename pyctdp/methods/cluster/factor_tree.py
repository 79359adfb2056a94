"""A hierarchy of the columns or the rows, after Denimal: Cazes (2011), section VII."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import ClassVar, Literal, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError, check_choice, check_count, plural, worded
from ..._frozen import frozen
from ..._options import ensure_fits
from ..._progress import steps
from ..._records import record
from ..._registry import register_method
from ..._sides import Side
from ..._typing import Array, SideName
from ...core.calls import Call, need_bands
from ...core.geometry import Geometry
from ...core.result import Derived, Result
from ...core.selection import Selection, imputation_note, select
from ...engine.axes import NOISE
from ...engine.crossproduct import gram_matrix
from ...engine.partition import Partition, ratio
from ...engine.residual import Residual
from ...table.labels import Labels
from ...table.learned_bands import with_learned_bands
from ...table.table import Table, TableLike, wrap_table
from ..intra import MODELS
from . import clusters

#: A second eigenvalue below this share of the first is rounding: the variables are proportional.
PROPORTIONAL = 1e-14


class Merges(NamedTuple):
    """The tree, with its nodes numbered as in SciPy: the leaves first, then each merge."""

    #: SciPy's format. The height of a merge is the second eigenvalue.
    linkage: Array
    #: For each merge, the loadings of its two branches on their first component.
    loadings: Array
    #: The variance of each leaf, and then that of each merge's first component.
    variances: Array


def _second_eigenvalues(first: Array | float, second: Array, covariance: Array) -> Array:
    """The smaller eigenvalue of 2 x 2 matrices, from their two variances and their covariance."""
    larger = (first + second) / 2 + np.hypot((first - second) / 2, covariance)
    # The determinant over the larger root keeps its digits, where a subtraction would lose them.
    smaller = ratio(first * second - covariance**2, larger)
    return np.where(smaller > PROPORTIONAL * larger, smaller, 0.0)


def merged(products: Array) -> Merges:
    """The tree of the variables that have these inner products."""
    n_leaves = len(products)
    # A variable of little variance is the cheapest partner of nearly every other. So each looks for
    # its partner only among those that began larger, and few must look again after a merge.
    nodes = np.argsort(products.diagonal(), kind="stable")
    variances = np.append(products.diagonal(), np.zeros(n_leaves - 1))
    products = products[np.ix_(nodes, nodes)]
    costs = np.full(products.shape, np.inf)
    for slot in range(n_leaves - 1):
        later = slice(slot + 1, None)
        costs[slot, later] = _second_eigenvalues(
            products[slot, slot], products.diagonal()[later], products[slot, later]
        )
    partners = costs.argmin(axis=1)
    slots = np.arange(n_leaves)
    is_open = np.ones(n_leaves, bool)
    sizes = np.ones(n_leaves)

    linkage = np.empty((n_leaves - 1, 4))
    loadings = np.empty((n_leaves - 1, 2))
    for step in steps("Merges", n_leaves - 1):
        closed = int(costs[slots, partners].argmin())
        kept = partners[closed]
        pair = [kept, closed]
        eigenvalues, vectors = np.linalg.eigh(products[np.ix_(pair, pair)])
        component = vectors[:, 1] * np.sign(vectors[np.abs(vectors[:, 1]).argmax(), 1])
        sizes[kept] += sizes[closed]
        linkage[step] = nodes[kept], nodes[closed], costs[closed, kept], sizes[kept]
        loadings[step] = component
        variances[n_leaves + step] = eigenvalues[1]

        # The first component takes the place of one of the two variables.
        nodes[kept] = n_leaves + step
        products[kept] = products[:, kept] = component @ products[pair]
        products[kept, kept] = eigenvalues[1]
        is_open[closed] = False
        new_costs = _second_eigenvalues(eigenvalues[1], products.diagonal(), products[kept])
        new_costs[~is_open] = np.inf
        costs[closed] = costs[:, closed] = np.inf
        costs[:kept, kept] = new_costs[:kept]
        costs[kept, kept + 1 :] = new_costs[kept + 1 :]

        lost_partner = is_open & (np.isin(partners, pair) | (slots == kept))
        partners[costs[:, kept] < costs[slots, partners]] = kept
        partners[lost_partner] = costs[lost_partner].argmin(axis=1)
    return Merges(linkage, loadings, variances)


def leaf_loadings(merges: Merges, n_classes: int) -> Array:
    """Each leaf's loading on the first component of its class, in the cut into so many classes."""
    n_leaves = len(merges.linkage) + 1
    loadings = np.ones(2 * n_leaves - 1)
    for step in reversed(range(n_leaves - n_classes)):
        branches = merges.linkage[step, :2].astype(int)
        loadings[branches] = loadings[n_leaves + step] * merges.loadings[step]
    return loadings[:n_leaves]


def basis(merges: Merges) -> Array:
    """The leaves' loadings on each merge's contrast, and last on the root's first component."""
    n_leaves = len(merges.linkage) + 1
    vectors = np.zeros((n_leaves, n_leaves))
    tops = np.arange(n_leaves)
    on_top = np.ones(n_leaves)
    for step, (left_loading, right_loading) in enumerate(merges.loadings):
        is_left = tops == merges.linkage[step, 0]
        is_right = tops == merges.linkage[step, 1]
        # The component is (a, b) on the two branches, so the contrast at right angles is (-b, a).
        vectors[is_left, step] = -right_loading * on_top[is_left]
        vectors[is_right, step] = left_loading * on_top[is_right]
        on_top[is_left] *= left_loading
        on_top[is_right] *= right_loading
        tops[is_left | is_right] = n_leaves + step
    vectors[:, -1] = on_top
    return vectors


@record("factor_tree", "selection side model linkage loadings variances k")
@dataclass(frozen=True, eq=False, repr=False)
class FactorTree(Result):
    """A tree of the columns or the rows, and its cut into ``k`` classes.

    The nodes are numbered from 1, in the order of the merges. Each has a first component, which
    stands for its members, and a contrast between its two branches.
    """

    _selection: Selection
    side: SideName
    model: str
    _linkage: Array
    _loadings: Array
    _variances: Array
    k: int

    _plots: ClassVar[dict[str, str]] = {"dendrogram": "dendrogram"}

    @property
    def call(self) -> str:
        """The Python call that gives the result."""
        model = None if self.model == "ca" else self.model
        return Call("factor_tree", side=self.side, k=self.k, model=model)

    @property
    def _merges(self) -> Merges:
        return Merges(self._linkage, self._loadings, self._variances)

    @property
    def _members(self) -> Labels:
        return self._selection.table.sides[Side.named(self.side)]

    @property
    def _node_numbers(self) -> pd.Index:
        return pd.RangeIndex(1, len(self._members), name="node")

    @property
    def total_inertia(self) -> float:
        """The inertia of the table about its model: the heights, plus the root's variance."""
        return float(self._variances[: len(self._members)].sum())

    @property
    def linkage(self) -> Array:
        """The tree in SciPy's format."""
        return self._linkage.copy()

    @frozen
    def nodes(self) -> pd.DataFrame:
        """Each node's two branches, its size, its ``height`` and its ``variance``.

        The height is the variance of the contrast, which the merge loses. ``variance`` is that of
        the first component. ``opposed`` says whether the two branches vary in opposite directions.
        """
        names = [worded(label) for label in self._members.index]
        names += [f"node {number}" for number in self._node_numbers]
        left, right = np.array(names, object)[self._linkage[:, :2].astype(int).T]
        columns = {
            "left": left,
            "right": right,
            "size": self._linkage[:, 3].astype(int),
            "height": self._linkage[:, 2],
            "percent": 100 * self._linkage[:, 2] / self.total_inertia,
            "variance": self._variances[len(self._members) :],
            "opposed": self._loadings.prod(axis=1) < 0,
        }
        return pd.DataFrame(columns, self._node_numbers, copy=True)

    def _classes(self) -> tuple[Partition, Array]:
        """The members' classes, and the top node of each class."""
        codes, tops = pd.factorize(clusters.cut(self._linkage, self.k))
        return Partition(codes, self.k), tops

    @frozen
    def members(self) -> pd.DataFrame:
        """Each member's ``class``, its ``loading`` on the class's component, and that ``sign``.

        Two members of opposite signs vary in opposite directions.
        """
        classes = self._classes()[0]
        loadings = leaf_loadings(self._merges, self.k)
        for places in classes.members():  # The largest loading of a class is positive.
            loadings[places] *= np.sign(loadings[places][np.abs(loadings[places]).argmax()])
        columns = {
            "class": classes.codes + 1,
            "sign": np.where(loadings < 0, -1, 1),
            "loading": loadings,
        }
        return pd.DataFrame(columns, self._members.index)

    @property
    def labels(self) -> pd.Series:
        """Each member's class, numbered from 1."""
        return self.members["class"]

    @frozen
    def classes(self) -> pd.DataFrame:
        """Each class's size and inertia, and the ``variance`` of the component that sums it up."""
        classes, tops = self._classes()
        columns = {
            "size": classes.sizes,
            "inertia": classes.sums(self._variances[: len(self._members)]),
            "variance": self._variances[tops],
        }
        return pd.DataFrame(columns, pd.RangeIndex(1, self.k + 1, name="class"))

    @frozen
    def contrasts(self) -> pd.DataFrame:
        """The members' loadings on each node's contrast, and on the component of the "root".

        The columns are an orthonormal basis. A node's column is zero outside its members.
        """
        names = pd.Index([*map("node {}".format, self._node_numbers), "root"], name="contrast")
        return pd.DataFrame(basis(self._merges), self._members.index, names)

    @frozen
    def scores(self) -> pd.DataFrame:
        """The points of the other side on the `contrasts`. A node's variance is its height."""
        other = Side.named(self.side).other
        ensure_fits("The scores on every contrast", *self._selection.table.shape)
        geometry = Geometry(self._selection, MODELS[self.model])
        contrasts = self.contrasts
        values = geometry.operator(other).dot(contrasts.to_numpy())
        values /= np.sqrt(geometry.weights[other])[:, None]
        return pd.DataFrame(values, self._selection.table.sides[other].index, contrasts.columns)

    def cut(self, k: int) -> FactorTree:
        """The same tree, cut into ``k`` classes."""
        return replace(self, k=check_count("k", k, 1, len(self._members)))

    def as_bands(self) -> Table:
        """The table with the classes as bands, for a further analysis but not for a test."""
        classes = self.labels.reset_index(drop=True).map("class {}".format)
        bands = Side.named(self.side).pair(classes, None)
        return wrap_table(with_learned_bands(self._selection.table, *bands))

    def _header(self) -> list[str]:
        on_model = "" if self.model == "ca" else f", on the {self.model} model"
        share = self.classes["variance"].sum() / self.total_inertia
        return [
            f"Factor tree of the {Side.named(self.side).noun}s{on_model}",
            f"Call: {self.call}",
            *self._selection.notes(),
            *filter(None, [imputation_note(self._selection)]),
            f"Total inertia: {self.total_inertia:.4g}. The components of "
            f"{plural(self.k, 'class')} keep {share:.1%} of it.",
        ]

    def _percent_notes(self) -> list[str]:
        return ["percent is the height of a node, in percent of the total inertia."]

    def _sections(self, ncp: int) -> dict[str, pd.DataFrame]:
        return {"Classes": self.classes, "Members": self.members, "Last merges": self.nodes[::-1]}

    def _derived_tables(self) -> dict[str, Derived]:
        n_rows, n_cols = self._selection.table.shape
        return {
            "contrasts": Derived(len(self._members) ** 2, lambda: self.contrasts),
            "scores": Derived(n_rows * n_cols, lambda: self.scores),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result's tables, by name: what the exports write."""
        tables = {"nodes": self.nodes, "members": self.members, "classes": self.classes}
        return tables | self._short_derived_tables()


@register_method()
def factor_tree(
    table: TableLike,
    side: SideName = "cols",
    *,
    k: int | None = None,
    model: Literal["ca", "col_bands", "row_bands", "ica", "ibca"] = "ca",
) -> FactorTree:
    """A hierarchy of the columns, in which each class is summed up by one factor.

    Each column is a variable: its standardised residuals. The two classes whose second eigenvalue
    is least are merged, and their first component stands for them from then on. So two columns
    that vary in opposite directions are merged too, with opposite signs.

    The method is reconstructed from Cazes's account of Denimal's. Denimal's pruning of the tree is
    not part of it.

    Parameters
    ----------
    table : Table, or anything that Table takes
        The counts.
    side : "cols" or "rows"
        The points to classify.
    k : int, optional
        The number of classes of the cut. By default it is chosen as in `cluster`, from the heights.
    model : "ca", "col_bands", "row_bands", "ica" or "ibca"
        The residuals to classify: those of `ca`, of `intra_ca`, of `ica` or of `ibca`.

    Returns
    -------
    FactorTree
        The nodes and their contrasts, and each member's class and sign.

    References
    ----------
    Cazes (2011).

    Examples
    --------
    >>> tree = ctdp.factor_tree(ctdp.datasets.brands(), k=3)
    >>> kept = tree.nodes["height"].sum() + tree.nodes["variance"].iloc[-1]
    >>> bool(np.isclose(kept, ctdp.ca(ctdp.datasets.brands()).total_inertia))
    True
    """
    members = Side.named(side)
    check_choice("model", model, MODELS)
    selection = select(table)
    if model in ("row_bands", "col_bands"):
        need_bands(selection.table, Side.of_bands(model, "model"), f"factor_tree(model={model!r})")
    n_members = selection.table.shape[members]
    if k is not None:
        k = check_count("k", k, 1, n_members)
    remedy = f"Classify fewer {members.noun}s"
    ensure_fits(
        f"The distances between the {members.noun}s", 3, n_members, n_members, remedy=remedy
    )

    z = Geometry(selection, MODELS[model]).operator(members.other)
    if isinstance(z, Residual):
        products = gram_matrix(z).matrix
    else:  # The other side is the shorter one, so the table is no larger than the products.
        residuals = z.dense()
        products = residuals.T @ residuals
    if n_members < 2 or products.trace() <= (NOISE * z.scale) ** 2:
        raise InputError(
            "The table equals its model, so there is nothing to classify. Try another model."
        )
    merges = merged(products)
    k = k or clusters.suggested_classes(merges.linkage)
    return FactorTree(selection, members.key, model, *merges, k)
