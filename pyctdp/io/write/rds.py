"""A result as an R file: FactoMineR's CA object, or a list of data frames."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..._typing import FilePath
from ...core.analysis import Analysis
from ...core.result import Result
from ..atomic import replacing
from .cells import texts_of
from .factominer import ca_fields, flat_labels
from .xdr import Strings, Tagged, write_rds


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


def to_rds(result: Result, path: FilePath) -> None:
    """Write a file for R's readRDS."""
    convert = _Converter()
    if isinstance(result, Analysis):
        fields = ca_fields(result)
        fields["call"] |= {
            name: Frame(fields["call"][name]) for name in ("X", "Xtot") if name in fields["call"]
        }
        content = convert(Tagged(fields, {"class": Strings(["CA", "list"])}))
    else:
        content = {name: convert(Frame(frame)) for name, frame in result.tables().items()}
    with replacing(path) as draft:
        write_rds(draft, content)
