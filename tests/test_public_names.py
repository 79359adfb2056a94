"""The public names are listed, typed and seeded alike."""

import inspect
import re
from typing import get_args

import numpy as np
import pytest

import pyctdp as ctdp
from pyctdp._tasks import TASKS
from pyctdp.core.plot_options import FigureKind, PlotOptions
from tools.reference import result_classes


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
