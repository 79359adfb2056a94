"""Labels as plain text."""

from __future__ import annotations

import pandas as pd


def label_texts(labels: pd.Index) -> list[str]:
    """Each label as text."""
    values = labels.to_numpy(object).tolist()
    is_text = labels.inferred_type == "string" and not labels.hasnans
    return values if is_text else list(map(str, values))


def joined(labels: pd.Index) -> str:
    """All labels as one text, with a NUL at both ends of each. One search then covers them all."""
    return "\0".join(["", *label_texts(labels), ""])
