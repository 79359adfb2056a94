"""Labels as plain text, to be searched."""

from __future__ import annotations

import pandas as pd


def label_texts(labels: pd.Index) -> list[str]:
    """Each label as text."""
    values = labels.to_numpy(object).tolist()
    plain = labels.inferred_type == "string" and not labels.hasnans
    return values if plain else list(map(str, values))


def joined(labels: pd.Index) -> str:
    """The same as one text, with a NUL at both ends of each."""
    if (
        labels.nlevels > 1
        or not isinstance(labels.array, pd.arrays.ArrowStringArray)
        or labels.hasnans
        or labels.empty
    ):
        return "\0".join(["", *label_texts(labels), ""])
    # Making a Python string of each would take ten times as long.
    import pyarrow as pa
    from pyarrow import compute

    texts = labels.array.__arrow_array__().combine_chunks()
    whole = pa.LargeListArray.from_arrays([0, len(texts)], texts)
    return f"\0{compute.binary_join(whole, pa.scalar(chr(0), texts.type))[0].as_py()}\0"
