"""Files of arrays and of columns: netCDF, Zarr and Parquet."""

from __future__ import annotations

import glob
import importlib
from contextlib import suppress
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from ...._errors import InputError, collecting, listing, require, warn
from ....table import roles
from ....table.labels import unknown
from ....table.table import Table
from ....table.total_names import Naming, namings
from ...saved import netcdf
from ..guess.crossing import UNIT_NAMES
from ..guess.longform import named_records
from ..options import Options
from ..plan import Plan
from ..raw import Raw
from ..source import check_cells, check_hdf5
from . import rfiles
from .frames import frame_grid
from .matrices import biom_table, h5ad

#: The NC_FILL constants of netcdf.h. Bytes have none that a reader may assume.
_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.9692099683868690e36,
    "f8": 9.9692099683868690e36,
}


def _chosen(names: list[str], name: str | None) -> str:
    if name is not None and name not in names:
        raise unknown(name, "array in it called", names)
    if name is None and len(names) != 1:
        raise InputError(
            f"It holds the arrays {listing(names)}. Choose with name=."
            if names
            else "It holds no array of two or more dimensions. Save the counts as one."
        )
    return name or names[0]


def _variable(dataset: xr.Dataset, name: str | None) -> xr.DataArray:
    return dataset[
        _chosen([str(k) for k, array in dataset.data_vars.items() if array.ndim >= 2], name)
    ]


def _as_text(array: xr.DataArray) -> xr.DataArray:
    """Classic netCDF stores labels as bytes."""
    coded = [dim for dim in array.dims if dim in array.coords and array[dim].dtype.kind == "S"]
    return array.assign_coords({dim: np.char.decode(array[dim].values, "utf-8") for dim in coded})


def _without_unwritten(array: xr.DataArray) -> xr.DataArray:
    """A cell that was never written holds the default fill value, unless another is declared."""
    fill = _DEFAULT_FILLS.get(array.dtype.str[1:])
    if fill is None or "_FillValue" in array.encoding:
        return array
    is_unwritten = np.isclose(array, fill, rtol=1e-7 * (array.dtype.kind == "f"), atol=0)
    return array.where(~is_unwritten) if is_unwritten.any() else array


def _with_dates(array: xr.DataArray) -> xr.DataArray:
    """Times become dates where NumPy can hold them. Other calendars keep their numbers."""
    for name in array.coords:
        if " since " in str(array[name].attrs.get("units")):
            with suppress(ValueError, OverflowError):
                coder = xr.coders.CFDatetimeCoder(use_cftime=False)
                array = array.assign_coords(
                    {name: coder.decode(array[name].variable.to_base_variable()).load()}
                )
    return array


def from_hdf5(file: Path, name: str | None) -> Table | Raw:
    """Our own file, any other netCDF, BIOM or AnnData."""
    if netcdf.is_ours(file):
        saved = netcdf.load(file)
        if isinstance(saved, Table):
            table: Table | None = saved
        else:
            table = getattr(saved, "table", None)
        if table is None:
            raise InputError("The file holds a saved result that has no table. Open it with load.")
        return table
    groups = netcdf.root_names(file)
    if groups >= {"obs", "var"}:
        return h5ad(file, name)
    if groups >= {"observation", "sample"} and file.suffix != ".nc":
        return biom_table(file)
    if groups:
        check_hdf5(file, only_labels=True)
    with netcdf.opened(file, decode_timedelta=False, decode_times=False) as dataset:
        array = _variable(dataset, name)
        check_cells(array.size)
        array = _with_dates(_without_unwritten(_as_text(array.load())))
    if roles.by_roles(array) is not None:
        return array.ctdp.table()
    for dim in map(str, array.dims):  # Our own stacked labels, once xarray has rewritten the file.
        levels = [str(key) for key in array.coords if str(key).startswith(f"{dim}_")]
        if dim not in array.coords and len(levels) > 1:
            names = {key: key.removeprefix(f"{dim}_") for key in levels}
            array = array.set_index(cast(Any, {dim: levels})).rename(names)
    return rfiles.from_array(array)


def from_zarr(folder: Path, name: str | None) -> Table:
    """A lazy table. An array without xarray's dimension names has numbered rows and columns."""
    arrays = require("dask.array", "dask[array]", "dask", "Reading Zarr")
    zarr = require("zarr", "zarr", "dask", "Reading Zarr")
    node = zarr.open(str(folder), mode="r")
    if not isinstance(node, zarr.Array):
        tables = {key: one for key, one in node.arrays() if one.ndim >= 2}
        node = tables[_chosen(list(tables), name)]
        if "_ARRAY_DIMENSIONS" in node.attrs or getattr(node.metadata, "dimension_names", None):
            return Table(_variable(xr.open_zarr(folder, consolidated=False), name))
    return Table(arrays.from_zarr(node))


def _partitioning(path: Path) -> Any:
    """Labels in the names of folders stay text, so that 01 does not become 1."""
    pyarrow = require("pyarrow.dataset", "pyarrow", "dask", "Reading Parquet")
    if path.is_dir():
        files = [one.relative_to(path) for one in path.rglob("*.parq*")]
    else:
        files = []
    keys = dict.fromkeys(
        part.partition("=")[0] for one in files for part in one.parts[:-1] if "=" in part
    )
    schema = importlib.import_module("pyarrow").schema([(key, "string") for key in keys])
    if keys:
        return pyarrow.partitioning(schema, flavor="hive")
    return None


def parquet_frame(path: Path) -> pd.DataFrame:
    try:
        return pd.read_parquet(path, partitioning=_partitioning(path))
    except (OSError, ValueError) as error:
        raise InputError(
            f"The file is not valid Parquet ({error}). Save or copy it again."
        ) from None


def parquet_table(path: Path, options: Options) -> Table | pd.DataFrame:
    """Records whose factors are named stay lazy. Anything else is read as a frame."""
    if not options.rows or options.where:
        return parquet_frame(path)
    frames = require("dask.dataframe", "dask[dataframe]", "dask", "Reading Parquet")
    keys = _partitioning(path)
    if keys is None:
        layout = {}
    else:
        layout = {"dataset": {"partitioning": {"flavor": "hive", "schema": keys.schema}}}
    if glob.has_magic(str(path)):  # Dask would take the brackets or the star for a pattern.
        return parquet_frame(path)
    records = frames.read_parquet(str(path), index=False, **layout)
    factors = [*options.rows, *options.cols]
    count = options.count
    if not {*factors} <= {*records.columns}:
        return parquet_frame(path)
    if count is None:
        sample = records.partitions[0].head(2000).reset_index(drop=True)
        plan = Plan()
        at = named_records(frame_grid(sample), options, plan).count
        for notice in plan.notices:
            warn(notice)
        count = None if at is None else records.columns[at]
    for name in records.columns.difference([*factors, count, *options.skip_cols], sort=False):
        if count is not None and records[name].dtype.kind not in "fM":
            labels = pd.Index(records[name].drop_duplicates().compute()).astype(str)
            if len(labels) > 1 and (
                UNIT_NAMES.fullmatch(name) or Naming.PLAINLY in namings(labels)
            ):
                return parquet_frame(path)  # Its totals or its units need the whole reader.
    with collecting():
        return Table.from_long(records, options.rows, options.cols, count)
