"""The labels of one side of a table, and the bands that they fall into."""

from __future__ import annotations

import difflib
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, LabelError, listing, show
from .._sides import Side
from .._typing import Array
from ..engine.partition import Partition
from .variables.pairing import DEFAULT_POINT_NAMES, RowIndex, pair

#: The names given to unnamed factors: the band's, then the point's.
DEFAULT_NAMES = {"row": ("row_band", "row"), "column": ("col_band", "column")}
#: The label of the one band of a side that has none.
WHOLE = "all"


@dataclass(frozen=True, eq=False)
class Labels:
    """Rows or columns. With several levels in ``index``, the first is the band."""

    index: pd.Index
    #: Whether the data had no labels, so that these are only numbers that we gave them.
    invented: bool = False

    def __len__(self) -> int:
        return len(self.index)

    @property
    def lines(self) -> RowIndex:
        return RowIndex(self.index, self.invented)

    @property
    def as_given(self) -> RowIndex:
        """The labels as those of further data: without a name that we gave their factor."""
        names = [None if name in DEFAULT_POINT_NAMES else name for name in self.names]
        return RowIndex(self.index.set_names(names), self.invented)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.index.names)

    @property
    def banded(self) -> bool:
        return bool(self.index.nlevels > 1)

    def factor(self, name: str) -> tuple[Array, pd.Index]:
        """A factor's codes and categories: in their own order, or else as they first appear."""
        if not self.banded:
            return np.arange(len(self)), self.index
        level = self.names.index(name)
        level_codes = self.index.codes[level]
        categories = self.index.levels[level]
        if isinstance(categories, pd.CategoricalIndex):
            codes, used = pd.factorize(categories.codes[level_codes], sort=True)
            return codes, categories.categories[used].rename(name)
        starts = np.flatnonzero(
            np.r_[True, level_codes[1:] != level_codes[:-1]][: len(level_codes)]
        )
        codes, used = pd.factorize(level_codes[starts])  # Bands come in long runs.
        codes = codes.repeat(np.diff(starts, append=len(level_codes)))
        return codes, self.index.levels[level].take(used).rename(name)

    @cached_property
    def _bands(self) -> tuple[Partition, pd.Index]:
        if not self.banded:
            return Partition.single(len(self)), pd.Index([WHOLE], name="band")
        codes, labels = self.factor(self.names[0])
        return Partition(codes, len(labels)), labels

    @property
    def partition(self) -> Partition:
        return self._bands[0]

    @property
    def bands(self) -> pd.Index:
        return self._bands[1]

    @property
    def points(self) -> pd.Index:
        """The labels without their band."""
        if self.banded:
            return self.index.droplevel(0)
        return self.index

    @property
    def nested(self) -> bool:
        """Whether no label occurs in two bands."""
        return bool(self.points.is_unique)

    @property
    def spoken(self) -> pd.Index:
        """The labels for people: with their bands only where those tell them apart."""
        if self.nested and self.names[0] != "variable":
            return self.points
        return self.index

    @classmethod
    def of(cls, index: pd.Index, invented: bool = False) -> Labels:
        """The labels that a selection left."""
        if isinstance(index, pd.MultiIndex):
            index = index.remove_unused_levels()
        return cls(index, invented)

    def renamed(self, names: Sequence[str]) -> Labels:
        return Labels(self.index.set_names(names), self.invented)

    def take(self, positions: Array | None) -> Labels:
        if positions is None:
            return self
        return Labels.of(self.index[positions], self.invented)

    @property
    def band_sizes(self) -> pd.Series:
        return pd.Series(self.partition.sizes, self.bands, name="size", copy=True)

    def group(self, names: Sequence[str]) -> tuple[Partition, Labels]:
        """Bring together the points that agree on these factors."""
        codes, index = combine([self.factor(name) for name in names], len(self))
        return Partition(codes, len(index)), Labels(index)

    def locate(self, labels: Any, noun: str) -> Array:
        """The positions of points given by label, by (band, label), or by band; or by a mask."""
        mask = mask_in(labels, len(self))
        if isinstance(mask, pd.Series):
            return np.flatnonzero(
                mask.to_numpy()[pair(self.lines, RowIndex(mask.index), "the mask")]
            )
        if mask is not None:
            unlabelled = RowIndex(pd.RangeIndex(len(mask)), invented=True)
            return np.flatnonzero(mask[pair(self.lines, unlabelled, "the mask")])
        if isinstance(labels, Mapping):
            raise InputError(
                f"A dictionary can choose {noun}s only by mapping each label to True or False. "
                "Give that, or a list of labels."
            )
        wanted = as_list(labels)
        if isinstance(labels, tuple) and self.banded and self._has(labels):
            wanted = [labels]
        places = [self._locate(label, noun) for label in wanted]
        return pd.unique(np.concatenate([np.empty(0, np.intp), *places]))

    def locate_everywhere(self, labels: Any, noun: str) -> Array:
        """As `locate`, but a label that several bands have stands for all those points."""
        wanted = []
        for label in category_list(labels) or ():
            is_shared = (
                not isinstance(label, tuple | list) and len(_matches(self._flat_points, label)) > 1
            )
            wanted += list(self.index[_matches(self._flat_points, label)]) if is_shared else [label]
        return self.locate(wanted, noun)

    def _has(self, label: tuple) -> bool:
        return len(label) == self.index.nlevels and label in self.index

    def _locate(self, label: Any, noun: str) -> Array:
        if isinstance(label, list):
            label = tuple(label)
        if isinstance(label, tuple) and self.banded and self._has(label):
            return np.atleast_1d(np.arange(len(self))[self.index.get_loc(label)])
        points = _matches(self._flat_points, label)
        members = np.empty(0, np.intp)
        if self.banded and len(band := _matches(self.bands, label)):
            members = np.flatnonzero(self.partition.codes == band[0])
        if len(points) > 1:
            raise LabelError(
                f"The {noun} label {show(label)} is ambiguous: it occurs in the bands "
                f"{listing(self.bands[self.partition.codes[points]])}. "
                f"Give (band, label), such as {show(self.index[points[0]])}."
            )
        if len(points) and len(members) and not np.array_equal(points, members):
            raise LabelError(
                f"{show(label)} is ambiguous: it names both a {noun} and a band. "
                f"Give (band, label) pairs, such as {show(self.index[points[0]])}."
            )
        if not len(points) and not len(members):
            raise unknown(label, f"{noun} or {noun} band" if self.banded else noun, self.points)
        return points if len(points) else members

    @cached_property
    def _flat_points(self) -> pd.Index:
        return self.points.to_flat_index()


