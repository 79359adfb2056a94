"""Settings shared by every method, and the memory limit that they define."""

from __future__ import annotations

import numbers
import os
import threading
from typing import Any, Literal

from ._errors import InputError, TooLargeError, check_choice


def _quarter_of_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 4
    except (AttributeError, ValueError, OSError):
        return 4 * 2**30


_DEFAULTS = {"progress": "auto", "solver": "auto", "max_bytes": _quarter_of_memory()}
#: The calls in force, the latest last. A block that ends takes out its own call, and no other.
_CALLS: list[set_options] = []
_LOCK = threading.Lock()


class set_options:
    """Change settings, for good or inside a ``with`` block.

    A block holds for its own thread. A block in the main thread holds for all threads.

    Parameters
    ----------
    progress : "auto", True or False
        Whether runs longer than two seconds report on standard error. With "auto" they do so in
        a terminal or a notebook.
    solver : "auto", "svd", "gram" or "lanczos"
        The solver of the Euclidean methods. All give the same answer.
    max_bytes : int
        The largest dense array that may be built. A quarter of the machine's memory by default.

    Examples
    --------
    >>> with ctdp.set_options(solver="lanczos"):
    ...     ctdp.ca(ctdp.datasets.brands()).solver
    'lanczos'
    """

    def __init__(
        self,
        *,
        progress: bool | Literal["auto"] | None = None,
        solver: Literal["auto", "svd", "gram", "lanczos"] | None = None,
        max_bytes: float | None = None,
    ) -> None:
        if progress not in (None, True, False, "auto"):
            raise InputError(f"progress={progress!r} is not known. Use True, False or 'auto'.")
        if solver is not None:
            check_choice("solver", solver, ("auto", "svd", "gram", "lanczos"))
        if max_bytes is not None and not (isinstance(max_bytes, numbers.Real) and max_bytes > 0):
            raise InputError(f"max_bytes={max_bytes!r} cannot be used. Give a positive size.")
        given = {"progress": progress, "solver": solver, "max_bytes": max_bytes}
        self._values = {name: value for name, value in given.items() if value is not None}
        self._thread: threading.Thread | None = None
        with _LOCK:
            _CALLS.append(self)

    def __enter__(self) -> None:
        self._thread = threading.current_thread()

    def __exit__(self, *exception: object) -> None:
        with _LOCK:
            _CALLS[:] = [call for call in _CALLS if call is not self]


def option(name: str) -> Any:
    """The setting that holds for this thread."""
    reaching = (None, threading.current_thread(), threading.main_thread())
    for call in _CALLS[::-1]:
        if name in call._values and call._thread in reaching:
            return call._values[name]
    return _DEFAULTS[name]


def in_bytes(size: float) -> str:
    """Write a size in the largest unit that keeps it above 1."""
    for suffix in ("bytes", "kB", "MB", "GB"):
        if size < 1000:
            return f"{size:.3g} {suffix}"
        size /= 1000
    return f"{size:,.1f} TB"


def _size(shape: tuple[int, ...]) -> float:
    size = 8.0
    for length in shape:
        size *= length
    return size


def fits(*shape: int) -> bool:
    """Whether a dense float array of this shape is within the memory limit."""
    return bool(_size(shape) <= option("max_bytes"))


def ensure_fits(what: str, *shape: int, remedy: str = "Work on part of the table") -> None:
    """Refuse to build a dense float array over the memory limit."""
    if not fits(*shape):
        cells = " x ".join(f"{length:,}" for length in shape)
        raise TooLargeError(
            f"{what} would take {in_bytes(_size(shape))} ({cells} cells), over the limit of "
            f"{in_bytes(option('max_bytes'))}. {remedy}, or raise the limit with "
            "set_options(max_bytes=...)."
        )
