"""Recognising rows that are totals of other rows, by their sums and their labels."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._typing import Array, Counts
from ..engine.axes import positive_probe
from .texts import joined, label_texts

_WORDS = (
    "(?:grand |sub-? ?|sous-|row |col(?:umn)? )?(?:total(?:s|es|e|i)?|totaux|totaal|totalt|totais)"
    "|sum|suma|soma|somme|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|razem|итого|всего|合計|合计|总计|小计|小計"
)
#: Labels that can hardly be anything but a total; that hold such a word; that are sometimes one.
_PLAINLY = re.compile(rf"\W*(?:{_WORDS})(?: g[eé]n[eé]ral)?\W*", re.I)
_LIKELY = re.compile(rf"\b(?:{_WORDS})\b", re.I)
_PERHAPS = re.compile(r"(?:all|both)\b.*|overall|margin|ensemble|tous|todos|alle|n|tot\.?|Σ", re.I)
#: Every label that these three or `_MEAN` match holds one of these. A NUL marks a label's ends.
_STEMS = (
    *(
        "tot",
        "sum",
        "som",
        "gesamt",
        "razem",
        "итого",
        "всего",
        "計",
        "计",
        "σ",
        "\0all",
        "\0both",
        "overall",
    ),
    *(
        "margin",
        "ensemble",
        "tous",
        "todos",
        "\0n\0",
        "\0\0",
        "mean",
        "average",
        "moyenne",
        "promedio",
    ),
)
_MEAN = re.compile("mean|average|moyenne|promedio", re.I)


@dataclass
class Totals:
    """Positions of the rows that are totals, and of those in doubt."""

    #: Their sums prove them.
    proven: list[int] = field(default_factory=list)
    #: Plainly labelled as totals, but their sums are off.
    wrong: list[int] = field(default_factory=list)
    #: Either the label or the sums hint at a total, and neither proves it.
    doubtful: list[int] = field(default_factory=list)
    #: Each adds up the rows down to the next, and so names their band.
    headings: list[int] = field(default_factory=list)


def label_ranks(labels: pd.Index) -> Array:
    """How much each label says "total": 3 plainly, 2 likely, 1 perhaps, 0 not at all."""
    ranks = np.zeros(len(labels), int)
    for level in range(labels.nlevels):
        codes, names = (
            (labels.codes[level], labels.levels[level])
            if isinstance(labels, pd.MultiIndex)
            else (np.arange(len(labels)), labels)
        )
        ranks = np.maximum(ranks, _ranks(names)[codes])
    if labels.nlevels > 1:
        bands, points = labels.levels[0], labels.levels[-1]
        same = points.isin(bands[:1000])
        places = np.full(len(points), -1)
        places[same] = bands.get_indexer(points[same])
        repeats_band = places[labels.codes[-1]] == labels.codes[0]
        ranks = np.maximum(ranks, repeats_band)
    return ranks


def _ranks(labels: pd.Index) -> Array:
    """`_rank` for those of the labels that hold a stem, which one search of them all finds."""
    ranks, text = np.zeros(len(labels), int), joined(labels).lower()
    if len(labels) < 200 or text.count("\0") != len(labels) + 1:
        return np.array(list(map(_rank, label_texts(labels))), int)
    stems = (stem for stem in _STEMS if all(letter in text for letter in stem))
    places = [
        found.start()
        for stem in stems
        if stem in text
        for found in re.finditer(f"(?={stem})", text)
    ]
    ends = pairwise([0, *sorted(place + 1 for place in places)])
    at = np.cumsum([text.count("\0", *pair) for pair in ends], dtype=int) - 1
    if places:
        ranks[at] = list(map(_rank, label_texts(labels[at])))
    return ranks


def _rank(label: str) -> int:
    if _PLAINLY.fullmatch(label):
        return 3
    perhaps = not label or _PERHAPS.fullmatch(label) or _MEAN.fullmatch(label)
    return 2 if _LIKELY.search(label) else 1 if perhaps else 0


class _Lines:
    """The rows of counts. Two marks for each tell most sums apart without reading the rows."""

    def __init__(self, counts: Counts, sizes: Array | None) -> None:
        self.counts, self.width = counts, counts.shape[1]
        self.sizes = counts @ np.ones(self.width) if sizes is None else sizes
        self.marks = counts @ positive_probe(self.width)

    @cached_property
    def _by_row(self) -> Counts:
        return self.counts.tocsr() if sparse.issparse(self.counts) else self.counts

    def sum(self, rows: Array | list[Any]) -> Array:
        return np.asarray(self._by_row[rows].sum(axis=0))

    def add_up(self, row: int, terms: Array, unit: float) -> bool:
        """Whether the row is the sum of these others."""
        size, slack = self.sizes[terms].sum(), (len(terms) + 1) * unit * self.width
        near = abs(self.sizes[row] - size) <= 2e-9 * size + slack
        return bool(near) and _equal(self.sum([row]), self.sum(terms), len(terms), unit)


def find_totals(
    counts: Counts, labels: pd.Index, trusted: Array, unit: float, sizes: Array | None
) -> Totals:
    """Find the total rows, comparing on the ``trusted`` columns.

    ``unit`` is the last decimal place of rounded counts, by half of which each term may be off.
    ``sizes`` are the rows' sums over all columns, if they are known.
    """
    if trusted.any() and not trusted.all():
        counts, sizes = counts[:, trusted], None
    ranks, found, lines = label_ranks(labels), Totals(), _Lines(counts, sizes)
    filled = lines.sizes > 0
    found.proven += _by_words(lines, labels, ranks, filled, unit)
    if labels.nlevels == 1:
        found.headings = _headings(lines, np.flatnonzero(filled & (ranks < 2)), unit)
    filled[found.proven + found.headings] = False
    ranks[found.proven + found.headings] = 3
    plain = ranks == 0
    for row in np.flatnonzero((ranks > 0) & filled):
        # A label such as "N" or "average" is mostly an ordinary category.
        terms = plain | (ranks == 1) if ranks[row] > 1 else plain
        choices = (plain, terms) if (terms != plain).any() else (plain,)
        if any(_is_total(lines, labels, int(row), use, unit, ranks[row]) for use in choices):
            found.proven.append(int(row))
        elif ranks[row] > 1:
            wrong = ranks[row] == 3 and _could_be_total(lines, labels, int(row), plain)
            (found.wrong if wrong else found.doubtful).append(int(row))
    filled[found.proven + found.wrong] = False
    left = np.flatnonzero(filled)
    while len(left) > 2:
        sure, unsure = _by_sums(lines, left, unit)
        if not sure:
            found.doubtful += left[unsure].tolist()
            break
        found.proven += left[sure].tolist()
        left = np.delete(left, sure)
    found.proven += _apart(counts, left)
    found.proven.sort()
    return found


def _equal(line: Array, total: Array, terms: int, unit: float) -> bool:
    return bool(np.allclose(line, total, rtol=1e-9, atol=(terms + 1) * unit / 2))


def _is_total(
    lines: _Lines, labels: pd.Index, row: int, use: Array, unit: float, rank: int
) -> bool:
    line, others, sizes = lines.sum([row]), np.flatnonzero(use), lines.sizes
    groups = [others]
    if isinstance(labels, pd.MultiIndex):
        same = [codes[others] == codes[row] for codes in labels.codes]
        groups += [others[mask] for mask in same]
        groups += [others[np.all(same[:at] + same[at + 1 :], axis=0)] for at in range(len(same))]
    for beside in (others[others < row][::-1], others[others > row]):
        if len(beside):
            groups.append(beside[: np.argmin(abs(sizes[beside].cumsum() - sizes[row])) + 1])
    if _MEAN.fullmatch(str(labels[row][-1] if labels.nlevels > 1 else labels[row])):
        return len(others) > 2 and _equal(line, lines.sum(others) / len(others), 0, unit or 1)
    least = 1 if rank > 1 else 2
    if rank == 1 and not _telling(line, 20):
        groups = groups[:1]
    return any(len(at) >= least and lines.add_up(row, at, unit) for at in groups)


def _telling(line: Array, least: int) -> bool:
    """Whether a line is too rich to equal a sum of others by chance."""
    return bool(np.log10(1 + np.abs(line)).sum() >= np.log10(least) * 3)


def _by_sums(lines: _Lines, among: Array, unit: float) -> tuple[list[int], list[int]]:
    """Rows that equal the sum of two or more rows just before or after them: sure, and unsure."""
    height, width = len(among), lines.width
    sizes, marks = lines.sizes[among], lines.marks[among]
    by_size, by_mark = (np.append(0, own.cumsum()) for own in (sizes, marks))
    slack = 1e-11 * by_mark[-1] + unit * np.sqrt(width * min(height, 100)) * 2
    sure, unsure = [], []
    for after, sign in ((0, -1), (1, 1)):
        size, mark = (
            by_size[after:][:height] + sign * sizes,
            by_mark[after:][:height] + sign * marks,
        )
        far = np.searchsorted(by_size, size - slack).clip(0, height)
        rows = np.flatnonzero(abs(by_mark[far] - mark) <= slack)
        close = (abs(by_size[far[rows]] - size[rows]) <= slack) & (
            abs(far[rows] - rows - after) >= 2
        )
        for row in rows[close]:
            terms = np.arange(*sorted((row + after, far[row])))
            if lines.add_up(among[row], among[terms], unit):
                line, whole = lines.sum([among[row]]), len(terms) == height - 1
                if _telling(line, 20 if whole and height > 3 else 100) and (whole or not unit):
                    sure.append(int(row))
                elif whole:
                    unsure.append(int(row))
    return sorted(set(sure)), unsure


def _could_be_total(lines: _Lines, labels: pd.Index, row: int, plain: Array) -> bool:
    """A word such as "somme" among other words is too small to be their sum."""
    if labels.nlevels > 1 or (row in (0, len(labels) - 1) and "tot" in str(labels[row]).lower()):
        return True
    sizes = lines.sizes
    return bool(plain.any() and sizes[row] > max(sizes[plain].max(), sizes[plain].sum() / 2))


def _by_words(
    lines: _Lines, labels: pd.Index, ranks: Array, filled: Array, unit: float
) -> list[int]:
    """Rows such as "BA" and "Total-F", which add up those called "BA-F", "MA-F" and so on."""
    if labels.nlevels > 1 or len(labels) > 5000 or joined(labels).replace("\0", "").isalnum():
        return []
    words = [{*re.findall(r"[^\W_]+", _LIKELY.sub(" ", str(label)).lower())} for label in labels]
    holders: dict[str, set[int]] = {}
    for row in np.flatnonzero(ranks < 2):
        for word in words[row] if len(words[row]) > 1 else ():
            holders.setdefault(word, set()).add(int(row))
    found = []
    for row in np.flatnonzero(filled):
        terms = set.intersection(*(holders.get(word, set()) for word in words[row] or [""])) - {row}
        summed = len(terms) > 1 and lines.add_up(int(row), np.array(sorted(terms)), unit)
        if summed and (ranks[row] > 1 or _telling(lines.sum([row]), 8)):
            found.append(int(row))
    return found


def _headings(lines: _Lines, rows: Array, unit: float) -> list[int]:
    """The subtotals of a pivot table's compact form, if they account for every row."""
    sizes = lines.sizes[rows]
    running, heads, at = sizes.cumsum(), [], 0
    while at < len(rows) - 1:
        slack = 1e-9 * sizes[at] + unit * lines.width
        end = max(at + 1, int(np.searchsorted(running, running[at] + sizes[at] - slack)))
        terms = rows[at + 1 : end + 1]
        if not lines.add_up(rows[at], terms, unit):
            return []
        heads.append(int(rows[at]))
        at = end + 1
    sure = at == len(rows) and 1 < len(heads) < len(rows) / 2
    return heads if sure and _telling(lines.sum(heads), 8) else []


def _apart(counts: Array, rows: Array) -> list[int]:
    """Rows that are the sum of some others, wherever those stand. It needs a wide table to tell."""
    if not 3 < len(rows) <= 200 or counts.shape[1] < len(rows) + 2 or sparse.issparse(counts):
        return []
    part, found = counts[:, :1000][rows], []
    part = part / (np.abs(part).max() or 1)
    spectrum = np.linalg.eigvalsh(part @ part.T)
    if spectrum[0] > 1e-13 * spectrum[-1]:
        return []
    basis: list[int] = []
    for at in np.argsort(part.sum(axis=1), kind="stable"):
        weights = np.linalg.lstsq(part[basis].T, part[at], rcond=None)[0].round(6)
        terms = rows[basis][weights == 1]
        line = counts[rows[at]]
        summed = len(terms) > 1 and np.isin(weights, (0, 1)).all() and _telling(line, 100)
        if summed and _equal(line, counts[terms].sum(axis=0), 0, 0):
            found.append(int(rows[at]))
        else:
            basis.append(int(at))
    return found
