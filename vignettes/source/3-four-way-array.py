# %% [markdown]
# # The four-way array
#
# **Does the gap between shifts differ from one department to another?** The schools table has four
# factors, and each analysis sees one flattening of them. The array itself lets us choose.

# %%
import pyctdp as ctdp

schools = ctdp.datasets.schools()
dict(schools.cube.sizes)

# %% [markdown]
# `cube` is an xarray array. Departments are nested in groups, so most of its cells do not exist.
# Those are NaN, which is not a count of zero.

# %%
schools.cube.sel(department="Huila", shift="morning").to_pandas()

# %% [markdown]
# Each factor keeps its role through xarray's operations, and `.ctdp` has every method. Here are the
# morning schools alone, within the groups; and the result is an array on the same factors.

# %%
morning = schools.cube.sel(shift="morning").ctdp.ica()
morning.cube["residuals"].sel(group="P5").dropna("department").squeeze().to_pandas().round(1)

# %% [markdown]
# ## Margins and flattenings

# %%
by_shift = schools.margin("shift", "score")
(100 * by_shift / by_shift.sum("score")).to_pandas().round(1)

# %%
flat = schools.flatten(rows=("shift", "group"), cols="score")
ax = ctdp.ca(flat).plot(trajectories="cols")

# %% [markdown]
# Afternoon schools score lowest in every group, and the largest departments highest in every shift.
#
# ## Which interactions matter?
#
# Department, shift and score are crossed, so their phi-square splits into four terms.

# %%
found = ctdp.interactions(schools, ["department", "shift", "score"])
found.terms.round(3)

# %% [markdown]
# The three-way term is the question, and it is not the smallest. Log-linear models test it. The
# letters stand for the factors in order: group, department, shift, score.

# %%
for terms in ("[AB][CD]", "[ABC][ACD]", "[ABC][ABD][ACD]"):
    fit = ctdp.loglinear(schools, terms)
    print(f"{terms:16} G2 = {fit.g2:6.1f} on {fit.df} degrees of freedom")
print(f"p = {fit.p_value:.0e} for the last")

# %% [markdown]
# The first is the model of simple CA, and the second that of IBCA. The third also grants each
# department its own scores, the same in all shifts. It still does not fit, so we map what it
# leaves.

# %%
rest = ctdp.model_ca(schools, "[ABC][ABD][ACD]")
print(f"{rest.total_inertia / ctdp.ibca(schools).total_inertia:.0%} of the inertia of IBCA is left")
ax = rest.plot("residuals")

# %%
ax = rest.plot(top=6, title="What differs between shifts, beyond each department's level")

# %%
by_row = rest.cube[["row_inertia", "row_dist2"]].to_dataframe().dropna()
by_row["dist2_rank"] = by_row["row_dist2"].rank(ascending=False).astype(int)
by_row.nlargest(3, "row_inertia").round(4)

# %% [markdown]
# ## The answer
#
# The gap does differ, but that is a small part of the story: a department's overall level accounts
# for most of what IBCA shows. Bogotá adds most to what is left, but only through its size: by
# distance it ranks 18th, far behind small departments such as Guaviare. Its full-day schools reach
# the high score even more often than its level predicts, and its afternoon schools less.
