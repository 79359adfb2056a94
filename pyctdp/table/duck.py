"""Sparse counts as an array that xarray can hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from .._typing import Array, Counts
from ..engine import storage


class SparseCounts(np.lib.mixins.NDArrayOperatorsMixin):
    """A CSR array, or Dask blocks of them, behind NumPy's protocols.

    Indexing, transposing, sums and arithmetic that keeps zeros stay sparse. Any other operation
    works on a dense copy, within the memory limit. Nothing can be changed in place.
    """

    ndim = 2

    def __init__(self, counts: Counts) -> None:
        self.counts = counts
        self.dtype = counts.dtype

    @property
    def shape(self) -> tuple[int, int]:
        return self.counts.shape

    @property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def nnz(self) -> int:
        return int(self.counts.nnz)

    @property
    def nbytes(self) -> int:
        return self.nnz * (self.dtype.itemsize + self.counts.indices.itemsize)

    def tocsr(self) -> sparse.csr_array:
        return storage.gathered(self.counts, "The counts")

    def todense(self) -> Array:
        return storage.dense(self.counts, "The dense array")

    def astype(self, dtype: Any, **options: Any) -> SparseCounts:
        if dtype == self.dtype:
            return self
        return SparseCounts(self.counts.astype(dtype))

    def transpose(self, axes: Sequence[int] | None = None) -> SparseCounts:
        # NumPy reads the axes, and refuses wrong ones.
        is_unchanged = np.empty((0, 1)).transpose(axes).shape == (0, 1)
        if is_unchanged:
            return self
        return SparseCounts(storage.transposed(self.counts))

    def __len__(self) -> int:
        return self.shape[0]

    def __bool__(self) -> bool:
        return bool(self.todense())

    def __getitem__(self, key: Any) -> Any:
        selectors = _rows_and_columns(key)
        if selectors is None:
            return self.todense()[key]
        rows, cols = selectors
        row_places = _places(rows, self.shape[0])
        col_places = _places(cols, self.shape[1])
        part = SparseCounts(storage.take(self.counts, row_places, col_places))
        if not (_is_position(rows) or _is_position(cols)):
            return part
        # As in NumPy, a single position drops its axis.
        kept_axes = tuple(0 if _is_position(selector) else slice(None) for selector in selectors)
        return np.asarray(part.todense()[kept_axes])

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.todense(), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        targets = inputs[:1] if method == "at" else options.get("out", ())
        if any(isinstance(target, SparseCounts) for target in targets):
            raise TypeError("Sparse counts cannot change in place. Write a = a * 2, not a *= 2.")
        is_cellwise = method == "__call__" and ufunc.nout == 1 and not ufunc.signature
        if is_cellwise and not options:
            answer = _on_stored_cells(ufunc, inputs)
            if answer is not None:
                return answer
        return getattr(ufunc, method)(*_dense(inputs), **_dense(options))

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        answer = self._staying_sparse(function, args, options)
        if answer is not None:
            return answer
        return function(*_dense(args), **_dense(options))

    def _staying_sparse(self, function: Any, args: Any, options: Any) -> Any:
        """The answer of a NumPy function, or None if it needs the dense array."""
        given = {name: value for name, value in options.items() if value is not None}
        if function is np.result_type:
            return function(*(getattr(argument, "dtype", argument) for argument in args))
        if function is np.where and len(args) == 3:
            return _on_stored_cells(function, args)
        if function is np.transpose and args:
            return self.transpose(*args[1:], **given)
        if len(args) != 1 or args[0] is not self:
            return None
        if function is np.zeros_like and set(given) <= {"dtype"}:
            return SparseCounts(sparse.csr_array(self.shape, dtype=given.get("dtype", self.dtype)))
        if function in (np.sum, np.mean) and set(given) <= {"axis"}:
            axes = np.lib.array_utils.normalize_axis_tuple(given.get("axis", (0, 1)), 2)
            if axes:
                axis = axes[0] if len(axes) == 1 else None
                return np.asarray(getattr(self.counts, function.__name__)(axis=axis))
        return None

    def __repr__(self) -> str:
        return f"<sparse counts, {self.shape[0]:,} x {self.shape[1]:,}>"


def _is_position(selector: Any) -> bool:
    return isinstance(selector, int | np.integer) and not isinstance(selector, bool)


def _rows_and_columns(key: Any) -> tuple[Any, Any] | None:
    """The selectors of a key that crosses some rows with some columns; None for any other key."""
    selectors = list(key) if isinstance(key, tuple) else [key]
    dots = [place for place, selector in enumerate(selectors) if selector is ...]
    n_given = len(selectors) - len(dots)
    if len(dots) > 1 or n_given > 2:
        return None
    gap = dots[0] if dots else n_given
    selectors[gap : gap + 1] = [slice(None)] * (2 - n_given)
    rows, cols = selectors

    arrays = [s for s in selectors if not (isinstance(s, slice) or _is_position(s))]
    if any(not isinstance(array, list | np.ndarray) for array in arrays):
        return None
    if len(arrays) < 2:
        if all(np.ndim(array) == 1 for array in arrays):
            return (rows, cols)
        return None
    # Two arrays cross if one is a column of positions and the other a row, as from np.ix_.
    is_crossing = np.shape(rows)[1:] == (1,) and np.shape(cols)[:-1] == (1,)
    return (rows, cols) if is_crossing else None


def _places(selector: Any, length: int) -> Array | None:
    """The positions that a selector picks; None for all of them."""
    if isinstance(selector, slice) and selector == slice(None):
        return None
    return np.arange(length)[selector].ravel()


def _dense(value: Any) -> Any:
    """An argument with its sparse counts made dense. They are read-only, so no write is lost."""
    if isinstance(value, list | tuple):
        return type(value)(map(_dense, value))
    if isinstance(value, dict):
        return {name: _dense(item) for name, item in value.items()}
    if not isinstance(value, SparseCounts):
        return value
    cells = value.todense()
    cells.flags.writeable = False
    return cells


def _on_stored_cells(function: Callable[..., Array], inputs: Sequence[Any]) -> SparseCounts | None:
    """The function of the stored cells alone, if it leaves all the others zero; else None."""
    matrices = [value.counts for value in inputs if isinstance(value, SparseCounts)]
    shapes = [
        value.shape if isinstance(value, SparseCounts) else np.shape(value) for value in inputs
    ]
    shape = np.broadcast_shapes(*shapes)
    if any(matrix.shape != shape for matrix in matrices):
        return None
    zeros = [np.zeros((), x.dtype) if isinstance(x, SparseCounts) else x for x in inputs]
    with np.errstate(all="ignore"):
        at_zero = np.asarray(function(*zeros))
    if at_zero.any():
        return None

    pattern = matrices[0] != 0
    for matrix in matrices[1:]:
        pattern = pattern + (matrix != 0)
    pattern = sparse.csr_array(pattern)
    if not pattern.nnz:
        return SparseCounts(pattern.astype(at_zero.dtype))
    stored = storage.entry_rows(pattern), pattern.indices
    cells = []
    for value in inputs:
        if isinstance(value, SparseCounts):
            cells.append(value.counts[stored])
        else:
            cells.append(np.broadcast_to(value, shape)[stored])
    return SparseCounts(storage.with_entries(pattern, function(*cells)))


def wrapped(counts: Counts) -> Any:
    """Counts as the data of a DataArray."""
    if storage.is_sparse(counts):
        return SparseCounts(counts)
    return counts


def unwrapped(data: Any) -> Counts:
    """The data of a DataArray as the engine takes it."""
    if isinstance(data, SparseCounts):
        return data.counts
    return data
