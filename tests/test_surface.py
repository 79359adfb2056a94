"""A program that was written against a released version keeps working."""

import dataclasses
import inspect
from pathlib import Path

import pyctdp as ctdp
from pyctdp.cli import arguments
from tools.site import result_classes


def of_function(name, function):
    yield name
    for at, one in enumerate(inspect.signature(function).parameters.values()):
        place = f" at {at}" if one.kind is one.POSITIONAL_OR_KEYWORD else ""
        default = "" if one.default is one.empty else f" = {one.default!r}"
        yield f"{name} {one.name}{place}{default}"


def of_class(name, kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for member in sorted({*dir(kind), *fields}):
        owner = next((base for base in kind.__mro__ if member in vars(base)), kind)
        if member[0] != "_" and owner.__module__.startswith("pyctdp"):
            value = getattr(kind, member, None)
            own = inspect.isroutine(value) and hasattr(value, "__code__")
            yield from of_function(f"{name}.{member}", value) if own else [f"{name}.{member}"]
    yield from (f"{name} plot {figure}" for figure in getattr(kind, "_plots", ()))


def surface():
    for module in (ctdp, ctdp.codings, ctdp.compat, ctdp.datasets, ctdp.plot, ctdp.sklearn):
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            built = name in ("Table", "set_options", "CATransformer", "MCATransformer")
            yield from of_function(full, value) if inspect.isfunction(value) or built else [full]
    for name, kind in {"Table": ctdp.Table, **result_classes()}.items():
        yield from of_class(name, kind)
    (commands,) = arguments.parser()._subparsers._group_actions
    for name, command in commands.choices.items():
        yield from (f"pyctdp {name} {flag}" for flag in command._option_string_actions)


def packed(lines):
    """Lines of "owner: item | item", as the file holds them."""
    owners = {}
    for line in lines:
        owner, _, item = line.replace("pyctdp ", "pyctdp-", 1).partition(" ")
        owners.setdefault(owner, []).append(item)
    return {owner: set(filter(None, items)) for owner, items in owners.items()}


def test_nothing_that_was_released_has_gone_or_changed():
    now = packed(surface())
    lines = (Path(__file__).parent / "files" / "surface.txt").read_text("utf-8").splitlines()
    assert len(lines) > 300
    for line in lines:
        owner, _, items = line.partition(": ")
        assert set(filter(None, items.split(" | "))) <= now[owner], owner
