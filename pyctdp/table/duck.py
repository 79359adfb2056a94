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
    works on a dense copy, within the memory limit.
    """

    ndim, dtype = 2, np.dtype(float)

    def __init__(self, counts: Counts) -> None:
        self.counts, self.dtype = counts, counts.dtype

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
        return self if dtype == self.dtype else SparseCounts(self.counts.astype(dtype))

    def transpose(self, axes: Sequence[int] | None = None) -> SparseCounts:
        same = axes is not None and tuple(axes) == (0, 1)
        return self if same else SparseCounts(storage.transposed(self.counts))

    def __getitem__(self, key: Any) -> Any:
        parts = [one for one in (key if isinstance(key, tuple) else (key,)) if one is not ...]
        parts += [slice(None)] * (2 - len(parts))
        if any(one is None for one in parts):
            return self.todense()[key]
        shapes = [np.shape(one) for one in parts]
        outer = all(shapes) and shapes[0][1:] == (1,) and shapes[1][:-1] == (1,)
        if not outer and (all(shapes) or max(map(len, shapes)) > 1):
            return self.todense()[key]
        places = [
            None if isinstance(one, slice) and one == slice(None) else np.arange(n)[one].ravel()
            for one, n in zip(parts, self.shape, strict=True)
        ]
        part = SparseCounts(storage.take(self.counts, *places))
        single = [isinstance(one, int | np.integer) for one in parts]
        kept = tuple(0 if gone else slice(None) for gone in single)
        return np.asarray(part.todense()[kept]) if any(single) else part

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.todense(), dtype)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        plain = method == "__call__" and not options and ufunc.nout == 1 and not ufunc.signature
        found = _cellwise(ufunc, inputs) if plain else None
        return getattr(ufunc, method)(*_dense(inputs), **options) if found is None else found

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.transpose:
            return self.transpose(*args[1:], **options)
        if function is np.result_type:
            return function(*(getattr(one, "dtype", one) for one in args))
        if function is np.zeros_like and len(args) == 1:
            return SparseCounts(sparse.csr_array(self.shape, dtype=options.get("dtype", float)))
        if function in (np.sum, np.mean) and len(args) == 1:
            axes = np.ravel(options.get("axis"))
            axis = int(axes[0]) if len(axes) == 1 and axes[0] is not None else None
            return np.asarray(getattr(self.counts, function.__name__)(axis=axis))
        if function is np.where and len(args) == 3 and (found := _cellwise(function, args)):
            return found
        return function(*_dense(args), **options)

    def __repr__(self) -> str:
        return f"<sparse counts, {self.shape[0]:,} x {self.shape[1]:,}>"


def _dense(values: Any) -> Any:
    if isinstance(values, list | tuple):
        return type(values)(map(_dense, values))
    return values.todense() if isinstance(values, SparseCounts) else values


def _cellwise(function: Callable[..., Array], inputs: Sequence[Any]) -> SparseCounts | None:
    """The function on the stored cells alone, if it leaves all the others zero."""
    thin = [one.counts for one in inputs if isinstance(one, SparseCounts)]
    with np.errstate(all="ignore"):
        zeros = [np.zeros((), x.dtype) if isinstance(x, SparseCounts) else x for x in inputs]
        if np.any(function(*zeros)) or max(map(np.ndim, zeros)) > 2:
            return None
    pattern = sparse.csr_array(sum((one != 0 for one in thin[1:]), thin[0] != 0))
    if not pattern.nnz:
        return SparseCounts(pattern.astype(np.asarray(function(*zeros)).dtype))
    at = storage.entry_rows(pattern), pattern.indices
    cells = [
        one.counts[at] if isinstance(one, SparseCounts) else np.broadcast_to(one, pattern.shape)[at]
        for one in inputs
    ]
    return SparseCounts(storage.with_entries(pattern, function(*cells)))


def wrapped(counts: Counts) -> Any:
    """Counts as the data of a DataArray."""
    return SparseCounts(counts) if storage.is_sparse(counts) else counts


def unwrapped(data: Any) -> Counts:
    """The data of a DataArray as the engine takes it."""
    return data.counts if isinstance(data, SparseCounts) else data
