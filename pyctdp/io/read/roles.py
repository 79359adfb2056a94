"""What each column and each left-out line of a file was taken for, and why."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

from ..._errors import listing, warn


class Role(NamedTuple):
    where: str
    role: str
    why: str


_GIVEN: ContextVar[list[Role] | None] = ContextVar("roles", default=None)


@contextmanager
def recording() -> Iterator[list[Role]]:
    """Gather the roles that this thread's reading gives."""
    given: list[Role] = []
    token = _GIVEN.set(given)
    try:
        yield given
    finally:
        _GIVEN.reset(token)


def give(noun: str, labels: Iterable[Any], role: str, why: str) -> None:
    """Record the role of some lines or columns."""
    if not isinstance(labels, Sized):
        labels = list(labels)
    given = _GIVEN.get()
    if given is not None and len(labels):
        given.append(Role(f"{noun}{'s' * (len(labels) > 1)} {listing(labels, 12)}", role, why))


def leave_out(noun: str, labels: Any, role: str, why: str, remedy: str = "") -> None:
    """The same, with a notice that they were left out."""
    if len(labels):
        give(noun, labels, role, why)
        warn(f"Left out the {noun} {listing(labels)}, as {role}: {why}. {remedy}".rstrip())
