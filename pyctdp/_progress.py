"""A progress bar, for runs that turn out to be long."""

import sys
from collections.abc import Iterator, Sequence
from math import log
from typing import Any, TypeVar

from tqdm import tqdm

from ._options import option

T = TypeVar("T")
#: The bar appears after so many seconds.
DELAY = 2.0
_LAYOUT = "{desc}: {percentage:3.0f}%|{bar}| {elapsed} so far, {remaining} left"


class Progress(tqdm):
    """The share of a run that is done. By default it shows in a terminal and in a notebook."""

    monitor_interval = 0  # Otherwise tqdm leaves a thread running.

    def __init__(self, label: str, total: float = 1.0, items: Any = None) -> None:
        disabled = {True: False, False: True, "auto": None}[option("progress")]
        if disabled is None and "ipykernel" in sys.modules:
            disabled = False
        super().__init__(
            items, label, total, leave=None, disable=disabled, bar_format=_LAYOUT, delay=DELAY
        )

    def reach(self, done: float) -> None:
        """Record how much of the total is done."""
        self.update(max(min(done, self.total) - self.n, 0))

    def settle(self, error: float, goal: float) -> None:
        """Record an iteration by how far its error has fallen from 1 to ``goal``, in digits."""
        self.reach(self.total * min(0.99, log(min(max(error, goal), 1)) / log(goal)))


def steps_over(label: str, items: Sequence[T]) -> Iterator[T]:
    """Iterate over the items with progress."""
    return iter(Progress(label, len(items), items))


def steps(label: str, total: int) -> Iterator[int]:
    """Iterate over ``range(total)`` with progress."""
    return steps_over(label, range(total))
