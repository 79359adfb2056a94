"""A result as an R file: FactoMineR's CA object, or a list of data frames."""

import gzip
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from ..._errors import require
from ...core.analysis import Analysis
from ...core.result import Result
from ..atomic import replacing
from .factominer import ca_fields, flat_labels


@dataclass
class _Tagged:
    """A value with R attributes, which rdata has no Python type for."""

    value: Any
    attributes: dict[str, Any]


def _names(index: pd.Index) -> np.ndarray:
    return np.array(list(flat_labels(index)), dtype=object)


def _data_frame(frame: pd.DataFrame) -> _Tagged:
    columns = [
        column.to_numpy(float) if column.dtype.kind in "biuf" else column.map(str).to_numpy(object)
        for _, column in frame.items()
    ]
    names = {"names": _names(frame.columns), "row.names": _names(frame.index)}
    return _Tagged(columns, {**names, "class": "data.frame"})


def _as_r(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {name.replace("_", "."): _as_r(item, name) for name, item in value.items()}
    if isinstance(value, pd.Series):
        return _Tagged(value.to_numpy(float), {"names": _names(value.index)})
    if isinstance(value, pd.DataFrame):
        if key in ("X", "Xtot"):
            return _data_frame(value)
        shape, names = np.array(value.shape, np.int32), [_names(value.index), _names(value.columns)]
        return _Tagged(value.to_numpy(float).ravel("F"), {"dim": shape, "dimnames": names})
    return value


def to_rds(result: Result, path: str | PathLike[str]) -> None:
    """Write a file for R's readRDS."""
    rdata = require("rdata", "rdata", "io", "Writing R files")
    to_r = rdata.conversion.to_r

    def tagged(data: _Tagged, converter: Any) -> Any:
        plain = converter.convert_to_r_object(data.value)
        attributes = converter.convert_to_r_attributes(data.attributes)
        classed = "class" in data.attributes
        return to_r.build_r_object(
            plain.info.type, value=plain.value, is_object=classed, attributes=attributes
        )

    if isinstance(result, Analysis):
        fields = _as_r(ca_fields(result))
        names, kinds = np.array(list(fields), object), np.array(["CA", "list"], object)
        content: Any = _Tagged(list(fields.values()), {"names": names, "class": kinds})
    else:
        content = {name: _data_frame(frame) for name, frame in result.tables().items()}
    with replacing(path) as draft:
        # rdata would pack each of its small writes, at gzip's slowest level.
        rdata.write_rds(draft, content, compression=None, constructor_dict={_Tagged: tagged})
        draft.write_bytes(gzip.compress(draft.read_bytes(), 3))
