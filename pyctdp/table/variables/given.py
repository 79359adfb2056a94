"""The way in for constraints, answers, weights, classes, bands and colours."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from ..._errors import InputError, LabelError, listing, show, warn
from ..._typing import Array
from ..foreign import is_path
from ..labels import Labels, as_list, unknown
from . import kinds
from .containers import Contents, unpack
from .non_answers import FEWEST_ROWS, from_indicators, is_identifier
from .pairing import RowIndex, by_label, missing_rows, pair, shares_labels

#: The key of `DataFrame.attrs` that marks an index as our own numbering.
_INVENTED = "pyctdp_invented_labels"


@dataclass(frozen=True, eq=False)
class Variables:
    """Variables with a row for each point. Choose and type them, then pair them with points."""

    contents: Contents
    #: What to call them in a message.
    what: str
    #: Whether the labels came from a column of numbers, which a formula may still name.
    has_numeric_key: bool = False

    @classmethod
    def of(cls, data: Any, what: str = "the data", points: Labels | None = None) -> Variables:
        """Take them in. If they have no index, a column that names the ``points`` becomes it."""
        if isinstance(data, Variables):
            return data
        contents = unpack(data, what)
        if (
            isinstance(data, pd.DataFrame) and row_index_of(data).invented
        ):  # It has been here before.
            contents = replace(contents, labelled=False)
        frame = contents.frame.set_axis(contents.frame.columns.to_flat_index(), axis=1)
        if frame.columns.has_duplicates:
            repeated = frame.columns[frame.columns.duplicated()]
            raise LabelError(f"The variable {listing(repeated)} is repeated. Rename one.")
        variables = cls(replace(contents, frame=frame), what)
        return variables._with_labels(data, points)

    @property
    def frame(self) -> pd.DataFrame:
        """The variables, in their own order. `row_index_of` tells whether they had labels."""
        return relabelled(self.contents.frame, Labels(*self.lines))

    @property
    def lines(self) -> RowIndex:
        return RowIndex(self.contents.frame.index, invented=not self.contents.labelled)

    @property
    def names(self) -> list[Any]:
        return list(self.contents.frame.columns)

    @property
    def is_imputed(self) -> pd.DataFrame:
        """Which values were imputed, in the variables that have any."""
        masks = self.contents.imputed
        names = [name for name in self.names if name in masks and masks[name].any()]
        return pd.DataFrame({name: masks[name] for name in names})

    def named(self, names: Any) -> list[Any]:
        """The variables that go by these names. Under a header of two levels, either will do."""
        known = self.names
        known_set = set(known)
        if isinstance(names, tuple) and names in known_set:
            return [names]
        chosen = []
        for name in as_list(names):
            if name in known_set:
                chosen.append(name)
                continue
            layered = [one for one in known if isinstance(one, tuple)]
            matches = [one for one in layered if one[0] == name]
            matches = matches or [one for one in layered if name in one[1:]]
            if not matches:
                raise unknown(name, "variable", known)
            chosen += matches
        return chosen

    def with_key(self) -> Variables:
        """With the numbers that label the rows as a variable too, as a year may be."""
        frame = self.contents.frame
        if not self.has_numeric_key:
            return self
        return self._holding(frame.reset_index().set_axis(frame.index))

    def only(self, names: Iterable[Any]) -> Variables:
        """Some of the variables, in this order."""
        frame = self.contents.frame
        wanted = pd.Index(list(names), dtype=object, tupleize_cols=False)
        return self._holding(frame.iloc[:, frame.columns.get_indexer(wanted)])

    def with_numbers(self, names: Iterable[Any] | None = None) -> Variables:
        """With these variables as numbers, and the others as they came. None means all."""
        if names is None:
            names = self.names
        return self._converted(dict.fromkeys(names, True))

    def typed(self, numbers: Iterable[Any] = (), categories: Iterable[Any] = ()) -> Variables:
        """With each variable as a number or a category: as named here, or else by its values."""
        is_number = dict.fromkeys(numbers, True) | dict.fromkeys(categories, False)
        for name, column in self.contents.frame.items():
            if name not in is_number:
                is_number[name] = self._holds_numbers(column)
        return self._converted(is_number)

    def as_answers(self, but: Collection[Any] = ()) -> Variables:
        """With all the variables but these as checked categories, one column for each question."""
        frame = self.contents.frame
        questions = from_indicators(frame.drop(columns=list(but)))
        for _, column in questions.items():
            has_bare_codes = self._has_bare_codes(column)
            kinds.check_categories(column.astype(object) if has_bare_codes else column)
        if len(questions.columns) + len(set(but)) < len(frame.columns):
            frame = pd.concat([questions, frame[list(dict.fromkeys(but))]], axis=1)
        return self._holding(frame).respelled(questions.columns)

    def respelled(self, names: Iterable[Any]) -> Variables:
        """With each category of these variables spelled one way."""
        frame = self.contents.frame.copy(deep=False)
        for name in names:
            frame.isetitem(self.names.index(name), kinds.respelled(frame[name]))
        return self._holding(frame)

    def identifiers(self, but: Iterable[Any] = ()) -> list[Any]:
        """The columns that only name the rows. One that stands alone was given for its values."""
        frame = self.contents.frame
        named = set(but)
        found = [name for name in self.names if name not in named and is_identifier(frame[name])]
        return found if len(found) < len(self.names) else []

    def without_identifiers(self) -> Variables:
        """For variables that are paired with points, which have their own labels."""
        identifiers = self.identifiers()
        if not identifiers:
            return self
        warn(
            f"In {self.what}, the column {listing(identifiers)} names the rows, and is no variable."
        )
        return self.only(name for name in self.names if name not in identifiers)

    def under_identifiers(self, but: Iterable[Any] = ()) -> Variables:
        """For individuals: an identifier becomes their label, unless they have one already."""
        identifiers = self.identifiers(but)
        if not identifiers:
            return self
        warn(f"The column {listing(identifiers)} names the rows, and is no variable.")
        frame = self.contents.frame
        index = frame.index
        is_numbered = index.names == [None] and index.inferred_type == "integer"
        if is_numbered or not self.contents.labelled:
            frame = frame.set_index(identifiers[0], drop=False)
        frame = frame.drop(columns=identifiers)
        return replace(self, contents=replace(self.contents, frame=frame, labelled=True))

    def on(self, points: Labels, whole: pd.Index | None = None) -> pd.DataFrame:
        """The row of each point, under its label. See `pair` for ``whole``."""
        positions = by_label(points.index, self.lines.index) if self.has_numeric_key else None
        if positions is None:
            positions = pair(points.lines, self.lines, self.what, whole)
        return relabelled(self.contents.frame.iloc[positions], points)

    def _holding(self, frame: pd.DataFrame) -> Variables:
        return replace(self, contents=replace(self.contents, frame=frame))

    def _has_bare_codes(self, column: pd.Series) -> bool:
        """Whether a survey's file has labels for only some of the variable's values."""
        if column.name not in self.contents.codes:
            return False
        return not all(isinstance(name, str) for name in column.dropna().unique())

    def _holds_numbers(self, column: pd.Series) -> bool:
        if not self._has_bare_codes(column):
            return kinds.holds_numbers(column, self.contents.is_text, self.contents.decimal)
        warn(
            f"In {self.what}, the variable {show(column.name)} has labels for only some of its "
            "values, and was taken for a number. If it holds categories, give read_records(path) "
            "in place of the path."
        )
        return True

    def _converted(self, is_number: Mapping[Any, bool]) -> Variables:
        frame = self.contents.frame.copy(deep=False)
        for position, (name, column) in enumerate(self.contents.frame.items()):
            if name not in is_number:
                continue
            if is_number[name]:
                converted = self._as_number(column)
            else:
                converted = _as_category(column)
            if converted is not column:
                frame.isetitem(position, converted)
        return self._holding(frame)

    def _as_number(self, column: pd.Series) -> Any:
        if column.dtype.kind in "iu" or isinstance(column.dtype, pd.SparseDtype):
            return column
        if column.name in self.contents.codes:
            column = self.contents.codes[column.name]
        values = kinds.numbers(column, self.contents.decimal)
        is_finite = np.isfinite(values)
        if is_finite.any() and kinds.is_constant(values):
            # Standardising would blow up what rounding has left.
            return np.where(is_finite, values[is_finite][0], values)
        return column if column.dtype == np.float64 else values

    def _with_labels(self, data: Any, points: Labels | None) -> Variables:
        """Files and the frames of most libraries keep their labels in a column."""
        frame = self.contents.frame
        merely_numbered = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
        if frame.shape[1] < 2 or (self.contents.labelled and not merely_numbered):
            return self
        if not self.contents.labelled and self.names[0] == "":  # The row names of a CSV file.
            frame = frame.set_index("").rename_axis(None)
            return replace(self, contents=replace(self.contents, frame=frame, labelled=True))
        key = []
        if points is not None and not points.invented:
            key = _key_columns(frame, points.index) or self._matching_column(points, is_path(data))
        can_have_index = isinstance(data, pd.DataFrame | Mapping | np.ndarray | list | tuple)
        may_start_with_names = not (key or can_have_index or self.contents.labelled)
        if may_start_with_names and self._starts_with_names():
            key = self.names[:1]
        if not key:
            return self
        is_numeric = len(key) == 1 and not np.isnan(_as_floats(frame[key[0]])).any()
        if is_numeric and not is_path(data):  # Such as the year, which may be meant as both.
            warn(
                f"In {self.what}, the column {show(key[0])} holds the table's labels, so it pairs "
                "the rows and is no variable. To have it as both, give set_index(..., drop=False)."
            )
        contents = replace(self.contents, frame=frame.set_index(key), labelled=True)
        return replace(self, contents=contents, has_numeric_key=is_numeric)

    def _matching_column(self, points: Labels, is_file: bool) -> list[Any]:
        """The column that holds the points' labels, be they numbers or text; or none."""
        # Beside pandas' own numbering, a column of the same numbers is more likely a rank.
        may_be_rank = not is_file and points.index.equals(pd.RangeIndex(len(points)))
        for position, (name, column) in enumerate(self.contents.frame.items()):
            # The first column may also have rows that the table has lost, or set aside.
            is_long_enough = len(column) == len(points) or not position
            if may_be_rank or not is_long_enough or not column.iloc[:FEWEST_ROWS].is_unique:
                continue
            if not column.hasnans and by_label(points.index, pd.Index(column)) is not None:
                return [name]
        return []

    def _starts_with_names(self) -> bool:
        first = self.contents.frame.iloc[:, 0]
        return is_identifier(first) and bool(np.isnan(_as_floats(first)).any())


