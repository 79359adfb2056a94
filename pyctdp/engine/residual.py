"""The one operator behind every Euclidean method: Z = diag(a) (counts - model) diag(b)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._options import ensure_fits
from .._typing import Array, Counts
from . import tasks
from .margins import band_totals
from .model import Model, ModelKind
from .partition import Partition
from .passes import Passes
from .storage import is_dask, is_sparse, lazy_dense, take, transposed

#: Small pieces keep the cores equally busy, but each needs its bands' models anew. From this many
#: columns that costs more than it gains, and the pieces are larger.
WIDE = 512


@dataclass(frozen=True, eq=False)
class Residual:
    """A scaled residual table that is never stored.

    ``totals`` are the row totals of the counts, ``rank`` is the most axes that the model leaves,
    and ``scale`` bounds the norm of the scaled counts, which sets the level of rounding noise.
    """

    counts: Counts
    rows: Partition
    model: Model
    a: Array
    b: Array
    totals: Array
    rank: int
    scale: float

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.a), len(self.b)

    @property
    def T(self) -> Transposed:
        return Transposed(self)

    @cached_property
    def passes(self) -> Passes:
        return Passes(self.counts, coarse=len(self.b) > WIDE)

    @property
    def codes(self) -> Array:
        """The rows' bands, as far as the model tells them apart."""
        if self.model.by_band:
            return self.rows.codes
        return np.zeros(len(self.a), dtype=np.int8)

    def rescaled(self, a: Array | float, b: Array | float) -> Residual:
        """The operator with its rows and columns multiplied by these factors."""
        scale = self.scale * float(np.max(a) * np.max(b))
        return replace(self, a=self.a * a, b=self.b * b, scale=scale)

    def regrouped(self, rows: Partition) -> Residual:
        """The same residual, held dense so that its rows can take any other bands."""
        values = self.dense("The supplementary bands")
        none = Model(self.model.cols)
        a = np.ones(len(self.a))
        b = np.ones(len(self.b))
        return Residual(values, rows, none, a, b, self.totals, self.rank, self.scale)

    def take_rows(self, rows: Array) -> Residual:
        """Some rows, under the model of the whole."""
        return replace(
            self,
            counts=take(self.counts, rows),
            rows=Partition(self.rows.codes[rows], self.rows.size),
            a=self.a[rows],
            totals=self.totals[rows],
            rank=min(self.rank, len(rows)),
        )

    def run(self, label: str, task: Any, *shared: Any) -> Any:
        """Map a function of `tasks` over the pieces."""
        return self.passes.map(label, task, [self.codes, self.a], self.model, *shared)

    def _stack(self, line: Any, label: str, task: Any, *shared: Any, order: Any = "F") -> Array:
        """A task's answers for all rows. They are stored axis by axis, as later steps read them."""
        return self.passes.stack(line, label, task, [self.codes, self.a], *shared, order=order)

    def dense(self, what: str = "The residual table") -> Array:
        """Z itself, if it fits."""
        ensure_fits(what, *self.shape)
        return self._stack(self.b.shape, "Residuals", tasks.entries, self.model, self.b, order="C")

    def stored_entries(self) -> sparse.csr_array:
        """Z at the cells that a sparse table stores."""
        return sparse.vstack(list(self.run("Residuals", tasks.stored_entries, self.b)), "csr")

    def dot(self, vectors: Array) -> Array:
        """Z @ vectors."""
        shared = self.model.folded(vectors * self.b[:, None])
        return self._stack(vectors.shape[1:], "Coordinates", tasks.dot, *shared)

    def tdot(self, vectors: Array) -> Array:
        """Z.T @ vectors."""
        return self._down(vectors, apart=False)[:, 0]

    def band_dot(self, vectors: Array) -> Array:
        """Z @ vectors, apart for each column band: rows x bands x vectors."""
        line = self.model.cols.size, vectors.shape[1]
        return self._stack(
            line, "Partial points", tasks.band_dot, self.model, vectors * self.b[:, None]
        )

    def band_tdot(self, vectors: Array) -> Array:
        """Z.T @ vectors, apart for each row band: columns x bands x vectors."""
        return self._down(vectors, apart=True)

    def drawn(self, left: Array, right: Array, scale: float, seed: int) -> Counts:
        """Random counts about the model plus the part ``left @ right.T`` of Z, times ``scale``."""
        per_row = [self.codes, left / self.a[:, None], np.arange(len(self.a))]
        shared = self.model, right / self.b[:, None], scale, seed
        return Passes(lazy_dense(self.counts) if is_dask(self.counts) else self.counts).rewritten(
            "Drawing", tasks.null_piece, per_row, *shared
        )

    def _down(self, vectors: Array, apart: bool) -> Array:
        out = np.zeros((len(self.b), self.rows.size if apart else 1, vectors.shape[1]))
        per_row = [self.rows.codes if apart else self.codes, vectors * self.a[:, None]]
        by_band, shared = self.model.split()
        for part in self.passes.map("Coordinates", tasks.band_tdot, per_row, by_band, apart):
            for band, values in part.items():
                out[:, band] += values
        if shared.within is not None:
            out = shared.residual(out.reshape(len(out), -1).T).T.reshape(out.shape)
        return out * self.b[:, None, None]

    def _squares(
        self, codes: Array, row_split: Partition | None, col_split: Partition | None, apart: bool
    ) -> tuple[Array, Array]:
        row_split = row_split or Partition.single(len(self.b))
        width = len(self.b) if col_split is None else col_split.size
        across = []
        down = np.zeros((self.rows.size if apart else 1, width))
        shared = self.model, self.b, row_split, col_split, apart
        for by_row, by_band in self.passes.map("Inertia", tasks.squares, [codes, self.a], *shared):
            across.append(by_row)
            for band, values in by_band.items():
                down[band] += values
        return np.concatenate(across), down

    def squares(self) -> tuple[Array, Array]:
        """The sums of squares of the rows, and of the columns."""
        across, down = self._squares(self.codes, None, None, apart=False)
        return across[:, 0], down[0]

    def band_squares(self) -> Array:
        """Each row's sum of squares in each column band."""
        return self._squares(self.codes, self.model.cols, None, apart=False)[0]

    def band_tsquares(self) -> Array:
        """Each column's sum of squares in each row band."""
        return self._squares(self.rows.codes, None, None, apart=True)[1].T

    def block_squares(self) -> Array:
        """Each block's sum of squares."""
        return self._squares(self.rows.codes, None, self.model.cols, apart=True)[1]


