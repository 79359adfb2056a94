"""The site's reference pages, and a check of the built pages against the signatures."""

import html
import inspect
import math
import pkgutil
import re
import sys
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType

import pyctdp
from pyctdp._tasks import TASKS
from pyctdp.core.points import Located
from pyctdp.methods.multiway.result import Multiway
from pyctdp.report.explorer import Explorer

MODULES = [
    pyctdp,
    pyctdp.codings,
    pyctdp.compat,
    pyctdp.datasets,
    pyctdp.extend,
    pyctdp.plot,
    *([pyctdp.sklearn] if find_spec("sklearn") else []),
]


def result_classes() -> dict[str, type]:
    """The classes that users meet as results, or as parts of results."""
    exported = [getattr(pyctdp, name) for name in pyctdp.__all__]
    folders = ("pyctdp.core", "pyctdp.methods", "pyctdp.inference")
    classes = [v for v in exported if isinstance(v, type) and v.__module__.startswith(folders)]
    return {kind.__name__: kind for kind in (*classes, Located, Multiway, Explorer)}


def described_in(module: ModuleType) -> list:
    """The module's functions and classes, other than results, in alphabetical order."""
    values = [getattr(module, name) for name in sorted(module.__all__, key=str.lower)]
    ours = [value for value in values if inspect.isfunction(value) or inspect.isclass(value)]
    return [value for value in ours if value not in result_classes().values()]


def _path(value: object) -> str:
    return f"{value.__module__}.{value.__name__}"


def _page(title: str, about: str, values: list) -> str:
    return "\n\n".join([f"# {title}", about, *(f"::: {_path(value)}" for value in values)]) + "\n"


def _main_page() -> str:
    """An index by task, and then the entries in its order."""
    tasks = {task: [getattr(pyctdp, name) for name in names] for task, names in TASKS.items()}
    listed = [value for values in tasks.values() for value in values]
    tasks["Options and errors"] = [one for one in described_in(pyctdp) if one not in listed]
    index = ["| Task | Functions |", "| --- | --- |"]
    for task, values in tasks.items():
        links = ", ".join(f"[`{value.__name__}`][{_path(value)}]" for value in values)
        index.append(f"| {task} | {links} |")
    return _page("pyctdp", "\n".join(index), listed + tasks["Options and errors"])


def reference_pages() -> dict[str, str]:
    pages = {m.__name__: _page(m.__name__, m.__doc__, described_in(m)) for m in MODULES[1:]}
    about = "What the methods return. Users do not build these."
    results = _page("Results", about, list(result_classes().values()))
    return pages | {"pyctdp": _main_page(), "results": results}


def _shown_defaults(section: str) -> dict[str, str | None]:
    """Each parameter that a section of a built page lists, with the default that it shows."""
    (_, _, listed) = section.partition("Parameters:</th>")
    shown = {}
    for item in listed.partition("</table>")[0].split("<li>")[1:]:
        head = html.unescape(re.sub("<[^>]*>", "", item.partition("<div")[0]))
        default = re.search(r"default:\s*(.*?)\s*\)[^)]*$", head, re.S)
        shown[head.split()[0].lstrip("*")] = default[1] if default else None
    return shown


def wrong_defaults(folder: Path) -> Iterator[str]:
    """The parameters whose entry on the built pages is missing, or shows another default."""
    n_checked = 0
    for page in folder.glob("*.html"):
        sections = re.split(r'<h\d id="(pyctdp\.[\w.]+)" class="doc', page.read_text("utf-8"))
        for path, section in zip(sections[1::2], sections[2::2], strict=True):
            shown = _shown_defaults(section)
            if not shown:
                continue
            function = pkgutil.resolve_name(
                re.sub(r"(\.[A-Z]\w+(\.\w+)?|\.\w+)$", lambda m: ":" + m[0][1:], path, count=1)
            )
            names = vars(sys.modules[function.__module__]) | {"inf": math.inf}
            for name, parameter in inspect.signature(function).parameters.items():
                if name == "self":
                    continue
                n_checked += 1
                default = eval(shown[name], names) if shown.get(name) else parameter.empty
                is_starred = parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL)
                if name not in shown:
                    yield f"{path} has no entry for {name}."
                elif default != parameter.default and not is_starred:
                    yield f"{path} shows {name}={shown[name]}, for {parameter.default!r}."
    print(f"Checked {n_checked} parameters against their signatures.")
    if not n_checked:
        yield "No parameter was found on the built pages."