def mask_in(given: Any, *lengths: int) -> pd.Series | Array | None:
    """The mask that was given, as a Series if it has labels; None if labels were given instead.

    Zeros and ones are a mask if there are as many as one of ``lengths``, and more than two.
    """
    if isinstance(given, xr.DataArray) and given.ndim == 1:
        given = given.to_series() if given.indexes else given.to_numpy()
    elif isinstance(given, pd.DataFrame) and given.shape[1] == 1:
        given = given.iloc[:, 0]
    elif isinstance(given, Mapping):
        given = pd.Series(list(given.values()), pd.Index(list(given)), dtype=object)
    if isinstance(given, Iterator) or len(getattr(given, "shape", ())) > 1:
        return None
    values = as_list(given)
    is_missing = [value is None or value is pd.NA or value is np.nan for value in values]
    known = [value for value, lacks in zip(values, is_missing, strict=True) if not lacks]
    is_boolean = all(isinstance(value, bool | np.bool_) for value in known)
    may_be_dummy = len(values) > 2 and len(values) in lengths
    is_dummy = may_be_dummy and all(isinstance(value, Real) and value in (0, 1) for value in known)
    if not known or not (is_boolean or is_dummy):
        return None
    if any(is_missing):
        raise InputError(
            f"The mask has a missing value at position {is_missing.index(True)}. Give True or "
            "False."
        )
    mask = np.array(values, bool)
    return pd.Series(mask, given.index) if isinstance(given, pd.Series) else mask


def _matches(index: pd.Index, label: Any) -> Array:
    key = np.empty(1, dtype=object)
    key[0] = label
    places = index.get_indexer_for(pd.Index(key, tupleize_cols=False))
    return np.asarray(places[places >= 0])


def category_list(categories: Any) -> list[Any] | None:
    """Categories as a list. A tuple of plain labels is one (variable, category)."""
    if categories is None:
        return None
    if isinstance(categories, tuple) and not any(isinstance(item, tuple) for item in categories):
        return [categories]
    return as_list(categories)


def as_list(labels: Any) -> list[Any]:
    """One label or several, as a list."""
    if labels is None:
        return []
    if hasattr(labels, "to_pylist"):  # Arrow iterates over scalars of its own.
        return list(labels.to_pylist())
    if isinstance(labels, xr.DataArray):  # So does xarray.
        return list(np.ravel(labels).tolist())
    if isinstance(labels, Iterable) and not isinstance(labels, str):
        return list(labels)
    return [labels]


