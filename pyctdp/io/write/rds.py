"""A result as an R file: an object of the class that is true of it, or a list."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._errors import InputError, check_choice
from ..._typing import FilePath
from ...core.analysis import Analysis
from ...core.result import Result
from ...engine import storage
from ...table.answers import Answers
from ..atomic import replacing
from . import ade4, factominer
from .cells import texts_of
from .r_classes import ade4_class, factominer_class
from .r_names import flat_labels, r_table
from .xdr import RCall, Strings, Tagged, write_rds

#: From this many labels, comparing two sets is faster than encoding the second.
LONG_LABELS = 1000


class Frame(NamedTuple):
    """A table that R is to hold as a data frame, and not as a matrix."""

    frame: pd.DataFrame


class _Converter:
    """From pandas to R's values. The labels that many tables share are encoded once."""

    def __init__(self) -> None:
        self._known: list[tuple[pd.Index, Strings]] = []

    def names(self, index: pd.Index) -> Strings:
        for known, strings in self._known:
            if known.is_(index) or (len(index) > LONG_LABELS and known.equals(index)):
                return strings
        self._known.append((index, Strings(texts_of(flat_labels(index)))))
        return self._known[-1][1]

    def _column(self, column: pd.Series) -> Any:
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = Strings(texts_of(column.cat.categories))
            return Tagged(column.cat.codes.to_numpy(int) + 1, {"levels": levels, "class": "factor"})
        if column.dtype.kind in "biuf":
            return column.to_numpy(float)
        return Strings(texts_of(column))

    def __call__(self, value: Any) -> Any:
        if isinstance(value, Tagged):
            inner = self(value.value)
            if not isinstance(inner, Tagged):
                inner = Tagged(inner, {})
            return Tagged(inner.value, inner.attributes | value.attributes)
        if isinstance(value, RCall):
            return value._replace(values=self(value.values))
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


def _ca_fields(result: Analysis) -> dict[str, Any]:
    fields = factominer.ca_fields(result)
    fields["call"] |= factominer.whole_table(result)
    return fields


def _coa_fields(result: Analysis) -> dict[str, Any]:
    return ade4.dudi_fields(result) | {"N": result.table.total}


def _witwit_fields(result: Analysis) -> dict[str, Any]:
    return ade4.dudi_fields(result) | ade4.band_fields(result)


#: For each R class of FactoMineR, what makes its fields.
_FACTOMINER: dict[str | None, Callable[[Any], dict[str, Any]]] = {
    "CA": _ca_fields,
    "MCA": factominer.mca_fields,
    "FAMD": factominer.famd_fields,
    "MFA": factominer.mfa_fields,
    None: _ca_fields,
}
#: The same for ade4, after the classes that the object is given.
_ADE4: dict[str | None, tuple[list[str], Callable[[Any], dict[str, Any]]]] = {
    "coa": (["coa", "dudi"], _coa_fields),
    "acm": (["acm", "dudi"], ade4.acm_fields),
    "witwit": (["witwit", "coa", "dudi"], _witwit_fields),
    None: (["dudi"], ade4.dudi_fields),
}


def _factominer(result: Analysis) -> Tagged:
    """R's functions trust the class, so it is FactoMineR's only where that is the same method."""
    fit = result._fit
    r_class = factominer_class(fit)
    fields = _FACTOMINER[r_class](result)
    kind = r_class or "pyctdp"
    call = fields["call"]
    fields |= {name: Frame(field) for name, field in fields.items() if name.startswith("summary")}
    if call.get("excl") is not None:
        # R's predict misplaces the individuals of a specific MCA. This stops it.
        fields["svd"]["V"] = "Use project in pyctdp."
        fields["eig"] = fields["eig"].iloc[:, :3]  # factoextra takes no more.
    call |= {name: Frame(call[name]) for name in ("X", "Xtot") if name in call}
    call["call"] = RCall(kind, ("X",))
    return Tagged(fields, {"class": Strings([kind, "list"])})


def _dudi(result: Result) -> Tagged:
    if not isinstance(result, Analysis) or not result.ncp:
        raise InputError(
            "Only a Euclidean analysis that has axes can be written as a dudi. Leave kind= out."
        )
    fit = result._fit
    classes, fields_of = _ADE4[ade4_class(fit)]
    fields = _as_data_frames(fields_of(result))
    fields["call"] = _dudi_call(result, classes[0])
    return Tagged(fields, {"class": Strings(classes)})


def _as_data_frames(fields: dict[str, Any]) -> dict[str, Any]:
    computed = {name: one() if isinstance(one, partial) else one for name, one in fields.items()}
    return {
        name: Frame(one) if isinstance(one, pd.DataFrame) else one for name, one in computed.items()
    }


def _dudi_call(result: Analysis, r_class: str) -> RCall:
    """ade4's functions get the data by evaluating a dudi's call. So this call holds its data."""
    table = result._fit.table
    if r_class == "acm":
        source = result._fit.source.table
        answers = Answers(source.cols).decoded(source)
        return RCall("dudi.acm", values={"df": Frame(answers)})
    if r_class == "dudi":
        return RCall("pyctdp")
    counts = Frame(r_table(table.frame(storage.dense(table.counts, "The table"))))
    if r_class == "coa":
        return RCall("dudi.coa", values={"df": counts})
    # The bands of a witwit are runs of rows and of columns, which the call gives by their sizes.
    sizes = [pd.Series(side.partition.sizes, side.bands) for side in table.sides]
    down, across = (np.argsort(side.partition.codes, kind="stable") for side in table.sides)
    counts = Frame(counts.frame.iloc[down, across])
    whole = RCall("dudi.coa", values={"df": counts, "scannf": np.array([False])})
    return RCall(
        "witwit.coa", values={"dudi": whole, "row_blocks": sizes[0], "col_blocks": sizes[1]}
    )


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
    with replacing(path, result._header()[0]) as draft:
        write_rds(draft, content)
