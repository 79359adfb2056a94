"""One command: read, fit, write."""

from __future__ import annotations

import inspect
import os
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

import pyctdp

from .._errors import InputError, check_choice, collecting, listing, plural, warn
from .._input_files import overwriting
from ..compat.saved import LIMIT
from ..core.calls import Call
from ..core.formats import as_texts
from ..core.result import Result, figures_of
from ..io.read.formats.text import CODE_PAGE
from ..io.read.options import Options
from ..io.read.questions import preview
from ..io.read.tables import table_and_plan
from ..table.juxtapose import juxtapose
from ..table.table import Table, stacked, wrap_table
from ..table.variables.given import typed_frame
from .arguments import OF_RECORDS, READING, in_flags
from .flags import NAMES, WITH_NUMBERS, Flag, flags_of, methods
from .output import EXPORTS, Together, paths_beside, write


def run(args: Namespace, notices: Callable[[], list[str]]) -> str:
    """Do what the command asks, and return the text to print."""
    given = vars(args)
    reading = {name: value for name, value in given.items() if name in READING | OF_RECORDS}
    reading |= {name: value for name, value in given.items() if name.startswith("crosstab_")}
    if args.command == "read":
        return _explained(args.files[0], reading, notices)
    if args.command == "check":
        return _checked(args.files[0], args.table)
    _check_paths(args)
    unit = given.get("unit")
    if unit in ("row_bands", "col_bands"):
        if not args.bootstrap:
            raise InputError(f"--unit {unit} is for the bootstrap. Add --bootstrap.")
        unit = None
    method, takes = methods()[args.command]
    flags = {name: flag for name, flag in flags_of(method).items() if flag.name in given}
    options = {name: _before_reading(name, flag, given[flag.name]) for name, flag in flags.items()}
    if method in WITH_NUMBERS:
        data, code = _variables(args.files[0], reading)
    elif takes == "records":
        data, code = _records(args.files[0], reading, options)
    else:
        if unit and not _has_respondents(reading):
            reading["unit"] = unit
        data, code = _tables(args.files, reading, options)
    for name, flag in flags.items():
        value = options[name]
        if flag.meaning == "labels" and _names_points(name):
            labels = _labels_of(data, name)
            options[name] = [point for text in value for point in _points(text, labels)]
        elif flag.meaning == "table" and Path(value).is_file():
            code += f"\n{name} = {Call('read_table', repr(value))}"
            options[name] = pyctdp.read_table(value)
        elif isinstance(value, str) and os.path.isfile(value):
            code += f"\n{name} = {value!r}"
    if "seed" in inspect.signature(method).parameters:
        options["seed"] = args.seed
    result = method(data, **options)
    further = _further(result, args)
    parts = [f"Read {', '.join(args.files)}: {_describe(data)}.{_code_pages(notices())}"]
    parts += [one.summary(args.lines) for one in (result, *further.values())]
    frames = {}
    if given.get("qsr"):
        frames["qsr"] = pyctdp.qsr(result).T
        parts.append(f"Quality of the signs\n{as_texts(frames['qsr'], 4).to_string()}")

    written = []
    if args.plot:
        _plot([*reversed(further.values()), result], args)
        written.append(args.plot)
    for path in args.output:
        written += write(Together(result, further, frames), path)
    if args.report:
        from ..report.page import write_report

        inputs = _inputs(args)
        write_report(
            result,
            args.report,
            reading=_without_folders(code, inputs),
            notices=[_without_folders(text, inputs) for text in (parts[0], *notices())],
            further=list(further.values()),
            unit=unit,
            individuals=args.individuals,
            in_flags=in_flags,
        )
        written.append(args.report)
    return "\n\n".join([*parts, *([f"Wrote {', '.join(written)}."] if written else [])])


def _inputs(args: Namespace) -> list[str]:
    """The files that the command reads."""
    values = [value for name, value in vars(args).items() if name not in ("plot", "report")]
    return [*args.files, *(one for one in values if isinstance(one, str) and os.path.isfile(one))]


def _without_folders(text: str, files: list[str]) -> str:
    """A report is passed on, and should not show where the data are kept."""
    names = [Path(file).name for file in files]
    for file, name in sorted(zip(files, names, strict=True), key=lambda pair: -len(pair[0])):
        if names.count(name) > 1:  # Only its own folder tells it from the other.
            name = "/".join(Path(file).parts[-2:])
        text = text.replace(repr(file), repr(name)).replace(file, name)
    return text


def _names_points(argument: str) -> bool:
    """Whether an argument's labels are of rows or columns. Those of the others are variables."""
    return argument.startswith(("row_", "col_"))


