"""Labels as plain text. Where pandas keeps them in Arrow, no Python string is made of each."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd
from pandas.api.extensions import ExtensionArray

from .._compiled import kernels
from .._typing import Array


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
    import pyarrow as pa
    from pyarrow import compute

    texts = labels.array.__arrow_array__().combine_chunks()
    whole = pa.LargeListArray.from_arrays([0, len(texts)], texts)
    return f"\0{compute.binary_join(whole, pa.scalar(chr(0), texts.type))[0].as_py()}\0"


def speller(words: ExtensionArray) -> Callable[[Array], ExtensionArray]:
    """``words.take``, for codes that are not negative."""
    if not kernels or not isinstance(words, pd.arrays.ArrowStringArray):
        return words.take
    import pyarrow as pa

    own, given = words.__arrow_array__().combine_chunks().cast(pa.large_string()), ~words.isna()
    edges = np.frombuffer(own.buffers()[1], np.int64)[own.offset :][: len(own) + 1]
    text = b"".join([own.buffers()[2], bytes(16)])

    def spelt(codes: Array) -> ExtensionArray:
        codes, ends = np.ascontiguousarray(codes, np.int32), pa.allocate_buffer(8 * len(codes) + 8)
        (marks := np.frombuffer(ends, np.int64))[0] = 0
        out = pa.allocate_buffer(kernels.spell(codes, edges, text, marks[1:], bytearray()))
        kernels.spell(codes, edges, text, marks[1:], out)
        valid = pa.py_buffer(np.packbits(given.take(codes, mode="wrap"), bitorder="little"))
        return pd.array(
            pa.LargeStringArray.from_buffers(len(codes), ends, out, valid), words.dtype, copy=False
        )

    return spelt
