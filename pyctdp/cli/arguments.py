"""The commands and their flags. A method has a flag for each argument of its function."""

from __future__ import annotations

import argparse
import ast
import inspect
import re
import shlex
from collections.abc import Callable
from typing import Any, Literal, NoReturn, get_args, get_origin, get_type_hints

import pyctdp

from .._registry import REGISTERED
from ..core.analysis import Analysis
from ..core.factor_result import FactorResult


class UsageError(Exception):
    """The command itself is wrong."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See {self.prog} --help.")


def _reader(name: str, read: Callable[[str], Any]) -> Callable[[str], Any]:
    read.__name__ = name  # argparse words its error with this.
    return read


def _bands(text: str) -> Any:
    if not any(map(str.isdigit, text)) or not ({*",="} & {*text} or text.isdigit()):
        return text
    parts = [part.rpartition("=") for part in text.split(",")]
    if all(name for name, _, _ in parts):
        return {name.strip(): int(size) for name, _, size in parts}
    return [int(part) for part in text.split(",")]


def _weighting(text: str) -> Any:
    if text in ("first_eigenvalue", "inertia", "none"):
        return None if text == "none" else text
    return [float(part) for part in text.split(",")]


_NAMES = _reader("list of names", lambda text: [name.strip() for name in text.split(",")])
_NUMBERS = _reader("list of numbers", lambda text: [int(part) for part in text.split(",")])
_NCP = _reader("number", lambda text: None if text == "all" else int(text))
_SIZES = _reader("list of sizes", _bands)
_POINTS = "a label, band:label or a whole band; repeat the flag, or separate with commas"


def _flag(help: str, kind: Any = str, **more: Any) -> dict[str, Any]:
    return {
        "help": help,
        **({"choices": kind} if isinstance(kind, tuple) else {"type": kind}),
        **more,
    }


READING = {
    "rows": _flag("the row factors, band first", _NAMES),
    "cols": _flag("the column factors, band first", _NAMES),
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
    "use_cols": _flag("the only columns to read as counts or questions", _NAMES),
    "skip_cols": _flag("columns to pass over", _NAMES),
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
FITTING = {
    "ncp": _flag("the number of axes, or all", _NCP),
    "row_sup": _flag(f"supplementary rows: {_POINTS}", action="append"),
    "col_sup": _flag(f"supplementary columns: {_POINTS}", action="append"),
    "row_subset": _flag(f"the only rows that shape the axes: {_POINTS}", action="append"),
    "col_subset": _flag("the only columns that shape the axes", action="append"),
    "exclude": _flag("categories that shape no axis, as variable:category", action="append"),
    "pseudocount": _flag("what is added to every cell", float),
    "taxicab": {"help": "take the taxicab decomposition", "action": "store_true"},
    "k_rows": _flag("the number of row classes", int),
    "k_cols": _flag("the number of column classes", int),
    "rotate": {"help": "turn each plane onto the global one", "action": "store_true"},
    "row_scores": _flag("equally spaced row scores", ("linear",)),
    "col_scores": _flag("equally spaced column scores", ("linear",)),
    "within": _flag("the bands to centre"),
    "between": _flag("the bands to add up"),
    "balance": _flag("give these bands one first eigenvalue"),
    "by": _flag("what is analysed apart"),
    "model": _flag("the model; log-linear terms such as [AB][CD], or a file of expected counts"),
    "generalised": {"help": "allow a model with other margins", "action": "store_true"},
    "weighting": _flag("first_eigenvalue, inertia, none, or a weight per table", _weighting),
    "shared": _flag("the side that the tables have in common"),
    "search": _flag("how each axis is found"),
    "merge": _flag("first add up proportional points"),
    "restarts": _flag("the starts of each kind for the ascent", int),
    "factors": _flag("the factors to use, in order", _NAMES),
    "ranks": _flag("the components of each factor, such as 2,2,2", _NUMBERS),
    "max_iter": _flag("the most rounds", int),
    "active": _flag("the active table"),
    "part": _flag("the part to analyse"),
    "method": _flag("the table to analyse"),
    "quali_sup": _flag("supplementary categorical variables", _NAMES),
    "quanti_sup": _flag("supplementary quantitative variables", _NAMES),
    "weights": _flag("the column of weights"),
    "missing": _flag("what a missing answer is"),
    "classes": _flag("the variable, or the row bands' factor, that gives the classes"),
    "folds": _flag("the folds of the cross-validation", int),
    "inertia": _flag("the share of the inertia that the axes reach", float),
    "priors": _flag("the classes' prior shares"),
    "weight_type": _flag("what the weights are"),
    "formula": _flag("the additive model"),
    "test": _flag("the null of the higher terms"),
}


def _add(group: Any, name: str, **spec: Any) -> None:
    group.add_argument("--" + name.replace("_", "-"), **spec)


def parser() -> argparse.ArgumentParser:
    """The parser of every command."""
    top = _Parser(prog="pyctdp", description=(pyctdp.__doc__ or "").split("\n")[0])
    top.add_argument("--version", action="version", version=f"pyctdp {pyctdp.__version__}")
    commands = top.add_subparsers(metavar="METHOD", required=True)
    for name in ("read", *REGISTERED):
        function, takes = REGISTERED.get(name, (None, "table"))
        about = (
            (function.__doc__ or "")
            if function
            else "Show the table as it is read, and the role of each column and line."
        )
        about = about.split("\n")[0].replace("`", "")
        spelled = name.replace("_", "-")
        aliases = [name] if name != spelled else []
        sub = commands.add_parser(spelled, aliases=aliases, help=about, description=about)
        sub.allow_abbrev = False
        sub.set_defaults(command=name)
        sub.add_argument("files", metavar="FILE", nargs="+" if takes == "tables" else 1)
        if function:
            _add_fitting(sub.add_argument_group("the method"), name, function)
            _add_output(sub.add_argument_group("the output"), name)
        reading = sub.add_argument_group("the file, where it is ambiguous")
        for flag, spec in READING.items():
            _add(reading, flag, default=argparse.SUPPRESS, **spec)
        if takes == "records":
            _add(reading, "index", default=argparse.SUPPRESS, help="the respondents' column")
        _add(sub, "progress", action=argparse.BooleanOptionalAction, help="report on long runs")
        _add(sub, "traceback", action="store_true", help="show where an error arose")
    about = "Fit again an analysis that R saved, and say how closely the two agree."
    check = commands.add_parser("check", help=about, description=about)
    check.set_defaults(command="check", progress=None)
    check.add_argument("files", metavar="RESULT.rds", nargs=1)
    _add(check, "table", metavar="FILE", help="the data, if the R object does not keep them")
    _add(check, "traceback", action="store_true", help="show where an error arose")
    return top


def _choices(hint: Any) -> tuple[str, ...]:
    """The words that an argument takes, if it takes nothing else."""
    if get_origin(hint) is Literal:
        return get_args(hint)
    kinds = [kind for kind in get_args(hint) if kind is not type(None)]
    return _choices(kinds[0]) if len(kinds) == 1 else ()


def flags_of(function: Callable[..., Any]) -> dict[str, dict[str, Any]]:
    """A method's own flags: its arguments that have a description here, or a choice of words."""
    flags, hints = {}, get_type_hints(function)
    for name in list(inspect.signature(function).parameters)[1:]:
        choices = _choices(hints.get(name))
        # --kind is the figure's.
        if (choices or name in FITTING) and name != "kind":
            spec = FITTING.get(name, {"help": f"see the help of pyctdp.{function.__name__}"})
            flags[name] = {"help": spec["help"], "choices": choices} if choices else spec
    return flags