def _before_reading(argument: str, flag: Flag, value: Any) -> Any:
    """A flag's value, as far as it can be worked out without the data."""
    if flag.meaning == "pairs":
        return [tuple(text.split(":", 1)) if ":" in text else text for text in value]
    if flag.meaning == "groups":
        parts = [text.partition("=") for text in value]
        if not all(names for _, _, names in parts):
            raise InputError("Give each group as --groups name=first,second, and repeat the flag.")
        return {group: NAMES(names) for group, _, names in parts}
    if flag.meaning == "labels" and not _names_points(argument):
        return [name.strip() for text in value for name in text.split(",")]
    return value


def _labels_of(data: Table | pd.DataFrame, argument: str) -> pd.Index:
    if not isinstance(data, Table):
        return data.index
    if argument.startswith("col_"):
        return data.cols
    return data.rows


def _checked(file: str, table: str | None) -> str:
    """Fail if R's result is not ours, so that a script can tell."""
    result = pyctdp.from_rds(file, table)
    assert result.agreement is not None
    worst = result.agreement.max()
    if not worst <= LIMIT:
        raise InputError(
            f"R's result and ours differ by {worst:.1e}, in the {result.agreement.idxmax()}. Check "
            f"the data and R's options."
        )
    return "\n".join([*result._header(), "The two agree."])


def _explained(file: str, reading: dict, notices: Callable[[], list[str]]) -> str:
    """The table, the role that each part of the file was given, and the file's first rows."""
    if _has_respondents(reading):
        return f"Read {file}: {_table(file, reading)[0]!r}"
    options = Options(**reading)
    table, plan = table_and_plan(file, options)
    width = max((len(one.role) for one in plan.roles), default=0)
    lines = [f"  {one.role:<{width}}  {one.where}: {one.why}" for one in dict.fromkeys(plan.roles)]
    parts = [
        f"Read {file}:{_code_pages(notices())} {table!r}",
        *(["", "Roles:"] * bool(lines)),
        *lines,
    ]
    return "\n".join([*parts, *filter(None, [preview(Path(file).expanduser(), options)])])


def _code_pages(notices: list[str]) -> str:
    """What the notices say of legacy code pages, for the line that says what was read."""
    return "".join(f" {notice}" for notice in notices if notice.startswith(CODE_PAGE))


def _check_paths(args: Namespace) -> None:
    """Refuse before the work is done, and never write over the data."""
    for path in args.output:
        if Path(path).suffix.lower() not in EXPORTS:
            raise InputError(
                f"--output {path} has no known ending. Use .xlsx, .nc, .rds or .tex; or a folder, "
                "for one CSV file per table."
            )
    if not args.plot and (args.kind or args.axes):
        raise InputError(
            "--kind and --axes choose the figure, but --plot is missing. Add --plot with the name "
            "of a file."
        )
    if args.individuals and not args.report:
        raise InputError("--individuals is for a report. Add --report with the name of a page.")
    beside = [path for output in args.output for path in paths_beside(output, _further_names(args))]
    for path in filter(None, (args.plot, args.report, *args.output, *beside)):
        if Path(path).exists() and any(Path(path).samefile(file) for file in _inputs(args)):
            raise overwriting(path)
        if not Path(path).expanduser().resolve().parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist. Create it.")


def _describe(data: Table | pd.DataFrame) -> str:
    if isinstance(data, Table):
        return data.describe()
    variables = f"{plural(data.shape[1], 'variable')}: {listing(data.columns)}"
    return f"{plural(len(data), 'row')} of {variables}"


def _has_respondents(reading: dict) -> bool:
    return any(name.startswith("crosstab_") for name in reading)


def _table(file: str, reading: dict) -> tuple[Table, str]:
    """One file's table, and the call that makes it."""
    if not _has_respondents(reading):
        return pyctdp.read_table(file, **reading), Call("read_table", repr(file), **reading)
    if "rows" not in reading:
        raise InputError("Name the variables that make the rows, with rows=.")
    renamed = {"sample_clusters": "clusters", "missing_answers": "missing"}
    crossing = {}
    of_file = {}
    for flag, value in reading.items():
        name = flag.removeprefix("crosstab_")
        if name != flag or name in ("rows", "cols"):
            crossing[renamed.get(name, name)] = value
        elif name in inspect.signature(pyctdp.read_records).parameters:
            of_file[name] = value
        else:
            raise InputError(f"{name}= is for a table of counts. Leave it out.")
    data = pyctdp.read_records(file, **of_file) if of_file else file
    source = Call("read_records", repr(file), **of_file) if of_file else repr(file)
    return pyctdp.crosstab(data, **crossing), Call("crosstab", source, **crossing)


