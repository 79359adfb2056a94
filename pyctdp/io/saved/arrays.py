"""The arrays of a saved file: compressed, and checked before they are trusted."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from ..._options import ensure_fits
from ..._typing import Array, Counts
from ...table.labels import Labels
from ...table.stacked import Stacked

GROUP = "pyctdp"
TYPES = {np.dtype(code).name for code in "?bBhHiIqQefd"}
#: Deflate packs no more than about a thousand times, so a larger claim is false.
MAX_RATIO = 1100
_CHUNK = 2**17
#: A shorter array than this gains nothing from compression.
SHORTEST_PACKED = 256


class Damaged(Exception):
    """What is wrong with a file."""


class Writer:
    """Each array is a flat, little-endian variable, named by its place in the manifest."""

    def __init__(self, group: Any) -> None:
        self.group = group

    def __call__(
        self, name: str, pieces: Iterable[Array], shape: Sequence[int], dtype: Any
    ) -> dict[str, Any]:
        kind = np.dtype(dtype)
        length = prod(shape)
        stored = np.dtype({"bool": "u1", "float16": "f4"}.get(kind.name, kind)).newbyteorder("<")
        digest = hashlib.sha256()
        at = 0
        if length:
            self.group.dimensions[f"{name}.length"] = length
            packing = {
                "compression": "gzip",
                "compression_opts": 1,
                "shuffle": True,
                "chunks": (min(length, _CHUNK),),
            }
            variable = self.group.create_variable(
                name, (f"{name}.length",), stored, **(packing if length > SHORTEST_PACKED else {})
            )
            for piece in pieces:
                flat = np.ascontiguousarray(piece, stored).ravel()
                variable[at : at + len(flat)] = flat
                digest.update(flat.data)
                at += len(flat)
        return {
            "variable": name,
            "dtype": kind.name,
            "shape": list(shape),
            "sha256": digest.hexdigest(),
        }


def bounded(variable: Any, file_size: int) -> Array:
    """An HDF5 dataset's values, if the file could hold that many."""
    if (
        variable.dtype.name not in TYPES
        or variable.ndim != 1
        or variable.external
        or variable.is_virtual
    ):
        raise Damaged(f"{variable.name} is not an array of numbers")
    if variable.nbytes > MAX_RATIO * min(file_size, variable.id.get_storage_size()):
        raise Damaged(f"{variable.name} claims more than it holds")
    return np.asarray(variable[()])


def typed(values: Array, dtype: str, shape: Sequence[int]) -> Array:
    if dtype not in TYPES:
        raise Damaged(f"an array has the type {dtype!r}")
    return values.astype(dtype, copy=False).reshape(shape)


def checked(group: Any, node: dict[str, Any], file_size: int) -> Array:
    """The array that `Writer` described."""
    if prod(node["shape"]):
        values = bounded(group[node["variable"]], file_size)
    else:
        values = np.empty(0)
    if hashlib.sha256(values.data).hexdigest() != node["sha256"]:
        raise Damaged(f"the checksum of {node['variable']} is wrong")
    return typed(values, node["dtype"], node["shape"])


def table_of(
    counts: Counts,
    rows: pd.Index,
    cols: pd.Index,
    signed: bool,
    *more: Any,
    invented: tuple[bool, bool] = (False, False),
) -> Stacked:
    """A table, if its parts agree."""
    if counts.shape != (len(rows), len(cols)):
        raise Damaged(f"{len(rows)} x {len(cols)} labels are given to {counts.shape} counts")
    return Stacked.of(
        counts, Labels(rows, invented[0]), Labels(cols, invented[1]), bool(signed), *more
    )


def ranged(start: int, stop: int, step: int, name: Any) -> pd.RangeIndex:
    """Numbered labels take no room in a file, so their number is held to the memory limit."""
    index = pd.RangeIndex(start, stop, step, name=name)
    ensure_fits("The labels", 8, len(index), remedy="Check the file")
    return index
