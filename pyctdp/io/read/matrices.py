"""Sparse matrices with their metadata: Matrix Market, BIOM and AnnData."""

from __future__ import annotations

import io
import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd
from scipy import sparse

from ..._errors import InputError, require
from ..._typing import Counts
from ...engine import storage
from ...table.foreign import annotated
from .raw import Raw
from .source import check_cells


def _numbered(length: int) -> pd.Index:
    return pd.RangeIndex(1, length + 1).astype(str)


def _counts(matrix: Any) -> Counts:
    if not sparse.issparse(matrix):
        return np.asarray(matrix, float)
    if matrix.format in ("csr", "csc"):
        matrix.check_format(full_check=True)
    return storage.canonical(matrix)


@contextmanager
def _sound(what: str) -> Iterator[None]:
    try:
        yield
    except (InputError, ImportError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"It is not sound {what} ({error}). Save or copy it again.") from error


def matrix_market(stream: IO[bytes]) -> Raw:
    """Its rows and columns are numbered from 1."""
    from scipy.io import mminfo, mmread

    data = stream.read()
    with _sound("Matrix Market"):
        rows, cols, entries = mminfo(io.BytesIO(data))[:3]
        check_cells(max(rows, cols))
        if entries > len(data):
            raise ValueError(f"it claims {entries:,} entries")
        # SciPy would end the process on an array with no rows.
        counts = _counts(mmread(io.BytesIO(data))) if rows else np.empty((0, cols))
    return Raw(counts, _numbered(rows), _numbered(cols))


def _metadata(lines: Any) -> pd.DataFrame | None:
    """A list such as a taxonomy is kept whole, and as one column for each of its ranks."""
    frame = pd.DataFrame([dict(line or {}) for line in lines or ()])
    for name, column in list(frame.items()):
        if any(isinstance(cell, list | tuple) for cell in column):
            parts = [
                list(map(str, cell)) if isinstance(cell, list | tuple) else [] for cell in column
            ]
            frame[name] = ["; ".join(own) for own in parts]
            for rank in range(max(map(len, parts))):
                frame[f"{name}_{rank + 1}"] = [
                    own[rank] if rank < len(own) else None for own in parts
                ]
    return frame if frame.shape[1] else None


def biom_table(file: Path, text: IO[bytes] | None = None) -> Raw:
    """Observations by samples, from the JSON or the HDF5 form."""
    biom = require("biom", "biom-format", "biom", "Reading BIOM")
    with _sound("BIOM"):
        if text is None:
            table = biom.load_table(str(file))
        else:  # The library asks for fields that many writers leave out.
            table = biom.Table.from_json(
                {"date": None, "generated_by": None, "type": None} | json.load(text)
            )
        rows, cols = (
            pd.Index(table.ids(axis).tolist(), name=axis) for axis in ("observation", "sample")
        )
        notes = _metadata(table.metadata(axis="observation")), _metadata(table.metadata())
        return Raw(_counts(table.matrix_data), rows, cols, notes=notes)


def h5ad(file: Path, layer: str | None) -> Raw:
    """``obs`` and ``var`` are the metadata, and ``layer`` names counts other than X."""
    anndata = require("anndata", "anndata", "anndata", "Reading .h5ad")
    with _sound("AnnData"):
        data = anndata.read_h5ad(file)
        counts, rows, cols, notes = annotated(data, layer)
        return Raw(_counts(counts), rows, cols, notes=notes)
