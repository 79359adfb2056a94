"""Recognising rows that are totals of other rows, by their sums and their labels."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .._typing import Array
from ..engine.axes import probes

_WORDS = (
    "(?:grand |sub-? ?|sous-|row |col(?:umn)? )?(?:total(?:s|es|e|i)?|totaux|totaal|totalt|totais)"
    "|sum|suma|soma|somme|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|razem|итого|всего|合計|合计|总计|小计|小計"
)
#: Labels that can hardly be anything but a total; that hold such a word; that are sometimes one.
_PLAINLY = re.compile(rf"\W*(?:{_WORDS})(?: g[eé]n[eé]ral)?\W*", re.I)
_LIKELY = re.compile(rf"\b(?:{_WORDS})\b", re.I)
_PERHAPS = re.compile(r"(?:all|both)\b.*|overall|margin|ensemble|tous|todos|alle|n|tot\.?|Σ", re.I)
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


def label_ranks(labels: pd.Index) -> Array:
    """How much each label says "total": 3 plainly, 2 likely, 1 perhaps, 0 not at all."""
    ranks = np.zeros(len(labels), int)
    for level in range(labels.nlevels):
        codes, names = pd.factorize(labels.get_level_values(level), use_na_sentinel=False)
        ranks = np.maximum(ranks, np.array([_rank(str(name)) for name in names])[codes])
    if labels.nlevels > 1:
        repeats_band = labels.get_level_values(-1).astype(object) == labels.get_level_values(0)
        ranks = np.maximum(ranks, repeats_band)
    return ranks


def _rank(label: str) -> int:
    if _PLAINLY.fullmatch(label):
        return 3
    perhaps = not label or _PERHAPS.fullmatch(label) or _MEAN.fullmatch(label)
    return 2 if _LIKELY.search(label) else 1 if perhaps else 0


def find_totals(counts: Array, labels: pd.Index, trusted: Array, unit: float = 0.0) -> Totals:
    """Find the total rows, comparing on the ``trusted`` columns.

    ``unit`` is the last decimal place of rounded counts, by half of which each term may be off.
    """
    counts = counts[:, trusted] if trusted.any() and not trusted.all() else counts
    ranks, found = label_ranks(labels), Totals()
    filled = np.asarray(abs(counts).sum(axis=1) > 0)
    plain = ranks == 0
    for row in np.flatnonzero((ranks > 0) & filled):
        # A label such as "N" or "average" is mostly an ordinary category.
        terms = plain | (ranks == 1) if ranks[row] > 1 else plain
        choices = (plain, terms) if (terms != plain).any() else (plain,)
        if any(_is_total(counts, labels, int(row), use, unit, ranks[row]) for use in choices):
            found.proven.append(int(row))
        elif ranks[row] > 1:
            (found.wrong if ranks[row] == 3 else found.doubtful).append(int(row))
    left = np.setdiff1d(np.flatnonzero(filled), found.proven + found.wrong)
    while len(left) > 2:
        sure, unsure = _by_sums(counts[left] if len(left) < counts.shape[0] else counts, unit)
        if not sure:
            found.doubtful += left[unsure].tolist()
            break
        found.proven += left[sure].tolist()
        left = np.delete(left, sure)
    found.proven.sort()
    return found


def _sum(counts: Array, rows: Array) -> Array:
    return np.asarray(counts[rows].sum(axis=0))


def _equal(line: Array, total: Array, terms: int, unit: float) -> bool:
    return bool(np.allclose(line, total, rtol=1e-9, atol=(terms + 1) * unit / 2))


def _is_total(
    counts: Array, labels: pd.Index, row: int, use: Array, unit: float, rank: int
) -> bool:
    line, others = _sum(counts, np.array([row])), np.flatnonzero(use)
    groups = [others]
    if isinstance(labels, pd.MultiIndex):
        same = [codes[others] == codes[row] for codes in labels.codes]
        groups += [others[mask] for mask in same]
        groups += [others[np.all(same[:at] + same[at + 1 :], axis=0)] for at in range(len(same))]
    sizes = np.asarray(counts.sum(axis=1))
    for beside in (others[others < row][::-1], others[others > row]):
        if len(beside):
            groups.append(beside[: np.argmin(abs(sizes[beside].cumsum() - sizes[row])) + 1])
    if _MEAN.fullmatch(str(labels[row][-1] if labels.nlevels > 1 else labels[row])):
        return len(others) > 2 and _equal(line, _sum(counts, others) / len(others), 0, unit or 1)
    least = 1 if rank > 1 else 2
    if rank == 1 and not _telling(line, 20):
        groups = groups[:1]
    return any(len(at) >= least and _equal(line, _sum(counts, at), len(at), unit) for at in groups)


def _telling(line: Array, least: int) -> bool:
    """Whether a line is too rich to equal a sum of others by chance."""
    return bool(np.log10(1 + np.abs(line)).sum() >= np.log10(least) * 3)


def _by_sums(counts: Array, unit: float) -> tuple[list[int], list[int]]:
    """Rows that equal the sum of two or more rows just before or after them: sure, and unsure."""
    height, width = counts.shape
    marks = counts @ np.column_stack([np.ones(width), 1.5 + probes(width, 1)])
    running = np.vstack([np.zeros(2), marks.cumsum(axis=0)])
    slack = 1e-11 * running[-1, 1] + unit * np.sqrt(width * min(height, 100)) * 2
    sure, unsure = [], []
    rows = np.arange(height)
    for edge, target in ((rows, running[:-1] - marks), (rows + 1, running[1:] + marks)):
        far = np.searchsorted(running[:, 0], target[:, 0] - slack).clip(0, height)
        close = (abs(running[far] - target) <= slack).all(axis=1) & (abs(far - edge) >= 2)
        for row in np.flatnonzero(close):
            terms = np.arange(*sorted((edge[row], far[row])))
            line = _sum(counts, np.array([row]))
            if _equal(line, _sum(counts, terms), len(terms), unit):
                whole = len(terms) == height - 1
                if _telling(line, 20 if whole and height > 3 else 100) and (whole or not unit):
                    sure.append(int(row))
                elif whole:
                    unsure.append(int(row))
    return sorted(set(sure)), unsure
