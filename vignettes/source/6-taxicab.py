# %% [markdown]
# # Taxicab CA and the quality of an axis
#
# **Is the small company C really the most innovative?** It lies farthest out on the CA map of the
# brands table, on 106 counts. This follows Choulakian (2021).

# %%
import matplotlib.pyplot as plt

import pyctdp as ctdp

brands = ctdp.datasets.brands()
ctdp.seriate(brands)

# %% [markdown]
# Sorted by its margins, the table falls smoothly in both directions, but for a few bumps: Nokia and
# Oracle on *innovative*. Taxicab CA looks for the split of rows and columns that gathers the most
# covariance, in absolute values, so that no rare row can capture an axis.

# %%
res = ctdp.tca(brands, ncp=4)
res.summary(nb_elements=4, ncp=2, digits=4)

# %% [markdown]
# `proven` says that the search looked at every split. It takes two maps to read the result. The TCA
# map shows how far a profile departs from the average. The TCov map multiplies that by the point's
# mass, and so shows who makes the axes.

# %%
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.8), layout="constrained")
res.plot(ax=left)
ax = res.plot("tcov", ax=right)

# %% [markdown]
# CA has a contribution map too.

# %%
euclidean = ctdp.ca(brands, ncp=4)
ax = euclidean.plot(scaling="symmetric_contribution", title="CA contribution map")

# %% [markdown]
# ## How clean is an axis?
#
# An axis cuts the residuals in four quadrants. It is clean if each holds one sign.

# %%
ax = res.plot("seriated", axis=1)

# %% [markdown]
# The quality of the signs of the residuals, QSR, is a quadrant's sum over the sum of its absolute
# values.

# %%
(100 * ctdp.qsr(res).iloc[:, :5]).round(1)

# %%
(100 * ctdp.qsr(euclidean)["overall"]).round(1)

# %% [markdown]
# ## The answer
#
# C's profile does lean furthest to *innovative*, but it adds almost nothing to the axis: on the
# TCov map it sits near the origin. The axis is made by Nokia and Oracle, against Fedex, H and F.
# Its innovative quadrant is wholly positive (QSR 100%), so that association holds for every company
# on that side. CA makes the same first cut here, and so is safe to read on this table.
