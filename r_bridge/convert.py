"""Values between Python and R."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd


def to_r(r: Any, value: Any) -> Any:
    """A DataFrame becomes a data frame, a Series a named vector, and text in a frame a factor."""
    structure = r.baseenv["structure"]
    if isinstance(value, pd.DataFrame):
        columns = r.ListSexpVector([_column(r, column) for _, column in value.items()])
        labels = {"names": _texts(r, value.columns), "row.names": _texts(r, value.index)}
        return structure(columns, **labels, **{"class": "data.frame"})
    if isinstance(value, pd.Series):
        return structure(to_r(r, value.to_numpy()), names=_texts(r, value.index))
    array = np.asarray(value)
    if array.dtype.kind in "OU":
        return _texts(r, array.ravel())
    if array.dtype == bool:
        vector = r.BoolSexpVector(array.ravel("F").tolist())
    else:
        vector = r.FloatSexpVector.from_memoryview(memoryview(array.astype(float).ravel("F").data))
    return structure(vector, dim=r.IntSexpVector(array.shape)) if array.ndim > 1 else vector


def _texts(r: Any, labels: Any) -> Any:
    return r.StrSexpVector([r.NA_Character if pd.isna(one) else str(one) for one in labels])


def _column(r: Any, column: pd.Series) -> Any:
    if column.dtype.kind in "biuf":
        return to_r(r, column.to_numpy())
    levels = column.astype("category").cat.categories
    return r.baseenv["factor"](_texts(r, column), levels=_texts(r, levels))


def from_r(r: Any, value: Any) -> Any:
    """Lists become dicts, and labelled matrices and vectors pandas objects. Calls become None."""
    base, kinds = r.baseenv, r.RTYPES

    def labels(given: Any) -> list[str] | None:
        return None if given.typeof == kinds.NILSXP else list(base["as.character"](given))

    if "data.frame" in list(value.rclass):
        columns = {n: np.asarray(from_r(r, column)).ravel() for n, column in enumerate(value)}
        frame = pd.DataFrame(columns, labels(base["rownames"](value)))
        return frame.set_axis(labels(base["names"](value)), axis=1)
    if value.typeof == kinds.VECSXP:
        items, names = [from_r(r, item) for item in value], labels(base["names"](value))
        return items if names is None else dict(zip(names, items, strict=True))
    if value.typeof == kinds.STRSXP or "factor" in list(value.rclass):
        array = np.array([None if s is r.NA_Character else s for s in labels(value) or []], object)
    elif value.typeof in (kinds.REALSXP, kinds.INTSXP, kinds.LGLSXP, kinds.CPLXSXP):
        array = np.array(list(base["as.double"](value)), float)
    else:
        return None
    shape = tuple(base["as.integer"](base["dim"](value)))
    if len(shape) > 1:
        array = array.reshape(shape, order="F")
        sides = [labels(base[get](value)) for get in ("rownames", "colnames")]
        return pd.DataFrame(array, *sides) if len(shape) == 2 else array
    if (names := labels(base["names"](value))) is not None:
        return pd.Series(array, names)
    return array[0] if len(array) == 1 else array
