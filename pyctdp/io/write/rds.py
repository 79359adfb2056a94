"""A result as an R file: an object of the class that is true of it, or a list."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple, cast

import numpy as np
import pandas as pd

from ..._errors import InputError, check_choice
from ..._typing import FilePath
from ...core.analysis import Analysis
from ...core.chi_square import counted
from ...core.factor_result import fit_of
from ...core.result import Result
from ...methods.intra import Within
from ...methods.mca.result import MultipleAnalysis
from ...methods.mixed.result import MixedAnalysis
from ...methods.sets.fit import Mfact
from ..atomic import replacing
from . import ade4, factominer
from .cells import texts_of
from .r_names import flat_labels
from .xdr import Call, Strings, Tagged, write_rds


class Frame(NamedTuple):
    """A table that R is to hold as a data frame, and not as a matrix."""

    frame: pd.DataFrame


class _Converter:
    """From pandas to R's values. The labels that many tables share are encoded once."""

    def __init__(self) -> None:
        self._known: list[tuple[pd.Index, Strings]] = []

    def names(self, index: pd.Index) -> Strings:
        for known, strings in self._known:
            if known.is_(index) or (len(index) > 1000 and known.equals(index)):
                return strings
        self._known.append((index, Strings(texts_of(flat_labels(index)))))
        return self._known[-1][1]

    def _column(self, column: pd.Series) -> Any:
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = Strings(texts_of(column.cat.categories))
            return Tagged(column.cat.codes.to_numpy(int) + 1, {"levels": levels, "class": "factor"})
        return column.to_numpy(float) if column.dtype.kind in "biuf" else Strings(texts_of(column))

    def __call__(self, value: Any) -> Any:
        if isinstance(value, Tagged):
            inner = self(value.value)
            inner = inner if isinstance(inner, Tagged) else Tagged(inner, {})
            return Tagged(inner.value, inner.attributes | value.attributes)
        if isinstance(value, dict):
            return {name.replace("_", "."): self(item) for name, item in value.items()}
        if isinstance(value, list) and value and isinstance(value[0], str):
            return Strings(value)
        if isinstance(value, list):
            return list(map(self, value))
        if isinstance(value, pd.Series):
            return Tagged(value.to_numpy(float), {"names": self.names(value.index)})
        if isinstance(value, Frame):
            names = {
                "names": self.names(value.frame.columns),
                "row.names": self.names(value.frame.index),
            }
            return Tagged(
                [self._column(one) for _, one in value.frame.items()],
                {**names, "class": "data.frame"},
            )
        if isinstance(value, pd.DataFrame):
            labels = [self.names(value.index), self.names(value.columns)]
            return Tagged(value.to_numpy(float), {"dim": np.array(value.shape), "dimnames": labels})
        return value


def _factominer(result: Analysis) -> Tagged:
    """R's functions trust the class, so it is FactoMineR's only where that is the same method."""
    fit, method = fit_of(result), cast(Any, fit_of(result).method)
    if isinstance(result, MultipleAnalysis) and not method.burt:
        kind, fields = "MCA", factominer.mca_fields(result)
    elif isinstance(result, MixedAnalysis) and cast(Any, fit.table.coding).groups is None:
        kind, fields = "FAMD", factominer.famd_fields(result)
    elif isinstance(method, Mfact) and method.shared == "rows" and result.ncp:
        kind, fields = "MFA", factominer.mfa_fields(cast(Any, result))
    else:
        simple = fit.geometry.simple and counted(fit.table)
        kind, fields = "CA" if simple else "pyctdp", factominer.ca_fields(result)
        fields["call"] |= factominer.whole_table(result)
    call = fields["call"]
    fields |= {name: Frame(own) for name, own in fields.items() if name.startswith("summary")}
    if call.get("excl") is not None:
        # R's predict misplaces the individuals of a specific MCA. This stops it.
        fields["svd"]["V"] = "Use project in pyctdp."
        fields["eig"] = fields["eig"].iloc[:, :3]  # factoextra takes no more.
    call |= {name: Frame(call[name]) for name in ("X", "Xtot") if name in call}
    call["call"] = Call(kind, ("X",))
    return Tagged(fields, {"class": Strings([kind, "list"])})


def _dudi(result: Result) -> Tagged:
    if not isinstance(result, Analysis) or not result.ncp:
        raise InputError("A dudi is a Euclidean analysis that has axes. Leave kind= out.")
    fit, kinds, fields = fit_of(result), [], ade4.dudi_fields(result)
    if fit.geometry.simple:
        kinds, fields["N"] = ["coa"], fit.table.total
    elif (
        isinstance(result, MultipleAnalysis)
        and fit.geometry.plain
        and not cast(Any, fit.method).burt
    ):
        kinds, fields = ["acm"], ade4.acm_fields(result)
    elif isinstance(fit.method, Within):
        kinds, fields = ["witwit", "coa"], fields | ade4.band_fields(result)
    fields = {name: own() if isinstance(own, partial) else own for name, own in fields.items()}
    fields = {
        name: Frame(own) if isinstance(own, pd.DataFrame) else own for name, own in fields.items()
    }
    fields["call"] = Call("pyctdp")
    return Tagged(fields, {"class": Strings([*kinds, "dudi"])})


def to_rds(result: Result, path: FilePath, kind: str) -> None:
    """Write a file for R's readRDS."""
    check_choice("kind", kind, ("auto", "dudi"))
    convert = _Converter()
    if kind == "dudi":
        content = convert(_dudi(result))
    elif isinstance(result, Analysis):
        content = convert(_factominer(result))
    else:
        content = {name: convert(Frame(frame)) for name, frame in result.tables().items()}
    with replacing(path) as draft:
        write_rds(draft, content)
