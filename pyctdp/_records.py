"""What may be saved, and under which names. docs/file-format.md lists them all."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, TypeVar

from ._errors import InputError

C = TypeVar("C", bound=type)


class Record(NamedTuple):
    """A kind of thing in a saved file. ``fields`` maps its names there to attributes here."""

    kind: str
    builds: type
    fields: dict[str, str]


BY_KIND: dict[str, Record] = {}
BY_TYPE: dict[type, Record] = {}


def record(kind: str, names: str | None = None) -> Callable[[C], C]:
    """Let a dataclass be saved with ``to_netcdf``, and loaded again.

    The kind and the names belong to the file format, and never change. The class may move, and may
    gain fields that have defaults.

    Parameters
    ----------
    kind : str
        The name of the class in a file.
    names : str, optional
        The names of its fields in a file, in order and with spaces between. By default their own.

    Returns
    -------
    decorator
        It returns the class unchanged.
    """

    def register(builds: C) -> C:
        if kind in BY_KIND and BY_KIND[kind].builds.__module__ != builds.__module__:
            raise InputError(f"Saved files already have a kind {kind!r}. Choose another name.")
        attributes = [field.name for field in dataclasses.fields(builds)]
        saved_names = attributes if names is None else names.split()
        fields = dict(zip(saved_names, attributes, strict=True))
        BY_KIND[kind] = BY_TYPE[builds] = Record(kind, builds, fields)
        return builds

    return register
