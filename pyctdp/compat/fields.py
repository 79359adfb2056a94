"""R's lists, and R's ways of labelling what is in them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._errors import InputError, listing, show
from .._typing import Array
from ..io.write.r_names import flat_labels
from ..table.labels import as_list, unknown
from ..table.stacked import Stacked
from ..table.table import Table, stacked, wrap_table

_PRINTING = "display.max_rows", 20, "display.width", 100


class Fields(Mapping[str, Any]):
    """An R list: ``x$row.coor`` is ``x.row_coor`` or ``x["row.coor"]``, and ``x$as`` is ``x.as_``.

    ``result`` is the pyctdp result behind it, with its ``summary``, ``plot`` and exports.

    Examples
    --------
    >>> dudi = ctdp.compat.dudi_coa(ctdp.datasets.brands())
    >>> dudi.li.columns.tolist(), dudi["nf"], dudi.result.ncp
    (['Axis1', 'Axis2'], 2, 2)
    """

    def __init__(self, kind: str, fields: Mapping[str, Any], result: Any = None, **kept: Any):
        self._kind = kind
        self._fields = dict(fields)
        self._kept = kept
        self.result = result

    def __getitem__(self, name: str) -> Any:
        name = name.replace(".", "_").rstrip("_")
        # Tables as large as the data are built when they are first asked for.
        if isinstance(self._fields[name], partial):
            self._fields[name] = self._fields[name]()
        return self._fields[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        if name.rstrip("_") not in self._fields:
            raise AttributeError(f"This {self._kind} has no {name!r}. It has {listing(self, 40)}.")
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __dir__(self) -> list[str]:
        return [*self._fields, "result", "summary", "plot"]

    def _native(self) -> Any:
        if self.result is None:
            raise InputError(
                f"This {self._kind} is a list of tables, with no summary or figure. Read its "
                "fields."
            )
        return self.result

    def summary(self, *arguments: Any, **options: Any) -> Any:
        """The summary of ``result``."""
        return self._native().summary(*arguments, **options)

    def plot(self, *arguments: Any, **options: Any) -> Any:
        """A figure of ``result``, with its options."""
        return self._native().plot(*arguments, **options)

    def __repr__(self) -> str:
        return "\n\n".join([f"<{self._kind} with {', '.join(self)}>", *self._printed("")])

    def _printed(self, path: str) -> list[str]:
        """Each field under its name, as R prints a list. Long tables are cut in the middle."""
        parts = []
        for name, value in self._fields.items():
            if isinstance(value, Fields):
                parts += value._printed(f"{path}${name}")
            elif isinstance(value, partial):
                parts.append(f"{path}${name}\n(computed when it is read)")
            elif value is not None:
                with pd.option_context(*_PRINTING), np.printoptions(threshold=50):
                    parts.append(f"{path}${name}\n{value}")
        return parts


def expect(given: Any, kinds: tuple[str, ...], function: str) -> Fields:
    """Refuse anything but the answer of one of these functions."""
    if not isinstance(given, Fields) or given._kind not in kinds:
        raise InputError(f"{function} takes the result of {' or '.join(kinds)}. Call that first.")
    return given


def unbanded(data: Any) -> Table:
    """The table as R holds it: with one label for each row and column."""
    table = stacked(data)
    return wrap_table(
        Stacked.labelled(table.counts.copy(), flat_labels(table.rows), flat_labels(table.cols))
    )


def blocked(table: Table, row_blocks: Any, col_blocks: Any) -> Table:
    """Runs of rows and of columns, from their sizes. Without names they are 1, 2, ..."""
    # The package rdata reads a named vector as a labelled array.
    row_blocks, col_blocks = (
        blocks.to_series() if isinstance(blocks, xr.DataArray) and blocks.indexes else blocks
        for blocks in (row_blocks, col_blocks)
    )
    sizes = [
        dict(blocks)
        if isinstance(blocks, Mapping | pd.Series)
        else dict(enumerate(np.ravel(blocks), 1))
        for blocks in (row_blocks, col_blocks)
    ]
    labels = []
    for band_sizes, length, noun in zip(sizes, table.shape, ("row", "column"), strict=True):
        values = pd.to_numeric(pd.Series(list(band_sizes.values())), errors="coerce").to_numpy(
            float
        )
        if not ((values > 0) & (values % 1 == 0)).all() or values.sum() != length:
            raise InputError(
                f"The {noun} blocks ({listing(band_sizes.values())}) do not fit the table. Give "
                f"positive sizes that add up to its {length} {noun}s."
            )
        labels.append(np.repeat([str(name) for name in band_sizes], values.astype(int)))
    return Table(table, *labels)


def mask_of(given: Any, labels: pd.Index, name: str) -> Array:
    """Numbers count from 1, as in R. Text is a label."""
    mask = np.zeros(len(labels), bool)
    for one in as_list(given):
        if isinstance(one, str):
            if one not in labels:
                raise unknown(one, f"label for {name} called", labels)
            mask[labels.get_loc(one)] = True
        elif isinstance(one, bool | np.bool_) or one not in range(1, len(labels) + 1):
            raise InputError(
                f"{name} has {show(one)}. Give labels, or numbers from 1 to {len(labels)}."
            )
        else:
            mask[int(one) - 1] = True
    return mask


def nested(kind: str, fields: Mapping[str, Any], result: Any = None, **kept: Any) -> Fields:
    """A list of lists."""
    inner = {n: nested(f"{kind}${n}", v) if isinstance(v, dict) else v for n, v in fields.items()}
    return Fields(kind, inner, result, **kept)
