"""The package's errors and warnings, and the helpers that word them."""

import importlib
import inspect
import numbers
import threading
import warnings
from collections.abc import Collection, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime, time
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

_PACKAGE = str(Path(__file__).parent)
_TURNS = threading.RLock()
_HEARD: ContextVar[list[str] | None] = ContextVar("heard", default=None)

#: Arguments, by name, that settle what an error asks.
Answer: TypeAlias = dict[str, Any]


class InputError(ValueError):
    """The data or an argument cannot be used. The message names the place and the remedy."""

    #: The sets of arguments that the message offers.
    answers: Sequence[Answer] = ()


def question(message: str, answers: Iterable[Answer]) -> InputError:
    """An error, with the arguments that may get past it."""
    error = InputError(message)
    error.answers = list(answers)
    return error


def as_arguments(answer: Answer) -> str:
    """Arguments as a message writes them."""
    return " and ".join(f"{name}={value!r}" for name, value in answer.items())


class LabelError(InputError, KeyError):
    """A label is unknown or ambiguous."""

    def __str__(self) -> str:
        return str(self.args[0])


class TooLargeError(InputError, MemoryError):
    """What was asked for would not fit in memory, or would take hours."""


class ConvergenceError(InputError):
    """An iteration diverges, or did not settle within its rounds."""


class DataWarning(UserWarning):
    """Part of the data was left out or filled in. The message says which."""


class ConvergenceWarning(UserWarning):
    """The classes of a logistic rule are right, but their odds have no finite estimate."""


@contextmanager
def collecting() -> Iterator[list[str]]:
    """Gather this thread's data warnings in a list, and leave Python's filters alone."""
    heard: list[str] = []
    token = _HEARD.set(heard)
    try:
        yield heard
    finally:
        _HEARD.reset(token)


@contextmanager
def ignoring(message: str = "", module: str = "") -> Iterator[None]:
    """Silence a library's warnings, one thread at a time.

    Python's filters are the whole process's. Two blocks that overlapped would leave them changed.
    """
    with _TURNS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", message, module=module)
        yield


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn at the first caller outside the package."""
    if category is DataWarning and (heard := _HEARD.get()) is not None:
        heard.append(message)
        return
    frame = inspect.currentframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame = frame.f_back
        level = level + 1
    warnings.warn(message, category, stacklevel=level)


def show(label: Any) -> str:
    """Quote a label for a message."""
    if isinstance(label, tuple):
        return "(" + ", ".join(map(show, label)) + ")"
    if isinstance(label, str):
        return repr(str(label))
    return str(label)


def listing(labels: Iterable[Any], most: int = 8) -> str:
    """Quote the first few labels, and count the rest."""
    items: Any = labels if isinstance(labels, Sized) else list(labels)
    head = ", ".join(show(label) for label, _ in zip(items, range(most), strict=False))
    return head + (f" and {len(items) - most:,} more" if len(items) > most else "")


def plural(count: int, noun: str) -> str:
    """Write '1 row' or '3 rows'."""
    if count != 1:
        irregular = {"axis": "axes", "class": "classes", "category": "categories", "dash": "dashes"}
        noun = irregular.get(noun, noun + "s")
    return f"{count:,} {noun}"


def check_choice(name: str, value: Any, choices: Collection[Any]) -> None:
    """Refuse an argument that is not one of its choices."""
    if not (value is None or isinstance(value, str)) or value not in choices:
        raise InputError(f"{name}={value!r:.60} is not known. Use one of {listing(choices, 30)}.")


def check_flag(name: str, value: Any) -> None:
    """Refuse a text or a container where True or False is meant: "no" would count as True."""
    if value is not None and not (np.ndim(value) == 0 and value in (True, False)):
        raise InputError(f"{name}={value!r} cannot be used. Give True or False.")


def is_whole(value: Any) -> bool:
    """Whether this is a whole number of any type, such as the 2.0 that R gives for 2."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and value % 1 == 0


def check_count(name: str, value: Any, least: int = 1, most: int | None = None) -> int:
    """Refuse an argument that is not a whole number in range."""
    if not is_whole(value) or value < least or (most is not None and value > most):
        if most is None:
            span = f"of at least {least}"
        else:
            span = f"from {least} to {most}"
        raise InputError(f"{name}={value!r} cannot be used. Give a whole number {span}.")
    return int(value)


def require(module: str, package: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {package}. Run `pip install {package}`, "
            f"or install pyctdp with its [{extra}] extra."
        ) from error


def worded(label: Any) -> str:
    """A label as people read it: a date as a date, and a point after its band."""
    if isinstance(label, tuple):
        return ": ".join(filter(None, map(worded, label)))
    if isinstance(label, datetime):
        return str(label.date() if label.time() == time() else label)
    return str(label)


def _in_prose(label: Any) -> str:
    banded = isinstance(label, tuple) and len(label) > 1
    if banded:
        return f"{worded(label[1:])} ({worded(label[0])})"
    return worded(label)


def in_words(labels: Iterable[Any], most: int = 8) -> str:
    """The first few labels for a sentence, and a count of the rest."""
    items: Any = labels if isinstance(labels, Sized) else list(labels)
    parts = [_in_prose(label) for label, _ in zip(items, range(most), strict=False)]
    parts += [f"{len(items) - most:,} more"] * (len(items) > most)
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
