"""Work on every core, without fighting BLAS's own threads or leaving them changed."""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Blas:
    """The limit is the whole process's, so the first caller sets it and the last one lifts it."""

    def __init__(self) -> None:
        self._lock, self._holders = threading.Lock(), 0
        self._libraries: Any = None
        self._limit: Any = None

    def hold(self) -> None:
        with self._lock:
            if not self._holders:
                if self._libraries is None:
                    import scipy.linalg  # noqa: F401  (SciPy brings a BLAS of its own.)

                    self._libraries = ThreadpoolController().select(user_api="blas")
                self._limit = self._libraries.limit(limits=1)
            self._holders += 1

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._limit.restore_original_limits()


_BLAS = _Blas()


@contextmanager
def single_blas(wanted: bool = True) -> Iterator[None]:
    """Hold BLAS to one thread. Its idle threads spin on a core, and its sums vary with them."""
    if not wanted:
        yield
        return
    _BLAS.hold()
    try:
        yield
    finally:
        _BLAS.release()


@contextmanager
def threads(tasks: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """An ordered ``map`` on every core. An interruption drops the tasks that have not begun."""
    with single_blas(tasks > 1):
        if tasks < 2 or cores() < 2:
            yield map
            return
        pool = ThreadPoolExecutor(min(cores(), tasks))
        try:
            yield pool.map
        finally:
            pool.shutdown(cancel_futures=True)
