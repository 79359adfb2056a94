"""The class of an R package that holds this very analysis, if it has one.

R's functions trust an object's class. So a result gets one only where the method is the same.
"""

from __future__ import annotations

from typing import cast

from ...codings.mixed import Mixed
from ...core.chi_square import counted
from ...core.fit import Fit
from ...core.subsets import is_subset
from ...methods.intra import Within
from ...methods.mca.class_specific import ClassSpecific
from ...methods.mca.fit import Multiple
from ...methods.mixed.fit import Balanced
from ...methods.sets.fit import Mfact


def factominer_class(fit: Fit) -> str | None:
    method = fit.method
    if isinstance(method, ClassSpecific | Within):
        return None
    if isinstance(method, Multiple):
        return None if method.burt else "MCA"
    if isinstance(method, Balanced):
        if method.excluded is not None:
            return None
        if cast(Mixed, fit.table.coding).groups is None:
            return "FAMD"
    if isinstance(method, Mfact):
        return "MFA" if method.shared == "rows" and fit.axes.count > 0 else None
    return "CA" if fit.geometry.simple and counted(fit.table) else None


def ade4_class(fit: Fit) -> str | None:
    method = fit.method
    if isinstance(method, ClassSpecific | Mfact):
        return None
    if isinstance(method, Multiple):
        return "acm" if not method.burt and method.excluded is None else None
    if isinstance(method, Within):
        return None if is_subset(method.excluded) else "witwit"
    return "coa" if fit.geometry.simple else None
