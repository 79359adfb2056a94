"""Type names used across the package."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from os import PathLike
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray
from scipy import sparse

Array: TypeAlias = NDArray[Any]
#: A NumPy array, a SciPy CSR array, or a Dask array whose blocks are either.
Counts: TypeAlias = Any
FilePath: TypeAlias = str | PathLike[str]

SideName: TypeAlias = Literal["rows", "cols"]
BandsName: TypeAlias = Literal["col_bands", "row_bands"]
#: What was sampled: the single observations, or whole rows or columns.
Unit: TypeAlias = Literal["counts", "rows", "cols", "respondents"]
Dilation: TypeAlias = Literal["bands", "weight"]
#: What to do with a category or a column that a fit has not seen.
Unseen: TypeAlias = Literal["error", "ignore"]


class SupportsArray(Protocol):
    """A NumPy or Dask array, or anything else that converts to one."""

    def __array__(self) -> Array: ...


class SupportsColumns(Protocol):
    """A dataframe of any library."""

    @property
    def columns(self) -> Any: ...


#: Counts by rows and columns, or by more factors.
CountsLike: TypeAlias = (
    pd.DataFrame
    | xr.DataArray
    | xr.Dataset
    | sparse.sparray
    | SupportsArray
    | SupportsColumns
    | Sequence[Sequence[float]]
)
#: One row for each individual, and one column for each variable.
RecordsLike: TypeAlias = (
    pd.DataFrame | SupportsColumns | Mapping[Any, Iterable[Any]] | SupportsArray | FilePath
)
#: One label or several: of points, of bands, or (band, label) pairs. A boolean mask will also do.
LabelsLike: TypeAlias = Hashable | Iterable[Hashable]
#: The name of a factor or a variable, or several.
Names: TypeAlias = str | Iterable[str]
#: Categories, each as (variable, category); or by its name alone, for every variable that has it.
CategoriesLike: TypeAlias = Iterable[tuple[Hashable, Hashable]] | str | None
#: One axis number or several, from 1.
AxesLike: TypeAlias = int | Sequence[int]
#: One value for each point: in their order, or under their labels.
VariableLike: TypeAlias = Iterable[Any] | RecordsLike
#: A weight for each row, or the name of the variable that holds them.
WeightsLike: TypeAlias = str | VariableLike | None
#: Band sizes, a band for each point, or the name of a coordinate that holds the bands.
BandsLike: TypeAlias = str | VariableLike
#: What starts the random numbers: a whole number, a generator to draw one from, or None for any.
Seed: TypeAlias = int | np.random.Generator | None
Scaling: TypeAlias = Literal[
    "symmetric",
    "row_principal",
    "col_principal",
    "contribution",
    "col_contribution",
    "symmetric_contribution",
    "signed_contribution",
]
VeganScaling: TypeAlias = Literal["species", "sites", "symmetric", 1, 2, 3]
