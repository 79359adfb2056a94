# %% [markdown]
# # Several tables
#
# **Do the three shifts rank the departments alike?** Each shift is a table of departments by
# scores, with its own total and its own row margins. Give them as a mapping, and they are aligned
# by label.

# %%
import matplotlib.pyplot as plt
import pandas as pd
from scipy.spatial.distance import pdist

import pyctdp as ctdp

whole = ctdp.datasets.schools().drop("Chocó").to_frame().droplevel("group")
tables = {shift: whole[shift] for shift in ("full day", "morning", "afternoon")}
pd.DataFrame({shift: table.sum(axis=1) for shift, table in tables.items()}).head(4)

# %% [markdown]
# ## Four ways to join them
#
# - **Juxtaposition** is the simple CA of the tables side by side. Differences between the tables'
#   margins mix with the structure inside them.
# - **Intra-band CA** centres each table on its own margins. A large table can still dominate.
# - **MFACT** also gives each table a first eigenvalue of 1.
# - **Simultaneous Analysis** also keeps each table's own row weights, and so its own distances.

# %%
methods = {"juxtaposed": ctdp.ca, "intra-band": ctdp.intra_ca, "MFACT": ctdp.mfact, "SA": ctdp.sa}
fits = {name: method(tables, ncp=None) for name, method in methods.items()}
pd.DataFrame({name: fit.col_bands.contrib["Dim 1"] for name, fit in fits.items()}).round(1)

# %% [markdown]
# The morning gives 46% of the first axis, until the tables are balanced. Next, two separate
# analyses against two joint ones, as in Figure 4 of Zárraga and Goitisolo (2007).

# %%
alone = ctdp.separate_ca(fits["SA"], by="col_bands")
panels = {shift: alone[shift] for shift in ("full day", "morning")}
panels |= {name: fits[name] for name in ("intra-band", "SA")}
figure, grid = plt.subplots(2, 2, figsize=(9, 7), layout="constrained")
for (title, fit), ax in zip(panels.items(), grid.flat, strict=True):
    fit.plot(show="cols", trajectories="cols", title=title, ax=ax)

# %% [markdown]
# Over all its axes, SA restores the distances between a table's columns, up to that table's
# weight. The ratios below would all be equal if a method did.

# %%
own = pdist(alone["full day"].col.coord)
for name in ("intra-band", "SA"):
    print(f"{name:10}", (pdist(fits[name].col.coord.loc["full day"]) / own).round(3))

# %% [markdown]
# ## How alike are the tables?

# %%
joint = ctdp.sa(tables)
joint.group.RV.round(2)

# %%
ax = joint.plot("bands")

# %%
joint.group.own_axes.xs("Dim 1", level="own_axis").iloc[:, :2].abs().round(2)

# %% [markdown]
# ## How to choose
#
# | You want | Use |
# | --- | --- |
# | The differences between the tables' margins too | `ca` |
# | The structure within tables, each weighing as its counts do | `intra_ca` |
# | No table to dominate, when the row margins are alike | `mfact` |
# | No table to dominate, when the row margins differ | `sa` |
# | What most tables agree on, with less weight on an odd one | `statis` |
#
# ## The answer
#
# Yes. Each shift's own first axis has a correlation above 0.9 with the joint one, which takes
# nearly all the inertia that a table can give it. The shifts part on the second axis, which belongs
# to the full day and the morning.