def _as_floats(column: pd.Series) -> Array:
    """The column's numbers, with NaN for all else."""
    if column.dtype.kind in "mM":
        return np.zeros(len(column))
    return pd.to_numeric(column.astype(object), errors="coerce").to_numpy(float, na_value=np.nan)


def _key_columns(frame: pd.DataFrame, points: pd.Index) -> list[Any]:
    """The columns that hold the points' labels: those named as their factors, or else the first."""
    factors = list(points.names)
    first = list(frame.columns[:1])
    for names in (factors, factors[-1:], first):
        if not set(names) < set(frame.columns) or frame[names].isna().any(axis=None):
            continue
        labels = frame.set_index(names).index
        if names != factors and names != factors[-1:]:
            # Any count or rank may happen to equal numbered labels.
            if (
                labels.inferred_type != "string"
                or not labels.is_unique
                or labels.str.isdigit().all()
            ):
                continue
        elif len(names) < len(factors) and not points.get_level_values(-1).is_unique:
            continue
        if shares_labels(points, labels):
            return names
    return []


def _as_category(column: pd.Series) -> pd.Series:
    """Numbers that are to be categories become categorical. Text is a category already."""
    if not kinds.is_number(column):
        return kinds.respelled(column)
    is_whole = not (column.dropna() % 1).any()
    return (column.astype("Int64") if is_whole else column).astype("category")


