"""The functions of pamctdp, ade4, FactoMineR and FactoClass, under R's names.

Arguments, defaults and fields are R's, with underscores for dots. Nothing prompts or draws.
"""

from .ade4 import bca, dudi_acm, dudi_coa, wca, witwit_coa
from .factoclass import FactoClass
from .factominer import CA
from .fields import Fields
from .pamctdp import (
    ctdp2df,
    inerepa,
    inertia_wwm,
    partial_wwm,
    wibca2mfa,
    witwit_model,
    wwinertia_ord,
)

__all__ = [
    "CA",
    "FactoClass",
    "Fields",
    "bca",
    "ctdp2df",
    "dudi_acm",
    "dudi_coa",
    "inerepa",
    "inertia_wwm",
    "partial_wwm",
    "wca",
    "wibca2mfa",
    "witwit_coa",
    "witwit_model",
    "wwinertia_ord",
]
