"""Correspondence analysis of contingency tables whose rows and columns fall into bands."""

from ._errors import ConvergenceWarning, DataWarning, InputError, LabelError, TooLargeError
from ._options import set_options
from ._version import __version__
from .methods.between import between_ca, decompose
from .methods.ca import ca, chi2_test
from .methods.intra import ibca, ica, intra_ca
from .methods.separate import separate_ca
from .table import Table
from . import datasets
from .io.netcdf import load
from .io.read import read_records, read_table
from .methods.sets import mfact, sa, statis
from .methods.taxicab import interbattery, qsr, seriate, tca
