"""What becomes of the totals of one side, and the doubts that they leave."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...._errors import listing, plural, show
from ...._sides import Side
from ...._typing import Array
from ....table.total_names import Naming
from ..options import Options
from ..plan import Doubt, Plan
from . import sums
from .names import keeping
from .totals import Totals

#: A line called Total may be one if it is so many times the largest of the others.
FAR_ABOVE = 1.5
#: A line may be a union of the others if it holds this share of their sum, up to all of it, in
#: every cell. It takes so many other lines, and so many rich cells, to show that.
UNION_SHARE = 0.7
FEWEST_MEMBERS = 8
FEWEST_CELLS = 4
#: So many totals with the same number of terms are subtotals, and say nothing of the other lines.
PATTERN = 3
_OF_WHICH = re.compile(
    r"\W*(of which|dont|davon|darunter|waarvan|de los cuales|de las cuales|di cui|w tym|из них"
    r"|в том числе)\W+\w.*|\W*(其中|うち).+",
    re.I,
)

#: Sets of lines in doubt, each with the sentence that says why.
Doubted = list[tuple[Array, str]]


def subtotals_alone(totals: Totals) -> Array:
    """The totals that together make a whole level; empty if there are none."""
    if totals.upper_level:
        return np.array(totals.upper_level)
    sizes = totals.lines.sizes
    size = sizes[totals.is_open].sum()
    slack = totals.lines.slack(size, len(sizes))
    subtotals = np.array(sorted(line for line in totals.terms if sizes[line] < size - slack), int)
    is_whole = len(subtotals) > 1 and abs(sizes[subtotals].sum() - size) <= slack
    return subtotals if is_whole else subtotals[:0]


def without_totals(totals: Totals, side: Side, options: Options, plan: Plan) -> Array:
    """A mask of the lines that stay. Subtotals above their lines become the names of bands."""
    labels = totals.labels
    noun = side.noun
    if totals.upper_level and options.totals != "drop":
        text = (
            f"The {noun}s hold two levels of the same data: "
            f"{listing(labels[totals.upper_level], 4)} add up the {noun}s that bear their names."
        )
        plan.doubts.append(Doubt(text, [{"totals": one} for one in ("drop", "only", "keep")]))
    is_kept = ~np.isin(np.arange(len(labels)), list(totals.terms))
    exact = sorted(set(totals.terms) - set(totals.near))
    plan.give(noun, labels[exact], "total", f"it adds up other {noun}s")
    why = f"it is closer to a sum of other {noun}s than noise allows"
    plan.give(noun, labels[totals.near], "total", why)

    is_faulty = _is_faulty(totals)
    if options.totals == "drop":
        plan.give(noun, labels[is_faulty], "total", "it is labelled so, and totals='drop'")
        is_kept &= ~is_faulty
    elif is_faulty.any():
        text = (
            f"The {noun} {listing(labels[is_faulty])} is labelled as a total, but is not the sum "
            f"of other {noun}s."
        )
        plan.doubts.append(Doubt(text, [{"totals": "drop"}, keeping(labels, is_faulty, options)]))
    _notice_names(totals, is_kept & ~is_faulty, side, plan)

    if not is_kept.all():
        remarks = ["Pass keep= with its label if one is data, or totals='keep' for all."]
        if totals.near:
            remarks.insert(0, f"The sums of {listing(labels[totals.near], 3)} are not exact.")
        if len(subtotals_alone(totals)):
            remarks.append(f"For the subtotals in place of their {noun}s, pass totals='only'.")
        count = plural((~is_kept).sum(), f"total {noun}")
        plan.notices.append(f"Left out {count}: {listing(labels[~is_kept])}. {' '.join(remarks)}")
    headings = _headings(totals)
    if headings:
        plan.give(noun, labels[headings], "subtotal", f"it names the band of the {noun}s after it")
        bands = np.searchsorted(headings, np.arange(len(labels)), side="right") - 1
        band_labels = labels[headings][bands.clip(0)].rename(None)
        plan.labels[side] = pd.MultiIndex.from_arrays([band_labels, labels])
    return is_kept


def _headings(totals: Totals) -> list[int]:
    """The subtotals of a pivot table's compact form, if each line stands under one."""
    if totals.labels.nlevels > 1:
        return []
    is_empty = totals.lines.sizes == 0
    headings = [
        line
        for line, terms in sorted(totals.terms.items())
        if totals.naming[line] < Naming.LIKELY
        and line < terms[0]
        and len(terms) + is_empty[line : terms[-1]].sum() == terms[-1] - line
    ]
    n_terms = sum(len(totals.terms[line]) for line in headings)
    is_one_level = (totals.naming[list(set(totals.terms) - set(headings))] >= Naming.LIKELY).all()
    covers_all = n_terms == totals.is_open.sum() > len(headings) > 1
    return headings if is_one_level and covers_all else []


