"""The lines of a wide table's body that hold counts, and their labels."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ...._errors import listing
from ...._sides import COLS, ROWS
from ...._typing import Array
from ..body import Body, Numbers
from ..numbers import EMPTY, NIL, PERCENT, UNREAD
from ..plan import Plan
from .headers import filled_down
from .levels import without_statistics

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


def counted_rows(body: Body, labels: Array, names: list[str], plan: Plan) -> BodyRows:
    """The kept lines, without those of statistics, of units and of headings, which become bands."""
    positions = plan.kept[ROWS]
    written = np.empty((len(positions), len(labels)), object)
    for level, column in enumerate(labels):
        written[:, level] = body.text(column).cells()[positions]
    counted, levels, names = without_statistics(filled_down(written), names, "row", plan)
    rows = BodyRows(positions[counted], levels, names)
    numbers = body.numbers(plan.number_columns)
    if numbers.odd is None:
        return rows
    numbers = numbers.part(np.arange(len(body.lines)), plan.kept[COLS])
    assert numbers.odd is not None
    is_unlabelled = np.zeros(len(body.lines), bool)
    is_unlabelled[positions] = (written == "").all(axis=1)

    rows = _without_percentages(body, numbers.odd, rows, plan)
    if len(labels):
        rows = _by_sections(body, numbers, rows, is_unlabelled[rows.positions], plan)
    return _by_headings(body, numbers.odd, rows, plan)


def _without_percentages(body: Body, odd: Array, rows: BodyRows, plan: Plan) -> BodyRows:
    odd = odd[rows.positions]
    is_share = (odd == PERCENT).any(axis=1) & np.isin(odd, (PERCENT, EMPTY, NIL)).all(axis=1)
    if is_share.all():
        return rows
    lines = body.lines[rows.positions[is_share]]
    plan.leave_out("line", lines, "percentages", "its cells have percent signs")
    return rows.where(~is_share)


def _by_sections(
    body: Body, numbers: Numbers, rows: BodyRows, is_unlabelled: Array, plan: Plan
) -> BodyRows:
    """A line with no label, and one word over the counts, names the section or the unit below."""
    assert numbers.odd is not None
    odd = numbers.odd[rows.positions]
    starts_section = is_unlabelled & (odd[:, 0] == UNREAD) & (odd[:, 1:] == EMPTY).all(axis=1)
    if not starts_section[0] or odd.shape[1] < 2:
        return rows
    titles = np.array([numbers.cell(row, 0)[0] for row in rows.positions[starts_section]], object)
    sections = starts_section.cumsum() - 1
    lines = body.lines[rows.positions[starts_section]]
    plan.give("line", lines, "heading", "it names the unit or the section of the lines below")

    is_other_unit = np.array([bool(_OTHER_UNITS.fullmatch(title)) for title in titles])
    is_other_unit &= not is_other_unit.all()
    is_left_out = is_other_unit[sections] & ~starts_section
    why = f"the file gives its unit as {listing(titles[is_other_unit])}"
    plan.leave_out("row", rows.labels[is_left_out, -1], "no count", why)
    if len(set(titles[~is_other_unit])) > 1:
        rows = rows.under(titles[sections])
    return rows.where(~starts_section & ~is_left_out)


def _by_headings(body: Body, odd: Array, rows: BodyRows, plan: Plan) -> BodyRows:
    """A label with no counts may name the band of the lines below it."""
    is_empty = (odd[rows.positions] == EMPTY).all(axis=1)
    if rows.labels.shape[1] != 1:
        is_heading = is_empty & (rows.labels[:, -1:] == "").any(axis=1)
    elif is_empty[0] and is_empty.sum() > 1 and not (is_empty[1:] & is_empty[:-1]).any():
        plan.notices.append(
            f"The lines with no counts ({listing(rows.labels[is_empty, 0])}) were read as headings "
            "of row bands. If they are empty rows, delete them or write their zeros."
        )
        is_heading = is_empty
        rows = rows.under(np.where(is_heading, rows.labels[:, 0], ""))
    else:
        return rows
    lines = body.lines[rows.positions[is_heading]]
    plan.give("line", lines, "heading", "it names a band, and has no counts")
    return rows.where(~is_heading)
