"""Which row of some variables belongs to which point."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._errors import LabelError, listing, plural, show, worded
from ..._typing import Array

#: The names that the package gives to points whose factor has none.
DEFAULT_POINT_NAMES = ("row", "column", "individual", "document")


class RowIndex(NamedTuple):
    """The labels of a table's points, or of the rows of some variables."""

    index: pd.Index
    #: Whether the data had no labels, so that these are only numbers that we gave them.
    invented: bool = False


def pair(points: RowIndex, rows: RowIndex, what: str, whole: pd.Index | None = None) -> Array:
    """For each point, the position of its row.

    Rows go by label if both sides have labels of their own, and otherwise by position. ``whole``
    labels all that the user gave, in their order, if some of it is not among ``points``.
    ``what`` names the rows in an error.
    """
    if whole is None:
        whole = points.index
    in_order = _by_position(points.index, whole, len(rows.index))
    if rows.invented or (points.invented and not _is_taken_from(rows.index, points.index)):
        if in_order is None:
            raise _unequal_lengths(points.index, whole, rows.index, what)
        if not rows.invented:
            _refuse_if_reordered(points.index, rows.index, in_order, what)
        return in_order
    if in_order is not None and rows.index.equals(whole):
        return in_order  # This holds even if labels repeat.

    by_name = by_label(points.index, rows.index)
    points_numbered = points.invented or are_row_numbers(whole)
    rows_numbered = are_row_numbers(rows.index)
    if by_name is None:
        if in_order is not None and (points_numbered or rows_numbered or _is_slice(rows.index)):
            return in_order
        if points_numbered and rows_numbered:
            raise _unequal_lengths(points.index, whole, rows.index, what)
        raise missing_rows(points.index, rows.index, what)

    if _is_taken_from(rows.index, points.index) and not points.invented:
        return by_name
    if in_order is None:
        # Two plain numberings of unequal length say nothing of which rows were left out.
        if (
            points_numbered
            and rows_numbered
            and _first(whole) == _first(rows.index)
            and not (_is_taken_from(rows.index, points.index))
        ):
            raise _unequal_lengths(points.index, whole, rows.index, what)
    elif (points_numbered or rows_numbered) and not np.array_equal(by_name, in_order):
        raise _two_pairings(points.index, rows.index, by_name, in_order, what)
    return by_name


def goes_by_position(points: RowIndex, rows: RowIndex, what: str) -> bool:
    """Whether two sides of counts, which may differ in their points, are to meet in order."""
    if len(points.index) != len(rows.index):
        return False
    if rows.invented or (points.invented and not _is_taken_from(rows.index, points.index)):
        return True
    if by_label(points.index, rows.index) is not None:
        pair(points, rows, what)  # It asks if label and position disagree.
    return False


def by_label(points: pd.Index, rows: pd.Index) -> Array | None:
    """The position of each point's row; None unless each point has exactly one."""
    for wanted, offered in _comparable(points, rows):
        if offered.is_unique and (positions := offered.get_indexer(wanted)).min() >= 0:
            return np.asarray(positions)
    return None


def shares_labels(points: pd.Index, rows: pd.Index) -> bool:
    """Whether any row has the label of a point."""
    return any(offered.isin(wanted).any() for wanted, offered in _comparable(points, rows))


def _comparable(points: pd.Index, rows: pd.Index) -> Iterator[tuple[pd.Index, pd.Index]]:
    """The two sets of labels: as they are, without their bands, and as text."""
    if points.nlevels == rows.nlevels:
        yield points, rows
    else:
        points = points.get_level_values(-1)
        rows = rows.get_level_values(-1)
        if not points.is_unique:
            return
        yield points, rows
    if _kinds(points) != _kinds(rows):  # A file gives 2008 as text, and a frame as a number.
        yield _as_text(points), _as_text(rows)


def _kinds(index: pd.Index) -> list[str]:
    if isinstance(index, pd.MultiIndex):
        levels = index.levels
    else:
        levels = [index]
    return [level.inferred_type for level in levels]


