"""A missing optional library skips the tests that use it, and no others."""

import importlib
import os

import pytest

#: The libraries of the extras, by the names under which they are imported.
LIBRARIES = [
    "Bio",
    "anndata",
    "bed_reader",
    "biom",
    "cyvcf2",
    "dask",
    "distributed",
    "formulaic",
    "h5netcdf",
    "h5py",
    "odf",
    "plotly",
    "polars",
    "pyarrow",
    "pyreadstat",
    "python_calamine",
    "rdata",
    "selenium",
    "sklearn",
    "statsmodels",
    "stop_words",
    "whoosh",
    "xlrd",
    "xlwt",
    "zarr",
]


def skip_for(library):
    """CI installs them all, so there a missing one is a fault."""
    if os.environ.get("CI"):
        pytest.fail(f"{library} is not installed")
    pytest.skip(f"needs {library}", allow_module_level=True)


class _Missing:
    def __init__(self, library):
        self._library = library

    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):  # pytest looks at every name in a test file.
            raise AttributeError(name)
        return self

    def __call__(self, *arguments, **keywords):
        skip_for(self._library)


def optional(module, name=None):
    """A module, or one of its names; or a stand-in, which skips the test that calls it."""
    try:
        imported = importlib.import_module(module)
    except ImportError:
        return _Missing(module)
    return imported if name is None else getattr(imported, name)


def missing_library(error):
    """The optional library whose absence caused this error, if one did."""
    while error is not None:
        library = (getattr(error, "name", None) or "").partition(".")[0].lstrip("_")
        if isinstance(error, ImportError) and library in LIBRARIES:
            return library
        error = error.__cause__ or error.__context__
    return None
