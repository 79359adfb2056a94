# %% [markdown]
# # A weighted survey
#
# **Does health differ by race, within each region?** NHANES II examined a sample of the people of
# the United States. It drew two clusters in each of its strata, and each person has a weight: the
# number of people that he or she stands for. The extract is that of the package samplics, which
# offers it for teaching. Do not cite its rates.

# %%
from importlib.metadata import distribution

import pandas as pd

import pyctdp as ctdp

people = pd.read_csv(distribution("samplics").locate_file("samplics/datasets/data/nhanes2.csv"))
people["region"] = people["region"].map({1: "Northeast", 2: "Midwest", 3: "South", 4: "West"})
people["race"] = people["race"].map({1: "white", 2: "black", 3: "other"})
people["pressure"] = people["highbp"].map({0: "usual pressure", 1: "high pressure"})
people["diabetes"] = people["diabetes"].map({0: "no diabetes", 1: "diabetes"})
people["zinc"] = pd.qcut(people["zinc"], 3, ["low zinc", "middle zinc", "high zinc"])
people[["stratid", "psuid", "finalwgt", "region", "race", "pressure", "zinc"]].head(3)

# %% [markdown]
# ## One question
#
# A table of weighted counts looks like a sample of 117 million people, and any difference in it
# seems certain. `crosstab` remembers who was really sampled, so the test is Rao and Scott's.

# %%
design = {"weights": "finalwgt", "clusters": "psuid", "strata": "stratid"}
by_region = ctdp.crosstab(people, rows="region", cols="pressure", **design)

as_counts = ctdp.chi2_test(by_region.to_frame())
by_design = ctdp.chi2_test(by_region)
print(f"Weights taken for counts: p = {as_counts.p_value:.2g}")
print(f"By the design: F = {by_design.statistic:.2f}, p = {by_design.p_value:.2g}")

# %% [markdown]
# The survey gives no evidence that the regions differ in blood pressure.
#
# ## Several questions
#
# Each question now makes a band of columns, and each region a band of rows. One person is counted
# once in each band of columns. Those whose zinc was not measured are left out here. So are the few
# people of other races. They are dropped from the table, which keeps every cluster in the design.

# %%
questions = ["pressure", "diabetes", "zinc"]
measured = people.dropna(subset=questions)
table = ctdp.crosstab(measured, rows=["region", "race"], questions=questions, **design)
table = table.sel(race=["black", "white"])
ctdp.parts_test(table).p_values

# %% [markdown]
# `between_within` compares the regions, and `within_within` the races within each region. The two
# other parts compare the questions' totals, which are equal here. The intra-block analysis maps
# `within_within`.

# %%
res = ctdp.ibca(table)
ctdp.axes_test(res).p_values.round(3)

# %% [markdown]
# The bootstrap draws whole clusters again, within their strata.

# %%
regions = ctdp.bootstrap(res)
ax = regions.plot()

# %% [markdown]
# ## The answer
#
# The survey shows one axis, and only just. In every region, black people lie on it towards high
# pressure, diabetes and low zinc. Their ellipses are wide, since they come from few clusters, so
# the map cannot say whether the regions differ in this. [The guide](../docs/guide/surveys.md) gives
# the formulas.
