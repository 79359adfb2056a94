"""A progress bar, for runs that turn out to be long."""

import sys
import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from math import log
from threading import local
from typing import Any, Self, TypeVar

from ._options import option

T = TypeVar("T")
DELAY = 2.0
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left"
_THREAD = local()


class Progress:
    """The share of a run that is done. The outermost run of a thread has the bar.

    A run inside it moves that bar on, within the current step.
    """

    def __init__(self, label: str, total: float = 1.0) -> None:
        self._label = label
        self._total = max(total, 1e-300)
        self._done = self._inner = 0.0
        self._bar: Any = None

    def __enter__(self) -> Self:
        self._open: list[Progress] = vars(_THREAD).setdefault("open", [])
        self._open.append(self)
        self._start = time.monotonic()
        self._wanted = len(self._open) == 1 and _wanted()
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        self._open.remove(self)
        if self._bar is not None:
            self._bar.update(1 - self._bar.n if kind is None else 0)
            self._bar.close()

    def step(self, count: float = 1) -> None:
        """Record finished steps."""
        self.reach(self._done + count)

    def reach(self, done: float) -> None:
        """Record how much of the total is done."""
        self._done = max(self._done, min(done, self._total))
        if self._open:
            outer = self._open[0]
            # A step may hold several inner runs, so one of them counts for half of it at most.
            inner = 0 if outer is self else self._done / self._total / 2
            outer._show((outer._done + inner) / outer._total)

    def settle(self, error: float, goal: float) -> None:
        """Record an iteration by how far its error has fallen from 1 to ``goal``, in digits."""
        self.reach(self._total * min(0.99, log(min(max(error, goal), 1)) / log(goal)))

    def _show(self, share: float) -> None:
        if not self._wanted or (self._bar is None and time.monotonic() - self._start < DELAY):
            return
        if self._bar is None:
            self._bar = _bar(self._label, time.monotonic() - self._start)
        self._bar.update(max(0.0, min(share, 1.0) - self._bar.n))


def _wanted() -> bool:
    wanted = option("progress")
    if wanted != "auto":
        return bool(wanted)
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _bar(label: str, elapsed: float) -> Any:
    # Without ipywidgets, a notebook shows the text bar.
    if "ipykernel" in sys.modules and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # Otherwise tqdm leaves a thread running.

    bar = Bar(desc=label, total=1.0, bar_format=_LAYOUT, smoothing=0, miniters=0)
    bar.start_t -= elapsed
    return bar


def steps(label: str, total: int) -> Iterator[int]:
    """Iterate over ``range(total)`` with progress."""
    with Progress(label, total) as progress:
        for step in range(total):
            yield step
            progress.step()


def steps_over(label: str, items: Sequence[T]) -> Iterator[T]:
    """Iterate over the items with progress."""
    return (items[step] for step in steps(label, len(items)))
