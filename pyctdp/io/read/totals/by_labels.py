"""Totals whose labels say which rows they might add up."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from ...._typing import Array
from ....table.texts import joined, label_texts
from ....table.total_names import MEAN_WORD, TOTAL_WORD, Naming
from .rows import DIGITS_IF_NAMED, DIGITS_IF_WHOLE, Rows, is_telling

#: Labels are taken apart into words for up to so many rows. A comma is looked for in any number.
MOST_SPLIT = 5000
#: A category that adds up the others holds half of the counts, or less if some groups lack it.
LEAST_SHARE_OF_TOTAL = 0.3
#: A total that is this near its terms may be one that was rounded apart from them.
NEARLY = 0.01
#: A line called Total may be one if it is so many times the largest of the others.
FAR_ABOVE = 1.5


def _groups_by_label(labels: pd.Index, row: int, others: Array) -> list[Array]:
    """All the other rows; those that share each level with this one; and all but each level."""
    groups = [others]
    if isinstance(labels, pd.MultiIndex):
        shares = [codes[others] == codes[row] for codes in labels.codes]
        groups += [others[mask] for mask in shares]
        groups += [others[np.all(shares[:n] + shares[n + 1 :], axis=0)] for n in range(len(shares))]
    return groups


def is_named_total(rows: Rows, labels: pd.Index, row: int, others: Array, naming: int) -> bool:
    """Whether a row that is named like a total adds up some of the ``others``."""
    line = rows.sum([row])
    label = str(labels[row][-1] if labels.nlevels > 1 else labels[row])
    if MEAN_WORD.fullmatch(label):
        if len(others) < 3 or not is_telling(line, DIGITS_IF_WHOLE):
            return False
        mean = rows.sum(others) / len(others)
        return bool(np.allclose(line, mean, rtol=1e-9, atol=(rows.precision or 1) / 2))

    groups = _groups_by_label(labels, row, others)
    # In a table of words, "total" may equal its neighbours by chance. "Subtotal 2" is no word.
    is_more_than_a_word = not re.fullmatch(r"(?!sub|sous|zwischen)\w+", label, re.I)
    if naming > Naming.PERHAPS:
        may_add_neighbours = is_more_than_a_word or is_telling(line, DIGITS_IF_NAMED)
    else:
        may_add_neighbours = is_telling(line, DIGITS_IF_WHOLE)
        if not may_add_neighbours:
            groups = groups[:1]
    for beside in (others[others < row][::-1], others[others > row]):
        if may_add_neighbours and len(beside):
            n_terms = np.argmin(abs(rows.sizes[beside].cumsum() - rows.sizes[row])) + 1
            groups.append(beside[:n_terms])
    least = 1 if naming > Naming.PERHAPS else 2
    return any(len(terms) >= least and rows.add_up(row, terms) for terms in groups)


def is_faulty_total(rows: Rows, labels: pd.Index, row: int, others: Array) -> bool:
    """Whether a row that is called a total, and adds up nothing, is yet as large as a total."""
    line = rows.sum([row])
    has_plain_name = "tot" in str(labels[row]).lower()
    is_rich = is_telling(line, DIGITS_IF_NAMED)
    for terms in _groups_by_label(labels, row, others):
        if len(terms) < 2:
            continue
        sums = rows.sum(terms)
        most_cells_agree = np.isclose(line, sums, rtol=NEARLY)[line > 0].mean() > 0.5
        is_near_sum = most_cells_agree or np.allclose(line, sums, rtol=NEARLY, atol=1)
        # The base of a multiple choice is less than the sum, but above every answer.
        is_above_all = (line >= rows.largest(terms)).all()
        is_far_above = is_above_all and rows.sizes[row] >= FAR_ABOVE * rows.sizes[terms].max()
        is_at_an_end = not terms[0] < row < terms[-1]
        if (is_near_sum and is_rich) or (has_plain_name and is_at_an_end and is_far_above):
            return True
    return False


def total_categories(rows: Rows, labels: pd.Index) -> tuple[list[int], list[int]]:
    """The rows of a category that adds up the others of its factor, as Eurostat's T does.

    Returns those that are proven, and those that are only near their sums.
    """
    levels = _levels(labels)
    proven: list[int] = []
    near: list[int] = []
    for position, codes in enumerate(levels if len(levels) > 1 else ()):
        sizes = np.bincount(codes, rows.sizes)
        if len(sizes) < 3 or sizes.max() < LEAST_SHARE_OF_TOTAL * sizes.sum():
            continue
        candidates = np.flatnonzero(codes == sizes.argmax())
        other_levels = pd.MultiIndex.from_arrays(levels[:position] + levels[position + 1 :])
        groups = pd.factorize(other_levels)[0]
        n_rows = np.bincount(groups)[groups[candidates]]
        checksums = rows.checksums[candidates]
        gaps = np.abs(np.bincount(groups, rows.checksums)[groups[candidates]] - 2 * checksums)
        # A group that has the total alone shows nothing either way.
        has_terms = n_rows > 1
        if not (n_rows > 2).any() or not is_telling(rows.sum(candidates), DIGITS_IF_WHOLE):
            continue
        slack = 1e-9 * checksums + n_rows * rows.precision * rows.width
        if (gaps <= slack)[has_terms].all():
            proven += candidates[has_terms].tolist()
        elif (gaps <= NEARLY * checksums)[has_terms].all() and has_terms.sum() > 1:
            near += candidates[has_terms].tolist()
    return proven, near


def _levels(labels: pd.Index) -> list[Array]:
    """The codes of each level of the labels, or of each part of keys such as NR,F,AT."""
    if isinstance(labels, pd.MultiIndex):
        return [np.asarray(codes) for codes in labels.codes]
    for mark in ",|;:" if len(labels) <= MOST_SPLIT else ",":
        n_marks = str(labels[0]).count(mark)
        if n_marks and all(text.count(mark) == n_marks for text in label_texts(labels)):
            parts = np.array([text.split(mark) for text in label_texts(labels)], object)
            return [pd.factorize(part)[0] for part in parts.T]
    return []


def sums_of_families(rows: Rows, labels: pd.Index, namings: Array) -> list[int]:
    """Rows such as "BA" and "Total-F", which add up those called "BA-F", "MA-F" and so on."""
    if labels.nlevels > 1 or len(labels) > MOST_SPLIT or joined(labels).replace("\0", "").isalnum():
        return []
    texts = (TOTAL_WORD.sub(" ", text).lower() for text in label_texts(labels))
    words = [set(re.findall(r"[^\W_]+", text)) for text in texts]
    rows_with: dict[str, set[int]] = {}
    for row in np.flatnonzero(namings < Naming.LIKELY).tolist():
        for word in words[row] if len(words[row]) > 1 else ():
            rows_with.setdefault(word, set()).add(row)

    families = {}
    for row in np.flatnonzero(rows.sizes > 0).tolist():
        members = set.intersection(*(rows_with.get(word, set()) for word in words[row] or [""]))
        families[row] = sorted(members - {row})

    def is_proven(row: int) -> bool:
        if len(families[row]) < 2 or not rows.add_up(row, np.array(families[row])):
            return False
        return namings[row] >= Naming.LIKELY or is_telling(rows.sum([row]), DIGITS_IF_NAMED)

    proven = list(filter(is_proven, families))
    if len(proven) < 2:
        return proven
    # Several rows show which words set the terms apart, such as "06" and "79". Any other row that
    # adds up its namesakes under those words is treated like them, however small it is.
    qualifiers = set().union(*(words[one] - words[row] for row in proven for one in families[row]))

    def follows_pattern(row: int) -> bool:
        terms = [member for member in families[row] if words[member] - words[row] <= qualifiers]
        return bool(terms) and rows.add_up(row, np.array(terms))

    return sorted({*proven, *filter(follows_pattern, families)})
