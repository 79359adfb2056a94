"""The functions of pamctdp, ade4, FactoMineR, FactoClass and SimultAnR, under R's names.

Arguments, defaults and fields are R's, with underscores for dots. Nothing prompts or draws.
"""

from .ade4 import (
    bca,
    dudi_acm,
    dudi_coa,
    dudi_nsc,
    inertia_dudi,
    randtest,
    supcol,
    suprow,
    wca,
    witwit_coa,
)
from .cagalt import CaGalt
from .descriptions import HCPC, catdes, descfreq, dimdesc
from .factoclass import FactoClass, cluster_carac
from .factominer import CA, FAMD, MCA, MFA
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
from .simultanr import SimAn

__all__ = [
    "CA",
    "FAMD",
    "HCPC",
    "MCA",
    "MFA",
    "CaGalt",
    "FactoClass",
    "Fields",
    "SimAn",
    "bca",
    "catdes",
    "cluster_carac",
    "ctdp2df",
    "descfreq",
    "dimdesc",
    "dudi_acm",
    "dudi_coa",
    "dudi_nsc",
    "inerepa",
    "inertia_dudi",
    "inertia_wwm",
    "partial_wwm",
    "randtest",
    "supcol",
    "suprow",
    "wca",
    "wibca2mfa",
    "witwit_coa",
    "witwit_model",
    "wwinertia_ord",
]
