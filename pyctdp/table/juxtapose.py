"""Several tables on the same rows, side by side."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .._errors import InputError, listing, show, warn
from .._sides import ROWS
from .._typing import Counts, SideName
from ..engine import storage
from ..engine.partition import Partition
from .coding import Merged, Summed
from .labels import Labels
from .sampled import Sampled, SampledUnits, side_by_side
from .stacked import Stacked
from .variables.pairing import goes_by_position, pair
from .variables.spelling import spelled_as


def juxtapose(
    tables: Mapping[Any, Any], shared: SideName = "rows", *, inside: Callable[[Any], Stacked]
) -> Stacked:
    """One band for each table, aligned by label. What a table lacks counts as zeros there."""
    if not tables:
        raise InputError("The mapping holds no table. Give {name: table, ...}.")
    noun = shared[:-1]
    parts: dict[Any, Stacked] = {}
    for name, data in tables.items():
        try:
            table = inside(data)
        except InputError as error:
            raise type(error)(f"In the table {show(name)}: {error}") from None
        parts[name] = table if shared == "rows" else table.T
    first = next(iter(parts.values()))
    labels = first.rows
    for name, table in list(parts.items())[1:]:
        what = f"the table {show(name)}"
        if goes_by_position(first.row_labels.lines, table.row_labels.as_given, what):
            table = parts[name] = table.relabelled(first.row_labels, table.col_labels)
        elif first.row_labels.invented or table.row_labels.invented:
            pair(first.row_labels.lines, table.row_labels.as_given, what)  # Refuses other lengths.
        if table.rows.nlevels == labels.nlevels:
            spelled = Labels(spelled_as(table.rows, labels), table.row_labels.invented)
            table = parts[name] = table.relabelled(spelled, table.col_labels)
        if table.rows.nlevels != labels.nlevels or not table.rows.isin(labels).any():
            raise InputError(
                f"The table {show(name)} shares no {noun} label with those before it: it has "
                f"{listing(table.rows, 3)}, and they have {listing(labels, 3)}. Label them alike."
            )
        labels = labels.append(table.rows[~table.rows.isin(labels)]).set_names(labels.names)
    counts = _side_by_side(parts, labels, noun)
    pairs = [
        (name, " ".join(map(str, label)) if table.col_labels.banded else label)
        for name, table in parts.items()
        for label in table.cols
    ]
    point = first.factors[-1]
    if "table" not in (point, *labels.names):
        band = "table"
    else:
        band = "table_"
    cols = pd.MultiIndex.from_tuples(pairs, names=[band, point])
    rows = Labels(labels, first.row_labels.invented)
    joined = Stacked.of(counts, rows, Labels(cols), any(t.signed for t in parts.values()))
    joined.sampled = _sampled(list(parts.values()), labels)
    coded = [table for table in parts.values() if table.coding is not None]
    has_lost_respondents = joined.sampled is None and any(t.respondents for t in parts.values())
    if has_lost_respondents:
        joined.coding = Summed()
    elif coded:
        if all(table.sampling_unit == "rows" for table in coded):
            joined.coding = Merged()
        else:
            joined.coding = Summed()
    return joined if shared == "rows" else joined.T


def _sampled(tables: list[Stacked], labels: pd.Index) -> Sampled:
    """What was sampled, if all the tables know it alike."""
    units = []
    for table in tables:
        if isinstance(table.sampled, SampledUnits):
            places = Partition(labels.get_indexer(table.rows), len(labels))
            in_rows = table.sampled.sides[ROWS] @ places.indicator
            units.append(replace(table.sampled, in_rows=in_rows))
    if len(units) == len(tables):
        return side_by_side(units)
    known = {table.known_unit for table in tables if table.coding is None}
    return known.pop() if len(known) == 1 and not units else None


def _side_by_side(parts: dict[Any, Stacked], labels: pd.Index, noun: str) -> Counts:
    """The counts of all the tables, each under the same row labels."""
    blocks = []
    for name, table in parts.items():
        counts = table.counts
        if not table.rows.equals(labels):
            at = table.rows.get_indexer(labels)
            if (at < 0).any():
                warn(
                    f"The table {show(name)} lacks the {noun} {listing(labels[at < 0])}, "
                    "which counts as zeros there."
                )
            counts = storage.take(counts, at.clip(0)) * (at >= 0)[:, None]
        blocks.append(counts)
    if any(map(storage.is_dask, blocks)):
        counts = np.concatenate([storage.lazy_dense(block) for block in blocks], axis=1)
    elif any(map(storage.is_sparse, blocks)):
        counts = sparse.hstack([sparse.csr_array(block) for block in blocks], format="csr")
    else:
        counts = np.hstack(blocks)
    return counts
