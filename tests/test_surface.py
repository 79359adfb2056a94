"""A program that was written against a released version keeps working."""

import dataclasses
import inspect
import re
from pathlib import Path
from typing import get_args

import numpy as np
import pytest

import pyctdp as ctdp
from pyctdp._tasks import TASKS
from pyctdp.cli import arguments
from pyctdp.core.plot_options import FigureKind, PlotOptions
from tools.reference import MODULES, result_classes


def of_function(name, function):
    yield name
    if "options" in inspect.signature(inspect.unwrap(function)).parameters:
        yield f"{name} options"  # A map's signature spells them out.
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
    for module in MODULES:
        for name in module.__all__:
            value, full = getattr(module, name), f"{module.__name__}.{name}"
            built = name in (
                "Table",
                "set_options",
                "CATransformer",
                "MCATransformer",
                "FAMDTransformer",
            )
            yield from of_function(full, value) if inspect.isfunction(value) or built else [full]
    # Users could not import the base class, so its members were released and its name was not.
    for name, kind in {
        "Table": ctdp.Table,
        "Mapped": ctdp.FactorResult,
        **result_classes(),
    }.items():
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


def test_the_typed_plot_options_are_those_of_the_figures():
    functions = [getattr(ctdp.plot, name) for name in ctdp.plot.__all__]
    options = {name for function in functions for name in inspect.signature(function).parameters}
    assert set(PlotOptions.__annotations__) == options - {"result", "options"}
    figures = {name for kind in result_classes().values() for name in getattr(kind, "_plots", ())}
    assert set(get_args(FigureKind)) == figures


def test_every_name_that_is_imported_is_listed():
    imported = {name for name, value in vars(ctdp).items() if callable(value) and name[0] != "_"}
    assert imported <= set(ctdp.__all__)


SEEDED = {
    "bootstrap": lambda table, seed: ctdp.bootstrap(ctdp.ca(table), 10, seed=seed),
    "axes_test": lambda table, seed: ctdp.axes_test(ctdp.ca(table), 10, seed=seed),
    "parts_test": lambda table, seed: ctdp.parts_test(table, 10, seed=seed),
    "tca": lambda table, seed: ctdp.tca(table, ncp=1, search="ascent", seed=seed),
    "cluster": lambda table, seed: ctdp.cluster(ctdp.ca(table), 2, first_stage=9, seed=seed),
    "cocluster": lambda table, seed: ctdp.cocluster(table, 2, 2, restarts=1, seed=seed),
    "bda": lambda table, seed: ctdp.bda(table, "group", folds=2, seed=seed),
}


@pytest.mark.parametrize("run", SEEDED.values(), ids=SEEDED)
def test_a_seed_may_be_a_generator_or_none(schools, run):
    rng = np.random.default_rng(1)
    first = run(schools, rng)
    assert first.equals(run(schools, np.random.default_rng(1)))
    assert first.call != run(schools, rng).call
    fresh = run(schools, None)
    assert fresh.equals(run(schools, int(re.search(r"seed=(\d+)", fresh.call)[1])))


def test_load_checks_the_class_that_is_expected(brands, tmp_path):
    brands.to_netcdf(path := tmp_path / "t.nc")
    assert ctdp.load(path, ctdp.Table).equals(brands)
    with pytest.raises(ctdp.InputError, match="holds a Table"):
        ctdp.load(path, ctdp.Analysis)


def test_every_function_has_its_task():
    functions = {name for name in ctdp.__all__ if inspect.isfunction(getattr(ctdp, name))}
    listed = sorted(name for names in TASKS.values() for name in names)
    assert listed == sorted(functions - {"set_options"} | {"Table"})
