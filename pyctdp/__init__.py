"""Correspondence analysis of contingency tables whose rows and columns fall into bands.

The public interface is what ``__all__`` lists here and in `pyctdp.codings`, `pyctdp.compat`,
`pyctdp.datasets`, `pyctdp.plot` and `pyctdp.sklearn`. All other modules are private.
"""

import importlib as _importlib
from types import ModuleType as _Module
from typing import Any as _Any

from . import codings as codings
from . import datasets as datasets
from ._errors import ConvergenceWarning as ConvergenceWarning
from ._errors import DataWarning as DataWarning
from ._errors import InputError as InputError
from ._errors import LabelError as LabelError
from ._errors import TooLargeError as TooLargeError
from ._options import set_options as set_options
from ._version import __version__ as __version__
from .compat.saved import from_rds as from_rds
from .core.analysis import Analysis as Analysis
from .core.result import Result as Result
from .inference.describe import describe_classes as describe_classes
from .inference.describe_axes import describe_axes as describe_axes
from .inference.reading import result as _reading  # noqa: F401  (Saved files may hold it.)
from .inference.regions import bootstrap as bootstrap
from .inference.tests import axes_test as axes_test
from .inference.tests import constraints_test as constraints_test
from .inference.tests import parts_test as parts_test
from .io.read.records import read_records as read_records
from .io.read.tables import read_table as read_table
from .io.saved.netcdf import load as load
from .methods import weighted as _weighted  # noqa: F401  (Saved files may hold it.)
from .methods.association.fit import loglinear as loglinear
from .methods.association.scores import rc as rc
from .methods.between import between_ca as between_ca
from .methods.between import decompose as decompose
from .methods.ca import ca as ca
from .methods.ca import chi2_test as chi2_test
from .methods.canonical.fit import cca as cca
from .methods.cluster.cocluster import cocluster as cocluster
from .methods.cluster.fit import cluster as cluster
from .methods.coinertia import coinertia as coinertia
from .methods.discriminant.fit import bda as bda
from .methods.discriminant.fit import disqual as disqual
from .methods.exchange import exchange_ca as exchange_ca
from .methods.interaction import interaction_ca as interaction_ca
from .methods.intra import ibca as ibca
from .methods.intra import ica as ica
from .methods.intra import intra_ca as intra_ca
from .methods.local import local_ca as local_ca
from .methods.logratio import lra as lra
from .methods.mca.fit import mca as mca
from .methods.mca.joint import joint_ca as joint_ca
from .methods.mixed.fit import famd as famd
from .methods.mixed.fit import mfa as mfa
from .methods.mixture import mixture as mixture
from .methods.model.fit import model_ca as model_ca
from .methods.multiway.fit import ca3 as ca3
from .methods.multiway.fit import interactions as interactions
from .methods.multiway.fit import ternary_ca as ternary_ca
from .methods.nonsymmetric import nsca as nsca
from .methods.separate import separate_ca as separate_ca
from .methods.sets.fit import mfact as mfact
from .methods.sets.fit import sa as sa
from .methods.sets.fit import statis as statis
from .methods.taxicab.fit import interbattery as interbattery
from .methods.taxicab.fit import qsr as qsr
from .methods.taxicab.fit import seriate as seriate
from .methods.taxicab.fit import tca as tca
from .methods.taxicab.result import TaxicabAnalysis as TaxicabAnalysis
from .table import accessor as _accessor  # noqa: F401  (It registers array.ctdp.)
from .table.table import Table as Table

# One line above exports a name.
__all__ = ["__version__", "codings", "datasets"]
__all__ += [n for n, value in globals().items() if n[0] != "_" and not isinstance(value, _Module)]


def __getattr__(name: str) -> _Any:
    """Import on first use the modules that are slow to load."""
    if name in ("plot", "sklearn"):
        return _importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