def _as_text(index: pd.Index) -> pd.Index:
    return pd.Index([worded(label) for label in index], dtype=object)


def _by_position(points: pd.Index, whole: pd.Index, n_rows: int) -> Array | None:
    """Rows may be given for the points alone, or for all that the user gave."""
    if n_rows == len(whole) and whole is not points and whole.nlevels == points.nlevels:
        positions = np.asarray(whole.get_indexer(points))
        if positions.min() >= 0:
            return positions
    if n_rows == len(points):
        return np.arange(n_rows)
    return None


def are_row_numbers(index: pd.Index) -> bool:
    """Whether labels have no name, and count from 0 as pandas does or from 1 as R does."""
    labels = index.get_level_values(-1)
    if labels.name not in (None, "", *DEFAULT_POINT_NAMES) or _first(labels) not in ("0", "1"):
        return False
    numbers = pd.RangeIndex(len(labels)) + int(_first(labels))
    return bool(labels.equals(numbers) or labels.astype(str).equals(numbers.astype(str)))


def _first(index: pd.Index) -> str:
    if len(index):
        return str(index[:1].get_level_values(-1)[0])
    return ""


def _is_slice(index: pd.Index) -> bool:
    """Whether these are consecutive rows of a frame that had no labels."""
    return isinstance(index, pd.RangeIndex) and index.step == 1 and index.name is None


def _is_taken_from(rows: pd.Index, points: pd.Index) -> bool:
    """Whether the rows bear the name that we gave the points, as a result's tables do."""
    return rows.names[-1] in DEFAULT_POINT_NAMES and rows.names[-1] == points.names[-1]


def _unequal_lengths(points: pd.Index, whole: pd.Index, rows: pd.Index, what: str) -> LabelError:
    wanted = plural(len(whole), "point")
    if len(whole) != len(points):
        wanted += f", of which {len(points):,} are active"
    return LabelError(
        f"There are {plural(len(rows), 'row')} of {what} for {wanted}, and no labels to pair "
        "them by. Give one row for each point, in the same order; or label both alike."
    )


def missing_rows(points: pd.Index, rows: pd.Index, what: str) -> LabelError:
    """The error for labels that do not give each point one row."""
    if rows.has_duplicates:
        return LabelError(
            f"In {what}, the label {listing(rows[rows.duplicated()].unique())} is repeated. Give "
            "one row for each point."
        )
    names = _as_text(points.get_level_values(-1))
    lacking = points[~names.isin(_as_text(rows.get_level_values(-1)))]
    return LabelError(
        f"There is no row of {what} for {listing(lacking if len(lacking) else points)}: its rows "
        f"are {listing(rows, 3)}. Give one row for each point, under its label; or give them "
        "without labels, in the same order."
    )


def _two_pairings(
    points: pd.Index, rows: pd.Index, by_name: Array, in_order: Array, what: str
) -> LabelError:
    first = int(np.argmax(by_name != in_order))
    return LabelError(
        f"The rows of {what} can be paired with the table in two ways, and one side has only a "
        f"default index (0, 1, 2, ...). The point {show(points[first])} gets the row "
        f"{show(rows[by_name[first]])} by label, and the row {show(rows[in_order[first]])} by "
        "position. To pair by label, name both indexes, as with rename_axis('id'), or sort both "
        "with sort_index(). To pair by position, give the values without their index, as with "
        "to_numpy() or to_dict('list')."
    )


def _refuse_if_reordered(points: pd.Index, rows: pd.Index, in_order: Array, what: str) -> None:
    """Beside a table without labels, a shuffled default index may or may not be meant."""
    if rows.inferred_type != "integer":
        return
    by_name = by_label(points, rows)
    if by_name is not None and not np.array_equal(by_name, in_order):
        raise LabelError(
            f"The table has no labels, and the index of {what} ({listing(rows, 3)}) is in another "
            "order than its rows. To pair by that label, call sort_index() first. To pair by "
            "position, give the values without their index, as with to_numpy() or to_dict('list')."
        )
