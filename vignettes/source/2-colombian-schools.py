# %% [markdown]
# # Colombian schools
#
# **Which departments have the best schools, once like is compared with like?** In 2008 the ICFES
# graded 10,160 schools. Departments fall into four groups by population, and the four scores are
# counted in each of three attendance shifts. This follows section 5 of Pardo, Bécue-Bertaut and
# Ortiz (2013). As there, Chocó is supplementary: it does not shape the axes. It lies so far out
# that the maps leave it off, and its place is given in figures.

# %%
import matplotlib.pyplot as plt
import pandas as pd

import pyctdp as ctdp

schools = ctdp.datasets.schools()
print(schools.describe())
schools.block("P5", "full day")

# %% [markdown]
# ## Simple CA mixes several things (the paper's Figure 3)

# %%
simple = ctdp.ca(schools, row_sup="Chocó")
figure, (top, bottom) = plt.subplots(2, figsize=(7.5, 9.5), layout="constrained")
simple.plot(show="rows", centroids=True, supplementary=False, title="Departments", ax=top)
ax = simple.plot(show="cols", centroids=True, trajectories="cols", title="Scores", ax=bottom)

# %% [markdown]
# The first axis orders the scores. The second separates the shifts' centroids: it says where
# schools run a full day, and not how well they do. The inertia splits in four parts.

# %%
parts = ctdp.decompose(schools, row_sup="Chocó")
ax = parts.plot()

# %% [markdown]
# The question is about the last part. Centring each shift on its own centroid removes the first
# two, and the three trajectories then run together (section 5.2).

# %%
ax = ctdp.intra_ca(schools, "col_bands", row_sup="Chocó").plot(show="cols", trajectories="cols")

# %% [markdown]
# ## Within the blocks (Table 2 and Figure 5)
#
# ICA removes the groups' effect too. IBCA does nearly the same, by comparing each block with its
# own independence model, and has the better partial points.

# %%
res = ctdp.ibca(schools, row_sup="Chocó")
print(f"ICA {parts.within_within.total_inertia:.4f}, IBCA {res.total_inertia:.4f}")
res.summary(nb_elements=4, ncp=2)

# %%
ax = res.plot(trajectories="cols", supplementary=False)

# %%
ax = res.plot("residuals")

# %% [markdown]
# ## Do the shifts tell one story? (Figure 6)
#
# A *partial point* is a department as one shift alone sees it. The department is their mean.

# %%
ax = res.plot("partial", bands="P5")

# %%
ax = res.plot("partial", side="cols", bands="full day")

# %%
print(res.partial_rows.similarity[:2].round(3).tolist())
print(res.partial_cols.similarity[:2].round(3).tolist())
res.partial_rows.within_inertia["Dim 1"].nlargest(3).round(4)

# %% [markdown]
# ## Each block on its own (Figure 7)

# %%
axes = ctdp.separate_ca(res).plot(bands=["P5", "P4"], trajectories="cols")

# %% [markdown]
# ## The answer

# %%
first = pd.concat([res.row.coord, res.row_sup.coord])["Dim 1"].droplevel("group")
first.sort_values().round(2).iloc[[0, 1, *range(-7, 0)]]

# %% [markdown]
# Within their size groups, Bogotá does best, and Chocó worst by far. Next to last come six of the
# Caribbean departments, from Bolívar to Córdoba. The seventh, Cesar, is about average. One axis,
# from high to inferior scores, holds 70% of the inertia. The three shifts agree on it (81% of the
# partial points' inertia is common to them), and much less on the second (30%). They disagree most
# on Bolívar, whose morning schools fall furthest behind.
