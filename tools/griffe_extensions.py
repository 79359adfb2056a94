"""Tells the site's builder what it cannot read from the source."""

import ast
import inspect
import re
from collections.abc import Callable

import griffe

import pyctdp
from pyctdp.core.plot_options import MapOptions
from pyctdp.io.read.options import RecordOptions, TableOptions

#: Where the reference describes each public function.
TARGETS = {
    name: f"{value.__module__}.{name}"
    for module in (pyctdp.plot, pyctdp)
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name)) or value is pyctdp.Table
}


def _link(name: re.Match[str]) -> str:
    return f"[{name[0]}][{TARGETS[name[1]]}]" if name[1] in TARGETS else name[0]


def _with_links(docstring: str) -> str:
    text = re.sub(r"(?<![`\[])`(\w+)`(?!`)", _link, docstring)
    notes = r"Notes\n-----\nSee \1 [The bibliography](../docs/bibliography.md) has the titles."
    return re.sub(r"References\n-+\n(.*?)(?=\n\n|\Z)", notes, text, flags=re.S)


def _spell_out_options(func: griffe.Function, function: Callable) -> None:
    """A map or a reader gets its options when it is imported, so the source does not show them."""
    declared = {"read_table": TableOptions, "read_records": RecordOptions}.get(
        func.name, MapOptions
    )
    del func.parameters["options"]
    for name, parameter in inspect.signature(function).parameters.items():
        if name not in func.parameters:
            hint = ast.parse(declared.__annotations__[name].__forward_arg__, mode="eval")
            option = griffe.Parameter(
                name,
                annotation=ast.unparse(hint.body.slice.elts[0]),
                kind=griffe.ParameterKind.keyword_only,
                default=repr(parameter.default),
            )
            func.parameters.add(option)
    func.docstring.value = _with_links(function.__doc__)


class Reference(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        """Show ``DefaultCount(499)`` as 499, and `frozen` as the property that it makes."""
        for module in (pyctdp, pyctdp.plot):
            if (
                func.path == TARGETS.get(func.name)
                and "options" in func.parameters
                and func.name in module.__all__
            ):
                _spell_out_options(func, getattr(module, func.name))
            is_public = func.name in module.__all__ and func.path == TARGETS.get(func.name)
            if is_public and func.docstring is not None:  # An overload has none.
                # The text that parameters share is put in when the package is imported.
                func.docstring.value = _with_links(inspect.getdoc(getattr(module, func.name)))
        for parameter in func.parameters:
            if count := re.match(r"DefaultCount\((\d+)", str(parameter.default)):
                parameter.default = count[1]
        if any(str(one.value) == "frozen" for one in func.decorators):
            aid = griffe.Attribute(func.name, annotation=func.returns, docstring=func.docstring)
            aid.labels.add("property")
            func.parent.set_member(func.name, aid)

    def on_instance(self, *, obj: griffe.Object, **_: object) -> None:
        """Link the functions that a docstring names, and its references."""
        if obj.docstring is not None:
            obj.docstring.value = _with_links(obj.docstring.value)
