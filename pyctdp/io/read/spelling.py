"""Labels that differ only in how they were typed."""

from __future__ import annotations

import unicodedata

import pandas as pd

from ..._errors import warn


def notice_alike(labels: pd.Index) -> None:
    """Point out labels that may be one category, typed in two ways."""
    if len(labels) > 50_000:
        return  # So many are identifiers, which nobody typed.
    texts = [label for label in labels.tolist() if isinstance(label, str)]
    joined = unicodedata.normalize("NFKC", whole := "\0".join([*texts, ""])).casefold()
    while ".\0" in joined:
        joined = joined.replace(".\0", "\0")
    keys = joined.split("\0")[:-1]
    if joined == whole or len(set(keys)) == len(keys):
        return
    seen: dict[str, str] = {}
    for key, label in zip(keys, texts, strict=False):
        if (first := seen.setdefault(key, label)) != label:
            warn(f"{first!r} and {label!r} were kept apart. If they are one, spell them alike.")
            return
