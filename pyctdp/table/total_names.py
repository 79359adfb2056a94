"""Labels that may name a total. A name alone never makes one."""

from __future__ import annotations

import re
from enum import IntEnum
from itertools import pairwise

import numpy as np
import pandas as pd

from .._typing import Array


def label_texts(labels: pd.Index) -> list[str]:
    """Each label as text."""
    values = labels.to_numpy(object).tolist()
    is_text = labels.inferred_type == "string" and not labels.hasnans
    return values if is_text else list(map(str, values))


def joined(labels: pd.Index) -> str:
    """All labels as one text, with a NUL at both ends of each. One search then covers them all."""
    return "\0".join(["", *label_texts(labels), ""])


class Naming(IntEnum):
    """How much a label says "total"."""

    NOT = 0
    #: It is sometimes a total, as "All" is.
    PERHAPS = 1
    #: It holds such a word, as "Total women" does.
    LIKELY = 2
    #: It is that word.
    PLAINLY = 3


_WORDS = (
    "(?:grand |sub-? ?|sous-|row |col(?:umn)? )?(?:total(?:s|es|e|i)?|totaux|totaal|totalt|totais)"
    "|sum|suma|soma|somme|(?:zwischen|gesamt)?summe|(?:ins)?gesamt|razem|итого|всего|合計|合计|总计|小计|小計"
)
_PLAINLY = re.compile(rf"\W*(?:{_WORDS})(?: g[eé]n[eé]ral)?\W*", re.I)
TOTAL_WORD = re.compile(rf"\b(?:{_WORDS})\b", re.I)
_PERHAPS = re.compile(r"(?:all|both)\b.*|overall|margin|ensemble|tous|todos|alle|n|tot\.?|Σ", re.I)
MEAN_WORD = re.compile("mean|average|moyenne|promedio", re.I)
#: Every label that these patterns match holds one of these. A NUL marks a label's ends.
_STEMS = (
    "tot sum som gesamt razem итого всего 計 计 σ \0all \0both overall margin ensemble tous todos "
    "\0n\0 \0\0 mean average moyenne promedio"
)
#: From so many labels, one search for the stems is faster than matching each.
_SEARCHED_FROM = 200
#: Only so many bands are looked for among the points' labels.
_BANDS_COMPARED = 1000


def namings(labels: pd.Index) -> Array:
    """Each label's `Naming`, on whichever level says most."""
    if not isinstance(labels, pd.MultiIndex):
        return _namings_of_level(labels)
    naming = np.zeros(len(labels), int)
    for codes, level in zip(labels.codes, labels.levels, strict=True):
        naming = np.maximum(naming, _namings_of_level(level)[codes])
    if labels.nlevels == 1:
        return naming
    # A point under its own band's name, such as (North, North), is perhaps that band's total.
    bands = labels.levels[0]
    points = labels.levels[-1]
    is_band_name = points.isin(bands[:_BANDS_COMPARED])
    band_of_name = np.full(len(points), -1)
    band_of_name[is_band_name] = bands.get_indexer(points[is_band_name])
    return np.maximum(naming, band_of_name[labels.codes[-1]] == labels.codes[0])


def _namings_of_level(labels: pd.Index) -> Array:
    text = joined(labels).lower()
    if len(labels) < _SEARCHED_FROM or text.count("\0") != len(labels) + 1:
        return np.array(list(map(_naming, label_texts(labels))), int)
    stems = (
        stem for stem in _STEMS.split() if all(letter in text for letter in stem) and stem in text
    )
    places = [match.start() for stem in stems for match in re.finditer(f"(?={stem})", text)]
    naming = np.zeros(len(labels), int)
    if places:
        stretches = pairwise([0, *sorted(place + 1 for place in places)])
        positions = np.cumsum([text.count("\0", *stretch) for stretch in stretches]) - 1
        naming[positions] = list(map(_naming, label_texts(labels[positions])))
    return naming


def _naming(label: str) -> Naming:
    if _PLAINLY.fullmatch(label):
        return Naming.PLAINLY
    if TOTAL_WORD.search(label):
        return Naming.LIKELY
    if not label or _PERHAPS.fullmatch(label) or MEAN_WORD.fullmatch(label):
        return Naming.PERHAPS
    return Naming.NOT
