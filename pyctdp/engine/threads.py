"""Work on every core, without fighting BLAS's own threads or leaving them changed."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import Any

from threadpoolctl import ThreadpoolController


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class _Machine:
    """The first caller limits BLAS and gets helpers, for the process. The last undoes that."""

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
                self.helpers = ThreadPoolExecutor(max(cores() - 1, 1), _HELPER)
            self._holders += 1

    def release(self) -> None:
        with self._lock:
            self._holders -= 1
            if not self._holders:
                self._limit.restore_original_limits()
                self.helpers.shutdown(wait=not threading.current_thread().name.startswith(_HELPER))


_MACHINE, _HELPER = _Machine(), "pyctdp"


@contextmanager
def single_blas(wanted: bool = True) -> Iterator[None]:
    """Hold BLAS to one thread. Its idle threads spin on a core, and its sums vary with them."""
    if not wanted:
        yield
        return
    _MACHINE.hold()
    try:
        yield
    finally:
        _MACHINE.release()


@contextmanager
def threads(tasks: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """An ordered ``map`` on every core. An interruption drops the tasks that have not begun."""
    with single_blas(tasks > 1):
        if (helpers := min(cores(), tasks) - 1) < 1:
            yield map
            return
        waiting: deque[Callable[[], None]] = deque()
        calls: list[Future[None]] = []

        def call_helpers(work: Callable[[], None]) -> None:
            calls[:] = [call for call in calls if not call.done()]
            calls.extend(_MACHINE.helpers.submit(work) for _ in range(helpers))

        try:
            yield functools.partial(_shared_out, call_helpers, waiting)
        finally:
            waiting.clear()
            wait([call for call in calls if not call.cancel()])


def _shared_out(
    call_helpers: Callable[[Callable[[], None]], None],
    waiting: deque[Callable[[], None]],
    task: Callable[[Any], Any],
    items: Iterable[Any],
) -> Iterator[Any]:
    """The caller works too. To wake it for each answer would take a core from the others."""

    def answer(future: Future[Any], item: Any) -> None:
        try:
            future.set_result(task(item))
        except BaseException as error:
            future.set_exception(error)
            if not isinstance(error, Exception):
                raise

    def work(until: Callable[[], bool] = bool) -> None:
        while not until():
            try:
                job = waiting.popleft()
            except IndexError:
                return
            job()

    answers: deque[Future[Any]] = deque()
    for item in items:
        answers.append(Future())
        waiting.append(functools.partial(answer, answers[-1], item))
    call_helpers(work)
    while answers:
        work(answers[0].done)
        yield answers.popleft().result()
