"""One category that was typed in several ways, such as "Male" and "male"."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import InputError, listing, show, warn
from ..._typing import Array

#: More labels than this are a vocabulary or identifiers, and not categories that someone typed.
MOST_TYPED = 1000
#: Pairs of alleles, as in "Aa" or "AaBb", whose case is their whole meaning.
_GENOTYPE = re.compile(r"(?:([a-z])[/|]?\1 ?)+")


def key_of(label: str) -> str:
    """A label without its case, its spare spaces and a final dot."""
    text = " ".join(unicodedata.normalize("NFKC", label).casefold().split())
    return text.rstrip(".") or text


def _is_word(spellings: list[str]) -> bool:
    """Whether they can only be one word. "Co" and "CO" may be two codes."""
    texts = {" ".join(text.split()).rstrip(".") for text in spellings}
    if len(texts) == 1:
        return True
    key = key_of(spellings[0])
    is_long = len(key) > 2 or key in ("no", "ja", "si", "sí")
    return is_long and all(
        text in (text.lower(), text.upper(), text.title(), text.capitalize()) for text in texts
    )


def respellings(uses: pd.Series, name: Hashable) -> dict[str, str]:
    """For each rarer spelling of a category, the commonest one. ``uses`` counts each label."""
    labels = uses.index
    if len(labels) > MOST_TYPED or labels.dtype.kind != "O":
        return {}
    by_key: dict[str, list[Any]] = defaultdict(list)
    for label in labels:
        if isinstance(label, str) and label.strip():
            by_key[key_of(label)].append(label)
    alike = [group for key, group in by_key.items() if group[1:] and not _GENOTYPE.fullmatch(key)]
    if not alike:
        return {}
    # Where one word was typed carelessly, the short codes beside it were too.
    if not any(map(_is_word, alike)):
        raise InputError(
            f"In {show(name)}, {listing(alike[0])} may be one category, or different codes. If "
            "they are one, spell them alike. If they differ, convert the variable with "
            "astype('category'), or name it in categorical= of read_records."
        )
    changes: dict[str, str] = {}
    for group in alike:
        usual = max(sorted(group), key=uses.__getitem__)
        changes |= {label: usual for label in group if label != usual}
    pairs = [f"{label!r} as {usual!r}" for label, usual in changes.items()]
    warn(f"In {show(name)}, read {', '.join(pairs[:5])}{', and more' * (len(pairs) > 5)}.")
    return changes


def respelled_codes(codes: Array, labels: pd.Index) -> tuple[Array, pd.Index]:
    """A factor with one label for each category. The code -1 stays."""
    uses = np.bincount(codes + 1, minlength=len(labels) + 1)[1:]
    changes = respellings(pd.Series(uses, labels), labels.name)
    if not changes:
        return codes, labels
    new_codes, merged = pd.factorize(labels.map(lambda label: changes.get(label, label)))
    return np.append(new_codes, -1)[codes], merged.rename(labels.name)


def spelled_as(labels: pd.Index, known: pd.Index) -> pd.Index:
    """One table's labels, with the spelling of another's where only case or accents differ."""

    def key(label: Any) -> Any:
        if isinstance(label, tuple):
            return tuple(map(key, label))
        if not isinstance(label, str) or len(label) < 3 or _GENOTYPE.fullmatch(key_of(label)):
            return label
        return re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", key_of(label)))

    is_new = ~labels.isin(known)
    if not is_new.any():
        return labels
    unmatched = {key(label): label for label in known[~known.isin(labels)]}
    spelled = list(labels)
    for place in np.flatnonzero(is_new):
        spelled[place] = unmatched.pop(key(spelled[place]), spelled[place])
    changed = [f"{show(a)} as {show(b)}" for a, b in zip(labels, spelled, strict=True) if a != b]
    if not changed:
        return labels
    warn(f"To match the tables, read {', '.join(changed[:5])}{', and more' * (len(changed) > 5)}.")
    return pd.Index(spelled).set_names(labels.names)
