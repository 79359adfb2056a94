# %% [markdown]
# # Large tables
#
# **What sets the functions of Python's own library apart, within each package?** Texts give tables
# of thousands of rows and columns, nearly all zeros. We count the names that each function uses.
# The figures vary a little with the version of Python.

# %%
import ast
import sysconfig
import tempfile
from pathlib import Path

import pandas as pd

import pyctdp as ctdp

library, lines = Path(sysconfig.get_path("stdlib")), []
for package in ("asyncio", "email", "http", "logging", "multiprocessing", "unittest", "urllib"):
    for file in sorted((library / package).glob("*.py")):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
                where = package, f"{file.stem}.{node.name}"
                for part in ast.walk(node):
                    if isinstance(part, ast.Name):
                        lines.append((*where, "variable", part.id))
                    elif isinstance(part, ast.Attribute):
                        lines.append((*where, "attribute", part.attr))
records = pd.DataFrame(lines, columns=["package", "function", "kind", "name"])
records = records[records.groupby(["kind", "name"])["package"].transform("nunique") >= 3]
records.head(3)

# %% [markdown]
# ## Sparse
#
# `from_long` builds the table without a dense step. It goes sparse by itself when that pays.

# %%
factors = {"rows": ("package", "function"), "cols": ("kind", "name")}
table = ctdp.Table.from_long(records, **factors, sparse=True)
print(table.describe())
res = ctdp.ibca(table)
print("solver:", res.solver)
res.col.contrib["Dim 1"].nlargest(2).round(1)

# %% [markdown]
# Only five axes were computed, but the total inertia and the squared cosines are exact. What cannot
# fit in memory is refused at once. A low limit shows how.

# %%
with ctdp.set_options(max_bytes=1_000_000):
    try:
        res.reconstruct()
    except ctdp.TooLargeError as error:
        print(error)

# %% [markdown]
# One name has captured the first axis: many functions do nothing but raise `NotImplementedError`.
# That is usual in sparse tables, and taxicab CA resists it. Large maps label their leading points.

# %%
robust = ctdp.tca(table, model="ibca", ncp=2)
ax = robust.plot("tcov", show="cols", labels=8)

# %% [markdown]
# ## Dask
#
# A table in Parquet or Zarr stays on disk, and is analysed block by block on the active cluster.
# The calls are the same.

# %%
from distributed import Client  # noqa: E402

local = {"n_workers": 2, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
with tempfile.TemporaryDirectory() as folder, Client(**local):
    records.to_parquet(path := Path(folder) / "names.parquet")
    lazy = ctdp.ibca(ctdp.read_table(path, **factors))
    print(lazy.table.describe())
    gap = (lazy.eig["eigenvalue"][:5] - res.eig["eigenvalue"][:5]).abs().max()
print("the same eigenvalues:", gap < 1e-9)

# %% [markdown]
# [The performance page](../docs/performance.md) has timings on far larger tables.
#
# ## The answer
#
# In the chi-square metric the sharpest contrast is a niche: abstract methods against all others.
# The broadest contrast is between methods that work on `self` and functions that work on their
# arguments, under names such as `value` and `name`.
