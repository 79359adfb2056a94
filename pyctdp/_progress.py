"""One line of progress on standard error, for runs that turn out to be long."""

import sys
import time
from collections.abc import Iterator
from typing import ClassVar, Self

from ._options import OPTIONS

DELAY = 2.0


class Progress:
    """Count the steps of a run. Only the outermost run in progress is shown."""

    _open: ClassVar[int] = 0

    def __init__(self, label: str, total: int | None = None) -> None:
        self._label, self._total, self._done = label, total, 0
        self._start = self._last = time.monotonic()
        self._shown = self._enabled = False

    def __enter__(self) -> Self:
        wanted = OPTIONS["progress"]
        if wanted == "auto":
            wanted = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self._enabled = wanted and Progress._open == 0
        Progress._open += 1
        return self

    def __exit__(self, *exception: object) -> None:
        Progress._open -= 1
        if self._shown:
            self._write("\n")

    def step(self, count: int = 1) -> None:
        """Record finished steps."""
        self._done += count
        now = time.monotonic()
        due = now - self._start >= DELAY and (not self._shown or now - self._last > 0.25)
        if self._enabled and due:
            self._last, self._shown = now, True
            self._write("")

    def _write(self, end: str) -> None:
        done = f"{self._done / self._total:4.0%}" if self._total else f"step {self._done}"
        elapsed = time.monotonic() - self._start
        print(f"\r{self._label}: {done}, {elapsed:.0f} s", end=end, file=sys.stderr, flush=True)


def steps(label: str, total: int) -> Iterator[int]:
    """Iterate over ``range(total)`` with progress."""
    with Progress(label, total) as progress:
        for step in range(total):
            yield step
            progress.step()
