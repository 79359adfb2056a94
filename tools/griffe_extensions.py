"""Tells the site's builder what it cannot read from the source."""

import inspect
import re

import griffe

import pyctdp

#: Where the reference describes each public function.
TARGETS = {
    name: f"{value.__module__}.{name}"
    for module in (pyctdp.plot, pyctdp)
    for name in module.__all__
    if inspect.isfunction(value := getattr(module, name)) or value is pyctdp.Table
}


def _link(name: re.Match[str]) -> str:
    return f"[{name[0]}][{TARGETS[name[1]]}]" if name[1] in TARGETS else name[0]


class Reference(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: object) -> None:
        """Show ``DefaultCount(499)`` as 499, and `frozen` as the property that it makes."""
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
            text = re.sub(r"(?<!`)`(\w+)`(?!`)", _link, obj.docstring.value)
            obj.docstring.value = re.sub(
                r"References\n-+\n(.*?)(?=\n\n|\Z)",
                r"Notes\n-----\nSee \1 [The bibliography](../docs/bibliography.md) has the titles.",
                text,
                flags=re.S,
            )
