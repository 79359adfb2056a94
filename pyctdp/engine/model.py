"""The models of Pardo et al. (2013), as linear maps on a row of counts.

For a row x of row band l, with total r and with total s[j] in column band j, every model is

    model[k] = s[j(k)] * within[l, k] + r * profile[l, k]

so it is stored as at most two row bands x columns tables, and never as rows x columns.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array, Counts
from .partition import Partition, ratio
from .products import plain_dot
from .storage import entry_rows, with_entries


class ModelKind(StrEnum):
    """The models that the engine fits. The values are those that saved files hold."""

    #: The method takes out a model of its own, or none.
    NONE = "none"
    INDEPENDENCE = "independence"
    #: Independence within each row band, or within each column band.
    ROW_BANDS = "row_bands"
    COL_BANDS = "col_bands"
    #: The model of ICA, and that of IBCA.
    INTERNAL = "internal"
    BLOCKS = "blocks"

    @property
    def is_fitted(self) -> bool:
        """Whether the engine knows the model, and so can fit it again to a simulated table."""
        return self is not ModelKind.NONE

    @property
    def centres_on_row_bands(self) -> bool:
        """Whether a row's model depends on its band."""
        return self in (ModelKind.ROW_BANDS, ModelKind.INTERNAL, ModelKind.BLOCKS)

    @property
    def transposed(self) -> ModelKind:
        """The same model, for the transposed table."""
        swapped = {
            ModelKind.ROW_BANDS: ModelKind.COL_BANDS,
            ModelKind.COL_BANDS: ModelKind.ROW_BANDS,
        }
        return swapped.get(self, self)


#: Up to this many column bands and columns, BLAS spreads the bands' sums over their columns faster
#: than NumPy's indexing does. It also takes those sums faster, if the bands are this narrow.
FEW_BANDS = 32
FEW_COLUMNS = 10_000
NARROW_BANDS = 16


@dataclass(frozen=True, eq=False)
class Model:
    """A fitted model. A table with one row serves every row band.

    With both terms (ICA), ``profile`` holds the plain band profiles, and the residual is taken in
    two steps: first from the profile, then within each column band.
    """

    cols: Partition
    within: sparse.csr_array | None = None
    profile: sparse.csr_array | None = None

    @classmethod
    def fit(
        cls,
        kind: str,
        cols: Partition,
        col_totals: Array,
        band_totals: Callable[[], sparse.csr_array],
    ) -> Model:
        """Fit from the column totals and, if the kind needs it, the row bands x columns table."""
        within = profile = None
        if kind in ("col_bands", "internal"):
            within = sparse.csr_array(cols.shares(col_totals)[None])
        if kind == "independence":
            profile = sparse.csr_array(col_totals[None] / col_totals.sum())
        if kind in ("row_bands", "internal"):
            profile = _shares(band_totals(), Partition.single(len(col_totals)))
        if kind == "blocks":
            within = _shares(band_totals(), cols)
        return cls(cols, within, profile)

    @property
    def by_band(self) -> bool:
        """Whether rows of different bands have different models."""
        return any(t is not None and t.shape[0] > 1 for t in (self.within, self.profile))

    @cached_property
    def _tables(self) -> list[Any]:
        """The two tables; dense, and so quicker to read, where that takes little more room."""
        return [
            table.toarray() if table is not None and prod(table.shape) <= 2 * table.nnz else table
            for table in (self.within, self.profile)
        ]

    def folded(self, vectors: Array) -> tuple[Model, Array]:
        """The same residual times vectors, with the term that all bands share applied once."""
        by_band, shared = self.split()
        return by_band, shared.fold(vectors)

    def split(self) -> tuple[Model, BandModel]:
        """The residual in two steps: by row band, and then by the term that all bands share."""
        if self.within is None or self.within.shape[0] > 1:
            return self, BandModel(self.cols, None, None)
        return self._profiles, BandModel(self.cols, _line(self._tables[0], 0), None)

    @cached_property
    def _profiles(self) -> Model:
        return Model(self.cols, None, self.profile)

    def band(self, band: int) -> BandModel:
        """The model of one row band."""
        within, profile = (_line(table, band) for table in self._tables)
        if within is not None and profile is not None:
            profile = profile - self.cols.sums(profile)[self.cols.codes] * within
        return BandModel(self.cols, within, profile)


def _shares(totals: sparse.csr_array, cols: Partition) -> sparse.csr_array:
    """Divide each entry by the total of its block."""
    blocks = entry_rows(totals) * cols.size + cols.codes[totals.indices]
    if totals.shape[0] * cols.size > totals.nnz:
        blocks = np.unique(blocks, return_inverse=True)[1]
    return with_entries(totals, ratio(totals.data, np.bincount(blocks, totals.data)[blocks]))


def _line(table: Counts | None, band: int) -> Array | None:
    if table is None or isinstance(table, np.ndarray):
        if table is None:
            return None
        return table[band if len(table) > 1 else 0]
    if table.shape[0] > 1:
        start, stop = table.indptr[band : band + 2]
    else:
        start, stop = table.indptr
    line = np.zeros(table.shape[1])
    line[table.indices[start:stop]] = table.data[start:stop]
    return line


@dataclass(frozen=True, eq=False)
class BandModel:
    """The model of the rows of one band, with its two terms as dense vectors."""

    cols: Partition
    within: Array | None
    profile: Array | None

    @cached_property
    def _factors(self) -> tuple[Array | None, Array | None]:
        """P and Q of model = x P Q, each where BLAS applies it faster than NumPy's indexing."""
        width = len(self.cols.codes)
        bands = self.cols.size
        if self.within is None:
            return np.ones((width, 1)), None if self.profile is None else self.profile[None]
        if bands > FEW_BANDS or width > FEW_COLUMNS:
            return None, None
        scatter = np.tile(np.zeros(width) if self.profile is None else self.profile, (bands, 1))
        scatter[self.cols.codes, np.arange(width)] += self.within
        return np.eye(bands)[self.cols.codes] if width <= NARROW_BANDS * bands else None, scatter

    def residual(self, rows: Any) -> Array:
        """A new dense array of rows minus their model."""
        if sparse.issparse(rows):
            rows = rows.toarray()
        if self.within is None and self.profile is None:
            return np.array(rows, order="C")
        gather, scatter = self._factors
        if gather is None:
            sums = self.cols.across(rows)
        else:
            sums = plain_dot(rows, gather)
        if scatter is not None:
            if gather is not None:
                model = plain_dot(sums, scatter)
            else:
                model = np.dot(sums, scatter)
        else:
            model = sums.take(self.cols.codes, axis=1)
            model *= self.within
            if self.profile is not None:
                model += np.dot(sums.sum(axis=1, keepdims=True), self.profile[None])
        return np.subtract(rows, model, out=model)

    def fold(self, vectors: Array) -> Array:
        """W such that ``rows @ W`` equals ``residual(rows) @ vectors``."""
        folded = vectors
        if self.within is not None:
            folded = folded - self.cols.sums(self.within[:, None] * vectors)[self.cols.codes]
        if self.profile is None:
            return folded
        return folded - self.profile @ vectors
