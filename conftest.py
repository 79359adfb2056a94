"""The names that docstring examples use, figures that need no screen, and ``--no-kernels``."""

from doctest import UnexpectedException
from importlib.util import find_spec

import matplotlib
import numpy as np
import pandas as pd
import pytest

import pyctdp
from pyctdp._compiled import kernels
from tests.optional import missing_library, skip_for

matplotlib.use("Agg")

# These modules cannot be imported without their optional library, even to look for examples.
_NEEDS = {"pyctdp/sklearn.py": "sklearn", "pyctdp/table/long_dask.py": "dask"}
collect_ignore = [path for path, library in _NEEDS.items() if not find_spec(library)]


@pytest.fixture(autouse=True)
def _example_names(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        folder = request.getfixturevalue("tmp_path")
        doctest_namespace.update(ctdp=pyctdp, np=np, pd=pd, folder=folder)
    yield
    import matplotlib.pyplot as plt

    plt.close("all")


def pytest_addoption(parser):
    parser.addoption("--no-kernels", action="store_true", help="use the NumPy twins of kernels/")


def pytest_configure(config):
    if config.getoption("--no-kernels"):
        kernels.module = None


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    """A test or an example that stops for want of an optional library is skipped."""
    try:
        return (yield)
    except (Exception, pytest.fail.Exception) as error:
        cause = error.exc_info[1] if isinstance(error, UnexpectedException) else error
        if missing_library(cause):
            skip_for(missing_library(cause))
        raise
