"""One pass over the counts, piece by piece: on threads, or on the active Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from .._progress import Progress
from .._typing import Array, Counts
from .storage import is_dask, is_sparse, row_view
from .threads import threads

#: Stored cells in a piece. The cuts depend on the table alone, so sums repeat exactly.
PIECE_CELLS = 800_000
#: The most that a dense Dask task holds.
DASK_BYTES = 32 * 2**20


class Passes:
    """The counts, cut into pieces of whole rows."""

    def __init__(self, counts: Counts, coarse: bool = False) -> None:
        """``coarse`` suits a task that reads its piece once, and so gains nothing from a cache."""
        self._lazy, self._sparse = is_dask(counts), is_sparse(counts)
        if self._lazy:
            self._pieces, cuts = _dask_pieces(counts)
        else:
            cuts = _cuts(counts, PIECE_CELLS * (4 if coarse and counts.dtype == float else 1))
        self.spans = [slice(start, stop) for start, stop in pairwise(cuts)]
        if not self._lazy:
            self._pieces = [row_view(counts, span) for span in self.spans]

    def map(
        self, label: str, task: Callable[..., Any], per_row: Sequence[Any] = (), *shared: Any
    ) -> Iterator[Any]:
        """Yield ``task(piece, *its rows of per_row, *shared)`` for each piece, in order."""

        def arguments(i: int) -> list[Any]:
            return [self._pieces[i], *(row_view(data, self.spans[i]) for data in per_row)]

        count = len(self.spans)
        with Progress(label, count) as progress:
            if self._lazy:
                calls = [arguments(i) for i in range(count)]
                yield from _run_on_dask(task, calls, shared, progress)
                return
            with threads(count) as each:
                for answer in each(lambda i: _run(task, *arguments(i), *shared), range(count)):
                    progress.step()
                    yield answer

    def pieces(self) -> Iterator[Any]:
        """The pieces themselves, one at a time."""
        return (piece.compute() if self._lazy else piece for piece in self._pieces)

    def stack(
        self, label: str, task: Callable[..., Array], per_row: Sequence[Any] = (), *shared: Any
    ) -> Array:
        """Like `map`, for a task that answers with one line per row."""
        out = np.empty(0)
        for i, part in enumerate(self.map(label, task, per_row, *shared)):
            if i == 0:
                out = np.empty((self.spans[-1].stop, *part.shape[1:]))
            out[self.spans[i]] = part
        return out


def _run(task: Callable[..., Any], piece: Any, *arguments: Any) -> Any:
    if not sparse.issparse(piece):
        piece = np.asarray(piece, dtype=float)
    return task(piece, *arguments)


def _cuts(counts: Counts, most: int) -> list[int]:
    rows = counts.shape[0]
    cells = counts.nnz if sparse.issparse(counts) else counts.size
    pieces = 1 if cells <= PIECE_CELLS else 2 * -(-cells // (2 * most))
    if sparse.issparse(counts):
        inner = np.searchsorted(counts.indptr, np.arange(1, pieces) * (cells // pieces))
    else:
        inner = np.arange(1, pieces) * rows // pieces
    return sorted({0, rows, *inner.tolist()})


def _dask_pieces(counts: Counts) -> tuple[list[Any], list[int]]:
    import dask

    if is_sparse(counts):
        join = dask.delayed(_side_by_side)
        pieces = [join(*line) if len(line) > 1 else line[0] for line in counts.to_delayed()]
    else:
        most = max(1, DASK_BYTES // (8 * counts.shape[1]))
        heights = [min(most, size - at) for size in counts.chunks[0] for at in range(0, size, most)]
        counts = counts.rechunk({0: tuple(heights), 1: -1}, method="tasks")
        pieces = list(counts.to_delayed().ravel())
    return pieces, [0, *np.cumsum(counts.chunks[0]).tolist()]


def _side_by_side(*blocks: sparse.csr_array) -> sparse.csr_array:
    return sparse.hstack(blocks, format="csr")


def active_cluster() -> Any:
    """The current ``distributed`` client, or None."""
    try:
        from distributed import get_client

        return get_client()
    except (ImportError, ValueError):
        return None


def _run_on_dask(
    task: Callable[..., Any], calls: list[list[Any]], shared: Sequence[Any], progress: Progress
) -> list[Any]:
    import dask
    from dask.callbacks import Callback

    client = active_cluster()

    def send(values: Sequence[Any]) -> list[Any]:
        if client is not None and values:
            return list(client.scatter([(value,) for value in values], hash=False))
        return [dask.delayed((value,), traverse=False) for value in values]

    (common,) = send([tuple(shared)])
    own = send([tuple(call[1:]) for call in calls])
    tasks = [
        dask.delayed(_run_sent)(task, call[0], sent, common)
        for call, sent in zip(calls, own, strict=True)
    ]
    if client is None:
        keys = {one.key for one in tasks}
        with Callback(posttask=lambda key, *_: progress.step(key in keys)):
            return list(dask.compute(*tasks))
    from distributed import as_completed

    futures = client.compute(tasks)
    for _ in as_completed(futures):
        progress.step()
    return list(client.gather(futures))


def _run_sent(task: Callable[..., Any], piece: Any, own: tuple, common: tuple) -> Any:
    return _run(task, piece, *own[0], *common[0])


def strips(piece: Any, codes: Array, height: int) -> Iterator[tuple[int, list[slice | Array]]]:
    """Each band in a piece, with its rows in runs of at most ``height``."""
    order = np.argsort(codes, kind="stable") if (codes[1:] < codes[:-1]).any() else None
    ordered = codes if order is None else codes[order]
    edges = [0, *(np.flatnonzero(ordered[1:] != ordered[:-1]) + 1).tolist(), piece.shape[0]]
    for start, stop in pairwise(edges):
        runs = [slice(at, min(at + height, stop)) for at in range(start, stop, height)]
        yield int(ordered[start]), [run if order is None else order[run] for run in runs]
