"""Correspondence analysis of contingency tables whose rows and columns fall into bands.

The public interface is what ``__all__`` lists here and in `pyctdp.codings`, `pyctdp.compat`,
`pyctdp.datasets`, `pyctdp.plot` and `pyctdp.sklearn`. All other modules are private.
"""

import importlib as _importlib
from typing import Any as _Any

from . import codings, datasets
from ._errors import ConvergenceWarning, DataWarning, InputError, LabelError, TooLargeError
from ._options import set_options
from ._version import __version__
from .io.netcdf import load
from .io.read import read_table
from .io.records import read_records
from .methods.between import between_ca, decompose
from .methods.ca import ca, chi2_test
from .methods.cluster import cluster
from .methods.describe import describe_axes, describe_classes
from .methods.discriminant import bda, disqual
from .methods.exchange import exchange_ca
from .methods.intra import ibca, ica, intra_ca
from .methods.loglinear import loglinear, rc
from .methods.mca import mca
from .methods.model import model_ca
from .methods.multiway import ca3, interaction_ca, interactions, ternary_ca
from .methods.separate import separate_ca
from .methods.sets import mfact, sa, statis
from .methods.stability import axes_test, bootstrap, parts_test
from .methods.taxicab import interbattery, qsr, seriate, tca
from .results.analysis import Analysis
from .results.base import Result
from .results.taxicab import TaxicabAnalysis
from .table import Table

__all__ = [
    "Analysis",
    "ConvergenceWarning",
    "DataWarning",
    "InputError",
    "LabelError",
    "Result",
    "Table",
    "TaxicabAnalysis",
    "TooLargeError",
    "__version__",
    "axes_test",
    "bda",
    "between_ca",
    "bootstrap",
    "ca",
    "ca3",
    "chi2_test",
    "cluster",
    "codings",
    "datasets",
    "decompose",
    "describe_axes",
    "describe_classes",
    "disqual",
    "exchange_ca",
    "ibca",
    "ica",
    "interaction_ca",
    "interactions",
    "interbattery",
    "intra_ca",
    "load",
    "loglinear",
    "mca",
    "mfact",
    "model_ca",
    "parts_test",
    "qsr",
    "rc",
    "read_records",
    "read_table",
    "sa",
    "separate_ca",
    "seriate",
    "set_options",
    "statis",
    "tca",
    "ternary_ca",
]


def __getattr__(name: str) -> _Any:
    """Import on first use the modules that are slow to load."""
    if name in ("compat", "plot", "sklearn"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
