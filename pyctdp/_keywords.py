"""Options that several functions share. Each is declared once, with its type, default and text."""

from __future__ import annotations

import functools
import inspect
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeVar, cast, get_type_hints

F = TypeVar("F", bound=Callable[..., Any])


class Option(NamedTuple):
    default: Any
    text: str
    #: How a value is written: as one text, or as a "count", "names", "labels" and so on.
    kind: str = "text"


def declared(options: type) -> dict[str, Option]:
    """The options of a `TypedDict` whose fields are annotated with an `Option`."""
    hints = get_type_hints(options, include_extras=True)
    return {name: hint.__metadata__[0] for name, hint in hints.items()}


def with_keywords(function: Callable[..., Any], defaults: Mapping[str, Any]) -> inspect.Signature:
    """The function's signature, with these keywords in the place of its ``**options``."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
        for name, default in defaults.items()
    ]
    return signature.replace(parameters=[*own, *keywords])


def _entry(heading: str, text: str) -> str:
    """A parameter's entry in a docstring."""
    return f"{heading}\n{textwrap.indent(textwrap.fill(text, 92), '    ')}"


def with_entries(function: Callable[..., Any], texts: Mapping[str, str]) -> str:
    """The docstring, with an entry for each option that it does not describe in its own way."""
    docstring = inspect.getdoc(function) or ""
    entries = [
        _entry(name, text)
        for name, text in texts.items()
        if not re.search(rf"^{name}( : .*)?$", docstring, re.M)
    ]
    return re.sub(r"\*\*options\n.*", lambda _: "\n".join(entries), docstring)


def takes_options(options: type) -> Callable[[F], F]:
    """Spell out a function's ``**options`` in its signature and in its help."""
    by_name = declared(options)

    def decorate(function: F) -> F:
        signature = with_keywords(function, {name: one.default for name, one in by_name.items()})

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            signature.bind(*arguments, **keywords)  # An unknown name raises TypeError.
            return function(*arguments, **keywords)

        checked.__signature__ = signature  # type: ignore[attr-defined]
        checked.__doc__ = with_entries(function, {name: one.text for name, one in by_name.items()})
        return cast(F, checked)

    return decorate


#: A parameter's entry that begins by referring to the same parameter of another function.
_REFERENCE = re.compile(r"^(\w+)( : .*)?\n {4}As in `(\w+)`\. ?(.*(?:\n {4}.*)*)", re.M)


def entry_of(function: Callable[..., Any], name: str) -> tuple[str, str]:
    """The type and the text that a docstring gives a parameter. Both are "" if it has none."""
    entry = rf"^(?:\w+, )*{name}(?:, \w+)*( : .*)?\n((?: {{4}}.*\n?)+)"
    found = re.search(entry, inspect.getdoc(function) or "", re.M)
    return (found[1] or "", " ".join(found[2].split())) if found else ("", "")


def share_entries(functions: Iterable[Any], known: Mapping[str, Any]) -> None:
    """Put the real text in the place of each "As in `ca`.", so that it is written only once."""

    def spelt_out(reference: re.Match[str]) -> str:
        name, own_type, source, addition = reference.groups()
        if source not in known:
            return reference[0]
        share(known[source])
        shared_type, shared = entry_of(known[source], name)
        if not shared:
            return reference[0]
        return _entry(name + (own_type or shared_type), " ".join([shared, *addition.split()]))

    def share(function: Any) -> None:
        if function not in done and "As in `" in (function.__doc__ or ""):
            done.add(function)
            function.__doc__ = _REFERENCE.sub(spelt_out, inspect.getdoc(function) or "")

    done: set[Any] = set()
    for function in filter(inspect.isfunction, functions):
        share(function)
