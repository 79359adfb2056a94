"""What may be saved, and under which names. docs/file-format.md lists them all."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, TypeVar

C = TypeVar("C", bound=type)


class Record(NamedTuple):
    """A kind of thing in a saved file. ``fields`` maps its names there to attributes here."""

    kind: str
    builds: type
    fields: dict[str, str]


BY_KIND: dict[str, Record] = {}
BY_TYPE: dict[type, Record] = {}


def record(kind: str, names: str | None = None) -> Callable[[C], C]:
    """Let a dataclass be saved as ``kind``, with its fields, in order, under these names.

    The kind and the names belong to the file format, and never change. The class may move, and may
    gain fields that have defaults. The fields of a method are its arguments, and keep their names.
    """

    def register(builds: C) -> C:
        own = [one.name for one in dataclasses.fields(builds)]
        fields = dict(zip(own if names is None else names.split(), own, strict=True))
        BY_KIND[kind] = BY_TYPE[builds] = Record(kind, builds, fields)
        return builds

    return register
