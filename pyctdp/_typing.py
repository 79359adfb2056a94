"""Type names used across the package."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
#: A NumPy array, a SciPy CSR array, or a Dask array whose blocks are either.
Counts: TypeAlias = Any
