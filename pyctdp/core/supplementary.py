"""Points that did not shape an analysis, lined up with those that did."""

from __future__ import annotations

from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, LabelError, check_choice, listing, plural, show, warn
from .._sides import Side
from .._typing import Array, Unseen
from ..engine import storage
from ..table.build import built
from ..table.coding import Coding
from ..table.foreign import as_pandas, is_path
from ..table.labels import Labels, as_list, mask_in
from ..table.stacked import Stacked
from ..table.table import Table, stacked
from ..table.unseen import UnseenRule
from ..table.variables.given import Variables, column_of, single
from ..table.variables.pairing import RowIndex, goes_by_position


def is_data(value: Any, length: int | None = None) -> bool:
    """Whether supplementary points are given as counts, and not by label.

    A single column of zeros and ones, for a side of this ``length``, is a mask.
    """
    if isinstance(value, pd.DataFrame) and value.shape[1] == 1 and length is not None:
        return mask_in(value, length) is None
    return isinstance(value, Table | Stacked | PathLike) or len(getattr(value, "shape", ())) >= 2


def warn_empty(labels: Any, noun: str) -> None:
    warn(f"Left out {plural(len(labels), noun)} with no counts: {listing(labels)}.")


def not_empty(points: Stacked, noun: str) -> Stacked | None:
    """The rows that have counts, if any."""
    filled = points.margins.rows != 0
    if filled.all():
        return points
    warn_empty(points.rows[~filled], noun)
    if filled.any():
        return points.take(np.flatnonzero(filled), None)
    return None


def new_individuals(data: Any, coding: Coding) -> pd.DataFrame:
    """The variables of new individuals, as numbers where the coding has numbers."""
    if isinstance(data, pd.Series):
        data = data.to_frame(name="new" if data.name is None else data.name).T.infer_objects()
    given = Variables.of(data, "the new data")
    return given.with_numbers(name for name in coding.numbers if name in given.names).frame


def _coded(data: Any, table: Stacked, side: Side, unseen: Unseen | UnseenRule) -> Stacked | None:
    """New individuals under the table's own coding; None if the data are plain counts."""
    coding = table.coding
    if coding is None or coding.variables is None or side != table.transposed:
        return None
    if isinstance(data, Table | Stacked):
        new = stacked(data).along(side)
        if new.coding is None or new.coding is coding or new.transposed:
            return None
        frame = new.coding.decoded(new)
    else:
        if not _has_variables(data, coding.variables):
            frame = None
        else:
            frame = new_individuals(data, coding)
    if frame is None:
        return None
    if isinstance(unseen, str):
        unseen = UnseenRule.chosen(unseen, table.along(side).column_totals)
    return coding.code(frame, unseen)


def _has_variables(data: Any, variables: pd.Index) -> bool:
    """Whether data holds a coding's variables, and not the columns that it makes of them."""
    if is_path(data):
        return True
    if isinstance(data, np.ndarray | list):
        return np.shape(data)[1:] == (len(variables),) and list(variables) == [
            *range(len(variables))
        ]
    if isinstance(data, Mapping | pd.Series):
        names = data.keys()
    else:
        names = getattr(data, "columns", ())
    return not set(variables).isdisjoint(names)


def _as_rows(data: Any, table: Stacked, side: Side) -> Stacked:
    """The new points as rows."""
    if isinstance(data, pd.Series):
        data = data.to_frame(name="new" if data.name is None else data.name)
        if not side:
            data = data.T
    elif not is_data(data) and not is_path(data) and np.ndim(data) == 1:
        data = np.asarray(data)[:, None] if side else np.asarray(data)[None]
    if table.signed and not isinstance(data, Table | Stacked) and not is_path(data):
        new = built(data)
        new.signed = True
        return new.along(side)
    return stacked(data).along(side)


def _count_labels(new: Labels, other: Labels, known: pd.Index, side: Side) -> pd.Index:
    """The labels of the new points' counts: their own, or the analysis's if they go by position."""
    for index in (other.index, known):
        if goes_by_position(
            RowIndex(index, other.invented), new.as_given, f"the new {side.noun}s' counts"
        ):
            return index
    if new.invented:
        raise InputError(
            f"The new {side.noun}s have {len(new)} counts each, but the analysis has "
            f"{plural(len(other), side.other.noun)}. Give one count for each, in the same order."
        )
    return new.index


