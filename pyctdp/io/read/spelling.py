"""Labels that differ only in how they were typed."""

from __future__ import annotations

import unicodedata

import pandas as pd

from ..._errors import warn
from ...table.texts import joined, label_texts

#: More labels than this are identifiers, which nobody typed.
TYPED = 50_000


def alike(labels: pd.Index) -> tuple[str, str] | None:
    """Two labels that may be one category, typed in two ways."""
    text = unicodedata.normalize("NFKC", whole := joined(labels)).casefold()
    while ".\0" in text:
        text = text.replace(".\0", "\0")
    if text == whole or len(set(keys := text.split("\0")[1:-1])) == len(keys):
        return None
    seen: dict[str, str] = {}
    for key, label in zip(keys, label_texts(labels), strict=False):
        first = seen.setdefault(key, label)
        if first != label:
            return first, label
    return None


def notice_alike(labels: pd.Index) -> None:
    """Point such labels out."""
    if len(labels) <= TYPED and (pair := alike(labels)):
        warn(
            f"{pair[0]!r} and {pair[1]!r} were kept as different labels. If they mean the same, "
            "spell them alike."
        )