def _add_fitting(group: Any, name: str, function: Callable[..., Any]) -> None:
    parameters = inspect.signature(function).parameters
    for flag, spec in flags_of(function).items():
        needed = parameters[flag].default is inspect.Parameter.empty
        _add(group, flag, default=argparse.SUPPRESS, required=needed, **spec)
    if mapped := issubclass(REGISTERED[name].returns, FactorResult):
        _add(
            group,
            "clusters",
            **_flag("cluster the rows in K classes, or as suggested", _auto),
            nargs="?",
            const="auto",
            metavar="K",
        )
    if issubclass(REGISTERED[name].returns, Analysis):
        _add(
            group,
            "bootstrap",
            **_flag("confidence regions from N replicates (500)", int),
            nargs="?",
            const=500,
            metavar="N",
        )
        _add(group, "unit", **_flag("what was sampled", ("counts", "rows", "cols")))
        _add(group, "size", **_flag("the sample size, if the counts are not whole", int))
    if mapped:
        _add(group, "qsr", action="store_true", help="add the quality of each axis's signs")
    if mapped or "seed" in inspect.signature(function).parameters:
        _add(group, "seed", **_flag("the seed of all that is random", int), default=0)


def _auto(text: str) -> int | str:
    return text if text == "auto" else int(text)


def _add_output(group: Any, name: str) -> None:
    _add(group, "report", metavar="PAGE.html", help="write a self-contained report")
    _add(group, "plot", metavar="FIGURE.png", help="write a figure: .png, .svg or .pdf")
    _add(group, "kind", help="the kind of figure, such as map, scree, partial or dendrogram")
    _add(group, "axes", type=_NUMBERS, metavar="1,2", help="the axes of a map")
    about = "write the results: .xlsx, .nc, .rds, .tex, or a folder/ of CSV files"
    _add(group, "output", metavar="PATH", action="append", default=[], help=about)
    _add(group, "lines", type=_NCP, default=10, help="the lines of each table shown, or all")


_FLAGS = "|".join([*READING, *FITTING, "index", "unit", "size", "kind", "axes", "seed", "table"])


def in_flags(message: str) -> str:
    """A message with the arguments that it names written as flags."""

    def flag(found: re.Match[str]) -> str:
        name, value = f"--{found[1].replace('_', '-')}", found[2]
        if value in (None, "True", "..."):
            return name
        if not value.startswith("["):
            return f"{name} {value}"
        labels = [
            label if isinstance(label, str) else label[-1] for label in ast.literal_eval(value)
        ]
        if {**READING, **FITTING}[found[1]].get("action") == "append":
            return " ".join(f"{name} {shlex.quote(label)}" for label in labels)
        return f"{name} {shlex.quote(','.join(labels))}"

    message = re.sub(r"Table\(counts, (.*?)\)", r"\1", message)
    values = r"'[^']*'|\.\.\.|-?\w+(?:\.\d+)?|\[['\"(].*?['\")]\]"
    return re.sub(rf"(?<![\w'/(])({_FLAGS})=({values})?", flag, message)
