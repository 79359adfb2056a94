"""The commands and their flags. A method has a flag for each argument of its function."""

from __future__ import annotations

import argparse
import inspect
import re
import shlex
import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import pyctdp

from .._errors import Answer, as_arguments
from .._keywords import declared
from .._registry import RegisteredMethod, Takes
from .._tasks import TASKS
from ..core.analysis import Analysis
from ..core.factor_result import FactorResult
from ..io.read.formats.opening import OPTIONS_OF
from ..io.read.options import RecordOptions, TableOptions
from ..table.labels import as_list
from .flags import COUNT_OR_ALL, NAMES, WHOLE_NUMBERS, flags_of, methods, reader

#: The width of the list of commands, and where their descriptions start.
_WIDTH = 79
_INDENT = 18


class UsageError(Exception):
    """The command itself is wrong."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See {self.prog} --help.")


def _bands(text: str) -> Any:
    """Band sizes, with or without names; or else the name of a column."""
    has_digits = any(map(str.isdigit, text))
    is_list = "," in text or "=" in text
    if not (text.isdigit() or (has_digits and is_list)):
        return text
    parts = [part.rpartition("=") for part in text.split(",")]
    if all(name for name, _, _ in parts):
        return {name.strip(): int(size) for name, _, size in parts}
    return [int(part) for part in text.split(",")]


def _codes(text: str) -> Any:
    """The name of a scale; or else each code with its number."""
    if "=" not in text:
        return text
    parts = [part.rpartition("=") for part in text.split(",")]
    return {code.strip(): float(number) for code, _, number in parts}


_SIZES = reader("list of sizes", _bands)
_CODES = reader("list of codes", _codes)


def _flag(help: str, kind: Any = str, **more: Any) -> dict[str, Any]:
    return {
        "help": help,
        **({"choices": kind} if isinstance(kind, tuple) else {"type": kind}),
        **more,
    }


def _pairs(text: str) -> dict[str, list[str]]:
    """Each column with a category. A column may come several times."""
    chosen: dict[str, list[str]] = {}
    for part in re.split(r",(?=[^,=]*=)", text):
        name, category = part.split("=", 1)
        chosen.setdefault(name.strip(), []).append(category.strip())
    return chosen


#: How each kind of option is written on the command line.
_WRITTEN: dict[str, dict[str, Any]] = {
    "text": {},
    "count": {"type": int},
    "yes": {"action": argparse.BooleanOptionalAction},
    "names": {"type": NAMES, "metavar": "NAME,NAME"},
    "labels": {"action": "append", "metavar": "LABEL"},
    "bands": {"type": _SIZES, "metavar": "P5=7,P4=8"},
    "codes": {"type": _CODES, "metavar": "+=0.5,r=0.1"},
    "pairs": {"type": reader("list of categories", _pairs), "metavar": "COLUMN=CATEGORY"},
}


def _flags_for(options: type) -> dict[str, dict[str, Any]]:
    return {
        name: _WRITTEN[option.kind] | {"help": option.text.replace("`", "")}
        for name, option in declared(options).items()
    }


# --unit belongs to the method, which passes it on to the reader.
READING = {name: flag for name, flag in _flags_for(TableOptions).items() if name != "unit"}
OF_RECORDS = {name: flag for name, flag in _flags_for(RecordOptions).items() if name not in READING}


#: With any of these, the file holds respondents, whom `crosstab` makes the table of.
OF_RESPONDENTS = {
    "questions": _flag("the questions, each of which makes a band of columns", NAMES),
    "ticks": _flag("the options of a multiple choice, each of which makes a column", NAMES),
    "weights": _flag("the column of the respondents' weights"),
    "weight_type": _flag("what whole weights are", ("auto", "frequency", "survey")),
    "sample_clusters": _flag("the column of the clusters that were drawn as wholes"),
    "strata": _flag("the column of the strata"),
    "missing_answers": _flag("leave missing answers out, or count them", ("drop", "category")),
}


def _add(group: Any, name: str, **spec: Any) -> None:
    group.add_argument("--" + name.replace("_", "-"), **spec)


def parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    top = _Parser(prog="pyctdp", formatter_class=argparse.RawDescriptionHelpFormatter)
    top.description = textwrap.fill(_first_line(pyctdp.__doc__), _WIDTH)
    top.add_argument("--version", action="version", version=f"pyctdp {pyctdp.__version__}")
    commands = top.add_subparsers(
        metavar="METHOD", required=True, help="one of those below; METHOD --help lists its flags"
    )

    about = "Show the table as it is read, and the role of each column and line."
    _add_reading(_command(commands, "read", about), "table")

    for name, method in methods().items():
        command = _command(commands, name, _first_line(method.function.__doc__))
        about = "Labels are separated by commas, or given one to a flag, as label or band:label."
        _add_fitting(command.add_argument_group("the method", about), method)
        _add_output(command.add_argument_group("the output"))
        _add_reading(command, method.takes)

    about = "Fit again an analysis that R saved, and say how closely the two agree."
    check = _command(commands, "check", about)
    check.allow_abbrev = True
    check.set_defaults(progress=None)
    check.add_argument("files", metavar="RESULT.rds", nargs=1)
    _add(check, "table", metavar="FILE", help="the data, if the R object does not keep them")
    top.epilog = _commands_by_task(commands.choices)
    return top


def _commands_by_task(commands: Mapping[str, argparse.ArgumentParser]) -> str:
    tasks = TASKS | {"Reading data": ("read", "check")}
    listed = {name for names in tasks.values() for name in names}
    tasks["Your own methods"] = tuple(name for name in methods() if name not in listed)
    sections = []
    for task, names in tasks.items():
        entries = [
            textwrap.fill(
                commands[name].description or "",
                _WIDTH,
                initial_indent=f"  {name.replace('_', '-')} ".ljust(_INDENT),
                subsequent_indent=" " * _INDENT,
            )
            for name in names
            if name in commands
        ]
        if entries:
            sections.append("\n".join([f"{task}:", *entries]))
    return "\n\n".join(sections)


def _first_line(docstring: str | None) -> str:
    return (docstring or "").split("\n")[0].replace("`", "")


def _command(commands: Any, name: str, about: str) -> argparse.ArgumentParser:
    spelled = name.replace("_", "-")
    aliases = [name] if name != spelled else []
    command = commands.add_parser(spelled, aliases=aliases, description=about)
    command.allow_abbrev = False
    command.set_defaults(command=name)
    _add(command, "traceback", action="store_true", help="show where an error arose")
    return command


def _add_reading(command: argparse.ArgumentParser, takes: Takes) -> None:
    command.add_argument("files", metavar="FILE", nargs="+" if takes == "tables" else 1)
    _add(command, "progress", action=argparse.BooleanOptionalAction, help="report on long runs")
    group = command.add_argument_group("the file, where it is ambiguous")
    for flag, settings in READING.items():
        _add(group, flag, default=argparse.SUPPRESS, **settings)
    if takes == "records":
        for flag, settings in OF_RECORDS.items():
            _add(group, flag, default=argparse.SUPPRESS, **settings)
        return
    group = command.add_argument_group("a file of respondents, with --rows")
    for flag, settings in OF_RESPONDENTS.items():
        with suppress(argparse.ArgumentError):  # The method may have a flag of this name.
            _add(
                group,
                flag,
                dest=f"crosstab_{flag}",
                metavar=flag.upper(),
                default=argparse.SUPPRESS,
                **settings,
            )


def _add_fitting(group: Any, method: RegisteredMethod) -> None:
    for flag in flags_of(method.function).values():
        _add(group, flag.name, default=argparse.SUPPRESS, **flag.settings)
    has_axes = issubclass(method.returns, FactorResult)
    if has_axes:
        about = "cluster the rows in K classes, or as suggested"
        _add(group, "clusters", help=about, type=_auto, nargs="?", const="auto", metavar="K")
        _add(group, "qsr", action="store_true", help="add the quality of each axis's signs")
    if issubclass(method.returns, Analysis):
        about = "confidence regions from N replicates (500)"
        _add(group, "bootstrap", help=about, type=int, nargs="?", const=500, metavar="N")
        _add(
            group,
            "unit",
            help="what was sampled",
            choices=("counts", "rows", "cols", "row_bands", "col_bands"),
        )
        _add(group, "size", help="the sample size, if the counts are not whole", type=int)
    if has_axes or "seed" in inspect.signature(method.function).parameters:
        _add(group, "seed", help="the seed of all that is random", type=int, default=0)


def _auto(text: str) -> int | str:
    return text if text == "auto" else int(text)


def _add_output(group: Any) -> None:
    _add(group, "report", metavar="PAGE.html", help="write a self-contained report")
    about = "name the individuals in the report, and include their answers"
    _add(group, "individuals", action="store_true", help=about)
    _add(group, "plot", metavar="FIGURE.png", help="write a figure: .png, .svg or .pdf")
    _add(group, "kind", help="the kind of figure, such as map, scree, partial or dendrogram")
    _add(group, "axes", type=WHOLE_NUMBERS, metavar="1,2", help="the axes of a map")
    about = "write the results: .xlsx, .nc, .rds, .tex, or a folder/ of CSV files"
    _add(group, "output", metavar="PATH", action="append", default=[], help=about)
    _add(
        group, "lines", type=COUNT_OR_ALL, default=10, help="the lines of each table shown, or all"
    )


def as_flags(answer: Answer) -> str:
    """Arguments of the readers, as a shell takes them."""
    words = []
    for name, value in answer.items():
        flag = "--" + name.replace("_", "-")
        if isinstance(value, dict):
            value = [f"{key}={one}" for key, some in value.items() for one in as_list(some)]
        texts = [str(one[-1] if isinstance(one, tuple) else one) for one in as_list(value)]
        if READING[name].get("action") != "append":
            texts = [",".join(texts)]
        words += [f"{flag} {shlex.quote(text)}" for text in texts]
    return " ".join(words)


def in_flags(message: str, answers: Sequence[Answer] = ()) -> str:
    """A message in which the answers, and the arguments that it names, have become flags."""
    for answer in answers:
        message = message.replace(f" {as_arguments(answer)}, as", f" {as_flags(answer)}, as")
    for function in ("read_table", "read_records"):
        message = message.replace(OPTIONS_OF.format(function), "")
    message = message.replace(" of read_records", "").replace(" in read_records", "")
    names = [*READING, *OF_RECORDS, "individuals", "unit", "size", "axes", "seed", "table"]
    flags = {name: name for name in names}
    for method in methods().values():
        flags |= {name: flag.name for name, flag in flags_of(method.function).items()}
    # The name kind is the figure's, unless the message gives it a value of the method's.
    if "kind='answers'" not in message and "kind='counts'" not in message:
        flags["kind"] = "kind"
    return " ".join(_word_as_flag(word, flags) for word in message.split(" "))


def _word_as_flag(word: str, flags: Mapping[str, str]) -> str:
    """``unit='rows'`` becomes ``--unit 'rows'``, and ``sep=`` becomes ``--sep``."""
    name, equals, value = word.partition("=")
    if not equals or name not in flags:
        return word
    flag = "--" + flags[name].replace("_", "-")
    if value.startswith("False"):
        return flag.replace("--", "--no-", 1) + value.removeprefix("False")
    value = value.removeprefix("True").removeprefix("...").replace("[", "").replace("]", "")
    has_value = value[:1].isalnum() or value[:1] in ("'", "-")
    return f"{flag} {value}" if has_value else flag + value