def typed_frame(data: Any) -> pd.DataFrame:
    """Variables as numbers and categoricals, which `Variables` will then leave as they are."""
    return confirmed(Variables.of(data).under_identifiers().typed().frame)


def confirmed(frame: pd.DataFrame) -> pd.DataFrame:
    """Typed variables with their categories made explicit, so that no notice is given twice."""
    return frame.astype({name: "category" for name in frame if frame[name].dtype.kind == "O"})


def relabelled(frame: pd.DataFrame, labels: Labels) -> pd.DataFrame:
    """The frame under these labels. It remembers whether they are invented."""
    frame = frame.set_axis(labels.index)
    frame.attrs = {_INVENTED: True} if labels.invented else {}
    return frame


def row_index_of(frame: pd.DataFrame) -> RowIndex:
    """The labels of a frame that `Variables` has read."""
    return RowIndex(frame.index, invented=_INVENTED in frame.attrs)


def single(data: Any, what: str, points: Labels | None = None) -> Variables:
    """One variable, which may also come as a mapping from the points' labels."""
    if is_lookup(data):
        data = pd.Series(list(data.values()), pd.Index(list(data)))
        if points is not None:  # The keys are labels, even where they look like row numbers.
            positions = by_label(points.index, data.index)
            if positions is None:
                raise missing_rows(points.index, data.index, what)
            data = data.iloc[positions].set_axis(points.index)
    variables = Variables.of(data, what, points)
    if len(variables.names) > 1 and variables.lines.index.name in variables.names:
        variables = variables.only(n for n in variables.names if n != variables.lines.index.name)
    if len(variables.names) > 1:
        raise InputError(
            f"In {what} there are several values for each point ({listing(variables.names)}). Give "
            "one column, or one level."
        )
    column = variables.contents.frame.iloc[:, 0]
    has_categories = infer_dtype(column) == "string" and not column.is_unique
    return variables.respelled(variables.names) if has_categories else variables


def is_lookup(data: Any) -> bool:
    """Whether this maps labels to single values, and not names to whole variables."""
    if not isinstance(data, Mapping) or not data:
        return False
    return all(map(pd.api.types.is_scalar, data.values()))


def column_of(frame: pd.DataFrame) -> pd.Series:
    """The one variable of `single`, without the name 0 that pandas gives to an unnamed one."""
    column = frame.iloc[:, 0]
    return column.rename(None) if column.name == 0 else column