def _is_faulty(totals: Totals) -> Array:
    """Which lines are called totals and add up nothing, but are as large as totals."""
    lines = totals.lines
    is_faulty = np.zeros(len(lines), bool)
    for line in np.flatnonzero(totals.is_open & (totals.naming == Naming.PLAINLY)).tolist():
        cells = lines.sum([line])
        for terms in totals.groups_of(line, totals.plain):
            if len(terms) < 2:
                continue
            is_rich = (cells >= sums.RICH * lines.unit).any()
            is_near = is_rich and np.allclose(cells, lines.sum(terms), sums.NEARLY, lines.unit)
            # The base of a multiple choice is less than the sum, but above every answer.
            is_far_above = lines.sizes[line] >= FAR_ABOVE * lines.sizes[terms].max()
            is_at_an_end = not terms[0] < line < terms[-1]
            is_base = is_far_above and is_at_an_end and "tot" in str(totals.labels[line]).lower()
            is_faulty[line] |= is_near or (is_base and _is_above(lines, cells, terms))
    return is_faulty


def _is_above(lines: sums.Lines, cells: Array, terms: Array) -> bool:
    """Whether no term exceeds these cells, but for a few that an office may have perturbed."""
    largest = lines.cells(terms[np.argsort(-lines.sizes[terms])[: sums.MOST_SOLVED]]).max(axis=0)
    return bool((cells >= largest).mean() >= 1 - 2 * sums.NEARLY)


def _notice_names(totals: Totals, is_kept: Array, side: Side, plan: Plan) -> None:
    """Name the lines that are called like totals, unless most lines are."""
    for least in (Naming.LIKELY, Naming.PLAINLY):
        is_named = is_kept & totals.is_open & (totals.naming >= least)
        if 0 < is_named.sum() <= max(2, totals.is_open.sum() / 2):
            plan.notices.append(
                f"The {side.noun} {listing(totals.labels[is_named])} is named like a total, but "
                f"adds up no other {side.noun}s, and was kept as data."
            )
            return


def counted_twice(totals: Totals, is_counted: Array, side: Side) -> Doubted:
    """Lines that may hold the same data as others, though no sum proves it."""
    lines = totals.lines
    labels = totals.labels
    noun = side.noun
    counted = np.flatnonzero(is_counted & totals.is_open)
    if len(counted) < 3 or totals.upper_level:
        return []
    doubted = []

    texts = labels.get_level_values(-1)[counted[: sums.MOST_CELLS]]
    parts = [
        line for line, text in zip(counted, texts, strict=False) if _OF_WHICH.fullmatch(str(text))
    ]
    parts = [line for line in parts if line and not totals.is_covered()[line]]
    if parts:
        doubted.append((np.array(parts), f"may be part of a {noun} before it"))

    levels = [level for level in totals.breakdowns if is_counted[level].all()]
    if len(levels) > 1 and (totals.terms or max(map(len, levels)) > sums.MOST_ENUMERATED):
        coarse = np.concatenate(sorted(levels, key=len)[:-1])
        doubted.append(
            (coarse, f"hold the same data as the other {noun}s, as a second level would")
        )

    largest = counted[lines.sizes[counted].argmax()]
    cells = lines.sum([largest])
    others = lines.sum(counted) - cells
    is_rich = others >= sums.RICH * lines.unit
    if len(counted) > FEWEST_MEMBERS and is_rich.sum() >= FEWEST_CELLS:
        shares = cells[is_rich] / others[is_rich]
        is_union = shares.min() >= UNION_SHARE and shares.max() <= 1 + sums.NEARLY
        if is_union and not totals.is_covered()[largest]:
            doubted.append((np.array([largest]), f"is nearly the sum of the other {noun}s"))
    return doubted


def outside_grand_total(totals: Totals, is_counted: Array, side: Side) -> Doubted:
    """The lines that a grand total leaves out, if it stands at an end and so is meant for all."""
    for line in (0, len(totals.labels) - 1):
        if (
            line in totals.terms
            and totals.naming[line] == Naming.PLAINLY
            and totals.labels.nlevels == 1
        ):
            outside = np.flatnonzero(is_counted & totals.is_open & ~totals.is_covered())
            inside = totals.terms[line][is_counted[totals.terms[line]]]
            if len(outside) and len(inside) and not totals.breakdowns:
                why = f"and the other {side.noun}s together exceed {show(totals.labels[line])}"
                return [(min(outside, inside, key=len), why)]
    return []


def outside_totals(totals: Totals, is_counted: Array) -> Doubted:
    """The columns that stand beside a total and its terms, as the accounts of a ballot do."""
    is_outside = is_counted & totals.is_open & ~totals.is_covered()
    # A total of totals holds all the terms of a smaller one.
    groups = {line: set(terms.tolist()) for line, terms in totals.terms.items() if len(terms) > 1}
    if not is_outside.any() or not groups or totals.upper_level:
        return []
    innermost = [line for line in groups if not any(one < groups[line] for one in groups.values())]
    innermost.sort(key=lambda line: -len(groups[line]))
    n_terms = [len(groups[line]) for line in innermost]
    if n_terms.count(n_terms[0]) >= PATTERN:
        return []
    main = innermost[0]
    # Two columns among many may have been merged, to make a supplementary point.
    if n_terms[0] == 2 < is_outside.sum() and totals.naming[main] < Naming.LIKELY:
        return []
    if n_terms[0] >= 2 * max(n_terms[1:], default=0):
        is_outside = is_counted & totals.is_open
        is_outside[: min(groups[main])] |= (totals.lines.sizes == 0)[: min(groups[main])]
        is_outside[totals.terms[main]] = False
    return [
        (
            np.flatnonzero(is_outside),
            f"is not in the total {show(totals.labels[main])}, so it may hold no counts",
        )
    ]
