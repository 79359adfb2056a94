"""Sparse matrices with their metadata: Matrix Market, BIOM and AnnData."""

from __future__ import annotations

import glob
import inspect
import io
import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from ...._errors import InputError, require
from ...._typing import Counts
from ....engine import storage
from ....table.foreign import annotated
from ..raw import Raw
from ..source import check_cells, check_hdf5, read_bytes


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
        raise InputError(
            f"The file is not valid {what} ({error}). Save or copy it again."
        ) from error


def matrix_market(data: bytes) -> Raw:
    """Its rows and columns are numbered from 1."""
    from scipy.io import mminfo, mmread

    # SciPy stops at the first letter or point of an integer, and at Fortran's D for an exponent.
    banner, _, rest = data.partition(b"\n")
    data = (
        re.sub(rb"(?i)integer", b"real", banner)
        + b"\n"
        + re.sub(rb"[dD](?<=[\d.][dD])", b"e", rest)
    )
    as_array = {"spmatrix": False} if "spmatrix" in inspect.signature(mmread).parameters else {}
    with _sound("Matrix Market"):
        rows, cols, entries = mminfo(io.BytesIO(data))[:3]
        check_cells(max(rows, cols))
        if entries > len(data):
            raise ValueError(f"it claims {entries:,} entries")
        # SciPy would end the process on an array with no rows.
        if rows:
            counts = _counts(mmread(io.BytesIO(data), **as_array))
        else:
            counts = np.empty((0, cols))
    return Raw(counts, _numbered(rows), _numbered(cols), invented=(True, True))


def tenx_folder(folder: Path) -> Raw:
    """Features by barcodes, as Cell Ranger writes them. Symbols and types are metadata."""
    matrix = _one_file(folder, "*matrix.mtx*")
    prefix = glob.escape(matrix.name.partition("matrix.mtx")[0])
    counts = matrix_market(read_bytes(matrix)).counts
    features = _lines_of(_one_file(folder, f"{prefix}features.tsv*", f"{prefix}genes.tsv*"))
    barcodes = _lines_of(_one_file(folder, f"{prefix}barcodes.tsv*"))
    if counts.shape != (len(features), len(barcodes)):
        raise InputError(
            f"The matrix is {counts.shape[0]:,} x {counts.shape[1]:,}, but it has "
            f"{len(features):,} features and {len(barcodes):,} barcodes. Copy all three files "
            "again."
        )
    about = features.iloc[:, 1:3].rename(columns={1: "symbol", 2: "feature_type"})
    rows = pd.Index(features[0], name="feature")
    cols = pd.Index(barcodes[0], name="barcode")
    return Raw(counts, rows, cols, notes=(about if about.shape[1] else None, None))


def _one_file(folder: Path, *patterns: str) -> Path:
    files = sorted(file for pattern in patterns for file in folder.glob(pattern))
    if len({file.name.removesuffix(".gz") for file in files}) != 1:
        raise InputError(
            f"A 10x folder needs one file {patterns[0]!r}, and this one has {len(files)}. Give "
            "each sample a folder with its matrix, features and barcodes."
        )
    return files[0]


def _lines_of(file: Path) -> pd.DataFrame:
    with _sound(file.name):
        data = io.BytesIO(read_bytes(file))
        return pd.read_csv(data, sep="\t", header=None, dtype=str, na_filter=False)


def _metadata(lines: Any) -> pd.DataFrame | None:
    """A list such as a taxonomy is kept whole, and as one column for each of its ranks."""
    frame = pd.DataFrame([dict(line or {}) for line in lines or ()])
    for name, column in list(frame.items()):
        if any(isinstance(cell, list | tuple) for cell in column):
            parts = [
                list(map(str, cell)) if isinstance(cell, list | tuple) else [] for cell in column
            ]
            frame[name] = ["; ".join(ranks) for ranks in parts]
            for rank in range(max(map(len, parts))):
                frame[f"{name}_{rank + 1}"] = [
                    ranks[rank] if rank < len(ranks) else None for ranks in parts
                ]
    return frame if frame.shape[1] else None


def biom_table(file: Path, text: bytes | None = None) -> Raw:
    """Observations by samples, from the JSON or the HDF5 form."""
    biom = require("biom", "biom-format", "biom", "Reading BIOM")
    with _sound("BIOM"):
        if text is None:
            check_hdf5(file)
            table = biom.load_table(str(file))
        else:  # The library asks for fields that many writers leave out.
            table = biom.Table.from_json(
                {"date": None, "generated_by": None, "type": None} | json.loads(text)
            )
        rows, cols = (
            pd.Index(table.ids(axis).tolist(), name=axis) for axis in ("observation", "sample")
        )
        notes = _metadata(table.metadata(axis="observation")), _metadata(table.metadata())
        return Raw(_counts(table.matrix_data), rows, cols, notes=notes)


def h5ad(file: Path, layer: str | None) -> Raw:
    """``obs`` and ``var`` are the metadata, and ``layer`` names counts other than X."""
    with _sound("AnnData"):
        check_hdf5(file)
        anndata = require("anndata", "anndata", "anndata", "Reading .h5ad")
        data = anndata.read_h5ad(file)
        counts, rows, cols, notes = annotated(data, layer)
        return Raw(_counts(counts), rows, cols, notes=notes)
