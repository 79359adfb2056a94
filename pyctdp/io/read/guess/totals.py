"""The lines that are sums of others. Labels and places only suggest which sums to test."""

from __future__ import annotations

import re
from itertools import pairwise, takewhile

import numpy as np
import pandas as pd
from scipy import sparse

from ...._typing import Array
from ....table.total_names import MEAN_WORD, TOTAL_WORD, Naming, joined, label_texts, namings
from . import sums
from .sums import Lines, Match

#: Where a label, or the totals already found, point at one sum, this chance is enough.
EXPECTED_LEVEL = 0.01
#: Labels are taken apart into words for up to so many lines.
MOST_SPLIT = 5000
#: A subtotal that only its place points at is looked for within so many lines.
LONGEST_BAND = 2000
#: The most times over that a side is looked at for holding the same data.
MOST_LEVELS = 6


class Totals:
    """The totals among some lines, but for those that the user calls data."""

    def __init__(self, lines: Lines, labels: pd.Index, is_data: Array) -> None:
        self.lines = lines
        self.labels = labels
        self.is_data = is_data
        self.naming = np.where(is_data, Naming.NOT, namings(labels))
        if (
            self.naming == Naming.LIKELY
        ).mean() > 0.5:  # A word that most labels hold says nothing.
            self.naming[self.naming == Naming.LIKELY] = Naming.NOT
        #: The lines that have counts, and are no totals so far.
        self.is_open = lines.sizes > 0
        #: Each total's terms, none of which was a total when it was found.
        self.terms: dict[int, Array] = {}
        self.near: list[int] = []
        #: Sums such as "Falls" of "06_Falls" and "79_Falls". Either level may be the one meant.
        self.upper_level: list[int] = []
        #: Runs of lines that each hold the same data, though none groups the lines of another.
        self.breakdowns: list[Array] = []

        self._find_categories()
        self._find_families()
        if self.upper_level:
            return
        n_known = -1
        while n_known < len(self.terms):
            n_known = len(self.terms)
            # A band of one line must be settled before a larger total takes its subtotal for a
            # term.
            for find in (self._find_runs, self._find_named):
                self._find_later_bands()
                find()
            if n_known == len(self.terms):
                self._find_coarse_levels()
            if n_known == len(self.terms):
                self._find_scattered()

    @property
    def plain(self) -> Array:
        """The lines that may be terms."""
        return np.flatnonzero(self.is_open & (self.naming < Naming.LIKELY))

    def is_covered(self) -> Array:
        """Which lines are a term of some total."""
        return np.isin(np.arange(len(self.lines)), np.concatenate([[], *self.terms.values()]))

    def _accept(self, line: int, terms: Array, match: Match) -> None:
        if self.is_open[line] and not self.is_data[line]:
            self.is_open[line] = False
            self.terms[int(line)] = terms
            self.near += [int(line)] * (not match.is_exact)

    def _find_categories(self) -> None:
        """Where factors are crossed, a category may add up others, as Eurostat's T does."""
        levels = _levels(self.labels)
        if len(levels) < 2 or sparse.issparse(self.lines.counts):
            return
        for position, (codes, categories) in enumerate(levels):
            others = [other_codes for other_codes, _ in levels[:position] + levels[position + 1 :]]
            shape = [other.max() + 1 for other in others]
            groups = pd.factorize(np.ravel_multi_index(others, shape))[0]
            n_groups = groups.max() + 1
            is_crossed = n_groups * len(categories) <= 2 * len(codes) and n_groups > 1
            if not is_crossed or not 2 < len(categories) <= sums.MOST_SOLVED:
                continue
            # A group that has one line shows nothing either way.
            has_terms = np.bincount(groups)[groups] > 1
            by_category = np.zeros((len(categories), n_groups, self.lines.counts.shape[1]))
            by_category[codes[has_terms], groups[has_terms]] = self.lines.counts[has_terms]
            flat = Lines(by_category.reshape(len(categories), -1), self.lines.precision)
            found = Totals(flat, categories, np.zeros(len(categories), bool))
            line_at = np.full((len(categories), n_groups), -1)
            line_at[codes, groups] = np.arange(len(codes))
            for category, terms in found.terms.items():
                for line in np.flatnonzero((codes == category) & has_terms).tolist():
                    members = line_at[terms, groups[line]]
                    self.is_open[line] = True  # It is a total, even where it is zero.
                    self._accept(line, members[members >= 0], Match(0, category not in found.near))

    def _find_families(self) -> None:
        """Lines such as "BA" and "Total-F", which add up those called "BA-F", "MA-F" and so on."""
        labels = self.labels
        if (
            labels.nlevels > 1
            or len(labels) > MOST_SPLIT
            or joined(labels).replace("\0", "").isalnum()
        ):
            return
        texts = (TOTAL_WORD.sub(" ", text).lower() for text in label_texts(labels))
        words = [set(re.findall(r"[^\W_]+", text)) for text in texts]
        lines_with: dict[str, set[int]] = {}
        for line in self.plain.tolist():
            for word in words[line] if len(words[line]) > 1 else ():
                lines_with.setdefault(word, set()).add(line)
        families = {}
        for line in np.flatnonzero(self.is_open & ~self.is_data).tolist():
            members = set.intersection(
                *(lines_with.get(word, set()) for word in words[line] or [""])
            )
            families[line] = np.array(sorted(members - {line}), int)

        found = {}
        for line, terms in families.items():
            match = self.lines.match([line], terms) if len(terms) > 1 else sums.NO_MATCH
            if match.is_exact and (
                match.chance < EXPECTED_LEVEL or self.naming[line] >= Naming.LIKELY
            ):
                found[line] = terms
        # Several lines show which words set the terms apart, such as "06" and "79". Any other line
        # that adds up its namesakes under those words is treated like them, however small it is.
        marks = set().union(*(words[one] - words[line] for line in found for one in found[line]))
        for line, family in families.items() if len(found) > 1 else ():
            terms = np.array([one for one in family if words[one] - words[line] <= marks], int)
            if self.lines.match([line], terms).is_exact:
                found.setdefault(line, terms)

        # They are subtotals if any is called one, or stands beside its terms as subtotals do.
        are_named = (self.naming[list(found)] >= Naming.LIKELY).any()
        are_beside = any(np.ptp([line, *terms]) == len(terms) > 1 for line, terms in found.items())
        for line, terms in found.items():
            self._accept(line, terms, Match(0, True))
        if not (are_named or are_beside):
            self.upper_level = sorted(found)

    def groups_of(self, line: int, others: Array) -> list[Array]:
        """All the others; those that share each level with this line; and all but each level."""
        groups = [others]
        if isinstance(self.labels, pd.MultiIndex):
            shares = [codes[others] == codes[line] for codes in self.labels.codes]
            groups += [others[mask] for mask in shares]
            for level in range(len(shares) if len(shares) > 2 else 0):
                groups.append(others[np.all(shares[:level] + shares[level + 1 :], axis=0)])
        return groups

    def _find_named(self) -> None:
        """A line that is named like a total needs less proof."""
        plain = self.plain
        # A label such as "N" or "All others" is mostly an ordinary category.
        unnamed = plain[self.naming[plain] == Naming.NOT]
        choices = [unnamed] if len(unnamed) == len(plain) else [unnamed, plain]
        for line in np.flatnonzero(self.is_open & (self.naming > Naming.NOT)).tolist():
            is_named = self.naming[line] >= Naming.LIKELY
            label = str(self.labels.get_level_values(-1)[line])
            if MEAN_WORD.fullmatch(label) and self._is_mean(line, unnamed):
                self._accept(line, unnamed, Match(0, True))
            # In a table of words, "total" may equal its neighbours by chance.
            is_word = re.fullmatch(r"(?!sub|sous|zwischen)\w+", label, re.I)
            for others in (choice[choice != line] for choice in choices):
                groups = self.groups_of(line, others)
                beside = (others[others < line][::-1], others[others > line])
                runs = [np.sort(sums.nearest_run(self.lines, line, one)) for one in beside]
                for number, terms in enumerate([*groups, *runs]):
                    if not self.is_open[line] or len(terms) < 2 - is_named:
                        continue
                    match = self.lines.match([line], terms)
                    is_expected = number == 0 or (
                        is_named and (number < len(groups) or not is_word)
                    )
                    if (match.is_exact and is_expected) or match.chance < sums.EXACT_LEVEL:
                        self._accept(line, terms, match)

    def _is_mean(self, line: int, others: Array) -> bool:
        if len(others) < 3 or not self.lines.match([line], np.array([line])).proves():
            return False
        gaps = self.lines.sum([line]) - self.lines.sum(others) / len(others)
        return bool(np.abs(gaps).max() <= (self.lines.precision or 1) / 2)

    def _find_runs(self) -> None:
        among = np.flatnonzero(self.is_open)
        if len(among) < 3:
            return
        found = [(*run, self.lines.match([run[0]], run[1])) for run in sums.runs(self.lines, among)]
        for line, terms, match in sorted(found, key=lambda run: self.lines.sizes[run[0]]):
            if match.proves(len(among)):
                # A term may have just proved to be a total itself. Its own terms take its place.
                inner = [self.terms[term] for term in terms[~self.is_open[terms]].tolist()]
                self._accept(
                    line, np.unique(np.concatenate([terms[self.is_open[terms]], *inner])), match
                )
        if self.is_open[among].all() and len(among) > 3:
            largest = among[self.lines.sizes[among].argmax()]
            others = among[among != largest]
            if (match := self.lines.match([largest], others)).proves():
                self._accept(largest, others, match)

    def _find_later_bands(self) -> None:
        """Where some bands have subtotals, the others may too, even if small or of one line."""
        runs = {line: terms for line, terms in self.terms.items() if len(terms) > 1}
        n_before = sum(line + 1 == terms[0] for line, terms in runs.items())
        n_after = sum(line - 1 == terms[-1] for line, terms in runs.items())
        if not n_before + n_after:
            return
        among = self.plain
        among = among[~self.is_covered()[among]]
        among = among if n_after >= n_before else among[::-1]
        for stretch in np.split(among, np.flatnonzero(np.abs(np.diff(among)) > 1) + 1):
            while len(stretch) > 1 and (length := self._first_band(stretch[:LONGEST_BAND])):
                stretch = stretch[length + 1 :]

    def _first_band(self, stretch: Array) -> int:
        """Accept the first line that adds up all before it. Return the number of those, or 0."""
        sizes = self.lines.sizes[stretch]
        gaps = np.abs(sizes.cumsum()[:-1] - sizes[1:])
        for length in np.flatnonzero(gaps <= sums.NEARLY * sizes[1:] + self.lines.slack(0, 1)) + 1:
            terms = np.sort(stretch[:length])
            match = self.lines.match([stretch[length]], terms)
            is_named = TOTAL_WORD.search(str(self.labels[stretch[length]])) is not None
            if (match.is_exact and is_named) or (
                match.chance < EXPECTED_LEVEL and (match.is_exact or self.near)
            ):
                self._accept(stretch[length], terms, match)
                return int(length)
        return 0

    def _find_scattered(self) -> None:
        for line, terms, n_sums in sums.scattered(self.lines, self.plain):
            if self.is_open[terms].all() and (match := self.lines.match([line], terms)).proves(
                n_sums
            ):
                self._accept(line, terms, match)

    def _find_coarse_levels(self) -> None:
        """Subtotals that stand apart from their lines, as regions before their states."""
        levels = self._levels_with_one_sum() if self.labels.nlevels == 1 else []
        self.breakdowns = levels
        if not levels:
            return
        fine = max(levels, key=len)
        is_indented = ~self.labels.astype(str).str.match(r"\w|$")
        for coarse in (level for level in levels if len(level) < len(fine)):
            groups = []
            if is_indented[fine].all() and not is_indented[coarse].any():
                groups = [fine] * len(coarse)
            elif len(fine) <= sums.MOST_ENUMERATED:
                groups = list(
                    takewhile(len, (sums.subset(self.lines, one, fine) for one in coarse))
                )
            # Two breakdowns of a population, as by sex and by age, have the same sum too.
            if len(groups) == len(coarse):
                for line, terms in zip(coarse, groups, strict=True):
                    self._accept(line, terms, Match(0, True))

    def _levels_with_one_sum(self) -> list[Array]:
        among = self.plain
        running = self.lines.sizes[among].cumsum()
        for n_levels in range(min(MOST_LEVELS, len(among) // 2), 1, -1):
            targets = running[-1] * np.arange(1, n_levels) / n_levels
            slack = self.lines.slack(running[-1], len(among))
            ends = np.searchsorted(running, targets - slack)
            if (np.abs(running[ends] - targets) > slack).any():
                continue
            levels = np.split(among, ends + 1)
            if min(map(len, levels)) < 2:
                continue
            matches = [self.lines.match(*pair) for pair in pairwise(levels)]
            if all(match.is_exact and match.proves(MOST_LEVELS) for match in matches):
                return levels
        return []


def _levels(labels: pd.Index) -> list[tuple[Array, pd.Index]]:
    """The codes and the categories of each level of the labels, or of each part of NR,F,AT."""
    if isinstance(labels, pd.MultiIndex):
        labels = labels.remove_unused_levels()
        pairs = zip(labels.codes, labels.levels, strict=True)
        return [(np.asarray(codes, int), categories) for codes, categories in pairs]
    for mark in ",|;:" if len(labels) <= MOST_SPLIT else ",":
        n_marks = str(labels[0]).count(mark)
        if n_marks and all(text.count(mark) == n_marks for text in label_texts(labels)):
            parts = np.array([text.split(mark) for text in label_texts(labels)], object)
            return [pd.Index(part).factorize() for part in parts.T]
    return []