@dataclass(frozen=True, eq=False)
class Transposed:
    """A `Residual` seen from the other side."""

    T: Residual

    @property
    def shape(self) -> tuple[int, int]:
        return self.T.shape[1], self.T.shape[0]

    @property
    def scale(self) -> float:
        return self.T.scale

    @property
    def a(self) -> Array:
        return self.T.b

    @property
    def b(self) -> Array:
        return self.T.a

    def rescaled(self, a: Array | float, b: Array | float) -> Transposed:
        return self.T.rescaled(b, a).T

    def dense(self, what: str = "The residual table") -> Array:
        return self.T.dense(what).T

    def dot(self, vectors: Array) -> Array:
        return self.T.tdot(vectors)

    def tdot(self, vectors: Array) -> Array:
        return self.T.dot(vectors)

    def drawn(self, left: Array, right: Array, scale: float, seed: int) -> Counts:
        return self.T.drawn(right, left, scale, seed).T

    def band_dot(self, vectors: Array) -> Array:
        return self.T.band_tdot(vectors)

    def squares(self) -> tuple[Array, Array]:
        return self.T.squares()[::-1]

    def stored_entries(self) -> sparse.csr_array:
        return self.T.stored_entries().T.tocsr()

    def band_squares(self) -> Array:
        return self.T.band_tsquares()

    def block_squares(self) -> Array:
        return self.T.block_squares().T


Operator = Residual | Transposed


def residual(
    counts: Counts,
    kind: str,
    partitions: tuple[Partition, Partition],
    totals: tuple[Array, Array],
    scales: tuple[Array, Array],
    by_band: sparse.csr_array | None = None,
) -> Residual:
    """Fit a model to the counts, and return the scaled residual, worked by rows.

    ``by_band`` are the `band_totals` of the counts, if they are known.
    """
    rows, cols = partitions
    a, b = scales
    if kind == "internal" and 1 in (rows.size, cols.size):  # One of its two terms is then zero.
        kind = "col_bands" if rows.size == 1 else "row_bands"
    model = Model.fit(
        kind, cols, totals[1], lambda: band_totals(counts, rows) if by_band is None else by_band
    )
    lost_rows = {"none": 0, "independence": 1, "col_bands": 1}.get(kind, rows.size)
    lost_cols = {"none": 0, "independence": 1, "row_bands": 1}.get(kind, cols.size)
    rank = min(len(a) - lost_rows, len(b) - lost_cols)
    # The counts scaled by their margins' inverse roots have norm 1.
    scale = float(np.sqrt(np.max(a * a * totals[0]) * np.max(b * b * totals[1])))
    return Residual(counts, rows, model, a, b, totals[0], rank, scale)


def tall_residual(
    counts: Counts,
    kind: str,
    partitions: tuple[Partition, Partition],
    totals: tuple[Array, Array],
    scales: tuple[Array, Array],
    by_band: sparse.csr_array | None = None,
) -> Operator:
    """`residual`, worked along whichever side is longer, as the solvers prefer."""
    # Sparse Dask blocks span all columns: transposed, they would make a single piece.
    if counts.shape[0] >= counts.shape[1] or (is_dask(counts) and is_sparse(counts)):
        return residual(counts, kind, partitions, totals, scales, by_band)
    other_way = partitions[::-1], totals[::-1], scales[::-1]
    return residual(transposed(counts), ModelKind(kind).transposed, *other_way).T