def unknown(label: Any, noun: str, known: Iterable[Any]) -> LabelError:
    """The error for a label that is not among ``known``, with the nearest one."""
    labels = list(dict.fromkeys(known))
    texts = {str(one): one for one in labels[:5000]}
    near = difflib.get_close_matches(str(label), texts, n=1)
    if near:
        hint = f"Did you mean {show(texts[near[0]])}?"
    else:
        hint = f"Use one of {listing(labels)}."
    return LabelError(f"There is no {noun} {show(label)}. {hint}")


def combine(factors: Sequence[tuple[Array, pd.Index]], length: int) -> tuple[Array, pd.Index]:
    """Code the combinations that occur, ordered by the first factor, then by the next."""
    if not factors:
        return np.zeros(length, np.intp), pd.Index([WHOLE])
    if len(factors) == 1:
        used = np.bincount(factors[0][0], minlength=len(factors[0][1])) > 0
        if used.all():
            codes = factors[0][0]
        else:
            codes = (used.cumsum() - 1)[factors[0][0]]
        return codes.astype(np.intp, copy=False), factors[0][1][used]
    codes = np.zeros(length, np.int64)
    for factor_codes, labels in factors:
        codes = pd.factorize(codes * len(labels) + factor_codes, sort=True)[0]
    example = np.empty(codes.max(initial=-1) + 1, np.intp)
    example[codes] = np.arange(length)
    index = pd.MultiIndex(
        levels=[labels for _, labels in factors],
        codes=[factor_codes[example] for factor_codes, _ in factors],
        names=[labels.name for _, labels in factors],
        verify_integrity=False,
    )
    return codes, index.remove_unused_levels()


def make_labels(index: pd.Index, side: Side, invented: bool = False) -> Labels:
    """Check the labels, and name their factors."""
    noun = side.noun
    if index.nlevels == 1:
        index = index.get_level_values(0)
    index = plain_index(index, noun)
    if _repeats(index):
        raise LabelError(
            f"The {noun} label {listing(index[index.duplicated()].unique())} is repeated. Give "
            f"each {noun} its own label or its own band, or add the repeats together."
        )
    band, point = DEFAULT_NAMES[noun]
    defaults = [band, point, *(f"{point}_{n}" for n in range(2, index.nlevels))]
    defaults = defaults if index.nlevels > 1 else [point]
    names = [d if n is None else str(n) for n, d in zip(index.names, defaults, strict=True)]
    return Labels(index.set_names(names), invented)


def _repeats(index: pd.Index) -> bool:
    """``index.has_duplicates``, which is slow on Arrow's text and on many levels."""
    if not isinstance(index, pd.MultiIndex):
        if index.dtype != "str":
            return index.has_duplicates
        return len(index.array.unique()) < len(index)
    return not (index.codes[-1][1:] > index.codes[-1][:-1]).all() and index.has_duplicates


def _needs_order(bands: pd.Index, codes: Array) -> bool:
    """Whether the bands have an order of their own, which their points do not follow."""
    if not isinstance(bands, pd.CategoricalIndex):
        return False
    # astype("category") sorts its categories, so only another order was surely meant.
    is_meant = bands.ordered or not bands.categories.is_monotonic_increasing
    return bool(is_meant and (np.diff(bands.codes[codes]) < 0).any())


def plain_index(index: pd.Index, noun: str) -> pd.Index:
    """Labels that are complete, and not categorical: unused categories would stay behind.

    Only bands that need it to keep their order stay categorical.
    """
    if isinstance(index, pd.MultiIndex):
        missing = np.any([codes < 0 for codes in index.codes], axis=0)
        levels = [plain_index(level, noun) for level in index.levels]
        if _needs_order(index.levels[0], index.codes[0]):
            levels[0] = index.levels[0].as_ordered()
        index = index.set_levels(levels, verify_integrity=False)
    else:
        missing = index.isna()
        if isinstance(index, pd.CategoricalIndex) and not missing.any():
            index = pd.Index(np.asarray(index), name=index.name)
    if missing.any():
        raise LabelError(
            f"The {noun} at position {np.argmax(missing)} has a missing label. Give it one; if "
            "the label is the text NA, read the file with read_table."
        )
    return index


def free_name(name: str, taken: Collection[Hashable]) -> str:
    """The name, with as many underscores as set it apart."""
    while name in taken:
        name += "_"
    return name
