"""Writes docs/api/ from the docstrings. A test fails when those pages are out of date."""

import dataclasses
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pyctdp
from pyctdp._frozen import frozen

DOCS = Path(__file__).resolve().parent.parent / "docs" / "api"
NOTE = "<!-- Built from the docstrings by `make docs`. -->"
#: The classes that users meet as results, or as parts of results.
RESULTS = """Result Mapped Analysis Cloud Located Points Supplementary Bands PartialPoints
    ChiSquareTest Decomposition SeparateAnalyses SetAnalysis SimultaneousAnalysis StatisAnalysis
    Groups SupplementaryGroups TaxicabAnalysis TaxicabPoints TaxicabBands
    MultipleAnalysis Categories FittedModel
    LogLinearModel RCModel Multiway Interactions ThreeWayAnalysis Clustering Classes Description
    Bootstrap MonteCarloTest Discriminant"""


def markdown(doc: str | None) -> str:
    """A numpydoc docstring as Markdown."""
    text = inspect.cleandoc(doc or "").replace("``", "`")
    parts = re.split(r"^(\w+)\n-+\n", text, flags=re.M)
    out = [parts[0].strip()]
    for title, body in zip(parts[1::2], parts[2::2], strict=True):
        if title == "Examples":
            out.append(f"```pycon\n{body.strip()}\n```")
            continue
        items = []
        for entry in re.split(r"\n(?=\S)", body.strip()):
            head, _, text = entry.partition("\n")
            name, _, kind = head.partition(" : ")
            said = " ".join(filter(None, [kind and f"{kind}.", *text.split()]))
            items.append(f"- {'Returns ' * (title == 'Returns')}`{name}`{': ' * bool(said)}{said}")
        out.append("\n".join(items))
    return "\n\n".join(out)


def signature(function) -> str:
    found = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in found.parameters.values() if p.name != "self"]
    return str(found.replace(parameters=bare, return_annotation=found.empty))


def members(kind: type) -> list[str]:
    own = inspect.get_annotations(kind) if dataclasses.is_dataclass(kind) else ()
    fields = [f"`{name}`" for name in own if name[0] != "_"]
    lines = [f"Fields: {', '.join(fields)}."] if fields else []
    for name, value in vars(kind).items():
        inherited = name == "tables" and kind is not pyctdp.Result
        if name[0] == "_" or inherited or not getattr(value, "__doc__", None):
            continue
        if isinstance(value, property | frozen):
            lines.append(f"`.{name}`: {markdown(value.__doc__)}")
        elif inspect.isroutine(value):
            method = getattr(kind, name)
            lines.append(f"`.{name}{signature(method)}`: {markdown(method.__doc__)}")
    return lines


def entry(name: str, value, called: bool = True) -> str:
    lines = [f"## {name}"]
    if called and not (inspect.isclass(value) and issubclass(value, Exception)):
        lines.append(f"```python\n{name}{signature(value)}\n```")
    lines.append(markdown(value.__doc__))
    if inspect.isclass(value):
        bases = [base.__name__ for base in value.__bases__ if base.__name__ in RESULTS.split()]
        lines += [f"It also has all that [{b}](#{b.lower()}) has." for b in bases]
        lines += members(value)
    return "\n\n".join(lines)


def result_classes() -> dict[str, type]:
    found = {}
    for module in pkgutil.walk_packages(pyctdp.__path__, "pyctdp."):
        if module.name.split(".")[1] in ("core", "methods", "inference"):
            found |= vars(importlib.import_module(module.name))
    return {name: found[name] for name in RESULTS.split()}


def pages() -> dict[str, str]:
    texts = {}
    for module in (
        pyctdp,
        pyctdp.codings,
        pyctdp.compat,
        pyctdp.datasets,
        pyctdp.plot,
        pyctdp.sklearn,
    ):
        names = [
            n for n in module.__all__ if callable(getattr(module, n)) and n not in RESULTS.split()
        ]
        entries = [entry(name, getattr(module, name), name != "Fields") for name in names]
        index = ", ".join(f"[{name}](#{name.lower()})" for name in names)
        texts[module.__name__] = [f"# {module.__name__}", markdown(module.__doc__), index, *entries]
    entries = [entry(name, kind, called=False) for name, kind in result_classes().items()]
    texts["results"] = ["# Results", "What the methods return. Users do not build these.", *entries]
    return {f"{name}.md": "\n\n".join([NOTE, *parts]) + "\n" for name, parts in texts.items()}


if __name__ == "__main__":
    DOCS.mkdir(exist_ok=True)
    for name, text in pages().items():
        (DOCS / name).write_text(text, "utf-8")
