"""One pass over the counts, piece by piece: on threads, or on the active Dask cluster."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from scipy import sparse

from .._options import ensure_fits
from .._progress import Progress
from .._typing import Array, Counts
from . import lazy
from .storage import is_dask, row_view
from .threads import threads

#: Stored cells in a piece. The cuts depend on the table alone, so sums repeat exactly.
PIECE_CELLS = 800_000
#: How many times larger a coarse piece is. Counts that must first become floats keep small ones.
COARSE = 4


class Passes:
    """The counts, cut into pieces of whole rows."""

    def __init__(self, counts: Counts, coarse: bool = False, whole: int | None = None) -> None:
        """``coarse`` suits a task that reads its piece once, and so gains nothing from a cache.

        Up to ``whole`` stored cells make a single piece.
        """
        self._lazy = is_dask(counts)
        self._counts = counts
        if self._lazy:
            self._pieces, cuts = lazy.dask_pieces(counts)
        else:
            most = PIECE_CELLS * (COARSE if coarse and counts.dtype == float else 1)
            cuts = _cuts(counts, most, min(whole or PIECE_CELLS, PIECE_CELLS))
        self.spans = [slice(start, stop) for start, stop in pairwise(cuts)]
        if not self._lazy:
            self._pieces = [row_view(counts, span) for span in self.spans]

    def map(
        self,
        label: str,
        task: Callable[..., Any],
        per_row: Sequence[Any] = (),
        *shared: Any,
        then: Callable[[slice, Any], Any] = lambda span, answer: answer,
    ) -> Iterator[Any]:
        """Yield ``task(piece, *its rows of per_row, *shared)`` for each piece, in order.

        Each answer first goes through ``then`` with its rows: in this process, on any thread.
        """
        arguments = functools.partial(self._arguments, per_row)
        count = len(self.spans)
        with Progress(label, count) as progress:
            if self._lazy:
                calls = [arguments(i) for i in range(count)]
                answers = lazy.computed(functools.partial(_run, task), calls, shared, progress)
                yield from (then(*pair) for pair in zip(self.spans, answers, strict=True))
                return
            with threads(count) as each:
                for answer in each(
                    lambda i: then(self.spans[i], _run(task, *arguments(i), *shared)), range(count)
                ):
                    progress.update()
                    yield answer

    def _arguments(self, per_row: Sequence[Any], i: int) -> list[Any]:
        return [self._pieces[i], *(row_view(data, self.spans[i]) for data in per_row)]

    def rewritten(
        self, label: str, task: Callable[..., Any], per_row: Sequence[Any] = (), *shared: Any
    ) -> Counts:
        """Like `stack`, for a task that answers with a new piece. A Dask table stays lazy."""
        if not self._lazy:
            return self.stack(self._counts.shape[1:], label, task, per_row, *shared)
        calls = [self._arguments(per_row, i) for i in range(len(self.spans))]
        return lazy.joined(
            lazy.delayed_calls(functools.partial(_run, task), calls, shared),
            self.spans,
            self._counts,
        )

    def checked(self, check: Callable[[Any, float], Any], marks: Sequence[float]) -> Counts:
        """The same Dask table, with each piece going through ``check`` whenever it is read."""
        calls = [[piece, mark] for piece, mark in zip(self._pieces, marks, strict=True)]
        return lazy.joined(lazy.delayed_calls(check, calls, ()), self.spans, self._counts)

    def pieces(self) -> Iterator[Any]:
        """The pieces themselves, one at a time."""
        return (piece.compute() if self._lazy else piece for piece in self._pieces)

    def stack(
        self,
        line: tuple[int, ...],
        label: str,
        task: Callable[..., Array],
        per_row: Sequence[Any] = (),
        *shared: Any,
        order: Literal["C", "F"] = "C",
    ) -> Array:
        """Like `map`, for a task that answers with an array of the shape ``line`` for each row."""
        shape = self.spans[-1].stop, *line
        ensure_fits("An array with a line for each point", *shape, remedy="Ask for fewer axes")
        out = np.empty(shape, order=order)
        for _ in self.map(label, task, per_row, *shared, then=out.__setitem__):
            pass
        return out


def _run(task: Callable[..., Any], piece: Any, *arguments: Any) -> Any:
    if not sparse.issparse(piece):
        piece = np.asarray(piece, dtype=float)
    return task(piece, *arguments)


def _cuts(counts: Counts, most: int, whole: int) -> list[int]:
    rows = counts.shape[0]
    cells = counts.nnz if sparse.issparse(counts) else counts.size
    # An even number of pieces keeps two cores busy to the end.
    pieces = 1 if cells <= whole else 2 * math.ceil(cells / (2 * most))
    if sparse.issparse(counts):
        inner = np.searchsorted(counts.indptr, np.arange(1, pieces) * (cells // pieces))
    else:
        inner = np.arange(1, pieces) * rows // pieces
    return sorted({0, rows, *inner.tolist()})


def strips(piece: Any, codes: Array, height: int) -> Iterator[tuple[int, list[slice | Array]]]:
    """Each band in a piece, with its rows in runs of at most ``height``."""
    order = None
    ordered = codes
    ends = np.flatnonzero(codes[1:] != codes[:-1])
    if (codes[ends + 1] < codes[ends]).any():  # The bands are mixed.
        order = np.argsort(codes, kind="stable")
        ordered = codes[order]
        ends = np.flatnonzero(ordered[1:] != ordered[:-1])
    edges = [0, *(ends + 1).tolist(), piece.shape[0]]
    for start, stop in pairwise(edges):
        runs = [slice(at, min(at + height, stop)) for at in range(start, stop, height)]
        yield int(ordered[start]), [run if order is None else order[run] for run in runs]
