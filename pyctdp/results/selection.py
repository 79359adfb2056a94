"""Which rows and columns of a table are active, supplementary or left out."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._errors import InputError, LabelError, listing, plural, show, warn
from .._typing import Array
from ..engine import storage
from ..engine.partition import Partition
from ..table import Table, as_table, reshape
from ..table.inputs import unpack
from ..table.side import Side, as_list

NOUNS = ("row", "column")


@dataclass(frozen=True, eq=False)
class Selection:
    """The active table and, for rows then columns, the supplementary points and the empty ones.

    Each supplementary table has its points as rows, whichever side they come from.
    """

    table: Table
    sup: tuple[Table | None, Table | None] = (None, None)
    empty: tuple[pd.Index | None, pd.Index | None] = (None, None)

    def notes(self) -> list[str]:
        lines = [f"Table: {self.table.describe()}."]
        for noun, sup, empty in zip(NOUNS, self.sup, self.empty, strict=True):
            if sup is not None:
                lines.append(f"Supplementary {noun}s: {listing(sup.rows)}.")
            if empty is not None:
                lines.append(f"Empty {noun}s, left out: {listing(empty)}.")
        return lines

    def collapsed(self, rows: bool, cols: bool) -> Selection:
        """The selection on the table of band totals."""
        pairs = zip(self.table._sides, (rows, cols), strict=True)
        return self._summed([(s.partition, Side(s.bands)) if on else None for s, on in pairs])

    def merged(self, rows: bool, cols: bool) -> Selection:
        """The selection with proportional rows, or columns, of the same band added up."""
        tables = (self.table if rows else None, self.table.T if cols else None)
        return self._summed([None if t is None else reshape.proportional(t) for t in tables])

    def _summed(self, groups: list[tuple[Partition, Side] | None]) -> Selection:
        """Add up groups of active points. Supplementary points stay apart."""
        rows, cols = (
            None if points is None else _add_up(points, None, across)
            for points, across in zip(self.sup, groups[::-1], strict=True)
        )
        return Selection(_add_up(self.table, *groups), (rows, cols), self.empty)


def _add_up(table: Table, *groups: tuple[Partition, Side] | None) -> Table:
    if not any(groups):
        return table
    counts = reshape.collapse(table.counts, *(None if g is None else g[0] for g in groups))
    rows, cols = (s if g is None else g[1] for s, g in zip(table._sides, groups, strict=True))
    return table._derived(counts, rows, cols)


def _is_data(value: Any) -> bool:
    return isinstance(value, Table) or getattr(value, "ndim", 0) >= 2


def select(data: Any, row_sup: Any = None, col_sup: Any = None, quiet: bool = False) -> Selection:
    """Set the supplementary points aside, and leave out what is then empty."""
    whole = as_table(data)
    given = (row_sup, col_sup)
    aside = [
        np.empty(0, int) if sup is None or _is_data(sup) else side.locate(sup, noun)
        for side, sup, noun in zip(whole._sides, given, NOUNS, strict=True)
    ]
    keep = [
        np.delete(np.arange(length), at) if len(at) else None
        for length, at in zip(whole.shape, aside, strict=True)
    ]
    table = whole._take(*keep)
    totals = table._margins
    if table._signed and min(totals.rows.min(), totals.cols.min()) < 0:
        raise InputError(
            "A row or column has a negative total, which cannot be a mass. Analyse a flux with "
            "exchange_ca, or give a coding a larger offset."
        )
    if not (totals.rows > 0).any():
        raise InputError("Every active count is zero. Give a table with some counts.")
    empty: list[pd.Index | None] = [None, None]
    for n in (0, 1):
        sums: Array = totals[n]  # type: ignore[assignment]
        if not sums.all():
            empty[n] = table._sides[n].index[sums == 0]
            kept = keep[n]
            keep[n] = np.flatnonzero(sums) if kept is None else kept[sums != 0]
            if not quiet:
                _warn_empty(empty[n], NOUNS[n])
    if empty[0] is not None or empty[1] is not None:
        table = whole._take(*keep)
    sup: list[Table | None] = [None, None]
    for n in (0, 1):
        if _is_data(given[n]):
            sup[n] = conform(given[n], table, n, whole._sides[1 - n].index)
        elif len(aside[n]):
            points = whole._take(aside[0], keep[1]) if n == 0 else whole._take(keep[0], aside[1]).T
            sup[n] = _not_empty(points, f"supplementary {NOUNS[n]}")
    return Selection(table, (sup[0], sup[1]), (empty[0], empty[1]))


def _warn_empty(labels: Any, noun: str) -> None:
    warn(f"Left out {plural(len(labels), noun)} with no counts: {listing(labels)}.")


def _not_empty(points: Table, noun: str) -> Table | None:
    filled = points._margins.rows != 0
    if filled.all():
        return points
    _warn_empty(points.rows[~filled], noun)
    return points._take(np.flatnonzero(filled), None) if filled.any() else None


def conform(data: Any, table: Table, side: int, known: pd.Index, bands: Any = None) -> Table | None:
    """New rows (side 0) or columns (side 1) as rows, in the order of the active table.

    ``known`` are the labels that the other side may have; those that are not active are dropped.
    """
    if isinstance(data, pd.Series):
        data = data.to_frame(name="new" if data.name is None else data.name)
        data = data if side else data.T
    elif not _is_data(data) and np.ndim(data) == 1:
        data = np.asarray(data)[:, None] if side else np.asarray(data)[None]
    labelled = isinstance(data, Table | pd.DataFrame) or hasattr(data, "dims")
    if table._signed and not isinstance(data, Table):
        data = Table._labelled(*unpack(data), signed=True)
    new = as_table(data).T if side else as_table(data)
    other, noun = table._sides[1 - side], NOUNS[1 - side]
    labels, wanted = new.cols, other.index
    if not labelled:
        if len(labels) not in (len(wanted), len(known)):
            raise InputError(
                f"The new {NOUNS[side]}s have {len(labels)} counts each, but the analysis has "
                f"{plural(len(wanted), noun)}. Give one count for each, in the same order."
            )
        labels = wanted if len(labels) == len(wanted) else known
    elif labels.nlevels < wanted.nlevels and other.nested:
        wanted, known = other.points, known.droplevel(0)
    at = (
        labels.get_indexer(wanted) if labels.nlevels == wanted.nlevels else np.full(len(wanted), -1)
    )
    if (at < 0).any():
        raise LabelError(
            f"The new {NOUNS[side]}s lack the {noun} {listing(wanted[at < 0])}. Give every "
            f"active {noun}, under the same label."
        )
    if len(strange := labels[~labels.isin(known)]):
        raise LabelError(
            f"The new {NOUNS[side]}s have the {noun} {listing(strange)}, which the analysis "
            "does not know. Leave it out."
        )
    same = len(at) == len(labels) and (np.diff(at) == 1).all()
    counts = storage.take(new.counts, None, None if same else at)
    counts = counts.copy() if same and new._shared else counts
    own = new._rows
    if bands is not None:
        bands = as_list(bands) * len(own) if len(as_list(bands)) == 1 else as_list(bands)
        if len(bands) != len(own):
            raise InputError(f"Give one band, or one for each of the {len(own)} new points.")
        names = [table._sides[side].names[0], own.names[-1]]
        labels = pd.MultiIndex.from_arrays([bands, own.index.get_level_values(-1)])
        own = Side(labels.set_names(names if names[0] != names[1] else ["band", names[1]]))
    return _not_empty(Table._of(counts, own, other, new._signed), f"new {NOUNS[side]}")


def band_codes(points: Side, active: Side, noun: str) -> tuple[Array, pd.Index]:
    """Each point's band among the active ones, then among the new bands, which are returned."""
    none = active.bands[:0]
    if not active.banded:
        return np.zeros(len(points), np.intp), none
    if not points.banded:
        at = active.points.get_indexer(points.index) if active.nested else np.full(len(points), -1)
        if (at < 0).any() and len(active.bands) > 1:
            raise LabelError(
                f"The {noun} {show(points.index[np.argmax(at < 0)])} has no band, and this "
                f"analysis centres each {noun} on its band. Label it (band, label), or pass "
                f"bands= to project; the bands are {listing(active.bands)}."
            )
        return active.partition.codes[at], none
    new = points.bands[~points.bands.isin(active.bands)]
    return active.bands.append(new).get_indexer(points.bands)[points.partition.codes], new
