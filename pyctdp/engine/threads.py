"""Work on every core, without fighting BLAS's own threads or leaving them changed."""

import functools
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import Any

from threadpoolctl import ThreadpoolController

_HELPER_NAME = "pyctdp"


def cores() -> int:
    """The number of cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@functools.cache
def _blas_libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  (SciPy brings a BLAS of its own.)

    return ThreadpoolController().select(user_api="blas").lib_controllers


def _set_threads(n_threads: dict[Any, int]) -> None:
    for library, count in n_threads.items():
        library.set_num_threads(count)
        # From threadpoolctl 3.8, only the thread that set a limit may change it. Give that right
        # back at once: the last fit to end, which restores the limit, may run in another thread.
        if hasattr(library, "clear_controlling_thread"):
            library.clear_controlling_thread()


@functools.cache
def _limit_is_by_thread(library: Any) -> bool:
    """Whether a limit holds only in the thread that sets it, as in MKL, and not in the process."""
    original = library.num_threads
    seen_elsewhere: list[int] = []
    for count in (1, 2):
        _set_threads({library: count})
        witness = threading.Thread(target=lambda: seen_elsewhere.append(library.num_threads))
        with suppress(RuntimeError):  # Once the main thread has ended, Python starts no other.
            witness.start()
            witness.join()
    _set_threads({library: original})
    return len(seen_elsewhere) == 2 and seen_elsewhere[0] == seen_elsewhere[1]


def _current_threads(by_thread: bool) -> dict[Any, int]:
    libraries = [one for one in _blas_libraries() if _limit_is_by_thread(one) == by_thread]
    return {library: library.num_threads for library in libraries}


class _SharedCores:
    """Holds BLAS to one thread while jobs run.

    A limit for the process is set by the first job to begin, and restored by the last to end. A
    limit by thread is set and restored by each job.
    """

    def __init__(self) -> None:
        self.lock = threading.Lock()
        #: For each job, its thread and that thread's own limits.
        self._jobs: dict[object, tuple[int, dict[Any, int]]] = {}
        self._original_threads: dict[Any, int] = {}

    def begin(self, job: object) -> None:
        with self.lock:
            own_threads = _current_threads(by_thread=True)
            held = dict.fromkeys(own_threads, 1)
            _set_threads(held)
            if not self._jobs:
                self._original_threads = _current_threads(by_thread=False)
                _set_threads(dict.fromkeys(self._original_threads, 1))
                n_helpers = max(cores() - 1, 1)
                self.helpers = ThreadPoolExecutor(n_helpers, _HELPER_NAME, _set_threads, (held,))
            self._jobs[job] = threading.get_ident(), own_threads

    def end(self, job: object) -> None:
        with self.lock:
            if job not in self._jobs:  # It began before a fork.
                return
            thread, own_threads = self._jobs.pop(job)
            if thread == threading.get_ident():
                _set_threads(own_threads)
            if not self._jobs:
                _set_threads(self._original_threads)
                is_helper = threading.current_thread().name.startswith(_HELPER_NAME)
                self.helpers.shutdown(wait=not is_helper)

    def after_fork(self) -> None:
        """The child has none of the threads that were running jobs, so those jobs are over."""
        if self._jobs:
            _set_threads(self._original_threads)
        self._jobs.clear()
        self.lock = threading.Lock()


_CORES = _SharedCores()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _CORES.lock.acquire(),
        after_in_parent=lambda: _CORES.lock.release(),
        after_in_child=_CORES.after_fork,
    )


@contextmanager
def single_blas(wanted: bool = True) -> Iterator[None]:
    """Hold BLAS to one thread. Its idle threads spin on a core, and its sums vary with them."""
    if not wanted:
        yield
        return
    job = object()
    _CORES.begin(job)
    try:
        yield
    finally:
        _CORES.end(job)


class _Team:
    """The calling thread and its helpers, which all take tasks from one queue."""

    def __init__(self, n_helpers: int) -> None:
        self._n_helpers = n_helpers
        self._queue: deque[Callable[[], None]] = deque()
        self._helper_runs: list[Future[None]] = []

    def map(self, task: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """The answers, in order. The caller works too, as waking it for each would cost more."""
        answers: deque[Future[Any]] = deque()
        for item in items:
            answer: Future[Any] = Future()
            answers.append(answer)
            self._queue.append(functools.partial(_fulfil, answer, task, item))
        self._call_helpers()
        while answers:
            answer = answers.popleft()
            self._work(until=answer)
            yield answer.result()

    def stop(self) -> None:
        """Drop the tasks that have not begun, and wait for the others."""
        self._queue.clear()
        wait([run for run in self._helper_runs if not run.cancel()])

    def _call_helpers(self) -> None:
        self._helper_runs = [run for run in self._helper_runs if not run.done()]
        # Once the main thread has ended, Python starts no helper. The caller then does it all.
        with suppress(RuntimeError):
            for _ in range(self._n_helpers):
                self._helper_runs.append(_CORES.helpers.submit(self._work))

    def _work(self, until: Future[Any] | None = None) -> None:
        while until is None or not until.done():
            try:
                job = self._queue.popleft()
            except IndexError:
                return
            job()


def _fulfil(answer: Future[Any], task: Callable[[Any], Any], item: Any) -> None:
    try:
        answer.set_result(task(item))
    except BaseException as error:
        answer.set_exception(error)
        if not isinstance(error, Exception):
            raise


@contextmanager
def threads(n_tasks: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """An ordered ``map`` on every core. An interruption drops the tasks that have not begun."""
    n_helpers = min(cores(), n_tasks) - 1
    with single_blas(n_tasks > 1):
        if n_helpers < 1:
            yield map
            return
        team = _Team(n_helpers)
        try:
            yield team.map
        finally:
            team.stop()
