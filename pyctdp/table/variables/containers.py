"""Variables out of whatever holds them: a frame of any library, an array, a mapping or a file."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from ..._errors import InputError
from ..._typing import Array
from ..foreign import as_pandas, has_no_index, is_path, without_arrow_types

#: The note of a table's rows, and the key of a frame's attrs, that say what was imputed.
IMPUTED = "imputed"
#: The key of a frame's attrs that names the weight which its file declared.
DECLARED_WEIGHT = "declared_weight"


@dataclass(frozen=True, eq=False)
class Contents:
    """What a container holds, before any of it is typed or paired."""

    frame: pd.DataFrame
    #: Whether the frame's index came with the data.
    labelled: bool
    #: Whether the cells are a file's text, in which numbers are written out.
    is_text: bool = False
    #: That text's decimal mark, if it is known.
    decimal: str | None = None
    #: The numbers behind the value labels of an SPSS, Stata or SAS file, by variable.
    codes: Mapping[Any, pd.Series] = field(default_factory=dict)
    #: For each variable that has imputed values, the rows that hold them, as a mask.
    imputed: Mapping[Any, Array] = field(default_factory=dict)
    #: The variable that an SPSS file declares as its weight.
    weight: Any = None


def unpack(data: Any, what: str) -> Contents:
    """One row for each point and one column for each variable. ``what`` names them in errors."""
    if is_path(data):
        from ...io.read.records import file_contents

        return file_contents(data)
    if sparse.issparse(data):
        raise InputError(
            "A sparse matrix holds counts or indicators, not answers. Analyse it with ca, or give "
            "the answers as they were before encoding."
        )
    try:
        contents = _in_memory(data)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"As {what}, give a DataFrame with a row for each point and a column for each "
            f"variable. The given {type(data).__name__} is not one ({error})."
        ) from None
    if contents.frame.empty:
        raise InputError(f"There are no rows or no variables in {what}. Give at least one of each.")
    return replace(contents, frame=without_arrow_types(contents.frame))


def _in_memory(data: Any) -> Contents:
    if isinstance(data, pd.DataFrame | pd.Series):
        weight = data.attrs.get(DECLARED_WEIGHT)
        return Contents(pd.DataFrame(data), True, imputed=_imputed_rows(data), weight=weight)
    if isinstance(data, xr.DataArray | xr.Dataset):
        first_dim = next(iter(data.dims), None)
        return Contents(pd.DataFrame(data.to_pandas()), labelled=first_dim in data.coords)
    if isinstance(data, Mapping):
        return _from_mapping(data)
    converted = as_pandas(data)
    if converted is not data:
        return Contents(pd.DataFrame(converted), labelled=not has_no_index(converted))
    if hasattr(data, "factors") or isinstance(data, set | frozenset):
        raise TypeError("it has no lines of variables")
    if isinstance(data, pd.MultiIndex):
        return Contents(data.to_frame(index=False), labelled=False)
    if hasattr(data, "compute"):  # Dask
        return _in_memory(data.compute())
    if not isinstance(data, Iterable) and not hasattr(data, "__array__"):
        raise TypeError("it is a single value")
    if isinstance(data, pd.Index | pd.api.extensions.ExtensionArray):
        return Contents(pd.Series(data).to_frame(), labelled=False)
    if hasattr(data, "__array__"):
        values = np.asanyarray(data)
    else:
        values = list(data)
    return Contents(pd.DataFrame(values), labelled=False)


def _from_mapping(data: Mapping[Any, Any]) -> Contents:
    """Variables by name. Those that have labels must have the same ones as each other."""
    columns = {name: as_pandas(values, labelled=False) for name, values in data.items()}
    has_labels = [isinstance(values, pd.Series | Mapping) for values in columns.values()]
    frame = pd.DataFrame(columns)
    if any(has_labels) and not all(has_labels):
        indexes = (one.index for one in columns.values() if isinstance(one, pd.Series))
        if not all(index.equals(frame.index) for index in indexes):
            raise ValueError("some variables have no labels, and the others differ in order")
    imputed = {}
    for name, column in columns.items():
        if isinstance(column, pd.Series) and column.name in _imputed_rows(column):
            imputed[name] = frame.index.isin(column.attrs[IMPUTED][column.name])
    return Contents(frame, labelled=any(has_labels), imputed=imputed)


def _imputed_rows(data: pd.DataFrame | pd.Series) -> dict[Any, Array]:
    labels = data.attrs.get(IMPUTED)
    if not isinstance(labels, dict):
        return {}
    return {name: data.index.isin(rows) for name, rows in labels.items()}
