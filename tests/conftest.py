import os

import pytest
import scipy.linalg  # noqa: F401  (It brings a BLAS of its own, which is limited too.)
from threadpoolctl import threadpool_limits

import pyctdp as ctdp
from pyctdp import _compiled

from . import helpers
from .browser import browser  # noqa: F401  (A fixture.)

if "PYTEST_XDIST_WORKER" in os.environ:  # The workers already fill the cores.
    threadpool_limits(1)


@pytest.fixture
def schools():
    return ctdp.datasets.schools()


@pytest.fixture
def brands():
    return ctdp.datasets.brands()


@pytest.fixture(scope="session")
def results():
    found = helpers.every_result()
    assert tuple(found) == helpers.KINDS
    return found


QUICK_KINDS = ("ca", "ibca", "tca", "loglinear", "mca", "cluster", "bootstrap", "cca", "typicality")


@pytest.fixture(
    params=[
        kind if kind in QUICK_KINDS else pytest.param(kind, marks=pytest.mark.exhaustive)
        for kind in helpers.KINDS
    ]
)
def result(request, results):
    """Each kind of result in turn. The quick tests take a few kinds."""
    return results[request.param]


@pytest.fixture(params=helpers.METHODS)
def name(request):
    """Each model in turn."""
    return request.param


@pytest.fixture
def method(name):
    return helpers.METHODS[name]


@pytest.fixture
def kernels(request):
    """The compiled module."""
    if not _compiled.kernels:
        if os.environ.get("CI") and not request.config.getoption("--no-kernels"):
            pytest.fail("The kernels were not built.")
        pytest.skip("The kernels are not built.")
    return _compiled.kernels.module


@pytest.fixture(params=["compiled", "NumPy"])
def twin(request, monkeypatch):
    """With the kernels, and without them."""
    if request.param == "compiled":
        request.getfixturevalue("kernels")
    else:
        monkeypatch.setattr(_compiled.kernels, "module", None)


@pytest.fixture
def read(tmp_path):
    """The table of a text, and the notices."""

    def run(text, **options):
        (tmp_path / "t.csv").write_text(text, "utf-8")
        return helpers.heard(ctdp.read_table, tmp_path / "t.csv", **options)

    return run