def _tables(
    files: list[str], reading: dict, options: dict, name: str = "table"
) -> tuple[Table, str]:
    """The table, and the code that reads it."""
    tables, calls = zip(*(_table(file, reading) for file in files), strict=True)
    if len(files) == 1:
        return tables[0], f"{name} = {calls[0]}"
    stems = [Path(file).stem for file in files]
    names = stems if len(set(stems)) == len(files) else files
    if len(set(names)) < len(names):
        raise InputError("A file is named twice. Give each table once.")
    lines = "".join(f"    {key!r}: {call},\n" for key, call in zip(names, calls, strict=True))
    joined = juxtapose(
        dict(zip(names, tables, strict=True)), options.get("shared", "rows"), inside=stacked
    )
    return wrap_table(joined), f"{name} = {{\n{lines}}}"


def _variables(file: str, reading: dict) -> tuple[pd.DataFrame, str]:
    """Numbers and categories, one row per individual."""
    if not reading:
        return typed_frame(file), f"data = {file!r}"
    for name in set(reading) - set(inspect.signature(pyctdp.read_records).parameters):
        raise InputError(f"{name}= is for a table of counts. Leave it out.")
    code = f"data = {Call('read_records', repr(file), **reading)}"
    return typed_frame(pyctdp.read_records(file, **reading)), code


def _records(file: str, reading: dict, options: dict) -> tuple[Table | pd.DataFrame, str]:
    """Answers, one row per respondent; or a table of counts, if the file holds one."""
    index = reading.pop("index", None)
    if not set(reading) <= set(inspect.signature(pyctdp.read_records).parameters):
        return _tables([file], reading, options, "data")
    with collecting() as heard:
        try:
            frame = pyctdp.read_records(file, **reading)
        except InputError:
            frame = None
    layered = frame is None or frame.columns.has_duplicates or "" in frame.columns
    if frame is None or layered or options.get("classes", frame.columns[0]) not in frame.columns:
        return _tables([file], reading, options, "data")
    numeric = [*reading.get("numeric", []), *options.get("quanti_sup", [])]
    numeric += filter(None, [options.get("weights")])
    reading |= {"index": index, "numeric": numeric or None}
    code = f"data = {Call('read_records', repr(file), **reading)}"
    for notice in heard:
        warn(notice)
    if index is not None or numeric:
        with collecting():  # Its notices have been given.
            frame = pyctdp.read_records(file, **reading)
    return frame, code


def _points(text: str, labels: pd.Index) -> list[Any]:
    """The labels that a flag's value names. A label may itself hold a comma or a colon."""
    known = {str(one): one for level in range(labels.nlevels) for one in labels.unique(level)}
    if text in known:
        return [known[text]]
    if "," in text:
        return [one for part in text.split(",") for one in _points(part.strip(), labels)]
    parts = [part.strip() for part in text.split(":", labels.nlevels - 1)]
    return [tuple(known.get(part, part) for part in parts) if len(parts) > 1 else text]


def _further_names(args: Namespace) -> list[str]:
    """What the command computes besides its result."""
    return [name for name in ("bootstrap", "clusters", "qsr") if getattr(args, name, None)]


def _further(result: Any, args: Namespace) -> dict[str, Result]:
    further: dict[str, Result] = {}
    n = getattr(args, "bootstrap", None)
    if n is not None:
        further["bootstrap"] = pyctdp.bootstrap(
            result, n, unit=args.unit, size=args.size, seed=args.seed
        )
    k = getattr(args, "clusters", None)
    if k is not None:
        further["clusters"] = pyctdp.cluster(result, None if k == "auto" else k, seed=args.seed)
    return further


def _plot(results: list[Result], args: Namespace) -> None:
    """The figure, from the first result that has that kind."""
    from .. import plot
    from ..plot.files import figure_of, save

    kinds = {kind: one for one in results[::-1] for kind in figures_of(one)}
    kind = args.kind or next(iter(figures_of(results[0])))
    check_choice("kind", kind, kinds)
    options = {}
    if args.axes:
        takes = inspect.signature(getattr(plot, figures_of(kinds[kind])[kind])).parameters
        if "axes" not in takes and ("axis" not in takes or len(args.axes) > 1):
            raise InputError(
                f"The figure {kind!r} cannot be drawn for those axes. Leave --axes out."
            )
        if "axes" in takes:
            options = {"axes": args.axes}
        else:
            options = {"axis": args.axes[0]}
    save(figure_of(kinds[kind], kind, **options), args.plot)
