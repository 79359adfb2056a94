# %% [markdown]
# # A plant community and its environment
#
# **Do a soil's nutrients shape the lichen pastures, beyond what its metals do?** The data are the
# cover of 44 species at 24 sites in pine forests, and the chemistry of their soils, from Väre,
# Ohtonen and Oksanen (1995). R users know them as vegan's `varespec` and `varechem`. The Python
# package scikit-bio installs both as CSV files.

# %%
from importlib.metadata import distribution

import pandas as pd

import pyctdp as ctdp

folder = distribution("scikit-bio").locate_file("skbio/stats/ordination/tests/data")
cover = ctdp.read_table(folder / "varespec.csv")
soils = pd.read_csv(folder / "varechem.csv", index_col="ID")
soils.head(3)

# %% [markdown]
# ## The gradients, without constraints
#
# Rare species are given less weight, and the variables are fitted on the map afterwards.

# %%
free = ctdp.ca(ctdp.codings.downweight(cover))
fitted = ctdp.envfit(free, soils[["Al", "Fe", "P", "K", "Humdepth"]])
fitted.tables()["tests"].round(3)

# %%
ax = fitted.plot(title="The pastures, with five variables fitted on the map")

# %% [markdown]
# ## Metals first, then nutrients
#
# The variables go with each other, as well as with the map. A test by terms asks what each adds to
# those before it. The metals are skewed, so we take their logarithms.

# %%
model = ctdp.cca(cover, "log(Al) + log(Fe) + P + K", data=soils)
by_terms = ctdp.constraints_test(model, by="terms")
by_terms.tables()["tests"][["df", "inertia", "F", "p_value"]].round(3)

# %% [markdown]
# Four variables explain much of 24 sites by chance alone. The adjusted shares allow for that.

# %%
sets = "log(Al) + log(Fe)", "P + K"
ctdp.varpart(cover, *sets, data=soils, names=["metals", "nutrients"]).round(2)

# %% [markdown]
# ## For the paper
#
# The map of the nutrients, once the metals are taken out. `by_terms.to_latex()` writes the table of
# tests.

# %%
res = ctdp.cca(cover, "P + K + Condition(log(Al) + log(Fe))", data=soils)
ax = res.plot(title="The nutrients, given the metals")

# %%
print(ctdp.constraints_test(res).to_latex(digits=2))

# %% [markdown]
# Had the sites been sampled in blocks or in plots, `blocks=` and `plots=` would keep those in the
# permutations. `res.unconstrained` maps what no variable explains.
#
# ## The answer
#
# Yes. The nutrients add a share of their own, 9% after adjustment, to the metals' 13%. The evidence
# is clear for phosphorus and borderline for potassium. Iron adds nothing to aluminium.
