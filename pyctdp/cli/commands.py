"""The methods that have a command."""

from __future__ import annotations

from .._registry import REGISTERED, RegisteredMethod
from ..methods.canonical.fit import cca
from ..methods.mca.joint import joint_ca
from ..methods.mixed.fit import famd, mfa
from ..methods.multiple_response import mr_ca
from ..methods.multiway.triadic import pta
from ..methods.sets.multiple_coinertia import mcoa

#: These read the numbers among their variables as numbers.
WITH_NUMBERS = (famd, mfa)


def methods() -> dict[str, RegisteredMethod]:
    """The registered methods, and those that need more than a table and so have no accessor."""
    of_records = {one.__name__: RegisteredMethod(one, "records") for one in (famd, mfa, joint_ca)}
    of_tables = {one.__name__: RegisteredMethod(one, "table") for one in (cca, mr_ca, pta)}
    of_tables["mcoa"] = RegisteredMethod(mcoa, "tables")
    return REGISTERED | of_tables | of_records
