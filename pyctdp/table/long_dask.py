"""Tables from Dask records, such as a Parquet folder. Only the labels come to this process."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError
from .._typing import Counts
from ..engine.lazy import active_cluster
from .long import code, weights

#: Records in a block of rows, on average.
BLOCK_RECORDS = 1_000_000


def from_dask_records(
    records: Any, rows: Sequence[Any], cols: Sequence[Any], count: Any
) -> tuple[Counts, pd.Index, pd.Index]:
    """A Dask array of sparse row blocks, with its row and column labels."""
    parts = records[[*rows, *cols, *([] if count is None else [count])]].to_delayed()
    seen = [dask.delayed(_labels)(part, rows, cols, count) for part in parts]
    while len(seen) > 1:
        seen = [dask.delayed(_merge)(*seen[at : at + 4]) for at in range(0, len(seen), 4)]
    row_labels, col_labels, length = seen[0].compute()
    if not length:
        raise InputError("There are no records. Give at least one.")
    row_index = code(row_labels, rows)[1]
    col_index = code(col_labels, cols)[1]

    blocks = min(len(row_index), -(-length // BLOCK_RECORDS))
    cuts = np.linspace(0, len(row_index), blocks + 1).astype(int).tolist()
    labels = dask.delayed((row_index, col_index), traverse=False)
    meta = pd.DataFrame({"i": np.empty(0, int), "k": np.empty(0, int), "n": np.empty(0)})
    coded = dd.from_delayed(
        [dask.delayed(_code)(part, rows, cols, count, labels) for part in parts], meta=meta
    )
    shuffled = coded.set_index("i", divisions=cuts).to_delayed()
    pieces = []
    for part, (start, stop) in zip(shuffled, pairwise(cuts), strict=True):
        shape = (stop - start, len(col_index))
        block = dask.delayed(_block)(part, start, shape)
        pieces.append(da.from_delayed(block, shape, meta=sparse.csr_array((0, 0))))
    counts = da.concatenate(pieces)
    # A cluster keeps the blocks, spilling them to disk, so that the shuffle runs once.
    return (counts if active_cluster() is None else counts.persist()), row_index, col_index


def _labels(part: pd.DataFrame, rows: Sequence[Any], cols: Sequence[Any], count: Any) -> tuple:
    weights(part, count, [*rows, *cols])
    return part[list(rows)].drop_duplicates(), part[list(cols)].drop_duplicates(), len(part)


def _merge(*parts: tuple) -> tuple:
    rows, cols, lengths = zip(*parts, strict=True)
    return pd.concat(rows).drop_duplicates(), pd.concat(cols).drop_duplicates(), sum(lengths)


def _code(
    part: pd.DataFrame, rows: Sequence[Any], cols: Sequence[Any], count: Any, labels: tuple
) -> pd.DataFrame:
    places = []
    for names, index in zip((rows, cols), labels, strict=True):
        codes, part_labels = code(part, names)
        # A copy, as pandas builds its hash table on first use and threads would race to it.
        places.append(index.copy(deep=True).get_indexer(part_labels)[codes].astype(int))
    return pd.DataFrame({"i": places[0], "k": places[1], "n": weights(part, count, ())})


def _block(part: pd.DataFrame, start: int, shape: tuple[int, int]) -> sparse.csr_array:
    i = part.index.to_numpy() - start
    k = part["k"].to_numpy()
    values = part["n"].to_numpy()
    # The shuffle delivers records in any order. Sorting makes their sums repeat exactly.
    order = np.lexsort((values, k, i))
    return sparse.csr_array((values[order], (i[order], k[order])), shape=shape)
