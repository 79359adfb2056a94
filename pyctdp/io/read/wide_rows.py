"""The lines of a wide table's body that hold counts, and their labels."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..._errors import listing, warn
from ..._typing import Array
from . import roles
from .body import Body
from .headers import filled_down
from .levels import without_statistics
from .numbers import EMPTY, NIL, PERCENT, UNREAD

#: Units in which nothing is counted.
_OTHER_UNITS = re.compile(
    r"years|années|percent(age)?|pourcentage|%|rate|ratio|index.*|dollars|euros?|hours|days", re.I
)


class BodyRows(NamedTuple):
    """Positions in the body, their labels (a column for each level), and the levels' names."""

    positions: Array
    labels: Array
    names: list[str]

    def where(self, is_kept: Array) -> BodyRows:
        return BodyRows(self.positions[is_kept], self.labels[is_kept], self.names)

    def under(self, headings: Array) -> BodyRows:
        """With a first level of bands. Each heading holds down to the next."""
        bands = filled_down(np.column_stack([headings, self.labels[:, 0]]))[:, :1]
        return BodyRows(self.positions, np.hstack([bands, self.labels]), ["", *self.names])


def counted_rows(body: Body, n_labels: int, names: list[str]) -> BodyRows:
    """Without lines of statistics, of units and of headings. Headings become bands."""
    written = np.empty((len(body.lines), 0), object)
    if n_labels:
        written = np.column_stack([column.cells() for column in body.texts[:n_labels]])
    rows = BodyRows(*without_statistics(filled_down(written), names, "row"))
    if body.odd is None:
        return rows
    rows = _without_percentages(body, rows)
    if n_labels:
        rows = _by_sections(body, rows, is_unlabelled=(written[rows.positions] == "").all(axis=1))
    return _by_headings(body, rows)


def _oddities(body: Body, rows: BodyRows) -> Array:
    assert body.odd is not None
    return body.odd[rows.positions]


def _without_percentages(body: Body, rows: BodyRows) -> BodyRows:
    odd = _oddities(body, rows)
    is_share = (odd == PERCENT).any(axis=1) & np.isin(odd, (PERCENT, EMPTY, NIL)).all(axis=1)
    if is_share.all():
        return rows
    lines = body.lines[rows.positions[is_share]]
    roles.leave_out("line", lines, "percentages", "its cells have percent signs")
    return rows.where(~is_share)


def _by_sections(body: Body, rows: BodyRows, is_unlabelled: Array) -> BodyRows:
    """A line with no label, and one word over the counts, names the section or the unit below."""
    odd = _oddities(body, rows)
    starts_section = is_unlabelled & (odd[:, 0] == UNREAD) & (odd[:, 1:] == EMPTY).all(axis=1)
    if not starts_section[0] or odd.shape[1] < 2:
        return rows
    titles = np.array([body.cell(row, 0)[0] for row in rows.positions[starts_section]], object)
    sections = starts_section.cumsum() - 1
    lines = body.lines[rows.positions[starts_section]]
    roles.give("line", lines, "heading", "it names the unit or the section of the lines below")

    is_other_unit = np.array([bool(_OTHER_UNITS.fullmatch(title)) for title in titles])
    is_other_unit &= not is_other_unit.all()
    is_left_out = is_other_unit[sections] & ~starts_section
    why = f"the file gives its unit as {listing(titles[is_other_unit])}"
    roles.leave_out("row", rows.labels[is_left_out, -1], "no count", why)
    if len(set(titles[~is_other_unit])) > 1:
        rows = rows.under(titles[sections])
    return rows.where(~starts_section & ~is_left_out)


def _by_headings(body: Body, rows: BodyRows) -> BodyRows:
    """A label with no counts may name the band of the lines below it."""
    is_empty = (_oddities(body, rows) == EMPTY).all(axis=1)
    if rows.labels.shape[1] != 1:
        is_heading = is_empty & (rows.labels[:, -1:] == "").any(axis=1)
    elif is_empty[0] and is_empty.sum() > 1 and not (is_empty[1:] & is_empty[:-1]).any():
        warn(
            f"The lines with no counts ({listing(rows.labels[is_empty, 0])}) were read as headings "
            "of row bands. If they are empty rows, delete them or write their zeros."
        )
        is_heading = is_empty
        rows = rows.under(np.where(is_heading, rows.labels[:, 0], ""))
    else:
        return rows
    lines = body.lines[rows.positions[is_heading]]
    roles.give("line", lines, "heading", "it names a band, and has no counts")
    return rows.where(~is_heading)
