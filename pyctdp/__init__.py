"""Correspondence analysis of contingency tables whose rows and columns fall into bands.

The public interface is what ``__all__`` lists here and in `pyctdp.codings`, `pyctdp.compat`,
`pyctdp.datasets`, `pyctdp.extend`, `pyctdp.plot` and `pyctdp.sklearn`. All else is private.
"""

import importlib as _importlib
from typing import TYPE_CHECKING

from . import codings, datasets
from ._errors import (
    ConvergenceError,
    ConvergenceWarning,
    DataWarning,
    InputError,
    LabelError,
    TooLargeError,
)
from ._keywords import share_entries as _share_entries
from ._options import set_options
from ._version import __version__
from .core.analysis import Analysis
from .core.chi_square import ChiSquareTest
from .core.description import Description
from .core.factor_result import FactorResult
from .core.groups import Groups
from .core.partial import PartialPoints
from .core.points import Bands, Cloud, Points, Supplementary
from .core.result import Result
from .imputation import imputation_errors, impute
from .inference.describing.axes import describe_axes
from .inference.describing.classes import describe_classes
from .inference.groups.result import Homogeneity, Typicality
from .inference.groups.tests import homogeneity_test, typicality_test
from .inference.groups.variance import GroupVariance, group_variance
from .inference.reading.result import Reading
from .inference.regions.bootstrap import bootstrap
from .inference.regions.result import Bootstrap
from .inference.testing.axes import axes_test
from .inference.testing.constraints import constraints_test
from .inference.testing.envfit import VariableFit, envfit
from .inference.testing.explained import adjusted_r2, varpart
from .inference.testing.parts import parts_test
from .inference.testing.result import MonteCarloTest
from .inference.testing.rv import rv_test
from .io.read.records import read_records
from .io.read.tables import read_table
from .io.saved.netcdf import load
from .methods import weighted as _weighted  # noqa: F401  (Saved files may hold it.)
from .methods.association.fit import loglinear
from .methods.association.result import FittedModel, LogLinearModel, RCModel
from .methods.association.scores import rc
from .methods.between import between_ca, decompose
from .methods.ca import ca, chi2_test
from .methods.canonical.fit import cca
from .methods.canonical.result import CanonicalAnalysis
from .methods.cluster.cocluster import Coclustering, cocluster
from .methods.cluster.factor_tree import FactorTree, factor_tree
from .methods.cluster.fit import cluster
from .methods.cluster.result import Classes, Clustering
from .methods.coinertia import Coinertia, coinertia
from .methods.decomposition import Decomposition, SeparateAnalyses
from .methods.discriminant.fit import bda, disqual
from .methods.discriminant.result import Discriminant
from .methods.exchange import exchange_ca
from .methods.interaction import interaction_ca
from .methods.intra import ibca, ica, intra_ca
from .methods.local import local_ca
from .methods.logratio import lra
from .methods.mca.class_specific import class_specific
from .methods.mca.fit import mca
from .methods.mca.joint import joint_ca
from .methods.mca.result import Categories, CategoryMeans, MultipleAnalysis
from .methods.mixed.fit import famd, mfa
from .methods.mixed.result import MixedAnalysis
from .methods.mixture import mixture
from .methods.model import model_ca
from .methods.multiple_response import mr_ca
from .methods.multiway.fit import ca3, interactions, ternary_ca
from .methods.multiway.result import Interactions, ThreeWayAnalysis
from .methods.multiway.triadic import TriadicAnalysis, pta
from .methods.nonsymmetric import nsca
from .methods.separate import separate_ca
from .methods.sets.fit import mfact, sa, statis
from .methods.sets.multiple_coinertia import MultipleCoinertiaAnalysis, mcoa
from .methods.sets.result import (
    SetAnalysis,
    SimultaneousAnalysis,
    StatisAnalysis,
    SupplementaryGroups,
)
from .methods.taxicab.fit import interbattery, qsr, seriate, tca
from .methods.taxicab.result import TaxicabAnalysis, TaxicabBands, TaxicabPoints
from .table import accessor as _accessor  # noqa: F401  (It registers array.ctdp.)
from .table.crosstab import crosstab
from .table.table import Table

__all__ = [
    "Analysis",
    "Bands",
    "Bootstrap",
    "CanonicalAnalysis",
    "Categories",
    "CategoryMeans",
    "ChiSquareTest",
    "Classes",
    "Cloud",
    "Clustering",
    "Coclustering",
    "Coinertia",
    "ConvergenceError",
    "ConvergenceWarning",
    "DataWarning",
    "Decomposition",
    "Description",
    "Discriminant",
    "FactorResult",
    "FactorTree",
    "FittedModel",
    "GroupVariance",
    "Groups",
    "Homogeneity",
    "InputError",
    "Interactions",
    "LabelError",
    "LogLinearModel",
    "MixedAnalysis",
    "MonteCarloTest",
    "MultipleAnalysis",
    "MultipleCoinertiaAnalysis",
    "PartialPoints",
    "Points",
    "RCModel",
    "Reading",
    "Result",
    "SeparateAnalyses",
    "SetAnalysis",
    "SimultaneousAnalysis",
    "StatisAnalysis",
    "Supplementary",
    "SupplementaryGroups",
    "Table",
    "TaxicabAnalysis",
    "TaxicabBands",
    "TaxicabPoints",
    "ThreeWayAnalysis",
    "TooLargeError",
    "TriadicAnalysis",
    "Typicality",
    "VariableFit",
    "__version__",
    "adjusted_r2",
    "axes_test",
    "bda",
    "between_ca",
    "bootstrap",
    "ca",
    "ca3",
    "cca",
    "chi2_test",
    "class_specific",
    "cluster",
    "cocluster",
    "codings",
    "coinertia",
    "constraints_test",
    "crosstab",
    "datasets",
    "decompose",
    "describe_axes",
    "describe_classes",
    "disqual",
    "envfit",
    "exchange_ca",
    "factor_tree",
    "famd",
    "from_rds",
    "group_variance",
    "homogeneity_test",
    "ibca",
    "ica",
    "imputation_errors",
    "impute",
    "interaction_ca",
    "interactions",
    "interbattery",
    "intra_ca",
    "joint_ca",
    "load",
    "local_ca",
    "loglinear",
    "lra",
    "mca",
    "mcoa",
    "mfa",
    "mfact",
    "mixture",
    "model_ca",
    "mr_ca",
    "nsca",
    "parts_test",
    "pta",
    "qsr",
    "rc",
    "read_records",
    "read_table",
    "rv_test",
    "sa",
    "separate_ca",
    "seriate",
    "set_options",
    "statis",
    "tca",
    "ternary_ca",
    "typicality_test",
    "varpart",
]

_share_entries(list(globals().values()), globals())

if TYPE_CHECKING:
    from . import compat as compat
    from . import extend as extend
    from . import plot as plot
    from . import sklearn as sklearn
    from .compat.saved import from_rds
else:
    # Hidden from type checkers, to which it would make every misspelt name look right.
    def __getattr__(name: str) -> object:
        """Import on first use the modules that are slow to load, or seldom needed."""
        if name in ("compat", "extend", "plot", "sklearn"):
            return _importlib.import_module(f"{__name__}.{name}")
        if name == "from_rds":
            return _importlib.import_module(f"{__name__}.compat.saved").from_rds
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
