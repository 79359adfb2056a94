"""The methods that have a command, and their arguments as flags."""

from __future__ import annotations

import argparse
import inspect
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, Literal, NamedTuple, TypeAlias, Union, get_args, get_origin, get_type_hints

import pyctdp

from .._keywords import entry_of
from .._registry import REGISTERED, RegisteredMethod
from .._typing import SupportsArray
from ..methods.canonical.fit import cca
from ..methods.mca.joint import joint_ca
from ..methods.mixed.fit import famd, mfa
from ..methods.multiple_response import mr_ca
from ..methods.multiway.triadic import pta
from ..methods.sets.multiple_coinertia import mcoa

#: What is still to do with a flag's value once the data are read: find its labels among the
#: data's, split it into pairs, or read the table in the file that it names.
Meaning: TypeAlias = Literal["plain", "labels", "pairs", "groups", "table"]
#: Arguments whose own names are taken by the command's flags.
_RENAMED = {"kind": "method_kind", "clusters": "sample_clusters"}
#: These read the numbers among their variables as numbers.
WITH_NUMBERS = (famd, mfa)


def methods() -> dict[str, RegisteredMethod]:
    """The registered methods, and those that need more than a table and so have no accessor."""
    of_records = {one.__name__: RegisteredMethod(one, "records") for one in (famd, mfa, joint_ca)}
    of_tables = {one.__name__: RegisteredMethod(one, "table") for one in (cca, mr_ca, pta)}
    of_tables["mcoa"] = RegisteredMethod(mcoa, "tables")
    return REGISTERED | of_tables | of_records


class Flag(NamedTuple):
    """``settings`` are for argparse."""

    name: str
    settings: dict[str, Any]
    meaning: Meaning


def reader(name: str, read: Callable[[str], Any]) -> Callable[[str], Any]:
    """A function that reads a flag's text, under the name that argparse's errors give it."""
    read.__name__ = name
    return read


def _split(text: str) -> list[str]:
    return [part.strip() for part in text.split(",")]


NAMES = reader("list of names", lambda text: _split(text))
WHOLE_NUMBERS = reader("list of numbers", lambda text: [int(part) for part in _split(text)])
COUNT_OR_ALL = reader("number", lambda text: None if text in ("all", "none") else int(text))


def _word_or_list(words: Sequence[str], takes_labels: bool) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        if text in words:
            return text
        if text == "none":
            return None
        try:
            return [float(part) for part in _split(text)]
        except ValueError:
            if takes_labels and "," in text:
                return _split(text)
            raise

    return reader("word or list", read)


def _alternatives(annotation: Any) -> list[Any]:
    """The members of a union."""
    if get_origin(annotation) not in (Union, UnionType):
        return [annotation]
    return [member for part in get_args(annotation) for member in _alternatives(part)]


def _settings(annotation: Any) -> tuple[dict[str, Any], Meaning]:
    """How to read an argument of this type."""
    members = _alternatives(annotation)
    literals = [member for member in members if get_origin(member) is Literal]
    words = [word for literal in literals for word in get_args(literal)]
    types = [member for member in members if member not in (*literals, NoneType)]
    takes_table = SupportsArray in types

    if not types:
        return {"choices": words}, "plain"
    if types == [bool]:
        return {"action": argparse.BooleanOptionalAction}, "plain"
    if types == [int]:
        return {"type": COUNT_OR_ALL if NoneType in members else int}, "plain"
    if types == [float]:
        return {"type": float}, "plain"
    if types == [Sequence[int]]:
        return {"type": WHOLE_NUMBERS}, "plain"
    if Iterable[tuple[Hashable, Hashable]] in types:
        return {"action": "append", "metavar": "NAME:NAME"}, "pairs"
    if types == [Mapping[Hashable, Iterable[Hashable]]]:
        return {"action": "append", "metavar": "GROUP=NAME,NAME"}, "groups"
    if Hashable in types:
        return {"action": "append", "metavar": "LABELS"}, "labels"
    if Iterable[str] in types:
        return {"type": NAMES}, "plain"
    if words or Iterable[float] in types:
        return {"type": _word_or_list(words, Iterable[Hashable] in types)}, "plain"
    # A name among other choices is a variable's, unless whole tables are among them too.
    if takes_table and (pyctdp.Table in types or str not in types):
        return {}, "table"
    return {}, "plain"


def _help(function: Callable[..., Any], argument: str) -> str:
    """The argument's entry in the docstring, as argparse takes it."""
    _, text = entry_of(function, argument)
    return text.replace("`", "").replace("%", "%%")


def flags_of(function: Callable[..., Any]) -> dict[str, Flag]:
    """A flag for each argument but the data, and the seed, which the whole command shares."""
    annotations = get_type_hints(function)
    flags = {}
    for argument in list(inspect.signature(function).parameters.values())[1:]:
        if argument.name == "seed":
            continue
        if argument.name in annotations:
            annotation = annotations[argument.name]
        else:
            # An argument with no annotation is taken for that of `ca`, or for its default's type.
            annotation = get_type_hints(pyctdp.ca).get(argument.name, type(argument.default))
        settings, meaning = _settings(str if annotation is NoneType else annotation)
        settings["help"] = _help(function, argument.name)
        settings["required"] = argument.default is inspect.Parameter.empty
        flags[argument.name] = Flag(_RENAMED.get(argument.name, argument.name), settings, meaning)
    return flags
