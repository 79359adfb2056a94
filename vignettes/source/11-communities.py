# %% [markdown]
# # A plant community and its environment
#
# **Does management shape the dune meadows, beyond what their soil does?** The R package vegan
# installs the cover of 30 species in 20 Dutch meadows, from Jongman, ter Braak and van Tongeren
# (1995). We read its files as they are.

# %%
import subprocess
from pathlib import Path

import pyctdp as ctdp

where = 'cat(system.file("data", package = "vegan"))'
folder = Path(subprocess.check_output(["Rscript", "-e", where], text=True))
dune = ctdp.read_table(folder / "dune.rda")
sites = ctdp.read_records(folder / "dune.env.rda", numeric=["A1"])
sites = sites.set_axis(dune.rows)
sites.head(3)

# %% [markdown]
# ## The gradients, without constraints
#
# `A1` is the thickness of the topsoil. Rare species are given less weight, and the variables are
# fitted on the map afterwards.

# %%
free = ctdp.ca(ctdp.codings.downweight(dune))
fitted = ctdp.envfit(free, sites[["A1", "Moisture", "Management"]])
fitted.tables()["tests"].round(3)

# %%
ax = fitted.plot(title="The meadows, with three variables fitted on the map")

# %% [markdown]
# ## Soil first, then management
#
# All three go with the map, and with each other. A test by terms asks what each adds to those
# before it.

# %%
model = ctdp.cca(dune, "log(A1) + Moisture + Management", data=sites)
by_terms = ctdp.constraints_test(model, by="terms")
by_terms.tables()["tests"][["df", "inertia", "F", "p_value"]].round(3)

# %% [markdown]
# Seven degrees of freedom explain much of 20 meadows by chance alone. The adjusted shares allow
# for that.

# %%
sets = "log(A1) + Moisture", "Management"
ctdp.varpart(dune, *sets, data=sites, names=["soil", "management"]).round(2)

# %% [markdown]
# ## For the paper
#
# The map of management, once the soil is taken out. `by_terms.to_latex()` writes the table of
# tests.

# %%
res = ctdp.cca(dune, "Management + Condition(log(A1) + Moisture)", data=sites)
ax = res.plot(title="Management, given the soil")

# %%
print(ctdp.constraints_test(res).to_latex(digits=2))

# %% [markdown]
# Had the meadows been sampled in blocks or in plots, `blocks=` and `plots=` would keep those in
# the permutations. `res.unconstrained` maps what no variable explains.
#
# ## The answer
#
# Yes. Management adds a share of its own to that of the soil, and mostly sets the nature reserves,
# NM, apart from the farmed meadows.