def _columns(labels: pd.Index, other: Labels, known: pd.Index, side: Side, strict: bool) -> Array:
    """Where each active label is among the new ones; -1 if it is not there."""
    wanted = other.index
    noun = side.other.noun
    if labels.nlevels < wanted.nlevels and other.nested:
        wanted = other.points
        known = known.droplevel(0)
    alike = labels.nlevels == wanted.nlevels
    if alike:
        at = labels.get_indexer(wanted)
    else:
        at = np.full(len(wanted), -1)
    if (at < 0).all() or (strict and (at < 0).any()):
        raise LabelError(
            f"The new {side.noun}s lack the {noun} {listing(wanted[at < 0])}. Give every "
            f"active {noun}, under the same label."
        )
    if strict and len(strange := labels[~labels.isin(known)]):
        raise LabelError(
            f"The new {side.noun}s have the {noun} {listing(strange)}, which the analysis "
            "does not know. Leave it out, or use project(unseen='ignore')."
        )
    return np.asarray(at)


def conform(
    data: Any,
    table: Stacked,
    side: Side,
    known: pd.Index,
    bands: Any = None,
    unseen: Unseen | UnseenRule = "error",
) -> Stacked | None:
    """New points of a side as rows, in the order of the active table; None if all are empty.

    ``known`` are the labels that the other side may have; those that are not active are dropped.
    """
    if isinstance(unseen, str):
        check_choice("unseen", unseen, ("error", "ignore"))
    other = table.sides[side.other]
    coded = _coded(as_pandas(data), table, side, unseen)
    if coded is None:
        new = _as_rows(data, table, side)
        labels = _count_labels(new.col_labels, other, known, side)
    else:
        new = coded
        labels = coded.cols
    at = _columns(labels, other, known, side, strict=coded is None and unseen != "ignore")
    same = len(at) == len(labels) and (at == np.arange(len(at))).all()
    counts = storage.take(new.counts, None, None if same else at.clip(0))
    if (at < 0).any():
        counts = storage.scaled_by_band(
            counts, np.tile([1.0, 0.0], (new.shape[0], 1)), 1 * (at < 0)
        )
    if same and new.shared:
        counts = counts.copy()
    if bands is None:
        point_labels = new.row_labels
    else:
        point_labels = _in_bands(new.row_labels, bands, table.sides[side])
    points = Stacked.of(counts, point_labels, other, new.signed)
    if new.respondents is not None and (at >= 0).all():
        points.sampled = new.respondents.take(None, at)
    if table.coding is not None and side == table.transposed:
        points = table.coding.finished(points)
    return not_empty(points, f"new {side.noun}")


def _in_bands(points: Labels, bands: Any, active: Labels) -> Labels:
    if not isinstance(bands, PathLike | Mapping | pd.DataFrame) and len(as_list(bands)) == 1:
        bands = as_list(bands) * len(points)
    bands = column_of(single(bands, "bands", points).on(points)).tolist()
    names = [active.names[0], points.names[-1]]
    labels = pd.MultiIndex.from_arrays([bands, points.index.get_level_values(-1)])
    return Labels(
        labels.set_names(names if names[0] != names[1] else ["band", names[1]]), points.invented
    )


def among(points: Labels, active: Labels) -> Array:
    """Each point's place among the active ones; -1 if it is not one of them."""
    if points.index.nlevels == active.index.nlevels:
        return np.asarray(active.index.get_indexer(points.index))
    if active.nested and points.index.nlevels == active.points.nlevels:
        return np.asarray(active.points.get_indexer(points.index))
    return np.full(len(points), -1)


def band_codes(points: Labels, active: Labels, side: Side) -> tuple[Array, pd.Index]:
    """Each point's band among the active ones, then among the new bands, which are returned."""
    none = active.bands[:0]
    if not active.banded:
        return np.zeros(len(points), np.intp), none
    if not points.banded:
        at = among(points, active)
        if (at < 0).any() and len(active.bands) > 1:
            raise LabelError(
                f"The {side.noun} {show(points.index[np.argmax(at < 0)])} has no band, and this "
                f"analysis centres each {side.noun} on its band. Label it (band, label), or use "
                f"project(bands=...); the bands are {listing(active.bands)}."
            )
        return active.partition.codes[at], none
    new = points.bands[~points.bands.isin(active.bands)]
    return active.bands.append(new).get_indexer(points.bands)[points.partition.codes], new
