"""Passes over a Dask table: on the active cluster, or on Dask's own scheduler."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._progress import Progress
from .._typing import Counts
from .storage import delayed_blocks, is_sparse

#: The most that a dense Dask task holds.
DASK_BYTES = 32 * 2**20


#: The most bytes of our own data in one graph. Dask warns from 10 MB.
GRAPH_BYTES = 6_000_000


def dask_pieces(counts: Counts) -> tuple[list[Any], list[int]]:
    import dask

    if is_sparse(counts):
        join = dask.delayed(_side_by_side)
        pieces = [join(*line) if len(line) > 1 else line[0] for line in delayed_blocks(counts)]
    else:
        most = max(1, DASK_BYTES // (8 * counts.shape[1]))
        heights = [min(most, size - at) for size in counts.chunks[0] for at in range(0, size, most)]
        counts = counts.rechunk({0: tuple(heights), 1: -1}, method="tasks")
        pieces = list(delayed_blocks(counts).ravel())
    return pieces, [0, *np.cumsum(counts.chunks[0]).tolist()]


def _side_by_side(*blocks: sparse.csr_array) -> sparse.csr_array:
    return sparse.hstack(blocks, format="csr")


def joined(pieces: Sequence[Any], spans: Sequence[slice], like: Counts) -> Counts:
    """Delayed pieces of whole rows as an array of the same width and storage as ``like``."""
    import dask.array as da

    shapes = [(span.stop - span.start, like.shape[1]) for span in spans]
    return da.concatenate(
        [
            da.from_delayed(one, shape, meta=like._meta.astype(float))
            for one, shape in zip(pieces, shapes, strict=True)
        ]
    )


def active_cluster() -> Any:
    """The ``distributed`` client that Dask would compute on, or None."""
    from dask.base import get_scheduler

    client = getattr(get_scheduler(), "__self__", None)
    return client if hasattr(client, "gather") else None


def _run_sent(task: Callable[..., Any], piece: Any, arguments: tuple, common: tuple) -> Any:
    return task(piece, *arguments[0], *common[0])


def delayed_calls(
    task: Callable[..., Any], calls: list[list[Any]], shared: Sequence[Any]
) -> list[Any]:
    """Our data goes in the graph, unscattered, so that a lost worker's tasks can be run again."""
    import dask

    common = dask.delayed((tuple(shared),), traverse=False)
    return [
        dask.delayed(_run_sent)(
            task, call[0], dask.delayed((tuple(call[1:]),), traverse=False), common
        )
        for call in calls
    ]


def computed(
    task: Callable[..., Any], calls: list[list[Any]], shared: Sequence[Any], progress: Progress
) -> list[Any]:
    """``task(piece, *its own arguments, *shared)`` for each call."""
    import dask
    from dask.sizeof import sizeof

    tasks = delayed_calls(task, calls, shared)
    client = active_cluster()
    if client is None:
        keys = {one.key for one in tasks}
        # Given as an argument, the callback is not registered for the whole process.
        count = None, None, None, lambda key, *_: progress.update(key in keys), None
        return list(dask.compute(*tasks, callbacks=[count]))
    from distributed import as_completed

    graphs = np.cumsum([sizeof(call[1:]) for call in calls]) // GRAPH_BYTES
    futures = [
        one
        for n in np.unique(graphs)
        for one in client.compute([tasks[at] for at in np.flatnonzero(graphs == n)])
    ]
    for _ in as_completed(futures):
        progress.update()
    return list(client.gather(futures))
