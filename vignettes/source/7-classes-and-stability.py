# %% [markdown]
# # Classes and stability
#
# **Which kinds of department are there, and how much of the map is sampling noise?** We take the
# schools as a sample of what each department's system produces.

# %%
import pyctdp as ctdp

res = ctdp.ibca(ctdp.datasets.schools().drop("Chocó"))

# %% [markdown]
# ## How many axes?
#
# Each eigenvalue is compared with those of tables drawn from the model and the axes before it.

# %%
ax = ctdp.axes_test(res, n=199).plot()

# %% [markdown]
# Four axes are more than noise. The third is nearly twice what noise reaches, and the fourth a
# quarter above it.
#
# ## Classes
#
# Ward's method merges the departments under their masses. Then k-means may move a few.

# %%
found = ctdp.cluster(res, k=4, ncp=4)
ax = found.plot("dendrogram")

# %% [markdown]
# The tree suggests two classes, as its last merge is by far the dearest. Four is the next clear
# cut.

# %%
print("suggested:", found.suggested_k)
ax = found.plot()

# %% [markdown]
# A *test value* says by how many standard errors a class has more of a column than chance would
# give.

# %%
ax = found.describe().plot(top=3)

# %%
found.typical(2).round(3)

# %% [markdown]
# `found.as_bands()` would give the table with these classes as its row bands.
#
# ## How sure is each point?

# %%
boot = ctdp.bootstrap(res, n=500)
ax = boot.plot(
    show="rows",
    labels=["Bogotá", "Antioquia", "Santander", "Bolívar", "Magdalena", "Arauca", "Guaviare"],
)

# %%
boot.eig[:2].round(3)

# %% [markdown]
# ## The answer
#
# There are four kinds. Bogotá stands alone, for its high scores. Six Caribbean departments share
# inferior ones. The rest split into a class of low scores and one of medium scores. The places of
# the large departments are sure, and far apart. Small ones such as Guaviare have regions that span
# several classes, so their class is a guess.
