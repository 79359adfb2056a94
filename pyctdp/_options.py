"""Settings shared by every method, and the memory limit that they define."""

import os
from typing import Any

from ._errors import InputError, TooLargeError, check_choice


def _quarter_of_memory() -> int:
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") // 4
    except (AttributeError, ValueError, OSError):
        return 4 * 2**30


OPTIONS: dict[str, Any] = {"progress": "auto", "solver": "auto", "max_bytes": _quarter_of_memory()}


class set_options:
    """Change settings, for good or inside a ``with`` block.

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
        progress: bool | str | None = None,
        solver: str | None = None,
        max_bytes: int | None = None,
    ) -> None:
        if progress not in (None, True, False, "auto"):
            raise InputError(f"progress={progress!r} is not known. Use True, False or 'auto'.")
        if solver is not None:
            check_choice("solver", solver, ("auto", "svd", "gram", "lanczos"))
        if max_bytes is not None and not max_bytes > 0:
            raise InputError(f"max_bytes={max_bytes!r} cannot be used. Give a positive size.")
        given = {"progress": progress, "solver": solver, "max_bytes": max_bytes}
        self._before = dict(OPTIONS)
        OPTIONS.update({name: value for name, value in given.items() if value is not None})

    def __enter__(self) -> None:
        return None

    def __exit__(self, *exception: object) -> None:
        OPTIONS.update(self._before)


def in_bytes(size: float) -> str:
    """Write a size in the largest unit that keeps it above 1."""
    for unit in ("bytes", "kB", "MB", "GB"):
        if size < 1000:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def ensure_fits(what: str, *shape: int, remedy: str = "Work on part of the table") -> None:
    """Refuse to build a dense float array over the memory limit."""
    size = 8.0
    for length in shape:
        size *= length
    if size > OPTIONS["max_bytes"]:
        cells = " x ".join(f"{length:,}" for length in shape)
        raise TooLargeError(
            f"{what} would take {in_bytes(size)} ({cells} cells), over the limit of "
            f"{in_bytes(OPTIONS['max_bytes'])}. {remedy}, or raise the limit with "
            "set_options(max_bytes=...)."
        )
