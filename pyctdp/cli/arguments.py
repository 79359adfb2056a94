"""The commands and their flags. A method has a flag for each argument of its function."""

from __future__ import annotations

import argparse
import ast
import inspect
import re
import shlex
import textwrap
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NoReturn

import pyctdp

from .._registry import RegisteredMethod, Takes
from .._tasks import TASKS
from ..core.analysis import Analysis
from ..core.factor_result import FactorResult
from .commands import methods
from .flags import COUNT_OR_ALL, NAMES, WHOLE_NUMBERS, Flag, flags_of, reader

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


READING = {
    "rows": _flag("the row factors, band first", NAMES),
    "cols": _flag("the column factors, band first", NAMES),
    "count": _flag("the column of counts, in long form"),
    "row_bands": _flag(
        "the sizes of the row bands: 7,8 or P5=7,P4=8; or a column that holds them", _SIZES
    ),
    "col_bands": _flag("the sizes of the column bands", _SIZES),
    "totals": _flag("what to do with total rows and columns", ("auto", "drop", "keep", "only")),
    "keep": _flag(
        "a row or column that is data, though called a total; repeat the flag", action="append"
    ),
    "drop_rows": _flag("a row to leave out; repeat the flag", action="append"),
    "use_cols": _flag(
        "the only columns to read: names, letters, positions, or ranges such as C:F", NAMES
    ),
    "skip_cols": _flag("columns to pass over", NAMES),
    "cells": _flag("the range of the table with its labels, such as B5:Z340"),
    "values": _flag(
        "the numbers of codes: +=0.5,r=0.1; or braun_blanquet, or van_der_maarel", _CODES
    ),
    "header_rows": _flag("the number of header rows", int),
    "label_cols": _flag("the number of label columns", int),
    "skip_rows": _flag("the number of lines above the table", int),
    "skip_footer": _flag("the number of lines below the table", int),
    "sep": _flag("the separator: a character, tab or space"),
    "decimal": _flag("the decimal mark"),
    "thousands": _flag("the thousands separator"),
    "encoding": _flag("the text's encoding, such as cp1250"),
    "sheet": _flag("the workbook's sheet"),
    "name": _flag("the object of an R file, or the variable of a netCDF or Zarr file"),
}


OF_RECORDS = {
    "index": _flag("the respondents' column"),
    "numeric": _flag("the columns to read as numbers", NAMES),
    "categorical": _flag("the columns to read as categories, as they are written", NAMES),
    "day_first": {
        "help": "whether 01/02/2024 is the first of February",
        "action": argparse.BooleanOptionalAction,
    },
}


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
        _add(group, "unit", help="what was sampled", choices=("counts", "rows", "cols"))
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


def in_flags(message: str) -> str:
    """A message with the arguments that it names written as flags."""
    flags = {name: Flag(name, settings, "plain") for name, settings in READING.items()}
    for name in (
        *OF_RECORDS,
        "individuals",
        "unit",
        "size",
        "axes",
        "seed",
        "table",
    ):
        flags[name] = Flag(name, {}, "plain")
    for method in methods().values():
        flags |= flags_of(method.function)
    # The name kind is the figure's, unless the message gives it a value of the method's.
    if not re.search(r"kind='(answers|counts)'", message):
        flags["kind"] = Flag("kind", {}, "plain")

    def as_flag(match: re.Match[str]) -> str:
        flag = flags[match[1]]
        name = "--" + flag.name.replace("_", "-")
        value = match[2]
        if value in (None, "True", "..."):
            return name
        if value == "False":
            return name.replace("--", "--no-", 1)
        if not value.startswith("["):
            return f"{name} {value}"
        labels = [
            label if isinstance(label, str) else label[-1] for label in ast.literal_eval(value)
        ]
        if flag.settings.get("action") == "append":
            return " ".join(f"{name} {shlex.quote(label)}" for label in labels)
        return f"{name} {shlex.quote(','.join(labels))}"

    message = re.sub(r" (of|in) read_records", "", message)
    message = re.sub(r"Table\(counts, (.*?)\)", r"\1", message)
    values = r"'[^']*'|\.\.\.|-?\w+(?:\.\d+)?|\[['\"(].*?['\")]\]"
    return re.sub(rf"(?<![\w'/(])({'|'.join(flags)})=({values})?", as_flag, message)
